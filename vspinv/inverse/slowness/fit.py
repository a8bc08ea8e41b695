"""The local VTI medium in depth windows along a well, from the plane waves that cross them."""

import logging
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.inverse.assumptions import DEFAULTS, Assumptions, usable_picks
from vspinv.inverse.estimate import Estimate, Misfit
from vspinv.inverse.prior import USUAL_LATERAL
from vspinv.inverse.slowness.curve import Curve
from vspinv.inverse.slowness.halves import cross_checked
from vspinv.inverse.slowness.medium import MediumFit, fit_medium
from vspinv.inverse.slowness.points import measure
from vspinv.inverse.slowness.result import Window, allowing_for, judged
from vspinv.inverse.slowness.shots import Profiles
from vspinv.inverse.slowness.structure.correction import Structure
from vspinv.inverse.slowness.structure.fit import fit_structure
from vspinv.inverse.slowness.windows import FIXABLE, Method, level_spans
from vspinv.survey.layout import find_levels
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")

_WAVES = {"slowness": ("P", "SV", "SH"), "polarisation": ("P", "SV")}
_FEWEST_SHOTS = 4


def fit_slowness(
    picks: Picks,
    assumptions: Assumptions = DEFAULTS,
    method: Method = "slowness",
    window: float | None = None,
    on_window: Callable[[int], None] | None = None,
    *,
    flat: bool = False,
    lateral: float = USUAL_LATERAL,
    fold: float | None = None,
) -> list[Window]:
    """The TI medium around the receivers in each depth window, from the top down.

    Its axis is normal to the beds, whose dip is found too. A window that cannot be fitted is
    `failed`.

    picks: direct P, SV and SH arrivals of a walkaway into one well.
    assumptions: what is held, and which picks count.
    method: what the vertical slowness is set against. "slowness" takes the horizontal slowness
        across shots, corrected for structure in the overburden. "polarisation" takes the
        direction of motion, and needs nothing of the overburden.
    window: the height of a window in metres; by default 100, or five levels if that is more.
    on_window: called with 1 as each window is finished.
    flat: assert flat, homogeneous layers, so that the errors are those of the picks alone.
    lateral: the rms lateral change of velocity, in per cent, that the errors allow for at least.
    fold: the same for the relief of the beds, in metres; by default 2 % of the greatest depth.

    >>> survey = vspinv.Survey.walkaway(offsets=np.arange(-1500, 1501, 150), depths=[950, 1000])
    >>> shale = vspinv.Stack.homogeneous(vspinv.Thomsen(3000, 1500, epsilon=0.2, delta=0.1))
    >>> (window,) = vspinv.fit_slowness(vspinv.Picks(survey, vspinv.trace(shale, survey).time))
    >>> round(window.estimate.medium.epsilon, 2), window.estimate.status
    (0.2, 'ok')
    """
    assumptions.check_names(FIXABLE)
    if picks.is_velocity_field:
        raise InputError("angle and velocity give no slowness; use vsp-apparent")
    if not all(0 <= size < math.inf for size in (lateral, fold or 0)):
        raise InputError("`lateral` and `fold` are sizes, and must be 0 or more")
    picks = _usable(picks, assumptions, method)
    depths, level = find_levels(picks.survey, picks.survey.receiver[:, 2])
    well = _Well(picks, depths, level, assumptions, method, flat)
    spans = level_spans(depths, window)
    # Rows meet halfway across any stretch without receivers, so that they make a stack.
    ends = depths[np.array(spans)]
    edges = [ends[0, 0], *(ends[:-1, 1] + ends[1:, 0]) / 2, ends[-1, 1]]
    fits, reason = {}, ""
    for span, top, bottom in zip(spans, edges, edges[1:], strict=False):
        try:
            fits[span] = fit_medium(well.curves(*span), assumptions)
        except InputError as error:
            reason = f"window {top:g} to {bottom:g} m: {error}"
            log.info("%s", reason)
    if not fits:
        raise InputError(f"no window could be fitted; {reason}")
    structure = (
        None if flat else fit_structure(picks, list(fits.values()), assumptions, lateral, fold)
    )
    windows = []
    for span, top, bottom in zip(spans, edges, edges[1:], strict=False):
        if span in fits:
            found = _finished(well, span, fits[span], structure)
        else:
            found = Window(Estimate(top, bottom, None, "failed", Misfit(len(well.between(*span)))))
        windows.append(replace(found, estimate=replace(found.estimate, top=top, bottom=bottom)))
        if on_window:
            on_window(1)
    return windows


