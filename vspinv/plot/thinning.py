"""As much of a stream of traces as a picture can show, in bounded memory."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.waves.traces import Traces


@dataclass(frozen=True, eq=False)
class Thinned:
    """Every `step`th trace of each kind, out of `total`; each a block of one row."""

    traces: list[Traces]
    step: int
    total: int


def thin(
    blocks: Iterable[Traces],
    window: tuple[float, float] | None = None,
    most_traces: int = 1500,
    most_samples: int = 2000,
) -> Thinned:
    """Keep evenly spaced traces, cut to the `window` of times in seconds and shortened."""
    kept: list[tuple[int, Traces]] = []
    seen, step = Counter[int](), 1
    for block in blocks:
        for row, kind in enumerate(block.kind.tolist()):
            rank = seen[kind]
            seen[kind] += 1
            if rank % step == 0:
                kept.append((rank, _shortened(block.take(np.array([row])), window, most_samples)))
            if len(kept) > most_traces + len(seen):
                step *= 2
                kept = [(rank, trace) for rank, trace in kept if rank % step == 0]
    return Thinned([trace for _, trace in kept], step, seen.total())


def times_of(trace: Traces) -> Floats:
    times: Floats = trace.delay[0] + trace.interval * np.arange(trace.samples.shape[1])
    return times


def _shortened(trace: Traces, window: tuple[float, float] | None, most_samples: int) -> Traces:
    samples, first = trace.samples[0], 0
    if window is not None:
        places = (np.array(window) - trace.delay[0]) / trace.interval + [0, 2]
        first, stop = places.clip([0, 1], [len(samples) - 1, len(samples)]).astype(int)
        samples = samples[first : max(stop, first + 1)]
    factor = -(-len(samples) // most_samples)
    delay = trace.delay + (first + (factor - 1) / 2) * trace.interval
    return replace(
        trace, samples=_peaks(samples, factor)[None], interval=factor * trace.interval, delay=delay
    )


def _peaks(samples: Samples, factor: int) -> Samples:
    """The largest of each `factor` samples, so that no arrival is skipped."""
    runs = np.pad(samples, (0, -len(samples) % factor), "edge").reshape(-1, factor)
    return np.take_along_axis(runs, np.abs(runs).argmax(axis=1, keepdims=True), axis=1).ravel()
