"""vsp-tomo: crosshole traveltime tomography."""

import click

from vspinv.cli.common.command import INPUT_FILE, command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import Fix, angles_option, loss_option, naming_the_file, vp_vs_option
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import POSITIVE
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.solve.robust import Loss
from vspinv.inverse.tomo.choices import FIXABLE, METHODS, Method
from vspinv.io.tables.options import TableOptions


@command("tomo")
@input_files
@click.option(
    "--cell",
    type=POSITIVE,
    metavar="METRES",
    help="Side of the cells.  [default: the start's, or the sensors' spacing]",
)
@click.option("--isotropic", is_flag=True, help="Fit one velocity a cell; --fix epsilon=0.")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default=METHODS[0],
    help="subspace is Rao and Wang's two-class scheme, which is slower.",
)
@click.option(
    "--start",
    metavar="MODEL",
    type=INPUT_FILE,
    help="A grid or layers; only the change from it is smoothed.",
)
@click.option(
    "--smoothing",
    type=POSITIVE,
    default=1.0,
    metavar="FACTOR",
    help="Smooth this many times as much as the picks call for.",
)
@click.option(
    "--fix",
    type=Fix(FIXABLE),
    multiple=True,
    metavar="NAME[=VALUE]",
    help="Hold vh or epsilon, at VALUE or at its start.",
)
@click.option(
    "--fit-delay/--no-fit-delay",
    default=None,
    help="Fit a delay common to all picks.  [default: if they show one clearly]",
)
@vp_vs_option("As in the other inversions; elliptical P times do not depend on it.")
@angles_option
@loss_option
@click.option("--strict", is_flag=True, help="Exit 3 if the section fits the picks poorly.")
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    cell: float | None,
    isotropic: bool,
    method: Method,
    start: str | None,
    smoothing: float,
    fix: tuple[tuple[str, float | None], ...],
    fit_delay: bool | None,
    vp_vs: float,
    angles: tuple[float, float] | None,
    loss: Loss,
    strict: bool,
    table_options: TableOptions,
) -> None:
    """Fit a section of velocity and anisotropy to first arrivals between wells.

    Reads direct P picks: sx,sy,sz, rx,ry,rz, time and, if known, sigma. The section stands in the
    vertical plane nearest the sensors. Wells may be deviated; the rock is taken not to change
    across the plane.

    Rays bend, and a step takes sqrt(dx^2/vh^2 + dz^2/vv^2). The start is a back-projection along
    straight rays. How much to smooth, and whether along beds or all round, is what makes the
    picks most probable; no pick is trusted further than its sigma. Scattered outliers get no
    weight, but a patch of them that agree is structure: it is fitted, or reported as a poor fit.

    \b
    Writes a row a cell:
      x y z     its centre
      vh vv     horizontal and vertical velocity
      epsilon   ((vh/vv)^2 - 1)/2
      coverage  metres of ray in it; where 0, the values come from its neighbours
      delay, delay_err      common to all picks; 0 unless fitted
      vh_err, epsilon_err   one standard deviation
      status    ok; unresolved (no ray, or an error over 5 % or 0.05); poor_fit

    Anisotropy needs steep rays as well as level ones. Where epsilon is held, picks that ask for
    another value count for less, so vh stays true and the lack shows in the steep rays' residuals.

    A delay common to all picks reads as slower rock. One that the picks show clearly is fitted,
    and a hint of one is not. Thin beds and anisotropy that is not elliptical look much the same,
    so either way there is a warning, and the errors include the whole delay. Measure time zero if
    you can: vsp-correct --delay, then --no-fit-delay.

    \b
    Example:
      vsp-pick < shots.sgy | vsp-tomo --cell 3 > rays.csv
      vsp-forward --model rays.csv --residuals picks.csv | vsp-plot -o fit.png
    """
    from vspinv.inverse.tomo.fit import tomography
    from vspinv.io.grids import read_grid_or_layers, section_columns
    from vspinv.io.picks import read_picks

    held = dict(fix)
    if isotropic and held.get("epsilon"):
        raise click.UsageError("--isotropic holds epsilon at 0; drop it or --fix epsilon")
    if start == "-" and (not files or "-" in files):
        raise click.UsageError("--start - takes standard input, so give the picks as a FILE")
    assumptions = Assumptions(held | ({"epsilon": 0.0} if isotropic else {}), vp_vs, angles, loss)
    model = None if start is None else read_grid_or_layers(start)
    picks, table = read_picks(files, table_options)
    with naming_the_file(table.file), progress("passes") as advance:
        found = tomography(
            picks,
            assumptions,
            cell=cell,
            start=model,
            method=method,
            smoothing=smoothing,
            fit_delay=fit_delay,
            on_step=advance,
        )
    with table_output(output) as out:
        out.write(section_columns(found))
    if strict and found.misfit.poor:
        click.get_current_context().exit(3)
