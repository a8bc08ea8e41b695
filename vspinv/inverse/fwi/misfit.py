"""The waveform misfit at one frequency, with each shot's source estimated from its traces."""

import numpy as np

from vspinv.arrays import Complexes, Floats, Ints
from vspinv.inverse.fwi.data import Spectra, shot_numbers
from vspinv.inverse.solve.robust import huber_weights, median_scale, robust_weights
from vspinv.rays.grid.model import Grid
from vspinv.waves.helmholtz.survey import Modelling

# Residuals below this share of a usual trace are never outliers: they are what there is to fit.
_TAME = 0.25
# No trace is trusted to better than this share of its size: real waves are not acoustic or 2-D.
_MODELLING_ERROR = 0.1
_LEAST_GAP = 0.1  # of the usual time


class WaveformMisfit:
    """Σ w |s u − d|² over traces, where s is the best complex source strength for each shot.

    d is the data, scaled to one size in every shot. u is the 2-D solution times distance to the
    power of −`falloff`: 0.5 for a point source (Bleistein 1986). The weights w are set from the
    residuals in `grid`, so that bad traces have no pull and the misfit there is about 1 a trace.
    """

    def __init__(self, grid: Grid, spectra: Spectra, column: int, falloff: float) -> None:
        frequency = spectra.frequencies[column]
        self._modelling = Modelling(grid, spectra.source, spectra.receiver, frequency)
        self._shot = shot_numbers(spectra)
        distance = np.linalg.norm(spectra.receiver - spectra.source, axis=1)
        # Far traces are raised to about the size of near ones, on both sides of the misfit.
        balance = np.sqrt(distance / np.median(distance))
        self._gain = balance ** (1 - 2 * falloff)
        raised = spectra.values[:, column] * balance
        self._to_recorded = (_shot_medians(np.abs(raised), self._shot) + 1e-300) / balance
        self.observed = spectra.values[:, column] / self._to_recorded
        self.weight = 1 / np.maximum(np.abs(self.observed), 1) ** 2
        self.modelled = self._weigh(self._modelling.traces(grid) * self._gain)

    @property
    def unexplained(self) -> float:
        """The share of the data's energy that the grid leaves, outliers aside."""
        left, whole = (
            self.weight @ np.abs(each) ** 2
            for each in (self.observed - self.modelled, self.observed)
        )
        return float(left / whole) if whole else 1.0

    @property
    def as_recorded(self) -> Complexes:
        """The grid's traces, in the units of the data."""
        recorded: Complexes = self.modelled * self._to_recorded
        return recorded

    def phase_drift(self, time: Floats) -> float:
        """Radians by which the source's phase advances for each second of the traces' `time`.

        The source is estimated from the later half of each shot's traces and from the earlier.
        Every trace counts alike, so that none can dominate.
        """
        beyond = time - _shot_medians(time, self._shot)
        if not (beyond > 0).any():
            return 0.0
        turn = np.exp(1j * np.angle(self.observed * self.modelled.conj()))
        far, near = beyond > 0, beyond <= 0
        # Where the traces are all of one length, scatter alone must not pass for a drift.
        gap = max(beyond[far].mean() - beyond[near].mean(), _LEAST_GAP * np.median(time))
        return float(np.angle(turn[far].sum() * turn[near].sum().conj()) / gap)

    def with_gradient(self, grid: Grid) -> tuple[float, Floats]:
        """The misfit of another grid, and its derivatives by each cell's ln(vh) and ln(vv)."""
        costs = []

        def sensitivity(rows: Ints, traces: Complexes) -> Complexes:
            # The misfit is stationary in the strengths, so their change adds nothing here.
            strength = self._strength(rows, traces * self._gain[rows]) * self._gain[rows]
            residual = strength * traces - self.observed[rows]
            costs.append(self.weight[rows] @ np.abs(residual) ** 2)
            pull: Complexes = 2 * self.weight[rows] * strength * residual.conj()
            return pull

        gradient = self._modelling.gradient(grid, sensitivity)
        return float(sum(costs)), gradient

    def _weigh(self, traces: Complexes) -> Complexes:
        """Set the weights, and return `traces` with their sources."""
        for weigh in (huber_weights, robust_weights, robust_weights):
            left = np.abs(self._strength(slice(None), traces) * traces - self.observed)
            self.weight = weigh(left / max(median_scale(left), _TAME))
        self.weight /= max(float(np.mean(self.weight * left**2)), _MODELLING_ERROR**2)
        return self._strength(slice(None), traces) * traces

    def _strength(self, rows: Ints | slice, traces: Complexes) -> Complexes:
        """For each trace, its shot's least-squares source (Pratt 1999)."""
        shot, weight = self._shot[rows], self.weight[rows]
        product = weight * traces.conj() * self.observed[rows]
        match = np.bincount(shot, product.real) + 1j * np.bincount(shot, product.imag)
        strength: Complexes = match / (np.bincount(shot, weight * np.abs(traces) ** 2) + 1e-300)
        return strength[shot]


def _shot_medians(values: Floats, shot: Ints) -> Floats:
    """For each trace, the median of `values` over its shot."""
    from scipy.ndimage import median

    medians: Floats = np.asarray(median(values, shot, np.arange(shot.max() + 1)))[shot]
    return medians
