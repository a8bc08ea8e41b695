"""vsp-log: a sonic tied to checkshots and averaged to seismic scale."""

import math
from typing import Any

import click

from vspinv.arrays import Floats
from vspinv.cli.common.command import OUTPUT_FILE, command
from vspinv.cli.common.feedback import strict_option
from vspinv.cli.common.fitting import naming_the_file, vp_vs_option
from vspinv.cli.common.output import write_estimates
from vspinv.cli.common.reading import ASSIGNMENT, encoding_option, well_option
from vspinv.cli.common.values import NUMBER, POSITIVE, RANGE
from vspinv.wells.choices import TOLERANCE

_INPUT = click.Path(readable=False)


@command("log")
@click.argument("file", metavar="[FILE]", type=_INPUT, default="-")
@click.option("--checkshot", metavar="TABLE", type=_INPUT, help="Tie the sonic to these times.")
@click.option("--deviation", metavar="SURVEY", type=_INPUT, help="The well's path.")
@click.option(
    "--kb",
    metavar="METRES",
    type=NUMBER,
    help="The height of the log's zero above the model's, if the files do not show it.",
)
@click.option("--seabed", metavar="DEPTH", type=POSITIVE, help="Water of 1500 m/s lies above.")
@click.option(
    "--layers",
    "interfaces",
    type=RANGE,
    metavar="DEPTHS",
    help="The interfaces, in vertical depth: 340,690,1090 or 100:800:50.",
)
@click.option(
    "--tolerance",
    metavar="SECONDS",
    type=POSITIVE,
    default=TOLERANCE,
    help="Without --layers, choose layers that keep the log's one-way time this closely.",
)
@click.option("--bottom", metavar="DEPTH", type=NUMBER, help="End the model here, as for --known.")
@vp_vs_option("vp0/vs0 in layers that have no shear log.")
@click.option(
    "--curve",
    "curves",
    metavar="NAME=MNEMONIC",
    type=ASSIGNMENT,
    multiple=True,
    help="The curve for sonic, shear, density, md, tvd or tvdss, with its unit if the file's is "
    "wrong: sonic=DT4P, sonic=DT.US/F, shear=none. Repeatable.",
)
@click.option("--las", metavar="FILE", type=OUTPUT_FILE, help="Write the calibrated log too.")
@well_option
@encoding_option("encoding")
@strict_option
def main(
    file: str,
    output: str | None,
    interfaces: Floats | None,
    tolerance: float,
    bottom: float | None,
    vp_vs: float,
    curves: tuple[tuple[str, str], ...],
    las: str | None,
    strict: bool,
    **sources: Any,
) -> None:
    """Tie a sonic log to checkshots and average it into layers.

    Reads LAS 1.2, 2.0 or 3.0, and finds the sonic, shear and density curves and their units (-v
    says which). Drops spikes, casing and a stuck tool's readings, and bridges gaps.
    With --checkshot it removes a smooth drift, and
    the model runs from the datum to the last level; without, it spans the log alone.

    Each layer is the Backus average of its samples, so its anisotropy is that of fine layering
    alone: what vsp-interval finds beyond that lies in the rock itself.

    \b
    Writes a model, a row a layer:
      top bottom vp0 vs0 epsilon delta gamma vnmo eta density
      logged   the share of the layer that has a sonic reading
      drift    the time that the tie has added by its bottom
      fixed    what rests on an assumption, such as --vp-vs
      status   ok; unresolved (mostly unlogged); poor_fit (the tie
               changed the sonic by over 15 %)

    \b
    Examples:
      vsp-log --checkshot checkshots.csv --las tied.las well.las > logs.csv
      vsp-interval --start logs.csv picks.csv
      vsp-log --checkshot checkshots.csv --bottom 1800 well.las > overburden.csv
    """
    from vspinv.io.logs import log_layer_columns, write_log
    from vspinv.wells.blocking import block_log
    from vspinv.workflows.wells import calibrated_log_of

    beds, name = calibrated_log_of(file, dict(curves), **sources)
    with naming_the_file(name):
        layers = block_log(
            beds, interfaces, tolerance, math.inf if bottom is None else bottom, vp_vs
        )
    if las is not None:
        write_log(beds, las)
    write_estimates(output, log_layer_columns(layers), "layers", strict)
