"""Every SV ray through VTI layers in which offset does not grow steadily with slowness."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.layered.paths import blocks
from vspinv.rays.layered.vti.curves import Span
from vspinv.rays.layered.vti.fan import Fan

_SAMPLES = 240
_CURVES = 256
_RAYS = 2048


def folded_rays(fan: Fan) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
    """Batches of path, time, tangent and floor.

    Paths with the same end depths share a curve X(u) for each fold. It is sampled, with a sample
    on each cusp, so that two neighbours that straddle an offset hold just one ray.
    """
    order, starts = fan.paths.families()
    sizes = np.diff(starts, append=len(order))
    for families in blocks(len(starts), _CURVES):
        first, size = starts[families], sizes[families]
        for family, floor in _folds(fan, order[first]):
            members = order[_ranges(first[family], size[family])]
            curve = np.arange(len(family)).repeat(size[family])
            span = Span(floor[curve], fan.span.ceiling[members])
            fold = replace(fan, paths=fan.paths.take(members), span=span)
            for rows, time, tangent in _rays_on_fold(fold, curve):
                yield members[rows], time, tangent, span.floor[rows]


def _folds(fan: Fan, samples: Ints) -> Iterator[tuple[Ints, Floats]]:
    """Which of the sample paths have the outer fold, and then an inner one, with its floor."""
    yield np.arange(len(samples)), np.zeros(len(samples))
    paths, edge = fan.paths.take(samples), fan.curves.edge
    for floor in np.unique(edge[edge < fan.curves.limit]):
        reached = paths.enters(edge == floor) & (floor < fan.span.ceiling[samples])
        if reached.any():
            yield reached.nonzero()[0], np.full(reached.sum(), floor)


def _rays_on_fold(fan: Fan, curve: Ints) -> Iterator[tuple[Ints, Floats, Floats]]:
    tangents, offsets = _sampled(fan, np.diff(curve, prepend=-1).nonzero()[0])
    wanted = fan.paths.offset
    # A ray with X < 0 is the mirror image of one that arrives with its slowness pointing back.
    for side in (1, -1) if (offsets < 0).any() else (1,):
        for part in blocks(len(curve), _RAYS):
            beyond = (side * offsets)[curve[part]] > wanted[part, None]
            rows, left = (beyond[:, 1:] != beyond[:, :-1]).nonzero()
            rows += part.start
            target, ends = side * wanted[rows], (curve[rows], np.array([left, left + 1]))
            (u0, u1), (x0, x1) = tangents[ends], offsets[ends]
            start = u0 + (u1 - u0) * (target - x0) / (x1 - x0)
            bracket = np.where(x0 < x1, u0, u1), np.where(x0 < x1, u1, u0)
            aim = fan.aim(rows, target, start, bracket, tolerance=1e-9)
            yield rows, aim.time, side * aim.tangent


def _sampled(fan: Fan, rows: Ints) -> tuple[Floats, Floats]:
    """Tangents and offsets (rows, samples), between which each curve is monotonic."""
    tail = np.concatenate([np.geomspace(40, 1e4, 16), np.geomspace(1e5, 1e27, 12)])
    body = np.tan(np.linspace(0.03, np.pi / 2 - 0.03, _SAMPLES))
    # An inner fold runs to infinite offset at u = 0.
    axial = [] if fan.span.floor.any() else [0.0]
    samples = np.concatenate([axial, 1 / tail[::-1], body, tail])
    tangents = np.tile(samples, (len(rows), 1))
    landing = fan.shoot(rows.repeat(len(samples)), tangents.ravel())
    offsets, spread = landing.offset.reshape(tangents.shape), landing.spread.reshape(tangents.shape)
    curve, left = ((spread[:, 1:] > 0) != (spread[:, :-1] > 0)).nonzero()
    if curve.size:
        ends = curve, np.array([left, left + 1])
        tangents[curve, left], offsets[curve, left] = _cusps(
            fan, rows[curve], tangents[ends], spread[ends]
        )
    return tangents, offsets


def _cusps(fan: Fan, rows: Ints, tangents: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The tangent and offset where dX/du = 0, between pairs (2, rows), by false position."""
    each = np.arange(len(rows))
    for _ in range(5):
        tangent = (tangents[0] * spread[1] - tangents[1] * spread[0]) / (spread[1] - spread[0])
        landing = fan.shoot(rows, tangent)
        end = ((landing.spread > 0) == (spread[1] > 0)).astype(np.intp)
        tangents[end, each], spread[end, each] = tangent, landing.spread
    return tangent, landing.offset


def _ranges(starts: Ints, sizes: Ints) -> Ints:
    """arange(start, start + size) of each pair, joined."""
    ranges: Ints = np.arange(sizes.sum()) + (starts - sizes.cumsum() + sizes).repeat(sizes)
    return ranges
