"""Derivatives of the times of one bundle. A time is stationary in its path, so the path stays put.

A change δG in the Christoffel eigenvalue changes a segment's time t by −t δG/2, and moving a
surface down changes it by the jump in vertical slowness at each node that lies on the surface.
"""

from functools import cached_property

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.media.christoffel import strain
from vspinv.media.voigt import UPPER
from vspinv.rays.bedding import dot, levelled
from vspinv.rays.bent.paths import node_gradient, ranks
from vspinv.rays.bent.status import STUB
from vspinv.rays.derivatives.bundle import Bundle, polarisations
from vspinv.rays.lattice import Places
from vspinv.rays.layered.derivatives import by_ti_moduli


class PathIntegrals:
    """Values for each segment, and their sums for each path and layer. All are in seconds."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle, self._section, self._paths = bundle, bundle.section, bundle.paths
        self._segments = bundle.segments
        self._path = np.repeat(np.arange(len(bundle.paths)), bundle.paths.count)
        self.time = self._segments.time * bundle.paths.is_segment

    @cached_property
    def by_vp0(self) -> Floats:
        segments = self._segments
        return -self.time / (self._section.earth.vp0[segments.layer] * segments.rock.growth)

    @property
    def by_gradient(self) -> Floats:
        middle = self._section.earth.beds.middle[self._segments.layer]
        return self.by_vp0 * (self._segments.rock.bedding - middle)

    @cached_property
    def by_moduli(self) -> Floats:
        """(5, segments), for P, SV or SH where every layer is TI."""
        segments, section = self._segments, self._section
        slowness = segments.slowness * segments.rock.factor
        along = dot(slowness, segments.rock.axis) ** 2
        moduli = section.layers.moduli.T.take(segments.layer, axis=1)
        across = dot(slowness, slowness) - along
        return by_ti_moduli(moduli, section.sheet, across, along, self.time)

    @cached_property
    def by_stiffness(self) -> Floats:
        """(21, segments). With polarisation g and slowness s, δG = δa_ijkl g_i s_j g_k s_l."""
        segments, section = self._segments, self._section
        real = np.flatnonzero(self._paths.is_segment & (segments.length > STUB))
        own = levelled(segments.rock.pole, segments.slowness) * segments.rock.factor
        own = section.vectors(own.take(real, axis=1)).T
        heading = self.bundle.heading.take(self._path[real], axis=1)
        motion = polarisations(section.layers, section.sheet, segments.layer[real], own, heading)
        strains = np.zeros((6, len(self.time)))
        strains[:, real] = strain(motion.T, own.T).T
        weighted, found = strains * -self.time, np.empty((21, len(self.time)))
        for row, first, second in zip(found, *UPPER, strict=True):
            np.multiply(weighted[first], strains[second] / (1 + (first == second)), out=row)
        return found

    def chained(self, by_constants: Floats, changes: Floats) -> Floats:
        """Each segment's derivative by a change (layers, constants) in its layer's constants."""
        total = np.zeros(len(self.time))
        for index in np.flatnonzero(changes.any(axis=0)):
            total += by_constants[index] * changes[:, index].take(self._segments.layer)
        return total

    def in_layers(self, of_segments: Floats) -> Floats:
        """(paths, layers)."""
        return self._summed(self._segment_slots, of_segments)

    @cached_property
    def stiffness_in_layers(self) -> Floats:
        """(layers, paths, 21)."""
        return (
            np.array([self.in_layers(row) for row in self.by_stiffness]).transpose(2, 1, 0).copy()
        )

    def below(self, of_segments: Floats, depths: Floats, weights: Floats, power: int) -> Floats:
        """(paths, depths): the sums over the beds below each of some rising depths at the well.

        Each layer counts by its `weights`, and with a `power` of 2 by the depth below too.
        """
        upper, lower = self._spans
        density = of_segments / (lower - upper) * weights[self._segments.layer] / power
        # Sums of density × depthⁿ over the segments' ends that lie below each depth.
        moments = np.zeros((power + 1, len(self._paths), len(depths) + 1))
        for end, sign in ((lower, 1.0), (upper, -1.0)):
            slot = self._path[:-1] * (len(depths) + 1) + np.searchsorted(depths, end)
            for order, moment in enumerate(moments.reshape(power + 1, -1)):
                moment += np.bincount(slot, sign * density * end**order, len(moment))
        sums: Floats = np.cumsum(moments[..., :0:-1], axis=-1)[..., ::-1]
        if power == 1:
            return np.asarray(np.subtract(sums[1], depths * sums[0]), dtype=float)
        return np.asarray(np.add(sums[2], depths * (depths * sums[0] - 2 * sums[1])), dtype=float)

    def by_depth(self) -> Floats:
        node, top, force = self._on_tops
        found = self._summed(self._slots(node, top), force * self._depth_factors)
        found[:, 0] = 0.0
        return found

    def by_reflector(self) -> Floats:
        node, _, force = self._on_tops
        return np.bincount(
            self._path[node],
            force * (1 - self._depth_factors),
            len(self._paths),
        ).astype(float)

    def by_slope(self) -> Floats:
        node, top, force = self._on_tops
        found = np.zeros((len(self._paths), len(self._section), 2))
        for axis, turning in enumerate(self._by_tilt):
            moved = force * self._paths.point[axis, node]
            found[..., axis] = self._summed(self._slots(node, top), moved)
            found[..., axis] += self.in_layers(
                self._by_sinking * self._segments.middle[axis] + turning
            )
        return found @ self._section.earth.lattice.axes

    def by_relief(self) -> Floats:
        node, top, force = self._on_tops
        at_nodes = self._section.earth.lattice.locate(self._paths.point[:-1].take(node, axis=1))
        segment, share, places = self._samples
        weights = places.b_splines() * (self._by_sinking[segment] * share)
        for axis, turning in enumerate(self._by_tilt):
            weights += places.b_splines(axis) * (turning[segment] * share)
        moved = self._of_splines(self._slots(node, top), at_nodes, at_nodes.b_splines() * force)
        return moved + self._of_splines(self._segment_slots[segment], places, weights)

    def by_lateral(self) -> Floats:
        (segment, share, places), rock = self._samples, self._segments.rock
        weights = places.b_splines() * ((-self.time * rock.growth / rock.factor)[segment] * share)
        return self._of_splines(self._segment_slots[segment], places, weights)

    @cached_property
    def _on_surfaces(self) -> tuple[Ints, Ints]:
        """The nodes that lie on a surface, and its number. Those on reflectors come last."""
        touched = self._paths.seating(self._section).touched
        is_reflector = touched >= len(self._section)
        node = np.r_[np.flatnonzero((touched >= 0) & ~is_reflector), np.flatnonzero(is_reflector)]
        return node, touched[node]

    @cached_property
    def _on_tops(self) -> tuple[Ints, Ints, Floats]:
        """Nodes, the top that moves each, and ∂time as it does. Two tops move a reflector."""
        section, (node, surface) = self._section, self._on_surfaces
        force = node_gradient(self._paths, self._segments)[-1]
        twice = surface >= len(section)
        top = np.r_[section.parents[0, surface], section.parents[1, surface[twice]]]
        share = np.r_[section.blend[0, surface], section.blend[1, surface[twice]]]
        node = np.r_[node, node[twice]]
        return node, top, force[node] * share

    @cached_property
    def _depth_factors(self) -> Floats:
        """For `_on_tops`, how far each node sinks as its top's depth at the well grows.

        A reflector keeps its own depth there, and moves only as its share of a wedge changes.
        """
        section, (node, surface) = self._section, self._on_surfaces
        twice = surface >= len(section)
        parents, place = section.parents[:, surface[twice]], self._paths.point[:-1, node[twice]]
        upper, lower = (section.surface(each, place) for each in parents)
        thickness = np.diff(section.depth[parents], axis=0)[0]
        is_blend = (thickness > 0) & (section.depth[surface[twice]] >= section.depth[parents[0]])
        thinning = (1 - (lower - upper) / np.where(is_blend, thickness, 1.0)) * is_blend
        return np.concatenate([np.ones((~twice).sum()), thinning, thinning])

    @cached_property
    def _by_sinking(self) -> Floats:
        """∂time as a layer's gradient sinks with its top."""
        return -self.by_vp0 * self._section.earth.beds.gradient.take(self._segments.layer)

    @cached_property
    def _by_tilt(self) -> Floats:
        return self._segments.by_slope * self._paths.is_segment

    @cached_property
    def _spans(self) -> tuple[Floats, Floats]:
        """The depths at the well between which each segment runs; never quite one depth."""
        section, layer = self._section, self._segments.layer
        depth = section.depth_at_well(self._paths.layer, self._paths.point)
        edges = section.layers.edges
        least = 1e-5 * np.ptp(depth) + 1e-9
        upper = np.clip(np.minimum(depth[:-1], depth[1:]), edges[layer], edges[layer + 1] - least)
        return upper, np.maximum(np.maximum(depth[:-1], depth[1:]), upper + least)

    @cached_property
    def _samples(self) -> tuple[Ints, Floats, Places]:
        """Points close enough along the segments to integrate a spline: the segment of each, its
        share of that, and its place."""
        segments, lattice = self._segments, self._section.earth.lattice
        spacing = lattice.step * np.clip(12.5 * self._section.tolerances.turning, 0.2, 1.0)
        run = np.sqrt(dot(segments.chord[:-1], segments.chord[:-1])) * (lattice.size > 1)
        count = ((run / spacing).astype(np.intp) + 1) * self._paths.is_segment
        segment = np.repeat(np.arange(len(count)), count)
        share = 1 / count[segment]
        start, chord = (each[:-1].take(segment, 1) for each in (segments.start, segments.chord))
        return segment, share, lattice.locate(start + chord * (share * (ranks(count) + 0.5)))

    @cached_property
    def _segment_slots(self) -> Ints:
        return self._path[:-1] * len(self._section) + self._segments.layer

    def _slots(self, node: Ints, top: Ints) -> Ints:
        return self._path[node] * len(self._section) + top

    def _summed(self, slots: Ints, values: Floats) -> Floats:
        total = np.bincount(slots, values, len(self._paths) * len(self._section))
        return np.asarray(total, dtype=float).reshape(len(self._paths), -1)

    def _of_splines(self, slots: Ints, places: Places, weights: Floats) -> Floats:
        lattice, shape = self._section.earth.lattice, (len(self._paths), len(self._section))
        return lattice.spread(places, weights, slots, shape[0] * shape[1]).reshape(*shape, -1)
