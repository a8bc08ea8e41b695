"""The symmetry of each layer, chosen by evidence.

The search is made with the P picks in monoclinic layers, whose azimuthal terms step like any other
property and so compete with structure and statics. Each layer then takes its own notation.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval.covariance import LEAST_TERM, with_least_sizes
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.fitting import Fit, fit_model
from vspinv.inverse.interval.forward import Traced
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import AZIMUTHAL, FABRIC
from vspinv.inverse.interval.search import MOST_PICKS, best_fit, first_fit
from vspinv.inverse.interval.selection import PENALTY
from vspinv.inverse.interval.start import starting_layers
from vspinv.inverse.parameters import Parameterisation
from vspinv.inverse.parameters.monoclinic import MonoclinicUnknowns, as_monoclinic
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.symmetry import nearest_upright
from vspinv.rays.layered.paths import blocks

_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class Unstated:
    """Azimuthal anisotropy that was found in layers that are to be VTI.

    zones: (n, 2) their tops and bottoms, in metres.
    delay: (picks,) the seconds that it adds. They are taken off the picks, or else structure would
        be invented to explain them.
    """

    zones: Floats
    delay: Floats


def search_earth(data: Data, start: Model, assumptions: Assumptions) -> tuple[Fit, Unstated]:
    """The best fit from these starting layers, with each layer in the symmetry to be reported."""
    plan, waves = start.site.plan, set(np.unique(data.picks.survey.wave).tolist())
    unstated = Unstated(np.empty((0, 2)), np.zeros(len(data)))
    has_planes = any(isinstance(layer.start, Orthorhombic) for layer in start.templates)
    may_turn = plan.symmetry == "auto" and "P" in waves and not waves & {"SV", "SH"}
    if not start.site.has_azimuths or not (waves == {"P"} or has_planes or may_turn):
        return best_fit(data, first_fit(data, start)), unstated
    p_alone = data if waves == {"P"} else data.take(data.picks.survey.wave == "P")
    layers = starting_layers(p_alone.picks, start.tops[1:], plan, assumptions)
    wide = start.with_layers(map(as_monoclinic, layers))
    wide.kinds[:, AZIMUTHAL] = [isinstance(layer.start, Orthorhombic) for layer in layers]
    fit = best_fit(p_alone, first_fit(p_alone, wide))

    wide, is_fractured = fit.model, _is_fractured(fit)
    stated = is_fractured & (plan.symmetry == "auto")
    layers = starting_layers(data.picks, wide.tops[1:], plan, assumptions, stated)
    layers = [_nearest(*pair) for pair in zip(layers, wide.layers, strict=True)]
    kinds = wide.kinds.copy()
    has_azimuth = np.array([isinstance(layer.start, Orthorhombic) for layer in layers])
    kinds[:, FABRIC] |= kinds[:, AZIMUTHAL] & has_azimuth
    kinds[:, AZIMUTHAL] = False
    model = replace(wide, kinds=kinds).with_layers(layers)
    if (left := is_fractured & ~has_azimuth).any():
        unstated = _unstated(data, wide, left)
        data = replace(data, picks=replace(data.picks, time=data.picks.time - unstated.delay))
    if waves == {"P"} and not wide.kinds[:, AZIMUTHAL].any() and not has_azimuth.any():
        plain = wide.with_layers(_plain(layer) for layer in wide.layers)
        return Fit(Traced(plain, fit.data, fit.traced), fit.solution), unstated
    is_near = waves == {"P"} and not has_planes
    near = fit_model(data.sample(MOST_PICKS), model, 3) if is_near else None
    return best_fit(data, near or first_fit(data, model, again=True), again=True), unstated


def _is_fractured(fit: Fit) -> Bools:
    """The layers whose azimuthal terms raise the evidence, with unseen structure to compete with.

    The terms are steps, so those below a fractured zone only nearly cancel. Here each run between
    two steps has terms of its own, or none.
    """
    model, tops = fit.model, np.flatnonzero(fit.model.kinds[:, AZIMUTHAL])
    if not len(tops):
        return np.zeros(len(model.tops), bool)
    problem = fit.widened(model, np.empty(0))[1]
    terms = tops[:, None] * len(model.properties) + np.flatnonzero(model.kind == AZIMUTHAL)
    for run, below in pairwise(terms):
        problem.normal[run] -= problem.normal[below]
        problem.normal[:, run] -= problem.normal[:, below]
        problem.rhs[run] -= problem.rhs[below]
    others = with_least_sizes(model).prior_std
    std, others[terms] = others[terms], 0.0
    runs = problem.given(others).remaining(terms.ravel())

    def score(kept: Bools) -> float:
        return runs.given((std * kept[:, None]).ravel()).score - PENALTY * int(kept.sum())

    # Each run alone is a start too, since a fold can stand in for what all of them share.
    flips = np.eye(len(tops), dtype=bool)
    kept = max([np.ones(len(tops), bool), *flips], key=score)
    while score(better := max(kept ^ flips, key=score)) > score(kept):
        kept = better
    sizes = np.linalg.norm(
        runs.given((std * kept[:, None]).ravel()).mean.reshape(terms.shape), axis=1
    )
    can_be = np.array([isinstance(layer, MonoclinicUnknowns) for layer in model.templates])
    run = np.cumsum(model.kinds[:, AZIMUTHAL])
    return np.asarray(np.append(False, sizes > LEAST_TERM)[run] & can_be, dtype=bool)


def _nearest(layer: Parameterisation, fitted: Parameterisation) -> Parameterisation:
    """The layer, starting as near as it stably can to one that was fitted to P."""
    values = dict(vars(fitted.start))
    if isinstance(layer.start, Orthorhombic) and isinstance(fitted, MonoclinicUnknowns):
        found = nearest_upright(fitted.whole_medium().voigt).orthorhombic() or layer.start
        values = dict(vars(found.facing(layer.start.azimuth)))
    # P says nothing of the shear velocity, which keeps its ratio.
    ratio = next(iter(values.values())) / next(iter(vars(layer.start).values()))
    moved = layer.moved(values | {"vs0": layer.start.vs0 * ratio}).preferred()
    return moved if moved.is_stable(moved.x) else layer


def _plain(layer: Parameterisation) -> Parameterisation:
    return layer.without_terms() if isinstance(layer, MonoclinicUnknowns) else layer


def _unstated(data: Data, wide: Model, chosen: Bools) -> Unstated:
    pairs = zip(wide.layers, chosen, strict=True)
    plain = wide.with_layers(_plain(layer) if is_chosen else layer for layer, is_chosen in pairs)
    delay, is_p = np.zeros(len(data)), np.flatnonzero(data.picks.survey.wave == "P")
    for block in blocks(len(is_p), _BLOCK):
        some = data.take(is_p[block])
        whole = Traced(wide, some)
        delay[is_p[block]] = whole.time - Traced(plain, some, whole).time
    zones = np.column_stack([wide.edges[:-1], wide.edges[1:]])[chosen]
    return Unstated(zones, np.nan_to_num(delay))
