"""A sonic log edited, put in vertical depth, and tied to checkshots."""

import logging
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Floats
from vspinv.errors import InputError
from vspinv.survey.deviation import Deviation
from vspinv.survey.places import find_places, scatter_limit
from vspinv.wells.beds import CalibratedLog, integral
from vspinv.wells.depths import on_one_scale
from vspinv.wells.drift import choose_knees, smooth_drift
from vspinv.wells.editing import WATER_VELOCITY, bridged, edited
from vspinv.wells.extension import (
    BEYOND_ERROR,
    GAP_ERROR,
    LOG_ERROR,
    MOST_STRETCH,
    WATER_STRETCH,
    extended,
)
from vspinv.wells.false_readings import runs
from vspinv.wells.outliers import off_the_curve
from vspinv.wells.records import Checkshots, Log
from vspinv.wells.repeats import average_repeats
from vspinv.wells.time_depth import TimeDepth

log = logging.getLogger("vspinv")

__all__ = ["CalibratedLog", "calibrate_log"]

# Metres: a longer gap is worth a warning.
_NOTABLE_GAP = 3.0
# No whole log is slowed or hastened by more than this factor.
_MOST_MISMATCH = 1.4
# Water takes up a correction only where no rock can.
_WATER_ERROR = 1e-5
# Seconds by which a tied log may miss a checkshot without remark.
_POOR_TIE = 0.003


def calibrate_log(
    curves: Log,
    checkshots: Checkshots | None = None,
    deviation: Deviation | None = None,
    kb: float | None = None,
    seabed: float | None = None,
) -> CalibratedLog:
    """The log without spikes and gaps, in vertical depth, and tied to any checkshots.

    The tie scales the P and S slownesses by one slowly changing factor, so that the integrated
    sonic meets the checkshots within their noise.

    curves: from `read_log`.
    checkshots: from `read_checkshots` or `time_depth`. Outliers among them are left out.
    deviation: the well's path. Without it, the log's `tvd`, or else a vertical well.
    kb: the height in metres of the zero of the log's depths above that of the result's.
        Checkshots that have `md` give it themselves.
    seabed: the depth in metres above which there is water of 1500 m/s.

    >>> md = np.arange(500.0, 1001)
    >>> sonic = vspinv.Log(md, np.full(len(md), 1 / 2550))
    >>> shots = vspinv.Checkshots(np.array([500.0, 1000]), np.array([0.25, 0.45]))
    >>> tied = vspinv.calibrate_log(sonic, shots)
    >>> tied.time(np.array([750.0])).round(4), tied.drift(np.array([1000.0])).round(4)
    (array([0.35]), array([0.0039]))
    """
    curves = edited(curves)
    depth, checkshots = on_one_scale(curves, checkshots, deviation, kb)
    # A level hole, or one that climbs, passes the same beds again.
    deepens = depth > np.r_[-np.inf, np.maximum.accumulate(depth)[:-1]]
    beds = _as_beds(curves.take(deepens), depth[deepens])
    _tell_gaps(beds)
    checkshots = None if checkshots is None else _usable(checkshots)
    beds = extended(beds, checkshots, seabed)
    return beds if checkshots is None else _tied(beds, checkshots)


def _as_beds(curves: Log, depth: Floats) -> CalibratedLog:
    assert curves.shear is not None and curves.density is not None
    beyond = np.pad(depth, 1, mode="reflect", reflect_type="odd")
    sonic = bridged(curves.md, curves.sonic)
    return CalibratedLog(
        (beyond[1:] + beyond[:-1]) / 2,
        *(curves.md, depth, sonic, sonic, curves.shear, curves.density),
        logged=np.isfinite(curves.sonic),
        well=curves.well,
    )


def _tell_gaps(beds: CalibratedLog) -> None:
    starts, stops = runs(~beds.logged)
    if len(starts):
        lengths = beds.edges[stops] - beds.edges[starts]
        log.log(
            logging.WARNING if lengths.max() > _NOTABLE_GAP else logging.INFO,
            "bridged %d %s in the sonic, %.1f m in all; the longest is %.1f m, from md %.1f m",
            *(len(starts), "gap" if len(starts) == 1 else "gaps", lengths.sum(), lengths.max()),
            beds.md[starts[lengths.argmax()]],
        )


def _usable(checkshots: Checkshots) -> Checkshots:
    """A row a level below the datum, from the top down, without outliers."""
    if isinstance(checkshots, TimeDepth):
        checkshots = checkshots.for_tie()
    given = checkshots.take((checkshots.depth > checkshots.datum) & (checkshots.time > 0))
    if not len(given.time):
        raise InputError("no checkshot has a time and lies below the datum")
    centres, level = find_places(given.depth[:, None], scatter_limit(given.depth - given.datum))
    depth = centres[:, 0]
    at_centre = given.time * (depth[level] - given.datum) / (given.depth - given.datum)
    time = average_repeats(depth, level, at_centre, None)[0]
    levels = replace(given.take(np.unique(level, return_index=True)[1]), depth=depth, time=time)
    bad = off_the_curve(depth - given.datum, time, levels.time_err)
    _tell_left_out(depth[bad], "the time-depth curve")
    return levels.take(~bad)


