"""The traces whose rays run nearly straight down, as a corridor stack and Q need."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Ints
from vspinv.errors import InputError
from vspinv.survey.layout import find_stations
from vspinv.survey.records import Picks
from vspinv.waves.components import HYDROPHONE_KIND, group_components, sensor_types
from vspinv.waves.processing.wavefields.shots import FEWEST_LEVELS, SAME_SHOT_POINT, levels_of
from vspinv.waves.traces import Traces

# Degrees from the vertical. A shot is near the well if enough of its straight rays are within the
# first, and it then serves every level that is within the second.
_NEAR, _WIDEST = 20.0, 30.0


def nearest_shot(picks: Picks, shot_point: Ints) -> Bools:
    """Which rows are from the shot point nearest the well.

    A station of a deviated well takes another shot point if that lies clearly nearer above it.

    picks: row for row with `shot_point`, and untimed where a trace cannot be used.
    """
    survey, timed = picks.survey, np.isfinite(picks.time)
    is_below = survey.chord[:, 2] > 0
    is_near = levels_of(picks, shot_point, is_below & (survey.angle <= _NEAR)) >= FEWEST_LEVELS
    if not is_near.any():
        raise InputError(
            f"no shot is near the well: the nearest lies {survey.offset[timed].min():.4g} m from "
            f"it, and {FEWEST_LEVELS} levels must be within {_NEAR:g} degrees of straight below "
            "one; vsp-image takes reflections from an offset"
        )
    candidate = is_near[shot_point] & np.isfinite(survey.offset)
    offset = np.where(candidate, survey.offset, np.inf)
    mean = np.bincount(shot_point, np.where(candidate, offset, 0)) / np.bincount(shot_point)
    nearest = np.where(is_near, mean, np.inf).argmin()
    offset[shot_point == nearest] -= SAME_SHOT_POINT * survey.distance[shot_point == nearest]
    station = find_stations(survey)[1]
    order = np.lexsort((offset, station))
    best = shot_point[order[np.searchsorted(station[order], station)]]
    return np.asarray(
        candidate & (shot_point == best) & is_below & (survey.angle <= _WIDEST) & timed
    )


def of_one_sensor(traces: Traces, picks: Picks, components: str | None) -> Picks:
    """The picks, untimed but for the type of sensor that has the most, geophones first in a tie."""
    grouped, timed = group_components(traces, components), np.isfinite(picks.time)
    sensor = sensor_types(traces.kind, grouped.axis)
    recordings = np.unique(np.column_stack([sensor, grouped.recording])[timed], axis=0)
    types, counts = np.unique(recordings[:, 0], return_counts=True)
    best = types[np.lexsort((types == HYDROPHONE_KIND, -counts))[:1]]
    return replace(picks, time=np.where(np.isin(sensor, best), picks.time, np.nan))
