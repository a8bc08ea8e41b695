"""Smooth functions of horizontal position, given by their values at evenly spaced nodes."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from vspinv.arrays import Floats, Ints


@dataclass(frozen=True)
class Lattice:
    """Nodes `step` metres apart, centred on the well, in lines that run toward `azimuth`.

    shape: how many lie along a line, and how many lines there are from left to right; both odd.
    A natural cubic spline joins the values, and stays level beyond the last node. With one line,
    nothing changes across it.
    """

    azimuth: float = 90.0
    step: float = 1.0
    shape: tuple[int, int] = (1, 1)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def axes(self) -> Floats:
        """Unit vectors (east, north) along the lines and across them, as rows."""
        east, north = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        return np.array([[east, north], [north, -east]]).round(15)

    @property
    def nodes(self) -> Floats:
        """Metres along and across from the well, (size, 2), in the order of the values."""
        along, across = (self.step * (np.arange(count) - count // 2) for count in self.shape)
        return np.stack(np.meshgrid(along, across, indexing="ij"), axis=-1).reshape(-1, 2)

    @property
    def to_cubics(self) -> Floats:
        """The matrix (cells, powers, size) from values to each cell's polynomial coefficients."""
        return _to_cubics(self.shape)

    def cubics(self, values: Floats) -> Floats:
        """The table that `Places.evaluate` reads, for several sets of values (sets, size)."""
        table = np.einsum("cpn,sn->psc", self.to_cubics, values)
        return np.ascontiguousarray(table).reshape(len(table), -1)

    def locate(self, place: Floats) -> "Places":
        """`place` is (1 or 2, n): metres along the lines, and across them unless that is 0."""
        cell, shares = np.zeros(place.shape[1], np.intp), {}
        for axis, count in enumerate(self.shape):
            if count > 1:
                where = (
                    place[axis] if axis < len(place) else 0 * place[0]
                ) / self.step + count // 2
                inside = np.clip(where, 0, count - 1)
                own = np.minimum(inside.astype(np.intp), count - 2)
                cell, shares[axis] = (
                    (count - 1) * cell + own,
                    (inside - own, (inside == where) / self.step),
                )
        return Places(cell, len(self.to_cubics), shares)


@dataclass(frozen=True, eq=False)
class Places:
    """Each place's `cell`, of so many `cells`; and for each axis along which splines vary, how far
    into its cell it lies, and the slope of that in 1/m."""

    cell: Ints
    cells: int
    shares: dict[int, tuple[Floats, Floats]]

    def gather(self, cubics: Floats, which: Ints) -> Floats:
        """Each place's polynomial, from the set `which` of a table of `Lattice.cubics`."""
        return cubics.take(which * self.cells + self.cell, axis=1)

    def evaluate(self, gathered: Floats, *axes: int) -> Floats:
        """The spline, differentiated once for each of `axes`."""
        if not self.shares.keys() >= set(axes):
            return np.zeros(len(self.cell))
        for axis, (share, rate) in self.shares.items():
            order, terms = axes.count(axis), gathered.reshape(4, len(gathered) // 4, len(share))
            gathered = math.perm(3, order) * terms[3]
            for power in range(2, order - 1, -1):
                gathered *= share
                gathered += math.perm(power, order) * terms[power] if order else terms[power]
            for _ in range(order):
                gathered *= rate
        value: Floats = gathered[0]
        return value

    def powers(self, *axes: int) -> Floats:
        """(powers, n): the factor of each coefficient in `evaluate`."""
        product = np.full((1, len(self.cell)), float(self.shares.keys() >= set(axes)))
        for axis, (share, rate) in self.shares.items():
            order, terms = axes.count(axis), np.zeros((4, len(share)))
            term = rate**order
            for power in range(order, 4):
                terms[power], term = math.perm(power, order) * term, term * share
            product = (product[:, None] * terms).reshape(4 * len(product), len(share))
        return product


@cache
def _to_cubics(shape: tuple[int, int]) -> Floats:
    along, across = map(_natural_spline, shape)
    both: Floats = np.einsum("cpn,dqm->cdpqnm", along, across)
    return both.reshape(len(along) * len(across), -1, shape[0] * shape[1])


def _natural_spline(count: int) -> Floats:
    """(cells, powers, nodes). scipy's splines take longer to import than a survey does to trace."""
    if count == 1:
        return np.ones((1, 1, 1))
    value, curvature = np.eye(count), np.zeros((count, count))
    second = np.diff(value, 2, axis=0)
    curvature[1:-1] = np.linalg.solve(second[:, 1:-1] + 6 * np.eye(count - 2), 6 * second)
    slope = np.diff(value, axis=0) - (2 * curvature[:-1] + curvature[1:]) / 6
    return np.stack([value[:-1], slope, curvature[:-1] / 2, np.diff(curvature, axis=0) / 6], axis=1)
