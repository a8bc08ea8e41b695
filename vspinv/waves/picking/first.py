"""The first arrival on each station of a panel. Times here are in samples."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.waves.picking.breaks import match_breaks
from vspinv.waves.picking.cycles import choose_cycles, find_squeezed_cycles
from vspinv.waves.picking.detection import ONSET, Detections, Floors, detect
from vspinv.waves.picking.learning import learn, restack
from vspinv.waves.picking.matching import Match, refine
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.onset import reference_time
from vspinv.waves.picking.period import SHORTEST, are_alike, likely_periods
from vspinv.waves.picking.timing import Panel, Signature, Timing
from vspinv.waves.picking.wavelet import Frame, Wavelet
from vspinv.waves.picking.windows import cut, median, project, row_median, spread_out
from vspinv.waves.polarisation import linearity

# Traces are thinned until a period is under twice this many samples.
_SAMPLES_A_PERIOD = 16
# Periods of each trace kept on either side of its detection.
_SEGMENT = 4
# The significance that makes a pick where the neighbours point, and that needs no neighbours.
_SUPPORTED, _ALONE = 3.0, 6.0
# Where all arrivals are faint, half their significance is enough, down to this.
_FAINTEST = 2.3
# Periods searched on either side of the usual place, and how many times at most.
_REACH, _ROUNDS = 1.3, 3
# Beyond this mismatch the waveforms differ too much for one wavelet to choose their cycles.
_UNALIKE = 0.06
# Such waveforms also break at times that differ by this share of a period, however clear they are.
_BREAK_ERROR = 0.02
_HIGHEST_SNR = 1e6
_LEAST_ERROR = 0.01


def first_arrivals(
    panel: Panel, window: Floats, floors: Floors, precedent: Timing | None = None
) -> Timing:
    """The first event above `floors` within each station's `window` (n, 2).

    The period and wavelet of a `precedent`, another panel of the survey, are tried first.
    """
    timing = precedent and _following(precedent, panel, window, floors)
    return timing or _searched(panel, window, floors)


def _following(precedent: Timing, panel: Panel, window: Floats, floors: Floors) -> Timing | None:
    """The first arrivals by another panel's period and wavelet, if those serve."""
    known = precedent.signature
    if known is None:
        return None
    timing = _at_period(panel, window, floors, precedent.period, known)
    served = timing.good.mean() > max(0.7, precedent.good.mean() - 0.05)
    if served and timing.signature and _resembles(timing.signature, known):
        return replace(timing, signature=known)
    return None


def _searched(panel: Panel, window: Floats, floors: Floors) -> Timing:
    """The first arrivals at whichever period suits them."""
    rows = spread_out(len(window), 40)
    periods = likely_periods(panel.samples[rows], *(window - panel.start[:, None])[rows].T)
    timing, *others = (_at_period(panel, window, floors, period, None) for period in periods)
    for other in others:
        if _is_better(other, timing, panel):
            timing = other
    # The period may be a later event's, yet have served to find the first.
    for _ in range(2):
        if timing.signature is None:
            break
        period = float(np.clip(timing.signature.period, SHORTEST, panel.samples.shape[-1] / 2))
        if are_alike(period, timing.period):
            break
        other = _at_period(panel, window, floors, period, None)
        later = median(np.where(other.good & timing.good, other.time - timing.time, np.nan), 0)
        if other.good.mean() < timing.good.mean() - 0.05 or later > 2 * max(period, timing.period):
            break
        timing = other
    return timing


def _resembles(signature: Signature, other: Signature) -> bool:
    """Whether two wavelets are one; their periods suffice where each only stands for many."""
    if min(signature.wavelet.mismatch, other.wavelet.mismatch) > _UNALIKE:
        return are_alike(signature.period, other.period)
    return signature.wavelet.likeness(other.wavelet) > 0.98


def _is_better(other: Timing, timing: Timing, panel: Panel) -> bool:
    """Whether picks at another period line up too, and are clearly earlier or more."""
    times = [np.where(each.good, each.time, np.nan) for each in (other, timing)]
    rough, usual = (median(panel.neighbours.expect(time)[1], 0) for time in times)
    if other.good.mean() < 0.6 or rough > max(other.period / 2, 2 * usual):
        return False
    ahead = median(times[1] - times[0], 0)
    # Too long a period smears the same event back in time, and finds no one waveform in it.
    smeared = ahead < 3 * other.period and _mismatch(other) > max(_UNALIKE, 4 * _mismatch(timing))
    is_earlier = ahead > timing.period / 2 and not smeared
    return bool(is_earlier or other.good.mean() > timing.good.mean() + 0.1)


def _mismatch(timing: Timing) -> float:
    return timing.signature.wavelet.mismatch if timing.signature else np.inf


def _at_period(
    panel: Panel, window: Floats, floors: Floors, period: float, known: Signature | None
) -> Timing:
    factor = max(1, int(period / _SAMPLES_A_PERIOD))
    thin = panel.thinned(factor)
    found = detect(
        thin.samples, thin.start, window / factor, period / factor, thin.neighbours, floors
    )
    if not found.seen.any():
        return Timing.none(panel, period)
    timing = _timed(thin, found, period / factor, floors, known)
    time = timing.time * factor
    inside = (time > window[:, 0] - period / 2) & (time < window[:, 1] + period / 2)
    return replace(
        timing,
        time=time,
        sigma=np.hypot(timing.sigma * factor, _LEAST_ERROR),
        good=timing.good & inside,
        period=period,
        signature=timing.signature and replace(timing.signature, factor=factor),
    )


