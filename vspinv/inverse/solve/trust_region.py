"""One Levenberg-Marquardt step, of bounded length and within linearised constraints."""

import numpy as np

from vspinv.arrays import Floats

# Steps aim to stay this far inside a constraint, which leaves room for its curvature.
CLEARANCE = 2e-3


class Quadratic:
    """The local model χ²(step) − χ²(0) = stepᵀ H step − 2 gᵀ step, with H at least the identity."""

    def __init__(self, normal: Floats, gradient: Floats) -> None:
        self.normal, self.gradient = normal, gradient
        curvature, self._axes = np.linalg.eigh(normal)
        # Exact data make H so large that rounding swamps its small eigenvalues.
        self._curvature = np.maximum(curvature, max(1.0, 1e-15 * curvature[-1]))
        self._pull = self._axes.T @ gradient

    def gain(self, step: Floats) -> float:
        """The fall in χ² that the model predicts."""
        return float(step @ (2 * self.gradient - self.normal @ step))

    def step(self, radius: float, needed: Floats, slopes: Floats) -> Floats:
        """The best step about `radius` long at most for which `slopes @ step` ≥ `needed`."""
        stiffness = self._curvature + self._damping(radius)
        step: Floats = self._axes @ (self._pull / stiffness)
        # No step can clear a constraint that has no slope.
        shortfall = np.where(slopes.any(axis=1), needed - slopes @ step, -np.inf)
        if not (shortfall > 0).any():
            return step
        from scipy.optimize import nnls

        # The dual problem: the least push along the constraints' normals that clears them all.
        near = shortfall > -0.5
        normals = slopes[near] @ self._axes / np.sqrt(stiffness)
        lengths = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        normals /= lengths[:, None]
        factor = np.linalg.cholesky(normals @ normals.T + 1e-10 * np.eye(len(normals)))
        push = nnls(factor.T, np.linalg.solve(factor, shortfall[near] / lengths))[0]
        cleared: Floats = step + self._axes @ (normals.T @ push / np.sqrt(stiffness))
        return cleared

    def _damping(self, radius: float) -> float:
        """Newton's method on 1/|step|, which is nearly linear in the damping (Moré 1978)."""
        damping = 0.0
        for _ in range(30):
            step = self._pull / (self._curvature + damping)
            length = float(np.linalg.norm(step))
            if length <= 1.1 * radius:
                break
            damping += (
                (length / radius - 1) * length**2 / (step**2 @ (1 / (self._curvature + damping)))
            )
        return damping
