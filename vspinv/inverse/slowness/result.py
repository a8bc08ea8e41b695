"""A window's fitted medium, with its errors, its misfit and its points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.estimate import Estimate, Misfit
from vspinv.inverse.parameters import Unknowns
from vspinv.inverse.slowness.curve import Curve
from vspinv.inverse.slowness.points import Points
from vspinv.inverse.slowness.windows import Method
from vspinv.inverse.solve.least_squares import (
    Solution,
)
from vspinv.inverse.solve.normal_equations import posterior_covariance
from vspinv.inverse.solve.robust import WILD, median_scale
from vspinv.media.thomsen import Thomsen
from vspinv.media.ti_waves import phase_velocity

# Points fit poorly if they miss by this many of their errors and by this share of the velocity.
_POOR_DEVIATIONS = 2.5
_POOR_SHARE = 0.005
# A point is rejected if it misses by these shares of the velocity: in a poor fit, and in any.
_FAR = 0.1
_ABSURD = 0.5


@dataclass(frozen=True, eq=False)
class CrossPlot:
    """The points of one wave, the nearest points (n, 2) of the fitted curve, and which are wild."""

    points: Points
    fitted: Floats
    wild: Bools


@dataclass(frozen=True, eq=False)
class Window:
    """The medium in a depth window, and the points that it was fitted to."""

    estimate: Estimate
    plots: tuple[CrossPlot, ...] = ()


def judged(
    curves: Sequence[Curve], unknowns: Unknowns, solution: Solution, jacobian: Floats
) -> Window:
    """The window of a solution, with the `jacobian` of its points' distances from the curves."""
    medium = unknowns.medium(solution.x)
    feet = [curve.feet(medium) for curve in curves]
    ends = np.cumsum([len(curve.points) for curve in curves])[:-1]
    plots = tuple(
        CrossPlot(curve.points, curve.at(medium, own.angle), wild)
        for curve, own, wild in zip(
            curves,
            feet,
            np.split(solution.wild & (np.abs(solution.residual) > WILD), ends),
            strict=True,
        )
    )
    pull = jacobian.T * solution.weight
    gain = posterior_covariance(pull @ jacobian, unknowns.spread) @ pull
    covariance = solution.covariance.copy()
    # The core takes points to be independent, but those of a wave share the surface's errors.
    for curve, own, part in zip(curves, feet, np.split(gain, ends, axis=1), strict=True):
        shift = part @ np.einsum("ni,nik->nk", own.normal, curve.points.shared)
        covariance += shift @ shift.T
    misfit = _misfit(plots, [own.angle for own in feet], curves[0].method, medium, solution)
    # A jump in the times swells the errors by which points count as wild.
    far = _FAR if misfit.poor else _ABSURD
    plots = tuple(
        replace(
            plot, wild=plot.wild | (_missed(plot, own.angle, curves[0].method, medium)[0] > far)
        )
        for plot, own in zip(plots, feet, strict=True)
    )
    return Window(Estimate.of(math.nan, math.nan, unknowns, solution.x, covariance, misfit), plots)


def _misfit(
    plots: Sequence[CrossPlot],
    angles: Sequence[Floats],
    method: Method,
    medium: Thomsen,
    solution: Solution,
) -> Misfit:
    """`rms` is that of the picks about lines with the fitted slopes; `angles` are phase angles."""
    share, velocity = np.hstack(
        [_missed(plot, angle, method, medium) for plot, angle in zip(plots, angles, strict=True)]
    )
    slope = np.concatenate([(plot.points.measured - plot.fitted)[:, 1] for plot in plots])
    picks, scatter, spread = np.hstack(
        [[plot.points.picks, plot.points.scatter, plot.points.spread] for plot in plots]
    )
    wild = np.concatenate([plot.wild for plot in plots])
    covered = np.degrees(np.concatenate(angles)[~wild])
    return Misfit(
        int(picks.sum()),
        int(picks[wild & (share > 1e-3)].sum()),
        math.sqrt(np.average(scatter**2 + (slope * spread) ** 2, weights=picks)),
        float(np.mean(share * velocity)),
        (float(np.abs(covered).min()), float(covered.max())),
        _fits_poorly(plots, solution.residual, share),
    )


def _fits_poorly(plots: Sequence[CrossPlot], deviations: Floats, share: Floats) -> bool:
    """Whether the points miss the curve, by both their errors and a share of the velocity.

    A shot that misses alone is an outlier. Neighbours that miss together are a wave that the
    medium does not explain, however well the robust fit does without them.
    """
    starts = np.cumsum([0, *(len(plot.points) for plot in plots)])
    near = np.vstack(
        [plot.points.neighbours() + start for plot, start in zip(plots, starts, strict=False)]
    )

    def size(misses: Floats) -> float:
        together = np.median(np.copysign(misses, deviations)[near], axis=1)
        return max(median_scale(misses), math.sqrt(np.mean(together**2)))

    return size(deviations) > _POOR_DEVIATIONS and size(share) > _POOR_SHARE


def _missed(
    plot: CrossPlot, angle: Floats, method: Method, medium: Thomsen
) -> tuple[Floats, Floats]:
    """The share of the phase velocity by which each point misses the curve, and that velocity."""
    velocity = phase_velocity(medium.moduli, plot.points.wave, angle)[0]
    first, slope = (plot.points.measured - plot.fitted).T
    return np.hypot(first * (velocity if method == "slowness" else 1), slope * velocity), velocity
