"""What is picked, and what picking finds. Times here are in samples."""

from dataclasses import dataclass, fields

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Samples
from vspinv.waves.picking.neighbours import Neighbours


@dataclass(frozen=True, eq=False)
class TracePanel:
    """Neighbouring stations.

    samples: (n, components, time), `interval` seconds apart.
    start: the time of each row's first sample.  recorded: its first sample after any mute.
    """

    samples: Samples
    interval: float
    start: Floats
    recorded: Ints
    neighbours: Neighbours


@dataclass(frozen=True, eq=False)
class Timing(RowRecord):
    """A row a station. `time` is a best guess, or NaN, even where the pick is not `good`.

    astray: there is an event, but not where the neighbours have theirs.
    motion: (n, components) unit direction.
    """

    time: Floats
    sigma: Floats
    snr: Floats
    good: Bools
    astray: Bools
    motion: Floats
    linearity: Floats
    period: Floats

    @classmethod
    def none(cls, count: int, components: int) -> "Timing":
        time, sigma, snr, linearity, period = np.full((5, count), np.nan)
        good, astray = np.zeros((2, count), bool)
        motion = np.full((count, components), np.nan)
        return cls(time, sigma, snr, good, astray, motion, linearity, period)

    def put(self, rows: Ints, part: "Timing") -> None:
        """Enter the timing of some of the stations."""
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(part, field.name)
