"""Fitting Berlage's causal wavelet, tⁿ exp(−at − bt²) sin(ωt + φ), to find where a stack begins.

Two terms are added. That in b tapers the wavelet. With k, the t in tⁿ becomes sin(πkft) / πkf and
the wavelet ends after 1 / k cycles, which gives the windowed bursts of transducers and modelling.
Times are in periods from a rough onset.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats

# A model is onset, frequency, n, a, b, φ and k. Any filter with a rational response starts as a
# whole power of time, so each n is tried with each envelope; and from an onset just ahead of the
# first break or a lobe earlier, which noise may have hidden.
_N, _ENVELOPE, _HIDDEN = np.array(list(product(range(4), range(5), range(2)))).T
_DAMPED, _TAPERED, _TURNED, _LONG, _SHORT = (np.arange(5)[:, None] == _ENVELOPE) * 1.0
_BURST, _ALL = _LONG + _SHORT, np.ones(len(_N))
_STARTS = np.column_stack([
    -0.04 - 0.06 * _N - 0.45 * _HIDDEN, 0.9 * _ALL, _N, (1.5 + _N) * (1 - _BURST),
    _TAPERED, 0.8 * _TURNED, 0.4 * _LONG + _SHORT,
])  # fmt: skip
_FREE = np.column_stack([_ALL, _ALL, 0 * _ALL, 1 - _BURST, _TAPERED, _TURNED, _BURST]) > 0
# What each must gain in χ². A free phase trades off with the onset, so it must gain most.
_PENALTIES = 5 * _TAPERED + 10 * _TURNED + _BURST + 2 * _HIDDEN + _N / 2
_LOWER = np.array([-0.85, 0.3, 0.0, -25.0, 0.0, -1.6, 0.0])
_UPPER = np.array([0.2, 2.5, 3.5, 25.0, 25.0, 1.6, 1.2])
_STEPS = 20


class Fit(NamedTuple):
    """An onset, and the rms that the model leaves."""

    onset: float
    misfit: float


def fit_berlage(time: Floats, blur: Floats, stack: Floats, covariance: Floats) -> Fit:
    """The simplest model within the fine axis `time` that, through `blur`, explains the stack."""
    lower = np.linalg.cholesky(covariance)
    observe, target = np.linalg.solve(lower, blur).T, np.linalg.solve(lower, stack)
    tried = _STARTS[:, 0] > time[0]
    models = _STARTS[tried]
    residual = _fit(models, _FREE[tried], time, observe, target)
    misfit = (residual**2).sum(axis=1)
    scale = max(1.0, misfit.min() / (len(target) / 3))
    best = int((misfit / scale + _PENALTIES[tried]).argmin())
    return Fit(models[best, 0], (lower @ residual[best]).std())


def _fit(models: Floats, free: Bools, time: Floats, observe: Floats, target: Floats) -> Floats:
    """Levenberg-Marquardt on all the models at once, in place; their residuals."""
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
    return residual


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
