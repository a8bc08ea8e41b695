"""The structure that errors allow for unless the user knows better: one prior for every fit."""

import logging
import math
from dataclasses import dataclass

log = logging.getLogger("vspinv")

# In per cent: lateral change of the velocity, and relief as a share of the survey's depth.
USUAL_LATERAL = 0.5
USUAL_FOLD = 2.0
# Over a distance of one depth, a steady dip or trend amounts to so many times its random field.
DIP_PER_FOLD = 4.5
TREND_PER_LATERAL = 10.0


@dataclass(frozen=True)
class StructurePrior:
    """Standard deviations of the structure that the picks may not show.

    depth: from the shallowest sensor to the deepest, in metres.
    lateral: of a smooth random field of velocity, as a share of the velocity.
    fold: of the relief of the beds, as a share of `depth`.

    >>> round(StructurePrior.of(2000, lateral=0.5, fold=40).dip_degrees)
    5
    """

    depth: float
    lateral: float
    fold: float

    @classmethod
    def of(cls, depth: float, lateral: float, fold: float | None) -> "StructurePrior":
        """From `lateral` in per cent and `fold` in metres; None is `USUAL_FOLD`."""
        return cls(depth, lateral / 100, USUAL_FOLD / 100 if fold is None else fold / depth)

    @property
    def dip(self) -> float:
        """Of the steady slope of the beds."""
        return DIP_PER_FOLD * self.fold

    @property
    def dip_degrees(self) -> float:
        return math.degrees(math.atan(self.dip))

    @property
    def trend(self) -> float:
        """Of the steady change of velocity over a distance of `depth`, as a share of it."""
        return TREND_PER_LATERAL * self.lateral

    def report(self) -> None:
        log.info(
            "the errors allow for lateral change of %.3g %% (`lateral`) with a trend of %.2g %% "
            "in %.4g m, and for folds of %.3g m (`fold`) with dips of %.2g°",
            *(100 * self.lateral, 100 * self.trend, self.depth),
            *(self.fold * self.depth, self.dip_degrees),
        )
