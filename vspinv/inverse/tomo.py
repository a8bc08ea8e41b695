"""Crosshole traveltime tomography for velocity and elliptical anisotropy (Rao and Wang)."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.estimate import Misfit
from vspinv.inverse.robust import WILD, Loss, huber_weights, noise_scale, robust_weights
from vspinv.inverse.tomo_choices import FIXABLE, METHODS, Method
from vspinv.inverse.tomo_linear import (
    Linearised,
    NormalEquations,
    Solver,
    conjugate_gradients,
    subspace,
)
from vspinv.inverse.tomo_prior import Prior, to_cells
from vspinv.inverse.tomo_start import direct_picks, starting_grid
from vspinv.rays.grid import coverage, trace
from vspinv.rays.grid_model import Grid
from vspinv.rays.stack import Stack
from vspinv.rays.survey import Picks

log = logging.getLogger("vspinv")

_SOLVERS: dict[Method, Solver] = {"gauss-newton": conjugate_gradients, "subspace": subspace}

_Weigh = Callable[[Floats], Floats]
# Changes the prior, given a round's equations, their solution and the residual that it leaves.
_Adapt = Callable[[NormalEquations, Floats, Floats], None]

_FIRST_PASSES = 3  # until the rays are about right, their misfit says nothing of roughness
_MOST_PASSES = 8  # of each stage
_ROUNDS_A_PASS = 3
_STEPS_A_ROUND = 30
# Stated errors often hold a part that neighbouring picks share and that looks like structure, so
# picks are fitted no more closely than this share of them.
_CLOSEST_FIT = 0.9
# Rays are good to about this share of their time, so no pick is trusted further.
_NOISE_FLOOR = 2e-4
# A pass aims for no less than this share of its first misfit: rays move when the model does.
_COOLING = 0.5
_LONGEST_STEP = 0.5  # in the logarithm of a velocity


@dataclass(frozen=True, eq=False)
class Tomogram:
    """A fitted grid.

    coverage: metres of ray in each cell, not counting wild picks.
    picks, residual: the picks that were used, and their times less the grid's and the delay.
    delay: seconds; 0 unless it was fitted.
    """

    grid: Grid
    coverage: Floats
    picks: Picks
    residual: Floats
    delay: float
    misfit: Misfit


def tomography(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    *,
    cell: float | None = None,
    start: Grid | Stack | None = None,
    method: Method = METHODS[0],
    smoothing: float = 1.0,
    fit_delay: bool = False,
    on_step: Callable[[int], None] = lambda steps: None,
) -> Tomogram:
    """Fit vh and vv on square cells of `cell` metres to direct P picks.

    Without `cell` the cells are those of `start`, or as large as the sensors' spacing.
    `smoothing` multiplies the smoothing that the picks call for. `assumptions.fix` may hold vh or
    epsilon. `fit_delay` frees a time common to all picks. `on_step`
    is called each time that the rays are traced.
    """
    assumptions.check_names(FIXABLE)
    free = np.array([name not in assumptions.fix for name in FIXABLE])
    if not free.any():
        raise InputError("vh and epsilon are both held, which leaves nothing to fit; free one")
    picks = usable_picks(direct_picks(picks), assumptions)
    reference = starting_grid(picks, assumptions.fix, cell, start)
    search = _Search(picks, reference, free, assumptions.loss, _SOLVERS[method], fit_delay, on_step)
    # From a uniform model the rays are straight, so the first pass is a back-projection.
    for _ in range(_FIRST_PASSES):
        search.advance(huber_weights)
    search.descend(huber_weights, 0.05, search.learn)
    search.descend(robust_weights, 0.003, search.learn)
    if search.is_overfitted():
        search.descend(robust_weights, 0.02, search.relax)
    if smoothing != 1:
        search.prior = search.prior.smoothed(smoothing)
        search.descend(robust_weights, 0.003)
    return search.result()


class _Search:
    """The state of one inversion: the model, and what has been learnt of noise and roughness."""

    def __init__(
        self,
        picks: Picks,
        reference: Grid,
        free: Bools,
        loss: Loss,
        solver: Solver,
        fit_delay: bool,
        on_step: Callable[[int], None],
    ) -> None:
        self.picks, self.reference, self.loss = picks, reference, loss
        self.solver, self.fit_delay, self.on_step = solver, fit_delay, on_step
        self.prior = Prior.on(reference.panel, free)
        self.coefficients = np.zeros((2, *reference.panel.shape))
        self.linear = self._traced(self.coefficients)
        # How well a fixed random model is recovered measures the resolution (Hutchinson 1990).
        self.probe = np.random.default_rng(0).choice([-1.0, 1.0], self.coefficients.shape)
        self.recovered = np.zeros_like(self.probe)
        self.fitted = self.delay = 0.0

    def descend(self, weigh: _Weigh, tolerance: float, adapt: _Adapt | None = None) -> None:
        """Make passes until one changes the misfit by less than `tolerance` of itself."""
        for _ in range(_MOST_PASSES):
            if self.advance(weigh, adapt) < tolerance:
                return

    def advance(self, weigh: _Weigh, adapt: _Adapt | None = None) -> float:
        """Solve along the present rays and trace new ones. Returns the misfit's relative change."""
        residual = self._residual(self.linear)
        data = residual + self.linear.times(self.coefficients)
        floor, target, left = _COOLING * self._noise(residual), self.coefficients, residual
        for _ in range(_ROUNDS_A_PASS):
            noise = np.maximum(self._noise(left), floor)
            weight = (weigh if self.loss == "robust" else np.ones_like)(left / noise) / noise**2
            equations = NormalEquations(self.linear, weight, self.prior.deviation, self.fit_delay)
            start = equations.standardised(target)
            unknowns = self.solver(equations, equations.right_side(data), start, _STEPS_A_ROUND)
            target = unknowns * equations.deviation
            left = data - self.linear.times(target)
            left -= equations.delay(left)
            if adapt:
                adapt(equations, unknowns, left)
        self._move_towards(target, equations)
        before, after = (weight @ each**2 for each in (residual, self._residual(self.linear)))
        return float(abs(after - before) / max(before, len(weight) - self.fitted, 1))

    def result(self) -> Tomogram:
        residual = self._residual(self.linear)
        noise = self._noise(residual)
        wild = np.abs(residual) > WILD * noise
        misfit = Misfit.of(self.picks, residual, wild)
        log.info(
            "%d picks fitted to %.3g s rms; %d are wild, and the rest have errors of %.3g s",
            *(misfit.n, misfit.rms, misfit.outliers, np.median(noise)),
        )
        log.info("the picks resolve about %.0f numbers; %s", self.fitted, self.prior)
        grid, counted = self.linear.grid, self.picks.survey.take(~wild)
        covered = coverage(grid, counted.source, counted.receiver)
        return Tomogram(grid, covered, self.picks, residual, self.delay, misfit)

    def is_overfitted(self) -> bool:
        return self._closeness(self._residual(self.linear)) < 0.9 * _CLOSEST_FIT

    def relax(self, equations: NormalEquations, unknowns: Floats, residual: Floats) -> None:
        """Smooth more, or less, so that the residuals come up to the stated errors."""
        self._resolution(equations)
        factor = (_CLOSEST_FIT / max(self._closeness(residual), _CLOSEST_FIT / 2)) ** 2
        self.prior = self.prior.smoothed(max(factor, 0.5))

    def learn(self, equations: NormalEquations, unknowns: Floats, residual: Floats) -> None:
        """Move towards the roughness that makes the picks most probable."""
        self.prior = self.prior.learnt(unknowns, self._resolution(equations))

    def _closeness(self, residual: Floats) -> float:
        """The residuals' size over the stated errors; 1 where none are stated."""
        sigma = self.picks.sigma
        return 1.0 if sigma is None else noise_scale(residual / sigma, self.loss, self.fitted)

    def _resolution(self, equations: NormalEquations) -> Floats:
        """A noisy but unbiased diagonal of the resolution matrix. Its sum is kept as `fitted`."""
        signal = equations.apply(self.probe) - self.probe
        start = equations.standardised(self.recovered)
        recovered = conjugate_gradients(equations, signal, start, _STEPS_A_ROUND)
        resolved: Floats = recovered * self.probe
        self.recovered = recovered * equations.deviation
        self.fitted = float(np.clip(resolved.sum(), 0, 0.8 * len(self.picks)))
        return resolved

    def _move_towards(self, target: Floats, equations: NormalEquations) -> None:
        """Take the longest of a few steps that lowers the cost along true rays, if one does."""

        def cost(coefficients: Floats, linear: Linearised) -> float:
            roughness = np.sum(equations.standardised(coefficients) ** 2)
            residual = self._residual(linear)
            return float(equations.weight @ (residual - equations.delay(residual)) ** 2 + roughness)

        step, before = target - self.coefficients, cost(self.coefficients, self.linear)
        step /= max(1.0, np.abs(to_cells(step)).max() / _LONGEST_STEP)
        for share in (1.0, 0.4, 0.15):
            trial = self.coefficients + share * step
            if cost(trial, linear := self._traced(trial)) < before:
                self.coefficients, self.linear = trial, linear
                self.delay += equations.delay(self._residual(linear))
                return

    def _traced(self, coefficients: Floats) -> Linearised:
        horizontal, ratio = np.exp(to_cells(coefficients))
        vh, vv = self.reference.vh / horizontal, self.reference.vv / (horizontal * ratio)
        grid, survey = Grid(self.reference.panel, vh, vv), self.picks.survey
        self.on_step(1)
        return Linearised(grid, trace(grid, survey.source, survey.receiver))

    def _residual(self, linear: Linearised) -> Floats:
        return self.picks.time - self.delay - linear.rays.time

    def _noise(self, residual: Floats) -> Floats:
        """Each pick's error: its sigma, scaled up if the residuals say so, or else their spread."""
        stated = self.picks.sigma
        sigma = np.ones_like(residual) if stated is None else stated
        level = max(
            noise_scale(residual / sigma, self.loss, self.fitted), float(stated is not None)
        )
        return np.maximum(level * sigma, _NOISE_FLOOR * float(np.median(self.picks.time)))
