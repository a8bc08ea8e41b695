"""vsp-wa21: weak-anisotropy parameters and the full tensor of one medium."""

import math
from typing import TYPE_CHECKING, get_args

import click
import numpy as np

from vspinv.cli.command import command, input_files
from vspinv.cli.feedback import progress
from vspinv.cli.fitting import fitting_options
from vspinv.cli.reading import table_options
from vspinv.cli.results import Columns, estimate_columns, write_estimates
from vspinv.cli.values import POSITIVE
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.wa21_recipe import EXACT, FIXABLE, Method, Recipe, Symmetry
from vspinv.io.models import medium_columns
from vspinv.io.picks import read_picks
from vspinv.io.table_options import TableOptions
from vspinv.media import weak
from vspinv.media.thomsen import PARAMETERS, Thomsen

if TYPE_CHECKING:
    from vspinv.inverse.wa21_result import TensorEstimate

_VERDICT = ("fixed", "angle_min", "angle_max", "n", "outliers", "rms", "velocity_misfit", "status")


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
    method: Method,
    symmetry: Symmetry,
    alpha: float | None,
    beta: float | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    output: str | None,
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

    if wrong := [name for name in assumptions.fix if name not in FIXABLE[symmetry]]:
        raise click.UsageError(
            f"with --symmetry {symmetry}, --fix takes {', '.join(FIXABLE[symmetry])}, "
            f"and not {wrong[0]}"
        )
    picks, table = read_picks(files, table_options)
    try:
        with progress("fitting") as advance:
            result = fit_tensor(picks, assumptions, Recipe(method, symmetry, alpha, beta), advance)
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None
    write_estimates(output, _columns(result), "results", strict)


def _columns(result: "TensorEstimate") -> Columns:
    medium = result.estimate.medium
    usual = estimate_columns([result.estimate], tilted=True)
    cells = (
        {"alpha": result.alpha, "beta": result.beta}
        | {name: result.parameters.get(name, math.nan) for name in weak.NAMES}
        | {f"{name}_err": result.errors.get(name, math.nan) for name in weak.NAMES}
    )
    columns: Columns = {name: np.array([value]) for name, value in cells.items()}
    columns |= medium_columns([medium if result.is_determined else None], "stiffness")
    if isinstance(medium, Thomsen):
        columns |= {name: usual[name] for name in usual if name not in ("top", "bottom", *_VERDICT)}
    columns |= {
        "rank": np.array([result.rank]),
        "unknowns": np.array([result.unknowns]),
        "unresolved": np.array([" ".join(result.unresolved)]),
    }
    return columns | {name: usual[name] for name in _VERDICT}
