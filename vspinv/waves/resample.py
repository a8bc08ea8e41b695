"""Band-limited resampling of traces at arbitrary positions."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Floats, Samples

_TAPS = 8
# Taps that lie before the sample at or just before the position.
_LEAD = _TAPS // 2 - 1
# Positions are rounded to this many steps a sample.
_PHASES = 2048
# The share of the Nyquist frequency over which the filters are fitted.
_BAND = 0.62


@dataclass(frozen=True, eq=False)
class Resampling:
    """Where each output sample is read from, compact enough to keep thousands."""

    start: int
    sample: NDArray[np.int32]
    phase: NDArray[np.int16]
    gain: Samples

    @classmethod
    def at(cls, positions: Floats, gain: Floats | float = 1.0) -> "Resampling":
        """Output sample i is `gain[i]` times the input at `positions[i]`, counted in samples.

        Input and output have the same length. NaN, or a position off the trace, gives zero.
        """
        steps = np.rint(positions * _PHASES)
        inside = (steps >= 0) & (steps <= (len(positions) - 1) * _PHASES)
        used = np.flatnonzero(inside)
        span = slice(used[0], used[-1] + 1) if len(used) else slice(0, 0)
        whole = np.where(inside, steps, 0)[span].astype(np.int64)
        return cls(
            span.start,
            (whole // _PHASES).astype(np.int32),
            (whole & (_PHASES - 1)).astype(np.int16),
            (gain * inside)[span].astype(np.float32),
        )

    def apply(self, traces: Samples) -> Samples:
        """Resample the rows of `traces` with an 8-point sinc filter."""
        count, length = traces.shape
        padded = np.zeros((count, length + _TAPS), np.float32)
        padded[:, _LEAD : _LEAD + length] = traces
        # Seen as one opaque item, a window of taps is gathered three times as fast.
        windows = np.ndarray((count, length), f"V{4 * _TAPS}", padded, strides=padded.strides)
        sample, weights = self.sample.astype(np.intp), _filters().take(self.phase, axis=0)
        result = np.zeros((count, length), np.float32)
        filled = result[:, self.start : self.start + len(sample)]
        ones = np.ones(_TAPS, np.float32)
        for source, target in zip(windows, filled, strict=True):
            products = source[sample].view(np.float32).reshape(-1, _TAPS)
            products *= weights
            np.dot(products, ones, out=target)
        filled *= self.gain
        return result


@cache
def _filters() -> Samples:
    """For each phase, the taps nearest in least squares to a perfect shift within the band."""
    taps = np.arange(_TAPS) - _LEAD
    shifts = np.arange(_PHASES) / _PHASES
    filters = np.linalg.solve(
        np.sinc(_BAND * (taps[:, None] - taps)), np.sinc(_BAND * (taps[:, None] - shifts))
    )
    filters[:, 0] = taps == 0
    return np.ascontiguousarray(filters.T, dtype=np.float32)
