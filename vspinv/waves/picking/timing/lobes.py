"""Timing each trace by the flank of its own first lobe, where the arrivals share no waveform."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.picking.detection import Onsets
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.timing.matching import Match, refine
from vspinv.waves.picking.timing.segments import Segments, aligned
from vspinv.waves.picking.timing.wavelet import FIRST_BREAK, Wavelet, wavelet_time
from vspinv.waves.picking.tracking import track
from vspinv.waves.picking.windows import correlate, crests, median, project, running_max

# Periods: the Gaussian that smooths the slope, and the reach of a flank from its steepest point.
_SMOOTHING, _FLANK = 1 / 15, 0.25
# A flank is as likely real as not at this many times the noise's slope. It ends at this share of
# its steepest, and a period is this many times as long as its middle half.
_REAL, _FOOT, _PERIOD_OVER_RISE = 3.0, 0.15, 11.5
# A flank under this share of what follows within a period is a ripple.
_RIPPLE = 0.015
# A faint flank under this share of the next needs the usual polarity to be the first.
_PRECURSOR = 0.4
# At this mismatch only the first lobe counts in a match.
_FIRST_LOBE_ONLY = 0.3
# Periods by which the first breaks of unlike waveforms differ, however clear they are.
_BREAK_ERROR = 0.02
# Log odds, at most, against a flank that is not the detector's.
_DETECTOR = 3.0
# The scale ends at this many of the detector's periods, or smoothing would merge the first lobes.
_LONGEST = 1.15
# Periods that are searched to either side of the track, and log odds for the usual polarity.
_SEARCHED, _USUAL_POLARITY = 2.0, 3.0


def by_first_lobes(
    panel: Panel, found: Onsets, period: float, shear: bool
) -> tuple[Segments, Match]:
    """Each trace's own first break, drawn to that of the lobes' stack as far as it is noisy.

    A broadband arrival breaks more sharply than the detector's `period` suggests. So the scale
    starts short, and grows until it suits the stacked flank or smoothing no longer clears it.
    """
    scale = max(period / 4, 8.0)
    for _ in range(6):
        segments = Segments.around(panel, found, scale, True, shear)
        place, motion, clarity = _first_breaks(segments, period / segments.factor)
        stack = _stack(segments, place, motion)
        rise = segments.factor * _PERIOD_OVER_RISE * _rise_time(stack, segments)
        longer = min(2 * scale, max(rise, 1.4 * scale * (median(clarity) < 10)), _LONGEST * period)
        if longer < 1.03 * scale:
            break
        scale = longer
    stretch, wavelet = np.ones(len(place)), Wavelet.of(stack, segments)
    match = refine(segments, wavelet, place, motion, stretch, _FIRST_LOBE_ONLY).again(segments)
    apart, unlike = match.place - place, _BREAK_ERROR * segments.period
    noise = segments.period / 4 / np.maximum(clarity, 0.1)
    share = np.maximum(noise, 2.5 * unlike) ** 2
    share /= share + np.maximum(match.error, 2 * unlike) ** 2
    place = place + share * apart
    return segments, replace(
        match,
        place=place,
        stretch=stretch,
        mismatch=0 * stretch,
        usual=np.inf,
        error=np.sqrt(np.minimum(match.error, noise) ** 2 + (apart / 2) ** 2 + unlike**2),
        significance=np.maximum(match.significance, clarity),
    )


def _stack(segments: Segments, place: Floats, motion: Floats) -> Floats:
    """Of the first lobes at one size, on the `wavelet_time` from their breaks."""
    period, time = segments.period, wavelet_time(segments)
    windows = aligned(project(segments.samples, motion), place, np.ones(len(place)), time)
    windows -= windows[:, time < -0.3 * period].mean(axis=1, keepdims=True)
    size = np.linalg.norm(windows[:, time < 0.75 * period], axis=1) + 1e-9
    return np.asarray((segments.seen / size) @ windows, float)


def _rise_time(stack: Floats, segments: Segments) -> float:
    """Samples that the stack's first flank takes to rise from a quarter to three quarters."""
    time, reach = wavelet_time(segments) / segments.period, round(0.6 * segments.period)
    slope = np.convolve(np.gradient(stack), [1, 2, 1], "same")
    steepest = np.where((time >= 0) & (time <= _FLANK), slope, -np.inf).argmax()
    flank = slope[steepest - reach : steepest + reach + 1]
    return float(_risen(flank, 0.75) - _risen(flank, 0.25))


