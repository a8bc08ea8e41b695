"""Traveltimes through one medium: by the two first-order theories, and exactly."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, Ints, Strings, unique_rows
from vspinv.inverse.solve.robust import median_scale
from vspinv.inverse.wa21.data import Equations, pairs_by_speed
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.media.voigt import UPPER
from vspinv.rays.layered import all_branches, stiffness_derivatives, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks


class Times(NamedTuple):
    """Traveltimes in seconds, and ∂t/∂(a11, a12, ... a66) for any run of rows."""

    values: Floats
    slopes: Callable[[slice], Floats]


Theory = Callable[[Medium], Times]


def squared_velocity_theory(equations: Equations) -> Theory:
    """r²/t² is linear in the stiffnesses. The misfit is in time, where the noise is."""
    weights, distance = equations.weights, equations.picks.survey.distance

    def times(medium: Medium) -> Times:
        squared = weights @ medium.voigt[UPPER]
        time = distance / np.sqrt(squared)
        return Times(time, lambda rows: weights[rows] * (-time / (2 * squared))[rows, None])

    return times


def perturbation_theory(equations: Equations, vp: float, vs: float) -> Theory:
    """t is linear in the stiffnesses, about an isotropic background (Soukina et al., eq. 13)."""
    velocity = np.where(equations.is_p, vp, vs)
    background = equations.picks.survey.distance / velocity
    slopes = equations.weights * (-background / (2 * velocity**2))[:, None]
    return lambda medium: Times(1.5 * background + slopes @ medium.voigt[UPPER], slopes.__getitem__)


def ray_theory(picks: Picks, start: Medium) -> Theory:
    """Exact times, each on the branch nearest to its pick."""
    if isinstance(start, Thomsen) or (picks.survey.wave == "P").all():
        return lambda medium: _nearest_of_its_name(Stack.homogeneous(medium), picks)
    return _sparing(_AnyShearBranch(pairs_by_speed(picks)), picks.time)


def _sparing(theory: Theory, observed: Floats) -> Theory:
    """A costly theory, extrapolated from its last call wherever that moves no time by much.

    The error is then of second order in a change that is itself below the noise.
    """
    last: tuple[Floats, Floats, Floats] | None = None

    def times(medium: Medium) -> Times:
        nonlocal last
        stiffness = medium.voigt[UPPER]
        if last is not None:
            traced, values, slopes = last
            change = slopes @ (stiffness - traced)
            if np.abs(change).max() < median_scale(observed - values) / 2:
                return Times(values + change, slopes.__getitem__)
        values, slopes_of = theory(medium)
        last = stiffness, values, slopes_of(slice(None))
        return Times(values, last[2].__getitem__)

    return times


def _nearest_of_its_name(stack: Stack, picks: Picks) -> Times:
    survey = picks.survey
    rays = trace(stack, survey, near=picks.time)
    return Times(
        rays.time,
        lambda rows: stiffness_derivatives(stack, survey.take(rows), rays.take(rows))[:, 0],
    )


class _AnyShearBranch:
    """Exact times in a general medium, where shear arrivals go by their order alone.

    Where the shear sheets of a TI medium cross, the least change of a stiffness parts them, which
    adds an arrival and moves another to the other sheet. Matching a pick within its sheet would
    make the misfit jump there. So S1 may be any arrival but the last, S2 any but the first, S the
    mean of any two, and a lone SV or SH any at all.
    """

    def __init__(self, picks: Picks) -> None:
        self.picks, survey = picks, picks.survey
        self.is_p = survey.wave == "P"
        self.path = unique_rows(np.column_stack([survey.chord, self.is_p]))[1]
        first = np.unique(self.path, return_index=True)[1]
        shear = np.flatnonzero(~self.is_p[first])
        self.path_of_row = np.concatenate([np.arange(len(first)), shear])
        waves = np.concatenate([np.where(self.is_p[first], "P", "S1"), np.full(len(shear), "S2")])
        self.survey = replace(survey.take(first[self.path_of_row]), wave=waves)

    def __call__(self, medium: Medium) -> Times:
        stack = Stack.homogeneous(medium)
        row, rays = all_branches(stack, self.survey)
        branches = _by_path(self.path_of_row[row], rays.time)[self.path]
        times = np.where(branches < 0, np.nan, rays.time[branches])
        chosen = np.take_along_axis(
            branches, _matched(times, self.picks.time, self.picks.survey.wave), axis=1
        )

        def slopes(rows: slice) -> Floats:
            used, place = np.unique(chosen[rows], return_inverse=True)
            each = stiffness_derivatives(stack, self.survey.take(row[used]), rays.take(used))[:, 0]
            mean: Floats = each[place.reshape(-1, 2)].mean(axis=1)
            return mean

        return Times(rays.time[chosen].mean(axis=1), slopes)


def _by_path(path: Ints, time: Floats) -> Ints:
    """A row a path, with the indices of its arrivals in order of time, and then −1."""
    order = np.lexsort((time, path))
    place = np.arange(len(path)) - np.searchsorted(path[order], path[order])
    table = np.full((path.max() + 1, place.max() + 1), -1)
    table[path[order], place] = order
    return table


def _matched(times: Floats, observed: Floats, wave: Strings) -> Ints:
    """For each pick, the two columns of `times` whose mean is nearest; one twice, but for S."""
    first, second = np.triu_indices(times.shape[1])
    last = np.isfinite(times).sum(axis=1, keepdims=True) - 1
    name, single = wave[:, None], first == second
    allowed = np.select(
        [name == "S", name == "S1", name == "S2"],
        [~single, single & (first < last), single & (first > 0)],
        single,
    )
    miss = np.abs((times[:, first] + times[:, second]) / 2 - observed[:, None])
    best = np.where(allowed & np.isfinite(miss), miss, np.inf).argmin(axis=1)
    return np.column_stack([first[best], second[best]])
