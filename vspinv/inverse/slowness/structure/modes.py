"""The shapes that structure can take, and how each turns the waves on their way down.

Flat layers keep a wave's horizontal slowness. Dipping ones keep its slowness p along the beds,
except where their slope d changes or the velocity v varies along them:

    dp = q dd − ∇ln v dt,

with q the slowness across the beds. Relief and velocity are random fields, written as sums of
modes whose weights have the variance of their field.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.prior import DIP_PER_FOLD, TREND_PER_LATERAL
from vspinv.inverse.slowness.points import Points
from vspinv.inverse.slowness.structure.background import Background
from vspinv.survey.layout import line_azimuth
from vspinv.survey.records import Picks

# Lengths in this module are in units of the depth of the deepest receiver.
# Folds of these widths are as curved as one of the stated size that is `_FOLD_WIDTH` wide. Broad
# ones look just like anisotropy. Narrow ones do not, and so show how folded the ground is.
_FOLDS, _FOLD_WIDTH = (0.4, 1.1), 2 / 3
# The relief at the surface, as a share of that at the receivers.
_OUTCROP = 0.3
_CHANGE_HEIGHT = 0.2
_WEATHERING_DEPTH = 0.1
# Per correlation length.
_WAVENUMBERS = 0.4 * (np.arange(8) + 0.5)


class Field(IntEnum):
    """The beds' relief, and three parts of the lateral change of velocity."""

    RELIEF = 0
    BROAD = 1
    LENSES = 2
    WEATHERING = 3


class _Family(NamedTuple):
    """Modes that are products of functions of horizontal distance and of depth.

    slopes: gives the derivatives (..., j) of the first, and `depths` the values (..., k) of the
    second, for a field of unit size.
    """

    field: Field
    slopes: Callable[[Floats], Floats]
    depths: Callable[[Floats], Floats]


def _steady(slope: float) -> Callable[[Floats], Floats]:
    return lambda x: np.full((*x.shape, 1), slope)


def _waves(width: float, size: float = 1.0) -> Callable[[Floats], Floats]:
    """Sines and cosines whose sum has a Gaussian correlation of this width, and this rms."""
    power, wavenumbers = np.exp(-(_WAVENUMBERS**2) / 2), _WAVENUMBERS / width
    sizes = size * np.tile(wavenumbers * np.sqrt(power / power.sum()), 2)

    def slopes(x: Floats) -> Floats:
        phase = x[..., None] * wavenumbers
        return np.asarray(sizes * np.concatenate([np.cos(phase), np.sin(phase)], axis=-1))

    return slopes


def _setting_in(terms: int) -> Callable[[Floats], Floats]:
    """A random walk in √z, so that relief may set in at any depth, but more likely high up."""
    turns = (np.arange(terms - 1) + 0.5) * np.pi
    sizes = math.sqrt(2 * (1 - _OUTCROP**2)) / turns
    return lambda z: np.insert(sizes * np.sin(np.sqrt(z)[..., None] * turns), 0, _OUTCROP, axis=-1)


def _layered(z: Floats) -> Floats:
    """Cosines whose sum is correlated over a part of the depth."""
    turns = np.arange(5) * np.pi
    power = np.where(turns > 0, 2, 1) / (1 + (turns * _CHANGE_HEIGHT) ** 2)
    sizes: Floats = np.sqrt(2 * power / (power[0] + power.sum()))
    return sizes * np.cos(z[..., None] * turns)


def _shallow(z: Floats) -> Floats:
    return np.exp(-z[..., None] / _WEATHERING_DEPTH)


_DIP = _Family(Field.RELIEF, _steady(DIP_PER_FOLD), _setting_in(10))
_FAMILIES = (
    _DIP,
    *(_Family(Field.RELIEF, _waves(w, (w / _FOLD_WIDTH) ** 2), _setting_in(3)) for w in _FOLDS),
    _Family(Field.BROAD, _steady(TREND_PER_LATERAL), _layered),
    _Family(Field.BROAD, _waves(0.8), _layered),
    _Family(Field.LENSES, _waves(0.2), _layered),
    _Family(Field.WEATHERING, _waves(0.15), _shallow),
)


