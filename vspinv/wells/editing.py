"""A raw log made fit to integrate: impossible readings and spikes out, gaps found and bridged."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.wells.records import Log

log = logging.getLogger("vspinv")

# What a tool can read in rock or in borehole fluid: s/m, s/m and kg/m³.
POSSIBLE = {"sonic": (1 / 9000, 1 / 300), "shear": (1 / 5500, 1 / 50), "density": (900.0, 5500.0)}
# Rock has vp/vs above 1.4 or so, and below 1.155 it is unstable.
_LEAST_VP_VS = 1.25
# A spike is no longer than a tool's array, in metres, and lies this factor outside the range of
# the rock around it. That range leaves out a share at each end, so beds that recur are kept.
_SPIKE_LENGTH, _SPIKE_FACTOR = 1.0, 1.2
_SURROUNDINGS, _FEWEST_SAMPLES, _RARE_PERCENT = 20.0, 41, 8
# Metres of log whose mean stands for the end of a gap.
_GAP_END = 3.0
# Steel rings at 57 µs/ft. Casing is that, within a share, for these metres from the top of a log.
_CASING, _CASING_TOLERANCE, _SHORTEST_CASING = 57e-6 / 0.3048, 0.06, 10.0


def is_possible(name: str, values: Floats) -> Bools:
    """Which readings of the curve `name` a tool could make."""
    low, high = POSSIBLE[name]
    return (values >= low) & (values <= high)


def runs(chosen: Bools) -> tuple[Ints, Ints]:
    """The start and the stop of each run of chosen samples."""
    changes = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return changes[::2], changes[1::2]


def edited(raw: Log) -> Log:
    """The log from its first to its last sonic reading, with NaN for whatever is no reading."""
    if not (np.diff(raw.md) > 0).all():
        raise InputError("a log's measured depth must increase from sample to sample")
    curves = {name: _readings(name, raw.md, getattr(raw, name)) for name in POSSIBLE}
    curves["sonic"][: _cased(raw.md, curves["sonic"])] = np.nan
    curves["shear"][curves["shear"] < _LEAST_VP_VS * curves["sonic"]] = np.nan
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


def _readings(name: str, md: Floats, values: Floats | None) -> Floats:
    readings = np.full(len(md), np.nan)
    if values is None:
        return readings
    rows = np.flatnonzero(is_possible(name, values))
    spikes = _spikes(md[rows], values[rows])
    readings[rows[~spikes]] = values[rows[~spikes]]
    impossible = np.isfinite(values).sum() - len(rows)
    if impossible or spikes.any():
        log.info("%s: dropped %d samples in spikes, %d impossible", name, spikes.sum(), impossible)
    return readings


def _cased(md: Floats, sonic: Floats) -> int:
    """How many samples from the top read steel, above rock that is clearly slower."""
    is_rock = np.abs(sonic / _CASING - 1) > _CASING_TOLERANCE
    first, shoe = int(np.isfinite(sonic).argmax()), int(is_rock.argmax())
    below = sonic[shoe : md.searchsorted(md[shoe] + _SURROUNDINGS)]
    if md[shoe] - md[first] < _SHORTEST_CASING or np.nanmedian(below) < _SPIKE_FACTOR * _CASING:
        return 0
    log.warning("the sonic reads the casing down to md %.1f m, which is left out", md[shoe])
    return shoe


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
