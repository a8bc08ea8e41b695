"""A fit as rows of results, with the verdict on each, and what `-v` says of it."""

import logging
import math
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Ints
from vspinv.inverse.estimate import Estimate, Misfit, Status
from vspinv.inverse.interval.covariance import RowCovariance
from vspinv.inverse.interval.data import Data
from vspinv.inverse.interval.fitting import Fit
from vspinv.inverse.interval.minima import LocalMinimum
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import by_properties
from vspinv.inverse.interval.residuals import Leftover
from vspinv.inverse.interval.site import LEVEL_DELAYS
from vspinv.inverse.interval.symmetry import Unstated
from vspinv.inverse.parameters import ANISOTROPIES, OrthorhombicUnknowns, Parameterisation, Unknowns
from vspinv.inverse.parameters.monoclinic import as_monoclinic
from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.rivals import widened
from vspinv.inverse.solve.robust import correlation_inflation, in_patches, median_scale, noise_scale
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS, Orthorhombic
from vspinv.media.thomsen import PARAMETERS, upper_end
from vspinv.rays.earth import Earth

log = logging.getLogger("vspinv")

# Degrees from the vertical past which a first arrival may be a weak head wave, or diffracted.
_WEAK_BEYOND = 55.0
# The share of a row's picks that may lie in patches, if those are of oblique rays.
_TOLERATED_PATCHES, _OBLIQUE = 0.05, 45.0
# A row fits poorly if its residuals are so many times the noise of the rest, or times their sigma;
# and also half this share of their time, or all of it.
_ABOVE_REST, _ABOVE_SIGMA, _TOLERATED = 3.0, 5.0, 0.002
# As a share of the time.
_MOST_STATIC = 0.05
# A VTI row is unresolved if ε may well differ by this much between two azimuths.
_MOST_SPLIT = 0.03
# A smaller anisotropy is rounding error.
_ZERO = 1e-6


class Verdicts:
    """How well the picks of each row, known ones included, are fitted."""

    def __init__(self, data: Data, fit: Fit, left: Leftover, unstated: Unstated) -> None:
        survey, self._inflation = data.picks.survey, fit.solution.inflation
        self._data, self._left, self._is_strict = data, left, fit.model.site.is_flat
        self.home = np.searchsorted(fit.traced.rays.earth.stack.interfaces, survey.deepest)
        # Here the event that was picked is not the first.
        self.is_late = left.is_outlier & (left.residual > 0) & (survey.angle > _WEAK_BEYOND)
        self.is_late &= fit.model.head_waves and not self._is_strict
        standardised = np.where(self.is_late, 0.0, left.residual / left.noise)
        self.is_patch = in_patches(standardised, Neighbourhood(survey))
        # What is in no file counts as misfit.
        self._written = left.residual + left.delay - left.static + unstated.delay

    def rows(self, number: int) -> Bools:
        """The picks that end or turn in a row or, if it has none, that cross it or its top."""
        own = self.home == number
        return own if own.any() else self.home >= min(number, self.home.max())

    def misfit(self, number: int) -> Misfit:
        picks, left, rows = self._data.picks, self._left, self.rows(number)
        patch = self.is_patch & (self.home == number)
        if patch.sum() < _TOLERATED_PATCHES * rows.sum() and not self._is_strict:
            patch &= picks.survey.angle < _OBLIQUE
        first = rows & ~self.is_late if (rows & ~self.is_late).any() else rows
        some, residual = picks.take(first), left.residual[first]
        unexplained = residual + left.of_level[first]
        poor = Misfit.of(some, unexplained, left.is_outlier[first], patch=patch[first]).poor
        size = median_scale(residual / some.time)
        if some.sigma is not None and size > _TOLERATED:
            poor |= median_scale(residual / some.sigma) > _ABOVE_SIGMA
        if size > _TOLERATED / 2 and 5 < first.sum() < (~rows).sum():
            own, rest = (median_scale((left.residual / left.noise)[it]) for it in (first, ~rows))
            poor |= own > _ABOVE_REST * rest
        misfit = Misfit.of(picks.take(rows), self._written[rows], left.is_outlier[rows])
        return replace(misfit, poor=poor)

    def needs_statics(self, number: int) -> bool:
        """Whether a row's own picks are fitted only by delays too large to be mere corrections."""
        rows = self.home == number
        return median_scale(self._left.static[rows] / self._data.picks.time[rows]) > _MOST_STATIC

    def local_inflation(self, number: int) -> float:
        """The factor by which a row's picks fit worse than the survey's do, beyond chance."""
        standardised = (self._left.residual / self._left.noise)[self.rows(number)]
        scale = noise_scale(standardised, self._data.loss) if np.isfinite(standardised).any() else 0
        if scale == 0:
            return 1.0
        beyond_chance = scale / (1 + math.sqrt(2 / len(standardised)))
        return max(
            1.0, beyond_chance * correlation_inflation(standardised / scale) / self._inflation
        )