@dataclass(frozen=True, eq=False)
class _Well:
    """The picks, the `depths` of their levels, each one's `level`, and how they are to be read."""

    picks: Picks
    depths: Floats
    level: Ints
    assumptions: Assumptions
    method: Method
    flat: bool

    def between(self, first: int, last: int) -> Ints:
        """The rows of the picks from one level to another."""
        return np.flatnonzero((self.level >= first) & (self.level <= last))

    def curves(self, first: int, last: int) -> list[Curve]:
        """The points of each wave between two levels."""
        rows, method = self.between(first, last), self.method
        picks, level = self.picks.take(rows), self.level[rows]
        curves = []
        for wave in _WAVES[method]:
            own = picks.take(is_own := picks.survey.wave == wave)
            if not len(own) or (method == "polarisation" and not _has_polarisation(own)):
                continue
            profiles = Profiles.of(own, level[is_own], self.depths[first], self.depths[last])
            if profiles.has_slope.sum() >= _FEWEST_SHOTS:
                points = measure(profiles, method, self.assumptions.loss == "robust", self.flat)
                curves += [Curve(points, method)] * (len(points) >= _FEWEST_SHOTS)
        if not curves:
            raise InputError(
                f"fewer than {_FEWEST_SHOTS} shots reach two of its levels; "
                "this needs a walkaway, or a wider `window`"
            )
        _check_geometry(picks, curves)
        return curves


def _finished(
    well: _Well, span: tuple[int, int], fit: MediumFit, structure: Structure | None
) -> Window:
    """The window of a `fit` for flat layers: corrected, set against its halves, then widened."""

    def corrected(curves: Sequence[Curve]) -> MediumFit:
        return fit_medium(structure.corrected(curves) if structure else curves, well.assumptions)

    if structure and structure.is_found:
        fit = corrected(fit.curves)
    window, (first, last) = judged(fit), span
    estimate = window.estimate
    if last - first >= 2 and estimate.status != "poor_fit":
        try:
            upper = judged(corrected(well.curves(first, (first + last) // 2)))
            lower = judged(corrected(well.curves((first + last + 1) // 2, last)))
            estimate = cross_checked(estimate, upper.estimate, lower.estimate)
        except InputError as error:
            ends = well.depths[[first, last]]
            log.info("%g to %g m is not checked for an interface: in a half, %s", *ends, error)
    if structure is None:
        return replace(window, estimate=estimate)
    estimate = allowing_for(estimate, fit, np.hstack([structure.errors(fit), fit.interference]))
    return replace(window, estimate=estimate, dip=structure.dip(fit) if structure.has_dip else None)


def _usable(picks: Picks, assumptions: Assumptions, method: Method) -> Picks:
    waves = _WAVES[method]
    kept = np.isnan(picks.survey.reflector) & np.isin(picks.survey.wave, waves)
    if not kept.any():
        raise InputError(f"the {method} method needs direct {' or '.join(waves)} picks")
    if not kept.all():
        log.info("leaving out %d picks that are not direct %s", (~kept).sum(), ", ".join(waves))
    picks = usable_picks(picks.take(kept), assumptions)
    if method == "polarisation" and not _has_polarisation(picks):
        raise InputError(
            "no pick has a polarisation; pick three components, or use `method='slowness'`"
        )
    return picks


def _has_polarisation(picks: Picks) -> bool:
    return picks.polarisation is not None and bool(np.isfinite(picks.polarisation).any())


def _check_geometry(picks: Picks, curves: Sequence[Curve]) -> None:
    survey = picks.survey
    # A crosshole panel or a ring of shots has many sources, but one offset.
    if curves[0].method == "slowness" and np.ptp(survey.offset) < 0.05 * np.median(survey.distance):
        raise InputError("the shots lie at one offset, and a horizontal slowness needs several")
    typical = np.median(survey.distance / picks.time)
    if not all(curve.isotropic_velocity() < 20 * typical for curve in curves):
        raise InputError("the times hardly change with depth; check the receiver depths")
