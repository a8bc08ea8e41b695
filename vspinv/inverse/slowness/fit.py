"""The local VTI medium in depth windows along a well, from the plane waves that cross them."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.estimate import Estimate, Misfit
from vspinv.inverse.parameters import Unknowns, unseen_names
from vspinv.inverse.slowness.curve import Curve
from vspinv.inverse.slowness.halves import cross_checked
from vspinv.inverse.slowness.points import measure
from vspinv.inverse.slowness.result import Window, judged
from vspinv.inverse.slowness.shots import Profiles, receiver_levels
from vspinv.inverse.slowness.windows import FIXABLE, Method, level_spans
from vspinv.inverse.solve.least_squares import (
    Prediction,
    Problem,
    Solution,
    excess_misfit,
    solve,
)
from vspinv.inverse.solve.rivals import widened
from vspinv.media.thomsen import Thomsen
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_WAVES = {"slowness": ("P", "SV", "SH"), "polarisation": ("P", "SV")}
_FEWEST_SHOTS = 4
_ROOM = 1e-5
_SHIFTS = (-0.12, 0.12, 0.3)
# From P polarisations alone, the errors of epsilon and delta shrink as both slide too low, so
# beyond this size they cannot be trusted.
_VALLEY_LIMIT = 0.02


def fit_slowness(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    method: Method = "slowness",
    window: float | None = None,
    on_window: Callable[[int], None] | None = None,
) -> list[Window]:
    """The VTI medium in each window of about `window` metres, from the top down.

    "slowness" sets the vertical slowness, across levels, against the horizontal one, across
    shots, and needs flat layers above. "polarisation" sets it against the polarisation, and needs
    nothing of the overburden. A window that cannot be fitted is `failed`.
    """
    assumptions.check_names(FIXABLE)
    picks = _usable(picks, assumptions, method)
    depths, level = receiver_levels(picks.survey)
    spans = level_spans(depths, window)
    # Rows meet halfway across any stretch without receivers, so that they make a stack.
    ends = depths[np.array(spans)]
    edges = [ends[0, 0], *(ends[:-1, 1] + ends[1:, 0]) / 2, ends[-1, 1]]
    windows, reason = [], ""
    for (first, last), top, bottom in zip(spans, edges, edges[1:], strict=False):
        rows = (level >= first) & (level <= last)
        inside, own = picks.take(rows), level[rows] - first
        try:
            found = _checked_window(inside, own, depths[first : last + 1], assumptions, method)
        except InputError as error:
            reason = f"window {top:g} to {bottom:g} m: {error}"
            log.info("%s", reason)
            found = Window(Estimate(top, bottom, None, "failed", Misfit(len(inside))))
        windows.append(replace(found, estimate=replace(found.estimate, top=top, bottom=bottom)))
        if on_window:
            on_window(1)
    if all(each.estimate.medium is None for each in windows):
        raise InputError(f"no window could be fitted; {reason}")
    return windows


def _usable(picks: Picks, assumptions: Assumptions, method: Method) -> Picks:
    waves = _WAVES[method]
    kept = np.isnan(picks.survey.reflector) & np.isin(picks.survey.wave, waves)
    if not kept.any():
        raise InputError(f"the {method} method needs direct {' or '.join(waves)} picks")
    if not kept.all():
        log.info("leaving out %d picks that are not direct %s", (~kept).sum(), ", ".join(waves))
    picks = usable_picks(picks.take(kept), assumptions)
    if method == "polarisation" and not _has_polarisation(picks):
        raise InputError(
            "no pick has a polarisation; pick three components, or use `method='slowness'`"
        )
    return picks


def _has_polarisation(picks: Picks) -> bool:
    return picks.polarisation is not None and bool(np.isfinite(picks.polarisation).any())


def _checked_window(
    picks: Picks, level: Ints, depths: Floats, assumptions: Assumptions, method: Method
) -> Window:
    """The fit to all `depths`, set against its halves. `level` is each pick's place in them."""

    def fit(first: int, last: int) -> Window:
        inside = picks.take((level >= first) & (level <= last))
        return _fit_window(inside, depths[first], depths[last], assumptions, method)

    last = len(depths) - 1
    window = fit(0, last)
    if last < 2 or window.estimate.status == "poor_fit":
        return window
    try:
        upper, lower = fit(0, last // 2), fit((last + 1) // 2, last)
    except InputError as error:
        log.info(
            "%g to %g m is not checked for an interface: in a half, %s", *depths[[0, -1]], error
        )
        return window
    return replace(window, estimate=cross_checked(window.estimate, upper.estimate, lower.estimate))


def _fit_window(
    picks: Picks, top: float, bottom: float, assumptions: Assumptions, method: Method
) -> Window:
    curves = []
    for wave in _WAVES[method]:
        own = picks.take(picks.survey.wave == wave)
        if not len(own) or (method == "polarisation" and not _has_polarisation(own)):
            continue
        profiles = Profiles.of(own, top, bottom)
        if profiles.has_slope.sum() >= _FEWEST_SHOTS:
            points = measure(profiles, method, assumptions.loss == "robust")
            curves += [Curve(points, method)] * (len(points) >= _FEWEST_SHOTS)
    if not curves:
        raise InputError(
            f"fewer than {_FEWEST_SHOTS} shots reach two of its levels; "
            "this needs a walkaway, or a wider `window`"
        )
    _check_geometry(picks, curves)
    return _fit_curves(curves, assumptions)


def _check_geometry(picks: Picks, curves: Sequence[Curve]) -> None:
    survey = picks.survey
    # A crosshole panel or a ring of shots has many sources, but one offset.
    if curves[0].method == "slowness" and np.ptp(survey.offset) < 0.05 * np.median(survey.distance):
        raise InputError("the shots lie at one offset, and a horizontal slowness needs several")
    typical = np.median(survey.distance / picks.time)
    if not all(curve.isotropic_velocity() < 20 * typical for curve in curves):
        raise InputError("the times hardly change with depth; check the receiver depths")


def _fit_curves(curves: Sequence[Curve], assumptions: Assumptions) -> Window:
    unknowns = _start(curves, assumptions)
    solution = _solve(curves, unknowns, unknowns.x, assumptions)
    if unseen := unseen_names(unknowns, solution.information):
        unknowns = unknowns.at(solution.x).blind_to(unseen, unknowns.centre)
        solution = _solve(curves, unknowns, unknowns.x, assumptions)
    solutions = [solution]
    if curves[0].method == "polarisation":
        # P polarisations hardly change as epsilon and delta rise together, and have several minima.
        together = np.isin(unknowns.free, ("epsilon", "delta"))
        starts = [solution.x + shift * together for shift in _SHIFTS if together.any()]
        solutions += [
            _solve(curves, unknowns, x, assumptions) for x in starts if _has_room(unknowns, x)
        ]
    excess = excess_misfit(solutions, assumptions.loss)
    best = solutions[int(excess.argmin())]
    prediction = _predict(curves, unknowns, best.x)
    assert prediction is not None
    window = judged(curves, unknowns, best, prediction.jacobian(slice(None)))
    rivals = [(unknowns.medium(each.x), more) for each, more in zip(solutions, excess, strict=True)]
    estimate = widened(window.estimate, rivals)
    if curves[0].method == "polarisation" and [curve.points.wave for curve in curves] == ["P"]:
        errors = [estimate.errors.get(name, 0.0) for name in ("epsilon", "delta")]
        if min(errors) > 0 and max(errors) > _VALLEY_LIMIT:
            estimate = estimate.doubted()
    return replace(window, estimate=estimate)


def _start(curves: Sequence[Curve], assumptions: Assumptions) -> Unknowns:
    speeds = {curve.points.wave: curve.isotropic_velocity() for curve in curves}
    shear = speeds.get("SH") or speeds.get("SV")
    vp0 = speeds.get("P") or (shear or 0) * assumptions.vp_vs
    return Unknowns.choose(Thomsen(vp0, shear or vp0 / assumptions.vp_vs), speeds, assumptions)


def _has_room(unknowns: Unknowns, x: Floats) -> bool:
    """Slopes are differences, so the media on either side of x have to be stable too."""
    room = _ROOM * np.diag(unknowns.spread)
    return all(map(unknowns.is_stable, [x, *(x + room), *(x - room)]))


def _predict(curves: Sequence[Curve], unknowns: Unknowns, x: Floats) -> Prediction | None:
    """The points' distances from the curve, negated: they are to match 0."""
    if not _has_room(unknowns, x):
        return None
    feet = [curve.feet(unknowns.medium(x)) for curve in curves]

    def values(medium: Thomsen) -> Floats:
        return -np.concatenate(
            [curve.distance(medium, own) for curve, own in zip(curves, feet, strict=True)]
        )

    return Prediction(values(unknowns.medium(x)), lambda rows: unknowns.slopes(values, x)[rows])


def _solve(
    curves: Sequence[Curve], unknowns: Unknowns, start: Floats, assumptions: Assumptions
) -> Solution:
    groups = np.repeat(np.arange(len(curves)), [len(curve.points) for curve in curves])
    problem = Problem(
        lambda x: _predict(curves, unknowns, x),
        np.zeros(len(groups)),
        unknowns.spread,
        centre=unknowns.centre,
        groups=groups,
        margins=unknowns.margins,
    )
    return solve(problem, start, assumptions.loss)
