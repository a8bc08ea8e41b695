"""The iterations of one least-squares fit, with the noise and any delays judged as it goes."""

from collections.abc import Callable

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.inverse.solve.normal_equations import normal_equations, posterior_covariance
from vspinv.inverse.solve.problem import Prediction, Problem, Solution
from vspinv.inverse.solve.robust import (
    OUTLIER_LIMIT,
    Loss,
    correlation_inflation,
    huber_weights,
    noise_scale,
)
from vspinv.inverse.solve.trust_region import CLEARANCE, Quadratic

# A smaller group cannot give its own noise level.
_SMALLEST_GROUP = 20
_SHORTEST_STEP = 1e-9
# The width of the delays is at least this share of the noise.
_LEAST_DELAY = 0.01


class Descent:
    """The state of one minimisation. Steps are in units of the spread."""

    def __init__(
        self, problem: Problem, start: Floats, loss: Loss, on_step: Callable[[int], None] | None
    ) -> None:
        self.problem, self.loss, self.on_step = problem, loss, on_step
        self.x = np.array(start, dtype=float)
        self.centre = self.x if problem.centre is None else problem.centre
        prediction = problem.forward(self.x)
        if prediction is None or not np.isfinite(prediction.values).any():
            raise InputError("the starting model predicts none of the data; check what is fixed")
        self.prediction = prediction
        self.sigma = np.ones_like(problem.observed) if problem.sigma is None else problem.sigma
        self.floor = max(
            problem.least_noise * float(np.median(np.abs(problem.observed) / self.sigma)), 1e-100
        )
        self.groups = _group_rows(problem.groups, len(problem.observed))
        self.delay = np.zeros(0 if problem.delays is None else problem.delays.max() + 1)
        widest = np.mean((self.floor * self.sigma) ** 2 + np.nan_to_num(self._raw(prediction)) ** 2)
        self.delay_precision: Floats = np.full(len(self.delay), 1 / widest)
        # So many correlated data are worth one, against the prior and in the errors.
        self.redundancy = 1.0
        self.fitted = float(len(self.x))
        self.weight = self.noise = self.sigma
        if len(self.delay) and loss == "robust":
            # A large delay must be found before its data are taken for outliers.
            self._reweigh(huber_weights)

    def descend(self, weigh: Callable[[Floats], Floats], tolerance: float, iterations: int) -> None:
        """Iterate until a step gains less than `tolerance` in χ²."""
        radius, spread = 0.5 * self.problem.reach, self.problem.spread
        self._reweigh(weigh)
        for _ in range(iterations if len(self.x) else 0):
            normal, gradient = self._normal_equations()
            local = Quadratic(
                normal * np.outer(spread, spread) + self.redundancy * np.eye(len(spread)),
                gradient * spread - self.redundancy * (self.x - self.centre) / spread,
            )
            gained, radius = self._advance(local, radius, tolerance)
            self._reweigh(weigh)
            if self.on_step:
                self.on_step(1)
            if gained < tolerance:
                return

    def solution(self) -> Solution:
        residual = self.residual()
        inflation = self.redundancy**0.5
        freedom = np.isfinite(residual).sum() - self.fitted
        # Student's t: a noise level from few residuals is itself uncertain.
        doubt = np.sqrt(freedom / (freedom - 2)) if freedom > 2.5 else 3.0
        if self.problem.sigma is None:
            inflation *= doubt
        else:
            inflation *= max(1.0, float(np.median(self.sigma / self.noise)))
        normal, gradient = self._normal_equations()
        information = normal / inflation**2
        covariance = posterior_covariance(information, self.problem.spread)
        delay_error = inflation / np.sqrt(self._delay_weight() + self.delay_precision)
        return Solution(
            self.x,
            residual,
            self.noise,
            self.weight,
            information,
            gradient,
            covariance,
            inflation,
            self.delay,
            delay_error,
            self.delay_precision,
            np.zeros(len(residual), dtype=bool),
        )

    def _advance(self, local: Quadratic, radius: float, tolerance: float) -> tuple[float, float]:
        """Take the first step that lowers the cost. Returns what it gained and the next radius."""
        spread, bounds = self.problem.spread, self.problem.margins
        margins, slopes = bounds(self.x) if bounds else (np.empty(0), np.empty((0, len(spread))))
        cost, slopes = self._cost(self.x, self.prediction), slopes * spread
        needed = np.minimum(CLEARANCE, 2 * margins) - margins
        while radius > _SHORTEST_STEP:
            step = local.step(radius, needed, slopes)
            prediction = self.problem.forward(self.x + step * spread)
            if prediction is None and bounds:
                # The bound curves, so aim inside it by what this step fell short.
                curvature = margins + slopes @ step - bounds(self.x + step * spread)[0]
                step = local.step(radius, needed + np.fmax(curvature, 0.0), slopes)
                prediction = self.problem.forward(self.x + step * spread)
            trial = self.x + step * spread
            length, expected = float(np.linalg.norm(step)), local.gain(step)
            gained = -np.inf if prediction is None else cost - self._cost(trial, prediction)
            if prediction is not None and gained > 0:
                self.x, self.prediction = trial, prediction
                if gained < 0.25 * expected:
                    radius = length / 2
                elif gained > 0.6 * expected:
                    radius = min(max(radius, 2 * length), 2 * self.problem.reach)
                return (max(gained, expected) if length > _SHORTEST_STEP else 0.0), radius
            if prediction is not None and expected < tolerance:
                break
            radius = min(radius, length) / 4
        return 0.0, radius

    def _raw(self, prediction: Prediction) -> Floats:
        return self.problem.observed - prediction.values

    def residual(self) -> Floats:
        delays, raw = self.problem.delays, self._raw(self.prediction)
        return raw if delays is None else raw - self.delay[delays]

    def _cost(self, x: Floats, prediction: Prediction) -> float:
        """χ² at the present weights, with the best delays for this prediction."""
        raw = self._raw(prediction)
        lost = np.isnan(raw)
        cost = self.redundancy * float(np.sum(((x - self.centre) / self.problem.spread) ** 2))
        if lost.any():
            # A ray that ceases to exist must not count as a gain.
            raw = np.nan_to_num(np.where(lost, self._raw(self.prediction), raw))
            cost += OUTLIER_LIMIT**2 * np.count_nonzero(self.weight[lost])
        if self.problem.delays is not None:
            delay = self._best_delays(raw)
            raw = raw - delay[self.problem.delays]
            cost += float(self.delay_precision @ delay**2)
        return cost + float(self.weight @ raw**2)

    def _reweigh(self, weigh: Callable[[Floats], Floats]) -> None:
        self._weigh(weigh)
        for _ in range(4 if len(self.delay) else 0):
            self.delay = self._best_delays(np.nan_to_num(self._raw(self.prediction)))
            self._judge_delays()
            self._weigh(weigh)
        self.redundancy = correlation_inflation(self.residual() / self.noise) ** 2

    def _judge_delays(self) -> None:
        """The variance of each delay: that of most, and more for one that is far out among them.

        MacKay's update gives the first, from how many of the delays the data determine.
        """
        total = self._delay_weight() + 1e-30 * self.delay_precision
        share, usual = total / (total + self.delay_precision), 1 / self.delay_precision.max()
        alone = self.delay / share
        excess = np.maximum(alone**2 - OUTLIER_LIMIT**2 * (usual + 1 / total), 0.0)
        counts = usual / (usual + excess)
        least = _LEAST_DELAY * float(np.median(self.noise))
        usual = max(float(counts**2 @ self.delay**2 / (counts**2 @ share)), least**2)
        self.delay_precision, self.fitted = 1 / (usual + excess), len(self.x) + float(share.sum())

    def _weigh(self, weigh: Callable[[Floats], Floats]) -> None:
        scaled = self.residual() / self.sigma
        level = np.empty_like(scaled)
        for rows in self.groups:
            share = self.fitted * len(rows) / len(scaled)
            level[rows] = max(noise_scale(scaled[rows], self.loss, share), self.floor)
        self.noise = level * self.sigma
        self.weight = np.where(np.isnan(scaled), 0.0, weigh(scaled / level)) / self.noise**2

    def _delay_weight(self) -> Floats:
        delays = self.problem.delays
        return np.empty(0) if delays is None else np.bincount(delays, self.weight).astype(float)

    def _best_delays(self, raw: Floats) -> Floats:
        assert self.problem.delays is not None
        pull = np.bincount(self.problem.delays, self.weight * raw)
        delay: Floats = pull / (self._delay_weight() + self.delay_precision)
        return delay

    def _normal_equations(self) -> tuple[Floats, Floats]:
        delays, residual = self.problem.delays, self._raw(self.prediction)
        if delays is not None:
            residual = residual - self._best_delays(np.nan_to_num(residual))[delays]
        return normal_equations(
            self.prediction, residual, self.weight, len(self.x), delays, self.delay_precision
        )


def _group_rows(groups: Ints | None, count: int) -> list[Ints]:
    if groups is None:
        return [np.arange(count)]
    rows = [np.flatnonzero(groups == label) for label in np.unique(groups)]
    return rows if min(map(len, rows)) >= _SMALLEST_GROUP else [np.arange(count)]
