"""Where in the wavelet an arrival begins.

A wavelet that starts as a power of time stays under any threshold for a while, so a threshold
picks late. Where the stations are copies of one wavelet, a causal model fitted to their stack
finds its true start. Where their waveforms differ, the foot of the stack is only the spread of
those differences, and the first break is the start that can be relied on.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.berlage import Fit, fit_berlage
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.wavelet import first_lobe, wavelet_time
from vspinv.waves.picking.windows import crest


class _Stack(NamedTuple):
    """A stack on a `time` from its first break, its noise, and the rms error of its alignment."""

    time: Floats
    values: Floats
    covariance: Floats
    jitter: float


def onset_lead(match: Match, segments: Segments) -> float:
    """The samples by which the onset of the arrivals is ahead of their first break."""
    rules = segments.rules
    trust = float(np.interp(match.usual, rules.alike, [1, 0]))
    if not (rules.causal and trust):
        return 0.0
    period, time = segments.period, wavelet_time(segments)
    values, error = match.stack(time)
    values -= values[time < -0.5 * period].mean()
    timing = np.minimum(match.error, period / 8)
    jitter = np.sqrt(np.average(timing**2, weights=match.weight) * (1 - 1 / len(timing)))
    # Another wave's leak is as smooth as the wavelet, and no stack removes it.
    leak = rules.leak**2 * np.exp(-((6 * (time[:, None] - time) / period) ** 2))
    stack = _Stack(time, values, segments.covariance(len(time)) * error**2 + leak, jitter)
    # Noise may hide a lobe ahead of the first, but another wave's leak would pass for one.
    earliest = -0.35 if rules.leak else -0.85 if error > rules.overtaken / 2 else -0.5
    fit, ricker = _causal_fit(stack, period, earliest, 1.1), _ricker_fit(values, time, period)
    if ricker.misfit < min(fit.misfit + error, rules.ricker):
        fit = ricker
    elif fit.misfit > rules.overtaken + 2 * (error + rules.leak):
        # A ghost or ringing has joined in, so only the first lobe is the wavelet's own. It takes
        # a fifth of its period from the first break to the top.
        period = 5 * max(time[first_lobe(values, error, segments)], 1.0)
        fit = _causal_fit(stack, period, earliest, 0.3 + 1 / period)
    return -trust * fit.onset


def _ricker_fit(stack: Floats, time: Floats, period: float) -> Fit:
    """Ricker's wavelet, which never begins; as in modelling, it does a period before its peak."""
    peak = time[0] + crest(np.abs(stack))
    octaves = np.linspace(-0.5, 1.2, 86)
    square = (np.pi * (time - peak) / (period * 2 ** octaves[:, None])) ** 2
    models = (1 - 2 * square) * np.exp(-square)
    fitted = models * (models @ stack / (models**2).sum(axis=1))[:, None]
    misfit = (fitted - stack).std(axis=1)
    length = 2 ** np.interp(crest(-(misfit**2)), np.arange(len(octaves)), octaves)
    return Fit(peak - length * period, misfit.min())


def _causal_fit(stack: _Stack, period: float, earliest: float, end: float) -> Fit:
    """A causal wavelet that begins after `earliest`, in the stack up to `end`; both in periods."""
    time, values, covariance, jitter = stack
    used = time < end * period
    step = min(0.25, period / 64)
    fine = np.arange(earliest * period, time[used][-1] + 3 * jitter + 2, step)
    apart = np.abs(time[used, None] - fine)
    # Keys' kernel, by which the traces were interpolated.
    keys = np.where(
        apart < 1, (1.5 * apart - 2.5) * apart**2 + 1, (1 - apart) * (apart - 2) ** 2 / 2
    )
    spread = np.exp(-np.minimum(((fine[:, None] - fine) / (jitter + step / 10)) ** 2 / 2, 30))
    blur = keys * (apart < 2) @ (spread * step / spread.sum(axis=0))
    # The model is never exact, and the baseline is free.
    slack = (0.1 * covariance[0, 0] + 0.003**2) * np.eye(used.sum()) + 1.0
    fit = fit_berlage(fine / period, blur, values[used], covariance[used][:, used] + slack)
    return Fit(fit.onset * period, fit.misfit)
