"""Correcting a table of picks, and keeping its other columns."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.deviation import read_deviation
from vspinv.io.picks import is_velocity_field, picks_from
from vspinv.io.plausible import check_velocities
from vspinv.io.source import Input
from vspinv.io.statics import read_statics
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.reader import Table
from vspinv.io.tables.wells import distinct, names_wells
from vspinv.io.tables.writer import Columns
from vspinv.io.wellhead import check_wellhead
from vspinv.rays.corrections import correct_picks
from vspinv.survey.deviation import Deviation
from vspinv.survey.records import Picks, Survey

log = logging.getLogger("vspinv")

_STALE = ("predicted", "residual")


def corrected_columns(
    table: Table,
    delay: float | None = None,
    statics: Input | None = None,
    deviation: Input | None = None,
    wellhead: float | None = None,
    transducers: tuple[float, float] | None = None,
) -> Columns:
    """The columns of a table of picks after `correct_picks`. With no correction, as understood.

    `statics` and `deviation` are tables too.
    """
    is_shifted = delay is not None or statics is not None
    is_moved = bool(deviation or transducers) or wellhead is not None
    by_angle = is_velocity_field(table)
    if by_angle.any() and (is_shifted or is_moved):
        raise InputError(
            f"{table.file}: angle,velocity rows hold no times or lengths to correct; "
            "give offset, depth and time"
        )
    time = table.numbers("time", None if is_shifted else np.nan)
    shift = np.full(len(table), delay or 0.0)
    if statics:
        shift += read_statics(statics, table, np.isfinite(time))
    if wellhead is not None:
        table = _from_sea_level(table, wellhead)
    path = _path(table, deviation, wellhead) if deviation else None
    is_placed = is_moved or not is_shifted or "rz" in table or "depth" in table
    before = _picks(table, path is not None) if is_placed else _unplaced(time)
    if path is not None and wellhead is None:
        wellhead = _implied_wellhead(table, path, before.survey.receiver[:, 2])
    after = correct_picks(before, shift, path, wellhead or 0.0, transducers)
    columns = table.columns()
    if path is not None and table.is_vertical().any():
        after = _with_vertical_rays(table, after)
        columns.pop("offset", None)
        columns |= dict(zip(("sx", "sy", "sz"), after.survey.source.T, strict=True))
    if "time" in columns and not by_angle.any():
        columns |= _time_columns(table, before.time, after.time, delay, statics)
    check_velocities(table, after.survey, after.time, by_angle)
    if path is not None:
        columns.pop("depth", None)
        columns |= dict(zip(("rx", "ry", "rz"), after.survey.receiver.T, strict=True))
        columns["md"] = before.survey.receiver[:, 2]
    if wellhead is not None:
        columns["sz"] = after.survey.source[:, 2]
        if "reflector" in columns and table.is_derived("rz"):
            columns["reflector"] = columns["reflector"] + wellhead
    if transducers:
        _put_sources(columns, before.survey, after.survey.source)
    if len(distinct(table.wells())) > 1 and not any(map(names_wells, columns)):
        columns["well"] = table.wells()  # Titles named them, and are not written.
    stale = _STALE if is_shifted or is_moved else ()
    return {name: values for name, values in columns.items() if name not in stale}


def _from_sea_level(table: Table, wellhead: float) -> Table:
    """The table with `sz` below sea level, and `rz` below the wellhead."""
    if not table.is_derived("sz"):
        heights = table.numbers("source_elevation" if "source_elevation" in table else "sz", 0.0)
        check_wellhead(table.file, wellhead, heights)
    if "source_elevation" in table:
        below_sea = table.numbers("sz", 0.0) - table.numbers("source_elevation", 0.0)
        table = table.derive("sz", "source_elevation", below_sea)
    if table.is_derived("rz"):
        table = table.derive("rz", "rz", table.numbers("rz") + wellhead)
    return table


def _path(table: Table, deviation: Input, wellhead: float | None) -> Deviation:
    """The well's path, if the table's depths are measured ones."""
    down = next((name for name in ("md", "rz", "depth") if name in table), "md")
    heading = table.heading(down) if down in table else ""
    if down != "md" and (table.is_derived(down) or {"tvd", "vertical"} & set(words(heading))):
        raise InputError(
            f"{table.file}: {shortened(heading)} is vertical already, and --deviation is for "
            "measured depths; leave it out"
        )
    named = distinct(table.of_one_well().wells())
    path = read_deviation(deviation, wellhead, table.options.well, likely=next(iter(named), None))
    # Relative offsets put the wellhead at the origin, wherever it is on the map.
    return path if "sx" in table and not table.is_derived("sx") else replace(path, wellhead=None)


def _with_vertical_rays(table: Table, picks: Picks) -> Picks:
    """Each vertical time's source goes above its receiver, at the depth of any row of time 0."""
    rows, source, receiver = table.is_vertical(), picks.survey.source.copy(), picks.survey.receiver
    source[rows, :2] = receiver[rows, :2]
    if "sz" not in table and (starts := rows & (table.numbers("time") == 0)).any():
        source[rows, 2] = receiver[starts, 2].max()
    return replace(picks, survey=replace(picks.survey, source=source))


def _implied_wellhead(table: Table, path: Deviation, along: Floats) -> float | None:
    """Its elevation, if the picks have depths below the sea beside their measured ones."""
    if table.is_derived("rz") and ("sz" not in table or table.is_derived("sz")):
        return float(np.nanmedian(path.positions(along)[:, 2] - table.numbers("rz")).round(2))
    if abs(path.elevation) > 0 and not ("sz" in table and table.heading("sz") == "--set"):
        log.warning(
            "the wellhead of --deviation is %g m above sea level, and sz is taken from there; "
            "give --wellhead %g if sz counts from the sea, or --wellhead 0 to confirm",
            *(path.elevation, path.elevation),
        )
    return None


def _picks(table: Table, along_well: bool) -> Picks:
    if along_well:
        table = table.renamed("md" if "md" in table else "depth", "rz")
    return picks_from(table, need_times=False, lenient=True, any_status=True)


def _unplaced(time: Floats) -> Picks:
    nowhere = np.full((len(time), 3), np.nan)
    return Picks(Survey.between(nowhere, nowhere), time)


def _time_columns(
    table: Table, before: Floats, after: Floats, delay: float | None, statics: Input | None
) -> Columns:
    early = np.isfinite(before) & np.isnan(after)
    if not early.any():
        return {"time": after}
    if 2 * early.sum() >= np.isfinite(before).sum():
        cures = {
            "give --delay in seconds": delay,
            f"if the statics in {statics} are in ms, name their column static_ms": statics,
        }
        cure = "; ".join(text for text, given in cures.items() if given)
        table.refuse(early, f"the correction exceeds the time here and in most rows; {cure}")
    first = table.where(int(early.argmax()))
    log.warning(
        "%s: the correction exceeds the time, which is emptied (%d in all)", first, early.sum()
    )
    status = table.text("status") if "status" in table else np.where(np.isnan(before), "", "ok")
    return {"time": after, "status": np.where(early, "before_shot", status)}


def _put_sources(columns: Columns, survey: Survey, source: Floats) -> None:
    """New source positions, in the table's own shorthand where that still serves."""
    if "sx" in columns:
        columns.pop("offset", None)
    columns["offset" if "offset" in columns else "sx"] = source[:, 0]
    if (np.abs(source[:, 1] - survey.source[:, 1]) > 0).any():
        columns["sy"] = source[:, 1]
