"""What all the windows together show of dip and lateral change, and what they leave open.

Structure that is odd about the well pulls the points of its two sides off one curve, and is found.
What is even, like a fold under the well, bends the curve as anisotropy does, and so does any
structure that is seen from one side. That can only be allowed for, at an assumed size.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.prior import DIP_PER_FOLD, StructurePrior
from vspinv.inverse.slowness.curve import Curve
from vspinv.inverse.slowness.medium import MediumFit
from vspinv.inverse.slowness.result import judged
from vspinv.inverse.slowness.structure.correction import Dip, Structure
from vspinv.inverse.slowness.structure.equations import normal_equations
from vspinv.inverse.slowness.structure.modes import Field, Modes
from vspinv.inverse.solve.evidence import Linearised
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_MOST_POINTS = 300
_PASSES = 8
# The fall in χ² below which a pass is the last.
_CONVERGED = 4.0
# The size from which that of a field is sought, as a share of the depth or of the velocity.
_FIRST_SIZE = 3e-3
# The sizes of the fields in the correction. They are held: if they could grow, the errors of the
# rough rays would pass for structure, and feed on themselves.
_CORRECTED_SIZES = np.array([0.015, 0.005, 0.002, 0.01])
# The same for the steady slope of the beds.
_CORRECTED_DIP = 0.09
# The least size of lenses and weathering, as a share of that of the broad change. It is small
# since, unlike broad shapes, they are seldom alike on both sides, and so show their own size.
_NARROW_SHARE = 0.1
# Structure is found if its score is this high, and a dip if it lies so many errors from none.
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

    Its covariance is that of fields of the sizes that the evidence favours, but of at least
    `lateral` per cent and `fold` metres.
    """
    modes = Modes.of(picks)
    prior = StructurePrior.of(modes.depth, lateral, fold)
    weights, equations = _odd_part(modes, fits, assumptions)
    least = np.full(len(Field), _NARROW_SHARE * prior.lateral)
    least[[Field.RELIEF, Field.BROAD]] = prior.fold, prior.lateral
    sizes = equations.best_sizes(modes.field, least, _FIRST_SIZE)
    posterior = equations.given(sizes[modes.field])
    root = np.column_stack([posterior.root, posterior.mean - weights])
    structure = Structure(modes, weights, root)
    dips = [structure.dip(fit) for fit in fits]
    has_dip = any(dip.angle > _SIGNIFICANT * dip.error for dip in dips)
    _report(sizes, modes.depth, structure.is_found, dips if has_dip else [])
    return replace(structure, has_dip=has_dip)


def _odd_part(
    modes: Modes, fits: Sequence[MediumFit], assumptions: Assumptions
) -> tuple[Floats, Linearised]:
    """The weights to correct for, and the normal equations of the points so corrected.

    Even modes are left out: so little tells them from anisotropy that they would only take up the
    errors of the correction, and pass them on enlarged.
    """
    measured = [[_thinned(curve) for curve in fit.curves] for fit in fits]
    none, field = np.zeros(len(modes.field)), modes.field[modes.is_odd]
    held = np.where(modes.is_dip, _CORRECTED_DIP / DIP_PER_FOLD, _CORRECTED_SIZES[modes.field])
    weights, passes = none, []
    for _ in range(_PASSES):
        structure = Structure(modes, weights, none[:, None])
        fits = [
            fit.following(structure.corrected(curves), assumptions)
            for fit, curves in zip(fits, measured, strict=True)
        ]
        passes.append(equations := normal_equations(structure, _sound(fits), assumptions.loss))
        odd, weights = equations.take(modes.is_odd), none.copy()
        weights[modes.is_odd] = odd.given(held[modes.is_odd]).mean
        step = weights - structure.weights
        if step @ equations.normal @ step < _CONVERGED:
            break
    sizes = odd.best_sizes(field, np.zeros(len(Field)), _FIRST_SIZE)
    return (weights, equations) if odd.given(sizes[field]).score > _DECISIVE else (none, passes[0])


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
    fold, broad, lenses, weathering = sizes.tolist()
    StructurePrior(depth, broad, fold).report()
    log.info(
        "they also allow for lenses of %.2g %%, and for %.2g %% near the surface",
        *(100 * lenses, 100 * weathering),
    )
