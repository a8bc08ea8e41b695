"""Holding a stream of traces on disk, so that they can be taken in the order of their geometry."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from vspinv.arrays import Ints, Samples, Strings
from vspinv.errors import InputError
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.segy.layout import TRACE_HEADER
from vspinv.waves.traces import Traces, with_header_width

BATCH_TRACES = 30_000
_BATCH_BYTES = 1 << 30


class _RowFile:
    """A temporary file of rows of one type."""

    def __init__(self, dtype: DTypeLike) -> None:
        self.dtype = np.dtype(dtype)
        with _temporary_space():
            self._file = tempfile.TemporaryFile()  # noqa: SIM115

    def append(self, rows: NDArray[Any]) -> None:
        with _temporary_space():
            self._file.write(np.ascontiguousarray(rows, self.dtype.base).data)
            self._file.flush()

    def read(self, rows: Ints) -> NDArray[Any]:
        """These rows, each run of consecutive ones in one read."""
        values, size = np.empty(len(rows), self.dtype), self.dtype.itemsize
        buffer = values.reshape(-1).view(np.uint8).data
        starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1).tolist()
        offsets, descriptor = (rows[starts] * size).tolist(), self._file.fileno()
        for start, end, offset in zip(starts, [*starts[1:], len(rows)], offsets, strict=False):
            os.preadv(descriptor, [buffer[start * size : end * size]], offset)
        return values

    def close(self) -> None:
        # A write that failed has been reported, and would fail again here.
        with suppress(OSError):
            self._file.close()


class Spool:
    """A `TraceStore` in temporary files, for traces of the length and interval of `like`."""

    def __init__(self, like: Traces) -> None:
        self.length, self.count = like.length, 0
        self._like = like.take(np.arange(0))
        self._width = max(like.headers.shape[1], TRACE_HEADER)
        arrays = {field.name: getattr(self._like, field.name) for field in fields(like)}
        columns = [
            (name, values.dtype, values.shape[1:])
            for name, values in arrays.items()
            if isinstance(values, np.ndarray) and name not in ("samples", "headers")
        ]
        self._columns = _RowFile(np.dtype(columns, align=True))
        self._headers = _RowFile((np.uint8, (self._width,)))
        self._samples = _RowFile((np.float32, (self.length,)))
        self._geometry: Traces | None = None
        self._has_live = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def suits(self, traces: Traces) -> bool:
        return (traces.length, traces.interval) == (self.length, self._like.interval)

    def append(self, traces: Traces) -> None:
        columns = np.zeros(len(traces), self._columns.dtype)
        for name in columns.dtype.names or ():
            columns[name] = getattr(traces, name)
        self._columns.append(columns)
        self._headers.append(with_header_width(traces, self._width).headers)
        self._samples.append(traces.samples)
        if not self._has_live:
            # The reader settles the datum when it meets the first live trace.
            self._like, self._has_live = traces.take(np.arange(0)), bool(traces.live.any())
        self.count, self._geometry = self.count + len(traces), None

    @property
    def geometry(self) -> Traces:
        if self._geometry is None:
            self._geometry = self._without_samples(np.arange(self.count))
        return self._geometry

    def load(self, rows: Ints) -> Samples:
        """The samples of these traces."""
        return self._samples.read(rows)

    def take(self, rows: Ints) -> Traces:
        headers = self._headers.read(rows)
        return replace(self._without_samples(rows), samples=self.load(rows), headers=headers)

    def close(self) -> None:
        self._geometry = None
        for file in (self._columns, self._headers, self._samples):
            file.close()

    def _without_samples(self, rows: Ints) -> Traces:
        columns = self._columns.read(rows)
        named: dict[str, Any] = {name: columns[name] for name in columns.dtype.names or ()}
        return replace(self._like, samples=np.empty((len(rows), 0), np.float32), **named)


class Batch(Spool):
    """A spool of bounded size, which also knows why each trace that is not live is not."""

    def __init__(self, like: Traces, file: str) -> None:
        super().__init__(like)
        self.file = file
        self._faults: dict[int, str] = {}
        self.broken_by: InputError | None = None

    @property
    def fullness(self) -> float:
        return max(self.count / BATCH_TRACES, 4 * self.count * self.length / _BATCH_BYTES)

    def add(self, traces: Traces, status: Strings) -> None:
        dead = np.flatnonzero(~traces.live)
        self._faults.update(zip((self.count + dead).tolist(), status[dead].tolist(), strict=True))
        self.append(traces)

    def headers(self) -> Traces:
        return self.geometry

    def faults(self, rows: Ints) -> list[str]:
        """Why each of these traces is not live."""
        return [self._faults[row] for row in rows.tolist()]


@contextmanager
def _temporary_space() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot keep traces in a temporary file ({error.strerror}); set TMPDIR to a folder "
            "with room for them"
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
