"""One model fitted to picks by the least-squares core, and the evidence for it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.forward import Jacobian, Traced
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import by_properties
from vspinv.inverse.interval.site import GRADIENTS
from vspinv.inverse.solve.evidence import Linearised
from vspinv.inverse.solve.least_squares import Prediction, Problem, Solution, excess_misfit, solve
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.normal_equations import normal_equations
from vspinv.inverse.solve.robust import median_scale
from vspinv.rays.layered.arrivals import STATUSES

# While models are compared, no pick counts as more exact than this share of its time. An assumed
# vs0 alone can leave half of it, and exact times would otherwise buy a layer for every flaw.
SEARCH_NOISE = 2.5e-4
# The error of coarsely bent rays as a share of the time, and the fall in χ² that is lost in it.
TRACING_ERROR, _LEAST_GAIN = 1e-5, 2.0
# The share of the rays that may be lost where interfaces cross.
_FEW_PINCHED = 0.002


@dataclass(frozen=True, eq=False)
class Fit:
    """A model at its best values: its rays, and the residuals and weights of its data."""

    traced: Traced
    solution: Solution

    @property
    def model(self) -> Model:
        return self.traced.model

    @property
    def data(self) -> Data:
        return self.traced.data

    def linearised(self, jacobian: Callable[[slice], Floats], offset: Floats) -> Linearised:
        """The problem in unknowns with this Jacobian, which now lie `offset` from their centres."""
        solution, scale = self.solution, self.solution.inflation**2
        normal, gradient = normal_equations(
            Prediction(self.traced.time, jacobian),
            *(solution.residual, solution.weight / scale, len(offset)),
            *(self.data.shot if self.data.has_statics else None, solution.delay_precision / scale),
        )
        return Linearised(normal, gradient + normal @ offset)

    def widened(self, model: Model, depths: Floats) -> tuple[Model, Linearised]:
        """A model of the same earth with more tops, and the problem in all its unknowns."""
        fine = model.with_tops(depths)
        wanted = np.ones(len(fine.x), bool)
        wanted[fine.places["top"]] = fine.movable
        if model.site.is_flat:
            wanted[np.concatenate([fine.places[name] for name in GRADIENTS])] = False
        jacobian = Jacobian(self.traced, model, depths, wanted)
        some = self.linearised(jacobian, (fine.x - fine.centre)[wanted])
        problem = Linearised(np.zeros((len(wanted),) * 2), np.zeros(len(wanted)))
        problem.normal[np.ix_(wanted, wanted)], problem.rhs[wanted] = some.normal, some.rhs
        return fine, problem

    def is_exact(self, share: float = SEARCH_NOISE / 4) -> bool:
        """Whether it leaves less than this share of the times, as only computed ones allow."""
        picks = self.data.picks
        stated = 0.0 if picks.sigma is None else picks.sigma
        misfit = median_scale(np.hypot(self.solution.residual, stated) / picks.time)
        return misfit < share and len(self.data) > 2 * len(self.solution.x)

    def statics_gain(self) -> float:
        """The score that the shots' delays earn."""
        solution = self.solution
        if not self.data.has_statics:
            return 0.0
        strength = np.bincount(self.data.shot, solution.weight) / solution.delay_precision
        fitted = solution.delay**2 * solution.delay_precision * (1 + strength)
        return float(np.sum(fitted - np.log1p(strength))) / solution.inflation**2


def fit_model(
    data: Data,
    model: Model,
    iterations: int,
    *,
    rough: bool = False,
    final: bool = False,
    held: Bools | bool = False,
    guess: Fit | None = None,
) -> Fit | None:
    """The model near its minimum; None if it is no possible earth.

    A `rough` fit may start far from there. A `final` one takes the picks as exact as they are.
    `held` marks unknowns that stay as they are. `iterations` is for bent rays; flat ones get more.
    """
    std = model.prior_std
    model, free = (
        model.at(np.where(std > 0, model.x, model.centre)),
        (std > 0) & np.logical_not(held),
    )
    if (earth := model.earth) is None:
        return None
    latest = Traced(model, data, guess.traced if guess and guess.data.picks is data.picks else None)
    latest = _without_pinch_outs(latest) if iterations and not final else latest
    start, whole, most_pinched = latest.model, latest.model.x, _pinched(latest) + _FEW_PINCHED

    def moved(x: Floats) -> Model:
        values = whole.copy()
        values[free] = x
        return start if np.array_equal(values, whole) else model.at(values)

    def predict(x: Floats) -> Prediction | None:
        nonlocal latest
        if (trial := moved(x)).earth is None:
            return None
        if trial is not latest.model:
            if _pinched(traced := Traced(trial, data, latest)) > most_pinched:
                return None
            latest = traced
        return Prediction(latest.time, Jacobian(latest, trial, np.empty(0), free))

    is_flat = earth.is_flat and not any(map(model.sizes.get, (*model.site.shapes, *GRADIENTS)))
    problem = Problem(
        predict,
        data.picks.time,
        std[free],
        centre=model.centre[free],
        sigma=data.picks.sigma,
        groups=data.noise_groups(),
        margins=_Margins(start, free, moved),
        delays=data.shot if data.has_statics else None,
        least_noise=(Problem.least_noise if is_flat else TRACING_ERROR) if final else SEARCH_NOISE,
        neighbours=Neighbourhood(data.picks.survey) if final and model.site.is_flat else None,
        reach=np.sqrt(max(free.sum(), 1)),
    )
    solution = solve(
        problem,
        whole[free],
        data.loss,
        rough=rough,
        warm=not rough,
        iterations=iterations * (1 if not is_flat else 12 if final else 4),
        least_gain=0.0
        if final and is_flat
        else max(_LEAST_GAIN, 0.04 * free.sum() * (not is_flat)),
        on_step=data.on_step,
    )
    best = moved(solution.x)
    if not np.array_equal(latest.model.x, best.x):
        latest = Traced(best, data, latest)
    return Fit(latest, solution)


