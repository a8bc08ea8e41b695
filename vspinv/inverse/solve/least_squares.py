"""The least-squares core: trust-region Gauss-Newton with robust weights and honest errors.

scipy's optimisers hold the whole Jacobian, which a million picks do not allow, and its bounds are
boxes, where elastic stability is curved. This one sums the normal equations block by block.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.solve.descent import Descent
from vspinv.inverse.solve.problem import Prediction, Problem, Solution
from vspinv.inverse.solve.robust import (
    OUTLIER_LIMIT,
    Loss,
    broad_scale,
    huber_weights,
    in_patches,
    median_scale,
    robust_weights,
)

__all__ = ["Prediction", "Problem", "Solution", "excess_misfit", "solve"]


def solve(
    problem: Problem,
    start: Floats,
    loss: Loss = "robust",
    *,
    rough: bool = False,
    warm: bool = False,
    iterations: int = 100,
    least_gain: float = 0.0,
    on_step: Callable[[int], None] | None = None,
) -> Solution:
    """Minimise the misfit from `start`.

    A `rough` fit stops early, as a start for another. A `warm` one starts from such a fit, and so
    can tell outliers at once. `least_gain` is the fall in χ² that is not worth another step.
    """
    search = Descent(problem, start, loss, on_step)
    # Gains in χ² at which to stop: a third of an error in each unknown, and a sixtieth.
    coarse, fine = max(1.0, 0.1 * len(start)), max(3e-4 * len(start), least_gain)
    if loss == "squares":
        search.descend(np.ones_like, coarse if rough else fine, iterations)
    elif not warm:
        search.descend(lambda u: huber_weights(u / broad_scale(u)), coarse, iterations)
        standardised = search.residual() / search.noise
        if broad_scale(standardised) > 1.25 * _core(standardised):
            search.descend(lambda u: huber_weights(u / _core(u)), coarse, iterations)
    if loss == "robust" and not rough:
        search.descend(robust_weights, fine, iterations)
    solution = search.solution()
    if rough or problem.neighbours is None:
        return solution
    patch = in_patches(solution.residual / solution.noise, problem.neighbours)
    if not patch.any():
        return solution
    # A patch gets its full weight. If it still stands out from all that the errors allow for, that
    # has only spread the misfit, and the first fit stands.
    allowed = solution.noise * solution.inflation
    for tolerance in (coarse, fine):
        if loss == "robust":
            search.descend(lambda u: np.where(patch, 1.0, robust_weights(u)), tolerance, iterations)
        if in_patches(search.residual() / allowed, problem.neighbours).any():
            return replace(solution, patch=patch)
    return search.solution()


def excess_misfit(rivals: Sequence[Solution], loss: Loss) -> Floats:
    """The χ² of each solution of the same data, above that of the best."""
    noises = [rival.broad_noise for rival in rivals]
    quietest = int(np.argmin([np.mean(np.log(noise)) for noise in noises]))
    squares = np.array([(rival.residual / noises[quietest]) ** 2 for rival in rivals])
    ceiling = OUTLIER_LIMIT**2 if loss == "robust" else np.nanmax(squares)
    misfit = np.fmin(squares, ceiling).sum(axis=1) / rivals[quietest].inflation ** 2
    excess: Floats = misfit - misfit.min()
    return excess


def _core(standardised: Floats) -> float:
    """The scale of the better half of the residuals, which many outliers do not widen."""
    return max(median_scale(standardised), 0.5)
