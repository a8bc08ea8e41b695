"""vsp-interval: layer parameters by exact rays."""

from typing import Any

import click

from vspinv.cli.common.command import OUTPUT_FILE, command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import fitting_options, naming_the_file, structure_options
from vspinv.cli.common.output import write_estimates
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import RANGE
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval.choices import FIXABLE, METHODS, SYMMETRIES
from vspinv.io.tables.options import TableOptions


@command("interval")
@input_files
@click.option(
    "--layers",
    "interfaces",
    type=RANGE,
    metavar="DEPTHS",
    help="The interfaces: 340,690,1090 or 100:800:50. "
    "Without it, the start's, or ones that the data resolve.",
)
@click.option(
    "--start",
    metavar="MODEL",
    type=click.Path(readable=False),
    help="Starting values, and what each layer is: VTI, HTI or TTI.",
)
@click.option(
    "--known",
    metavar="MODEL",
    type=click.Path(readable=False),
    help="Upper layers to hold, such as water, down to its last bottom.",
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    help="Fit all layers at once, or each in turn under those above it.",
)
@click.option(
    "--head-waves",
    is_flag=True,
    help="The picks are first arrivals, refracted where that is sooner.",
)
@click.option(
    "--statics/--no-statics",
    default=None,
    help="Fit a delay for each shot, or none.  [default: as the picks ask]",
)
@click.option(
    "--statics-out",
    metavar="FILE",
    type=OUTPUT_FILE,
    help="Fit statics, and write them to FILE for vsp-correct --statics.",
)
@click.option(
    "--residuals-out",
    metavar="FILE",
    type=OUTPUT_FILE,
    help="Write the picks to FILE with the fit's own predicted, residual and status.",
)
@click.option(
    "--symmetry",
    type=click.Choice(SYMMETRIES),
    default=SYMMETRIES[0],
    help="ti: VTI layers, or as --start says. orthorhombic: needs three lines or more. "
    "auto: orthorhombic where the picks show azimuthal anisotropy.",
)
@structure_options
@fitting_options(*FIXABLE)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    start: str | None,
    known: str | None,
    statics: bool | None,
    statics_out: str | None,
    residuals_out: str | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    **planned: Any,
) -> None:
    """Fit anisotropic layers to traveltimes by exact rays.

    Reads picks: offset,depth,time or sx,sy,sz,rx,ry,rz,time, with wave, sigma and reflector if
    known. Direct and reflected times, deviated wells and buried sources are all taken as they are.
    No start is needed. P gives vp0, epsilon and delta; SV adds vs0; SH gives vs0 and gamma.

    Gradients, head waves, dip, lateral change, statics and errors of the tool's settings are fitted
    where they raise the Bayesian evidence, and the errors allow for what the picks cannot rule
    out; -v tells both. A cycle skip or a misplaced shot or level is named in a warning.

    Layers are VTI unless --start says otherwise. A row in HTI notation or with tilt 90 is HTI,
    and its azimuth is searched for; any other tilt but 0 frees the whole axis; vs0 0 is water.
    --fix applies to every layer that has the parameter; --fix vp0 holds the vertical velocity of
    a row in HTI notation.

    --symmetry orthorhombic, or a row of --start with epsilon_1 and the like, fits Tsvankin's
    parameters and the azimuth of x1, which lies along the slower horizontal P wave. S1 and S2
    picks add vs0, gamma_1 and gamma_2. --symmetry auto chooses between that and VTI for each
    layer. Without it, a VTI layer whose picks change with azimuth is a poor_fit.

    \b
    Writes a model, a row a layer:
      top bottom vp0 vs0 epsilon delta gamma vnmo eta
      tilt azimuth, vp_vertical epsilon_v delta_v   where a layer has them
      epsilon_1 epsilon_2 delta_1 delta_2 delta_3 gamma_1 gamma_2   likewise
      NAME_err epsilon_delta_corr   standard errors, and one correlation
      fixed                         what was assumed and not fitted
      angle_min angle_max n outliers rms velocity_misfit
                                    of the picks that end in the layer
      status                        ok; unresolved (an anisotropy error over
                                    0.05, or it was not seen); poor_fit
      vp_gradient bed_dip bed_azimuth bed_relief vp_lateral
                                    where found; values are those at the well
      epsilon_noise delta_noise     the part of each error that is noise, and
                                    not structure that may lie unseen

    \b
    Examples:
      vsp-pick < walkaway.sgy | vsp-interval > model.csv
      vsp-interval --known water.csv --layers 2732,2840 --statics picks.csv
      vsp-interval --start hti.csv --fix vp0 --fix vs0 reflections.csv
      vsp-interval --symmetry auto --residuals-out fit.csv six_lines.csv
    """
    from vspinv.inverse.interval import Plan, fit_interval
    from vspinv.io.destination import write_table
    from vspinv.io.picks import read_picks
    from vspinv.io.results import interval_columns, residual_columns, statics_columns
    from vspinv.io.starts import read_known, read_start

    if statics is False and statics_out is not None:
        raise click.UsageError("--statics-out does not go with --no-statics")
    picks, table = read_picks(files, table_options)
    plan = Plan(
        start=None if start is None else read_start(start, planned["symmetry"]),
        known=None if known is None else read_known(known, picks),
        statics=statics if statics_out is None else True,
        **planned,
    )
    with naming_the_file(table.file), progress("steps") as advance:
        result = fit_interval(picks, assumptions, plan, advance)
    if statics_out is not None:
        write_table(statics_columns(result.statics), statics_out)
    if residuals_out is not None and result.residuals is not None:
        write_table(residual_columns(table.columns(), picks, result.residuals), residuals_out)
    write_estimates(output, interval_columns(result), "layers", strict)