def _tell_left_out(depths: Floats, curve: str) -> None:
    if len(depths):
        log.warning(
            "left out %d of the checkshots, which are off %s; the first is at %g m",
            *(len(depths), curve, depths[0]),
        )


def _tied(beds: CalibratedLog, checkshots: Checkshots) -> CalibratedLog:
    """The log scaled, from knee to knee, to the sonic's time plus the smooth drift."""
    sonic_time = integral(beds.edges, beds.sonic, checkshots.datum, checkshots.depth)
    drift, kept = smooth_drift(checkshots, sonic_time)
    _tell_left_out(checkshots.depth[~kept], "the drift")
    checkshots = checkshots.take(kept)
    knees = np.r_[checkshots.datum, checkshots.depth[choose_knees(checkshots.depth)]]
    target = np.r_[0, (sonic_time + drift)[kept][choose_knees(checkshots.depth)]]
    # Each knee moves to the nearest edge, so that a bed has one factor.
    cuts, first = np.unique(
        np.interp(knees, beds.edges, range(len(beds.edges))).round().astype(np.intp),
        return_index=True,
    )
    target = (target - integral(beds.edges, beds.sonic, knees[0], knees))[first]
    factor = _factors(beds, cuts.tolist(), np.diff(target))
    tied = replace(
        beds, sonic=beds.sonic * factor, shear=beds.shear * factor, checkshots=checkshots
    )
    tied = replace(tied, raw_sonic=np.where(np.isnan(beds.md), tied.sonic, beds.sonic))
    drift, miss = tied.drift(checkshots.depth), checkshots.time - tied.time(checkshots.depth)
    log.info(
        "removed a drift of %.2f to %.2f ms; the log meets %d checkshots to %.2f ms rms",
        *(1e3 * drift.min(), 1e3 * drift.max(), len(miss), 1e3 * np.sqrt(np.mean(miss**2))),
    )
    scatter = MEDIAN_TO_DEVIATION * np.median(np.abs(miss))
    if np.abs(miss).max() > max(_POOR_TIE, 10 * scatter) or scatter > _POOR_TIE:
        worst = np.abs(miss).argmax()
        log.warning(
            "the tied log misses the checkshot at %g m by %.1f ms; check the sonic above it",
            *(checkshots.depth[worst], 1e3 * abs(miss[worst])),
        )
    return tied


def _factors(beds: CalibratedLog, cuts: list[int], wanted: Floats) -> Floats:
    """Each bed's factor on slowness, which adds the `wanted` seconds from cut to cut.

    The logged rock and each gap share an interval's correction in proportion to their variances.
    """
    time, factor = beds.sonic * np.diff(beds.edges), np.ones(len(beds.md))
    is_sea = (beds.depth < beds.seabed) & (beds.sonic == 1 / WATER_VELOCITY)
    is_rock, kinds = beds.logged & ~is_sea, [is_sea, beds.logged, np.isnan(beds.md)]
    error = np.select(kinds, [_WATER_ERROR, LOG_ERROR, BEYOND_ERROR], GAP_ERROR)
    most = np.select(kinds[:2], [WATER_STRETCH, MOST_STRETCH], MOST_STRETCH**3)
    # The logged beds are one part, and each gap is another.
    part = np.where(is_rock, 0, 1 + np.cumsum(np.diff(beds.logged, prepend=True)))
    owed = logged_time = logged_need = 0.0
    for (start, stop), need in zip(pairwise(cuts), wanted, strict=True):
        rows = slice(start, stop)
        weight = error[rows] ** 2 * np.bincount(part[rows], time[rows])[part[rows]]
        share = weight * time[rows] / (weight @ time[rows])
        owed += need
        factor[rows] = np.clip(1 + owed * share / time[rows], 1 / most[rows], most[rows])
        owed -= (factor[rows] - 1) @ time[rows]
        # An interval tests the log as far as the log bears its correction.
        borne = share @ is_rock[rows]
        logged_time += borne * (time[rows] @ is_rock[rows])
        logged_need += borne**2 * need
    ratio = 1 + logged_need / logged_time if logged_time else 1.0
    if not 1 / _MOST_MISMATCH < ratio < _MOST_MISMATCH:
        raise InputError(
            f"the checkshots take {ratio:.2f} times as long as the sonic; if their time is "
            "two-way, name its column twt, or else check the units of both"
        )
    return factor
