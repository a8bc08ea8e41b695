"""Paths to start bending from: Snell's law in the flat earth at the well, laid along the beds."""

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.bedding import dot
from vspinv.rays.bent.paths import END, INSIDE, Paths, ranks
from vspinv.rays.bent.routes import Ellipses, Ends, shoot
from vspinv.rays.bent.section import TOUCHING, Section

# A leg that turns starts with at least this share of the offset, so that it has a direction.
_SHORTEST_RUN = 0.02


def starting_paths(
    section: Section,
    ellipses: Ellipses,
    ends: Ends,
    row: Ints,
    turn: Ints,
    depth: Floats,
    mirror: Ints,
) -> Paths:
    """One segment a layer, for rays that turn at about `depth` in the layer `turn`.

    `mirror` is the surface at which each reflects instead, or −1.
    """
    ends, reflects = ends.take(row), mirror >= 0
    source, receiver = ends.layer.T
    legs = 1 + np.abs(turn - source) + np.abs(turn - receiver) + reflects
    path, rank = np.repeat(np.arange(len(row)), legs + 1), ranks(legs + 1)
    # The node at which the leg in the turning layer starts, or the second such leg.
    apex = np.abs(turn - source)[path]
    past = np.maximum(rank - apex - reflects[path], 0)
    layer = source[path] + np.sign(turn - source)[path] * np.minimum(rank, apex)
    layer += np.sign(receiver - turn)[path] * np.minimum(past, np.abs(turn - receiver)[path])
    surface = np.maximum(layer, np.roll(layer, 1))
    surface = np.where(reflects[path] & (rank == apex + 1), mirror[path], surface)
    first, last = np.flatnonzero(rank == 0), np.flatnonzero(rank == legs[path])
    z = section.depth[surface]
    surface[first], surface[last], z[first], z[last] = END, END, *ends.depth.T

    height, middle = np.abs(np.roll(z, -1) - z) + TOUCHING, (np.roll(z, -1) + z) / 2
    runs = (rank == apex) & ((turn != receiver) & ~reflects)[path]
    middle[runs], height[last] = depth[path[runs]], 0.0
    vertical, level = ellipses.at(layer, middle, ellipses.sector[row][path])
    level[last] = 0.0
    across = shoot(path, first, height, vertical, level, ends.offset)
    across[runs] = np.maximum(across[runs], _SHORTEST_RUN * ends.offset[path[runs]])
    gone = np.cumsum(across) - across
    gone -= gone[first][path]
    share = gone / np.maximum(gone[last], 1e-300)[path]
    start, stop = ends.point[path, 0].T, ends.point[path, 1].T
    point = start + share * (stop - start)
    point[:, last] = stop[:, last]
    return Paths(point, layer, surface, row, turn, legs + 1).seated(section)


def turning_angles(section: Section, paths: Paths) -> Floats:
    """About the most that the ray turns along each segment, in radians; never quite 0."""
    chord = np.diff(paths.point)
    rate = section.bending_rate(paths.layer[:-1], paths.point[:, :-1] + chord / 2)
    return (np.sqrt(dot(chord, chord)) * rate + 1e-12) * paths.is_segment


def remeshed(section: Section, paths: Paths, turning: float) -> Paths:
    """The same paths, with each leg cut where the ray may have turned by `turning` radians.

    The new nodes are not yet seated.
    """
    way = np.r_[0.0, np.cumsum(turning_angles(section, paths))]
    anchors = np.flatnonzero(paths.surface != INSIDE)
    length = np.diff(way[anchors], append=0.0)
    is_last = np.zeros(len(way), bool)
    is_last[paths.last] = True
    pieces = np.ceil(length / turning).astype(np.intp)
    pieces = np.where(is_last[anchors], 1, np.maximum(pieces, 1))
    leg, rank = np.repeat(np.arange(len(anchors)), pieces), ranks(pieces)
    point, inner = paths.point.take(anchors[leg], axis=1), np.flatnonzero(rank)
    wanted = way[anchors[leg[inner]]] + (length / pieces)[leg[inner]] * rank[inner]
    point[:, inner] = [np.interp(wanted, way, coordinate) for coordinate in paths.point]
    count = np.add.reduceat(pieces, np.searchsorted(anchors, paths.first))
    surface = np.where(rank > 0, INSIDE, paths.surface[anchors[leg]])
    layer = paths.layer[anchors[leg]]
    return Paths(point, layer, surface, paths.row, paths.turn, count)
