"""Stage 4: which timed arrivals are picks, and the reason why each of the others is not."""

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.waves.picking.detection import Onsets, Search
from vspinv.waves.picking.gathers import Gathers
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.reasons import Reason
from vspinv.waves.picking.timing.arrivals import Timing
from vspinv.waves.picking.windows import median, row_median

# Standard errors of amplitude. Where the neighbours expect a pick, it needs from the first, if all
# are faint, to the second, which noise reaches once in a few thousand tries. Elsewhere the third.
_SUPPORTED, _SIGNIFICANT, _CLEAR = 2.4, 3.4, 6.0
# With less record ahead than this many periods, slow noise passes for an arrival, so the detector
# must be this sure.
_LEAD_IN, _SURE_AT_EDGE = 2.0, 0.7
# The detector's probability that makes a pick likely, and sure.
_LIKELY, _SURE = 0.5, 0.9
# Its mean over the neighbours that lets them vouch for a pick.
_NEARBY = 0.4
# A pick is in line within a quarter period of its neighbours' trend, or this many of its errors.
_SCATTERS = 4.0
# Periods: the largest static of a shot, and of a receiver.
_SHOT_STATIC, _RECEIVER_STATIC = 3.0, 0.6
# Another wave that adds this share to the waveform may lend its lobes to the pick.
_OVERLAP = 0.07
# At this signal-to-noise ratio, a first lobe a fifth as large as the pick's would have shown.
_PLAIN = 20.0
# The share of its neighbours, along its gather and across, that must be picks too: for a plain
# pick, a clear one and a faint one.
_BACKING = 0.1, 0.45, 0.55
# Picks that the detector is not sure of must form a run this long, or half their gather. A run
# ends at a gap of more than so many.
_RUN, _GAP = 20, 2


def check(timing: Timing, track: Onsets, search: Search, panel: Panel) -> Ints:
    """Each row's `Reason`: that of the first check which it fails."""
    gathers, time, period = panel.gathers, timing.time, timing.period
    # Each further component gives noise another direction in which to look like an arrival.
    freedom = panel.samples.shape[1] - 1
    significance = np.sqrt(np.maximum(np.maximum(timing.significance, 0) ** 2 - freedom, 0))
    own, nearby = _detected(timing, track, significance > _SIGNIFICANT, gathers)
    clear = (own > _LIKELY) & (significance > _CLEAR)
    least = np.clip(median(significance[own > _LIKELY], 0) / 2.5, _SUPPORTED, _SIGNIFICANT)
    if not timing.by_template:  # A flank alone uses less of the wave than the detector did.
        least = np.where(own > _LIKELY, _SUPPORTED, least)
    is_event = (clear | (nearby > _NEARBY)) & (significance > least)

    expected, scatter = gathers.expected(np.where(is_event, time, np.nan))
    # A ragged patch is no excuse for its own picks.
    miss, margin = np.abs(time - expected), _SCATTERS * np.fmin(scatter, 2 * median(scatter))
    # The wider the neighbours' margin, the more chances noise has to fill it.
    in_line = miss < np.fmax(margin, period / 4)
    in_line &= significance**2 > least**2 + 2 * np.log(np.fmax(2 * margin / period, 1))
    # Only a first arrival can be ahead of its shot's trend by more than a static, as at an apex.
    bounded = gathers.common_shot & ((time > expected) | search.shear)
    largest = np.where(bounded, 2 * _RECEIVER_STATIC, _SHOT_STATIC) * period
    is_static = clear | is_event & (significance > 2 * _CLEAR) & timing.by_template
    is_static &= ~(miss > np.fmax(2 * margin, largest))
    age, outside = time - panel.start, np.maximum(search.earliest - time, time - search.latest)
    overlapped = (timing.overlap > _OVERLAP) & (timing.snr < _PLAIN)
    vouched = median(track.presence) * (len(time) > 1)
    unsure = np.maximum(track.probability, vouched) < _SURE_AT_EDGE
    at_edge = (age < np.where(unsure, _LEAD_IN, 1 / 16) * period) | (
        age > panel.samples.shape[-1] - period / 4
    )
    rejected = {
        Reason.NOT_DETECTED: ~clear & (nearby <= _NEARBY) | np.isnan(miss) & is_event & ~is_static,
        Reason.LOW_SNR: ~is_event | (timing.sigma > period / 4),
        Reason.INTERFERENCE: overlapped & (gathers.local_mean(overlapped) > 0),
        # A window or a guide is there to pass over what comes first.
        Reason.PRECEDED: timing.preceded & (search.earliest <= 0) & np.isnan(search.guide),
        Reason.OUTSIDE_WINDOW: outside > period / 2,
        Reason.EDGE_OF_RECORD: at_edge,
        Reason.OFF_MOVEOUT: ~in_line & ~is_static,
    }
    good = ~np.any(list(rejected.values()), axis=0)
    latest = _latest(np.where(good & in_line & clear, time, np.nan), gathers)
    rejected[Reason.LATER_EVENT] = time > latest + _RECEIVER_STATIC * np.maximum(
        period, track.period
    )
    good &= ~rejected[Reason.LATER_EVENT]
    # Where an arrival fades out, other waves take its place, so its last faint picks go too.
    plain = clear & (timing.snr > _PLAIN) & (timing.overlap < _OVERLAP)
    needed = np.select([plain, timing.snr > _CLEAR], _BACKING[:2], _BACKING[2])
    for _ in range(3):
        # Across gathers half will do, since a neighbour there has statics and noise of its own.
        good &= (gathers.local_mean(good) > needed) & (gathers.across_mean(good) > needed - 0.11)
    good &= plain | np.roll(good, 1) | np.roll(good, -1)
    sure = plain | clear & (own > _SURE) & (not timing.by_template)
    rejected[Reason.ISOLATED] = ~(good & _in_long_run(good, sure, gathers))
    return np.select(list(rejected.values()), list(rejected), Reason.NONE)


