"""Derivatives of first-arrival times. A time is stationary in its path, so the path stays put."""

from functools import cached_property

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.bent.paths import Paths, node_gradient
from vspinv.rays.bent.section import Section
from vspinv.rays.lattice import Places


class Derivatives:
    """∂time, in seconds, by what defines an `Earth`: a row a path, and then an axis of layers.

    `vp0` scales all of a layer's velocities and keeps its gradient; `vs0` changes alone.
    """

    def __init__(self, section: Section, paths: Paths) -> None:
        self._section, self._paths = section, paths
        self._segments = segments = paths.segments(section)
        self._time = segments.time * paths.is_segment
        self._path = np.repeat(np.arange(len(paths)), paths.count)
        touched = paths.touched(section)
        # Reflectors are numbered after the layers, and are taken as known.
        self._on = np.flatnonzero((touched >= 0) & (touched < len(section)))
        self._surface = touched[self._on]
        self._push = node_gradient(paths, segments)[-1, self._on]

    def by_medium(self, name: str) -> Floats:
        """By one of `VTI_PARAMETERS`, or by `gradient`."""
        return self._of_segments(self._sensitivity(name))

    def by_depth(self) -> Floats:
        """By the depth of each layer's top, with the velocity at each depth unchanged."""
        return self._of_nodes(self._push)

    def by_slope(self) -> Floats:
        """(paths, layers, 2): by the slope of each top, along the lattice and across it."""
        found = np.zeros((len(self._paths), len(self._section), 2))
        for axis, turning in enumerate(self._turning):
            found[..., axis] = self._of_nodes(self._push * self._paths.point[axis, self._on])
            found[..., axis] += self._of_segments(
                self._sinking * self._segments.middle[axis] + turning
            )
        return found

    def by_relief(self) -> Floats:
        """(paths, layers, nodes)."""
        at_nodes = self._section.earth.lattice.locate(self._paths.point[:-1].take(self._on, axis=1))
        weights = self._middles.powers() * self._sinking
        for axis, turning in enumerate(self._turning):
            weights += self._middles.powers(axis) * turning
        moved = self._of_splines(self._node_slots, at_nodes, at_nodes.powers() * self._push)
        return moved + self._of_splines(self._segment_slots, self._middles, weights)

    def by_lateral(self) -> Floats:
        """(paths, layers, nodes)."""
        weights = self._middles.powers() * (-self._time / self._segments.rock.lateral)
        return self._of_splines(self._segment_slots, self._middles, weights)

    def by_step(self, name: str, depths: Floats, is_free: Floats) -> Floats:
        """(paths, depths): by a change in all beds below each of some rising depths at the well.

        A step in `gradient` starts from no change at its depth. `is_free` is 0 for the layers
        that take no part, and else 1.
        """
        power = 2 if name == "gradient" else 1
        upper, lower = self._spans
        density = self._sensitivity("vp0" if name == "gradient" else name) / (lower - upper)
        density *= is_free[self._segments.layer] / power
        # Sums of density × depthⁿ over the segments' ends that lie below each depth.
        moments = np.zeros((power + 1, len(self._paths), len(depths) + 1))
        for end, sign in ((lower, 1.0), (upper, -1.0)):
            slot = self._path[:-1] * (len(depths) + 1) + np.searchsorted(depths, end)
            for order, moment in enumerate(moments.reshape(power + 1, -1)):
                moment += np.bincount(slot, sign * density * end**order, len(moment))
        below: Floats = np.cumsum(moments[..., :0:-1], axis=-1)[..., ::-1]
        if power == 1:
            return np.asarray(np.subtract(below[1], depths * below[0]), dtype=float)
        return np.asarray(
            np.add(below[2], depths * (depths * below[0] - 2 * below[1])), dtype=float
        )

    def _sensitivity(self, name: str) -> Floats:
        segments, earth = self._segments, self._section.earth
        if name not in ("vp0", "gradient"):
            return self._time * self._section.speeds.sensitivity(name, segments.layer, segments.q)
        by_vp0 = -self._time / (earth.vp0[segments.layer] * segments.rock.growth)
        if name == "vp0":
            return by_vp0
        return by_vp0 * (segments.rock.bedding - earth.beds.middle[segments.layer])

    @cached_property
    def _sinking(self) -> Floats:
        """∂time as a layer's gradient sinks with its top."""
        return -self._sensitivity("vp0") * self._section.earth.beds.gradient[self._segments.layer]

    @cached_property
    def _turning(self) -> Floats:
        return self._segments.by_slope * self._paths.is_segment

    @cached_property
    def _spans(self) -> tuple[Floats, Floats]:
        """The depths at the well between which each segment runs; never quite one depth."""
        section, layer = self._section, self._segments.layer
        depth = section.depth_at_well(self._paths.layer, self._paths.point)
        edges = np.r_[-np.inf, section.earth.stack.interfaces, np.inf]
        least = 1e-5 * np.ptp(depth) + 1e-9
        upper = np.clip(np.minimum(depth[:-1], depth[1:]), edges[layer], edges[layer + 1] - least)
        return upper, np.maximum(np.maximum(depth[:-1], depth[1:]), upper + least)

    @cached_property
    def _segment_slots(self) -> Ints:
        return self._path[:-1] * len(self._section) + self._segments.layer

    @cached_property
    def _node_slots(self) -> Ints:
        return self._path[self._on] * len(self._section) + self._surface

    @cached_property
    def _middles(self) -> Places:
        return self._section.earth.lattice.locate(self._segments.middle[:-1])

    def _of_segments(self, values: Floats) -> Floats:
        return self._summed(self._segment_slots, values)

    def _of_nodes(self, values: Floats) -> Floats:
        return self._summed(self._node_slots, values)

    def _summed(self, slots: Ints, values: Floats) -> Floats:
        total = np.bincount(slots, values, len(self._paths) * len(self._section))
        return np.asarray(total, dtype=float).reshape(len(self._paths), -1)

    def _of_splines(self, slots: Ints, places: Places, weights: Floats) -> Floats:
        from scipy.sparse import coo_array

        to_cubics, powers = self._section.earth.lattice.to_cubics, len(weights)
        columns = places.cell * powers + np.arange(powers)[:, None]
        shape = len(self._paths) * len(self._section), places.cells * powers
        terms = coo_array((weights.ravel(), (np.tile(slots, powers), columns.ravel())), shape)
        summed: Floats = terms @ to_cubics.reshape(shape[1], -1)
        return summed.reshape(len(self._paths), len(self._section), -1)
