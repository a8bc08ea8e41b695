"""Errors that allow for the structure that the picks cannot rule out.

A fit keeps only what the picks ask for. Here all is let back in, at its assumed size or more: dip,
folds, lateral change, a delay, steps at every depth, and another anisotropy in known layers, of
which a log shows only a part. A layer's error is the rms distance from its reported value to its
mean in all the earths that then fit the picks.
"""

from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.interval.structure.choosing import candidate_depths, widened
from vspinv.inverse.interval.structure.evidence import Linearised
from vspinv.inverse.interval.structure.fitting import Fitted
from vspinv.inverse.interval.structure.shapes import Shape
from vspinv.inverse.interval.structure.site import GRADIENT, PROPERTIES, Site
from vspinv.inverse.interval.structure.trial import BODY_SIZES, KINDS, Trial

# How fast the rock may change unseen within a layer: the rms change of each of `PROPERTIES` over
# the survey's depth, in steps of the usual size. Velocity steps show in the times; fabric's hardly.
_UNSEEN_STEPS = np.array([0.025, 0.1, 1.5, 1.5, 1.5, 1.5])
_CLEAR_GAIN = 20.0


@dataclass(frozen=True)
class Unseen:
    """The least structure that the errors allow for, as standard deviations.

    lateral: of velocity, as a share of it. fold: of the beds' relief, as a share of the depth.
    """

    lateral: float
    fold: float

    @property
    def sizes(self) -> dict[str, float]:
        """As `Trial.sizes`. A steady dip or trend is larger than what comes and goes."""
        return {
            "dip": 4.5 * self.fold,
            "fold": self.fold,
            "trend": 10 * self.lateral,
            "field": self.lateral,
            "delay": 0.005,
            "gradient": 0.5,
            "changes": 0.1,
            "known": 1.0,
        }

    def bodies(self, site: Site) -> Floats:
        """The same for every possible lens and fault. Shallow rock is the least even."""
        lenses, faults = (site.shapes[name] for name in BODY_SIZES)
        assert isinstance(lenses, Shape)
        lens = self.lateral * np.maximum(1.5 * np.exp(-lenses.peaks / 0.15), 0.1)
        return np.concatenate([lens, np.full(len(faults), 0.015 * self.fold)])


class Doubt:
    """The linear problem about a fit, for the means of its layers between `edges`."""

    def __init__(self, fit: Fitted, edges: Floats) -> None:
        trial = fit.trial
        # The steps' priors are centred on the fit, so that exact picks leave no error.
        centre = np.where(
            np.isin(trial.groups, ("step", "gradient", "changes")), trial.x, trial.centre
        )
        self._problem, self._trial = widened(fit, candidate_depths(fit), centre)
        self._means = _layer_means(self._trial, edges)

    def allowing(self, unseen: Unseen) -> Floats:
        """(layers, properties, properties): the mean products of the misses.

        A lens or fault is the best of hundreds that were tried, and may only fit a flaw in the
        picks. So the earths with and without those that were chosen count alike.
        """
        trials = [self._trial]
        if self._trial.bodies.any():
            trials.append(replace(self._trial, bodies=np.zeros_like(self._trial.bodies)))
        moments: Floats = np.mean([self._with_unseen(trial, unseen) for trial in trials], axis=0)
        return moments

    def contradicts_known(self) -> bool:
        """Whether the picks clearly ask for another anisotropy in the known layers."""
        trial = self._trial
        if trial.site.known is None:
            return False
        freed = replace(trial, sizes={**trial.sizes, "known": 1.0})
        gain = self._problem.given(freed.spread).score - self._problem.given(trial.spread).score
        return gain > _CLEAR_GAIN

    def _with_unseen(self, trial: Trial, unseen: Unseen) -> Floats:
        least = unseen.sizes
        spread = replace(
            trial,
            sizes={name: max(size, least.get(name, 0.0)) for name, size in trial.sizes.items()},
        ).spread
        is_body = np.isin(trial.groups, [*BODY_SIZES])
        spread[is_body] = np.maximum(spread[is_body], unseen.bodies(trial.site))
        room = np.gradient(np.r_[trial.tops, trial.edges[-1]])[:-1] / trial.site.depth
        fine = np.outer(np.sqrt(room), trial.step_scale * _UNSEEN_STEPS[trial.used]).ravel()
        # Where the velocity changes, the rock is another, and its fabric may be too.
        fabric = np.outer(trial.kinds[:, 0] & ~trial.kinds[:, 1], KINDS[1, trial.used])
        fine = np.hypot(fine, (fabric * trial.step_scale / 2).ravel())
        spread[: len(fine)] = np.hypot(spread[: len(fine)], fine)
        return _moments(self._problem, trial, spread, self._means)


def _layer_means(trial: Trial, edges: Floats) -> Floats:
    """(layers, used, unknowns): each layer's mean of each property, as a sum over the unknowns."""
    width, steps = len(trial.used), len(trial.tops) * len(trial.used)
    upper, lower = (np.maximum(ends[:, None] - trial.tops, 0.0) for ends in (edges[:-1], edges[1:]))
    thickness = np.diff(edges)[:, None]
    means = np.zeros((len(thickness), width, len(trial.x)))
    for place in range(width):
        means[:, place, place:steps:width] = (lower - upper) / thickness
    if GRADIENT in trial.used:
        means[:, 0, 1:steps:width] = (lower**2 - upper**2) / (2 * thickness)
    # A top that moves brings its step into the layer on one side or the other.
    touches = np.isclose(edges[:, None], trial.tops, rtol=1e-12)
    beside = (touches[1:] | touches[:-1]) / (2 * thickness)
    means[..., steps : steps + len(trial.tops)] = -beside[:, None] * trial.steps[:, trial.used].T
    return means


def _moments(problem: Linearised, trial: Trial, spread: Floats, means: Floats) -> Floats:
    shift, covariance = problem.given(spread).of(means.reshape(-1, len(spread)).T)
    if trial.sizes["level"]:
        # Picks that share errors by level share finer ones too. The freer earths fit those, which
        # alone shifts their mean by about its standard deviation; so only the excess counts.
        shift = np.sign(shift) * np.sqrt(np.maximum(shift**2 - np.diag(covariance), 0.0))
    products = (covariance + np.outer(shift, shift)).reshape(2 * means.shape[:2])
    moments = np.zeros((len(means), len(PROPERTIES), len(PROPERTIES)))
    moments[:, trial.used[:, None], trial.used] = np.einsum("aiaj->aij", products)
    return moments
