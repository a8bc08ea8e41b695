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
    """The equivalent VTI medium above each level, by exact rays (Li 2002, 3.1 and 3.4)."""
    assumptions.check_names(VTI_PARAMETERS)
    return fit_levels(picks, assumptions, measurement, _fit_upright, on_level)


def _fit_upright(level: Level) -> Estimate:
    start = level.approach(level.guess(tilt=0.0, azimuth=0.0))
    return level.estimate(*level.settle(start))
