"""Interval Q from the spectral ratios of the first arrivals.

Between two levels, ln(A₂/A₁) = c − π f Δt* and Δt* = Δt / Q. The slopes for all pairs of levels
are differences of one t* a level, so t* is fitted against traveltime, by a straight line in each
layer. That uses every pair, and keeps the correlation between pairs that share a level.

Its errors have four parts, whose sizes are estimated from the residuals by restricted maximum
likelihood: noise; interference from thin beds near each level, which neighbours share; the
filtering by thin beds on the way down, which accumulates as a random walk; and the change of the
source between tool settings. Structure can focus frequencies differently for each shot, so the
error is never less than the scatter between shots implies.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Floats, Ints, RowRecord, Strings
from vspinv.survey.records import Picks
from vspinv.waves.spectral_slopes import Slopes, spectral_slopes
from vspinv.waves.traces import TraceStore

log = logging.getLogger("vspinv")

# Q is resolved if 1/Q is this many times its error, over this many levels and dominant periods.
_RESOLVED, _FEWEST_LEVELS, _FEWEST_PERIODS = 3.0, 3, 1.0
# Even without noise, a change of t* under this share of a period may be the window's doing.
_LEAST_T_STAR = 0.003
# The levels of a fibre are averaged into at most this many.
_MOST_LEVELS = 160
# A level is left out if its t* misses the others' prediction by this many deviations.
_OUTLIER = 4.5
# The deviation of a prior on 1/Q, which only keeps a layer without levels from being singular.
_PRIOR_STD = 10.0
# Errors are more than noise if that adds this much to the log-likelihood.
_EVIDENCE = 0.5
# The share of 1/Q by which windowing the first arrival may bias it.
_WINDOW_ERROR = 0.003
_ITERATIONS = 60


@dataclass(frozen=True, eq=False)
class Attenuation(RowRecord):
    """What `fit_q` returns: (layers,) each, from the top down.

    top, bottom: metres.
    inverse_q, inverse_q_err: 1/Q and one standard deviation; NaN if no levels span the layer.
    n: the number of levels.
    status: "ok"; or "unresolved", where the layer is too short or 1/Q is under three errors.
    band: the least and greatest frequency used, Hz.

    >>> rows = np.array([[500], [900], [0.02], [0.002], [21]])
    >>> found = vspinv.Attenuation(*rows, np.array(["ok"]), (10, 60))
    >>> found.q, found.q_err
    (array([50.]), array([5.]))
    """

    top: Floats
    bottom: Floats
    inverse_q: Floats
    inverse_q_err: Floats
    n: Ints
    status: Strings
    band: tuple[float, float]

    @property
    def q(self) -> Floats:
        """Apparent Q, which thin beds can make negative."""
        return 1 / np.where(self.inverse_q == 0, np.nan, self.inverse_q)

    @property
    def q_err(self) -> Floats:
        """One standard deviation, to first order."""
        return self.inverse_q_err * self.q**2


def fit_q(
    traces: TraceStore,
    picks: Picks,
    interfaces: Sequence[float] | Floats = (),
    band: tuple[float, float] | None = None,
    components: str | None = None,
) -> Attenuation:
    """The apparent Q of each layer: absorption and scattering by thin beds together.

    traces: raw records or downgoing waves, not deconvolved. The shots near the well are used.
    picks: the first arrivals.
    interfaces: depths in metres. Without them, the whole well is one layer.
    band: the least and greatest frequency in Hz; by default from the signal-to-noise ratio.
    components: the order of each recording's three traces, such as "zxy", if their kinds do not
        tell.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=np.arange(400, 1000, 20))
    >>> picks = vspinv.Picks(survey, survey.distance / 2000)
    >>> (traces,) = vspinv.synthesise(survey, picks.time)
    >>> loss = np.exp(-np.pi * np.fft.rfftfreq(2000, 0.001) * picks.time[:, None] / 50)
    >>> weaker = traces.with_samples(np.fft.irfft(np.fft.rfft(traces.samples, 2000) * loss))
    >>> vspinv.fit_q(weaker, picks).q.round()
    array([50.])
    """
    slopes = spectral_slopes(traces, picks, band, components)
    log.info("apparent Q, from spectra between %.3g and %.3g Hz", *slopes.band)
    depths = slopes.depth
    inside = np.unique(np.asarray(interfaces, float))
    edges = np.r_[depths[0], inside[(inside > depths[0]) & (inside < depths[-1])], depths[-1]]
    if len(inside) and len(edges) == 2:
        log.warning("none of `interfaces` lies among the levels, from %g to %g m", *edges)
    times = np.maximum.accumulate(np.interp(edges, depths, slopes.time))
    inverse_q, error = _fitted(_binned(slopes), times)
    count = np.searchsorted(depths, edges[1:], "right") - np.searchsorted(depths, edges[:-1])
    is_long = (count >= _FEWEST_LEVELS) & (np.diff(times) >= _FEWEST_PERIODS * slopes.period)
    is_seen = inverse_q * np.diff(times) >= _LEAST_T_STAR * slopes.period
    is_ok = is_long & is_seen & (inverse_q >= _RESOLVED * error)
    inverse_q, error = (np.where(error < 1, it, np.nan) for it in (inverse_q, error))
    status = np.where(is_ok, "ok", "unresolved")
    return Attenuation(edges[:-1], edges[1:], inverse_q, error, count, status, slopes.band)


def _binned(slopes: Slopes) -> Slopes:
    stride = -(-len(slopes.depth) // _MOST_LEVELS)
    group, weight = np.arange(len(slopes.depth)) // stride, 1 / slopes.variance
    total = np.bincount(group, weight)
    mean = (group == np.arange(len(total))[:, None]) * weight / total[:, None]
    means = {name: mean @ getattr(slopes, name) for name in ("time", "t_star", "departures")}
    return replace(slopes.take(slice(None, None, stride)), variance=1 / total, **means)


def _fitted(slopes: Slopes, times: Floats) -> tuple[Floats, Floats]:
    """1/Q between these `times`, and its error, by generalised least squares."""
    # In units of the period, all the numbers are near 1 at any scale of survey.
    time, times = (slopes.time - times[0]) / slopes.period, (times - times[0]) / slopes.period
    t_star = (slopes.t_star - np.median(slopes.t_star)) / slopes.period
    within = (time[:, None] - times[:-1]).clip(0, np.diff(times))
    design = np.column_stack([within, np.ones(len(time))])
    walked = (time - time.min()) / (np.ptp(time) or 1)
    shapes = np.array(
        [
            np.diag(slopes.variance / np.median(slopes.variance)),
            np.exp(-np.abs(time[:, None] - time)),
            np.minimum(walked[:, None], walked),
            (slopes.setting[:, None] == slopes.setting) * (np.ptp(slopes.setting) > 0),
        ]
    )
    if len(time) <= (rank := np.linalg.matrix_rank(design)) + 1:
        return np.zeros(len(times) - 1), np.full(len(times) - 1, np.inf)
    kept = np.arange(len(time))
    while True:
        data = design[kept], t_star[kept]
        plain, full = (_reml(*data, shapes[:parts, kept][:, :, kept]) for parts in (1, None))
        fit = full if full.log_likelihood > plain.log_likelihood + _EVIDENCE else plain
        limit = _OUTLIER * max(MEDIAN_TO_DEVIATION * float(np.median(fit.misses)), 0.5)
        if fit.misses.max() <= limit or len(kept) <= max(0.8 * len(time), 2 * len(times) + 4):
            break
        kept = np.delete(kept, fit.misses.argmax())
    values, freedom = fit.estimator @ t_star[kept], len(kept) - rank
    # With few levels the variances are uncertain too, as in Student's distribution.
    errors = fit.errors * np.sqrt(freedom / max(freedom - 2, 0.5))
    if (shots := slopes.departures.shape[1]) > 1:
        each = fit.estimator @ slopes.departures[kept] / slopes.period
        errors = np.maximum(errors, np.sqrt((each**2).mean(axis=1) / (shots - 1)))
    return values[:-1], np.hypot(errors, _WINDOW_ERROR * values)[:-1]


class _Fit(NamedTuple):
    """The `estimator` takes data to parameters. `misses` is each datum's departure from the
    others' prediction, in deviations."""

    estimator: Floats
    errors: Floats
    misses: Floats
    log_likelihood: float