def row_estimates(
    fit: Fit,
    others: list[LocalMinimum],
    verdicts: Verdicts,
    unstated: Unstated,
    is_planned: bool = False,
) -> tuple[Earth, list[Estimate]]:
    """The earth with each medium at its row's mid-depth, and the rows, known ones included."""
    model, site = fit.model, fit.model.site
    model = model.with_layers(map(_without_rounding_error, model.layers))
    earth = model.earth or fit.traced.rays.earth
    inner, known = earth.stack.interfaces, len(earth) - len(model.tops)
    first = site.surface if not len(inner) or site.surface < inner[0] else min(0.0, inner[0] - 1.0)
    edges = np.r_[first, inner, model.edges[-1]]
    earth = earth if earth.is_flat else earth.centred((edges[1:] + edges[:-1]) / 2)
    estimates = []
    for number, medium in enumerate(earth.stack.media[:known]):
        misfit = verdicts.misfit(number)
        status: Status = "poor_fit" if misfit.poor or verdicts.needs_statics(number) else "ok"
        fixed = ORTHORHOMBIC_PARAMETERS if isinstance(medium, Orthorhombic) else PARAMETERS
        estimates.append(
            Estimate(edges[number], edges[number + 1], medium, status, misfit, fixed=fixed)
        )

    covariance = RowCovariance(fit, model.edges, is_planned)
    if covariance.contradicts_known():
        log.warning("the picks ask for another anisotropy in the `known` layers; try `start`")
    is_fractured, may_be = _azimuthal_rows(model, covariance, unstated)
    is_unseen = may_be | _is_outside(fit, verdicts.home - known)
    for row, layer in enumerate(model.layers):
        misfit = verdicts.misfit(known + row)
        misfit = replace(misfit, poor=misfit.poor or bool(is_fractured[row]))
        inflation = verdicts.local_inflation(known + row)
        estimate = layer_estimate(model, row, covariance, misfit, inflation)
        if len(fit.data) <= len(fit.solution.x) and fit.data.picks.sigma is None:
            # Nothing is left over to tell the noise by.
            estimate = replace(estimate, errors={}, noise={}).doubted()
        if isinstance(layer, Unknowns) and layer.twin:
            estimate = replace(estimate, twin=upper_end(layer.twin))
        minima = [(it.layers[row].whole_medium(), excess) for it, excess in [(model, 0.0), *others]]
        estimate = widened(estimate, minima)
        estimates.append(estimate.doubted() if is_unseen[row] else estimate)
    _warn_of_fractures(model, is_fractured)
    return earth, estimates


def layer_estimate(
    model: Model, row: int, covariance: RowCovariance, misfit: Misfit, inflation: float = 1.0
) -> Estimate:
    """A layer with its errors. `inflation` widens the part of them that is noise."""
    layer, (top, bottom) = model.layers[row], model.edges[row : row + 2].tolist()
    slopes = by_properties(layer, covariance.properties)
    terms = {name: slopes @ each[row] @ slopes.T for name, each in covariance.terms.items()}
    terms["misfit"] = (inflation**2 - 1) * terms["noise"]
    noise = layer.errors(layer.x, terms["noise"] + terms["misfit"])
    if isinstance(layer, OrthorhombicUnknowns):
        # Whether there are axes is a matter of noise; structure then leaves them less certain.
        layer = replace(layer, has_axes=math.isfinite(noise.get("azimuth", math.inf)))
    estimate = Estimate.of(top, bottom, layer, layer.x, np.sum([*terms.values()], axis=0), misfit)
    if not model.site.has_azimuths and "azimuth" in layer.free:
        # The mirror image about the line fits as well, whatever the curvature of the misfit.
        estimate = estimate.with_errors({**estimate.errors, "azimuth": math.inf})
    return replace(
        estimate,
        noise={name: min(noise.get(name, 0.0), it) for name, it in estimate.errors.items()},
    )


