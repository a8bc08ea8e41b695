"""An earth with structure as rows of results, and what `-v` says of it."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.estimate import Estimate, Misfit, Status
from vspinv.inverse.interval.layers import Data
from vspinv.inverse.interval.overburden import is_equivalent
from vspinv.inverse.interval.structure.errors import Doubt, Unseen
from vspinv.inverse.interval.structure.fitting import TRACING_ERROR, Fitted, Traced, noise_groups
from vspinv.inverse.interval.structure.site import PROPERTIES, SHEAR, VP0
from vspinv.inverse.interval.structure.trial import ti_media
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import OUTLIER_LIMIT, in_patches, noise_scale, robust_weights
from vspinv.media.thomsen import PARAMETERS, Thomsen
from vspinv.rays.bent.tolerances import FINE
from vspinv.rays.earth import Earth
from vspinv.rays.layered.paths import blocks
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

# Degrees from the vertical past which a first arrival may be a weak head wave, or diffracted.
_WEAK_BEYOND = 55.0
# The share of a layer's picks that may lie in patches, if those are of oblique rays.
_TOLERATED_PATCHES, _OBLIQUE = 0.05, 45.0
_BLOCK = 20_000


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of all picks, in seconds, less each shot's `delay`; and which are outliers of what kind.

    late: outliers on grazing rays, where the event that was picked is not the first.
    patch: other outliers that agree with their neighbours.
    """

    residual: Floats
    is_outlier: Bools
    late: Bools
    patch: Bools
    delay: Floats
    delay_error: Floats

    @classmethod
    def of(cls, data: Data, fit: Fitted) -> "Residuals":
        """`data` has all picks, where the fit may have had a sample."""
        picks, survey, shots = data.picks, data.picks.survey, data.shots
        raw, unmodelled = np.empty((2, len(picks)))
        for rows in blocks(len(picks), _BLOCK):
            rays = Traced(fit.trial, fit.rays.earth, survey.take(rows), tolerances=FINE)
            raw[rows], unmodelled[rows] = picks.time[rows] - rays.time, rays.delay
        sigma = np.ones(len(raw)) if picks.sigma is None else picks.sigma
        groups, residual, noise = noise_groups(survey), raw, np.empty(len(raw))
        delay = error = np.empty(0)
        for _ in range(1 if shots is None else 6):
            for rows in (groups == group for group in np.unique(groups)):
                noise[rows] = noise_scale(residual[rows] / sigma[rows], data.loss) * sigma[rows]
            noise = np.maximum(noise, TRACING_ERROR * picks.time)
            if shots is not None:
                weight = np.nan_to_num(robust_weights(residual / noise)) / noise**2
                precision = np.bincount(shots, weight) + fit.solution.delay_precision
                delay = np.bincount(shots, weight * np.nan_to_num(raw)) / precision
                residual, error = raw - delay[shots], fit.solution.inflation / np.sqrt(precision)
        is_outlier = ~(np.abs(residual) <= OUTLIER_LIMIT * noise)
        late = is_outlier & (residual > 0) & (survey.angle > _WEAK_BEYOND)
        patch = in_patches(np.where(late, 0.0, residual / noise), Neighbourhood(survey))
        # The delays of the levels are in no model file, so they count as misfit.
        return cls(residual + unmodelled - fit.trial.delay, is_outlier, late, patch, delay, error)

    def misfit(self, picks: Picks, own: Bools, crossing: Bools) -> Misfit:
        """Of a layer's own picks or, if it has none, of those that cross it."""
        rows, patch = own if own.any() else crossing, self.patch & own
        if patch.sum() < _TOLERATED_PATCHES * own.sum():
            patch &= picks.survey.angle < _OBLIQUE
        first = rows & ~self.late if (rows & ~self.late).any() else rows
        verdict = Misfit.of(
            picks.take(first), self.residual[first], self.is_outlier[first], patch=patch[first]
        )
        return replace(
            Misfit.of(picks.take(rows), self.residual[rows], self.is_outlier[rows]),
            poor=verdict.poor,
        )


