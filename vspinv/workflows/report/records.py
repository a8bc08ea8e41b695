"""A file of traces, summed up in one pass and in bounded memory."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from vspinv.arrays import Bools
from vspinv.io.images import image_from, is_image
from vspinv.io.traces.block import TraceBlock
from vspinv.survey.places import scatter_limit
from vspinv.waves.imaging.section import Image
from vspinv.waves.traces import Traces, join_traces

# A gather is cut off at this many samples, and says little with fewer than these traces.
_MOST_SAMPLES, _FEWEST_TRACES = 4_000_000, 24


@dataclass(eq=False)
class Gather:
    """The first traces of `total` that are `what` it says, as far as they share one sampling."""

    what: str
    total: int = 0
    _parts: list[Traces] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(map(len, self._parts))

    @property
    def traces(self) -> Traces:
        return join_traces(self._parts)

    def add(self, traces: Traces, rows: Bools) -> None:
        self.total += int(rows.sum())
        room = max(_MOST_SAMPLES // traces.samples.shape[1], 1) - len(self)
        is_alike = not self._parts or _sampling(self._parts[0]) == _sampling(traces)
        if rows.any() and room > 0 and is_alike:
            self._parts.append(traces.take(np.flatnonzero(rows)[:room]))


@dataclass(eq=False)
class Records:
    """The traces' statuses and samplings (seconds, samples), and one gather; or else an image."""

    statuses: Counter[str] = field(default_factory=Counter)
    samplings: set[tuple[float, int]] = field(default_factory=set)
    gather: Gather | None = None
    image: Image | None = None


def summarise(blocks: Iterable[TraceBlock], with_gather: bool) -> Records:
    """The gather is the shot nearest the first live receiver, or if that is small, a larger one."""
    blocks, records = iter(blocks), Records()
    first = next(blocks)
    if is_image(first.traces):
        return Records(image=image_from(block.traces for block in chain([first], blocks)))
    shot, station, start = Gather(""), Gather("the first receiver"), Gather("the file")
    receiver, source, nearest = None, np.full(3, np.inf), np.inf
    for block in chain([first], blocks):
        traces = block.traces
        records.statuses.update(block.status.tolist())
        records.samplings.add(_sampling(traces))
        if not with_gather:
            continue
        start.add(traces, np.ones(len(traces), bool))
        if not traces.live.any():
            continue
        if receiver is None:
            receiver = traces.receiver[traces.live.argmax()]
        reach = scatter_limit(np.linalg.norm(traces.source - traces.receiver, axis=1))
        distance = np.where(traces.live, np.linalg.norm(traces.source - receiver, axis=1), np.inf)
        if distance.min() < nearest:
            nearest, found = distance.min(), traces.source[distance.argmin()]
            if np.linalg.norm(found - source) > reach:
                source, shot = found, Gather("the nearest shot")
        shot.add(traces, np.linalg.norm(traces.source - source, axis=1) <= reach)
        station.add(traces, np.linalg.norm(traces.receiver - receiver, axis=1) <= reach)
    if with_gather:
        # Where the headers hold no positions, all traces pass for one shot.
        gathers = (shot, station) if nearest > 0 else ()
        records.gather = next((it for it in gathers if len(it) >= _FEWEST_TRACES), start)
    return records


def _sampling(traces: Traces) -> tuple[float, int]:
    return traces.interval, traces.samples.shape[1]