def _timed(
    panel: Panel, found: Detections, period: float, floors: Floors, known: Signature | None
) -> Timing:
    lead = round(_SEGMENT * period)
    index = np.nan_to_num(found.index)
    first = index.astype(np.intp) - lead
    segments = cut(panel.samples, first, 2 * lead)
    segments -= segments[..., : lead // 2].mean(axis=-1, keepdims=True)
    clutter = floors.own * found.power + 1e-18
    noise = found.noise + clutter
    segments *= (noise**-0.5).astype(np.float32)[:, None, None]
    end, share = index - 2 * period, median((clutter / noise)[found.seen])
    frame = Frame.measured(panel.samples, end, noise, share, period, floors)
    origin = panel.start + first
    if known is None:
        wavelet, near = learn(segments[_some(found.seen, 150)], frame, lead)
    else:
        wavelet, near = Wavelet.of(known.wavelet.shape, frame, known.wavelet.mismatch), known.near
    wavelet, match, motion = _matched(
        segments, wavelet, near, origin, panel.neighbours, found.seen, known is None
    )
    if floors is ONSET and wavelet.mismatch > _UNALIKE:
        wavelet, match, motion = match_breaks(
            segments, motion, wavelet, origin, panel.neighbours, found.seen
        )

    good, astray = _judge(match, origin, found, period, panel)
    end = panel.start + panel.samples.shape[-1] - 1
    good &= (origin + match.place > panel.start - 1) & (origin + match.place < end - period / 4)
    if not good.any():
        return Timing.none(panel, period)
    rows = _some(good, 700 if known is None else 200)
    # Panels with one wavelet share one onset, so that no step between them looks like structure.
    same = known.onset if known and known.wavelet.likeness(wavelet) > 0.99 else None
    scalar = project(segments[rows], motion[rows])
    at, onset = reference_time(scalar, match.take(rows), wavelet, same)
    place = match.at(at)
    deviation = np.sqrt(frame.covariance[0, 0]) + match.amplitude / _HIGHEST_SNR
    unlike = period * np.interp(wavelet.mismatch, (_UNALIKE / 3, _UNALIKE), (0, _BREAK_ERROR))
    return Timing(
        time=np.where(np.isfinite(found.index), origin + place, np.nan),
        sigma=np.sqrt(match.error**2 + unlike**2 + onset.error**2 / len(rows)),
        snr=match.amplitude / deviation,
        good=good,
        astray=astray,
        motion=motion,
        linearity=_linearity(segments, match.place, frame),
        period=period,
        signature=Signature(wavelet, 1, near, onset),
    )


def _matched(
    segments: Samples,
    wavelet: Wavelet,
    near: float,
    origin: Floats,
    neighbours: Neighbours,
    seen: Bools,
    is_new: bool,
) -> tuple[Wavelet, Match, Floats]:
    """A better wavelet, its match to each segment, and each station's direction of motion."""
    frame = wavelet.frame
    squeeze, rows = np.zeros(len(segments)), _some(seen, 400 if is_new else 150)
    for _ in range(_ROUNDS):
        cycles = find_squeezed_cycles(segments, wavelet, near, _REACH * frame.period, squeeze)
        _, place, motion = choose_cycles(cycles, origin, frame.period, neighbours, seen)
        scalar = project(segments, motion)
        match = refine(scalar, wavelet, place, squeeze, neighbours)
        match = replace(match, squeeze=(1 + match.squeeze) / (1 + median(match.squeeze[seen])) - 1)
        wavelet, shift = restack(scalar[rows], match.take(rows), wavelet)
        match = refine(scalar, wavelet, match.at(shift), match.squeeze, neighbours)
        # Where the frequency changes much along a gather, the cycles are chosen again with it.
        local = row_median(np.column_stack([match.squeeze, neighbours.main.of(match.squeeze)]))
        much = 0.2 if wavelet.mismatch > _UNALIKE else 0.08
        if np.mean(np.abs(local - squeeze) > much) < 0.01:
            break
        near, squeeze = median(match.place[seen]), local
    if match.squeeze.any():
        match = refine(scalar, wavelet, match.place, match.squeeze, neighbours)
    return wavelet, match, motion


def _judge(
    match: Match, origin: Floats, found: Detections, period: float, panel: Panel
) -> tuple[Bools, Bools]:
    """Which matches are picks, and which are events that the neighbours disown."""
    time, neighbours = origin + match.place, panel.neighbours
    # A short trace tells its noise poorly.
    doubt = 1 + 5 * period / panel.samples.shape[-1]
    likely = found.seen & (match.significance > _SUPPORTED)
    expected, error = neighbours.expect(np.where(likely, time, np.nan))
    miss, backed = np.abs(time - expected), neighbours.agree(likely) > 0.45
    # The wider the neighbours' margin, the more chances noise has to fill it.
    least = np.clip(median(match.significance[likely], 0) / 2, _FAINTEST, _SUPPORTED)
    needed = np.sqrt(least**2 + 2 * np.log(np.fmax(8 * error / period, 1)))
    supported = backed & (miss < np.fmax(4 * error, period / 4)) & (match.significance > needed)
    alone = found.seen & (match.significance > _ALONE * doubt) & (match.likeness > 0.3)
    astray = backed & (miss > np.fmax(8 * error, 3 * period)) & (match.significance > _ALONE)
    timed = np.isfinite(found.index) & (match.error < period / 4)
    return (supported | alone) & timed & ~astray, astray


def _linearity(segments: Samples, place: Floats, frame: Frame) -> Floats:
    if segments.shape[1] == 1:
        return np.full(len(place), np.nan)
    first = place - (0 if frame.causal else frame.period / 2)
    return linearity(cut(segments, first.astype(np.intp), round(frame.period) + 1))


def _some(chosen: Bools, most: int) -> Ints:
    rows = np.flatnonzero(chosen)
    return rows[spread_out(len(rows), most)]
