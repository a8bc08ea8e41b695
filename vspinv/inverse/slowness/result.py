"""A window's fitted medium, with its errors, its misfit and its points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, BriefRecord, Floats, joined
from vspinv.inverse.estimate import Estimate, Misfit
from vspinv.inverse.slowness.medium import MediumFit
from vspinv.inverse.slowness.points import Points
from vspinv.inverse.slowness.structure.correction import Dip
from vspinv.inverse.slowness.windows import Method
from vspinv.inverse.solve.least_squares import Solution
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.rivals import widened
from vspinv.inverse.solve.robust import OUTLIER_LIMIT, in_patches, median_scale
from vspinv.media.thomsen import PARAMETERS, Thomsen
from vspinv.media.ti_waves import phase_velocity
from vspinv.survey.records import Survey

# Points fit poorly if they miss by this many of their errors and by this share of the velocity.
_POOR_DEVIATIONS = 2.5
_POOR_SHARE = 0.005
# A point is rejected if it misses by these shares of the velocity: in a poor fit, and in any.
_FAR = 0.1
_ABSURD = 0.5
# From P polarisations alone, the errors of epsilon and delta shrink as both slide too low, so
# beyond this size they cannot be trusted.
_VALLEY_LIMIT = 0.02


@dataclass(frozen=True, eq=False)
class CrossPlot:
    """The points of one wave, the nearest points (n, 2) of the fitted curve, and the outliers."""

    points: Points
    fitted: Floats
    is_outlier: Bools
    method: Method = "slowness"


@dataclass(frozen=True, eq=False)
class Window(BriefRecord):
    """The medium in a depth window, the points that it was fitted to, and any dip found."""

    estimate: Estimate
    plots: tuple[CrossPlot, ...] = ()
    dip: Dip | None = None


def judged(fit: MediumFit) -> Window:
    """The window of a fit, with the errors that the noise of its picks gives it."""
    curves, feet, medium, solution = fit.curves, fit.feet, fit.medium, fit.solution
    ends = np.cumsum([len(curve.points) for curve in curves])[:-1]
    outliers = np.split(solution.is_outlier & (np.abs(solution.residual) > OUTLIER_LIMIT), ends)
    plots = tuple(
        CrossPlot(curve.points, curve.at(medium, own.angle), is_outlier, curve.method)
        for curve, own, is_outlier in zip(curves, feet, outliers, strict=True)
    )
    # The core takes points to be independent, but those of a wave share the surface's errors.
    shift = fit.gain @ fit.shared
    covariance = solution.covariance + shift @ shift.T
    misfit = _misfit(plots, [own.angle for own in feet], medium, solution)
    # A jump in the times swells the errors by which points count as outliers.
    far = _FAR if misfit.poor else _ABSURD
    plots = tuple(
        replace(plot, is_outlier=plot.is_outlier | (_missed(plot, own.angle, medium)[0] > far))
        for plot, own in zip(plots, feet, strict=True)
    )
    estimate = Estimate.of(math.nan, math.nan, fit.unknowns, solution.x, covariance, misfit)
    return Window(_doubted_in_valley(widened(estimate, fit.rivals), fit), plots)


def allowing_for(estimate: Estimate, fit: MediumFit, causes: Floats) -> Estimate:
    """The estimate with errors that take in independent `causes` (points, k) of distance."""
    moves = fit.unknowns.chain(fit.solution.x) @ fit.gain @ causes
    move, before = dict(zip(PARAMETERS, moves, strict=False)), estimate.errors
    errors = {name: math.hypot(error, *move[name]) for name, error in before.items()}
    if "epsilon" in errors and "delta" in errors:
        together = estimate.correlation * before["epsilon"] * before["delta"]
        together += move["epsilon"] @ move["delta"]
        estimate = replace(estimate, correlation=together / (errors["epsilon"] * errors["delta"]))
    estimate = _doubted_in_valley(estimate.with_errors(errors), fit)
    # As c13 + c44 falls to 0 the curve gains a corner, and the error of delta shrinks with it.
    least_delta = ((fit.medium.vs0 / fit.medium.vp0) ** 2 - 1) / 2
    is_cornered = fit.medium.delta - 3 * errors.get("delta", 0.0) < least_delta
    return estimate.doubted() if is_cornered else estimate


def _doubted_in_valley(estimate: Estimate, fit: MediumFit) -> Estimate:
    if [(curve.method, curve.points.wave) for curve in fit.curves] != [("polarisation", "P")]:
        return estimate
    errors = [estimate.errors.get(name, 0.0) for name in ("epsilon", "delta")]
    return estimate.doubted() if min(errors) > 0 and max(errors) > _VALLEY_LIMIT else estimate


def _misfit(
    plots: Sequence[CrossPlot],
    angles: Sequence[Floats],
    medium: Thomsen,
    solution: Solution,
) -> Misfit:
    """`rms` is that of the picks about lines with the fitted slopes; `angles` are phase angles."""
    share, velocity = np.hstack(
        [_missed(plot, angle, medium) for plot, angle in zip(plots, angles, strict=True)]
    )
    slope = np.concatenate([(plot.points.measured - plot.fitted)[:, 1] for plot in plots])
    picks, scatter, spread = np.hstack(
        [[plot.points.picks, plot.points.scatter, plot.points.spread] for plot in plots]
    )
    is_outlier = np.concatenate([plot.is_outlier for plot in plots])
    covered = np.degrees(np.concatenate(angles)[~is_outlier])
    dropped = sum(plot.points.dropped for plot in plots)
    return Misfit(
        int(picks.sum()) + dropped,
        int(picks[is_outlier & (share > 1e-3)].sum()) + dropped,
        math.sqrt(np.average(scatter**2 + (slope * spread) ** 2, weights=picks)),
        float(np.mean(share * velocity)),
        (float(np.abs(covered).min()), float(covered.max())),
        _fits_poorly(plots, solution, share),
    )


def _fits_poorly(plots: Sequence[CrossPlot], solution: Solution, share: Floats) -> bool:
    """Whether the points miss the curve, by both their errors and a share of the velocity.

    A shot that misses alone is an outlier. Neighbours that miss together are a wave that the
    medium does not explain, however well the robust fit does without them.
    """
    if median_scale(solution.residual) > _POOR_DEVIATIONS and median_scale(share) > _POOR_SHARE:
        return True
    points = [plot.points for plot in plots]
    if any(each.leaves_patch for each in points):
        return True
    rays = joined([Survey.between(each.source, each.receiver, each.wave) for each in points])
    patch = in_patches(solution.residual / np.maximum(solution.noise, 1), Neighbourhood(rays))
    return bool(np.any(patch & (share > _POOR_SHARE)))


def _missed(plot: CrossPlot, angle: Floats, medium: Thomsen) -> tuple[Floats, Floats]:
    """The share of the phase velocity by which each point misses the curve, and that velocity."""
    velocity = phase_velocity(medium.moduli, plot.points.wave, angle)[0]
    first, slope = (plot.points.measured - plot.fitted).T
    return np.hypot(
        first * (velocity if plot.method == "slowness" else 1), slope * velocity
    ), velocity
