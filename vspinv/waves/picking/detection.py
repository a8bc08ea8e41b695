"""Stage 1: the probability that the wanted wave begins at each sample, and its likeliest times.

The network gives the hazard h(t) of a first arrival. Its probability at t is then
h(t) ∏(1 − h(s)) over s < t, as in a discrete survival model.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Samples, joined
from vspinv.waves.picking import network
from vspinv.waves.picking.gathers import Gathers
from vspinv.waves.picking.network import CELL, PERIOD
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.windows import crests, median, resampled, running_max, thinned

_CANDIDATES = 5
# Resampled samples that the network takes at once, and traces that it sees to either side.
_BATCH, _MARGIN = 40_000, 11
# A shear wave is the first event with this share of the largest amplitude in its window. Waves
# converted on the way come sooner, and are weaker.
_SHEAR_SHARE = 0.4
# Filters and the tool carry ripples of up to this share a few periods ahead of a wave.
_RIPPLE = 0.04
# Without neighbours, only a rise in power by this factor tells a wave from noise.
_LONE_RISE = 8.0
# A baseline drifts if a line explains this share of the variance at the start of most traces.
_DRIFT = 0.5
# Away from a guide's own gather, a later event has this share of a first arrival's prior.
_LATER_EVENT = 0.1
_AFTER_A_BURST = np.float32(0.005)


@dataclass(frozen=True, eq=False)
class Search(RowRecord):
    """Where to look on each recording.

    earliest, latest: the window.  shear: the wave is a strong one behind the first arrival.
    guide, tolerance: the time that a guide suggests (NaN if none), and its standard deviation.
    steered: 1 in a gather that holds some of the guide's picks, else 0.
    corrected: the guide's own time, where it is one of a few in its gather; else NaN.
    """

    earliest: Floats
    latest: Floats
    guide: Floats
    tolerance: Floats
    steered: Floats
    corrected: Floats
    shear: bool = False


@dataclass(frozen=True, eq=False)
class Onsets(RowRecord):
    """Times at which the wave may break: (n, candidates), or (n,) once one has been chosen.

    probability: that it breaks within a quarter period.  presence: within a period.
    earlier: that it has broken before that.
    spread: the standard deviation of the time, on that lobe.
    zero_phase: the probability that the wavelet is a correlated sweep.
    polarity: the vertical part of the unit first motion.  likeliest: the best candidate's time.
    """

    time: Floats
    probability: Floats
    presence: Floats
    earlier: Floats
    spread: Floats
    period: Floats
    zero_phase: Floats
    polarity: Floats
    likeliest: Floats

    def at(self, column: Ints) -> "Onsets":
        """One candidate of each row."""
        rows = np.arange(len(column))
        return Onsets(**{name: values[rows, column] for name, values in vars(self).items()})

    def or_surer(self, other: "Onsets") -> "Onsets":
        """On each row, the candidates of whichever is the surer of its best."""
        count = len(self.time)
        surer = other.probability[:, 0] > self.probability[:, 0]
        return joined([self, other]).take(np.arange(count) + count * surer)


def detect(panel: Panel, search: Search, period: float) -> Onsets:
    """The candidates on each recording, sought at a scale that suits this `period`."""
    step = round(32 * max(period, 4) / PERIOD) / 32
    samples = _without_drift(resampled(panel.samples, step))
    length, parts, places = samples.shape[-1], [], []
    may_stop = not search.shear and np.isnan(search.guide).all()
    slowness = np.inf
    for rows, kept in _batches(panel.gathers, length):
        start, distance = panel.start[rows] / step, panel.gathers.distance[rows]
        # Most of a record lies behind its first arrival, so it is read only if that is not found.
        likely = np.max(1.15 * slowness * (distance + 1e-9) - start) + 6 * PERIOD
        for end in sorted({int(np.clip(likely, 32, length)), length}):
            found = _onsets(
                samples[rows, :, :end], start, distance, search.take(rows.ravel()), step
            )
            seen = found.presence[:, 0] > 0.5
            if seen.mean() > 0.9:
                break
        speeds = found.time[seen, 0] / step / (distance.ravel()[seen] + 1e-9)
        slowness = speeds.max() if may_stop and seen.mean() > 0.9 else np.inf
        parts.append(found.take(kept.ravel()))
        places.append(rows[kept])
    return joined(parts).take(np.argsort(np.concatenate(places)))


def _without_drift(samples: Samples) -> Samples:
    """Less a drifting baseline, which the network's low cut would turn into a standing lobe."""
    lead = samples[..., : round(2.5 * PERIOD)]
    time = np.arange(samples.shape[-1], dtype=np.float32) - (lead.shape[-1] - 1) / 2
    lever = time[: lead.shape[-1]]
    slope = lead @ lever / (lever @ lever)
    if median(slope**2 * lever.var() / (lead.var(axis=-1) + 1e-30), 0) < _DRIFT:
        return samples
    level = samples - slope[..., None] * time
    level *= np.ptp(level, axis=-1, keepdims=True) > np.ptp(samples, axis=-1, keepdims=True) / 200
    return network.low_cut(level)[..., : len(time)]


