"""Where in the wavelet an arrival begins.

A wavelet that starts as a power of time stays under any threshold for a while, so a threshold
picks late. Where the stations are copies of one wavelet, a causal model fitted to their stack
finds its true start. Where their waveforms differ, the foot of the stack is only the spread of
those differences, and the first break is the start that can be relied on.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.berlage import Fit, fit_berlage
from vspinv.waves.picking.learning import stack_weights
from vspinv.waves.picking.matching import Match, aligned
from vspinv.waves.picking.wavelet import Wavelet, first_break, first_lobe
from vspinv.waves.picking.windows import crest

# From where the model is trusted wholly to where it is not. Either will do: a small mismatch among
# the waveforms, or a stack that the model fits to this share of its first lobe.
_ALIKE, _EXACT = (0.012, 0.022), (0.004, 0.007)


class Onset(NamedTuple):
    """How far a wavelet's onset is ahead of its first break, and the standard error; in samples."""

    lead: float
    error: float


def reference_time(
    segments: Samples, match: Match, wavelet: Wavelet, known: Onset | None = None
) -> tuple[float, Onset]:
    """The time in the wavelet of its onset, or of its peak if it is not causal; in samples."""
    frame = wavelet.frame
    weight = stack_weights(match, wavelet)
    stack = weight @ aligned(segments, match.place, match.squeeze, frame.time)
    if not frame.causal:
        return frame.time[0] + crest(np.abs(stack)), Onset(0.0, 0.0)
    stack -= stack[frame.time < -0.5 * frame.period].mean()
    covariance = frame.covariance * (weight**2).sum()
    noise = float(np.sqrt(covariance[0, 0]))
    lobe = first_lobe(stack, noise)
    visible = frame.time[0] + first_break(stack, lobe)
    if known is not None:
        return visible - known.lead, known
    timing = np.minimum(match.error, frame.period / 8)
    jitter = np.sqrt((weight * match.amplitude) @ timing**2 * (1 - 1 / len(weight)))
    fit = _causal_fit(stack, covariance, frame.time, frame.period, jitter)
    ricker = _ricker_fit(stack, frame.time, frame.period)
    if ricker.misfit < min(fit.misfit + noise, 0.05):
        fit = ricker
    misfit = fit.misfit / (abs(stack[lobe]) + 1e-30)
    trust = max(np.interp(wavelet.mismatch, _ALIKE, [1, 0]), np.interp(misfit, _EXACT, [1, 0]))
    lead = float(trust * (visible - fit.onset * frame.period))
    return visible - lead, Onset(lead, float(trust * fit.error * frame.period))


def _ricker_fit(stack: Floats, time: Floats, period: float) -> Fit:
    """Ricker's wavelet, which never begins; as in modelling, it does a period before its peak."""
    peak = time[0] + crest(np.abs(stack))
    octaves = np.linspace(-0.5, 1.2, 86)
    square = (np.pi * (time - peak) / (period * 2 ** octaves[:, None])) ** 2
    models = (1 - 2 * square) * np.exp(-square)
    fitted = models * (models @ stack / (models**2).sum(axis=1))[:, None]
    misfit = (fitted - stack).std(axis=1)
    length = 2 ** np.interp(crest(-(misfit**2)), np.arange(len(octaves)), octaves)
    return Fit(peak / period - length, 0.0, misfit.min())


def _causal_fit(
    stack: Floats, covariance: Floats, time: Floats, period: float, jitter: float
) -> Fit:
    """Berlage's wavelet in the first cycle of a stack that errors of timing have blurred."""
    used = time < 1.1 * period
    step = min(0.25, period / 64)
    fine = np.arange(-0.72 * period, time[used][-1] + 3 * jitter + 2, step)
    apart = np.abs(time[used, None] - fine)
    # Keys' kernel, by which the traces were interpolated.
    keys = np.where(
        apart < 1, (1.5 * apart - 2.5) * apart**2 + 1, (1 - apart) * (apart - 2) ** 2 / 2
    )
    spread = np.exp(-np.minimum(((fine[:, None] - fine) / (jitter + step / 10)) ** 2 / 2, 30))
    blur = keys * (apart < 2) @ (spread * step / spread.sum(axis=0))
    # The model is never exact, and the baseline is free.
    slack = (0.1 * covariance[0, 0] + 0.003**2) * np.eye(used.sum()) + 1.0
    return fit_berlage(fine / period, blur, stack[used], covariance[used][:, used] + slack)
