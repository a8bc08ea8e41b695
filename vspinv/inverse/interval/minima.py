"""The search of the second minima that are known: turned axes, and swapped shear waves.

Times are stationary in the ray, so to first order they are linear in each layer's stiffness,
whatever its axis. One set of rays therefore scores every axis of a layer, with all the other
unknowns free to respond, and only the promising ones need a true fit. S1 and S2 are named by their
order of arrival, so they fit nearly as well if the slow wave is taken for the fast one, which
changes the sign of the splitting. That is not linear, and each side gets a true fit.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.fitting import Fit, fit_model, score_gain
from vspinv.inverse.interval.forward import Jacobian
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import FABRIC
from vspinv.inverse.parameters import ANGLES, VELOCITIES, Parameterisation
from vspinv.inverse.solve.evidence import Linearised
from vspinv.inverse.solve.rivals import TIE
from vspinv.inverse.solve.robust import huber_weights
from vspinv.media.voigt import UPPER

# Another minimum, and by how much its score lies below the best.
LocalMinimum = tuple[Model, float]

_PICKS, _SHEAR_PICKS = 3000, 600
_SWEEPS = 6
_STEPS = 3
# No other minimum rivals one that leaves less than this share of the times.
_EXACT = 2e-6
_GAMMAS = ("gamma", "gamma_1", "gamma_2")
# A change of gamma that takes the splitting of most rocks through 0.
_SWAP = 0.12


def search_minima(data: Data, model: Model) -> tuple[Model, list[LocalMinimum]]:
    """The best model found, and the other minima that come close to it."""
    has_split = bool(np.isin(data.picks.survey.wave, ("S1", "S2")).any())
    sought = {*ANGLES, *_GAMMAS} if has_split else {*ANGLES}
    # Rows that share their fabric turn together.
    units = np.split(np.arange(len(model.tops)), np.flatnonzero(model.kinds[:, FABRIC])[1:])
    units = [unit for unit in units if sought & set(model.templates[unit[0]].free)]
    data = data.sample(max(_SHEAR_PICKS, 20 * model.steps.size) if has_split else _PICKS)
    if not units or (best := _settled(data, model)) is None:
        return model, []
    for _ in range(_SWEEPS):
        others, improved = [], False
        for unit in units if not best.is_exact(_EXACT) else ():
            for start in [*_turned(best, unit), *(_swapped(best.model, unit) if has_split else ())]:
                if (trial := _settled(data, start)) is None:
                    continue
                if (gain := score_gain(trial, best)) > 2:
                    best, improved = trial, True
                elif gain > -TIE:
                    others.append((trial.model, -gain))
        if not improved:
            break
    return best.model, others


def _settled(data: Data, model: Model) -> Fit | None:
    """A rough fit with each layer the preferred one of those that give the same times."""
    if (fit := fit_model(data, model, _STEPS, rough=True)) is None:
        return None
    preferred = [layer.preferred() for layer in fit.model.layers]
    if preferred == fit.model.layers:
        return fit
    return fit_model(data, fit.model.with_layers(preferred), _STEPS, rough=True, guess=fit) or fit


def _swapped(model: Model, unit: Ints) -> Iterator[Model]:
    layer = model.layers[unit[0]]
    gammas = {name: vars(layer.start)[name] for name in _GAMMAS if name in layer.free}
    for name, gamma in gammas.items():
        change = math.copysign(max(2 * abs(gamma), _SWAP), gamma)
        yield _replaced(model, unit, layer.moved({name: gamma - change}))


def _turned(fit: Fit, unit: Ints) -> Iterator[Model]:
    """The model with a unit turned to its best other axes, if they promise to rival the present."""
    layer = fit.model.layers[unit[0]]
    if not set(ANGLES) & set(layer.free):
        return
    problem, present = _in_stiffness(fit, unit), layer.medium(layer.x).voigt
    for candidates in filter(None, layer.orientations()):
        scored = (_least_misfit(candidate, present, problem) for candidate in candidates)
        misfit, winner = min(scored, key=lambda pair: pair[0])
        # The linear score of a large turn is rough, so it need only come near the present misfit.
        turn = (winner.medium(winner.x).voigt - present)[UPPER]
        if misfit <= 2 * TIE * fit.solution.inflation**2 + 1e-3 * (turn @ problem.normal @ turn):
            yield _replaced(fit.model, unit, winner)


def _in_stiffness(fit: Fit, unit: Ints) -> Linearised:
    """The problem in the 21 stiffnesses of a unit, with the other unknowns integrated out."""
    layers, solution, noise = fit.model.layers, fit.solution, fit.solution.broad_noise
    rest = fit.model.with_layers(
        layer.holding(layer.free) if row in unit else layer for row, layer in enumerate(layers)
    )
    std, rays = rest.prior_std, fit.traced.rays
    by_rest = Jacobian(fit.traced, rest, np.empty(0), std > 0)
    rows = unit + len(rays.earth) - len(layers)
    changes = np.zeros((len(rays.earth), 21, 21))
    changes[rows] = np.multiply.outer(
        (rays.earth.vp0[rows] / rays.earth.vp0[rows[0]]) ** 2, np.eye(21)
    )

    def jacobian(some: slice) -> Floats:
        return np.hstack([rays.derivatives(some).by_stiffness(changes).sum(axis=1), by_rest(some)])

    # A false minimum leaves part of the survey unfitted, and those picks are no outliers.
    weight = np.nan_to_num(huber_weights(solution.residual / noise)) / noise**2
    broad = Fit(fit.traced, replace(solution, weight=weight, inflation=1.0))
    std = np.r_[np.zeros(21), std[std > 0]]
    return broad.linearised(jacobian, np.zeros(len(std))).given(std).remaining(np.arange(21))


def _least_misfit(
    candidate: Parameterisation, present: Floats, problem: Linearised
) -> tuple[float, Parameterisation]:
    """The least change of χ² for this axis, and the layer that reaches it."""
    held = candidate.holding(ANGLES)
    x, std = held.x, held.spread
    for _ in range(2):
        change, slopes = (held.medium(x).voigt - present)[UPPER], held.stiffness_slopes(x) * std
        normal = slopes.T @ problem.normal @ slopes + np.eye(len(x))
        step = np.linalg.solve(normal, slopes.T @ (problem.rhs - problem.normal @ change))
        while not held.is_stable(x + step * std) and np.abs(step).max(initial=0.0) > 1e-9:
            step /= 2
        x, change = x + step * std, change + slopes @ step
    misfit = float(change @ (problem.normal @ change - 2 * problem.rhs))
    return misfit, replace(held.at(x), free=candidate.free)


def _replaced(model: Model, unit: Ints, new: Parameterisation) -> Model:
    """The model with the first layer of a unit replaced, and its other layers changed to match."""
    layers, is_velocity = list(model.layers), np.isin(new.free, VELOCITIES)
    ratio = new.x / np.where(is_velocity, layers[unit[0]].x, 1.0)
    for row in unit:
        layers[row] = layers[row].at(ratio * np.where(is_velocity, layers[row].x, 1.0))
    return model.with_layers(layers)
