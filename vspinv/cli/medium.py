"""vsp-medium: convert notations, find the symmetry, tabulate velocities."""

from collections import Counter

import click
import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import strict_option, sum_up
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import POSITIVE, RANGE
from vspinv.io.tables.options import TableOptions
from vspinv.media.choices import NOTATIONS


@command("medium")
@input_files
@click.option(
    "--to",
    "notation",
    type=click.Choice(NOTATIONS),
    default=NOTATIONS[0],
    help="The notation to write.",
)
@click.option("--symmetry", is_flag=True, help="Find the symmetry; write the nearest TI medium.")
@click.option("--velocities", is_flag=True, help="Tabulate the waves against direction.")
@click.option("--angles", type=RANGE, default="0:90:1", help="Phase angles for --velocities.")
@click.option("--azimuths", type=RANGE, default="90", help="Azimuths for --velocities.")
@click.option("--alpha", type=POSITIVE, metavar="M/S", help="Reference P velocity for --to wa.")
@click.option("--beta", type=POSITIVE, metavar="M/S", help="Reference S velocity for --to wa.")
@strict_option
@table_options
def main(
    files: tuple[str, ...],
    notation: str,
    symmetry: bool,
    velocities: bool,
    angles: Floats,
    azimuths: Floats,
    alpha: float | None,
    beta: float | None,
    strict: bool,
    table_options: TableOptions,
    output: str | None,
) -> None:
    """Convert a model's notation, find its symmetry, or tabulate its velocities.

    Reads a model, or a list of rocks with no depths, in any notation. Writes the same rows with
    their other columns, and the new notation in place of the old. In a list, a row that is
    unstable or cannot be converted stays, with the status `failed` and a `note`. Layers must
    follow each other down with no gap or overlap; fitted rows, which have a `status`, need not.

    \b
    --to thomsen    vp0,vs0,epsilon,delta,gamma,tilt,azimuth and delta_star. A stiffness must be
                    TI, about any axis, to within 0.05 %.
    --to hti        vp_vertical,vs0,epsilon_v,delta_v,gamma,azimuth where the axis is horizontal.
                    Other layers stay in Thomsen's notation.
    --to orthorhombic
                    vp0,vs0,epsilon_1,epsilon_2,delta_1,delta_2,delta_3,gamma_1,gamma_2,azimuth
                    (Tsvankin 1997), with x1 at that azimuth. One symmetry plane must be horizontal.
    --to stiffness  a11..a66 in m2/s2, and c11..c66 in GPa where there is a density.
    --to wa         alpha,beta and 21 weak-anisotropy parameters (see vsp-wa21 --help). alpha and
                    beta default to the velocities of the nearest isotropic medium.

    --symmetry adds distance_isotropic, distance_ti and distance_orthorhombic: 100 |A - B| / |A|,
    in per cent, from the tensor A to the nearest B of that class in any orientation. The medium
    written is the nearest TI one, and tilt,azimuth is its axis. ortho_tilt,ortho_azimuth is the
    orthorhombic axis nearest the vertical, and ortho_fast_azimuth that of the faster of the other
    two. The 15 P parameters are enough; gamma is then left empty, and `fixed` names vs0.
    Where the row has the errors of its WA parameters, as from vsp-wa21, the TI medium is fitted
    with those as weights.

    --velocities writes a row a medium (`layer`, from 1), wave and direction: phase_angle,
    phase_azimuth, phase_velocity, ray_angle, ray_azimuth, ray_velocity, slowness px,py,pz (s/m)
    and polarisation ux,uy,uz. Angles are from the vertical, and an azimuth is where the downgoing
    wave comes from. The waves are P, SV and SH in TI media, otherwise P, S1 and S2. A wave is left
    out if a value that it needs is empty. Assumed values, which `fixed` and -v name, are used.

    \b
    Examples:
      vsp-medium --to stiffness rocks.csv
      vsp-wa21 picks.csv | vsp-medium --symmetry
      vsp-medium --velocities --angles -90:90:5 --azimuths 0,90 model.csv
    """
    from vspinv.io.models import read_model
    from vspinv.workflows.conversions import Reference, converted, velocity_table

    _check_usage(notation, velocities)
    needs_shear = notation == "stiffness"
    model = read_model(files, table_options, shear=needs_shear, keep_faulty=True)
    with table_output(output) as out:
        if velocities:
            faults = model.faults
            for block in velocity_table(model, angles, azimuths):
                out.write(block)
        else:
            columns, faults = converted(model, notation, symmetry, Reference(alpha, beta))
            out.write(columns)
    sum_up(Counter(np.where(np.array(faults) == "", "ok", "failed").tolist()), "rows", strict)


def _check_usage(notation: str, velocities: bool) -> None:
    source = click.get_current_context().get_parameter_source
    default = click.core.ParameterSource.DEFAULT
    for names, allowed, message in (
        (("notation", "symmetry"), not velocities, "--velocities excludes --to and --symmetry"),
        (("angles", "azimuths"), velocities, "--angles and --azimuths need --velocities"),
        (("alpha", "beta"), notation == "wa", "--alpha and --beta need --to wa"),
    ):
        if not allowed and any(source(name) != default for name in names):
            raise click.UsageError(message)
