"""Cutting a survey into panels of whole gathers, which are picked one at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Samples
from vspinv.survey.places import label_rows
from vspinv.waves.components import Components
from vspinv.waves.picking import cleaning
from vspinv.waves.picking.gathers import Gathers, sort_into_gathers
from vspinv.waves.picking.hum import remove_hum
from vspinv.waves.traces import Traces

Loader = Callable[[Ints], Samples]

# These bound the memory, whatever the size of the survey.
_MOST_RECORDINGS, _MOST_SAMPLES = 1500, 3_000_000


@dataclass(frozen=True, eq=False)
class Panel(RowRecord):
    """A row a recording. Times are in samples from the shot, here and in all four stages.

    samples: (n, components, time), `interval` seconds apart.  rows: which recordings they are.
    start: the time of each row's first sample.  muted: how many of its samples are a top mute.
    gauge_length: metres of fibre that a channel averages.
    """

    samples: Samples
    rows: Ints
    start: Floats
    muted: Ints
    gathers: Gathers
    interval: float
    gauge_length: float


def panels(
    headers: Traces, grouped: Components, load: Loader, length: int, by_level: bool = False
) -> Iterator[Panel]:
    """The live recordings, cleaned. The shortest rays come first, as they show the wavelet best."""
    first = grouped.first
    is_live = np.bincount(grouped.recording, headers.live) > 0
    for components in (1, 3):
        chosen = np.flatnonzero(is_live & ((grouped.axis[first] >= 0) == (components == 3)))
        if not len(chosen):
            continue
        own = headers.take(first[chosen])
        order, gathers = sort_into_gathers(own.survey, own.shot, by_level)
        most = max(1, min(_MOST_RECORDINGS, _MOST_SAMPLES // (length * components)))
        parts = np.split(np.arange(len(order)), _cuts(gathers.number, most))
        for part in sorted(parts, key=lambda part: gathers.distance[part].mean()):
            rows = chosen[order[part]]
            samples, start = _assembled(rows, components, headers, grouped, load)
            muted, within = cleaning.mute_length(samples), gathers.take(part)
            cleaning.normalise(samples)
            record = label_rows(np.column_stack([within.shot, own.shot[order[part]], start]))
            cleaning.remove_common_mode(samples, record, within.distance)
            remove_hum(samples.reshape(-1, samples.shape[-1]))
            yield Panel(samples, rows, start, muted, within, headers.interval, headers.gauge_length)


def _assembled(
    rows: Ints, components: int, headers: Traces, grouped: Components, load: Loader
) -> tuple[Samples, Floats]:
    """These recordings' samples (n, components, time), and the time that each one's share."""
    place = np.full(grouped.recording.max() + 1, -1)
    place[rows] = np.arange(len(rows))
    traces = np.flatnonzero((place[grouped.recording] >= 0) & headers.live)
    row, delay = place[grouped.recording[traces]], headers.delay[traces] / headers.interval
    loaded, start = cleaning.without_padding(load(traces)), np.full(len(rows), np.inf)
    np.minimum.at(start, row, delay)
    time = np.arange(loaded.shape[1])
    for late in np.flatnonzero(delay != start[row]):
        loaded[late] = np.interp(time, time + delay[late] - start[row[late]], loaded[late])
    samples = np.zeros((len(rows), components, len(time)), np.float32)
    samples[row, np.maximum(grouped.axis[traces], 0)] = loaded
    return samples, start


def _cuts(gather: Ints, most: int) -> Ints:
    """Where to cut sorted gathers into even panels, between gathers where one ends nearby."""
    count = -(-len(gather) // most)
    even = np.arange(1, count) * len(gather) // count
    before, after = (np.searchsorted(gather, gather[even], side) for side in ("left", "right"))
    nearest = np.where(even - before <= after - even, before, after)
    return np.where(np.abs(nearest - even) < len(gather) // count // 3, nearest, even)
