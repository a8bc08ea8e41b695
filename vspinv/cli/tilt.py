"""vsp-tilt: the equivalent TI medium above each receiver, with a tilted axis."""

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import fitting_options, measurement_options, naming_the_file
from vspinv.cli.common.output import write_estimates
from vspinv.cli.common.reading import table_options
from vspinv.inverse.assumptions import Assumptions, Measurement
from vspinv.io.tables.options import TableOptions
from vspinv.media.thomsen import PARAMETERS


@command("tilt")
@input_files
@measurement_options
@fitting_options(*PARAMETERS)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    measurement: Measurement,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
) -> None:
    """Fit the equivalent TI medium above each level, and its symmetry axis.

    Reads what vsp-apparent reads, and searches all axes, so no start is needed. With one line the
    axis is sought in that line's plane and `azimuth` is named in `fixed`; with several lines it is
    sought in 3-D. Lines that run to both sides of the well constrain it best.

    \b
    Writes vsp-apparent's columns, a row a level, and:
      tilt      of the axis from the vertical, 0 to 90 degrees
      azimuth   toward which its upper end leans, clockwise from north
      twin_vp0 twin_epsilon twin_delta twin_tilt twin_azimuth

    On one line, P and SV times fit equally well with the axis turned 90 degrees. The result is then
    the medium with epsilon >= 0, and the twin columns give the other. SH picks or more lines break
    the tie, and leave them empty.

    \b
    Example:
      vsp-pick --waves P,SV,SH < walkaway.sgy | vsp-tilt > tilt.csv
    """
    from vspinv.inverse.tilt import fit_tilt
    from vspinv.io.picks import read_picks
    from vspinv.io.results import level_columns

    picks, table = read_picks(files, table_options)
    with naming_the_file(table.file), progress("levels") as advance:
        levels = fit_tilt(picks, assumptions, measurement, advance)
    write_estimates(output, level_columns(levels, tilted=True), "levels", strict)
