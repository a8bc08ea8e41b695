"""Layer stripping: each layer fitted to its own levels under the layers above it.

This is the two-layer scheme of Li (2002, chapter 4), known overburden over one unknown layer. The
overburden is the stack already stripped and not its apparent medium, which only approximates it.
"""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Ints
from vspinv.inverse.interval.joint import LayerFit, fit_jointly
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.solve.least_squares import Solution
from vspinv.inverse.solve.normal_equations import normal_equations


def fit_by_stripping(data: Data, layers: Layers) -> LayerFit:
    """Statics and head waves tie all levels together, so a joint fit comes first for those."""
    if data.shots is None and not data.head_waves:
        return _stripped(data, layers)
    joint = fit_jointly(data, replace(layers, slides=()))
    delay = 0.0 if data.shots is None else joint.solution.delay[data.shots]
    corrected = replace(data, picks=replace(data.picks, time=data.picks.time - delay), shots=None)
    fit = _stripped(corrected, joint.layers)
    kept = [
        name in ours.free
        for ours, theirs in zip(fit.layers.unknowns, joint.layers.unknowns, strict=True)
        for name in theirs.free
    ]
    covariance = fit.solution.covariance + joint.solution.covariance[np.ix_(kept, kept)]
    return LayerFit(
        fit.layers,
        replace(
            fit.solution,
            covariance=covariance,
            delay=joint.solution.delay,
            delay_error=joint.solution.delay_error,
        ),
    )


def _stripped(data: Data, layers: Layers) -> LayerFit:
    """Fit from the top down. A layer with no level of its own goes with the next that has one."""
    layers = replace(layers, slides=())
    home = np.maximum(data.home_layer(layers), 0)
    ends = np.unique(home).tolist()
    steps = []
    for first, last in zip([0, *(end + 1 for end in ends[:-1])], ends, strict=True):
        active = range(first, last + 1 if last < ends[-1] else len(layers.unknowns))
        alone = layers.having(
            layer if index in active else layer.holding(layer.free)
            for index, layer in enumerate(layers.unknowns)
        )
        rows = np.flatnonzero(home == last)
        fit = fit_jointly(data.take(rows), alone)
        layers = layers.having(
            (fit.layers if index in active else layers).unknowns[index]
            for index in range(len(layers.unknowns))
        )
        steps.append((active, rows, fit))
    return LayerFit(layers, _combined(data, layers, steps))


def _combined(data: Data, layers: Layers, steps: list[tuple[range, Ints, LayerFit]]) -> Solution:
    """One solution from the steps', with the error of each overburden carried down.

    An error e above moves a layer by −C H e, where C is the layer's own covariance and H couples
    it to the layers above through its picks.
    """
    x = layers.x
    covariance = np.zeros((len(x), len(x)))
    residual, noise, weight = np.empty((3, len(data.picks)))
    patch = np.empty(len(data.picks), dtype=bool)
    for active, rows, fit in steps:
        own, above = (
            slice(layers.parts[active[0]].start, layers.parts[active[-1]].stop),
            slice(layers.parts[active[0]].start),
        )
        solution = fit.solution
        residual[rows], noise[rows], weight[rows] = (
            solution.residual,
            solution.noise,
            solution.weight,
        )
        patch[rows] = solution.patch
        prediction = data.take(rows).forward(layers)(x)
        assert prediction is not None
        coupling = normal_equations(prediction, solution.residual, solution.weight, len(x))[0]
        response = -solution.covariance @ coupling[own, above] / solution.inflation**2
        covariance[own, above] = response @ covariance[above, above]
        covariance[above, own] = covariance[own, above].T
        covariance[own, own] = solution.covariance + covariance[own, above] @ response.T
    information = np.linalg.pinv(covariance, hermitian=True).astype(float)
    return replace(
        steps[-1][2].solution,
        x=x,
        residual=residual,
        noise=noise,
        weight=weight,
        information=information,
        covariance=covariance,
        patch=patch,
    )
