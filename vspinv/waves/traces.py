"""A block of seismic traces with their geometry."""

from dataclasses import dataclass

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Samples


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

    def __len__(self) -> int:
        return len(self.samples)
