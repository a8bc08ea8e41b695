"""A whole waveform tomography: every frequency in turn, and the verdict."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import Complexes, Floats
from vspinv.errors import InputError
from vspinv.inverse.fwi.data import Spectra, spectra_of
from vspinv.inverse.fwi.fit import HOPELESS, WaveformTomography
from vspinv.rays.grid.model import Grid
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

_POOR = 0.5  # of a frequency's energy, left unexplained
_ORDINARY = 0.25  # of the frequencies: so many poor ones, at the band's edges, need no warning
# The share of their extra time by which the start may misplace far traces against near ones.
_CONTRADICTED = 0.04
_CURE = "start from lower frequencies or a better model, and stay within the traces' band"


class Store(Protocol):
    """Where a long run keeps its state, such as an `io.checkpoint.Checkpoint`."""

    def load(self) -> dict[str, Floats] | None: ...
    def save(self, state: dict[str, Any]) -> None: ...
    def discard(self) -> None: ...


@dataclass(frozen=True, eq=False)
class WaveformSection:
    """A grid fitted to waveforms.

    coverage: metres of first-arrival ray in each cell, in the shape of `grid.vh`.
    spectra: the traces that were used.
    modelled: the grid's values for them, (traces, frequencies), in the units of the data.
    unexplained: the share of each frequency's energy that the grid leaves.
    start_error: by what share the source estimates found the start too slow; negative if too fast.
    """

    grid: Grid
    coverage: Floats
    spectra: Spectra
    modelled: Complexes
    unexplained: Floats
    start_error: float

    @property
    def poor(self) -> bool:
        """Whether a frequency is half unexplained, or the sources contradict the start."""
        return bool((self.unexplained > _POOR).any()) or abs(self.start_error) > _CONTRADICTED


def fit_waveforms(
    start: Grid,
    traces: Traces | Iterable[Traces],
    frequencies: ArrayLike | None = None,
    falloff: float | None = None,
    store: Callable[[list[ArrayLike]], Store] | None = None,
    on_frequency: Callable[[int], None] = lambda count: None,
) -> WaveformSection:
    """The section that `start` becomes when vh is fitted to crosshole waveforms, epsilon held.

    start: a grid that predicts the arrivals to half a period, as that of `tomography` does.
    traces: of pressure, whole or in blocks.
    frequencies: in Hz; by default 16 across the traces' band.
    falloff: the power of distance by which the data fade faster than a 2-D wave; 0.5 for a point
        source. By default it is found from the data.
    store: makes the place to save to and resume from, given all that the result depends on.
    on_frequency: called with the number of frequencies newly done.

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
    spectra = spectra_of([traces] if isinstance(traces, Traces) else traces, chosen)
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
        grid = fit.improved(grid, column)
        if kept:
            kept.save({"vh": grid.vh, "vv": grid.vv, "done": column + 1, "falloff": fit.falloff})
        on_frequency(1)
    misfits = (fit.misfit(grid, column) for column in columns)
    modelled, left = zip(*((each.as_recorded, each.unexplained) for each in misfits), strict=True)
    found = WaveformSection(
        *(grid, fit.coverage(grid), fit.spectra),
        modelled=np.column_stack(modelled),
        unexplained=np.array(left),
        start_error=fit.start_error(),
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
    if (poor := found.unexplained > _POOR).any():
        log.log(
            logging.WARNING if poor.mean() > _ORDINARY else logging.INFO,
            "over half the energy is unexplained at %d of %d frequencies, first at %g Hz; %s",
            *(poor.sum(), len(poor), found.spectra.frequencies[poor.argmax()], _CURE),
        )
