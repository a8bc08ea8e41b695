"""A global search for the symmetry axes of HTI and TTI layers.

Times are stationary in the ray, so to first order they are linear in each layer's stiffness,
whatever its axis. One set of rays therefore scores every axis of a layer, with all the other
unknowns free to respond, and only the promising ones need a true fit.
"""

import math
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.geometry import even_axes
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.parameters import ANGLES, Unknowns
from vspinv.inverse.solve.least_squares import Solution, excess_misfit
from vspinv.inverse.solve.rivals import TIE, axis_gap, has_twin, twin_of
from vspinv.inverse.solve.robust import huber_weights
from vspinv.media.voigt import UPPER
from vspinv.rays.layered import stiffness_derivatives

_PICKS = 3000
_SWEEPS = 6
_STEPS = 25
# Degrees within which a local fit finds an axis by itself.
_BASIN = 15.0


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
            if (trial := _turned(data, layers, best, index)) is None:
                continue
            trial, solution = _settled(data, trial)
            ours, theirs = excess_misfit([best, solution], data.loss)
            if ours > 2:
                layers, best, improved = trial, solution, True
            elif theirs < TIE:
                rivals.append((trial, float(theirs)))
        if not improved:
            break
    return layers, rivals


def _settled(data: Data, layers: Layers) -> tuple[Layers, Solution]:
    """A rough fit in which, of two twins, each layer is the one with epsilon ≥ 0."""
    solution = data.fit(layers, rough=True, iterations=_STEPS)
    layers = layers.at(solution.x)
    preferred = layers.having(map(_preferred_twin, layers.unknowns))
    if preferred.unknowns != layers.unknowns:
        solution = data.fit(preferred, rough=True, iterations=_STEPS)
    return preferred.at(solution.x), solution


def _preferred_twin(layer: Unknowns) -> Unknowns:
    medium = layer.medium(layer.x)
    twin = layer.moved(vars(twin_of(medium))) if has_twin(layer) and medium.epsilon < 0 else layer
    return twin if twin.is_stable(twin.x) else layer


def _turned(data: Data, layers: Layers, solution: Solution, index: int) -> Layers | None:
    """The layers with one turned to its best other axis, if that promises to rival the present."""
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
    present = layer.medium(layer.x)
    scored = [
        _score(candidate, present.voigt, reduced)
        for candidate in _candidates(layer)
        if axis_gap(candidate.medium(candidate.x), present) > _BASIN
    ]
    misfit, winner = min(scored, key=lambda pair: pair[0], default=(math.inf, layer))
    # The linear score of a large turn is rough, so it need only come near the present misfit.
    turn_size = float(
        np.sum((reduced[:, :-1] @ (winner.medium(winner.x).voigt - present.voigt)[UPPER]) ** 2)
    )
    if (
        misfit
        > reduced[:, -1] @ reduced[:, -1] + 2 * TIE * solution.inflation**2 + 1e-3 * turn_size
    ):
        return None
    return layers.having(
        winner if place == index else other for place, other in enumerate(layers.unknowns)
    )


def _candidates(layer: Unknowns) -> list[Unknowns]:
    if "tilt" not in layer.free:
        period = 180 if layer.medium(layer.x).tilt == 90 else 360
        axes = [{"azimuth": azimuth} for azimuth in np.arange(0.0, period, 3).tolist()]
    elif "azimuth" not in layer.free:
        axes = [{"tilt": tilt} for tilt in np.arange(-88.5, 90, 3).tolist()]
    else:
        axes = [
            {"tilt": tilt, "azimuth": azimuth}
            for tilt, azimuth in zip(*even_axes(300)[:2], strict=True)
        ]
    return [layer.moved(axis) for axis in axes]


def _score(candidate: Unknowns, present: Floats, reduced: Floats) -> tuple[float, Unknowns]:
    """The least χ² for this axis, and the layer that reaches it. `reduced` is R of [∂t/∂a, r]."""
    held = candidate.holding(ANGLES)
    x, spread = held.x, held.spread
    for _ in range(2):
        medium = held.medium(x)
        left = reduced[:, -1] - reduced[:, :-1] @ (medium.voigt - present)[UPPER]
        design = (
            reduced[:, :-1]
            @ medium.voigt_derivatives()[:, UPPER[0], UPPER[1]].T
            @ held.chain(x)
            * spread
        )
        step = np.linalg.solve(design.T @ design + np.eye(len(x)), design.T @ left)
        while not held.is_stable(x + step * spread):
            step /= 2
        x, left = x + step * spread, left - design @ step
    return float(left @ left), replace(held.at(x), free=candidate.free)
