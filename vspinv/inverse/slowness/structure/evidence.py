"""What the points of all the windows say of the modes' weights, and of the fields' sizes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.slowness.medium import MediumFit
from vspinv.inverse.slowness.structure.correction import Structure
from vspinv.inverse.solve.robust import Loss, correlation_inflation, noise_scale, robust_weights

# No point counts as better known than this share of its slowness, however exact the picks.
_ROUGHNESS = 0.003
_SIZE_UPDATES = 12
# The size from which that of a field is sought, as a share of the depth or of the velocity.
_FIRST_SIZE = 3e-3


class ModePosterior(NamedTuple):
    """The weights' `mean`, their covariance `root @ root.T`, and 2 ln of the Bayes factor against
    flat layers."""

    mean: Floats
    root: Floats
    support: float


class Evidence(NamedTuple):
    """The normal equations of the weights, with the windows' media left free, and their fields."""

    normal: Floats
    gradient: Floats
    field: Ints

    @classmethod
    def of(cls, structure: Structure, fits: Sequence[MediumFit], loss: Loss) -> "Evidence":
        """From fits to the points as `structure` corrects them."""
        count = len(structure.weights)
        normal, gradient = np.zeros((count, count)), np.zeros(count)
        for fit in fits:
            design, flaws = structure.linearised(fit)
            pull = design.T @ _precision(fit, flaws, loss)
            normal += pull @ design
            gradient += pull @ (design @ structure.weights - fit.solution.residual)
        return cls(normal, gradient, structure.modes.field)

    def within(self, chosen: Bools) -> "Evidence":
        """That of some modes, the others being 0."""
        normal = self.normal[np.ix_(chosen, chosen)]
        return Evidence(normal, self.gradient[chosen], self.field[chosen])

    def posterior(self, sizes: Floats) -> ModePosterior:
        """For fields of these rms sizes."""
        from scipy.linalg import solve_triangular

        spread = sizes[self.field]
        lower = np.linalg.cholesky(self.normal * np.outer(spread, spread) + np.eye(len(spread)))
        root = solve_triangular(lower, np.diag(spread), lower=True).T
        pull = root.T @ self.gradient
        return ModePosterior(
            root @ pull, root, float(pull @ pull - 2 * np.log(np.diag(lower)).sum())
        )

    def best_sizes(self, least: Floats) -> Floats:
        """By MacKay's rule: a field's squared weights over how many of them the data determine."""
        sizes = np.maximum(least, _FIRST_SIZE)
        for _ in range(_SIZE_UPDATES):
            mean, root, _ = self.posterior(sizes)
            determined = np.bincount(self.field, np.sum((self.normal @ root) * root, axis=1))
            variances = np.bincount(self.field, mean**2) / np.maximum(determined, 1e-9)
            before, sizes = sizes, np.maximum(np.sqrt(variances), least)
            if np.allclose(sizes, before, rtol=0.03):
                break
        return sizes


def _precision(fit: MediumFit, flaws: Floats, loss: Loss) -> Floats:
    """The inverse covariance of a window's distances, whatever its medium and its common errors.

    A window that no one medium fits, such as one with an interface, counts for that much less.
    """
    stretches = [
        np.sum(feet.normal * curve.stretch(fit.medium, feet.angle), axis=1)
        for curve, feet in zip(fit.curves, fit.feet, strict=True)
    ]
    media = fit.jacobian * fit.unknowns.spread
    common = np.hstack([media, flaws, fit.shared, fit.interference])
    error = np.hypot(1, _ROUGHNESS * np.concatenate(stretches))

    def given(weight: Floats) -> Floats:
        scaled = np.sqrt(weight) / error
        axes, strength, _ = np.linalg.svd(common * scaled[:, None], full_matrices=False)
        kept = np.eye(len(error)) - (axes * strength**2 / (1 + strength**2)) @ axes.T
        precision: Floats = kept * np.outer(scaled, scaled)
        return precision

    left = error * (given(np.ones(len(error))) @ fit.solution.residual)
    left /= (scale := max(noise_scale(left, loss), 1.0))
    weight = robust_weights(left) if loss == "robust" else np.ones(len(left))
    return given(weight / (scale * correlation_inflation(left)) ** 2)
