"""Layers with velocity gradients, dip, folds and lateral change."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import Bools, BriefRecord, Floats, Ints, RowRecord
from vspinv.media.scaling import reference_velocity, scaled
from vspinv.media.thomsen import PARAMETERS, Medium, Thomsen, axis_angles
from vspinv.media.voigt import Stiffness, rotate
from vspinv.rays.bedding import tilted
from vspinv.rays.lattice import Lattice
from vspinv.rays.stack import Stack

# A gradient that runs on without end never brings a velocity below this share of its layer's.
SLOWEST_SHARE = 0.05
# The change of velocity across one slice of a gradient.
_SLICE = 0.02


@dataclass(frozen=True, eq=False)
class Beds(RowRecord):
    """How each layer departs from a flat, homogeneous one; a row a layer.

    gradient: of vp0, in 1/s, with depth below the layer's top. All velocities scale together.
    middle: the depth in metres, at the well, at which the layer's medium holds.
    slope: (layers, 2) how fast its top deepens to the east and to the north.
    relief: (layers, nodes) metres by which its top lies below that plane, on the lattice.
    lateral: (layers, nodes) the share by which its velocities exceed those at the well.
    follows: its medium is stated for a level bed, and is tilted about the strike with its top.
        So a vertical symmetry axis becomes the normal to the beds.
    """

    gradient: Floats
    middle: Floats
    slope: Floats
    relief: Floats
    lateral: Floats
    follows: Bools

    @classmethod
    def flat(cls, layers: int, nodes: int = 1) -> "Beds":
        gradient, middle = np.zeros((2, layers))
        relief, lateral = np.zeros((2, layers, nodes))
        return cls(gradient, middle, np.zeros((layers, 2)), relief, lateral, np.zeros(layers, bool))

    @property
    def dip(self) -> Floats:
        """Of each top's plane, in degrees."""
        return np.asarray(np.degrees(np.arctan(np.hypot(*self.slope.T))), dtype=float)

    @property
    def azimuth(self) -> Floats:
        """Toward which each plane deepens, in degrees clockwise from north."""
        return np.asarray(np.degrees(np.arctan2(*self.slope.T + 0.0)).round(9) % 360, dtype=float)


def slope_of(dip: ArrayLike, azimuth: ArrayLike) -> Floats:
    """`Beds.slope` for dips and dip directions in degrees."""
    heading = np.radians(azimuth)
    return np.asarray(
        (np.tan(np.radians(dip)) * np.array([np.sin(heading), np.cos(heading)]).round(15)).T,
        dtype=float,
    )


