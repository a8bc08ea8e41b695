"""The passes of a tomography: solve along the rays, learn noise and roughness, trace again."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.solve.robust import WILD, Loss, noise_scale
from vspinv.inverse.tomo.linear import Linearised, NormalEquations, Solver, conjugate_gradients
from vspinv.inverse.tomo.prior import Prior, to_cells
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import trace
from vspinv.survey.records import Picks

_Weigh = Callable[[Floats], Floats]
# Changes the prior, given a round's equations, their solution and the residual that it leaves.
_Adapt = Callable[[NormalEquations, Floats, Floats], None]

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
# An error that many picks share pulls harder than one of its size that they do not.
_SHARED_ERROR = 5.0
_LONGEST_STEP = 0.5  # in the logarithm of a velocity


class Search:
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
        self.held_noise: Floats | None = None

    def descend(self, weigh: _Weigh, tolerance: float, adapt: _Adapt | None = None) -> None:
        """Make passes until one changes the misfit by less than `tolerance` of itself."""
        for _ in range(_MOST_PASSES):
            if self.advance(weigh, adapt) < tolerance:
                return

    def advance(self, weigh: _Weigh, adapt: _Adapt | None = None) -> float:
        """Solve along the present rays and trace new ones. Returns the misfit's relative change."""
        residual = self.residual(self.linear)
        data = residual + self.linear.times(self.coefficients)
        floor, target, left = _COOLING * self.noise(residual), self.coefficients, residual
        for _ in range(_ROUNDS_A_PASS):
            noise = np.maximum(self.noise(left), floor)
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
        before, after = (weight @ each**2 for each in (residual, self.residual(self.linear)))
        return float(abs(after - before) / max(before, len(weight) - self.fitted, 1))

    def hold_anisotropy(self) -> None:
        """Return epsilon to the reference's, and trust each pick less as far as it asked otherwise.

        Otherwise false bodies would be built to stand in for the anisotropy. This way vh stays the
        horizontal velocity, and what is missing shows in the residuals of steep rays (Rao and
        Wang, section 1).
        """
        anisotropy = self.coefficients * np.array([0, 1])[:, None, None]
        missing = _SHARED_ERROR * self.linear.times(anisotropy)
        self.held_noise = np.hypot(self.noise(self.residual(self.linear)), missing)
        self.prior = replace(self.prior, free=np.array([True, False]))
        self.coefficients = self.coefficients - anisotropy
        self.linear = self._traced(self.coefficients)

    def delay_error(self) -> float:
        """One standard deviation of the fitted delay, most of it from its trade-off with vh."""
        residual = self.residual(self.linear)
        noise = self.noise(residual)
        weight = (np.abs(residual) <= WILD * noise) / noise**2
        equations = NormalEquations(self.linear, weight, self.prior.deviation, fit_delay=True)
        mean = equations.deviation * self.linear.back_projected(weight / weight.sum())
        spread = conjugate_gradients(equations, mean, 0 * mean, 20 * _STEPS_A_ROUND)
        return float(np.sqrt(1 / weight.sum() + np.sum(mean * spread)))

    def is_overfitted(self) -> bool:
        return self._closeness(self.residual(self.linear)) < 0.9 * _CLOSEST_FIT

    def relax(self, equations: NormalEquations, unknowns: Floats, residual: Floats) -> None:
        """Smooth more, or less, so that the residuals come up to the stated errors."""
        self._resolution(equations)
        factor = _CLOSEST_FIT / max(self._closeness(residual), _CLOSEST_FIT / 4)
        self.prior = self.prior.smoothed(max(factor, 0.5))

    def learn(self, equations: NormalEquations, unknowns: Floats, residual: Floats) -> None:
        """Move towards the roughness that makes the picks most probable."""
        self.prior = self.prior.learnt(unknowns, self._resolution(equations))

    def _closeness(self, residual: Floats) -> float:
        """The residuals' size over the stated errors; 1 where none are stated."""
        if self.picks.sigma is None:
            return 1.0
        scaled = residual / self.picks.sigma
        tame = scaled[np.abs(scaled) <= WILD]
        return noise_scale(tame, "squares", self.fitted) if len(tame) else 1.0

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
            residual = self.residual(linear)
            return float(equations.weight @ (residual - equations.delay(residual)) ** 2 + roughness)

        step, before = target - self.coefficients, cost(self.coefficients, self.linear)
        step /= max(1.0, np.abs(to_cells(step)).max() / _LONGEST_STEP)
        for share in (1.0, 0.4, 0.15):
            trial = self.coefficients + share * step
            if cost(trial, linear := self._traced(trial)) < before:
                self.coefficients, self.linear = trial, linear
                self.delay += equations.delay(self.residual(linear))
                return

    def _traced(self, coefficients: Floats) -> Linearised:
        horizontal, ratio = np.exp(to_cells(coefficients))
        vh, vv = self.reference.vh / horizontal, self.reference.vv / (horizontal * ratio)
        grid, survey = Grid(self.reference.panel, vh, vv), self.picks.survey
        self.on_step(1)
        return Linearised(grid, trace(grid, survey.source, survey.receiver))

    def residual(self, linear: Linearised) -> Floats:
        return self.picks.time - self.delay - linear.rays.time

    def noise(self, residual: Floats) -> Floats:
        """Each pick's error: its sigma, scaled up if the residuals say so, or else their spread."""
        if self.held_noise is not None:
            return self.held_noise
        stated = self.picks.sigma
        sigma = np.ones_like(residual) if stated is None else stated
        level = max(
            noise_scale(residual / sigma, self.loss, self.fitted), float(stated is not None)
        )
        return np.maximum(level * sigma, _NOISE_FLOOR * float(np.median(self.picks.time)))
