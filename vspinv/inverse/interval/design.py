"""The errors that a planned survey would give, from the fit's own covariance and with no fit."""

from dataclasses import replace

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.geometry import survey_order
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.finish import holding_unseen
from vspinv.inverse.interval.fit import NO_PLAN, starting_model
from vspinv.inverse.interval.fitting import Fit, fit_model
from vspinv.inverse.interval.forward import Traced
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.plan import Plan, Start
from vspinv.inverse.interval.properties import GRADIENT
from vspinv.inverse.interval.report import Verdicts, row_estimates
from vspinv.inverse.interval.residuals import Leftover
from vspinv.inverse.interval.site import GRADIENTS, USUAL_SIZES
from vspinv.inverse.interval.symmetry import Unstated
from vspinv.media.convert import as_orthorhombic
from vspinv.media.symmetry import classify
from vspinv.media.thomsen import Thomsen
from vspinv.rays.earth import Earth
from vspinv.survey.records import Picks, Survey


def planned_errors(
    earth: Earth,
    survey: Survey,
    sigma: float,
    assumptions: Assumptions = DEFAULTS,
    plan: Plan = NO_PLAN,
) -> list[Estimate]:
    """The rows that `fit_interval` would give with `earth` as its start, if picks had no noise.

    earth: the rock at the well, with its gradients. Dip counts only as unseen structure.
    sigma: the standard error of a pick, in seconds.
    plan: its `flat`, `lateral`, `fold` and `head_waves` count.
    """
    rocks = [each if isinstance(each, Thomsen) else classify(each) for each in earth.media]
    media = tuple(each if isinstance(each, Thomsen) else as_orthorhombic(each) for each in rocks)
    plan = replace(plan, interfaces=None, known=None, start=Start(media, earth.stack.interfaces))
    picks = Picks(survey, survey.distance / np.median(earth.vp0), np.full(len(survey), sigma))
    picks = usable_picks(picks, assumptions)
    data = Data.of(picks.take(survey_order(picks)), "squares", None)
    model = starting_model(data, assumptions, plan)
    if earth.beds.gradient.any() and not model.site.is_flat:
        model = _with_gradients(model, earth)
    data = replace(data, picks=replace(data.picks, time=Traced(model, data).time))
    if not (has_ray := np.isfinite(data.picks.time)).any():
        raise InputError("no ray of the survey can be traced through the model")
    fit = _as_fitted(data := data.take(has_ray), model)
    fit = _as_fitted(data, holding_unseen(fit, model))
    none = Unstated(np.empty((0, 2)), np.zeros(len(data)))
    return row_estimates(fit, [], Verdicts(data, fit, Leftover.of(data, fit), none), none)[1]


def _with_gradients(model: Model, earth: Earth) -> Model:
    steps = model.steps.copy()
    steps[:, GRADIENT] = np.diff(earth.beds.gradient, prepend=0.0)
    factors = earth.centred(model.middles).vp0 / earth.vp0
    layers = [
        layer.moved({name: factor * vars(layer.start)[name] for name in ("vp0", "vs0")})
        for layer, factor in zip(model.templates, factors, strict=True)
    ]
    sizes = {**model.sizes, **{name: USUAL_SIZES[name] for name in GRADIENTS}}
    return replace(model, steps=steps, sizes=sizes, head_waves=True).with_layers(layers)


def _as_fitted(data: Data, model: Model) -> Fit:
    """The model as the fit of its own times."""
    picks = replace(data.picks, time=Traced(model, data).time)
    fit = fit_model(replace(data, picks=picks), model, 0, final=True)
    assert fit is not None
    return fit
