"""Rays that share their end depths lie on one curve t(X), so most can be interpolated."""

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.rays.layered.vti.fan import Aim, Fan

_FEWEST_RAYS, _MANY_RAYS = 60, 1000
# Few cells give starts from which one shot is enough. Many give the times themselves.
_FEW_CELLS, _MANY_CELLS = 20, 200
# The share by which a cubic across two cells may miss the tangent between them. Across one cell
# it then misses by a sixteenth of that, and the quintic for the time is good to rounding.
_TRUSTED = 4e-8


def interpolate(
    fan: Fan, order: Ints, starts: Ints, offset: Floats, tangent: Floats, time: Floats
) -> None:
    """Fill in `tangent` for the large `DepthPaths.families`, and `time` where it is trusted.

    Each family is solved at evenly spaced offsets. Hermite's polynomials join those rays, since
    dt/dX = p, and dp/dX and du/dX come with each shot.
    """
    sizes = np.diff(starts, append=len(order))
    farthest = np.maximum.reduceat(offset[order], starts)
    large = (sizes >= _FEWEST_RAYS) & (farthest > 0)
    large &= fan.paths.glide[order[starts]] < 0
    if not large.any():
        return
    members, sizes = order[large.repeat(sizes)], sizes[large]
    exact = sizes.mean() >= _MANY_RAYS
    cells, tolerance = (_MANY_CELLS, 1e-8) if exact else (_FEW_CELLS, 1e-3)
    spacing = farthest[large] / cells
    samples = order[starts[large]].repeat(cells + 1)
    target = np.outer(spacing, np.arange(cells + 1)).ravel()
    knots = fan.aim(samples, target, target / fan.paths.height[samples], tolerance=tolerance)
    cubic, quintic = _polynomials(fan, samples, knots, spacing[:, None])

    position = offset[members] / spacing.repeat(sizes)
    cell = np.minimum(position.astype(np.intp), cells - 1)
    position -= cell
    cell += (np.arange(len(sizes)) * cells).repeat(sizes)
    tangent[members] = _evaluated(cubic, cell, position)
    if exact:
        time[members] = _evaluated(quintic, cell, position)


def _polynomials(
    fan: Fan, samples: Ints, knots: Aim, spacing: Floats
) -> tuple[list[Floats], list[Floats]]:
    """Coefficients (families, cells), highest power first, for the tangent and for the time.

    The time is NaN in a cell that is not trusted.
    """
    p, rate = fan.span.take(samples).slowness(knots.tangent)
    u, t, spread, p, rate = np.reshape([*knots, p, rate], (5, len(spacing), -1))
    rise = spacing / spread
    guessed = (u[:, :-2:2] + u[:, 2::2]) / 2 + (rise[:, :-2:2] - rise[:, 2::2]) / 4
    trusted = (np.abs(guessed - u[:, 1::2]) <= _TRUSTED * u[:, 1::2]).repeat(2, axis=1)

    chord = np.diff(u)
    # Slopes of at most three times the chord's keep a cubic monotonic.
    left, right = np.minimum([rise[:, :-1], rise[:, 1:]], 3 * chord) - chord
    cubic = [left + right, -2 * left - right, chord + left, u[:, :-1]]

    slope, bend = p * spacing, rate * rise * spacing / 2
    a = np.diff(t) - slope[:, :-1] - bend[:, :-1]
    b, c = np.diff(slope) - 2 * bend[:, :-1], np.diff(bend)
    high = [6 * a - 3 * b + c, 7 * b - 15 * a - 2 * c, 10 * a - 4 * b + c]
    return cubic, [*high, bend[:, :-1], slope[:, :-1], np.where(trusted, t[:, :-1], np.nan)]


def _evaluated(coefficients: list[Floats], cell: Ints, position: Floats) -> Floats:
    total: Floats = coefficients[0].take(cell)
    for coefficient in coefficients[1:]:
        total *= position
        total += coefficient.take(cell)
    return total
