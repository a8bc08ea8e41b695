"""Correcting picks for delay, statics, datum, well deviation and transducer size."""

import logging
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.rays.transducers import edge_to_edge
from vspinv.survey.deviation import Deviation
from vspinv.survey.places import find_places, scatter_limit
from vspinv.survey.records import Picks, Survey

log = logging.getLogger("vspinv")

# Metres that a receiver may lie beyond the last station, as it does near the bottom of a well.
_PROJECTION = 50.0
# Metres: a wellhead this far from the sources is on another map.
_ANOTHER_MAP = 20_000.0


def correct_picks(
    picks: Picks,
    delay: ArrayLike = 0.0,
    deviation: Deviation | None = None,
    wellhead: float = 0.0,
    transducers: tuple[float, float] | None = None,
) -> Picks:
    """The picks with new times and positions. A time that falls to 0 or less becomes NaN.

    picks: with `deviation`, a receiver's z is its measured depth, and its x, y the wellhead's.
    delay: seconds to subtract, one for all or (n,): a trigger delay, and any shot statics.
    deviation: the well's path.
    wellhead: its elevation in metres. Source depths, which count from sea level, are brought to
        the wellhead, which those of the receivers count from.
    transducers: the diameters in metres of the source and the receiver.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[1000])
    >>> well = vspinv.Deviation(np.array([0.0, 1000]), np.full(2, 60.0), np.full(2, 90.0))
    >>> picks = vspinv.Picks(survey, np.array([0.41]))
    >>> found = vspinv.correct_picks(picks, delay=0.01, deviation=well, wellhead=25)
    >>> found.time, found.survey.chord.round()
    (array([0.4]), array([[866.,   0., 475.]]))
    """
    time = picks.time - np.asarray(delay, dtype=float)
    survey = replace(picks.survey, source=picks.survey.source + np.array([0, 0, wellhead]))
    if deviation is not None:
        survey = replace(survey, receiver=_down_the_well(survey, deviation))
    if wellhead:
        log.info("datum: z is 0 at the wellhead, %g m above sea level", wellhead)
    if transducers is not None:
        if sum(transducers) / 2 > (longest := np.nanmax(survey.distance)) > 0:
            raise InputError(
                f"transducers of {transducers[0]:g} and {transducers[1]:g} m are wider than the "
                f"longest ray, of {longest:.3g} m; give the diameters in metres"
            )
        survey = edge_to_edge(survey, transducers)
    return replace(
        picks, survey=survey, time=np.where((time <= 0) & (picks.time > 0), np.nan, time)
    )


def _down_the_well(survey: Survey, deviation: Deviation) -> Floats:
    along, last = survey.receiver[:, 2], deviation.measured_depth[-1]
    if (along < 0).any():
        raise InputError(
            f"a measured depth is negative, {np.nanmin(along):g} m; negate it, or for SEG-Y "
            "try vsp-pick --header rz=41"
        )
    if (along > last + _PROJECTION).any():
        raise InputError(
            f"a receiver at {np.nanmax(along):g} m is over {_PROJECTION:g} m beyond the last "
            f"station of `deviation`, at {last:g} m; check the units of both, or add a station"
        )
    if (guessed := deviation.is_guessed(along)).any():
        log.warning(
            "`deviation` begins at %g m in a leaning hole, so %d receivers are placed by a guess "
            "at the path above; add those stations, or the first one's tvd, north and east",
            *(deviation.measured_depth[0], guessed.sum()),
        )
    wellhead = _wellhead(survey, deviation)
    log.info("the wellhead is at x %.10g, y %.10g", *wellhead)
    # Rounding to a nanometre keeps a well that heads due east on y = 0.
    placed: Floats = np.append(wellhead, 0.0) + deviation.positions(along).round(9)
    return placed


def _wellhead(survey: Survey, deviation: Deviation) -> Floats:
    """The receivers' x and y; where those are 0, the survey's own if it is on the sources' map."""
    placed = survey.take(np.isfinite(survey.distance))
    places, _ = find_places(placed.receiver[:, :2], scatter_limit(placed.distance))
    if len(places) > 1:
        raise InputError(
            "rx,ry vary, so the receivers seem to be placed already; if not, set them to the "
            "wellhead's, as in vsp-correct --set rx=X"
        )
    given: Floats = places[0]
    if deviation.wellhead is None or given.any():
        return given
    away = np.hypot(*(np.median(placed.source[:, :2], axis=0) - deviation.wellhead))
    return deviation.wellhead if away < _ANOTHER_MAP else given
