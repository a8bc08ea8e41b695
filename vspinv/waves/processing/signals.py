"""Operations on arrays of samples that several filters use. Time is the last axis."""

from typing import cast

import numpy as np

from vspinv.arrays import Complexes, Floats, Samples


def fft_length(least: float) -> int:
    """A length just over `least` whose only factors are 2, 3 and 5, for a quick transform.

    scipy.fft has the same, but takes longer to load than a band-pass takes to run.
    """
    odd = np.outer(3 ** np.arange(4), 5 ** np.arange(3)).ravel()
    return int((odd * 2 ** np.ceil(np.log2(np.maximum(least / odd, 1)))).min())


def phasors(angle: Floats) -> Complexes:
    """exp(i angle) in single precision, in which numpy's sines are many times quicker."""
    single, result = angle.astype(np.float32), np.empty(angle.shape, np.complex64)
    result.real, result.imag = np.cos(single), np.sin(single)
    return cast(Complexes, result)


def shifted(samples: Samples, lag: Floats, length: int | None = None) -> Samples:
    """Traces (..., n) delayed by `lag` (...) samples, which need not be whole; zero beyond them.

    The whole part moves the samples. The fraction is a linear phase, exp(−2πi f lag), which is
    exact for band-limited traces.

    length: of the result; by default that of the traces.
    """
    from scipy import fft

    count, whole = samples.shape[-1], np.rint(lag)
    if (fraction := (lag - whole).round(6)).any():
        # Mirrored ends keep the step between the last sample and the first from ringing.
        size = fft_length(count + 32)
        before = (size - count) // 2
        margins = [(0, 0)] * (samples.ndim - 1) + [(before, size - count - before)]
        spectrum = fft.rfft(np.pad(samples, margins, "reflect"))
        spectrum *= phasors(-2 * np.pi * fraction[..., None] * fft.rfftfreq(size))
        samples = fft.irfft(spectrum, size)[..., before : before + count]
    index = np.arange(count if length is None else length) - whole.astype(np.intp)[..., None]
    index = np.broadcast_to(index, (*samples.shape[:-1], index.shape[-1]))
    moved: Samples = np.take_along_axis(samples, index.clip(0, count - 1), axis=-1)
    moved[(index < 0) | (index >= count)] = 0
    return moved


def running_mean(values: Samples | Floats, width: int) -> Floats:
    """The mean over a centred window of about `width` samples, which shortens at the ends."""
    count, reach = values.shape[-1], min(width // 2, values.shape[-1])
    # The sums before the first sample and after the last are held, so that slices serve.
    sums = np.zeros((*values.shape[:-1], count + 2 * reach + 1))
    np.cumsum(values, axis=-1, dtype=float, out=sums[..., reach + 1 : reach + 1 + count])
    sums[..., reach + 1 + count :] = sums[..., reach + count, None]
    index = np.arange(count)
    inside = np.minimum(index + reach + 1, count) - np.maximum(index - reach, 0)
    mean: Floats = (sums[..., 2 * reach + 1 :] - sums[..., :count]) / inside
    return mean


def raised_cosine(ramp: Floats) -> Floats:
    """A smooth step from 0 to 1 as `ramp` goes from 0 to 1."""
    return np.asarray(np.sin(np.pi / 2 * ramp.clip(0, 1)) ** 2)


def tukey_window(length: int, ramp: float) -> Floats:
    """Ones, with a raised cosine of `ramp` samples at each end."""
    index = np.arange(length) + 0.5
    return raised_cosine(np.minimum(index, length - index) / ramp)


def dominant_period(samples: Samples | Floats) -> float:
    """In samples, of traces (..., n): the centroid of their squared power spectrum.

    Squaring discounts broadband noise. Each trace counts alike, whatever its amplitude.
    """
    rows = samples.reshape(-1, samples.shape[-1]).astype(float)
    power = np.abs(np.fft.rfft(rows - rows.mean(axis=1, keepdims=True))) ** 2
    weight = (power / np.maximum(power.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0) ** 2
    moment = weight @ np.fft.rfftfreq(rows.shape[1])
    return float(weight.sum() / moment) if moment else rows.shape[1] / 8
