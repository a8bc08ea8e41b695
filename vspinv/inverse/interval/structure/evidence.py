"""Which unknowns the picks ask for, judged by the evidence of the linearised problem.

The evidence is the likelihood with the unknowns integrated out over their priors (MacKay 1992).
It pays for every unknown that only fits noise. Scores here are twice its logarithm, like χ².
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.inverse.interval.structure.fitting import Fitted
from vspinv.inverse.solve.normal_equations import normal_equations
from vspinv.inverse.solve.problem import Prediction


@dataclass(frozen=True, eq=False)
class Linearised:
    """χ²(u) = constant − 2 `pull`·u + uᵀ `normal` u, for u measured from the priors' centres.

    The unknowns are a trial's, and then new steps at some more depths.
    """

    normal: Floats
    pull: Floats

    @classmethod
    def about(cls, fit: Fitted, depths: Floats, centre: Floats) -> "Linearised":
        trial, solution, shots = fit.trial, fit.solution, fit.data.shots
        jacobian = fit.rays.jacobian(np.ones(len(trial.x), bool), depths)
        weight, precision = (
            solution.weight / solution.inflation**2,
            solution.delay_precision / solution.inflation**2,
        )
        normal, gradient = normal_equations(
            Prediction(fit.rays.time, jacobian.__getitem__),
            *(solution.residual, weight, jacobian.shape[1], shots, precision),
        )
        return cls(normal, gradient + normal[:, : len(trial.x)] @ (trial.x - centre))

    def given(self, spread: Floats) -> "Posterior":
        return Posterior(self, spread)


class Posterior:
    """What is known of the unknowns under priors of some spread; 0 holds one at its centre."""

    def __init__(self, problem: Linearised, spread: Floats) -> None:
        from scipy.linalg import cholesky

        self._problem, self._on = problem, np.flatnonzero(spread)
        self._spread = spread[self._on]
        scaled = problem.normal[np.ix_(self._on, self._on)] * np.outer(self._spread, self._spread)
        # Exact picks make the rounding of the normal matrix larger than the prior.
        np.fill_diagonal(scaled, 1 + (1 + 1e-12) * np.diag(scaled))
        self._root = cholesky(scaled, lower=True, check_finite=False)
        self._pull = self._whitened(problem.pull[:, None])[:, 0]
        self.score = float(self._pull @ self._pull - 2 * np.log(np.diag(self._root)).sum())

    def _whitened(self, columns: Floats) -> Floats:
        from scipy.linalg import solve_triangular

        scaled = columns[self._on] * self._spread[:, None]
        whitened: Floats = solve_triangular(self._root, scaled, lower=True, check_finite=False)
        return whitened

    def of(self, combinations: Floats) -> tuple[Floats, Floats]:
        """The means and the covariance of some combinations (unknowns, k) of the unknowns."""
        whitened = self._whitened(combinations)
        return self._pull @ whitened, whitened.T @ whitened

    def left_for(self, blocks: Ints, scale: Floats) -> tuple[Floats, Floats]:
        """For blocks (n, k) of held unknowns in units of `scale`: the normal matrix (n, k, k) and
        the pull (n, k) that remain when the free ones have taken what they can."""
        normal, pull = self._problem.normal, self._problem.pull
        taken = self._whitened(normal[:, blocks.ravel()]).T.reshape(*blocks.shape, -1)
        left = normal[blocks[:, :, None], blocks[:, None]] - taken @ taken.transpose(0, 2, 1)
        return left * scale[..., None] * scale[..., None, :], (
            pull[blocks] - taken @ self._pull
        ) * scale


def gains(normal: Floats, pull: Floats, sizes: Floats) -> Floats:
    """(blocks, sizes): the rise in score if a block from `left_for` is freed, at each size."""
    strength, axes = np.linalg.eigh(normal)
    along = np.einsum("nij,ni->nj", axes, pull)[..., None] * sizes
    ratio = np.maximum(strength, 0.0)[..., None] * sizes**2
    gain: Floats = (along**2 / (1 + ratio) - np.log1p(ratio)).sum(axis=1)
    return gain
