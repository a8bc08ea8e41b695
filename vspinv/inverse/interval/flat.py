"""The fit of flat, homogeneous layers."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv import limits
from vspinv.arrays import Bools, Floats, thinned
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.geometry import clear_of_levels
from vspinv.inverse.interval.joint import fit_jointly
from vspinv.inverse.interval.layering import resolved_layers
from vspinv.inverse.interval.layers import SAMPLE, Data, Layers
from vspinv.inverse.interval.overburden import relative_data
from vspinv.inverse.interval.plan import Plan
from vspinv.inverse.interval.report import layer_estimates
from vspinv.inverse.interval.result import Intervals, Statics
from vspinv.inverse.interval.screen import off_the_trend
from vspinv.inverse.interval.start import starting_layers
from vspinv.inverse.interval.strip import fit_by_stripping
from vspinv.rays.earth import Earth
from vspinv.survey.layout import find_shots
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")


@dataclass(frozen=True, eq=False)
class FlatFit:
    """A result, the layers behind it, and how its picks were modelled."""

    result: Intervals
    layers: Layers
    head_waves: bool

    @property
    def has_statics(self) -> bool:
        return len(self.result.statics.delay) > 0


def fit_flat(
    picks: Picks, assumptions: Assumptions, plan: Plan, on_step: Callable[[int], None] | None
) -> FlatFit:
    """For usable picks in survey order."""
    result, is_outlier = _fit(picks, assumptions, plan, on_step)
    if assumptions.loss == "robust" and not plan.head_waves:
        suspect = off_the_trend(picks)
        # Slow picks may be true weathering. They go only if even their own layers cannot fit them.
        if (is_outlier & suspect).sum() > suspect.sum() / 3:
            log.warning("left out %d picks that are far off the trend with depth", suspect.sum())
            return _fit(picks.take(~suspect), assumptions, plan, on_step)[0]
    return result


def _fit(
    picks: Picks, assumptions: Assumptions, plan: Plan, on_step: Callable[[int], None] | None
) -> tuple[FlatFit, Bools]:
    """The result for picks in survey order, and which of them it does not explain."""
    sources, shots = np.empty((0, 3)), None
    if plan.statics:
        sources, shots = find_shots(picks.survey)
    data = Data(picks, assumptions.loss, plan.head_waves, shots, on_step)
    base = -math.inf if plan.known is None else plan.known.bottom
    if picks.survey.deepest.max() <= base and not plan.head_waves:
        raise InputError(f"no ray goes below the known layers, which end at {base:g} m")

    def start_at(interfaces: Floats) -> Layers:
        return starting_layers(picks, interfaces, plan, assumptions)

    interfaces = given_interfaces(picks, plan, base)
    if interfaces is None:
        start = resolved_layers(data.take(thinned(len(picks), SAMPLE)), base, start_at)
    else:
        start = start_at(interfaces)
    if len(picks) < len(start.x):
        raise InputError(
            f"{len(picks)} picks are too few for {len(start.x)} unknowns; use fewer `interfaces`"
        )
    if plan.method == "strip":
        fit = fit_by_stripping(data, start)
    else:
        fit = fit_jointly(relative_data(data, start), start)
    solution = fit.solution
    statics = Statics(sources, solution.delay[: len(sources)], solution.delay_error[: len(sources)])
    estimates = layer_estimates(data, fit, chosen=interfaces is None)
    result = Intervals(estimates, statics, Earth.flat(fit.layers.stack(fit.layers.x)))
    return FlatFit(result, fit.layers, plan.head_waves), solution.is_outlier


def given_interfaces(picks: Picks, plan: Plan, base: float) -> Floats | None:
    """The user's interfaces below the known layers, less those that would leave a layer rayless."""
    if plan.interfaces is not None:
        interfaces = np.unique(np.asarray(plan.interfaces, dtype=float))
    elif plan.start is not None:
        interfaces = np.asarray(plan.start.interfaces, dtype=float)
    else:
        return None
    interfaces = clear_of_levels(interfaces, picks.survey, base)
    keep = interfaces > base
    if plan.interfaces is not None:
        keep &= interfaces > picks.survey.shallowest.min()
        keep &= (interfaces < picks.survey.deepest.max()) | plan.head_waves
        if not keep.all():
            log.info(
                "left out %d interfaces that part no rays or lie among the known layers",
                (~keep).sum(),
            )
    if keep.sum() >= limits.FITTED_LAYERS:
        raise InputError(
            f"{keep.sum() + 1} layers pass the limit of {limits.FITTED_LAYERS}; give fewer"
        )
    return interfaces[keep]
