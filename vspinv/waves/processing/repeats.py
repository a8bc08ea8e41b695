"""Which traces repeat one another: the same sensor, and a source at nearly the same place."""

import numpy as np

from vspinv.arrays import Floats, Ints, unique_rows
from vspinv.survey.layout import find_settings, find_stations
from vspinv.survey.places import label_rows, repeat_limit
from vspinv.waves.components import group_components, sensor_types
from vspinv.waves.traces import Traces

# Repeats stand apart from other shots by this many times the widest gap among themselves.
_ISOLATION = 2.0


def find_repeats(traces: Traces, tolerance: float | None = None) -> Ints:
    """A label for the traces of each source position and tool setting.

    tolerance: metres within which sources are one position. By default they must form a cluster
        that stands apart from the other sources and is narrow beside the rays, so that a line of
        evenly spaced shots is never merged, however dense it is.
    """
    survey = traces.survey
    setting, labels = find_settings(survey, traces.shot), np.zeros(len(traces), np.intp)
    limit = repeat_limit(survey.distance[traces.live]) if tolerance is None else tolerance
    order = np.argsort(setting, kind="stable")
    for rows in np.split(order, np.cumsum(np.bincount(setting))[:-1]):
        points, which = unique_rows(traces.source[rows])
        cluster = _isolated_clusters if tolerance is None else _clusters_within
        labels[rows] = cluster(points, limit)[which] if limit and len(points) > 1 else which
    return label_rows(np.column_stack([setting, labels]))


def find_sensors(traces: Traces, components: str | None = None) -> tuple[Ints, Ints]:
    """A label for each trace's sensor, which is one component at one station, and its axis."""
    axis = group_components(traces, components).axis
    station = find_stations(traces.survey)[1]
    return label_rows(np.column_stack([station, sensor_types(traces.kind, axis), axis])), axis


def _isolated_clusters(points: Floats, limit: float) -> Ints:
    """Single-linkage clusters: the largest that are no wider than `limit`, and stand apart.

    Kruskal's algorithm joins points by ever longer links. A cluster stands apart if the link that
    next joins it to another is `_ISOLATION` times its own longest.
    """
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import KDTree

    search = KDTree(points)
    tree = minimum_spanning_tree(search.sparse_distance_matrix(search, _ISOLATION * limit)).tocoo()
    labels, owner = np.arange(len(points)), np.arange(len(points))
    members, longest = {point: [point] for point in owner.tolist()}, np.zeros(len(points))

    def settle(cluster: int, gap: float) -> None:
        rows = members[cluster]
        if gap > _ISOLATION * longest[cluster] and np.ptp(points[rows], axis=0).max() <= limit:
            labels[rows] = cluster

    for link in np.argsort(tree.data, kind="stable"):
        large, small = sorted(
            owner[[tree.row[link], tree.col[link]]], key=lambda it: -len(members[it])
        )
        settle(large, tree.data[link])
        settle(small, tree.data[link])
        owner[members[small]], longest[large] = large, tree.data[link]
        members[large] += members.pop(small)
    for cluster in members:
        settle(cluster, np.inf)
    return labels


def _clusters_within(points: Floats, tolerance: float) -> Ints:
    """Groups of points within `tolerance` of one of them, the most crowded point first."""
    from scipy.spatial import KDTree

    near = KDTree(points).query_ball_point(points, tolerance)
    labels = np.full(len(points), -1)
    for centre in np.argsort([-len(rows) for rows in near], kind="stable"):
        if labels[centre] < 0:
            free = [row for row in near[centre] if labels[row] < 0]
            # A second look from their mean takes in those that the first centre just missed.
            around = np.unique(np.concatenate(near[free]))
            apart = np.linalg.norm(points[around] - points[free].mean(axis=0), axis=1)
            labels[free] = labels[around[(apart <= tolerance) & (labels[around] < 0)]] = centre
    return labels
