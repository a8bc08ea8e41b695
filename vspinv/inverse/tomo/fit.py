"""Crosshole traveltime tomography for velocity and elliptical anisotropy (Rao and Wang)."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.estimate import Misfit
from vspinv.inverse.solve.robust import WILD, huber_weights, robust_weights
from vspinv.inverse.tomo.choices import FIXABLE, METHODS, Method
from vspinv.inverse.tomo.linear import (
    Solver,
    conjugate_gradients,
    subspace,
)
from vspinv.inverse.tomo.search import Search
from vspinv.inverse.tomo.start import direct_picks, starting_grid
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import coverage
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_SOLVERS: dict[Method, Solver] = {"gauss-newton": conjugate_gradients, "subspace": subspace}

_LARGEST_DELAY = 0.9  # of the shortest time; a fit that goes past it has run away
_FIRST_PASSES = 3  # until the rays are about right, their misfit says nothing of roughness


@dataclass(frozen=True, eq=False)
class Tomogram:
    """A fitted grid.

    coverage: metres of ray in each cell, not counting wild picks.
    picks, residual: the picks that were used, and their times less the grid's and the delay.
    delay, delay_error: seconds; 0 unless it was fitted.
    """

    grid: Grid
    coverage: Floats
    picks: Picks
    residual: Floats
    delay: float
    delay_error: float
    misfit: Misfit


def tomography(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    *,
    cell: float | None = None,
    start: Grid | Stack | None = None,
    method: Method = METHODS[0],
    smoothing: float = 1.0,
    fit_delay: bool = False,
    on_step: Callable[[int], None] = lambda steps: None,
) -> Tomogram:
    """Fit vh and vv on square cells of `cell` metres to direct P picks.

    Without `cell` the cells are those of `start`, or as large as the sensors' spacing.
    `smoothing` multiplies the smoothing that the picks call for. `assumptions.fix` may hold vh or
    epsilon. `fit_delay` frees a time common to all picks. `on_step` is called each time that the
    rays are traced.
    """
    assumptions.check_names(FIXABLE)
    fix = assumptions.fix
    if len(fix) == len(FIXABLE):
        raise InputError("vh and epsilon are both held, which leaves nothing to fit; free one")
    picks = usable_picks(direct_picks(picks), assumptions)
    reference = starting_grid(picks, fix, cell, start)
    free = np.array(["vh" not in fix, True])
    search = Search(picks, reference, free, assumptions.loss, _SOLVERS[method], fit_delay, on_step)
    # From a uniform model the rays are straight, so the first pass is a back-projection.
    for _ in range(_FIRST_PASSES):
        search.advance(huber_weights)
    search.descend(huber_weights, 0.05, search.learn)
    search.descend(robust_weights, 0.003, search.learn)
    if "epsilon" in fix:
        search.hold_anisotropy()
        search.descend(robust_weights, 0.02)
    if search.is_overfitted():
        search.descend(robust_weights, 0.02, search.relax)
    if smoothing != 1:
        search.prior = search.prior.smoothed(smoothing)
        search.descend(robust_weights, 0.003)
    if abs(search.delay) > _LARGEST_DELAY * picks.time.min():
        raise InputError("these picks cannot tell a delay from velocity; use vsp-correct --delay")
    return _result(search)


def _result(search: Search) -> Tomogram:
    grid, picks, residual = search.linear.grid, search.picks, search.residual(search.linear)
    noise = search.noise(residual)
    wild = np.abs(residual) > WILD * noise
    misfit = Misfit.of(picks, residual, wild)
    log.info(
        "%d picks fitted to %.3g s rms; %d are wild, and the rest have errors of %.3g s",
        *(misfit.n, misfit.rms, misfit.outliers, np.median(noise)),
    )
    log.info("the picks resolve about %.0f numbers; %s", search.fitted, search.prior)
    covered = coverage(grid, picks.survey.source[~wild], picks.survey.receiver[~wild])
    delay_error = search.delay_error() if search.fit_delay else 0.0
    return Tomogram(grid, covered, picks, residual, search.delay, delay_error, misfit)
