"""How strong each trace is around its first arrival, and the weight that follows from that."""

import logging
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.waves.processing.gathers import BLOCK_SAMPLES
from vspinv.waves.traces import TraceStore

log = logging.getLogger("vspinv")

# In periods from the first arrival: where there is only noise, the arrival, and what follows it.
_WINDOWS = ((-12.0, -2.0), (-0.5, 1.5), (3.0, np.inf))
# Noise under this share of the traces' power is too faint to rank them by.
_FAINT = 0.01
# A trace with over this many times the power of its gather's upper quartile is a bad one.
_BURST = 9.0
# A first arrival this many times as strong as all that follows it has not been removed.
_DIRECT_WAVE = 2.5


@dataclass(frozen=True, eq=False)
class Amplitudes:
    """A row a trace.

    noise, power: the mean square ahead of the first arrival, and of the whole trace.
    first, later: the peak of that arrival, and of what follows it.
    """

    noise: Floats
    power: Floats
    first: Floats
    later: Floats

    @classmethod
    def of(cls, store: TraceStore, rows: Ints, arrival: Floats, period: float) -> "Amplitudes":
        """`arrival` is in seconds from each trace's first sample."""
        parts, step = [], max(1, BLOCK_SAMPLES // store.length)
        for start in range(0, len(rows), step):
            traces = store.take(rows[start : start + step])
            late = traces.interval * np.arange(store.length) - arrival[start : start + step, None]
            ahead, *after = (
                (late > low * period) & (late < high * period) for low, high in _WINDOWS
            )
            square = traces.samples.astype(float) ** 2
            noise = square.sum(axis=1, where=ahead) / np.maximum(ahead.sum(axis=1), 1)
            peaks = [np.sqrt(square.max(axis=1, where=window, initial=0)) for window in after]
            parts.append([noise, square.mean(axis=1), *peaks])
        return cls(*np.hstack(parts))

    def weights(self, gather: Ints) -> Floats:
        """Inverse variances, from 1 down.

        A trace's variance is its noise and the survey's median noise, which stands for the unwanted
        waves that all traces hold. It is raised where the trace stands far above its `gather`.
        """
        floor = np.median(self.noise) + _FAINT * np.median(self.power)
        count = np.bincount(gather)
        quartile = self.power[np.lexsort((self.power, gather))][np.cumsum(count) - 1 - count // 4]
        excess = np.maximum(1, self.power / (_BURST * quartile[gather] + 1e-30))
        return np.asarray(floor / (floor + self.noise) / excess)

    def warn_of_direct_wave(self) -> None:
        if np.mean(self.first > _DIRECT_WAVE * self.later) > 0.5:
            log.warning(
                "the first arrival is far stronger than all that follows, and will swamp the "
                "image; remove the downgoing waves with vsp-separate"
            )
