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
# A misfit past this share of the first lobe, beyond noise, is another event's doing.
_CROWDED = 0.02


class Onset(NamedTuple):
    """How far a wavelet's onset is ahead of its first break, and the standard error; in samples."""

    lead: float
    error: float


class _Stack(NamedTuple):
    """A stack on a `time` from its first break, its noise, and the rms error of its alignment."""

    time: Floats
    values: Floats
    covariance: Floats
    jitter: float


def reference_time(
    segments: Samples, match: Match, wavelet: Wavelet, known: Onset | None = None
) -> tuple[float, Onset]:
    """The time in the wavelet of its onset, or of its peak if it is not causal; in samples."""
    frame = wavelet.frame
    weight = stack_weights(match, wavelet)
    values = weight @ aligned(segments, match.place, match.squeeze, frame.time)
    if not frame.causal:
        return frame.time[0] + crest(np.abs(values)), Onset(0.0, 0.0)
    values -= values[frame.time < -0.5 * frame.period].mean()
    error = frame.stack_error(weight)
    lobe = first_lobe(values, error)
    visible = frame.time[0] + first_break(values, lobe)
    if known is None:
        timing = np.minimum(match.error, frame.period / 8)
        jitter = np.sqrt((weight * match.amplitude) @ timing**2 * (1 - 1 / len(weight)))
        stack = _Stack(frame.time - visible, values, frame.covariance * (weight**2).sum(), jitter)
        known = _onset(stack, lobe, error, wavelet)
    return visible - known.lead, known


def _onset(stack: _Stack, lobe: int, error: float, wavelet: Wavelet) -> Onset:
    period, height = wavelet.frame.period, abs(stack.values[lobe]) + 1e-30
    # Noise may hide a lobe ahead of the first, but another wave's leak would pass for one.
    earliest = -0.35 if wavelet.frame.leak else -0.85
    fit = _causal_fit(stack, period, earliest, 1.1)
    ricker = _ricker_fit(stack.values, stack.time, period)
    if ricker.misfit < min(fit.misfit + np.sqrt(stack.covariance[0, 0]), 0.05):
        fit = ricker
    alike = np.interp(wavelet.mismatch, _ALIKE, [1, 0])
    trust = float(max(alike, np.interp(fit.misfit / height, _EXACT, [1, 0])))
    if trust and fit is not ricker and fit.misfit > _CROWDED * height + 2 * error:
        # A ghost or ringing has joined in, so only the first lobe is the wavelet's own. It takes
        # a fifth of its period from the first break to the top.
        period = 5 * max(stack.time[lobe], 1.0)
        fit = _causal_fit(stack, period, earliest, 0.3 + 1 / period)
    return Onset(-trust * fit.onset, trust * min(fit.error, period / 4))


def _ricker_fit(stack: Floats, time: Floats, period: float) -> Fit:
    """Ricker's wavelet, which never begins; as in modelling, it does a period before its peak."""
    peak = time[0] + crest(np.abs(stack))
    octaves = np.linspace(-0.5, 1.2, 86)
    square = (np.pi * (time - peak) / (period * 2 ** octaves[:, None])) ** 2
    models = (1 - 2 * square) * np.exp(-square)
    fitted = models * (models @ stack / (models**2).sum(axis=1))[:, None]
    misfit = (fitted - stack).std(axis=1)
    length = 2 ** np.interp(crest(-(misfit**2)), np.arange(len(octaves)), octaves)
    return Fit(peak - length * period, 0.0, misfit.min())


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
    return Fit(fit.onset * period, fit.error * period, fit.misfit)
