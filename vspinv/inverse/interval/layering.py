"""Interfaces that the data resolve, for when the user gives none.

It starts from a layer between each pair of levels, merges neighbours that the data cannot tell
apart or cannot resolve, and lets the interfaces that remain leave their levels.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, spread_out
from vspinv.inverse.interval.joint import approach
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.interval.merging import interfaces_to_keep
from vspinv.inverse.interval.overburden import is_equivalent, relative_data, with_split_overburden
from vspinv.inverse.interval.sliding import relocated
from vspinv.survey.layout import find_levels

_MOST_LAYERS = 60
_FIRST_LAYERS = 20

Starter = Callable[[Floats], Layers]


def resolved_layers(data: Data, base: float, start_at: Starter) -> Layers:
    """Layers below the depth `base`, nearly fitted. `start_at` makes them from interfaces."""
    whole = start_at(np.empty(0))
    if whole.without_axes().unknowns == whole.unknowns:
        return _resolved(data, base, start_at)
    # Layers are compared in fixed axes, where alike media have alike numbers.
    wider = _resolved(data.p_alone(), base, lambda interfaces: start_at(interfaces).without_axes())
    return replace(start_at(wider.edges[1:-1]), slides=wider.slides).nearest_to(wider)


def _resolved(data: Data, base: float, start_at: Starter) -> Layers:
    levels = find_levels(data.picks.survey)[0]
    levels = levels[levels > base] if levels[-1] > base else levels[-1:]
    layers = _fitted(data, approach(data, start_at(_spaced(levels, _FIRST_LAYERS)[:-1])))
    layers = with_split_overburden(data, layers)
    blind = layers.edges[1:][layers.edges[1:] < levels[0]]
    candidates = _spaced(levels, _MOST_LAYERS)
    # An overburden that is an equivalent medium must not swallow the rock at the receivers.
    equivalent = is_equivalent(data, layers)
    untouched, data = len(blind) + equivalent, relative_data(data, layers)
    if len(levels) > _FIRST_LAYERS:
        layers = start_at(np.concatenate([blind, candidates[:-1]])).nearest_to(layers)
    layers = _merged(data, layers, untouched, start_at, for_resolution=False)
    if np.isnan(data.picks.survey.reflector).all():
        moved = relocated(data, layers, candidates[equivalent:])
        layers = layers if moved is layers else _fitted(data, moved)
    # Each choice rests on the rays of the one before, so it is checked again from its own fit.
    while (merged := _merged(data, layers, untouched, start_at, for_resolution=True)) is not layers:
        layers = merged
    return layers


def _fitted(data: Data, layers: Layers) -> Layers:
    return layers.at(data.fit(layers, rough=True, iterations=30).x)


def _spaced(levels: Floats, most: int) -> Floats:
    """At most `most` of the levels, evenly chosen, with the first and the last."""
    return levels[spread_out(len(levels), most)]


def _merged(
    data: Data, layers: Layers, untouched: int, start_at: Starter, *, for_resolution: bool
) -> Layers:
    keep = interfaces_to_keep(data, layers, untouched, for_resolution=for_resolution)
    if keep.all():
        return layers
    kept = layers.edges[1:-1][keep]
    slides = (
        slide
        for slide, index in zip(layers.slides, layers.sliding, strict=True)
        if layers.interfaces[index] in kept
    )
    return _fitted(data, replace(start_at(kept).nearest_to(layers), slides=tuple(slides)))
