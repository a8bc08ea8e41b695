"""Vertical stacking: one trace from the repeats of a shot."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.errors import SettingError
from vspinv.survey.layout import find_stations
from vspinv.survey.places import label_rows, occurrence
from vspinv.waves.processing.choices import OPPOSITE_BLOWS, STACK_METHODS
from vspinv.waves.processing.gathers import trace_filter
from vspinv.waves.processing.registration import noise_floor, register
from vspinv.waves.processing.repeats import find_repeats, find_sensors
from vspinv.waves.processing.signals import dominant_period, running_mean, shifted
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# Noise is measured in windows of this many dominant periods.
_WINDOW_PERIODS = 2
# A repeat's misfit in a window is a noise burst where it is this many times that of the others.
_BURST = 4.0
# Samples that are stacked at once. A long fibre with many repeats is cut into stretches.
_MOST_SAMPLES = 1 << 23


def _by_repeats(store: TraceStore, tolerance: float | None, **settings: Any) -> Ints:
    group = find_repeats(store.geometry, tolerance)
    pair = label_rows(np.column_stack([group, find_stations(store.geometry.survey)[1]]))
    size = np.bincount(pair)
    before = (np.cumsum(size) - size)[pair] - np.cumsum(np.r_[0, np.bincount(group)])[group]
    return label_rows(np.column_stack([group, before * store.length // _MOST_SAMPLES]))


@trace_filter(_by_repeats, with_dead=True)
def stack_repeats(
    traces: Traces,
    method: str = STACK_METHODS[0],
    tolerance: float | None = None,
    align: bool = False,
    opposite: str | None = None,
    components: str | None = None,
) -> Traces:
    """One trace for each sensor and source position: the weighted mean of its repeats.

    Each trace keeps the headers of its first live repeat, with the first record's number, the mean
    source position and the sum of the folds. Repeats that were stacked before count by their fold.

    traces: of any number of shots, in any order.
    method: "robust" weights each repeat by the inverse of its noise variance, and more weakly
        where it holds a noise burst; "mean" is the plain mean.
    tolerance: metres within which sources are one position; by default, as the sources cluster.
    align: shift the repeats to their mean time first, to remove the jitter of the trigger.
    opposite: what to keep of blows in opposite directions, which are first brought to one
        strength: their "difference" (S), their "sum" (P), or at each time the "stronger" of the
        two. By default the difference of one component, and the stronger of three. "none" says
        that no blow is opposite.
    components: the order of each recording's three traces, such as "zxy", if their kinds do not
        tell.

    >>> survey = vspinv.Survey.walkaway(offsets=[299, 300, 301.3], depths=[400, 420])
    >>> (repeats,) = vspinv.synthesise(survey, survey.distance / 2000, snr=5)
    >>> stacked = vspinv.stack_repeats(repeats)
    >>> stacked.fold, stacked.source[:, 0].round(1)
    (array([3, 3]), array([300.1, 300.1]))
    """
    if method not in STACK_METHODS or opposite not in (None, *OPPOSITE_BLOWS):
        raise SettingError(
            f"`method` is one of {', '.join(STACK_METHODS)}, and `opposite` one of "
            f"{', '.join(OPPOSITE_BLOWS)}"
        )
    sensor, axis = find_sensors(traces, components)
    first = np.sort(np.flatnonzero(occurrence(sensor, ~traces.live) == 0))
    stacked, live = traces.take(first), np.flatnonzero(traces.live)
    slot = np.argsort(sensor[first])[sensor[live]]
    if np.bincount(slot, minlength=1).max() < 2:
        return stacked
    repeats = traces.take(live)
    record = _records(repeats, slot)
    cube = np.zeros((record.max() + 1, len(first), traces.length), np.float32)
    fold = np.zeros(cube.shape[:2])
    early = (repeats.delay - stacked.delay[slot]) / traces.interval
    cube[record, slot] = shifted(repeats.samples, early) if early.any() else repeats.samples
    fold[record, slot] = repeats.fold
    kept = opposite or ("stronger" if (axis >= 0).any() else "difference")
    samples = _stack(cube, fold, method == "robust", align, kept)
    # The stack is one shot, whichever of its repeats each sensor recorded.
    source = stacked.source.copy()
    source[:, :2] = repeats.source[np.unique(record, return_index=True)[1], :2].mean(axis=0)
    return replace(
        stacked,
        samples=np.where(stacked.live[:, None], samples, stacked.samples),
        source=np.where(np.abs(source - stacked.source) < 1e-6, stacked.source, source),
        shot=np.full(len(stacked), repeats.shot[0]),
        fold=np.where(stacked.live, fold.sum(axis=0), stacked.fold).astype(np.intp),
    )


def _records(traces: Traces, slot: Ints) -> Ints:
    """The firing of each trace, counted as first met, with at most one trace of a slot in each."""
    firing = label_rows(np.column_stack([traces.shot, traces.source]))
    if np.bincount(firing).max() == 1:
        return occurrence(slot)  # Each trace has a number or a position of its own.
    label = label_rows(np.column_stack([firing, occurrence(firing * (slot.max() + 1) + slot)]))
    return np.argsort(np.argsort(np.unique(label, return_index=True)[1]))[label]


def _stack(cube: Samples, fold: Floats, is_robust: bool, align: bool, kept: str) -> Samples:
    """The stack of `cube` (repeats, channels, length). `fold` is 0 where a trace is missing."""
    if _were_summed(cube, fold):
        cube /= np.maximum(fold, 1)[..., None]
    centred = cube - cube.mean(axis=2, keepdims=True)
    window = int(_WINDOW_PERIODS * dominant_period(centred)) + 1
    noise = noise_floor(centred, window)
    lag, is_opposite = register(centred, noise, window, kept != "none")
    if align:
        cube = shifted(cube, -lag[:, None])
    sides, share = [], np.zeros(fold.shape)
    for side in (~is_opposite, is_opposite)[: 1 + is_opposite.any()]:
        weight = fold[side][..., None]
        if is_robust:
            weight = _inverse_variance(cube[side], fold[side], noise[side], window)
        weight = weight / np.maximum(weight.sum(axis=0), 1e-300)
        sides.append((weight * cube[side]).sum(axis=0))
        share[side] = weight.mean(axis=2)
    if len(sides) == 2:
        log.info(
            "%d of %d repeats are opposite blows; keeping the %s",
            is_opposite.sum(),
            len(cube),
            kept,
        )
        sides = [_combined(np.array(sides), _stack_noise(share, noise, is_opposite), kept, window)]
    return np.asarray(sides[0], np.float32)


def _were_summed(cube: Samples, fold: Floats) -> bool:
    """Whether traces of a higher fold are sums, as seismographs write them, and not means.

    The rms amplitude of a sum grows as fold^p, with p from 1/2 for noise to 1 for signal. For a
    mean, p lies from −1/2 to 0.
    """
    present = fold > 0
    count = np.maximum(present.sum(axis=0), 1)
    folds, sizes = (np.log(np.where(present & (it > 0), it, 1)) for it in (fold, cube.std(axis=2)))
    folds = present * (folds - folds.sum(axis=0) / count)
    return bool((folds * sizes).sum() > 0.25 * (folds**2).sum() + 1e-9)


def _inverse_variance(cube: Samples, fold: Floats, noise: Floats, window: int) -> Floats:
    """Weights (repeats, channels, length or 1): one over the variance of each sample's noise.

    No repeat is taken to be quieter than the typical one, so that good repeats count alike and a
    misfire gains nothing. Where three repeats or more can outvote a burst, it adds its power.
    """
    present = fold > 0
    typical = _lower_median(noise * fold, present)
    variance = (np.maximum(noise * fold, typical) / np.maximum(fold, 1))[..., None]
    if len(cube) > 2:
        centred = cube - cube.mean(axis=2, keepdims=True)
        misfit = running_mean((centred - _lower_median(centred, present[..., None])) ** 2, window)
        # Repeats differ in strength and timing, so part of the signal's power is no burst.
        signal = _lower_median(running_mean(centred**2, window), present[..., None])
        burst = np.maximum(misfit - _BURST * np.maximum(signal, variance), 0)
        variance = variance + burst * (present.sum(axis=0) > 2)[:, None]
    weight: Floats = present[..., None] * typical[:, None] / np.maximum(variance, 1e-300)
    return weight


def _lower_median(values: Samples | Floats, present: Bools) -> Floats:
    """Over the first axis, of the values that are `present`; 0 where none is."""
    count = present.sum(axis=0, keepdims=True)
    ordered = np.sort(np.where(present, values, np.inf), axis=0)
    middle = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis=0)
    return np.asarray(np.where(count > 0, middle, 0)[0])


def _stack_noise(share: Floats, noise: Floats, is_opposite: Bools) -> Floats:
    """(2, channels) the variance of the noise in each side's stack."""
    return np.array([(share**2 * noise)[side].sum(axis=0) for side in (~is_opposite, is_opposite)])


def _combined(sides: Floats, noise: Floats, kept: str, window: int) -> Floats:
    """Half the sum or difference of two opposite blows (2, channels, length) of one strength.

    They are P + S and P − S, which have equal energy where P and S do not overlap.
    """
    sides = sides - sides.mean(axis=2, keepdims=True)
    power = (sides**2).mean(axis=2)
    has_both = (power > 0).all(axis=0)
    signal = (np.maximum(power - noise, 0) * has_both / (power.sum(axis=0) + 1e-300)).sum(axis=1)
    balance = (signal[0] / signal[1]) ** 0.25 if signal.all() else 1.0
    one, other = sides[0] / balance, sides[1] * balance
    plus, minus = ((one + sign * other) / (1 + has_both[:, None]) for sign in (1, -1))
    if kept != "stronger":
        return np.asarray(plus if kept == "sum" else minus)
    of_p, of_s = (running_mean(part**2, window) ** 2 for part in (plus, minus))
    blended = (of_p * plus + of_s * minus) / (np.hypot(of_p, of_s) + 1e-300)
    return np.asarray(np.where(has_both[:, None], blended, plus))
