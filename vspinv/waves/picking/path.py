"""The best path through a gather: one candidate a station, chosen for all of them together."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Bools, Ints, Samples
from vspinv.waves.picking.rules import Rules

# A path links a station to one of this many before it, so it can pass over bad traces.
REACH = 3


def earlier(values: Samples) -> Samples:
    """(n, REACH, ...): the rows REACH places, ..., one place before each; row 0 if none."""
    rows: Samples = values[np.maximum(np.arange(len(values))[:, None] + np.arange(-REACH, 0), 0)]
    return rows


def in_one_gather(gather: Ints) -> Bools:
    """(n, REACH): which of the `earlier` rows exist, and are of the row's own gather."""
    rows = np.arange(len(gather))[:, None] + np.arange(-REACH, 0)
    same: Bools = (rows >= 0) & (gather[np.maximum(rows, 0)] == gather[:, None])
    return same


def best_path(score: Samples, link: Samples, gather: Ints, skip: float, rules: Rules) -> Ints:
    """The candidate that the likeliest path takes at each station, or -1 (Viterbi's algorithm).

    score: (n, k) log odds of each candidate, for stations in the order of their gathers.
    link: (n, REACH, k, k) log odds of a step from each candidate of the `earlier` stations to it.
    skip: log odds against passing over a station.
    """
    count, width = score.shape
    link = np.maximum(link, np.float32(-rules.jump))
    link[~in_one_gather(gather)] = 0
    link = link.reshape(count, -1, width)
    # A station is credited with `skip` when it is taken, so passing over it is free.
    link += np.maximum(score, -rules.jump)[:, None] + np.float32(skip)
    total = np.zeros((count + REACH, width), np.float32)
    before = sliding_window_view(total.ravel(), REACH * width)[::width, :, None]
    for steps, reached, here in zip(link, before, total[REACH:], strict=False):
        steps += reached
        np.maximum.reduce(steps, out=here)
    chosen, node = np.full(count, -1), (count - REACH) * width + int(total[-REACH:].argmax())
    while node >= 0:
        row, column = divmod(node, width)
        chosen[row] = column
        node = (row - REACH) * width + int(link[row, :, column].argmax())
    return np.where(score[np.arange(count), chosen] > -rules.jump, chosen, -1)
