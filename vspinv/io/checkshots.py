"""Time-depth tables."""

import math
from itertools import pairwise

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.destination import Output, write_table
from vspinv.io.picks import picks_from
from vspinv.io.source import Inputs
from vspinv.io.tables.columns import PICKS
from vspinv.io.tables.options import NO_OPTIONS, TableOptions
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.tables.writer import Columns
from vspinv.survey.records import Picks
from vspinv.wells.records import Checkshots
from vspinv.wells.time_depth import TimeDepth, own_error

# Seconds: times that are vertical but for less than this need no correction.
_NEGLIGIBLE = 1e-4
# Two passes down a well are not of one survey if this many levels all differ by these seconds.
_FEWEST, _APART = 3, 0.003


def read_checkshots(paths: Inputs, options: TableOptions = NO_OPTIONS) -> Checkshots:
    """The levels of a table of vertical times, less those whose `status` is not ok.

    paths: a table with `depth` or `md` or both, and `time` or `twt`, as vsp-checkshot writes.
        Its `sz` is the datum.
    options: what the table does not say of itself, such as the meaning of a heading.

    >>> _ = Path("checkshots.csv").write_text("md,depth,time_ms\\n1025,1000,450\\n")
    >>> levels = vspinv.read_checkshots("checkshots.csv")
    >>> levels.md, levels.depth, levels.time
    (array([1025.]), array([1000.]), array([0.45]))
    """
    table = read_table(paths, options, PICKS).of_one_well()
    has_depth = "rz" in table or "depth" in table or "md" not in table
    picks = picks_from(table if has_depth else table.renamed("md", "rz"), any_status=True)
    check_one_curve(table, picks)
    survey = picks.survey
    used = np.isfinite(picks.time) & (survey.wave == "P") & np.isnan(survey.reflector)
    if "status" in table:
        used &= np.isin(np.strings.lower(table.text("status")), ("ok", ""))
    if not used.any():
        raise InputError(f"{table.file}: no row is a direct P time whose status is ok")
    depth, start = survey.receiver[:, 2], survey.source[:, 2]
    datum = float(np.median(start[used]))
    slant = np.abs(survey.distance - np.abs(depth - datum)) * picks.time
    table.refuse(
        used & (slant > _NEGLIGIBLE * survey.distance),
        "this time is not vertical from one datum; pass the picks through vsp-checkshot first",
    )
    md = table.numbers("md") if "md" in table else None
    depth = depth if has_depth else np.full(len(table), np.nan)
    noise = own_error(picks.sigma, table.numbers("correction_err", 0.0))
    return Checkshots(depth, picks.time, noise, md, datum, *_zero_of(table, depth)).take(used)


def check_one_curve(table: Table, picks: Picks) -> None:
    """Refuse a listing that runs down the same depths twice with other times, as two wells do."""
    if any(name in table for name in ("sx", "offset", "shot", "rx")):
        return
    survey, timed = picks.survey, np.isfinite(picks.time + picks.survey.distance)
    rows = np.flatnonzero(timed & (survey.wave == survey.wave[timed.argmax()]))
    rows = rows[np.isnan(survey.reflector[rows])]
    steps = np.diff(survey.receiver[rows, 2])
    passes = np.split(rows, np.flatnonzero(steps * np.sign(steps).sum() < 0) + 1)
    for first, second in pairwise(it for it in passes if len(it) >= _FEWEST):
        depth, order = survey.receiver[second, 2], first[np.argsort(survey.receiver[first, 2])]
        expected = np.interp(depth, survey.receiver[order, 2], picks.time[order], np.nan, np.nan)
        miss = (picks.time[second] - expected)[np.isfinite(expected)]
        # Between sparse levels, a straight line misses the curve by a share of the interval.
        slack = _APART + 0.05 * np.median(np.abs(np.diff(picks.time[order])))
        gap = float(np.median(miss)) if len(miss) >= _FEWEST else 0.0
        if abs(gap) > slack and np.mean(miss * gap > 0) > 0.9:
            raise InputError(
                f"{table.where(int(second[0]))}: the depths begin again, with times about "
                f"{1e3 * abs(gap):.0f} ms from those above; if these are two wells, add a column "
                "well, and if two shots, a column shot"
            )


def _zero_of(table: Table, depth: Floats) -> tuple[float, bool]:
    """The height of the well's own zero, where a TVD stands beside TVDSS; and whether it is MSL."""
    if not table.is_derived("rz"):
        return math.nan, False
    meanings = {name: it for name in table.names if name != "rz" and (it := PICKS.meaning(name))}
    own = [name for name, it in meanings.items() if it.column.name == "rz"]
    height = np.nanmedian(table.numbers(own[0]) - depth) if own else math.nan
    used = PICKS.meaning(table.heading("rz"))
    return round(float(height), 3), used is not None and used.column.name == "tvdss"


def write_checkshots(levels: TimeDepth, path: Output) -> None:
    """Write a time-depth table as vsp-checkshot does.

    levels: from `time_depth`.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[400, 500])
    >>> levels = vspinv.time_depth(vspinv.Picks(survey, np.array([0.2, 0.24])))
    >>> vspinv.write_checkshots(levels, "checkshots.csv")
    >>> vspinv.read_checkshots("checkshots.csv").time
    array([0.2 , 0.24])
    """
    write_table(time_depth_columns(levels), path)


def time_depth_columns(levels: TimeDepth) -> Columns:
    """The columns that `write_checkshots` writes."""
    assert levels.time_err is not None
    speeds = {f"v_{name}": values for name, values in vars(levels.velocities).items()}
    errors = {name: speeds.pop(name) for name in list(speeds) if name.endswith("_err")}
    thickness = speeds.pop("v_thickness")
    return (
        {"depth": levels.depth, "time": levels.time, "time_err": levels.time_err}
        | {"twt": 2 * levels.time, **speeds, "status": levels.status}
        | ({} if levels.md is None else {"md": levels.md})
        | errors
        | {"thickness": thickness, "correction_err": levels.correction_err}
        | {"n": levels.n, "outliers": levels.outliers, "sz": np.full(len(levels.n), levels.datum)}
        | {"wave": np.full(len(levels.n), levels.wave)}
    )
