"""The time along straight segments, and how it changes as their ends move.

A segment d takes |d| S(c²)/f, where c is its cosine from the symmetry axis, S the ray slowness of
its layer's medium and f the factor by which the velocity there exceeds that medium's.
"""

from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.rays.bent.section import TOUCHING, Section, dot

_GAUSS = 0.5 / np.sqrt(3)
# On the verge of a cusp a segment's stiffness would vanish; this share of the usual is kept.
_SOFTEST = 1e-3


class RaySegments:
    """Segments from `start` along `chord`, each timed by the rock at the share `at` of its way."""

    def __init__(
        self, section: Section, layer: Ints, start: Floats, chord: Floats, at: float = 0.5
    ) -> None:
        self.section, self.layer, self.start, self.chord = section, layer, start, chord
        self.middle = start + at * chord
        self.rock = rock = section.rock(layer, self.middle)
        self.length = np.sqrt(dot(chord, chord) + TOUCHING**2)
        self.direction = chord / self.length
        self.cosine = dot(self.direction, rock.axis)
        self.q = self.cosine**2
        self._factor = rock.growth * rock.lateral
        self._table = section.speeds.at(layer, self.q)
        self.time = self.length * self._table[0] / self._factor

    @cached_property
    def axis_across(self) -> Floats:
        """The part of the axis that is normal to the segment."""
        return self.rock.axis - self.cosine * self.direction

    @cached_property
    def _by_cosine(self) -> Floats:
        return 2 * self.cosine * self._table[1] / self._factor

    @cached_property
    def slowness(self) -> Floats:
        """The slowness vector, which is the gradient of the time in the chord."""
        return self.time / self.length * self.direction + self._by_cosine * self.axis_across

    @cached_property
    def by_slope(self) -> Floats:
        """∂time by the slope of the layer's top, through an axis that follows it."""
        axis = self.rock.axis
        size = self.length * self._by_cosine * axis[-1] * self.section.follows[self.layer]
        return np.asarray(size * (self.cosine * axis[:-1] - self.direction[:-1]), dtype=float)

    @cached_property
    def by_shift(self) -> Floats:
        """∂time by moving the whole segment."""
        force = -self.time * self.rock.rise
        if self.rock.curvature is not None:
            force[:-1] += np.einsum("ijn,jn->in", self.rock.curvature, self.by_slope)
        return force

    @cached_property
    def stiffness(self) -> tuple[Floats, Floats]:
        """α and β in the Hessian α (I − d dᵀ) + β m mᵀ, for direction d and `axis_across` m."""
        value, first, second = self._table
        scale, turning = 1 / (self.length * self._factor), 2 * self.q * first
        alpha = np.maximum(value - turning, _SOFTEST * value)
        beta = np.maximum(
            2 * first + 4 * self.q * second, (_SOFTEST - 1) * alpha / (1 + _SOFTEST - self.q)
        )
        return alpha * scale, beta * scale

    def exact_time(self, is_free: Bools) -> Floats:
        """The time to fourth order in the length: by Gauss's rule, less what curving saves.

        A transverse force F bows a segment of stiffness H into a parabola, which saves FᵀH⁻¹F/24.
        RaySegments that are not `is_free` press against an interface and stay straight.
        """
        if not self.rock.rise.any() and self.rock.curvature is None:
            return self.time
        first, second = (
            RaySegments(self.section, self.layer, self.start, self.chord, 0.5 + side * _GAUSS)
            for side in (-1, 1)
        )
        force = self.by_shift - (second.slowness - first.slowness) / (2 * _GAUSS)
        force -= dot(force, self.direction) * self.direction
        (alpha, beta), across = self.stiffness, self.axis_across
        softened = beta * dot(force, across) ** 2 / (alpha + beta * (1 - self.q))
        return (first.time + second.time) / 2 - is_free * (
            dot(force, force) - softened
        ) / 24 / alpha
