"""What an interval fit returns."""

from dataclasses import dataclass

from vspinv.arrays import Bools, BriefRecord, Floats
from vspinv.inverse.estimate import Estimate
from vspinv.rays.earth import Earth


@dataclass(frozen=True, eq=False)
class Statics(BriefRecord):
    """The delays of the shots, any that they share included.

    source: (n, 3) each shot's position, in metres.
    delay, error: (n,) seconds, and one standard deviation.

    >>> vspinv.Statics(np.array([[300.0, 0, 0]]), np.array([0.002]), np.array([0.0005])).delay
    array([0.002])
    """

    source: Floats
    delay: Floats
    error: Floats


@dataclass(frozen=True, eq=False)
class Residuals(BriefRecord):
    """What the fit leaves of each pick that it was given, in the order given.

    time: (n,) seconds, the pick less the earth's time and every delay that was fitted; NaN for a
        pick that was not used, or that has no ray.
    is_outlier: (n,) the pick was left out, or lies over four deviations from the fit.
    """

    time: Floats
    is_outlier: Bools


@dataclass(frozen=True, eq=False)
class Intervals(BriefRecord):
    """What `fit_interval` returns.

    layers: from the top down, known ones included, with their values at the well.
    statics: empty unless they were planned or found.
    earth: the layers with their gradients, dip and lateral change, for `traveltimes`.
    head_waves: the earth is flat, and the picks proved to include head waves.
    residuals: each pick's `time` less the fit's, in seconds, and whether it `is_outlier`.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300, 600, 900], depths=[400])
    >>> result = vspinv.fit_interval(vspinv.Picks(survey, survey.distance / 2000))
    >>> round(result.layers[0].medium.vp0), result.earth.is_flat, len(result.statics.delay)
    (2000, True, 0)
    """

    layers: list[Estimate]
    statics: Statics
    earth: Earth | None = None
    head_waves: bool = False
    residuals: Residuals | None = None
