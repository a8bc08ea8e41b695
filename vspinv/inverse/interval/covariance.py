"""Errors that allow for all that the picks cannot rule out.

A fit keeps only what the picks ask for. Here the rest is let back in, at its assumed size or at
the size that the evidence favours if that is more: dip, folds, lateral change, delays, steps at
every depth, azimuthal anisotropy, assumed shear parameters, and another anisotropy in known layers.
A row's error is the rms distance from its reported value to its mean in all the earths that then
fit the picks.
"""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.interval.fitting import Fit
from vspinv.inverse.interval.forward import Traced
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import AZIMUTHAL, FABRIC, GRADIENT, KINDS, SPEED, VELOCITY
from vspinv.inverse.interval.selection import PENALTY, candidate_depths
from vspinv.inverse.parameters import ANGLES
from vspinv.inverse.parameters.monoclinic import AZIMUTHAL_TERMS, as_monoclinic

# How fast the rock may change unseen within a layer: the rms change of a property over the
# survey's depth, in steps of its usual size. Velocity steps show in the times; fabric's hardly.
_UNSEEN_STEPS = {"speed": 0.025, "gradient": 0.1, "delta_3": 0.7, **dict.fromkeys(ANGLES, 0.0)}
_UNSEEN_FABRIC, _UNSEEN_AZIMUTHAL = 1.5, 0.7
# The multiples of those that are tried.
_MULTIPLES = np.geomspace(0.03, 40, 40)
_CLEAR_GAIN = 20.0
# The share by which vp0 is seen to miss in synthetic wells with turning rays.
_LAYERING = 0.003
_ROUNDING = 2e-7
# The χ² that noise gives six azimuthal terms one time in ten thousand; and the least change of ε
# or δ with azimuth that counts as rock, however exact the picks.
_SIGNIFICANT, LEAST_TERM = 28.0, 0.004


def with_least_sizes(model: Model) -> Model:
    """The model with the blocks that the errors allow for, whether or not the picks show them."""
    prior, sizes = model.site.prior, dict(model.sizes)
    least = {
        **{"dip": prior.dip, "fold": prior.fold, "fault": 0.05 * prior.fold},
        **{"trend": prior.trend, "field": prior.lateral, "lens": 2 * prior.lateral},
        **{"gradient": 0.5, "gradient_steps": 0.1, "known": 1.0, "tilt": 0.04},
        **{"delay": 0.005, "setting_time": 5e-4, "setting_depth": 2e-4},
    }
    sizes |= {name: max(size, sizes.get(name, 0.0)) for name, size in least.items()}
    return model if model.site.is_flat else replace(model, sizes=sizes)


