"""The work of vsp-correct."""

import logging
from collections import Counter
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.common.feedback import sum_up
from vspinv.cli.common.output import table_output
from vspinv.errors import InputError
from vspinv.io.deviation import read_deviation
from vspinv.io.picks import is_velocity_field, picks_from
from vspinv.io.plausible import check_velocities
from vspinv.io.statics import read_statics
from vspinv.io.tables.columns import PICKS
from vspinv.io.tables.reader import Table, TableOptions, read_table
from vspinv.io.tables.writer import Columns
from vspinv.rays.transducers import edge_to_edge
from vspinv.survey.records import Survey

log = logging.getLogger("vspinv")


# Metres that a receiver may lie beyond the last station, as it does near the bottom of a well.
_PROJECTION = 50.0


def run(
    files: tuple[str, ...],
    output: str | None,
    delay: float | None,
    statics: str | None,
    deviation: str | None,
    transducers: tuple[float, float] | None,
    strict: bool,
    table_options: TableOptions,
) -> None:
    table = read_table(files, table_options, PICKS)
    is_shifted = delay is not None or statics is not None
    if is_velocity_field(table).any() and (is_shifted or deviation or transducers):
        raise InputError(
            f"{table.file}: angle,velocity rows hold no times or lengths to correct; "
            "give offset, depth and time"
        )
    columns = table.columns()
    if is_shifted:
        columns |= _shifted(table, delay or 0.0, statics)
    if deviation or transducers or not is_shifted or "rz" in table or "depth" in table:
        columns = _placed(table, columns, deviation, transducers)
    if is_shifted or deviation or transducers:
        columns = {
            name: it for name, it in columns.items() if name not in ("predicted", "residual")
        }
    with table_output(output) as out:
        out.write(columns)
    if strict and "status" in columns:
        sum_up(Counter(status or "ok" for status in columns["status"].tolist()), "picks", strict)


def _shifted(table: Table, delay: float, statics: str | None) -> Columns:
    time = table.numbers("time")
    shifted = time - delay - (read_statics(statics, table, np.isfinite(time)) if statics else 0.0)
    early = (shifted <= 0) & (time > 0)
    if not early.any():
        return {"time": shifted}
    if 2 * early.sum() >= np.isfinite(time).sum():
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
    status = table.text("status") if "status" in table else np.where(np.isnan(time), "", "ok")
    return {
        "time": np.where(early, np.nan, shifted),
        "status": np.where(early, "before_shot", status),
    }


def _placed(
    table: Table, columns: Columns, deviation: str | None, diameters: tuple[float, float] | None
) -> Columns:
    """The columns with their geometry checked, and corrected."""
    by_md = table.renamed("md", "rz") if deviation and "md" in table else table
    picks = picks_from(by_md, need_times=False)
    survey, by_angle = picks.survey, is_velocity_field(table)
    if deviation:
        along = survey.receiver[:, 2]
        survey = replace(survey, receiver=_down_the_well(table, survey, deviation))
        columns.pop("depth", None)
        columns |= dict(zip(("rx", "ry", "rz"), survey.receiver.T, strict=True)) | {"md": along}
    check_velocities(
        table, survey, picks.time if by_angle.any() else columns.get("time", picks.time), by_angle
    )
    return _with_sources(columns, survey, _edges(survey, diameters)) if diameters else columns


def _down_the_well(table: Table, survey: Survey, path: str) -> Floats:
    stations = read_deviation(path)
    wellhead, along = survey.receiver * [1, 1, 0], survey.receiver[:, 2]
    table.refuse(
        (wellhead != wellhead[0]).any(axis=1),
        "rx,ry vary, so the receivers seem to be placed already; if not, give the wellhead with "
        "--set rx=X --set ry=Y",
    )
    table.refuse(along < 0, "the measured depth is negative; for SEG-Y, try --header rz=41")
    last = stations.measured_depth[-1]
    table.refuse(
        along > last + _PROJECTION,
        f"the receiver is over {_PROJECTION:g} m beyond the last station of {path}, at {last:g} m; "
        "check the units of both, or add a station",
    )
    log.info("the wellhead is at x %.10g, y %.10g", *wellhead[0, :2])
    # Rounding to a nanometre keeps a well that heads due east on y = 0.
    placed: Floats = wellhead + stations.positions(along).round(9)
    return placed


def _edges(survey: Survey, diameters: tuple[float, float]) -> Floats:
    if sum(diameters) / 2 > survey.distance.max() > 0:
        raise InputError(
            f"transducers of {diameters[0]:g} and {diameters[1]:g} m are wider than the longest "
            f"ray, of {survey.distance.max():.3g} m; give the diameters in metres"
        )
    return edge_to_edge(survey, diameters).source


def _with_sources(columns: Columns, survey: Survey, source: Floats) -> Columns:
    """New source positions, in the table's own shorthand where that still serves."""
    if "sx" in columns:
        columns.pop("offset", None)
    columns["offset" if "offset" in columns else "sx"] = source[:, 0]
    if (source[:, 1] != survey.source[:, 1]).any():
        columns["sy"] = source[:, 1]
    return columns
