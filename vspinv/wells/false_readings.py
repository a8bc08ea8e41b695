"""Readings that are possible in rock and are not of rock: steel casing, and a stuck tool."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats, Ints

# Steel rings at 57 µs/ft. Casing keeps within the first share of that, and averages the second.
_STEEL, _STEEL_RANGE, _STEEL_MEAN = 57e-6 / 0.3048, 0.06, 0.04
# Metres: the shortest casing, the longest burst of other readings in it, and the length of a joint.
_SHORTEST_CASING, _LONGEST_BURST, _JOINT = 10.0, 3.0, (8.5, 14.5)
# Collars read off steel by this share, and their spacing varies by less than the next.
_COLLAR, _JOINT_SPREAD, _FEWEST_COLLARS = 0.08, 0.1, 4
# The rock in these metres below a shoe is slower than steel by this factor.
_BELOW_SHOE, _SLOWER = 20.0, 1.2
# No rock keeps within this share of steel for these metres.
_UNIFORM, _LONGEST_UNIFORM = 0.012, 30.0
# s/m: above casing, anything slower is the fluid in a wider pipe.
_FLUID = 1 / 1700

# A stuck tool repeats its reading over at least these metres and samples,
_SHORTEST_STUCK, _FEWEST_STUCK = 3.0, 8
# to within this share of it, and this share of the range of the curve beside it.
_JITTER, _QUIET = 0.002, 0.05
# Samples beside a constant stretch that show whether the curve is a measurement.
_BESIDE = 24


def runs(chosen: Bools) -> tuple[Ints, Ints]:
    """The start and the stop of each run of chosen samples."""
    changes = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return changes[::2], changes[1::2]


def casing(md: Floats, sonic: Floats) -> Bools:
    """Which samples of a sonic in s/m read steel.

    Tight limestone is as fast, so a stretch must also have collars, or be more uniform than rock,
    or begin a run of the log and end above slower rock.
    """
    from scipy.ndimage import median_filter

    cased, rows = np.zeros(len(md), dtype=bool), np.flatnonzero(np.isfinite(sonic))
    if len(rows) < 2:
        return cased
    depth, excess = md[rows], sonic[rows] / _STEEL - 1
    window = 2 * min(int(_LONGEST_BURST / np.median(np.diff(depth))), 100) + 1
    is_steel = np.abs(median_filter(excess, window, mode="nearest")) < _STEEL_RANGE
    run_tops = depth[np.diff(depth, prepend=-np.inf) > _SHORTEST_CASING]
    for start, stop in _bridged_runs(depth, is_steel):
        top, shoe, inside = depth[start], depth[stop - 1], excess[start:stop]
        if shoe - top < _SHORTEST_CASING or abs(np.median(inside)) > _STEEL_MEAN:
            continue
        run_top = run_tops[run_tops <= shoe - _SHORTEST_CASING].max()
        below = excess[stop : depth.searchsorted(depth[min(stop, len(depth) - 1)] + _BELOW_SHOE)]
        first = depth.searchsorted(run_top)
        # Where cement grips the pipe, the sonic reads something else for a while.
        begins_run = is_steel[first : depth.searchsorted(run_top + _SHORTEST_CASING)].any()
        begins_run &= is_steel[first:stop].mean() > 0.5
        is_uniform = shoe - top > _LONGEST_UNIFORM and _is_uniform(inside)
        is_above_rock = begins_run and len(below) and np.median(below) > _SLOWER - 1
        if is_above_rock or is_uniform or _has_collars(depth[start:stop], inside):
            is_fluid = start > first and np.median(sonic[rows[first:start]]) > _FLUID
            cased[rows[first if begins_run or is_fluid else start] : rows[stop - 1] + 1] = True
    return cased


def _bridged_runs(depth: Floats, chosen: Bools) -> list[tuple[int, int]]:
    """The runs of chosen samples, with those joined that only a short burst parts."""
    starts, stops = runs(chosen)
    is_parted = depth[starts[1:]] - depth[stops[:-1]] > _LONGEST_BURST
    if not len(starts):
        return []
    return list(zip(starts[np.r_[True, is_parted]], stops[np.r_[is_parted, True]], strict=True))


def _is_uniform(excess: Floats) -> bool:
    """Whether readings only jitter about that of steel. A model's bed does not jitter."""
    middle, rising = np.median(excess), np.mean(np.diff(excess) > 0)
    scatter = MEDIAN_TO_DEVIATION * np.median(np.abs(excess - middle))
    return bool(abs(middle) < 2 * _UNIFORM and scatter < _UNIFORM and 0.2 < rising < 0.8)


