"""A fitted section with the errors of its cells, and the verdict on each."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, BriefRecord, Floats, Strings
from vspinv.inverse.estimate import ANISOTROPY_LIMIT, VELOCITY_LIMIT, Misfit
from vspinv.inverse.solve.robust import OUTLIER_LIMIT, in_patches
from vspinv.inverse.solve.sparse import Leading
from vspinv.inverse.tomo.delay import Delay
from vspinv.inverse.tomo.linear import to_cells
from vspinv.inverse.tomo.misses import unexplained
from vspinv.inverse.tomo.search import Search
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import coverage
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_BLOCK_ENTRIES = 2_000_000


@dataclass(frozen=True, eq=False)
class Tomogram(BriefRecord):
    """A fitted grid. The fields of cells have the shape of `grid.vh`.

    coverage: metres of ray in each cell, not counting outliers that were given no weight.
    picks, residual: the picks that were used, and their times less the grid's and the delay.
    delay, delay_error: seconds; 0 unless it was fitted.
    vh_error, epsilon_error: one standard deviation in each cell; NaN for what was held.
    status: of each cell, "ok", "unresolved" or "poor_fit".
    """

    grid: Grid
    coverage: Floats
    picks: Picks
    residual: Floats
    delay: float
    delay_error: float
    misfit: Misfit
    vh_error: Floats | None = None
    epsilon_error: Floats | None = None
    status: Strings | None = None


def judged(search: Search, picks: Picks, delay: Delay) -> Tomogram:
    """The result of a finished search. `picks` still hold the delay."""
    grid, residual, order = search.linear.grid, search.residual, search.order
    noise = search.noise(residual)
    is_outlier = np.abs(residual) > OUTLIER_LIMIT * noise
    patch = in_patches(residual / noise, search.neighbours)
    used = ~is_outlier | patch | (search.loss == "squares")
    covered = coverage(grid, picks.survey.source[used], picks.survey.receiver[used])
    unfitted = unexplained(search, ~used)
    misfit = Misfit.of(picks.take(order), residual[order], is_outlier[order])
    misfit = replace(misfit, poor=misfit.poor or bool(unfitted.any()))

    velocity, ratio = _log_errors(search, np.hypot(delay.error, delay.ambiguous))
    epsilon = ratio * (1 + 2 * grid.epsilon)
    unresolved = (covered == 0) | (velocity > VELOCITY_LIMIT) | (epsilon > ANISOTROPY_LIMIT)
    status = np.where(misfit.poor, "poor_fit", np.where(unresolved, "unresolved", "ok"))
    found = Tomogram(
        *(grid, covered, picks, residual, delay.fitted, delay.error, misfit),
        vh_error=velocity * grid.vh,
        epsilon_error=epsilon,
        status=status,
    )
    log.info(
        "%d picks fitted to %.3g s rms; %d are outliers, and the rest have errors of %.3g s",
        *(misfit.n, misfit.rms, misfit.outliers, np.median(noise)),
    )
    log.info("the picks resolve about %.0f numbers", search.resolved)
    _describe("vh", grid.vh, velocity * grid.vh, covered > 0, " m/s")
    _describe("epsilon", grid.epsilon, epsilon, covered > 0)
    if misfit.poor:
        log.warning(
            "poor fit: %.3g s rms, with %d outliers among %d picks%s; see vsp-forward --residuals",
            *(misfit.rms, misfit.outliers, misfit.n, _where(picks, residual, unfitted)),
        )
    return found


def _log_errors(search: Search, delay_error: float) -> Floats:
    """The posterior deviations (2, columns, levels) of ln(vh) and ln(vh/vv); NaN where held."""
    weight, deviation = search.equations.weight / search.inflation**2, search.equations.deviation
    leading = Leading.of(search.linear, weight, deviation)
    equations = replace(search.equations, design=search.linear, weight=weight, leading=leading)
    panel, chosen = search.reference.panel, leading.chosen

    # What the picks hardly see keeps the prior's variance, spread evenly over the cells.
    unseen = deviation**2
    unseen[chosen] = 0
    variance = np.zeros((2, *panel.shape)) + unseen[:-1].reshape(2, -1, 1).mean(axis=1)[..., None]
    blocks = min(1 + len(chosen) * len(deviation) // _BLOCK_ENTRIES, len(chosen))
    for rows in np.array_split(equations.root, blocks):
        patterns = np.zeros((len(rows), len(deviation)))
        patterns[:, chosen] = rows * deviation[chosen]
        variance += np.sum(to_cells(patterns, panel) ** 2, axis=0)
    if delay_error:
        shift = deviation * equations.fitted(np.full(len(weight), delay_error))
        variance += to_cells(shift, panel) ** 2
    return np.where(search.prior.free[:, None, None], np.sqrt(variance), np.nan)


def _describe(name: str, field: Floats, error: Floats, covered: Bools, unit: str = "") -> None:
    low, median, high = np.percentile(field[covered], [0, 50, 100])
    usual = float(np.median(error[covered]))
    log.info(
        "where rays pass, %s runs from %.4g to %.4g%s%s; %s",
        *(name, low, high, unit),
        f", a span of {100 * (high - low) / median:.1f} % of its median" if unit else "",
        "it was held" if np.isnan(usual) else f"its median error is {usual:.2g}{unit}",
    )


def _where(picks: Picks, residual: Floats, together: Bools) -> str:
    if not together.any():
        return ""
    worst, survey = np.abs(residual * together).argmax(), picks.survey
    return (
        f", and {together.sum()} that miss together, worst from the source at z "
        f"{survey.source[worst, 2]:g} to the receiver at z {survey.receiver[worst, 2]:g}"
    )
