"""An earth as a vector of unknowns, each with a Gaussian prior.

The rock at the well is a sum of steps: at the top of a layer each property changes, or does not.
To that are added the optional blocks of the site. A block whose size is 0 is left out.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.interval.properties import (
    AZIMUTHAL,
    GRADIENT,
    KINDS,
    SPEED,
    VELOCITY,
    free_values,
    kind_of,
    prior_of,
    with_values,
)
from vspinv.inverse.interval.site import LEVEL_DELAYS, USUAL_SIZES, Site
from vspinv.inverse.parameters import ANGLES, Parameterisation
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.rays.earth import Beds, Earth
from vspinv.rays.stack import Stack

# The standard deviation of an interface's move in one fit, as a share of the depth.
_MOVE = 0.02
# Blocks whose cause is known to be there. Left out, layers and statics would take their place.
_FROM_THE_START = ("skip", "setting_time", "setting_depth")
# As shares of the depth: the least thickness that a cut leaves, and more cuts for shallow lenses.
_LEAST_CUT, _LENS_CUTS = 0.045, (0.07, 0.23)


@dataclass(frozen=True, eq=False)
class Model:
    """tops: of the fitted layers, in metres; the first is `Site.top`.
    templates: each layer's parameterisation, which says what is free and holds what is not.
    steps: (layers, properties) the change at each top, from 0 above the first.
    kinds: (layers, kinds) which kinds of step each top has.
    movable: the tops whose depths are fitted.
    amounts, sizes: each block's unknowns, and their prior standard deviation.
    head_waves: the picks are first arrivals, and not direct waves.
    """

    site: Site
    tops: Floats
    templates: tuple[Parameterisation, ...]
    properties: tuple[str, ...]
    steps: Floats
    kinds: Bools
    movable: Bools
    amounts: Mapping[str, Floats]
    sizes: Mapping[str, float]
    head_waves: bool

    @classmethod
    def flat(cls, site: Site, interfaces: Floats, layers: Iterable[Parameterisation]) -> "Model":
        """Homogeneous layers that may differ in everything but azimuthal terms."""
        tops = np.r_[site.top, interfaces]
        kinds = np.tile(np.array(KINDS) != AZIMUTHAL, (len(tops), 1))
        amounts = {name: np.zeros(count) for name, count in site.counts.items()}
        blank = (), ("speed", "gradient"), np.zeros((len(tops), 2))
        model = cls(site, tops, *blank, kinds, np.zeros(len(tops), bool), amounts, {}, False)
        sizes = {name: USUAL_SIZES[name] for name in _FROM_THE_START if name in amounts}
        return replace(model, sizes=sizes, head_waves=site.plan.head_waves).with_layers(layers)

    def with_layers(self, layers: Iterable[Parameterisation]) -> "Model":
        """The same tops, gradients and blocks, with these layers at their starting values."""
        templates, gradient = tuple(layers), np.cumsum(self.steps[:, GRADIENT])
        named = [free_values(layer) for layer in templates]
        names = tuple(dict.fromkeys(chain(("speed", "gradient"), *named)))
        values, carried = np.empty((len(named), len(names))), dict.fromkeys(names, 0.0)
        for row, own in enumerate(named):
            carried |= own | ({"gradient": gradient[row]} if "gradient" in own else {})
            values[row] = [*carried.values()]
        values[:, SPEED] -= self._rise(np.diff(values[:, GRADIENT], prepend=0.0))
        steps = np.diff(values, axis=0, prepend=0.0)
        model = replace(self, templates=templates, properties=names, steps=steps)
        return replace(model, kinds=model.kinds | model.needed_kinds)

    def with_tops(self, depths: Floats) -> "Model":
        """The same rock, with more tops at which nothing changes."""
        tops = np.union1d(self.tops, depths)
        parent = np.searchsorted(self.tops, tops, side="right") - 1
        cut, is_old = self.only_tops(parent), tops == self.tops[parent]
        steps, kinds = cut.steps * is_old[:, None], cut.kinds & is_old[:, None]
        return replace(cut, tops=tops, steps=steps, kinds=kinds, movable=cut.movable & is_old)

    def only_tops(self, kept: Ints) -> "Model":
        rows = {name: vars(self)[name][kept] for name in ("tops", "steps", "kinds", "movable")}
        return replace(self, templates=tuple(self.templates[row] for row in kept), **rows)

    def with_thin_layers(self) -> "Model":
        """A layer has one dip and one lateral change, so thick ones are cut at the site's grid."""
        site, tops = self.site, list(self.tops)
        shallow = site.surface + site.depth * np.array(_LENS_CUTS if self.sizes.get("lens") else [])
        for depth in np.r_[site.grid, shallow[shallow > site.top]]:
            if np.abs(depth - tops).min() > _LEAST_CUT * site.depth:
                tops.append(depth)
        return self.with_tops(np.array(tops))

    def at(self, x: Floats) -> "Model":
        amounts = {name: x[self.places[name]] for name in self.amounts}
        steps = x[: self.steps.size].reshape(self.steps.shape)
        return replace(self, tops=x[self.places["top"]], steps=steps, amounts=amounts)

    @property
    def x(self) -> Floats:
        """All unknowns: the steps top by top, the tops, and then the blocks' amounts."""
        return np.concatenate([self.steps.ravel(), self.tops, *self.amounts.values()])

    @cached_property
    def places(self) -> dict[str, Ints]:
        """Where in `x` the tops are, and the unknowns of each block."""
        counts = {"top": len(self.tops)} | {name: len(it) for name, it in self.amounts.items()}
        ends = self.steps.size + np.cumsum([*counts.values()])
        places = {
            name: np.arange(end - counts[name], end) for name, end in zip(counts, ends, strict=True)
        }
        gradients, is_first = np.arange(len(self.tops)) * len(self.properties), self.begins
        return places | {
            "gradient": gradients[is_first[:, GRADIENT]] + GRADIENT,
            "gradient_steps": gradients[~is_first[:, GRADIENT]] + GRADIENT,
        }

    @cached_property
    def is_free(self) -> Bools:
        """(layers, properties)."""
        named = {id(layer): free_values(layer) for layer in self.templates}
        return np.array(
            [[name in named[id(it)] for name in self.properties] for it in self.templates]
        )

    @property
    def begins(self) -> Bools:
        """(layers, properties): it is free in this layer, and not in the one above."""
        return np.diff(self.is_free, axis=0, prepend=False) & self.is_free

    @property
    def kind(self) -> Ints:
        """Of each property."""
        return np.array([kind_of(name) for name in self.properties])

    @property
    def needed_kinds(self) -> Bools:
        """(layers, kinds): the steps that must stay, since what is free changes there."""
        free = self.is_free[:, self.kind != AZIMUTHAL]
        changes = np.append(True, np.diff(free, axis=0).any(axis=1))
        return np.outer(changes, np.array(KINDS) != AZIMUTHAL)

    @property
    def is_rock(self) -> bool:
        """Whether it is uneven as real ground is, and so has no claim to be simple elsewhere."""
        return any(map(self.sizes.get, (*self.site.shapes, *LEVEL_DELAYS)))

    @property
    def step_std(self) -> Floats:
        """(layers, properties): the prior's width for a step, if the top has one.

        A contrast in velocity far beyond the usual, as at the base of the weathering, widens its
        own prior. Gradients are still to be multiplied by the size of their block.
        """
        first, later = np.array([prior_of(name) for name in self.properties]).T
        std: Floats = np.where(self.begins & self.is_free, first, later * self.is_free)
        std[:, [SPEED, GRADIENT]] *= self.site.speed, self.site.speed / self.site.depth
        contrast = np.abs(self.steps - self._centre_steps) / 2 * (self.kind == VELOCITY)
        contrast[:, GRADIENT] = 0.0
        return np.asarray(np.maximum(std, contrast * self.is_free), dtype=float)

    @property
    def unit_std(self) -> Floats:
        """The prior's width for each unknown, if every block had a size of 1."""
        steps, moves = self.step_std * self.kinds[:, self.kind], _MOVE * self.site.depth
        blocks = np.ones(sum(map(len, self.amounts.values())))
        return np.concatenate([steps.ravel(), moves * self.movable, blocks])

    @property
    def prior_std(self) -> Floats:
        """The same at the blocks' sizes; 0 for what this model does not have."""
        std = self.unit_std
        for name in self.places.keys() - {"top"}:
            std[self.places[name]] *= self.sizes.get(name, 0.0)
        return std

    @property
    def centre(self) -> Floats:
        """Of the prior: isotropy and no change, but velocities and axes where they now are."""
        blocks = np.zeros(sum(map(len, self.amounts.values())))
        return np.concatenate([self._centre_steps.ravel(), self.tops, blocks])

    @property
    def _centre_steps(self) -> Floats:
        has_no_zero = np.isin(self.properties, ("speed", "shear", *ANGLES))
        return self.steps * has_no_zero * (self.begins | (self.site.plan.start is not None))

    @property
    def edges(self) -> Floats:
        """The tops, and a bottom: the deepest sensor's, or as far below as the last top's above."""
        last, site = self.tops[-1], self.site
        beyond = last + (last - self.tops[-2] if len(self.tops) > 1 else 0.0)
        return np.append(self.tops, site.deepest if site.deepest > last else beyond)

    @property
    def middles(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @cached_property
    def values(self) -> Floats:
        """(layers, properties), at each layer's mid-depth; 0 for those that are not free."""
        values = np.cumsum(self.steps, axis=0)
        values[:, SPEED] += self._rise(self.steps[:, GRADIENT])
        return values * self.is_free

    def _rise(self, gradient_steps: Floats) -> Floats:
        return self.middles * np.cumsum(gradient_steps) - np.cumsum(gradient_steps * self.tops)

    @cached_property
    def layers(self) -> list[Parameterisation]:
        """The templates, starting from `values`."""
        names = np.array(self.properties)
        return [
            with_values(layer, dict(zip(names[free].tolist(), row[free].tolist(), strict=True)))
            for layer, row, free in zip(self.templates, self.values, self.is_free, strict=True)
        ]

    @cached_property
    def earth(self) -> Earth | None:
        """The known and the fitted layers; None unless they are in order and all are stable."""
        site, known, gradient = self.site, self.site.known, self.values[:, GRADIENT]
        slowest = self.values[:, SPEED] - np.abs(gradient) * np.diff(self.edges) / 2
        if (np.diff(self.tops) <= 0).any() or (slowest <= 0)[self.is_free[:, SPEED]].any():
            return None
        if not all(layer.is_stable(layer.x) for layer in self.layers if layer.free):
            return None
        media, interfaces = tuple(layer.whole_medium() for layer in self.layers), self.tops[1:]
        if any(medium.instability() for medium in media):
            return None
        above = len(known) if known else 0
        beds = Beds.flat(above + len(media), site.lattice.size)
        beds.gradient[above:], beds.middle[above:] = gradient, self.middles
        if known:
            media, interfaces = known.stack.media + media, np.r_[known.stack.interfaces, self.tops]
            for name, column in vars(known.beds).items():
                vars(beds)[name][:above] = column
        stated = above if known and not known.is_level else 0
        beds.follows[stated:] = [_lies_in_bedding(medium) for medium in media[stated:]]
        beds.follows[above:] &= ["tilt" not in layer.free for layer in self.templates]
        for name, shape in site.shapes.items():
            if self.amounts[name].any():
                vars(beds)[shape.target] += (
                    self.profiles[name] * self.amounts[name] @ shape.horizontal.T
                )
        return Earth(Stack(media, interfaces), beds, site.well, site.lattice)

    @cached_property
    def profiles(self) -> dict[str, Floats]:
        """Each shape's modes (layers, modes), known layers included. Water is level and even."""
        site, known = self.site, self.site.known
        above = [site.surface, *known.stack.interfaces] if known else []
        edges = (np.r_[above, self.edges] - site.surface) / site.depth
        media = [*(known.stack.media if known else ()), *(each.start for each in self.templates)]
        is_solid = np.array([[getattr(medium, "vs0", 1) > 0] for medium in media])
        middles = (edges[1:] + edges[:-1]) / 2
        return {
            name: is_solid * shape.in_depth(middles if shape.target == "lateral" else edges[:-1])
            for name, shape in site.shapes.items()
        }


def _lies_in_bedding(medium: Medium) -> bool:
    """Whether its axes turn with the beds. A tilted axis stays where it is stated."""
    return not isinstance(medium, Thomsen) or medium.tilt % 90 == 0
