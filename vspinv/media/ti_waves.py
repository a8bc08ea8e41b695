"""Exact plane waves and rays of a TI medium, in closed form (Li 2002, section 2.3).

Angles here are in radians from the symmetry axis, and `wave` is "P", "SV" or "SH".
"""

from itertools import pairwise

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.thomsen import Moduli

# Phase angles over every direction whose ray can lie in 0..90°, a quarter of a degree apart.
_PHASE_GRID = np.linspace(-np.pi / 2, np.pi, 1081)
_SECANT_STEPS = 4


def phase_velocity(moduli: Moduli, wave: str, angle: Floats) -> tuple[Floats, Floats]:
    """Phase velocity v in m/s (eqs. 2.24 to 2.27), and (dv/dθ)/v."""
    a11, a13, a33, a44, a66 = moduli
    sin2 = np.sin(angle) ** 2
    if wave == "SH":
        squared, by_sin2 = a44 + (a66 - a44) * sin2, np.full_like(sin2, a66 - a44)
    else:
        gap, root = _coupling(moduli, wave, sin2)
        squared = (a33 + a44 + (a11 - a33) * sin2 + root) / 2
        root_slope = (gap * (a11 + a33 - 2 * a44) + 2 * (a13 + a44) ** 2 * (1 - 2 * sin2)) / root
        by_sin2 = (a11 - a33 + root_slope) / 2
    return np.sqrt(squared), by_sin2 * np.sin(2 * angle) / (2 * squared)


def squared_velocity_derivatives(moduli: Moduli, wave: str, angle: Floats) -> Floats:
    """∂v²/∂(a11, a13, a33, a44, a66) at fixed phase angles, (n, 5)."""
    sin2 = np.sin(angle) ** 2
    cos2, zero = 1 - sin2, np.zeros_like(sin2)
    if wave == "SH":
        return np.stack([zero, zero, zero, cos2, sin2], axis=-1)
    gap, root = _coupling(moduli, wave, sin2)
    share, cross = gap / root, 2 * (moduli.a13 + moduli.a44) * sin2 * cos2 / root
    by_a44 = (1 + share * (cos2 - sin2)) / 2 + cross
    return np.stack([sin2 * (1 + share) / 2, cross, cos2 * (1 - share) / 2, by_a44, zero], axis=-1)


def ray_angle(moduli: Moduli, wave: str, angle: Floats) -> Floats:
    """The direction in which the energy of a plane wave travels (eq. 2.29)."""
    return angle + np.arctan(phase_velocity(moduli, wave, angle)[1])


def ray_branches(moduli: Moduli, wave: str, angle: Floats) -> tuple[Floats, Floats]:
    """Phase angles and ray slownesses (s/m) of every arrival at ray angles in 0..π/2.

    Both are (n, branches), NaN where a branch does not reach. Only SV has more than one.
    """
    if wave == "SH":
        phase = np.arctan2(moduli.a44 * np.sin(angle), moduli.a66 * np.cos(angle))[:, None]
    else:
        phase = np.stack(
            [_invert(moduli, wave, *piece, angle) for piece in _monotonic_pieces(moduli, wave)],
            axis=-1,
        )
    return phase, np.cos(phase - angle[:, None]) / phase_velocity(moduli, wave, phase)[0]


def _coupling(moduli: Moduli, wave: str, sin2: Floats) -> tuple[Floats, Floats]:
    """Γ11 − Γ33 of the Christoffel matrix, and the signed root that parts P from SV."""
    a11, a13, a33, a44, _ = moduli
    gap = (a11 - a44) * sin2 - (a33 - a44) * (1 - sin2)
    root = np.sqrt(gap**2 + 4 * (a13 + a44) ** 2 * sin2 * (1 - sin2))
    return gap, root if wave == "P" else -root


def _monotonic_pieces(moduli: Moduli, wave: str) -> list[tuple[Floats, Floats]]:
    """Phase angles and their rising ray angles, cut at the tips of the cusps."""
    phase = _PHASE_GRID.copy()
    ray = ray_angle(moduli, wave, phase)
    rising = np.diff(ray) > 0
    tips = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    if len(tips):
        # A parabola through the three nearest samples moves each onto its tip.
        before, at, after = ray[tips - 1], ray[tips], ray[tips + 1]
        phase[tips] += (phase[1] - phase[0]) * (before - after) / (2 * (before - 2 * at + after))
        ray[tips] = ray_angle(moduli, wave, phase[tips])
    pieces = []
    for first, last in pairwise([0, *tips, len(phase) - 1]):
        span, order = slice(first, last + 1), 1 if rising[first] else -1
        if ray[span].max() >= 0 and ray[span].min() <= np.pi / 2:
            pieces.append((phase[span][::order], ray[span][::order]))
    return pieces


def _invert(moduli: Moduli, wave: str, phase: Floats, ray: Floats, wanted: Floats) -> Floats:
    """Phase angles of the wanted ray angles on one piece, by false position.

    The ray slowness is stationary in the phase angle, so a few steps give it to rounding error.
    """
    found = np.full(len(wanted), np.nan)
    inside = (wanted >= ray[0]) & (wanted <= ray[-1])
    target = wanted[inside]
    cell = np.clip(np.searchsorted(ray, target), 1, len(ray) - 1)
    low, high, under, over = (
        phase[cell - 1],
        phase[cell],
        ray[cell - 1] - target,
        ray[cell] - target,
    )
    for step in range(_SECANT_STEPS):
        trial = low - under * (high - low) / np.maximum(over - under, 1e-300)
        if step < _SECANT_STEPS - 1:
            miss = ray_angle(moduli, wave, trial) - target
            short = miss < 0
            low, under = np.where(short, trial, low), np.where(short, miss, under)
            high, over = np.where(short, high, trial), np.where(short, over, miss)
    found[inside] = trial
    return found
