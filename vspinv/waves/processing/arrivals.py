"""Joining picks to traces, by the positions of their sources and receivers."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.survey.places import label_rows, occurrence, repeat_limit, scatter_limit
from vspinv.survey.records import Picks, Survey
from vspinv.waves.components import group_components
from vspinv.waves.traces import Traces


def picks_of(traces: Traces, picks: Picks, wave: str | None = None) -> Picks:
    """The pick of each trace, row for row; its time is NaN where the trace has none.

    A pick that lies exactly where some traces do serves those alone, so a trace whose pick was
    deleted does not take its neighbour's. Any other pick serves the traces within the scatter of
    repeated shots, so the picks of a stack serve its repeats, and the reverse. Where a position
    has as many picks as recordings, they are paired in order.

    traces: their samples are not needed.
    picks: those of reflections are not used.
    wave: by default P, or else the earliest wave that was picked.
    """
    picks = _of_wave(picks.take(np.isnan(picks.survey.reflector)), wave)
    own, given = _ends(traces.survey), _ends(picks.survey)
    distance = traces.survey.distance[traces.live]
    # Tables and headers round a position differently, but by far less than any two differ.
    place = label_rows(np.rint(np.vstack([own, given]) / (scatter_limit(distance) / 1500 or 1e-3)))
    trace_place, pick_place = place[: len(own)], place[len(own) :]
    is_exact = np.isin(trace_place, pick_place)
    spare = np.flatnonzero(~np.isin(pick_place, trace_place) & np.isfinite(given).all(axis=1))
    if len(spare) and not is_exact.all():
        nearest = _nearest(own[~is_exact], given[spare], distance)
        trace_place[~is_exact] = np.where(nearest >= 0, pick_place[spare][nearest], -1)
    row = _paired(traces, trace_place, pick_place, np.isnan(picks.time))
    found = picks.take(row.clip(0)) if len(picks) else None
    if found is None or not (np.isfinite(found.time) & (row >= 0) & traces.live).any():
        raise InputError(
            "no pick with a time lies where a live trace does; compare the positions in `picks` "
            "with those that vsp-geometry shows, and give any reading options that vsp-pick had"
        )
    is_joined, sigma, motion = row >= 0, found.sigma, found.polarisation
    return Picks(
        Survey.between(traces.source, traces.receiver, found.survey.wave),
        np.where(is_joined, found.time, np.nan),
        None if sigma is None else np.where(is_joined, sigma, np.nan),
        None if motion is None else np.where(is_joined[:, None], motion, np.nan),
    )


def live_picks(traces: Traces, picks: Picks) -> Picks:
    """`picks_of`, with no time for a trace that is not live."""
    picks = picks_of(traces, picks)
    return replace(picks, time=np.where(traces.live, picks.time, np.nan))


def _of_wave(picks: Picks, wave: str | None) -> Picks:
    names, timed = picks.survey.wave, np.isfinite(picks.time)
    if wave is None:
        slowness = picks.time / np.maximum(picks.survey.distance, 1e-30)
        picked = np.unique(names[timed]).tolist()
        earliest = min(
            picked, key=lambda it: np.median(slowness[timed & (names == it)]), default=""
        )
        wave = "P" if "P" in picked else earliest
    return picks.take(names == wave)


def _ends(survey: Survey) -> Floats:
    return np.hstack([survey.source, survey.receiver])


def _nearest(own: Floats, given: Floats, distance: Floats) -> Ints:
    """The nearest of the `given` ends to each of `own`; -1 if it is too far to be the same ray."""
    from scipy.spatial import KDTree

    nearest: Ints = KDTree(given).query(own)[1]
    source, receiver = np.linalg.norm((given[nearest] - own).reshape(-1, 2, 3), axis=2).T
    # Receivers of a dense array lie closer together than repeats of a shot are scattered.
    stations = np.unique(own[:, 3:], axis=0)
    to_any = KDTree(stations).query(given[nearest, 3:])[0]
    is_near = (source <= repeat_limit(distance)) & (receiver <= scatter_limit(distance))
    is_scattered = len(stations) > 2 * len(np.unique(given[:, 3:], axis=0))
    return np.where(is_near & (is_scattered | (receiver <= 2 * to_any + 1e-9)), nearest, -1)


def _paired(traces: Traces, trace_place: Ints, pick_place: Ints, is_untimed: Bools) -> Ints:
    """Each trace's row among the picks of its place; -1 if the place has none."""
    size = max(trace_place.max(initial=0), pick_place.max(initial=0)) + 2
    count = np.bincount(pick_place, minlength=size)
    start = np.cumsum(count) - count
    timed_first = np.append(np.lexsort((is_untimed, pick_place)), -1)
    row = timed_first[np.where(count[trace_place] > 0, start[trace_place], -1)]
    if count.max() > 1:
        components = group_components(traces)
        place = trace_place[components.first]
        is_even = (np.bincount(place[place >= 0], minlength=size) == count)[trace_place]
        turn = start[trace_place] + occurrence(place)[components.recording]
        paired = is_even & (row >= 0)
        row[paired] = np.argsort(pick_place, kind="stable")[turn[paired]]
    return row
