"""Derivatives of traveltimes by all that defines an `Earth`, in one layout for every tracer."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS
from vspinv.media.thomsen import PARAMETERS, VTI_PARAMETERS, Thomsen
from vspinv.media.voigt import UPPER, Stiffness
from vspinv.rays.derivatives.bundle import Bundle
from vspinv.rays.derivatives.integrals import PathIntegrals
from vspinv.rays.earth import Earth
from vspinv.rays.layered.paths import FAST


class Derivatives:
    """∂time in seconds, a row a ray. A row with no time is 0, and the S wave has the mean of two.

    `EarthRays.derivatives` makes them. What several share is computed once, when first needed.
    """

    def __init__(self, earth: Earth, count: int, bundles: Sequence[Bundle]) -> None:
        self._earth, self._count = earth, count
        self._parts = [PathIntegrals(bundle) for bundle in bundles]

    def time_in_layers(self) -> Floats:
        """(rays, layers), by the midpoint rule."""
        return self._summed(lambda part: part.in_layers(part.time), len(self._earth))

    def by_parameter(self, name: str) -> Floats:
        """(rays, layers): by `gradient`, or by a field of the media; 0 where a medium lacks it.

        `vp0` scales all the velocities of any medium, and keeps the gradient in 1/s.
        Angles are in degrees.
        """
        return self._summed(lambda part: part.in_layers(self._along(part, name)), len(self._earth))

    def by_stiffness(self, changes: Floats | None = None) -> Floats:
        """(rays, layers, k): along k `changes` (layers, 21, k) in each medium's a11, a12, ... a66.

        Without them it is by those 21, in s³/m². The ratio of the gradient to vp0 is held.
        """
        if changes is None:
            changes = np.broadcast_to(np.eye(21), (len(self._earth), 21, 21))
        return self._summed(
            lambda part: (part.stiffness_in_layers @ changes).swapaxes(0, 1),
            len(self._earth),
            changes.shape[-1],
        )

    def by_step(self, name: str, depths: Floats, weights: Floats) -> Floats:
        """(rays, depths): by a change in all the beds below each of some rising depths at the well.

        A step in `gradient` starts from no change at its depth. `weights` (layers,) multiplies
        each layer's part, so 0 leaves it out.
        """
        name, power = ("vp0", 2) if name == "gradient" else (name, 1)
        return self._summed(
            lambda part: part.below(self._along(part, name), depths, weights, power), len(depths)
        )

    def by_stiffness_step(self, changes: Floats, depths: Floats) -> Floats:
        """(rays, depths, k): as `by_step`, along `changes` as `by_stiffness` takes them."""

        def steps(part: PathIntegrals) -> Floats:
            along = (part.chained(part.by_stiffness, each) for each in changes.transpose(2, 0, 1))
            weights = np.ones(len(self._earth))
            return np.stack([part.below(each, depths, weights, 1) for each in along], axis=-1)

        return self._summed(steps, len(depths), changes.shape[-1])

    def by_depth(self) -> Floats:
        """(rays, layers): by the depth of each top, with the velocity at each depth unchanged."""
        return self._summed(PathIntegrals.by_depth, len(self._earth))

    def by_slope(self) -> Floats:
        """(rays, layers, 2): by `Beds.slope`, to the east and to the north."""
        return self._summed(PathIntegrals.by_slope, len(self._earth), 2)

    def by_relief(self) -> Floats:
        """(rays, layers, nodes)."""
        return self._summed(PathIntegrals.by_relief, *self._earth.beds.relief.shape)

    def by_lateral(self) -> Floats:
        """(rays, layers, nodes)."""
        return self._summed(PathIntegrals.by_lateral, *self._earth.beds.lateral.shape)

    def by_reflector(self) -> Floats:
        """(rays,): by the depth of each ray's own reflector; 0 for a direct wave."""
        return self._summed(PathIntegrals.by_reflector)

    def by_source(self) -> Floats:
        """(rays, 3): by its position east, north and down."""
        return -self._end_slowness(is_source=True)

    def by_receiver(self) -> Floats:
        """(rays, 3): by its position east, north and down."""
        return self._end_slowness(is_source=False)

    def _end_slowness(self, is_source: bool) -> Floats:
        return self._summed(
            lambda part: part.bundle.section.vectors(part.bundle.end_slowness(is_source)[1]), 3
        )

    def _along(self, part: PathIntegrals, name: str) -> Floats:
        """Each segment's derivative by a named parameter of its layer."""
        if name in ("vp0", "gradient"):
            return part.by_vp0 if name == "vp0" else part.by_gradient
        if name not in PARAMETERS + ORTHORHOMBIC_PARAMETERS:
            raise InputError(f"no medium has a parameter {name!r}")
        # Five moduli are far quicker than 21 constants and a polarisation.
        if name in VTI_PARAMETERS and self._moduli is not None and part.bundle.section.sheet < FAST:
            return part.chained(part.by_moduli, self._moduli[:, VTI_PARAMETERS.index(name)])
        changes = np.array([slopes.get(name, np.zeros(21)) for slopes in self._stiffness_slopes])
        return part.chained(part.by_stiffness, changes)

    @cached_property
    def _moduli(self) -> Floats | None:
        """(layers, parameters, moduli), if every layer is in Thomsen's notation."""
        rocks = [medium for medium in self._earth.media if isinstance(medium, Thomsen)]
        if len(rocks) < len(self._earth):
            return None
        return np.array([rock.moduli_derivatives() for rock in rocks])

    @cached_property
    def _stiffness_slopes(self) -> list[dict[str, Floats]]:
        return [
            {}
            if isinstance(medium, Stiffness)
            else dict(zip(vars(medium), medium.voigt_derivatives()[:, *UPPER], strict=True))
            for medium in self._earth.media
        ]

    def _summed(self, of_part: Callable[[PathIntegrals], Floats], *shape: int) -> Floats:
        if len(self._parts) == 1:
            bundle = self._parts[0].bundle
            if np.array_equal(bundle.paths.row, np.arange(self._count)):
                return of_part(self._parts[0])
        total = np.zeros((self._count, *shape))
        for part in self._parts:
            total[part.bundle.paths.row] += (of_part(part).T * part.bundle.share).T
        return total
