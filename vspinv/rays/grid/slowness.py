"""Slowness anywhere in a grid: bilinear between cell centres, constant beyond the outermost."""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.grid.model import Grid


class Place(NamedTuple):
    """The patch between four centres that holds a point, and how far across and down it lies."""

    patch: Ints
    across: Floats
    down: Floats


class Slowness:
    """Horizontal and vertical slowness in s/m, stacked on a first axis of length 2.

    Points are in metres along and down from the panel's corner, under half a cell outside it.
    """

    def __init__(self, grid: Grid) -> None:
        self.panel = grid.panel
        # A rim of repeated values gives the outer half cells patches of their own.
        rimmed = np.pad(1 / np.stack([grid.vh, grid.vv]), ((0, 0), (1, 1), (1, 1)), mode="edge")
        across, down = np.diff(rimmed, axis=1), np.diff(rimmed, axis=2)
        terms = rimmed[:, :-1, :-1], across[:, :, :-1], down[:, :-1], np.diff(across, axis=2)
        self._terms = np.stack(terms).reshape(4, 2, -1)
        self._troughs = np.stack(
            [np.diff(across[0], axis=0)[:, 1:-1], np.diff(down[0], axis=1)[1:-1]]
        ).clip(min=0)

    def place(self, x: Floats, z: Floats) -> Place:
        width, height = self.panel.cell
        across, down = x / width + 0.5, z / height + 0.5
        column, level = np.floor(across), np.floor(down)
        patch = (column * (self.panel.shape[1] + 1) + level).astype(np.intp)
        return Place(patch, across - column, down - level)

    def with_gradient(self, place: Place) -> tuple[Floats, Floats, Floats]:
        """Slowness, and its change a cell along the panel and a cell down."""
        base, across, down, twist = self._terms.take(place.patch, axis=2)
        across += twist * place.down
        return base + across * place.across + down * place.down, across, down + twist * place.across

    def at(self, x: Floats, z: Floats) -> Floats:
        return self.with_gradient(self.place(x, z))[0]

    def troughs(self, x: Floats, z: Floats) -> Floats:
        """Second differences of horizontal slowness along and down, where they are positive."""
        (width, height), (columns, levels) = self.panel.cell, self.panel.shape
        column = np.minimum((x / width).astype(np.intp), columns - 1)
        level = np.minimum((z / height).astype(np.intp), levels - 1)
        troughs: Floats = self._troughs.reshape(2, -1).take(column * levels + level, axis=1)
        return troughs

    def cells(self, place: Place) -> tuple[Ints, Floats]:
        """The four cells that share each place, and their shares, on a last axis of length 4."""
        columns, levels = self.panel.shape
        rimmed = np.pad(np.arange(columns * levels).reshape(columns, levels), 1, mode="edge")
        corners = [rimmed[:-1, :-1], rimmed[:-1, 1:], rimmed[1:, :-1], rimmed[1:, 1:]]
        _, right, lower = place
        left, upper = 1 - right, 1 - lower
        shares = np.stack([left * upper, left * lower, right * upper, right * lower], axis=-1)
        return np.stack(corners, axis=-1).reshape(-1, 4).take(place.patch, axis=0), shares
