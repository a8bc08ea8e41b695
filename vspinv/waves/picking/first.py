"""The first arrival on each station of a panel. Times here are in samples."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.waves.picking.breaks import match_breaks
from vspinv.waves.picking.cycles import choose_cycles, find_squeezed_cycles
from vspinv.waves.picking.detection import ONSET, PEAK, SHEAR, Detections, detect
from vspinv.waves.picking.learning import learn, restack
from vspinv.waves.picking.matching import Match, refine
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.onset import reference_time
from vspinv.waves.picking.period import dominant_period
from vspinv.waves.picking.wavelet import Frame, Wavelet
from vspinv.waves.picking.windows import cut, decimate, median, project, row_median, spread_out
from vspinv.waves.polarisation import linearity

# Traces are thinned until a period is under twice this many samples.
_SAMPLES_A_PERIOD = 16
# Periods of each trace kept on either side of its detection.
_SEGMENT = 4
# The significance that makes a pick where the neighbours point, and that needs no neighbours.
_SUPPORTED, _ALONE = 3.0, 6.0
# Periods searched on either side of the usual place, and how many times at most.
_REACH, _ROUNDS = 1.3, 3
# Beyond this mismatch the waveforms differ too much for one wavelet to choose their cycles.
_UNALIKE = 0.06
_HIGHEST_SNR = 1e6
_LEAST_ERROR = 0.02


@dataclass(frozen=True, eq=False)
class Panel:
    """Neighbouring stations: samples (n, components, time), and the time of each row's first."""

    samples: Samples
    start: Floats
    neighbours: Neighbours

    def thinned(self, factor: int) -> "Panel":
        if factor == 1:
            return self
        start = (self.start + (factor - 1) / 2) / factor
        return replace(self, samples=decimate(self.samples, factor), start=start)


@dataclass(frozen=True, eq=False)
class Timing:
    """A row a station. `time` is a best guess, or NaN, even where the pick is not `good`.

    astray: there is an event, but far from where the neighbours have theirs.
    motion: (n, components) unit direction.  shape: the wavelet, at the panel's sampling.
    """

    time: Floats
    sigma: Floats
    snr: Floats
    good: Bools
    astray: Bools
    motion: Floats
    linearity: Floats
    period: float
    shape: Floats

    @classmethod
    def none(cls, panel: Panel, period: float) -> "Timing":
        motion = np.full(panel.samples.shape[:2], np.nan)
        blank, no = motion[:, 0], np.zeros(len(motion), bool)
        return cls(blank, blank, blank, no, no, motion, blank, period, np.zeros(1))


def first_arrivals(panel: Panel, window: Floats, *, causal: bool, shear: bool = False) -> Timing:
    """The first event within each station's `window` (n, 2): its onset if `causal`, else its peak.

    With `shear`, events much weaker than the window's strongest are passed over as P coda.
    """
    rows = spread_out(len(window), 24)
    period = dominant_period(panel.samples[rows], *(window - panel.start[:, None])[rows].T)
    factor = max(1, int(period / _SAMPLES_A_PERIOD))
    thin = panel.thinned(factor)
    floors = (SHEAR if shear else ONSET) if causal else PEAK
    found = detect(
        thin.samples, thin.start, window / factor, period / factor, thin.neighbours, floors
    )
    if not found.seen.any():
        return Timing.none(panel, period)
    timing = _timed(thin, found, period / factor, causal)
    time = timing.time * factor
    inside = (time > window[:, 0] - period / 2) & (time < window[:, 1] + period / 2)
    index = np.arange(len(timing.shape))
    return replace(
        timing,
        time=time,
        sigma=np.hypot(timing.sigma * factor, _LEAST_ERROR),
        good=timing.good & inside,
        period=period,
        shape=np.interp(np.arange(0, index[-1], 1 / factor), index, timing.shape),
    )


def _timed(panel: Panel, found: Detections, period: float, causal: bool) -> Timing:
    lead = round(_SEGMENT * period)
    index = np.nan_to_num(found.index)
    first = index.astype(np.intp) - lead
    segments = cut(panel.samples, first, 2 * lead)
    segments -= segments[..., : lead // 2].mean(axis=-1, keepdims=True)
    # A trace without noise still has the errors of its sampling.
    noise = found.noise + 1e-4 * found.power + 1e-18
    segments *= (noise**-0.5).astype(np.float32)[:, None, None]
    frame = Frame.measured(panel.samples, index - 2 * period, noise, period, causal)
    origin = panel.start + first
    wavelet, match, motion = _matched(segments, frame, origin, panel.neighbours, found.seen)

    good, astray = _judge(match, origin, found, period, panel.neighbours)
    end = panel.start + panel.samples.shape[-1] - 1
    good &= (origin + match.place > panel.start - 1) & (origin + match.place < end - period / 4)
    if not good.any():
        return Timing.none(panel, period)
    rows = _some(good, 1000)
    at, error = reference_time(project(segments[rows], motion[rows]), match.take(rows), wavelet)
    place = match.at(at)
    deviation = np.sqrt(frame.covariance[0, 0]) + match.amplitude / _HIGHEST_SNR
    return Timing(
        time=np.where(np.isfinite(found.index), origin + place, np.nan),
        sigma=np.hypot(match.error, error / np.sqrt(len(rows))),
        snr=match.amplitude / deviation,
        good=good,
        astray=astray,
        motion=motion,
        linearity=_linearity(segments, match.place, frame),
        period=period,
        shape=wavelet.shape,
    )


def _matched(
    segments: Samples, frame: Frame, origin: Floats, neighbours: Neighbours, seen: Bools
) -> tuple[Wavelet, Match, Floats]:
    """The wavelet, its match to each segment, and each station's direction of motion."""
    rows = _some(seen, 150)
    wavelet, near = learn(segments[rows], frame, segments.shape[-1] / 2)
    squeeze, rows = np.zeros(len(segments)), _some(seen, 400)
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
        if np.mean(np.abs(local - squeeze) > 0.08) < 0.01:
            break
        near, squeeze = median(match.place[seen]), local
    if frame.causal and wavelet.mismatch > _UNALIKE:
        return match_breaks(segments, motion, wavelet, origin, neighbours, seen)
    if match.squeeze.any():
        match = refine(scalar, wavelet, match.place, match.squeeze, neighbours)
    return wavelet, match, motion


def _judge(
    match: Match, origin: Floats, found: Detections, period: float, neighbours: Neighbours
) -> tuple[Bools, Bools]:
    """Which matches are picks, and which are events that the neighbours disown."""
    time = origin + match.place
    likely = found.seen & (match.significance > _SUPPORTED)
    expected, error = neighbours.expect(np.where(likely, time, np.nan))
    miss, backed = np.abs(time - expected), neighbours.agree(likely) > 0.45
    # The wider the neighbours' margin, the more chances noise has to fill it.
    needed = np.sqrt(_SUPPORTED**2 + 2 * np.log(np.fmax(8 * error / period, 1)))
    supported = backed & (miss < np.fmax(4 * error, period / 4)) & (match.significance > needed)
    alone = found.seen & (match.significance > _ALONE) & (match.likeness > 0.3)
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
