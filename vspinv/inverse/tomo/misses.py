"""Picks that a finished section misses together, which are never passed over in silence."""

import logging

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.solve.robust import (
    KNEE,
    OUTLIER_LIMIT,
    SMALLEST_PATCH,
    chains,
    in_patches,
    median_scale,
)
from vspinv.inverse.tomo.search import Search

log = logging.getLogger("vspinv")

# Rays stand in for waves only to about this share of the time between the wells.
_RAY_ERROR = 0.01
# A chain with this share of its picks at one shot or station is that sensor's fault.
_ONE_SENSOR = 0.8


def unexplained(search: Search, dropped: Bools) -> Bools:
    """Which picks miss together, in a patch or along its rim, and so make the fit poor.

    Outliers along one shot or station, if they were `dropped`, do no harm. They are warned of.
    """
    survey, residual, neighbours = search.picks.survey, search.residual, search.neighbours
    noise, tolerated = _scatter(search), _RAY_ERROR * search.picks.time
    together = in_patches(residual / np.maximum(noise, tolerated / OUTLIER_LIMIT), neighbours)

    labels = search.shot, search.station
    faulty = np.array([_mostly(dropped, label) for label in labels])
    least = np.maximum(KNEE * noise, tolerated * survey.offset / survey.distance)
    found = chains(np.sign(residual) * (np.abs(residual) > least) * ~faulty.any(axis=0), neighbours)
    # A rim runs both ways.
    for own, label in zip(faulty, labels, strict=True):
        runs = [rows[label[rows] == np.bincount(label[rows]).argmax()] for rows in found]
        if all(dropped[a].sum() >= _ONE_SENSOR * len(b) for a, b in zip(runs, found, strict=True)):
            for run in runs:
                own[run] = True
            break
    else:
        together[np.concatenate(found)] = True

    _warn("shots", search.shot, survey.source, faulty[0])
    _warn("stations", search.station, survey.receiver, faulty[1])
    return together


def _mostly(dropped: Bools, label: Ints) -> Bools:
    """The picks of the sensors that lost most of theirs."""
    lost = np.bincount(label, dropped) > np.maximum(np.bincount(label) / 2, SMALLEST_PATCH - 1)
    return lost[label]


def _warn(name: str, label: Ints, place: Floats, faulty: Bools) -> None:
    if faulty.any():
        log.warning(
            "runs of outliers were given no weight at %d of the %d %s, first at z %g; check their "
            "picks, timing and position",
            *(len(np.unique(label[faulty])), label.max() + 1, name, place[faulty, 2].min()),
        )


def _scatter(search: Search) -> Floats:
    """The noise as it shows from one pick to the next, which a half-fitted patch does not swell."""
    picks = search.picks
    scatter = median_scale(np.diff(search.residual[search.order], 2)) / np.sqrt(6)
    stated = np.zeros(len(picks)) if picks.sigma is None else picks.sigma
    return np.maximum(stated, max(scatter, search.least_noise))
