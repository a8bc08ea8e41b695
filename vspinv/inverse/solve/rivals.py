"""Errors that allow for other minima of the misfit, which a covariance cannot see."""

import math
from collections.abc import Sequence

import numpy as np

from vspinv.inverse.estimate import Estimate
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Medium, Thomsen, axis_gap

# A difference in χ² below three standard deviations does not rule a solution out.
TIE = 9.0


def widened(estimate: Estimate, rivals: Sequence[tuple[Medium, float]]) -> Estimate:
    """The estimate with errors that take in its rivals, each by its likelihood.

    `rivals` pairs each solution, this one included, with its χ² above this one's.
    """
    likelihood = np.exp(-np.maximum([excess for _, excess in rivals], 0.0) / 2)
    variances = {name: error**2 for name, error in estimate.errors.items()}
    for (rival, _), share in zip(rivals, likelihood / likelihood.sum(), strict=True):
        for name, gap in _gaps(estimate.medium, rival).items():
            if name in variances:
                variances[name] += share * gap**2
    return estimate.with_errors({name: math.sqrt(value) for name, value in variances.items()})


def _gaps(first: Medium | None, second: Medium) -> dict[str, float]:
    if isinstance(first, Orthorhombic) and isinstance(second, Orthorhombic):
        alike = vars(second.facing(first.azimuth))
        return {name: alike[name] - value for name, value in vars(first).items()}
    assert isinstance(first, Thomsen) and isinstance(second, Thomsen)
    ours, theirs = (vars(Hti.from_thomsen(medium)) | vars(medium) for medium in (first, second))
    gaps = {name: theirs[name] - value for name, value in ours.items()}
    turn = abs(gaps["azimuth"]) % 180
    gaps["azimuth"] = min(turn, 180 - turn)
    sideways = gaps["azimuth"] * math.sin(math.radians(first.tilt))
    gaps["tilt"] = math.sqrt(max(axis_gap(first, second) ** 2 - sideways**2, gaps["tilt"] ** 2))
    return gaps
