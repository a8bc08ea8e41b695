"""Cutting a survey into panels of neighbouring stations, and readying their samples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints, Samples
from vspinv.waves.picking.clipping import normalise
from vspinv.waves.picking.hum import remove_hum
from vspinv.waves.picking.neighbours import label_rows
from vspinv.waves.picking.stations import Stations
from vspinv.waves.traces import Traces

Loader = Callable[[Ints], Samples]

# Small enough that memory is mostly the interpreter's, whatever the size of the survey.
_MOST_STATIONS = 900
_MOST_SAMPLES = 1_800_000


@dataclass(frozen=True, eq=False)
class Plan:
    """A panel's stations, their live traces, and each trace's slot: station × components + axis."""

    stations: Ints
    components: int
    traces: Ints
    slot: Ints

    def assemble(self, load: Loader, start: Floats) -> tuple[Samples, Floats]:
        """Samples (stations, components, time), and the time of each station's first.

        `start` is that of every trace of the survey, in samples. Traces in one slot are summed.
        """
        traces, start = load(self.traces), start[self.traces]
        station, slots = self.slot // self.components, len(self.stations) * self.components
        origin = np.full(len(self.stations), np.inf)
        np.minimum.at(origin, station, start)
        time = np.arange(traces.shape[1])
        for row in np.flatnonzero(start != origin[station]):
            traces[row] = np.interp(time, time + start[row] - origin[station[row]], traces[row])
        if not np.array_equal(self.slot, np.arange(slots)):
            summed = np.zeros((slots, len(time)), np.float32)
            for slot, trace in zip(self.slot.tolist(), traces, strict=True):
                summed[slot] += trace
            traces = summed
        samples = traces.reshape(len(self.stations), self.components, -1)
        normalise(samples)
        remove_hum(traces)
        return samples, origin


def plan_panels(headers: Traces, stations: Stations, length: int) -> Iterator[Plan]:
    """The live stations by panels, in an order that their geometry alone sets."""
    first = stations.first
    is_live = np.bincount(stations.station, headers.live) > 0
    traces_each = headers.live.sum() / max(is_live.sum(), 1)
    for components in (1, 3):
        chosen = np.flatnonzero(is_live & ((stations.axis[first] >= 0) == (components == 3)))
        if not len(chosen):
            continue
        order, gather = _by_gather(headers, first[chosen], by_level=components == 3)
        most = min(_MOST_STATIONS, _MOST_SAMPLES / (length * max(components, traces_each)))
        for part in np.split(chosen[order], _cuts(gather, max(1, int(most)))):
            place = np.full(len(first), -1)
            place[part] = np.arange(len(part))
            rows = np.flatnonzero((place[stations.station] >= 0) & headers.live)
            slot = place[stations.station[rows]] * components + np.maximum(stations.axis[rows], 0)
            by_slot = np.lexsort((headers.shot[rows], slot))
            yield Plan(part, components, rows[by_slot], slot[by_slot])


def _by_gather(headers: Traces, rows: Ints, by_level: bool) -> tuple[Ints, Ints]:
    """An order that keeps the larger gathers, or else the levels, together; and their numbers."""
    source, receiver = label_rows(headers.source[rows]), label_rows(headers.receiver[rows])
    by_level = by_level or receiver.max() < source.max()
    gather, within = (receiver, source) if by_level else (source, receiver)
    order = np.lexsort((headers.shot[rows], within, gather))
    return order, gather[order]


def _cuts(gather: Ints, most: int) -> Ints:
    """Where to cut sorted gathers into even panels, between gathers where one ends nearby."""
    count = -(-len(gather) // most)
    even = np.arange(1, count) * len(gather) // count
    before, after = (np.searchsorted(gather, gather[even], side) for side in ("left", "right"))
    nearest = np.where(even - before <= after - even, before, after)
    return np.where(np.abs(nearest - even) < len(gather) // count // 3, nearest, even)
