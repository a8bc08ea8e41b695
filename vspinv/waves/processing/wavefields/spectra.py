"""The spectra of first arrivals, and the band in which they stand above the noise."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, RowRecord, Samples
from vspinv.waves.processing.signals import fft_length, tukey_window
from vspinv.waves.processing.wavefields.downgoing import Downgoing

# The window, in dominant periods from the pick, and the length of the ramp at each of its ends.
_WINDOW, _RAMP = (-3.0, 4.0), 1.5
# A frequency is usable if the first arrival has this many times the power of all else in its
# window, and at least this share of its own greatest power.
_LEAST_SNR, _LEAST_POWER = 10.0, 1e-3


@dataclass(frozen=True, eq=False)
class ArrivalSpectra(RowRecord):
    """Power spectra (m, f) along each first arrival's motion, `step` Hz apart from 0.

    wave: of the downgoing wave, which neighbouring levels share.
    rest: of all else in the window.
    own: of the level's own recording, less the upgoing wave.
    """

    wave: Floats
    rest: Floats
    own: Floats
    step: float

    @classmethod
    def of(cls, found: Downgoing, period: float, interval: float) -> "ArrivalSpectra":
        """`period` is in samples, and must be the same for spectra that are to be compared."""
        index = found.lead + np.arange(*np.rint(np.multiply(_WINDOW, period)).astype(int))
        taper = tukey_window(len(index), _RAMP * period)
        taper *= (index >= 0) & (index < found.wave.shape[2])
        size = fft_length(64 * period)

        def power(parts: Samples) -> Floats:
            window = parts[:, -1].take(index, axis=1, mode="clip") * taper
            return np.abs(np.fft.rfft(window, size)) ** 2

        own = found.wave + found.residual - found.upgoing
        return cls(power(found.wave), power(found.residual), power(own), 1 / (size * interval))

    @property
    def frequency(self) -> Floats:
        return self.step * np.arange(self.wave.shape[1], dtype=float)

    @property
    def holds_first_arrivals(self) -> bool:
        """Whether, at some of the levels, most of the energy is a wave that follows the picks."""
        ratio = self.wave.sum(axis=1) / (self.rest.sum(axis=1) + 1e-300)
        return bool(np.quantile(ratio, 0.75) > 2)

    def usable_band(self, share: float) -> tuple[float, float]:
        """The Hz, around the spectral peak, between which this `share` of the levels is usable."""
        shape = self.wave / (self.wave.max(axis=1, keepdims=True) + 1e-300)
        snr = np.quantile(self.wave / (self.rest + 1e-300), 1 - share, axis=0)
        top, frequency = int(np.median(shape, axis=0).argmax()), self.frequency
        is_strong = np.quantile(shape, 1 - share, axis=0) >= _LEAST_POWER
        bad = np.flatnonzero(~(is_strong & (snr >= min(_LEAST_SNR, snr[top] / 4))))
        # The window cannot resolve a frequency much below the dominant one.
        low = max(frequency[bad[bad < top].max(initial=0)], frequency[top] / 5, self.step)
        return float(low), float(frequency[bad[bad > top].min(initial=len(snr) - 1)])
