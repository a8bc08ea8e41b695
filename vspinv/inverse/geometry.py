"""What the layout of a survey lets an inversion see."""

import math

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.survey.layout import find_levels, find_lines, find_shots, find_stations
from vspinv.survey.places import label_rows, scatter_limit
from vspinv.survey.records import WAVES, Picks, Survey

# Degrees between two rays to one level that count as a spread of angles.
_LEAST_SPREAD = 2.0


def wave_numbers(survey: Survey) -> Ints:
    """Each ray's wave, as its place in `WAVES`."""
    numbers = np.zeros(len(survey), dtype=np.intp)
    for number, wave in enumerate(WAVES[1:], start=1):
        numbers[survey.wave == wave] = number
    return numbers


def survey_order(picks: Picks) -> Ints:
    """Rows by wave, level, line and place on the line, so that neighbours there stay neighbours.

    The sides of the lines go by their mean time, so turning or mirroring a survey keeps its order.
    """
    survey = picks.survey
    level, side = find_levels(survey)[1], np.unique(_sides(survey), return_inverse=True)[1]
    lateness = (np.bincount(side, picks.time) / np.bincount(side))[side]
    direct, angle = np.isnan(survey.reflector), survey.angle.round(6)
    return np.lexsort((picks.time, angle, side, lateness, level, direct, wave_numbers(survey)))


def _sides(survey: Survey) -> Floats:
    """The azimuth, 0..360°, in which each ray runs along its line; 0 if it has no offset."""
    azimuths, line = find_lines(survey)
    turn = np.radians(azimuths)[line]
    along = survey.chord[:, 0] * np.sin(turn) + survey.chord[:, 1] * np.cos(turn)
    is_vertical = survey.offset <= scatter_limit(survey.distance)
    return np.where(is_vertical, 0.0, azimuths[line] + 180 * (along < 0))


def deepest_fan(survey: Survey) -> float:
    """The deepest level that rays reach from a spread of angles; −∞ if there is none.

    One source gives each depth a single angle. A change of velocity with depth then explains the
    times as well as anisotropy does, whatever the formal errors say.
    """
    depths, level = find_levels(survey)
    low, high = np.full(len(depths), np.inf), np.full(len(depths), -np.inf)
    np.minimum.at(low, level, survey.angle)
    np.maximum.at(high, level, survey.angle)
    spread = high - low
    # Levels that nearly coincide count as one, less what their difference in depth explains.
    distance = np.bincount(level, survey.distance) / np.bincount(level)
    explained = np.degrees(3 * np.diff(depths) / np.minimum(distance[1:], distance[:-1]))
    spread[1:] = np.maximum(
        spread[1:], np.maximum(high[1:] - low[:-1], high[:-1] - low[1:]) - explained
    )
    return float(depths[spread > _LEAST_SPREAD].max(initial=-np.inf))


def clear_of_levels(interfaces: Floats, survey: Survey, base: float) -> Floats:
    """The interfaces, with any below `base` that cuts a scattered level moved to its bottom."""
    bottoms, level = find_levels(survey)
    tops = bottoms.copy()
    np.minimum.at(tops, level, survey.deepest)
    below = np.minimum(np.searchsorted(bottoms, interfaces), len(bottoms) - 1)
    cuts = (tops[below] <= interfaces) & (interfaces < bottoms[below]) & (interfaces > base)
    return np.unique(np.where(cuts, bottoms[below], interfaces))


def find_paths(survey: Survey) -> Ints:
    """A number for each ray, which those from one shot to one station share."""
    return label_rows(np.column_stack([find_shots(survey)[1], find_stations(survey)[1]]))


def even_axes(count: int) -> tuple[list[float], list[float], Floats]:
    """Tilts, azimuths and unit vectors of axes spread evenly, on a golden-angle spiral."""
    rank = np.arange(count) + 0.5
    tilt, azimuth = np.arccos(rank / count), rank * math.pi * (3 - math.sqrt(5)) % math.tau
    axes = np.stack(
        [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), -np.cos(tilt)], axis=-1
    )
    return np.degrees(tilt).tolist(), np.degrees(azimuth).tolist(), axes
