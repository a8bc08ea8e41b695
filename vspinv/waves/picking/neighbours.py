"""Which stations lie next to which, and what the neighbours say of an arrival's time."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows, occurrence
from vspinv.survey.records import Survey
from vspinv.waves.picking.windows import median, row_median
from vspinv.waves.traces import Traces

_REACH = 4
_LONG_GATHER = 20


@dataclass(frozen=True, eq=False)
class Layout(RowRecord):
    """Where each trace was shot and recorded, with the scatter of the positions taken out.

    shot, station: as the survey numbers them.  source, receiver: (n, 3) their positions.
    record: the field record number.
    """

    source: Floats
    receiver: Floats
    shot: Ints
    station: Ints
    record: Ints

    @classmethod
    def of(cls, traces: Traces) -> "Layout":
        survey = Survey.between(traces.source, traces.receiver, "P")
        (sources, shot), (receivers, station) = find_shots(survey), find_stations(survey)
        return cls(sources[shot], receivers[station], shot, station, traces.shot)


@dataclass(frozen=True, eq=False)
class Chain:
    """Stations strung along their gathers.

    gather: the number of each station's gather.
    order: the stations, gather by gather and along each.  walked: metres to each along that way.
    rows: (n, 8) the nearest others in the same gather, in order; -1 where there are too few.
    farther: (n, 8) how much farther each is from its source, metres.
    along: (n, 8) how far along the gather each lies.
    """

    gather: Ints
    order: Ints
    walked: Floats
    rows: Ints
    farther: Floats
    along: Floats

    @classmethod
    def through(cls, gather: Ints, place: Floats, distance: Floats) -> "Chain":
        """Link the stations of each `gather` in the order of their `place`, (n, dimensions)."""
        order, travelled = _shortest_walk(gather, place)
        position = np.arange(len(order))
        first = np.searchsorted(gather[order], gather[order], "left")
        end = np.searchsorted(gather[order], gather[order], "right")
        # Near a gather's ends the window slides inward, so that it stays full.
        start = np.maximum(first, np.minimum(position - _REACH, end - 2 * _REACH - 1))
        others = start[:, None] + np.arange(2 * _REACH)
        others += others >= position[:, None]
        absent = others >= end[:, None]
        others[absent] = 0
        back = np.argsort(order)
        rows = np.where(absent, -1, order[others])[back]
        along = (travelled[others] - travelled[:, None])[back]
        return cls(gather, order, travelled[back], rows, distance[rows] - distance[:, None], along)

    def repeated(self, place: Ints) -> "Chain":
        """The chain of stations at these of its places; each repeat links to the same repeat."""
        count, members = np.bincount(place), np.argsort(place, kind="stable")
        rows = self.rows[place]
        repeat, walked = occurrence(place), self.walked[place]
        turn = repeat[:, None] % count[rows]
        rows = np.where(rows < 0, -1, members[(np.cumsum(count) - count)[rows] + turn])
        gather = label_rows(np.column_stack([self.gather[place], repeat]))
        order = np.lexsort((walked, gather))
        return Chain(gather, order, walked, rows, self.farther[place], self.along[place])

    def of(self, values: Floats, absent: float = np.nan) -> Floats:
        """Each station's neighbours' values."""
        return np.concatenate([values, np.full((1, *values.shape[1:]), absent)])[self.rows]

    def blurred(self, values: Floats, reach: int) -> Floats:
        """Sums of rows (n, m) along each gather, with weights that fall from 1 to 0 at `reach`."""
        gather, position = self.gather[self.order], np.arange(len(values))
        first = np.maximum(np.searchsorted(gather, gather, "left"), position - reach // 2)
        end = np.minimum(np.searchsorted(gather, gather, "right"), position + reach // 2 + 1)
        sums, running = values[self.order], np.zeros((len(values) + 1, values.shape[1]))
        for _ in range(2):
            np.cumsum(sums, axis=0, out=running[1:])
            sums = running[end] - running[first]
        sums[self.order] = sums / (end - first)[:, None]
        return sums

    def runs(self, flags: Bools, gap: int) -> Ints:
        """The number of the run of flagged stations within which each lies; 0 if none.

        A run ends with its gather, or where more than `gap` stations in a row are not flagged.
        """
        place = np.argsort(self.order) + (gap + 1) * self.gather
        flagged = np.r_[-np.inf, np.sort(place[flags]), np.inf]
        number = np.cumsum(np.diff(flagged, prepend=0) > gap + 1)
        before, after = (
            np.searchsorted(flagged, place, "right") - 1,
            np.searchsorted(flagged, place),
        )
        return np.where(number[before] == number[after], number[before], 0)

    def predict(self, time: Floats, steepest: Floats) -> Floats:
        """Each station's time from a robust trend through its neighbours' alone."""
        times = self.of(time)
        times = times - np.clip(_slope(times, self.farther), 0, steepest)[:, None] * self.farther
        times -= _slope(times, self.along)[:, None] * self.along
        return np.where(np.isfinite(times).sum(axis=1) >= 3, row_median(times), np.nan)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The chain along which times change least, and the one across it, if there is one."""

    chain: Chain
    across: tuple[Chain, ...]
    distance: Floats
    shot: Ints

    @classmethod
    def among(cls, layout: Layout) -> "Neighbours":
        shot, distance = layout.shot, np.linalg.norm(layout.receiver - layout.source, axis=1)
        place = label_rows(np.column_stack([layout.shot, layout.station]))
        if not place.any():
            # Without geometry, the order of the traces is all there is.
            along = np.outer(np.arange(len(place), dtype=float), [1, 0, 0])
            return cls(Chain.through(_records(layout), along, distance), (), distance, shot)
        # Repeats of a shot tell nothing of the moveout, so chains link distinct places.
        first = np.unique(place, return_index=True)[1]
        layout = layout.take(first)
        gathers = [(_records(layout), layout.receiver), (layout.station, layout.source)]
        gathers = [pair for pair in gathers if typical_size(pair[0]) > _REACH]
        gathers = gathers or [(np.zeros_like(first), np.hstack([layout.source, layout.receiver]))]
        # Statics are mostly the shots', so a shot's gather is the smoother if it is long enough.
        gathers.sort(key=lambda pair: -min(typical_size(pair[0]), _LONG_GATHER))
        chain, *across = (Chain.through(*pair, distance[first]).repeated(place) for pair in gathers)
        return cls(chain, tuple(across), distance, shot)

    def slowness(self, time: Floats) -> Floats:
        """Apparent slowness along the straight path; 0 without geometry."""
        return np.where(self.distance > 0, time / np.maximum(self.distance, 1e-30), 0.0)

    def expect(self, time: Floats) -> tuple[Floats, Floats]:
        """The time that the neighbours predict (NaN if they cannot) and that prediction's error."""
        steepest = 1.5 * np.nan_to_num(row_median(self.chain.of(np.abs(self.slowness(time)))))
        expected = self.chain.predict(time, steepest)
        miss = np.abs(time - expected)
        return expected, 1.48 * np.fmax(row_median(self.chain.of(miss)), median(miss))

    def latest(self, time: Floats) -> Floats:
        """By when a first arrival has come on from another station of its shot (Fermat).

        It is taken to pass between them no slower than it came from the source, or than it usually
        does, in case the positions are wrong.
        """
        slowness = np.where(self.distance > 0, self.slowness(time), np.nan)
        slowness = np.fmax(slowness, row_median(self.chain.of(slowness)))
        latest = np.full(len(time), np.inf)
        for order in (self.chain.order, self.chain.order[::-1]):
            apart = np.abs(np.diff(self.chain.walked[order]))
            usual = median(np.abs(np.diff(time[order]))[apart > 0] / apart[apart > 0], 0)
            step = apart * np.maximum(slowness[order[:-1]], usual)
            linked = (np.diff(self.shot[order]) == 0) & (step > 0)
            passed = np.r_[0, np.cumsum(np.where(linked, step, 1e7))]
            latest[order] = np.fmin(
                latest[order], np.fmin.accumulate(time[order] - passed) + passed
            )
        return latest

    def agree(self, flags: Bools, alone: float = 1.0) -> Floats:
        """The share of each station's neighbours that are flagged; `alone` if it has none."""
        around = np.hstack([chain.of(flags.astype(float)) for chain in (self.chain, *self.across)])
        present = np.isfinite(around).sum(axis=1)
        return np.where(present > 0, np.nansum(around, axis=1) / np.maximum(present, 1), alone)