def _without_pinch_outs(traced: Traced) -> Traced:
    """With its beds drawn toward level until few rays meet a place where interfaces have crossed.

    Such a ray has no time, and so could never pull them apart.
    """
    for _ in range(5):
        if _pinched(traced) <= _FEW_PINCHED:
            break
        model = traced.model
        tilted = (name for name, shape in model.site.shapes.items() if shape.target != "lateral")
        amounts = {**model.amounts, **{name: 0.6 * model.amounts[name] for name in tilted}}
        traced = Traced(replace(model, amounts=amounts), traced.data, traced)
    return traced


def _pinched(traced: Traced) -> float:
    return float(np.mean(traced.rays.outcome == STATUSES.index("pinch_out")))


def refitted(fit: Fit, data: Data, iterations: int, *, final: bool = False) -> Fit:
    """The fit's model, fitted again to these data."""
    again = fit_model(data, fit.model, iterations, final=final, guess=fit)
    assert again is not None
    return again


def score_gain(fit: Fit, rival: Fit) -> float:
    """Twice the logarithm of the Bayes factor between two fits of the same data (Laplace).

    Picks whose errors agree count as fewer. The fit that leaves most such agreement sets how few,
    or many thin layers would be paid for soaking it up.
    """
    inflation = max(fit.solution.inflation, rival.solution.inflation)
    alike = [replace(each.solution, inflation=inflation) for each in (fit, rival)]
    costs = excess_misfit(alike, fit.data.loss)
    for number, each in enumerate((fit, rival)):
        model, solution, std = each.model, each.solution, each.model.prior_std
        moved, std = (model.x - model.centre)[std > 0] / std[std > 0], std[std > 0]
        information = (
            solution.information * np.outer(std, std) * (solution.inflation / inflation) ** 2
        )
        strength = np.maximum(np.linalg.eigvalsh(information), 0.0)
        costs[number] += moved @ moved + np.log1p(strength).sum()
        if each.data.has_statics:
            delay, precision = solution.delay, solution.delay_precision
            strength = np.bincount(each.data.shot, solution.weight) / precision
            costs[number] += (precision @ delay**2 + np.log1p(strength).sum()) / inflation**2
    return float(costs[1] - costs[0])


class _Margins:
    """What must stay positive in a fit, and its slopes: stability, and the room of the tops.

    Tops keep their order. A direct wave's time jumps as a top passes its receiver, so among direct
    waves a top also keeps between its two levels, and only a new choice takes it past one.
    """

    def __init__(self, start: Model, free: Bools, moved: Callable[[Floats], Model]) -> None:
        site, tops = start.site, start.tops
        own = np.eye(len(tops))
        rows, least = np.diff(own, axis=0), np.minimum(site.thinnest, np.diff(tops) / 2)
        if not start.head_waves:
            levels = np.r_[-np.inf, site.levels, np.inf]
            below = np.searchsorted(levels, tops, side="right")
            rows = np.vstack([rows, own, -own])
            # A fibre's channels are too close to hold it, and each has few of the picks.
            slack = np.where(levels[below] - levels[below - 1] > site.thinnest, 0.0, np.inf)
            least = np.r_[least, levels[below - 1] - slack, -levels[below] - slack]
        is_live = rows[:, free[start.places["top"]]].any(axis=1) & np.isfinite(least)
        self._rows, self._least = rows[is_live] / site.thinnest, least[is_live] / site.thinnest
        self._free, self._moved = free, moved

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        model = self._moved(x)
        margins, slopes = (
            [self._rows @ model.tops - self._least],
            [np.zeros((len(self._rows), len(self._free)))],
        )
        slopes[0][:, model.places["top"]] = self._rows
        for row, layer in enumerate(model.layers):
            if layer.start.vs0 and layer.free:
                margin, slope = layer.margins(layer.x)
                margins.append(margin)
                slopes.append(np.zeros((len(margin), len(self._free))))
                by_steps = np.tile(slope @ by_properties(layer, model.properties), row + 1)
                slopes[-1][:, : by_steps.shape[1]] = by_steps
        return np.concatenate(margins), np.vstack(slopes)[:, self._free]
