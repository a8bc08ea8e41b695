"""From the model that the search found to the one that is reported."""

import logging
import math
from dataclasses import replace

import numpy as np

from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.fitting import SEARCH_NOISE, Fit, fit_model, refitted
from vspinv.inverse.interval.forward import Jacobian
from vspinv.inverse.interval.minima import LocalMinimum, search_minima
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import FABRIC, by_properties
from vspinv.inverse.interval.search import MOST_PICKS
from vspinv.inverse.interval.selection import PENALTY
from vspinv.inverse.interval.strip import stripped
from vspinv.inverse.parameters import unseen_names

log = logging.getLogger("vspinv")

_STEPS = 6
# The factor by which other values must lower the residuals to replace the assumed ones.
_CLEARLY_BETTER = 5.0
# Interfaces are given to this share of the depth, or finer.
_DEPTH_DIGITS = 1e-5


def finished(data: Data, fit: Fit) -> tuple[Fit, list[LocalMinimum]]:
    """The fit at its best minimum, with or without statics; and other minima that come close."""
    site = fit.model.site
    statics = bool(site.plan.statics) or fit.statics_gain() > PENALTY
    data = replace(data if site.is_flat else data.sample(MOST_PICKS), has_statics=statics)
    model = _parted_at_first_level(fit) if site.plan.chooses_layers else fit.model
    model, others = search_minima(data, holding_unseen(fit, model))
    fit = fit_model(data, model, _STEPS, final=True, guess=fit) or refitted(
        fit, data, _STEPS, final=True
    )
    fit = _with_round_tops(_with_shear_adjusted(fit))
    return stripped(fit) if site.plan.method == "strip" else fit, others


def _parted_at_first_level(fit: Fit) -> Model:
    """The rock at the first levels gets a row, and errors, apart from all that lies above it."""
    model, site, first = fit.model, fit.model.site, fit.model.site.levels[0]
    is_one_rock = (model.tops[1:] >= first).all() and fit.is_exact()
    if is_one_rock or not site.top < first < site.deepest:
        return model
    # A top that is all but there is put there, and leaves no sliver.
    beside = np.flatnonzero(np.abs((model.tops[1:] - first) / site.thinnest - 0.45) < 0.55)[:1] + 1
    is_beside = np.isin(np.arange(len(model.tops)), beside)
    tops, movable = np.where(is_beside, first, model.tops), model.movable & ~is_beside
    return replace(model, tops=tops, movable=movable).with_tops(np.array([first]))


def holding_unseen(fit: Fit, model: Model) -> Model:
    """The model, with the anisotropy that the picks cannot see held at 0 or at the user's start."""
    own, start = fit.model, fit.model.site.plan.start
    wanted = np.arange(len(own.x)) < own.steps.size
    by_layer = Jacobian(fit.traced, own, np.empty(0), wanted).by_layers(
        fit.traced.rays.derivatives()
    )
    by_unit = np.add.reduceat(by_layer, np.flatnonzero(own.kinds[:, FABRIC]), axis=1)
    weight = fit.solution.weight / fit.solution.inflation**2
    information = np.einsum("rup,ruq->upq", by_unit * weight[:, None, None], by_unit)
    parent = np.searchsorted(own.tops, model.tops, side="right") - 1
    unit, layers = (np.cumsum(own.kinds[:, FABRIC]) - 1)[parent], []
    for layer, template, seen in zip(model.layers, model.templates, information[unit], strict=True):
        to_properties = np.linalg.pinv(by_properties(layer, own.properties))
        unseen = unseen_names(layer, to_properties.T @ seen @ to_properties)
        layers.append(layer.holding_unseen(unseen, template.x if start else template.centre))
    is_same = [each.free for each in layers] == [each.free for each in model.layers]
    return model if is_same else model.with_layers(layers)


def _with_shear_adjusted(fit: Fit) -> Fit:
    """The fit, with other assumed shear parameters if those in hand cause nearly all the misfit.

    P times depend on them by about 1e-4 of the time, which in computed times is all that is left.
    """
    layers, noise = fit.model.layers, np.median(fit.solution.broad_noise)
    loose = [layer if layer.unseen else layer.loosened() for layer in layers]
    if loose == layers or noise > SEARCH_NOISE * fit.model.site.time:
        return fit
    freed = fit_model(fit.data, fit.model.with_layers(loose), 2 * _STEPS, final=True, guess=fit)
    if freed is None or _CLEARLY_BETTER * np.median(freed.solution.broad_noise) > noise:
        return fit
    log.info("the times are so exact that the assumed shear parameters were adjusted to them")
    pairs = zip(layers, freed.model.layers, strict=True)
    model = freed.model.with_layers(replace(it, start=new.preferred().start) for it, new in pairs)
    return fit_model(fit.data, model, _STEPS, final=True, guess=freed) or fit


def _with_round_tops(fit: Fit) -> Fit:
    """An interface that lies at a level must not miss it by a hair, which would move the level."""
    model, site = fit.model, fit.model.site
    if not model.movable.any() or not fit.traced.rays.earth.is_flat:
        return fit
    digits = -math.floor(math.log10(_DEPTH_DIGITS * site.depth))
    nearest = site.levels[np.abs(model.tops[:, None] - site.levels).argmin(axis=1)]
    tops = np.where(
        np.abs(model.tops - nearest) < 2 * 10.0**-digits, nearest, model.tops.round(digits)
    )
    model = replace(model, tops=np.where(model.movable, tops, model.tops))
    held = np.isin(np.arange(len(model.x)), model.places["top"])
    return fit_model(fit.data, model, _STEPS, final=True, held=held, guess=fit) or fit
