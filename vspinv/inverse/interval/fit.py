"""From picks to a row of results a layer: flat layers where they serve, and else more."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from vspinv.arrays import thinned
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.geometry import deepest_fan, survey_order
from vspinv.inverse.interval.choices import FIXABLE
from vspinv.inverse.interval.flat import FlatFit, fit_flat
from vspinv.inverse.interval.plan import Plan
from vspinv.inverse.interval.result import Intervals
from vspinv.media.thomsen import Thomsen
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_NO_PLAN = Plan()
# With more picks than this, choosing flat layers is the dearer fit, and is not tried first.
_MANY_PICKS = 1500
_PICKS_FOR_A_GLANCE = 1000
_FEWEST_PICKS = 30
_MOST_LAYERS = 200
# As a share of the longest offset. The sizes of folds and lenses are reckoned from the depth.
_LEAST_DEPTH = 0.05


def fit_interval(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    plan: Plan = _NO_PLAN,
    on_step: Callable[[int], None] | None = None,
) -> Intervals:
    """Anisotropic layers that fit traveltimes by exact rays, as vsp-interval gives them.

    No start is needed. Gradients, dip, lateral change and statics are fitted as far as the picks
    ask for them, and the errors allow for those that the picks cannot rule out.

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
    picks = usable_picks(picks, assumptions)
    picks = picks.take(survey_order(picks))
    result = _best_fit(picks, assumptions, plan, on_step)
    if plan.interfaces is None and plan.start is None:
        known = 0 if plan.known is None else len(plan.known.stack.media)
        chosen = ", ".join(f"{layer.top:g} m" for layer in result.layers[known + 1 :])
        log.info("chose %s", f"interfaces at {chosen}" if chosen else "one layer")
    return result


def _best_fit(
    picks: Picks, assumptions: Assumptions, plan: Plan, on_step: Callable[[int], None] | None
) -> Intervals:
    """Flat layers, unless an earth with structure is clearly better."""
    is_known_flat = plan.known is None or plan.known.earth().is_flat
    if reason := _why_only_flat(picks, assumptions, plan):
        if not is_known_flat:
            raise InputError(f"the known layers have a gradient or dip, but {reason}; drop those")
        log.info("the layers and their errors are those of a flat earth, since %s", reason)
        return fit_flat(picks, assumptions, plan, on_step).result

    from vspinv.inverse.interval.structure.study import Study

    @cache
    def flat(head_waves: bool, statics: bool, most: int = len(picks)) -> FlatFit:
        planned = replace(plan, head_waves=head_waves, statics=statics)
        return fit_flat(picks.take(thinned(len(picks), most)), assumptions, planned, on_step)

    study, rivals = Study(picks, assumptions, plan, on_step), []
    if not is_known_flat:
        return study.result()
    is_cheap = len(picks) <= _MANY_PICKS or plan.interfaces is not None or plan.start is not None
    if is_cheap:
        rivals = [flat(plan.head_waves, bool(plan.statics))]
        if not study.asks_for_more(rivals[0]):
            return study.with_doubt(rivals[0])
    if not study.is_decisive() and (
        is_cheap
        or study.finds_flat_layers()
        or not study.far_outdoes(flat(plan.head_waves, False, _PICKS_FOR_A_GLANCE))
    ):
        rivals = [flat(plan.head_waves, study.finds_statics())]
        if study.misses_head_waves(rivals[0]):
            rivals.append(flat(True, study.finds_statics()))
    best = min(rivals, key=study.lead_over, default=None)
    return study.result() if best is None or study.lead_over(best) > 0 else study.with_doubt(best)


def _why_only_flat(picks: Picks, assumptions: Assumptions, plan: Plan) -> str | None:
    survey = picks.survey
    known = plan.known.stack.media if plan.known else ()
    start = plan.start.media if plan.start else ()
    is_ti = plan.symmetry == "ti" and all(isinstance(each, Thomsen) for each in (*known, *start))
    tilts = [assumptions.fix.get("tilt") or 0.0, *(getattr(each, "tilt", 0.0) for each in start)]
    layers = len(known) + (len(start) if plan.interfaces is None else len(plan.interfaces) + 1)
    depth = survey.deepest.max() - survey.shallowest.min()
    reasons = {
        "that is asked for by `flat`": plan.flat,
        "they are stripped one by one": plan.method == "strip",
        "not all are VTI": not is_ti or any(tilt % 180 for tilt in tilts),
        "all that P depends on is fixed": {"vp0", "epsilon", "delta"} <= set(assumptions.fix),
        "some picks are reflections": np.isfinite(survey.reflector).any(),
        "no picks are of P": "P" not in survey.wave,
        f"there are fewer than {_FEWEST_PICKS} picks": len(picks) < _FEWEST_PICKS,
        f"there are over {_MOST_LAYERS} of them": layers > _MOST_LAYERS,
        "no level is reached from a spread of angles": deepest_fan(survey) == -np.inf,
        "the survey has next to no depth": depth < _LEAST_DEPTH * survey.offset.max(),
    }
    return next((reason for reason, holds in reasons.items() if holds), None)
