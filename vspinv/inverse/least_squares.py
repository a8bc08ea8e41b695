"""The least-squares core: trust-region Gauss-Newton with robust weights and honest errors.

scipy's optimisers hold the whole Jacobian, which a million picks do not allow, and its bounds are
boxes, where elastic stability is curved. This one sums the normal equations block by block.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.inverse.robust import (
    WILD,
    Loss,
    correlation_inflation,
    huber_weights,
    median_scale,
    noise_scale,
    robust_weights,
)
from vspinv.inverse.trust_region import CLEARANCE, Quadratic

_BLOCK_ENTRIES = 2_000_000
# Noise is never taken to be below this share of the data, so exact data stay finite.
_NOISE_FLOOR = 1e-7
# A smaller group cannot give its own noise level.
_SMALLEST_GROUP = 20
_SHORTEST_STEP = 1e-9


class Prediction(NamedTuple):
    """Modelled data, NaN where there are none, and their Jacobian for any run of rows."""

    values: Floats
    jacobian: Callable[[slice], Floats]


@dataclass(frozen=True, eq=False)
class Problem:
    """Data, and the model that is to explain them.

    forward: the prediction for some unknowns, or None if they are not physical.
    observed: the data, best ordered so that neighbours in the survey are neighbours here.
    spread: how far each unknown could plausibly lie from its start. It scales the steps, and is
        a weak prior that keeps unseen unknowns near their start and their errors finite.
    centre: the prior's centre, if it is not the start.
    sigma: standard errors of the data, if known.
    groups: a label from 0 for each datum; each group has its own noise level.
    margins: quantities of order 1 that must stay positive, and their Jacobian.
    delays: a label from 0 for each datum; data with one label share an unknown constant, drawn
        from a distribution with zero mean whose width is estimated too.
    least_delay: that width is at least so many times the noise.
    """

    forward: Callable[[Floats], Prediction | None]
    observed: Floats
    spread: Floats
    centre: Floats | None = None
    sigma: Floats | None = None
    groups: Ints | None = None
    margins: Callable[[Floats], tuple[Floats, Floats]] | None = None
    delays: Ints | None = None
    least_delay: float = 0.01


@dataclass(frozen=True, eq=False)
class Solution:
    """The unknowns `x` and what is known of them.

    residual: observed less predicted less delay; NaN where nothing was predicted.
    noise: each datum's standard deviation, judged from the residuals.
    weight: each datum's weight in the fit.
    information: JᵀWJ, the inverse covariance from the data alone. It allows for a stated sigma
        that exceeds `noise`, for few degrees of freedom and for correlated residuals, all of
        which make the errors `inflation` times what the weights alone would give.
    gradient: JᵀWr.
    covariance: of `x`, from the data and the weak prior.
    """

    x: Floats
    residual: Floats
    noise: Floats
    weight: Floats
    information: Floats
    gradient: Floats
    covariance: Floats
    inflation: float
    delay: Floats
    delay_error: Floats

    @property
    def error(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    @property
    def broad_noise(self) -> Floats:
        """`noise`, widened to take in a part of the survey that a false minimum leaves unfitted."""
        return self.noise * _breadth(self.residual / self.noise)

    @property
    def wild(self) -> Bools:
        """The data that the model does not explain."""
        return ~(np.abs(self.residual) <= WILD * self.noise)


def solve(
    problem: Problem,
    start: Floats,
    loss: Loss = "robust",
    *,
    rough: bool = False,
    warm: bool = False,
    iterations: int = 100,
    on_step: Callable[[int], None] | None = None,
) -> Solution:
    """Minimise the misfit from `start`.

    A `rough` fit stops early, as a start for another. A `warm` one starts from such a fit, and so
    can tell wild data at once.
    """
    search = _Search(problem, start, loss, on_step)
    # Gains in χ² at which to stop: a third of an error in each unknown, and a sixtieth.
    coarse, fine = max(1.0, 0.1 * len(start)), 3e-4 * len(start)
    if loss == "squares":
        search.descend(np.ones_like, coarse if rough else fine, iterations)
        return search.solution()
    if not warm:
        search.descend(lambda u: huber_weights(u / _breadth(u)), coarse, iterations)
        standardised = search.residual() / search.noise
        if _breadth(standardised) > 1.25 * _core(standardised):
            search.descend(lambda u: huber_weights(u / _core(u)), coarse, iterations)
    if not rough:
        search.descend(robust_weights, fine, iterations)
    return search.solution()


def normal_equations(
    prediction: Prediction,
    residual: Floats,
    weight: Floats,
    unknowns: int,
    delays: Ints | None = None,
    delay_precision: float = 0.0,
) -> tuple[Floats, Floats]:
    """JᵀWJ and JᵀWr, with any delays eliminated (their Schur complement)."""
    normal, gradient = np.zeros((unknowns, unknowns)), np.zeros(unknowns)
    coupling = np.zeros((0 if delays is None else delays.max() + 1, unknowns))
    root, block = np.sqrt(weight), max(_BLOCK_ENTRIES // max(unknowns, 1), 1)
    for first in range(0, len(residual), block):
        rows = slice(first, first + block)
        weighted = prediction.jacobian(rows) * root[rows, None]
        weighted[~np.isfinite(weighted)] = 0.0
        # Rays to shallow levels see none of the last unknowns, which are the deep layers'.
        seen = slice(np.flatnonzero(weighted.any(axis=0)).max(initial=-1) + 1)
        weighted = weighted[:, seen]
        normal[seen, seen] += weighted.T @ weighted
        gradient[seen] += weighted.T @ np.nan_to_num(residual[rows] * root[rows])
        if delays is not None:
            np.add.at(coupling[:, seen], delays[rows], weighted * root[rows, None])
    if delays is not None:
        precision = np.maximum(np.bincount(delays, weight) + delay_precision, 1e-300)
        normal -= coupling.T @ (coupling / precision[:, None])
    return normal, gradient


def posterior_covariance(information: Floats, spread: Floats) -> Floats:
    """The covariance from the data's information and a prior of the given spread."""
    scales = np.outer(spread, spread)
    strength, axes = np.linalg.eigh(information * scales)
    # Below rounding error, a direction is one that the data do not see.
    strength[strength < 1e-15 * strength.max(initial=0.0)] = 0.0
    covariance: Floats = (axes / (1 + strength)) @ axes.T * scales
    return covariance


