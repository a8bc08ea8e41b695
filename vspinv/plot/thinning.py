"""As much of a stream of traces as a picture can show, in bounded memory."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.errors import InputError
from vspinv.survey.records import Survey
from vspinv.waves.traces import Traces

_MOST_TRACES = 1500


@dataclass(frozen=True, eq=False)
class Record:
    """One trace's samples, with their first time and their interval in seconds."""

    samples: Samples
    delay: float
    interval: float

    @property
    def times(self) -> Floats:
        times: Floats = self.delay + self.interval * np.arange(len(self.samples))
        return times

    def at(self, times: Floats) -> Floats:
        """Amplitudes about their median; 0 off the record, and for samples that are not finite."""
        samples = np.nan_to_num(self.samples.astype(float), posinf=0, neginf=0)
        values: Floats = np.interp(times, self.times, samples - np.median(samples), left=0, right=0)
        return values


@dataclass(frozen=True, eq=False)
class Gather:
    """One in `step` of `total` traces. Files may differ in sampling, so `headers` has none."""

    headers: Traces
    records: list[Record]
    step: int
    total: int

    @property
    def survey(self) -> Survey:
        """The direct P ray of each trace."""
        return Survey.between(self.headers.source, self.headers.receiver)


def thin(
    blocks: Iterable[Traces],
    window: tuple[float, float] | None = None,
    most_samples: int = 2000,
    together: int = 1,
    most_traces: int = _MOST_TRACES,
) -> Gather:
    """Keep evenly spaced runs of `together` traces of each kind, cut to a `window` in seconds."""
    kept: list[tuple[int, Traces, Record]] = []
    seen, step = Counter[int](), 1
    start, end = np.inf, -np.inf
    for block in blocks:
        duration = (block.samples.shape[1] - 1) * block.interval
        start, end = block.delay.min(initial=start), (block.delay + duration).max(initial=end)
        headers = block.geometry
        for row, kind in enumerate(block.kind.tolist()):
            rank = seen[kind] // together
            seen[kind] += 1
            if rank % step == 0:
                whole = Record(block.samples[row], block.delay[row], block.interval)
                header = headers.take(np.array([row]))
                kept.append((rank, header, _shortened(whole, window, most_samples)))
            if len(kept) > most_traces + together * len(seen):
                step *= 2
                kept = [each for each in kept if each[0] % step == 0]
    if not kept:
        raise InputError("no trace is among those asked for; they count from 1 in the input")
    if window is not None and (window[0] >= end or window[1] <= start):
        raise InputError(
            f"the record starts at {start:.3g} s and ends at {end:.3g} s, so {window[0]:g}:"
            f"{window[1]:g} holds none of it; give `times` in seconds"
        )
    _, rows, records = zip(*kept, strict=True)
    arrays = [name for name, value in vars(rows[0]).items() if isinstance(value, np.ndarray)]
    columns = {name: np.concatenate([getattr(row, name) for row in rows]) for name in arrays}
    return Gather(replace(rows[0], **columns), list(records), step, seen.total())


def _shortened(record: Record, window: tuple[float, float] | None, most_samples: int) -> Record:
    samples, first = record.samples, 0
    if window is not None:
        places = (np.array(window) - record.delay) / record.interval + [0, 2]
        first, stop = places.clip([0, 1], [len(samples) - 1, len(samples)]).astype(int)
        samples = samples[first : max(stop, first + 1)]
    factor = -(-len(samples) // most_samples)
    if factor == 1:
        return Record(samples.copy(), record.delay + first * record.interval, record.interval)
    delay = record.delay + (first + (factor - 1) / 2) * record.interval
    return Record(_extremes(samples, 2 * factor), delay, factor * record.interval)


def _extremes(samples: Samples, run: int) -> Samples:
    """The least and greatest of each `run` of samples.

    The line through them covers what that through all would, so no frequency is aliased.
    """
    runs = np.pad(samples, (0, -len(samples) % run), "edge").reshape(-1, run)
    pairs = np.column_stack([runs.min(axis=1), runs.max(axis=1)])
    # The larger of the two goes to the half of the run in which it lies.
    is_swapped = (np.abs(pairs).argmax(axis=1) == 1) == (np.abs(runs).argmax(axis=1) < run // 2)
    return np.where(is_swapped[:, None], pairs[:, ::-1], pairs).ravel()