def _has_collars(depth: Floats, excess: Floats) -> bool:
    """Whether bursts of other readings recur at the length of a joint."""
    bursts = depth[[start for start, _ in _bridged_runs(depth, np.abs(excess) > _COLLAR)]]
    if len(bursts) < _FEWEST_COLLARS:
        return False
    spacing = np.diff(bursts)
    usual = np.median(spacing)
    is_regular = np.mean(np.abs(spacing / usual - 1) < _JOINT_SPREAD) >= 0.75
    return bool(_JOINT[0] < usual < _JOINT[1] and is_regular)


def stuck_tool(md: Floats, values: Floats) -> Bools:
    """Which samples only repeat a reading, between others that vary as measurements do.

    A blocked or a modelled log is constant beside other constants, and keeps them.
    """
    stuck, rows = np.zeros(len(md), dtype=bool), np.flatnonzero(np.isfinite(values))
    if len(rows) < _BESIDE + _FEWEST_STUCK:
        return stuck
    depth, level = md[rows], np.log(values[rows])
    stretches = _flat_stretches(depth, level)
    is_flat = np.zeros(len(rows), dtype=bool)
    for start, stop in stretches:
        is_flat[start:stop] = True
    firsts, lasts = runs(is_flat)
    for start, stop in stretches:
        # A tool may stick at one value and then another. From the top, that is a contractor's fill.
        chain = lasts.searchsorted(stop)
        above, below = (firsts[chain], lasts[chain]) if firsts[chain] else (start, stop)
        sides = level[max(above - _BESIDE, 0) : above], level[below : below + _BESIDE]
        jitter = np.ptp(level[start:stop])
        whole = [side for side in sides if len(side) == _BESIDE]
        if whole and all(_is_measured(side) and jitter <= _QUIET * np.ptp(side) for side in whole):
            stuck[rows[start:stop]] = True
    return stuck


def _flat_stretches(depth: Floats, level: Floats) -> list[tuple[int, int]]:
    """Runs of logarithms that stay within the jitter, and show no trend beyond it."""
    window = max(int(np.ceil(_SHORTEST_STUCK / np.median(np.diff(depth)))), _FEWEST_STUCK)
    if window > len(level):
        return []
    views = sliding_window_view(level, window)
    spread = np.ptp(views, axis=1)
    # An exact repeat stands alone, so that a slow approach to it does not hide it.
    exact = [(start, stop + window - 1) for start, stop in zip(*runs(spread == 0), strict=True)]
    near = [(start, stop + window - 1) for start, stop in zip(*runs(spread < _JITTER), strict=True)]
    return exact + [
        (start, stop)
        for start, stop in near
        if stop - start > 2 * window and np.ptp(level[start:stop]) < 1.5 * _JITTER
    ]


def _is_measured(level: Floats) -> bool:
    """Whether samples take many values, and wander as no model's gradient does."""
    bends = np.median(np.abs(np.diff(level, 2)))
    is_rough = bends > 0.01 * np.ptp(level) and np.ptp(level) > 2 * _JITTER
    is_rough &= np.diff(level).min() < 0 < np.diff(level).max()
    return bool(is_rough and len(np.unique(level)) > len(level) / 2)
