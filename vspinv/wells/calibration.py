"""A sonic log edited, put in vertical depth, and tied to checkshots."""

import logging
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats
from vspinv.errors import InputError
from vspinv.survey.deviation import Deviation
from vspinv.survey.places import find_places, scatter_limit
from vspinv.wells.depths import on_one_scale
from vspinv.wells.drift import choose_knees, smooth_drift
from vspinv.wells.editing import bridged, edited, runs
from vspinv.wells.outliers import off_the_curve
from vspinv.wells.records import Checkshots, Log
from vspinv.wells.repeats import average_repeats
from vspinv.wells.time_depth import TimeDepth

log = logging.getLogger("vspinv")

WATER_VELOCITY = 1500.0
# A log that starts lighter than this, in kg/m³, and this near that velocity, starts in the sea.
_HEAVIEST_WATER, _WATER_TOLERANCE = 1100.0, 0.06
# Metres: a longer gap is worth a warning.
_NOTABLE_GAP = 3.0
# The share by which the time may be wrong across logged rock, a bridged gap, and beyond the log.
_LOG_DOUBT, _GAP_DOUBT, _BEYOND_DOUBT = 0.03, 0.2, 2.0
# No stretch of log is slowed or hastened by more than this factor, and no whole log by the next.
_MOST_STRETCH, _MOST_MISMATCH = 2.0, 1.4
# Seconds by which a tied log may miss a checkshot without remark.
_POOR_TIE = 0.003


@dataclass(frozen=True, eq=False)
class CalibratedLog:
    """A log as a stack of thin beds, (n,) each, from the top down.

    A tied log is extended up to the datum and down to the last checkshot by beds with no `md`.

    edges: (n + 1,) vertical depths of the beds' tops and of the last bottom, metres.
    md, depth: each sample's measured and vertical depth, metres.
    sonic: P slowness in s/m, with no gap. `raw_sonic` is the same before the tie.
    shear, density: s/m and kg/m³; NaN where there is no reading.
    logged: whether the sonic is a reading, and not a bridge or the checkshots' own velocity.
    seabed: the depth in metres above which there is water; -inf on land.
    checkshots: the levels that it was tied to, if any.
    well: the well's name.

    >>> md = np.arange(0.5, 400)
    >>> curves = vspinv.Log(md, sonic=np.full(len(md), 1 / 2000))
    >>> vspinv.calibrate_log(curves).time(np.array([300.0])).round(6)
    array([0.15])
    """

    edges: Floats
    md: Floats
    depth: Floats
    sonic: Floats
    raw_sonic: Floats
    shear: Floats
    density: Floats
    logged: Bools
    seabed: float = -np.inf
    checkshots: Checkshots | None = None
    well: str = ""

    def time(self, depth: Floats) -> Floats:
        """Vertical one-way seconds to depths in metres, from the datum; untied, from the top."""
        start = self.edges[0] if self.checkshots is None else self.checkshots.datum
        return _integral(self.edges, self.sonic, start, depth)

    def drift(self, depth: Floats) -> Floats:
        """Seconds that the tie has added to the sonic's time, from the first checkshot down."""
        start = self.edges[0] if self.checkshots is None else self.checkshots.depth[0]
        return _integral(self.edges, self.sonic - self.raw_sonic, start, depth)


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
    if checkshots is not None:
        checkshots = _usable(checkshots)
        beds = _extended(beds, checkshots, seabed)
    elif seabed is not None and seabed > 0:
        beds = _padded(beds, np.array([0.0, seabed]))
    beds = _with_sea(beds, seabed)
    return beds if checkshots is None else _tied(beds, checkshots)


def _integral(edges: Floats, values: Floats, start: float, depth: Floats) -> Floats:
    total = np.r_[0, np.cumsum(values * np.diff(edges))]
    integral: Floats = np.interp(depth, edges, total) - np.interp(start, edges, total)
    return integral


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


