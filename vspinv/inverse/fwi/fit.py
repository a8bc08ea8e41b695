"""Crosshole waveform tomography, a frequency at a time (Rao and Wang).

The paper holds the anisotropy. But a start from rays has errors in it, for which vh would then be
bent, by about as much as the waveforms gain. So a smooth change of anisotropy is fitted too, and
may be dropped afterwards.
"""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.fwi.data import Spectra, in_shots, shot_numbers
from vspinv.inverse.fwi.misfit import WaveformMisfit
from vspinv.inverse.solve.sparse import quasi_newton
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import coverage
from vspinv.waves.helmholtz.solver import check_nodes
from vspinv.waves.helmholtz.survey import straight_times

log = logging.getLogger("vspinv")

# A frequency of which a model leaves more than this share is noise, or is off by half a period.
HOPELESS = 0.8

_ITERATIONS = 8
# What one frequency may change in ln(vh) and in ln(vh/vv): their deviation, their limit, and how
# far along and down, in wavelengths, each is smoothed.
_DEVIATION = 0.02
_LIMIT = 0.25
_SMOOTHING = ((0.4, 0.08), (1.6, 0.32))
_LEAST_TRUST = 0.2
_MARGIN = 0.15  # of the sensors' span: how far around them waves are modelled
_FALLOFFS = (0.0, 0.5, 1.0, 1.5, 2.0)
_FEWEST_TRACES_A_SHOT = 3


class WaveformTomography:
    """The steps of `fit_waveforms`, a frequency each, for a caller that works between them.

    start: the model, in smaller cells if the highest frequency resolves more than its own.
    spectra: the traces that are used, from `vspinv.inverse.fwi.data.spectra_of`.
    falloff: the power of distance by which the data fade faster than a 2-D wave; 0.5 for a point
        source. It is found from the data unless it is given.

    >>> from vspinv.inverse.fwi.data import spectra_of
    >>> from vspinv.rays.grid.model import Panel
    >>> panel = Panel(np.zeros(3), heading=np.array([1.0, 0]), cell=(5, 5), shape=(4, 4))
    >>> start = vspinv.Grid(panel, vh=np.full((4, 4), 2500.0), vv=np.full((4, 4), 2500.0))
    >>> well = np.outer(np.arange(0.0, 21, 5), [0, 0, 1])
    >>> survey = vspinv.Survey.between(well[:, None], well + [20, 0, 0])
    >>> shots = vspinv.synthetic_traces(start, survey, frequency=200.0)
    >>> fit = vspinv.WaveformTomography(start, spectra_of(shots, np.array([200.0])), falloff=0.0)
    >>> int(np.median(fit.improved(fit.start, 0).vh).round(-2))
    2500
    """

    def __init__(self, start: Grid, spectra: Spectra, falloff: float | None = None) -> None:
        self.spectra, highest = _usable(start, spectra), spectra.frequencies[-1]
        sensors = np.vstack([self.spectra.source, self.spectra.receiver])
        check_nodes(start.part(start.panel.window(sensors, _MARGIN)), highest)
        self.start = _refined(start, highest)
        self._window = self.start.panel.window(sensors, _MARGIN)
        self._area = float(np.ptp(start.panel.locate(sensors)[:, :2], axis=0).prod())
        self.falloff = self._best_falloff() if falloff is None else falloff

    def misfit(self, grid: Grid, column: int) -> WaveformMisfit:
        """How `grid` fits the frequency in a column of the spectra."""
        return WaveformMisfit(grid.part(self._window), self.spectra, column, self.falloff)

    def improved(self, grid: Grid, column: int) -> Grid:
        """`grid` with vh fitted to one more frequency, and vv in step with it."""
        return with_anisotropy_of(grid, self.refitted(grid, column))

    def refitted(self, grid: Grid, column: int) -> Grid:
        """The same with the change of anisotropy kept, for the next frequency to start from."""
        frequency, misfit = self.spectra.frequencies[column], self.misfit(grid, column)
        if misfit.unexplained > HOPELESS:
            log.info("%g Hz: skipped, as the model explains too little of it", frequency)
            return grid
        part = grid.part(self._window)
        change, gained = _descend(misfit, part, frequency)
        log.info(
            "%g Hz: the energy left unexplained falls from %.3g to %.3g %%",
            *(frequency, 100 * misfit.unexplained, 100 * misfit.unexplained * (1 - gained)),
        )
        whole = np.zeros((2, *grid.panel.shape))
        whole[:, self._window[0], self._window[1]] = change * self._trust(part, column, gained)
        return _changed(grid, whole)

    def start_error(self) -> float:
        """By what share the start is too slow, from the lowest frequency that it explains at all.

        A shot has one source. If the start is too slow, far traces must have left it earlier than
        near ones did. A delay common to a shot cancels.
        """
        _, time = straight_times(self.start, self.spectra.source, self.spectra.receiver)
        for column, frequency in enumerate(self.spectra.frequencies):
            if (misfit := self.misfit(self.start, column)).unexplained <= HOPELESS:
                error = misfit.phase_drift(time) / (2 * np.pi * frequency)
                log.info("the source estimates find the start %+.1f %% slow", 100 * error)
                return error
        return 0.0

    def coverage(self, grid: Grid) -> Floats:
        """Metres of first-arrival ray in each cell."""
        covered = np.zeros(grid.panel.shape)
        ends = self.spectra.source, self.spectra.receiver
        covered[self._window] = coverage(grid.part(self._window), *ends)
        return covered

    def _trust(self, grid: Grid, column: int, gained: float) -> float:
        """The share of a frequency's change to keep: the share of its gain that is not noise.

        Noise alone yields one part for each resolvable patch, half a wavelength square. Keeping
        all of that would leave the last frequency's noise in the model; this averages it out.
        """
        patches = self._area * (2 * self.spectra.frequencies[column] / np.median(grid.vh)) ** 2
        from_noise = min(patches / (2 * len(self.spectra)), 0.5)
        return float(max(1 - from_noise / max(gained, 1e-9), _LEAST_TRUST, 1 / (column + 1)))

    def _best_falloff(self) -> float:
        """The falloff with which the lowest frequency can be fitted best.

        The start's amplitudes alone would mislead, because thin beds guide and leak energy.
        """
        part, best, least = self.start.part(self._window), 0.0, np.inf
        for falloff in _FALLOFFS:
            misfit = WaveformMisfit(part, self.spectra, 0, falloff)
            left = misfit.unexplained * (1 - _descend(misfit, part, self.spectra.frequencies[0])[1])
            if left >= least:
                break
            best, least = falloff, left
        log.info("amplitudes fall as distance to the power -%g (2-D: -0.5; 3-D: -1)", best + 0.5)
        return best


