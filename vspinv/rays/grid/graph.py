"""Rough first-arrival paths by graph search (Moser 1991), which cannot miss a fast bed."""

import math
from typing import TYPE_CHECKING

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.grid.slowness import Slowness
from vspinv.survey.places import find_places

if TYPE_CHECKING:
    from scipy.sparse import csr_array

# Links between nodes in one octant. Their directions are at most 5° apart, so a path among them
# is at most 0.1 % slower than a straight one, and the search seldom prefers the wrong branch.
_OCTANT = ((1, 0), (12, 1), (6, 1), (4, 1), (3, 1), (5, 2), (2, 1), (3, 2), (4, 3), (6, 5), (1, 1))
_LINKS = sorted(
    {(a, sign * b) for pair in _OCTANT for a, b in (pair, pair[::-1]) for sign in (1, -1)}
    - {(0, -1)}
)
_SENSOR_REACH = 3  # a sensor is linked to the nodes within this many cells
_FEWEST_NODES_A_SIDE = 16
_MOST_NODES = 150_000
_SEARCH_ENTRIES = 2_000_000


class Graph:
    """Nodes at the cell centres (more in a tiny grid, fewer in a huge one), linked by times."""

    def __init__(self, slowness: Slowness) -> None:
        self._slowness = slowness
        self._mesh = slowness.panel.divided(_node_counts(slowness))
        self._nodes = (np.indices(self._mesh.shape).reshape(2, -1).T + 0.5) * self._mesh.cell
        self._links = self._link_nodes()

    def paths(self, start: Floats, end: Floats) -> Floats:
        """Corners (rays, corners, 2) of the quickest paths between points (rays, 2) of the panel.

        A path with fewer corners than another repeats its start.
        """
        from scipy.sparse.csgraph import dijkstra

        # One search serves the scattered positions of a sensor; bending mends the difference.
        scatter = min(self._mesh.cell) / 2
        sources, source_of = find_places(start, scatter)
        receivers, receiver_of = find_places(end, scatter)
        if len(receivers) < len(sources):
            return self.paths(end, start)[:, ::-1]
        graph, count = self._with_sources(sources), len(self._nodes)
        exits, exit_times = self._link_sensors(receivers)
        batch, routes = max(1, _SEARCH_ENTRIES // graph.shape[0]), []
        for first in range(0, len(sources), batch):
            origins = count + np.arange(first, min(first + batch, len(sources)))
            times, previous = dijkstra(graph, indices=origins, return_predecessors=True)
            rays = np.flatnonzero(source_of // batch == first // batch)
            tree, receiver = source_of[rays] - first, receiver_of[rays]
            best = (times[tree[:, None], exits[receiver]] + exit_times[receiver]).argmin(axis=1)
            routes.append((rays, _walk_back(previous, tree, exits[receiver, best])))
        nodes = np.repeat(count + source_of[:, None], max(r.shape[1] for _, r in routes), axis=1)
        for rays, route in routes:
            nodes[rays, -route.shape[1] :] = route
        at_start = nodes[..., None] >= count
        corners = np.where(at_start, start[:, None], self._nodes.take(nodes, axis=0, mode="clip"))
        return np.concatenate([corners, end[:, None]], axis=1)

    def _link_nodes(self) -> "csr_array":
        from scipy.sparse import coo_array

        columns, levels = self._mesh.shape
        number = np.arange(columns * levels, dtype=np.int32).reshape(columns, levels)
        at_nodes = self._slowness.at(*self._nodes.T).reshape(2, columns, levels)
        tails, heads, times = [], [], []
        for along, down in _LINKS:
            if along < columns and abs(down) < levels:
                tail = number[: columns - along, max(0, -down) : levels - max(0, down)].ravel()
                step = np.multiply((along, down), self._mesh.cell)
                mean = _mean_along_link(at_nodes, along, down).reshape(2, -1)
                tails.append(tail)
                heads.append(tail + (along * levels + down))
                times.append(np.hypot(*(mean * step[:, None])))
        ends = np.concatenate(tails + heads), np.concatenate(heads + tails)
        return coo_array((np.concatenate(times + times), ends), shape=(number.size,) * 2).tocsr()

    def _link_sensors(self, sensors: Floats) -> tuple[Ints, Floats]:
        """The nodes around each sensor, and the straight times to them."""
        around = np.indices((2 * _SENSOR_REACH + 1,) * 2).reshape(2, -1).T - _SENSOR_REACH
        cells = (sensors / self._mesh.cell).astype(np.intp)[:, None] + around
        nodes = np.ravel_multi_index((cells[..., 0], cells[..., 1]), self._mesh.shape, mode="clip")
        step = np.moveaxis(self._nodes[nodes] - sensors[:, None], -1, 0)
        shares = (np.arange(2 * _SENSOR_REACH) + 0.5) / (2 * _SENSOR_REACH)
        total = sum(self._slowness.at(*(sensors.T[..., None] + share * step)) for share in shares)
        return nodes, np.hypot(*(total * step / len(shares)))

    def _with_sources(self, sources: Floats) -> "csr_array":
        """The graph with a last node for each source, which paths leave and never enter."""
        from scipy.sparse import csr_array

        links, (nodes, times) = self._links, self._link_sensors(sources)
        ends = links.nnz + nodes.shape[1] * np.arange(1, len(sources) + 1)
        indices = np.append(links.indices, nodes.astype(np.int32))
        starts = np.append(links.indptr, ends).astype(np.int32)
        return csr_array((np.append(links.data, times), indices, starts), (len(starts) - 1,) * 2)


def _node_counts(slowness: Slowness) -> tuple[int, int]:
    """Nodes along and down. Cells are split by odd numbers, which keeps a node at each centre."""
    panel = slowness.panel
    spacing = min(*panel.cell, panel.extent.min() / _FEWEST_NODES_A_SIDE)
    counts = (np.floor(np.divide(panel.cell, spacing) / 2 + 0.25) * 2 + 1) * panel.shape
    if counts.prod() > _MOST_NODES:
        counts = np.ceil(panel.extent / math.sqrt(panel.extent.prod() / _MOST_NODES))
    return int(counts[0]), int(counts[1])


def _mean_along_link(field: Floats, along: int, down: int) -> Floats:
    """The mean of a (2, columns, levels) field along one kind of link, from every node it fits."""
    samples = max(along, abs(down))
    weights = np.zeros((along + 2, abs(down) + 2))
    for sample in range(samples + 1):
        (i, right), (j, lower) = (divmod(sample * n / samples, 1) for n in (along, abs(down)))
        share = (0.5 if sample in (0, samples) else 1.0) / samples
        patch = np.outer([1 - right, right], [1 - lower, lower])
        weights[int(i) : int(i) + 2, int(j) : int(j) + 2] += share * patch
    weights = weights[:-1, :-1][:, :: -1 if down < 0 else 1]
    columns, levels = field.shape[1] - along, field.shape[2] - abs(down)
    mean = np.zeros((2, columns, levels))
    for i, j in np.argwhere(weights):
        mean += weights[i, j] * field[:, i : i + columns, j : j + levels]
    return mean


def _walk_back(previous: Ints, tree: Ints, last: Ints) -> Ints:
    """The nodes from each tree's root to `last`, with the root repeated to fill the row."""
    route = [last]
    while ((before := previous[tree, route[-1]]) >= 0).any():
        route.append(np.where(before >= 0, before, route[-1]))
    return np.stack(route[::-1], axis=1)
