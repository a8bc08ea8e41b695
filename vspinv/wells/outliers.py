"""The noise of a time-depth curve, and the levels that are off it.

Rock puts kinks in the curve, and a thin bed puts a step. A wrong pick puts a jump and a jump back.
"""

from bisect import bisect_right

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats

# A jump counts beyond this many deviations of a time.
_SIGNIFICANT = 5.0
# The share of an interval's time that rock may add and take back, for each level in between.
_ROCK_SHARE, _MOST_ROCK_SHARE = 0.1, 0.5
# An interval this many times slower or faster than those on both sides is doubted.
_CONTRAST = 2.0
# Among fewer levels one kink or blunder spoils the noise, so it is held below a share of the time.
FEW_LEVELS, _WORST_NOISE = 12, 0.005
_NOISE_WINDOW = 41
_SIDE = 3
# The most levels on each side that are asked whether a jump lasts.
_WITNESSES = 12
# Seconds: closer levels, such as a fibre's channels, share their noise.
_INDEPENDENT = 0.002
# m/s: no thickness of rock is faster.
FASTEST_ROCK = 8000.0


def level_noise(depth: Floats, time: Floats) -> Floats:
    """The deviation in seconds of each time, from the third differences of the levels around it.

    Those ignore a velocity gradient, but between sparse levels they take some rock for noise.
    It is NaN for fewer than four levels.
    """
    if len(depth) < 4:
        return np.full(len(depth), np.nan)
    apart = int(
        np.clip(_INDEPENDENT * len(depth) / max(np.ptp(time), 1e-30), 1, max(len(depth) // 20, 1))
    )
    fours, times = (sliding_window_view(each, 3 * apart + 1)[:, ::apart] for each in (depth, time))
    weights = 1 / (fours[:, :, None] - fours[:, None, :] + np.eye(4)).prod(axis=2)
    size = np.abs((weights * times).sum(axis=1)) / np.linalg.norm(weights, axis=1)
    window = min(_NOISE_WINDOW * apart, len(size))
    medians = np.median(sliding_window_view(size, window)[::apart], axis=1)
    centres = apart * np.arange(len(medians)) + (window - 1 + 3 * apart) / 2
    local = np.interp(range(len(depth)), centres, medians)
    noise: Floats = MEDIAN_TO_DEVIATION * np.maximum(local, np.median(size))
    return np.minimum(noise, _WORST_NOISE * np.median(time)) if len(time) < FEW_LEVELS else noise


def off_the_curve(depth: Floats, time: Floats, error: Floats | None = None) -> Bools:
    """Which levels are outliers.

    depth, time: metres and seconds from the source, above 0, with depth increasing.
    error: the times' stated deviations, which count where they exceed the scatter.
    """
    bad = np.zeros(len(depth), dtype=bool)
    if len(depth) < 2:
        return bad
    limit = _least_jump(depth, time, error)
    for find in (_between_jumps, _out_of_order, _between_jumps, _beside_a_contrast):
        good = np.flatnonzero(~bad)
        bad[good] = find(depth[good], time[good], limit[good])
    return bad


def lasting_steps(depth: Floats, time: Floats, error: Floats, bad: Bools) -> Floats:
    """The seconds by which the curve steps for good across the outliers above each level; else 0.

    A change of trigger or of tool does that, and leaving out a level only hides it.
    """
    steps, good = np.zeros(len(depth)), np.flatnonzero(~bad)
    if bad.any() and len(good) > 2 * _SIDE:
        jump, expected = _jumps(depth[good], time[good])
        limit = _least_jump(depth, time, error)[good] + 2 * _ROCK_SHARE * expected
        for level in np.flatnonzero((np.diff(good, prepend=good[0]) > 1) & (np.abs(jump) > limit)):
            if _lasts(depth[good], time[good], int(level), jump[level], limit[level]):
                steps[good[level]] = jump[level]
    return steps


def _least_jump(depth: Floats, time: Floats, error: Floats | None) -> Floats:
    noise = level_noise(depth, time) if len(depth) > 3 else _WORST_NOISE * time
    limit: Floats = _SIGNIFICANT * np.fmax(noise, 0.0 if error is None else error)
    return limit


def _jumps(depth: Floats, time: Floats) -> tuple[Floats, Floats]:
    """For the interval above each level: its time less the expected, and the expected.

    Any slowness between that of the intervals above and that of those below is expected.
    """
    thickness, taken = np.diff(depth, prepend=0), np.diff(time, prepend=0)
    padded = np.pad(taken / thickness, _SIDE, constant_values=np.nan)
    # Sorting puts NaN last, so this is the median of what each window holds.
    windows = np.sort(sliding_window_view(padded, _SIDE), axis=1)
    held, rows = np.isfinite(windows).sum(axis=1), np.arange(len(windows))
    sides = (windows[rows, (held - 1) // 2] + windows[rows, held // 2]) / 2
    # The rock beside a thick interval is judged over more than a few close levels.
    z, t = np.r_[0, depth], np.r_[0, time]
    bounds = []
    for near, end, step in (
        (sides[: len(depth)], rows[: len(depth)], -1),
        (sides[_SIDE + 1 :], rows[1 : len(z)], 1),
    ):
        far = np.clip(z[end] + step * thickness / 2, 0, z[-1])
        is_wider = step * (far - z[np.clip(end + step * _SIDE, 0, len(depth))]) > 0
        slowness = np.divide(
            np.interp(far, z, t) - t[end], far - z[end], near.copy(), where=is_wider
        )
        bounds.append(slowness * thickness)
    above, below = bounds
    expected = np.clip(taken, np.fmin(above, below), np.fmax(above, below))
    # Nothing says what the ground above the first level should be.
    expected[0] = taken[0]
    return taken - expected, np.abs(expected)


def _between_jumps(depth: Floats, time: Floats, limit: Floats) -> Bools:
    """Levels between a jump and the next, if that is back by about as much."""
    jump, expected = _jumps(depth, time)
    bad = np.zeros(len(depth), dtype=bool)
    excess = np.abs(jump) - limit
    found = np.flatnonzero(excess > _ROCK_SHARE * expected).tolist()
    while len(found) > 1:
        first, stop = ends = [found.pop(0), found[0]]
        length = stop - first
        share = min(_ROCK_SHARE * length, _MOST_ROCK_SHARE)
        # The longer the run, the likelier two jumps are to match by chance.
        returns = abs(jump[ends].sum()) * length**0.25 < np.abs(jump[ends]).min()
        is_run = returns and (excess > share * expected)[ends].all() and length < len(bad) / 2
        if is_run and length >= _SIDE:
            # Among L levels, the largest jump of noise has a square that is 4 σ² ln L greater.
            least = limit[ends] * np.sqrt(1 + 4 * np.log(length) / _SIGNIFICANT**2)
            is_run = (np.abs(jump[ends]) > least).all()
            is_run &= _lasts(depth[:stop], time[:stop], first, jump[first], limit[first])
            is_run &= _lasts(depth[first:], time[first:], length, jump[stop], limit[stop])
        if is_run:
            bad[first : found.pop(0)] = True
    return bad


def _lasts(depth: Floats, time: Floats, level: int, jump: float, limit: float) -> bool:
    """Whether the jump above a level is a step between the levels around it.

    Among close levels, noise alone makes jumps between two of them. The step is that between two
    parallel Theil-Sen lines. Where few levels lie within the noise, the jump speaks for itself.
    """
    count = min(int(3 * limit * len(time) / np.ptp(time)), _WITNESSES)
    sides = slice(max(level - count, 0), level), slice(level, level + count)
    if min(len(time[side]) for side in sides) < _SIDE:
        return True
    slopes = []
    for side in sides:
        upper, lower = np.triu_indices(len(time[side]), 1)
        slopes.append(
            (time[side][lower] - time[side][upper]) / (depth[side][lower] - depth[side][upper])
        )
    slowness = np.median(np.concatenate(slopes))
    above, below = (np.median(time[side] - slowness * depth[side]) for side in sides)
    return bool((below - above) / jump > 0.5)


def _out_of_order(depth: Floats, time: Floats, limit: Floats) -> Bools:
    """The fewest levels without which time grows with depth, at least as it does in rock."""
    if np.median(depth / time) < FASTEST_ROCK:  # Radar is faster.
        time = time - depth / FASTEST_ROCK
    latest: list[float] = []
    lengths = []
    for value, slack in zip(time.tolist(), limit.tolist(), strict=True):
        length = bisect_right(latest, value + slack)
        value = max(value, latest[length - 1]) if length else value
        latest[length : length + 1] = [value]
        lengths.append(length)
    bad, wanted = np.ones(len(time), dtype=bool), len(latest) - 1
    for level in reversed(range(len(time))):
        if lengths[level] == wanted:
            bad[level], wanted = False, wanted - 1
    return bad


def _beside_a_contrast(depth: Floats, time: Floats, limit: Floats) -> Bools:
    """Of an interval unlike the rock on both sides, the end without which the curve is smoother."""
    good = np.arange(len(depth))
    while len(good) > _SIDE + 1:
        jump, expected = _jumps(depth[good], time[good])
        allowed = np.where(jump > 0, _CONTRAST - 1, 1 - 1 / _CONTRAST) * expected
        excess = np.abs(jump) - np.maximum(allowed, limit[good] + _ROCK_SHARE * expected)
        if excess.max() <= 0:
            break
        trials = [np.delete(good, excess.argmax() - end) for end in (0, 1)]
        good = min(trials, key=lambda kept: _roughness(depth[kept], time[kept]))
    return ~np.isin(np.arange(len(depth)), good)


def _roughness(depth: Floats, time: Floats) -> float:
    return float(np.abs(np.diff(np.diff(time, prepend=0) / np.diff(depth, prepend=0))).sum())
