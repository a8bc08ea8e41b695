"""The Bayesian evidence of a linear problem with independent Gaussian priors.

The evidence is the likelihood with the unknowns integrated out over their priors (MacKay 1992).
It charges for every unknown that only fits noise. A score is twice its logarithm, like −χ²:

    score = bᵀ (N + P)⁻¹ b − ln det(I + P⁻¹ N),

for the normal matrix N, the right-hand side b and the prior precision P. It is 0 with no unknowns.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from vspinv.arrays import Bools, Floats, Ints

_SIZE_UPDATES = 12


@dataclass(frozen=True, eq=False)
class Linearised:
    """χ²(u) = constant − 2 `rhs`·u + uᵀ `normal` u, for u measured from the priors' centres.

    >>> one_datum = Linearised(np.array([[1.0]]), np.array([3.0]))
    >>> one_datum.given(np.array([1.0])).mean.round(6)
    array([1.5])
    """

    normal: Floats
    rhs: Floats

    def take(self, chosen: Ints | Bools) -> "Linearised":
        """The problem in some unknowns, with the others held at their centres."""
        return Linearised(self.normal[np.ix_(chosen, chosen)], self.rhs[chosen])

    def given(self, prior_std: Floats) -> "Posterior":
        """Under priors of these standard deviations; 0 holds an unknown at its centre."""
        return Posterior(self, prior_std)

    def scores(self, sizes: Floats) -> Floats:
        """The score for each of `sizes`, if all unknowns have that prior standard deviation."""
        strength, axes = np.linalg.eigh(self.normal)
        ratio = np.outer(sizes**2, np.maximum(strength, 0.0))
        along = np.outer(sizes, self.rhs @ axes)
        scores: Floats = (along**2 / (1 + ratio) - np.log1p(ratio)).sum(axis=1)
        return scores

    def scaled(self, units: Floats) -> "Linearised":
        """The problem in u / `units`."""
        return Linearised(self.normal * np.outer(units, units), self.rhs * units)

    def best_sizes(self, group: Ints, least: Floats, first: float) -> Floats:
        """The prior standard deviation of each group of unknowns that maximises the evidence.

        By MacKay's rule, a group's variance is its squared values over how many of them the data
        determine. The sizes start from `first`, and stay at or above `least` (groups,).
        """
        sizes = np.maximum(least, first)
        for _ in range(_SIZE_UPDATES):
            posterior = self.given(sizes[group])
            squares, counts = (
                np.bincount(group, each, len(sizes))
                for each in (posterior.mean**2, posterior.determined)
            )
            before, sizes = sizes, np.maximum(np.sqrt(squares / np.maximum(counts, 1e-9)), least)
            if np.allclose(sizes, before, rtol=0.03):
                break
        return sizes


class Posterior:
    """What is known of the unknowns: their `mean`, their covariance, and the evidence's `score`."""

    def __init__(self, problem: Linearised, prior_std: Floats) -> None:
        self._problem, self._free = problem, np.flatnonzero(prior_std)
        self._std = prior_std[self._free]
        scaled = problem.take(self._free).scaled(self._std).normal
        # Exact data make the rounding of the normal matrix larger than the prior.
        np.fill_diagonal(
            scaled, 1 + 1e-14 * scaled.max(initial=0.0) + np.diag(scaled) * (1 + 1e-12)
        )
        self._factor = np.linalg.cholesky(scaled)
        self._rhs = self._whitened(problem.rhs[:, None])[:, 0]
        self.score = float(self._rhs @ self._rhs - 2 * np.log(np.diag(self._factor)).sum())

    @cached_property
    def root(self) -> Floats:
        """R (unknowns, free unknowns), for which the covariance is R Rᵀ."""
        return self._whitened(np.eye(len(self._problem.rhs))).T

    @cached_property
    def mean(self) -> Floats:
        return self._unwhitened(self._rhs[:, None])[:, 0]

    @cached_property
    def determined(self) -> Floats:
        """For each unknown, the share of its prior variance that the data take away."""
        shares = np.zeros(len(self._problem.rhs))
        shares[self._free] = 1 - np.sum(self._solved(np.eye(len(self._free)), "N") ** 2, axis=0)
        return shares

    def of(self, combinations: Floats) -> tuple[Floats, Floats]:
        """The means and the covariance of some combinations (unknowns, k) of the unknowns."""
        whitened = self._whitened(combinations)
        return self._rhs @ whitened, whitened.T @ whitened

    def from_noise(self, combinations: Floats) -> Floats:
        """The covariance C N C that the data's noise alone gives to the means of `of`."""
        response = self._unwhitened(self._whitened(combinations))
        return response.T @ self._problem.normal @ response

    def remaining(self, held: Ints) -> Linearised:
        """The problem in some held unknowns, with the free ones integrated out (Schur).

        Its scores add to this one's.
        """
        taken, own = self._whitened(self._problem.normal[:, held]), self._problem.take(held)
        return Linearised(own.normal - taken.T @ taken, own.rhs - self._rhs @ taken)

    def gains(self, blocks: Ints, prior_std: Floats) -> Floats:
        """The rise in score (..., n) from freeing each one of some blocks (n, k) of held unknowns.

        prior_std: (..., n, k), the priors to try.
        """
        normal, rhs = self._problem.normal, self._problem.rhs
        taken = self._whitened(normal[:, blocks.ravel()]).T.reshape(*blocks.shape, len(self._free))
        left = normal[blocks[:, :, None], blocks[:, None]] - taken @ taken.swapaxes(1, 2)
        left = left * prior_std[..., None] * prior_std[..., None, :] + np.eye(blocks.shape[1])
        pull = (rhs[blocks] - taken @ self._rhs) * prior_std
        fitted = np.sum(pull * np.linalg.solve(left, pull[..., None])[..., 0], axis=-1)
        gains: Floats = fitted - np.maximum(np.linalg.slogdet(left)[1], 0.0)
        return gains

    def _whitened(self, columns: Floats) -> Floats:
        return self._solved(columns[self._free] * self._std[:, None], "N")

    def _unwhitened(self, whitened: Floats) -> Floats:
        columns = np.zeros((len(self._problem.rhs), whitened.shape[1]))
        columns[self._free] = self._solved(whitened, "T") * self._std[:, None]
        return columns

    def _solved(self, columns: Floats, transposed: Literal["N", "T"]) -> Floats:
        from scipy.linalg import solve_triangular

        if not columns.size:
            return columns
        solved: Floats = solve_triangular(
            self._factor, columns, trans=transposed, lower=True, check_finite=False
        )
        return solved
