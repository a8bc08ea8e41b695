"""The errors that a planned survey would give, from the fit's own covariance and with no fit."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.geometry import survey_order
from vspinv.inverse.interval.choices import USUAL_SIGMA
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
from vspinv.inverse.interval.result import Intervals, Statics
from vspinv.inverse.interval.site import GRADIENTS, USUAL_SIZES
from vspinv.inverse.interval.symmetry import Unstated
from vspinv.media.convert import as_orthorhombic
from vspinv.media.symmetry import classify
from vspinv.media.thomsen import Thomsen
from vspinv.rays.earth import Earth
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey


def design_survey(
    model: Earth | Stack,
    survey: Survey,
    sigma: Floats | float = USUAL_SIGMA,
    assumptions: Assumptions = DEFAULTS,
    plan: Plan = NO_PLAN,
) -> Intervals:
    """The layers and errors that `fit_interval` would give for a planned survey.

    They come from the fit's own covariance, linearised about the model, with no noise simulated.

    model: the expected rock at the well, with its gradients. Each layer keeps its interfaces and
        its symmetry. Dip counts only as unseen structure.
    survey: the planned rays.
    sigma: the standard error of a pick in seconds, or one for each ray.
    assumptions: what the fit would hold fixed.
    plan: its `flat`, `lateral`, `fold` and `head_waves` count. Its `start`, if it has one, is the
        same layers in the notation in which they would be fitted, on which their priors depend.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2500, 1250, epsilon=0.2, delta=0.1))
    >>> survey = vspinv.Survey.walkaway(offsets=range(-2000, 2001, 100), depths=[1000])
    >>> (layer,) = vspinv.design_survey(rock, survey, 0.001, plan=vspinv.Plan(flat=True)).layers
    >>> layer.status, layer.errors["epsilon"] < 0.005
    ('ok', True)
    """
    earth = model if isinstance(model, Earth) else Earth.flat(model)
    rocks = [each if isinstance(each, Thomsen) else classify(each) for each in earth.media]
    media = tuple(each if isinstance(each, Thomsen) else as_orthorhombic(each) for each in rocks)
    plan = replace(
        plan, interfaces=None, known=None, start=plan.start or Start(media, earth.stack.interfaces)
    )
    picks = Picks(survey, survey.distance / np.median(earth.vp0), sigma + np.zeros(len(survey)))
    picks = usable_picks(picks, assumptions)
    data = Data.of(picks.take(survey_order(picks)), "squares", None)
    start = starting_model(data, assumptions, plan)
    if earth.beds.gradient.any() and not start.site.is_flat:
        start = _with_gradients(start, earth)
    data = replace(data, picks=replace(data.picks, time=Traced(start, data).time))
    if not (has_ray := np.isfinite(data.picks.time)).any():
        raise InputError("no ray of the survey can be traced through the model")
    fit = _as_fitted(data := data.take(has_ray), start)
    fit = _as_fitted(data, holding_unseen(fit, start))
    none = Unstated(np.empty((0, 2)), np.zeros(len(data)))
    earth, layers = row_estimates(
        fit, [], Verdicts(data, fit, Leftover.of(data, fit), none), none, True
    )
    return Intervals(layers, Statics(np.empty((0, 3)), np.empty(0), np.empty(0)), earth)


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
