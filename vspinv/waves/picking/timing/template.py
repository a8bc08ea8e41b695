"""Matching the arrivals to the wavelet that they share, which is learnt by stacking them."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.timing.matching import Match, refine
from vspinv.waves.picking.timing.segments import Segments, aligned
from vspinv.waves.picking.timing.wavelet import Wavelet, reference_index, wavelet_time
from vspinv.waves.picking.tracking import track
from vspinv.waves.picking.windows import correlate, crests, median, vertex

# Independent samples in a matching window, about twice its length times its bandwidth.
_FREEDOM = 8
# The mismatch that is assumed until it is measured.
_MISMATCH = 0.05
# Lobes tried on each trace, and the periods searched for them to either side of the track.
_LOBES, _SEARCHED = 6, 1.2


def by_known_wavelet(
    segments: Segments, shape: Floats, mismatch: Floats | float, offset: float
) -> Match:
    """The match of each trace to a wavelet of this `shape`, about `offset` behind the track."""
    stretch = np.ones(len(segments.seen))
    for _ in range(2):
        wavelet = Wavelet.of(shape, segments, median(stretch))
        place, motion = _best_lobes(segments, wavelet, stretch, offset)
        match = refine(segments, wavelet, place, motion, stretch, mismatch).again(segments)
        stretch, mismatch = match.stretch, match.mismatch
        # Where the wavelet is much stretched, its lobes are chosen again with that.
        if np.mean(np.abs(np.log(stretch)) > 0.1) < 0.02:
            return match
    return match.again(segments)


def by_own_wavelet(segments: Segments) -> Match:
    """The match of each trace to the stack of them all."""
    stretch, offset = np.ones(len(segments.seen)), (not segments.causal) * 0.75 * segments.period
    wavelet = Wavelet.of(_principal_component(segments, offset), segments)
    place, motion = _best_lobes(segments, wavelet, stretch, offset)
    # Until the wavelet is the data's own, a stretch would only mimic its shape.
    match = refine(segments, wavelet, place, motion, stretch, _MISMATCH)
    match = _restacked(segments, replace(match, place=place, stretch=stretch))
    match = replace(match, mismatch=match.again(segments).mismatch)
    for _ in range(2):
        offset = median((match.place - segments.detected)[segments.seen])
        place, motion = _best_lobes(segments, match.wavelet, match.stretch, offset)
        match = refine(segments, match.wavelet, place, motion, match.stretch, match.mismatch)
        match = _restacked(segments, _restacked(segments, match).again(segments))
    return match.again(segments)


def _windows(
    segments: Segments, place: Floats, time: Floats, stretch: Floats | float = 1.0
) -> Samples:
    """(n, components, time) the segments at `place` + `stretch` × `time`."""
    count, components, length = segments.samples.shape
    place, stretch = (np.broadcast_to(each, count).repeat(components) for each in (place, stretch))
    rows = aligned(segments.samples.reshape(-1, length), place, stretch, time)
    return rows.reshape(count, components, -1)


def _principal_component(segments: Segments, offset: float) -> Floats:
    """Of the traces along the track: a stack that needs no polarities."""
    windows = _windows(segments, segments.detected + offset, wavelet_time(segments))[segments.seen]
    windows /= np.linalg.norm(windows, axis=(1, 2), keepdims=True) + 1e-30
    flat = windows.reshape(-1, windows.shape[-1]).astype(float)
    return np.asarray(np.linalg.eigh(flat.T @ flat)[1][:, -1])


def _restacked(segments: Segments, match: Match) -> Match:
    """With the arrivals' stack for its wavelet, and moved to that stack's first break or peak."""
    period = segments.period
    match = replace(match, stretch=match.stretch / median(match.stretch[segments.seen]))
    # The stack may show a lobe that the detector missed, but no wave farther ahead.
    ahead = np.clip(median((match.place - segments.detected)[segments.seen]) / period, -0.6, 1)
    time = np.arange(-round((1.2 + ahead) * period), round(1.2 * period) + 1.0)
    stack, error = match.stack(time)
    stack -= median(stack[: round(0.5 * period)])
    shift = time[0] + reference_index(stack, error, segments)
    match, time = replace(match, place=match.place + shift * match.stretch), wavelet_time(segments)
    shape = match.stack(time)[0]
    shape -= segments.causal * shape[time < -0.4 * period].mean()
    return replace(match, wavelet=Wavelet.of(shape, segments))


def _best_lobes(
    segments: Segments, wavelet: Wavelet, stretch: Floats, offset: float
) -> tuple[Floats, Floats]:
    """The place and motion of the wavelet on each trace: the best path through its best fits."""
    period, reach = segments.period, round(_SEARCHED * segments.period)
    centre = segments.detected + offset * stretch
    time = np.arange(wavelet.time[0] - reach, wavelet.time[-1] + reach + 1)
    searched, modes = _windows(segments, centre, time, stretch), wavelet.modes
    fitted = correlate(searched, wavelet.directions @ modes / (modes @ modes + 1e-30))
    power = np.einsum("nct,nct->nt", fitted, fitted)
    lag, rows = crests(power, round(period / 6), _LOBES), np.arange(len(power))[:, None]
    lag[:, -1] = reach  # A strong wave close behind can leave no crest on the track itself.
    around = [power[rows, np.clip(lag + step, 0, power.shape[1] - 1)] for step in (-1, 0, 1)]
    amplitude = np.sqrt(around[1]) + 1e-15
    motion = fitted[rows, :, lag] / amplitude[..., None]
    windows = sliding_window_view(searched, len(wavelet.time), axis=-1)[rows, :, lag]
    score = _likeness(np.einsum("nkct,nkc->nkt", windows, motion), wavelet)
    shift = (lag - reach + vertex(*around)) * stretch[:, None]
    if segments.causal:
        # A later lobe may fit better just by being stronger, so the detector's odds count too.
        sure = np.clip(segments.track.probability, 0.5, 0.999)[:, None]
        score -= np.log(sure / (1 - sure)) * np.minimum((shift / (0.4 * period)) ** 2, 2)
    else:
        # A sweep's side lobes look like its peak, and only their size tells them from it.
        score += _FREEDOM * np.log(np.hypot(amplitude, 1))
    place = centre[:, None] + shift
    # A turned tool scrambles the horizontal components, so the vertical alone tells polarity.
    time = segments.origin[:, None] / segments.factor + place
    column = track(time, score, segments.gathers, period, segments.seen, motion[..., -1])
    return place[rows[:, 0], column], motion[rows[:, 0], column].astype(float)


def _likeness(windows: Samples, wavelet: Wavelet) -> Floats:
    """Log odds of the wavelet against none in windows (n, k, time).

    What it leaves is of unknown size, which makes the likelihood Student's: waveforms that differ
    from the wavelet say little for any place, and copies of it say much.
    """
    modes = windows.reshape(-1, windows.shape[-1]) @ wavelet.directions.astype(np.float32)
    # The wavelet's slope takes up the part of a sample by which a window is off.
    along, across = (modes @ np.linalg.qr(wavelet.basis()[:2].T)[0]).T
    explained = along**2 + np.minimum(across**2, along**2 / 10)
    share = explained / (np.einsum("nm,nm->n", modes, modes) + 2 * _FREEDOM)
    return np.asarray(-_FREEDOM * np.log1p(-0.98 * share).reshape(windows.shape[:2]), float)
