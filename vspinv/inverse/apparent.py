"""Apparent parameters: the VTI medium that stands in for all that lies above a receiver."""

from collections.abc import Callable

from vspinv.inverse.assumptions import DEFAULTS, RAY_TIMES, Assumptions, Measurement
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.homogeneous import Level, fit_levels
from vspinv.media.thomsen import VTI_PARAMETERS
from vspinv.survey.records import Picks


def fit_apparent(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    measurement: Measurement = RAY_TIMES,
    on_level: Callable[[int], None] | None = None,
) -> list[Estimate]:
    """The equivalent VTI medium above each level, by exact rays (Li 2002, 3.1 and 3.4).

    There is an estimate a level, from the top down. One that cannot be fitted is `failed`.

    picks: direct arrivals, or a velocity field. Reflections are left out.
    assumptions: what is held, and how outliers count.
    measurement: whether times or velocities are fitted, level by level or all together.
    on_level: called with 1 after each level.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> picks = vspinv.traveltimes(rock, vspinv.Survey.walkaway(range(0, 1001, 100), [500])).picks()
    >>> (level,) = vspinv.fit_apparent(picks)
    >>> level.bottom, round(level.medium.epsilon, 3), round(level.medium.delta, 3)
    (500.0, 0.2, 0.1)
    """
    assumptions.check_names(VTI_PARAMETERS)
    return fit_levels(picks, assumptions, measurement, _fit_upright, on_level)


def _fit_upright(level: Level) -> Estimate:
    start = level.approach(level.guess(tilt=0.0, azimuth=0.0))
    return level.estimate(*level.settle(start))
