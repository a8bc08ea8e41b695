"""Points corrected for dip and lateral change, and the errors that structure leaves in them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.slowness.curve import Curve
from vspinv.inverse.slowness.medium import MediumFit
from vspinv.inverse.slowness.structure.modes import Modes

# A correction is wrong by this share of itself, since its ray is rough, and by this many times the
# square of its share of the slowness, since the way that dip sets in is not known.
_PATH_ERROR = 0.1
_SECOND_ORDER = 0.6
# Those errors vary with the phase angle in so many harmonics.
_HARMONICS = 4
# Between these phase angles in degrees the path becomes a guess, for the wave has turned at some
# depth below the receivers, and its correction becomes as uncertain as the largest of all.
_GRAZING = (70.0, 110.0)


class Dip(NamedTuple):
    """The dip of the beds in a window, its direction and its standard error, in degrees."""

    angle: float
    azimuth: float
    error: float


@dataclass(frozen=True, eq=False)
class Structure:
    """The `weights` of the modes that points are corrected for; all 0 if none was found.

    doubt: (modes, k), independent ways in which the true weights may differ from those.
    has_dip: the beds at some window certainly dip.
    """

    modes: Modes
    weights: Floats
    doubt: Floats
    has_dip: bool = False

    @property
    def is_found(self) -> bool:
        return bool(self.weights.any())

    def corrected(self, curves: Sequence[Curve]) -> list[Curve]:
        """The curves of a window with their points as they are at the receivers, along the beds."""
        return [self._corrected(curve) if self.is_found else curve for curve in curves]

    def linearised(self, fit: MediumFit) -> tuple[Floats, Floats]:
        """For a fit to corrected points: the distances' derivatives (points, modes) by the
        weights, and what independent errors of the correction add to them, (points, k)."""
        designs, flaws = [], []
        for curve, feet in zip(fit.curves, fit.feet, strict=True):
            points, (by_slope, by_turning) = curve.points, curve.by_structure(fit.medium, feet)
            turnings = self.modes.by_weights(points)
            turned = np.einsum("ni,nik->nk", by_turning, turnings)
            designs.append(turned + by_slope @ self.modes.slope(points.receiver[0]))
            turning = np.linalg.norm(turnings @ self.weights, axis=1)
            share = turning * curve.velocity(fit.medium, feet.angle)
            smooth = np.cos(np.outer(feet.angle, np.arange(_HARMONICS))) / math.sqrt(_HARMONICS)
            smooth *= (turned @ self.weights)[:, None]
            # The correction is odd about the well, and its square is even.
            squared = _SECOND_ORDER * share[:, None] * smooth * points.bearing.T[..., None]
            flaws.append(np.hstack([_PATH_ERROR * smooth, *squared]))
        return np.vstack(designs), np.vstack(flaws)

    def errors(self, fit: MediumFit) -> Floats:
        """What independent parts of all that is unknown add to the distances, (points, k)."""
        design, flaws = self.linearised(fit)
        return np.hstack([design @ self.doubt, flaws])

    def dip(self, fit: MediumFit) -> Dip:
        by_mode = self.modes.slope(fit.curves[0].points.receiver[0])
        slope = by_mode @ self.weights
        azimuth, size = math.atan2(*slope), math.hypot(*slope)
        error = np.linalg.norm([math.sin(azimuth), math.cos(azimuth)] @ by_mode @ self.doubt)
        return Dip(
            math.degrees(math.atan(size)),
            round(math.degrees(azimuth), 6) % 360,
            math.degrees(error / (1 + size**2)),
        )

    def _corrected(self, curve: Curve) -> Curve:
        slope = self.modes.slope(curve.points.receiver[0]) @ self.weights
        if curve.method == "polarisation":
            return replace(curve, points=curve.points.polarised_along_beds(slope))
        turning = self.modes.turning(curve.points, self.weights)
        points = curve.points.along_beds(slope, turning)
        angle = np.degrees(np.arctan2(*points.measured.T))
        lost = np.interp(angle, _GRAZING, [0, np.linalg.norm(turning, axis=1).max()])
        error = np.hypot(points.error, np.outer(lost, [1, 0]))
        return replace(curve, points=replace(points, error=error))
