"""Summing repeats of a shot, some of which may have struck the other way."""

import numpy as np

from vspinv.arrays import Bools, Ints, Samples
from vspinv.survey.places import label_rows
from vspinv.waves.picking.neighbours import occurrence
from vspinv.waves.picking.rules import RULES

# Repeats are compared in windows of this share of a trace.
_WINDOWS = 24


def stack_repeats(traces: Samples, slot: Ints, slots: int, record: Ints, shear: bool) -> Samples:
    """(slots, time): the stack of the traces (n, time) in each `slot`, which is sorted.

    Opposite strikes reverse their shear waves and not their P waves. Their difference is the stack
    for a `shear` wave. Otherwise it is, at each time, whichever of sum and difference is stronger.
    """
    opposite = _opposite(traces, slot, record)
    sums = np.zeros((2, slots, traces.shape[1]), np.float32)
    for side, row, trace in zip(opposite.tolist(), slot.tolist(), traces, strict=True):
        sums[int(side), row] += trace
    stack: Samples = sums[0]
    rows = np.unique(slot[opposite])
    same, other = sums[:, rows] - sums[:, rows].mean(axis=2, keepdims=True)
    plus, minus = same + other, same - other
    if shear:
        stack[rows] = minus
    else:
        share, rest = (_smoothed(part**2).astype(float) ** 2 for part in (plus, minus))
        stack[rows] = (share * plus + rest * minus) / (np.hypot(share, rest) + 1e-300)
    return stack


def _opposite(traces: Samples, slot: Ints, record: Ints) -> Bools:
    """Which traces are of a strike opposite to their slot's first, by all the strike's traces."""
    repeat = occurrence(slot)
    strike = label_rows(np.column_stack([record, repeat]))
    opposite = np.zeros(len(slot), bool)
    for number in np.unique(strike[repeat > 0]):
        rows = np.flatnonzero(strike == number)
        pair = np.stack([traces[rows], traces[rows - repeat[rows]]]).astype(float)
        pair -= pair.mean(axis=2, keepdims=True)
        pair /= np.linalg.norm(pair, axis=2, keepdims=True) + 1e-300
        product = _smoothed(pair[0] * pair[1])
        noise = np.sort(np.abs(product), axis=1)[:, product.shape[1] // 2].sum()
        least = RULES.opposite[0] * noise + RULES.opposite[1] * product.max(axis=1).sum()
        opposite[rows] = -product.min(axis=1).sum() > least or product.sum() < 0
    return opposite


def _smoothed(rows: Samples) -> Samples:
    reach, index = rows.shape[1] // (2 * _WINDOWS) + 1, np.arange(rows.shape[1])
    running = np.cumsum(np.pad(rows, [(0, 0), (1, 0)]), axis=1, dtype=float)
    end = np.minimum(index + reach, rows.shape[1])
    sums: Samples = running[:, end] - running[:, np.maximum(index - reach, 0)]
    return sums
