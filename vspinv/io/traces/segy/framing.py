"""Cutting a stream into runs of whole traces that share a length and a sample interval."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vspinv.errors import InputError
from vspinv.io.source import Source
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.recording import BLOCK_BYTES, BLOCK_TRACES
from vspinv.io.traces.segy.layout import (
    EXTENSION_NAMES,
    TRACE_HEADER,
    FileLayout,
    read_layout,
    starts_segy,
    word,
)
from vspinv.io.traces.segy.samples import Bytes

# Bytes 115 to 118 of a trace header: its sample count and interval.
_SAMPLING = slice(114, 118)


class Run(NamedTuple):
    """(n, bytes) records, headers and samples; `interval` in seconds; what ends the file."""

    layout: FileLayout
    records: Bytes
    interval: float
    trailer: bytes


def read_runs(source: Source, options: TraceOptions) -> Iterator[Run]:
    """Runs of about `BLOCK_BYTES`, through all the files that `cat` may have joined."""
    # glibc hands freed memory back to the system, only to fault it in again for the next block,
    # unless it has once freed a larger piece. This one is never touched, and halves the time.
    np.empty(7 * BLOCK_BYTES, np.uint8)
    while True:
        yield from _file_runs(source, read_layout(source, options.sample_format), options)
        if not source.peek(1):
            return


def _file_runs(source: Source, layout: FileLayout, options: TraceOptions) -> Iterator[Run]:
    done, wanted = 0, BLOCK_BYTES
    while not done or (source.peek(1) and not starts_segy(source)):
        header = bytes(source.peek(layout.header_size))
        if len(header) < layout.header_size:
            raise _cut_short(source, done, len(header))
        size = layout.record_size(_sample_count(source, layout, header, done))
        data = source.peek(min(max(wanted // size, 1), BLOCK_TRACES) * size + layout.trailer_size)
        count = (len(data) - layout.trailer_size) // size
        if count < 1:
            raise _cut_short(source, done, len(data))
        records = np.frombuffer(data[: count * size], np.uint8).reshape(count, size)
        differs = (records[:, _SAMPLING] != records[0, _SAMPLING]).any(axis=1)
        count = int(differs.argmax()) if differs.any() else count
        interval = options.interval or _interval(source, layout, header, done)
        source.read(count * size)
        done += count
        # Where the sampling changes often, looking far ahead would only be wasted.
        wanted = min(2 * count * size, BLOCK_BYTES)
        yield Run(layout, records[:count], interval, _trailer(source, layout))
    if done < layout.trace_count:
        raise InputError(
            f"{source.name}: cut short after trace {done} of the {layout.trace_count} that its "
            "header counts (byte 3513); copy it again"
        )


def _trailer(source: Source, layout: FileLayout) -> bytes:
    size = layout.trailer_size
    return bytes(source.read(size)) if size and len(source.peek(size + 1)) == size else b""


def _cut_short(source: Source, done: int, left: int) -> InputError:
    if not done and not left:
        return InputError(f"{source.name}: headers but no traces; it is empty or cut short")
    whole = f"the last whole trace is {done}" if done else "there is no whole trace"
    return InputError(
        f"{source.name}: cut short {left} bytes into trace {done + 1}; {whole}; copy it again, "
        "or check the sample count and --sample-format"
    )


def _sample_count(source: Source, layout: FileLayout, header: bytes, done: int) -> int:
    """The count that is set; of two that differ, the one that leads to the next header."""
    own: int = word(header, 115, "H", layout.order)
    if not own and not layout.count:
        raise InputError(
            f"{source.name}, trace {done + 1}: the sample count is 0 in both the file's header "
            "(byte 3221) and the trace's (115); the file is damaged"
        )
    if not own or not layout.count or own == layout.count or layout.count > 0xFFFF:
        return layout.count or own
    counts = (layout.count, own)
    for count in counts:
        size = layout.record_size(count)
        data = source.peek(size + TRACE_HEADER)
        if len(data) == size or data[size:][_SAMPLING] == header[_SAMPLING]:
            return count
    for count in counts:
        following = source.peek(layout.record_size(count) + TRACE_HEADER)[
            layout.record_size(count) :
        ]
        if following[116:118] == header[116:118] != b"\0\0":
            return count
    return layout.count if layout.is_fixed_length else own


def _interval(source: Source, layout: FileLayout, header: bytes, done: int) -> float:
    if header[2 * TRACE_HEADER - 8 : 2 * TRACE_HEADER] in EXTENSION_NAMES:
        fine: float = word(header, TRACE_HEADER + 145, "d", layout.order)
        if 1e-9 < fine < 1e12:
            return fine / 1e6
    own: int = word(header, 117, "H", layout.order)
    if not own and not layout.interval:
        raise InputError(
            f"{source.name}, trace {done + 1}: no sample interval, in the file's header (byte "
            "3217) or the trace's (117); give it with --dt SECONDS"
        )
    if own and layout.interval and own != layout.interval and not layout.is_extended:
        raise InputError(
            f"{source.name}, trace {done + 1}: the sample interval is {layout.interval:g} us in "
            f"the file's header (byte 3217) but {own} us in the trace's (117); "
            "give the right one with --dt SECONDS"
        )
    return (layout.interval or own) / 1e6
