"""vsp-image: reflections put in their place, in depth."""

from typing import Any

import click

from vspinv.cli.common.command import INPUT_FILE, command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.filtering import components_option, history, sensor_option
from vspinv.cli.common.output import binary_output
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import NUMBER, POSITIVE, RANGE, Number
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.imaging.choices import APERTURE, METHODS, SENSOR_FRAMES, STRETCH_MUTE


@command("image")
@input_files
@click.option(
    "--model", metavar="FILE", required=True, type=INPUT_FILE, help="Layers, as from vsp-interval."
)
@click.option(
    "--picks",
    metavar="FILE",
    type=INPUT_FILE,
    help="The first arrivals. Each trace is shifted to put its pick at the model's time.",
)
@click.option(
    "--offsets",
    type=RANGE,
    help="Metres along the line from the well.  [default: out to half the farthest shot's]",
)
@click.option(
    "--depths",
    type=RANGE,
    help="Metres, in even steps.  [default: from the first receiver to 1.5 times the last's]",
)
@click.option("--method", type=click.Choice(METHODS), default=METHODS[0], help="See above.")
@click.option(
    "--aperture",
    metavar="DEGREES",
    type=POSITIVE,
    default=APERTURE,
    help="The greatest dip from the model's beds. Half that dip has half the weight.",
)
@click.option(
    "--stretch-mute",
    metavar="RATIO",
    type=Number(1),
    default=STRETCH_MUTE,
    help="Leave out wavelets stretched by more; 2 is an angle of incidence of 60 degrees.",
)
@click.option(
    "--azimuth", metavar="DEGREES", type=NUMBER, help="Of the section.  [default: the survey's]"
)
@click.option(
    "--origin",
    metavar="X Y",
    type=NUMBER,
    nargs=2,
    help="Where the offset is 0.  [default: the well; see -v]",
)
@click.option(
    "--deviation",
    metavar="SURVEY",
    type=INPUT_FILE,
    help="The well's path, if the headers give depths along it; md, inclination and azimuth.",
)
@click.option("--frame", type=click.Choice(SENSOR_FRAMES), help="Of the geophones; see above.")
@components_option
@sensor_option
@trace_options
def main(
    files: tuple[str, ...],
    output: str | None,
    model: str,
    picks: str | None,
    deviation: str | None,
    trace_options: TraceOptions,
    **settings: Any,
) -> None:
    """Image the P reflections of a VSP in depth, in a vertical section through the well.

    Reads the upgoing waves of vsp-decon and vsp-separate, and traces rays through the model with
    its anisotropy, gradients, dip and lateral change. Writes SEG-Y with a trace an offset, and
    metres in place of milliseconds. A rise in impedance is a positive peak, and the image is 0
    where no reflection reaches. Noisy traces are weighted down.

    \b
    Methods:
      kirchhoff  migration, with anti-aliasing; finds dips and faults that the model lacks
      map        the VSP-CDP transform, which takes every reflector to follow the model's beds

    \b
    Horizontal components are used only where their direction is known. The frames are:
      vertical       z points down, and x and y are not used; the default for traces as recorded
      well           z points along the well, and x and y are not used
      enz, rtz, ray  as from vsp-rotate, whose line in the text header makes them the default

    The traces wait in a temporary file (TMPDIR).

    \b
    Example:
      vsp-decon --picks picks.csv < shots.sgy | vsp-separate --picks picks.csv > up.sgy
      vsp-image --model model.csv --picks picks.csv --offsets -600:600:10 \\
        --depths 0:2600:5 up.sgy > image.sgy
    """
    from vspinv.io.depth_sections import depth_words
    from vspinv.io.deviation import read_deviation
    from vspinv.io.images import write_image
    from vspinv.io.models import read_model
    from vspinv.io.picks import read_picks
    from vspinv.workflows.imaging import migrate_stream
    from vspinv.workflows.stream import read_blocks

    if [*(files or ["-"]), model, picks, deviation].count("-") > 1:
        raise click.UsageError("only one of the traces and the tables can be standard input")
    if settings["depths"] is not None:
        depth_words(settings["depths"])
    with binary_output(output) as stream, progress("per cent", 100) as advance:
        settings["model"] = read_model(model, shear=False)
        settings["picks"] = read_picks(picks)[0] if picks else None
        settings["deviation"] = read_deviation(deviation) if deviation else None
        blocks = read_blocks(files, trace_options, lambda count: None)
        image = migrate_stream(blocks, on_progress=advance, **settings)
        write_image(image, stream, history(leaving=("offsets", "depths")))
