"""Timing the arrivals by the wavelet that they share, which is learnt by stacking them in turn."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.cycles import SEARCHED, TRIED, Choice, choose
from vspinv.waves.picking.matching import Match, refine
from vspinv.waves.picking.segments import Segments, aligned
from vspinv.waves.picking.wavelet import Wavelet, reference_index, wavelet_time
from vspinv.waves.picking.windows import correlate, crests, median, vertex

# Independent samples in a matching window, about twice its length times its bandwidth.
_FREEDOM = 8
# Assumed until it is measured.
_MISMATCH = 0.05


def by_known_wavelet(segments: Segments, shape: Floats, mismatch: Floats | float) -> Match:
    """The match of each trace to a wavelet of this `shape`."""
    stretch = np.ones(len(segments.seen))
    for _ in range(2):
        wavelet = Wavelet.of(shape, segments, median(stretch))
        match = refine(segments, wavelet, _best(segments, wavelet, stretch), stretch, mismatch)
        match = match.again(segments)
        stretch, mismatch = match.stretch, match.mismatch
        # Where the wavelet is much stretched, its lobes are chosen again with that.
        if np.mean(np.abs(np.log(stretch)) > 0.1) < 0.02:
            return match
    return match.again(segments)


def by_own_wavelet(segments: Segments) -> Match:
    """The match of each trace to the stack of them all."""
    wavelet, stretch = _principal_component(segments), np.ones(len(segments.seen))
    choice = _best(segments, wavelet, stretch)
    # Until the wavelet is the data's own, a stretch would only mimic its shape.
    match = refine(segments, wavelet, choice, stretch, _MISMATCH)
    match = _restacked(segments, replace(match, place=choice.place, stretch=stretch))
    match = replace(match, mismatch=match.again(segments).mismatch)
    for _ in range(2):
        choice = _best(segments, match.wavelet, match.stretch)
        match = refine(segments, match.wavelet, choice, match.stretch, match.mismatch)
        match = _restacked(segments, _restacked(segments, match).again(segments))
    return match.again(segments)


def _principal_component(segments: Segments) -> Wavelet:
    """Of the traces at their rough onsets: a stack that needs no polarities."""
    time = wavelet_time(segments) + (not segments.rules.causal) * segments.period / 2
    windows = segments.samples[segments.seen][..., segments.middle + time.astype(np.intp)]
    windows /= np.linalg.norm(windows, axis=(1, 2), keepdims=True) + 1e-30
    flat = windows.reshape(-1, len(time)).astype(float)
    return Wavelet.of(np.linalg.eigh(flat.T @ flat)[1][:, -1], segments)


def _restacked(segments: Segments, match: Match) -> Match:
    """With the arrivals' stack for its wavelet, and moved to that stack's first break or peak."""
    period, rules = segments.period, segments.rules
    match = replace(match, stretch=match.stretch / median(match.stretch[segments.seen]))
    time = np.arange(-round(2 * period), round(1.2 * period) + 1.0)
    stack, error = match.stack(time)
    shift = time[0] + reference_index(stack - median(stack[time < -0.8 * period]), error, segments)
    match, time = replace(match, place=match.place + shift * match.stretch), wavelet_time(segments)
    shape = match.stack(time)[0]
    shape -= rules.causal * shape[time < -0.4 * period].mean()
    return replace(match, wavelet=Wavelet.of(shape, segments))


def _best(segments: Segments, wavelet: Wavelet, stretch: Floats) -> Choice:
    """Among the places near each rough onset where the wavelet fits, at that station's stretch."""
    samples, period, middle = segments.samples, segments.period, segments.middle
    count, components, length = samples.shape
    if np.ptp(stretch):
        flat, each = samples.reshape(-1, length), stretch.repeat(components)
        samples = aligned(flat, middle + 0 * each, each, np.arange(-middle, length - middle, 1.0))
        samples = samples.reshape(count, components, length)
    first = middle - round(SEARCHED * period) + int(wavelet.time[0])
    searched = samples[..., first : middle + round(SEARCHED * period + wavelet.time[-1])]
    modes = wavelet.modes
    fitted = correlate(searched, wavelet.directions @ modes / (modes @ modes + 1e-30))
    power = np.einsum("nct,nct->nt", fitted, fitted)
    lag, rows = crests(power, round(period / 6), TRIED), np.arange(count)[:, None]
    around = [power[rows, np.clip(lag + step, 0, power.shape[1] - 1)] for step in (-1, 0, 1)]
    amplitude = np.sqrt(around[1]) + 1e-15
    motion = fitted[rows, :, lag] / amplitude[..., None]
    windows = sliding_window_view(searched, len(wavelet.time), axis=-1)[rows, :, lag]
    windows, rules = np.einsum("nkct,nkc->nkt", windows, motion), segments.rules
    place = middle + (first + lag - wavelet.time[0] + vertex(*around) - middle) * stretch[:, None]
    score = _likeness(windows, wavelet)
    score *= amplitude > 2 * rules.ripple * amplitude.max(axis=1, keepdims=True)
    if rules.causal:
        # However well the rest fits, an arrival has only noise and ripples ahead of it.
        ahead = np.maximum(windows[..., wavelet.time < -period / 10].var(axis=2) - 2, 0)
        allowed = 3 + ((2 * rules.ripple + rules.leak) * amplitude) ** 2
        score -= np.minimum(ahead / allowed, 2 * rules.surest)
        score = _on_the_first_event(score, place, segments)
    else:
        # A sweep's side lobes look like its peak, and only their size tells them from it.
        score += _FREEDOM * np.log(np.hypot(amplitude, 1))
    return choose(segments, place, score, motion, amplitude)


def _on_the_first_event(score: Floats, place: Floats, segments: Segments) -> Floats:
    """The scores, cut where a place lies after the detected event had shown.

    A later event fits better just by being stronger. It is the arrival only if the first is noise.
    """
    first, most = segments.found.first, 2 * segments.rules.surest
    after = (segments.time_of(place) - first.known[:, None]) / (segments.period * segments.factor)
    late = np.nan_to_num(np.clip(after / segments.rules.overdue, 0, 1))
    timely = score.max(axis=1, where=late < 1, initial=0, keepdims=True)
    against = np.maximum(score - timely - most, 0) + 2 * np.nan_to_num(first.odds)[:, None]
    return np.asarray(score - late * against)


def _likeness(windows: Samples, wavelet: Wavelet) -> Floats:
    """Log odds of the wavelet against none in windows (n, k, time).

    What it leaves is of unknown size, which makes the likelihood Student's: waveforms that differ
    from the wavelet say little for any place, and copies of it say much.
    """
    modes = windows.reshape(-1, windows.shape[-1]) @ wavelet.directions.astype(np.float32)
    # The wavelet's slope takes up the part of a sample by which a window is off.
    along, across = (modes @ np.linalg.qr(wavelet.basis()[:2].T)[0]).T
    share = (along**2 + np.minimum(across**2, along**2 / 10)) / (
        np.einsum("nm,nm->n", modes, modes) + 2 * _FREEDOM
    )
    odds: Floats = -_FREEDOM * np.log1p(-0.98 * share).reshape(windows.shape[:2])
    return odds
