"""Shot gathers that run the length of the well, though each tool setting had its own firings."""

import logging
from typing import Any

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.survey.layout import find_stations
from vspinv.survey.places import find_places, label_rows, repeat_limit
from vspinv.survey.records import Picks, Survey
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# Waves cannot be told apart by their moveout across fewer levels than this.
FEWEST_LEVELS = 5
# Sources are one shot point if they lie within this share of their rays' length.
SAME_SHOT_POINT = 0.04
# Each source is compared with this many of its nearest neighbours.
_NEIGHBOURS = 12


def by_shot_point(store: TraceStore, **settings: Any) -> Ints:
    """The traces of each shot point, over all tool settings."""
    return find_shot_points(store.geometry.survey)


def find_shot_points(survey: Survey) -> Ints:
    """A label for each ray's shot point: sources that stand in for one another along the well.

    Sources are joined, the nearest pair first, where they were recorded at different stations.
    They must be near on the map or, for a source that follows a deviated well, near in their
    offset from the receivers. Neighbours on a walkaway line share their stations and stay apart.
    """
    sources, source = find_places(survey.source, repeat_limit(survey.distance))
    station = find_stations(survey)[1]
    recorded: list[set[int]] = [set() for _ in sources]
    for one, other in np.unique(np.column_stack([source, station]), axis=0).tolist():
        recorded[one].add(other)
    owner = list(range(len(sources)))

    def root(node: int) -> int:
        while owner[node] != node:
            owner[node] = node = owner[owner[node]]
        return node

    links = _links(survey, sources, source)
    # The second pass finds a place for stray repeats, which are too few to stand alone.
    for takes_strays in (False, True):
        for link in links:
            small, large = sorted(map(root, link), key=lambda node: len(recorded[node]))
            few, many = recorded[small], recorded[large]
            is_stray = takes_strays and len(few) < FEWEST_LEVELS <= len(many)
            if small != large and (is_stray or 2 * len(few & many) <= len(few)):
                owner[small] = large
                many |= few
    return label_rows(np.array([root(node) for node in source.tolist()])[:, None])


def _links(survey: Survey, sources: Floats, source: Ints) -> list[list[int]]:
    """The pairs of sources that may be one shot point, the nearest first."""
    from scipy.spatial import KDTree

    size = np.bincount(source)
    *middle, ray = (
        np.bincount(source, values) / size for values in (*survey.receiver.T[:2], survey.distance)
    )
    placed = np.flatnonzero(np.isfinite(ray))
    if len(placed) < 2:
        return []
    pairs, gaps = [], []
    for points in (sources[placed], (sources - np.column_stack([*middle, 0 * ray]))[placed]):
        gap, near = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(placed)))
        one, rank = np.nonzero(np.asarray(gap) <= SAME_SHOT_POINT * ray[placed, None])
        pairs.append(placed[np.column_stack([one, np.asarray(near)[one, rank]])])
        gaps.append(np.asarray(gap)[one, rank])
    links: list[list[int]] = np.vstack(pairs)[np.argsort(np.hstack(gaps), kind="stable")].tolist()
    return links


def levels_of(picks: Picks, shot_point: Ints, chosen: Bools) -> Ints:
    """How many stations each shot point has among the `chosen` rows that are timed."""
    station = find_stations(picks.survey)[1]
    pairs = np.column_stack([shot_point, station])[chosen & np.isfinite(picks.time)]
    return np.bincount(np.unique(pairs, axis=0)[:, 0], minlength=shot_point.max() + 1)


def is_recorded(traces: Traces, picks: Picks, length: int) -> Bools:
    """Which traces are live, and have a pick within their `length` samples."""
    onset = (picks.time - traces.delay) / traces.interval
    return np.asarray(traces.live & (onset > -1) & (onset < length))


def checked_shot_points(store: TraceStore, picks: Picks, components: str | None) -> Ints:
    """`find_shot_points`, for a survey in which some have enough levels. Others are remarked on.

    picks: row for row with the traces, and untimed where a trace cannot be used.
    """
    traces, shot_point = store.geometry, by_shot_point(store)
    timed = is_recorded(traces, picks, store.length)
    if not timed.any():
        raise InputError(
            "no pick lies within its trace; check the unit of the times in `picks`, and the time "
            "of the first sample with vsp-geometry -v"
        )
    if components is None:
        _check_components_are_named(traces)
    levels = levels_of(picks, shot_point, timed)
    if levels.max() < FEWEST_LEVELS:
        raise InputError(
            f"too few levels: no shot has live, picked traces at more than {levels.max()}, and "
            f"telling upgoing from downgoing waves takes {FEWEST_LEVELS}; give the files of all "
            "tool settings together"
        )
    if lost := int((levels[shot_point[timed]] < FEWEST_LEVELS).sum()):
        log.log(
            logging.WARNING if 4 * lost > timed.sum() else logging.INFO,
            "%d traces belong to shots with too few levels (under %d), and are passed on as dead",
            *(lost, FEWEST_LEVELS),
        )
    return shot_point


def _check_components_are_named(traces: Traces) -> None:
    """Three components that no header names would pass for repeats, and be averaged."""
    rows = np.isin(traces.kind, (0, 1))
    place = label_rows(np.column_stack([traces.shot, traces.source, traces.receiver]))
    if rows.any() and np.median(np.bincount(place[rows])[place[rows]]) == 3:
        raise InputError(
            "each receiver has three traces in a record, but byte 29 does not name them; give "
            "their order, as in `components='zxy'`, or use vsp-stack if they are repeats"
        )
