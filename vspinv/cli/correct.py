"""vsp-correct: delay, statics, well deviation and transducer size."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import strict_option
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import DIAMETERS, NUMBER

_TABLE = click.Path(readable=False)


@command("correct")
@input_files
@click.option("--delay", metavar="SECONDS", type=NUMBER, help="Subtract this from every time.")
@click.option("--statics", metavar="TABLE", type=_TABLE, help="Subtract each shot's static.")
@click.option(
    "--deviation", metavar="SURVEY", type=_TABLE, help="Turn measured depths into positions."
)
@click.option(
    "--transducers",
    metavar="D1,D2",
    type=DIAMETERS,
    help="Shorten offsets for a source and a receiver of these diameters, in metres.",
)
@strict_option
@table_options
def main(**options: Any) -> None:
    """Correct picks for delay, statics, well deviation and transducer size.

    Reads and writes picks, keeping the order of rows and the columns that it does not know. With
    no correction it writes the table as it was understood, in metres and seconds.

    --statics reads a column `static` (s) with `shot`, or with the source's position (sx or offset,
    sy, sz), as vsp-interval --statics-out writes. Every timed pick needs its static. A time that
    falls to 0 or less is emptied, with the status before_shot.

    --deviation reads md, inclination and azimuth (degrees; md is 0 at the wellhead) and follows
    the well by minimum curvature, and straight on for up to 50 m past the last station. The picks'
    measured depth is their md, or else their rz or depth; their rx,ry are the wellhead's. It
    writes rx,ry,rz and md.

    --transducers takes the first arrival to run between the nearest edges of two level discs:
    offset - (D1 + D2)/2, and not below 0 (Li 2002, section 5.3.3). It moves the source.

    \b
    Examples:
      vsp-pick --header rz=37 well.sgy | vsp-correct --deviation survey.csv | vsp-interval
      vsp-correct --delay 1.2e-6 --transducers 0.0146,0.0146 block.csv | vsp-apparent
      vsp-correct --column time_ms=FB --set offset=165 contractor.txt
    """
    from vspinv.cli.correct_job import run

    run(**options)
