"""vsp-nmo: anisotropic moveout correction."""

from functools import partial
from typing import Any

import click

from vspinv.arrays import Floats
from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import run_stream
from vspinv.cli.common.output import byte_output, table_output
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import NUMBER, RANGE, Number
from vspinv.io.traces.options import TraceOptions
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
@click.option("--at-well", is_flag=True, help="Pass over the model's dip and lateral change.")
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
def main(
    files: tuple[str, ...],
    output: str | None,
    model: str,
    at_well: bool,
    datum: float | None,
    table: bool,
    sunmo: bool,
    offsets: Floats | None,
    reflectors: Floats | None,
    azimuths: Floats | None,
    trace_options: TraceOptions,
    **correction: Any,
) -> None:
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
    from vspinv.io.models import read_model
    from vspinv.workflows.moveout import moveout_stream, moveout_table, sunmo_parameters

    of_traces, lines = not (table or sunmo), [90.0] if azimuths is None else azimuths.tolist()
    placed = azimuths is not None or reflectors is not None
    both_piped = model == "-" and "-" in (files or ["-"])
    mistakes = {
        "give --table or --sunmo, not both": table and sunmo,
        "--table and --offsets go together": table == (offsets is None),
        "--table and --sunmo read no traces; name only the --model": files and not of_traces,
        "--reflectors and --azimuths are for --table and --sunmo": of_traces and placed,
        "--sunmo takes one azimuth": sunmo and len(lines) > 1,
        "the model and the traces cannot both be standard input": of_traces and both_piped,
    }
    for message, made in mistakes.items():
        if made:
            raise click.UsageError(message)

    earth = read_model(model, shear=False)
    earth = earth.at_well() if at_well else earth
    if offsets is not None:
        with table_output(output) as out:
            for columns in moveout_table(earth, offsets, reflectors, lines, datum):
                out.write(columns)
    elif sunmo:
        with byte_output(output) as stream:
            stream.write(sunmo_parameters(earth, reflectors, lines[0], datum).encode())
    else:
        process = partial(moveout_stream, model=earth, datum=datum, **correction)
        run_stream(process, files, output, trace_options, form="verbatim")
