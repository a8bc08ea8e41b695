"""Trace files and streams. `formats.py` lists the formats, a module each."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.io.traces.block import TraceBlock
    from vspinv.io.traces.options import TraceOptions
    from vspinv.io.traces.reader import read_all_traces, read_traces
    from vspinv.io.traces.writer import TraceWriter
else:
    __getattr__ = lazy_names(
        __name__,
        TraceBlock="block",
        TraceOptions="options",
        TraceWriter="writer",
        read_all_traces="reader",
        read_traces="reader",
    )

__all__ = ["TraceBlock", "TraceOptions", "TraceWriter", "read_all_traces", "read_traces"]
