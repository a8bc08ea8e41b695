"""Two-point P, SV and SH rays through VTI layers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.rays.layered.arrivals import SolvedPaths
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.paths import GLIDE, DepthPaths
from vspinv.rays.layered.vti.curves import Curves, Span, curves_of
from vspinv.rays.layered.vti.cusps import folded_rays
from vspinv.rays.layered.vti.fan import Fan
from vspinv.rays.layered.vti.table import interpolate

# With fewer legs than this in all, sorting the rays costs more than it saves.
_WORTH_SORTING = 20_000
# Past this tangent, or its inverse on an inner fold, only a leg as thin as GLIDE still lengthens.
_GLIDING = 1e8


def vti_arrivals(
    layers: LayerArrays, paths: DepthPaths, sheet: int, guess: Floats | None
) -> Iterator[SolvedPaths]:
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


def vti_legs(layers: LayerArrays, arrivals: SolvedPaths) -> tuple[slice, Floats, Floats, Floats]:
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


def _fan(layers: LayerArrays, curves: Curves, paths: DepthPaths) -> Fan:
    return Fan(layers, curves, paths, Span(np.zeros(len(paths)), paths.least(curves.limit)))


def _refracts(curves: Curves, paths: DepthPaths) -> Bools:
    """Whether the layer in which each head wave glides is faster than all others on its path."""
    first, last = (
        paths.first + (paths.glide == paths.first),
        paths.last - (paths.glide == paths.last),
    )
    return curves.edge[paths.glide] < replace(paths, first=first, last=last).least(curves.limit)


def _real(paths: DepthPaths, time: Floats, tangent: Floats, floor: Floats) -> SolvedPaths:
    """Without failures, and without head waves short of their critical distance."""
    real, heads = np.isfinite(time), paths.is_head_wave.nonzero()[0]
    size = np.abs(tangent[heads])
    real[heads] &= (size > _GLIDING) | ((floor[heads] > 0) & (size < 1 / _GLIDING))
    return SolvedPaths(paths, time, tangent, floor, np.empty((len(paths), 0, 4))).only(real)


def _single_rays(fan: Fan, guess: Floats | None) -> SolvedPaths:
    """The one ray of each path on which offset grows steadily with slowness."""
    paths = fan.paths
    offset, time = paths.offset, np.full(len(paths), np.nan)
    tangent = offset / paths.height
    if guess is not None:
        known = guess[paths.row]
        tangent = np.where((known > 0) & (known < _GLIDING), known, tangent)
    rows = np.arange(len(paths))
    if len(paths) * len(fan.layers) > _WORTH_SORTING:
        rows, starts = paths.families()
        interpolate(fan, rows, starts, offset, tangent, time)
        rows = rows[np.isnan(time)[rows]]
    if (heads := paths.is_head_wave.nonzero()[0]).size:
        # Out here X is linear in u, so one step finds the ray or shows that there is none.
        far = offset[heads] / GLIDE + _GLIDING
        landing = fan.shoot(heads, far)
        tangent[heads] = far + (offset[heads] - landing.offset) / landing.spread
        time[heads] = landing.intercept + landing.slowness * offset[heads]
        rows = rows[~paths.is_head_wave[rows]]
        time[heads[tangent[heads] < _GLIDING]] = np.nan
    if rows.size:
        tangent[rows], time[rows], _ = fan.aim(rows, offset[rows], tangent[rows])
    return _real(paths, time, tangent, fan.span.floor)
