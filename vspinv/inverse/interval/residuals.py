"""What a fit leaves of every pick, and the delays that it gives them."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.fitting import TRACING_ERROR, Fit
from vspinv.inverse.interval.forward import DELAYS, Traced
from vspinv.inverse.interval.site import LEVEL_DELAYS
from vspinv.inverse.solve.robust import OUTLIER_LIMIT, huber_weights, noise_scale, robust_weights
from vspinv.rays.bent.tolerances import FINE
from vspinv.rays.layered.paths import blocks

_BLOCK = 20_000
# The delays that a table of statics can hold, where they are alike for all the picks of a shot.
_OF_SHOTS = ("delay", "skip", "setting_time")


@dataclass(frozen=True, eq=False)
class Leftover:
    """In seconds, for all picks, where the fit may have had a sample.

    residual: less every delay; NaN for a pick with no ray.
    noise: the standard deviation of that.
    delay: all its delays together, of which `static` is its shot's and `of_level` its level's.
    static_error: of each shot.
    """

    residual: Floats
    noise: Floats
    delay: Floats
    static: Floats
    of_level: Floats
    static_error: Floats

    @classmethod
    def of(cls, data: Data, fit: Fit) -> "Leftover":
        picks, shot, solution = data.picks, data.shot, fit.solution
        raw, delay, common, of_level = np.empty((4, len(data)))
        is_exact = len(fit.data) == len(data) and fit.traced.rays.earth.is_flat
        for rows in [slice(None)] if is_exact else blocks(len(data), _BLOCK):
            traced = fit.traced if is_exact else Traced(fit.model, data.take(rows), tolerances=FINE)
            raw[rows] = picks.time[rows] - traced.time
            delay[rows], common[rows] = traced.delays(*DELAYS), traced.delays(*_OF_SHOTS)
            of_level[rows] = traced.delays(*LEVEL_DELAYS)
        count = np.maximum(np.bincount(shot), 1)
        mean = (np.bincount(shot, common) / count)[shot]
        is_alike = np.bincount(shot, np.abs(common - mean) > 1e-9 * picks.time) == 0
        shared = np.where(is_alike[shot], mean, traced.delays("delay")[0])

        own, error = np.zeros((2, len(count)))
        noise = _noise(data, raw, fit)
        if fit.data.has_statics:
            prior = np.full(len(count), solution.delay_precision.max())
            prior[: len(solution.delay)], own[: len(solution.delay)] = (
                solution.delay_precision,
                solution.delay,
            )
            for weigh in 3 * [huber_weights] * (len(fit.data) < len(data)) + 2 * [robust_weights]:
                noise = _noise(data, raw - own[shot], fit)
                weight = weigh((raw - own[shot]) / noise) if data.loss == "robust" else 1 + 0 * raw
                weight = np.nan_to_num(weight) / noise**2
                precision = np.bincount(shot, weight) + prior
                own = np.bincount(shot, weight * np.nan_to_num(raw)) / precision
            error = solution.inflation / np.sqrt(precision)
        return cls(raw - own[shot], noise, delay + own[shot], shared + own[shot], of_level, error)

    @property
    def is_outlier(self) -> Bools:
        return ~(np.abs(self.residual) <= OUTLIER_LIMIT * self.noise)


def _noise(data: Data, residual: Floats, fit: Fit) -> Floats:
    sigma = np.ones(len(data)) if data.picks.sigma is None else data.picks.sigma
    groups, noise = data.noise_groups(), np.empty(len(data))
    for rows in (groups == group for group in np.unique(groups)):
        fitted = len(fit.solution.x) * rows.mean()
        level = noise_scale(residual[rows] / sigma[rows], data.loss, fitted)
        noise[rows] = level * sigma[rows]
    return np.fmax(noise, TRACING_ERROR * data.picks.time)
