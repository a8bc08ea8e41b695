"""Rounding off the lobes that a recorder has cut flat, so that they match their neighbours'."""

import numpy as np

from vspinv.arrays import Samples

_RAIL = 0.9999
_SHORTEST_RUN = 3


def restore_clipped(rows: Samples, size: Samples) -> None:
    """Replace runs at each row's greatest `size` by the cubic that continues both flanks."""
    at_rail = rows >= _RAIL * size[:, None]
    at_rail |= rows <= -_RAIL * size[:, None]
    at_rail[size == 0] = False
    places = np.flatnonzero(at_rail)
    flat, length = rows.reshape(-1), rows.shape[1]
    starts = np.flatnonzero(np.diff(places, prepend=-2) != 1)
    first, count = places[starts], np.diff(starts, append=len(places))
    column = first % length
    usable = (count >= _SHORTEST_RUN) & (column >= 2) & (column + count + 2 <= length)
    before, count = first[usable] - 1, count[usable]
    after = before + count + 1
    run = np.arange(len(count)).repeat(count)
    step = np.arange(len(run)) - (np.cumsum(count) - count)[run] + 1
    part = step / (count + 1)[run]
    start, end = flat[before][run], flat[after][run]
    rise, fall = start - flat[before - 1][run], end - flat[after + 1][run]
    bulge = (count + 1)[run] * part * (1 - part) * (rise * (1 - part) + fall * part)
    cubic = start + (end - start) * part**2 * (3 - 2 * part) + bulge
    rail = flat[before[run] + step]
    flat[before[run] + step] = rail * np.clip(cubic / rail, 1, 10)
