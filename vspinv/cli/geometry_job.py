"""The work of vsp-geometry."""

import logging
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vspinv.cli.common.feedback import progress, sum_up
from vspinv.cli.common.output import table_output
from vspinv.io.picks import position_columns
from vspinv.io.traces.reader import TraceBlock, TraceOptions, read_traces

log = logging.getLogger("vspinv")


def run(
    files: tuple[str, ...], output: str | None, strict: bool, trace_options: TraceOptions
) -> None:
    ranges: dict[str, tuple[float, float]] = {}
    statuses = Counter[str]()
    with table_output(output) as out, progress("traces") as advance:
        for block in read_traces(files, trace_options):
            columns = _columns(block)
            out.write(columns | {"status": block.status})
            statuses.update(block.status.tolist())
            if log.isEnabledFor(logging.INFO):
                _widen(ranges, columns | {"samples": block.traces.samples[block.traces.live]})
            advance(len(block.traces))
    for name, (least, most) in ranges.items():
        log.info("%s: %s", name, f"{least:.10g}" + f" to {most:.10g}" * (most != least))
    if strict:
        sum_up(statuses, "traces", strict)


def _columns(block: TraceBlock) -> dict[str, NDArray[Any]]:
    traces = block.traces
    return {
        "trace": traces.number,
        "shot": traces.shot,
        "channel": block.channel,
        **position_columns(traces.source, traces.receiver),
        "kind": traces.kind,
        "delay": traces.delay,
    }


def _widen(ranges: dict[str, tuple[float, float]], columns: dict[str, NDArray[Any]]) -> None:
    for name, values in columns.items():
        if values.size:
            least, most = ranges.get(name, (np.inf, -np.inf))
            ranges[name] = min(least, float(values.min())), max(most, float(values.max()))
