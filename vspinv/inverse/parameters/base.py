"""What a fit asks of a medium: which parameters are free, and where it stays stable."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.media.hti import Hti
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.media.voigt import UPPER

# A frozen record of named numbers, of which the first is a P velocity and the second is `vs0`.
Notation = Thomsen | Hti | Orthorhombic

VELOCITIES = ("vp0", "vp_vertical", "vs0")
_DELTAS = ("delta", "delta_v", "delta_2", "delta_1")
_GAMMAS = ("gamma", "gamma_1", "gamma_2")
_HORIZONTAL = ("epsilon", "epsilon_v", "epsilon_2", "epsilon_1", "delta_3")
# In the order in which widening angles bring them into view.
ANISOTROPIES = (*_DELTAS, *_GAMMAS, *_HORIZONTAL)
ANGLES = ("tilt", "azimuth")
SHEAR = ("vs0", *_GAMMAS)

# Degrees within which a local fit finds an axis by itself.
BASIN = 15.0

# Wider than any rock, so that the prior only matters where the data say nothing.
_ANISOTROPY_SPREAD = 0.5
_VELOCITY_SPREAD = 0.5
_ANGLE_SPREAD = 90.0
# What each wave depends on, besides the P velocity. S1, S2 and S depend on all.
_SEEN_BY = {"P": (*_DELTAS, *_HORIZONTAL), "SV": ("vs0", *_DELTAS, *_HORIZONTAL), "SH": SHEAR}


@dataclass(frozen=True)
class Parameterisation(ABC):
    """A medium as a function of a vector x of its `free` parameters.

    The others keep their values in `start`, except that a `tied` velocity keeps its ratio to the
    other velocity. `unseen` names those that are held because the geometry cannot see them.

    A symmetry supplies the four abstract methods, and may refine the four after them.
    """

    start: Notation
    free: tuple[str, ...]
    tied: str | None = None
    unseen: tuple[str, ...] = ()

    @abstractmethod
    def medium(self, x: Floats) -> Thomsen | Orthorhombic:
        """The medium at x, whether or not it is stable."""

    @abstractmethod
    def clearances(self, medium: Any) -> Floats:
        """Numbers of order 1 that are all positive while a solid is stable and P outruns S."""

    @abstractmethod
    def fallbacks(self) -> Iterable[Mapping[str, float]]:
        """Changes to try in turn if the start is not stable."""

    @abstractmethod
    def orientations(self) -> Sequence[Sequence[Self]]:
        """Starts with the free axes turned beyond `BASIN`; the best of each group gets a fit."""

    def preferred(self) -> Self:
        """Of the starts that give the same times, the one to report."""
        return self

    def whole_medium(self) -> Medium:
        """The medium at the start, with anything that its notation cannot state."""
        return self.medium(self.x)

    def loosened(self) -> Self:
        """These unknowns, with the assumed parameters freed that exact times could correct."""
        return self

    def errors(self, x: Floats, covariance: Floats) -> dict[str, float]:
        """One standard deviation of each fitted parameter, from the covariance of x."""
        return self._deviations(vars(self.medium(x)), self.chain(x), covariance)

    @classmethod
    def choose(
        cls,
        start: Notation,
        waves: Collection[str],
        assumptions: Assumptions,
        angles: Collection[str] = (),
    ) -> Self:
        """Free all that the waves depend on, and the `angles`, but for what the user fixes.

        A velocity that no wave gives and nobody fixes follows the other by `assumptions.vp_vs`.
        """
        p_velocity = _p_velocity(start)
        fix = {name: value for name, value in assumptions.fix.items() if name in vars(start)}
        start = _with(start, {name: value for name, value in fix.items() if value is not None})
        visible = {name for wave in waves for name in _SEEN_BY.get(wave, ("vs0", *ANISOTROPIES))}
        visible |= {*angles, p_velocity} if "P" in waves else {*angles}
        free = tuple(name for name in vars(start) if name in visible and name not in fix)
        tied = None
        if "vs0" not in visible and "vs0" not in fix:
            tied, start = "vs0", replace(start, vs0=getattr(start, p_velocity) / assumptions.vp_vs)
        elif p_velocity not in visible and p_velocity not in fix:
            tied, start = p_velocity, _with(start, {p_velocity: start.vs0 * assumptions.vp_vs})
        return cls(start, free, tied)._stabilised()

    @property
    def x(self) -> Floats:
        """The start as a vector."""
        return np.array([getattr(self.start, name) for name in self.free], dtype=float)

    @property
    def spread(self) -> Floats:
        """The width of the weak prior."""
        return np.array([self._spread(name) for name in self.free], dtype=float)

    @property
    def centre(self) -> Floats:
        """Where the weak prior lies: at isotropy, and otherwise at the start."""
        return np.where([name in VELOCITIES + ANGLES for name in self.free], self.x, 0.0)

    @property
    def held(self) -> tuple[str, ...]:
        """The names that are assumed and not fitted."""
        return tuple(name for name in vars(self.start) if name not in self.free)

    def at(self, x: Floats) -> Self:
        """The same unknowns, starting from x."""
        return replace(self, start=self._notation(x))

    def holding(self, names: Collection[str], *, unseen: bool = False) -> Self:
        """The same unknowns with some held at their start."""
        lost = tuple(name for name in self.free if name in names) if unseen else ()
        return replace(
            self,
            free=tuple(name for name in self.free if name not in names),
            unseen=self.unseen + lost,
        )

    def moved(self, values: Mapping[str, float]) -> Self:
        """The same unknowns, with some of the free ones starting elsewhere."""
        now = vars(self.start)
        return self.at(np.array([values.get(name, now[name]) for name in self.free], dtype=float))

    def holding_unseen(self, names: Collection[str], fallback: Floats) -> Self:
        """The unknowns with some held at `fallback` as unseen, unless that is not stable."""
        x = np.where([name in names for name in self.free], fallback, self.x)
        return self.at(x).holding(names, unseen=True) if self.is_stable(x) else self

    def is_stable(self, x: Floats) -> bool:
        medium = self.medium(x)
        return medium.instability() is None and (
            self.start.vs0 == 0 or self.clearances(medium).min() > 0
        )

    def chain(self, x: Floats) -> Floats:
        """∂(the fields of the medium)/∂x, (fields, free)."""
        names = vars(self.start)
        chain = np.array([[name == free for free in self.free] for name in names], dtype=float)
        if self.tied is not None:
            ratio = self.start.vs0 / getattr(self.start, _p_velocity(self.start))
            chain[:2] += np.array([chain[1] / ratio, chain[0] * ratio])
        return chain

    def stiffness_slopes(self, x: Floats) -> Floats:
        """∂(a11, a12, ... a66)/∂x, (21, free)."""
        return self.medium(x).voigt_derivatives()[:, UPPER[0], UPPER[1]].T @ self.chain(x)

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        """How far the medium is from each edge of stability, and the slopes of that in x."""
        if self.start.vs0 == 0 or not self.free:
            return np.empty(0), np.empty((0, len(x)))
        return self.clearances(self.medium(x)), self.slopes(self.clearances, x)

    def slopes(self, function: Callable[[Any], Floats], x: Floats) -> Floats:
        """The Jacobian in x of a cheap function of the medium, by central differences."""
        nudges = 1e-6 * self.spread
        columns = [
            (function(self.medium(x + nudge)) - function(self.medium(x - nudge))) / (2 * size)
            for nudge, size in zip(np.diag(nudges), nudges, strict=True)
        ]
        return np.reshape(columns, (len(x), len(function(self.medium(x))))).T

    def _deviations(
        self, names: Iterable[str], slopes: Floats, covariance: Floats
    ) -> dict[str, float]:
        variances, held = np.diag(slopes @ covariance @ slopes.T).tolist(), self.held
        return {
            name: math.sqrt(variance)
            for name, variance in zip(names, variances, strict=True)
            if variance > 0 and name not in held
        }

    def _spread(self, name: str) -> float:
        if name in VELOCITIES:
            return _VELOCITY_SPREAD * float(getattr(self.start, name))
        return _ANGLE_SPREAD if name in ANGLES else _ANISOTROPY_SPREAD

    def _notation(self, x: Floats) -> Notation:
        values = dict(zip(self.free, x.tolist(), strict=True))
        if self.tied is not None:
            leader = _p_velocity(self.start) if self.tied == "vs0" else "vs0"
            if leader in values:
                values[self.tied] = (
                    values[leader] * getattr(self.start, self.tied) / getattr(self.start, leader)
                )
        return _with(self.start, values)

    def _stabilised(self) -> Self:
        """Move free parameters until the start is stable: held values may not suit the guess."""
        for change in ({}, *self.fallbacks()):
            trial = self.moved(change)
            if trial.is_stable(trial.x):
                return trial
        reason = self.medium(self.x).instability() or "P must outrun S in every direction"
        raise InputError(
            f"the fixed values allow no stable medium ({reason}); check `fix` and `vp_vs`"
        )


def unseen_names(unknowns: Parameterisation, information: Floats) -> list[str]:
    """The anisotropy parameters that the data cannot tell from those that come into view sooner.

    `information` is the inverse covariance of x from the data. A parameter is unseen if its error
    exceeds the prior's spread even with all later ones known.
    """
    scaled = information * np.outer(unknowns.spread, unknowns.spread)
    seen = [index for index, name in enumerate(unknowns.free) if name in VELOCITIES]
    unseen = []
    for name in (name for name in ANISOTROPIES if name in unknowns.free):
        trial = [*seen, unknowns.free.index(name)]
        block = scaled[np.ix_(trial, trial)]
        # The small ridge stands for rounding error, which passes for information in exact data.
        variance = np.linalg.inv(block + (1e-6 + 1e-15 * block.max()) * np.eye(len(trial)))[-1, -1]
        if variance > 1 or variance * block.max() > 1e13:
            unseen.append(name)
        else:
            seen = trial
    return unseen


def _with(values: Notation, changes: Mapping[str, float]) -> Notation:
    return type(values)(**{**vars(values), **changes})


def _p_velocity(values: Notation) -> str:
    return next(iter(vars(values)))
