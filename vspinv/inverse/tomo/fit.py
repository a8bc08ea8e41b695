"""Crosshole traveltime tomography for velocity and elliptical anisotropy (Rao and Wang)."""

from collections.abc import Callable

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.tomo.choices import FIXABLE, METHODS, Method
from vspinv.inverse.tomo.delay import Delay, settle_delay
from vspinv.inverse.tomo.prior import Prior
from vspinv.inverse.tomo.result import Tomogram, judged
from vspinv.inverse.tomo.search import Search
from vspinv.inverse.tomo.start import direct_picks, starting_grid
from vspinv.rays.grid.model import Grid
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks

# Residuals that agree enough to widen the errors by this factor have been fitted too closely.
_SHARED = 1.2


def tomography(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    *,
    cell: float | None = None,
    start: Grid | Stack | None = None,
    method: Method = METHODS[0],
    smoothing: float = 1.0,
    fit_delay: bool | None = None,
    on_step: Callable[[int], None] = lambda steps: None,
) -> Tomogram:
    """The section of vh and vv that explains first arrivals between wells, with its errors.

    picks: of which the direct P are used.
    assumptions: its `fix` may hold "vh" or "epsilon".
    cell: the side of the square cells, metres. Without it the cells are those of `start`, or as
        large as the sensors' spacing.
    start: a grid or layers; only the change from it is smoothed.
    method: how each pass is solved, "gauss-newton" or Rao and Wang's "subspace".
    smoothing: multiplies the smoothing that the picks call for.
    fit_delay: whether to fit a time common to all picks; None does if they show one clearly.
    on_step: called with 1 each time that the rays are traced.

    >>> well = np.outer(np.arange(0.0, 41, 5), [0, 0, 1])
    >>> survey = vspinv.Survey.between(well[:, None], well + [30, 0, 0])
    >>> found = vspinv.tomography(vspinv.Picks(survey, survey.distance / 2500), cell=10.0)
    >>> found.grid.vh.shape, round(np.median(found.grid.vh))
    ((3, 5), 2500)
    """
    assumptions.check_names(FIXABLE)
    fix = assumptions.fix
    if len(fix) == len(FIXABLE):
        raise InputError("vh and epsilon are both held, which leaves nothing to fit; free one")
    picks = usable_picks(direct_picks(picks), assumptions)
    reference = starting_grid(picks, fix, cell, start)
    prior = Prior.on(reference.panel, free=np.array(["vh" not in fix, True]))
    rough = Search(picks, reference, prior, assumptions.loss, method, on_step)
    # From a uniform model the rays are straight, and their misfit says nothing of roughness.
    rough.advance()
    # Until the rays have found the fast beds, it says nothing of a delay either.
    rough.advance(learn=True)
    if fit_delay is False:
        search, delay = rough.converged(), Delay()
    else:
        search, delay = settle_delay(rough, required=bool(fit_delay))
    if search.inflation > _SHARED:
        search.discount = search.inflation
        search.descend(0.02, learn=True)
    if "epsilon" in fix:
        search.hold_anisotropy()
        search.descend(0.02)
    if smoothing != 1:
        search.prior = search.prior.smoothed(smoothing)
        search.descend(0.003)
    return judged(search, picks, delay)
