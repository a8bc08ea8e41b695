"""The recorded time that belongs to each two-way vertical time of a trace.

Rays are traced to a few dozen reflectors in each layer, and t² is interpolated between them.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.waves.moveout.formulas import reflection_times, vertical_slowness

# Times change fastest just beneath an interface, so the traced samples spread out from there.
_KNOT_GROWTH = 1.2
_KNOTS_A_SAMPLE = 4
# Metres that keep a reflector level with a sensor on the sensor's lower side.
_HAIR = 1e-9


@dataclass(frozen=True, eq=False)
class VerticalTime:
    """Two-way P time below a datum against depth, piecewise linear."""

    depths: Floats
    times: Floats
    slopes: Floats

    @classmethod
    def of(cls, stack: Stack, datum: float = 0.0) -> "VerticalTime":
        slopes = 2 * vertical_slowness(stack)
        # Each layer is tied to one of its own interfaces; a lone layer, to the datum.
        depths = np.append(stack.interfaces, stack.interfaces[-1] if len(slopes) > 1 else datum)
        spans = stack.thickness_between(depths, np.full(len(depths), datum)) @ slopes
        return cls(depths, spans * np.sign(depths - datum), slopes)

    def time(self, depth: Floats) -> Floats:
        layer = np.searchsorted(self.depths[:-1], depth)
        return self.times[layer] + (depth - self.depths[layer]) * self.slopes[layer]

    def depth(self, time: Floats) -> Floats:
        """Rounded, so that the time of an interface leads to that interface exactly."""
        layer = np.searchsorted(self.times[:-1], time)
        return (self.depths[layer] + (time - self.times[layer]) / self.slopes[layer]).round(9)


def recorded_times(
    stack: Stack, ends: Survey, vertical: Floats, method: str = "exact", datum: float = 0.0
) -> Floats:
    """When reflections of the given two-way vertical times reach each receiver, in seconds.

    `vertical` is (len(ends), samples) and rises evenly along each row. The result has its shape,
    with NaN where the reflector would lie above the source or the receiver.
    """
    clock = VerticalTime.of(stack, datum)
    floor = np.maximum(ends.source[:, 2], ends.receiver[:, 2])
    depths: dict[tuple[float, float], tuple[Floats, tuple[int, ...]]] = {}
    alike = defaultdict(list)
    for row, key in enumerate(zip(vertical[:, 0].tolist(), floor.tolist(), strict=True)):
        if key not in depths:
            depths[key] = _reflectors(clock.depth(vertical[row]), floor[row], stack.interfaces)
        alike[key].append(row)
    reflectors = [depths[key][0] for key, rows in alike.items() for _ in rows]
    order = np.concatenate(list(alike.values()))
    chosen = ends.take(np.repeat(order, [len(each) for each in reflectors]))
    rays = Survey.between(chosen.source, chosen.receiver, "P", np.concatenate(reflectors))
    squares = reflection_times(stack, rays, method) ** 2
    times, used = np.full(vertical.shape, np.nan), 0
    for key, rows in alike.items():
        knots, bounds = depths[key]
        known = squares[used : used + len(rows) * len(knots)].reshape(len(rows), len(knots))
        used += known.size
        if len(knots):
            times[rows, bounds[0] :] = np.sqrt(np.abs(_interpolate(known, bounds)))
    return times


def _reflectors(depth: Floats, floor: float, interfaces: Floats) -> tuple[Floats, tuple[int, ...]]:
    """The depths to trace to, and the samples at which one layer's reflectors end."""
    first = int(np.searchsorted(depth, floor - _HAIR))
    changes = np.searchsorted(depth, interfaces, side="right").clip(first)
    bounds = tuple(sorted({first, *changes.tolist(), len(depth)}))
    knots = [start + _knots(stop - start) for start, stop in pairwise(bounds)]
    return np.maximum(depth[np.concatenate([np.empty(0, np.intp), *knots])], floor + _HAIR), bounds


def _interpolate(known: Floats, bounds: tuple[int, ...]) -> Floats:
    """Rows of values at the knots, filled in for every sample, never across an interface."""
    pieces, used = [], 0
    for start, stop in pairwise(bounds):
        index, weights = _lagrange(stop - start)
        pieces.append(np.einsum("rks,ks->rs", known[:, used:].take(index, axis=1), weights))
        used += len(_knots(stop - start))
    return np.concatenate(pieces, axis=1)


@lru_cache(maxsize=1024)
def _knots(length: int) -> Ints:
    """The samples to trace among a layer's `length`, with its first and last."""
    count = int(np.ceil(np.log(length) / np.log(_KNOT_GROWTH))) + _KNOTS_A_SAMPLE
    return np.unique(np.rint(np.geomspace(1, length, count)).astype(np.intp)) - 1


@lru_cache(maxsize=32)
def _lagrange(length: int) -> tuple[Ints, Floats]:
    """Each sample's nearest knots and their weights in the polynomial through them."""
    knots, samples = _knots(length), np.arange(length)
    order = min(_KNOTS_A_SAMPLE, len(knots))
    first = np.clip(np.searchsorted(knots, samples) - order // 2, 0, len(knots) - order)
    index = first + np.arange(order)[:, None]
    near = knots[index]
    weights = np.ones(index.shape)
    for shift in range(1, order):
        other = np.roll(near, shift, axis=0)
        weights *= (samples - other) / (near - other)
    return index, weights
