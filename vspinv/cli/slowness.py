"""vsp-slowness: local anisotropy at the receivers."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, get_args

import click
import numpy as np

from vspinv.cli.command import command, input_files
from vspinv.cli.feedback import progress
from vspinv.cli.fitting import fitting_options
from vspinv.cli.output import table_output
from vspinv.cli.reading import table_options
from vspinv.cli.results import Columns, estimate_columns, write_estimates
from vspinv.cli.values import POSITIVE
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.slowness_windows import FIXABLE, LEVELS, WINDOW, Method
from vspinv.io.picks import is_velocity_field, read_picks
from vspinv.io.table_options import TableOptions

if TYPE_CHECKING:
    from vspinv.inverse.slowness import Window

_METHODS = get_args(Method)


@command("slowness")
@input_files
@click.option("--method", type=click.Choice(_METHODS), default=_METHODS[0], help="See above.")
@click.option(
    "--window",
    type=POSITIVE,
    metavar="METRES",
    show_default=f"{WINDOW:g}, or {LEVELS} levels if that is more",
    help="The height of a depth window.",
)
@click.option(
    "--points",
    metavar="FILE",
    type=click.Path(),
    help="Also write each shot's measured and fitted point to FILE, for vsp-plot.",
)
@fitting_options(*FIXABLE)
@table_options
def main(
    files: tuple[str, ...],
    method: Method,
    window: float | None,
    points: str | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    output: str | None,
) -> None:
    """Fit the local VTI medium at the receivers, in depth windows, with no model of the overburden.

    Reads the picks of a walkaway into one well, vertical or deviated: offset,depth,time or
    sx,sy,sz,rx,ry,rz,time, with wave, sigma and ux,uy,uz if known. In a window each shot gives one
    plane wave, whose vertical slowness q is the slope of its times across the levels. The points
    are fitted with the exact Christoffel relation. A window needs four shots and two levels.

    \b
    --method slowness      q against the horizontal slowness p, the slope of the times across
                           shots. P, SV and SH. The layers above must be flat, and shot statics
                           widen the errors.
    --method polarisation  q against the polarisation's angle. P and SV. The overburden and statics
                           do not matter, but with P alone epsilon and delta depend strongly on
                           vp0/vs0: give --vp-vs or --fix vs0=VALUE.

    \b
    Writes a model, a row a window:
      top bottom vp0 vs0 epsilon delta gamma vnmo eta
      NAME_err epsilon_delta_corr   standard errors, and one correlation
      angle_min angle_max           phase angles covered, from the vertical
      n outliers rms velocity_misfit fixed
      status                        ok, unresolved, poor_fit or failed

    --points writes top,bottom,wave,sx,sy,sz, then p (s/m) or polarisation_angle, and q, each with
    NAME_err and NAME_fit, and a status of ok or rejected.

    \b
    Example:
      vsp-pick < three_component.sgy | vsp-slowness --method polarisation --vp-vs 1.9
    """
    from vspinv.inverse.slowness import fit_slowness

    if points is not None and points == (output or "-"):
        raise click.UsageError("--points and the model cannot go to the same place; use -o FILE")
    picks, table = read_picks(files, table_options)
    table.refuse(is_velocity_field(table), "angle and velocity give no slowness; use vsp-apparent")
    try:
        with progress("windows") as advance:
            windows = fit_slowness(picks, assumptions, method, window, advance)
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None
    if points is not None:
        with table_output(points) as out:
            for block in _point_columns(windows, method):
                out.write(block)
    write_estimates(
        output, estimate_columns([each.estimate for each in windows]), "windows", strict
    )


def _point_columns(windows: Sequence["Window"], method: Method) -> Iterator[Columns]:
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
