"""Two-point rays along paths that enter a tilted layer, or one of lower symmetry."""

from collections.abc import Iterator

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.layered.arrivals import SolvedPaths
from vspinv.rays.layered.convex import convex_rays, straight_directions
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.legs import Legs
from vspinv.rays.layered.paths import SH, DepthPaths, P, blocks
from vspinv.rays.layered.shear.search import shear_rays

_LEGS = 12_000
# More seconds than any wave takes to cross the thickness GLIDE without running along it.
_INSTANT = 1e-15


def general_arrivals(
    layers: LayerArrays, paths: DepthPaths, guess: SolvedPaths | None
) -> Iterator[SolvedPaths]:
    """Every ray along paths of one sheet. `guess` has a row for each row of the survey."""
    if paths.sheet[0] not in (P, SH):
        yield from _shear_arrivals(layers, paths)
        return
    order = np.lexsort((paths.first, paths.last))
    for part in blocks(len(paths), max(_LEGS // len(layers), 256)):
        block = paths.take(order[part])
        legs = Legs.of(layers, block)
        yield _arrivals(block, legs, *convex_rays(legs, _start(block, legs, guess)))


def _shear_arrivals(layers: LayerArrays, paths: DepthPaths) -> Iterator[SolvedPaths]:
    senses = np.sign(paths.descents(layers)).astype(np.int8)
    # A path of one leg is solved with its opposite; a head wave differs by where it glides.
    senses[:, np.abs(senses).sum(axis=0) == 1] **= 2
    keys = np.vstack([senses, np.where(paths.is_head_wave, paths.glide, -1)])
    order = np.lexsort(keys)
    for members in np.split(order, np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1):
        alike = paths.take(members)
        legs = Legs.of(layers, alike)
        for ray, slowness, time in shear_rays(legs):
            yield _arrivals(alike.take(ray), legs.take(ray), slowness, time)


def _start(paths: DepthPaths, legs: Legs, guess: SolvedPaths | None) -> Floats:
    start = straight_directions(legs)
    if guess is None or guess.legs.shape[1] != 2 * len(legs.layers):
        return start
    known = guess.legs[paths.row[:, None], legs.slots].T
    return np.where(known[3] > 0, known[:3], start)


def _arrivals(paths: DepthPaths, legs: Legs, slowness: Floats, time: Floats) -> SolvedPaths:
    """Without failures, and without head waves short of their critical distance."""
    total = legs.time(slowness)
    kept = np.zeros((len(paths), 2 * len(legs.layers), 4))
    kept[:, legs.slots, :3], kept[:, legs.slots, 3] = slowness.T, time.T
    glides = kept[np.arange(len(paths)), paths.glide, 3] > 1e-9 * total + _INSTANT
    arrivals = SolvedPaths(paths, total, np.full(len(paths), np.nan), np.zeros(len(paths)), kept)
    return arrivals.only(np.isfinite(total) & (glides | ~paths.is_head_wave))
