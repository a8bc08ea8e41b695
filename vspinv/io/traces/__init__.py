"""Trace files and streams."""

from typing import TYPE_CHECKING

from vspinv.lazy import lazy_names

if TYPE_CHECKING:
    from vspinv.io.traces.reader import read_all_traces, read_traces
else:
    __getattr__ = lazy_names(__name__, read_all_traces="reader", read_traces="reader")

__all__ = ["read_all_traces", "read_traces"]
