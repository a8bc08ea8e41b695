"""The unknowns of an orthorhombic medium with a horizontal symmetry plane."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from operator import attrgetter
from typing import Self

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.parameters.base import ANISOTROPIES, BASIN, SHEAR, Parameterisation
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.symmetry import nearest_upright

# The χ² of azimuthal anisotropy that noise gives a VTI layer one time in ten thousand.
_SIGNIFICANT = 23.5
# A smaller contrast is no anisotropy of a rock, however exact the picks.
_LEAST_CONTRAST = 1e-4
# Of the weak prior's width: an assumed vs0 is good to 15 %, and a gamma to 0.15.
_ASSUMED_SHARE = 0.3
# The spread of each parameter of a tilt: about what 10° gives a shale with ε of 0.2.
_TILT_SPREAD = 0.04


@dataclass(frozen=True)
class _Monoclinic(Orthorhombic):
    """A medium with a horizontal symmetry plane alone (Grechka, Contreras and Tsvankin 2000).

    With ζ1 = (a16 − a36)/(2 a33), ζ2 = (a26 − a36)/(2 a33) and ζ3 = a36/a33, fixed axes describe
    P in an orthorhombic medium at any azimuth, and nearly linearly.
    """

    zeta_1: float = 0.0
    zeta_2: float = 0.0
    zeta_3: float = 0.0

    @staticmethod
    def own_voigts(values: Floats) -> Floats:
        voigt = Orthorhombic.own_voigts(values)
        zetas = values[..., -3:] @ np.array([[2, 0, 0], [0, 2, 0], [1, 1, 1]])
        voigt[..., :3, 5] = voigt[..., 5, :3] = values[..., :1] ** 2 * zetas
        return voigt


@dataclass(frozen=True)
class _Tilted(Orthorhombic):
    """With the six weak-anisotropy parameters by which P differs on the two sides of the well.

    A tilt gives rise to them. They stand in for its two angles, whose effect depends on the very
    parameters that it biases.
    """

    chi_x: float = 0.0
    chi_y: float = 0.0
    epsilon_15: float = 0.0
    epsilon_24: float = 0.0
    epsilon_34: float = 0.0
    epsilon_35: float = 0.0

    @staticmethod
    def own_voigts(values: Floats) -> Floats:
        voigt, rows, columns = (
            Orthorhombic.own_voigts(values),
            [0, 1, 0, 1, 2, 2],
            [3, 4, 4, 3, 3, 4],
        )
        odd = values[..., :1] ** 2 * values[..., -6:]
        voigt[..., rows, columns] = voigt[..., columns, rows] = odd
        return voigt


_OF_A_TILT = tuple(field.name for field in fields(_Tilted))[-6:]


@dataclass(frozen=True)
class OrthorhombicUnknowns(Parameterisation):
    """Tsvankin's parameters, and the azimuth of x1.

    assumed: the shear parameters that neither the picks nor the user give.
    is_upright: the errors may take the horizontal symmetry plane for granted.
    """

    start: Orthorhombic
    assumed: tuple[str, ...] = ()
    is_upright: bool = False

    def medium(self, x: Floats) -> Orthorhombic:
        values = self._notation(x)
        assert isinstance(values, Orthorhombic)
        return values

    def clearances(self, medium: Orthorhombic) -> Floats:
        return self._clearances(medium.values)

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        """As for any medium, but with all the differences taken at once."""
        if not self.free:
            return super().margins(x)
        values, sizes = self.medium(x).values, 1e-6 * self.spread
        nudges = (self.chain(x) * sizes).T
        ahead, behind = self._clearances(values + np.array([nudges, -nudges]))
        return self._clearances(values), (ahead - behind).T / (2 * sizes)

    def fallbacks(self) -> Iterable[Mapping[str, float]]:
        """Isotropy, and then elliptical VTI media that suit each value that is held."""
        held = [vars(self.start)[name] for name in self.held if name in ANISOTROPIES]
        for size in (0.0, *held):
            shape = dict.fromkeys(("epsilon_1", "epsilon_2", "delta_1", "delta_2"), size)
            yield dict.fromkeys(ANISOTROPIES, 0.0) | shape

    def orientations(self) -> list[list[Self]]:
        """Turns of up to 90°, and of up to 180° if what is held tells x1 from x2."""
        turns = [np.arange(BASIN, 91 - BASIN, 3)]
        if self._exchanged() is None:
            turns.append(np.arange(93 - BASIN, 181 - BASIN, 3))
        return [
            [self.moved({"azimuth": self.start.azimuth + turn}) for turn in group.tolist()]
            for group in turns
        ]

    def preferred(self) -> Self:
        """With x1 along the slower horizontal P wave, as the normal to fractures is."""
        is_slower = self.start.epsilon_2 <= self.start.epsilon_1
        return self if is_slower else self._exchanged() or self

    def without_axes(self) -> Parameterisation:
        if "azimuth" not in self.free:
            return self
        of_p = self.holding((*SHEAR, "azimuth")).free
        return OrthorhombicUnknowns(
            _Monoclinic(**vars(self.start)),
            (*of_p, "zeta_1", "zeta_2", "zeta_3"),
            "vs0" if "vs0" in (*self.free, self.tied) else None,
        )

    def nearest_to(self, fitted: Parameterisation) -> Self:
        if "azimuth" not in self.free:
            return super().nearest_to(fitted)
        found = nearest_upright(fitted.medium(fitted.x).voigt).orthorhombic()
        return self if found is None else self.moved(vars(found.facing(self.start.azimuth)))

    def loosened(self) -> Self:
        if not self.free:
            return self
        loose = self.free + self.assumed + self.unseen
        free = tuple(name for name in vars(self.start) if name in loose)
        return replace(self, free=free, tied=None)

    def with_nuisances(self) -> Self:
        """With a tilt too. Shots on one side of the well cannot tell it from a change of δ."""
        loose = self.loosened()
        if self.is_upright or not self.free:
            return loose
        return replace(loose, start=_Tilted(**vars(self.start)), free=loose.free + _OF_A_TILT)

    def errors(self, x: Floats, covariance: Floats) -> dict[str, float]:
        """The azimuth is unknown unless the medium differs from VTI by more than chance allows.

        Noise alone gives a VTI layer some axes, whose linearised error can be small.
        """
        errors = super().errors(x, covariance)
        if "azimuth" in errors:
            contrast, slopes = self.medium(x).contrasts, self.slopes(attrgetter("contrasts"), x)
            chance = slopes @ covariance @ slopes.T + _LEAST_CONTRAST**2 * np.eye(3)
            if contrast @ np.linalg.solve(chance, contrast) < _SIGNIFICANT:
                errors["azimuth"] = math.inf
        return errors

    def _clearances(self, values: Floats) -> Floats:
        own = self.start.own_voigts(values) / values[..., :1, None] ** 2
        diagonal = own.diagonal(axis1=-2, axis2=-1)
        p_over_s = diagonal[..., [0, 0, 1, 1, 2, 2]] - diagonal[..., [4, 5, 3, 5, 3, 4]]
        real = diagonal[..., [2, 2, 0]] * (1 + 2 * values[..., 4:7]) - diagonal[..., 3:]
        return np.concatenate([np.linalg.eigvalsh(own)[..., :1], p_over_s, real], axis=-1)

    def _spread(self, name: str) -> float:
        if name in _OF_A_TILT:
            return _TILT_SPREAD
        return super()._spread(name) * (_ASSUMED_SHARE if name in self.assumed else 1.0)

    def _exchanged(self) -> Self | None:
        """The same medium with x1 and x2 exchanged; None if that would change what is held."""
        other = self.start.exchanged()
        moved = self.moved(vars(other))
        same = np.allclose(moved.start.values, other.values, atol=1e-9)
        return moved if same else None
