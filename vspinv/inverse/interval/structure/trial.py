"""An earth as a vector of unknowns, each with a Gaussian prior.

The rock at the well is a sum of steps: at the top of a layer each property changes, or does not.
To that are added the shapes of `shapes.py`, and the delays of `Site.delays`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Strings
from vspinv.inverse.interval.structure.site import GRADIENT, PROPERTIES, SHEAR, VP0, Site
from vspinv.inverse.parameters import Parameterisation
from vspinv.media.thomsen import Thomsen
from vspinv.rays.derivatives import Derivatives
from vspinv.rays.earth import Beds, Earth
from vspinv.rays.stack import Stack

# The two kinds of step: which of `PROPERTIES` a change of velocity, and of fabric, takes in.
KINDS = np.array([[1, 1, 0, 0, 1, 0], [0, 0, 1, 1, 0, 1]], dtype=bool)
# Standard deviations of the first layer's properties and of a step in them. Velocity is a share
# of the typical one, and the gradient, whose size the picks decide, of that over the depth.
_FIRST = np.array([0.5, 1.0, 0.2, 0.15, 0.5, 0.2])
_STEP = np.array([0.2, 1.0, 0.12, 0.08, 0.15, 0.12])
# Of an interface's move in one fit, as a share of the depth.
_MOVE = 0.02
_KNOWN_MODES = 4
# Of a lens as a share of the velocity, and of a fault's throw as a share of the depth.
BODY_SIZES = {"lens": 0.04, "fault": 0.03}


@dataclass(frozen=True, eq=False)
class Trial:
    """tops: of the fitted layers, in metres; the first is `Site.top`.
    steps: (layers, properties) the change at each top, and the first layer's own values.
    kinds: (layers, 2) which of `KINDS` each top has.
    movable: the tops whose depths are fitted.
    bodies: which of the possible lenses and faults it has.
    amounts: the coefficients of each shape, of errors in the `known` layers' fabric (which are
        never fitted), and then of `Site.delays`.
    sizes: the standard deviation of those, of the first `gradient` and of its `changes`.
        A size of 0 leaves the thing out.
    """

    site: Site
    tops: Floats
    steps: Floats
    kinds: Bools
    movable: Bools
    bodies: Bools
    amounts: Mapping[str, Floats]
    sizes: Mapping[str, float]

    @classmethod
    def flat(cls, site: Site, sizes: Mapping[str, float]) -> "Trial":
        """The site's starting layers."""
        tops = np.r_[site.top, site.start.edges[1:-1]]
        media: list[Any] = [layer.medium(layer.x) for layer in site.start.unknowns]
        shear = [np.log(each.vs0 / each.vp0) if each.vs0 else np.log(0.5) for each in media]
        values = [
            (m.vp0, 0, m.epsilon, m.delta, s, m.gamma) for m, s in zip(media, shear, strict=True)
        ]
        amounts = {name: np.zeros(len(shape)) for name, shape in site.shapes.items()}
        amounts["known"] = np.zeros(0 if site.known is None else _KNOWN_MODES * KINDS[1].sum())
        levels = np.zeros(len(site.levels) + 1)
        delays = {"level": levels, "slant": levels, "grazing": levels, "delay": np.zeros(1)}
        steps, layers = np.diff(np.array(values), axis=0, prepend=0.0), len(tops)
        kinds, movable = np.ones((layers, 2), bool), np.zeros(layers, bool)
        bodies = np.zeros(sum(len(amounts[name]) for name in BODY_SIZES), bool)
        return cls(site, tops, steps, kinds, movable, bodies, amounts | delays, sizes)

    @cached_property
    def is_free(self) -> Bools:
        return self.site.is_free(self.tops)

    @cached_property
    def used(self) -> Ints:
        """The properties that some layer has free."""
        return np.flatnonzero(self.is_free.any(axis=0))

    @property
    def x(self) -> Floats:
        """All unknowns: the steps in `used` top by top, the tops, and then the amounts."""
        return np.concatenate([self.steps[:, self.used].ravel(), self.tops, *self.amounts.values()])

    @property
    def centre(self) -> Floats:
        steps = np.zeros_like(self.steps)
        steps[0, [VP0, SHEAR]] = self.site.speed, np.log(0.5)
        rest = sum(map(len, self.amounts.values()))
        return np.concatenate([steps[:, self.used].ravel(), self.tops, np.zeros(rest)])

    @property
    def groups(self) -> Strings:
        """For each unknown, its key in `sizes`; or else "step" or "top"."""
        steps = np.tile(
            np.where(self.used == GRADIENT, "changes", "step").astype("U8"), (len(self.tops), 1)
        )
        steps[0, steps[0] == "changes"] = "gradient"
        amounts = np.repeat([*self.amounts], [len(each) for each in self.amounts.values()])
        return np.concatenate([steps.ravel(), np.full(len(self.tops), "top"), amounts])

    @property
    def step_scale(self) -> Floats:
        """The standard deviation of a step in each of `used`, if its group's size is 1."""
        return np.asarray((_STEP * self._units)[self.used], dtype=float)

    @property
    def scale(self) -> Floats:
        """The same for every unknown; 0 for the steps and moves that this trial does not have."""
        steps = (self.kinds @ KINDS) * _STEP
        steps[0] = _FIRST
        rest = np.ones(sum(map(len, self.amounts.values())))
        rest[np.isin(self.groups[-len(rest) :], [*BODY_SIZES])] = self.bodies
        rest[-1] = self.site.has_delay
        moves = _MOVE * self.site.depth * self.movable
        return np.concatenate([(steps * self._units)[:, self.used].ravel(), moves, rest])

    @property
    def spread(self) -> Floats:
        return np.asarray(
            self.scale * np.array([self.sizes.get(name, 1.0) for name in self.groups.tolist()]),
            dtype=float,
        )

    @property
    def _units(self) -> Floats:
        return np.array([self.site.speed, self.site.speed / self.site.depth, 1, 1, 1, 1])

    def at(self, x: Floats) -> "Trial":
        counts = [len(self.tops) * len(self.used), len(self.tops), *map(len, self.amounts.values())]
        changes, tops, *amounts = np.split(x, np.cumsum(counts)[:-1])
        steps = self.steps.copy()
        steps[:, self.used] = changes.reshape(len(tops), -1)
        return replace(
            self, tops=tops, steps=steps, amounts=dict(zip(self.amounts, amounts, strict=True))
        )

    def with_tops(self, depths: Floats) -> "Trial":
        """The same rock, with more tops at which nothing changes."""
        tops, more = np.r_[self.tops, depths], ((0, len(depths)), (0, 0))
        steps, kinds = np.pad(self.steps, more), np.pad(self.kinds, more)
        padded = replace(
            self, tops=tops, steps=steps, kinds=kinds, movable=np.pad(self.movable, more[0])
        )
        return padded.only_tops(np.argsort(tops, kind="stable"))

    def only_tops(self, kept: Ints) -> "Trial":
        steps, kinds, movable = self.steps[kept], self.kinds[kept], self.movable[kept]
        return replace(self, tops=self.tops[kept], steps=steps, kinds=kinds, movable=movable)

    @property
    def delay(self) -> float:
        return float(self.amounts["delay"][0]) * self.site.time

    @property
    def delays(self) -> Floats:
        return np.concatenate(
            [self.amounts[name] for name in ("level", "slant", "grazing", "delay")]
        )

    @property
    def edges(self) -> Floats:
        """The tops, and a bottom for the last layer: the deepest sensor's, if that is below it."""
        deepest = self.site.surface + self.site.depth
        return np.asarray(
            np.r_[self.tops, max(deepest, self.tops[-1] + self.site.thinnest)], dtype=float
        )

    @property
    def middles(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def earth(self) -> Earth | None:
        """None unless the layers are in order and every medium is stable."""
        site, known = self.site, self.site.known
        values = np.cumsum(self.steps, axis=0)
        values[:, VP0] += values[:, GRADIENT] * self.middles - np.cumsum(
            self.steps[:, GRADIENT] * self.tops
        )
        gradient = values[:, GRADIENT] * self.is_free[:, GRADIENT]
        layers = zip(site.templates(self.tops), values.tolist(), strict=True)
        media = tuple(_medium(template, row) for template, row in layers)
        slowest = values[:, VP0] - np.abs(gradient) * np.diff(self.edges) / 2
        if (np.diff(self.tops) <= 0).any() or (slowest <= 0)[self.is_free[:, VP0]].any():
            return None
        if any(each.instability() for each in media):
            return None
        above = 0 if known is None else len(known)
        beds = Beds.flat(above + len(media), site.lattice.size)
        beds.gradient[above:], beds.middle[above:] = gradient, self.middles
        beds.follows[above:] = True
        interfaces = self.tops[1:]
        if known is not None:
            media, interfaces = ti_media(known) + media, np.r_[known.stack.interfaces, self.tops]
            for name, column in vars(known.beds).items():
                vars(beds)[name][:above] = column
            if known.is_level:
                beds.follows[:above] = [medium.is_vti for medium in ti_media(known)]
        for name, modes in self._modes.items():
            target = site.shapes[name].target
            change = modes @ self.amounts[name]
            vars(beds)[target] += change @ site.lattice.axes if target == "slope" else change
        return Earth(Stack(media, interfaces), beds, site.well, site.lattice)

    @cached_property
    def _modes(self) -> dict[str, Floats]:
        """Each shape's, for known and fitted layers. Water has a level top and one velocity."""
        site, known = self.site, self.site.known
        above = [] if known is None else [site.surface, *known.stack.interfaces]
        edges = (np.r_[above, self.edges] - site.surface) / site.depth
        media = [
            *(ti_media(known) if known else ()),
            *(each.start for each in site.templates(self.tops)),
        ]
        is_solid = np.array([medium.vs0 > 0 for medium in media])[:, None, None]
        middles = (edges[1:] + edges[:-1]) / 2
        return {
            name: is_solid * shape.modes(middles if shape.target == "lateral" else edges[:-1])
            for name, shape in site.shapes.items()
        }

    def jacobian(self, found: Derivatives, earth: Earth, delays: Floats, wanted: Bools) -> Floats:
        """∂time by the `wanted` unknowns, for rays through this trial's `earth`."""
        first, count = len(earth) - len(self.tops), len(self.tops)
        by_vp0 = found.by_parameter("vp0")[:, first:] * self.is_free[:, VP0]
        steps = np.empty((len(by_vp0), count, len(self.used)))
        below = np.tri(count)
        for place, number in enumerate(self.used):
            name, factor = self._by_layer(number, earth)
            own = by_vp0 if number == VP0 else (found.by_parameter(name) * factor)[:, first:]
            steps[..., place] = own @ below
            if name == "gradient":
                lever = below * (self.middles[:, None] - self.tops) * self.is_free[:, [GRADIENT]]
                steps[..., place] += by_vp0 @ lever
        # A change of gradient starts at its top, and so moves with it.
        columns = [
            steps.reshape(len(steps), -1),
            found.by_depth()[:, first:] - by_vp0 @ below * self.steps[:, GRADIENT],
        ]
        columns = [np.hstack(columns)[:, wanted[: count * (len(self.used) + 1)]]]
        by_field: dict[str, Floats] = {}
        groups = self.groups
        for name, modes in self._modes.items():
            target = self.site.shapes[name].target
            if not (own_wanted := wanted[groups == name]).any():
                continue
            if target not in by_field:
                by_field[target] = getattr(found, f"by_{target}")().reshape(len(steps), -1)
                if target == "slope":
                    by_field[target] = (found.by_slope() @ earth.lattice.axes.T).reshape(
                        len(steps), -1
                    )
            columns.append(by_field[target] @ modes.reshape(-1, modes.shape[-1])[:, own_wanted])
        if (own_wanted := wanted[groups == "known"]).any():
            columns.append(self._by_known(found, ti_media(earth)[:first])[:, own_wanted])
        columns.append(delays[:, wanted[-delays.shape[1] :]])
        return np.hstack(columns)

    def new_steps(self, found: Derivatives, earth: Earth, depths: Floats) -> Floats:
        """∂time by steps in `used` at more depths, laid out as those of `x` are."""
        columns = []
        for number in self.used:
            name, factor = self._by_layer(number, earth)
            columns.append(found.by_step(name, depths, factor))
        return np.stack(columns, axis=-1).reshape(len(columns[0]), -1)

    def _by_known(self, found: Derivatives, media: tuple[Thomsen, ...]) -> Floats:
        """∂time by smooth changes with depth in the known layers' fabric, of a step's size."""
        site, order = self.site, np.arange(_KNOWN_MODES)
        assert site.known is not None
        edges = np.r_[site.surface, site.known.stack.interfaces, site.top] - site.surface
        phase = np.pi * (edges[1:] + edges[:-1]) / (2 * max(edges[-1], site.thinnest))
        is_solid = np.array([medium.vs0 > 0 for medium in media])
        modes = is_solid[:, None] * np.cos(np.outer(phase, order)) / (1 + order)
        return np.hstack(
            [
                found.by_parameter(PROPERTIES[number])[:, : len(media)] @ modes * _STEP[number]
                for number in np.flatnonzero(KINDS[1])
            ]
        )

    def _by_layer(self, number: int, earth: Earth) -> tuple[str, Floats]:
        """A property as the tracer names it, and each layer's factor from that to the property."""
        factor = np.r_[np.zeros(len(earth) - len(self.tops)), self.is_free[:, number]]
        if number == SHEAR:
            return "vs0", factor * [medium.vs0 for medium in ti_media(earth)]
        return PROPERTIES[number], factor


def ti_media(earth: Earth) -> tuple[Thomsen, ...]:
    return tuple(medium for medium in earth.media if isinstance(medium, Thomsen))


def _medium(template: Parameterisation, values: list[float]) -> Thomsen:
    named = dict(zip(PROPERTIES, values, strict=True))
    vp0 = named["vp0"] if "vp0" in template.free else vars(template.start)["vp0"]
    named["vs0"] = np.exp(named["shear"]) * vp0
    medium = template.medium(np.array([named[name] for name in template.free]))
    assert isinstance(medium, Thomsen)
    return medium
