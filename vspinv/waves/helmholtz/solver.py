"""Waves of one frequency in a grid: F_xx + (vv/vh)² F_zz + (ω/vh)² F = −δ, Rao and Wang's eq. 15.

Time runs as exp(iωt), as in numpy's FFT. Each second derivative is the compact ratio D/M, where D
is the second difference and M = 1 + αh²D. With α = 1/12 that is of fourth order; α is raised a
little so that the error is even over the wavenumbers present. Multiplying through by both M gives
a nine-point stencil whose phase velocity is within 0.1 % at five nodes a wavelength.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.rays.grid.model import Grid

if TYPE_CHECKING:
    from scipy.sparse import csr_array

NODES_A_WAVELENGTH = 5.0
_ABSORBING_NODES = 10
_REFLECTION = 1e-8  # of the absorbing layers, in theory and head on; grazing waves need it so low
_SINC_RADIUS = 4
_BEYOND = _SINC_RADIUS + _ABSORBING_NODES - 1  # nodes past each edge of the panel
_KAISER = 6.31  # Hicks (2002), for four nodes a wavelength


@dataclass(frozen=True, eq=False)
class _Axis:
    """Nodes along one side of a panel, with room for sensors and absorbing layers at both ends."""

    cells: int
    cell: float
    step: float
    slowest: float
    fastest: float

    @cached_property
    def nodes(self) -> Floats:
        length = self.cells * self.cell
        count = math.ceil(length / self.step) + 1 + 2 * _BEYOND
        return length / 2 + self.step * (np.arange(count) - (count - 1) / 2)

    def operators(self, omega: complex) -> tuple["csr_array", "csr_array"]:
        """D and M, in coordinates stretched to make a perfectly matched layer at each end."""
        from scipy.sparse import diags_array, eye_array

        count = len(self.nodes)
        halves = np.arange(-1, 2 * count) / 2
        depth = (1 - np.minimum(halves, count - 1 - halves) / _ABSORBING_NODES).clip(min=0)
        damping = -1.5 * math.log(_REFLECTION) * self.fastest / (_ABSORBING_NODES * self.step)
        stretch = self.step * (1 + damping * depth**2 / (1j * omega))
        before, after = (1 / (stretch[1::2] * side) for side in (stretch[:-1:2], stretch[2::2]))
        second = diags_array([before[1:], -before - after, after[:-1]], offsets=[-1, 0, 1]).tocsr()
        alpha = 1 / 12 + 0.9 * (omega.real * self.step / self.slowest) ** 2 / 240
        return second, (eye_array(count) + alpha * self.step**2 * second).tocsr()

    def from_cells(self) -> Floats:
        """(nodes, cells) weights: linear between centres, or a mean where nodes are the sparser."""
        centres = self.cell * (np.arange(self.cells) + 0.5)
        distance = np.abs(self.nodes.clip(centres[0], centres[-1])[:, None] - centres)
        weights: Floats = (1 - distance / max(self.cell, self.step)).clip(min=0)
        weights /= weights.sum(axis=1, keepdims=True)
        return weights

    def sinc(self, places: Floats) -> tuple[Floats, Floats]:
        """The nodes around each place, and their windowed-sinc weights (Hicks 2002)."""
        places = places.clip(-self.step, self.cells * self.cell + self.step)
        position = (places[:, None] - self.nodes[0]) / self.step
        nodes = np.floor(position) + np.arange(1 - _SINC_RADIUS, _SINC_RADIUS + 1)
        window = np.i0(_KAISER * np.sqrt(1 - ((nodes - position) / _SINC_RADIUS) ** 2))
        return nodes, np.sinc(nodes - position) * window / np.i0(_KAISER)


class Helmholtz:
    """The wave equation at one frequency, on nodes fine enough for it in a grid.

    `frequency` is in Hz; `decay` in 1/s damps waves as exp(−decay t). `vertical` and `mass` are the
    stencils of F_zz and of F.
    """

    def __init__(
        self,
        grid: Grid,
        frequency: float,
        decay: float = 0.0,
        nodes_a_wavelength: float = NODES_A_WAVELENGTH,
    ) -> None:
        from scipy.sparse import kron

        self.panel, self.omega = grid.panel, complex(2 * np.pi * frequency, -decay)
        self._axes = along, down = _axes(grid, abs(self.omega) / (2 * np.pi), nodes_a_wavelength)
        self._weights = along.from_cells(), down.from_cells()
        (dx, mx), (dz, mz) = along.operators(self.omega), down.operators(self.omega)
        self._horizontal, self.vertical = kron(dx, mz).tocsr(), kron(mx, dz).tocsr()
        self.mass = kron(mx, mz).tocsr()

    @property
    def shape(self) -> tuple[int, int]:
        """Nodes along and down; depth runs fastest in a wavefield."""
        return len(self._axes[0].nodes), len(self._axes[1].nodes)

    def to_nodes(self, field: Floats) -> Floats:
        """A field of the panel's shape, at the nodes."""
        return (self._weights[0] @ field @ self._weights[1].T).ravel()

    def to_cells(self, field: Floats) -> Floats:
        """The transpose of `to_nodes`."""
        return self._weights[0].T @ field.reshape(self.shape) @ self._weights[1]

    def sensors(self, points: Floats) -> "csr_array":
        """The matrix that reads a wavefield at survey points (n, 3), projected into the panel."""
        from scipy.sparse import csr_array

        along, down = self._axes
        place = self.panel.locate(points)[:, :2]
        (column, across), (level, downward) = along.sinc(place[:, 0]), down.sinc(place[:, 1])
        nodes = (column[:, :, None] * len(down.nodes) + level[:, None]).astype(np.intp)
        weights = across[:, :, None] * downward[:, None]
        starts = np.arange(len(points) + 1) * (2 * _SINC_RADIUS) ** 2
        return csr_array(
            (weights.ravel(), nodes.ravel(), starts), (len(points), self.mass.shape[0])
        )

    def sources(self, points: Floats) -> "csr_array":
        """The right sides for unit point sources at survey points (n, 3), a row each."""
        along, down = self._axes
        return (self.sensors(points) @ self.mass.T / -(along.step * down.step)).tocsr()

    def matrix(self, grid: Grid) -> "csr_array":
        """The stencil for a grid on the same panel."""
        ratio, slowness = self.to_nodes((grid.vv / grid.vh) ** 2), self.to_nodes(grid.vh**-2)
        vertical, mass = self.vertical * ratio[:, None], self.mass * (self.omega**2 * slowness)
        return (self._horizontal + vertical + mass).tocsr()


def check_nodes(grid: Grid, frequency: float) -> None:
    """Refuse a frequency that needs too many nodes, before any work is done at lower ones."""
    _axes(grid, frequency, NODES_A_WAVELENGTH)


def _axes(grid: Grid, frequency: float, nodes_a_wavelength: float) -> tuple[_Axis, _Axis]:
    along, down = (
        _Axis(
            cells,
            cell,
            # Long waves still need nodes that follow the model.
            min(speed.min() / (frequency * nodes_a_wavelength), max(cell, cells * cell / 40)),
            speed.min(),
            speed.max(),
        )
        for cells, cell, speed in zip(
            grid.panel.shape, grid.panel.cell, (grid.vh, grid.vv), strict=True
        )
    )
    needed = np.prod(grid.panel.extent / (along.step, down.step) + 2 * _BEYOND)
    if needed > limits.WAVE_NODES:
        raise InputError(
            f"{frequency:.4g} Hz needs {needed:,.0f} nodes in this model, over the limit of "
            f"{limits.WAVE_NODES:,}; use lower frequencies"
        )
    return along, down
