"""From picks to a row of results a layer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Ints
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_rows
from vspinv.inverse.geometry import survey_order
from vspinv.inverse.interval import blunders
from vspinv.inverse.interval.choices import FIXABLE
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.finish import finished
from vspinv.inverse.interval.fitting import Fit
from vspinv.inverse.interval.minima import LocalMinimum
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.plan import Plan
from vspinv.inverse.interval.report import Verdicts, describe, row_estimates
from vspinv.inverse.interval.residuals import Leftover
from vspinv.inverse.interval.result import Intervals, Residuals, Statics
from vspinv.inverse.interval.site import Site
from vspinv.inverse.interval.start import first_interfaces, given_interfaces, starting_layers
from vspinv.inverse.interval.symmetry import Unstated, search_earth
from vspinv.survey.layout import find_shots
from vspinv.survey.records import Picks

NO_PLAN = Plan()


def fit_interval(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    plan: Plan = NO_PLAN,
    on_step: Callable[[int], None] | None = None,
) -> Intervals:
    """Anisotropic layers that fit traveltimes by exact rays, as vsp-interval gives them.

    No start is needed. Gradients, dip, lateral change and statics are fitted where they raise
    the evidence, and the errors allow for those that the picks cannot rule out.

    picks: direct or reflected times of any wave.
    assumptions: what is fixed, and which picks count.
    plan: what is known of the layers.
    on_step: called with 1 after each iteration.

    >>> shale = vspinv.Thomsen(2500, 1250, epsilon=0.2, delta=0.1)
    >>> earth = vspinv.Stack((vspinv.Thomsen(2000, 1000), shale), [500])
    >>> survey = vspinv.Survey.walkaway(offsets=np.arange(-900, 901, 100), depths=[500, 750, 1000])
    >>> result = vspinv.fit_interval(vspinv.traveltimes(earth, survey).picks())
    >>> [round(layer.medium.epsilon, 3) + 0 for layer in result.layers]
    [0.0, 0.2]
    """
    assumptions.check_names(FIXABLE)
    usable, rows = usable_rows(picks, assumptions)
    is_robust = assumptions.loss == "robust"
    kept = np.flatnonzero(~(blunders.too_far(usable) & is_robust))
    kept = kept[survey_order(usable.take(kept))]
    data = Data.of(usable.take(kept), assumptions.loss, on_step)
    found = _Found.of(data, assumptions, plan)
    if is_robust:
        # Faults show best against a good earth, but have bent it; so it is sought again.
        is_sound = ~blunders.misplaced(found.data, found.left)
        patch = data.patch
        if not found.fit.model.site.is_flat:
            patch = blunders.skipped_patches(found.data, found.left) * is_sound
        if patch.any() or not is_sound.all():
            kept = kept[is_sound]
            data = Data.of(usable.take(kept), assumptions.loss, on_step)
            found = _Found.of(replace(data, patch=patch[is_sound]), assumptions, plan)
    blunders.warn_of_left_out(usable, ~np.isin(np.arange(len(usable)), kept))
    blunders.warn_of_jumps(found.data, found.left)

    fit, left = found.fit, found.left
    verdicts = Verdicts(found.data, fit, left, found.unstated)
    describe(fit, left, verdicts)
    earth, estimates = row_estimates(fit, found.others, verdicts, found.unstated)
    residuals = Residuals(np.full(len(picks), np.nan), np.isin(np.arange(len(picks)), rows))
    residuals.time[rows[kept]] = left.residual + found.unstated.delay
    residuals.is_outlier[rows[kept]] = left.is_outlier
    refracts = earth.is_flat and bool(np.isfinite(fit.traced.rays.refractor).any())
    statics = _statics(found, usable, kept)
    return Intervals(estimates, statics, earth, refracts and not plan.head_waves, residuals)


def starting_model(data: Data, assumptions: Assumptions, plan: Plan) -> Model:
    """Flat layers to begin with, at a site that suits the picks."""
    picks, survey = data.picks, data.picks.survey
    if plan.known and survey.deepest.max() <= plan.known.bottom and not plan.head_waves:
        raise InputError(
            f"no ray goes below the known layers, which end at {plan.known.bottom:g} m"
        )
    interfaces = (first_interfaces if plan.chooses_layers else given_interfaces)(survey, plan)
    layers = starting_layers(picks, interfaces, plan, assumptions)
    speed = float(np.median([layer.medium(layer.x).vp0 for layer in layers]))
    return Model.flat(Site.of(data, plan, interfaces, speed), interfaces, layers)


@dataclass(frozen=True, eq=False)
class _Found:
    """The best earth for some data, from which any `unstated` anisotropy has been taken."""

    data: Data
    fit: Fit
    others: list[LocalMinimum]
    unstated: Unstated
    left: Leftover

    @classmethod
    def of(cls, data: Data, assumptions: Assumptions, plan: Plan) -> "_Found":
        start = starting_model(data, assumptions, plan)
        if len(data) < (count := sum(len(layer.free) for layer in start.templates)):
            raise InputError(
                f"{len(data)} picks are too few for {count} unknowns; use fewer `interfaces`"
            )
        can_be_told = len(data) >= 2 * (data.shot.max() + 1) and not start.site.is_flat
        data = replace(data, has_statics=can_be_told if plan.statics is None else plan.statics)
        fit, unstated = search_earth(data, start, assumptions)
        if unstated.delay.any():
            data = replace(data, picks=replace(data.picks, time=data.picks.time - unstated.delay))
        fit, others = finished(data, fit)
        return cls(data, fit, others, unstated, Leftover.of(data, fit))


def _statics(found: _Found, picks: Picks, kept: Ints) -> Statics:
    """For every shot of the picks, of which the rows `kept` were fitted; empty if none has one."""
    model, left = found.fit.model, found.left
    if not (found.fit.data.has_statics or left.static.any()):
        return Statics(np.empty((0, 3)), np.empty(0), np.empty(0))
    sources, shot = find_shots(picks.survey)
    delay, error, common = np.zeros(len(sources)), np.full(len(sources), np.nan), 0.0
    if model.sizes.get("delay"):
        common = model.site.time * found.fit.solution.error[-1]
    delay[shot[kept]] = left.static
    error[shot[kept]] = np.hypot(left.static_error[found.data.shot], common)
    return Statics(sources, delay, error)
