"""Interfaces that lie between levels.

A contrast seldom lies at a receiver. Far shots reach a receiver just below one along the top of
the fast rock, and a layer that straddled it could imitate that only with a large false anisotropy.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.interval.layers import Data, Layers, Slide
from vspinv.inverse.solve.least_squares import excess_misfit

_PICKS = 1200
_STEPS = 12
# The fall in χ² that frees an interface, and the rise that is worth a layer fewer.
_GAIN = 9.0
_SPARED_LAYER = 6.0


def relocated(data: Data, layers: Layers, levels: Floats) -> Layers:
    """Try, from the top down, one free interface in each gap for those at the levels around it."""
    depth, bounds = data.picks.survey.deepest, np.pad(levels, 2, constant_values=(-np.inf, np.inf))
    for gap, (low, high) in enumerate(pairwise(levels.tolist())):
        if (trial := _with_slide(layers, Slide(low, high))) is None:
            continue
        # Only the levels and layers around the gap take part, which keeps each trial small.
        top, bottom = bounds[gap], bounds[min(gap + 5, len(bounds) - 1)]
        rows = np.flatnonzero((depth > top) & (depth <= bottom))
        near = data.take(rows[thinned(len(rows), _PICKS)])
        rivals = [_only_between(each, top, bottom) for each in (layers, trial)]
        fits = [near.fit(each, rough=True, iterations=_STEPS) for each in rivals]
        before, after = excess_misfit(fits, data.loss)
        spared = len(layers.unknowns) > len(trial.unknowns)
        # A layer too many can absorb the error of the model, which is no reason to keep it.
        absorbed = np.sum((data.model_error * near.picks.time / fits[0].noise) ** 2)
        if after < before + (_SPARED_LAYER + absorbed if spared else -_GAIN):
            layers = replace(rivals[1].at(fits[1].x).freed_like(trial), slides=trial.slides)
    return layers


def _with_slide(layers: Layers, slide: Slide) -> Layers | None:
    """The layers with one interface inside the gap and none at its ends; None if none was there."""
    edges = layers.edges
    ends = np.flatnonzero((edges[1:-1] >= slide.low) & (edges[1:-1] <= slide.high))
    if len(ends) == 0:
        return None
    first, last = int(ends[0]), int(ends[-1]) + 1
    upper, lower = layers.unknowns[first], layers.unknowns[last]
    # Without a fan of rays, depth cannot be told from velocity.
    if not all(
        {"delta", "delta_1", "delta_2", "gamma"} & set(layer.free) for layer in (upper, lower)
    ):
        return None
    inside = layers.unknowns[first + int(edges[first + 1] == slide.low)]
    above, within, below = (1 / layer.medium(layer.x).vp0 for layer in (upper, inside, lower))
    # The share of the gap that the upper rock must fill to keep the vertical time.
    share = np.clip((within - below) / (above - below), 0.1, 0.9) if above != below else 0.5
    known = len(layers.known)
    interfaces = [
        *layers.interfaces[: known + first],
        slide.low + share * (slide.high - slide.low),
        *layers.interfaces[known + last :],
    ]
    return Layers(
        layers.known,
        layers.unknowns[: first + 1] + layers.unknowns[last:],
        np.array(interfaces),
        (*layers.slides, slide),
    )


def _only_between(layers: Layers, top: float, bottom: float) -> Layers:
    edges = layers.edges
    spans = zip(layers.unknowns, edges[:-1], edges[1:], strict=True)
    near = layers.having(
        layer if lower > top and upper < bottom else layer.holding(layer.free)
        for layer, upper, lower in spans
    )
    return replace(near, slides=tuple(slide for slide in layers.slides if slide.high > top))
