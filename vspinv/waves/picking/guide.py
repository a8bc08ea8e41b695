"""Spreading a few corrected picks, or predicted times, over the recordings around them."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Picks, Survey
from vspinv.waves.picking.detection import Search
from vspinv.waves.picking.gathers import Gathers
from vspinv.waves.picking.windows import median

# Between two places, the time may differ from the guide's trend by this share of what the wave
# takes to go from one to the other. And a predicted time may be wrong by this share of itself.
_BETWEEN, _PREDICTED = 0.15, 0.02


def guided(
    search: Search, guide: Picks, survey: Survey, gathers: Gathers, interval: float
) -> Search:
    """The search of `survey`, with the times that the guide's picks of the same wave suggest.

    Time is taken to go as a power of distance, and what the picks leave of that is interpolated
    between the two nearest.
    """
    from scipy.spatial import KDTree

    guide = guide.take((guide.survey.wave == survey.wave[0]) & (guide.time > 0))
    if not len(guide.time):
        return search
    known, wanted = (np.hstack([each.source, each.receiver]) for each in (guide.survey, survey))
    apart, nearest = KDTree(known).query(wanted, k=[1, min(2, len(known))])
    time, reach = guide.time / interval, np.maximum(guide.survey.distance, 1e-9)
    spread = np.log(reach) - np.log(reach).mean()
    power = np.clip((spread @ np.log(time) + 1e-3) / (spread @ spread + 1e-3), 0, 1.2)
    each = time[nearest] * (np.maximum(survey.distance, 1e-9)[:, None] / reach[nearest]) ** power
    expected = np.average(each, axis=1, weights=1 / (apart + 1e-9))
    own = apart[:, 0] <= scatter_limit(survey.distance)
    gather = gathers.bounds[0]
    share = (np.bincount(gather, own) / np.maximum(np.bincount(gather), 1))[gather]
    # Nobody corrects most of a gather by hand, so such times are predictions.
    predicted = share > 0.5
    tolerance = _BETWEEN * apart[:, 0] * (time / reach)[nearest[:, 0]]
    return replace(
        search,
        guide=expected,
        tolerance=np.hypot(tolerance, _PREDICTED * expected * predicted),
        steered=(share > 0).astype(float),
        corrected=np.where(own & ~predicted, time[nearest[:, 0]], np.nan),
    )


def lobe_shift(time: Floats, period: float, search: Search, gathers: Gathers) -> Floats:
    """What takes each gather's picks to the lobe of its corrected picks; 0 if they are on it."""
    shift, apart = np.zeros(len(time)), search.corrected - time
    for number in np.unique(gathers.number[np.isfinite(apart)]):
        rows = gathers.number == number
        if abs(usual := median(apart[rows])) > period / 4:
            shift[rows] = usual
    return shift
