"""Finding a panel's first arrivals to about a period, as the eye does. Times are in samples."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples, spread_out
from vspinv.waves.picking.events import IMPOSSIBLE, Events, arrival_period, find_events
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.path import REACH, best_path, earlier, in_one_gather
from vspinv.waves.picking.rules import RULES, Rules
from vspinv.waves.picking.timing import TracePanel
from vspinv.waves.picking.windows import median


@dataclass(frozen=True, eq=False)
class Detection:
    """A rough onset for each station, NaN if there is none, and the arrivals' period.

    seen: the trace itself showed the arrival; elsewhere the time is the neighbours' guess.
    loud: the trace has some event beyond doubt, if not this one.
    soonest, latest: the times that rock, the record and the search window allow.
    weight: what each station is worth as a witness; under 1 where neighbours share their noise.
    """

    time: Floats
    seen: Bools
    loud: Bools
    soonest: Floats
    latest: Floats
    weight: Floats
    period: float


def detect(panel: TracePanel, window: Floats, shortest: float, rules: Rules) -> Detection | None:
    """The first event within each `window` (n, 2) that continues from station to station.

    shortest: the least period that is sought.
    """
    neighbours, witness = panel.neighbours, _independence(panel)
    events = find_events(panel, window, shortest, rules)
    time, octave = _first_path(events, witness, neighbours, rules)
    soonest = neighbours.distance / (rules.fastest * panel.interval) * _scale(time, panel, rules)
    # Beside the source, an arrival is no later than the first octave's period.
    possible = (events.known - events.period > soonest[:, None]) | (soonest[:, None] < 2)
    for again in ((time < soonest).any(), True, True):
        if again:
            events = replace(events, odds=np.where(possible, events.odds, np.float32(IMPOSSIBLE)))
            time, octave = _first_path(events, witness, neighbours, rules)
        if not (seen := np.isfinite(time)).any():
            return None
        rows = np.flatnonzero(seen)[spread_out(int(seen.sum()), 48)]
        period = arrival_period(
            panel.samples[rows], (time - panel.start)[rows], median(octave[seen])
        )
        time = time if seen.all() else np.where(seen, time, neighbours.expect(time)[0])
        if _ripples(panel, rows, time, period, rules).mean() < rules.rippled:
            break
        slight = _ripples(panel, np.arange(len(time)), time, period, rules)
        possible[slight] &= (events.onset > (time + period / 2)[:, None])[slight]
    sure = events.odds > rules.surest + rules.lone / 2
    loud = events.odds.max(axis=1) > rules.surest
    # Where the neighbours point nowhere, as when the positions are wrong, a trace stands alone.
    alone = np.isnan(time) & sure.any(axis=1)
    time[alone], seen[alone] = events.onset[alone, sure[alone].argmax(axis=1)], True
    weight = np.maximum(witness[:, -1], 0.05)[np.argsort(neighbours.chain.order)].astype(float)
    soonest = np.fmax(np.fmax(soonest, panel.start), window[:, 0] - period / 2)
    end = panel.start + panel.samples.shape[-1] - period / 4
    latest = np.minimum(window[:, 1] + period / 2, end)
    return Detection(time, seen, loud, soonest, latest, weight, period)


def _ripples(panel: TracePanel, rows: Ints, time: Floats, period: float, rules: Rules) -> Bools:
    """In which of these rows the event at its `time` is slight beside what soon follows."""
    time = time[rows]
    age = np.arange(panel.samples.shape[-1]) - (time - panel.start[rows])[:, None, None]
    own, soon = (
        (age > -period) & (age < end)
        for end in (period, np.clip(3 * period, rules.soon * time, time)[:, None, None])
    )
    samples = panel.samples[rows]
    size, following = (
        (samples.max(2, where=part, initial=-9) - samples.min(2, where=part, initial=9)).max(1)
        for part in (own, soon)
    )
    slight: Bools = (size > 0) & (size < 2 * rules.ripple * following)
    return slight


def _scale(time: Floats, panel: TracePanel, rules: Rules) -> float:
    """1, or less if the event outruns rock and yet travels: then the units are wrong, not it."""
    seen = (time > 0) & (panel.neighbours.distance > 0)
    time, distance = time[seen], panel.neighbours.distance[seen]
    share = median(time / distance, np.inf) * rules.fastest * panel.interval
    if len(time) <= REACH or share >= 1:
        return 1.0
    # It must keep to one speed better than to one instant.
    of_speed, of_time = np.ptp(np.percentile(np.log([time / distance, time]), [15, 85], axis=1), 0)
    return share / 3 if of_speed < 0.7 * of_time else 1.0


def _independence(panel: TracePanel) -> Samples:
    """(n, REACH): how far each `earlier` station is a witness, from 0 to 1, along the chain.

    One that shares the noise, as a fibre's next channel does, cannot vouch for an event.
    """
    chain = panel.neighbours.chain
    signs = np.sign(np.diff(panel.samples[:, -1, :129]))[chain.order]
    alike = np.einsum("nt,nrt->nr", signs, earlier(signs)) / signs.shape[1]
    witness: Samples = np.clip(1.6 - 2 * alike, 0, 1)
    witness[0] = 1
    return witness


def _first_path(
    events: Events, witness: Samples, neighbours: Neighbours, rules: Rules
) -> tuple[Floats, Floats]:
    """The onsets and periods along the best path; NaN where it passes over a station."""
    order, gather = neighbours.chain.order, neighbours.chain.gather[neighbours.chain.order]
    events = events.take(order)
    surprise, leeway = _surprise(events, neighbours)
    support = _support(events, surprise, leeway, witness * in_one_gather(gather))
    odds = np.minimum(events.odds - rules.lone, rules.surest) + rules.witness * support
    odds = np.minimum(odds, rules.surest)
    # An event is the first if it is real and none before it is.
    before = np.full_like(odds, IMPOSSIBLE)
    before[:, 1:] = np.maximum.accumulate(odds[:, :-1], axis=1)
    score = -np.logaddexp(0, -odds) - 0.7 * np.logaddexp(0, before)
    chosen = best_path(score, -2 * np.log1p(surprise / 3), gather, rules.skip, rules)
    found, taken = np.full((2, len(order)), np.nan), np.flatnonzero(chosen >= 0)
    found[:, order[taken]] = events.onset[taken, chosen[taken]], events.period[taken, chosen[taken]]
    return found[0], found[1]


def _support(events: Events, surprise: Samples, leeway: Samples, witness: Samples) -> Samples:
    """(n, k): how many neighbours show each event, beyond chance; negative if they lack it.

    One that is too far off to say within a period when the event should come says little.
    """
    real, near = 1 / (1 + np.exp(-np.maximum(events.odds, -30))), np.exp(-surprise / 2)
    cycles: Samples = np.abs(events.onset / events.period)
    backward = (near * earlier(real)[..., None]).max(axis=2) - RULES.by_chance
    backward *= witness[..., None] / np.maximum(leeway * cycles[:, None], 1) ** 2
    onward = (near * real[:, None, None]).swapaxes(2, 3).copy().max(axis=2) - RULES.by_chance
    onward *= witness[..., None] / np.maximum(leeway * earlier(cycles), 1) ** 2
    support: Samples = backward.sum(axis=1)
    for gap in range(1, REACH + 1):
        support[:-gap] += onward[gap:, -gap]
    return support


def _surprise(events: Events, neighbours: Neighbours) -> tuple[Samples, Samples]:
    """The squared standard score (n, REACH, k, k) of each step from an `earlier` station, and the
    doubt (n, REACH, 1) of its moveout as a share of the traveltime.
    """
    order = neighbours.chain.order
    distance, walked = (
        values[order].astype(np.float32)
        for values in (neighbours.distance, neighbours.chain.walked)
    )
    farther, apart = (values[:, None] - earlier(values) for values in (distance, walked))
    total = distance[:, None] + earlier(distance)
    total = np.where(total > 0, total, np.inf)
    moveout, time, period = (
        (RULES.moveout[0] * farther / total)[..., None],
        events.onset,
        events.period,
    )
    leeway = (2 * RULES.moveout[1] * np.abs(apart) / total)[..., None]
    miss = (time[:, None] * (1 - moveout))[:, :, None] - (earlier(time) * (1 + moveout))[..., None]
    variance = (0.3 * earlier(period))[..., None] * period[:, None, None]
    return miss**2 / (variance + (leeway * time[:, None])[:, :, None] ** 2), leeway
