"""First arrivals through a grid, and their derivatives: a graph search refined by bending."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.rays.grid.bending import at_points, bend, resample, segment_times
from vspinv.rays.grid.graph import Graph
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.slowness import Slowness

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SEARCHED_TOGETHER = 50_000
_POINTS_BENT_TOGETHER = 16_000  # few enough to stay in the processor's cache
_FEWEST_SEGMENTS = 32


@dataclass(frozen=True, eq=False)
class GridRays:
    """Times in seconds, with their derivatives.

    by_horizontal, by_vertical: (rays, cells) ∂t/∂(1/vh) and ∂t/∂(1/vv) in metres, the cells
    numbered with depth running fastest.
    """

    time: Floats
    by_horizontal: "csr_array"
    by_vertical: "csr_array"


def first_arrivals(grid: Grid, source: Floats, receiver: Floats) -> Floats:
    """Least times in seconds between survey points (n, 3) that project into the grid."""
    slowness, time = Slowness(grid), np.empty(len(source))
    for rays, path, sideways in _paths(slowness, source, receiver):
        time[rays] = _times(slowness, path, sideways)
    return time


def trace(grid: Grid, source: Floats, receiver: Floats) -> GridRays:
    """`first_arrivals` with derivatives."""
    from scipy.sparse import csr_array, vstack

    slowness, time = Slowness(grid), np.empty(len(source))
    order, blocks = [], []
    for rays, path, sideways in _paths(slowness, source, receiver):
        place = slowness.place(*path)
        times, by_slowness = segment_times(slowness.with_gradient(place)[0], path, sideways)
        time[rays] = times.sum(axis=1)
        # The two derivatives travel as one complex number, so that their cells are merged once.
        horizontal, vertical = at_points(by_slowness)
        cells, shares = slowness.cells(place)
        entries = ((horizontal + 1j * vertical)[..., None] * shares).ravel()
        starts = np.arange(len(rays) + 1, dtype=np.int32) * shares[0].size
        block = csr_array(
            (entries, cells.ravel().astype(np.int32), starts), (len(rays), grid.vh.size)
        )
        block.sum_duplicates()
        order.append(rays)
        blocks.append(block)
    both = vstack(blocks, format="csr")[np.argsort(np.concatenate(order))]
    return GridRays(time, both.real, both.imag)


def coverage(grid: Grid, source: Floats, receiver: Floats) -> Floats:
    """Metres of first-arrival ray in each cell, in the shape of the grid."""
    slowness, total = Slowness(grid), np.zeros(grid.vh.size)
    for _, path, _ in _paths(slowness, source, receiver):
        cells, shares = slowness.cells(slowness.place(*path))
        length = at_points(np.hypot(*np.diff(path))) / 2
        total += np.bincount(cells.ravel(), (length[..., None] * shares).ravel(), len(total))
    return total.reshape(grid.panel.shape)


def _paths(
    slowness: Slowness, source: Floats, receiver: Floats
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Blocks of rays: their rows, their paths and how far they run out of the plane."""
    panel = slowness.panel
    if not panel.holds(np.vstack([source, receiver]), slack=0.49).all():
        raise InputError("a source or receiver lies outside the grid; extend the grid")
    start, end = panel.locate(source), panel.locate(receiver)
    sideways = end[:, 2] - start[:, 2]
    start, end = start[:, :2], end[:, :2]
    graph = Graph(slowness)
    by_source = np.lexsort(start.T)
    for first in range(0, len(source), _SEARCHED_TOGETHER):
        rows = by_source[first : first + _SEARCHED_TOGETHER]
        corners = graph.paths(start[rows], end[rows])
        for block, segments in _blocks(corners, panel.cell):
            rays = rows[block]
            rough = _quicker(slowness, corners[block], segments, sideways[rays])
            yield rays, bend(slowness, rough, sideways[rays]), sideways[rays]


def _quicker(slowness: Slowness, corners: Floats, segments: int, sideways: Floats) -> Floats:
    """The graph's paths, or straight ones where those are quicker: short rays need no node."""
    paths = [resample(each, segments) for each in (corners, corners[:, [0, -1]])]
    found, straight = (_times(slowness, path, sideways) for path in paths)
    return np.where((found < straight)[:, None], paths[0], paths[1])


def _times(slowness: Slowness, path: Floats, sideways: Floats) -> Floats:
    times: Floats = segment_times(slowness.at(*path), path, sideways)[0].sum(axis=1)
    return times


def _blocks(corners: Floats, cell: tuple[float, float]) -> Iterator[tuple[Ints, int]]:
    """Groups of paths that need the same number of segments, at about one a cell."""
    cells_crossed = np.linalg.norm(np.diff(corners, axis=1) / cell, axis=2).sum(axis=1)
    needed = np.maximum(8 * np.ceil(cells_crossed / 8).astype(np.intp), _FEWEST_SEGMENTS)
    for segments in np.unique(needed):
        rows = np.flatnonzero(needed == segments)
        together = max(1, _POINTS_BENT_TOGETHER // segments)
        for first in range(0, len(rows), together):
            yield rows[first : first + together], int(segments)
