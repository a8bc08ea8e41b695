"""Ray slowness against direction in TI layers, tabulated so that any segment can look it up."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.thomsen import Moduli
from vspinv.media.ti_waves import phase_velocity, ray_branches
from vspinv.rays.bedding import dot
from vspinv.rays.layered.paths import FAST, SLOW
from vspinv.survey.records import WAVES

# With so many cubic pieces, the most anisotropic of Thomsen's rocks are right to 1e-7.
_PIECES = 128
# The tables' ray angles, evenly spaced in the squared cosine. The ends are limits.
_ANGLES = np.arccos(np.sqrt(np.clip(np.linspace(0, 1, _PIECES + 1), 1e-9, 1 - 1e-9)))
# On the verge of a cusp the Hessian would vanish; this share of the usual one is kept.
_LEAST_CURVATURE = 1e-3


class TiTables:
    """One sheet's ray slowness S(q) in each layer; q is the squared cosine from the axis."""

    def __init__(self, moduli: Sequence[Moduli], sheet: int) -> None:
        tables = [_table(each, sheet) for each in moduli]
        self._cubics = np.hstack([cubics for cubics, _ in tables])
        self._folded = np.concatenate([folded for _, folded in tables])

    def at(self, layer: Ints, q: Floats) -> tuple[Floats, Floats, Floats]:
        """S in s/m, and its first and second derivatives in q."""
        piece, share = _locate(layer, q)
        constant, linear, square, cube = self._cubics.take(piece, axis=1)
        cube *= share
        return (
            constant + share * (linear + share * (square + cube)),
            _PIECES * (linear + share * (2 * square + 3 * cube)),
            _PIECES**2 * (2 * square + 6 * cube),
        )

    def is_folded(self, layer: Ints, q: Floats) -> Bools:
        """Whether the wave has more than one ray in each direction, or changes branch there."""
        return self._folded[_locate(layer, q)[0]]


class TiFronts:
    """`Fronts` in TI layers, for unit directions and symmetry axes (dimensions, n)."""

    def __init__(self, tables: TiTables, layer: Ints, direction: Floats, axis: Floats) -> None:
        self._tables, self._layer, self._direction, self._axis = tables, layer, direction, axis
        self._cosine = dot(direction, axis)
        self._q = self._cosine**2
        self.value, self._first, self._second = tables.at(layer, self._q)

    @cached_property
    def _axis_across(self) -> Floats:
        """The part of the axis that is normal to the ray."""
        return self._axis - self._cosine * self._direction

    @cached_property
    def slowness(self) -> Floats:
        return self.value * self._direction + 2 * self._cosine * self._first * self._axis_across

    @property
    def hessian(self) -> Floats:
        """α (I − d dᵀ) + β m mᵀ, for direction d and the part m of the axis across it."""
        q, direction, across = self._q, self._direction, self._axis_across
        alpha = np.maximum(self.value - 2 * q * self._first, _LEAST_CURVATURE * self.value)
        beta = np.maximum(
            2 * self._first + 4 * q * self._second,
            (_LEAST_CURVATURE - 1) * alpha / (1 + _LEAST_CURVATURE - q),
        )
        hessian: Floats = (beta * across)[:, None] * across
        hessian -= (alpha * direction)[:, None] * direction
        for index in range(len(direction)):
            hessian[index, index] += alpha
        return hessian

    @property
    def exact_value(self) -> Floats:
        return self.value

    @property
    def is_folded(self) -> Bools:
        return self._tables.is_folded(self._layer, self._q)


@lru_cache(maxsize=512)
def _table(moduli: Moduli, sheet: int) -> tuple[Floats, Bools]:
    """The cubics (4, pieces), and the pieces in which the wavefront is folded.

    Of several branches the table holds the latest. That is the support function of the sheet,
    which keeps the time convex in the path.
    """
    waves = ("SV", "SH") if sheet in (FAST, SLOW) else (WAVES[sheet],)
    found = [ray_branches(moduli, wave, _ANGLES) for wave in waves]
    is_multiple = np.isfinite(found[0][1]).sum(axis=1) > 1
    if sheet == FAST:
        found = _on_fast_sheet(moduli, found)
    phases, branches = (np.hstack(each) for each in zip(*found, strict=True))
    latest = np.arange(len(_ANGLES)), np.nanargmax(branches, axis=1)
    phase, slowness = phases[latest], branches[latest]
    # The slowness vector is the gradient of time, which gives dS/dq (Li 2002, eq. 2.29).
    slope = slowness * np.tan(_ANGLES - phase) / np.sin(2 * _ANGLES) / _PIECES
    is_multiple &= latest[1] < found[0][1].shape[1]
    if is_multiple.any():
        slope = np.where(is_multiple, np.gradient(slowness), slope)
    is_folded = is_multiple[:-1] | is_multiple[1:]
    if sheet == SLOW:
        # Where SV and SH cross, the phase angle jumps and the table has a corner.
        turns = np.abs(np.diff(phase - _ANGLES))
        is_folded |= (
            np.diff(latest[1] == branches.shape[1] - 1) & (turns > 1e-6) & (_ANGLES[1:] > 1e-3)
        )
    rise, first, last = np.diff(slowness), slope[:-1], slope[1:]
    cubics = np.array([slowness[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
    return cubics, is_folded


def _on_fast_sheet(
    moduli: Moduli, found: list[tuple[Floats, Floats]]
) -> list[tuple[Floats, Floats]]:
    """The SV and SH plane waves at those phase angles, and the one in which their sheets cross,
    each with the phase velocity of the faster wave. That lowers any which is not on the sheet."""
    a11, a13, a33, a44, a66 = moduli
    across, along = (a11 - a66) * (a33 - a44) - (a13 + a44) ** 2, (a11 - a66) * (a66 - a44)
    phases = [phase for phase, _ in found]
    if across * along > 0:
        phases.append(np.full((len(_ANGLES), 1), np.arctan(np.sqrt(across / along))))
    speeds = [
        np.maximum(*(phase_velocity(moduli, wave, phase)[0] for wave in ("SV", "SH")))
        for phase in phases
    ]
    return [
        (phase, np.cos(phase - _ANGLES[:, None]) / speed)
        for phase, speed in zip(phases, speeds, strict=True)
    ]


def _locate(layer: Ints, q: Floats) -> tuple[Ints, Floats]:
    place = q * _PIECES
    piece = np.minimum(place.astype(np.intp), _PIECES - 1)
    return layer * _PIECES + piece, place - piece
