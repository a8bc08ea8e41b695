"""Band-limited resampling of traces at arbitrary positions."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Floats, Ints, Samples

_TAPS = 8
# Taps that lie before the sample at or just before the position.
_LEAD = _TAPS // 2 - 1
# Positions are rounded to this many steps a sample.
_PHASE_BITS = 11
_PHASES = 1 << _PHASE_BITS
# The share of the Nyquist frequency over which the filters are fitted.
_BAND = 0.62


@dataclass(frozen=True, eq=False)
class SincStencil:
    """For a `span` of output samples, the window of input that each reads, its weights and gain."""

    span: slice
    windows: Ints
    weights: Samples
    scale: Samples


class Resampler:
    """An 8-point sinc interpolator for traces of one length.

    numpy gathers whole rows of an array far faster than overlapping windows. So a trace is laid
    out in eight copies, each shifted by a sample, which makes every window a row.
    """

    def __init__(self, length: int) -> None:
        self.length = length
        self._rows = -(-length // _TAPS)
        padded = np.zeros((self._rows + 1) * _TAPS - 1, np.float32)
        self._trace = padded[_LEAD : _LEAD + length]
        self._shifted = sliding_window_view(padded, self._rows * _TAPS)
        self._copies = np.empty(self._shifted.shape, np.float32)
        self._windows = self._copies.reshape(-1, _TAPS)
        row, copy = np.divmod(np.arange(length), _TAPS)
        self._window_of = row + copy * self._rows
        self._ones = np.ones(_TAPS, np.float32)

    def stencil(self, positions: Floats, gain: Floats | Samples | None = None) -> SincStencil:
        """Output sample i is to be `gain[i]` times the input at `positions[i]`, in samples.

        NaN, or a position off the trace, gives zero.
        """
        return self.stencils(positions[None], None if gain is None else gain[None])[0]

    def stencils(
        self, positions: Floats, gain: Floats | Samples | None = None
    ) -> list[SincStencil]:
        """A `stencil` for each row of `positions` and `gain`."""
        steps = positions * _PHASES
        steps += 0.5
        scale = ((steps >= 0) & (steps < (self.length - 1) * _PHASES + 1)).astype(np.float32)
        if gain is not None:
            scale *= gain
        is_used = scale != 0
        starts = is_used.argmax(axis=1)
        stops = (is_used.shape[1] - is_used[:, ::-1].argmax(axis=1)) * is_used.any(axis=1)
        # An unused position becomes any number, which `take` clips and the scale cancels.
        with np.errstate(invalid="ignore"):
            whole = steps.astype(np.intp)
        windows = self._window_of.take(whole >> _PHASE_BITS, mode="clip")
        whole &= _PHASES - 1
        return [
            SincStencil(
                span,
                windows[row, span],
                _filters().take(whole[row, span], 0, mode="clip"),
                scale[row, span],
            )
            for row, span in enumerate(map(slice, starts.tolist(), stops.tolist()))
        ]

    def apply(self, stencil: SincStencil, trace: Samples, out: Samples) -> None:
        """Write the resampled trace into the stencil's span of `out`, and leave the rest."""
        self._trace[...] = trace
        self._copies[...] = self._shifted
        products = self._windows.take(stencil.windows, 0, mode="clip")
        products *= stencil.weights
        np.multiply(products.dot(self._ones), stencil.scale, out[stencil.span])


@cache
def _filters() -> Samples:
    """For each phase, the taps nearest in least squares to a perfect shift within the band.

    They are constrained to sum to 1, so that a constant stays a constant.
    """
    taps, ones = np.arange(_TAPS)[:, None] - _LEAD, np.ones((1, _TAPS))
    normal = np.block([[np.sinc(_BAND * (taps - taps.T)), ones.T], [ones, np.zeros((1, 1))]])
    wanted = np.vstack([np.sinc(_BAND * (taps - np.arange(_PHASES) / _PHASES)), np.ones(_PHASES)])
    filters = np.linalg.solve(normal, wanted)[:_TAPS].T
    filters[0] = taps.T == 0
    return np.ascontiguousarray(filters, dtype=np.float32)
