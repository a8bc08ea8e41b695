"""An earth as the bending of rays needs it: surfaces and velocities at any point, with slopes.

Points are columns (along, across, depth), in the frame of the earth's lattice. Where everything
lies in the vertical plane of that frame, the middle row is left out.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.bent.speeds import Speeds
from vspinv.rays.earth import SLOWEST_SHARE, Earth
from vspinv.survey.records import Survey

# Metres within which a point is on a surface.
TOUCHING = 1e-7
# A survey is in one plane if it leaves it by less than this share of its rays' length.
_IN_PLANE = 1e-6


@dataclass(frozen=True, eq=False)
class Rock:
    """What a wave meets at n points.

    growth, lateral: the two factors by which the velocity exceeds that of the layer's medium.
    rise: (dimensions, n) the gradient of the logarithm of their product.
    axis: (dimensions, n) the unit symmetry axis.
    bedding: the depth at the well of the bed through the point.
    curvature: (dimensions − 1, dimensions − 1, n) of the layer's top; None if all are planes.
    """

    growth: Floats
    lateral: Floats
    rise: Floats
    axis: Floats
    bedding: Floats
    curvature: Floats | None


class Section:
    """Surface k is the top of layer k, and reflectors follow the layers' tops."""

    def __init__(self, earth: Earth, wave: str, survey: Survey) -> None:
        self.earth, self.speeds, beds = earth, Speeds(earth.media, wave), earth.beds
        frame, cubics = earth.lattice.axes, earth.lattice.cubics
        self.reflectors = np.unique(survey.reflector[np.isfinite(survey.reflector)])
        parent = np.r_[
            np.arange(len(earth)), np.searchsorted(earth.stack.interfaces, self.reflectors, "right")
        ]
        self.depth = np.r_[0.0, earth.stack.interfaces, self.reflectors]
        self.gradient = beds.gradient / earth.vp0
        self.follows = beds.follows | [medium.is_isotropic for medium in earth.media]
        axes = np.array([medium.axis for medium in earth.media])
        slope, axes[:, :2] = beds.slope[parent] @ frame.T, axes[:, :2] @ frame.T
        reach = survey.distance.max() + TOUCHING
        across = [
            (ends[:, :2] - earth.well) @ frame[1] for ends in (survey.source, survey.receiver)
        ]
        sideways = np.concatenate([*across, slope[:, 1] * reach, axes[~self.follows, 1] * reach])
        is_planar = earth.lattice.shape[1] == 1 and np.abs(sideways).max() < _IN_PLANE * reach
        self.kept = [0, 2] if is_planar else [0, 1, 2]
        self._slope, self._axes = slope.T[self.kept[:-1]], axes.T[self.kept]
        self._relief = cubics(beds.relief[parent]) if beds.relief.any() else None
        self._lateral = cubics(beds.lateral) if beds.lateral.any() else None

    def __len__(self) -> int:
        return len(self.earth)

    def points(self, positions: Floats) -> Floats:
        """Survey positions (n, 3) as points."""
        level = self.earth.lattice.axes @ (positions[:, :2] - self.earth.well).T
        return np.vstack([level, positions[:, 2]])[self.kept]

    def vectors(self, columns: Floats) -> Floats:
        """Vectors of this frame as rows (east, north, down)."""
        level = columns[:-1].T @ self.earth.lattice.axes[: len(columns) - 1]
        return np.column_stack([level, columns[-1]])

    def surface(self, number: Ints, place: Floats) -> Floats:
        """The depth of each numbered surface under its place."""
        depth = self.depth[number] + dot(self._slope.take(number, axis=1), place)
        if self._relief is not None:
            at = self.earth.lattice.locate(place)
            depth += at.evaluate(at.gather(self._relief, number))
        return np.asarray(depth, dtype=float)

    def slope(self, number: Ints, place: Floats) -> Floats:
        slope = self._slope.take(number, axis=1)
        if self._relief is not None:
            at = self.earth.lattice.locate(place)
            relief = at.gather(self._relief, number)
            slope += [at.evaluate(relief, axis) for axis in range(len(place))]
        return slope

    def bounds(self, layer: Ints, place: Floats) -> tuple[Floats, Floats]:
        """The top and bottom of each layer under its place, infinite at the ends of the stack."""
        top = self.surface(layer, place)
        bottom = self.surface(np.minimum(layer + 1, len(self) - 1), place)
        return np.where(layer > 0, top, -np.inf), np.where(layer < len(self) - 1, bottom, np.inf)

    def layer_at(self, point: Floats) -> Ints:
        """A point on an interface is in the layer above, from which most rays come."""
        layer = np.zeros(point.shape[1], np.intp)
        for number in range(1, len(self)):
            layer += self.surface(np.full(len(layer), number), point[:-1]) < point[-1] - TOUCHING
        return layer

    def depth_at_well(self, layer: Ints, point: Floats) -> Floats:
        """Of the bed through each point, which keeps its share of its layer's thickness."""
        last = len(self) - 1
        upper, lower = np.maximum(layer, min(1, last)), np.minimum(layer + 1, last)
        top, bottom = (self.surface(number, point[:-1]) for number in (upper, lower))
        thickness, room = self.depth[lower] - self.depth[upper], bottom - top
        stretch = np.where(room > 0, thickness / np.maximum(room, TOUCHING), 1.0)
        depth: Floats = self.depth[upper] + (point[-1] - top) * stretch
        return depth

    def rock(self, layer: Ints, point: Floats) -> Rock:
        place, level = point[:-1], range(len(point) - 1)
        normal, curvature = np.ones_like(point), None
        normal[:-1] = -self._slope.take(layer, axis=1)
        bedding, lateral, rise = dot(normal, point), np.ones(len(layer)), np.zeros_like(point)
        if self._relief is not None or self._lateral is not None:
            at = self.earth.lattice.locate(place)
        if self._relief is not None:
            relief = at.gather(self._relief, layer)
            bedding -= at.evaluate(relief)
            normal[:-1] -= [at.evaluate(relief, axis) for axis in level]
            curvature = np.array([[at.evaluate(relief, i, j) for i in level] for j in level])
        if self._lateral is not None:
            change = at.gather(self._lateral, layer)
            lateral = np.maximum(1 + at.evaluate(change), SLOWEST_SHARE)
            rise[:-1] = [at.evaluate(change, axis) / lateral for axis in level]
        gradient = self.gradient[layer]
        growth = np.maximum(1 + gradient * (bedding - self.earth.beds.middle[layer]), SLOWEST_SHARE)
        rise += normal * (gradient / growth)
        axis = normal / np.sqrt(dot(normal, normal))
        if not self.follows.all():
            axis = np.where(self.follows[layer], axis, self._axes.take(layer, axis=1))
        return Rock(growth, lateral, rise, axis, bedding, curvature)


def dot(first: Floats, second: Floats) -> Floats:
    """The scalar products of columns."""
    product: Floats = first[0] * second[0]
    for row in range(1, len(first)):
        product += first[row] * second[row]
    return product
