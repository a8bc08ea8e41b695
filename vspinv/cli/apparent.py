"""vsp-apparent: the equivalent VTI medium above each receiver."""

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import fitting_options, measurement_options, naming_the_file
from vspinv.cli.common.output import write_estimates
from vspinv.cli.common.reading import table_options
from vspinv.inverse.assumptions import Assumptions, Measurement
from vspinv.io.tables.options import TableOptions
from vspinv.media.thomsen import VTI_PARAMETERS


@command("apparent")
@input_files
@measurement_options
@fitting_options(*VTI_PARAMETERS)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    measurement: Measurement,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
) -> None:
    """Fit the equivalent VTI medium above each receiver level.

    Reads picks: offset,depth,time or sx,sy,sz,rx,ry,rz,time, with wave and sigma if known; or a
    measured velocity field, angle,velocity. Each level's direct arrivals are fitted with the exact
    ray velocities of one homogeneous medium along straight paths. No start is needed.

    P gives vp0, epsilon and delta; SV adds vs0; SH gives vs0 and gamma. An SV pick is matched to
    the nearest branch of its cusp. What the picks cannot see is held at 0 and named in `fixed`.

    \b
    Writes a row a level, which serves the receivers at its `bottom`:
      top bottom vp0 vs0 epsilon delta gamma vnmo eta
      NAME_err epsilon_delta_corr   standard errors, and one correlation
      angle_min angle_max           degrees covered, from the vertical
      n outliers rms velocity_misfit fixed
      status                        ok, unresolved, poor_fit or failed

    A stack is not exactly one medium, so the values depend somewhat on the angles used. For the
    layers themselves use vsp-interval; for a tilted axis, vsp-tilt.

    \b
    Example:
      vsp-pick < walkaway.sgy | vsp-apparent --angles 0:60 > apparent.csv
    """
    from vspinv.inverse.apparent import fit_apparent
    from vspinv.io.picks import read_picks
    from vspinv.io.results import level_columns

    picks, table = read_picks(files, table_options)
    with naming_the_file(table.file), progress("levels") as advance:
        levels = fit_apparent(picks, assumptions, measurement, advance)
    write_estimates(output, level_columns(levels, tilted=False), "levels", strict)
