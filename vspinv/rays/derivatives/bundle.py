"""Rays of one sheet as chains of straight segments, whichever tracer found them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.media.christoffel import christoffel_matrix
from vspinv.rays.bedding import dot, levelled, tilted
from vspinv.rays.bent.fronts.layers import sheet_without_axis
from vspinv.rays.bent.paths import END, Paths
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.segments import RaySegments
from vspinv.rays.bent.status import STUB
from vspinv.rays.layered.derivatives import signed
from vspinv.rays.layered.layers import LayerArrays, layer_groups
from vspinv.rays.layered.paths import FAST, SH, SLOW, SV, DepthPaths
from vspinv.rays.layered.sheets import is_sh, polarisation, unit, velocity
from vspinv.survey.records import Survey


@dataclass(frozen=True, eq=False)
class RayEnds(RowRecord):
    """The wave at one end of each ray, in the layer that it crosses there. NaN for no ray.

    slowness: (n, 3) east, north and down, in s/m.
    direction: (n, 3) the unit vector along which its energy travels.
    polarisation: (n, 3) unit vectors, signed as `at_receiver` signs them. The S wave has none.
    bed_cosine: (n,) of the angle between `direction` and the downward normal to the beds.
    """

    slowness: Floats
    direction: Floats
    polarisation: Floats
    bed_cosine: Floats


@dataclass(frozen=True, eq=False)
class Bundle:
    """paths: whose `row` is a row of the result, to which each adds its `share`.
    slowness: (dimensions, nodes) of the segment that starts at each node; None for bent rays.
    """

    section: Section
    paths: Paths
    share: Floats
    slowness: Floats | None = None

    @classmethod
    def of_legs(
        cls,
        section: Section,
        survey: Survey,
        rows: Ints,
        share: Floats,
        depths: DepthPaths,
        legs: Floats,
    ) -> "Bundle":
        """From the rays of the layered tracer for these rows, as `legs_of` gives them."""
        count = len(section)
        is_down = np.column_stack([depths.turn >= depths.start, depths.end > depths.turn])
        order = np.where(is_down[..., None], np.arange(count), np.arange(count)[::-1])
        slots = (order + np.array([[0], [count]])).reshape(len(rows), -1)
        path, rank = np.nonzero(np.take_along_axis(legs[..., 3], slots, axis=1) > 0)
        slot = slots[path, rank]
        slowness, time = legs[path, slot, :3].T, legs[path, slot, 3]
        chord = np.empty_like(slowness)
        for number, own in layer_groups(slot % count):
            speed = velocity(section.layers, number, section.sheet, slowness[:, own])
            chord[:, own] = speed * time[own]

        # Each path has a node more than it has legs.
        nodes = np.bincount(path, minlength=len(rows)) + 1
        starts, first = np.arange(len(path)) + path, np.cumsum(nodes) - nodes
        layer, steps = np.zeros(nodes.sum(), np.intp), np.zeros((nodes.sum(), 3))
        layer[starts + 1] = layer[starts] = slot % count
        given = np.zeros_like(steps)
        steps[starts + 1], given[starts] = chord.T, slowness.T
        travel = np.cumsum(section.columns(steps), axis=1)
        origin = section.points(survey.source[rows]) - travel[:, first]
        before = np.roll(layer, 1)
        mirror = count + np.searchsorted(section.reflectors, survey.reflector[rows])
        surface = np.where(layer == before, np.repeat(mirror, nodes), np.maximum(layer, before))
        surface[first] = surface[first + nodes - 1] = END
        point = travel + np.repeat(origin, nodes, axis=1)
        paths = Paths(point, layer, surface, rows, layer[first], nodes)
        return cls(section, paths, share, section.columns(given)).only(nodes > 1)

    def only(self, chosen: Bools) -> "Bundle":
        if chosen.all():
            return self
        given = None if self.slowness is None else self.slowness[:, self.paths.nodes_of(chosen)]
        return replace(
            self, paths=self.paths.take(chosen), share=self.share[chosen], slowness=given
        )

    @cached_property
    def segments(self) -> RaySegments:
        given = None if self.slowness is None else self.slowness[:, :-1]
        return self.paths.segments(self.section, given)

    def end_slowness(self, is_source: bool) -> tuple[Ints, Floats]:
        """The first or the last segment of each path, and the slowness (dimensions, n) at its end.

        A segment that only joins an end to the interface on which it stands is passed over.
        """
        paths, segments, inward = self.paths, self.segments, 1 if is_source else -1
        segment = paths.first if is_source else paths.last - 1
        segment = segment + inward * ((segments.length[segment] < STUB) & (paths.count > 2))
        return segment, segments.slowness[:, segment] - inward * segments.by_shift[:, segment] / 2

    def ends(self, is_source: bool) -> RayEnds:
        section, paths = self.section, self.paths
        segment, slowness = self.end_slowness(is_source)
        layer = paths.layer[segment]
        rock = section.rock(layer, paths.point[:, paths.first if is_source else paths.last])
        slowness, pole, normal = (
            section.vectors(each).T for each in (slowness, rock.pole, rock.normal)
        )
        own, heading = levelled(pole, slowness) * rock.factor, self.heading
        motion = polarisations(section.layers, section.sheet, layer, own, heading)
        energy = np.empty_like(own)
        for number, rows in layer_groups(layer):
            matrix = christoffel_matrix(section.layers.media[number].voigt, motion[:, rows].T)
            energy[:, rows] = np.einsum("nij,jn->in", matrix, own[:, rows])
        direction = unit(tilted(pole, energy))
        motion = signed(tilted(pole, motion), section.sheet, slowness, heading)
        return RayEnds(slowness.T, direction.T, motion.T, dot(direction, normal))

    @property
    def heading(self) -> Floats:
        """Unit vectors (2, paths) from source to receiver, seen from above; east if none."""
        point = self.paths.point
        travel = self.section.vectors(point[:, self.paths.last] - point[:, self.paths.first]).T[:2]
        offset = np.hypot(*travel)
        return np.where(offset > STUB, travel / np.maximum(offset, STUB), [[1.0], [0.0]])


def polarisations(
    layers: LayerArrays, sheet: int, layer: Ints, slowness: Floats, heading: Floats
) -> Floats:
    """Unit vectors (3, n) of either sign, for slownesses (3, n) in the media as they are stated."""
    motion = np.empty_like(slowness)
    for number, rows in layer_groups(layer):
        wave = slowness.take(rows, axis=1), heading.take(rows, axis=1)
        if not layers.is_ti[number]:
            motion[:, rows] = polarisation(layers, number, sheet_without_axis(sheet), *wave)
        elif sheet in (FAST, SLOW) and not layers.is_isotropic[number]:
            sh, sv = (polarisation(layers, number, each, *wave) for each in (SH, SV))
            motion[:, rows] = np.where(is_sh(layers, number, wave[0]), sh, sv)
        else:
            own = {FAST: SH, SLOW: SV}.get(sheet, sheet)
            motion[:, rows] = polarisation(layers, number, own, *wave)
    return motion
