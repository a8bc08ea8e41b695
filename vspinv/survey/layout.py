"""The one definition of a level, a shot, a station, a line and a tool setting.

All allow for scatter in the surveyed positions.

level: a depth at which rays end or reflect.
shot: a source position.
station: a receiver position.
line: a vertical plane that holds rays, both sides of the well together.
tool setting: one clamping of the tool, whose receivers record the same firings of the source.
"""

import math
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.survey.places import find_places, label_rows, scatter_limit
from vspinv.survey.records import Survey

# Rays whose rms angle out of a vertical plane is below this share of that within it are one line.
_LINE_WIDTH = 0.05
# Degrees: an empty sector this wide parts two lines, and a wider fan than a sector is cut up.
_LINE_GAP = 3.0
_SECTOR = 15.0
# A tool moved by under a quarter of its length would pass for the same setting with lost picks.
_SAME_SETTING = 0.75


def find_levels(survey: Survey, depth: Floats | None = None) -> tuple[Floats, Ints]:
    """The greatest depth in metres of each level, from the top down, and each ray's level.

    survey: the rays. Each belongs to the deepest point of its straight path,
    depth: (rays,) or to this depth in metres, if it is given.

    >>> vspinv.find_levels(vspinv.Survey.walkaway([100], depths=[499.9, 500.1, 520]))
    (array([500.1, 520. ]), array([0, 0, 1]))
    """
    depth = survey.deepest if depth is None else depth
    centres, level = find_places(depth[:, None], scatter_limit(survey.distance))
    depths = np.full(len(centres), -np.inf)
    np.maximum.at(depths, level, depth)
    return depths, level


def find_shots(survey: Survey) -> tuple[Floats, Ints]:
    """The position (shots, 3) in metres of each shot of a survey, and each ray's shot from 0.

    >>> shots, shot = vspinv.find_shots(vspinv.Survey.walkaway([99.9, 100.1, 200], [500]))
    >>> shots[:, 0], shot
    (array([100., 200.]), array([0, 0, 1]))
    """
    return find_places(survey.source, scatter_limit(survey.distance))


def find_stations(survey: Survey) -> tuple[Floats, Ints]:
    """The position (stations, 3) in metres of each station of a survey, and each ray's from 0.

    >>> vspinv.find_stations(vspinv.Survey.walkaway([100], depths=[499.9, 500.1, 520]))[1]
    array([0, 0, 1])
    """
    return find_places(survey.receiver, scatter_limit(survey.distance))


def find_settings(survey: Survey, record: Ints | None = None) -> Ints:
    """The tool setting of each ray, counted from 0 down the well.

    A firing is the rays of one exact source position and one field record. Firings that were
    recorded by the same stations, give or take a few lost traces, belong to one setting. A station
    that the tool occupied twice belongs to both.

    survey: the rays.
    record: (rays,) their field record numbers, if they are known.

    >>> first, second = (vspinv.Survey.walkaway([x, 200 + x], [z, z + 15]) for x, z in
    ...                  [(100, 500), (103, 515)])
    >>> both = vspinv.Survey.between(np.r_[second.source, first.source],
    ...                              np.r_[second.receiver, first.receiver])
    >>> vspinv.find_settings(both)
    array([1, 1, 1, 1, 0, 0, 0, 0])
    """
    stations, station = find_stations(survey)
    keys = survey.source if record is None else np.column_stack([survey.source, record])
    firing = label_rows(keys)
    firings, recorded = np.divmod(np.unique(firing * len(stations) + station), len(stations))
    size = np.bincount(firings)
    setting, depths = np.full(len(size), -1), list[float]()
    while (unassigned := setting < 0).any():
        in_setting = np.zeros(len(stations), bool)
        in_setting[recorded[firings == (size * unassigned).argmax()]] = True
        share = np.bincount(firings, in_setting[recorded]) / size
        setting[unassigned & (share > _SAME_SETTING)] = len(depths)
        depths.append(stations[in_setting, 2].mean())
    return np.asarray(np.argsort(np.argsort(depths, kind="stable"))[setting][firing])


def without_scatter(survey: Survey) -> Survey:
    """The survey with each source at the centre of its shot, and each receiver of its station."""
    (shots, shot), (stations, station) = find_shots(survey), find_stations(survey)
    return replace(survey, source=shots[shot], receiver=stations[station])


def line_azimuth(survey: Survey) -> float | None:
    """The azimuth, 0..180°, of the one vertical plane that holds the rays, if one does."""
    horizontal = survey.chord[:, :2] / np.maximum(survey.distance, 1e-30)[:, None]
    (across, along), axes = np.linalg.eigh(horizontal.T @ horizontal)
    if across > _LINE_WIDTH**2 * along and survey.offset.max() > scatter_limit(survey.distance):
        return None
    return round(math.degrees(math.atan2(*axes[:, 1])), 9) % 180


def flattened(survey: Survey) -> Survey:
    """The survey with its rays exactly in one vertical plane, if only scatter takes them out of it.

    Rays that are all vertical but for scatter become exactly so. Each keeps its receiver and its
    length. A fit that asks what the rays can see at all would otherwise take scatter for coverage.
    """
    line, limit = line_azimuth(survey), scatter_limit(survey.distance)
    if line is None:
        return survey
    chord, heading = survey.chord, math.radians(line)
    across = np.array([math.cos(heading), -math.sin(heading), 0.0])
    stray = chord * [1, 1, 0] if survey.offset.max() <= limit else np.outer(chord @ across, across)
    if not 1e-6 * limit < np.linalg.norm(stray, axis=1).max() <= limit:
        return survey
    length, left = (np.linalg.norm(each, axis=1, keepdims=True) for each in (chord, chord - stray))
    turned = np.divide((chord - stray) * length, left, out=chord, where=left > 0)
    return replace(survey, source=survey.receiver - turned)


def find_lines(survey: Survey) -> tuple[Floats, Ints]:
    """The azimuth, 0..180°, of each line of a survey, and each ray's line, counted from 0.

    Rays that fill the compass are parted into sectors. Rays too short for their own azimuth to
    be trusted go with the nearest line.

    >>> vspinv.find_lines(vspinv.Survey.walkaway([-500, 500], [800], azimuths=[30, 120]))
    (array([ 30., 120.]), array([0, 0, 1, 1]))
    """
    if (only := line_azimuth(survey)) is not None:
        return np.array([only]), np.zeros(len(survey), np.intp)
    heading = np.degrees(np.arctan2(*survey.chord[:, :2].T)) % 180
    shortest = scatter_limit(survey.distance) / math.radians(_LINE_GAP)
    trusted = np.sort(heading[survey.offset >= min(shortest, survey.offset.max() / 2)])
    # Start after the widest gap, so that a line due north is not cut in two.
    start = np.diff(trusted, prepend=trusted[-1] - 180).argmax()
    trusted = np.r_[trusted[start:], trusted[:start] + 180]
    centres = []
    for fan in np.split(trusted, np.flatnonzero(np.diff(trusted) > _LINE_GAP) + 1):
        sectors = max(1, math.ceil(np.ptp(fan) / _SECTOR))
        centres.append(fan[0] + np.ptp(fan) * (np.arange(sectors) + 0.5) / sectors)
    azimuths = np.sort(np.concatenate(centres).round(6) % 180)
    return azimuths, np.abs((heading[:, None] - azimuths + 90) % 180 - 90).argmin(axis=1)
