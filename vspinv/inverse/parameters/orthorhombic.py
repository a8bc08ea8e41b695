"""The unknowns of an orthorhombic medium with a horizontal symmetry plane."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import Self

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.parameters.base import ANISOTROPIES, BASIN, Parameterisation
from vspinv.media.orthorhombic import Orthorhombic

# The χ² of azimuthal anisotropy that noise gives a VTI layer one time in ten thousand.
_SIGNIFICANT = 23.5
# A smaller contrast is no anisotropy of a rock, however exact the picks.
_LEAST_CONTRAST = 1e-4


@dataclass(frozen=True)
class OrthorhombicUnknowns(Parameterisation):
    """Tsvankin's parameters, and the azimuth of x1.

    assumed: the shear parameters that neither the picks nor the user give.
    has_axes: the medium is known to differ from VTI.
    """

    start: Orthorhombic
    assumed: tuple[str, ...] = ()
    has_axes: bool = False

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

    def loosened(self) -> Self:
        if not self.free:
            return self
        loose = self.free + self.assumed + self.unseen
        free = tuple(name for name in vars(self.start) if name in loose)
        return replace(self, free=free, tied=None)

    def errors(self, x: Floats, covariance: Floats) -> dict[str, float]:
        """The azimuth is unknown unless the medium differs from VTI by more than chance allows.

        Noise alone gives a VTI layer some axes, whose linearised error can be small.
        """
        errors = super().errors(x, covariance)
        if "azimuth" in errors and not self.has_axes:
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

    def _exchanged(self) -> Self | None:
        """The same medium with x1 and x2 exchanged; None if that would change what is held."""
        other = self.start.exchanged()
        moved = self.moved(vars(other))
        same = np.allclose(moved.start.values, other.values, atol=1e-9)
        return moved if same else None
