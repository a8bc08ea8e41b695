"""The downgoing wave at each level, by median filters along the first arrivals.

Aligned on its first arrivals, a downgoing wave is the same at neighbouring levels, and an upgoing
one crosses them, so a median across levels keeps only the first. Three things refine that:

- Each level's delay, gain, polarity and polarisation are fitted to its neighbours' wave.
- The upgoing wave is estimated in turn, along the mirrored times, and is taken out before the
  median is run again. It then no longer biases the median or that fit.
- Where the median is no larger than its own standard error, it is faded out.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.polarisation import principal_direction, unit
from vspinv.waves.processing.attitude import ray_frames
from vspinv.waves.processing.filtering import band_passed
from vspinv.waves.processing.signals import fft_length, running_mean, shifted, tukey_window
from vspinv.waves.processing.wavefields.arrays import ReceiverArray
from vspinv.waves.processing.wavefields.median import running_median

# In dominant periods from the pick: where a zero-phase wavelet's side lobes begin, and the window
# in which first arrivals are compared.
_LEAD, _WINDOW = 7.0, (-1.5, 2.5)
# The corners, as multiples of the dominant frequency, of the band in which they are compared.
_MATCHING_BAND = np.array([0.1, 0.3, 2.0, 3.0])
# By default an upgoing wave moves this many periods across the window, of at least so many levels.
_PERIODS_CROSSED, _DEFAULT_LEVELS = 3.0, 11
# A first arrival that correlates less than this with its neighbours' is not theirs.
_LEAST_CORRELATION = 0.5
# The median of n Gaussian values has this many times the variance of their mean.
_MEDIAN_VARIANCE = np.pi / 2
# A first arrival that the start of its record cuts short is filled in a little at each pass.
_PASSES, _PASSES_IF_CUT = 2, 5


@dataclass(frozen=True, eq=False)
class Downgoing:
    """The downgoing wave of each recording of an array, with its first arrival at sample `lead`.

    wave: (m, c, k) in the frame of the first arrival, whose own motion is the last component.
    residual: (m, c, k) the recording less that wave, in the same frame.
    upgoing: (m, c, k) the part of the residual that lines up in two-way time.
    frames: (m, c, c) whose columns are that frame's axes, in the components as recorded.
    lag: (m,) samples by which the first arrival follows its pick.
    gain: (m,) its amplitude, negative where its polarity is not the usual one.
    correlation: (m,) of the first arrival with the wave; 0 if the record ends within it.
    levels: the number over which each median ran.
    """

    wave: Samples
    residual: Samples
    upgoing: Samples
    frames: Samples
    lag: Floats
    gain: Floats
    correlation: Floats
    lead: int
    levels: int

    @property
    def is_found(self) -> Bools:
        return self.correlation >= _LEAST_CORRELATION

    def as_recorded(self, array: ReceiverArray) -> Samples:
        """(m, c, n) the wave in the components, and at the times, of the array's traces."""
        start = array.onset + self.lag[:, None] - self.lead
        return shifted(self.frames @ self.wave, start, array.samples.shape[2])


def default_levels(array: ReceiverArray) -> int:
    """How many levels an upgoing wave takes to cross the first arrival's wavelet."""
    step = 2 * array.spacing / array.velocity / array.interval
    return max(_DEFAULT_LEVELS, round(_PERIODS_CROSSED * array.period / step) | 1)


def downgoing(array: ReceiverArray, levels: int | None = None) -> Downgoing:
    """The downgoing wave of an array, from medians over so many `levels`."""
    count, period = min(levels or default_levels(array), array.levels), array.period
    lead = round(_LEAD * period)
    length = lead + max(int(array.samples.shape[2] - array.onset.min()), lead)
    window = slice(lead + round(_WINDOW[0] * period), lead + round(_WINDOW[1] * period))
    centred = array.samples - array.samples.mean(axis=2, keepdims=True)
    aligned = shifted(centred, lead - array.onset, length)
    frames = _first_arrival_frames(aligned, window, period)
    aligned = frames.swapaxes(1, 2) @ aligned
    lag, up = np.zeros(len(aligned)), np.zeros_like(aligned)
    is_cut = array.onset.min() < lead - window.start
    for remaining in reversed(range(_PASSES_IF_CUT if is_cut else _PASSES)):
        pilot = _pilot(aligned[:, -1] - up[:, -1], window, period)
        step, gain, correlation = _match(pilot, array, count, period)
        lag += step
        start = lead - array.onset - lag[:, None]
        aligned = frames.swapaxes(1, 2) @ shifted(centred, start, length)
        index = np.arange(length) - np.rint(start[:, -1:, None])
        is_missing = (index < 0) | (index >= array.samples.shape[2])
        scale: Samples = gain.astype(np.float32)[:, None, None]
        scaled = np.where(is_missing, np.float32(np.nan), (aligned - up) / scale)
        wave = _faded_median(scaled, array, count) * scale
        # Beyond the ends of its record, a level is taken to be as its neighbours are.
        aligned = np.where(is_missing, wave, aligned)
        if remaining:
            up = _upgoing(np.asarray((aligned - wave) / scale), array, lag, count) * scale
    correlation[is_missing[:, 0, window.stop - 1]] = 0
    return Downgoing(wave, aligned - wave, up, frames, lag, gain, correlation, lead, count)


