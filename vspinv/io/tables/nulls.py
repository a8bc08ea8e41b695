"""Numbers that stand for "no value"."""

import numpy as np

from vspinv.arrays import Bools, Floats

# These two, and single precision's largest number and its like, are never values.
_CERTAIN = (-999.25, -9999.0)
_HUGE = 1e30
_CODES = tuple(
    float(f"-{'9' * digits}{fraction}")
    for digits in range(3, 10)
    for fraction in ("", ".25", ".9", ".99", ".999", ".9999")
)

# Metres: no survey reaches this far, so a null among such coordinates is on another map.
_ANOTHER_MAP = 20_000.0


def is_null(numbers: Floats) -> Bools:
    """Which numbers are -999 or one of its kin, or 3.4e38."""
    null = (np.abs(numbers) >= _HUGE) & np.isfinite(numbers)
    low = numbers <= max(_CODES)
    null[low] |= np.isin(numbers[low], _CODES)
    return null


def null_positions(numbers: Floats, may_stand_apart: bool) -> Bools:
    """Which coordinates are null. A shot may truly lie at -999, so the other values decide.

    `may_stand_apart` accepts one that lies far from the others, as long as it occurs as often.
    """
    null = is_null(numbers)
    if null.any():
        others, counts = np.unique(numbers[~null & np.isfinite(numbers)], return_counts=True)
        for code in np.setdiff1d(numbers[null & (np.abs(numbers) < _HUGE)], _CERTAIN):
            rows = numbers == code
            if not len(others) or (
                2 * rows.sum() > np.median(counts) and _belongs(code, others, may_stand_apart)
            ):
                null[rows] = False
    return null


def _belongs(value: float, others: Floats, may_stand_apart: bool) -> bool:
    """Whether a value continues the pattern of the sorted, distinct others."""
    gap, steps = np.abs(others - value).min(), np.diff(others)
    if others[0] < value < others[-1]:
        # Among evenly spaced values it must fall on one of their places.
        places = (np.append(others, value) - others[0]) / steps.min()
        is_off = np.abs(places - places.round()) > 1e-6
        return bool(len(others) < 5 or is_off[:-1].any() or not is_off[-1])
    if may_stand_apart:
        return bool(gap < _ANOTHER_MAP)
    return bool(others[0] < 0 and gap <= max(2 * steps.max(initial=0), abs(value) / 10))
