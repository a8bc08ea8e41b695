"""Noise levels and weights that wild picks do not upset."""

from typing import Literal

import numpy as np

from vspinv.arrays import Floats

Loss = Literal["robust", "squares"]

# In standard deviations: where the robust weight starts to fall, and where a pick counts as wild.
KNEE = 2.5
WILD = 4.0
_HUBER_KNEE = 1.345
_MEDIAN_TO_DEVIATION = 1.4826


def median_scale(residual: Floats) -> float:
    """The standard deviation about zero, from the median size; NaN rows are left out."""
    size = np.abs(residual[np.isfinite(residual)])
    return _MEDIAN_TO_DEVIATION * float(np.median(size)) if len(size) else 0.0


def broad_scale(standardised: Floats) -> float:
    """The scale, at least 1, within which nine in ten residuals lie.

    Far from the fit, a whole layer's picks may miss while the rest agree. They are not wild.
    """
    size = np.abs(standardised[np.isfinite(standardised)])
    return max(1.0, float(np.quantile(size, 0.9)) / 1.645) if len(size) else 1.0


def noise_scale(residual: Floats, loss: Loss, fitted: float = 0) -> float:
    """The standard deviation of the noise, given that a fit took `fitted` degrees of freedom.

    The robust form is the rms of the residuals that are not wild, which is as steady as a plain
    rms on clean data, where the median is not.
    """
    kept = residual[np.isfinite(residual)]
    if loss == "robust":
        # A fit can pass through as many picks as it has unknowns, so those say nothing of noise.
        size = np.sort(np.abs(kept))
        scale = median_scale(size[min(int(fitted), len(size) - 1) :])
        for _ in range(3):
            kept = size[size <= WILD * scale]
            scale = _deviation(kept, fitted)
    return _deviation(kept, fitted)


def huber_weights(standardised: Floats) -> Floats:
    """Weights of Huber's convex loss, which brings a fit home from a poor start."""
    return _HUBER_KNEE / np.maximum(np.abs(standardised), _HUBER_KNEE)


def robust_weights(standardised: Floats) -> Floats:
    """1 up to `KNEE` deviations, then falling as the fourth power, so wild picks have no pull.

    Huber's loss alone is not enough: picks that are all late still drag it by several errors.
    """
    return (KNEE / np.maximum(np.abs(standardised), KNEE)) ** 4


def correlation_inflation(standardised: Floats) -> float:
    """The factor by which errors grow because neighbouring residuals agree; 1 for white noise.

    The means of runs of residuals scatter more than white noise allows when the model misses
    something smooth. Only the excess beyond three of its own standard errors counts.
    """
    kept = standardised[np.abs(standardised) <= WILD]
    power, excess, run = float(np.mean(kept**2)) if len(kept) else 0.0, 1.0, 2
    while power > 0 and (runs := len(kept) // run) >= 6:
        means = kept[: runs * run].reshape(runs, run).mean(axis=1)
        ratio = run * float(np.mean(means**2)) / power
        excess = max(excess, ratio / (1 + 3 * np.sqrt(2 / runs)))
        run *= 2
    return float(np.sqrt(excess))


def _deviation(residual: Floats, fitted: float) -> float:
    return float(np.sqrt(residual @ residual / max(len(residual) - fitted, 1)))
