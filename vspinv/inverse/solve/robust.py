"""Noise levels and weights that blunders do not upset, and the test that tells a blunder."""

import math
from collections.abc import Sequence
from typing import Literal, Protocol

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats, Ints

Loss = Literal["robust", "squares"]

# In standard deviations: where the robust weight starts to fall, and where a pick is an outlier.
KNEE = 2.5
OUTLIER_LIMIT = 4.0
_HUBER_KNEE = 1.345
# Outliers agree if they have one sign and lie within this factor of each other.
_AGREEMENT = 3.0
SMALLEST_PATCH = 4
# The share of surveys with scattered blunders alone in which some may pass for a patch.
_FALSE_ALARMS = 0.003


class Adjacency(Protocol):
    """Who lies next to whom; for picks, a `neighbourhood.Neighbourhood`."""

    def rings(self, rows: Ints) -> Sequence[Ints]:
        """For `rows`, ever wider sets (rows, k) of their nearest others; −1 where none is."""


def median_scale(residual: Floats) -> float:
    """The standard deviation about zero, from the median size; NaN rows are left out."""
    size = np.abs(residual[np.isfinite(residual)])
    return MEDIAN_TO_DEVIATION * float(np.median(size)) if len(size) else 0.0


def broad_scale(standardised: Floats) -> float:
    """The scale, at least 1, within which nine in ten residuals lie.

    Far from the fit, a whole layer's picks may miss while the rest agree. They are no outliers.
    """
    size = np.abs(standardised[np.isfinite(standardised)])
    return max(1.0, float(np.quantile(size, 0.9)) / 1.645) if len(size) else 1.0


def noise_scale(residual: Floats, loss: Loss, fitted: float = 0) -> float:
    """The standard deviation of the noise, given that a fit took `fitted` degrees of freedom.

    The robust form is the rms of the residuals without the outliers, which is as steady as a plain
    rms on clean data, where the median is not.
    """
    kept = residual[np.isfinite(residual)]
    if loss == "robust":
        # A fit can pass through as many picks as it has unknowns, so those say nothing of noise.
        size = np.sort(np.abs(kept))
        scale = median_scale(size[min(int(fitted), len(size) - 1) :])
        for _ in range(3):
            kept = size[size <= OUTLIER_LIMIT * scale]
            scale = _deviation(kept, fitted)
    return _deviation(kept, fitted)


def huber_weights(standardised: Floats) -> Floats:
    """Weights of Huber's convex loss, which brings a fit home from a poor start."""
    return _HUBER_KNEE / np.maximum(np.abs(standardised), _HUBER_KNEE)


def robust_weights(standardised: Floats) -> Floats:
    """1 up to `KNEE` deviations, then falling as the fourth power, so outliers have no pull.

    Huber's loss alone is not enough: picks that are all late still drag it by several errors.
    """
    return (KNEE / np.maximum(np.abs(standardised), KNEE)) ** 4


