"""Drift: checkshot time less integrated sonic time, as a smooth function of depth."""

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats, Ints
from vspinv.wells.records import Checkshots

# Knees are this many metres apart, for a seismic wave sees nothing finer; closer in a short well.
_KNEE_SPACING, _FEWEST_KNEES, _MOST_KNEES = 25.0, 20, 250
# Seconds: the usual error of a checkshot, and the spread of its logarithm from survey to survey.
_USUAL_ERROR, _ERROR_SPREAD = 0.0003, 0.7
# A level is left out if it misses by this many deviations, by this many seconds, and by this share
# of the time to its neighbours.
_WILD, _LEAST_WILD, _WILD_SHARE = 5.0, 0.0015, 0.05


def choose_knees(depth: Floats) -> Ints:
    """The levels at which the drift may bend, with the first and the last."""
    span = float(np.ptp(depth))
    spacing = max(min(_KNEE_SPACING, span / _FEWEST_KNEES), span / _MOST_KNEES)
    knees = [0]
    for level, place in enumerate(depth.tolist()):
        if place > depth[knees[-1]] + spacing:
            knees.append(level)
    knees[-1] = len(depth) - 1
    return np.array(knees)


def smooth_drift(checkshots: Checkshots, sonic_time: Floats) -> tuple[Floats, Bools]:
    """The smooth drift at each level in seconds, and which levels it was fitted to.

    It is straight between knees. Its bends are penalised with the weight that makes the data
    likeliest (restricted maximum likelihood), so clean checkshots are followed and noise is not.
    """
    depth, drift, error = checkshots.depth, checkshots.time - sonic_time, checkshots.time_err
    kept = ~_spikes(drift, sonic_time)
    stated = np.empty(0) if error is None else error[error > 0]
    usual = float(np.median(stated)) if len(stated) else _USUAL_ERROR
    knees = depth[kept][choose_knees(depth[kept])]
    return np.interp(depth, knees, _fitted(knees, depth[kept], drift[kept], usual)), kept


def _spikes(drift: Floats, time: Floats) -> Bools:
    """Levels far from the median of five, which a drift that only rises or only falls never is."""
    from scipy.ndimage import median_filter

    if len(drift) < 5:
        return np.zeros(len(drift), dtype=bool)
    noise = MEDIAN_TO_DEVIATION * np.median(np.abs(np.diff(drift, 2))) / np.sqrt(6)
    miss = np.abs(drift - median_filter(drift, 5, mode="nearest"))
    spikes: Bools = miss > np.maximum(
        max(_WILD * noise, _LEAST_WILD), _WILD_SHARE * np.gradient(time)
    )
    return spikes


def _fitted(knees: Floats, depth: Floats, drift: Floats, usual: float) -> Floats:
    basis = np.column_stack([np.interp(depth, knees, hat) for hat in np.eye(len(knees))])
    normal, right = basis.T @ basis, basis.T @ drift
    if len(knees) < 3:
        return np.linalg.solve(normal, right).astype(float)
    lengths = np.diff(knees) / np.diff(knees).mean()
    slopes = np.diff(np.eye(len(knees)), axis=0) / lengths[:, None]
    bends = np.diff(slopes, axis=0) / np.sqrt(lengths[1:] + lengths[:-1])[:, None]
    spread = np.linspace(-8, 8, 65)
    noise = usual * np.exp(_ERROR_SPREAD * spread)
    trials = []
    for weight in np.logspace(-4, 8, 25):
        system = normal + weight * bends.T @ bends
        values = np.linalg.solve(system, right)
        misfit = np.sum((basis @ values - drift) ** 2) + weight * np.sum((bends @ values) ** 2)
        by_noise = misfit / noise**2 + 2 * (len(depth) - 2) * np.log(noise) + spread**2
        freedom = np.linalg.slogdet(system)[1] - len(bends) * np.log(weight)
        trials.append((by_noise.min() + freedom, values))
    best: Floats = min(trials, key=lambda trial: trial[0])[1]
    return best
