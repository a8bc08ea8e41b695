"""The least-squares core for sections, whose unknowns are too many for the dense one.

Every fit here minimises χ² + |u|², where u are the unknowns in standard deviations of their prior.
The normal equations are only ever applied, but for the few unknowns that the data inform most.
Those are solved exactly, which gives the errors and makes the iterations converge in a few steps.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from vspinv.arrays import Bools, Floats, Ints

_MOST_LEADING = 1200
# Data that hold less than this share of the prior's information on an unknown leave it as it was.
_LEAST_INFORMATION = 0.02
_PROBES = 8
_MOST_STEPS = 40
_SETTLED = 0.05  # a gradient, in prior deviations, that leaves under this much of an error to gain


class Design(Protocol):
    """The derivatives (data, unknowns) of a linearised problem."""

    def forward(self, unknowns: Floats) -> Floats:
        """The change in the data."""

    def transposed(self, data: Floats) -> Floats:
        """The transpose of `forward`."""

    def columns(self, chosen: Ints) -> Iterator[tuple[slice, Floats]]:
        """The derivatives by the `chosen` unknowns, a run of data at a time."""


@dataclass(frozen=True, eq=False)
class Leading:
    """The unknowns that the data inform most, and their part of JᵀWJ for weights of sum 1."""

    chosen: Ints
    normal: Floats

    @classmethod
    def of(cls, design: Design, weight: Floats, deviation: Floats) -> "Leading":
        # Back-projected noise has the diagonal of JᵀWJ for its variance (Hutchinson 1990).
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (_PROBES, len(weight)))
        probed = [design.transposed(each * np.sqrt(weight)) for each in signs]
        information = np.mean(np.square(probed), axis=0) * deviation**2
        chosen = np.argsort(-information)[:_MOST_LEADING]
        chosen = np.sort(chosen[information[chosen] >= min(_LEAST_INFORMATION, information.max())])
        root, normal = np.sqrt(weight / weight.sum()), np.zeros((len(chosen), len(chosen)))
        for rows, block in design.columns(chosen):
            weighted = block * root[rows, None]
            normal += weighted.T @ weighted
        return cls(chosen, normal)


@dataclass(frozen=True, eq=False)
class NormalEquations:
    """(I + BᵀB) u = Bᵀd, for unknowns u in prior deviations and data d in noise deviations.

    weight: of each datum, the inverse of its variance.
    deviation: the prior's, for each unknown; 0 holds it.
    leading: for about these weights, whatever their overall size.
    """

    design: Design
    weight: Floats
    deviation: Floats
    leading: Leading

    def predicted(self, unknowns: Floats) -> Floats:
        return self.design.forward(self.deviation * unknowns)

    def right_side(self, data: Floats) -> Floats:
        return self.deviation * self.design.transposed(self.weight * data)

    def apply(self, unknowns: Floats) -> Floats:
        return unknowns + self.right_side(self.predicted(unknowns))

    def standardised(self, unknowns: Floats) -> Floats:
        return unknowns / np.where(self.deviation > 0, self.deviation, np.inf)

    def roughly_solved(self, right_side: Floats) -> Floats:
        """The solution if the data saw the leading unknowns alone."""
        chosen, solved = self.leading.chosen, right_side.copy()
        solved[chosen] = (self.root @ right_side[chosen]) @ self.root
        return solved

    @cached_property
    def root(self) -> Floats:
        """R, such that RᵀR is the posterior covariance of the leading u."""
        from scipy.linalg import cholesky
        from scipy.linalg.lapack import dtrtri

        scale = self.deviation[self.leading.chosen] * np.sqrt(self.weight.sum())
        normal = self.leading.normal * scale * scale[:, None]
        normal[np.diag_indices_from(normal)] += 1
        root: Floats = dtrtri(cholesky(normal.T, lower=True, overwrite_a=True), lower=True)[0]
        return root

    @property
    def resolution(self) -> Floats:
        """The diagonal of the resolution matrix: 0 for an unseen unknown, 1 for a known one."""
        resolved = np.zeros(len(self.deviation))
        resolved[self.leading.chosen] = 1 - np.einsum("ij,ij->j", self.root, self.root)
        return resolved

    def fitted(self, data: Floats) -> Floats:
        """The u that explain `data` best."""
        return conjugate_gradients(self, self.right_side(data), 0 * self.deviation)

    def extra_term(self, column: Floats, data: Floats) -> tuple[float, float]:
        """The size and the standard error of one more unknown, whose derivatives are `column`.

        Only the part of the column that the other unknowns cannot imitate counts.
        """
        imitation, fitted = self.fitted(column), self.fitted(data)
        own, left = column - self.predicted(imitation), data - self.predicted(fitted)
        # In this form the errors of the two solutions count only as their product.
        information = float(self.weight @ own**2 + imitation @ imitation)
        pull = float(self.weight @ (own * left) + imitation @ fitted)
        return pull / information, information**-0.5


# Takes the equations, a right side and a start.
Solver = Callable[[NormalEquations, Floats, Floats], Floats]


def conjugate_gradients(equations: NormalEquations, right_side: Floats, start: Floats) -> Floats:
    from scipy.sparse.linalg import LinearOperator, cg

    normal, rough = (
        LinearOperator((len(start),) * 2, each, dtype=float)
        for each in (equations.apply, equations.roughly_solved)
    )
    solution: Floats = cg(
        normal, right_side, start, rtol=0, atol=_SETTLED, maxiter=_MOST_STEPS, M=rough
    )[0]
    return solution


def subspace(
    equations: NormalEquations, right_side: Floats, start: Floats, classes: Bools
) -> Floats:
    """Rao and Wang's eqs. 8 to 10: each of the `classes` (k, unknowns) has its own step length.

    Each class's previous step joins its gradient in the subspace, which stops the zigzag of
    steepest descent. scipy has no such solver.
    """
    unknowns, gradient = start.copy(), equations.apply(start) - right_side
    previous = previous_images = np.zeros(classes.shape)
    for _ in range(_MOST_STEPS):
        if np.linalg.norm(gradient) < _SETTLED:
            break
        by_class = classes * equations.roughly_solved(gradient)
        basis = np.vstack([by_class, previous])
        images = np.vstack([*map(equations.apply, by_class), previous_images])
        hessian = basis @ images.T
        scale = 1 / np.sqrt(np.diag(hessian).clip(min=1e-200))
        inverse = np.linalg.pinv(hessian * scale * scale[:, None], rcond=1e-12)
        lengths = -scale * (inverse @ (scale * (basis @ gradient)))
        previous, previous_images = (
            (lengths[:, None] * each).reshape(2, *classes.shape).sum(axis=0)
            for each in (basis, images)
        )
        unknowns += previous.sum(axis=0)
        gradient += previous_images.sum(axis=0)
    return unknowns


def quasi_newton(
    misfit: Callable[[Floats], tuple[float, Floats]], size: int, iterations: int
) -> tuple[Floats, float]:
    """The u that L-BFGS finds from 0, and the share of the misfit that it gains.

    For problems that give only a gradient: `misfit` returns χ²/2 and its derivative by u.
    """
    from scipy.optimize import minimize

    values = []

    def cost(unknowns: Floats) -> tuple[float, Floats]:
        value, gradient = misfit(unknowns)
        values.append(value)
        return value + float(unknowns @ unknowns) / 2, gradient + unknowns

    options = {"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 1e-3}
    found = minimize(cost, np.zeros(size), jac=True, method="L-BFGS-B", options=options)
    return found.x, 1 - min(values) / (values[0] + 1e-300)
