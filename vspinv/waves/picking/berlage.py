"""Fitting Berlage's causal wavelet, tⁿ exp(−at − bt²) sin(ωt + φ), to find where a stack begins.

Two terms are added. That in b tapers the wavelet. With k, the t in tⁿ becomes sin(πkft) / πkf and
the wavelet ends after 1 / k cycles, which gives the windowed bursts of transducers and modelling.
Times are in periods from a rough onset.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats

# A model is onset, frequency, n, a, b, φ, k. A row here is a start; whether n, a, b, φ and k are
# free; and what it must gain in χ² to be chosen. Any filter with a rational response starts as a
# whole power of time, so those cost least. A free phase, which trades off with the onset, most.
_TRIALS = np.array(
    [
        [-0.04, 0.9, 0, 1.5, 0, 0.0, 0.0, 0, 1, 0, 0, 0, 0],
        [-0.10, 0.9, 1, 2.5, 0, 0.0, 0.0, 0, 1, 0, 0, 0, 0],
        [-0.15, 0.9, 2, 3.5, 0, 0.0, 0.0, 0, 1, 0, 0, 0, 0],
        [-0.25, 0.9, 3, 4.0, 0, 0.0, 0.0, 0, 1, 0, 0, 0, 2],
        [-0.10, 0.9, 1, 2.5, 0, 0.0, 0.0, 1, 1, 0, 0, 0, 4],
        [-0.04, 0.9, 0, 0.0, 1, 0.0, 0.0, 0, 1, 1, 0, 0, 6],
        [-0.20, 0.8, 2, -1., 5, 0.0, 0.0, 0, 1, 1, 0, 0, 6],
        [-0.10, 0.9, 1, 1.0, 1, 0.0, 0.0, 1, 1, 1, 0, 0, 10],
        [-0.06, 0.9, 2, 4.0, 0, 1.2, 0.0, 0, 1, 0, 1, 0, 9],
        [-0.06, 0.9, 1, 3.0, 0, 0.5, 0.0, 1, 1, 0, 1, 0, 13],
        [-0.25, 0.9, 3, 4.0, 0, -.5, 0.0, 1, 1, 0, 1, 0, 13],
        # Bursts of one, two and three cycles: bare, under a sine, and under Hann's window.
        [-0.04, 1.0, 0, 0.0, 0, 0.0, 1.0, 0, 0, 0, 0, 0, 0],
        [-0.04, 1.0, 0, 1.0, 0, 0.0, 1.0, 0, 1, 0, 0, 0, 4],
        [-0.10, 0.9, 1, 0.0, 0, 0.0, 1.0, 0, 0, 0, 0, 0, 1],
        [-0.20, 0.8, 2, 0.0, 0, 0.0, 1.0, 0, 0, 0, 0, 0, 0],
        [-0.10, 1.0, 1, 0.0, 0, 0.0, 0.5, 0, 0, 0, 0, 0, 0],
        [-0.20, 1.0, 2, 0.0, 0, 0.0, 0.5, 0, 0, 0, 0, 0, 0],
        [-0.20, 1.0, 2, 0.0, 0, 0.0, 1/3, 0, 0, 0, 0, 0, 0],
        [-0.20, 0.9, 2, 0.0, 0, 0.0, 0.6, 0, 0, 0, 0, 1, 4],
        # Slow starters, where noise hid the first lobe.
        [-0.60, 1.0, 2, 2.0, 0, 0.0, 0.0, 0, 1, 0, 0, 0, 2],
        [-0.60, 1.0, 3, 4.0, 0, 0.0, 0.0, 0, 1, 0, 0, 0, 4],
        [-0.60, 1.0, 2, 0.0, 0, 0.0, 0.5, 0, 0, 0, 0, 0, 0],
        [-0.60, 1.0, 2, 0.0, 0, 0.0, 1/3, 0, 0, 0, 0, 0, 0],
    ]
)  # fmt: skip
_FREE = np.column_stack([np.ones((len(_TRIALS), 2)), _TRIALS[:, 7:12]]) > 0
_PENALTIES = _TRIALS[:, 12]
_LOWER = np.array([-0.85, 0.3, 0.0, -25.0, 0.0, -1.6, 0.0])
_UPPER = np.array([0.2, 2.5, 3.5, 25.0, 25.0, 1.6, 1.2])
_STEPS = 14


class Fit(NamedTuple):
    """An onset and its standard error, and the rms that the model leaves."""

    onset: float
    error: float
    misfit: float


def fit_berlage(time: Floats, blur: Floats, stack: Floats, covariance: Floats) -> Fit:
    """The simplest model within the fine axis `time` that, through `blur`, explains the stack."""
    lower = np.linalg.cholesky(covariance)
    observe, target = np.linalg.solve(lower, blur).T, np.linalg.solve(lower, stack)
    tried = _TRIALS[:, 0] > time[0]
    models = _TRIALS[tried, :7]
    residual, error = _fit(models, _FREE[tried], time, observe, target)
    misfit = (residual**2).sum(axis=1)
    scale = max(1.0, misfit.min() / (len(target) / 3))
    best = int((misfit / scale + _PENALTIES[tried]).argmin())
    return Fit(models[best, 0], error[best] * np.sqrt(scale), (lower @ residual[best]).std())


def _fit(
    models: Floats, free: Bools, time: Floats, observe: Floats, target: Floats
) -> tuple[Floats, Floats]:
    """Levenberg-Marquardt on all the models at once, in place; residuals and onsets' errors."""
    lower = np.r_[time[1], _LOWER[1:]]
    damping = np.full(len(models), 1e-2)
    residual, jacobian = _linearise(models, time, observe, target)
    identity = np.eye(models.shape[1])
    for _ in range(_STEPS):
        gradient = np.einsum("spm,sm->sp", jacobian, residual)
        moving = free & ~((models <= lower) & (gradient < 0) | (models >= _UPPER) & (gradient > 0))
        held = jacobian * moving[..., None]
        normal = held @ held.swapaxes(1, 2)
        ridge = identity * (normal * damping[:, None, None] + 1e-9)
        step = np.linalg.solve(normal + ridge, (gradient * moving)[..., None])[..., 0]
        tried = np.clip(models + step, lower, _UPPER)
        new_residual, new_jacobian = _linearise(tried, time, observe, target)
        better = (new_residual**2).sum(axis=1) < (residual**2).sum(axis=1)
        settled = np.abs((new_residual**2 - residual**2).sum(axis=1)) < 0.05
        models[better], residual[better] = tried[better], new_residual[better]
        jacobian[better] = new_jacobian[better]
        damping *= np.where(better, 0.15, 8.0)
        if settled.all():
            break
    spread = np.linalg.inv(normal + identity * (1e-12 * normal + 1 / (_UPPER - _LOWER) ** 2))
    return residual, np.sqrt(np.abs(spread[:, 0, 0]))


