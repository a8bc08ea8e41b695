"""The two-point ray through layers whose slowness surfaces are ellipsoids, with any axes.

In a frame with x along the travel X, write the horizontal slowness as p = ρ (1, m). Each leg then
adds h sqrt(1 − ρ² e(m)) to the intercept time, where e is a quadratic in m, and the time is the
greatest value of ρ X plus that sum. The function is concave in p, so two nested searches in one
variable, each inside a bracket, cannot miss, however closely the ray grazes.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, Ints

_ITERATIONS = 80


class Ellipses(NamedTuple):
    """h in seconds and the terms of e = xx + 2 xy m + yy m², each (legs, n); X in metres (n)."""

    h: Floats
    xx: Floats
    xy: Floats
    yy: Floats
    travel: Floats

    def take(self, rays: Ints) -> "Ellipses":
        return Ellipses(*(part[..., rays] for part in self))


def ellipsoid_rays(
    metric: Floats, descent: Floats, travel: Floats, start: Floats
) -> tuple[Floats, Floats]:
    """Slowness (3, legs, n) and time (legs, n) of each leg, on the surfaces sᵀ `metric` s = 1.

    `metric` is (3, 3, legs, n), `descent` (legs, n) is 0 in legs that a ray does not have, and
    `travel` is (2, n). `start` is a guess at the horizontal slowness, (2, n).
    """
    vertical = metric[2, 2]
    lean = metric[2, :2] / vertical
    flat = (metric[:2, :2] - lean * metric[2, :2, None]) * (descent != 0)
    # A tilted ellipsoid carries even a ray with p = 0 sideways. The rest of the travel is X.
    rest = travel - np.einsum("ikn,kn->in", lean, descent)
    length = np.sqrt(rest[0] ** 2 + rest[1] ** 2)
    c, s = np.where(length > 0, rest / length, [[1], [0]])
    ellipses = Ellipses(
        np.abs(descent) / np.sqrt(vertical),
        flat[0, 0] * (c * c) + flat[0, 1] * (2 * c * s) + flat[1, 1] * (s * s),
        (flat[1, 1] - flat[0, 0]) * (c * s) + flat[0, 1] * (c * c - s * s),
        flat[0, 0] * (s * s) - flat[0, 1] * (2 * c * s) + flat[1, 1] * (c * c),
        length,
    )
    onward = start[0] * c + start[1] * s
    m, rho, cosine = _swing(ellipses, (start[1] * c - start[0] * s) / onward, np.abs(onward))
    p = rho * np.array([c - m * s, s + m * c])
    slowness = np.empty((3, *descent.shape))
    slowness[:2] = p[:, None]
    slowness[2] = np.copysign(cosine / np.sqrt(vertical), descent) - lean[0] * p[0] - lean[1] * p[1]
    return slowness, ellipses.h / cosine


def _swing(ellipses: Ellipses, m: Floats, rho: Floats) -> tuple[Floats, Floats, Floats]:
    """The m at which the ray lands on the x axis; with ρ and each leg's sqrt(1 − ρ² e)."""
    own = -ellipses.xy / ellipses.yy
    low, high = np.fmin.reduce(own), np.fmax.reduce(own)
    m = np.fmin(np.fmax(m, low), high)
    found_m, found_rho, found_cosine = m.copy(), rho.copy(), np.ones_like(own)
    places, stride = np.arange(len(m)), np.full(len(m), np.inf)
    for _ in range(_ITERATIONS):
        h, xx, xy, yy, travel = ellipses
        y = xy + yy * m
        e = xx + (xy + y) * m
        rho, cosine = _reach(h, e, travel, rho)
        found_m[places], found_rho[places], found_cosine[:, places] = m, rho, cosine
        time = h / cosine
        miss, width = _sum(time, y), _sum(time, yy)
        # The slope of the miss, when ρ follows m so as to keep the reach.
        stiffness = time * (rho / cosine) ** 2
        follow = -_sum(stiffness * e, y) / _sum(stiffness * e + time, e)
        follow = np.nan_to_num(follow)
        slope = width + _sum(stiffness, (y + e * follow) ** 2) + follow**2 * _sum(time, e)
        low, high = np.where(miss < 0, m, low), np.where(miss > 0, m, high)
        left = ((np.abs(miss) > 1e-9 * width) & (high - low > 1e-15)).nonzero()[0]
        if not left.size:
            break
        stepped = m - miss / slope
        trusted = (low < stepped) & (stepped < high) & (np.abs(stepped - m) < stride / 2)
        stepped = np.where(trusted, stepped, (low + high) / 2)
        stride = np.where(trusted, np.abs(stepped - m), np.inf)
        rho = rho * (1 + np.clip(follow * (stepped - m), -0.5, 0.5))
        m, rho, low, high, stride = (part[left] for part in (stepped, rho, low, high, stride))
        places, ellipses = places[left], ellipses.take(left)
    return found_m, found_rho, found_cosine


def _reach(h: Floats, e: Floats, travel: Floats, rho: Floats) -> tuple[Floats, Floats]:
    """The ρ at which ρ Σ h e / sqrt(1 − ρ² e) is the travel, and those roots.

    In the tangent u of the fastest leg that sum is concave, so Newton's method closes on it from
    below.
    """
    fastest = e.max(axis=0)
    slack, weight = 1 - e / fastest, h * e / np.sqrt(fastest)
    least = travel / weight.sum(axis=0)
    sine2 = rho * rho * fastest
    u = np.fmax(np.sqrt(sine2 / (1 - sine2)), least)
    u, places = np.where(np.isinf(u), least, u), np.arange(len(travel))
    found, gaps = u.copy(), slack
    for _ in range(_ITERATIONS):
        inverse = 1 / (1 + gaps * (u * u))
        share = weight * np.sqrt(inverse)
        miss = travel - u * share.sum(axis=0)
        found[places] = u = np.maximum(u + miss / _sum(share, inverse), least)
        left = (np.abs(miss) > 1e-7 * travel).nonzero()[0]
        if not left.size:
            break
        if 2 * left.size < len(u):
            places, u, least, travel = places[left], u[left], least[left], travel[left]
            gaps, weight = gaps[:, left], weight[:, left]
    cosine2 = 1 / (1 + found * found)
    return found * np.sqrt(cosine2 / fastest), np.sqrt(slack + (1 - slack) * cosine2)


def _sum(one: Floats, other: Floats) -> Floats:
    total: Floats = np.einsum("kn,kn->n", one, other)
    return total
