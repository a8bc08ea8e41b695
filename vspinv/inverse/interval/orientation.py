"""A global search for the symmetry axes of HTI, TTI and orthorhombic layers.

Times are stationary in the ray, so to first order they are linear in each layer's stiffness,
whatever its axis. One set of rays therefore scores every axis of a layer, with all the other
unknowns free to respond, and only the promising ones need a true fit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.parameters import ANGLES, Parameterisation
from vspinv.inverse.solve.least_squares import Solution, excess_misfit
from vspinv.inverse.solve.rivals import TIE
from vspinv.inverse.solve.robust import huber_weights
from vspinv.media.voigt import UPPER
from vspinv.rays.layered import stiffness_derivatives

_PICKS = 3000
_SWEEPS = 6
_STEPS = 25


def search_axes(data: Data, layers: Layers) -> tuple[Layers, list[tuple[Layers, float]]]:
    """The best layers found, and the other minima that come close, with their excess χ²."""
    data = data.take(thinned(len(data.picks), _PICKS))
    layers, best = _settled(data, layers)
    turning = [
        index for index, layer in enumerate(layers.unknowns) if set(ANGLES) & set(layer.free)
    ]
    for _ in range(_SWEEPS):
        rivals, improved = [], False
        for index in turning:
            for turned in _turned(data, layers, best, index):
                trial, solution = _settled(data, turned)
                ours, theirs = excess_misfit([best, solution], data.loss)
                if ours > 2:
                    layers, best, improved = trial, solution, True
                elif theirs < TIE:
                    rivals.append((trial, float(theirs)))
        if not improved:
            break
    return layers, rivals


def _settled(data: Data, layers: Layers) -> tuple[Layers, Solution]:
    """A rough fit with each layer the preferred one of those that give the same times."""
    solution = data.fit(layers, rough=True, iterations=_STEPS)
    layers = layers.at(solution.x)
    preferred = layers.having(layer.preferred() for layer in layers.unknowns)
    if preferred.unknowns != layers.unknowns:
        solution = data.fit(preferred, rough=True, iterations=_STEPS)
    return preferred.at(solution.x), solution


def _turned(data: Data, layers: Layers, solution: Solution, index: int) -> Iterator[Layers]:
    """The layers with one turned to its best other axes, if they promise to rival the present."""
    x, layer, part = layers.x, layers.unknowns[index], layers.parts[index]
    stack, noise = layers.stack(x), solution.broad_noise
    root = np.sqrt(np.nan_to_num(huber_weights(solution.residual / noise))) / noise
    prediction = data.forward(layers)(x)
    assert prediction is not None
    jacobian = np.nan_to_num(prediction.jacobian(slice(None))) * root[:, None] * layers.spread
    by_stiffness = stiffness_derivatives(stack, data.picks.survey, data.rays(stack))[
        :, len(layers.known) + index
    ]
    # The other unknowns, held loosely by their prior, absorb what they can.
    others = np.delete(jacobian, part, axis=1)
    basis = np.linalg.qr(np.vstack([others, np.eye(others.shape[1])]))[0]
    columns = np.nan_to_num(np.column_stack([by_stiffness, solution.residual])) * root[:, None]
    columns = np.vstack([columns, np.zeros((others.shape[1], columns.shape[1]))])
    reduced = np.linalg.qr(columns - basis @ (basis.T @ columns)).R
    present = layer.medium(layer.x).voigt
    to_beat = reduced[:, -1] @ reduced[:, -1] + 2 * TIE * solution.inflation**2
    for candidates in filter(None, layer.orientations()):
        scored = (_score(candidate, present, reduced) for candidate in candidates)
        misfit, winner = min(scored, key=lambda pair: pair[0])
        # The linear score of a large turn is rough, so it need only come near the present misfit.
        turn = reduced[:, :-1] @ (winner.medium(winner.x).voigt - present)[UPPER]
        if misfit <= to_beat + 1e-3 * (turn @ turn):
            yield layers.having(
                winner if place == index else other for place, other in enumerate(layers.unknowns)
            )


def _score(
    candidate: Parameterisation, present: Floats, reduced: Floats
) -> tuple[float, Parameterisation]:
    """The least χ² for this axis, and the layer that reaches it. `reduced` is R of [∂t/∂a, r]."""
    held = candidate.holding(ANGLES)
    x, spread = held.x, held.spread
    for _ in range(2):
        medium = held.medium(x)
        left = reduced[:, -1] - reduced[:, :-1] @ (medium.voigt - present)[UPPER]
        design = reduced[:, :-1] @ held.stiffness_slopes(x) * spread
        step = np.linalg.solve(design.T @ design + np.eye(len(x)), design.T @ left)
        while not held.is_stable(x + step * spread):
            step /= 2
        x, left = x + step * spread, left - design @ step
    return float(left @ left), replace(held.at(x), free=candidate.free)
