"""What the points of all the windows say of the modes' weights."""

from collections.abc import Sequence

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.slowness.medium import MediumFit
from vspinv.inverse.slowness.structure.correction import Structure
from vspinv.inverse.solve.evidence import Linearised
from vspinv.inverse.solve.robust import Loss, correlation_inflation, noise_scale, robust_weights

# No point counts as better known than this share of its slowness, however exact the picks.
_ROUGHNESS = 0.003


def normal_equations(structure: Structure, fits: Sequence[MediumFit], loss: Loss) -> Linearised:
    """Those of the weights, with the windows' media left free.

    `fits` are to the points as `structure` corrects them.
    """
    count = len(structure.weights)
    normal, rhs = np.zeros((count, count)), np.zeros(count)
    for fit in fits:
        design, flaws = structure.linearised(fit)
        weighted = design.T @ _precision(fit, flaws, loss)
        normal += weighted @ design
        rhs += weighted @ (design @ structure.weights - fit.solution.residual)
    return Linearised(normal, rhs)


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
