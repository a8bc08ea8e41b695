"""vsp-stack: combine repeated shots."""

from functools import partial
from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import components_option, run_stream
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import NOT_NEGATIVE
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.processing.choices import OPPOSITE_BLOWS, STACK_METHODS


@command("stack")
@input_files
@click.option(
    "--method",
    type=click.Choice(STACK_METHODS),
    default=STACK_METHODS[0],
    help="Weight noisy repeats and noise bursts down, or take the plain mean.",
)
@click.option(
    "--tolerance",
    metavar="METRES",
    type=NOT_NEGATIVE,
    help="Sources this near to one another are repeats.  [default: as the sources cluster]",
)
@click.option("--align", is_flag=True, help="First shift the repeats to their mean time.")
@click.option(
    "--opposite",
    type=click.Choice(OPPOSITE_BLOWS),
    help="What to keep of opposite blows.  [default: difference; stronger for three components]",
)
@components_option
@trace_options
def main(
    files: tuple[str, ...], output: str | None, trace_options: TraceOptions, **settings: Any
) -> None:
    """Stack the repeats of each shot into one trace for each sensor.

    Repeats share a receiver, a component and a tool setting, and come in any order. Their sources
    must form a cluster that stands apart from the other shots, and is under 10 m and 4 % of the
    rays' length wide. A stack is a weighted mean. It keeps the headers of its first live repeat,
    with the mean source position and, at byte 31, the number of recordings in it.

    Blows in opposite directions are recognised by their reversed shear waves, and brought to one
    strength however often the recorder summed each (SEG-2's STACK). Their difference keeps S, their
    sum keeps P, and `stronger` keeps whichever is the stronger at each time. With `none`, no blow
    is taken for opposite.

    The traces wait in a temporary file (TMPDIR), and nothing is written until all are stacked.

    \b
    Examples:
      vsp-stack --align < repeats.sgy | vsp-pick > picks.csv
      vsp-stack left.sg2 right.sg2 --geometry depths.csv | vsp-pick --waves SH
    """
    from vspinv.workflows.stacking import stack_stream

    run_stream(partial(stack_stream, **settings), files, output, trace_options)
