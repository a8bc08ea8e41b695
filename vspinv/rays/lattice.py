"""Smooth functions of horizontal position, given by their values at evenly spaced nodes."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from vspinv.arrays import Floats, Ints

# A cubic B-spline's four weights as polynomials in the place within a cell, lowest power first.
_CUBIC = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6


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
    def to_coefficients(self) -> Floats:
        """The matrix that turns values at the nodes into B-spline coefficients."""
        return np.kron(*map(_natural_spline, self.shape)).astype(float)

    def stencil(self, place: Floats) -> "Stencil":
        """What is needed to evaluate splines at `place`: (1 or 2, n), along and across."""
        index, cubics = np.zeros((1, place.shape[1]), np.intp), []
        for axis, count in enumerate(self.shape):
            if count == 1:
                continue
            where = (place[axis] if axis < len(place) else 0 * place[0]) / self.step + count // 2
            inside = np.clip(where, 0, count - 1)
            cell = np.minimum(inside.astype(np.intp), count - 2)
            index = (count + 2) * index[:, None] + (cell + np.arange(4)[:, None])
            index = index.reshape(4 * len(index), len(cell))
            cubics.append((axis, inside - cell, inside == where))
        return Stencil(index, cubics, self.step)


class Stencil:
    """The coefficients that count at each of n places: `index`, (1, 4 or 16, n)."""

    def __init__(self, index: Ints, cubics: list[tuple[int, Floats, Floats]], step: float) -> None:
        self.index, self._cubics, self._step = index, cubics, step
        self._weights: dict[tuple[int, ...], Floats] = {}

    def weights(self, *axes: int) -> Floats:
        """The weight of each in the spline, differentiated once for each of `axes`."""
        if axes not in self._weights:
            varying = {axis for axis, _, _ in self._cubics}
            product = np.full((1, 1), float(varying >= set(axes)))
            for axis, share, inside in self._cubics:
                order = axes.count(axis)
                factors = np.polynomial.polynomial.polyder(_CUBIC, order, 1 / self._step, axis=1)
                powers = np.empty((4 - order, len(share)))
                powers[0] = inside if order else 1.0
                for power in range(1, 4 - order):
                    np.multiply(powers[power - 1], share, out=powers[power])
                product = product[:, None] * (factors @ powers)
                product = product.reshape(4 * len(product), len(share))
            self._weights[axes] = np.broadcast_to(product, self.index.shape)
        return self._weights[axes]

    def gather(self, coefficients: Floats, row: Ints) -> Floats:
        """Each place's coefficients, from its own row of a table of splines."""
        return np.asarray(coefficients.take(row * coefficients.shape[1] + self.index), dtype=float)

    def value(self, gathered: Floats, *axes: int) -> Floats:
        value: Floats = np.einsum("ij,ij->j", gathered, self.weights(*axes))
        return value


@cache
def _natural_spline(count: int) -> Floats:
    if count == 1:
        return np.ones((1, 1))
    conditions = np.zeros((count + 2, count + 2))
    for shift, weight in enumerate((1 / 6, 4 / 6, 1 / 6)):
        conditions[np.arange(count), np.arange(count) + shift] = weight
    conditions[-2, :3] = conditions[-1, -3:] = (1, -2, 1)
    return np.linalg.inv(conditions)[:, :count].astype(float)
