"""Ray slowness against direction in each TI layer, tabulated so that any segment can look it up."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.thomsen import VTI_PARAMETERS, Thomsen
from vspinv.media.ti_waves import (
    phase_velocity,
    ray_angle,
    ray_branches,
    squared_velocity_derivatives,
)

# With so many cubic pieces, the most anisotropic of Thomsen's rocks are right to 1e-7.
_PIECES = 128
# The tables' ray angles, evenly spaced in the squared cosine. The ends are limits.
_ANGLES = np.arccos(np.sqrt(np.clip(np.linspace(0, 1, _PIECES + 1), 1e-9, 1 - 1e-9)))


class Speeds:
    """One wave's ray slowness S(q) in each layer; q is the squared cosine from the axis.

    carries: whether the wave can cross the layer; shear waves cannot cross water.
    is_convex: whether its wavefront there has no cusp, so that its ray is a path of least time.
    """

    def __init__(self, media: Sequence[Thomsen], wave: str) -> None:
        self._wave = wave
        self.carries: Bools = np.array([wave == "P" or medium.vs0 > 0 for medium in media])
        # A layer that the wave cannot use gets a stand-in, and its rays are refused later.
        usable = [
            medium if carries else Thomsen(medium.vp0, medium.vp0 / 100)
            for medium, carries in zip(media, self.carries, strict=True)
        ]
        around = np.linspace(0, np.pi / 2, 181)
        self.is_convex: Bools = np.array(
            [
                wave != "SV" or (np.diff(ray_angle(each.moduli, wave, around)) > 0).all()
                for each in usable
            ]
        )
        self._media = [
            medium if convex else Thomsen(medium.vp0, medium.vs0)
            for medium, convex in zip(usable, self.is_convex, strict=True)
        ]
        phases, slownesses = zip(
            *(ray_branches(each.moduli, wave, _ANGLES) for each in self._media), strict=True
        )
        self._phase, self._slowness = np.array(phases)[..., 0], np.array(slownesses)[..., 0]
        # The slowness vector is the gradient of time, which gives dS/dq (Li 2002, eq. 2.29).
        slope = self._slowness * np.tan(_ANGLES - self._phase) / np.sin(2 * _ANGLES) / _PIECES
        rise, first, last = np.diff(self._slowness), slope[:, :-1], slope[:, 1:]
        self._cubics = np.array(
            [self._slowness[:, :-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise]
        ).reshape(4, -1)

    def at(self, layer: Ints, q: Floats) -> tuple[Floats, Floats, Floats]:
        """S in s/m, and its first and second derivatives in q."""
        piece, share = _locate(q)
        constant, linear, square, cube = self._cubics.take(layer * _PIECES + piece, axis=1)
        cube = cube * share
        return (
            constant + share * (linear + share * (square + cube)),
            _PIECES * (linear + share * (2 * square + 3 * cube)),
            _PIECES**2 * (2 * square + 6 * cube),
        )

    def sensitivity(self, name: str, layer: Ints, q: Floats) -> Floats:
        """∂ ln S by one of `VTI_PARAMETERS`, at a fixed ray direction."""
        piece, share = _locate(q)
        table, index = (
            self._sensitivities[VTI_PARAMETERS.index(name)],
            layer * (_PIECES + 1) + piece,
        )
        before: Floats = table.take(index)
        return np.asarray(before + share * (table.take(index + 1) - before), dtype=float)

    @cached_property
    def _sensitivities(self) -> Floats:
        """The ray slowness is stationary in the phase angle, so δ ln S = −δv²/2v²."""
        tables = [
            medium.moduli_derivatives()
            @ squared_velocity_derivatives(medium.moduli, self._wave, phase).T
            / (-2 * phase_velocity(medium.moduli, self._wave, phase)[0] ** 2)
            for medium, phase in zip(self._media, self._phase, strict=True)
        ]
        return np.hstack(tables)


def _locate(q: Floats) -> tuple[Ints, Floats]:
    place = q * _PIECES
    piece = np.minimum(place.astype(np.intp), _PIECES - 1)
    return piece, place - piece
