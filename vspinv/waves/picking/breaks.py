"""First breaks read from each trace's own first lobe, for arrivals that share no one waveform."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.waves.picking.cycles import Cycles, choose_cycles
from vspinv.waves.picking.matching import Match, aligned, refine
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.wavelet import Wavelet
from vspinv.waves.picking.windows import crests, median, project, running_max

_TRIED = 7
# A lobe is as likely signal as not at this many times the noise. Noise counts a share of what
# follows, since filters and the air carry faint precursors.
_EVEN_ODDS = 3.0
_PRECURSOR = 0.015
# No lobe is so surely signal that neighbours cannot overrule it; log odds.
_SUREST = 7.0
# Errors under this share of a period are the waveform's, and no reason to prefer either time.
_CLEAR = 0.04


def match_breaks(
    segments: Samples,
    motion: Floats,
    wavelet: Wavelet,
    origin: Floats,
    neighbours: Neighbours,
    seen: Bools,
) -> tuple[Wavelet, Match, Floats]:
    """A new wavelet, match and motion, from first lobes along the `motion` found so far.

    A clear arrival's time is halfway between that of its own lobe and that of the lobes' stack
    matched to it; a faint one's is the match's.
    """
    frame = wavelet.frame
    lobes, clarity = _lobes(project(segments, motion), motion, frame.period)
    column, place, motion = choose_cycles(lobes, origin, frame.period, neighbours, seen)
    clarity = clarity[np.arange(len(column)), column]
    # The frame's zero is the first break, a little ahead of the middle of the flank.
    place = place - frame.period / 16
    scalar, unsqueezed = project(segments, motion), np.zeros(len(place))
    windows = aligned(scalar[seen], place[seen], unsqueezed[seen], frame.time)
    windows -= windows[:, frame.time < -0.3 * frame.period].mean(axis=1, keepdims=True)
    size = np.linalg.norm(windows[:, frame.time < 0.75 * frame.period], axis=1) + 1e-9
    wavelet = Wavelet.of((1 / size.astype(float)) @ windows, frame, wavelet.mismatch)
    match = refine(scalar, wavelet, place, unsqueezed, neighbours)
    match = refine(scalar, wavelet, match.place, match.squeeze, neighbours)
    common = median((match.place - place)[seen])
    apart = match.place - place - common
    own_error = frame.period / 4 / np.maximum(clarity, 1e-3)
    share = np.maximum(own_error, _CLEAR * frame.period) ** 2
    share /= share + np.maximum(match.error, _CLEAR * frame.period) ** 2
    match = replace(
        match,
        place=place + common + share * apart,
        error=np.hypot(np.minimum(match.error, own_error), share * (1 - share) * 2 * apart),
        significance=np.maximum(match.significance, clarity),
    )
    return wavelet, match, motion


def _lobes(segments: Samples, motion: Floats, period: float) -> tuple[Cycles, Floats]:
    """The lobes ahead of the middle of segments (n, time), with the odds that each is the first,
    and their heights over the noise.

    The segments were projected on `motion`, which each lobe takes with its own sign.
    """
    middle, lag = segments.shape[1] // 2, max(1, round(0.4 * period))
    smooth = _smoothed(segments, period / 16)
    swing = np.zeros_like(smooth)
    swing[:, lag:] = smooth[:, lag:] - _smoothed(segments, period / 10)[:, :-lag]
    size = np.abs(swing)
    first, end = middle - round(2 * period), middle + round(0.8 * period)
    noise = np.sqrt((swing[:, lag : middle - round(1.5 * period)] ** 2).mean(axis=1, keepdims=True))
    lobe = first + np.sort(crests(size[:, first:end], round(period / 8), _TRIED), axis=1)
    rows = np.arange(len(segments))[:, None]
    following = running_max(size, 0, round(0.75 * period))[rows, lobe]
    clarity = size[rows, lobe] / (np.hypot(noise, _PRECURSOR * following) + 1e-20)
    odds = np.where(np.diff(lobe, prepend=-1) > 0, (clarity**2 - _EVEN_ODDS**2) / 2, -50.0)
    not_signal = np.maximum(-np.logaddexp(0, odds), -_SUREST)
    score = -np.logaddexp(0, -odds) + np.cumsum(not_signal, axis=1) - not_signal
    sign = np.sign(swing[rows, lobe])
    place = _half_risen(smooth, lobe, sign, period)
    return Cycles(place, score, sign[..., None] * motion[:, None]), clarity


def _smoothed(segments: Samples, width: float) -> Samples:
    index = np.arange(segments.shape[1])
    matrix = np.exp(-(((index[:, None] - index) / width) ** 2) / 2)
    matrix[matrix < 1e-6] = 0
    smooth: Samples = segments @ (matrix / matrix.sum(axis=0)).astype(np.float32)
    return smooth


def _half_risen(smooth: Samples, lobe: Ints, sign: Samples, period: float) -> Floats:
    """Where each lobe (n, k) has risen by half from the level before it: its steadiest point."""
    before, after = round(0.8 * period), round(0.2 * period)
    rows, index = np.arange(len(smooth))[:, None], np.arange(before + after + 1)
    rise = sliding_window_view(smooth, len(index), axis=1)[rows, lobe - before] * sign[..., None]
    earliest = before - round(0.1 * period)
    top = earliest + rise[..., earliest:].argmax(axis=2)[..., None]
    ahead = (top - index) / period
    level = (ahead >= 0.375) & (ahead <= 0.7)
    rise -= (rise * level).sum(axis=2, keepdims=True) / level.sum(axis=2, keepdims=True)
    rise /= np.maximum(np.take_along_axis(rise, top, axis=2), 1e-9)
    last = (((rise < 0.5) & (index < top)) * index).max(axis=2, keepdims=True)
    under, over = (np.take_along_axis(rise, last + step, axis=2) for step in (0, 1))
    part = np.clip((0.5 - under) / np.maximum(over - under, 1e-9), 0, 1)
    place: Floats = lobe - before + (last + part)[..., 0]
    return place