def with_anisotropy_of(start: Grid, grid: Grid) -> Grid:
    """The vh of `grid` with the epsilon of `start`."""
    return replace(grid, vv=start.vv * (grid.vh / start.vh))


def _changed(grid: Grid, change: Floats) -> Grid:
    """For a change (2, columns, levels) in ln(vh) and ln(vh/vv)."""
    speed, ratio = np.exp(change)
    return replace(grid, vh=grid.vh * speed, vv=grid.vv * speed / ratio)


def _descend(misfit: WaveformMisfit, grid: Grid, frequency: float) -> tuple[Floats, float]:
    """The smooth change that L-BFGS finds, and the share of the misfit that it gains."""
    from scipy.ndimage import gaussian_filter

    widths = np.multiply(_SMOOTHING, np.median(grid.vh) / frequency) / grid.panel.cell
    # White noise of deviation 1 comes out of the filter with `_DEVIATION`.
    gains = _DEVIATION * np.sqrt(np.maximum(2 * np.sqrt(np.pi) * widths, 1).prod(axis=1))

    def smoothed(fields: Floats) -> Floats:
        spread = map(gaussian_filter, fields.reshape(2, *grid.panel.shape), widths)
        return np.stack([gain * each for gain, each in zip(gains, spread, strict=True)])

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        bounded = np.tanh(smoothed(unknowns) / _LIMIT)
        value, (by_vh, by_vv) = misfit.with_gradient(_changed(grid, _LIMIT * bounded))
        return value, smoothed(np.stack([by_vh + by_vv, -by_vv]) * (1 - bounded**2)).ravel()

    found, gained = quasi_newton(cost, 2 * grid.vh.size, _ITERATIONS)
    return _LIMIT * np.tanh(smoothed(found) / _LIMIT), gained


def _usable(grid: Grid, spectra: Spectra) -> Spectra:
    """The traces inside the model that last until their wave comes, in shots with enough such."""
    inside = grid.panel.holds(spectra.source) & grid.panel.holds(spectra.receiver)
    if not inside.any():
        raise InputError(f"no trace has both ends in the model ({grid.panel}); check the geometry")
    if not inside.all():
        log.log(
            logging.WARNING if inside.mean() < 0.75 else logging.INFO,
            "leaving out %d of %d traces that end outside the model (%s)",
            *((~inside).sum(), len(inside), grid.panel),
        )
    _, arrival = straight_times(grid, spectra.source, spectra.receiver)
    recorded = inside & (arrival > 0) & (arrival < spectra.end)
    if not recorded.any():
        raise InputError(
            "every trace ends before its wave is due; check the model's units and `dt`"
        )
    spectra = in_shots(spectra.take(recorded), float(np.median(grid.vh)))
    shot = shot_numbers(spectra)
    enough = np.bincount(shot)[shot] >= _FEWEST_TRACES_A_SHOT
    if not enough.any():
        raise InputError(
            f"no shot has {_FEWEST_TRACES_A_SHOT} traces, which its source needs to be estimated; "
            "check the source positions with vsp-geometry"
        )
    log.info("fitting %d traces of %d shots", enough.sum(), len(np.unique(shot[enough])))
    return spectra.take(enough)


def _refined(grid: Grid, frequency: float) -> Grid:
    """The grid in cells of at most half the usual wavelength."""
    parts = np.ceil(np.multiply(grid.panel.cell, 2 * frequency / np.median(grid.vh)))
    if (parts == 1).all():
        return grid
    columns, levels = (parts * grid.panel.shape).tolist()
    panel = grid.panel.divided((int(columns), int(levels)))
    log.info("cells of %.4g by %.4g m, to hold what %g Hz resolves", *panel.cell, frequency)
    return grid.on(panel)
