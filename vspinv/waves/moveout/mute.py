"""The stretch mute: which corrected samples are kept, and with what weight."""

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.moveout.defaults import TAPER

_RAMP = np.arange(1, TAPER + 1) / TAPER


def mute(positions: Floats, limit: float) -> tuple[Floats, Floats]:
    """The positions that survive the mute, NaN elsewhere, and their weights.

    `positions` holds, for each corrected sample, the recorded sample that it comes from, or NaN
    where there is no reflector. The stretch is one over their step. Samples stretched by more
    than `limit` are muted, and so are those that go back over time already used.

    Beneath a faster layer's top the mute can begin abruptly, which would cut in half the
    reflection from that very interface. So the moveout from above runs on for one ramp.
    """
    kept, weight = np.full(len(positions), np.nan), np.zeros(len(positions))
    step = _steps(positions)
    gentle = np.zeros(len(step) + 2, dtype=bool)
    gentle[1:-1] = step >= (1 - 1e-9) / limit
    edges = (gentle[1:] != gentle[:-1]).nonzero()[0]
    free, latest = 0, -np.inf
    for first, stop in edges.reshape(-1, 2).tolist():
        start = max(free, first + int(positions[first:stop].searchsorted(latest + 0.5 / limit)))
        if start >= stop:
            continue
        free = min(stop + TAPER - 1, len(positions))
        kept[start:stop] = positions[start:stop]
        # The last step may straddle the interface, so the one before it gives the slope.
        slope = step[max(start, stop - 2)]
        kept[stop:free] = positions[stop - 1] + slope * np.arange(1, free - stop + 1)
        weight[start:stop] = 1
        weight[stop:free] = _RAMP[-2::-1][: free - stop]
        if start > 0 and not np.isnan(positions[start - 1]):
            rising = weight[start:free][:TAPER]
            rising *= _RAMP[: len(rising)]
        latest = kept[free - 1]
    return kept, weight


def invert(kept: Floats) -> Floats:
    """For each recorded sample, the corrected position that it went to; NaN if it was muted."""
    samples = np.arange(len(kept), dtype=float)
    live = np.flatnonzero(~np.isnan(kept))
    if len(live) < 2:
        return np.where(kept == samples, samples, np.nan)
    positions = np.interp(samples, kept[live], live, left=np.nan, right=np.nan)
    crosses_gap = np.interp(positions, samples, np.isnan(kept)) > 1e-9
    return np.where(crosses_gap, np.nan, positions)


def _steps(positions: Floats) -> Floats:
    """Each position less the one before it; the first of a run takes the step after it."""
    steps = np.full(len(positions) + 1, np.nan)
    steps[1:-1] = positions[1:] - positions[:-1]
    return np.where(np.isnan(steps[:-1]), steps[1:], steps[:-1])
