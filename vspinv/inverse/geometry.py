"""What the layout of a survey lets an inversion see."""

import math

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.survey.layout import find_levels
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
    """Rows by wave, level, line and place on the line, so that neighbours there stay neighbours."""
    survey = picks.survey
    east, north, _ = survey.chord.T
    heading = np.degrees(np.arctan2(east, north)).round(3)
    sector = np.round(heading / 15) % 24
    direct = np.isnan(survey.reflector)
    return np.lexsort(
        (picks.time, survey.angle, sector, find_levels(survey)[1], direct, wave_numbers(survey))
    )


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


def even_axes(count: int) -> tuple[list[float], list[float], Floats]:
    """Tilts, azimuths and unit vectors of axes spread evenly, on a golden-angle spiral."""
    rank = np.arange(count) + 0.5
    tilt, azimuth = np.arccos(rank / count), rank * math.pi * (3 - math.sqrt(5)) % math.tau
    axes = np.stack(
        [np.sin(tilt) * np.sin(azimuth), np.sin(tilt) * np.cos(azimuth), -np.cos(tilt)], axis=-1
    )
    return np.degrees(tilt).tolist(), np.degrees(azimuth).tolist(), axes
