"""What one set of picks says of structure: whether flat layers serve, and the earth if not."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval.flat import FlatFit, given_interfaces
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.interval.plan import Plan
from vspinv.inverse.interval.result import Intervals, Statics
from vspinv.inverse.interval.start import starting_layers
from vspinv.inverse.interval.structure.choosing import (
    USUAL,
    next_trial,
    statics_gain,
    with_thin_layers,
)
from vspinv.inverse.interval.structure.errors import Doubt, Unseen
from vspinv.inverse.interval.structure.fitting import Fitted, fit_trial
from vspinv.inverse.interval.structure.report import (
    Residuals,
    describe,
    earth_estimates,
    in_parameters,
)
from vspinv.inverse.interval.structure.search import (
    NO_STRUCTURE,
    advantage,
    finished,
    first_interfaces,
    sample,
    search_earth,
)
from vspinv.inverse.interval.structure.site import Site
from vspinv.inverse.interval.structure.trial import Trial
from vspinv.inverse.prior import USUAL_FOLD
from vspinv.inverse.solve.robust import correlation_inflation
from vspinv.media.thomsen import Thomsen
from vspinv.survey.layout import find_shots
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

# The lead in score that structure needs over flat layers, whose own search is the finer one.
_FLAT_FAVOUR = 20.0
# The share of outliers that chance and a few blunders leave.
_FEW_OUTLIERS = 0.005
# A lead in score, for each pick, that a better choice of flat layers does not make up.
_SAFE_LEAD = 0.2
# A misfit below this share of the time leaves nothing to explain.
_EXACT = 1e-6


class Study:
    """Each question runs only the fits that it needs, and none twice."""

    def __init__(
        self,
        picks: Picks,
        assumptions: Assumptions,
        plan: Plan,
        on_step: Callable[[int], None] | None,
    ) -> None:
        self._assumptions, self._plan = assumptions, plan
        self._sources, self._shots = find_shots(picks.survey)
        may_be_told = len(picks) >= 2 * len(self._sources)
        has_statics = may_be_told if plan.statics is None else plan.statics
        self._all = Data(
            picks, assumptions.loss, True, self._shots if has_statics else None, on_step
        )
        self._data = sample(self._all)
        self._known = None if plan.known is None else plan.known.earth()
        self._base = -math.inf if plan.known is None else plan.known.bottom
        self._interfaces = given_interfaces(picks, plan, self._base)
        self._as_trials: dict[FlatFit, Fitted] = {}

    def is_decisive(self) -> bool:
        """Whether the earth found leaves only noise, and has what no flat layers could imitate.

        Flat layers timed without their head waves can fake a gradient, but they leave outliers.
        """
        solution, sizes = self._found.solution, self._found.trial.sizes
        is_noise = correlation_inflation(solution.residual / solution.noise) < 2
        is_uneven = any(sizes[name] > USUAL[name] / 10 for name in ("dip", "trend"))
        is_clean = solution.is_outlier.mean() < _FEW_OUTLIERS and bool(sizes["gradient"])
        return is_noise and (is_uneven or is_clean) and not self._is_nearly_exact

    def finds_flat_layers(self) -> bool:
        return self._found.rays.earth.is_flat or self._is_nearly_exact

    def far_outdoes(self, flat: FlatFit) -> bool:
        """Whether flat layers, fitted to a sample, lag by more than all the picks could make up."""
        return self.lead_over(flat) > _SAFE_LEAD * len(self._data.picks)

    def misses_head_waves(self, flat: FlatFit) -> bool:
        """Whether rays turn in the earth found, and these layers lag it or leave outliers."""
        return bool(self._found.rays.turns.any()) and (
            self.lead_over(flat) > 0
            or bool(self._as_trial(flat).solution.is_outlier.mean() > _FEW_OUTLIERS)
        )

    def finds_statics(self) -> bool:
        return bool(self._plan.statics) or statics_gain(self._found) > 0

    def asks_for_more(self, flat: FlatFit) -> bool:
        """Statics count, planned or not: they can hide a gradient or a lens."""
        if self._is_exact(flat):
            return False
        fit = self._as_trial(flat)
        trial = next_trial(fit, choose_layers=False)[0]
        return statics_gain(fit) > 0 or bool(
            trial.spread[~np.isin(trial.groups, ("step", "top"))].any()
        )

    def lead_over(self, flat: FlatFit) -> float:
        """The score of the earth found, less that of the flat layers and their due."""
        if self._is_exact(flat):
            return -math.inf
        return advantage(self._found, self._as_trial(flat)) - _FLAT_FAVOUR

    def with_doubt(self, flat: FlatFit) -> Intervals:
        """The flat result, with the errors that allow for structure unless its own are larger."""
        fit, known = self._as_trial(flat), len(flat.layers.known)
        rows = flat.result.layers[known:]
        doubt = _doubt(
            fit, np.array([max(rows[0].top, fit.trial.site.top), *(row.bottom for row in rows)])
        )
        log.info("the picks ask for no gradient, dip or lateral change")
        moments, estimates = doubt.allowing(self._unseen(fit)), []
        for row, layer, own in zip(rows, flat.layers.unknowns, moments, strict=True):
            assert isinstance(row.medium, Thomsen)
            wide = np.sqrt(np.diag(in_parameters(own, row.medium, layer.free))).tolist()
            named = dict(zip(layer.free, wide, strict=True))
            errors = {name: max(error, named.get(name, 0)) for name, error in row.errors.items()}
            estimates.append(row.with_errors(errors))
        head_waves = flat.head_waves and not self._plan.head_waves
        if head_waves:
            log.info("found head waves among the picks")
        if flat.has_statics and self._plan.statics is None:
            log.info("found shot statics of %.3g ms rms", 1e3 * flat.result.statics.delay.std())
        return replace(
            flat.result, layers=flat.result.layers[:known] + estimates, head_waves=head_waves
        )

    def result(self) -> Intervals:
        """The earth found, at its minimum and with its errors."""
        statics = self.finds_statics()
        fit = finished(self._found, statics=statics, choose_layers=self._interfaces is None)
        if len(fit.data.picks) < len(self._all.picks):
            log.info("fitted an even sample of %d picks", len(fit.data.picks))
        data = self._all if statics else replace(self._all, shots=None)
        left = Residuals.of(data, fit)
        describe(fit, left)
        doubt = _doubt(_with_thin_layers(fit), fit.trial.edges)
        earth, estimates = earth_estimates(data, fit, doubt, self._unseen(fit), left)
        count = len(self._sources) if statics or fit.trial.delay else 0
        delay, error = (left.delay, left.delay_error) if statics else np.zeros((2, count))
        common_error = fit.solution.error[-1] * fit.trial.site.time if fit.trial.delay else 0.0
        delays = Statics(
            self._sources[:count], delay + fit.trial.delay, np.hypot(error, common_error)
        )
        return Intervals(estimates, delays, earth, earth.is_flat and not self._plan.head_waves)

    def _is_exact(self, flat: FlatFit) -> bool:
        misfits = [row.misfit.rms for row in flat.result.layers if row.misfit.n]
        return bool(np.max(misfits) < _EXACT * np.median(self._all.picks.time))

    @property
    def _is_nearly_exact(self) -> bool:
        return bool(np.median(self._found.solution.noise) < 1e-4 * self._found.trial.site.time)

    @cached_property
    def _found(self) -> Fitted:
        picks, chosen = self._all.picks, self._interfaces is None
        interfaces = (
            first_interfaces(picks.survey, self._base)
            if self._interfaces is None
            else self._interfaces
        )
        start = starting_layers(
            picks, interfaces, replace(self._plan, head_waves=True), self._assumptions
        )
        return search_earth(self._data, self._site(start), choose_layers=chosen)

    def _site(self, start: Layers) -> Site:
        has_delay = self._plan.statics is not False
        return Site.of(self._all.picks, start, self._known, has_delay=has_delay)

    def _as_trial(self, flat: FlatFit) -> Fitted:
        if flat not in self._as_trials:
            trial = Trial.flat(self._site(flat.layers), NO_STRUCTURE)
            trial = replace(
                trial, movable=(np.arange(len(trial.tops)) > 0) & (self._interfaces is None)
            )
            fit = fit_trial(self._data, with_thin_layers(trial), 0, direct=not flat.head_waves)
            assert fit is not None
            self._as_trials[flat] = fit
        return self._as_trials[flat]

    def _unseen(self, fit: Fitted) -> Unseen:
        depth, plan = fit.trial.site.depth, self._plan
        fold = USUAL_FOLD / 100 if plan.fold is None else plan.fold / depth
        unseen = Unseen(plan.lateral / 100, fold)
        log.info(
            "the errors allow for lateral change of %.3g %% (`lateral`) with a trend of %.2g %% "
            "in %.4g m, and for folds of %.3g m (`fold`) with dips of %.2g°",
            *(plan.lateral, 100 * unseen.sizes["trend"], depth, unseen.fold * depth),
            math.degrees(math.atan(unseen.sizes["dip"])),
        )
        return unseen


def _doubt(fit: Fitted, edges: Floats) -> Doubt:
    doubt = Doubt(fit, edges)
    if doubt.contradicts_known():
        log.warning("the picks ask for another anisotropy in the `known` layers; try `start`")
    return doubt


def _with_thin_layers(fit: Fitted) -> Fitted:
    """Unseen structure changes with depth inside a thick layer too."""
    trial = with_thin_layers(fit.trial)
    return fit if len(trial.tops) == len(fit.trial.tops) else fit_trial(fit.data, trial, 0) or fit
