"""Transversely isotropic media in Thomsen's (1986) notation, with any axis."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.voigt import Stiffness, bond_matrix, rotate

VTI_PARAMETERS = ("vp0", "vs0", "epsilon", "delta", "gamma")
PARAMETERS = (*VTI_PARAMETERS, "tilt", "azimuth")


class Moduli(NamedTuple):
    """The five stiffnesses about the symmetry axis, over density, in m²/s²."""

    a11: float
    a13: float
    a33: float
    a44: float
    a66: float


@dataclass(frozen=True)
class Thomsen:
    """A transversely isotropic medium, in the parameters of Thomsen (1986).

    vp0, vs0: the P and S velocities along the symmetry axis, m/s. A `vs0` of 0 is a fluid.
    epsilon, delta, gamma: (c11 − c33)/2c33, ((c13 + c44)² − (c33 − c44)²)/2c33(c33 − c44) and
        (c66 − c44)/2c44, with the axis as direction 3.
    tilt: degrees of the axis from the vertical.
    azimuth: where its upper end leans, in degrees clockwise from north.

    >>> shale = vspinv.Thomsen(3000, 1500, epsilon=0.22, delta=0.1)
    >>> round(shale.vnmo), round(shale.eta, 3), shale.voigt.shape
    (3286, 0.1, (6, 6))
    """

    vp0: float
    vs0: float
    epsilon: float = 0.0
    delta: float = 0.0
    gamma: float = 0.0
    tilt: float = 0.0
    azimuth: float = 0.0

    @classmethod
    def from_moduli(cls, moduli: Moduli, tilt: float = 0.0, azimuth: float = 0.0) -> "Thomsen":
        """Li (2002) eqs. 2.18 to 2.22."""
        a11, a13, a33, a44, a66 = moduli
        delta = ((a13 + a44) ** 2 - (a33 - a44) ** 2) / (2 * a33 * (a33 - a44))
        gamma = (a66 - a44) / (2 * a44) if a44 else 0.0
        epsilon = (a11 - a33) / (2 * a33)
        return cls(math.sqrt(a33), math.sqrt(a44), epsilon, delta, gamma, tilt, azimuth)

    @property
    def is_isotropic(self) -> bool:
        return self.epsilon == self.delta == self.gamma == 0

    @property
    def is_vti(self) -> bool:
        return self.tilt % 180 == 0 or self.is_isotropic

    @property
    def vnmo(self) -> float:
        """P moveout velocity about the axis in m/s, Li (2002) eq. 7.2."""
        return self.vp0 * math.sqrt(1 + 2 * self.delta)

    @property
    def eta(self) -> float:
        """Anellipticity, Li (2002) eq. 7.14."""
        return (self.epsilon - self.delta) / (1 + 2 * self.delta)

    @property
    def moduli(self) -> Moduli:
        """Li (2002) eq. 2.30, on the usual root a13 + a44 ≥ 0."""
        a33, a44 = self.vp0**2, self.vs0**2
        a13 = math.sqrt((a33 - a44) * (a33 * (1 + 2 * self.delta) - a44)) - a44
        return Moduli(a33 * (1 + 2 * self.epsilon), a13, a33, a44, a44 * (1 + 2 * self.gamma))

    @property
    def axis(self) -> Floats:
        """Unit vector along the lower end of the symmetry axis."""
        return axis_rotation(self.tilt, self.azimuth)[:, 2]

    @property
    def voigt(self) -> Floats:
        """The 6 × 6 stiffness in survey coordinates, m²/s²."""
        upright = vti_voigt(np.array(self.moduli))
        return upright if self.is_vti else rotate(upright, axis_rotation(self.tilt, self.azimuth))

    def moduli_derivatives(self) -> Floats:
        """∂(a11, a13, a33, a44, a66) in columns, by (vp0, vs0, epsilon, delta, gamma) in rows."""
        a11, a13, a33, a44, _ = self.moduli
        vp, vs, stretch = self.vp0, self.vs0, 1 + 2 * self.delta
        gap, stretched_gap, root = a33 - a44, a33 * stretch - a44, a13 + a44
        return np.array(
            [
                [2 * a11 / vp, vp * (stretched_gap + gap * stretch) / root, 2 * vp, 0, 0],
                [
                    0,
                    -vs * ((stretched_gap + gap) / root + 2),
                    0,
                    2 * vs,
                    2 * vs * (1 + 2 * self.gamma),
                ],
                [2 * a33, 0, 0, 0, 0],
                [0, gap * a33 / root, 0, 0, 0],
                [0, 0, 0, 0, 2 * a44],
            ]
        )

    def voigt_derivatives(self) -> Floats:
        """∂voigt by each of `PARAMETERS`, (7, 6, 6). Angles are in degrees."""
        rotation = axis_rotation(self.tilt, self.azimuth)
        by_moduli = rotate(vti_voigt(self.moduli_derivatives()), rotation)
        hinges = np.radians(np.array([rotation[:, 0], [0, 0, -1]]))
        turning = np.cross(hinges[:, :, None], rotation[None], axis=1)
        by_angle = bond_matrix(turning, rotation) + bond_matrix(rotation, turning)
        half = by_angle @ vti_voigt(np.array(self.moduli)) @ bond_matrix(rotation, rotation).T
        return np.concatenate([by_moduli, half + np.swapaxes(half, 1, 2)])

    def instability(self) -> str | None:
        """The stability condition that the medium breaks, if any: Li (2002) eq. 2.31."""
        if not all(math.isfinite(getattr(self, name)) for name in PARAMETERS):
            return "every parameter must be finite"
        if not 0 <= self.vs0 < self.vp0:
            return "vs0 must lie between 0 and vp0"
        lowest_delta = ((self.vs0 / self.vp0) ** 2 - 1) / 2
        if self.delta <= lowest_delta:
            return f"delta must exceed {lowest_delta:.4g} for c13 to be real"
        if self.vs0 == 0:
            return None if self.epsilon >= self.delta else "a fluid needs epsilon >= delta"
        a11, a13, a33, _, a66 = self.moduli
        if a66 <= 0:
            return "c66 > 0 fails: gamma must exceed -0.5"
        if a11 <= a66:
            return "c11 > c66 fails: epsilon is too low or gamma too high"
        if a33 * (a11 - a66) <= a13**2:
            return "c33 (c11 - c66) > c13^2 fails: delta, gamma or vs0 is too high for epsilon"
        return None


Medium = Thomsen | Orthorhombic | Stiffness


def vti_voigt(moduli: Floats) -> Floats:
    """Voigt matrices (..., 6, 6) with a vertical axis from (..., 5) values in `Moduli` order."""
    a11, a13, a33, a44, a66 = np.moveaxis(moduli, -1, 0)
    voigt = np.zeros((*moduli.shape[:-1], 6, 6))
    for index, value in enumerate((a11, a11, a33, a44, a44, a66)):
        voigt[..., index, index] = value
    for row, column, value in ((0, 1, a11 - 2 * a66), (0, 2, a13), (1, 2, a13)):
        voigt[..., row, column] = voigt[..., column, row] = value
    return voigt


def axis_rotation(tilt: float, azimuth: float) -> Floats:
    """The rotation that takes the vertical to the symmetry axis; its first column is the strike."""
    sin_t, cos_t = math.sin(math.radians(tilt)), math.cos(math.radians(tilt))
    sin_a, cos_a = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return np.array(
        [
            [cos_a, cos_t * sin_a, -sin_t * sin_a],
            [-sin_a, cos_t * cos_a, -sin_t * cos_a],
            [0.0, sin_t, cos_t],
        ]
    )


def axis_angles(axis: Floats) -> tuple[float, float]:
    """Tilt in 0..90 and azimuth in 0..360 of either end of an axis; 0..180 if it is horizontal."""
    east, north, down = -axis if axis[2] > 0 else axis
    lean = math.hypot(east, north)
    tilt = math.degrees(math.atan2(lean, abs(down)))
    if tilt < 1e-9:
        return 0.0, 0.0
    period = 180 if tilt > 90 - 1e-9 else 360
    return tilt, round(math.degrees(math.atan2(east, north)), 9) % period


def axis_gap(first: Thomsen, second: Thomsen) -> float:
    """The angle between two symmetry axes, 0..90°."""
    return math.degrees(math.acos(min(abs(float(first.axis @ second.axis)), 1.0)))


def upper_end(medium: Thomsen) -> Thomsen:
    """The same medium with its tilt in 0..90."""
    tilt, azimuth = axis_angles(medium.axis)
    return replace(medium, tilt=round(tilt, 10), azimuth=azimuth)
