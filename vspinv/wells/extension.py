"""A log extended up to the datum and down to the last checkshot, under any sea."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.wells.beds import CalibratedLog, integral
from vspinv.wells.drift import choose_knees
from vspinv.wells.editing import HEAVIEST_WATER, WATER_VELOCITY, is_water
from vspinv.wells.outliers import FASTEST_ROCK
from vspinv.wells.records import Checkshots

log = logging.getLogger("vspinv")

# The share by which the time may be wrong across logged rock, a bridged gap, and beyond the log.
LOG_ERROR, GAP_ERROR, BEYOND_ERROR = 0.03, 0.2, 2.0
# No stretch of log is slowed or hastened by more than this factor, nor unlogged rock by its cube.
MOST_STRETCH = 2.0
# The sea's velocity lies within this factor of 1500 m/s.
WATER_STRETCH = 1.03
# Seconds: the error of the time between two checkshots, and the most by which one may be wrong.
_INTERVAL_NOISE, _WORST_NOISE = 0.0004, 0.003


def extended(
    beds: CalibratedLog, checkshots: Checkshots | None, seabed: float | None
) -> CalibratedLog:
    """The log from the datum to the last level, with the checkshots' velocity where it is silent.

    Without checkshots, only water above `seabed` is added.
    """
    if checkshots is None:
        if seabed is None:
            return _with_logged_sea(beds)
        return _with_sea(_padded(beds, np.array([0.0, seabed] * (seabed > 0))), seabed)
    knees = choose_knees(checkshots.depth)
    depth, time = np.r_[checkshots.datum, checkshots.depth[knees]], np.r_[0, checkshots.time[knees]]
    if depth[-1] <= beds.edges[0] or depth[1] >= beds.edges[-1]:
        log.warning("no checkshot lies within the log, so its drift is unknown")
    if beds.edges[0] < depth[0] < beds.edges[1]:
        beds = replace(beds, edges=np.r_[depth[0], beds.edges[1:]])
    if seabed is None:
        return _with_logged_sea(_filled(_padded(beds, depth), depth, time))
    _check_seabed(seabed, depth, time)
    return _filled(_with_sea(_padded(beds, np.r_[depth, seabed]), seabed), depth, time)


def _padded(beds: CalibratedLog, depths: Floats) -> CalibratedLog:
    """The log with unlogged beds between those of `depths` that lie beyond its ends."""
    depths = np.unique(depths)
    above, below = depths[depths < beds.edges[0]], depths[depths > beds.edges[-1]]
    added = (len(above), len(below))
    edges, sonic = np.r_[above, beds.edges, below], np.pad(beds.sonic, added, mode="edge")
    md, depth, shear, density = (
        np.pad(values, added, constant_values=np.nan)
        for values in (beds.md, beds.depth, beds.shear, beds.density)
    )
    depth = np.where(np.isnan(depth), (edges[1:] + edges[:-1]) / 2, depth)
    logged = np.pad(beds.logged, added)
    return CalibratedLog(edges, md, depth, sonic, sonic, shear, density, logged, well=beds.well)


def _filled(beds: CalibratedLog, depth: Floats, time: Floats) -> CalibratedLog:
    """The log with the time that is missing between checkshots given to the rock that it lacks.

    That is the rock beyond its ends, and any gap that spans a whole interval. Otherwise a step in
    velocity at the log's end would pass for drift, which smoothing would spread into the log.
    """
    # Counted from 1, so that beds above the datum and below the last level are in no interval.
    interval, count = np.searchsorted(depth, beds.depth), len(depth) + 1
    is_blind = np.bincount(interval, beds.logged, count)[interval] == 0
    slowness = np.r_[np.nan, np.diff(time) / np.diff(depth), np.nan][interval]
    sonic = np.where(is_blind & (slowness > 0), slowness, beds.sonic)
    is_beyond = np.isnan(beds.md) & ~beds.logged & ~is_blind
    taken = sonic * np.diff(beds.edges)
    beyond, logged = (
        np.bincount(interval, taken * rows, count)
        for rows in (is_beyond, beds.logged & (beds.depth > beds.seabed))
    )
    missing = np.r_[0, np.diff(time - integral(beds.edges, sonic, depth[0], depth)), 0]
    variance = (BEYOND_ERROR * beyond) ** 2 + (LOG_ERROR * logged) ** 2 + _INTERVAL_NOISE**2
    factor = 1 + missing * BEYOND_ERROR**2 * beyond / variance
    sonic[is_beyond] *= factor.clip(MOST_STRETCH**-3, MOST_STRETCH**3)[interval[is_beyond]]
    return replace(beds, sonic=sonic, raw_sonic=sonic)


def _check_seabed(seabed: float, depth: Floats, time: Floats) -> None:
    """Refuse a sea that the checkshots cross too quickly, or too slowly. The datum comes first."""
    water = np.maximum(np.minimum(depth, seabed) - depth[0], 0) / WATER_VELOCITY
    earliest = water / WATER_STRETCH + np.maximum(depth - max(seabed, depth[0]), 0) / FASTEST_ROCK
    latest = np.where(depth < seabed, water * WATER_STRETCH, np.inf)
    if (wrong := (time < earliest - _WORST_NOISE) | (time > latest + _WORST_NOISE)).any():
        level = wrong.argmax()
        raise InputError(
            f"the checkshot at {depth[level]:g} m takes {1e3 * time[level]:.0f} ms, which does not "
            f"go with water down to {seabed:g} m; check `seabed`, a depth on the checkshots' scale"
        )


def _with_sea(beds: CalibratedLog, seabed: float) -> CalibratedLog:
    wet = beds.depth < seabed
    if not wet.any():
        return beds
    sonic = np.where(wet, 1 / WATER_VELOCITY, beds.sonic)
    beds = replace(beds, sonic=sonic, raw_sonic=sonic, logged=beds.logged | wet)
    return replace(beds, seabed=float(beds.edges[wet.sum()]))


def _with_logged_sea(beds: CalibratedLog) -> CalibratedLog:
    """Contractors fill the top of a calibrated log with the sea."""
    wet = is_water(beds.sonic) & (beds.density < HEAVIEST_WATER)
    wet = np.logical_and.accumulate(wet | np.isnan(beds.md))
    if not (wet & beds.logged).any():
        return beds
    log.info("water down to %.1f m", beds.edges[wet.sum()])
    return replace(beds, seabed=float(beds.edges[wet.sum()]))
