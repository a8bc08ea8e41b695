"""Scaling traces, and rounding off the lobes that a recorder has cut flat."""

import numpy as np

from vspinv.arrays import Samples
from vspinv.waves.picking.windows import CACHED_SAMPLES

_RAIL = 0.9999
_SHORTEST_RUN = 3


def normalise(samples: Samples) -> None:
    """Scale each station (n, components, time) to a peak of 1 and undo its clipping, in place."""
    step = max(1, CACHED_SAMPLES // samples[0].size)
    for first in range(0, len(samples), step):
        block = samples[first : first + step]
        rows = block.reshape(-1, block.shape[-1])
        size = np.abs(rows)
        index, top = np.arange(len(rows)), size.argmax(axis=1)
        peak = size[index, top]
        beside = np.maximum(size[index, top - 1], size[index, (top + 1) % rows.shape[1]])
        if (flat := np.flatnonzero(beside > _RAIL * peak)).size:
            rows[flat] = _restored(rows[flat] / peak[flat, None]) * peak[flat, None]
        block *= 1 / np.maximum(peak.reshape(len(block), -1).max(axis=1), 1e-37)[:, None, None]


def _restored(rows: Samples) -> Samples:
    """Rows that peak at 1, with their runs at that level made cubics that continue the flanks."""
    places = np.flatnonzero(np.abs(rows) > _RAIL)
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
    start, end, rail = flat[before][run], flat[after][run], flat[before + 1][run]
    # A flank is at least as steep as its last step, which the rail cut short.
    rise, fall = (
        rail * np.maximum((edge - flat[outer][run]) / rail, 1 - edge / rail)
        for edge, outer in ((start, before - 1), (end, after + 1))
    )
    bulge = (count + 1)[run] * part * (1 - part) * (rise * (1 - part) + fall * part)
    cubic = start + (end - start) * part**2 * (3 - 2 * part) + bulge
    flat[before[run] + step] = rail * np.clip(cubic / rail, 1, 10)
    return rows
