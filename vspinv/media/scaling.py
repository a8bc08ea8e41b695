"""A medium of any symmetry with all of its velocities multiplied by one factor."""

import math
from dataclasses import replace

from vspinv.media.thomsen import Medium
from vspinv.media.voigt import Stiffness


def reference_velocity(medium: Medium) -> float:
    """The medium's `vp0` in m/s, or √a33 for a general stiffness."""
    return math.sqrt(medium.voigt[2, 2]) if isinstance(medium, Stiffness) else medium.vp0


def scaled(medium: Medium, factor: float) -> Medium:
    """The same anisotropy, in the same notation, with every velocity times `factor`."""
    if isinstance(medium, Stiffness):
        return Stiffness(medium.voigt * factor**2)
    return replace(medium, vp0=medium.vp0 * factor, vs0=medium.vs0 * factor)
