"""The stretch mute: which corrected samples are kept, and with what weight."""

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.survey.places import occurrence
from vspinv.waves.moveout.defaults import TAPER

_RAMP = np.arange(1, TAPER + 1) / TAPER


def mute(positions: Floats, limit: float) -> Samples:
    """The weight (traces, length) of each corrected sample; 0 where it is muted.

    `positions` holds, for each corrected sample, the recorded sample that it comes from, or NaN
    where there is no reflector. The stretch is one over their step. Samples stretched by more
    than `limit` are muted, and so are those that go back over time already used.

    Beneath a faster layer's top the mute can begin abruptly, which would cut in half the
    reflection from that very interface. So the moveout from above runs on for one ramp, and
    `positions` are changed there.
    """
    count, length = positions.shape
    rows, firsts, stops = _gentle_runs(positions, (1 - 1e-9) / limit)
    turn = occurrence(rows)
    free, latest = np.zeros(count, np.intp), np.full(count, -np.inf)
    runs = [np.empty((5, 0))]
    # Each run depends on the one before it, so all traces take their first, then their second.
    for now in range(turn.max(initial=-1) + 1):
        row, first, stop = (each[turn == now] for each in (rows, firsts, stops))
        unused = _first_reaching(positions, row, first, stop, latest[row] + 0.5 / limit)
        start = np.maximum(free[row], unused)
        row, start, stop = (each[start < stop] for each in (row, start, stop))
        # The last step may straddle the interface, so the one before it gives the slope.
        at = np.maximum(start, stop - 2)
        at += _opens(positions, row, at)
        slope = positions[row, at] - positions[row, at - 1]
        free[row] = np.minimum(stop + TAPER - 1, length)
        latest[row] = positions[row, stop - 1] + slope * (free[row] - stop)
        runs.append(np.array([row, start, stop, ~_opens(positions, row, start), slope]))
    *whole, slope = np.hstack(runs)
    row, start, stop, has_ramp = np.array(whole, np.intp)
    return _weights(positions, row, start, stop, has_ramp > 0, slope)


def _gentle_runs(positions: Floats, least_step: float) -> tuple[Ints, Ints, Ints]:
    """The row, first sample and end of each run of samples that are not stretched too far.

    A sample's step is that from the one before it, or where there is none, that to the next.
    """
    gentle = np.zeros((len(positions), positions.shape[1] + 2), bool)
    np.greater_equal(np.diff(positions), least_step, out=gentle[:, 2:-1])
    rows, edges = np.divmod(np.flatnonzero(gentle[:, 1:] != gentle[:, :-1]), gentle.shape[1] - 1)
    rows, firsts = rows[::2], edges[::2]
    return rows, firsts - _opens(positions, rows, firsts - 1), edges[1::2]


def _opens(positions: Floats, row: Ints, sample: Ints) -> Bools:
    """Whether no reflector comes just before each of these samples."""
    return np.asarray((sample == 0) | np.isnan(positions[row, sample - 1]))


def _first_reaching(positions: Floats, row: Ints, low: Ints, high: Ints, least: Floats) -> Ints:
    """By bisection, the first sample of each rising run whose position is at least `least`."""
    high = np.where(positions[row, low] >= least, low, high)
    while (is_open := low < high).any():
        middle = np.where(is_open, (low + high) // 2, 0)
        is_short = positions[row, middle] < least
        low = np.where(is_open & is_short, middle + 1, low)
        high = np.where(is_open & ~is_short, middle, high)
    return low


def _weights(
    positions: Floats, row: Ints, start: Ints, stop: Ints, has_ramp: Bools, slope: Floats
) -> Samples:
    """1 in each run, with a ramp up from its start and one down beyond its end."""
    length, step = positions.shape[1], np.arange(TAPER)
    edges = np.sort(np.r_[0, row * length + start, row * length + stop, positions.size])
    levels = (np.arange(len(edges) - 1) % 2).astype(np.float32)
    weight = levels.repeat(np.diff(edges)).reshape(positions.shape)
    run, k = np.nonzero(stop[:, None] + step[:-1] < length)
    weight[row[run], stop[run] + k] = _RAMP[-2 - k]
    positions[row[run], stop[run] + k] = positions[row, stop - 1][run] + slope[run] * (k + 1)
    run, k = np.nonzero(has_ramp[:, None] & (start[:, None] + step < length))
    weight[row[run], start[run] + k] *= _RAMP[k]
    return weight


def invert(kept: Floats) -> Floats:
    """For each recorded sample, the corrected position that it went to; NaN if it was muted."""
    samples = np.arange(len(kept), dtype=float)
    live = np.flatnonzero(~np.isnan(kept))
    if len(live) < 2:
        return np.where(kept == samples, samples, np.nan)
    positions = np.interp(samples, kept[live], live, left=np.nan, right=np.nan)
    crosses_gap = np.interp(positions, samples, np.isnan(kept)) > 1e-9
    return np.where(crosses_gap, np.nan, positions)
