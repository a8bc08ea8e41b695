"""Timing each trace by its own first lobe, where the arrivals share no one waveform."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.picking.cycles import SEARCHED, TRIED, Choice, choose
from vspinv.waves.picking.matching import Match, refine
from vspinv.waves.picking.rules import RULES
from vspinv.waves.picking.segments import Segments, aligned
from vspinv.waves.picking.wavelet import Wavelet, wavelet_time
from vspinv.waves.picking.windows import correlate, crests, project, running_max

# Periods: the width of the Gaussian that smooths the slope, and the reach of a flank from its
# steepest point.
_SMOOTHING, FLANK = 1 / 15, 0.25
# At this mismatch only the first lobe counts in a match.
_MISMATCH = 0.3


def by_lobes(segments: Segments) -> Match:
    """Each trace's own first break, drawn to that of the lobes' stack as far as it is noisy."""
    period, stretch = segments.period, np.ones(len(segments.seen))
    choice = first_breaks(segments)
    wavelet = Wavelet.of(lobe_stack(segments, choice), segments)
    match = refine(segments, wavelet, choice, stretch, _MISMATCH).again(segments)
    apart, noise = match.place - choice.place, period / 4 / np.maximum(choice.clarity, 0.1)
    # However clear it is, the break of one waveform is not quite that of another.
    unlike = segments.rules.break_error * period
    share = np.maximum(noise, 2.5 * unlike) ** 2
    share /= share + np.maximum(match.error, 2 * unlike) ** 2
    return replace(
        match,
        place=choice.place + share * apart,
        stretch=stretch,
        mismatch=0 * stretch,
        usual=np.inf,
        error=np.sqrt(np.minimum(match.error, noise) ** 2 + (apart / 2) ** 2 + unlike**2),
        significance=np.clip(match.significance, choice.clarity, 2 * choice.clarity),
        likeness=np.maximum(match.likeness, 1 - (3 / np.maximum(choice.clarity, 1)) ** 2),
    )


def lobe_stack(segments: Segments, choice: Choice) -> Floats:
    """Of the first lobes at one size, on the `wavelet_time` from their breaks."""
    period, seen, time = segments.period, segments.seen, wavelet_time(segments)
    rows = project(segments.samples, choice.motion)[seen]
    windows = aligned(rows, choice.place[seen], np.ones(len(rows)), time)
    windows -= windows[:, time < -0.3 * period].mean(axis=1, keepdims=True)
    size = np.linalg.norm(windows[:, time < 0.75 * period], axis=1) + 1e-9
    return np.asarray((1 / size) @ windows, float)


def first_breaks(segments: Segments) -> Choice:
    """The break of the first flank that stands above the noise, near each rough onset."""
    period, middle, rules = segments.period, segments.middle, segments.rules
    slope, noise = _slopes(segments)
    size = np.sqrt(np.einsum("nct,nct->nt", slope, slope))
    # Whatever comes before the rough onset is a ripple beside the arrival that was seen there.
    ripple = running_max(size, 0, round(0.75 * period))
    ripple[:, :middle] = np.maximum(ripple[:, :middle], ripple[:, middle, None])
    clarity = size / np.sqrt(noise + (0.75 * rules.ripple * ripple) ** 2)
    time = segments.time_of(np.arange(size.shape[1], dtype=float))
    clarity *= time >= segments.found.earliest[:, None]
    odds = np.minimum(
        2.5 * (clarity - rules.lobe - 0.3 * (slope.shape[1] - 1)), 1.4 * rules.surest + clarity / 5
    )
    first, last = middle - round(SEARCHED * period), middle + round(SEARCHED * period)
    odds = np.where(_is_steepest(slope, size, round(period / 8)), odds, -50)
    slight = size < rules.precursor * running_max(size, 0, round(0.4 * period))
    up, near = slope[:, -1] / (size + 1e-30), np.s_[:, first - 1 : last]
    odds, up, slight = odds[near], up[near], (slight & (clarity < rules.plain / 1.5))[near]
    usual = up[np.arange(len(up)), 1 + _as_first(odds).argmax(axis=1)][segments.seen].mean()
    # A slight flank is a precursor as far as the other stations agree on the opposite polarity.
    score = _as_first(odds - 2 * rules.reversal * slight * np.clip(-2 * usual * up - 0.5, 0, 1))
    rows, at = np.arange(len(size))[:, None], first + crests(score + 99, 1, TRIED)
    motion, reach = slope[rows, :, at] / (size[rows, at, None] + 1e-30), round(FLANK * period)
    flank = sliding_window_view(slope, 2 * reach + 1, axis=-1)[rows, :, at - reach]
    flank = np.einsum("nkct,nkc->nkt", flank, motion)
    half, broken = risen(flank, 0.5), risen(flank, rules.first_break)
    # The smoothing has widened the flank by the quartile of its Gaussian, less the foot.
    lead = np.sqrt(np.maximum((half - broken) ** 2 - (0.55 * _SMOOTHING * period) ** 2, 0))
    # A faint first flank is an arrival all the same if a clear one follows at once.
    clarity = running_max(clarity, 0, reach + 1)[rows, at]
    place, each = at + half - lead, score[rows, at - first].astype(float)
    return choose(segments, place, each, motion, clarity, rules.majority)


def _as_first(odds: Samples) -> Samples:
    """Log odds that each column but the first is real and none before it is."""
    before = np.maximum.accumulate(odds, axis=1)[:, :-1]
    return np.asarray(-np.logaddexp(0, -odds[:, 1:]) - np.logaddexp(0, before))


def _slopes(segments: Segments) -> tuple[Samples, Floats]:
    """The smoothed slope (n, components, time), and the variance (n, 1) of its noise."""
    period, width = segments.period, _SMOOTHING * segments.period
    time = np.arange(-round(3 * width), round(3 * width) + 1.0)
    kernel = time * np.exp(-((time / width) ** 2) / 2)
    kernel /= kernel @ time
    slope = correlate(
        np.pad(segments.samples, [(0, 0), (0, 0), (len(time) // 2,) * 2], "edge"), kernel
    )
    # Each trace's own, and as much as half a period of the panel's, in case it has none.
    usual = kernel @ (segments.covariance(len(time)) + 0.01 * np.eye(len(time))) @ kernel
    quiet = np.arange(segments.middle - round(1.3 * period)) >= segments.recorded[:, None]
    own = ((slope[..., : quiet.shape[1]] ** 2).mean(axis=1) * quiet).sum(axis=1)
    return slope, ((own + usual * period / 2) / (quiet.sum(axis=1) + period / 2))[:, None]


def _is_steepest(slope: Samples, size: Samples, reach: int) -> Bools:
    """Each along its own direction, or the larger flank that follows would hide a first one."""
    steepest = np.ones(size.shape, bool)
    for shift in range(1, reach + 1):
        shared = np.einsum("nct,nct->nt", slope[..., shift:], slope[..., :-shift])
        steepest[:, shift:] &= size[:, shift:] ** 2 > shared
        steepest[:, :-shift] &= size[:, :-shift] ** 2 >= shared
    return steepest


def risen(slope: Samples | Floats, share: float) -> Floats:
    """Samples from the middle of `slope` (..., time) to where its flank has risen by this share."""
    middle = slope.shape[-1] // 2
    rise = slope - RULES.foot * slope[..., middle, None]
    for outward in (rise[..., middle::-1], rise[..., middle:]):
        outward *= np.logical_and.accumulate(outward > 0, axis=-1)
    rise += 1e-20
    left = share * rise.sum(axis=-1, keepdims=True) - np.cumsum(rise, axis=-1) + rise
    place: Floats = np.clip(left / rise, 0, 1).sum(axis=-1) - middle - 0.5
    return place
