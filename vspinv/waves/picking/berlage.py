"""Fitting Berlage's causal wavelet, tⁿ exp(−at − bt²) sin(ωt + φ), to find where a stack begins.

The term in b is added so that tapered bursts fit too. Times are in periods from a rough onset.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats

# A model is onset, frequency, n, a, b, φ. A row here is a start, then whether n, b and φ are free.
# Any filter with a rational response starts as a whole power of time, so those come first.
_TRIALS = np.array(
    [
        [-0.04, 0.9, 0, 1.5, 0, 0.0, 0, 0, 0],
        [-0.10, 0.9, 1, 2.5, 0, 0.0, 0, 0, 0],
        [-0.15, 0.9, 2, 3.5, 0, 0.0, 0, 0, 0],
        [-0.10, 0.9, 1, 2.5, 0, 0.0, 1, 0, 0],
        [-0.20, 0.8, 2, -1.0, 5, 0.0, 0, 1, 0],
        [-0.10, 0.9, 1, 1.0, 1, 0.0, 1, 1, 0],
        [-0.06, 0.9, 2, 4.0, 0, 1.2, 0, 0, 1],
        [-0.06, 0.9, 1, 3.0, 0, 0.5, 1, 0, 1],
        [-0.25, 0.9, 3, 4.0, 0, -0.5, 1, 0, 1],
    ]
)
_FREE = np.ones((len(_TRIALS), 6), bool)
_FREE[:, [2, 4, 5]] = _TRIALS[:, 6:]
# What each further parameter must gain in χ². A free phase trades off against the onset, so more.
_PENALTIES = _TRIALS[:, 6:] @ [4.0, 6.0, 9.0]
_LOWER = np.array([-0.7, 0.3, 0.0, -25.0, 0.0, -1.6])
_UPPER = np.array([0.2, 2.5, 3.5, 25.0, 25.0, 1.6])
_STEPS = 14


class Fit(NamedTuple):
    """An onset and its standard error, in periods, and the rms that the model leaves."""

    onset: float
    error: float
    misfit: float


def fit_berlage(time: Floats, blur: Floats, stack: Floats, covariance: Floats) -> Fit:
    """The simplest model on the fine axis `time` that, through `blur`, explains the stack."""
    lower = np.linalg.cholesky(covariance)
    observe, target = np.linalg.solve(lower, blur).T, np.linalg.solve(lower, stack)
    models = _TRIALS[:, :6].copy()
    residual, error = _fit(models, _FREE, time, observe, target)
    misfit = (residual**2).sum(axis=1)
    scale = max(1.0, misfit.min() / (len(target) / 3))
    best = int((misfit / scale + _PENALTIES).argmin())
    return Fit(models[best, 0], error[best] * np.sqrt(scale), (lower @ residual[best]).std())


def _fit(
    models: Floats, free: Bools, time: Floats, observe: Floats, target: Floats
) -> tuple[Floats, Floats]:
    """Levenberg-Marquardt on all the models at once, in place; residuals and onsets' errors."""
    damping = np.full(len(models), 1e-2)
    residual, jacobian = _linearise(models, time, observe, target)
    identity = np.eye(models.shape[1])
    for _ in range(_STEPS):
        gradient = np.einsum("spm,sm->sp", jacobian, residual)
        moving = free & ~((models <= _LOWER) & (gradient < 0) | (models >= _UPPER) & (gradient > 0))
        held = jacobian * moving[..., None]
        normal = held @ held.swapaxes(1, 2)
        ridge = identity * (normal * damping[:, None, None] + 1e-9)
        step = np.linalg.solve(normal + ridge, (gradient * moving)[..., None])[..., 0]
        tried = np.clip(models + step, _LOWER, _UPPER)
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
    onset, frequency, power, decay, taper, phase = models.T[..., None]
    age = np.maximum(time - onset, 1e-9)
    logarithm = np.log(age)
    envelope = np.exp(power * logarithm - (decay + taper * age) * age) * (time > onset)
    angle = 2 * np.pi * frequency * age + phase
    wave, turn = envelope * np.sin(angle), envelope * np.cos(angle)
    later = np.zeros_like(wave)
    later[:, 1:-1] = (wave[:, :-2] - wave[:, 2:]) / (time[2] - time[0])
    rows = [wave, later, 2 * np.pi * age * turn]
    seen = (
        np.stack([*rows, logarithm * wave, -age * wave, -(age**2) * wave, turn], axis=1) @ observe
    )
    norm = np.linalg.norm(seen[:, 0], axis=1)[:, None, None] + 1e-30
    unit, slopes = seen[:, :1] / norm, seen[:, 1:] / norm
    amplitude = unit @ target
    slopes -= slopes @ unit.swapaxes(1, 2) * unit
    return target - amplitude * unit[:, 0], slopes * amplitude[..., None]
