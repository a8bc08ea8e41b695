"""All arrivals for the rows of a survey: which paths to try, by which method, under which name."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Strings, joined
from vspinv.errors import InputError
from vspinv.rays.layered.arrivals import (
    IN_WATER,
    NO_AXIS,
    NO_RAY,
    NO_REFLECTION,
    SolvedPaths,
    least_of_each,
)
from vspinv.rays.layered.general import general_arrivals
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.paths import (
    FAST,
    SH,
    SLOW,
    SV,
    DepthPaths,
    P,
    direct_paths,
    head_wave_paths,
)
from vspinv.rays.layered.vti.two_point import vti_arrivals
from vspinv.survey.records import WAVES, Survey

# Places in WAVES, whose first three are the sheets P, SV and SH.
S1, S2, COMMON = 3, 4, 5


def wave_codes(names: Strings) -> Ints:
    """The place of each name in `WAVES`."""
    codes = np.full(len(names), -1)
    for code, name in enumerate(WAVES):
        codes[names == name] = code
        if codes.min(initial=0) >= 0:
            return codes
    raise InputError(f"wave {str(names[codes.argmin()])!r} is not one of {', '.join(WAVES)}")


def find_arrivals(
    layers: LayerArrays, survey: Survey, wave: Ints, head_waves: bool, guess: SolvedPaths | None
) -> tuple[SolvedPaths, Ints]:
    """Every arrival, with both shear waves for S1, S2 and S; and why a row would have none."""
    paths = direct_paths(layers, survey)
    no_ray_status = np.where(np.isnan(survey.reflector), NO_RAY, NO_REFLECTION)
    no_ray_status[paths.row] = NO_RAY
    if head_waves:
        direct = paths.only(np.isnan(survey.reflector)[paths.row])
        paths = joined([paths, head_wave_paths(layers, direct)])
    if wave.any():
        paths = _with_sheets(layers, paths, wave[paths.row], no_ray_status)
    return solve(layers, paths, guess), no_ray_status


def solve(layers: LayerArrays, paths: DepthPaths, guess: SolvedPaths | None = None) -> SolvedPaths:
    """Every ray along the paths. `guess` has a row for each row of the survey."""
    slots = leg_slots(layers)
    found = [
        part if part.legs.shape[1] == slots else replace(part, legs=np.zeros((len(part), slots, 4)))
        for part in _solutions(layers, paths, guess)
    ]
    arrivals = joined(found or [SolvedPaths.missing(0, slots)])
    # Where source and receiver coincide, all that was timed is the thickness GLIDE.
    level = ((arrivals.paths.glide >= 0) & ~arrivals.paths.is_head_wave).nonzero()[0]
    arrivals.time[level[~arrivals.paths.travel[level].any(axis=1)]] = 0
    return arrivals


def leg_slots(layers: LayerArrays) -> int:
    return 0 if layers.is_vti.all() else 2 * len(layers)


def shear_names(layers: LayerArrays, arrivals: SolvedPaths, rows: int) -> tuple[Bools, Bools]:
    """Which arrivals can be called S1, and which S2.

    Of any two rays on different shear sheets, S1 is the earlier and S2 the later. Around a
    conical point the fast sheet sends no ray, and its wavefront carries on as the earliest ray of
    the slow sheet. That takes its place, unless other anisotropic legs would be slow as well.
    """
    row, sheet, time = arrivals.paths.row, arrivals.paths.sheet, arrivals.time
    side = ((sheet == SV) | (sheet == SLOW)).astype(np.intp)
    direct = ~arrivals.paths.is_head_wave
    count = np.bincount((2 * row + side)[direct], minlength=2 * rows).reshape(rows, 2)
    in_gap = (direct & (count[row, 0] == 0) & (count[row, 1] > 1)).nonzero()[0]
    if in_gap.size:
        in_gap = in_gap[_splits_once(layers, arrivals.paths.take(in_gap))]
    side[in_gap[least_of_each(row[in_gap], time[in_gap])]] = 0
    earliest, latest = np.full((2, rows, 2), np.nan)
    np.fmin.at(earliest, (row, side), time)
    np.fmax.at(latest, (row, side), time)
    alone = np.isnan(earliest[row, 1 - side])
    before, after = _ordered(side, time, latest[row, 1 - side], earliest[row, 1 - side])
    return before | (alone & (side == 0)), after | (alone & (side == 1))


def _splits_once(layers: LayerArrays, paths: DepthPaths) -> Bools:
    """Whether each path is direct, and enters at most one run of a single anisotropic rock."""
    stiffness = np.array([medium.voigt for medium in layers.media])
    repeats = np.append(False, (stiffness[1:] == stiffness[:-1]).all(axis=(1, 2)))
    count = (~layers.is_isotropic & ~repeats).cumsum()
    runs = count[paths.last] - count[paths.first] + ~layers.is_isotropic[paths.first]
    once: Bools = (runs <= 1) & (paths.turn == paths.end)
    return once


def _ordered(side: Ints, time: Floats, latest: Floats, earliest: Floats) -> tuple[Bools, Bools]:
    """Whether each time is before `latest`, and after `earliest`. Side 0 is first in a tie."""
    time = time * (1 + np.where(side, 1e-12, -1e-12)) + np.where(side, 1e-300, -1e-300)
    return time < latest, time > earliest


def _with_sheets(
    layers: LayerArrays, paths: DepthPaths, wave: Ints, no_ray_status: Ints
) -> DepthPaths:
    """The paths that each wave can take, on its sheets. A row with none gets a `no_ray_status`."""
    wet = (wave != P) & paths.enters(layers.is_fluid)
    axisless = ((wave == SV) | (wave == SH)) & paths.enters(~layers.is_ti)
    no_ray_status[paths.row[axisless & ~paths.is_head_wave]] = NO_AXIS
    no_ray_status[paths.row[wet & ~paths.is_head_wave]] = IN_WATER
    possible, split = ~(wet | axisless), wave >= S1
    if not split.any():
        return replace(paths, sheet=wave).only(possible)
    coaxial = is_coaxial(layers, paths.enters)
    one = replace(paths, sheet=np.where(split, np.where(coaxial, SH, FAST), wave))
    other = replace(paths, sheet=np.where(coaxial, SV, SLOW))
    return joined([one.only(possible), other.only(possible & split)])


def is_coaxial(layers: LayerArrays, enters: Callable[[Bools], Bools]) -> Bools:
    """Whether all anisotropic layers on each path are TI about one axis.

    `enters` tells whether each path enters any of the layers that it is given.
    """
    coaxial = ~enters(~layers.is_vti)
    if coaxial.all():
        return coaxial
    for axis in np.unique(layers.axis[layers.is_ti & ~layers.is_vti], axis=0):
        parallel = layers.is_ti & (np.abs(layers.axis @ axis) > 1 - 1e-14)
        coaxial |= ~enters(~(parallel | layers.is_isotropic))
    return coaxial


def _solutions(
    layers: LayerArrays, paths: DepthPaths, guess: SolvedPaths | None
) -> Iterator[SolvedPaths]:
    for sheet in np.bincount(paths.sheet).nonzero()[0].tolist():
        chosen = paths.only(paths.sheet == sheet)
        upright = ~chosen.enters(~layers.is_vti)
        if upright.any():
            tangents = None if guess is None else guess.tangent
            yield from vti_arrivals(layers, chosen.only(upright), sheet, tangents)
        if not upright.all():
            yield from general_arrivals(layers, chosen.only(~upright), guess)
