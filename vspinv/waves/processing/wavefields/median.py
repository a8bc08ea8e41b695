"""The running median across levels."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Ints, Samples

# A longer window, as on a fibre, takes the median of this many means of adjacent levels.
_MOST_TERMS = 21
_BLOCK_SAMPLES = 1 << 20


def running_median(values: Samples, level: Ints, count: int) -> Samples:
    """For each row of `values` (m, ...), the median over the `count` levels around its own.

    At the ends of the array the window keeps its length and stops moving. Repeats of a level are
    averaged first. NaN is a missing value; where half or more are missing, the result is 0.

    level: (m,) rising from 0 without gaps.
    """
    stride = math.ceil(min(count, level[-1] + 1) / _MOST_TERMS)
    term = level // stride
    size = np.bincount(term)
    if size.max() > 1:
        starts, is_given = np.cumsum(size) - size, ~np.isnan(values)
        counts = np.add.reduceat(is_given, starts, dtype=np.float32)
        sums = np.add.reduceat(np.where(is_given, values, np.float32(0)), starts)
        values = np.divide(sums, counts, np.full_like(sums, np.nan), where=counts > 0)
    width = min(count // stride | 1, len(size))
    windows = sliding_window_view(values, width, axis=0)
    medians = np.empty(windows.shape[:-1], np.float32)
    step = max(1, _BLOCK_SAMPLES // windows[0].size)
    for start in range(0, len(windows), step):
        medians[start : start + step] = _median(windows[start : start + step].copy())
    return medians.take((term - width // 2).clip(0, len(medians) - 1), axis=0)


def _median(values: Samples) -> Samples:
    """Over the last axis, which it sorts. This is several times quicker than `np.nanmedian`."""
    values.sort()
    width = values.shape[-1]
    median: Samples = (values[..., (width - 1) // 2] + values[..., width // 2]) / 2
    partial = values[is_partial := np.isnan(values[..., -1])]
    count, rows = (~np.isnan(partial)).sum(axis=1), np.arange(len(partial))
    middle = (partial[rows, (count - 1) // 2] + partial[rows, count // 2]) / 2
    median[is_partial] = np.where(2 * count > width, middle, 0)
    return median
