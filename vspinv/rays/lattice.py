"""Smooth functions of horizontal position, given by their values at evenly spaced nodes."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from vspinv.arrays import Floats, Ints

# The four uniform cubic B-splines of a cell, in columns of rising powers.
_B_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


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
        """The table that `Places.derivatives` reads, for several sets of values (sets, size)."""
        table = np.tensordot(self.to_cubics, values, (2, 1)).transpose(1, 2, 0)
        return np.ascontiguousarray(table).reshape(len(table), -1)

    def spread(self, places: "Places", weights: Floats, group: Ints, groups: int) -> Floats:
        """(groups, size): the adjoint of sampling splines at places, summed in numbered groups.

        `weights` are multiples of `Places.b_splines`.
        """
        to_b_splines, terms = _to_b_splines(self.shape)
        is_used = np.bincount(group, minlength=groups) > 0
        width, used = len(to_b_splines), int(is_used.sum())
        index = terms.take(places.cell, axis=1) + (np.cumsum(is_used) - 1)[group] * width
        sums = np.bincount(index.ravel(), weights.ravel(), used * width).reshape(used, width)
        total = np.zeros((groups, self.size))
        total[is_used] = sums @ to_b_splines
        return total

    def locate(self, place: Floats) -> "Places":
        """`place` is (1 or 2, n): metres along the lines, and across them unless that is 0."""
        cell, shares = np.zeros(place.shape[1], np.intp), {}
        for axis, count in enumerate(self.shape):
            if count > 1:
                where = (
                    place[axis] if axis < len(place) else 0 * place[0]
                ) / self.step + count // 2
                inside = np.minimum(np.maximum(where, 0), count - 1)
                own = np.minimum(inside.astype(np.intp), count - 2)
                cell, shares[axis] = (
                    (count - 1) * cell + own,
                    (inside - own, (inside == where) / self.step),
                )
        return Places(cell, len(self.to_cubics), shares, len(place))


@dataclass(frozen=True, eq=False)
class Places:
    """Each place's `cell`, of so many `cells`; and for each axis along which splines vary, how far
    into its cell it lies, and the slope of that in 1/m. The places have 1 or 2 `dimensions`."""

    cell: Ints
    cells: int
    shares: dict[int, tuple[Floats, Floats]]
    dimensions: int

    def derivatives(self, cubics: Floats, which: Ints, order: int) -> list[Floats]:
        """The splines `which` of a table of `Lattice.cubics`, and their derivatives up to `order`:
        values (n,), slopes (dimensions, n) and curvatures (dimensions, dimensions, n)."""
        count, dimensions = len(self.cell), self.dimensions
        # Keyed by the axes along which they have been differentiated.
        terms: dict[tuple[int, ...], Floats] = {
            (): cubics.take(which * self.cells + self.cell, axis=1)
        }
        for axis, (share, rate) in self.shares.items():
            terms = {
                (*axes, *[axis] * times): value
                for axes, cubic in terms.items()
                for times, value in enumerate(
                    _horner(
                        cubic.reshape(4, len(cubic) // 4, count),
                        share,
                        rate,
                        (order - len(axes)) * (axis < dimensions),
                    )
                )
            }
        found = [np.zeros((dimensions,) * times + (count,)) for times in range(order + 1)]
        for axes, value in terms.items():
            found[len(axes)][axes] = found[len(axes)][axes[::-1]] = value[0]
        return found

    def b_splines(self, *axes: int) -> Floats:
        """(terms, n): the B-splines that are not 0 at each place, differentiated along `axes`."""
        product = np.full((1, len(self.cell)), float(self.shares.keys() >= set(axes)))
        for axis, (share, rate) in self.shares.items():
            order = axes.count(axis)
            terms = _horner(_B_SPLINE[..., None], share, rate, order)[order]
            product = (product[:, None] * terms).reshape(4 * len(product), len(share))
        return product


def _horner(cubic: Floats, share: Floats, rate: Floats, order: int) -> list[Floats]:
    """Cubics (4, ...) at `share`, and their derivatives up to `order` as it changes at `rate`."""
    top = cubic[3] * share
    second = top + cubic[2]
    first = second * share
    first += cubic[1]
    value = first * share
    value += cubic[0]
    found = [value]
    if order > 0:
        second += top
        first += second * share
        first *= rate
        found.append(first)
    if order > 1:
        second += top
        second *= 2 * rate * rate
        found.append(second)
    return found


@cache
def _to_cubics(shape: tuple[int, int]) -> Floats:
    along, across = map(_natural_spline, shape)
    both: Floats = np.einsum("cpn,dqm->cdpqnm", along, across)
    return both.reshape(len(along) * len(across), -1, shape[0] * shape[1])


@cache
def _to_b_splines(shape: tuple[int, int]) -> tuple[Floats, Ints]:
    """The matrix from values to the coefficients of B-splines, and those (terms, cells) in use."""
    matrices, runs = [], []
    for count in shape:
        if count == 1:
            matrices.append(np.ones((1, 1)))
            runs.append(np.zeros((1, 1), np.intp))
        else:
            by_cell = np.linalg.solve(_B_SPLINE, _natural_spline(count))
            matrices.append(np.vstack([by_cell[:, 0], by_cell[-1, 1:]]))
            runs.append(np.add.outer(np.arange(4), np.arange(count - 1)))
    terms = runs[0][:, None, :, None] * len(matrices[1]) + runs[1][None, :, None, :]
    return np.asarray(np.kron(*matrices), dtype=float), terms.reshape(
        len(runs[0]) * len(runs[1]), -1
    )


def _natural_spline(count: int) -> Floats:
    """(cells, powers, nodes). scipy's splines take longer to import than a survey does to trace."""
    if count == 1:
        return np.ones((1, 1, 1))
    value, curvature = np.eye(count), np.zeros((count, count))
    second = np.diff(value, 2, axis=0)
    curvature[1:-1] = np.linalg.solve(second[:, 1:-1] + 6 * np.eye(count - 2), 6 * second)
    slope = np.diff(value, axis=0) - (2 * curvature[:-1] + curvature[1:]) / 6
    return np.stack([value[:-1], slope, curvature[:-1] / 2, np.diff(curvature, axis=0) / 6], axis=1)