def excess_misfit(rivals: Sequence[Solution], loss: Loss) -> Floats:
    """The χ² of each solution of the same data, above that of the best."""
    noises = [rival.broad_noise for rival in rivals]
    quietest = int(np.argmin([np.mean(np.log(noise)) for noise in noises]))
    squares = np.array([(rival.residual / noises[quietest]) ** 2 for rival in rivals])
    ceiling = WILD**2 if loss == "robust" else np.nanmax(squares)
    misfit = np.fmin(squares, ceiling).sum(axis=1) / rivals[quietest].inflation ** 2
    excess: Floats = misfit - misfit.min()
    return excess


class _Search:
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
            _NOISE_FLOOR * float(np.median(np.abs(problem.observed) / self.sigma)), 1e-100
        )
        self.groups = _group_rows(problem.groups, len(problem.observed))
        self.delay = np.zeros(0 if problem.delays is None else problem.delays.max() + 1)
        self.delay_precision = 1 / np.mean(
            (self.floor * self.sigma) ** 2 + np.nan_to_num(self._raw(prediction)) ** 2
        )
        # So many correlated data are worth one, against the prior and in the errors.
        self.redundancy = 1.0
        self.fitted = float(len(self.x))
        self.weight = self.noise = self.sigma

    def descend(self, weigh: Callable[[Floats], Floats], tolerance: float, iterations: int) -> None:
        """Iterate until a step gains less than `tolerance` in χ²."""
        radius, spread = 0.5, self.problem.spread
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
                    radius = min(max(radius, 2 * length), 2.0)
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
            cost += WILD**2 * np.count_nonzero(self.weight[lost])
        if self.problem.delays is not None:
            delay = self._best_delays(raw)
            raw = raw - delay[self.problem.delays]
            cost += self.delay_precision * float(delay @ delay)
        return cost + float(self.weight @ raw**2)

    def _reweigh(self, weigh: Callable[[Floats], Floats]) -> None:
        self._weigh(weigh)
        for _ in range(4 if len(self.delay) else 0):
            self.delay = self._best_delays(np.nan_to_num(self._raw(self.prediction)))
            # MacKay's update of the delays' variance, from how many of them the data determine.
            total = self._delay_weight()
            determined = float(np.sum(total / (total + self.delay_precision)))
            least = self.problem.least_delay * float(np.median(self.noise))
            variance = max(float(self.delay @ self.delay) / determined, least**2)
            self.delay_precision, self.fitted = 1 / variance, len(self.x) + determined
            self._weigh(weigh)
        self.redundancy = correlation_inflation(self.residual() / self.noise) ** 2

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


def _breadth(standardised: Floats) -> float:
    """The scale, at least 1, within which nine in ten residuals lie.

    Far from the fit, a whole layer's picks may miss while the rest agree. They are not wild.
    """
    size = np.abs(standardised[np.isfinite(standardised)])
    return max(1.0, float(np.quantile(size, 0.9)) / 1.645) if len(size) else 1.0


def _core(standardised: Floats) -> float:
    """The scale of the better half of the residuals, which many wild ones do not widen."""
    return max(median_scale(standardised), 0.5)


def _group_rows(groups: Ints | None, count: int) -> list[Ints]:
    if groups is None:
        return [np.arange(count)]
    rows = [np.flatnonzero(groups == label) for label in np.unique(groups)]
    return rows if min(map(len, rows)) >= _SMALLEST_GROUP else [np.arange(count)]
