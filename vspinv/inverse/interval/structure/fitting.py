"""One trial fitted to picks by the least-squares core, with bent rays."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.geometry import wave_numbers
from vspinv.inverse.interval.layers import Data
from vspinv.inverse.interval.structure.trial import Trial
from vspinv.inverse.solve.least_squares import Prediction, Problem, Solution, excess_misfit, solve
from vspinv.rays.bent.care import EXACT, QUICK, Care
from vspinv.rays.bent.derivatives import Derivatives
from vspinv.rays.bent.search import FirstRays, first_arrivals
from vspinv.rays.bent.section import Section
from vspinv.rays.bent.shear import mixed, pure_waves, sh_share
from vspinv.rays.bent.tracer import end_segments, path_status, wave_blocks
from vspinv.rays.earth import Earth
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
        care: Care = QUICK,
    ) -> None:
        self.trial, self.earth = trial, earth
        pure, self._split = pure_waves(survey)
        self.turns, (time, steepness) = np.zeros(len(pure), bool), np.empty((2, len(pure)))
        sections = {wave: Section(earth, wave, pure) for wave in np.unique(pure.wave).tolist()}
        self._blocks: list[tuple[np.ndarray, Section, FirstRays]] = []
        for number, (wave, rows) in enumerate(wave_blocks(pure, len(earth))):
            before = None if guess is None else guess._blocks[number][2]
            found = first_arrivals(
                sections[wave], pure.take(rows), EXACT if earth.is_flat else care, before, direct
            )
            paths = found.paths
            is_true = path_status(sections[wave], paths) == "ok"
            time[rows] = np.where(is_true, found.time, np.nan)
            if guess is None:
                segments = paths.segments(sections[wave])
                first, last = end_segments(paths, segments)
                is_reverse = pure.source[rows, 2] > pure.receiver[rows, 2]
                steepness[rows] = segments.q[np.where(is_reverse, first, last)]
            self.turns[rows] = paths.turn != paths.layer[paths.last]
            self._blocks.append((rows, sections[wave], found))
        self._delays: Floats = guess._delays if guess else trial.site.delays(pure, steepness)
        self._share = sh_share(survey, self._split, time)
        self.delay = mixed(self._delays @ trial.delays, self._split, self._share)
        self.time = mixed(time, self._split, self._share) + self.delay

    def jacobian(self, wanted: Bools, depths: Floats) -> Floats:
        """By the trial's `wanted` unknowns, and then by new steps at `depths`."""
        own = int(wanted.sum())
        jacobian = np.empty((len(self.turns), own + len(depths) * len(self.trial.used)))
        for rows, section, arrivals in self._blocks:
            found = Derivatives(section, arrivals.paths)
            jacobian[rows, :own] = self.trial.jacobian(
                found, self.earth, self._delays[rows], wanted
            )
            if len(depths):
                jacobian[rows, own:] = self.trial.new_steps(found, self.earth, depths)
        return mixed(jacobian, self._split, self._share)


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
