"""Exact two-point rays through flat layers of any symmetry: the one interface to the tracer."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints, joined
from vspinv.rays.layered.arrivals import OK, Rays, SolvedPaths, distinct, least_of_each
from vspinv.rays.layered.branches import (
    COMMON,
    S1,
    S2,
    find_arrivals,
    leg_slots,
    shear_names,
    wave_codes,
)
from vspinv.rays.layered.layers import LayerArrays, layers_of
from vspinv.rays.layered.paths import blocks
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

_PATHS = 65_536
# Legs outside VTI layers that are held at once, at 32 bytes each. Past it they are traced again
# when their derivatives are asked for.
_LEGS = 2_000_000


def trace(
    stack: Stack,
    survey: Survey,
    *,
    head_waves: bool = False,
    near: Floats | None = None,
    guess: Rays | None = None,
) -> Rays:
    """One exact ray through flat layers for each row of the survey, with its `time` and `status`.

    head_waves: a refraction along an interface below or above both ends replaces a direct wave
        that it overtakes.
    near: (rays,) seconds. Of several branches the nearest is taken; without it, or for NaN, the
        earliest.
    guess: the rays of this survey in a similar stack. It saves time and does not change the result.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000))
    >>> vspinv.trace(rock, vspinv.Survey.walkaway([300], [400], waves=["P", "SV"])).time
    array([0.25, 0.5 ])
    """
    layers, wave = layers_of(stack), wave_codes(survey.wave)
    wanted = np.zeros(len(survey)) if near is None else np.where(np.isfinite(near), near, 0)
    common, parts = bool((wave == COMMON).any()), []
    for rows in _row_blocks(layers, survey, head_waves):
        block, hint = survey.take(rows), None if guess is None else guess.arrival.take(rows)
        with np.errstate(all="ignore"):
            found, no_ray_status = find_arrivals(layers, block, wave[rows], head_waves, hint)
        found = _lightened(found, len(survey))
        own, slower = _named(layers, found, wave[rows])
        arrival = _chosen(own, wanted[rows] * (wave[rows] != COMMON))
        second = _chosen(slower, np.zeros(len(block))) if common else None
        parts.append(_rays(arrival, second, wave[rows], no_ray_status))
    return joined(parts)


def all_branches(stack: Stack, survey: Survey, *, head_waves: bool = False) -> tuple[Ints, Rays]:
    """Every arrival, and its row of the survey, in order of row and then of time.

    A row with no ray stays, once, with its status. The common S wave has one arrival.

    stack, survey, head_waves: as for `trace`.

    >>> shale = vspinv.Stack.homogeneous(vspinv.Thomsen(3292, 1768, epsilon=0.195, delta=-0.22))
    >>> row, rays = vspinv.all_branches(shale, vspinv.Survey.walkaway([0, 900], [1000], "SV"))
    >>> row
    array([0, 1, 1, 1])
    """
    layers, waves = layers_of(stack), wave_codes(survey.wave)
    common, parts, owners = bool((waves == COMMON).any()), [], []
    for rows in _row_blocks(layers, survey, head_waves):
        block, wave = survey.take(rows), waves[rows]
        with np.errstate(all="ignore"):
            found, no_ray_status = find_arrivals(layers, block, wave, head_waves, None)
        own, slower = _named(layers, _lightened(found, len(survey)), wave)
        others = own.only(wave[own.paths.row] != COMMON)
        every = joined([_chosen(own, np.zeros(len(block))), others])
        row = np.concatenate([np.arange(len(block)), others.paths.row])
        kept = distinct(row, every.time)
        row = row[kept]
        second = _chosen(slower, np.zeros(len(block))).take(row) if common else None
        parts.append(_rays(every.take(kept), second, wave[row], no_ray_status[row]))
        owners.append(row + rows.start)
    return np.concatenate(owners), joined(parts)


def _row_blocks(layers: LayerArrays, survey: Survey, head_waves: bool) -> list[slice]:
    paths = min(_PATHS, _LEGS // (4 * leg_slots(layers) + 1))
    return list(
        blocks(max(len(survey), 1), paths * 4 // (3 + len(layers)) if head_waves else paths)
    )


def _lightened(arrivals: SolvedPaths, rows: int) -> SolvedPaths:
    if rows * arrivals.legs.shape[1] <= _LEGS:
        return arrivals
    return replace(arrivals, legs=np.empty((len(arrivals), 0, 4)))


def _named(layers: LayerArrays, found: SolvedPaths, wave: Ints) -> tuple[SolvedPaths, SolvedPaths]:
    """The arrivals of each row's own wave, which for S is S1; and those of S2 for S."""
    if not (wave >= S1).any():
        return found, found.take(slice(0))
    fast, slow = shear_names(layers, found, len(wave))
    asked = wave[found.paths.row]
    own = (asked < S1) | np.where(asked == S2, slow, fast)
    return found.only(own), found.only(slow & (asked == COMMON))


def _chosen(arrivals: SolvedPaths, near: Floats) -> SolvedPaths:
    """A row for each of `near`: the nearest branch, or a head wave that comes before it."""
    row, time, count = arrivals.paths.row, arrivals.time, len(near)
    if len(row) == count and (row[1:] > row[:-1]).all():
        return arrivals
    index = least_of_each(2 * row + arrivals.paths.is_head_wave, _cost(arrivals, near[row]))
    index = index[least_of_each(row[index], time[index])]
    if len(index) == count:
        return arrivals.take(index)
    places = np.full(count, -1)
    places[row[index]] = index
    return joined([arrivals, SolvedPaths.missing(1, arrivals.legs.shape[1])]).take(places)


def _cost(arrivals: SolvedPaths, near: Floats) -> Floats:
    return np.where(arrivals.paths.is_head_wave, arrivals.time, np.abs(arrivals.time - near))


def _rays(
    arrival: SolvedPaths, slower: SolvedPaths | None, wave: Ints, no_ray_status: Ints
) -> Rays:
    time = arrival.time
    if slower is not None:
        time = np.where(wave == COMMON, (time + slower.time) / 2, time)
    return Rays(time, np.where(np.isnan(time), no_ray_status, OK), arrival, slower)
