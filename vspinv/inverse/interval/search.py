"""The search for the model with the greatest evidence: fit, choose the next model, fit again."""

from dataclasses import replace
from itertools import islice

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.fitting import Fit, fit_model, refitted, score_gain
from vspinv.inverse.interval.forward import Traced
from vspinv.inverse.interval.minima import search_minima
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.selection import next_model, penalty, rearrangements, without_fastest
from vspinv.inverse.interval.site import LEVEL_DELAYS, USUAL_SIZES
from vspinv.inverse.solve.robust import KNEE, OUTLIER_LIMIT
from vspinv.inverse.solve.stages import easier_stages

# Picks for the first fits, for the search, and for its end. Beyond that, structure and not noise
# sets the errors.
_FEW, _SOME, MOST_PICKS = 1500, 2400, 12_000
_MOST_ROUNDS = 8
# Residuals that inflate the errors by more than this are not noise alone.
_CORRELATED = 1.2
# Rearrangements in a row, if fits are dear and if they are cheap.
_MOST_TRIED = (2, 10)
# The expected rise in score that is worth another fit, and a second one.
_WORTH_A_FIT, _PROMISING = 8.0, 150.0


def first_fit(data: Data, model: Model, *, again: bool = False) -> Fit:
    """A rough fit of starting layers, by way of easier problems, in the basin of its best axes.

    again: the model comes from an earlier search, which has settled what the arrivals are.
    """
    data, plan = data.sample(_SOME if again else max(_FEW, 20 * len(model.tops))), model.site.plan
    for stage in easier_stages(data.picks):
        easier = replace(data.take(stage.rows), picks=stage.picks)
        held = model.with_layers(layer.holding(stage.held) for layer in model.layers)
        held = _rough(easier, held).model
        if "S" not in easier.picks.survey.wave:
            held = search_minima(easier, held)[0]
        pairs = zip(model.layers, held.layers, strict=True)
        model = held.with_layers(replace(layer, start=fitted.start) for layer, fitted in pairs)
    fit = _rough(data, search_minima(data, model)[0])
    if again or plan.head_waves or plan.flat:
        return fit
    refracting = replace(fit.model, head_waves=True)
    is_noise = fit.solution.inflation < _CORRELATED and not plan.chooses_layers
    if is_noise or np.isnan(Traced(refracting, data).rays.refractor).all():
        return _with_better_arrivals(fit)
    other = _rough(data, refracting)
    return other if score_gain(other, fit) > 0 else fit


def best_fit(data: Data, fit: Fit, *, again: bool = False) -> Fit:
    """The fit of the blocks and steps that the evidence favours, sought from this one."""
    choose_layers, most = fit.model.site.plan.chooses_layers, data.sample(MOST_PICKS)
    some = most if again or len(most) < 1.5 * _SOME else data.sample(_SOME)
    if choose_layers and not again and not fit.model.site.is_flat:
        # Blocks come first, or the starting layers would be judged by how they imitate them.
        model = next_model(fit, choose_layers=False)[0]
        if any(model.sizes.values()):
            fit = _with_better_arrivals(fit_model(some, model, 3, rough=True) or fit)
    fit = _climbed(refitted(fit, some, 2), choose_layers)
    for names in (("dip", "trend"), LEVEL_DELAYS) if not again else ():
        if better := _unmasked(fit, names):
            fit = _climbed(better, choose_layers)
    rearranged = fit
    for _ in range(_MOST_ROUNDS * choose_layers):
        if (better := _rearranged(rearranged)) is None:
            break
        rearranged = better
    if some is not most:
        fit = _climbed(refitted(rearranged, most, 2), choose_layers)
    elif rearranged is not fit:
        fit = _climbed(rearranged, choose_layers)
    while choose_layers and (slower := without_fastest(fit.model)):
        if (following := fit_model(most, slower, 5, rough=True)) is None:
            break
        fit = following
    return fit


def _climbed(fit: Fit, choose_layers: bool) -> Fit:
    best = fit
    for number in range(_MOST_ROUNDS):
        model, expected = next_model(fit, choose_layers=choose_layers)
        if expected < _WORTH_A_FIT or (following := fit_model(fit.data, model, 5)) is None:
            break
        was_best, fit = fit is best, _with_better_arrivals(following)
        gain = _lead(fit, best)
        best = fit if gain > 0 else best
        # A worse fit is often the way to a better one, but only early on, and not twice in a row.
        is_early = was_best and number < 2 and expected > _PROMISING
        if gain < min(expected / 4, _WORTH_A_FIT) and not is_early:
            break
    return best


def _unmasked(fit: Fit, names: tuple[str, ...]) -> Fit | None:
    """The fit with some more blocks, if they explain what has been taken for noise or statics.

    Their own misfit makes those wide, and so hides the evidence for them from the linear problem.
    """
    model, solution = fit.model, fit.solution
    wide = names != LEVEL_DELAYS and _statics_width(fit) > 3 * np.median(solution.noise)
    is_missing = not model.site.is_flat and not model.sizes.get(names[0])
    if not is_missing or not (wide or solution.inflation > _CORRELATED):
        return None
    sizes = {**model.sizes, **{name: USUAL_SIZES[name] for name in names}}
    if (trial := fit_model(fit.data, replace(model, sizes=sizes), 3, guess=fit)) is None:
        return None
    is_whiter = _CORRELATED * trial.solution.inflation < solution.inflation
    return trial if is_whiter or _lead(trial, fit) > 0 else None


def _statics_width(fit: Fit) -> float:
    return float(fit.solution.delay_precision.max()) ** -0.5 if fit.data.has_statics else 0.0


def _rearranged(fit: Fit) -> Fit | None:
    """The first of the rearrangements of its interfaces that a true fit finds better, if any."""
    is_cheap = fit.traced.rays.earth.is_flat or len(fit.data) < _FEW
    for model in islice(rearrangements(fit), _MOST_TRIED[is_cheap]):
        if (trial := fit_model(fit.data, model, 4 if is_cheap else 2)) and _lead(trial, fit) > 2:
            return trial
    return None


def _lead(fit: Fit, rival: Fit) -> float:
    return score_gain(fit, rival) + penalty(rival.model) - penalty(fit.model)


def _with_better_arrivals(fit: Fit) -> Fit:
    """The fit with first arrivals or with direct waves, whichever the picks are nearer to.

    Other commands give first arrivals in an earth with structure, so there those win a tie, and
    direct waves do in flat layers.
    """
    model, rays, solution = fit.model, fit.traced.rays, fit.solution
    if model.site.plan.head_waves or model.site.plan.flat:
        return fit
    is_late = np.isfinite(rays.refractor) & (solution.residual > KNEE * solution.noise)
    if model.head_waves and is_late.sum() <= 0.2 * np.isfinite(rays.refractor).sum():
        return fit
    other = replace(model, head_waves=not model.head_waves)
    change = fit.traced.time - Traced(other, fit.data, fit.traced).time
    now, then = (
        np.fmin((residual / solution.noise) ** 2, OUTLIER_LIMIT**2).sum()
        for residual in (solution.residual, solution.residual + change)
    )
    favour = OUTLIER_LIMIT**2 * (1 if other.head_waves != rays.earth.is_flat else -1)
    return (fit_model(fit.data, other, 3, guess=fit) or fit) if then < now + favour else fit


def _rough(data: Data, model: Model) -> Fit:
    if (fit := fit_model(data, model, 6, rough=True)) is None:
        raise InputError("the starting layers are no possible earth; check `fix` and `start`")
    return fit
