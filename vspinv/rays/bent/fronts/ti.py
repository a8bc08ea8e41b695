"""Ray slowness against direction in TI layers, tabulated so that any segment can look it up."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.thomsen import Moduli
from vspinv.media.ti_waves import ray_branches
from vspinv.rays.bedding import dot
from vspinv.rays.layered.paths import FAST, SH, SLOW, SV
from vspinv.survey.records import WAVES

# With so many cubic pieces, the most anisotropic of Thomsen's rocks are right to 1e-7.
_PIECES = 128
# The tables' ray angles, evenly spaced in the squared cosine. The ends are limits.
_ANGLES = np.arccos(np.sqrt(np.clip(np.linspace(0, 1, _PIECES + 1), 1e-9, 1 - 1e-9)))
# On the verge of a cusp the Hessian would vanish; this share of the usual one is kept.
_LEAST_CURVATURE = 1e-3


class TiTables:
    """One sheet's ray slowness S(q) in each layer; q is the squared cosine from the axis.

    The fast sheet is whichever of SV and SH is the faster along the ray, and the slow the other.
    """

    def __init__(self, moduli: Sequence[Moduli], sheet: int) -> None:
        self._sheet = sheet
        waves = (SV, SH) if sheet in (FAST, SLOW) else (sheet,)
        tables = [[_table(each, WAVES[wave]) for each in moduli] for wave in waves]
        self._cubics = [np.hstack([cubics for cubics, _ in wave]) for wave in tables]
        self._folded = np.concatenate([folded for _, folded in tables[0]])

    def at(self, layer: Ints, q: Floats) -> tuple[Floats, Floats, Floats]:
        """S in s/m, and its first and second derivatives in q."""
        piece, share = _locate(layer, q)
        found = [_evaluate(cubics.take(piece, axis=1), share) for cubics in self._cubics]
        if len(found) == 1:
            return found[0]
        sv, sh = found
        value, first, second = np.where((sv[0] < sh[0]) == (self._sheet == FAST), sv, sh)
        return value, first, second

    def is_folded(self, layer: Ints, q: Floats) -> Bools:
        """Whether SV has more than one ray in each direction."""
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
def _table(moduli: Moduli, wave: str) -> tuple[Floats, Bools]:
    """The cubics (4, pieces), and the pieces in which the wavefront is folded.

    There the table holds the latest branch, which keeps the time convex in the path.
    """
    phases, branches = ray_branches(moduli, wave, _ANGLES)
    latest = np.arange(len(_ANGLES)), np.nanargmax(branches, axis=1)
    phase, slowness = phases[latest], branches[latest]
    # The slowness vector is the gradient of time, which gives dS/dq (Li 2002, eq. 2.29).
    slope = slowness * np.tan(_ANGLES - phase) / np.sin(2 * _ANGLES) / _PIECES
    is_multiple = np.isfinite(branches).sum(axis=1) > 1
    if is_multiple.any():
        slope = np.where(is_multiple, np.gradient(slowness), slope)
    rise, first, last = np.diff(slowness), slope[:-1], slope[1:]
    cubics = np.array([slowness[:-1], first, 3 * rise - 2 * first - last, first + last - 2 * rise])
    return cubics, is_multiple[:-1] | is_multiple[1:]


def _locate(layer: Ints, q: Floats) -> tuple[Ints, Floats]:
    place = q * _PIECES
    piece = np.minimum(place.astype(np.intp), _PIECES - 1)
    return layer * _PIECES + piece, place - piece


def _evaluate(cubics: Floats, share: Floats) -> tuple[Floats, Floats, Floats]:
    constant, linear, square, cube = cubics
    cube = cube * share
    return (
        constant + share * (linear + share * (square + cube)),
        _PIECES * (linear + share * (2 * square + 3 * cube)),
        _PIECES**2 * (2 * square + 6 * cube),
    )
