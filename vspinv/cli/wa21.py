"""vsp-wa21: weak-anisotropy parameters and the full tensor of one medium."""

from typing import Any, get_args

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import fitting_options, naming_the_file
from vspinv.cli.common.output import write_estimates
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import POSITIVE
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.wa21.recipe import EXACT, FIXABLE, Method, Recipe, Symmetry
from vspinv.io.tables.options import TableOptions
from vspinv.media import weak
from vspinv.media.thomsen import PARAMETERS


@command("wa21")
@input_files
@click.option(
    "--method", type=click.Choice(get_args(Method)), default=EXACT.method, help="See above."
)
@click.option(
    "--symmetry",
    type=click.Choice(get_args(Symmetry)),
    default=EXACT.symmetry,
    help="Constrain the medium. The axes of orthorhombic and ti are found too.",
)
@click.option("--alpha", type=POSITIVE, metavar="M/S", help="Reference P velocity.")
@click.option("--beta", type=POSITIVE, metavar="M/S", help="Reference S velocity.")
@fitting_options(*weak.NAMES, *PARAMETERS)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    **chosen: Any,
) -> None:
    """Fit 15 or 21 weak-anisotropy (WA) parameters and the full tensor of one medium.

    Reads picks of direct waves: sx,sy,sz,rx,ry,rz,time, with wave, sigma and ux,uy,uz if known.
    The medium is homogeneous, and the paths may be a VSP's, a core's or a sphere's. All the
    parameters need paths in five or more vertical planes. No start is needed.

    \b
    --method linear        first order; P times, and S times or pairs of shear picks
    --method polarisation  first order; P times, and S1 and S2 times with their polarisations
    --method exact         exact ray velocities, from either start; any waves

    \b
    Writes a model of one row:
      alpha beta          reference velocities; by default the nearest isotropic medium's
      epsilon_x _y _z     (a11 - alpha^2) / (2 alpha^2), and so a22, a33
      delta_x _y _z       (a23 + 2 a44 - alpha^2) / alpha^2, and so a13, a12
      chi_x _y _z         (a14 + 2 a56) / alpha^2, and so a25, a36
      epsilon_15 _16 _24 _26 _34 _35   a15 / alpha^2, and so on
      gamma_x _y _z       (a44 - beta^2) / (2 beta^2), and so a55, a66
      epsilon_45 _46 _56  a45 / beta^2, and so on
      NAME_err            standard errors
      a11..a66            m2/s2; empty unless all are determined
      vp0 vs0 epsilon ... Thomsen's parameters, with --symmetry ti or vti
      rank unknowns       how many combinations the picks determine, and of how many
      unresolved          the parameters whose error exceeds 0.05
      fixed n outliers rms velocity_misfit status

    P alone leaves the last six parameters empty. What it cannot see is then taken to be
    isotropic, with the shear velocity written as beta: the mean P velocity over --vp-vs, or for
    the exact method --beta.

    --fix takes WA names (a bare name holds 0) for a triclinic medium, Thomsen's names for ti and
    vti, and tilt and azimuth for one orthorhombic axis.

    \b
    Example:
      vsp-wa21 picks.csv | vsp-medium --symmetry
    """
    from vspinv.inverse.wa21 import fit_tensor
    from vspinv.io.picks import read_picks
    from vspinv.io.results import tensor_columns

    recipe = Recipe(**chosen)
    fixable = FIXABLE[recipe.symmetry]
    if wrong := [name for name in assumptions.fix if name not in fixable]:
        raise click.UsageError(
            f"with --symmetry {recipe.symmetry}, --fix takes {', '.join(fixable)}, "
            f"and not {wrong[0]}"
        )
    picks, table = read_picks(files, table_options)
    with naming_the_file(table.file), progress("fitting") as advance:
        result = fit_tensor(picks, assumptions, recipe, advance)
    write_estimates(output, tensor_columns(result), "results", strict)
