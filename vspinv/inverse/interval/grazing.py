"""A check on the rays that run nearly level through their last layer.

They travel in its fastest part, so a gradient or a thin bed there biases them and not the steep
rays. If leaving them out moves a parameter by more than chance allows, the model is not the whole
truth, and the excess belongs in the error (the test is Hausman's, 1978).
"""

from dataclasses import replace

import numpy as np

from vspinv.arrays import thinned
from vspinv.inverse.interval.layers import SAMPLE, Data, Layers
from vspinv.inverse.solve.least_squares import Solution
from vspinv.rays.layered import at_receiver

# The phase angle, in degrees, past which a ray grazes.
_GRAZING = 70.0
# Standard deviations of the shift that are put down to chance.
_CHANCE = 2.5


def with_grazing_doubt(data: Data, layers: Layers, solution: Solution) -> Solution:
    """The solution of these fitted layers, with errors that allow for what grazing rays add."""
    sample = data.take(thinned(len(data.picks), SAMPLE))
    stack = layers.stack(layers.x)
    slowness = at_receiver(stack, sample.picks.survey, sample.rays(stack))[0]
    steep = np.abs(slowness[:, 2]) > np.cos(np.radians(_GRAZING)) * np.linalg.norm(slowness, axis=1)
    if not max(len(steep) / 2, 2 * len(layers.x)) < steep.sum() < len(steep):
        return solution
    other = sample.take(steep).fit(layers, warm=True, iterations=10)
    chance = np.maximum(other.error**2 - solution.error**2, 0.1 * solution.error**2)
    excess = np.maximum((other.x - solution.x) ** 2 - _CHANCE**2 * chance, 0.0)
    return replace(solution, covariance=solution.covariance + np.diag(excess))
