"""The verdict on each fitted layer."""

import math
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, thinned
from vspinv.inverse.estimate import Estimate, Misfit, Status
from vspinv.inverse.interval.joint import LayerFit
from vspinv.inverse.interval.layers import SAMPLE, Data, Layers
from vspinv.inverse.interval.overburden import is_equivalent, with_split_overburden
from vspinv.inverse.parameters import Unknowns
from vspinv.inverse.solve.least_squares import Solution
from vspinv.inverse.solve.rivals import widened
from vspinv.inverse.solve.robust import correlation_inflation, noise_scale
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS, Orthorhombic
from vspinv.media.thomsen import PARAMETERS, Medium, upper_end
from vspinv.survey.layout import line_azimuth


def layer_estimates(data: Data, fit: LayerFit, *, chosen: bool) -> list[Estimate]:
    """A row a layer. `chosen` says that the interfaces came from the data and not the user."""
    layers, survey = fit.layers, data.picks.survey
    residual = fit.solution.residual
    if data.shots is None and len(fit.solution.delay):
        # Delays that nobody asked for are not in the model, so they count as misfit.
        residual = data.picks.time - data.rays(layers.stack(layers.x)).time

    def misfit_of(rows: Bools) -> Misfit:
        is_outlier, patch = fit.solution.is_outlier[rows], fit.solution.patch[rows]
        return Misfit.of(data.picks.take(rows), residual[rows], is_outlier, patch=patch)

    edges = _finite_edges(layers, float(survey.shallowest.min()), float(survey.deepest.max()))
    home, known = data.home_layer(layers), len(layers.known)
    estimates = []
    for index, medium in enumerate(layers.known):
        misfit = misfit_of(home == index - known)
        status: Status = "poor_fit" if misfit.poor else "ok"
        fixed = ORTHORHOMBIC_PARAMETERS if isinstance(medium, Orthorhombic) else PARAMETERS
        estimates.append(
            Estimate(edges[index], edges[index + 1], medium, status, misfit, fixed=fixed)
        )
    rivals = [(layers, 0.0), *fit.rivals]
    split = (
        layers if chosen else with_split_overburden(data.take(thinned(len(survey), SAMPLE)), layers)
    )
    one_line = line_azimuth(survey) is not None
    hidden = _hidden(layers, home, data.head_waves)
    hidden[0] |= split is not layers or (chosen and is_equivalent(data, layers))
    for index, layer in enumerate(layers.unknowns):
        # A layer with no level is judged by the rays that cross it, or refract along it.
        below = home > index if index < home.max() else np.full(len(home), data.head_waves)
        rows = home == index if (home == index).any() else below
        part, ends = layers.parts[index], edges[known + index : known + index + 2]
        # No error grows past the prior's spread.
        widening = np.minimum(
            _local_inflation(data, fit.solution, rows),
            np.maximum(layer.spread / fit.solution.error[part], 1.0),
        )
        covariance = fit.solution.covariance[part, part] * np.outer(widening, widening)
        estimate = Estimate.of(ends[0], ends[1], layer, layer.x, covariance, misfit_of(rows))
        if len(survey) <= len(layers.x) and data.picks.sigma is None:
            # Nothing is left over to tell the noise by.
            estimate = replace(estimate, errors={}).doubted()
        if isinstance(layer, Unknowns) and layer.twin:
            estimate = replace(estimate, twin=upper_end(layer.twin))
        estimate = widened(estimate, [(_medium(rival, index), excess) for rival, excess in rivals])
        if split is not layers and index > 0:
            # How far the layer moves under a freer overburden is part of its error.
            estimate = widened(estimate, [(_medium(split, index - len(layers.unknowns)), 0.0)])
        if one_line and "azimuth" in layer.free:
            # The mirror image about the line fits as well, whatever the curvature of the misfit.
            estimate = estimate.with_errors({**estimate.errors, "azimuth": math.inf})
        estimates.append(estimate.doubted() if hidden[index] else estimate)
    return estimates


def _local_inflation(data: Data, solution: Solution, rows: Bools) -> float:
    """Picks that fit worse than the survey's do, beyond chance, widen their own layer's errors."""
    standardised = (solution.residual / solution.noise)[rows]
    scale = noise_scale(standardised, data.loss) if np.isfinite(standardised).any() else 0.0
    if scale == 0:
        return 1.0
    beyond_chance = scale / (1 + math.sqrt(2 / len(standardised)))
    return max(
        1.0, beyond_chance * correlation_inflation(standardised / scale) / solution.inflation
    )


def _hidden(layers: Layers, home: Ints, head_waves: bool) -> Bools:
    """Neighbouring layers with no level in either could change places without changing a time."""
    empty = ~np.isin(np.arange(len(layers.unknowns)), home)
    if head_waves:
        empty[home.max() + 1 :] = False
    beside = np.pad(empty, 1)
    hidden: Bools = empty & (beside[:-2] | beside[2:])
    return hidden


def _finite_edges(layers: Layers, first: float, last: float) -> list[float]:
    """The stack from the shallowest sensor, or the surface, to the deepest."""
    inner: Floats = layers.interfaces
    if len(inner) and first >= inner[0]:
        first = inner[0] - 1.0 if inner[0] <= 0 else 0.0
    if len(inner) and last <= inner[-1]:
        last = 2 * inner[-1] - (inner[-2] if len(inner) > 1 else first)
    return [first, *inner.tolist(), last]


def _medium(layers: Layers, index: int) -> Medium:
    layer = layers.unknowns[index]
    return layer.medium(layer.x)