def _detected(
    timing: Timing, track: Onsets, significant: Bools, gathers: Gathers
) -> tuple[Floats, Floats]:
    """The detector's probability of each pick, and that of its neighbours' picks."""
    if not timing.by_template:
        return track.presence, gathers.local_mean(track.presence)
    # A copy of the wavelet is an event and shows its own lobe, so it need only be the first.
    first = track.presence / (track.presence + track.earlier) * np.minimum(2 * track.presence, 1)
    is_copy = significant & (timing.overlap < _OVERLAP / 2)
    # Otherwise the detector vouches for a pick as far as both are on one lobe.
    apart = timing.time - track.time
    agreed = np.abs(apart - median(apart[track.presence > _LIKELY], 0)) < timing.period / 4
    own = np.where(is_copy, first, track.probability * agreed)
    total, count = gathers.smoothed(np.column_stack([own, np.ones(len(own))]), _RUN).T
    nearby = gathers.local_mean(own)
    return own, np.where(is_copy, np.fmax(total / count, nearby), nearby)


def _in_long_run(good: Bools, sure: Bools, gathers: Gathers) -> Bools:
    """Which picks lead on from a sure one, or are of a run longer than noise makes."""
    rows, (first, end) = np.flatnonzero(good), gathers.bounds
    run = np.zeros(len(good), np.intp)
    run[rows] = np.cumsum(np.diff(rows + (_GAP + 1) * first[rows], prepend=-9) > _GAP + 1)
    long = np.bincount(run)[run] >= np.minimum((end - first) / 2, _RUN)
    return np.asarray(long | (np.bincount(run, sure)[run] > 0))


def _latest(time: Floats, gathers: Gathers) -> Floats:
    """By when a first arrival has come on from another station of its shot (Fermat's principle).

    It is taken to pass between them no slower than it came from the source, or than it usually
    does, in case the positions are wrong.
    """
    slowness, apart = gathers.slowness(time), np.diff(gathers.along)
    slowness = np.fmax(slowness, row_median(gathers.around(slowness)))
    usual = max(median(np.abs(np.diff(time))[apart > 0] / apart[apart > 0], 0), median(slowness, 0))
    linked = (np.diff(gathers.shot) == 0) & (apart > 0)
    latest = np.full(len(time), np.inf)
    for way in (np.s_[:], np.s_[::-1]):
        step = apart[way] * np.maximum(slowness[way][:-1], usual)
        passed = np.r_[0, np.cumsum(np.where(linked[way] & (step > 0), step, 1e7))]
        latest[way] = np.fmin(latest[way], np.fmin.accumulate(time[way] - passed) + passed)
    return latest


# Degrees by which P may move outside the directions that its ray allows.
_OFF_THE_RAY = 30.0


def moves_across_ray(timing: Timing, chord: Floats, gathers: Gathers, oriented: bool) -> Bools:
    """Which first arrivals, with their motion in x, y and z, are shear waves.

    P moves between the straight ray and the incidence that its slope along the well shows. Without
    that slope, the ray may have bent to twice its angle. A shear wave must explain the motion
    better. An arrival that a stronger wave follows at right angles is P whatever its direction,
    since the tool or the positions may be in error.
    """
    straight = np.arctan2(np.hypot(chord[:, 0], chord[:, 1]), np.abs(chord[:, 2]))
    cosine = np.abs(gathers.slope(timing.time)) / gathers.slowness(np.abs(timing.time) + 1e-9)
    bent = np.where(gathers.common_shot, np.arccos(np.minimum(cosine, 1)), 2 * straight)
    incidence = np.arccos(np.minimum(np.abs(timing.motion[:, 2]), 1))
    miss = np.maximum(
        np.minimum(straight, bent) - incidence, incidence - np.maximum(straight, bent)
    )
    # Along the surface, a refracted wave comes up from below.
    miss *= ~gathers.common_shot | (np.abs(gathers.slope(chord[:, 2])) > 0.5)
    if oriented:
        aside = np.cross(chord, timing.motion)[:, 2] / (np.linalg.norm(chord, axis=1) + 1e-30)
        miss = np.maximum(miss, np.arcsin(np.abs(aside)))
    as_shear = np.pi / 2 - straight - incidence
    across = (miss > np.maximum(np.radians(_OFF_THE_RAY), as_shear)) & ~timing.followed
    return np.asarray(gathers.local_mean(across) + across / 4 > 0.6)