@dataclass(frozen=True, eq=False)
class Earth(BriefRecord):
    """A stack as it is found at the well, and the way that its layers go on from there.

    stack: the media, and the depths of the interfaces at the well, in metres.
    beds: each layer's gradient, dip, relief and lateral change.
    well: x and y of the well, in metres.
    lattice: the nodes at which relief and lateral change are given.

    >>> _ = Path("model.csv").write_text("top,bottom,vp0,vs0,vp_gradient\\n0,1000,2100,1000,0.8\\n")
    >>> vspinv.read_model("model.csv").earth().sample([[0, 0, 1000]])["vp0"]
    array([2500.])
    """

    stack: Stack
    beds: Beds
    well: tuple[float, float] = (0.0, 0.0)
    lattice: Lattice = field(default_factory=Lattice)

    @classmethod
    def flat(cls, stack: Stack) -> "Earth":
        return cls(stack, Beds.flat(len(stack.media)))

    def __len__(self) -> int:
        return len(self.stack.media)

    @property
    def is_level(self) -> bool:
        """Whether it changes with depth alone."""
        beds = self.beds
        return not (beds.slope.any() or beds.relief.any() or beds.lateral.any())

    @property
    def is_flat(self) -> bool:
        """Whether its layers are flat and homogeneous, so that `stack` says all."""
        return self.is_level and not self.beds.gradient.any()

    @property
    def media(self) -> tuple[Medium, ...]:
        return self.stack.media

    @cached_property
    def vp0(self) -> Floats:
        """Each layer's at its middle, m/s. For a general stiffness it is √a33."""
        return np.array([reference_velocity(medium) for medium in self.media], dtype=float)

    def centred(self, middle: Floats) -> "Earth":
        """The same earth, with each medium stated at another depth."""
        factors = 1 + self.beds.gradient * (middle - self.beds.middle) / self.vp0
        media = tuple(map(scaled, self.media, factors.tolist()))
        beds = replace(self.beds, middle=middle)
        return replace(self, stack=Stack(media, self.stack.interfaces), beds=beds)

    def with_media(self, media: Sequence[Medium]) -> "Earth":
        """The same beds with other media, whose velocities grow with depth in the same ratio."""
        other = replace(self, stack=Stack(tuple(media), self.stack.interfaces))
        beds = replace(self.beds, gradient=self.beds.gradient * (other.vp0 / self.vp0))
        return replace(other, beds=beds)

    def split(self, depths: Floats) -> "Earth":
        """The same earth with more interfaces, each parallel to the top of the layer it cuts."""
        interfaces = np.union1d(self.stack.interfaces, depths)
        old = np.r_[0, np.searchsorted(self.stack.interfaces, interfaces, side="right")]
        media = tuple(self.stack.media[layer] for layer in old)
        return replace(self, stack=Stack(media, interfaces), beds=self.beds.take(old))

    def sliced(self, top: float, bottom: float) -> Stack:
        """The rock at the well as homogeneous layers, thin where it has a gradient.

        They keep its vertical times from `top` to `bottom`, and for as far again below.
        """
        edges = np.r_[top, self.stack.interfaces, bottom + np.nanmax([bottom - top, bottom])]
        rise = np.nan_to_num(np.abs(self.beds.gradient) * np.diff(edges)) / self.vp0
        cuts = [
            np.linspace(edges[layer], edges[layer + 1], 1 + math.ceil(rise[layer] / _SLICE))
            for layer in np.flatnonzero(rise)
        ]
        thin = self.split(np.concatenate([np.empty(0), *cuts]))
        inner = thin.stack.interfaces
        speeds = np.diff(inner) / np.diff(self.vertical_time(inner))
        layers = np.array([0, len(thin) - 1])
        outer = thin.vp0[layers] * thin._growth(layers, inner[[0, -1]])
        factors = np.r_[outer[0], speeds, outer[1]] / thin.vp0
        return Stack(tuple(map(scaled, thin.media, factors.tolist())), inner)

    def interface_depths(self, places: ArrayLike) -> Floats:
        """The depths (n, interfaces) in metres of the interfaces under n places (x, y)."""
        return self.stack.interfaces + self._sag(np.asarray(places, dtype=float))[:, 1:]

    def sample(self, points: ArrayLike) -> dict[str, Floats]:
        """Thomsen's parameters, `tilt` and `azimuth` at points (n, 3), by name.

        An axis that follows the beds is tilted with their plane, without its relief. A layer that
        is not TI gives its own `vp0`, and NaN for the rest.
        """
        points = np.asarray(points, dtype=float).reshape(-1, 3)
        rows, sag, beds = np.arange(len(points)), self._sag(points[:, :2]), self.beds
        layer = (self.stack.interfaces + sag[:, 1:] <= points[:, 2:]).sum(axis=1)
        factor = self._growth(layer, points[:, 2] - sag[rows, layer])
        factor *= 1 + self._spline(beds.lateral, points[:, :2])[rows, layer]
        values = np.full((len(self), len(PARAMETERS)), np.nan)
        for row, medium in zip(values, self.oriented_media(), strict=True):
            if isinstance(medium, Thomsen):
                row[:] = [getattr(medium, name) for name in PARAMETERS]
        values[:, 0] = self.vp0
        return {
            name: column[layer] * (factor if name in ("vp0", "vs0") else 1.0)
            for name, column in zip(PARAMETERS, values.T, strict=True)
        }

    def oriented_media(self) -> tuple[Medium, ...]:
        """The media in survey axes: those that follow the beds are tilted with their planes."""
        beds, media = self.beds, list(self.media)
        for layer in np.flatnonzero(beds.follows & beds.slope.any(axis=1)):
            normal, medium = np.append(-beds.slope[layer], 1.0), media[layer]
            rotation = tilted(normal[:, None] / np.linalg.norm(normal), np.eye(3))
            if not isinstance(medium, Thomsen):
                media[layer] = Stiffness(rotate(medium.voigt, rotation))
                continue
            tilt, azimuth = (
                axis_angles(rotation @ medium.axis)
                if medium.tilt
                else (float(beds.dip[layer]), float(beds.azimuth[layer]))
            )
            media[layer] = replace(medium, tilt=tilt, azimuth=azimuth)
        return tuple(media)

    def vertical_time(self, depths: ArrayLike, datum: float = 0.0) -> Floats:
        """The integral of dz/vp0 down the well, in seconds, from `datum` to each depth."""
        edges = np.r_[-np.inf, self.stack.interfaces, np.inf]
        upper, lower = (
            np.clip(np.asarray(ends, dtype=float)[..., None], edges[:-1], edges[1:])
            for ends in (datum, depths)
        )
        layer = np.arange(len(self))
        first, last = (self.vp0 * self._growth(layer, ends) for ends in (upper, lower))
        # The logarithmic mean of the two velocities.
        spread = np.maximum(np.abs(last - first) / (last + first), 1e-12)
        mean = (first + last) / 2 * spread / np.arctanh(spread)
        time: Floats = ((lower - upper) / mean).sum(axis=-1)
        return time

    def _growth(self, layer: Ints, depth: Floats) -> Floats:
        rise = self.beds.gradient[layer] * (depth - self.beds.middle[layer]) / self.vp0[layer]
        return np.maximum(1 + rise, SLOWEST_SHARE)

    def _sag(self, places: Floats) -> Floats:
        """How much deeper each layer's top lies under each place than at the well."""
        return (places - self.well) @ self.beds.slope.T + self._spline(self.beds.relief, places)

    def _spline(self, values: Floats, places: Floats) -> Floats:
        at = self.lattice.locate(self.lattice.axes @ (places - self.well).T)
        cubics, rows = self.lattice.cubics(values), np.arange(len(self))[:, None]
        layers = [at.derivatives(cubics, row, 0)[0] for row in rows]
        return np.column_stack(layers)
