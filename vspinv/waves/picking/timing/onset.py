"""Where in the wavelet an arrival begins.

A wavelet that starts as a power of time stays under any threshold for a while, so a threshold
picks late. Where the traces are copies of one wavelet, a causal model fitted to their stack
finds its true start. Where their waveforms differ, the foot of the stack is only the spread of
those differences, and the first break is the start that can be relied on.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.timing.berlage import Fit, fit_berlage
from vspinv.waves.picking.timing.matching import Match
from vspinv.waves.picking.timing.segments import Segments
from vspinv.waves.picking.timing.wavelet import first_lobe, wavelet_time
from vspinv.waves.picking.windows import crest, keys_kernel

# A causal model that misses the stack by this share, beyond noise, has met a ghost or ringing.
_OVERTAKEN = 0.02
# Ricker's wavelet may miss it by this share and still be the source's.
_RICKER = 0.05


class _Stack(NamedTuple):
    """A stack on a `time` from its first break, its noise, and what blurs it.

    jitter: the rms error of its alignment.  crossing: the time over which a fibre averages it.
    """

    time: Floats
    values: Floats
    covariance: Floats
    jitter: float
    crossing: float


def onset_lead(match: Match, segments: Segments) -> float:
    """The samples by which the onset of the arrivals is ahead of their first break."""
    period, time = segments.period, wavelet_time(segments)
    values, error = match.stack(time)
    values -= values[time < -0.5 * period].mean()
    # The wavelet's own period: it stops resembling itself a quarter of one on.
    alike = np.correlate(values[time < period], values[time < period], "full")
    alike = np.minimum.accumulate(alike[len(alike) // 2 :])
    period = np.clip(3.6 * np.interp(0, -alike, np.arange(len(alike))), period / 2, period)
    timing = np.minimum(match.error, period / 8)
    jitter = np.sqrt(np.average(timing**2, weights=match.weight) * (1 - 1 / len(timing)))
    crossing = float(np.average(segments.crossing, weights=match.weight))
    crossing = np.hypot(crossing, np.sqrt(1 - segments.factor**-2))  # Thinning averages too.
    # Another wave's leak is as smooth as the wavelet, and no stack removes it.
    leak = segments.leak**2 * np.exp(-((6 * (time[:, None] - time) / period) ** 2))
    stack = _Stack(time, values, segments.covariance(len(time)) * error**2 + leak, jitter, crossing)
    # Noise may hide a lobe ahead of the first, but another wave's leak would pass for one.
    earliest = -0.35 if segments.leak else -0.85 if error > _OVERTAKEN / 2 else -0.5
    fit, ricker = _causal_fit(stack, period, earliest, 1.1), _ricker_fit(stack, period)
    if ricker.misfit < min(fit.misfit + error, _RICKER):
        fit = ricker
    elif fit.misfit > _OVERTAKEN + 2 * (error + segments.leak):
        # A ghost or ringing has joined in, so only the first lobe is the wavelet's own. It takes
        # a fifth of its period from the first break to the top.
        period = 5 * max(time[first_lobe(values, error, segments)], 1.0)
        fit = _causal_fit(stack, period, earliest, 0.3 + 1 / period)
    return -fit.onset


def _ricker_fit(blurred: _Stack, period: float) -> Fit:
    """Ricker's wavelet, which never begins; as in modelling, it does a period before its peak."""
    time, stack = blurred.time, blurred.values
    peak = time[0] + crest(np.abs(stack))
    octaves = np.linspace(-0.5, 1.2, 86)
    square = (np.pi * (time - peak) / (period * 2 ** octaves[:, None])) ** 2
    models = (1 - 2 * square) * np.exp(-square)
    fitted = models * (models @ stack / (models**2).sum(axis=1))[:, None]
    misfit = (fitted - stack).std(axis=1)
    length = 2 ** np.interp(crest(-(misfit**2)), np.arange(len(octaves)), octaves)
    # A gauge adds its variance to that of the wavelet's Gaussian.
    square = (length * period) ** 2 - (np.pi * blurred.crossing) ** 2 / 6
    return Fit(peak - np.sqrt(max(square, 0)), misfit.min())


def _causal_fit(stack: _Stack, period: float, earliest: float, end: float) -> Fit:
    """A causal wavelet that begins after `earliest`, in the stack up to `end`; both in periods."""
    time, values, covariance, jitter, crossing = stack
    used = time < end * period
    step = min(0.25, period / 64)
    fine = np.arange(earliest * period, time[used][-1] + 3 * jitter + crossing + 2, step)
    spread = np.exp(-np.minimum(((fine[:, None] - fine) / (jitter + step / 10)) ** 2 / 2, 30))
    if crossing:
        spread = spread @ np.clip((crossing / 2 - np.abs(fine[:, None] - fine)) / step + 0.5, 0, 1)
    blur = keys_kernel(time[used, None] - fine) @ (spread * step / spread.sum(axis=0))
    # The model is never exact, and the baseline is free.
    slack = (0.1 * covariance[0, 0] + 0.003**2) * np.eye(used.sum()) + 1.0
    fit = fit_berlage(fine / period, blur, values[used], covariance[used][:, used] + slack)
    return Fit(fit.onset * period, fit.misfit)
