"""Traveltime tables: P rays to a coarse mesh of nodes, interpolated to the points of an image.

What is interpolated is the ratio of each time to that of a straight ray at the mean vertical
slowness between its ends, and the departure of each direction from the straight one. Both are
smooth where the time itself is not: beside the ray's end, and across an interface.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.rays.bent.tolerances import COARSE
from vspinv.rays.earth import Earth
from vspinv.rays.tracer import trace_earth
from vspinv.survey.records import Survey
from vspinv.waves.imaging.section import Plane

_RAYS_AT_ONCE = 6000
# Depths at which the vertical slowness is summed under each offset.
_COLUMN_SAMPLES = 2000
# Metres: a shorter ray has no direction.
_TOUCHING = 1e-6


@dataclass(frozen=True, eq=False)
class Mesh:
    """Points of a plane in an earth. Its arrays are (depths, offsets), after any components.

    reach: the least and the greatest depth of any point, source or receiver.
    """

    earth: Earth
    plane: Plane
    offsets: Floats
    depths: Floats
    reach: tuple[float, float]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.depths), len(self.offsets)

    def nodes(self, spacing: float) -> "Mesh":
        """The mesh that surrounds this one at whole multiples of `spacing` metres."""
        offsets, depths = (
            multiples(it.min(), it.max(), spacing) for it in (self.offsets, self.depths)
        )
        reach = min(self.reach[0], depths[0]), max(self.reach[1], depths[-1])
        return Mesh(self.earth, self.plane, offsets, depths, reach)

    def weights_to(self, mesh: "Mesh", order: int) -> tuple[Samples, Samples]:
        """The matrices that interpolate from this mesh to another: down @ values @ along.T."""
        down = interpolation(self.depths, mesh.depths, order)
        along = interpolation(self.offsets, mesh.offsets, order)
        return down.astype(np.float32), along.astype(np.float32)

    @cached_property
    def points(self) -> Floats:
        return self.plane.points(self.offsets, self.depths)

    @cached_property
    def vp0(self) -> Samples:
        return self.earth.sample(self.points)["vp0"].reshape(self.shape).astype(np.float32)

    @cached_property
    def bed_normal(self) -> Samples:
        """(3, points) the downward normal to the beds, whose slopes blend between interfaces."""
        earth, places = self.earth, self.plane.places(self.offsets)
        normal = np.ones((3, *self.shape), np.float32)
        tops = np.maximum.accumulate(earth.interface_depths(places), axis=1)
        for own, step in zip(normal, self.plane.axes[:2, :2], strict=False):
            rise = earth.interface_depths(places - step / 2) - earth.interface_depths(
                places + step / 2
            )
            own.T[:] = (
                [np.interp(self.depths, *column) for column in zip(tops, rise, strict=True)]
                if len(earth) > 1
                else -earth.beds.slope[0] @ step
            )
        return np.asarray(normal / np.linalg.norm(normal, axis=0)).reshape(3, -1)

    def straight_rays(self, end: Floats) -> tuple[Samples, Samples, Samples]:
        """From `end` to each point: the length, the unit vector, and the time at the mean of the
        vertical slowness under that point."""
        along, across, depth = self.plane.locate(end[None])[0]
        chord = np.empty((3, *self.shape), np.float32)
        chord[0], chord[1], chord[2] = self.offsets - along, -across, self.depths[:, None] - depth
        length = np.maximum(np.sqrt((chord**2).sum(axis=0)), np.float32(_TOUCHING))
        drop = (self.depths - depth)[:, None]
        delay = self._vertical_times - self._vertical_time(np.array([depth]))
        slowness = np.divide(delay, drop, out=1.0 / self.vp0, where=np.abs(drop) > _TOUCHING)
        return length, chord / length, length * slowness

    @cached_property
    def _columns(self) -> tuple[Floats, Floats]:
        """Depths, and the vertical time (depths, offsets) down to each."""
        edges = np.linspace(self.reach[0] - _TOUCHING, self.reach[1] + _TOUCHING, _COLUMN_SAMPLES)
        middle = (edges[1:] + edges[:-1]) / 2
        columns = [self.plane.points(offset, middle) for offset in self.offsets[:, None]]
        vp0 = np.column_stack([self.earth.sample(points)["vp0"] for points in columns])
        return edges, np.pad(np.cumsum(np.diff(edges)[:, None] / vp0, axis=0), [(1, 0), (0, 0)])

    @cached_property
    def _vertical_times(self) -> Floats:
        return self._vertical_time(self.depths)

    def _vertical_time(self, depths: Floats) -> Floats:
        edges, time = self._columns
        place = (depths - edges[0]) / (edges[1] - edges[0])
        above = place.astype(np.intp).clip(0, len(edges) - 2)
        return np.asarray(time[above] + (place - above)[:, None] * (time[above + 1] - time[above]))


@dataclass(frozen=True, eq=False)
class Wavefront:
    """The P wave from one source or receiver on a `Mesh`. Vectors are in the plane's axes.

    time: seconds.
    distance: metres, in a straight line.
    slowness: times vp0, so a unit vector in isotropic rock; NaN where no ray arrives.
    motion: for a receiver, the polarisation there of the wave that comes from each point.
    """

    time: Samples
    distance: Samples
    slowness: Samples
    motion: Samples


@dataclass(frozen=True, eq=False)
class RayTables:
    """values: (ends, 4 or 7, depths, offsets) the time's ratio, and the departures of the slowness
    and of a receiver's polarisation, at `nodes`; NaN where there is no ray."""

    nodes: Mesh
    ends: Floats
    values: Samples

    @classmethod
    def trace(
        cls, nodes: Mesh, ends: Floats, on_rays: Callable[[int], None], *, with_motion: bool
    ) -> "RayTables":
        """Transmitted rays from each of `ends` (n, 3). Head waves carry too little to reflect."""
        values = np.empty((len(ends), 7 if with_motion else 4, *nodes.shape), np.float32)
        count = len(ends) * len(nodes.points)
        for rows in np.array_split(
            np.arange(len(ends)), min(-(-count // _RAYS_AT_ONCE), len(ends))
        ):
            survey = Survey.between(ends[rows, None], nodes.points)
            rays = trace_earth(nodes.earth, survey, head_waves=False, tolerances=COARSE)
            vectors = [rays.at_receiver().slowness * np.tile(nodes.vp0.ravel(), len(rows))[:, None]]
            vectors += [rays.at_source().polarisation] if with_motion else []
            found = np.column_stack([rays.time, *(each @ nodes.plane.axes.T for each in vectors)])
            values[rows] = np.moveaxis(found.reshape(len(rows), *nodes.shape, -1), 3, 1)
            for row in rows:
                length, direction, time = nodes.straight_rays(ends[row])
                values[row, 0] /= time
                values[row, 1:] -= np.tile(direction, (len(vectors), 1, 1))
                values[row][:, length < 10 * _TOUCHING] = np.eye(values.shape[1], 1)
            on_rays(len(survey))
        return cls(nodes, ends, values)

    def on(self, mesh: Mesh) -> Callable[[int], Wavefront]:
        """The function that gives each end's wave at the points of `mesh`, by bicubics."""
        down, along = self.nodes.weights_to(mesh, 4)

        def wavefront(row: int) -> Wavefront:
            is_lost = np.isnan(self.values[row]).any(axis=0)
            values = down @ np.nan_to_num(self.values[row]) @ along.T
            if is_lost.any():
                values[1:4, np.abs(down) @ is_lost @ np.abs(along.T) > 1e-6] = np.nan
            length, direction, time = mesh.straight_rays(self.ends[row])
            motion = -(values[4:] + direction) if len(values) > 4 else values[4:]
            return Wavefront(time * values[0], length, values[1:4] + direction, motion)

        return wavefront


def multiples(least: float, most: float, step: float) -> Floats:
    """The multiples of `step` that just span a range, so that no node depends on where it ends."""
    return step * np.arange(np.floor(least / step), np.ceil(most / step) + 1)


def interpolation(nodes: Floats, places: Floats, order: int) -> Floats:
    """The matrix (places, nodes) of Lagrange's interpolation by the `order` nearest nodes.

    Unlike a spline's it is local, so a node that no ray reaches spoils only its neighbourhood.
    """
    order = min(order, len(nodes))
    first = (np.searchsorted(nodes, places) - order // 2).clip(0, len(nodes) - order)
    stencil = first[:, None] + np.arange(order)
    matrix = np.zeros((len(places), len(nodes)))
    for own in range(order):
        others = nodes[np.delete(stencil, own, axis=1)]
        factors = (places[:, None] - others) / (nodes[stencil[:, [own]]] - others)
        matrix[np.arange(len(places)), stencil[:, own]] = factors.prod(axis=1)
    return matrix