def _without_rounding_error(layer: Parameterisation) -> Parameterisation:
    is_zero = np.isin(layer.free, ANISOTROPIES) & (np.abs(layer.x) < _ZERO)
    return layer.at(np.where(is_zero, 0.0, layer.x))


def _azimuthal_rows(
    model: Model, covariance: RowCovariance, unstated: Unstated
) -> tuple[Bools, Bools]:
    """The VTI rows whose picks show azimuthal anisotropy, and those that may well have it."""
    terms, is_significant = covariance.azimuthal_terms()
    overlap = np.diff(np.clip(model.edges[:, None], *unstated.zones.T), axis=0).sum(axis=1)
    is_vti = np.array(
        [isinstance(it, Unknowns) and as_monoclinic(it) is not it for it in model.layers]
    )
    shows = is_significant | (overlap > np.diff(model.edges) / 3)
    return is_vti & shows, is_vti & (2 * np.hypot(*terms.T[:2]) > _MOST_SPLIT)


def _is_outside(fit: Fit, home: Ints) -> Bools:
    """The rows that the levels do not reach, where rocks could change places unnoticed.

    A row may begin above the first level only if the user or exact times vouch that it is one rock.
    """
    model, site = fit.model, fit.model.site
    rows, first = np.arange(len(model.tops)), site.levels[0]
    is_vouched = np.full(len(rows), fit.is_exact()) & (rows == 0)
    if not site.plan.chooses_layers:
        is_vouched |= site.is_flat or fit.is_exact() or model.middles >= first
    is_above = (model.tops < first) & ~is_vouched
    is_empty = ~np.isin(rows, home) & ((rows < home.max()) | (not site.plan.head_waves))
    # One layer with no level is told by those on either side of it, but not by one alone.
    beside = np.pad(is_empty, 1, constant_values=((not site.is_flat, True),))
    return np.asarray(is_above | is_empty & (beside[:-2] | beside[2:]), dtype=bool)


def _warn_of_fractures(model: Model, is_fractured: Bools) -> None:
    if not is_fractured.any():
        return
    ends = model.edges[np.diff(is_fractured, prepend=False, append=False)].reshape(-1, 2)
    log.warning(
        "the picks show azimuthal anisotropy, as fractures give, at %s m; %s",
        ", ".join(f"{top:.0f} to {bottom:.0f}" for top, bottom in ends),
        "try `symmetry='orthorhombic'`"
        if model.site.plan.symmetry == "auto"
        else "fit it with `symmetry='auto'`",
    )


def describe(fit: Fit, left: Leftover, verdicts: Verdicts) -> None:
    model, rays, say = fit.model, fit.traced.rays, log.info
    beds, site, turns = rays.earth.beds, model.site, np.isfinite(rays.refractor)
    if site.plan.chooses_layers:
        chosen = ", ".join(f"{top:g} m" for top in model.tops[1:])
        say("chose %s", f"interfaces at {chosen}" if chosen else "one layer")
    if rays.earth.is_flat and not site.is_flat:
        say("the picks ask for no gradient, dip or lateral change")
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
    if turns.any():
        say("%.0f %% of the rays turn or refract beyond their ends", 100 * turns.mean())
    if model.sizes.get("delay"):
        say(
            "found a delay of %.3g ms common to all shots",
            1e3 * site.time * model.amounts["delay"][0],
        )
    if fit.data.has_statics:
        say("found shot statics of %.3g ms rms", 1e3 * fit.solution.delay.std())
    if model.sizes.get("setting_time") or model.sizes.get("setting_depth"):
        time, depth = (np.std(model.amounts[f"setting_{name}"]) for name in ("time", "depth"))
        say(
            "the tool's settings differ by %.2g ms and %.2g m rms",
            1e3 * site.time * time,
            site.depth * depth,
        )
    if any(model.sizes.get(name) for name in LEVEL_DELAYS):
        say("the picks of each level share an error, as thin beds cause; it is in the rms")
    if verdicts.is_patch.any():
        say("%d outliers lie in patches that the layers do not explain", verdicts.is_patch.sum())
    if late := verdicts.is_late.sum():
        say("%d picks on grazing rays are later than the first arrival, and have no weight", late)
    if len(fit.data) < len(left.residual):
        say("fitted an even sample of %d picks", len(fit.data))
    if not site.is_flat:
        site.prior.report()
