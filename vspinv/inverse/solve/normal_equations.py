"""Normal equations, summed block by block so that the Jacobian is never held whole."""

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.inverse.solve.problem import Prediction

_BLOCK_ENTRIES = 2_000_000


def normal_equations(
    prediction: Prediction,
    residual: Floats,
    weight: Floats,
    unknowns: int,
    delays: Ints | None = None,
    delay_precision: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """JᵀWJ and JᵀWr, with any delays eliminated (their Schur complement)."""
    normal, gradient = np.zeros((unknowns, unknowns)), np.zeros(unknowns)
    coupling = np.zeros((0 if delays is None else delays.max() + 1, unknowns))
    root, block = np.sqrt(weight), max(_BLOCK_ENTRIES // max(unknowns, 1), 1)
    for first in range(0, len(residual), block):
        rows = slice(first, first + block)
        weighted = prediction.jacobian(rows) * root[rows, None]
        weighted[~np.isfinite(weighted)] = 0.0
        # Rays to shallow levels see none of the last unknowns, which are the deep layers'.
        seen = slice(np.flatnonzero(weighted.any(axis=0)).max(initial=-1) + 1)
        weighted = weighted[:, seen]
        normal[seen, seen] += weighted.T @ weighted
        gradient[seen] += weighted.T @ np.nan_to_num(residual[rows] * root[rows])
        if delays is not None:
            coupling[:, seen] += _summed(weighted, delays[rows], root[rows], len(coupling))
    if delays is not None:
        precision = np.maximum(np.bincount(delays, weight) + delay_precision, 1e-300)
        normal -= coupling.T @ (coupling / precision[:, None])
    return normal, gradient


def _summed(rows: Floats, labels: Ints, weights: Floats, count: int) -> Floats:
    """The weighted sum of the rows that have each label."""
    from scipy.sparse import csc_array

    summed: Floats = (
        csc_array((weights, labels, np.arange(len(labels) + 1)), (count, len(labels))) @ rows
    )
    return summed


def posterior_covariance(information: Floats, spread: Floats) -> Floats:
    """The covariance from the data's information and a prior of the given spread."""
    scales = np.outer(spread, spread)
    strength, axes = np.linalg.eigh(information * scales)
    # Below rounding error, a direction is one that the data do not see.
    strength[strength < 1e-15 * strength.max(initial=0.0)] = 0.0
    covariance: Floats = (axes / (1 + strength)) @ axes.T * scales
    return covariance
