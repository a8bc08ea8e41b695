"""Traces together with the bytes that they came in."""

from dataclasses import dataclass

from vspinv.arrays import Ints, Strings
from vspinv.io.traces.layout import Layout
from vspinv.io.traces.samples import Bytes
from vspinv.waves.traces import Traces


@dataclass(frozen=True, eq=False)
class TraceBlock:
    """Consecutive traces of one file.

    channel: each trace's number within its field record.
    status: "ok", or why the trace is not live: "dead", "auxiliary", "zero" or "not_finite".
    headers: (n, bytes), as stored.
    trailer: the text that follows the file's last trace, if this block holds that trace.
    """

    traces: Traces
    channel: Ints
    status: Strings
    headers: Bytes
    layout: Layout
    file: str
    trailer: bytes = b""
