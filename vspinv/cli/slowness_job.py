"""The work of vsp-slowness, and the columns of its points."""

from collections.abc import Iterator, Sequence

import click
import numpy as np

from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import naming_the_file
from vspinv.cli.common.output import table_output, write_estimates
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.slowness.fit import fit_slowness
from vspinv.inverse.slowness.result import Window
from vspinv.inverse.slowness.windows import Method
from vspinv.io.picks import is_velocity_field, read_picks
from vspinv.io.results import estimate_columns
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.writer import Columns


def run(
    files: tuple[str, ...],
    method: Method,
    window: float | None,
    points: str | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    output: str | None,
) -> None:
    if points is not None and points == (output or "-"):
        raise click.UsageError("--points and the model cannot go to the same place; use -o FILE")
    picks, table = read_picks(files, table_options)
    table.refuse(is_velocity_field(table), "angle and velocity give no slowness; use vsp-apparent")
    with naming_the_file(table.file), progress("windows") as advance:
        windows = fit_slowness(picks, assumptions, method, window, advance)
    if points is not None:
        with table_output(points) as out:
            for block in _point_columns(windows, method):
                out.write(block)
    write_estimates(
        output, estimate_columns([each.estimate for each in windows]), "windows", strict
    )


def _point_columns(windows: Sequence[Window], method: Method) -> Iterator[Columns]:
    names = ("p" if method == "slowness" else "polarisation_angle", "q")
    scale = np.array([1 if method == "slowness" else np.degrees(1), 1])
    for window in windows:
        for plot in window.plots:
            columns: Columns = {
                "top": np.array([window.estimate.top]),
                "bottom": np.array([window.estimate.bottom]),
                "wave": np.array([plot.points.wave]),
            }
            columns |= zip(("sx", "sy", "sz"), plot.points.source.T, strict=True)
            for end, values in (
                ("", plot.points.measured),
                ("_err", plot.points.error),
                ("_fit", plot.fitted),
            ):
                columns |= zip((name + end for name in names), (scale * values).T, strict=True)
            yield columns | {"status": np.where(plot.wild, "rejected", "ok")}
