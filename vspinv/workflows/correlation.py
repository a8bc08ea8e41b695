"""vsp-correlate on files."""

import logging
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from vspinv.io.source import Input
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.reader import read_traces
from vspinv.waves.processing.correlation import PILOT_KINDS, correlate
from vspinv.waves.traces import Traces
from vspinv.workflows.stream import filter_blocks

log = logging.getLogger("vspinv")


def read_pilot(path: Input, options: TraceOptions) -> Traces:
    """The first block of a file that holds a trace marked as a sweep, or else its first block."""
    first = None
    for block in read_traces(path, TraceOptions(interval=options.interval), need_geometry=False):
        first = first or block.traces
        if np.isin(block.traces.kind, PILOT_KINDS).any():
            return block.traces
    assert first is not None
    if first.live.sum() > 1:
        log.warning("%s: no trace is of kind 6, so the first is taken for the pilot", block.file)
    return first


def correlate_stream(
    blocks: Iterable[Traces],
    pilot: Traces | None,
    sweep: Sequence[float] | None,
    length: float | None,
) -> Iterator[Traces]:
    """`correlate` for a stream. With one pilot for all, no record need wait for the others."""
    blocks = _checked(blocks)
    if pilot is None and sweep is None:
        return filter_blocks(correlate, blocks, length=length)
    return (correlate(block, pilot, sweep, length) for block in blocks)


def _checked(blocks: Iterable[Traces]) -> Iterator[Traces]:
    has_warned = False
    for block in blocks:
        if not has_warned and (block.correlated & block.live).any():
            has_warned = True
            log.warning("the headers (byte 125 or 3249) say that the traces are correlated already")
        yield block
