"""Keeping the steps of a blocky model sharp.

Bilinear slowness spreads a step over a whole cell, which delays a head wave by a third of the
cell's size times the vertical slowness. Splitting the cells shrinks that spread.
"""

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.rays.grid.model import Grid

_STEP = 0.02  # the least relative change between neighbours that counts as a step
_BLOCKY_SHARE = 0.25  # of all change in a model, the share that steps carry in a blocky one
_MOST_CELLS = 100_000


def sharpened(grid: Grid) -> Grid:
    """A blocky model in smaller cells. A smooth one, or a very large one, stays as it is."""
    parts = next((n for n in (5, 3) if n * n * grid.vh.size <= _MOST_CELLS), None)
    slowness = 1 / np.stack([grid.vh, grid.vv])
    changes = [np.diff(np.log(view)) for view in (slowness, slowness.swapaxes(1, 2))]
    in_steps = sum(np.abs(change)[_steps(change)].sum() for change in changes)
    if not parts or in_steps <= _BLOCKY_SHARE * sum(np.abs(change).sum() for change in changes):
        return grid
    for _ in ("down", "along"):
        slowness = _split(slowness, parts).swapaxes(1, 2)
    vh, vv = 1 / slowness
    return Grid(grid.panel.divided(vh.shape), vh, vv)


def _steps(change: Floats) -> Bools:
    """Which changes on the last axis are large, and between flats or beside a one-cell bed."""
    around = np.pad(change, ((0, 0), (0, 0), (1, 1)))
    steps = np.abs(change) > _STEP
    for neighbour in (around[..., 2:], around[..., :-2]):
        steps &= np.minimum(np.abs(neighbour), np.abs(neighbour + change)) < 0.15 * np.abs(change)
    return steps


def _split(slowness: Floats, parts: int) -> Floats:
    """Each cell on the last axis in `parts`: linear towards its neighbours, but flat to a step."""
    gradual = np.diff(slowness) * ~_steps(np.diff(np.log(slowness)))
    change = np.pad(gradual, ((0, 0), (0, 0), (1, 1)))[..., None]
    offset = (np.arange(parts) + 0.5) / parts - 0.5
    slope = np.where(offset < 0, change[:, :, :-1], change[:, :, 1:])
    split: Floats = slowness[..., None] + slope * offset
    return split.reshape(*slowness.shape[:-1], -1)