def _linearise(
    models: Floats, time: Floats, observe: Floats, target: Floats
) -> tuple[Floats, Floats]:
    """Residuals (models, samples) at the best amplitude, and the fit's derivatives."""
    onset, frequency, power, decay, taper, phase, brevity = models.T[..., None]
    age, step = np.maximum(time - onset, 1e-9), time[1] - time[0]
    spent = brevity * frequency * age
    rise = np.maximum(np.sinc(spent), 1e-9)
    logarithm = np.log(age * rise)
    # The end is ramped over one step, so that it moves smoothly with the frequency.
    left = np.clip((1 - spent) / (brevity * frequency * step + 1e-9) + 0.5, 0, 1)
    envelope = np.exp(power * logarithm - (decay + taper * age) * age) * (time > onset) * left
    angle = 2 * np.pi * frequency * age + phase
    wave, turn = envelope * np.sin(angle), envelope * np.cos(angle)
    later = -np.gradient(wave, step, axis=1)
    briefer = power * (np.cos(np.pi * spent) / rise - 1) * wave * (spent < 1)
    higher = 2 * np.pi * age * turn + briefer / frequency
    rows = [wave, later, higher, logarithm * wave, -age * wave, -(age**2) * wave, turn]
    seen = np.stack([*rows, briefer / (brevity + 1e-9)], axis=1) @ observe
    norm = np.linalg.norm(seen[:, 0], axis=1)[:, None, None] + 1e-30
    unit, slopes = seen[:, :1] / norm, seen[:, 1:] / norm
    amplitude = unit @ target
    slopes -= slopes @ unit.swapaxes(1, 2) * unit
    return target - amplitude * unit[:, 0], slopes * amplitude[..., None]
