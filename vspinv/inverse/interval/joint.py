"""All layers fitted to all picks at once."""

from dataclasses import dataclass, replace

from vspinv.arrays import thinned
from vspinv.inverse.interval.assumed import with_assumed_doubt, with_shear_adjusted
from vspinv.inverse.interval.grazing import with_grazing_doubt
from vspinv.inverse.interval.layers import SAMPLE, Data, Layers
from vspinv.inverse.interval.orientation import search_axes
from vspinv.inverse.parameters import ANGLES, SHEAR, unseen_names
from vspinv.inverse.solve.least_squares import Solution
from vspinv.inverse.solve.stages import easier_stages


@dataclass(frozen=True, eq=False)
class LayerFit:
    """Layers at their best values; and other minima, each with its χ² above this one's."""

    layers: Layers
    solution: Solution
    rivals: tuple[tuple[Layers, float], ...] = ()


def fit_jointly(data: Data, start: Layers) -> LayerFit:
    """The best fit, with what the picks cannot see held at its start."""
    sample = data.take(thinned(len(data.picks), max(SAMPLE, 200 * len(start.x))))
    layers = approach(sample, start)
    rivals: list[tuple[Layers, float]] = []
    if any(name in ANGLES for layer in layers.unknowns for name in layer.free):
        layers, rivals = search_axes(sample, layers)
    if warm := len(sample.picks) < len(data.picks):
        layers = layers.at(sample.fit(layers, rough=True).x)
    solution = data.fit(layers, warm=warm)
    layers = layers.at(solution.x)
    seeing = _holding_unseen(layers, start, solution)
    if len(seeing.x) < len(layers.x):
        solution = data.fit(seeing)
        layers = seeing.at(solution.x)
    if (adjusted := with_shear_adjusted(data, layers)) is not layers:
        solution = data.fit(adjusted)
        layers = adjusted.at(solution.x)
    solution = with_assumed_doubt(data, layers, with_grazing_doubt(data, layers, solution))
    return LayerFit(layers, solution, tuple(rivals))


def approach(data: Data, layers: Layers) -> Layers:
    """A better start, from easier problems."""
    if (wider := layers.without_axes()).unknowns != layers.unknowns:
        wider = wider.having(layer.holding(SHEAR) for layer in wider.unknowns)
        fitted = wider.at(data.p_alone().fit(wider, rough=True).x)
        layers = replace(layers, interfaces=fitted.interfaces).nearest_to(fitted)
    for stage in easier_stages(data.picks):
        held = layers.having(layer.holding(stage.held) for layer in layers.unknowns)
        easier = replace(data.take(stage.rows), picks=stage.picks)
        layers = held.at(easier.fit(held, rough=True).x).freed_like(layers)
    return layers


def _holding_unseen(layers: Layers, start: Layers, solution: Solution) -> Layers:
    seeing = []
    for layer, first, part in zip(layers.unknowns, start.unknowns, layers.parts, strict=True):
        information = solution.information[part, part]
        unseen = unseen_names(layer, information) if information.any() else layer.free
        seeing.append(layer.holding_unseen(unseen, first.x if start.is_given else layer.centre))
    return layers.having(seeing)
