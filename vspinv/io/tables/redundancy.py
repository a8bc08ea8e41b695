"""A listing's times checked against its other columns, which say the same thing again."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import TIMES, words
from vspinv.io.tables.naming import Part
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.stated_units import LEVEL_DEPTHS, with_unit
from vspinv.io.tables.titles import source_offset
from vspinv.io.tables.units import FOOT

log = logging.getLogger("vspinv")

# Two roundings of one time differ by less than these seconds, and this share.
_ROUNDING, _ROUNDING_SHARE = 0.0006, 0.01
# Average velocity times time gives the depth to these metres and this share; if finely, a quarter.
_DEPTH_SLACK, _DEPTH_SHARE, _FINE = 2.0, 0.0025, 0.25
# m/s: a lower velocity with no unit is in km/s.
_SLOWEST = 20.0
# The share of rows that must agree. The rest may be misprints.
MOST = 0.9
# Interval velocities may be a sonic's, whose time drifts from the checkshots' by up to this share.
_DRIFT = 0.04


def with_time(part: Part, name: str, time: Floats, is_vertical: bool = True) -> Part:
    """The part with these seconds, from a column, as `time`. Any other `time` passes through."""
    log.info(
        "%s: the one-way time in seconds is %r times %.3g",
        *(part.file, part.fields[name].heading, typical(time, np.abs(_as_written(part, name)))),
    )
    if name != "time" and "time" in part.fields:
        part = part.renamed("time", f"{part.fields['time'].heading}_other")
    return replace(part.derive("time", name, time), is_vertical=is_vertical)


def _as_written(part: Part, name: str) -> Floats:
    return part.numbers(name) / (part.fields[name].factor or 1.0)


def implied_datum(part: Part, depth: Floats) -> float:
    """The depth from which the average velocities count; NaN if they agree on none."""
    misfit, datum = min(_misfits(part, [depth], part.numbers("time"), shifted=True))
    return round(datum, 1) if misfit <= _FINE else np.nan


def typical(above: Floats, below: Floats) -> float:
    """The median ratio where both are above 0; NaN if they never are."""
    rows = (above > 0) & (below > 0)
    return float(np.median(above[rows] / below[rows])) if rows.any() else np.nan


def agree(time: Floats, other: Floats) -> bool:
    rows = (time > 0) & (other > 0)
    slack = np.minimum(_ROUNDING, _ROUNDING_SHARE * time[rows])
    return bool(rows.any() and np.mean(np.abs(time - other)[rows] <= slack) >= MOST)


def is_delayed(part: Part, time: Floats, other: Floats) -> bool:
    """Whether our own `time` is the other but for a constant, as after vsp-correct --delay."""
    rows = (time > 0) & (other > 0)
    if part.fields["time"].heading != "time" or not 0.7 < typical(time, other) < 1.4:
        return False
    return agree(time, other + np.median((time - other)[rows]))


def tell_kept(part: Part, other: str) -> None:
    log.warning(
        "%s: time disagrees with %s, and is used; remove the wrong one of the two", part.file, other
    )


def _misfits(
    part: Part, depths: list[Floats], time: Floats, shifted: bool = False
) -> Iterator[tuple[float, float]]:
    """How far velocity times time misses each depth, in tolerances, from the datum that follows.

    The datum is 0 unless it may be `shifted`. A velocity with no unit may be in km/s or ft/s.
    """
    yield np.inf, 0.0
    velocity = part.numbers("v_average")
    units = [1.0] if part.fields["v_average"].factor else [1.0, FOOT]
    if len(units) > 1 and not (velocity > _SLOWEST).any():
        units = [1e3]
    for depth in depths:
        rows = (time > 0) & (velocity > 0) & np.isfinite(depth)
        slack = np.abs(depth[rows])
        slack = _DEPTH_SHARE * slack + np.clip(0.02 * slack, 1e-9, _DEPTH_SLACK)
        for unit in units:
            miss = (depth - unit * velocity * time)[rows]
            if len(miss) > shifted:
                datum = float(np.median(miss)) * shifted
                yield float(np.quantile(np.abs(miss - datum) / slack, MOST)), datum


def by_average_velocity(part: Part, options: TableOptions) -> Part:
    """Depth over average velocity is the vertical time, so it shows which column holds that."""
    names = [name for name in LEVEL_DEPTHS if name in part.fields]
    try:
        levels, velocity = [part.numbers(name) for name in names], part.numbers("v_average")
        time = part.numbers("time") if "time" in part.fields else None
    except InputError:
        return part
    if names in ([], ["md"]) or not ((velocity > 0) & (time is None or time > 0)).any():
        return part
    depths = [sign * level for level in levels for sign in (1, -1)]

    def misfit(time: Floats, shifted: bool = False, unit: float = 1.0) -> float:
        return min(_misfits(part, [unit * depth for depth in depths], time, shifted))[0]

    others = [(misfit(values), name, values) for name, values in _other_times(part)]
    best, other, values = min(others, key=lambda it: it[0], default=(np.inf, "", velocity))
    if time is None:
        return with_time(part, other, values) if best <= _FINE else part
    own, field = misfit(time), part.fields["time"]
    if own <= _FINE:
        return replace(part, is_vertical=True)
    if field.factor is None and min(misfit(time / 1e3), misfit(time / 1e3, True) / _FINE) <= 1:
        return with_time(part, "time", time / 1e3)
    is_bare = all(part.fields[name].factor is None for name in names)
    if is_bare and part.fields["v_average"].factor and misfit(time, unit=FOOT) <= 1:
        for name in names:
            part = with_unit(part, name, "ft")
        return replace(part, is_vertical=True)
    if best <= min(1, own / 3) and not is_delayed(part, time, values):
        return with_time(part, other, values)
    heading = shortened(field.heading)
    if own <= 1 or (misfit(time, shifted=True) <= _FINE and best > 1):
        return replace(part, is_vertical=True)
    if min(misfit(time / 2), misfit(time / 2e3)) <= 8:
        part.refuse(
            time > 0,
            f"{heading} is two-way, by the average velocity beside it; "
            + options.cure("name it twt", "--column twt=HEADING"),
        )
    average = shortened(part.fields["v_average"].heading)
    if field.heading == "time":
        tell_kept(part, average)
        return part
    raise InputError(
        f"{part.file}: {heading} is not depth over {average}, so it may be along a slanting ray, "
        "or a unit is wrong; add the source's offset or the units, or remove the wrong column"
    )


def _other_times(part: Part) -> Iterator[tuple[str, Floats]]:
    """Each other column that may hold times, as one-way or two-way seconds or milliseconds."""
    for name in part.fields:
        if name != "time" and (name in TIMES or name not in part.vocabulary.columns):
            with suppress(InputError):
                values = np.abs(part.numbers(name))
                yield from ((name, values / divisor) for divisor in (1, 2, 1e3, 2e3))


def check_slant(part: Part, options: TableOptions) -> None:
    """Catch signs that a time whose source is not placed is not the vertical one-way time."""
    if {"sx", "offset"} & {*part.fields}:
        return
    field, cause = part.fields["time"], ""
    said, cure = {*words(field.heading)}, options.cure("add offset", "--set offset=METRES")
    if "slant" in said:
        raise InputError(f"{part.file}: {shortened(field.heading)} needs its source; {cure}")
    with suppress(InputError):
        cause = _other_vertical_time(part) or _interval_mismatch(part)
    if offset := source_offset(part.titles):
        cause = f"a title gives an offset of {offset:g}"
    if cause or said & {"observed", "raw", "uncorrected"}:
        log.warning(
            "%s: %s is taken as vertical and one-way, though %s; if it is, name it vertical_time, "
            "and if it is along the ray, %s",
            *(part.file, shortened(field.heading), cause or "it may be uncorrected", cure),
        )


def _other_vertical_time(part: Part) -> str:
    for name in part.fields if part.fields["time"].heading != "time" else ():
        is_time = re.search(r"^t[a-z]?[a-z]?\b|time|vert|corr", " ".join(words(name)))
        if is_time and name not in part.vocabulary.columns:
            with suppress(InputError):
                if 0.5 < typical(part.numbers(name), _as_written(part, "time")) < 0.999:
                    return f"{shortened(name)} may be the vertical time"
    return ""


def _interval_mismatch(part: Part) -> str:
    """Interval velocities stand beside a level, or on rows of their own, above or below it."""
    name = next((name for name in reversed(LEVEL_DEPTHS[1:]) if name in part.fields), None)
    if name is None or "v_interval" not in part.fields:
        return ""
    depth, time, speed = (part.numbers(it) for it in (name, "time", "v_interval"))
    rows, speed = np.isfinite(depth + time), speed[speed > 0]
    thickness, spare = np.abs(np.diff(depth[rows])), len(speed) - rows.sum() + 1
    if spare not in (0, 1) or not thickness.sum():
        return ""
    units = [1.0] if part.fields["v_interval"].factor else [1.0, FOOT, 1e3]
    taken = [np.sum(thickness / speed[at:][: len(thickness)]) for at in range(spare + 1)]
    if np.abs(np.outer(np.ptp(time[rows]) / np.array(taken), units) - 1).min() < _DRIFT:
        return ""
    return f"{shortened(part.fields['v_interval'].heading)} gives other times"
