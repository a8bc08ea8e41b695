"""Finding each first arrival to within a fraction of a period. Times here are in samples."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Complexes, Floats, Ints, Samples
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.windows import band_power, median, running_max

# Band power over that of noise, which is exponentially distributed.
_CANDIDATE = 4.5
_FAINT = 10.0
_CERTAIN = 16.0
# The summed evidence (log likelihood ratio) of a station and its neighbours that makes an event.
_COHERENT = 9.0
# Moveouts tried between neighbours, as shares of the apparent slowness.
_SLOPES = np.linspace(0, 1.2, 7)


@dataclass(frozen=True)
class Floors:
    """Power that counts as noise however quiet the trace, as shares of the power of others.

    overall: of the trace's strongest event.  imminent: of what follows within two periods.
    own: of the arrival itself, when it is timed.
    causal: the wavelet has an onset to pick, and not only a peak.
    leak: the share of the arrival's amplitude that another wave may add alike to every station.
    """

    overall: float
    imminent: float
    own: float
    causal: bool
    leak: float = 0.0


ONSET = Floors(1e-6, 3e-4, 1e-4, causal=True)
# A correlated wavelet has side lobes ahead of it, and a shear wave has the P coda and the other.
PEAK = Floors(1e-3, 1e-2, 1e-3, causal=False)
SHEAR = Floors(3e-3, 3e-3, 3e-3, causal=True, leak=0.04)


@dataclass(frozen=True, eq=False)
class Detections:
    """A place in each arrival's first cycles (NaN if unknown), and the band power there.

    seen: the trace itself showed the arrival; elsewhere the place is the neighbours' guess.
    """

    index: Floats
    power: Floats
    noise: Floats
    seen: Bools


def pulse(period: float) -> Complexes:
    """A complex pulse of a period and a half with no mean; a unit sine correlates to 1."""
    half = max(2, round(0.75 * period))
    time = np.arange(-half, half + 1)
    taper = np.cos(np.pi / 2 * time / (half + 1)) ** 2
    wave = np.exp(2j * np.pi * time / period)
    kernel: Complexes = 2 * taper / taper.sum() * (wave - np.average(wave, weights=taper))
    return kernel


def noise_power(power: Samples, components: int = 1) -> Floats:
    """Each row's mean power between its events, which may fill most of it."""
    ordered = np.sort(power[:, :: 2 if power.shape[1] > 100 else 1], axis=1)
    count, total = ordered.shape
    rows = np.arange(count)
    # Zeros that pad a trace are not noise; those ahead of its first event show that there is none.
    skipped = np.zeros(count, np.intp)
    padded = np.flatnonzero((ordered[:, 0] == 0) & (power[:, 0] > 0))
    skipped[padded] = np.minimum((ordered[padded] == 0).sum(axis=1), total - 1)
    summed = np.cumsum(ordered, axis=1)
    level = ordered[rows, skipped + (total - skipped) // 6] * (1 + 4.5 / components)
    reach, kept_share = (3.0, 0.8) if components == 1 else (2.3, 0.92)
    for _ in range(3):
        kept = np.count_nonzero(ordered <= (reach * level)[:, None], axis=1)
        level = summed[rows, kept - 1] / np.maximum(kept - skipped, 1).astype(np.float32)
        level /= kept_share
    return np.asarray(level, float)


def detect(
    samples: Samples,
    start: Floats,
    window: Floats,
    period: float,
    neighbours: Neighbours,
    floors: Floors,
) -> Detections:
    """The first event that is strong alone or lines up with the neighbours', on each station.

    `start` is the time of each row's first sample and `window` (n, 2) the times to search.
    """
    hop = max(1, int(period / 4 + 0.25))
    cycle = period / hop
    power = band_power(samples, pulse(period), hop)
    noise = noise_power(power, samples.shape[1])
    first, last = ((window - start[:, None]) / hop + [-cycle / 2, cycle]).T
    rise = _rise(power, noise, first, last, cycle, floors)
    if samples.shape[1] > 1:
        rise = _as_one_component(rise, samples.shape[1])
    origin = start / hop
    seed = _first_events(rise, noise, origin, cycle, neighbours)
    place = _follow(rise, seed, origin, cycle, neighbours)
    seen = np.abs(place - seed) < cycle
    if not floors.causal:
        place = _climbed(power, place, cycle)
    noise = _quieter_before(power, noise, place - 2 * cycle, cycle)
    column = np.clip(np.nan_to_num(place), 0, power.shape[1] - 1).astype(np.intp)
    there = power[np.arange(len(power)), column].astype(float)
    return Detections(place * hop, there, noise, seen)


def _climbed(power: Samples, place: Floats, cycle: float) -> Floats:
    """The greatest power within the side lobes' reach behind each place."""
    ahead = np.nan_to_num(place).astype(np.intp)[:, None] + np.arange(round(2 * cycle) + 1)
    found = np.take_along_axis(power, np.clip(ahead, 0, power.shape[1] - 1), axis=1)
    return np.asarray(place + found.argmax(axis=1))


def _quieter_before(power: Samples, noise: Floats, end: Floats, cycle: float) -> Floats:
    """The noise, or the power up to `end` where that shows a long coda to have inflated it."""
    span = round(4 * cycle)
    places = np.nan_to_num(end).astype(np.intp)[:, None] - np.arange(span)
    count = (places >= 0).sum(axis=1)
    cut = np.take_along_axis(power, np.clip(places, 0, power.shape[1] - 1), axis=1)
    before = (cut * (places >= 0)).sum(axis=1) / np.maximum(count, 1)
    inflated = (count >= cycle / 2) & (median(before[count > 0] / (noise[count > 0] + 1e-30)) < 0.5)
    return np.where(inflated, before, noise)


def _rise(
    power: Samples, noise: Floats, first: Floats, last: Floats, cycle: float, floors: Floors
) -> Samples:
    """Power over what came before it, within the places `first` to `last`."""
    places = np.arange(power.shape[1], dtype=np.float32)
    searched = power
    if (first > 0).any() or (last < places[-1]).any():
        searched = power * ((places >= first[:, None]) & (places <= last[:, None]))
    lag, span = round(1.25 * cycle), round(2 * cycle)
    recent = running_max(power, span, 0)
    background = floors.imminent * running_max(power, 0, span)
    np.maximum(background[:, lag:], 0.15 * recent[:, :-lag], out=background[:, lag:])
    steady = noise + floors.overall * searched.max(axis=1) + 1e-30
    np.maximum(background, steady.astype(np.float32)[:, None], out=background)
    np.divide(searched, background, out=background)
    return background


def _as_one_component(rise: Samples, components: int) -> Samples:
    """The power of one component's noise that is as rare as this mean of several."""
    total = rise * components
    total -= (components - 1) * np.log1p(total / (1 + 0.3 * (components - 2)))
    return total


def _first_events(
    rise: Samples, noise: Floats, origin: Floats, cycle: float, neighbours: Neighbours
) -> Floats:
    """The place of each row's first event; NaN if it has none."""
    nearby = running_max(rise, round(cycle / 2), round(cycle / 2))
    row, place = np.divmod(np.flatnonzero((rise >= nearby) & (rise > _CANDIDATE)), rise.shape[1])
    own = rise[row, place]
    at_trigger = (place + origin[row] < 0.7 * cycle) & (own > _CERTAIN)
    if at_trigger.sum() > len(rise) / 2 and at_trigger.sum() < 0.6 * (own > _CERTAIN).sum():
        # What reaches most stations at time zero came by wire.
        row, place, own = row[~at_trigger], place[~at_trigger], own[~at_trigger]
    wanted = (own > _CERTAIN) | ~(place > _earliest(row, place, own > _CERTAIN, len(rise))[row])
    row, place, own = row[wanted], place[wanted], own[wanted]
    certain = own > _CERTAIN
    coherent = _evidence(own) + _support(nearby, noise, row, place, origin, neighbours) > _COHERENT
    # At a gather's end some moveout joins any earlier noise to the neighbours' arrivals. So where
    # those are certain, a faint event ahead of a certain one is left for `_follow` to ask for.
    ahead = _earliest(row, place, certain, len(rise)) - _earliest(row, place, coherent, len(rise))
    alone = (ahead > cycle) & (neighbours.agree(ahead <= cycle) > 0.5)
    coherent &= ~(alone[row] & (own < _FAINT))
    first = _earliest(row, place, certain | coherent, len(rise))
    lined_up = _earliest(row, place, coherent, len(rise))
    # Where arrivals line up as a rule, what precedes them on one trace alone is a burst of noise.
    if np.mean(first == lined_up) > 0.55:
        return np.where(lined_up - first > 3 * cycle, lined_up, first)
    return first


def _earliest(row: Ints, place: Ints, chosen: Bools, count: int) -> Floats:
    first = np.full(count, np.inf)
    np.minimum.at(first, row[chosen], place[chosen].astype(float))
    return np.where(np.isfinite(first), first, np.nan)


def _evidence(rise: Samples) -> Samples:
    """Log likelihood ratio of an event, capped so that no one trace decides."""
    return (rise - np.float32(3.2)).clip(-2, 4)


def _support(
    nearby: Samples, noise: Floats, row: Ints, place: Ints, origin: Floats, neighbours: Neighbours
) -> Floats:
    """The neighbours' evidence for each candidate, along the moveout that has most."""
    others = neighbours.main.rows[row].T
    # A copy of the trace is no witness.
    witness = (others >= 0) & ((noise[others] != noise[row]) | (noise[row] == 0))
    time = place + origin[row]
    distance = np.where(neighbours.distance > 0, neighbours.distance, np.inf)[row]
    moveout = neighbours.main.farther[row].T * (time / distance)
    level = time + 0.5 - origin[others]
    best = np.full(len(row), -np.inf)
    for slope in _SLOPES:
        there = np.clip(level + slope * moveout, 0, nearby.shape[1] - 1).astype(np.intp)
        best = np.maximum(best, (_evidence(nearby[others, there]) * witness).sum(axis=0))
    return best


def _follow(
    rise: Samples, seed: Floats, origin: Floats, cycle: float, neighbours: Neighbours
) -> Floats:
    """Move the places that stray from their neighbours', and fill in those that are missing."""
    place = seed
    offsets = np.arange(-round(cycle), round(cycle) + 1)
    for _ in range(3):
        expected, error = neighbours.expect(place + origin)
        expected -= origin
        miss = np.abs(place - expected)
        astray = np.flatnonzero(np.isfinite(expected) & ~(miss < np.fmax(cycle, 4 * error)))
        if not len(astray):
            break
        tried = np.clip(expected[astray, None].round() + offsets, 0, rise.shape[1] - 1)
        found = rise[astray[:, None], tried.astype(np.intp)]
        best = tried[np.arange(len(astray)), found.argmax(axis=1)]
        # With nothing where the neighbours point, an event close by is a static.
        static = np.abs(seed - expected)[astray] < 3 * cycle
        otherwise = np.where(static, seed[astray], expected[astray])
        place = place.copy()
        place[astray] = np.where(found.max(axis=1) > _CANDIDATE, best, otherwise)
        if len(astray) < 0.02 * len(place):
            break
    return place
