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


def unexplained(search: Search, dropped: Bools) -> Bools:
    """Which picks miss together, in a patch or along its rim, and so make the fit poor.

    A shot or station whose picks were mostly `dropped` is a fault to mend, and does no harm.
    """
    survey, residual, neighbours = search.picks.survey, search.residual, search.neighbours
    noise, tolerated = _scatter(search), _RAY_ERROR * search.picks.time
    together = in_patches(residual / np.maximum(noise, tolerated / OUTLIER_LIMIT), neighbours)

    lost = _lost("shots", search.shot, survey.source, dropped)
    lost |= _lost("stations", search.station, survey.receiver, dropped)
    least = np.maximum(KNEE * noise, tolerated * survey.offset / survey.distance)
    for rows in chains(np.sign(residual) * (np.abs(residual) > least) * ~lost, neighbours):
        together[rows] = True
    return together


def _lost(name: str, label: Ints, place: Floats, dropped: Bools) -> Bools:
    """The picks of the sensors that lost most of theirs, with a warning."""
    lost = np.bincount(label, dropped) > np.maximum(np.bincount(label) / 2, SMALLEST_PATCH - 1)
    if lost.any():
        log.warning(
            "most picks are outliers, and were given no weight, at %d of the %d %s, first at "
            "z %g; check their timing and position",
            *(lost.sum(), len(lost), name, place[lost[label], 2].min()),
        )
    return lost[label]


def _scatter(search: Search) -> Floats:
    """The noise as it shows from one pick to the next, which a half-fitted patch does not swell."""
    picks = search.picks
    scatter = median_scale(np.diff(search.residual[search.order], 2)) / np.sqrt(6)
    stated = np.zeros(len(picks)) if picks.sigma is None else picks.sigma
    return np.maximum(stated, max(scatter, search.least_noise))
