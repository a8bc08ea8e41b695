"""The trace formats. Each is a module with the two functions of `TraceFormat`."""

from collections.abc import Iterator
from typing import Protocol

from vspinv.io.source import Source
from vspinv.io.traces import das, seg2, segd
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.recording import Recording
from vspinv.io.traces.segy import reader as segy


class TraceFormat(Protocol):
    def recognises(self, source: Source) -> bool:
        """Whether a file of this format begins here. It uses nothing up."""

    def read(self, source: Source, options: TraceOptions) -> Iterator[Recording]:
        """The traces of that file, a bounded block at a time."""


# SEG-Y and SU have no signature, so they come last, and explain what nothing recognises.
_FORMATS: tuple[TraceFormat, ...] = (seg2, das, segd, segy)


def holds_traces(source: Source) -> bool:
    """Whether the stream holds traces, as far as its start shows. It uses nothing up."""
    return any(form.recognises(source) for form in _FORMATS)


def read_recordings(source: Source, options: TraceOptions) -> Iterator[Recording]:
    """The traces of all the files that `cat` may have joined."""
    while True:
        form = next((form for form in _FORMATS if form.recognises(source)), _FORMATS[-1])
        yield from form.read(source, options)
        if not source.peek(1):
            return
