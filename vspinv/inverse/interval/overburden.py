"""A thick overburden with no receivers in it.

One VTI layer cannot bend rays quite as sea and sediments do, and the layers below take up the
difference as false anisotropy (Li 2002, 6.2.4). A few layers come closer, though none is
resolved, and what they still miss is common to all levels, so a delay a shot absorbs it.
"""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.interval.merging import FINEST
from vspinv.inverse.parameters import SHEAR
from vspinv.inverse.solve.least_squares import excess_misfit
from vspinv.inverse.solve.robust import correlation_inflation, median_scale
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Thomsen
from vspinv.survey.layout import find_levels, find_shots

# Where the overburden is cut, and its velocities to start from, as shares of the whole's.
_CUTS = np.array([0.1, 0.45, 0.8])
_SPEEDS = (0.75, 0.9, 1.07, 1.2)
# The fall in χ² that nine more unknowns give by chance one time in ten thousand, and what
# each further one adds.
_SIGNIFICANT, _EACH_MORE = 34.0, 1.7


def is_equivalent(data: Data, layers: Layers) -> bool:
    """Whether the overburden is so thick beside the receiver array that it is no one rock."""
    return _blindness(data, layers) > 5


def relative_data(data: Data, layers: Layers) -> Data:
    """Under an equivalent overburden, data that count only by how they differ between levels."""
    if len(layers.unknowns) < 2 or not is_equivalent(data, layers):
        return data
    sources, shots = find_shots(data.picks.survey)
    return replace(data, shots=shots, relative=True) if len(shots) >= 3 * len(sources) else data


def _blindness(data: Data, layers: Layers) -> float:
    """Unknown ground above the first level, over the depth range of the levels; 0 for one level."""
    top, levels = _blind_zone(data, layers)
    return float((levels[0] - top) / np.ptp(levels)) if len(levels) > 1 else 0.0


def with_split_overburden(data: Data, layers: Layers) -> Layers:
    """The fitted layers, with the blind part of the first cut up if that fits clearly better."""
    first = layers.unknowns[0]
    top, levels = _blind_zone(data, layers)
    upright = all(
        isinstance(medium, Orthorhombic) or (isinstance(medium, Thomsen) and medium.is_vti)
        for medium in layers.stack(layers.x).media
    )
    if (
        not upright
        or not {"delta", "delta_1", "delta_2"} & set(first.free)
        or len(layers.unknowns) < 2
    ):
        return layers
    if _blindness(data, layers) < 0.5 and not _misses_first_level(data, layers, levels[0]):
        return layers
    cuts = top + _CUTS * (min(levels[0], layers.edges[1]) - top)
    pieces = tuple(first.scaled(speed) for speed in _SPEEDS)
    if not all(piece.is_stable(piece.x) for piece in pieces):
        return layers
    split = replace(
        layers,
        unknowns=pieces + layers.unknowns[1:],
        interfaces=np.union1d(layers.interfaces, cuts),
    )
    significant = _SIGNIFICANT + _EACH_MORE * max(
        len(_CUTS) * len(first.holding(SHEAR).free) - 9, 0
    )
    whole, least = data.fit(layers), data.least_noise * np.median(data.picks.time)
    if np.sum((whole.residual / least) ** 2) < significant:
        # Not even a perfect fit would gain enough.
        return layers
    cut = data.fit(split)
    # Chance is judged against the white noise of the better fit.
    gain = excess_misfit([whole, cut], data.loss)[0] * cut.inflation**2
    return split.at(cut.x) if gain > significant else layers


def _misses_first_level(data: Data, layers: Layers, level: float) -> bool:
    """Whether its residuals follow a trend, as they do under a velocity gradient."""
    first = data.take(data.picks.survey.deepest <= level)
    residual = first.picks.time - first.rays(layers.stack(layers.x)).time
    scale = median_scale(residual)
    return scale > FINEST * first.picks.time.max() and correlation_inflation(residual / scale) > 1.2


def _blind_zone(data: Data, layers: Layers) -> tuple[float, Floats]:
    survey = data.picks.survey
    top = max(layers.edges[0], float(survey.shallowest.min()))
    levels = find_levels(survey)[0]
    return top, levels[levels > top] if levels[-1] > top else levels[-1:]