class RowCovariance:
    """What is known of the mean `properties` of a fit's layers between `edges`.

    terms: (rows, properties, properties) by name, which sum to the mean products of the misses:
        noise: what the noise of the picks does to the fit;
        structure: the further scatter of the earths that fit the picks;
        offset: the distance of their mean from the fit, or for a survey that `is_planned` the
            distance to be expected;
        azimuth: the change of ε and δ with azimuth, in a row that does not state it;
        layering: the choice among interfaces that turning rays fit about equally well.
    mean: (rows, properties) over those earths, and `scatter` their covariance.
    """

    def __init__(self, fit: Fit, edges: Floats, is_planned: bool = False) -> None:
        site, own, self._is_azimuthal = fit.model.site, fit.model, False
        # No structure that is drawn at random leaves times that flat layers fit to the last digit.
        self._is_proven = fit.is_exact(_ROUNDING)
        if not site.is_flat and len((cut := own.with_thin_layers()).tops) > len(own.tops):
            # Unseen structure changes with depth inside a thick layer too.
            fit = Fit(Traced(cut, fit.data), fit.solution) if cut.earth else fit
        layers = [layer.loosened() for layer in fit.model.layers]
        if site.has_azimuths:
            layers = [it if "azimuth" in it.free else as_monoclinic(it) for it in layers]
        fine, problem = fit.widened(fit.model.with_layers(layers), candidate_depths(fit.model))
        # The steps' priors are centred on the fit, so that exact picks leave no error.
        away = (fine.x - fine.centre) * (np.arange(len(fine.x)) < fine.steps.size)
        self._problem = replace(problem, rhs=problem.rhs - problem.normal @ away)
        self._fine, self.properties = fine, fine.properties
        means = _row_means(fine, edges)
        rows, combinations = means.shape[:2], means.reshape(-1, len(fine.x)).T

        fitted = fine.prior_std
        fitted[: fine.steps.size] *= _is_fitted(fine, own).ravel()
        noise = _by_row(self._problem.given(fitted).from_noise(combinations), rows)
        wide = self._problem.given(self._wide_std())
        shift, covariance = wide.of(combinations)
        blocks = np.where(np.arange(len(fine.x)) < fine.steps.size, fine.x, 0.0)
        self.mean, self.scatter = (
            (blocks @ combinations + shift).reshape(rows),
            _by_row(covariance, rows),
        )
        if own.sizes.get("level"):
            # Picks that share errors by level share finer ones too. The freer earths fit those,
            # which alone shifts their mean by about its deviation; so only the excess counts.
            shift = np.sign(shift) * np.sqrt(np.maximum(shift**2 - np.diag(covariance), 0.0))
        offset = _by_row(np.outer(shift, shift), rows)
        if is_planned:
            # Noise moves the mean of the freer earths further than it moves the fit.
            values, axes = np.linalg.eigh(_by_row(wide.from_noise(combinations), rows) - noise)
            offset = axes * values.clip(0)[:, None] @ axes.swapaxes(1, 2)
        self.terms = {
            "noise": noise,
            "structure": self.scatter - noise,
            "offset": offset,
            "azimuth": self._over_azimuth(),
            "layering": self._from_layering(fit),
        }

    def azimuthal_terms(self) -> tuple[Floats, Bools]:
        """Each row's (rows, 6), and whether they differ from 0 by more than chance allows."""
        if AZIMUTHAL_TERMS[0] not in self.properties:
            return np.zeros((len(self.mean), len(AZIMUTHAL_TERMS))), np.zeros(len(self.mean), bool)
        own = np.array([self.properties.index(name) for name in AZIMUTHAL_TERMS])
        terms, chance = (
            self.mean[:, own],
            self.scatter[:, own[:, None], own] + 1e-12 * np.eye(len(own)),
        )
        squares = np.sum(terms * np.linalg.solve(chance, terms[..., None])[..., 0], axis=1)
        size = np.linalg.norm(terms, axis=1)
        # A fold leaves each row's own terms in doubt, even where their changes are certain.
        is_likely = self._is_azimuthal & (size > max(size.max() / 2, LEAST_TERM))
        return terms, is_likely | (squares > _SIGNIFICANT) & (size > LEAST_TERM)

    def contradicts_known(self) -> bool:
        """Whether the picks clearly ask for another anisotropy in the known layers."""
        if "known" not in self._fine.places:
            return False
        known = self._problem.given(self._fine.prior_std).remaining(self._fine.places["known"])
        return bool(known.scores(np.ones(1))[0] > _CLEAR_GAIN)

    def _wide_std(self) -> Floats:
        fine, site = self._fine, self._fine.site
        std = (fine if self._is_proven else with_least_sizes(fine)).prior_std
        steps = slice(fine.steps.size)
        # Layers that are given as flat and homogeneous are so, unless the picks say otherwise.
        assumed = float((site.plan.chooses_layers or not site.is_flat) and not self._is_proven)
        # Where the velocity changes, the rock is another, and its fabric may be too.
        is_open = np.outer(
            fine.kinds[:, VELOCITY], (fine.kind == FABRIC) & ~np.isin(fine.properties, ANGLES)
        )
        std[steps] = np.maximum(std[steps], (is_open * fine.step_std / 2).ravel())
        unseen, extra = _unseen_steps(fine), np.zeros_like(std)
        kind = np.broadcast_to(fine.kind, fine.steps.shape).ravel()
        extra[steps] = assumed * unseen
        tried = np.r_[assumed, _MULTIPLES[assumed < _MULTIPLES]]
        for each in KINDS:
            block = np.flatnonzero((kind == each) & (unseen > 0) & (std[steps] == 0))
            if not len(block):
                continue
            extra[block] = 0.0
            own = self._problem.given(np.hypot(std, extra)).remaining(block).scaled(unseen[block])
            scores = own.scores(tried)
            gains = scores - scores[0] - PENALTY * (tried > assumed)
            extra[block] = tried[gains.argmax()] * unseen[block]
            self._is_azimuthal |= each == AZIMUTHAL and bool(gains.max() > _CLEAR_GAIN)
        return np.hypot(std, extra)

    def _from_layering(self, fit: Fit) -> Floats:
        """Rays that turn give the misfit many minima, which no linear problem sees."""
        variance, rays = np.zeros_like(self.scatter), fit.traced.rays
        is_chosen = fit.model.site.plan.chooses_layers and not rays.earth.is_flat
        if is_chosen and np.isfinite(rays.refractor).any() and not self._is_proven:
            variance[:, SPEED, SPEED] = (_LAYERING * self.mean[:, SPEED]) ** 2
        return variance

    def _over_azimuth(self) -> Floats:
        """A cosine's variance is half its squared amplitude."""
        variance, terms = np.zeros_like(self.scatter), self.azimuthal_terms()[0]
        for name, term in zip(AZIMUTHAL_TERMS, terms.T, strict=True):
            if term.any():
                place = self.properties.index(name.split("_")[0])
                variance[:, place, place] += term**2 / 2
        return variance


