"""The time along straight segments, and how it changes as their ends move.

A chord d takes F(Rᵀd)/f. F is the time in its layer's medium, R the rotation by which that medium
follows the beds, and f the factor by which the velocity there exceeds the medium's.
"""

from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.rays.bedding import dot
from vspinv.rays.bent.fronts.layers import Fronts
from vspinv.rays.bent.section import TOUCHING, Section

_GAUSS = 0.5 / np.sqrt(3)


class RaySegments:
    """Segments from `start` along `chord`, each timed by the rock at the share `at` of its way.

    `slowness` (dimensions, n) in s/m is given where another tracer has found it.
    """

    def __init__(
        self,
        section: Section,
        layer: Ints,
        start: Floats,
        chord: Floats,
        at: float = 0.5,
        slowness: Floats | None = None,
    ) -> None:
        self.section, self.layer, self.start, self.chord = section, layer, start, chord
        self.middle = start + at * chord
        self.rock = section.rock(layer, self.middle)
        self.length = np.sqrt(dot(chord, chord) + TOUCHING**2)
        self._given = slowness

    @cached_property
    def direction(self) -> Floats:
        return self.chord / self.length

    @cached_property
    def fronts(self) -> Fronts:
        return self.section.fronts.at(self.layer, self.direction, self.rock.pole, self.rock.axis)

    @cached_property
    def time(self) -> Floats:
        """Seconds, by the midpoint rule."""
        if self._given is not None:
            return dot(self._given, self.chord)
        return self.length * self.fronts.value / self.rock.factor

    @cached_property
    def slowness(self) -> Floats:
        """The slowness vector, which is the gradient of the time in the chord."""
        return self.fronts.slowness / self.rock.factor if self._given is None else self._given

    @cached_property
    def by_slope(self) -> Floats:
        """∂time by the slope of the layer's top, through a medium that follows it.

        Turning the medium by ω changes the time by ω·(p × d). A change δn of the normal turns it
        by n × δn, and about n by −z·(n × δn)/(1 + n_z), which a medium that is TI about n ignores.
        """
        normal, p, d = self.rock.pole, self.slowness, self.chord
        torque = p[:-1] * dot(d, normal) - d[:-1] * dot(p, normal)
        if len(d) == 3 and not self.section.layers.is_vti.all():
            twist = dot(np.cross(p, d, axis=0), normal) / (1 + normal[2])
            torque += twist * np.array([-normal[1], normal[0]])
        return np.asarray(torque * (normal[-1] * self.section.follows[self.layer]), dtype=float)

    @cached_property
    def by_shift(self) -> Floats:
        """∂time by moving the whole segment."""
        force = -self.time * self.rock.log_gradient
        if self.rock.curvature is not None:
            force[:-1] += np.einsum("ijn,jn->in", self.rock.curvature, self.by_slope)
        return force

    @cached_property
    def hessian(self) -> Floats:
        """(dimensions, dimensions, n): of the time in the chord, with the rock held."""
        hessian = self.fronts.hessian
        hessian /= self.length * self.rock.factor
        return hessian

    def exact_time(self, is_free: Bools) -> Floats:
        """The time to fourth order in the length: by Gauss's rule, less what curving saves.

        A transverse force f bows a segment of Hessian H into a parabola, which saves fᵀH⁻¹f/24.
        Segments that are not `is_free` press against an interface and stay straight.
        """
        correction = self.fronts.exact_value / self.fronts.value
        if not self.rock.log_gradient.any() and self.rock.curvature is None:
            return self.time * correction
        first, second = (self._at(0.5 + side * _GAUSS) for side in (-1, 1))
        force = self.by_shift - (second.slowness - first.slowness) / (2 * _GAUSS)
        force -= dot(force, self.direction) * self.direction
        hessian = self.hessian
        trace = np.trace(hessian)
        if len(force) == 2:
            saved = dot(force, force) / trace
        else:
            # Across the ray H is 2 × 2, so H⁻¹ = (tr H − H)/det H.
            determinant = (trace**2 - np.einsum("ijn,ijn->n", hessian, hessian)) / 2
            stiff = dot(force, np.einsum("ijn,jn->in", hessian, force))
            saved = (trace * dot(force, force) - stiff) / np.maximum(determinant, 1e-6 * trace**2)
        return np.asarray(((first.time + second.time) / 2 - is_free * saved / 24) * correction)

    def _at(self, share: float) -> "RaySegments":
        other = RaySegments(self.section, self.layer, self.start, self.chord, share)
        if self.rock.curvature is None:
            # Plane beds have one orientation all along a segment.
            other.fronts = self.fronts
        return other
