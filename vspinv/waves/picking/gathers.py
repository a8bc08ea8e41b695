"""Sorting recordings into gathers, and what its neighbours in one say of an arrival's time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats, Ints, RowRecord
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows, occurrence
from vspinv.survey.records import Survey
from vspinv.waves.picking.windows import median, row_median

# Neighbours on either side of a recording.
_REACH = 4
# Statics are mostly the shots', so a shot's gather is preferred once it is this long.
_LONG_GATHER = 10


@dataclass(frozen=True, eq=False)
class Gathers(RowRecord):
    """A row a recording, gather by gather and in order along each.

    number: of the gather.  along, distance: metres along the gather, and from the source.
    shot, station: as the survey numbers them.
    """

    number: Ints
    along: Floats
    distance: Floats
    shot: Ints
    station: Ints

    @cached_property
    def bounds(self) -> tuple[Ints, Ints]:
        """The first row of each row's gather, and the row after its last."""
        first = np.searchsorted(self.number, self.number)
        return first, np.searchsorted(self.number, self.number, "right")

    @cached_property
    def neighbours(self) -> Ints:
        """(n, 8) the nearest other rows of the same gather; -1 where there are too few."""
        (first, end), row = self.bounds, np.arange(len(self.number))
        start = np.maximum(first, np.minimum(row - _REACH, end - 2 * _REACH - 1))
        others = start[:, None] + np.arange(2 * _REACH)
        others += others >= row[:, None]
        return np.where(others < end[:, None], others, -1)

    @property
    def common_shot(self) -> Bools:
        """Which rows are in a gather of one shot into several stations."""
        first, last = self.bounds[0], self.bounds[1] - 1
        same = (self.shot[first] == self.shot[last]) & (self.station[first] != self.station[last])
        return np.asarray(same)

    def around(self, values: Floats) -> Floats:
        """(n, 8) the neighbours' values; NaN where there is none."""
        return np.append(values, np.nan)[self.neighbours]

    def local_mean(self, values: Floats | Bools) -> Floats:
        """The mean over each row's neighbours, or its own value if it has none."""
        count = (self.neighbours >= 0).sum(axis=1)
        total = np.append(values, 0)[self.neighbours].sum(axis=1)
        return np.where(count > 0, total / np.maximum(count, 1), values)

    def across_mean(self, values: Bools) -> Floats:
        """The mean at each row's station, or shot, over the adjacent gathers; 1 if they are few."""
        place = np.where(self.common_shot, self.station, self.shot)
        order = np.lexsort((self.number, place))
        crossing = replace(self.take(order), number=place[order])
        enough = crossing.neighbours[:, _REACH - 1] >= 0
        return np.where(enough, crossing.local_mean(values[order]), 1)[np.argsort(order)]

    def smoothed(self, values: Floats, reach: int) -> Floats:
        """Sums of rows (n, m) along each gather, with weights that fall from 1 to 0 at `reach`."""
        row = np.arange(len(values))
        first = np.maximum(self.bounds[0], row - reach // 2)
        end = np.minimum(self.bounds[1], row + reach // 2 + 1)
        running = np.zeros((len(values) + 1, values.shape[1]))
        for _ in range(2):
            np.cumsum(values, axis=0, out=running[1:])
            values = running[end] - running[first]
        return np.asarray(values / (end - first)[:, None])

    def slowness(self, time: Floats) -> Floats:
        """Along the straight path; NaN without geometry."""
        return time / np.where(self.distance > 0, self.distance, np.nan)

    def slope(self, time: Floats) -> Floats:
        """The apparent slowness along the gather, by Theil and Sen's median of slopes."""
        return _median_slope(self.around(time), self.around(self.along))

    def expected(self, time: Floats) -> tuple[Floats, Floats]:
        """Each time from a robust trend through its neighbours' (NaN if too few), and its error."""
        steepest = 1.5 * np.nan_to_num(row_median(self.around(np.abs(self.slowness(time)))))
        times = self.around(time)
        farther, along = (self.around(each) - each[:, None] for each in (self.distance, self.along))
        times -= np.clip(_median_slope(times, farther), 0, steepest)[:, None] * farther
        times -= _median_slope(times, along)[:, None] * along
        expected = np.where(np.isfinite(times).sum(axis=1) >= 3, row_median(times), np.nan)
        miss = np.abs(time - expected)
        return expected, MEDIAN_TO_DEVIATION * np.fmax(row_median(self.around(miss)), median(miss))


def sort_into_gathers(survey: Survey, record: Ints, by_level: bool = False) -> tuple[Ints, Gathers]:
    """The order that puts recordings into common-shot or common-receiver gathers, and those.

    record: each one's field record number.  by_level: prefer common-receiver gathers.
    """
    (sources, shot), (receivers, station) = find_shots(survey), find_stations(survey)
    source, receiver = sources[shot], receivers[station]
    # Each firing of a repeated shot has its own time zero, so it is its own gather.
    repeat = occurrence(label_rows(np.column_stack([shot, station])), record)
    firing = label_rows(np.column_stack([shot, record, repeat]))
    if _typical_size(firing) <= 2 * _REACH:
        firing = label_rows(np.column_stack([shot, repeat]))
    choices = [(firing, receiver), (label_rows(np.column_stack([station, repeat])), source)]
    choices = [each for each in choices if _typical_size(each[0]) > _REACH][
        :: -1 if by_level else 1
    ]
    if choices:
        number, place = max(choices, key=lambda each: min(_typical_size(each[0]), _LONG_GATHER))
    elif shot.any() or station.any():
        number, place = repeat, np.hstack([source, receiver])
    else:  # Without geometry, the order of the traces is all there is.
        number = record * (_typical_size(label_rows(record[:, None])) > 2 * _REACH)
        place = np.outer(np.arange(len(shot)), [1.0, 0, 0])
    order, along = _shortest_walk(number, place)
    distance = np.linalg.norm(receiver - source, axis=1)
    return order, Gathers(number[order], along, distance[order], shot[order], station[order])


def _typical_size(gather: Ints) -> float:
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
    orders = [(long,), (long, place[:, 0]), (long, place[:, 1]), (outward, line), (heading,)]
    walks = []
    for keys in orders[: 1 if np.ptp(short) <= 1e-6 * np.ptp(long) else None]:
        order = np.lexsort((*keys, gather))
        steps = np.linalg.norm(np.diff(place[order], axis=0), axis=1)
        steps[np.diff(gather[order]) != 0] = 0
        walks.append((order, np.r_[0, np.cumsum(steps)]))
    return min(walks, key=lambda walk: round(float(walk[1][-1]), 6))


def _median_slope(values: Floats, against: Floats) -> Floats:
    """Between neighbours one and three places apart; 0 where there are none."""
    rise, run = (
        np.hstack([rows[:, gap:] - rows[:, :-gap] for gap in (1, 3)]) for rows in (values, against)
    )
    return np.nan_to_num(row_median(rise / np.where(np.abs(run) > 1e-9, run, np.nan)))
