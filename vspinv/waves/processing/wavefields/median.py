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
    averaged first.

    level: (m,) rising from 0 without gaps.
    """
    stride = math.ceil(min(count, level[-1] + 1) / _MOST_TERMS)
    term = level // stride
    size = np.bincount(term)
    if size.max() > 1:
        sums = np.add.reduceat(values, np.cumsum(size) - size)
        values = (sums.T / size).T.astype(np.float32)
    width = min(count // stride | 1, len(size))
    windows = sliding_window_view(values, width, axis=0)
    medians = np.empty(windows.shape[:-1], np.float32)
    step = max(1, _BLOCK_SAMPLES // windows[0].size)
    for start in range(0, len(windows), step):
        ordered = windows[start : start + step].copy()
        ordered.sort()
        medians[start : start + step] = (
            ordered[..., (width - 1) // 2] + ordered[..., width // 2]
        ) / 2
    return medians.take((term - width // 2).clip(0, len(medians) - 1), axis=0)
