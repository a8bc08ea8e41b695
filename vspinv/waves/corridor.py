"""The corridor stack of upgoing waves: the reflections from just below each level.

Just after the first arrival an upgoing wave has been reflected once, since a multiple needs time
to make its extra legs. So a stack of that corridor, in two-way time, holds the primaries alone.
"""

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.waves.processing.signals import raised_cosine, running_mean
from vspinv.waves.resample import Resampler
from vspinv.waves.traces import Traces

# The corridor opens over this many dominant periods, where the separation is least sure, and
# closes over this share of its width.
_OPENING, _CLOSING = 0.5, 0.5
# A level counts for less wherever its misfit to the stack is over this many times the usual power.
_OUTLIER = 2.0
# Even a trace with no noise misses the stack by about this share of the usual power.
_MISFIT_SHARE = 0.25


def in_two_way_time(
    traces: Traces, time: Floats, level_twt: Floats, twt: Floats, depth: Floats
) -> tuple[Samples, Samples]:
    """Upgoing traces (n, k) at their reflectors' two-way times, NaN beyond each record; and the
    gain that each sample has had.

    A flat reflector at two-way time τ reaches a level of vertical time t₀ (from the source) and
    two-way time τ₀ at t² = (t₀ + τ − τ₀)² + x²/v², where x is the offset and v the average velocity
    along the path. Amplitudes are multiplied by t v², relative to the direct wave's, for spreading
    (Newman 1973).

    time: (n,) the picks, seconds. level_twt: (n,) τ₀, seconds.
    twt, depth: (k,) the output's two-way times in seconds, and their depths in metres.
    """
    survey = traces.survey
    height, velocity = survey.chord[:, 2], survey.distance / time
    moved, resampler = np.zeros((len(traces), len(twt)), np.float32), Resampler(traces.length)
    gain = np.empty_like(moved)
    for row, trace in enumerate(traces.samples):
        below = twt - level_twt[row]
        vertical = height[row] / velocity[row] + below.clip(0)
        further = (depth - np.interp(level_twt[row], twt, depth)).clip(0)
        average = (height[row] + 2 * further) / vertical
        recorded = np.hypot(vertical, survey.offset[row] / average) + below.clip(max=0)
        gain[row] = (recorded / time[row]).clip(1) * (average / velocity[row]) ** 2
        position = (recorded - traces.delay[row]) / traces.interval
        resampler.apply(resampler.stencil(position, gain[row].astype(float)), trace, moved[row])
        moved[row, (position < 0) | (position > traces.length - 1)] = np.nan
    return moved, gain


def corridor_weights(level_twt: Floats, twt: Floats, width: float, period: float) -> Floats:
    """(n, k) from 0 to 1: the tapered window of `width` seconds that follows each first arrival.

    Across a gap in the levels, and below the last, the windows that are open stay so.
    """
    levels = np.unique(level_twt)
    usual = min(2 * float(np.median(np.diff(levels))) + _OPENING * period, _CLOSING * width)
    # This clock stops where no level has been passed for longer than usual.
    at_level = np.r_[0, np.cumsum(np.diff(levels).clip(max=usual))]
    last = (np.searchsorted(levels, twt, "right") - 1).clip(0)
    clock = at_level[last] + (twt - levels[last]).clip(max=usual)
    age = clock - at_level[np.searchsorted(levels, level_twt), None]
    opening = (twt - level_twt[:, None]) / min(_OPENING * period, width / 2)
    closing = (width - age) / (_CLOSING * width)
    return raised_cosine(np.minimum(opening, closing))


def stack_corridor(
    moved: Samples, gain: Samples, window: Floats, is_early: Bools, period: float
) -> tuple[Floats, Floats, Ints]:
    """The weighted mean of the traces (n, k) in their windows, its standard error, and the fold.

    Each trace counts inversely as its variance, and less again where it departs from the stack.

    gain: (n, k) the spreading correction, which has raised the noise too.
    is_early: (n, k) the samples before the first arrival, which measure the noise.
    period: in samples.
    """
    is_recorded, moved = np.isfinite(moved), np.nan_to_num(moved)
    window = window * is_recorded
    power, noise = (
        (part * (moved / gain) ** 2).sum(axis=1) / np.maximum(part.sum(axis=1), 1e-300)
        for part in (window, is_early & is_recorded)
    )
    usual = np.median(power) + 1e-300
    weight = window / gain**2 / (noise / usual + _MISFIT_SHARE)[:, None]
    is_open = window > 0
    fold, trust = is_open.sum(axis=0), np.ones(moved.shape)
    for _ in range(3):
        share = weight * trust / np.maximum((weight * trust).sum(axis=0), 1e-300)
        stack = (share * moved).sum(axis=0)
        misfit = running_mean(is_open * (moved - stack) ** 2, round(2 * period))
        ordered = np.sort(np.where(is_open, misfit, np.inf), axis=0)
        typical = ordered[fold // 2, np.arange(len(fold))]
        trust = 1 / np.maximum(misfit / (_OUTLIER * typical + 1e-300), 1)
    # This is 1 / n for n traces of equal weight.
    concentration = (share**2).sum(axis=0)
    variance = (share**2 * misfit).sum(axis=0) / np.maximum(1 - concentration, 1e-300)
    error = np.where((fold > 0) & (concentration < 0.6), np.sqrt(variance.clip(0)), np.nan)
    return stack, error, fold