def _first_breaks(segments: Segments, detected_period: float) -> tuple[Floats, Floats, Floats]:
    """The place, motion and signal-to-noise ratio of the first clear flank near the track."""
    period, middle = segments.period, segments.detected[:, None]
    slope, noise = _slopes(segments)
    size = np.sqrt(np.einsum("nct,nct->nt", slope, slope))
    # Whatever comes before the track is a ripple beside the arrival that was seen there.
    ripple, ahead = running_max(size, 0, round(0.75 * period)), int(middle.mean())
    ripple[:, :ahead] = np.maximum(ripple[:, :ahead], ripple[:, ahead, None])
    clarity = size / np.sqrt(noise + (_RIPPLE * ripple) ** 2)
    odds = np.minimum(2.5 * (clarity - _REAL - 0.3 * (slope.shape[1] - 1)), 7 + clarity / 5)
    off = (np.arange(size.shape[1]) - middle) / detected_period - 0.08
    searched = np.abs(off * detected_period) < _SEARCHED * period
    odds = np.where(_is_steepest(slope, size, round(period / 8)) & searched, odds, -50)
    against = _DETECTOR * segments.track.probability[:, None] * np.minimum((off / 0.4) ** 2, 1)
    # A faint, slight flank is a precursor as far as the other traces have the opposite polarity.
    up = slope[:, -1] / (size + 1e-30)
    usual = up[np.arange(len(up)), (_as_first(odds) - against).argmax(axis=1)][segments.seen].mean()
    slight = (size < _PRECURSOR * running_max(size, 0, round(0.4 * period))) & (clarity < 13)
    odds -= 8 * slight * np.clip(-2 * usual * up - 0.5, 0, 1)
    score = _as_first(odds) - against
    reach = round(_FLANK * period)
    rows, at = (
        np.arange(len(size))[:, None],
        crests(np.asarray(score + 999), 1, 5).clip(reach, off.shape[1] - reach - 1),
    )
    motion = slope[rows, :, at] / (size[rows, at, None] + 1e-30)
    flank = sliding_window_view(slope, 2 * reach + 1, axis=-1)[rows, :, at - reach]
    flank = np.einsum("nkct,nkc->nkt", flank, motion)
    half, broken = _risen(flank, 0.5), _risen(flank, FIRST_BREAK)
    # The smoothing has widened the flank by the quartile of its Gaussian, less the foot.
    place = (
        at + half - np.sqrt(np.maximum((half - broken) ** 2 - (0.55 * _SMOOTHING * period) ** 2, 0))
    )
    score, up = score[rows, at], motion[..., -1]
    score += _USUAL_POLARITY * np.clip(5 * up[segments.seen, 0].mean(), -1, 1) * up
    time = segments.origin[:, None] / segments.factor + place
    chosen = rows[:, 0], track(time, score, segments.gathers, period, segments.seen, up)
    # A faint first flank is an arrival all the same if a clear one follows at once.
    clarity = running_max(clarity.astype(np.float32), 0, reach + 1)[rows, at]
    return place[chosen], motion[chosen].astype(float), clarity[chosen].astype(float)


def _as_first(odds: Floats) -> Floats:
    """Log odds that each sample's flank is real and none before it is."""
    before = np.maximum.accumulate(np.roll(odds, 1, axis=1), axis=1)
    return np.asarray(-np.logaddexp(0, -odds) - np.logaddexp(0, before))


def _slopes(segments: Segments) -> tuple[Samples, Floats]:
    """The smoothed slope (n, components, time), and the variance (n, 1) of its noise."""
    period, width = segments.period, _SMOOTHING * segments.period
    time = np.arange(-round(3 * width), round(3 * width) + 1.0)
    kernel = time * np.exp(-((time / width) ** 2) / 2)
    kernel /= kernel @ time
    padded = np.pad(segments.samples, [(0, 0), (0, 0), (len(time) // 2,) * 2], "edge")
    slope = correlate(padded, kernel)
    # Each trace's own, and as much as half a period of the panel's, in case it has none.
    usual = kernel @ (segments.covariance(len(time)) + 0.01 * np.eye(len(time))) @ kernel
    power = (slope[..., : round(2.7 * period)] ** 2).mean(axis=1)
    recorded = (np.diff(padded[:, -1, : power.shape[1] + 1], 2, prepend=0) ** 2 > 1e-8).sum(axis=1)
    return slope, ((power.sum(axis=1) + usual * period / 2) / (recorded + period / 2))[:, None]


def _is_steepest(slope: Samples, size: Samples, reach: int) -> Bools:
    """Each along its own direction, or the larger flank that follows would hide a first one."""
    steepest = np.ones(size.shape, bool)
    for shift in range(1, reach + 1):
        shared = np.einsum("nct,nct->nt", slope[..., shift:], slope[..., :-shift])
        steepest[:, shift:] &= size[:, shift:] ** 2 > shared
        steepest[:, :-shift] &= size[:, :-shift] ** 2 >= shared
    return steepest


def _risen(slope: Samples | Floats, share: float) -> Floats:
    """Samples from the middle of `slope` (..., time) to where its flank has risen by this share."""
    middle = slope.shape[-1] // 2
    rise = slope - _FOOT * slope[..., middle, None]
    for outward in (rise[..., middle::-1], rise[..., middle:]):
        outward *= np.logical_and.accumulate(outward > 0, axis=-1)
    rise += 1e-20
    left = share * rise.sum(axis=-1, keepdims=True) - np.cumsum(rise, axis=-1) + rise
    place: Floats = np.clip(left / rise, 0, 1).sum(axis=-1) - middle - 0.5
    return place