def _reml(design: Floats, data: Floats, shapes: Floats) -> _Fit:
    """The fit of data whose covariance is Σ σₖ² `shapes`ₖ, with the σₖ² of greatest restricted
    likelihood. They follow the minorisation-maximisation update
    σₖ² ← σₖ² √(yᵀP Vₖ P y / tr P Vₖ), where P y is the weighted residual."""
    prior = np.eye(design.shape[1]) / _PRIOR_STD**2
    rough = data - design @ np.linalg.lstsq(design, data)[0]
    variances = np.full(len(shapes), rough.var() / len(shapes))
    floor = (1e-6 * rough.var() + 1e-12) * np.eye(len(data))
    for _ in range(_ITERATIONS):
        precision = np.linalg.inv(np.tensordot(variances, shapes, 1) + floor)
        weighted = precision @ design
        covariance = np.linalg.inv(design.T @ weighted + prior)
        projector = precision - weighted @ covariance @ weighted.T
        residual = projector @ data
        expected = (shapes * projector).sum(axis=(1, 2))
        variances *= np.sqrt((shapes @ residual @ residual).clip(0) / np.maximum(expected, 1e-9))
    volume = np.linalg.slogdet(precision)[1] + np.linalg.slogdet(covariance)[1]
    return _Fit(
        covariance @ weighted.T,
        np.sqrt(np.abs(np.diag(covariance))),
        np.abs(residual) / np.sqrt(np.maximum(np.diag(projector), 1e-9)),
        float(volume - data @ residual) / 2,
    )
