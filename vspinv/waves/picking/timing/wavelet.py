"""The wavelet that a set of arrivals share, and how one of them may differ from it.

Times are in samples of the segments, whose noise has a variance of 1.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.timing.segments import Segments
from vspinv.waves.picking.windows import crest, running_max

# Noise is never weaker, at any frequency, than white noise of this share of its power.
_WHITE = 0.08
# Waveforms differ ahead of the arrival by this share of what they do at its peak.
_MISMATCH_AHEAD = 0.08
# A lobe is a precursor under the first share of the stack's peak, or the second of the next lobe.
_RIPPLE, _PRECURSOR = 0.04, 0.1
# The share of its first lobe by which an arrival has risen where the eye sees it break.
FIRST_BREAK = 0.25


def wavelet_time(segments: Segments) -> Floats:
    """The samples over which arrivals are matched, from the first break or else the peak."""
    before, after = (0.9, 1.4) if segments.causal else (1.2, 1.2)
    return np.arange(-round(before * segments.period), round(after * segments.period) + 1.0)


@dataclass(frozen=True, eq=False)
class Wavelet:
    """A `shape` on `time`, with a peak of 1.

    One trace differs from it by noise and by a mismatch of waveform. The mismatch grows along the
    wavelet, so a clear arrival is timed by its first motion and a noisy one by all of it.

    directions: (samples, modes) along which both are independent. None of them sees a constant.
    departure: each mode's variance for a mismatch as large as the amplitude.
    noise: the modes' covariance in the noise that was measured; the weights assume at least that.
    """

    time: Floats
    shape: Floats
    directions: Floats
    departure: Floats
    noise: Floats

    @classmethod
    def of(cls, shape: Floats, segments: Segments, stretch: float = 1.0) -> "Wavelet":
        time = wavelet_time(segments)
        shape, periods = shape / (np.abs(shape).max() + 1e-30), time / segments.period
        covariance = segments.covariance(len(time), stretch)
        white = np.eye(len(time)) * (_WHITE + max(0, 1 - covariance[0, 0]))
        level = np.linalg.qr(np.ones((len(time), 1)), "complete")[0][:, 1:]
        whiten = np.linalg.solve(
            np.linalg.cholesky(level.T @ (covariance + white) @ level), level.T
        )
        size = np.maximum.accumulate(np.abs(shape)) + _MISMATCH_AHEAD
        size *= 1 + segments.causal * np.maximum(periods, 0)
        apart = 5 * np.abs(periods[:, None] - periods)
        drift = np.outer(size, size) * (1 + apart) * np.exp(-apart)
        # Interpolation errs where the wavelet bends sharply, as at an abrupt onset.
        drift += np.diag(np.convolve(np.diff(shape, 2) ** 2, np.ones(3)))
        departure, turn = np.linalg.eigh(whiten @ drift @ whiten.T)
        directions = whiten.T @ turn
        noise = directions.T @ covariance @ directions
        return cls(time, shape, directions, np.maximum(departure, 0), noise)

    @property
    def modes(self) -> Floats:
        return self.shape @ self.directions

    def weights(self, noise: Floats | Samples, mismatch: Floats | float) -> Samples:
        """The modes' inverse variances (n, modes) for unit arrivals in noise of these variances."""
        departure = np.outer(np.square(mismatch), self.departure).astype(np.float32)
        weight: Samples = 1 / (noise.astype(np.float32)[:, None] + departure)
        return weight

    def basis(self) -> Samples:
        """(3, modes): the wavelet, and how it changes as it is delayed and stretched."""
        slope = np.gradient(self.shape)
        slope[1:-1] -= np.diff(slope, 2) / 6
        rows = np.stack([self.shape, -slope, -slope * self.time])
        return np.asarray(rows @ self.directions, np.float32)


def first_lobe(shape: Floats, error: float, segments: Segments) -> int:
    """The index of the first extremum that is neither noise (`error`) nor a faint precursor."""
    size = np.abs(shape)
    edges = np.flatnonzero(np.diff(shape > 0)) + 1
    tops = [int(part[size[part].argmax()]) for part in np.split(np.arange(len(shape)), edges)]
    least = min(4.5 * np.hypot(error, segments.leak * size.max()), size.max())
    least = max(least, (_RIPPLE + 1.5 * segments.leak) * size.max())
    following = running_max(size[None].astype(np.float32), 0, round(0.75 * segments.period))[0]
    return tops[int((size >= np.maximum(least, _PRECURSOR * following))[tops].argmax())]


def reference_index(shape: Floats, error: float, segments: Segments) -> float:
    """The fractional index of a stack's first break or, if it is not causal, of its peak."""
    if not segments.causal:
        return crest(np.abs(shape))
    lobe = first_lobe(shape, error, segments)
    rise = shape[: lobe + 1] / (shape[lobe] or 1.0)
    below = np.flatnonzero(rise[:-1] < FIRST_BREAK)
    if not len(below) or not shape[lobe]:
        return 0.0
    last = below[-1]
    return float(last + (FIRST_BREAK - rise[last]) / (rise[last + 1] - rise[last]))
