"""An earth as rays need it: surfaces and velocities at any point, with their slopes.

Points are columns (along, across, depth), in the frame of the earth's lattice. Where everything
lies in the vertical plane of that frame, the middle row is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.bedding import dot, tilted
from vspinv.rays.bent.fronts.layers import LayerFronts
from vspinv.rays.bent.tolerances import Tolerances
from vspinv.rays.earth import SLOWEST_SHARE, Earth
from vspinv.rays.layered.layers import layers_of
from vspinv.survey.records import Survey

# Metres within which a point is on a surface.
TOUCHING = 1e-7
# A survey is in one plane if it leaves it by less than this share of its rays' length.
_IN_PLANE = 1e-6


@dataclass(frozen=True, eq=False)
class Rock:
    """What a wave meets at n points. Vectors are (dimensions, n).

    growth: the factor by which the layer's gradient has raised the velocity of its medium.
    factor: that, times the factor of the lateral change.
    log_gradient: the gradient of the logarithm of `factor`, in 1/m.
    normal: of the beds, a unit vector that points down.
    pole: `normal` where the medium follows the beds, and else the vertical.
    axis: the unit symmetry axis of a TI medium.
    bedding: the depth at the well of the bed through the point.
    curvature: (dimensions − 1, dimensions − 1, n) of the layer's top; None if all are planes.
    """

    growth: Floats
    factor: Floats
    log_gradient: Floats
    normal: Floats
    pole: Floats
    axis: Floats
    bedding: Floats
    curvature: Floats | None


class Section:
    """The earth for one sheet of the slowness surface, and for the rays of one survey.

    Surface k is the top of layer k, and the survey's reflectors are numbered after those.
    A reflector keeps its share of its layer's thickness: its slope and relief are a blend of
    those of two tops, `parents` (2, surfaces), with the weights `blend`.
    """

    def __init__(self, earth: Earth, sheet: int, survey: Survey, tolerances: Tolerances) -> None:
        self.earth, self.sheet, self.tolerances = earth, sheet, tolerances
        self.layers, beds = layers_of(earth.stack), earth.beds
        self.gradient, self.follows = beds.gradient / earth.vp0, beds.follows
        self.reflectors = np.unique(survey.reflector[np.isfinite(survey.reflector)])
        self.depth = np.r_[0.0, earth.stack.interfaces, self.reflectors]
        self.parents, self.blend = _blends(earth.stack.interfaces, self.reflectors)
        self.frame = np.eye(3)
        self.frame[:2, :2] = earth.lattice.axes
        slope = self._blended(beds.slope) @ earth.lattice.axes.T
        axes = np.where(self.layers.is_vti[:, None], [0.0, 0.0, 1.0], self.layers.axis)
        axes = axes @ self.frame.T
        reach = survey.distance.max(initial=0.0) + TOUCHING
        across = [
            (ends[:, :2] - earth.well) @ earth.lattice.axes[1] / reach
            for ends in (survey.source, survey.receiver)
        ]
        is_planar = np.abs(np.concatenate([*across, slope[:, 1], axes[:, 1]])).max() < _IN_PLANE
        is_planar &= earth.lattice.shape[1] == 1 and self.layers.is_ti.all()
        self.kept = [0, 2] if is_planar else [0, 1, 2]
        self._slope = slope.T[self.kept[:-1]]
        self._axes = axes.T[self.kept] if axes[:, :2].any() else None
        cubics = earth.lattice.cubics
        self._relief = cubics(self._blended(beds.relief)) if beds.relief.any() else None
        self._lateral = cubics(beds.lateral) if beds.lateral.any() else None

    def __len__(self) -> int:
        return len(self.earth)

    @cached_property
    def fronts(self) -> LayerFronts:
        return LayerFronts(self.layers, self.sheet, self.frame, self.tolerances.slowness_error)

    def points(self, positions: Floats) -> Floats:
        """Survey positions (n, 3) as points."""
        return self.columns(positions - [*self.earth.well, 0.0])

    def columns(self, vectors: Floats) -> Floats:
        """Rows (east, north, down) as vectors of this frame."""
        return self.frame[self.kept] @ vectors.T

    def vectors(self, columns: Floats) -> Floats:
        """Vectors of this frame as rows (east, north, down)."""
        return (self.frame[self.kept].T @ columns).T

    def surface(self, number: Ints, place: Floats) -> Floats:
        """The depth of each numbered surface under its place."""
        return self._surfaces([number], place)[0]

    def _surfaces(self, numbers: Sequence[Ints], place: Floats) -> list[Floats]:
        depths = [self.depth[each] + dot(self._slope.take(each, axis=1), place) for each in numbers]
        if self._relief is not None:
            at = self.earth.lattice.locate(place)
            for depth, number in zip(depths, numbers, strict=True):
                depth += at.derivatives(self._relief, number, 0)[0]
        return depths

    def shapes(self, numbers: Sequence[Ints], place: Floats) -> list[tuple[Floats, Floats]]:
        """For each set of numbered surfaces, their depths and slopes under the places."""
        slopes = [self._slope.take(each, axis=1) for each in numbers]
        depths = [
            self.depth.take(each) + dot(slope, place)
            for each, slope in zip(numbers, slopes, strict=True)
        ]
        if self._relief is not None:
            at = self.earth.lattice.locate(place)
            for depth, slope, number in zip(depths, slopes, numbers, strict=True):
                relief, steepening = at.derivatives(self._relief, number, 1)
                depth += relief
                slope += steepening
        return list(zip(depths, slopes, strict=True))

    def bounds(self, layer: Ints, place: Floats) -> tuple[Floats, Floats]:
        """The top and bottom of each layer under its place, infinite at the ends of the stack."""
        top, bottom = self._surfaces([layer, np.minimum(layer + 1, len(self) - 1)], place)
        return np.where(layer > 0, top, -np.inf), np.where(layer < len(self) - 1, bottom, np.inf)

    def layer_at(self, point: Floats) -> Ints:
        """A point on an interface is in the layer above, from which most rays come."""
        tops = self._surfaces(list(np.arange(1, len(self))[:, None]), point[:-1])
        layer = np.zeros(point.shape[1], np.intp)
        for top in tops:
            layer += top < point[-1] - TOUCHING
        return layer

    def depth_at_well(self, layer: Ints, point: Floats) -> Floats:
        """Of the bed through each point, which keeps its share of its layer's thickness."""
        last = len(self) - 1
        upper, lower = np.maximum(layer, min(1, last)), np.minimum(layer + 1, last)
        top, bottom = self._surfaces([upper, lower], point[:-1])
        thickness, room = self.depth[lower] - self.depth[upper], bottom - top
        stretch = np.where(room > 0, thickness / np.maximum(room, TOUCHING), 1.0)
        depth: Floats = self.depth[upper] + (point[-1] - top) * stretch
        return depth

    def bending_rate(self, layer: Ints, point: Floats) -> Floats:
        """About the most that a ray turns at each point, in radians a metre."""
        beds = self.earth.beds
        bedding = point[-1] - dot(self._slope.take(layer, axis=1), point[:-1])
        rate = np.abs(self.gradient)[layer] / self.growth(layer, bedding)
        # Splines change over about four of their steps, whatever their size.
        return rate + (beds.relief.any() or beds.lateral.any()) * 0.04 / self.earth.lattice.step

    def rock(self, layer: Ints, point: Floats) -> Rock:
        normal, curvature = np.ones_like(point), None
        normal[:-1] = -self._slope.take(layer, axis=1)
        bedding = dot(normal, point)
        if self._relief is not None or self._lateral is not None:
            at = self.earth.lattice.locate(point[:-1])
        if self._relief is not None:
            relief, slope, curvature = at.derivatives(self._relief, layer, 2)
            bedding -= relief
            normal[:-1] -= slope
        factor = growth = self.growth(layer, bedding)
        log_gradient = normal * (self.gradient[layer] / growth * (growth > SLOWEST_SHARE))
        if self._lateral is not None:
            change, slope = at.derivatives(self._lateral, layer, 1)
            lateral = np.maximum(1 + change, SLOWEST_SHARE)
            log_gradient[:-1] += slope / lateral
            factor = growth * lateral
        pole = normal = normal / np.sqrt(dot(normal, normal))
        if not self.follows.all():
            pole = np.where(self.follows[layer], normal, np.eye(len(point))[:, -1:])
        axis = pole if self._axes is None else tilted(pole, self._axes.take(layer, axis=1))
        return Rock(growth, factor, log_gradient, normal, pole, axis, bedding, curvature)

    def stated_axes(self, layer: Ints) -> Floats:
        """The symmetry axes (dimensions, n) of TI layers, before the beds tilt them."""
        upright = np.eye(len(self.kept))[:, [-1] * len(self)]
        return (upright if self._axes is None else self._axes).take(layer, axis=1)

    def growth(self, layer: Ints, bedding: Floats) -> Floats:
        """`Rock.growth` in the beds that lie at these depths in the well."""
        rise = self.gradient[layer] * (bedding - self.earth.beds.middle[layer])
        return np.maximum(1 + rise, SLOWEST_SHARE)

    def _blended(self, values: Floats) -> Floats:
        return np.asarray((self.blend[..., None] * values[self.parents]).sum(axis=0), dtype=float)


def _blends(interfaces: Floats, reflectors: Floats) -> tuple[Ints, Floats]:
    """`Section.parents` and `Section.blend`. The first layer's top counts as lying at depth 0."""
    layers = len(interfaces) + 1
    upper = np.r_[np.arange(layers), np.searchsorted(interfaces, reflectors, "right")]
    lower, tops = np.minimum(upper + 1, layers - 1), np.r_[0.0, interfaces]
    thickness = tops[lower] - tops[upper]
    share = (np.r_[tops, reflectors] - tops[upper]) / np.where(thickness > 0, thickness, np.inf)
    share[layers:][thickness[layers:] <= 0] = 1.0
    share = np.maximum(share, 0.0)
    return np.array([upper, lower]), np.array([1 - share, share])
