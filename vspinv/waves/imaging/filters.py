"""The filtered copies of a trace from which migration takes its samples."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Ints, Samples
from vspinv.waves.processing.signals import fft_length

# With so many samples a dominant period, linear interpolation loses 1 % of the amplitude.
_SAMPLES_A_PERIOD = 16
# The low-pass filters are half an octave apart, from four times the dominant frequency down.
_HIGHEST_CUT, _LEVELS = 4.0, 9
# The filters ring for about so many periods, which must not wrap round.
_RINGING = 6


@dataclass(frozen=True)
class FilterBank:
    """Copies (levels, samples, orders) of a trace, sampled finely enough to interpolate.

    Level 0 keeps all frequencies, and each further one fewer, against aliasing (Gray 1992).
    Order k is the fractional derivative (−iω/ω₀)^(k/2), with ω₀ the dominant frequency.

    length, interval: of the traces; seconds.
    period: their dominant period in seconds.
    """

    length: int
    interval: float
    period: float
    orders: int

    @cached_property
    def oversampling(self) -> int:
        return int(np.ceil(_SAMPLES_A_PERIOD * self.interval / self.period))

    @property
    def size(self) -> int:
        """Samples in a copy."""
        return self._padded * self.oversampling

    def level(self, step: Samples) -> Ints:
        """That which passes no more than a sum can sample in steps of so many seconds."""
        octaves = np.log2(np.maximum(step * (2 * _HIGHEST_CUT / self.period), 0.5))
        return np.asarray((2 * octaves + 1.5).clip(0, _LEVELS - 1), np.intp)

    def apply(self, samples: Samples, levels: int) -> Samples:
        from scipy import fft

        spectra = fft.rfft(samples, self._padded) * self._responses[:levels]
        copies: Samples = fft.irfft(spectra, self.size) * self.oversampling
        return copies.swapaxes(1, 2)

    def adjoint(self, copies: Samples) -> Samples:
        from scipy import fft

        spectra = fft.rfft(copies.swapaxes(1, 2))[..., : self._padded // 2 + 1]
        spectrum = (spectra * self._responses[: len(copies)].conj()).sum(axis=(0, 1))
        return np.asarray(fft.irfft(spectrum, self._padded)[: self.length])

    @cached_property
    def _padded(self) -> int:
        return fft_length(self.length + _RINGING * self.period / self.interval)

    @cached_property
    def _responses(self) -> NDArray[np.complex64]:
        ratio = np.fft.rfftfreq(self._padded, self.interval) * self.period
        cuts = np.r_[np.inf, _HIGHEST_CUT * 2 ** (-np.arange(_LEVELS - 1) / 2)]
        low_pass = 1 / (1 + (ratio / cuts[:, None]) ** 6)
        # The Nyquist frequency has no phase to turn.
        low_pass[:, -1] = 0
        derivative = np.sqrt(-1j * ratio) ** np.arange(self.orders)[:, None]
        return np.asarray(low_pass[:, None] * derivative, np.complex64)