def earth_estimates(
    data: Data, fit: Fitted, doubt: Doubt, unseen: Unseen, left: Residuals
) -> tuple[Earth, list[Estimate]]:
    """The earth with each medium at its row's mid-depth, and the rows, known ones included."""
    trial, site, survey = fit.trial, fit.trial.site, data.picks.survey
    known = len(fit.rays.earth) - len(trial.tops)
    inner = fit.rays.earth.stack.interfaces
    first = site.surface if not len(inner) or site.surface < inner[0] else min(0.0, inner[0] - 1.0)
    edges = np.r_[first, inner, trial.edges[-1]]
    earth = fit.rays.earth.centred((edges[1:] + edges[:-1]) / 2)
    home = np.searchsorted(inner, survey.deepest)
    moments, templates = doubt.allowing(unseen), site.templates(trial.tops)
    estimates = []
    for index, medium in enumerate(ti_media(earth)):
        misfit = left.misfit(data.picks, home == index, home > index)
        top, bottom = edges[index : index + 2].tolist()
        if index < known:
            status: Status = "poor_fit" if misfit.poor else "ok"
            estimates.append(Estimate(top, bottom, medium, status, misfit, fixed=PARAMETERS))
            continue
        layer = templates[index - known].moved(vars(medium))
        covariance = in_parameters(moments[index - known], medium, layer.free)
        estimate = Estimate.of(top, bottom, layer, layer.x, covariance, misfit)
        # Layers above or below all the levels could change places without changing a time.
        is_outside = not home.min() <= index <= home.max()
        is_outside |= index == known and is_equivalent(data, site.start)
        estimates.append(estimate.doubted() if is_outside else estimate)
    return earth, estimates


def in_parameters(moments: Floats, medium: Thomsen, names: tuple[str, ...]) -> Floats:
    """Moments of `PROPERTIES` as those of some of Thomsen's parameters."""
    chain = np.array([[name == each for each in PROPERTIES] for name in names], dtype=float)
    if "vs0" in names:
        chain[names.index("vs0"), [VP0, SHEAR]] = (
            medium.vs0 / medium.vp0,
            medium.vs0,
        )
    chain = chain.reshape(len(names), len(PROPERTIES))
    return np.asarray(chain @ moments @ chain.T, dtype=float)


def describe(fit: Fitted, left: Residuals) -> None:
    beds, say = fit.rays.earth.beds, log.info
    if beds.gradient.any():
        say("found velocity gradients of %.2f to %.2f /s", beds.gradient.min(), beds.gradient.max())
    if beds.slope.any():
        steepest = beds.dip.argmax()
        say("found dips of up to %.1f°, toward %.0f°", beds.dip[steepest], beds.azimuth[steepest])
    if beds.relief.any():
        say("found folds or faults, with up to %.3g m of relief", np.abs(beds.relief).max())
    if beds.lateral.any():
        low, high = 100 * beds.lateral.min(), 100 * beds.lateral.max()
        say("found velocities %+.1f to %+.1f %% from those at the well", low, high)
    if fit.rays.turns.any():
        say("%.0f %% of the rays turn or refract beyond their ends", 100 * fit.rays.turns.mean())
    if fit.trial.delay:
        say("found a delay of %.3g ms common to all shots", 1e3 * fit.trial.delay)
    if len(left.delay):
        say("found shot statics of %.3g ms rms", 1e3 * left.delay.std())
    if fit.trial.delays[:-1].any():
        say("the picks of each level share an error, as thin beds cause; it is in the rms")
    if left.patch.any():
        say("%d outliers lie in patches that the layers do not explain", left.patch.sum())
    if left.late.any():
        say(
            "%d picks on grazing rays are later than the first arrival, and have no weight",
            left.late.sum(),
        )
