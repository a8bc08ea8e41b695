"""Small robust linear fits, which make the starts of the others."""

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.solve.robust import huber_weights, median_scale


def robust_linear_fit(
    design: Floats,
    data: Floats,
    error: Floats | float,
    *,
    penalty: Floats | float = 0.0,
    damping: Floats | float = 0.0,
    least_scale: float,
    rounds: int,
) -> Floats:
    """The x (k,) for which `design @ x` fits the data, by iteratively reweighted least squares.

    design, data: (n, k) and (n,).
    error: the data's standard errors, (n,) or one for all.
    penalty: (k, k), added to the normal matrix.
    damping: the same, but in proportion to the data's total weight.
    least_scale: residuals below so many errors are never outliers.
    rounds: of reweighting.
    """
    weight = np.ones_like(data) / error**2
    for _ in range(rounds):
        weighted = design.T * weight
        normal = weighted @ design + penalty + damping * weight.sum()
        x: Floats = np.linalg.solve(normal, weighted @ data)
        residual = (data - design @ x) / error
        scale = max(median_scale(residual), least_scale)
        weight = (huber_weights(residual / scale) / error) ** 2
    return x
