"""One time for a level that was shot several times."""

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats, Ints

# Repeats disagree beyond this many deviations, and this share of their time.
_WILD, _LEAST_SHARE = 5.0, 0.002
# The levels around one foretell its time to this share of the time between them.
_GUESS_SHARE = 0.05


def level_means(level: Ints, values: Floats, count: int, weights: Floats | None = None) -> Floats:
    """The mean of the finite values at each of `count` levels; NaN where there is none."""
    known = np.isfinite(values)
    weights = known * (1.0 if weights is None else weights)
    total = np.bincount(level, weights, count)
    sums = np.bincount(level, weights * np.where(known, values, 0), count)
    means: Floats = sums / np.where(total > 0, total, np.nan)
    return means


def average_repeats(
    depth: Floats, level: Ints, time: Floats, sigma: Floats | None
) -> tuple[Floats, Floats, Bools]:
    """Each level's mean time and its standard error, and which picks agree and were used.

    Where most of a level's picks do not agree, the levels around it decide between them. The
    error is NaN if neither `sigma` nor any repeat tells it.
    """
    count = len(depth)
    order = np.lexsort((time, level))
    size = np.bincount(level, minlength=count)
    # The pair to compare is taken in the given order, which knows nothing of the times.
    given = np.argsort(level, kind="stable")
    pairs = np.abs(np.diff(time[given]))[np.diff(level[given]) == 0]
    scatter = MEDIAN_TO_DEVIATION * np.median(pairs) / np.sqrt(2) if len(pairs) > 2 else 0.0
    limit = np.maximum(
        _WILD * np.fmax(scatter, 0 if sigma is None else sigma), _LEAST_SHARE * np.abs(time)
    )
    centre = time[order[np.minimum(np.cumsum(size) - (size + 1) // 2, len(time) - 1)]]
    agreed = level_means(level, 1.0 * (np.abs(time - centre[level]) <= limit), count) > 0.5
    doubt = np.zeros(count)
    if agreed.any() and not agreed.all():
        miss = np.abs(time - np.interp(depth, depth[agreed], centre[agreed])[level])
        likeliest = np.lexsort((miss, level))[np.minimum(np.cumsum(size) - size, len(time) - 1)]
        centre = np.where(agreed, centre, time[likeliest])
        # Such a choice is no surer than the neighbours' guess, and no worse than the other pick.
        np.maximum.at(doubt, level, np.abs(time - centre[level]))
        doubt = np.minimum(doubt, miss[likeliest] + _GUESS_SHARE * np.abs(np.gradient(centre)))
        doubt *= ~agreed
    used = (np.abs(time - centre[level]) <= limit) | (not agreed.any())

    level, time = level[used], time[used]
    weights = np.ones(len(time)) if sigma is None else np.maximum(sigma[used], 1e-15) ** -2
    mean, n = level_means(level, time, count, weights), np.bincount(level, minlength=count)
    spare = len(time) - np.count_nonzero(n)
    pooled = np.sqrt(weights @ (time - mean[level]) ** 2 / spare) if spare else np.nan
    unit = pooled if sigma is None else np.fmax(pooled, 1.0)
    error = unit / np.sqrt(np.where(n, np.bincount(level, weights, count), np.nan))
    return mean, np.where(doubt > 0, np.fmax(error, doubt), error), used
