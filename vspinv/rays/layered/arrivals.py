"""What the layered tracer finds."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Strings
from vspinv.rays.layered.paths import DepthPaths

STATUSES = ("ok", "no_ray", "no_reflection", "in_water", "no_axis", "cusp", "pinch_out")
# Only bent rays have the last two.
OK, NO_RAY, NO_REFLECTION, IN_WATER, NO_AXIS, CUSP, PINCH_OUT = range(len(STATUSES))


@dataclass(frozen=True, eq=False)
class SolvedPaths(RowRecord):
    """Solved paths: the time in seconds, and enough to rebuild each leg of the ray.

    tangent, floor: the horizontal slowness of a ray through VTI layers only, as `vti_curves`
        defines them. That is all such a ray needs. The tangent of any other is NaN.
    legs: (n, 2 layers, 4) slowness vector and seconds spent in each leg of those others, in the
        order of `DepthPaths.descents`. It is (n, 0, 4) if there are none, or too many to keep.
    """

    paths: DepthPaths
    time: Floats
    tangent: Floats
    floor: Floats
    legs: Floats

    def __len__(self) -> int:
        return len(self.time)

    def only(self, chosen: Bools) -> "SolvedPaths":
        return self if chosen.all() else self.take(chosen)

    @classmethod
    def missing(cls, count: int, slots: int) -> "SolvedPaths":
        """Rows that have no ray."""
        none, zero, first = np.full(count, np.nan), np.zeros(count), np.zeros(count, np.intp)
        paths = DepthPaths(
            first, first, np.zeros((count, 2)), zero, zero, zero, first, first, first
        )
        return cls(paths, none, none, zero, np.zeros((count, slots, 4)))


@dataclass(frozen=True, eq=False)
class Rays(RowRecord):
    """A row a ray. `time` is in seconds, and NaN where `status` says why there is no ray.

    The other fields serve the derivatives. The common S wave is the mean of two arrivals, and
    `slower` holds the second; it is None if no row needs it.
    """

    time: Floats
    outcome: Ints
    arrival: SolvedPaths
    slower: SolvedPaths | None = None

    def __len__(self) -> int:
        return len(self.time)

    @property
    def status(self) -> Strings:
        """One of `STATUSES` for each row."""
        return np.array(STATUSES)[self.outcome]

    @property
    def is_head_wave(self) -> Bools:
        return self.arrival.paths.is_head_wave

    @property
    def refractor(self) -> Floats:
        """The depth along which each head wave runs; NaN for other rays."""
        return np.where(self.is_head_wave, self.arrival.paths.turn, np.nan)


def least_of_each(group: Ints, cost: Floats) -> Ints:
    """The index of the least cost in each group, in the order of the groups."""
    if (group[1:] > group[:-1]).all():
        return np.arange(len(group))
    order = np.lexsort((cost, group))
    return order[np.diff(group[order], prepend=-1) > 0]


def distinct(group: Ints, time: Floats) -> Ints:
    """Indices in order of group and then time, less those that repeat a time within a group."""
    order = np.lexsort((time, group))
    later = np.diff(time[order], prepend=-1) > 1e-11 * time[order]
    return order[later | (np.diff(group[order], prepend=-1) > 0)]
