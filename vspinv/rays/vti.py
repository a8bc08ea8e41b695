"""Two-point P, SV and SH rays through VTI layers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.rays.arrivals import Arrivals
from vspinv.rays.layers import Layers
from vspinv.rays.paths import GLIDE, Paths
from vspinv.rays.vti_curves import Curves, Span, curves_of
from vspinv.rays.vti_cusps import folded_rays
from vspinv.rays.vti_fan import Fan

# Rays that share their end depths start from an interpolation between this many of them.
_KNOTS = 48
# With fewer legs than this in all, sorting the rays costs more than it saves.
_WORTH_SORTING = 20_000
# Past this tangent, or its inverse on an inner fold, only a leg as thin as GLIDE still lengthens.
_GLIDING = 1e8


def vti_arrivals(
    layers: Layers, paths: Paths, sheet: int, guess: Floats | None
) -> Iterator[Arrivals]:
    """Every ray along paths of one sheet. `guess` holds a tangent for each row of the survey."""
    curves = curves_of(layers, sheet)
    if paths.is_head_wave.any():
        paths = paths.only(~paths.is_head_wave | _refracts(curves, paths))
    folds = paths.enters(curves.may_fold)
    if not folds.all():
        yield _single_rays(_fan(layers, curves, paths.only(~folds)), guess)
    if folds.any():
        fan = _fan(layers, curves, paths.only(folds))
        for rows, time, tangent, floor in folded_rays(fan):
            yield _real(fan.paths.take(rows), time, tangent, floor)


def vti_legs(layers: Layers, arrivals: Arrivals) -> tuple[slice, Floats, Floats, Floats]:
    """For arrivals of one sheet: the layers entered, p, and q and the time in each (layers, n).

    p is along the path's heading, and q is that of the downgoing leg.
    """
    paths, tangent = arrivals.paths, np.abs(arrivals.tangent)
    curves = curves_of(layers, int(paths.sheet[0]))
    span = Span(arrivals.floor, paths.least(curves.limit))
    entered, crossed = paths.thickness(layers, slice(None))
    q, slope, _ = curves.at(entered, crossed, span, tangent)
    p = np.copysign(span.slowness(tangent)[0], arrivals.tangent)
    return entered, p, q, crossed * (q - p * p * slope / q)


def _fan(layers: Layers, curves: Curves, paths: Paths) -> Fan:
    return Fan(layers, curves, paths, Span(np.zeros(len(paths)), paths.least(curves.limit)))


def _refracts(curves: Curves, paths: Paths) -> Bools:
    """Whether the layer in which each head wave glides is faster than all others on its path."""
    first, last = (
        paths.first + (paths.glide == paths.first),
        paths.last - (paths.glide == paths.last),
    )
    return curves.edge[paths.glide] < replace(paths, first=first, last=last).least(curves.limit)


def _real(paths: Paths, time: Floats, tangent: Floats, floor: Floats) -> Arrivals:
    """Without failures, and without head waves short of their critical distance."""
    size = np.abs(tangent)
    glides = (size > _GLIDING) | ((floor > 0) & (size < 1 / _GLIDING))
    arrivals = Arrivals(paths, time, tangent, floor, np.empty((len(paths), 0, 4)))
    return arrivals.only(np.isfinite(time) & (glides | ~paths.is_head_wave))


def _single_rays(fan: Fan, guess: Floats | None) -> Arrivals:
    """The one ray of each path on which offset grows steadily with slowness."""
    paths = fan.paths
    offset = paths.offset
    start = offset / paths.height
    if guess is not None:
        known = guess[paths.row]
        start = np.where((known > 0) & (known < _GLIDING), known, start)
    rows = np.arange(len(paths))
    if len(paths) * len(fan.layers) > _WORTH_SORTING and len(fan.layers) > 1:
        rows, starts = paths.families()
        _interpolate_starts(fan, rows, starts, offset, start)
    if (heads := paths.is_head_wave.nonzero()[0]).size:
        # Out here X is linear in u, so one step finds the ray or shows that there is none.
        far = offset[heads] / GLIDE + _GLIDING
        landing = fan.shoot(heads, far)
        start[heads] = far + (offset[heads] - landing.offset) / landing.spread
        rows = rows[(start > _GLIDING)[rows] | ~paths.is_head_wave[rows]]
    tangent, time = np.full((2, len(paths)), np.nan)
    tangent[rows], time[rows], _ = fan.aim(rows, offset[rows], start[rows])
    return _real(paths, time, tangent, fan.span.floor)


def _interpolate_starts(fan: Fan, order: Ints, starts: Ints, offset: Floats, start: Floats) -> None:
    """Overwrite `start` in large families by a cubic through rays at evenly spaced offsets.

    It is nearly always close enough for the first shot to be the last.
    """
    sizes = np.diff(starts, append=len(order))
    spacing = np.maximum.reduceat(offset[order], starts) / (_KNOTS - 1)
    large = (sizes > 3 * _KNOTS) & (spacing > 0) & (fan.paths.glide[order[starts]] < 0)
    if not large.any():
        return
    members, spacing = order[large.repeat(sizes)], spacing[large]
    samples = order[starts[large]].repeat(_KNOTS)
    target = np.outer(spacing, np.arange(_KNOTS)).ravel()
    knots = fan.aim(samples, target, target / fan.paths.height[samples])
    rise = spacing.repeat(_KNOTS) / knots.spread
    family = np.arange(len(spacing)).repeat(sizes[large])
    position = offset[members] / spacing[family]
    left = np.minimum(position.astype(np.intp), _KNOTS - 2)
    f, left = position - left, left + family * _KNOTS
    u0, u1, m0, m1 = knots.tangent[left], knots.tangent[left + 1], rise[left], rise[left + 1]
    chord = u1 - u0
    cubic = u0 + f * (chord + (1 - f) * ((m0 - chord) * (1 - f) - (m1 - chord) * f))
    start[members] = np.clip(cubic, u0, u1)
