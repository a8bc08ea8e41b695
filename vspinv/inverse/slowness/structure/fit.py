"""What all the windows together show of dip and lateral change, and what they leave open.

Structure that is odd about the well pulls the points of its two sides off one curve, and is found.
What is even, like a fold under the well, bends the curve as anisotropy does, and so does any
structure that is seen from one side. That can only be allowed for, at an assumed size.
"""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.prior import USUAL_FOLD
from vspinv.inverse.slowness.curve import Curve
from vspinv.inverse.slowness.medium import MediumFit
from vspinv.inverse.slowness.result import judged
from vspinv.inverse.slowness.structure.correction import Dip, Structure
from vspinv.inverse.slowness.structure.evidence import Evidence
from vspinv.inverse.slowness.structure.modes import DIP_PER_FOLD, TREND_PER_CHANGE, Field, Modes
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_MOST_POINTS = 300
_PASSES = 8
# The fall in χ² below which a pass is the last.
_SETTLED = 4.0
# The sizes of the fields in the correction. They are held: if they could grow, the errors of the
# rough rays would pass for structure, and feed on themselves.
_CORRECTED_SIZES = np.array([0.015, 0.005, 0.002, 0.01])
# The least size of lenses and weathering, as a share of that of the broad change. It is small
# since, unlike broad shapes, they are seldom alike on both sides, and so show their own size.
_NARROW_SHARE = 0.1
# Structure is found if its support is this high, and a dip if it lies so many errors from none.
_DECISIVE = 16.0
_SIGNIFICANT = 2.0


def fit_structure(
    picks: Picks,
    fits: Sequence[MediumFit],
    assumptions: Assumptions,
    lateral: float,
    fold: float | None,
) -> Structure:
    """The structure that best explains the points of `fits`, which assume flat layers.

    Its doubt is that of fields of the sizes that the evidence favours, but of at least `lateral`
    per cent and `fold` metres.
    """
    modes = Modes.of(picks)
    weights, evidence = _odd_part(modes, fits, assumptions)
    least = np.full(len(Field), _NARROW_SHARE * lateral / 100)
    least[Field.RELIEF] = USUAL_FOLD / 100 if fold is None else fold / modes.depth
    least[Field.BROAD] = lateral / 100
    sizes = evidence.best_sizes(least)
    mean, root, _ = evidence.posterior(sizes)
    structure = Structure(modes, weights, np.column_stack([root, mean - weights]))
    dips = [structure.dip(fit) for fit in fits]
    has_dip = any(dip.angle > _SIGNIFICANT * dip.error for dip in dips)
    _report(sizes, modes.depth, structure.is_found, dips if has_dip else [])
    return replace(structure, has_dip=has_dip)


def _odd_part(
    modes: Modes, fits: Sequence[MediumFit], assumptions: Assumptions
) -> tuple[Floats, Evidence]:
    """The weights to correct for, and the evidence of the points so corrected.

    Even modes are left out: so little tells them from anisotropy that they would only take up the
    errors of the correction, and pass them on enlarged.
    """
    measured = [[_thinned(curve) for curve in fit.curves] for fit in fits]
    none = np.zeros(len(modes.field))
    weights, passes = none, []
    for _ in range(_PASSES):
        structure = Structure(modes, weights, none[:, None])
        fits = [
            fit.following(structure.corrected(curves), assumptions)
            for fit, curves in zip(fits, measured, strict=True)
        ]
        passes.append(evidence := Evidence.of(structure, _sound(fits), assumptions.loss))
        odd, weights = evidence.within(modes.is_odd), none.copy()
        weights[modes.is_odd] = odd.posterior(_CORRECTED_SIZES).mean
        step = weights - structure.weights
        if step @ evidence.normal @ step < _SETTLED:
            break
    is_found = odd.posterior(odd.best_sizes(np.zeros(len(Field)))).support > _DECISIVE
    return (weights, evidence) if is_found else (none, passes[0])


def _sound(fits: Sequence[MediumFit]) -> Sequence[MediumFit]:
    """The fits less a few poor ones, whose fault is their own. If most are poor, structure is."""
    sound = [fit for fit in fits if not judged(fit).estimate.misfit.poor]
    return sound if 2 * len(sound) > len(fits) else fits


def _thinned(curve: Curve) -> Curve:
    return replace(curve, points=curve.points.take(thinned(len(curve.points), _MOST_POINTS)))


def _report(sizes: Floats, depth: float, is_found: bool, dips: Sequence[Dip]) -> None:
    if dips:
        clearest = max(dips, key=lambda dip: dip.angle / dip.error)
        log.info(
            "the beds dip %.1f to %.1f degrees; where that is clearest, %.1f ± %.1f toward %.0f",
            *(min(dips).angle, max(dips).angle, clearest.angle, clearest.error, clearest.azimuth),
        )
    elif is_found:
        log.info("corrected for dip or lateral change; no dip at the receivers is certain")
    else:
        log.info("found no dip or lateral change")
    fold, broad, lenses, weathering = sizes
    log.info(
        "errors allow for folds of %.3g m and dips of %.2g degrees; see `fold` and `flat`",
        *(fold * depth, math.degrees(math.atan(DIP_PER_FOLD * fold))),
    )
    log.info(
        "errors allow for lateral changes of %.2g %%, trends of %.2g %% a kilometre, lenses of "
        "%.2g %% and %.2g %% near the surface; see `lateral`",
        *(100 * broad, 1e5 * TREND_PER_CHANGE * broad / depth, 100 * lenses, 100 * weathering),
    )