def _pilot(traces: Samples, window: slice, period: float) -> Samples:
    """The first arrivals (..., w), tapered and without the noise outside their band."""
    passed = band_passed(traces[..., : 2 * window.stop], 1.0, (_MATCHING_BAND / period).tolist())
    passed = passed[..., window]
    return passed * tukey_window(passed.shape[-1], period).astype(np.float32)


def _first_arrival_frames(aligned: Samples, window: slice, period: float) -> Samples:
    """(m, c, c) axes across, beside and along the first arrival's motion.

    They are tied to the tool's z axis, so they do not depend on how the tool rolled about it. The
    sense of the motion is that which gives every level the same wavelet.
    """
    if aligned.shape[1] == 1:
        return np.ones((len(aligned), 1, 1), np.float32)
    pilot = _pilot(aligned, window, period)
    motion = np.nan_to_num(principal_direction(pilot)[0])
    motion[~motion.any(axis=1), 2] = 1
    motion *= _common_polarity(unit(np.einsum("mc,mcw->mw", motion, pilot)))[:, None]
    motion *= 1 if motion[:, 2].sum() >= 0 else -1
    return ray_frames(motion, motion).astype(np.float32)


def _common_polarity(pilots: Floats) -> Floats:
    """±1 for each row, by the sign of its share in their first principal component."""
    common = np.linalg.svd(pilots[:: len(pilots) // 100 + 1], full_matrices=False)[2][0]
    return np.where(pilots @ common < 0, -1.0, 1.0)


def _match(
    pilot: Samples, array: ReceiverArray, count: int, period: float
) -> tuple[Floats, Floats, Floats]:
    """Each first arrival's lag in samples behind its neighbours' median, its signed amplitude and
    its correlation coefficient with that median."""
    from scipy import fft

    shapes = unit(pilot.astype(float))
    polarity, lag, rows = _common_polarity(shapes), np.zeros(len(pilot)), np.arange(len(pilot))
    size, reach = fft_length(2 * pilot.shape[1]), max(round(0.6 * period), 1)
    lags, spectra = np.arange(-reach, reach + 1), fft.rfft(shapes, size)
    omega = 2 * np.pi * fft.rfftfreq(size)
    for _ in range(2):
        moved = shifted((shapes * polarity[:, None]).astype(np.float32), -lag)
        reference = unit(running_median(moved, array.level, count).astype(float))
        cross = spectra * fft.rfft(reference, size).conj()
        curve = fft.irfft(cross, size)[:, lags]
        # Half a cycle away lies a side lobe of the other polarity, which noise must not favour.
        best = (np.abs(curve) * (1 - 0.6 * (lags / period) ** 2)).argmax(axis=1)
        polarity = np.where(curve[rows, best] < 0, -1.0, 1.0)
        # One step of Newton's method finds the peak between samples.
        turned = cross * np.exp(1j * omega * lags[best, None]) * polarity[:, None]
        step = -(turned.imag @ omega) / np.maximum(turned.real @ omega**2, 1e-300)
        lag = lags[best] + step.clip(-0.5, 0.5)
    correlation = (cross * np.exp(1j * omega * lag[:, None])).real.sum(axis=1) * polarity * 2 / size
    strength = np.linalg.norm(pilot.astype(float), axis=1)
    gain = polarity * correlation.clip(_LEAST_CORRELATION) * np.where(strength > 0, strength, 1)
    return np.where(correlation < _LEAST_CORRELATION, 0, lag), gain, correlation


def _faded_median(aligned: Samples, array: ReceiverArray, count: int) -> Samples:
    """The running median, times the Wiener weight 1 − (its error variance) / (its power)."""
    median = running_median(aligned, array.level, count)
    width = round(1.5 * array.period)
    step = max(width // 6, 1)
    scatter, power = (
        running_mean(np.nan_to_num(part[..., ::step]) ** 2, width // step)
        for part in (aligned - median, median)
    )
    scatter[np.isnan(aligned[..., ::step])] = np.nan
    variance = running_median(scatter.astype(np.float32), array.level, count) / count
    weight = (1 - _MEDIAN_VARIANCE * variance / np.maximum(power, 1e-30)).clip(0, 1)
    held = weight.astype(np.float32).repeat(step, axis=-1)[..., : median.shape[-1]]
    return median * running_mean(held, step).astype(np.float32)


def _upgoing(residual: Samples, array: ReceiverArray, lag: Floats, count: int) -> Samples:
    """The part of `residual` that lines up when each trace is delayed by twice its arrival time."""
    delay = 2 * (array.time / array.interval + lag)
    delay = (delay - delay.min()).clip(max=4 * residual.shape[2])[:, None]
    two_way = shifted(residual, delay, residual.shape[2] + int(delay.max()) + 1)
    return shifted(_faded_median(two_way, array, count), -delay, residual.shape[2])
