"""Paths through layers of any symmetry, cut into their straight legs."""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.paths import DepthPaths
from vspinv.rays.layered.sheets import SheetShape, dot, shape


@dataclass(frozen=True, eq=False)
class Legs:
    """The legs that any of n paths on one sheet has.

    slots: each leg's place in `DepthPaths.descents`.
    descent: (legs, n) metres, negative upward, and 0 where a path lacks the leg.
    travel: (2, n) metres.
    """

    layers: LayerArrays
    sheet: int
    slots: Ints
    descent: Floats
    travel: Floats

    @classmethod
    def of(cls, layers: LayerArrays, paths: DepthPaths) -> "Legs":
        descent = paths.descents(layers)
        slots = np.flatnonzero(descent.any(axis=1))
        return cls(layers, int(paths.sheet[0]), slots, descent[slots], paths.travel.T.copy())

    def __len__(self) -> int:
        return len(self.descent.T)

    def take(self, rays: Ints) -> "Legs":
        return replace(self, descent=self.descent[:, rays], travel=self.travel[:, rays])

    @property
    def layer(self) -> Ints:
        return self.slots % len(self.layers)

    def horizontal(self, slowness: Floats) -> Floats:
        """The horizontal slowness (2, n) of legs (3, legs, n) that may not quite agree on it."""
        height = np.abs(self.descent)
        mean: Floats = np.einsum("ikn,kn->in", slowness[:2], height) / height.sum(axis=0)
        return mean

    def time(self, slowness: Floats) -> Floats:
        """p·X + Σ h q in seconds, which is stationary at a ray."""
        return dot(self.horizontal(slowness), self.travel) + dot(slowness[2], self.descent)

    def shape(self, slowness: Floats) -> SheetShape:
        """The shape of each leg's sheet at slownesses (3, legs, n)."""
        return shape(self.layers, self.layer, self.sheet, slowness, self.descent != 0)
