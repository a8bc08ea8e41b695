"""What stays the same while an earth is fitted: the survey's scales, and what is known or held."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.interval.layers import Layers, at_middles
from vspinv.inverse.interval.structure.shapes import Faults, Shape, lattice_for, shapes_on
from vspinv.inverse.parameters import Parameterisation
from vspinv.rays.earth import Earth
from vspinv.rays.lattice import Lattice
from vspinv.survey.layout import find_levels
from vspinv.survey.records import Picks, Survey

# What may change at an interface. "shear" is the logarithm of vs0/vp0.
PROPERTIES = ("vp0", "gradient", "epsilon", "delta", "shear", "gamma")
VP0, GRADIENT, SHEAR = map(PROPERTIES.index, ("vp0", "gradient", "shear"))
_NEEDS = dict(zip(PROPERTIES, ("vp0", "vp0", "epsilon", "delta", "vs0", "gamma"), strict=True))
_MOST_LEVELS = 80
# A wave of some length never runs wholly along one thin bed. This is the squared tangent of the
# angle at which a level ray in effect crosses it.
_MOST_SLANT = 10.0


@dataclass(frozen=True, eq=False)
class Site:
    """start: flat layers, which say what is free at each depth and give the values that are not.
    known: the layers above those, if any.
    surface, depth: that of the shallowest sensor, and from there to the deepest, in metres.
    speed, time: typical of the P picks.
    has_delay: the picks may share a delay.
    levels: the depths that part the levels, or runs of them on a fibre.
    """

    start: Layers
    known: Earth | None
    well: tuple[float, float]
    lattice: Lattice
    surface: float
    depth: float
    speed: float
    time: float
    has_delay: bool
    levels: Floats

    @classmethod
    def of(cls, picks: Picks, start: Layers, known: Earth | None, *, has_delay: bool) -> "Site":
        survey, is_p = picks.survey, picks.survey.wave == "P"
        is_reverse = (survey.source[:, 2] > survey.receiver[:, 2]).mean() > 0.75
        well = np.median((survey.source if is_reverse else survey.receiver)[:, :2], axis=0)
        surface = float(survey.shallowest.min())
        depth = float(survey.deepest.max()) - surface
        if known is not None and not known.is_level:
            well = np.array(known.well)
        has_nodes = known is not None and known.lattice.size > 1
        lattice = known.lattice if known and has_nodes else lattice_for(survey, well, depth)
        speed, time = np.median([(survey.distance / picks.time)[is_p], picks.time[is_p]], axis=1)
        levels = find_levels(survey)[0]
        between = (levels[1:] + levels[:-1]) / 2
        between = between[:: 1 + len(between) // _MOST_LEVELS]
        return cls(
            start,
            known,
            tuple(well.tolist()),
            lattice,
            surface,
            depth,
            speed,
            time,
            has_delay,
            between,
        )

    @property
    def top(self) -> float:
        """Of the first layer that is fitted."""
        return self.surface if self.known is None else float(self.start.edges[0])

    @property
    def thinnest(self) -> float:
        """The least thickness of a layer that the fit chooses."""
        return 0.003 * self.depth

    @cached_property
    def shapes(self) -> dict[str, Shape | Faults]:
        return shapes_on(self.lattice, self.depth)

    def delays(self, survey: Survey, steepness: Floats) -> Floats:
        """(rays, 3 levels + 1): in seconds, the delays of each ray that no layer accounts for.

        Beds that are too thin to fit, and errors in a receiver's depth, delay a whole level. Thin
        beds delay a ray the more, the more nearly it runs along them; `steepness` is the squared
        cosine from their normal at which it reaches its level. Last comes the delay of all picks.
        """
        at_level = np.eye(len(self.levels) + 1)[np.searchsorted(self.levels, survey.deepest)]
        slant = ((1 - steepness) / (steepness + 1 / _MOST_SLANT))[:, None]
        return np.asarray(
            self.time
            * np.hstack(
                [at_level, at_level * slant, at_level * slant**2, np.ones((len(survey), 1))]
            ),
            dtype=float,
        )

    def templates(self, tops: Floats) -> list[Parameterisation]:
        """The starting layer that holds the middle of each layer with these tops."""
        places = at_middles(np.r_[self.start.edges[0], tops[1:], np.inf], self.start.edges[1:-1])
        return [self.start.unknowns[place] for place in places]

    def is_free(self, tops: Floats) -> Bools:
        """(layers, properties). Water has one velocity."""
        return np.array(
            [
                [
                    _NEEDS[name] in layer.free and (name == "vp0" or layer.start.vs0 > 0)
                    for name in PROPERTIES
                ]
                for layer in self.templates(tops)
            ]
        )
