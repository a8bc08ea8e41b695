"""A stiffness tensor of each symmetry as a function of a vector x of unknowns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.parameters import ANGLES, Unknowns
from vspinv.media import weak
from vspinv.media.symmetry import turning
from vspinv.media.thomsen import Medium
from vspinv.media.voigt import UPPER, Stiffness, rotate

ORTHORHOMBIC = tuple(f"{name}_{axis}" for name in ("epsilon", "delta", "gamma") for axis in "xyz")

# The weak prior on a WA parameter, wider than any rock's, and on an angle in radians.
SPREAD = 0.5
_ANGLE_SPREAD = 1.5
# A combination of parameters that moves the data by less than this share of the most that any
# does is hidden by the geometry: second-order effects and rounded coordinates are as large.
_HIDDEN = 1e-4
_NUDGE = 1e-5


class Tensor(ABC):
    """What a fit needs to know of its unknowns. `centre` and `spread` are their weak prior."""

    @property
    @abstractmethod
    def centre(self) -> Floats: ...

    @property
    @abstractmethod
    def spread(self) -> Floats: ...

    @property
    @abstractmethod
    def free_angles(self) -> int:
        """How many of the unknowns turn the axes."""

    @abstractmethod
    def medium(self, x: Floats) -> Medium | None:
        """The medium, or None if it is not stable."""

    @abstractmethod
    def slopes(self, x: Floats) -> Floats:
        """∂(a11, a12, ... a66)/∂x, (21, unknowns)."""

    @abstractmethod
    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        """How far the medium is from each edge of stability, and the slopes of that in x."""


@dataclass(frozen=True, eq=False)
class TiTensor(Tensor):
    """Thomsen's parameters, with a vertical axis or a free one."""

    unknowns: Unknowns

    @property
    def centre(self) -> Floats:
        return self.unknowns.centre

    @property
    def spread(self) -> Floats:
        return self.unknowns.spread

    @property
    def free_angles(self) -> int:
        return sum(name in ANGLES for name in self.unknowns.free)

    def medium(self, x: Floats) -> Medium | None:
        return self.unknowns.medium(x) if self.unknowns.is_stable(x) else None

    def slopes(self, x: Floats) -> Floats:
        return self.unknowns.stiffness_slopes(x)

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        return self.unknowns.margins(x)


@dataclass(frozen=True, eq=False)
class WeakTensor(Tensor):
    """WA parameters about the velocities vp and vs, in axes that may turn.

    The parameters are `held + seen @ x[:k]`. The rest of x is angles in radians, by which the
    axes turn from `frame` about the columns of `hinges`.

    hidden: combinations (21, ...) that the data cannot see, which stay isotropic.
    shear: for P data alone, the mean shear velocity to assume for a mean P velocity.
    """

    vp: float
    vs: float
    held: Floats
    seen: Floats
    hidden: Floats
    frame: Floats
    hinges: Floats
    shear: Callable[[float], float] | None

    @classmethod
    def triclinic(
        cls,
        vp: float,
        vs: float,
        weights: Floats,
        fix: Mapping[str, float],
        shear: Callable[[float], float] | None,
    ) -> "WeakTensor":
        """All that equations with these `weights` (n, 21) can see, but for what is fixed."""
        names = weak.NAMES if shear is None else weak.P_NAMES
        free = _columns([name for name in names if name not in fix])
        design = weights @ weak.stiffness_by_wa(vp, vs) @ free
        strength, axes = np.linalg.eigh(design.T @ design)
        seen = strength > _HIDDEN**2 * strength.max(initial=0)
        held = np.array([fix.get(name, 0.0) for name in weak.NAMES])
        ways = free @ axes
        return cls(vp, vs, held, ways[:, seen], ways[:, ~seen], np.eye(3), np.empty((3, 0)), shear)

    @classmethod
    def orthorhombic(
        cls,
        vp: float,
        vs: float,
        frame: Floats,
        hinges: Floats,
        shear: Callable[[float], float] | None,
    ) -> "WeakTensor":
        seen = _columns([name for name in ORTHORHOMBIC if shear is None or name in weak.P_NAMES])
        return cls(vp, vs, np.zeros(21), seen, np.empty((21, 0)), frame, hinges, shear)

    @property
    def centre(self) -> Floats:
        return np.zeros(len(self.spread))

    @property
    def spread(self) -> Floats:
        return np.repeat([SPREAD, _ANGLE_SPREAD], [self.seen.shape[1], self.free_angles])

    @property
    def free_angles(self) -> int:
        return len(self.hinges.T)

    def medium(self, x: Floats) -> Medium | None:
        medium = Stiffness(self._voigt(x))
        return None if medium.instability() else medium

    def slopes(self, x: Floats) -> Floats:
        return self._rates(x)[:, UPPER[0], UPPER[1]].T

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        moduli, strains = np.linalg.eigh(self._voigt(x))
        slopes = np.einsum("ik,nij,jk->kn", strains, self._rates(x), strains)
        return moduli / self.vs**2, slopes / self.vs**2

    def _rates(self, x: Floats) -> Floats:
        nudges = _NUDGE * np.eye(len(x))
        return (self._voigt(x + nudges) - self._voigt(x - nudges)) / (2 * _NUDGE)

    def _voigt(self, x: Floats) -> Floats:
        """(..., 6, 6) from (..., unknowns)."""
        values, angles = np.split(x, [self.seen.shape[1]], axis=-1)
        upright = self._base + np.tensordot(values, self._basis, 1)
        return rotate(upright, self.frame @ turning(angles @ self.hinges.T))

    @cached_property
    def _base(self) -> Floats:
        return self._upright(self.held)

    @cached_property
    def _basis(self) -> Floats:
        """The stiffness is linear in the parameters, with its completion from P too."""
        steps = [self._upright(self.held + way / 10) - self._base for way in self.seen.T]
        return 10 * np.reshape(steps, (-1, 6, 6))

    def _upright(self, parameters: Floats) -> Floats:
        voigt = weak.voigt_from_wa(parameters, self.vp, self.vs)
        if self.shear is None:
            return voigt
        return weak.complete_from_p(voigt, self.shear(weak.best_isotropic(voigt)[0]))


def _columns(names: list[str]) -> Floats:
    return np.eye(len(weak.NAMES))[:, [weak.NAMES.index(name) for name in names]]
