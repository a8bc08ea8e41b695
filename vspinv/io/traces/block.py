"""Traces together with the bytes that they came in."""

from dataclasses import dataclass

from vspinv.arrays import Ints, Strings
from vspinv.io.traces.segy.layout import FileLayout
from vspinv.io.traces.segy.samples import Bytes
from vspinv.waves.traces import Traces


@dataclass(frozen=True, eq=False)
class TraceBlock:
    """Consecutive traces of one file.

    channel: each trace's number within its field record.
    status: "ok", or why the trace is not live: "dead", "auxiliary", "zero", "not_finite",
        or for a fibre "outside" the well.
    headers, layout: the (n, bytes) headers of SEG-Y or SU as stored, and their file's form. Other
        formats have no bytes here, and None.
    trailer: the text that follows the file's last trace, if this block holds that trace.
    """

    traces: Traces
    channel: Ints
    status: Strings
    headers: Bytes
    layout: FileLayout | None
    file: str
    trailer: bytes = b""