def _records(layout: Layout) -> Ints:
    """Gathers of one record, or of one shot where a record holds few stations."""
    gather = label_rows(np.column_stack([layout.shot, layout.record]))
    return gather if typical_size(gather) > 2 * _REACH else layout.shot


def typical_size(gather: Ints) -> float:
    """The size of the gather in which a row finds itself, on average."""
    return float(np.bincount(gather)[gather].mean())


def _shortest_walk(gather: Ints, place: Floats) -> tuple[Ints, Floats]:
    """An order that suits a line, a grid, a star or a ring, and the length walked to each stop."""
    centred = place - place.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1]
    long, short = centred @ axes[:, -1], centred @ axes[:, -2]
    heading = np.arctan2(short, long)
    line = np.round(np.degrees(heading) / 5) % 36
    outward = long * np.cos(np.radians(5 * line)) + short * np.sin(np.radians(5 * line))
    x, y = place[:, 0], place[:, 1]
    orders = [(long,), (long, x), (long, y), (outward, line), (heading,)]
    walks = []
    for keys in orders[: 1 if np.ptp(short) <= 1e-6 * np.ptp(long) else None]:
        order = np.lexsort((*keys, gather))
        steps = np.linalg.norm(np.diff(place[order], axis=0), axis=1)
        steps[np.diff(gather[order]) != 0] = 0
        walks.append((order, np.r_[0, np.cumsum(steps)]))
    return min(walks, key=lambda walk: round(float(walk[1][-1]), 6))


def _slope(values: Floats, against: Floats) -> Floats:
    """The median slope between neighbours one and three places apart; 0 where there is none."""
    rise, run = (
        np.hstack([rows[:, gap:] - rows[:, :-gap] for gap in (1, 3)]) for rows in (values, against)
    )
    return np.nan_to_num(row_median(rise / np.where(np.abs(run) > 1e-9, run, np.nan)))
