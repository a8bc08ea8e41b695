"""The unknowns of a TI medium: which are free, which are held, and where it stays stable."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import astuple, dataclass, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.media.hti import HTI_PARAMETERS, Hti
from vspinv.media.thomsen import PARAMETERS, Thomsen

VELOCITIES = ("vp0", "vp_vertical", "vs0")
# In the order in which widening angles bring them into view.
ANISOTROPIES = ("delta", "delta_v", "gamma", "epsilon", "epsilon_v")
ANGLES = ("tilt", "azimuth")

# Wider than any rock, so that the prior only matters where the data say nothing.
_ANISOTROPY_SPREAD = 0.5
_VELOCITY_SPREAD = 0.5
_ANGLE_SPREAD = 90.0
_SEEN_BY = {"P": "p", "SV": "sp", "SH": "sg", "S1": "spg", "S2": "spg", "S": "spg"}


@dataclass(frozen=True)
class Unknowns:
    """A medium as a function of a vector x of its `free` parameters.

    The others keep their values in `start`, except that a `tied` velocity keeps its ratio to the
    other velocity. `unseen` names those that are held because the geometry cannot see them.
    """

    start: Thomsen | Hti
    free: tuple[str, ...]
    tied: str | None = None
    unseen: tuple[str, ...] = ()

    @classmethod
    def choose(
        cls,
        start: Thomsen | Hti,
        waves: Collection[str],
        assumptions: Assumptions,
        angles: Collection[str] = (),
    ) -> "Unknowns":
        """Free all that the waves depend on, and the `angles`, but for what the user fixes.

        A velocity that no wave gives and nobody fixes follows the other by `assumptions.vp_vs`.
        """
        names = _names(start)
        p_velocity, _, epsilon, delta, *_ = names
        fix = {name: value for name, value in assumptions.fix.items() if name in names}
        start = _with(start, {name: value for name, value in fix.items() if value is not None})
        seen = "".join(_SEEN_BY[wave] for wave in waves)
        visible = {
            p_velocity: "P" in waves,
            "vs0": "s" in seen,
            epsilon: "p" in seen,
            delta: "p" in seen,
            "gamma": "g" in seen,
        } | dict.fromkeys(angles, True)
        free = tuple(name for name in names if visible.get(name) and name not in fix)
        tied = None
        if not visible["vs0"] and "vs0" not in fix:
            tied, start = "vs0", replace(start, vs0=getattr(start, p_velocity) / assumptions.vp_vs)
        elif not visible[p_velocity] and p_velocity not in fix:
            tied, start = p_velocity, _with(start, {p_velocity: start.vs0 * assumptions.vp_vs})
        return cls(start, free, tied)._stabilised()

    @property
    def x(self) -> Floats:
        """The start as a vector."""
        return np.array([getattr(self.start, name) for name in self.free], dtype=float)

    @property
    def spread(self) -> Floats:
        return np.array([self._spread(name) for name in self.free], dtype=float)

    @property
    def centre(self) -> Floats:
        """Where the weak prior lies: at isotropy, and otherwise at the start."""
        return np.where([name in ANISOTROPIES for name in self.free], 0.0, self.x)

    @property
    def held(self) -> tuple[str, ...]:
        """The names that are assumed and not fitted. A vertical axis goes without saying."""
        upright = (
            isinstance(self.start, Thomsen) and self.start.tilt == 0 and "tilt" not in self.free
        )
        return tuple(
            name
            for name in _names(self.start)
            if name not in self.free and not (upright and name in ANGLES)
        )

    def at(self, x: Floats) -> "Unknowns":
        """The same unknowns, starting from x."""
        return replace(self, start=self._notation(x))

    def holding(self, names: Collection[str], *, unseen: bool = False) -> "Unknowns":
        """The same unknowns with some held at their start."""
        lost = tuple(name for name in self.free if name in names) if unseen else ()
        return replace(
            self,
            free=tuple(name for name in self.free if name not in names),
            unseen=self.unseen + lost,
        )

    def moved(self, values: Mapping[str, float]) -> "Unknowns":
        """The same unknowns, with some of the free ones starting elsewhere."""
        now = vars(self.start)
        return self.at(np.array([values.get(name, now[name]) for name in self.free], dtype=float))

    def scaled(self, factor: float) -> "Unknowns":
        """The same unknowns, with the free velocities multiplied."""
        return self.at(np.where([name in VELOCITIES for name in self.free], factor, 1.0) * self.x)

    def blind_to(self, names: Collection[str], fallback: Floats) -> "Unknowns":
        """The unknowns with some held at `fallback` as unseen, unless that is not stable."""
        x = np.where([name in names for name in self.free], fallback, self.x)
        return self.at(x).holding(names, unseen=True) if self.is_stable(x) else self

    def medium(self, x: Floats) -> Thomsen:
        values = self._notation(x)
        return values.to_thomsen() if isinstance(values, Hti) else values

    def is_stable(self, x: Floats) -> bool:
        medium = self.medium(x)
        return medium.instability() is None and (self.start.vs0 == 0 or _margins(medium).min() > 0)

    def chain(self, x: Floats) -> Floats:
        """∂`PARAMETERS`/∂x, (7, free)."""
        if isinstance(self.start, Hti):
            return self.slopes(lambda medium: np.array(astuple(medium)), x)
        chain = np.array([[name == free for free in self.free] for name in PARAMETERS], dtype=float)
        if self.tied is not None:
            ratio = self.start.vs0 / self.start.vp0
            chain[:2] += np.array([chain[1] / ratio, chain[0] * ratio])
        return chain

    def margins(self, x: Floats) -> tuple[Floats, Floats]:
        """How far the medium is from each edge of stability, and the slopes of that in x."""
        if self.start.vs0 == 0 or not self.free:
            return np.empty(0), np.empty((0, len(x)))
        return _margins(self.medium(x)), self.slopes(_margins, x)

    def slopes(self, function: Callable[[Thomsen], Floats], x: Floats) -> Floats:
        """The Jacobian in x of a cheap function of the medium, by central differences."""
        nudges = 1e-6 * self.spread
        columns = [
            (function(self.medium(x + nudge)) - function(self.medium(x - nudge))) / (2 * size)
            for nudge, size in zip(np.diag(nudges), nudges, strict=True)
        ]
        return np.reshape(columns, (len(x), len(function(self.medium(x))))).T

    def _spread(self, name: str) -> float:
        if name in VELOCITIES:
            return _VELOCITY_SPREAD * float(getattr(self.start, name))
        return _ANGLE_SPREAD if name in ANGLES else _ANISOTROPY_SPREAD

    def _notation(self, x: Floats) -> Thomsen | Hti:
        values = dict(zip(self.free, x.tolist(), strict=True))
        if self.tied is not None:
            leader = _names(self.start)[0] if self.tied == "vs0" else "vs0"
            if leader in values:
                values[self.tied] = (
                    values[leader] * getattr(self.start, self.tied) / getattr(self.start, leader)
                )
        return _with(self.start, values)

    def _stabilised(self) -> "Unknowns":
        """Move free parameters until the start is stable: held values may not suit the guess."""
        p_velocity, _, epsilon, delta, *_ = _names(self.start)
        now: Mapping[str, float] = vars(self.start)
        elliptical = {epsilon: now[delta]} if epsilon in self.free else {delta: now[epsilon]}
        ratio = {"vs0": now[p_velocity] / 2} if "vs0" in self.free else {p_velocity: now["vs0"] * 2}
        plain = {epsilon: 0.0, delta: 0.0, "gamma": 0.0}
        for change in (
            {},
            elliptical,
            ratio,
            elliptical | ratio,
            plain,
            plain | ratio,
            ratio | {epsilon: 1.0},
        ):
            trial = self.moved(change)
            if trial.is_stable(trial.x):
                return trial
        reason = self.medium(self.x).instability() or "P must outrun S in every direction"
        raise InputError(
            f"the fixed values allow no stable medium ({reason}); check `fix` and `vp_vs`"
        )


def unseen_names(unknowns: Unknowns, information: Floats) -> list[str]:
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


def _with(values: Thomsen | Hti, changes: Mapping[str, float]) -> Thomsen | Hti:
    return type(values)(**{**vars(values), **changes})


def _names(values: Thomsen | Hti) -> tuple[str, ...]:
    return HTI_PARAMETERS if isinstance(values, Hti) else PARAMETERS


def _margins(medium: Thomsen) -> Floats:
    """Li (2002) eq. 2.31 over c33, with c13 real and P faster than S along and across the axis."""
    shear = (medium.vs0 / medium.vp0) ** 2
    across, sh_across, coupling = (
        1 + 2 * medium.epsilon,
        1 + 2 * medium.gamma,
        1 + 2 * medium.delta - shear,
    )
    c13 = max((1 - shear) * coupling, 0.0) ** 0.5 - shear
    determinant = across - shear * sh_across - c13**2
    return np.array(
        [medium.vs0 / medium.vp0, 1 - shear, across - shear, coupling, sh_across, determinant]
    )
