"""A raw log made fit to integrate: impossible readings and spikes out, gaps found and bridged."""

import logging
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.wells.false_readings import casing, runs, stuck_tool
from vspinv.wells.records import Log

log = logging.getLogger("vspinv")

WATER_VELOCITY = 1500.0
# Sea water is lighter than this, in kg/m³, and within this share of that velocity.
HEAVIEST_WATER, _WATER_TOLERANCE = 1100.0, 0.06
# What a tool can read in rock or in borehole fluid: s/m, s/m and kg/m³.
POSSIBLE = {"sonic": (1 / 9000, 1 / 300), "shear": (1 / 5500, 1 / 50), "density": (900.0, 5500.0)}
# Rock has vp/vs above 1.4 or so, and below 1.155 it is unstable.
LEAST_VP_VS = 1.25
# A spike is no longer than a tool's array, in metres, and lies this factor outside the range of
# the rock around it. That range leaves out a share at each end, so beds that recur are kept.
_SPIKE_LENGTH, _SPIKE_FACTOR = 1.0, 1.2
_SURROUNDINGS, _FEWEST_SAMPLES, _RARE_PERCENT = 20.0, 41, 8
# Metres of false readings that are worth a warning.
_NOTABLE = 10.0
# Metres of log whose mean stands for the end of a gap.
_GAP_END = 3.0


def is_possible(name: str, values: Floats) -> Bools:
    """Which readings of the curve `name` a tool could make."""
    low, high = POSSIBLE[name]
    return (values >= low) & (values <= high)


def is_water(sonic: Floats) -> Bools:
    return np.abs(sonic * WATER_VELOCITY - 1) < _WATER_TOLERANCE


def edited(raw: Log) -> Log:
    """The log from its first to its last sonic reading, with NaN for whatever is no reading."""
    if not (np.diff(raw.md) > 0).all():
        raise InputError("a log's measured depth must increase from sample to sample")
    given = {name: getattr(raw, name) for name in POSSIBLE}
    curves = {name: _possible(name, values, len(raw.md)) for name, values in given.items()}
    _without_false_readings(raw.md, curves)
    curves = {name: _despiked(name, raw.md, values) for name, values in curves.items()}
    curves["shear"][curves["shear"] < LEAST_VP_VS * curves["sonic"]] = np.nan
    read = np.flatnonzero(np.isfinite(curves["sonic"]))
    if len(read) < 2:
        raise InputError("the sonic has fewer than two readings that are possible in rock")
    cleaned = replace(raw, sonic=curves["sonic"], shear=curves["shear"], density=curves["density"])
    return _with_missing_rows(cleaned.take(slice(read[0], read[-1] + 1)))


def bridged(md: Floats, values: Floats) -> Floats:
    """The curve with a straight line across each gap, between the means of its two ends."""
    known = np.isfinite(values)
    depth, total = md[known], np.r_[0, np.cumsum(values[known])]
    first, stop = (np.searchsorted(depth, depth + side * _GAP_END) for side in (-1, 1))
    means = (total[stop] - total[first]) / (stop - first)
    return np.where(known, values, np.interp(md, depth, means))


def _possible(name: str, values: Floats | None, count: int) -> Floats:
    if values is None:
        return np.full(count, np.nan)
    possible = is_possible(name, values)
    if impossible := (np.isfinite(values) & ~possible).sum():
        log.info("%s: dropped %d impossible samples", name, impossible)
    return np.where(possible, values, np.nan)


def _despiked(name: str, md: Floats, values: Floats) -> Floats:
    rows = np.flatnonzero(np.isfinite(values))
    if len(spikes := rows[_spikes(md[rows], values[rows])]):
        log.info("%s: dropped %d samples in spikes", name, len(spikes))
    return np.where(np.isin(range(len(md)), spikes), np.nan, values)


def _without_false_readings(md: Floats, curves: dict[str, Floats]) -> None:
    """Empty the samples that a stuck tool repeated, and those of steel."""
    for name, values in curves.items():
        # Contractors fill the top of a calibrated log with the sea.
        is_sea = is_water(values) if name == "sonic" else values < HEAVIEST_WATER
        stuck = stuck_tool(md, values) & ~(is_sea & (name != "shear"))
        _drop(
            md, stuck, [values], f"the {name} is constant, as from a stuck tool,", name == "sonic"
        )
    _drop(md, casing(md, curves["sonic"]), curves.values(), "the sonic reads the casing", True)


def _drop(md: Floats, rows: Bools, curves: Iterable[Floats], cause: str, is_sonic: bool) -> None:
    starts, stops = runs(rows)
    if len(starts):
        log.log(
            logging.WARNING
            if is_sonic and (md[stops - 1] - md[starts]).sum() >= _NOTABLE
            else logging.INFO,
            "%s from md %.1f to %.1f m%s, which is left out",
            *(cause, md[starts[0]], md[stops[0] - 1]),
            f" and in {len(starts) - 1} more places" * (len(starts) > 1),
        )
    for values in curves:
        values[rows] = np.nan


def _spikes(md: Floats, values: Floats) -> Bools:
    from scipy.ndimage import percentile_filter

    if len(md) < _FEWEST_SAMPLES:
        return np.zeros(len(md), dtype=bool)
    step = float(np.median(np.diff(md)))
    window = min(max(round(_SURROUNDINGS / step), _FEWEST_SAMPLES), len(md))
    low, high = (
        percentile_filter(values, percent, window, mode="mirror")
        for percent in (_RARE_PERCENT, 100 - _RARE_PERCENT)
    )
    starts, stops = runs((values > high * _SPIKE_FACTOR) | (values < low / _SPIKE_FACTOR))
    short = md[stops - 1] - md[starts] <= _SPIKE_LENGTH
    ends = np.column_stack([starts, stops])[short].ravel()
    spikes: Bools = np.searchsorted(ends, range(len(md)), "right") % 2 == 1
    return spikes


def _with_missing_rows(curves: Log) -> Log:
    """Rows that a file leaves out, as between two runs, are a gap like any other."""
    steps = np.diff(curves.md)
    usual = max(float(np.median(steps)), float(steps.sum()) / 1e6)
    parts = np.where(steps > _GAP_END + usual, np.round(steps / usual), 1).astype(np.intp)
    places = np.r_[0, np.cumsum(parts)]
    rows = np.arange(places[-1] + 1)

    def spread(values: Floats | None) -> Floats:
        spaced = np.full(len(rows), np.nan)
        spaced[places] = np.nan if values is None else values
        return spaced

    return replace(
        curves,
        md=np.interp(rows, places, curves.md),
        sonic=spread(curves.sonic),
        shear=spread(curves.shear),
        density=spread(curves.density),
        tvd=None if curves.tvd is None else spread(curves.tvd),
    )
