"""vsp-nmo: anisotropic moveout correction."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import NUMBER, RANGE, Number
from vspinv.waves.moveout.defaults import METHODS, STRETCH_MUTE, TAPER


@command("nmo")
@input_files
@click.option(
    "--model",
    metavar="FILE",
    required=True,
    type=click.Path(readable=False),
    help="Layers of any symmetry, or the levels of vsp-apparent.",
)
@click.option("--method", type=click.Choice(METHODS), default=METHODS[0], help="See above.")
@click.option(
    "--stretch-mute",
    metavar="RATIO",
    type=Number(1, or_equal=True),
    default=STRETCH_MUTE,
    help=f"Mute wavelets stretched by more than this (1.5 is 50 %), ramping over {TAPER} samples.",
)
@click.option("--inverse", is_flag=True, help="Put the moveout back.")
@click.option(
    "--datum",
    metavar="DEPTH",
    type=NUMBER,
    help="The depth of zero time.  [default: 0, or the model's top if that is higher]",
)
@click.option("--table", is_flag=True, help="Read no traces; tabulate the four methods.")
@click.option("--sunmo", is_flag=True, help="Read no traces; write tnmo= and vnmo= for sunmo par=.")
@click.option("--offsets", type=RANGE, help="For --table: first:last:step or a list, in metres.")
@click.option(
    "--reflectors", type=RANGE, help="For --table and --sunmo: depths.  [default: each bottom]"
)
@click.option("--azimuths", type=RANGE, help="For --table and --sunmo: degrees.  [default: 90]")
@trace_options
def main(**options: Any) -> None:
    """Move P reflections from flat reflectors to their two-way vertical time.

    Reads SEG-Y or SU in any sort order, from surface or borehole receivers, and writes the same
    format with every header byte kept. Positions and delays come from the headers as vsp-geometry
    shows them. Samples are resampled by an 8-point sinc and not scaled. Times that run backward
    and times above the receiver are muted. Dead, auxiliary and non-finite traces pass unchanged.

    \b
    Methods, with t^2 = t0^2 + x^2/v^2 and V the rms of vp0 sqrt(1 + 2 delta):
      exact         rays through the layers, along each trace's own azimuth
      hyperbolic    v = V
      short-offset  v = V (1 + C a^2), for offsets up to the depth; a is the straight ray's
                    angle, and in one layer C = (epsilon - delta)(1 + 2 delta/f)/(1 + 2 delta)^3
                    with f = 1 - (vs0/vp0)^2
      eta           v^2 = V^2 (1 + 2 eta x^2/(x^2 + V^2 t0^2))

    \b
    --table writes a row for each reflector, azimuth and offset:
      t0, vnmo, eta      the effective layer above the reflector
      curvature(_sign)   of t^2 against x^2 at zero offset; -1 is convex upwards
      time, vmo          exact, with vmo the v above
      time_M, vmo_M      by each approximate method M; error_M is that of vmo_M, in per cent
      phase_angle, phase_velocity, ray_velocity, ray_angle
                         at the reflector, the last three also as NAME_series, for small angles

    \b
    Examples:
      vsp-nmo --model model.csv < cmp.sgy > flat.sgy
      vsp-nmo --model model.csv --table --offsets 0:3000:50 | vsp-plot -o moveout.png
    """
    from vspinv.cli.nmo_job import Job

    Job(**options).run()