def _extended(beds: CalibratedLog, checkshots: Checkshots, seabed: float | None) -> CalibratedLog:
    """The log from the datum to the last level, with the checkshots' velocity in long gaps."""
    knees = choose_knees(checkshots.depth)
    depth, time = np.r_[checkshots.datum, checkshots.depth[knees]], np.r_[0, checkshots.time[knees]]
    if depth[-1] <= beds.edges[0] or depth[1] >= beds.edges[-1]:
        log.warning("no checkshot lies within the log, so its drift is unknown")
    if beds.edges[0] < depth[0] < beds.edges[1]:
        beds = replace(beds, edges=np.r_[depth[0], beds.edges[1:]])
    beds = _padded(beds, depth if seabed is None else np.r_[depth, seabed])
    # Counted from 1, so that beds above the datum and below the last level are in no interval.
    interval = np.searchsorted(depth, beds.depth)
    slowness = np.r_[np.nan, np.diff(time) / np.diff(depth), np.nan][interval]
    is_blind = np.bincount(interval, beds.logged)[interval] == 0
    sonic = np.where(is_blind & (slowness > 0), slowness, beds.sonic)
    return replace(beds, sonic=sonic, raw_sonic=sonic)


def _with_sea(beds: CalibratedLog, seabed: float | None) -> CalibratedLog:
    if seabed is not None:
        wet = beds.depth < seabed
        sonic = np.where(wet, 1 / WATER_VELOCITY, beds.sonic)
        beds = replace(beds, sonic=sonic, raw_sonic=sonic, logged=beds.logged | wet)
    else:
        # Contractors fill the top of a calibrated log with the sea.
        wet = np.abs(beds.sonic * WATER_VELOCITY - 1) < _WATER_TOLERANCE
        wet = np.logical_and.accumulate(wet & (beds.density < _HEAVIEST_WATER) | np.isnan(beds.md))
        wet &= (wet & beds.logged).any()
    if not wet.any():
        return beds
    log.info("water down to %.1f m", beds.edges[wet.sum()])
    return replace(beds, seabed=float(beds.edges[wet.sum()]))


def _tied(beds: CalibratedLog, checkshots: Checkshots) -> CalibratedLog:
    """The log scaled, from knee to knee, to the sonic's time plus the smooth drift."""
    sonic_time = _integral(beds.edges, beds.sonic, checkshots.datum, checkshots.depth)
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
    target = (target - _integral(beds.edges, beds.sonic, knees[0], knees))[first]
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
    doubt = np.select([beds.logged, np.isnan(beds.md)], [_LOG_DOUBT, _BEYOND_DOUBT], _GAP_DOUBT)
    most = np.where(beds.logged, _MOST_STRETCH, _MOST_STRETCH**3)
    # The logged beds are one part, and each gap is another.
    part = np.where(beds.logged, 0, 1 + np.cumsum(np.diff(beds.logged, prepend=True)))
    owed = logged_time = logged_need = 0.0
    for (start, stop), need in zip(pairwise(cuts), wanted, strict=True):
        rows = slice(start, stop)
        weight = doubt[rows] ** 2 * np.bincount(part[rows], time[rows])[part[rows]]
        share = weight * time[rows] / (weight @ time[rows])
        owed += need
        factor[rows] = np.clip(1 + owed * share / time[rows], 1 / most[rows], most[rows])
        owed -= (factor[rows] - 1) @ time[rows]
        # An interval tests the log as far as the log bears its correction.
        borne = share @ beds.logged[rows]
        logged_time += borne * (time[rows] @ beds.logged[rows])
        logged_need += borne**2 * need
    ratio = 1 + logged_need / logged_time if logged_time else 1.0
    if not 1 / _MOST_MISMATCH < ratio < _MOST_MISMATCH:
        raise InputError(
            f"the checkshots take {ratio:.2f} times as long as the sonic; if their time is "
            "two-way, name its column twt, or else check the units of both"
        )
    return factor
