"""Holding a stream of traces on disk, so that they can be picked in the order of their geometry."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from vspinv.arrays import Ints, Samples, Strings, joined
from vspinv.errors import InputError
from vspinv.io.traces.reader import TraceBlock
from vspinv.waves.traces import Traces

BATCH_TRACES = 30_000
_BATCH_BYTES = 1 << 30


class Batch:
    """Traces of one length and interval: headers in memory, samples in a temporary file."""

    def __init__(self, like: Traces, file: str) -> None:
        self.file = file
        self.length, self._interval = like.samples.shape[1], like.interval
        with _temporary_space():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._parts: list[Traces] = []
        self._faults: dict[int, str] = {}
        self.count = 0
        self.broken_by: InputError | None = None

    def suits(self, traces: Traces) -> bool:
        return (traces.samples.shape[1], traces.interval) == (self.length, self._interval)

    @property
    def fullness(self) -> float:
        return max(self.count / BATCH_TRACES, 4 * self.count * self.length / _BATCH_BYTES)

    def add(self, traces: Traces, status: Strings) -> None:
        with _temporary_space():
            self._file.write(np.ascontiguousarray(traces.samples).data)
            self._file.flush()
        self._parts.append(replace(traces, samples=np.empty((len(traces), 0), np.float32)))
        dead = np.flatnonzero(~traces.live)
        self._faults.update(zip((self.count + dead).tolist(), status[dead].tolist(), strict=True))
        self.count += len(traces)

    def headers(self) -> Traces:
        self._parts = [joined(self._parts)]
        return self._parts[0]

    def faults(self, rows: Ints) -> list[str]:
        """Why each of these traces is not live."""
        return [self._faults[row] for row in rows.tolist()]

    def load(self, rows: Ints) -> Samples:
        """The samples of these traces, each run of consecutive ones in one read."""
        samples = np.empty((len(rows), self.length), np.float32)
        starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
        offsets = (rows[starts] * samples[0].nbytes).tolist()
        descriptor = self._file.fileno()
        for start, end, offset in zip(starts, [*starts[1:], len(rows)], offsets, strict=True):
            os.preadv(descriptor, [samples[start:end].data], offset)
        return samples

    def close(self) -> None:
        self._parts.clear()
        # A write that failed has been reported, and would fail again here.
        with suppress(OSError):
            self._file.close()


@contextmanager
def _temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot keep traces in a temporary file ({error.strerror}); set TMPDIR to a folder "
            "with a gigabyte free"
        ) from None


def batches(blocks: Iterator[TraceBlock]) -> Iterator[Batch]:
    """The input in batches of bounded size, each closed when the next is asked for.

    If the input breaks off, what was whole is still given before the error is raised.
    """
    batch = None
    try:
        for block in blocks:
            traces, status = block.traces, block.status
            if batch is not None:
                kept = _room(batch, traces)
                if kept:
                    batch.add(traces.take(slice(kept)), status[:kept])
                if kept == len(traces):
                    continue
                traces, status = traces.take(slice(kept, None)), status[kept:]
                full, batch = batch, None
                yield from _lent(full)
            fresh = Batch(traces, block.file)
            fresh.add(traces, status)
            batch = fresh
    except InputError as error:
        if batch is not None:
            batch.broken_by = error
            yield from _lent(batch)
        raise
    if batch is not None:
        yield from _lent(batch)


def _lent(batch: Batch) -> Iterator[Batch]:
    try:
        yield batch
    finally:
        batch.close()


def _room(batch: Batch, traces: Traces) -> int:
    """How many of these traces join the batch. A full one ends with a gather, or else a station."""
    if not batch.suits(traces):
        return 0
    if batch.fullness < 0.9:
        return len(traces)
    source, receiver = (
        np.diff(ends, axis=0).any(axis=1) for ends in (traces.source, traces.receiver)
    )
    ends = np.flatnonzero(source & receiver if batch.fullness < 1 else source | receiver)
    if len(ends):
        return int(ends[0]) + 1
    return len(traces) if batch.fullness < 1 else min(len(traces), -batch.count % 3)