@dataclass(frozen=True, eq=False)
class Modes:
    """The modes about one well.

    origin: the well, at the height of the highest source.
    depth: of the deepest receiver below that, in metres.
    ways: (w, 2), the horizontal directions along which the modes vary. Their lengths give the
        slope of a field the same variance in every direction that the rays take.
    """

    origin: Floats
    depth: float
    ways: Floats
    backgrounds: Mapping[str, Background]

    @classmethod
    def of(cls, picks: Picks) -> "Modes":
        survey = picks.survey
        top, line = survey.shallowest.min(), line_azimuth(survey)
        azimuths = np.radians([0, 60, 120] if line is None else [line])
        length = math.sqrt(2 / 3) if line is None else 1.0
        return cls(
            np.append(survey.receiver[:, :2].mean(axis=0), top),
            float(survey.deepest.max() - top),
            length * np.column_stack([np.sin(azimuths), np.cos(azimuths)]),
            {
                wave: Background.fitted(picks.take(survey.wave == wave))
                for wave in np.unique(survey.wave).tolist()
            },
        )

    @cached_property
    def field(self) -> Ints:
        """The `Field` of each mode."""
        return np.repeat([family.field for family in _FAMILIES], self._counts)

    @cached_property
    def is_dip(self) -> Bools:
        """Which modes are a steady slope of the beds."""
        return np.repeat([family is _DIP for family in _FAMILIES], self._counts)

    @cached_property
    def is_odd(self) -> Bools:
        """Which modes change sign across the well, and so have a slope at it."""
        return np.concatenate(
            [np.repeat(across.ravel() != 0, down.shape[-1]) for across, down in self._at_well]
        )

    def slope(self, place: Floats) -> Floats:
        """How fast the beds deepen to the east and north at a place (3,), by mode: (2, modes)."""
        return self._summed(place[None, None], np.ones((1, 1)), np.zeros((1, 1))).squeeze(axis=0)

    def by_weights(self, points: Points) -> Floats:
        """The derivatives (n, 2, modes) of `turning` by the weights, in flat layers."""
        paths = self.backgrounds[points.wave].paths(points.source, points.receiver)
        # By parts, with the mean q of each step.
        steps = (paths.q[:, 1:] + paths.q[:, :-1]) / 2
        q = np.column_stack([paths.q[:, 0], steps, np.zeros(len(points))])
        return self._summed(paths.place, -np.diff(q, axis=1), -paths.time / self.depth)

    def turning(self, points: Points, weights: Floats) -> Floats:
        """The slowness along the beds at the window less the horizontal one at the source.

        It is (n, 2) in s/m, for the `weights` of the modes. q follows the wave's own p on the way,
        which makes a steady dip exact.
        """
        background = self.backgrounds[points.wave]
        paths = background.paths(points.source, points.receiver)
        slope, change = self._fields(paths.place, weights)
        steepness = np.maximum(np.linalg.norm(slope, axis=2, keepdims=True), 1e-12)
        turns = np.diff(slope * np.arctan(steepness) / steepness, axis=1, prepend=0)
        change *= paths.time[..., None] / self.depth
        place = np.concatenate([paths.place[:, :1], paths.place], axis=1)
        middles = (place[:, 1:] + place[:, :-1]) / 2
        p = start = points.measured[:, :1] * points.bearing
        for node in range(turns.shape[1]):
            middle, sign, turn = middles[:, node], np.sign(paths.q[:, node, None]), turns[:, node]
            halfway = p + sign * background.vertical_slowness(middle, p) * turn / 2
            p = p + sign * background.vertical_slowness(middle, halfway) * turn - change[:, node]
        turning: Floats = p - start
        return turning

    @property
    def _counts(self) -> list[int]:
        return [len(across) * across.shape[-1] * down.shape[-1] for across, down in self._at_well]

    @cached_property
    def _at_well(self) -> list[tuple[Floats, Floats]]:
        return list(self._functions(self.origin[None, None]))

    def _functions(self, place: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each family's slopes (w, n, m, j) and depth functions (n, m, k) at places (n, m, 3)."""
        apart = (place - self.origin) / self.depth
        along = self.ways / np.linalg.norm(self.ways, axis=1, keepdims=True)
        x, z = np.einsum("wi,nmi->wnm", along, apart[..., :2]), apart[..., 2].clip(0, 1)
        return ((family.slopes(x), family.depths(z)) for family in _FAMILIES)

    def _summed(self, place: Floats, of_relief: Floats, of_velocity: Floats) -> Floats:
        """The modes' gradients (n, 2, modes), summed over places (n, m, 3) with weights (n, m)."""
        parts = []
        for family, (across, down) in zip(_FAMILIES, self._functions(place), strict=True):
            weight = of_relief if family.field == Field.RELIEF else of_velocity
            sums = across.swapaxes(2, 3) @ (down * weight[..., None])
            parts.append(np.einsum("wi,wnjk->niwjk", self.ways, sums).reshape(len(place), 2, -1))
        return np.concatenate(parts, axis=2)

    def _fields(self, place: Floats, weights: Floats) -> Floats:
        """The gradients (2, n, m, 2) of the relief and of the velocity's logarithm."""
        fields, first = np.zeros((2, *place.shape[:2], 2)), 0
        for family, (across, down) in zip(_FAMILIES, self._functions(place), strict=True):
            shape = (len(across), 1, across.shape[-1], down.shape[-1])
            own, first = weights[first:][: math.prod(shape)], first + math.prod(shape)
            along = np.sum(across @ own.reshape(shape) * down, axis=-1)
            fields[int(family.field != Field.RELIEF)] += np.einsum("wi,wnm->nmi", self.ways, along)
        return fields
