"""The wavelet that a set of arrivals share, and the errors to expect when it is matched to one.

Times are in samples. Each station is scaled so that its noise has a band power of 1.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints, Samples
from vspinv.waves.picking.detection import Floors, pulse
from vspinv.waves.picking.windows import cut, median, spread_out

# Noise is never taken to be weaker, at any frequency, than this share of its power in the band.
_WHITE_SHARE = 0.03
_MISMATCHES = np.geomspace(0.004, 1.0, 17)


@dataclass(frozen=True, eq=False)
class Frame:
    """The window in which arrivals are matched, and the noise in it.

    time: the window's samples, from the wavelet's first break or, if not `causal`, its peak.
    covariance: of the noise over those samples.
    leak: see `Floors`.
    whiten: takes a window to components of at most unit noise, none of which sees a constant.
    """

    time: Floats
    period: float
    causal: bool
    covariance: Floats
    leak: float
    whiten: Floats

    @classmethod
    def measured(
        cls,
        samples: Samples,
        end: Floats,
        noise: Floats,
        clutter: float,
        period: float,
        floors: Floors,
    ) -> "Frame":
        """From what precedes `end` in rows whose band power is `noise`.

        The share `clutter` of that power is not in the record, but allowed for all the same.
        """
        before, after = (0.9, 1.4) if floors.causal else (1.2, 1.2)
        time = np.arange(-round(before * period), round(after * period) + 1.0)
        white = np.eye(len(time)) / (np.abs(pulse(period)) ** 2).sum()
        rows = np.flatnonzero(end > period)
        rows = rows[spread_out(len(rows), 200 if len(end) < 500 else 100)]
        covariance = (1 - clutter) * white
        if len(rows):
            span = round(8 * period)
            first = end[rows].astype(np.intp) - span
            windows = cut(samples[rows], first, span) / np.sqrt(noise[rows, None, None])
            lagged = _autocovariance(windows, np.maximum(-first, 0))
            covariance = lagged[np.abs(time[:, None] - time).astype(np.intp)]
        level = np.linalg.qr(np.ones((len(time), 1)), "complete")[0][:, 1:]
        floor = max(_WHITE_SHARE, clutter) * white + 1e-6 * covariance[0, 0] * np.eye(len(time))
        lower = np.linalg.cholesky(level.T @ (covariance + floor) @ level)
        whiten = np.linalg.solve(lower, level.T)
        return cls(time, period, floors.causal, covariance, floors.leak, whiten)

    def stack_error(self, weight: Floats) -> float:
        """How far a stack of unit amplitude, with these weights, may be from the wavelet."""
        return float(np.sqrt(self.covariance[0, 0] * (weight**2).sum() + self.leak**2))


@dataclass(frozen=True, eq=False)
class Wavelet:
    """A wavelet with a peak of 1 in its frame.

    One trace differs from it by noise and by a mismatch of waveform. The mismatch grows along the
    wavelet, so a clear arrival is timed by its first motion and a noisy one by all of it.

    mismatch: its size, as a share of the amplitude.
    directions: (samples, modes), along which both errors are independent.
    departure: each mode's variance for a unit mismatch.  noise: the modes' covariance in noise.
    """

    frame: Frame
    shape: Floats
    mismatch: float
    directions: Floats
    departure: Floats
    noise: Floats

    @classmethod
    def of(cls, shape: Floats, frame: Frame, mismatch: float) -> "Wavelet":
        shape = shape / (np.abs(shape).max() + 1e-30)
        periods = frame.time / frame.period
        grown = np.maximum.accumulate(np.abs(shape))
        size = (grown + 0.02) * (1 + frame.causal * np.maximum(periods, 0))
        apart = 5 * np.abs(periods[:, None] - periods)
        drift = np.outer(size, size) * (1 + apart) * np.exp(-apart)
        # Interpolation errs where the wavelet bends sharply, as at an abrupt onset.
        drift += np.diag(np.convolve(np.diff(shape, 2) ** 2, np.ones(3)))
        departure, turn = np.linalg.eigh(frame.whiten @ drift @ frame.whiten.T)
        directions = frame.whiten.T @ turn
        noise = directions.T @ frame.covariance @ directions
        return cls(frame, shape, mismatch, directions, np.maximum(departure, 0), noise)

    @property
    def modes(self) -> Floats:
        return self.shape @ self.directions

    def likeness(self, other: "Wavelet") -> float:
        """The correlation with another wavelet in a frame of the same length."""
        return float(np.corrcoef(self.shape, other.shape)[0, 1])

    def weights(self, power: Floats) -> Samples:
        """The modes' inverse variances (..., modes) for arrivals of these squared amplitudes."""
        departure = (self.mismatch**2 * self.departure).astype(np.float32)
        variance: Samples = power.astype(np.float32)[..., None] * departure
        variance += 1
        return np.reciprocal(variance, out=variance)

    def likeliest_mismatch(self, windows: Samples, power: Floats) -> float:
        """The median of the mismatches that best explain each of some aligned windows."""
        modes, weight = windows @ self.directions, self.weights(power)
        amplitude = (weight * modes) @ self.modes / (weight @ self.modes**2 + 1e-30)
        residual = modes - np.outer(amplitude, self.modes)
        variance = 1 + np.multiply.outer(_MISMATCHES**2, np.outer(amplitude**2, self.departure))
        cost = (np.log(variance) + residual**2 / variance).sum(axis=2)
        return median(_MISMATCHES[cost.argmin(axis=0)])


def first_lobe(shape: Floats, error: float = 0.0) -> int:
    """The index of the first extremum that is neither noise (`error`) nor a faint precursor.

    The search goes back from the first large lobe for as long as each has a credible one before.
    """
    size = np.abs(shape)
    edges = np.flatnonzero(np.diff(shape > 0)) + 1
    tops = [int(part[size[part].argmax()]) for part in np.split(np.arange(len(shape)), edges)]
    least = min(max(0.04 * size.max(), 4.5 * error), size.max())
    lobe = int((size[tops] >= max(least, 0.25 * size.max())).argmax())
    while lobe > 1 and size[tops[lobe - 1]] >= max(least, 0.1 * size[tops[lobe]]):
        lobe -= 1
    return tops[lobe]


def first_break(shape: Floats, lobe: int) -> float:
    """The index at which a lobe has risen by a quarter, which is where the eye sees it break."""
    rise = shape[: lobe + 1] / (shape[lobe] or 1.0)
    below = np.flatnonzero(rise[:-1] < 0.25)
    if not len(below) or not shape[lobe]:
        return 0.0
    last = below[-1]
    return float(last + (0.25 - rise[last]) / (rise[last + 1] - rise[last]))


def _autocovariance(windows: Floats, unrecorded: Ints) -> Floats:
    """Of windows (n, components, time) that lack their first samples, less those with bursts."""
    span = windows.shape[-1]
    count = span - unrecorded
    # Without a taper, the noise would leak into the bands that are free of it.
    share = (np.arange(span) + 0.5 - unrecorded[:, None]) / count[:, None]
    taper = np.sin(np.pi * np.maximum(share, 0))[:, None] * np.sqrt(2)
    mean = (windows * taper).sum(axis=2, keepdims=True) / taper.sum(axis=2, keepdims=True)
    windows = (windows - mean) * taper
    power = (windows**2).sum(axis=(1, 2)) / count
    calm = power <= 4 * median(power)
    spectrum = (np.abs(np.fft.rfft(windows[calm], 2 * span)) ** 2).sum(axis=(0, 1))
    lagged: Floats = np.fft.irfft(spectrum) / (count[calm].sum() * windows.shape[1])
    return lagged
