"""A whole waveform tomography: every frequency in turn, and the verdict."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, replace
from itertools import chain
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import BriefRecord, Complexes, Floats
from vspinv.errors import InputError
from vspinv.inverse.fwi.data import Spectra, pressure_traces, spectra_of
from vspinv.inverse.fwi.fit import HOPELESS, WaveformTomography, with_anisotropy_of
from vspinv.inverse.fwi.wavelet import head_start
from vspinv.rays.grid.model import Grid
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

_POOR = 0.5  # of a frequency's energy, left unexplained
_ORDINARY = 0.25  # of the frequencies: so many poor ones, at the band's edges, need no warning
# The share by which the source estimates may find the start too slow or too fast.
_CONTRADICTED = 0.04
_CURE = "start from lower frequencies or a better model, and stay within the traces' band"


class Store(Protocol):
    """Where a long run keeps its state, such as an `io.checkpoint.Checkpoint`."""

    def load(self) -> dict[str, Floats] | None: ...
    def save(self, state: dict[str, Any]) -> None: ...
    def discard(self) -> None: ...


@dataclass(frozen=True, eq=False)
class WaveformSection(BriefRecord):
    """A grid fitted to waveforms.

    coverage: metres of first-arrival ray in each cell, in the shape of `grid.vh`.
    spectra: the traces that were used.
    modelled: the fit's values for them, (traces, frequencies), in the units of the data. The fit
        has its own epsilon, whether or not the grid keeps it.
    unexplained: the share of each frequency's energy that the fit leaves.
    start_error: by what share the source estimates found the start too slow; negative if too fast.
    head_start: the share of the traveltime by which the start has the source sound before time 0.
    """

    grid: Grid
    coverage: Floats
    spectra: Spectra
    modelled: Complexes
    unexplained: Floats
    start_error: float
    head_start: float = 0.0

    @property
    def poor(self) -> bool:
        """Whether a frequency is half unexplained, or the sources contradict the start."""
        contradicted = max(abs(self.start_error), self.head_start) > _CONTRADICTED
        return contradicted or bool((self.unexplained > _POOR).any())


def fit_waveforms(
    start: Grid,
    traces: Traces | Iterable[Traces],
    frequencies: ArrayLike | None = None,
    falloff: float | None = None,
    store: Callable[[list[ArrayLike]], Store] | None = None,
    on_frequency: Callable[[int], None] = lambda count: None,
    *,
    fit_epsilon: bool = False,
) -> WaveformSection:
    """The section that `start` becomes when vh is fitted to crosshole waveforms.

    start: a grid that predicts the arrivals to half a period, as that of `tomography` does.
    traces: of pressure, whole or in blocks.
    frequencies: in Hz; by default 16 across the traces' band.
    falloff: the power of distance by which the data fade faster than a 2-D wave; 0.5 for a point
        source. By default it is found from the data.
    store: makes the place to save to and resume from, given all that the result depends on.
    on_frequency: called with the number of frequencies newly done.
    fit_epsilon: keep the smooth change of epsilon that is fitted along with vh. Otherwise the
        section has the start's epsilon.

    >>> from vspinv.waves.helmholtz.records import shot_records
    >>> well = np.outer(np.arange(0.0, 21, 5), [0, 0, 1])
    >>> survey = vspinv.Survey.between(well[:, None], well + [20, 0, 0])
    >>> start = vspinv.tomography(vspinv.Picks(survey, survey.distance / 2500), cell=5.0).grid
    >>> shots = shot_records(start, survey, frequency=200.0)
    >>> found = vspinv.fit_waveforms(start, shots, [200], falloff=0.0)
    >>> found.poor, int(np.median(found.grid.vh).round(-2))
    (False, 2500)
    """
    chosen = None if frequencies is None else np.atleast_1d(np.asarray(frequencies, dtype=float))
    first, rest = pressure_traces([traces] if isinstance(traces, Traces) else traces)
    spectra = spectra_of(chain([first], rest), chosen)
    inputs = [*astuple(start.panel), start.vh, start.vv, *astuple(spectra), str(falloff)]
    kept = None if store is None else store(inputs)
    saved = None if kept is None else kept.load()
    fit = WaveformTomography(start, spectra, float(saved["falloff"]) if saved else falloff)
    grid, done, columns = fit.start, 0, range(len(spectra.frequencies))
    if saved:
        grid, done = replace(grid, vh=saved["vh"], vv=saved["vv"]), int(saved["done"])
        log.info("resuming after %g Hz, from a checkpoint", spectra.frequencies[done - 1])
        on_frequency(done)
    for column in columns[done:]:
        grid = fit.refitted(grid, column)
        if kept:
            kept.save({"vh": grid.vh, "vv": grid.vv, "done": column + 1, "falloff": fit.falloff})
        on_frequency(1)
    moved = (grid.epsilon - fit.start.epsilon)[grid.vh != fit.start.vh]
    log.info(
        "the waveforms move epsilon by %.2g rms, which is %s",
        np.sqrt(np.sum(moved**2) / max(len(moved), 1)),
        "kept" if fit_epsilon else "dropped; `fit_epsilon` keeps it",
    )
    misfits = (fit.misfit(grid, column) for column in columns)
    modelled, left = zip(*((each.as_recorded, each.unexplained) for each in misfits), strict=True)
    found = WaveformSection(
        grid=grid if fit_epsilon else with_anisotropy_of(fit.start, grid),
        coverage=fit.coverage(grid),
        spectra=fit.spectra,
        modelled=np.column_stack(modelled),
        unexplained=np.array(left),
        start_error=fit.start_error(),
        head_start=head_start(start, first),
    )
    if kept:
        kept.discard()
    _report(found)
    return found


def _report(found: WaveformSection) -> None:
    if (found.unexplained > HOPELESS).all():
        raise InputError(f"the model explains none of the frequencies; {_CURE}")
    if abs(found.start_error) > _CONTRADICTED:
        log.warning(
            "the source estimates contradict the start: each shot's far traces put its source %s "
            "than its near ones do, as if the start were about %.0f %% too %s; check its velocity "
            "and epsilon, and the picks for a common delay",
            "earlier" if found.start_error > 0 else "later",
            *(100 * abs(found.start_error), "slow" if found.start_error > 0 else "fast"),
        )
    if found.head_start > _CONTRADICTED:
        log.warning(
            "the source estimate contradicts the start: the wavelet begins before time zero, as if "
            "the start were at least %.0f %% too slow; unless the wavelet is zero-phase, check the "
            "picks for a common delay",
            100 * found.head_start,
        )
    if (poor := found.unexplained > _POOR).any():
        log.log(
            logging.WARNING if poor.mean() > _ORDINARY else logging.INFO,
            "over half the energy is unexplained at %d of %d frequencies, first at %g Hz; %s",
            *(poor.sum(), len(poor), found.spectra.frequencies[poor.argmax()], _CURE),
        )
