"""Two-point rays on convex sheets, which P always has, through layers of any symmetry.

Each leg's sheet is replaced by the ellipsoid that fits it at the leg's slowness, the ray through
those ellipsoids is found exactly, and the fit is renewed. That is Newton's method, with the hard
part, grazing, solved inside each step.
"""

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.layered.ellipses import ellipsoid_rays
from vspinv.rays.layered.legs import Legs
from vspinv.rays.layered.sheets import dot, unit

_ITERATIONS = 200
# The change of slowness in a last step. Its square is left in the slowness; less in the time.
_TOLERANCE = 1e-5


def convex_rays(legs: Legs, start: Floats) -> tuple[Floats, Floats]:
    """Slowness (3, legs, n) and time (legs, n) in each leg; NaN if the search fails.

    `start` is a guess at the slownesses, of any length.
    """
    found, times = np.full_like(start, np.nan), np.full_like(start[0], np.nan)
    slowness, places, count = start, np.arange(len(legs)), len(legs)
    pace, before = np.ones(count), np.zeros_like(start)
    for _ in range(_ITERATIONS):
        value, _, metric = legs.shape(slowness)
        slowness = slowness / np.sqrt(value)
        stepped, time = ellipsoid_rays(metric, legs.descent, legs.travel, legs.horizontal(slowness))
        step = (stepped - slowness) * (legs.descent != 0)
        size = (dot(step, step) / dot(slowness, slowness)).max(axis=0)
        done = size < _TOLERANCE**2
        found[:, :, places[done]], times[:, places[done]] = stepped[:, :, done], time[:, done]
        left = (size >= _TOLERANCE**2).nonzero()[0]
        if not left.size:
            break
        # Where a sheet is nearly flat between two sharp bends, full steps hop between the bends.
        echo = dot(step, before).sum(axis=0) / dot(before, before).sum(axis=0)
        pace = np.where(echo < -0.3, pace / (1 - echo), np.minimum(1.5 * pace, 1))
        slowness, before = (slowness + pace * step)[:, :, left], step[:, :, left]
        places, pace, legs = places[left], pace[left], legs.take(left)
    return found, times


def rounded_rays(legs: Legs) -> tuple[Floats, Floats]:
    """Nearly a ray, on sheets that need not be convex: a seed for Newton's method.

    The ellipsoids touch the sheets, but take their curvature from a sphere.
    """
    slowness = straight_directions(legs)
    for pace in (1.0, 1.0, 0.7, 0.7, 0.5, 0.5, 0.5, 0.5):
        value, speed, _ = legs.shape(slowness)
        slowness, speed = slowness / np.sqrt(value), speed / np.sqrt(value)
        inverse = 1 / dot(slowness, slowness)
        sphere = (np.eye(3)[:, :, None, None] - slowness * slowness[:, None] * inverse) * inverse
        metric = speed * speed[:, None] + sphere
        stepped, time = ellipsoid_rays(metric, legs.descent, legs.travel, legs.horizontal(slowness))
        slowness += pace * (stepped - slowness)
    return stepped, time


def straight_directions(legs: Legs) -> Floats:
    """Unit vectors (3, legs, n) along the unrefracted path."""
    directions = np.empty((3, *legs.descent.shape))
    directions[:2] = legs.travel[:, None]
    directions[2] = np.copysign(np.abs(legs.descent).sum(axis=0), legs.descent)
    return unit(directions)
