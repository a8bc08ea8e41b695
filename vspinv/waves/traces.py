"""A block of seismic traces with their geometry."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Rows, Samples, joined
from vspinv.errors import InputError
from vspinv.survey.records import Survey

# SEG-Y's trace identification code for a dead trace.
DEAD_KIND = 2
# What each trace holds in the optional fields, where nothing else is known.
_UNSTATED: dict[str, ArrayLike] = {
    "channel": 0,
    "fold": 1,
    "correlated": False,
    "headers": np.empty(0, np.uint8),
}


@dataclass(frozen=True, eq=False)
class Traces(RowRecord):
    """A row a trace, all of one length and one sample interval.

    samples: (n, length) amplitudes.
    interval: seconds between samples.
    delay: time in seconds of each trace's first sample.
    source, receiver: (n, 3) positions in metres.
    number: place in the input, counting from 1.
    shot: field record number.
    kind: SEG-Y trace identification code; 1 is plain seismic data.
    live: False for dead, auxiliary, all-zero and non-finite traces.
    channel: number within the field record; 0 where there is none.
    fold: how many recordings were stacked into each trace.
    correlated: the wavelet is zero phase, as after vibroseis correlation or deconvolution.
    gauge_length: metres of fibre over which each channel averages; 0 for a point sensor.
    headers: (n, bytes) the SEG-Y or SU trace headers as they were read, in big-endian order.
        They follow their traces through `take` and `dataclasses.replace`. When traces are written,
        the fields above replace the words that they contradict, and all other words stay.
    origin: the reader's description of the file, which only the writer uses.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> (traces,) = vspinv.synthesise(survey, survey.distance / 2000)
    >>> traces.take(traces.source[:, 0] > 0).number
    array([2])
    """

    samples: Samples
    interval: float
    delay: Floats
    source: Floats
    receiver: Floats
    number: Ints
    shot: Ints
    kind: Ints
    live: Bools
    channel: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    fold: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    correlated: Bools = field(default_factory=lambda: np.empty(0, bool))
    gauge_length: float = 0.0
    headers: NDArray[np.uint8] = field(
        default_factory=lambda: np.empty((0, 0), np.uint8), repr=False
    )
    origin: object = field(default=None, repr=False)

    def __post_init__(self) -> None:
        # An optional field was left out, or left behind when the others got new rows.
        for name, unstated in _UNSTATED.items():
            if len(getattr(self, name)) != len(self.delay):
                filled = np.full((len(self.delay), *np.shape(unstated)), unstated)
                object.__setattr__(self, name, filled)

    def __len__(self) -> int:
        return len(self.samples)

    @property
    def length(self) -> int:
        """Samples in a trace."""
        return int(self.samples.shape[1])

    @property
    def times(self) -> Floats:
        """(n, length) seconds from the shot to each sample."""
        return self.delay[:, None] + self.interval * np.arange(self.length)

    @property
    def survey(self) -> Survey:
        """The direct P ray of each trace."""
        return Survey.between(self.source, self.receiver)

    @property
    def geometry(self) -> Self:
        """The same traces without their samples and header bytes, which is small enough to keep."""
        count = len(self.delay)
        return replace(
            self, samples=np.empty((count, 0), np.float32), headers=np.empty((count, 0), np.uint8)
        )

    def with_samples(self, samples: NDArray[np.floating]) -> Self:
        """The same traces with other samples, (n, any length)."""
        return replace(self, samples=np.asarray(samples, np.float32))

    def killed(self, rows: Rows = slice(None)) -> Self:
        """The same traces, with these rows zeroed and marked dead."""
        samples, kind, live = self.samples.copy(), self.kind.copy(), self.live.copy()
        samples[rows], kind[rows], live[rows] = 0, DEAD_KIND, False
        return replace(self, samples=samples, kind=kind, live=live)


class TraceStore(Protocol):
    """Traces whose geometry is at hand, and whose samples are fetched a few rows at a time.

    `Traces` in memory are one, and so is a survey that waits in a temporary file.
    """

    @property
    def geometry(self) -> Traces: ...

    @property
    def length(self) -> int: ...

    def take(self, rows: Ints) -> Traces: ...


def join_traces(parts: Sequence[Traces]) -> Traces:
    """The rows of several blocks of one length and interval, whatever formats they came from."""
    if len({(part.interval, part.length) for part in parts}) > 1:
        raise InputError("the traces differ in length or sample interval; use read_traces")
    width = max(part.headers.shape[1] for part in parts)
    return joined([with_header_width(part, width) for part in parts])


def with_header_width(traces: Traces, width: int) -> Traces:
    """The traces with their header bytes cut, or padded with zeros, to `width`."""
    missing = width - traces.headers.shape[1]
    if not missing:
        return traces
    headers = np.pad(traces.headers[:, :width], [(0, 0), (0, max(missing, 0))])
    return replace(traces, headers=headers)
