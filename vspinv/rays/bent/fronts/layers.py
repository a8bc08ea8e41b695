"""The wavefronts of one sheet in all the layers of an earth, whatever their symmetries."""

from functools import cached_property
from typing import Protocol

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.thomsen import Moduli, Thomsen
from vspinv.media.voigt import rotate
from vspinv.rays.bedding import dot, levelled, tilted, tilted_matrices
from vspinv.rays.bent.fronts.general import GeneralWave
from vspinv.rays.bent.fronts.ti import TiFronts, TiTables
from vspinv.rays.layered.layers import LayerArrays, layer_groups
from vspinv.rays.layered.paths import FAST, SH, SLOW, SV, P


class Fronts(Protocol):
    """The time F(d) along n unit chords d, in the media as they are stated."""

    @property
    def value(self) -> Floats:
        """F in s/m: the ray slowness."""

    @property
    def slowness(self) -> Floats:
        """(dimensions, n): the gradient of F, which is the slowness vector."""

    @property
    def hessian(self) -> Floats:
        """(dimensions, dimensions, n), positive across the ray and zero along it."""

    @property
    def exact_value(self) -> Floats:
        """F without the error of any approximation that serves to bend the ray."""

    @property
    def is_folded(self) -> Bools:
        """Whether the direction lies in a triplication of SV."""


def sheet_without_axis(sheet: int) -> int:
    """The sheet on which a wave carries on in a layer that is not TI."""
    return {SH: FAST, SV: SLOW}.get(sheet, sheet)


class LayerFronts:
    """`frame` (3, 3) takes survey axes to those of the directions. `tolerance` is as in
    `Tolerances.slowness_error`."""

    def __init__(self, layers: LayerArrays, sheet: int, frame: Floats, tolerance: float) -> None:
        self._is_ti = layers.is_ti
        self._general = {
            layer: GeneralWave(rotate(medium.voigt, frame), sheet_without_axis(sheet), tolerance)
            for layer, medium in enumerate(layers.media)
            if not layers.is_ti[layer]
        }
        moduli = [Moduli(*row) for row in layers.moduli.tolist()]
        if sheet != P:
            # Water gets a shear wave too slow to be chosen. A ray that needs it is refused later.
            for layer in np.flatnonzero(layers.is_fluid):
                speed = moduli[layer].a33 ** 0.5
                moduli[layer] = Thomsen(speed, speed / 100).moduli
        self._tables = TiTables(moduli, sheet)

    def at(self, layer: Ints, direction: Floats, pole: Floats, axis: Floats) -> Fronts:
        """`pole` is where the vertical of each stated medium has been tilted to, and `axis` the
        symmetry axis of those that are TI."""
        if not self._general:
            return TiFronts(self._tables, layer, direction, axis)
        # A segment of no length has no direction. Any will do, and its slowness fades out.
        size = np.sqrt(dot(direction, direction))
        unit = direction / np.maximum(size, 1e-300)
        unit[-1] += size == 0
        level_axis = levelled(pole, axis) if self._is_ti.any() else axis
        own, parts = levelled(pole, unit), []
        # All the TI layers go together, as −1.
        for number, rows in layer_groups(np.where(self._is_ti[layer], -1, layer)):
            chords = own.take(rows, axis=1)
            front: Fronts = (
                TiFronts(self._tables, layer[rows], chords, level_axis.take(rows, axis=1))
                if number < 0
                else _GeneralFronts(self._general[number], chords)
            )
            parts.append((rows, front))
        return _JoinedFronts(parts, pole, size)


class _GeneralFronts:
    def __init__(self, wave: GeneralWave, direction: Floats) -> None:
        self._wave = wave
        self.value, self.slowness, self.hessian = wave.at(direction)

    @property
    def exact_value(self) -> Floats:
        return self.value * self._wave.correction(self.slowness)

    @property
    def is_folded(self) -> Bools:
        return np.zeros(len(self.value), bool)


class _JoinedFronts:
    """Fronts of level beds, each for some of the segments, tilted to their `pole`."""

    def __init__(self, parts: list[tuple[Ints, Fronts]], pole: Floats, size: Floats) -> None:
        self._fronts, self._pole, self._size = [front for _, front in parts], pole, size
        self._place = np.empty(len(size), np.intp)
        self._place[np.concatenate([rows for rows, _ in parts])] = np.arange(len(size))
        self.value = self._joined([front.value for front in self._fronts])

    def _joined(self, parts: list[Floats]) -> Floats:
        return np.concatenate(parts, axis=-1).take(self._place, axis=-1)

    @cached_property
    def slowness(self) -> Floats:
        own = self._joined([front.slowness for front in self._fronts])
        return tilted(self._pole, own) * self._size

    @property
    def hessian(self) -> Floats:
        own = self._joined([front.hessian for front in self._fronts])
        hessian = tilted_matrices(self._pole, own)
        fading = self.value * np.maximum(1 - self._size**2, 0.0)
        for index in range(3):
            hessian[index, index] += fading
        return hessian

    @property
    def exact_value(self) -> Floats:
        return self._joined([front.exact_value for front in self._fronts])

    @property
    def is_folded(self) -> Bools:
        return np.concatenate([front.is_folded for front in self._fronts])[self._place]
