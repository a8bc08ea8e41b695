"""A shot gather as arrays of like sensors in order along the well."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats, Ints, Samples
from vspinv.survey.layout import find_stations
from vspinv.survey.records import Picks
from vspinv.waves.components import group_components, sensor_types
from vspinv.waves.processing.gathers import each_gather
from vspinv.waves.processing.signals import shifted
from vspinv.waves.processing.wavefields.shots import FEWEST_LEVELS, is_recorded
from vspinv.waves.traces import Traces, TraceStore


@dataclass(frozen=True, eq=False)
class ReceiverArray:
    """The live, picked recordings of one type of sensor, from the top of the well down.

    rows: (m, c) each recording's one trace, or its x, y and z, in the gather; −1 if not live.
    samples: (m, c, n) those traces; zero where not live.
    onset: (m, c) the pick, in samples from the start of each trace.
    time: (m,) the pick in seconds.
    level: (m,) the station, counted from 0. Repeats share one.
    along: (m,) metres along the well.
    distance: (m,) metres from the source.
    interval: seconds between samples.
    """

    rows: Ints
    samples: Samples
    onset: Floats
    time: Floats
    level: Ints
    along: Floats
    distance: Floats
    interval: float

    def of(self, gather: Traces) -> "ReceiverArray":
        """The same array with the samples of another version of its gather."""
        return replace(self, samples=_samples_of(gather, self.rows))

    @property
    def levels(self) -> int:
        return int(self.level[-1]) + 1

    @property
    def spacing(self) -> float:
        """The usual distance in metres between levels."""
        return float(np.median(np.diff(self.along)[np.diff(self.level) > 0]))

    @property
    def velocity(self) -> float:
        """The average velocity in m/s of the first arrivals."""
        return float(np.median(self.distance / np.maximum(self.time, self.interval)))

    @cached_property
    def period(self) -> float:
        """The dominant period of the first arrival, in samples.

        It is the centroid of the squared median spectrum, which noisy levels do not move. The
        window closes in from the whole trace to four periods.
        """
        length = self.samples.shape[2]
        period = length / 4
        for _ in range(3):
            count = int(np.clip(4 * period, 16, length))
            window = shifted(self.samples, np.rint(0.4 * count - self.onset), count)
            window = (window - window.mean(axis=2, keepdims=True)) * np.hanning(count)
            power = (np.abs(np.fft.rfft(window, 2 * count)) ** 2).sum(axis=1)
            weight = np.median(power / (power.sum(axis=1, keepdims=True) + 1e-300), axis=0) ** 2
            if moment := weight @ np.fft.rfftfreq(2 * count):
                period = weight.sum() / moment
        return float(min(period, length / 4))


def receiver_arrays(
    gather: Traces, picks: Picks, components: str | None = None
) -> Iterator[ReceiverArray]:
    """An array for each type of sensor that has enough levels. `picks` are row for row."""
    grouped = group_components(gather, components)
    usable = is_recorded(gather, picks, gather.length)
    sensor = sensor_types(gather.kind, grouped.axis)
    for each in np.unique(sensor[usable]):
        own = np.flatnonzero(usable & (sensor == each))
        _, first, recording = np.unique(
            grouped.recording[own], return_index=True, return_inverse=True
        )
        axis = grouped.axis[own]
        rows = np.full((len(first), 3 if axis[0] >= 0 else 1), -1)
        rows[recording, axis] = own
        stations, station = find_stations(gather.survey.take(own[first]))
        if len(stations) < FEWEST_LEVELS:
            continue
        rank, along = along_well(stations)
        order = np.argsort(rank[station], kind="stable")
        rows, heads = rows[order], own[first][order]
        time = picks.time[heads]
        yield ReceiverArray(
            rows,
            _samples_of(gather, rows),
            (time[:, None] - gather.delay[np.where(rows >= 0, rows, heads[:, None])])
            / gather.interval,
            time,
            rank[station][order],
            along[station][order],
            gather.survey.distance[heads],
            gather.interval,
        )


def _samples_of(gather: Traces, rows: Ints) -> Samples:
    return np.where(
        ((rows >= 0) & gather.live[rows])[..., None], gather.samples[rows], np.float32(0)
    )


def along_well(stations: Floats) -> tuple[Ints, Floats]:
    """The rank of each station (n, 3) from the top of the well, and its metres from the first."""
    top = stations[stations[:, 2].argmin()]
    far = stations[np.linalg.norm(stations - top, axis=1).argmax()]
    order = np.argsort((stations - top) @ (far - top), kind="stable")
    steps = np.linalg.norm(np.diff(stations[order], axis=0), axis=1)
    rank = np.argsort(order)
    return rank, np.r_[0, np.cumsum(steps)][rank]


def nearest_arrays(
    store: TraceStore, picks: Picks, shot_point: Ints, components: str | None, most: int = 3
) -> list[ReceiverArray]:
    """The arrays of the few shot points nearest the well, which stand for the survey."""
    timed = np.isfinite(picks.time)
    count = np.bincount(shot_point, timed)
    offset = np.bincount(shot_point, np.where(timed, picks.survey.offset, 0)) / count.clip(1)
    arrays: list[ReceiverArray] = []
    for label in np.lexsort((offset, 2 * count < count.max())):
        for rows, gather in each_gather(store, np.where(shot_point == label, 0, -1)):
            arrays += receiver_arrays(gather, picks.take(rows), components)
        if len(arrays) >= most:
            break
    return arrays


def with_arrays(gather: Traces, results: list[tuple[Ints, Samples]]) -> Traces:
    """The gather with new samples (m, c, n) in some rows (m, c). Other live traces become dead."""
    samples, is_left = gather.samples.copy(), gather.live.copy()
    for rows, values in results:
        samples[rows[rows >= 0]], is_left[rows[rows >= 0]] = values[rows >= 0], False
    return gather.with_samples(samples).killed(is_left)
