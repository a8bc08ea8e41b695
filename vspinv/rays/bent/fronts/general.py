"""The wave whose energy travels in a given direction, in a medium of any symmetry.

Among the vectors s with s·d = 1, the one with the least Christoffel eigenvalue G has its ray along
d. Its slowness is s/√G, and the ray slowness is 1/√G: the support function of the sheet.
"""

from functools import lru_cache

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.bedding import dot
from vspinv.rays.bent.fronts.polynomial import Polynomial
from vspinv.rays.layered.paths import P
from vspinv.rays.layered.sheets import general_shape, largest_eigenvalue, normal_plane

_STEPS = 40
_LONGEST_STEP = 0.2
# Where a shear sheet is not convex, its curvature is raised to this share of a sphere's.
_LEAST_CURVATURE = 0.02


class GeneralWave:
    """One sheet of the stiffness `voigt`. P is a polynomial, where that is good to `tolerance`."""

    def __init__(self, voigt: Floats, sheet: int, tolerance: float) -> None:
        self._voigt, self._sheet, self._tolerance = voigt, sheet, tolerance
        self._polynomial = _fitted(voigt.tobytes()) if sheet == P else None
        self._is_fitted = self._polynomial is not None and self._polynomial.error < tolerance

    def at(self, direction: Floats) -> tuple[Floats, Floats, Floats]:
        """Ray slowness in s/m, its gradient and its Hessian, for unit directions (3, n)."""
        if self._polynomial is None or not self._polynomial.error < _LONGEST_STEP / 4:
            return _solved(self._voigt, self._sheet, direction, direction, self._tolerance)
        fitted = self._polynomial.at(direction)
        if self._is_fitted:
            return fitted
        return _solved(self._voigt, self._sheet, direction, fitted[1] / fitted[0], self._tolerance)

    def correction(self, slowness: Floats) -> Floats | float:
        """The factor that puts the slownesses of `at` on the exact sheet.

        The ray slowness is stationary on the sheet, so this leaves it an error of second order.
        """
        return 1 / np.sqrt(largest_eigenvalue(self._voigt, slowness)) if self._is_fitted else 1.0


@lru_cache(maxsize=256)
def _fitted(voigt: bytes) -> Polynomial:
    return Polynomial(np.frombuffer(voigt).reshape(6, 6))


def _solved(
    voigt: Floats, sheet: int, direction: Floats, start: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """Newton's method in the plane s·d = 1, with backtracking.

    At a conical point the fast sheet has a corner, in which the steps shrink to nothing.
    """
    count = direction.shape[1]
    plane = normal_plane(direction)
    best, least = start.copy(), np.full(count, np.inf)
    compliance, step = np.zeros((2, 2, count)), np.zeros((3, count))
    active = np.arange(count)
    for _ in range(_STEPS):
        trial, basis = (best + step).take(active, axis=1), plane.take(active, axis=2)
        value, velocity, metric = general_shape(voigt, sheet, trial)
        is_better = value <= least[active]
        inverse = _convex_inverse(np.einsum("ain,ijn,bjn->abn", basis, metric, basis), value)
        move = -np.einsum("abn,bn->an", inverse, np.einsum("ain,in->an", basis, velocity))
        # After a step back, a full step would cross the same ridge again.
        before = step.take(active, axis=1)
        reach = np.where(before.any(axis=0), 2 * np.sqrt(dot(before, before)), _LONGEST_STEP)
        move *= np.minimum(1, np.minimum(reach, _LONGEST_STEP) / np.sqrt(dot(move, move) + 1e-300))
        moved = np.where(is_better, np.einsum("an,ain->in", move, basis), before / 3)
        improved = active[is_better]
        best[:, improved], least[improved] = trial[:, is_better], value[is_better]
        compliance[..., improved], step[:, active] = inverse[..., is_better], moved
        active = active[dot(moved, moved) > (tolerance / 3) ** 2]
        if not active.size:
            break
    step[:, active] = 0.0
    slowness = 1 / np.sqrt(least)
    hessian = np.einsum("ain,abn,bjn->ijn", plane, compliance / slowness, plane)
    return slowness, (best + step) * slowness, hessian


def _convex_inverse(matrices: Floats, scale: Floats) -> Floats:
    """The inverses of symmetric matrices (2, 2, n), once their eigenvalues are made positive."""
    (first, mixed), (_, second) = matrices
    mean, radius = (first + second) / 2, np.hypot((first - second) / 2, mixed) + 1e-9 * scale
    large, small = (
        1 / np.maximum(np.abs(mean + side * radius), _LEAST_CURVATURE * scale) for side in (1, -1)
    )
    middle, ratio = (large + small) / 2, (large - small) / (2 * radius)
    split = ratio * (first - second) / 2
    return np.array([[middle + split, ratio * mixed], [ratio * mixed, middle - split]])
