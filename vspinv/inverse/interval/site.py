"""What stays the same while an earth is fitted: the survey's scales, and the blocks it may have."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.geometry import deepest_fan
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.plan import Plan
from vspinv.inverse.interval.shapes import Shape, lattice_for, shapes_on
from vspinv.inverse.prior import StructurePrior
from vspinv.rays.earth import Earth
from vspinv.rays.lattice import Lattice
from vspinv.survey.layout import find_levels, line_azimuth
from vspinv.survey.records import Survey

log = logging.getLogger("vspinv")

# The optional blocks of unknowns and their usual standard deviations, the simplest first.
# Velocities, lengths and times are shares of `Site.speed`, `Site.depth` and `Site.time`.
USUAL_SIZES = {
    "skip": 0.03,  # a delay for each patch of picks that a jump parts from the rest
    "gradient": 1.0,  # of velocity with depth, in the first layer
    "gradient_steps": 0.3,
    "dip": 0.1,
    "trend": 0.05,
    "delay": 0.01,  # common to all picks
    "setting_time": 1e-3,  # a delay for each setting of the tool,
    "setting_depth": 4e-4,  # and an error in its depth
    "field": 0.01,
    "fold": 0.02,
    "lens": 0.02,
    "fault": 0.005,
    "level": 3e-4,  # a delay for each level, from beds too thin to fit,
    "slant": 1e-4,  # and what those add as the square of the ray's tangent,
    "grazing": 2e-5,  # and as its fourth power
}
GRADIENTS = ("gradient", "gradient_steps")
LEVEL_DELAYS = ("level", "slant", "grazing")
# Smooth changes with depth in each of epsilon, delta and gamma of the known layers.
KNOWN_MODES = 4
# The stiffnesses, as rows and columns, by which a tilt makes P differ on the two sides of the well.
TILT_TERMS = ([0, 1, 0, 1, 2, 2], [3, 4, 4, 3, 3, 4])
# The thickness over which dip and lateral change may be taken as constant, as a share of the depth.
_LAYER = 0.15
_FEWEST_PICKS = 30
_MOST_LAYERS = 200
# As a share of the longest offset. The sizes of folds and lenses are reckoned from the depth.
_LEAST_DEPTH = 0.05


@dataclass(frozen=True, eq=False)
class Site:
    """known: the layers above those that are fitted, if any.
    top: of the first layer that is fitted, in metres.
    surface, deepest: the depths of the shallowest and the deepest sensor or reflector.
    levels: the depths of the levels.
    speed, time: typical of the rock's P waves, and of the picks.
    has_azimuths: the rays do not lie in one vertical plane.
    counts: how many unknowns each block has, besides the gradients. None, if the earth is flat.
    """

    plan: Plan
    known: Earth | None
    well: tuple[float, float]
    lattice: Lattice
    top: float
    surface: float
    deepest: float
    levels: Floats
    speed: float
    time: float
    has_azimuths: bool
    prior: StructurePrior
    shapes: Mapping[str, Shape]
    counts: Mapping[str, int]

    @classmethod
    def of(cls, data: Data, plan: Plan, interfaces: Floats, speed: float) -> "Site":
        survey, known = data.picks.survey, plan.known.earth() if plan.known else None
        surface, deepest = float(survey.shallowest.min()), float(survey.deepest.max())
        depth = max(deepest - surface, _LEAST_DEPTH * float(survey.offset.max()))
        well = np.array(known.well) if known and not known.is_level else _well(survey)
        has_nodes = known is not None and known.lattice.size > 1
        lattice = known.lattice if known and has_nodes else lattice_for(data.picks, well, depth)
        shapes, counts = {}, {}
        if reason := _why_flat(survey, plan, len(interfaces) + 1):
            if plan.flat and known and not known.is_flat:
                raise InputError("the known layers have a gradient or dip; drop those, or `flat`")
            log.info("the layers and their errors are those of a flat earth, since %s", reason)
        else:
            shapes = shapes_on(lattice, depth)
            counts = {name: len(shape) for name, shape in shapes.items()}
            counts |= {"tilt": len(TILT_TERMS[0])} if line_azimuth(survey) is None else {}
            counts |= ({"known": 3 * KNOWN_MODES} if known else {}) | _delays(data, plan)
        is_above = len(interfaces) > 0 and interfaces[0] <= surface
        top = min(0.0, interfaces[0] - 1.0) if is_above else surface
        return cls(
            *(plan, known, tuple(well.tolist()), lattice),
            *(plan.known.bottom if plan.known else top, surface, deepest, find_levels(survey)[0]),
            *(speed, float(np.median(data.picks.time)), line_azimuth(survey) is None),
            *(StructurePrior.of(depth, plan.lateral, plan.fold), shapes, counts),
        )

    @property
    def depth(self) -> float:
        """The scale of lengths, in metres."""
        return self.prior.depth

    @cached_property
    def grid(self) -> Floats:
        """Even depths down to the first level, and from there to the last."""
        first = max(float(self.levels[0]), self.top)
        parts = [
            even_depths(*ends, self.depth) for ends in ((self.top, first), (first, self.deepest))
        ]
        return np.concatenate([parts[0], [first] * (self.top < first < self.deepest), parts[1]])

    @property
    def is_flat(self) -> bool:
        """Whether the layers are taken to be flat and homogeneous."""
        return not self.shapes

    @property
    def thinnest(self) -> float:
        """The least thickness of a layer that the fit chooses."""
        return 0.003 * self.depth


def even_depths(top: float, bottom: float, depth: float) -> Floats:
    """Depths that part an interval into the layers of a survey of this depth."""
    return np.linspace(top, bottom, max(round((bottom - top) / depth / _LAYER), 1) + 1)[1:-1]


def _well(survey: Survey) -> Floats:
    """x and y of the receiver at the median depth, or of the source in a reverse VSP."""
    is_reverse = (survey.source[:, 2] > survey.receiver[:, 2]).mean() > 0.75
    sensors = survey.source if is_reverse else survey.receiver
    depths = np.unique(sensors[:, 2])
    places = np.unique(sensors[sensors[:, 2] == depths[len(depths) // 2], :2], axis=0)
    return np.asarray(places.mean(axis=0), dtype=float)


def _delays(data: Data, plan: Plan) -> dict[str, int]:
    counts = dict.fromkeys(LEVEL_DELAYS, int(data.level.max()) + 1)
    if data.setting.any():
        counts |= dict.fromkeys(("setting_time", "setting_depth"), int(data.setting.max()) + 1)
    if data.patch.any():
        counts["skip"] = int(data.patch.max())
    # The common delay comes last, where its error is read.
    return counts if plan.statics is False else counts | {"delay": 1}


def _why_flat(survey: Survey, plan: Plan, layers: int) -> str | None:
    depth = survey.deepest.max() - survey.shallowest.min()
    reasons = {
        "that is asked for by `flat`": plan.flat,
        f"there are fewer than {_FEWEST_PICKS} picks": len(survey) < _FEWEST_PICKS,
        f"there are over {_MOST_LAYERS} of them": layers > _MOST_LAYERS,
        "no level is reached from a spread of angles": deepest_fan(survey) == -np.inf,
        "the survey has next to no depth": depth < _LEAST_DEPTH * survey.offset.max(),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)
