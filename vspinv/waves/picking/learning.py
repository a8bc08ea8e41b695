"""Learning the wavelet from the arrivals themselves, by aligning and stacking them in turn."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.cycles import find_cycles
from vspinv.waves.picking.matching import Match, aligned, refine
from vspinv.waves.picking.wavelet import Frame, Wavelet, first_break, first_lobe
from vspinv.waves.picking.windows import crest, median, project

_POLARITY = 1.0


def learn(segments: Samples, frame: Frame, detected: float) -> tuple[Wavelet, float]:
    """The wavelet of segments whose arrivals were `detected` at one place, and its usual place."""
    period = frame.period
    near = start = detected - 0.7 * period * frame.causal
    windows = segments[..., (start + frame.time).astype(np.intp)].astype(float)
    windows /= np.linalg.norm(windows, axis=(1, 2), keepdims=True) + 1e-30
    flat = windows.reshape(-1, len(frame.time))
    # The principal component is a stack that needs no polarities.
    wavelet = Wavelet.of(np.linalg.eigh(flat.T @ flat)[1][:, -1], frame, 0.05)
    for reach in (0.5, 1.0, 1.0):
        cycles = find_cycles(segments, wavelet, near, reach * period)
        # Left to themselves, faint traces split between two lobes of opposite sign.
        usual = cycles.best().motion.mean(axis=0)
        _, place, motion = cycles.best(
            _POLARITY * cycles.motion @ usual / (np.linalg.norm(usual) + 0.2)
        )
        scalar = project(segments, motion)
        match = refine(scalar, wavelet, place, np.zeros(len(place)))
        wavelet, shift = restack(scalar, match, wavelet)
        near = median(match.place) + shift
        near = float(np.clip(near, start - 1.2 * period, start + 1.5 * period))
        if reach == 1 and abs(shift) < period / 10:
            break
    return wavelet, near


def restack(segments: Samples, match: Match, wavelet: Wavelet) -> tuple[Wavelet, float]:
    """A better wavelet, and the time in the old one of its first break or peak."""
    frame, period = wavelet.frame, wavelet.frame.period
    weight = stack_weights(match, wavelet)
    time = np.arange(-round(2 * period), round(1.5 * period) + 1.0)
    stack = weight @ aligned(segments, match.place, match.squeeze, time)
    if frame.causal:
        stack -= median(stack[: round(1.2 * period)])
        shift = time[0] + first_break(stack, first_lobe(stack, frame.stack_error(weight)))
    else:
        shift = time[0] + crest(np.abs(stack))
    windows = aligned(segments, match.at(shift), match.squeeze, frame.time)
    shape = weight @ windows
    if frame.causal:
        shape -= shape[frame.time < -0.5 * period].mean()
    better = Wavelet.of(shape, frame, wavelet.mismatch)
    mismatch = better.likeliest_mismatch(windows[::3], match.amplitude[::3] ** 2)
    return replace(better, mismatch=mismatch), float(shift)


def stack_weights(match: Match, wavelet: Wavelet) -> Floats:
    """Weights that stack the arrivals to a unit amplitude; no few stations dominate."""
    trust = 1 / (match.amplitude**-2 + wavelet.mismatch**2 + 1e-3)
    trust = np.minimum(trust, 2 * median(trust)) * match.likeness + 1e-30
    weight: Floats = trust / trust.sum() / match.amplitude
    return weight
