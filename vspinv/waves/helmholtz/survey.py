"""All the shots of a survey at one frequency, from one factorisation."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from vspinv.arrays import Complexes, Floats, Ints, unique_rows
from vspinv.rays.grid.model import Grid
from vspinv.waves.helmholtz.solver import NODES_A_WAVELENGTH, Helmholtz

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_SHOTS_TOGETHER = 16

# Takes some traces' rows and their modelled values u. Returns the a in: δ misfit = Re Σ a δu.
Sensitivity = Callable[[Ints, Complexes], Complexes]


class Modelling:
    """Traces between survey points (n, 3) at one frequency, for any velocities near a grid's own.

    The nodes and the absorbing layers stay those of `grid`.
    """

    def __init__(
        self,
        grid: Grid,
        source: Floats,
        receiver: Floats,
        frequency: float,
        decay: float = 0.0,
        nodes_a_wavelength: float = NODES_A_WAVELENGTH,
    ) -> None:
        self._equation = equation = Helmholtz(grid, frequency, decay, nodes_a_wavelength)
        self._order = _dissection(equation.shape)
        sources, self._source_of = unique_rows(source)
        receivers, self._receiver_of = unique_rows(receiver)
        self._sources = equation.sources(sources)[:, self._order]
        self._receivers = equation.sensors(receivers)[:, self._order]
        self._mass, self._vertical = map(self._ordered, (equation.mass, equation.vertical))
        # Where deviated wells leave the panel's plane, the wave comes later.
        in_plane, in_space = straight_times(grid, source, receiver)
        self._shift = np.exp(-1j * equation.omega * (in_space - in_plane))

    def traces(self, grid: Grid) -> Complexes:
        """Each trace's value for a unit source."""
        values = np.empty(len(self._shift), dtype=complex)
        for rows, _, modelled in self._shots(self._ordered(self._equation.matrix(grid))):
            values[rows] = modelled
        return values

    def gradient(self, grid: Grid, sensitivity: Sensitivity) -> Floats:
        """The misfit's derivatives (2, columns, levels) by ln(vh) and ln(vv), from adjoints.

        `sensitivity` gets whole shots, each of them once.
        """
        from scipy.sparse import coo_array

        equation = self._equation
        matrix, by_node = self._ordered(equation.matrix(grid)), np.zeros((2, len(self._order)))
        # SuperLU's own transposed solve is three times slower, which costs more than these factors.
        solve_transposed = _factorised(matrix.T)
        for rows, fields, modelled in self._shots(matrix):
            places = self._receiver_of[rows], self._source_of[rows] % _SHOTS_TOGETHER
            pull = sensitivity(rows, modelled) * self._shift[rows]
            at_receivers = coo_array((pull, places), (self._receivers.shape[0], fields.shape[1]))
            adjoint = solve_transposed((self._receivers.T @ at_receivers).toarray(order="F"))
            of_mass = equation.omega**2 * np.einsum("ns,ns->n", self._mass.T @ adjoint, fields)
            of_vertical = np.einsum("ns,ns->n", adjoint, self._vertical @ fields)
            by_node[:, self._order] -= np.real([of_mass, of_vertical])
        by_slowness, by_ratio = map(equation.to_cells, by_node)
        by_vv = 2 * by_ratio * (grid.vv / grid.vh) ** 2
        return np.stack([-2 * by_slowness / grid.vh**2 - by_vv, by_vv])

    def _ordered(self, matrix: "csr_array") -> "csr_array":
        return matrix[self._order][:, self._order]

    def _shots(self, matrix: "csr_array") -> Iterator[tuple[Ints, Complexes, Complexes]]:
        """For a few sources at a time: their traces' rows, their wavefields and those traces."""
        solve = _factorised(matrix)
        for first in range(0, self._sources.shape[0], _SHOTS_TOGETHER):
            fields = solve(self._sources[first : first + _SHOTS_TOGETHER].toarray().T)
            rows = np.flatnonzero(self._source_of // _SHOTS_TOGETHER == first // _SHOTS_TOGETHER)
            read = self._receivers @ fields
            modelled = read[self._receiver_of[rows], self._source_of[rows] - first]
            yield rows, fields, modelled * self._shift[rows]


def _factorised(matrix: "csr_array") -> Callable[[Complexes], Complexes]:
    from scipy.sparse.linalg import splu

    # Pivoting only where it must keeps the order, and so the sparsity.
    factors = splu(
        matrix.tocsc(), "NATURAL", diag_pivot_thresh=0.01, options={"SymmetricMode": True}
    )
    solve: Callable[[Complexes], Complexes] = factors.solve
    return solve


@lru_cache(maxsize=1)
def _dissection(shape: tuple[int, int]) -> Ints:
    """Nodes in nested-dissection order (George 1973), which solves twice as fast as SuperLU's."""

    def parts(nodes: Ints) -> list[Ints]:
        if nodes.size <= 16:
            return [nodes.ravel()]
        nodes = nodes if nodes.shape[0] >= nodes.shape[1] else nodes.T
        middle = len(nodes) // 2
        return [*parts(nodes[:middle]), *parts(nodes[middle + 1 :]), nodes[middle]]

    return np.concatenate(parts(np.arange(shape[0] * shape[1]).reshape(shape)))


def straight_times(grid: Grid, source: Floats, receiver: Floats) -> tuple[Floats, Floats]:
    """Rough times at the grid's usual velocities: in the panel's plane, and in space."""
    step = grid.panel.locate(receiver) - grid.panel.locate(source)
    squares = (step / np.median([grid.vh, grid.vv, grid.vh], axis=(1, 2))) ** 2
    return np.sqrt(squares[:, :2].sum(axis=1)), np.sqrt(squares.sum(axis=1))
