"""Finding a panel's first arrivals to about a period, as the eye does. Times are in samples."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.picking.events import IMPOSSIBLE, Events, find_events
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.path import REACH, best_path, earlier, in_one_gather
from vspinv.waves.picking.rules import RULES, Rules
from vspinv.waves.picking.timing import TracePanel
from vspinv.waves.picking.windows import median


@dataclass(frozen=True, eq=False)
class Detection:
    """A rough onset `time` for each station, NaN if there is none, and a first guess at the period.

    first: the event that the trace itself showed, with its odds by its neighbours too. Where it
        showed none, that is NaN and the time is the neighbours' guess.
    loudest: the log odds of the trace's clearest event, which may be another.
    soonest: the time that rock and the record allow.  window: (n, 2) the times to search.
    weight: what each station is worth as a witness; under 1 where neighbours share their noise.
    """

    time: Floats
    period: float
    first: Events
    loudest: Samples
    soonest: Floats
    window: Floats
    weight: Floats

    @property
    def seen(self) -> Bools:
        return np.isfinite(self.first.known)

    @property
    def loud(self) -> Bools:
        return self.loudest > RULES.surest

    @property
    def earliest(self) -> Floats:
        return np.fmax(self.soonest, self.window[:, 0] - self.period / 2)


def detect(
    panel: TracePanel, window: Floats, shortest: float, expected: float, rules: Rules
) -> Detection | None:
    """The first event within each `window` (n, 2) that continues from station to station.

    shortest: the least period that is sought.  expected: the arrivals' own, or 0 if unknown.
    """
    neighbours, witness = panel.neighbours, _independence(panel)
    events = find_events(panel, window, shortest, expected, rules)
    time, first = _first_path(events, witness, neighbours, rules)
    soonest = neighbours.distance / (rules.fastest * panel.interval) * _scale(time, panel, rules)
    if (time < soonest).any():
        # Beside the source, an arrival is no later than the first octave's period.
        possible = (events.known - events.period > soonest[:, None]) | (soonest[:, None] < 2)
        events = replace(events, odds=np.where(possible, events.odds, np.float32(IMPOSSIBLE)))
        time, first = _first_path(events, witness, neighbours, rules)
    if np.isnan(time).all():
        return None
    if np.isnan(time).any():
        time = np.where(np.isnan(time), neighbours.expect(time)[0], time)
    # Where the neighbours point nowhere, as when the positions are wrong, a trace stands alone.
    sure = events.odds > rules.evident
    rows = np.flatnonzero(np.isnan(time) & sure.any(axis=1))
    alone = rows, sure[rows].argmax(axis=1)
    time[rows], first.known[rows], first.odds[rows] = events.onset[alone], events.known[alone], 0
    weight = np.maximum(witness[:, -1], 0.05)[np.argsort(neighbours.chain.order)].astype(float)
    return Detection(
        time=time,
        period=rules.over_octave * median(first.period),
        first=first,
        loudest=events.odds.max(axis=1),
        soonest=np.fmax(soonest, panel.start),
        window=window,
        weight=weight,
    )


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
) -> tuple[Floats, Events]:
    """The onsets and the events along the best path; NaN where it passes over a station."""
    order, gather = neighbours.chain.order, neighbours.chain.gather[neighbours.chain.order]
    events = events.take(order)
    surprise, leeway = _surprise(events, neighbours)
    support = _support(events, surprise, leeway, witness * in_one_gather(gather))
    own, support = events.odds - rules.lone, rules.witness * support
    odds = np.minimum(np.minimum(own, rules.surest) + support, rules.surest)
    # An event is the first if it is real and none before it is.
    before = np.full_like(odds, IMPOSSIBLE)
    before[:, 1:] = np.maximum.accumulate(odds[:, :-1], axis=1)
    score = -np.logaddexp(0, -odds) - 0.7 * np.logaddexp(0, before)
    chosen = best_path(score, -2 * np.log1p(surprise / 3), gather, rules.skip, rules)
    table = np.array([events.onset, events.known, events.period, np.maximum(own + support, 0)])
    found = np.where(chosen >= 0, table[:, np.arange(len(order)), chosen], np.nan)
    onset, *first = found[:, np.argsort(order)]
    return onset.astype(float), Events(*first)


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
