"""One trial fitted to picks by the least-squares core, with bent rays."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.geometry import wave_numbers
from vspinv.inverse.interval.layers import Data
from vspinv.inverse.interval.structure.trial import Trial
from vspinv.inverse.solve.least_squares import Prediction, Problem, Solution, excess_misfit, solve
from vspinv.rays.bent.tolerances import COARSE, Tolerances
from vspinv.rays.earth import Earth
from vspinv.rays.tracer import EarthRays, trace_earth
from vspinv.survey.records import Survey

# Angles of the straight path, in degrees, that part picks into groups with their own noise.
_GRAZING = (45.0, 55.0, 65.0, 73.0)
_SMALLEST_GROUP = 40
# The quick tracer's own error as a share of the time, and the fall in χ² that is lost in it.
TRACING_ERROR = 1e-5
_LEAST_GAIN = 3.0


class Traced:
    """The rays of a survey through a trial's earth, and their `time`, which includes their `delay`.

    `guess` is the same rays through a trial with the same layers. Its rays' shares of the delays
    are kept, so that the times stay smooth within a fit.
    """

    def __init__(
        self,
        trial: Trial,
        earth: Earth,
        survey: Survey,
        guess: "Traced | None" = None,
        direct: bool = False,
        tolerances: Tolerances = COARSE,
    ) -> None:
        self.trial, self.earth = trial, earth
        self._rays: EarthRays = trace_earth(
            earth,
            survey,
            head_waves=not direct,
            guess=None if guess is None else guess._rays,
            tolerances=tolerances,
        )
        self.turns = np.isfinite(self._rays.refractor)
        self._delays: Floats = guess._delays if guess else self._level_delays(survey)
        self.delay = self._delays @ trial.delays
        self.time = self._rays.time + self.delay

    def _level_delays(self, survey: Survey) -> Floats:
        is_reverse, rays = survey.source[:, 2] > survey.receiver[:, 2], self._rays
        cosine = rays.at_receiver().bed_cosine
        if is_reverse.any():
            cosine = np.where(is_reverse, rays.at_source().bed_cosine, cosine)
        return self.trial.site.delays(survey, np.nan_to_num(cosine**2, nan=1.0))

    def jacobian(self, wanted: Bools, depths: Floats) -> Floats:
        """By the trial's `wanted` unknowns, and then by new steps at `depths`."""
        found = self._rays.derivatives()
        own = self.trial.jacobian(found, self.earth, self._delays, wanted)
        if not len(depths):
            return own
        return np.hstack([own, self.trial.new_steps(found, self.earth, depths)])


@dataclass(frozen=True, eq=False)
class Fitted:
    """A trial at its best values: its rays, and the residuals and weights of the `data`."""

    data: Data
    rays: Traced
    solution: Solution

    @property
    def trial(self) -> Trial:
        return self.rays.trial


def fit_trial(
    data: Data,
    trial: Trial,
    iterations: int,
    *,
    rough: bool = False,
    guess: Traced | None = None,
    direct: bool = False,
) -> Fitted | None:
    """None if the trial is no possible earth. A `rough` fit may start far from its minimum."""
    spread, survey = trial.spread, data.picks.survey
    free = spread > 0
    whole = np.where(free, trial.x, trial.centre)
    tried: dict[bytes, Traced] = {}
    latest = guess

    def predict(x: Floats) -> Prediction | None:
        nonlocal latest
        values = whole.copy()
        values[free] = x
        moved = trial.at(values)
        if (earth := moved.earth()) is None:
            return None
        if latest is None or not np.array_equal(latest.trial.x, values):
            latest = Traced(moved, earth, survey, latest, direct)
        rays = tried[x.tobytes()] = latest
        jacobian = cache(lambda: rays.jacobian(free, np.empty(0)))
        return Prediction(rays.time, lambda rows: jacobian()[rows])

    if trial.at(whole).earth() is None:
        return None
    # Interfaces keep their order, and layers some thickness.
    gaps = np.diff(np.eye(len(whole))[trial.groups == "top"], axis=0)
    gaps = gaps[gaps[:, free].any(axis=1)] / trial.site.depth
    room = np.minimum(trial.site.thinnest / trial.site.depth, gaps @ whole / 2)
    least = room - gaps[:, ~free] @ whole[~free]
    problem = Problem(
        predict,
        data.picks.time,
        spread[free],
        centre=trial.centre[free],
        sigma=data.picks.sigma,
        groups=noise_groups(survey),
        margins=lambda x: (gaps[:, free] @ x - least, gaps[:, free]),
        delays=data.shots,
        least_noise=TRACING_ERROR if iterations else Problem.least_noise,
        reach=np.sqrt(free.sum()),
    )
    solution = solve(
        problem,
        whole[free],
        data.loss,
        rough=rough,
        warm=not rough,
        iterations=iterations,
        least_gain=_LEAST_GAIN,
        on_step=data.on_step,
    )
    return Fitted(data, tried[solution.x.tobytes()], solution)


def noise_groups(survey: Survey) -> Ints:
    """By wave, and by how level the ray is. Grazing rays feel every thin bed that the layers lack,
    and their first arrival is often too weak to have been the one picked."""
    wave, steepness = wave_numbers(survey), np.searchsorted(_GRAZING, survey.angle)
    for level in range(len(_GRAZING), 0, -1):
        few = np.bincount(wave, steepness == level)[wave] < _SMALLEST_GROUP
        steepness[few & (steepness == level)] -= 1
    return wave * (len(_GRAZING) + 1) + steepness


def misfit_costs(fits: list[Fitted]) -> Floats:
    """For fits of the same data: χ² above the least, and what their priors charge.

    Picks whose errors agree count as fewer. The fit that leaves most such agreement sets how few,
    or many thin layers would be paid for soaking it up.
    """
    solutions, inflation = (
        [fit.solution for fit in fits],
        max(fit.solution.inflation for fit in fits),
    )
    alike = [replace(each, inflation=inflation) for each in solutions]
    costs = excess_misfit(alike, fits[0].data.loss)
    for number, (fit, solution) in enumerate(zip(fits, solutions, strict=True)):
        spread = fit.trial.spread
        used = spread[spread > 0]
        moved = (fit.trial.x - fit.trial.centre)[spread > 0] / used
        information = solution.information * np.outer(
            used * (solution.inflation / inflation) ** 2, used
        )
        strength = np.maximum(np.linalg.eigvalsh(information), 0.0)
        costs[number] += moved @ moved + np.log1p(strength).sum()
        if fit.data.shots is not None:
            delay, precision = solution.delay, solution.delay_precision
            strength = np.bincount(fit.data.shots, solution.weight) / precision
            costs[number] += (precision * (delay @ delay) + np.log1p(strength).sum()) / inflation**2
    return costs