def _batches(gathers: Gathers, length: int) -> Iterator[tuple[Ints, Bools]]:
    """Rows (gathers, traces) of equally long pieces of gathers, and which are not their margins."""
    most, pieces = max(2 * _BATCH // length, 4 * _MARGIN), dict[int, list[tuple[int, ...]]]()
    for first, end in np.unique(np.column_stack(gathers.bounds), axis=0).tolist():
        edges = np.linspace(first, end, -(-(end - first) // most) + 1).astype(int).tolist()
        for low, high in pairwise(edges):
            wider = max(first, low - _MARGIN), min(end, high + _MARGIN)
            pieces.setdefault(wider[1] - wider[0], []).append((wider[0], low, high))
    for size, each in pieces.items():
        for part in np.array_split(each, min(len(each), -(-len(each) * size * length // _BATCH))):
            rows = part[:, :1] + np.arange(size)
            yield rows, (rows >= part[:, 1:2]) & (rows < part[:, 2:])


def _onsets(
    samples: Samples, start: Floats, distance: Floats, search: Search, step: float
) -> Onsets:
    """Of gathers (gathers, traces, components, time) that have `step` samples to one of theirs."""
    # The network is not exactly even, so the polarity is fixed by the data's skewness.
    slope = np.diff(samples[:, :, -1], axis=-1)
    skewness = np.einsum("gnt,gnt->g", slope, np.abs(slope))
    waves, context = network.features(samples, start, distance)
    waves *= np.where(skewness < 0, -1, 1).astype(np.float32).reshape(-1, 1, 1, 1, 1)
    count, length = start.size, samples.shape[-1]
    out = network.Outputs(*(each.reshape(count, -1) for each in network.evaluate(waves, context)))
    clock = np.add.outer(step * start.ravel(), step * np.arange(length), dtype=np.float32)
    if start.shape[1] == 1:
        out.hazard[:, :length] -= _lacks_a_rise(samples[:, 0])
    density = _density(out, samples.reshape(count, -1, length), clock, search, step)

    padded = np.pad(density, [(0, 0), (12, 12)])
    mass = sum(padded[:, shift : shift + length] for shift in range(10, 15))
    top = crests(np.asarray(mass + density), 2, _CANDIDATES)
    rows, lag = np.arange(count)[:, None], np.arange(-8, 9)
    near = padded[rows[..., None], top[..., None] + 12 + lag].astype(float) + 1e-12
    lobe, lag = near[..., 6:-6], lag[6:-6]
    probability = lobe.sum(axis=-1)
    centre = lobe @ lag / probability
    flank = np.clip(top[..., None] + np.arange(-1, 4), 0, length - 1)
    motion = (
        np.array([-2.0, -1, 0.5, 1.25, 1.25])
        @ samples.reshape(count, -1, length)[rows[..., None], :, flank]
    )
    time = (start.reshape(-1, 1) + top + centre) * step
    return Onsets(
        likeliest=time[:, :1].repeat(_CANDIDATES, axis=1),
        polarity=motion[..., -1] / (np.linalg.norm(motion, axis=-1) + 1e-30),
        time=time,
        probability=np.minimum(probability, 1),
        presence=np.minimum(near.sum(axis=-1), 1),
        earlier=np.cumsum(padded, axis=1)[rows, top + 3].astype(float),
        spread=np.sqrt(np.abs(lobe @ lag**2 / probability - centre**2)) * step,
        period=PERIOD * step * np.exp(out.log_period[rows, top // CELL].astype(float)),
        zero_phase=_logistic(out.zero_phase[rows, top // CELL]).astype(float),
    )


def _density(
    out: network.Outputs, samples: Samples, time: Samples, search: Search, step: float
) -> Samples:
    """(n, time) the probability that the wanted wave breaks at each sample."""
    first = _first_of(np.log(1 + np.exp(out.hazard[:, : time.shape[1]].clip(-30, 30))))
    # The window is on the wave's true onset, which its first break follows.
    early = time < (search.earliest - step).astype(np.float32)[:, None]
    inside = ~early & (time <= (search.latest + PERIOD * step / 2).astype(np.float32)[:, None])
    passed = (
        np.ones((len(time), 1), np.float32) if search.shear else (first * early).sum(1)[:, None]
    )
    density: Samples = first * inside * (not search.shear)
    # Each onset of any wave is a bump of height 1 and about 2.5 samples' area.
    onset = _logistic(out.onset[:, : time.shape[1]]) * inside
    # A burst of noise may pass for the first arrival, so later waves remain candidates.
    density += _AFTER_A_BURST * onset
    if passed.max() < 0.01 and np.isnan(search.guide).all():
        return density
    rate = 3 * onset**2
    if search.shear:
        power = running_max(np.einsum("nct,nct->nt", samples, samples) * inside, 0, round(PERIOD))
        share = power / (_SHEAR_SHARE**2 * power.max(axis=1, keepdims=True) + np.float32(1e-30))
        rate *= np.minimum(share, 1) ** 3
    density += passed * _first_of(rate)
    guided = np.flatnonzero(np.isfinite(search.guide))
    guide = search.take(guided)
    off = (time[guided] - guide.guide[:, None]) / np.hypot(guide.tolerance, 3 * step)[:, None]
    prior = np.exp(-np.minimum(np.maximum(np.abs(off) - 1, 0) ** 2, 60) / 2)
    usual, later = density[guided] * prior, np.maximum(guide.steered, _LATER_EVENT)[:, None]
    total = later + (1 - later) * usual.sum(axis=1, keepdims=True)
    density[guided] = np.maximum(usual, later * prior * onset[guided]) / total
    return density


def _lacks_a_rise(samples: Samples) -> Samples:
    """Log odds against a lone trace's onset, where the next period is not above the last six."""
    change = np.pad(samples[..., 3:] - samples[..., :-3], [(0, 0), (0, 0), (3, 0)])
    total = np.cumsum((change.astype(float) ** 2).sum(axis=1), axis=1)
    index = np.arange(total.shape[1])
    back, on = np.maximum(index - 60, 0), np.minimum(index + 12, index[-1])
    before = (total - total[:, back] + 1e-12 * total[:, -1:]) / np.maximum(index - back, 1)
    ratio = (total[:, on] - total) / 12 / (before + 1e-300)
    return np.asarray(np.clip(3 * np.log(_LONE_RISE / (ratio + 1e-30)), 0, 8), np.float32)


def _first_of(rate: Samples) -> Samples:
    """The probability of the first event at each sample, from the events' rate."""
    survival = np.exp(-np.minimum(np.cumsum(rate, axis=1), 30))
    return -np.diff(survival, axis=1, prepend=np.float32(1))


def _logistic(odds: Samples) -> Samples:
    return np.asarray(1 / (1 + np.exp(-odds.clip(-30, 30))))


def past_ripples(panel: Panel, time: Floats, period: float) -> Floats:
    """Where a wave is about to begin beside which all since `time` is a ripple; else NaN."""
    cell = max(period / 4, 1)
    windows = thinned(panel.samples, (time - panel.start - cell).astype(np.intp), 44, cell / 2)
    size = np.linalg.norm(windows[..., 2:] - windows[..., :2].mean(axis=2, keepdims=True), axis=1)
    before, after = np.maximum.accumulate(size, axis=1)[:, 3:-8], running_max(size, 0, 6)[:, 5:-6]
    leap = before < _RIPPLE * after
    return np.where(leap.any(axis=1), time + (leap.argmax(axis=1) + 4) * cell / 2, np.nan)


def trial_rows(panel: Panel, search: Search) -> tuple[Panel, Search]:
    """Two runs of neighbouring recordings, which are enough to show the period."""
    count, run = len(panel.rows), 18
    if count <= 2 * run:
        return panel, search
    rows = (np.array([[count // 4], [3 * count // 4]]) + np.arange(run) - run // 2).ravel()
    few = panel.take(rows)
    number = 2 * few.gathers.number + (np.arange(2 * run) >= run)
    return replace(few, gathers=replace(few.gathers, number=number)), search.take(rows)
