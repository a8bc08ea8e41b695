"""Orthorhombic media with a horizontal symmetry plane, in Tsvankin's (1997) notation.

Each symmetry plane has Thomsen's parameters, numbered by the axis that is normal to it:

    vp0² = a33                      vs0² = a55
    ε1 = (a22 − a33) / (2 a33)      δ1 = ((a23 + a44)² − (a33 − a44)²) / (2 a33 (a33 − a44))
    ε2 = (a11 − a33) / (2 a33)      δ2 = ((a13 + a55)² − (a33 − a55)²) / (2 a33 (a33 − a55))
    γ1 = (a66 − a55) / (2 a55)      δ3 = ((a12 + a66)² − (a11 − a66)²) / (2 a11 (a11 − a66))
    γ2 = (a66 − a44) / (2 a44)

So a line along x1 sees ε2 and δ2, and one along x2 sees ε1 and δ1.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.voigt import Stiffness, bond_matrix, rotate

# For δ1, δ2 and δ3: the places on the diagonal of the reference P modulus and of the shear
# modulus, and the row and column of the stiffness that it sets.
_ALONG, _SHEAR, _ROW, _COLUMN = [2, 2, 0], [3, 4, 5], [1, 0, 0], [2, 2, 1]
_DIAGONAL = np.arange(6)


@dataclass(frozen=True)
class Orthorhombic:
    """A medium with a horizontal symmetry plane and two vertical ones (Tsvankin 1997).

    vp0, vs0: the vertical speeds of P, and of S polarised along x1, in m/s.
    epsilon_1, delta_1, gamma_1: Thomsen's parameters in the vertical plane normal to x1.
    epsilon_2, delta_2, gamma_2: those in the vertical plane that holds x1.
    delta_3: δ in the horizontal plane, about x1.
    azimuth: of x1, in degrees clockwise from north.

    >>> rock = Orthorhombic(3000, 1500, epsilon_1=0.2, epsilon_2=0.1, azimuth=90)
    >>> np.sqrt(np.diag(rock.voigt)[:3]).round().tolist()  # P to the east, north and down
    [3286.0, 3550.0, 3000.0]
    """

    vp0: float
    vs0: float
    epsilon_1: float = 0.0
    epsilon_2: float = 0.0
    delta_1: float = 0.0
    delta_2: float = 0.0
    delta_3: float = 0.0
    gamma_1: float = 0.0
    gamma_2: float = 0.0
    azimuth: float = 0.0

    @staticmethod
    def from_voigt(voigt: Floats, azimuth: float) -> "Orthorhombic | None":
        """The orthorhombic part of a stiffness (6, 6) in m²/s², with x1 at `azimuth` in degrees.

        None unless P outruns S along each axis and each sum such as a13 + a55 is positive.
        """
        own = rotate(voigt, _axes(azimuth).T)
        diagonal = np.diag(own)
        a11, a22, a33, a44, a55, a66 = diagonal.tolist()
        along, shear = diagonal[_ALONG], diagonal[_SHEAR]
        coupling, gap = own[_ROW, _COLUMN] + shear, along - shear
        if min(*shear, *gap, *coupling, a22 - a66) <= 0:
            return None
        delta_1, delta_2, delta_3 = ((coupling**2 - gap**2) / (2 * along * gap)).tolist()
        return Orthorhombic(
            vp0=math.sqrt(a33),
            vs0=math.sqrt(a55),
            epsilon_1=(a22 / a33 - 1) / 2,
            epsilon_2=(a11 / a33 - 1) / 2,
            delta_1=delta_1,
            delta_2=delta_2,
            delta_3=delta_3,
            gamma_1=(a66 / a55 - 1) / 2,
            gamma_2=(a66 / a44 - 1) / 2,
            azimuth=azimuth % 180,
        )

    @property
    def values(self) -> Floats:
        """The fields as a vector."""
        return np.array([*vars(self).values()], dtype=float)

    @property
    def voigt(self) -> Floats:
        """The 6 × 6 stiffness in survey coordinates, m²/s²."""
        return rotate(self.own_voigt, _axes(self.azimuth))

    @property
    def own_voigt(self) -> Floats:
        """The 6 × 6 stiffness in the medium's own axes, m²/s²."""
        return self.own_voigts(self.values)

    @property
    def contrasts(self) -> Floats:
        """ε1 − ε2, δ1 − δ2 and δ3, which are 0 if P waves do not change with azimuth."""
        return np.array(
            [self.epsilon_1 - self.epsilon_2, self.delta_1 - self.delta_2, self.delta_3]
        )

    def voigt_derivatives(self) -> Floats:
        """∂voigt by each field, (fields, 6, 6). The azimuth is in degrees."""
        values, axes = self.values, _axes(self.azimuth)
        # A complex step gives derivatives to the last digit.
        stepped = self.own_voigts(values + 1e-30j * np.eye(len(values)))
        derivatives = rotate(1e30 * stepped.imag, axes)
        turning = np.cross([0, 0, -math.radians(1)], axes, axis=0)
        by_angle = bond_matrix(turning, axes) + bond_matrix(axes, turning)
        half = by_angle @ stepped[0].real @ bond_matrix(axes, axes).T
        derivatives[ORTHORHOMBIC_PARAMETERS.index("azimuth")] = half + half.T
        return derivatives

    def exchanged(self) -> "Orthorhombic":
        """The same medium with x1 and x2 exchanged, which turns `azimuth` by 90°."""
        return Orthorhombic.from_voigt(self.voigt, self.azimuth + 90) or self

    def facing(self, azimuth: float) -> "Orthorhombic":
        """The same medium with x1 on whichever horizontal axis is nearer to `azimuth`."""
        nearer = (
            self if math.cos(2 * math.radians(self.azimuth - azimuth)) >= 0 else self.exchanged()
        )
        return replace(nearer, azimuth=azimuth + (nearer.azimuth - azimuth + 90) % 180 - 90)

    def instability(self) -> str | None:
        """The stability condition that the medium breaks, if any."""
        if not all(map(math.isfinite, vars(self).values())):
            return "every parameter must be finite"
        if not 0 < self.vs0 < self.vp0:
            return "vs0 must lie between 0 and vp0"
        if min(self.gamma_1, self.gamma_2) <= -0.5:
            return "c44 > 0 and c66 > 0 fail: gamma_1 and gamma_2 must exceed -0.5"
        own = self.own_voigt
        along, shear = np.diag(own)[_ALONG], np.diag(own)[_SHEAR]
        if (along <= shear).any():
            return "c33 > c44 and c11 > c66 fail: vs0 or gamma_1 is too high"
        lowest = (shear / along - 1) / 2
        for plane, delta in enumerate((self.delta_1, self.delta_2, self.delta_3)):
            if delta <= lowest[plane]:
                pair = f"{_ROW[plane] + 1}{_COLUMN[plane] + 1}"
                return f"delta_{plane + 1} must exceed {lowest[plane]:.4g} for c{pair} to be real"
        if Stiffness(own).instability():
            return "the stiffness is not positive definite: a delta is too high for the epsilons"
        return None

    @staticmethod
    def own_voigts(values: Floats) -> Floats:
        """`own_voigt` (..., 6, 6) of many media, from real or complex `values` (..., fields)."""
        vp0, vs0, epsilon_1, epsilon_2, *_, gamma_1, gamma_2 = np.moveaxis(values[..., :9], -1, 0)
        a33, a55 = vp0**2, vs0**2
        a11, a22, a66 = (
            a33 * (1 + 2 * epsilon_2),
            a33 * (1 + 2 * epsilon_1),
            a55 * (1 + 2 * gamma_1),
        )
        diagonal = np.stack([a11, a22, a33, a66 / (1 + 2 * gamma_2), a55, a66], axis=-1)
        along, shear = diagonal[..., _ALONG], diagonal[..., _SHEAR]
        square = (along - shear) * (along * (1 + 2 * values[..., 4:7]) - shear)
        voigt = np.zeros((*values.shape[:-1], 6, 6), values.dtype)
        voigt[..., _DIAGONAL, _DIAGONAL] = diagonal
        coupling = np.sqrt(square * (square.real > 0)) - shear
        voigt[..., _ROW, _COLUMN] = voigt[..., _COLUMN, _ROW] = coupling
        return voigt


ORTHORHOMBIC_PARAMETERS = tuple(field.name for field in fields(Orthorhombic))
ORTHORHOMBIC_ANISOTROPIES = ORTHORHOMBIC_PARAMETERS[2:-1]


def _axes(azimuth: float) -> Floats:
    """x1, x2 and x3 as columns."""
    east, north = math.sin(math.radians(azimuth)), math.cos(math.radians(azimuth))
    return np.array([[east, -north, 0.0], [north, east, 0.0], [0.0, 0.0, 1.0]])
