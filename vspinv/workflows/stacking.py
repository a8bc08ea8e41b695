"""Stacking the repeats in a stream of traces."""

import logging
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.origin import Origin
from vspinv.io.traces.reader import trace_status
from vspinv.waves.processing.gathers import over_gathers
from vspinv.waves.processing.stacking import stack_repeats
from vspinv.waves.traces import Traces
from vspinv.workflows.stream import in_input_order, spooled

log = logging.getLogger("vspinv")


def stack_stream(blocks: Iterable[Traces], **settings: Any) -> Iterator[Traces]:
    """The stacks of `stack_repeats`, in blocks, with a warning if no trace has a repeat."""
    with spooled(blocks) as store:
        stacks, live = 0, int(store.geometry.live.sum())
        for block in in_input_order(over_gathers(stack_repeats, store, **settings)):
            stacks += int(block.live.sum())
            yield block
    log.info("%d live traces make %d stacks", live, stacks)
    if stacks == live:
        log.warning(
            "no shot is repeated, so nothing was stacked; if repeats lie as far apart as distinct "
            "shots do, say how far with vsp-stack --tolerance METRES"
        )


def stacked_blocks(blocks: Iterable[TraceBlock], **settings: Any) -> Iterator[TraceBlock]:
    """The same between a reader and the picker, which needs to know why a trace is not live."""
    for traces in stack_stream((block.traces for block in blocks), **settings):
        status = trace_status(traces.samples, traces.kind)
        # Only a geometry table puts a sound trace out of use.
        status = np.where(~traces.live & (status == "ok"), "outside", status)
        file = Origin.of(traces).file
        yield TraceBlock(traces, traces.channel, status, traces.headers, None, file)
