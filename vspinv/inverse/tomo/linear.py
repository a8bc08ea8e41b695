"""Tomography along frozen rays: Rao and Wang's eq. 7, and two ways to solve it.

Unknowns are cosine coefficients (2, columns, levels) of ln(1/vh) and ln(vh/vv). The dense
least-squares core cannot hold this many, so the normal equations are only ever applied.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.tomo.prior import to_cells, to_cosines
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import GridRays


@dataclass(frozen=True, eq=False)
class Linearised:
    """The change of the times with the unknowns, about a grid and its rays."""

    grid: Grid
    rays: GridRays

    def times(self, coefficients: Floats) -> Floats:
        horizontal, ratio = to_cells(coefficients)
        change: Floats = self.rays.by_horizontal @ (horizontal / self.grid.vh).ravel()
        change += self.rays.by_vertical @ ((horizontal + ratio) / self.grid.vv).ravel()
        return change

    def back_projected(self, times: Floats) -> Floats:
        """The transpose of `times`."""
        shape = self.grid.panel.shape
        horizontal = (times @ self.rays.by_horizontal).reshape(shape) / self.grid.vh
        vertical = (times @ self.rays.by_vertical).reshape(shape) / self.grid.vv
        return to_cosines(np.stack([horizontal + vertical, vertical]))


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """(I + BᵀB) u = Bᵀd, for unknowns u in prior deviations and times d in noise deviations.

    weight: of each pick, in 1/s².
    deviation: the prior's, for each coefficient.
    fit_delay: whether a delay common to all picks is free, and so eliminated here.
    """

    linear: Linearised
    weight: Floats
    deviation: Floats
    fit_delay: bool

    def delay(self, times: Floats) -> float:
        return float(self.weight @ times / self.weight.sum()) if self.fit_delay else 0.0

    def right_side(self, times: Floats) -> Floats:
        weighted = self.weight * (times - self.delay(times))
        return self.deviation * self.linear.back_projected(weighted)

    def apply(self, unknowns: Floats) -> Floats:
        return unknowns + self.right_side(self.linear.times(self.deviation * unknowns))

    def standardised(self, coefficients: Floats) -> Floats:
        return coefficients / np.where(self.deviation > 0, self.deviation, np.inf)


# Takes the equations, a right side, a start and a number of steps.
Solver = Callable[[NormalEquations, Floats, Floats, int], Floats]


def conjugate_gradients(
    equations: NormalEquations, right_side: Floats, start: Floats, steps: int
) -> Floats:
    from scipy.sparse.linalg import LinearOperator, cg

    def apply(flat: Floats) -> Floats:
        return equations.apply(flat.reshape(start.shape)).ravel()

    operator = LinearOperator((start.size, start.size), apply, dtype=float)
    solution: Floats = cg(operator, right_side.ravel(), start.ravel(), rtol=1e-10, maxiter=steps)[0]
    return solution.reshape(start.shape)


def subspace(equations: NormalEquations, right_side: Floats, start: Floats, steps: int) -> Floats:
    """Rao and Wang's eqs. 8 to 10: velocity and anisotropy each get their own step length.

    Each class's previous step joins its gradient in the subspace, which stops the zigzag of
    steepest descent.
    """
    classes = np.repeat(np.eye(2), start[0].size, axis=1)
    unknowns, gradient = start.flatten(), (equations.apply(start) - right_side).ravel()
    previous = previous_images = np.zeros_like(classes)
    # It converges more slowly than conjugate gradients.
    for _ in range(2 * steps):
        by_class = classes * gradient
        applied = [equations.apply(each.reshape(start.shape)).ravel() for each in by_class]
        basis, images = np.vstack([by_class, previous]), np.vstack([*applied, previous_images])
        hessian = basis @ images.T
        scale = 1 / np.sqrt(np.diag(hessian).clip(min=1e-200))
        inverse = np.linalg.pinv(hessian * scale * scale[:, None], rcond=1e-12)
        lengths = -scale * (inverse @ (scale * (basis @ gradient)))
        previous, previous_images = (
            (lengths[:, None] * each).reshape(2, 2, -1).sum(axis=0) for each in (basis, images)
        )
        unknowns += previous.sum(axis=0)
        gradient += previous_images.sum(axis=0)
    return unknowns.reshape(start.shape)
