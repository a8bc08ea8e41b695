"""Rays as chains of straight segments, all held end to end in one array of nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.rays.bent.section import TOUCHING, Section
from vspinv.rays.bent.segments import RaySegments

# What holds a node that is on no numbered surface.
INSIDE, END = -1, -2


@dataclass(frozen=True, eq=False)
class Paths:
    """For each node:
    point: (dimensions, nodes), as `Section` has them.
    layer: that of the segment which starts there.
    surface: the one on which it slides, or `INSIDE` its layer, or an `END`.

    For each path:
    row: of the survey.
    turn: the layer in which it turns back; that of its receiver if it need not.
    count: its nodes.
    """

    point: Floats
    layer: Ints
    surface: Ints
    row: Ints
    turn: Ints
    count: Ints

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def first(self) -> Ints:
        return np.cumsum(self.count) - self.count

    @cached_property
    def last(self) -> Ints:
        return self.first + self.count - 1

    @cached_property
    def is_segment(self) -> Bools:
        """Whether each node but the final one is followed by another of its own path."""
        mask = np.ones(len(self.layer) - 1, bool)
        mask[self.last[:-1]] = False
        return mask

    def nodes_of(self, chosen: Ints | Bools) -> Ints:
        count = self.count[chosen]
        return np.repeat(self.first[chosen], count) + ranks(count)

    def take(self, chosen: Ints | Bools) -> "Paths":
        nodes = self.nodes_of(chosen)
        return Paths(
            self.point.take(nodes, axis=1),
            self.layer[nodes],
            self.surface[nodes],
            self.row[chosen],
            self.turn[chosen],
            self.count[chosen],
        )

    def segments(self, section: Section, slowness: Floats | None = None) -> RaySegments:
        """One for each node but the final one, the false ones between paths included."""
        start, chord = self.point[:, :-1], np.diff(self.point)
        return RaySegments(section, self.layer[:-1], start, chord, slowness=slowness)

    def total(self, of_segments: Floats) -> Floats:
        """Each path's sum over its true segments."""
        return np.add.reduceat(np.where(self.is_segment, of_segments, 0.0), self.first)

    def seated(self, section: Section) -> "Paths":
        """The paths with every node moved up or down onto its surface, or into its layer."""
        return self.seating(section).paths

    def seating(self, section: Section) -> "Seating":
        is_inside, place = self.surface == INSIDE, self.point[:-1]
        upper = np.where(self.surface >= 0, self.surface, self.layer)
        lower = np.minimum(self.layer + 1, len(section) - 1)
        (top, top_slope), (bottom, bottom_slope) = section.shapes([upper, lower], place)
        depth = self.point[-1]
        at_bottom = is_inside & (lower > self.layer) & (depth > bottom - TOUCHING)
        at_top = is_inside & (self.layer > 0) & (depth < top + TOUCHING) & ~at_bottom
        at_top |= self.surface >= 0
        point = self.point.copy()
        np.copyto(point[-1], top, where=at_top)
        np.copyto(point[-1], bottom, where=at_bottom)
        touched = np.where(at_top, upper, np.where(at_bottom, lower, self.surface))
        return Seating(
            replace(self, point=point), touched, top_slope * at_top + bottom_slope * at_bottom
        )


class Seating(NamedTuple):
    """paths: as `Paths.seated` gives them.
    touched: the surface on which each node lies, also those that an inner node presses against.
    slope: (dimensions − 1, nodes) of that surface; 0 where there is none.
    """

    paths: Paths
    touched: Ints
    slope: Floats


def node_gradient(paths: Paths, segments: RaySegments) -> Floats:
    """∂time by the position of each node. It means nothing at the ends."""
    gradient, half = np.zeros_like(paths.point), segments.by_shift / 2
    gradient[:, 1:] = half + segments.slowness
    gradient[:, :-1] += half - segments.slowness
    return gradient


def joined_paths(parts: Sequence[Paths]) -> Paths:
    names = [field.name for field in fields(Paths)]
    return Paths(*(np.concatenate([vars(part)[name] for part in parts], -1) for name in names))


def ranks(count: Ints) -> Ints:
    """0, 1, ... within each of some consecutive runs of these lengths."""
    return np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
