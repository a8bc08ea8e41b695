"""Tomography along frozen rays: Rao and Wang's eq. 7.

The unknowns are one vector: the cosine coefficients (2, columns, levels) of ln(1/vh) and
ln(vh/vv), and last the delay in seconds that is common to all picks.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.grid.model import Grid, Panel
from vspinv.rays.grid.tracer import GridRays

_BLOCK_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class LinearisedTimes:
    """The change of the times with the unknowns, about a grid and its rays."""

    grid: Grid
    rays: GridRays

    def times(self, grid: Grid, delay: float) -> Floats:
        """The times along these same rays in another grid; exact if each field is only scaled.

        The trade-off of a delay with the velocities is too curved for `forward` to follow.
        """
        squares = np.zeros(len(self.rays.time))
        for by_cell, old, new in (
            (self.rays.by_horizontal, self.grid.vh, grid.vh),
            (self.rays.by_vertical, self.grid.vv, grid.vv),
        ):
            squares += (by_cell @ (1 / new).ravel()) ** 2 / (by_cell @ (1 / old).ravel() + 1e-300)
        return delay + np.sqrt(self.rays.time * squares)

    def forward(self, unknowns: Floats) -> Floats:
        horizontal, ratio = to_cells(unknowns, self.grid.panel)
        change: Floats = self.rays.by_horizontal @ (horizontal / self.grid.vh).ravel()
        change += self.rays.by_vertical @ ((horizontal + ratio) / self.grid.vv).ravel()
        change += unknowns[-1]
        return change

    def transposed(self, data: Floats) -> Floats:
        from scipy.fft import dctn

        shape = self.grid.panel.shape
        horizontal = (data @ self.rays.by_horizontal).reshape(shape) / self.grid.vh
        vertical = (data @ self.rays.by_vertical).reshape(shape) / self.grid.vv
        cosines = dctn(np.stack([horizontal + vertical, vertical]), axes=(1, 2), norm="ortho")
        return np.append(cosines, data.sum())

    def columns(self, chosen: Ints) -> Iterator[tuple[slice, Floats]]:
        grid, shape = self.grid, self.grid.panel.shape
        cosines = chosen[chosen < 2 * grid.vh.size]
        field, *orders = np.unravel_index(cosines, (2, *shape))
        (along, column), (down, level) = map(_cosines, orders, shape)
        count, step = len(self.rays.time), max(_BLOCK_ENTRIES // grid.vh.size, 1)
        for rows in (slice(first, first + step) for first in range(0, count, step)):
            parts = []
            for by_cell, speed in (
                (self.rays.by_horizontal, grid.vh),
                (self.rays.by_vertical, grid.vv),
            ):
                cells = by_cell[rows]
                cells.data = (cells.data / speed.ravel()[cells.indices]).astype(np.float32)
                halfway = along @ cells.toarray().reshape(-1, *shape)
                whole = halfway.reshape(-1, shape[1]) @ down.T
                parts.append(whole.reshape(len(halfway), -1)[:, column * len(down) + level])
            block = np.ones((len(halfway), len(chosen)))
            block[:, : len(cosines)] = parts[0] * (field == 0) + parts[1]
            yield rows, block


def to_cells(unknowns: Floats, panel: Panel) -> Floats:
    """The two fields (..., 2, columns, levels) of some unknowns (..., n)."""
    from scipy.fft import idctn

    cosines = unknowns[..., :-1].reshape(*unknowns.shape[:-1], 2, *panel.shape)
    fields: Floats = idctn(cosines, axes=(-2, -1), norm="ortho")
    return fields


def _cosines(orders: Ints, cells: int) -> tuple[Floats, Ints]:
    """The orthonormal cosines (distinct orders, cells), and each order's row among them."""
    distinct, row = np.unique(orders, return_inverse=True)
    waves = np.cos(np.outer(distinct, np.arange(cells) + 0.5) * np.pi / cells)
    return (waves / np.linalg.norm(waves, axis=1, keepdims=True)).astype(np.float32), row
