"""Moveout from apparent media, each of which stands for everything above its own depth."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.media.thomsen import Medium
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.curves import VerticalTime, recorded_times

# Levels closer than this ratio of times differ by noise, which would show as false stretch.
_CLOSEST = 1.02


@dataclass(frozen=True, eq=False)
class ApparentMedia:
    """Homogeneous media, and the depth in metres down to which each holds."""

    media: tuple[Medium, ...]
    depths: Floats

    def nearest(self, depths: Floats) -> Ints:
        order = np.argsort(self.depths)
        rising = self.depths[order]
        return order[np.searchsorted((rising[1:] + rising[:-1]) / 2, depths)]

    def stack(self, level: int) -> Stack:
        return Stack.homogeneous(self.media[level])

    def recorded_times(self, ends: Survey, vertical: Floats, method: str, datum: float) -> Floats:
        """As `curves.recorded_times`.

        A receiver down the well, nearer to a level than to the source's depth, takes that level's
        medium. For one at the surface the levels are a velocity function: each holds for the
        reflector at its own depth, and t² is blended between them.
        """
        depth = ends.receiver[:, 2]
        level = self.nearest(depth)
        in_well = np.abs(self.depths[level] - depth) < np.abs(ends.chord[:, 2])
        times = np.empty(vertical.shape)
        for each in np.unique(level[in_well]):
            rows = in_well & (level == each)
            times[rows] = recorded_times(
                self.stack(each), ends.take(rows), vertical[rows], method, datum
            )
        if not in_well.all():
            times[~in_well] = self._blended(ends.take(~in_well), vertical[~in_well], method, datum)
        return times

    def _blended(self, ends: Survey, vertical: Floats, method: str, datum: float) -> Floats:
        levels, level_times = self._distinct(datum)
        place = np.interp(vertical, level_times, np.arange(len(levels)))
        earliest, latest = place.min(axis=0), place.max(axis=0)
        squares = np.zeros(vertical.shape)
        for rank, level in enumerate(levels):
            span = slice(np.searchsorted(latest, rank - 1), np.searchsorted(earliest, rank + 1))
            if span.start < span.stop:
                weight = 1 - np.abs(place[:, span] - rank)
                times = recorded_times(self.stack(level), ends, vertical[:, span], method, datum)
                squares[:, span] += np.where(weight > 0, weight * times**2, 0)
        return np.sqrt(squares)

    def _distinct(self, datum: float) -> tuple[list[int], list[float]]:
        """Levels and their two-way times, both rising, chosen from the deepest up."""
        levels: list[int] = []
        times: list[float] = []
        for level in np.argsort(-self.depths).tolist():
            time = VerticalTime.of(self.stack(level), datum).time(self.depths)[level]
            if not times or time < min(times[0], times[0] / _CLOSEST):
                levels.insert(0, level)
                times.insert(0, time)
        return levels, times
