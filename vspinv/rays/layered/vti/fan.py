"""Shooting through VTI layers: where a ray of a given tangent lands, and the reverse."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.paths import DepthPaths, blocks
from vspinv.rays.layered.vti.curves import Curves, Span

# Legs worked on at once: few enough for the temporaries to stay in the processor's cache.
_LEGS = 16_000
_ITERATIONS = 150


class Landing(NamedTuple):
    """Offset X (m), dX/du, intercept time τ (s), p (s/m) and dp/du."""

    offset: Floats
    spread: Floats
    intercept: Floats
    slowness: Floats
    slowness_rate: Floats


class Aim(NamedTuple):
    """The tangent and time of rays that land on their targets, and dX/du there."""

    tangent: Floats
    time: Floats
    spread: Floats


@dataclass(frozen=True, eq=False)
class Fan:
    """Paths of one wave, along each of which rays can be shot."""

    layers: LayerArrays
    curves: Curves
    paths: DepthPaths
    span: Span

    def shoot(self, rows: Ints, tangent: Floats) -> Landing:
        """τ = Σ h q and X = −dτ/dp along the paths `rows`."""
        span = self.span.take(rows)
        p, rate = span.slowness(tangent)
        intercept, reach, curvature = np.empty((3, len(rows)))
        for part in blocks(len(rows), _LEGS // len(self.layers)):
            layers, crossed = self.paths.thickness(self.layers, rows[part])
            q, slope, bend = self.curves.at(layers, crossed, span.take(part), tangent[part])
            intercept[part] = np.einsum("kn,kn->n", crossed, q)
            crossed /= q
            reach[part] = -np.einsum("kn,kn->n", crossed, slope)
            turning = np.divide(slope, q, out=q)
            turning *= turning
            turning -= 2 * bend
            curvature[part] = np.einsum("kn,kn->n", crossed, turning)
        return Landing(p * reach, (reach + p * p * curvature) * rate, intercept, p, rate)

    def aim(
        self,
        rows: Ints,
        target: Floats,
        tangent: Floats,
        bracket: tuple[Floats, Floats] | None = None,
        tolerance: float = 1e-5,
    ) -> Aim:
        """Newton's method from `tangent`, kept between tangents that land short and long.

        It stops once the miss is within `tolerance` of the path's length. The last step is then
        taken without another shot, which leaves the square of that in the tangent, and the cube
        in the time, since the time is stationary.
        """
        count = len(rows)
        short, long = bracket or (np.zeros(count), np.full(count, np.inf))
        allowed = tolerance * (np.abs(target) + self.paths.height[rows])
        found, places = Aim(*np.full((3, count), np.nan)), np.arange(count)
        for iteration in range(_ITERATIONS):
            landing = self.shoot(rows, tangent)
            miss = target - landing.offset
            step = miss / landing.spread
            short, long = np.where(miss > 0, tangent, short), np.where(miss < 0, tangent, long)
            low, high, stepped = np.minimum(short, long), np.maximum(short, long), tangent + step
            if bracket is None:
                # X is nearer a power of u than a line, but a power can overshoot without bound.
                power = landing.offset / (tangent * landing.spread)
                bound = np.where(miss > 0, 3 * stepped, tangent)
                stepped = np.fmin(tangent * (target / landing.offset) ** power, bound)
            inside = (low <= stepped) & (stepped <= high)
            done = np.abs(miss) <= allowed
            if done.any():
                # At a cusp, or where the offset has all but stopped growing, the step is no guide.
                step = np.where(inside & (np.abs(step) < 0.1 * (1 + tangent)), step, 0)
                gain = landing.slowness * target + landing.slowness_rate * step * miss / 2
                results = tangent + step, landing.intercept + gain, landing.spread
                for column, values in zip(found, results, strict=True):
                    column[places[done]] = values[done]
            if done.all():
                break
            # Newton's method can circle on a curve with an inflection.
            if iteration > 8 and iteration % 3 == 0:
                stepped = _between(low, high)
            elif not inside.all():
                stepped = np.where(inside, stepped, _between(low, high))
            left = (~done).nonzero()[0]
            rows, places, target, allowed = rows[left], places[left], target[left], allowed[left]
            tangent, short, long = stepped[left], short[left], long[left]
        return found


def _between(low: Floats, high: Floats) -> Floats:
    """A bisection that suits tangents, which range over many orders of magnitude."""
    middle = np.where(low > 0, np.sqrt(low * high), np.minimum(high / 2, np.sqrt(high)))
    return np.where(np.isinf(high), 4 * low + 1, middle)
