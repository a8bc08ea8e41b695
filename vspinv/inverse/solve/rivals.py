"""Errors that allow for other minima of the misfit, which a covariance cannot see."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vspinv.inverse.estimate import Estimate
from vspinv.inverse.parameters import Unknowns
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Thomsen

# A difference in χ² below three standard deviations does not rule a solution out.
TIE = 9.0


def axis_gap(first: Thomsen, second: Thomsen) -> float:
    """The angle between two symmetry axes, 0..90°."""
    return math.degrees(math.acos(min(abs(float(first.axis @ second.axis)), 1.0)))


def has_twin(unknowns: Unknowns) -> bool:
    """Whether the axis is sought in one plane, where P and SV cannot tell it from one at 90°."""
    free = set(unknowns.free)
    return {"vp0", "epsilon", "delta", "tilt"} <= free and not {"azimuth", "gamma"} & free


def twin_of(medium: Thomsen) -> Thomsen:
    """The medium with c11 and c33 exchanged and its axis turned 90° in its vertical plane."""
    turned = Hti.from_thomsen(medium)
    return replace(
        medium,
        vp0=turned.vp_vertical,
        epsilon=turned.epsilon_v,
        delta=turned.delta_v,
        tilt=medium.tilt - 90,
    )


def widened(estimate: Estimate, rivals: Sequence[tuple[Thomsen, float]]) -> Estimate:
    """The estimate with errors that take in its rivals, each by its likelihood.

    `rivals` pairs each solution, this one included, with its χ² above this one's.
    """
    assert isinstance(estimate.medium, Thomsen)
    likelihood = np.exp(-np.maximum([excess for _, excess in rivals], 0.0) / 2)
    variances = {name: error**2 for name, error in estimate.errors.items()}
    for (rival, _), share in zip(rivals, likelihood / likelihood.sum(), strict=True):
        for name, gap in _gaps(estimate.medium, rival).items():
            if name in variances:
                variances[name] += share * gap**2
    return estimate.with_errors({name: math.sqrt(value) for name, value in variances.items()})


def _gaps(first: Thomsen, second: Thomsen) -> dict[str, float]:
    ours, theirs = (vars(Hti.from_thomsen(medium)) | vars(medium) for medium in (first, second))
    gaps = {name: theirs[name] - value for name, value in ours.items()}
    turn = abs(gaps["azimuth"]) % 180
    gaps["azimuth"] = min(turn, 180 - turn)
    sideways = gaps["azimuth"] * math.sin(math.radians(first.tilt))
    gaps["tilt"] = math.sqrt(max(axis_gap(first, second) ** 2 - sideways**2, gaps["tilt"] ** 2))
    return gaps
