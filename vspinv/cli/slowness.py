"""vsp-slowness: local anisotropy at the receivers."""

from typing import Any, get_args

import click

from vspinv.cli.common.command import OUTPUT_FILE, command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import fitting_options, naming_the_file, structure_options
from vspinv.cli.common.output import write_estimates
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import POSITIVE
from vspinv.inverse.slowness.windows import FIXABLE, LEVELS, WINDOW, Method
from vspinv.io.tables.options import TableOptions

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
    type=OUTPUT_FILE,
    help="Also write each shot's measured and fitted point to FILE, for vsp-plot.",
)
@structure_options
@fitting_options(*FIXABLE)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    points: str | None,
    strict: bool,
    table_options: TableOptions,
    **chosen: Any,
) -> None:
    """Fit the local TI medium at the receivers, in depth windows, with no model of the overburden.

    Reads the picks of a walkaway into one well, vertical or deviated: offset,depth,time or
    sx,sy,sz,rx,ry,rz,time, with wave, sigma and ux,uy,uz if known. In a window each shot gives one
    plane wave, whose vertical slowness q is the slope of its times across the levels. The points
    are fitted with the exact Christoffel relation. A window needs four shots and two levels.
    With three levels or more its halves are fitted too: where they differ, as across an interface,
    the errors widen or the status is poor_fit.

    \b
    --method slowness      q against the horizontal slowness p, the slope of the times across
                           shots. P, SV and SH. Structure above and shot statics widen the errors.
    --method polarisation  q against the polarisation's angle. P and SV. The overburden and statics
                           do not matter, but with P alone epsilon and delta depend strongly on
                           vp0/vs0: give --vp-vs or --fix vs0=VALUE.

    The axis is normal to the beds. Dip and lateral change that make the two sides of the well
    differ are found and corrected for. A fold under the well, or any dip seen from one side, looks
    like anisotropy, so the errors allow for it; -v states the sizes and the dip found.

    \b
    Writes a model, a row a window:
      top bottom vp0 vs0 epsilon delta gamma vnmo eta
      NAME_err epsilon_delta_corr   standard errors, and one correlation
      angle_min angle_max           phase angles covered, from the vertical
      n outliers rms velocity_misfit fixed
      status                        ok, unresolved, poor_fit or failed
      bed_dip bed_azimuth bed_dip_err   if a dip was found

    --points writes top,bottom,wave,sx,sy,sz, then p (s/m) or polarisation_angle, and q, each with
    NAME_err and NAME_fit, and a status of ok or rejected.

    \b
    Example:
      vsp-pick < three_component.sgy | vsp-slowness --method polarisation --vp-vs 1.9
    """
    from vspinv.inverse.slowness import fit_slowness
    from vspinv.io.destination import write_table
    from vspinv.io.picks import read_picks
    from vspinv.io.results import point_columns, window_columns

    picks, table = read_picks(files, table_options)
    with naming_the_file(table.file), progress("windows") as advance:
        windows = fit_slowness(picks, on_window=advance, **chosen)
    if points is not None:
        write_table(point_columns(windows), points)
    write_estimates(output, window_columns(windows), "windows", strict)
