"""The passes of a tomography: solve along the rays, learn noise and roughness, trace again."""

from collections.abc import Callable
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import (
    Loss,
    correlation_inflation,
    huber_weights,
    in_patches,
    noise_scale,
    robust_weights,
)
from vspinv.inverse.solve.sparse import (
    Leading,
    NormalEquations,
    Solver,
    conjugate_gradients,
    subspace,
)
from vspinv.inverse.tomo.choices import Method
from vspinv.inverse.tomo.linear import LinearisedTimes, to_cells
from vspinv.inverse.tomo.prior import Prior
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import trace
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.records import Picks

_MOST_PASSES = 10  # of each stage
_ROUNDS_A_PASS = 4
# Two ray tracers agree to about this share of the time, and rays and waves worse, so
# no pick is trusted further.
_NOISE_FLOOR = 6e-4
# A pass aims for no less than this share of its first misfit: rays move when the model does.
_COOLING = 0.4
# An error that many picks share pulls harder than one of its size that they do not.
_SHARED_ERROR = 5.0
# A step that raises χ² by less than this a pick has met the rounding of the rays, and is the last.
_SLACK = 0.01
_LONGEST_STEP = 0.5  # in the logarithm of a velocity


class Search:
    """The state of one inversion: the model, and what has been learnt of noise and roughness.

    No array is changed in place, so a shallow copy can go its own way.
    """

    equations: NormalEquations  # of the last pass

    def __init__(
        self,
        picks: Picks,
        reference: Grid,
        prior: Prior,
        loss: Loss,
        method: Method,
        on_step: Callable[[int], None],
    ) -> None:
        self.picks, self.reference, self.loss, self.on_step = picks, reference, loss, on_step
        self.neighbours = Neighbourhood(picks.survey)
        self.shot = _down_the_well(*find_shots(picks.survey))
        self.station = _down_the_well(*find_stations(picks.survey))
        self.order = np.lexsort((self.station, self.shot))
        self.prior = prior
        self.unknowns = np.zeros(2 * reference.vh.size + 1)
        self.of_anisotropy = np.arange(len(self.unknowns)) // reference.vh.size == 1
        by_class = partial(subspace, classes=np.stack([~self.of_anisotropy, self.of_anisotropy]))
        self.solver: Solver = by_class if method == "subspace" else conjugate_gradients
        self.linear = self._traced(self.unknowns)
        self.resolved = 0.0  # how many independent numbers the picks determine
        self.held_noise: Floats | None = None
        self.discount = 1.0  # on the noise, for errors that neighbouring picks share
        self.patch = np.zeros(len(picks), dtype=bool)

    @property
    def delay(self) -> float:
        return float(self.unknowns[-1])

    @property
    def residual(self) -> Floats:
        return self.picks.time - self.delay - self.linear.rays.time

    @property
    def least_noise(self) -> float:
        return _NOISE_FLOOR * float(np.median(self.picks.time))

    @property
    def data(self) -> Floats:
        """What the unknowns are to explain along the present rays, in seconds."""
        return self._data(self.linear, self.unknowns)

    @property
    def inflation(self) -> float:
        """The factor by which errors grow because neighbouring residuals agree, less `discount`."""
        standardised = self.residual * np.sqrt(self.equations.weight)
        return max(correlation_inflation(standardised[self.order]) / self.discount, 1.0)

    def converged(self, room_for_delay: float = 0.0) -> "Search":
        """A copy that has gone on to the end, with a prior deviation in seconds for the delay."""
        search = copy(self)
        search.prior = self.prior.with_delay(room_for_delay)
        # Picks that were patches only while the section was rough lose their pull in between.
        search.descend(0.1, learn=True)
        search.descend(0.02, learn=True)
        return search

    def descend(self, tolerance: float, *, learn: bool = False) -> None:
        """Make passes until one changes the misfit by less than `tolerance` of itself."""
        self.patch = np.zeros_like(self.patch)
        for _ in range(_MOST_PASSES):
            if self.advance(learn=learn) < tolerance:
                return

    def advance(self, *, learn: bool = False, leap: bool = False) -> float:
        """Solve along the present rays and trace new ones. Returns the misfit's relative change.

        `learn` also moves towards the roughness that makes the picks most probable. `leap` takes
        the whole step though the new rays fit worse, and leaves the next passes to mend that.
        """
        residual = left = self.residual
        target, data = self.unknowns, self.data
        floor, leading = _COOLING * self.noise(residual), None
        for _ in range(_ROUNDS_A_PASS):
            noise, deviation = np.maximum(self.noise(left), floor), self.prior.deviation
            weight = self._weights(left / noise) / (self.discount * noise) ** 2
            leading = leading or Leading.of(self.linear, weight, deviation)
            self.equations = equations = NormalEquations(self.linear, weight, deviation, leading)
            start = equations.standardised(target)
            solved = self._solved(equations, data, start)
            left = data - equations.predicted(solved)
            target = self._within_reach(solved * deviation)
            data = self._data(self.linear, target)
            resolution = equations.resolution
            self.resolved = min(float(resolution.sum()), 0.8 * len(left))
            if learn:
                self.prior = self.prior.learnt(solved, resolution)
        if leap:
            self.unknowns, self.linear = target, self._traced(target)
        else:
            self._move_towards(target)
        before, after = (float(weight @ each**2) for each in (residual, self.residual))
        return abs(after - before) / max(before, len(weight) - self.resolved, 1.0)

    def lift(self, standardised: Floats) -> float:
        """The pull on the delay, in 1/s, that cancels the prior's pull against it.

        A longer delay leaves shorter times, in which the same anomalies are a larger share, so the
        smoothest section would have a delay that is too short. Yet roughness is not known but
        learnt. This is the slope of the determinant in the picks' probability (MacKay 1992).
        """
        return float(np.sum(standardised[:-1] ** 2) / np.median(self.linear.rays.time))

    def times_after(self, step: Floats) -> Floats:
        """The first arrivals, without the delay, if the unknowns were moved by `step`."""
        return self._traced(self.unknowns + step).rays.time

    def hold_delay(self, delay: float) -> None:
        """Take `delay` off the picks, and leave the section to explain all the rest."""
        self.picks = replace(self.picks, time=self.picks.time - delay)
        self.unknowns = np.append(self.unknowns[:-1], self.delay - delay)
        self.prior = self.prior.with_delay(0.0)
        for _ in range(_MOST_PASSES):
            self.advance(learn=True, leap=True)
            if not self.delay:
                return

    def without_delay(self) -> NormalEquations:
        """The last equations, along the present rays and with the delay held."""
        deviation = np.append(self.equations.deviation[:-1], 0.0)
        return replace(self.equations, design=self.linear, deviation=deviation)

    def hold_anisotropy(self) -> None:
        """Return epsilon to the reference's, and trust each pick less as far as it asked otherwise.

        Otherwise false bodies would be built to stand in for the anisotropy. This way vh stays the
        horizontal velocity, and what is missing shows in the residuals of steep rays (Rao and
        Wang, section 1).
        """
        anisotropy = self.unknowns * self.of_anisotropy
        missing = _SHARED_ERROR * self.linear.forward(anisotropy)
        self.held_noise = np.hypot(self.noise(self.residual), missing)
        self.prior = replace(self.prior, free=np.array([True, False]))
        self.unknowns = self.unknowns - anisotropy
        self.linear = self._traced(self.unknowns)

    def noise(self, residual: Floats) -> Floats:
        """Each pick's error: its sigma, if it has one, with as much added as the residuals ask.

        What is added is the same for all, since the error of rays does not shrink with a sigma.
        """
        if self.held_noise is not None:
            return self.held_noise
        stated = np.zeros(len(residual)) if self.picks.sigma is None else self.picks.sigma
        least = self.least_noise
        added = max(noise_scale(residual, self.loss, self.resolved), least)
        for _ in range(0 if self.picks.sigma is None else 20):
            scale = noise_scale(residual / np.hypot(stated, added), self.loss, self.resolved)
            added = max(added * scale**1.5, least)
        return np.hypot(stated, added)

    def _solved(self, equations: NormalEquations, data: Floats, start: Floats) -> Floats:
        right_side = equations.right_side(data)
        right_side[-1] += equations.deviation[-1] * self.lift(start)
        return self.solver(equations, right_side, start)

    def _weights(self, standardised: Floats) -> Floats:
        if self.loss == "squares":
            return np.ones_like(standardised)
        # A half-fitted patch is one no longer, but it keeps its pull, or the passes would cycle.
        # That pull is bounded, since false bodies would be built for what no section explains.
        self.patch = self.patch | in_patches(standardised, self.neighbours)
        return np.where(self.patch, huber_weights(standardised), robust_weights(standardised))

    def _move_towards(self, target: Floats) -> None:
        """Take the longest of a few steps that lowers the cost along true rays, if one does."""

        def cost(unknowns: Floats, linear: LinearisedTimes) -> float:
            roughness = np.sum(self.equations.standardised(unknowns) ** 2)
            residual = self.picks.time - unknowns[-1] - linear.rays.time
            return float(self.equations.weight @ residual**2 + roughness - 2 * lift * unknowns[-1])

        lift = self.lift(self.equations.standardised(target))
        step, before = target - self.unknowns, cost(self.unknowns, self.linear)
        for share in (1.0, 0.3):
            trial = self.unknowns + share * step
            linear = self._traced(trial)
            if cost(trial, linear) >= before + _SLACK * len(self.picks):
                # A shorter step would leave a curved valley too. Return to it along the new rays.
                equations, data = replace(self.equations, design=linear), self._data(linear, trial)
                solved = self._solved(equations, data, equations.standardised(trial))
                trial = self._within_reach(solved * equations.deviation)
                linear = self._traced(trial)
            if (after := cost(trial, linear)) < before:
                self.unknowns, self.linear = trial, linear
            if after < before + _SLACK * len(self.picks):
                return

    def _data(self, linear: LinearisedTimes, unknowns: Floats) -> Floats:
        """The picks, less what the linearisation misses of these unknowns along its rays."""
        exact = linear.times(self._grid(unknowns), unknowns[-1])
        return self.picks.time - exact + linear.forward(unknowns)

    def _within_reach(self, target: Floats) -> Floats:
        step = target - self.unknowns
        longest = float(np.abs(to_cells(step, self.reference.panel)).max())
        return self.unknowns + step / max(1.0, longest / _LONGEST_STEP)

    def _grid(self, unknowns: Floats) -> Grid:
        horizontal, ratio = np.exp(to_cells(unknowns, self.reference.panel))
        vh, vv = self.reference.vh / horizontal, self.reference.vv / (horizontal * ratio)
        return Grid(self.reference.panel, vh, vv)

    def _traced(self, unknowns: Floats) -> LinearisedTimes:
        grid, survey = self._grid(unknowns), self.picks.survey
        self.on_step(1)
        return LinearisedTimes(grid, trace(grid, survey.source, survey.receiver))


def _down_the_well(places: Floats, label: Ints) -> Ints:
    """The labels, renumbered in order of depth."""
    return np.argsort(np.argsort(places[:, 2], kind="stable"))[label]
