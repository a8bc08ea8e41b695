"""The curve on which a VTI medium puts the points, and their distances from it.

Both coordinates of a point have errors, so the distance is to the nearest point of the curve in
units of those errors. Near-horizontal waves, whose vertical slowness is no function of the
horizontal one, need no special care then.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.slowness.points import Points
from vspinv.inverse.slowness.windows import Method
from vspinv.media.thomsen import Thomsen
from vspinv.media.ti_waves import phase_velocity

_BISECTIONS = 11
_NUDGE = 1e-7
# Radians from a point's own angle within which its phase angle is sought.
_SEARCH = 0.8


@dataclass(frozen=True, eq=False)
class Feet:
    """For each point, the phase angle in radians at which the curve passes nearest.

    A point's distance in standard deviations is `normal` (n, 2) dotted with its offset.
    """

    angle: Floats
    normal: Floats


@dataclass(frozen=True, eq=False)
class Curve:
    """The exact relation between the two coordinates of some points."""

    points: Points
    method: Method

    def at(self, medium: Thomsen, angle: Floats) -> Floats:
        """The coordinates (n, 2) of plane waves at phase angles in radians."""
        moduli = medium.moduli
        velocity = phase_velocity(moduli, self.points.wave, angle)[0]
        sine, cosine = np.sin(angle), np.cos(angle)
        slope = (cosine + self.points.lean * sine) / velocity
        if self.method == "slowness":
            return np.stack([sine / velocity, slope], axis=-1)
        # The eigenvector of the Christoffel matrix: tan 2ψ = 2 Γ13 / (Γ33 − Γ11).
        a11, a13, a33, a44, _ = moduli
        doubled = np.arctan2(
            2 * (a13 + a44) * sine * cosine, (a33 - a44) * cosine**2 - (a11 - a44) * sine**2
        )
        swing = (doubled - 2 * angle + np.pi) % (2 * np.pi) - np.pi
        return np.stack([angle + swing / 2, slope], axis=-1)

    def velocity(self, medium: Thomsen, angle: Floats) -> Floats:
        """The phase velocity in m/s."""
        return phase_velocity(medium.moduli, self.points.wave, angle)[0]

    def stretch(self, medium: Thomsen, angle: Floats) -> Floats:
        """How the coordinates (n, 2) grow with the logarithm of the slowness."""
        return self.at(medium, angle) * [self.method == "slowness", 1]

    def distance(self, medium: Thomsen, feet: Feet) -> Floats:
        """Signed, in standard deviations. It is stationary in the feet, so they may be held."""
        distance: Floats = np.sum(
            feet.normal * (self.points.measured - self.at(medium, feet.angle)), axis=1
        )
        return distance

    def by_structure(self, medium: Thomsen, feet: Feet) -> tuple[Floats, Floats]:
        """The derivatives (n, 2) of `distance` by the slope and the turning of `along_beds`.

        They are taken at the feet: the measured values would carry the distances' own noise.
        """
        points, (by_first, by_second) = self.points, feet.normal.T[..., None]
        slowness = 1 / self.velocity(medium, feet.angle)
        p, q = (slowness * [np.sin(feet.angle), np.cos(feet.angle)])[..., None]
        if self.method == "polarisation":
            by_slope = points.bearing * (by_first + by_second * (points.lean[:, None] * q - p))
            return by_slope, np.zeros_like(by_slope)
        drift = points.heading[:, :2]
        return (
            by_second * (drift * q - points.bearing * p),
            by_first * points.bearing - by_second * drift,
        )

    def feet(self, medium: Thomsen) -> Feet:
        """By bisection, which unequal errors cannot upset as they do Newton's method."""
        measured, error = self.points.measured, self.points.error

        def approach(angle: Floats) -> Floats:
            place, tangent = self._local(medium, angle)
            onward: Floats = np.sum(tangent * (measured - place) / error**2, axis=1)
            return onward

        angle = _root(approach, *self._bracket(medium))
        tangent = self._local(medium, angle)[1] / error
        tangent /= np.linalg.norm(tangent, axis=1, keepdims=True)
        return Feet(angle, np.column_stack([-tangent[:, 1], tangent[:, 0]]) / error)

    def isotropic_velocity(self) -> float:
        """A velocity in m/s to start from, weighted toward the vertical."""
        first, slope = self.points.measured.T
        if self.method == "slowness":
            return float(1 / np.median(np.hypot(first, slope)))
        share = np.cos(first) + self.points.lean * np.sin(first)
        steep = np.abs(share) >= np.median(np.abs(share))
        return float(np.abs(1 / np.median(slope[steep] / share[steep])))

    def _local(self, medium: Thomsen, angle: Floats) -> tuple[Floats, Floats]:
        """The curve's points, and vectors along it."""
        place, onward = self.at(medium, angle + np.array([[0], [_NUDGE]]))
        return place, onward - place

    def _bracket(self, medium: Thomsen) -> tuple[Floats, Floats]:
        """Angles on the point's own side of the curve's summit, beyond which lies a false foot."""
        first, slope = self.points.measured.T
        if self.method == "slowness":
            own, low = np.arctan2(first, slope), np.where(slope < 0, np.pi / 2, 0)
            return np.maximum(own - _SEARCH, low), np.minimum(own + _SEARCH, low + np.pi / 2)
        summit = np.arctan(self.points.lean)
        if np.abs(summit).max() > 1e-6:
            summit = _root(
                lambda angle: self._local(medium, angle)[1][:, 1],
                summit - _SEARCH,
                summit + _SEARCH,
            )
        beyond = first >= self.at(medium, summit)[:, 0]
        low, high = first - _SEARCH, first + _SEARCH
        return np.where(beyond, np.maximum(low, summit), low), np.where(
            beyond, high, np.minimum(high, summit)
        )


def _root(falling: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Where functions fall through 0, or else the nearer end. scipy brackets one root at a time."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        short = falling(middle) > 0
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    before, after = np.maximum(falling(low), 0), np.minimum(falling(high), 0)
    root: Floats = low + (high - low) * before / np.maximum(before - after, 1e-300)
    return root