def _is_fitted(fine: Model, own: Model) -> Bools:
    """(tops, properties) of a finer and freer model: those that the fit itself has free."""
    parent = np.searchsorted(own.tops, fine.tops, side="right") - 1
    free = np.zeros(fine.steps.shape, bool)
    free[:, [fine.properties.index(name) for name in own.properties]] = own.is_free[parent]
    return free


def _unseen_steps(fine: Model) -> Floats:
    """The standard deviation of each step of a random walk with depth."""
    usual = np.where(fine.kind == AZIMUTHAL, _UNSEEN_AZIMUTHAL, _UNSEEN_FABRIC)
    rates = np.array(
        [_UNSEEN_STEPS.get(*pair) for pair in zip(fine.properties, usual, strict=True)]
    )
    rates[GRADIENT] *= not fine.site.is_flat
    room = np.gradient(fine.edges)[:-1] / fine.site.depth
    calm = replace(fine, steps=np.zeros_like(fine.steps), sizes={})
    return np.ravel(np.sqrt(room)[:, None] * rates * calm.step_std)


def _row_means(model: Model, edges: Floats) -> Floats:
    """(rows, properties, unknowns): each row's mean of each property, as a sum of the unknowns."""
    width, steps = len(model.properties), model.steps.size
    thickness = np.maximum(np.diff(edges), 1e-6 * model.site.depth)[:, None]
    upper, lower = (np.maximum(edges[:-1, None] + end - model.tops, 0.0) for end in (0, thickness))
    means = np.zeros((len(thickness), width, len(model.x)))
    for place in range(width):
        means[:, place, place:steps:width] = (lower - upper) / thickness
    means[:, SPEED, GRADIENT:steps:width] = (lower**2 - upper**2) / (2 * thickness)
    # A top that moves brings its step into the row on one side or the other.
    touches = np.isclose(edges[:, None], model.tops, rtol=1e-12)
    beside = (touches[1:] | touches[:-1]) / (2 * thickness)
    means[..., model.places["top"]] = -beside[:, None] * (model.steps * ~model.begins).T
    return means


def _by_row(products: Floats, shape: tuple[int, ...]) -> Floats:
    return np.asarray(np.einsum("aiaj->aij", products.reshape(2 * shape)), dtype=float)
