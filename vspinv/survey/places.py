"""Which positions are one place, though surveying and navigation have scattered them."""

import numpy as np

from vspinv.arrays import Bools, Floats, Ints

# Scatter is never wider than this in metres, nor than this share of a typical ray.
WIDEST_SCATTER = 1.5
_SHARE_OF_RAY = 0.04
# A source that is fired again, as an air gun from a boat is, moves by up to this many metres.
_WIDEST_REPEAT = 10.0
# Halvings of the linking distance, after which what is left counts as distinct.
_OCTAVES = 12


def scatter_limit(distance: Floats) -> float:
    """The width in metres of the largest cloud that is one place, for rays of these lengths."""
    return min(WIDEST_SCATTER, repeat_limit(distance))


def repeat_limit(distance: Floats) -> float:
    """The same for the sources of repeated shots, which may stack though they are not one place."""
    distance = distance[distance > 0]
    return min(_WIDEST_REPEAT, _SHARE_OF_RAY * float(np.median(distance))) if len(distance) else 0


def label_rows(keys: Floats | Ints) -> Ints:
    """A number for each distinct row of `keys` (n, k), rising in the rows' sorted order."""
    order = np.lexsort(keys.T[::-1])
    labels = np.zeros(len(keys), np.intp)
    labels[order[1:]] = np.cumsum((keys[order[1:]] != keys[order[:-1]]).any(axis=1))
    return labels


def occurrence(group: Ints, *sooner: Ints | Floats | Bools) -> Ints:
    """How many of its group precede each row: by the keys `sooner`, and then as met."""
    order = np.lexsort((*sooner, group))
    rank = np.empty(len(group), np.intp)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def find_places(points: Floats, limit: float) -> tuple[Floats, Ints]:
    """The centres (places, k) of the places among `points` (n, k), and each point's place.

    A place is a cloud no wider than `limit` that stands apart: the gap around it is over twice
    any gap within it. Evenly spaced points, such as a fibre's channels, therefore stay distinct
    however close they are. Places come in the sorted order of their first points.
    """
    row = label_rows(points)
    distinct = np.empty((row.max(initial=-1) + 1, points.shape[1]))
    distinct[row] = points
    leader = np.arange(len(distinct))
    open_rows = np.flatnonzero(np.isfinite(distinct).all(axis=1))
    for radius in limit / 2.0 ** np.arange(_OCTAVES if limit > 0 else 0):
        if len(open_rows) < 2:
            break
        cloud = distinct[open_rows]
        coarse, fine = _linked(cloud, radius), _linked(cloud, radius / 2)
        settled = (_spread(fine[:, None], coarse) == 0) & (_spread(cloud, coarse) <= limit)
        first = open_rows[np.unique(coarse, return_index=True)[1]]
        leader[open_rows] = np.where(settled[coarse], first[coarse], open_rows)
        open_rows = open_rows[~settled[coarse]]
    leaders, place = np.unique(leader, return_inverse=True)
    shift = np.zeros((len(leaders), points.shape[1]))
    np.add.at(shift, place, np.nan_to_num(distinct - distinct[leader]))
    return distinct[leaders] + shift / np.bincount(place)[:, None], place[row]


def _spread(values: Floats | Ints, group: Ints) -> Floats:
    """The longest side of the box around each group's rows."""
    ordered = values[np.argsort(group, kind="stable")]
    starts = np.r_[0, np.cumsum(np.bincount(group))[:-1]]
    sides = np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts)
    longest: Floats = sides.max(axis=1)
    return longest


def _linked(points: Floats, radius: float) -> Ints:
    """Labels from 0 of the groups that steps of at most `radius` connect."""
    extent = np.ptp(points, axis=0)
    order = np.argsort(points[:, extent.argmax()])
    apart = np.diff(points[order, extent.argmax()]) > radius
    if apart.all() or np.count_nonzero(extent) == 1:
        labels = np.zeros(len(points), np.intp)
        labels[order[1:]] = np.cumsum(apart)
        return labels

    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    # One point stands for each small cell, or a dense cloud would have too many pairs.
    cell = label_rows(np.floor((points - points[0]) / (radius / 4)))
    kept = points[np.unique(cell, return_index=True)[1]]
    pairs = KDTree(kept).query_pairs(radius, output_type="ndarray")
    links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(kept), len(kept)))
    return np.asarray(connected_components(links, directed=False)[1], dtype=np.intp)[cell]