def in_patches(standardised: Floats, neighbours: Adjacency) -> Bools:
    """Which outliers (n,) belong to a patch of picks that agree, and so are not blunders.

    A patch is structure: give it full weight, and report a poor fit if it stays. It starts at an
    outlier with which most of its neighbours agree, more of them than the survey's scattered
    blunders would by chance, and takes in the adjoining outliers that agree with it. One late
    shot among close ones is no patch, since the shots on either side contradict it.

    standardised: (n,) residuals over their standard deviations; NaN where there is none.
    neighbours: of the same n picks.

    >>> from vspinv.inverse.solve.neighbourhood import Neighbourhood
    >>> from vspinv.survey.records import Survey
    >>> residual = np.zeros(60)
    >>> residual[[5, 41]], residual[20:25] = 30.0, 8.0
    >>> line = Neighbourhood(Survey.walkaway(offsets=np.arange(60) * 50.0, depths=[1000]))
    >>> np.flatnonzero(in_patches(residual, line)).tolist()
    [20, 21, 22, 23, 24]
    """
    # The last entry stands for a neighbour that is not there.
    outlying = np.append(np.where(np.abs(standardised) > KNEE, standardised, 0.0), 0.0)
    if np.count_nonzero(np.abs(outlying) > OUTLIER_LIMIT) < SMALLEST_PATCH:
        return np.zeros(len(standardised), dtype=bool)
    rows = np.flatnonzero(outlying)
    low, high = np.sort(np.outer([1 / _AGREEMENT, _AGREEMENT], outlying[rows]), axis=0)
    rings = neighbours.rings(rows)
    agree = [(outlying[ring] >= low[:, None]) & (outlying[ring] <= high[:, None]) for ring in rings]

    def grown(chance: Floats | float) -> Bools:
        patch = np.zeros(len(outlying), dtype=bool)
        for votes in agree:
            count, size = votes.sum(axis=1), votes.shape[1]
            rare = len(rows) * _binomial_tail(count, size, chance) < _FALSE_ALARMS
            patch[rows] |= rare & (2 * count > size)
        for _ in range(2):
            patch[rows] |= (patch[rings[0]] & agree[0]).any(axis=1)
        return patch[:-1]

    scattered = np.sort(outlying[:-1][~grown(0.0)])
    alike = np.searchsorted(scattered, high) - np.searchsorted(scattered, low)
    return grown(alike / max(len(scattered), 1))


def chains(signs: Floats, neighbours: Adjacency) -> list[Ints]:
    """The rows of each group of adjoining misses of one sign that is too large to be chance.

    Unlike a patch, a chain may be one pick thick. A model with much freedom can absorb a patch of
    skipped picks, but not the step at its rim, which stays as a chain.

    signs: (n,) 1 or −1 for a pick that misses, else 0.
    neighbours: of the same n picks.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    found = []
    for rows in (np.flatnonzero(signs == sign) for sign in (1, -1)):
        if len(rows) < SMALLEST_PATCH:
            continue
        ring = neighbours.rings(rows)[0]
        first, step = np.nonzero(np.isin(ring, rows))
        ends = first, np.searchsorted(rows, ring[first, step])
        links = coo_array((np.ones(len(first)), ends), shape=(len(rows),) * 2)
        group = connected_components(links, directed=False)[1]
        size = np.bincount(group)
        # The chance that scattered misses, all but the largest group, add one more to a group.
        onward = min(ring.shape[1] * (len(rows) - size.max() + 1) / len(signs), 1.0)
        rare = (size > SMALLEST_PATCH) & (len(rows) * onward ** (size - 1.0) < _FALSE_ALARMS)
        found += [rows[group == each] for each in np.flatnonzero(rare)]
    return found


def correlation_inflation(standardised: Floats) -> float:
    """The factor by which errors grow because neighbouring residuals agree; 1 for white noise.

    The means of runs of residuals scatter more than white noise allows when the model misses
    something smooth. Only the excess beyond three of its own standard errors counts.
    """
    kept = standardised[np.abs(standardised) <= OUTLIER_LIMIT]
    power, excess, run = float(np.mean(kept**2)) if len(kept) else 0.0, 1.0, 2
    while power > 0 and (runs := len(kept) // run) >= 6:
        means = kept[: runs * run].reshape(runs, run).mean(axis=1)
        ratio = run * float(np.mean(means**2)) / power
        excess = max(excess, ratio / (1 + 3 * np.sqrt(2 / runs)))
        run *= 2
    return float(np.sqrt(excess))


def _deviation(residual: Floats, fitted: float) -> float:
    return float(np.sqrt(residual @ residual / max(len(residual) - fitted, 1)))


def _binomial_tail(count: Ints, trials: int, chance: Floats | float) -> Floats:
    """The probability of `count` or more successes."""
    tail = np.zeros(len(count))
    for more in range(trials + 1):
        ways = math.comb(trials, more) * (more >= count)
        tail += ways * chance**more * (1 - chance) ** (trials - more)
    return tail
