"""Faults that whole groups of picks share, which a robust loss cannot deal with.

A misplaced shot or level would set the scale of the whole earth, or get layers of its own. A cycle
skip delays a patch of picks so smoothly that anisotropy and lenses explain most of it. Its rim
gives it away: a traveltime is continuous in the position of its ends, so no earth makes a jump.
"""

import logging

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, thinned
from vspinv.inverse.geometry import wave_numbers
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.residuals import Leftover
from vspinv.inverse.solve.least_squares import Prediction, Problem, solve
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import in_patches, median_scale
from vspinv.survey.layout import find_levels, find_shots
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_FACTOR = 2.0
_MINORITY = 0.25
# A fault is at least so many standard deviations, and this share of the time.
_JUMP, _FAR_OUT, _LEAST_FAULT = 4.5, 6.0, 0.005
_SMALLEST_PATCH, _MOST_PATCHES = 8, 40
_GROSS = 0.2
_HARMLESS = 0.02
_MOST_NAMED = 4


def too_far(picks: Picks) -> Bools:
    """The picks that are twice as far and as fast as those that arrive at about their time."""
    found, wave = np.zeros(len(picks), bool), wave_numbers(picks.survey)
    distance = picks.survey.distance
    for rows in (np.flatnonzero(wave == each) for each in np.unique(wave)):
        ordered = rows[np.argsort(picks.time[rows])]
        for some in np.array_split(ordered, int(np.clip(len(rows) // 40, 1, 8))):
            far, fast = distance[some], distance[some] / picks.time[some]
            found[some] = (far > _FACTOR * np.median(far)) & (
                fast > _FACTOR * np.quantile(fast, 0.7)
            )
    return _if_few(found)


def misplaced(data: Data, left: Leftover) -> Bools:
    """The picks of shots and levels that the fit cannot place, and of any that are far too slow."""
    survey, time = data.picks.survey, data.picks.time
    missed = left.is_outlier & ~(np.abs(left.residual) < _LEAST_FAULT * time)
    found, level = np.zeros(len(data), bool), find_levels(survey)[1]
    # Shots that miss side by side speak against the earth, and stay to say so.
    alone = missed & ~in_patches(
        np.nan_to_num(left.residual / left.noise, nan=1e3), Neighbourhood(survey)
    )
    # The far picks of a level may only have missed a head wave, so all but a few must miss.
    for label, own, share in ((data.shot, alone, 0.5), (level, missed, 0.85)):
        count = np.bincount(label)
        found |= ((count > 2) & (np.bincount(label, own) > share * count))[label]
    # Slow picks may be true weathering. They go only if even their own layers cannot fit them.
    slow = _off_the_trend(data.picks)
    # They may be so many that they set their own noise level.
    unfitted = left.is_outlier | (np.abs(left.residual) > _GROSS * time)
    found |= slow & (3 * (slow & unfitted).sum() > slow.sum())
    return _if_few(found)


def skipped_patches(data: Data, left: Leftover) -> Ints:
    """A label from 1 for each patch of picks that a jump in time parts from the rest; else 0.

    The rest are those that hold most of the steep rays, whose arrivals are the clearest. A patch
    within one shot is left to the statics.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    survey, raw, count = data.picks.survey, left.residual + left.delay, len(data)
    least = _LEAST_FAULT * float(np.median(data.picks.time))
    if np.count_nonzero(np.abs(raw - np.nanmedian(raw)) > least / 2) < _SMALLEST_PATCH:
        return np.zeros(count, np.intp)
    ring = Neighbourhood(survey).rings(np.arange(count))[0]
    first, second = np.nonzero(ring >= 0)[0], ring[ring >= 0]
    jump = np.abs(raw[first] - raw[second])
    is_smooth = jump < max(_JUMP * median_scale(jump), least)
    whole, part = (
        connected_components(
            coo_array((np.ones(kept.sum()), (first[kept], second[kept])), (count, count)), False
        )[1]
        for kept in (np.isfinite(jump), is_smooth)
    )
    steepness, member = (
        np.bincount(part, np.cos(np.radians(survey.angle)) ** 2),
        np.unique(part, True)[1],
    )
    steepest = np.zeros(whole.max() + 1)
    np.maximum.at(steepest, whole[member], steepness)
    has_shots = np.bincount(part, data.shot != data.shot[member][part]) > 0
    size = np.bincount(part) * has_shots * (steepness < steepest[whole[member]])
    # A small patch that has no weight already does no harm.
    size *= (np.bincount(part, left.is_outlier) < 0.7 * size) | (size > _HARMLESS * count)
    patches = np.argsort(-size, kind="stable")[
        : min((size >= _SMALLEST_PATCH).sum(), _MOST_PATCHES)
    ]
    label = np.zeros(len(size), np.intp)
    label[patches] = 1 + np.arange(len(patches))
    return np.take(label, np.asarray(part, np.intp))


def warn_of_left_out(picks: Picks, left_out: Bools) -> None:
    """One warning, which names the shots and levels that are left out whole."""
    if not left_out.any():
        return
    (sources, shot), (depths, level) = find_shots(picks.survey), find_levels(picks.survey)
    shots, levels = (
        np.flatnonzero(
            (np.bincount(label, left_out) > 0.5 * np.bincount(label)) & (np.bincount(label) > 2)
        )
        for label in (shot, level)
    )
    names = [
        *map(_shot_name, sources[shots]),
        *(f"the level at {z:.10g} m" for z in depths[levels]),
    ]
    whose = f"of {_listed(names)}" if names else "far off the trend with depth"
    log.warning(
        "left out %d picks %s, which do not fit with the others; check their positions and times",
        *(left_out.sum(), whose),
    )


def warn_of_jumps(data: Data, left: Leftover) -> None:
    """One warning, which names the patches and the single shots that are far out of time."""
    survey, names = data.picks.survey, []
    least = _LEAST_FAULT * float(np.median(data.picks.time))
    rest = float(np.median(left.delay[data.patch == 0]))
    for rows in (data.patch == label for label in range(1, data.patch.max() + 1)):
        if abs(jump := float(np.median(left.delay[rows])) - rest) > least:
            offset, depth = survey.offset[rows], survey.deepest[rows]
            names.append(
                f"{rows.sum()} picks at offsets of {offset.min():.0f} to {offset.max():.0f} m and "
                f"depths of {depth.min():.0f} to {depth.max():.0f} m ({1e3 * jump:+.3g} ms)"
            )
    shots = np.flatnonzero(data.patch == 0)
    shots = shots[np.unique(data.shot[shots], return_index=True)[1]]
    static = left.static[shots] - np.median(left.static[shots])
    far_out = np.abs(static) > max(_FAR_OUT * median_scale(static), least)
    for row, jump in zip(shots[far_out], static[far_out], strict=True):
        names.append(f"{_shot_name(survey.source[row])} ({1e3 * jump:+.3g} ms)")
    if names:
        log.warning(
            "the times jump, as a cycle skip or a wrong position makes them, for %s; "
            "those picks were given delays of their own",
            _listed(names),
        )


def _if_few(found: Bools) -> Bools:
    return found if found.mean() < _MINORITY else np.zeros_like(found)


def _shot_name(source: Floats) -> str:
    return f"the shot at x {source[0]:.10g}, y {source[1]:.10g}"


def _listed(names: list[str]) -> str:
    more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
    return " and ".join(names[:_MOST_NAMED] + more)


def _off_the_trend(picks: Picks) -> Bools:
    """The few picks whose distance over time is under half or over twice the trend with depth."""
    depth, speed = picks.survey.deepest, np.log(picks.survey.distance / picks.time)
    off = np.zeros(len(picks), dtype=bool)
    for wave in np.unique(picks.survey.wave):
        rows = np.flatnonzero(picks.survey.wave == wave)
        if np.ptp(speed[rows]) > np.log(_FACTOR):
            off[rows] = np.abs(_detrended(depth[rows], speed[rows])) > np.log(_FACTOR)
    return _if_few(off)


def _detrended(depth: Floats, value: Floats) -> Floats:
    design = np.column_stack([np.ones_like(depth), (depth - depth.mean()) / (np.ptp(depth) or 1)])
    rows = thinned(len(depth), 5000)
    some = design[rows]
    problem = Problem(lambda x: Prediction(some @ x, some.__getitem__), value[rows], np.ones(2))
    return value - design @ solve(problem, np.array([np.median(value), 0.0])).x
