"""Shot gathers that run the length of the well, though each tool setting had its own firings."""

import logging
from typing import Any

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.survey.layout import find_stations
from vspinv.survey.places import find_places, label_rows, repeat_limit
from vspinv.survey.records import Picks, Survey
from vspinv.waves.traces import TraceStore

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


def check_levels(picks: Picks, shot_point: Ints) -> None:
    """Refuse a survey in which no shot point has enough picked levels, and tell of any that lack
    them. `picks` are row for row with `shot_point`, and untimed where a trace cannot be used."""
    timed = np.isfinite(picks.time)
    station = find_stations(picks.survey)[1]
    pairs = np.unique(np.column_stack([shot_point, station])[timed], axis=0)
    levels = np.bincount(pairs[:, 0], minlength=shot_point.max() + 1)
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
