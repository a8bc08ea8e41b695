"""Filters of single traces: band-pass, notch, gain, automatic gain control and resampling."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats, Samples
from vspinv.errors import InputError, SettingError
from vspinv.waves.processing.gathers import trace_filter
from vspinv.waves.processing.signals import fft_length, running_mean
from vspinv.waves.traces import Traces

# Hz: how far the frequency of hum may stray from the notch's, and still be removed whole.
_HUM_DRIFT = 0.5
# Resampling keeps this share of the lower Nyquist frequency, and stops what lies above all of it.
_PASSBAND, _STOPBAND_DB = 0.8, 70.0
_LARGEST_FACTOR = 1000


@trace_filter()
def filter_traces(
    traces: Traces,
    band: Sequence[float] | None = None,
    notch: Sequence[float] | float = (),
    gain: float = 0.0,
    agc: float | None = None,
    resample: float | None = None,
) -> Traces:
    """The traces after each step that is asked for, in the order notch, band, resample, gain, agc.

    No step moves an event in time, but a zero-phase filter rings ahead of an onset, so pick onsets
    before a narrow band is applied.

    traces: any.
    band: the four corners in Hz of a zero-phase trapezoid (Ormsby) band-pass.
    notch: frequencies in Hz of hum to remove.
    gain: multiply by the time in seconds since the shot, raised to this power.
    agc: divide by the rms amplitude in a centred window of this many seconds.
    resample: the new sample interval in seconds, reached through an anti-alias filter.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[400])
    >>> (traces,) = vspinv.synthesise(survey, survey.distance / 2000)
    >>> vspinv.filter_traces(traces, band=(5, 10, 80, 120), resample=0.002).samples.shape
    (1, 164)
    """
    samples, interval = traces.samples, traces.interval
    for frequency in np.atleast_1d(notch).tolist():
        samples = without_hum(samples, interval, frequency)
    if band is not None:
        samples = band_passed(samples, interval, band)
    if resample is not None:
        samples, interval = resampled(samples, interval, resample), resample
    traces = replace(traces, samples=samples, interval=interval)
    if gain:
        time = traces.times
        samples = samples * np.power(time, gain, np.zeros(time.shape), where=time > 1e-6 * interval)
    if agc is not None:
        if agc < 2 * interval:
            raise InputError(f"`agc` is under two samples of {interval:g} s; give it in seconds")
        rms = np.sqrt(running_mean(samples.astype(float) ** 2, round(agc / interval)).clip(0))
        # The floor keeps the rounding errors of a silent stretch from being raised to full scale.
        samples = samples / np.maximum(rms, 1e-6 * rms.max(axis=1, keepdims=True) + 1e-300)
    return traces.with_samples(samples)


def band_response(frequency: Floats, corners: Sequence[float]) -> Floats:
    """The trapezoid that rises from 0 at the first corner to 1 at the second, and falls from 1 at
    the third to 0 at the fourth. Frequencies and corners are in Hz."""
    low_cut, low_pass, high_pass, high_cut = corners
    rising = (
        (frequency - low_cut) / (low_pass - low_cut) if low_pass > low_cut else frequency >= low_cut
    )
    falling = (
        (high_cut - frequency) / (high_cut - high_pass)
        if high_cut > high_pass
        else frequency <= high_cut
    )
    return np.asarray(np.minimum(rising, falling), float).clip(0, 1)


def check_band(corners: Sequence[float], interval: float) -> None:
    """Refuse corners that are out of order, or that pass nothing at this sample interval."""
    if len(corners) != 4 or (np.diff([0, *corners]) < 0).any() or corners[0] == corners[3]:
        raise SettingError("`band` needs four frequencies that rise, such as 5,10,80,120")
    if corners[1] >= 0.5 / interval:
        raise InputError(
            f"`band` lies above the Nyquist frequency of these traces, {0.5 / interval:g} Hz; "
            "check the band, and the sample interval with vsp-geometry -v"
        )


def band_passed(samples: Samples, interval: float, corners: Sequence[float]) -> Samples:
    """Traces (..., n) through the zero-phase filter of `band_response`."""
    check_band(corners, interval)
    length = samples.shape[-1]
    # A ramp of w Hz rings for about 1/w seconds, which must not wrap round to the other end.
    ramps = [corners[3] - corners[2], *[corners[1] - corners[0]] * (corners[1] > 0)]
    size = fft_length(length + min(length, 1 / max(min(ramps) * interval, 1e-9)))
    response = band_response(np.arange(size // 2 + 1) / (size * interval), corners).astype(
        np.float32
    )
    # A constant offset would otherwise make a step at each end.
    mean = samples.mean(axis=-1, keepdims=True)
    padded = np.zeros((*samples.shape[:-1], size), np.float32)
    np.subtract(samples, mean, out=padded[..., :length])
    spectrum = np.fft.rfft(padded)
    spectrum *= response
    passed = np.asarray(np.fft.irfft(spectrum, size), np.float32)[..., :length]
    return passed + response[0] * mean if response[0] else passed


def without_hum(samples: Samples, interval: float, frequency: float) -> Samples:
    """Traces (..., n) less the least-squares sinusoid of this frequency in Hz.

    Its amplitude and phase may drift slowly. Unlike a notch in the spectrum, the subtraction
    leaves no ringing at the ends of a record that hums throughout (Butler and Russell 1993).
    """
    if not 0 < frequency < 0.5 / interval:
        raise InputError(
            f"`notch` must lie between 0 and the Nyquist frequency, {0.5 / interval:g} Hz"
        )
    basis = _hum_basis(samples.shape[-1], interval, frequency)
    centred = samples - samples.mean(axis=-1, keepdims=True)
    return np.asarray(samples - (centred @ basis) @ basis.T)


@lru_cache(maxsize=8)
def _hum_basis(length: int, interval: float, frequency: float) -> Samples:
    """(length, k) orthonormal sinusoids, modulated by the polynomials that a drift needs."""
    degree = round(np.pi * _HUM_DRIFT * length * interval) + 1
    if length * degree > limits.GATHER_SAMPLES / 10:
        raise InputError("the traces are too long for `notch`; cut them with vsp-select --times")
    slow = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree)
    phase = 2 * np.pi * frequency * interval * np.arange(length)[:, None]
    waves = np.hstack([slow * np.cos(phase), slow * np.sin(phase)])
    return np.asarray(np.linalg.qr(waves)[0], np.float32)


def resampled(samples: Samples, interval: float, new_interval: float) -> Samples:
    """Traces (..., n) at a new interval and from the same first time, by polyphase filtering."""
    from scipy import signal

    ratio = Fraction(interval / new_interval).limit_denominator(_LARGEST_FACTOR)
    up, down = ratio.numerator, ratio.denominator
    if not 0 < up <= _LARGEST_FACTOR or abs(ratio * new_interval / interval - 1) > 1e-9:
        raise InputError(
            f"`resample` is in seconds, and {new_interval:g} is no simple ratio to the traces' "
            f"interval, {interval:g} s; choose one such as {2 * interval:g}"
        )
    if up == down:
        return samples
    if samples.size * up / down > limits.GATHER_SAMPLES:
        raise InputError(f"at {new_interval:g} s the traces would be too long for memory")
    nyquist = 1 / max(up, down)
    count, beta = signal.kaiserord(_STOPBAND_DB, (1 - _PASSBAND) * nyquist)
    taps = signal.firwin(count | 1, (1 + _PASSBAND) / 2 * nyquist, window=("kaiser", beta))
    result = signal.resample_poly(samples, up, down, -1, taps.astype(np.float32), "edge")
    return np.asarray(result[..., : (samples.shape[-1] - 1) * up // down + 1], np.float32)
