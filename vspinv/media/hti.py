"""A medium with a horizontal axis, referred to the vertical (Tsvankin 1997).

In the vertical plane that holds the axis it is a VTI medium with a11 and a33 exchanged, so the
conversion is that exchange (Nadri et al., eqs. 2 and 3, with f = 1 − vs0²/vp0²). `vs0` and
`gamma` stay Thomsen's: `vs0` is the speed along the axis, and of the slow vertical shear wave.
"""

import math
from dataclasses import dataclass

from vspinv.media.thomsen import Thomsen

HTI_PARAMETERS = ("vp_vertical", "vs0", "epsilon_v", "delta_v", "gamma", "azimuth")


@dataclass(frozen=True)
class Hti:
    """A TI medium with a horizontal axis, referred to the vertical (Tsvankin 1997).

    vp_vertical: the vertical P velocity, m/s.
    vs0, gamma: Thomsen's, about the axis.
    epsilon_v, delta_v: ε and δ in the vertical plane of the axis, taken about the vertical.
    azimuth: of the axis, in degrees clockwise from north.

    >>> about_axis = vspinv.Hti(3000, 1500, epsilon_v=-0.1, azimuth=40).to_thomsen()
    >>> round(about_axis.vp0), round(about_axis.epsilon, 3), about_axis.tilt
    (2683, 0.125, 90.0)
    """

    vp_vertical: float
    vs0: float
    epsilon_v: float = 0.0
    delta_v: float = 0.0
    gamma: float = 0.0
    azimuth: float = 0.0

    @classmethod
    def from_thomsen(cls, medium: Thomsen) -> "Hti":
        """The medium's axis is taken to be horizontal, whatever its tilt."""
        vertical, epsilon_v, delta_v = _exchange(
            medium.vp0, medium.vs0, medium.epsilon, medium.delta
        )
        return cls(vertical, medium.vs0, epsilon_v, delta_v, medium.gamma, medium.azimuth % 180)

    def to_thomsen(self) -> Thomsen:
        """Values that describe no medium give NaN, which `Thomsen.instability` reports."""
        vp0, epsilon, delta = _exchange(self.vp_vertical, self.vs0, self.epsilon_v, self.delta_v)
        return Thomsen(vp0, self.vs0, epsilon, delta, self.gamma, 90.0, self.azimuth)


def _exchange(vp: float, vs: float, epsilon: float, delta: float) -> tuple[float, float, float]:
    """vp, epsilon and delta about the direction at right angles; its own inverse."""
    stretch = 1 + 2 * epsilon
    if not (vp > vs >= 0 and stretch * vp**2 > vs**2):
        return math.nan, math.nan, math.nan
    f = 1 - (vs / vp) ** 2
    turned_delta = (delta - 2 * epsilon * (1 + epsilon / f)) / (stretch * (1 + 2 * epsilon / f))
    return vp * math.sqrt(stretch), -epsilon / stretch, turned_delta
