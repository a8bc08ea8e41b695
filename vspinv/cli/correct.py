"""vsp-correct: delay, statics, well deviation and transducer size."""

from collections import Counter
from dataclasses import replace
from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import strict_option, sum_up
from vspinv.cli.common.reading import table_options, well_option, wellhead_option
from vspinv.cli.common.values import DIAMETERS, NUMBER
from vspinv.io.tables.options import TableOptions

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
@wellhead_option("wellhead")
@well_option
@strict_option
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    well: str | None,
    strict: bool,
    table_options: TableOptions,
    **corrections: Any,
) -> None:
    """Correct picks for delay, statics, well deviation and transducer size.

    Reads and writes picks, keeping the order of rows and the columns that it does not know. With
    no correction it writes the table as it was understood, in metres and seconds.

    --statics reads a column `static` (s) with `shot`, or with the source's position (sx or offset,
    sy, sz), as vsp-interval --statics-out writes. Every timed pick needs its static. A time that
    falls to 0 or less is emptied, with the status before_shot.

    --deviation reads md (0 at the wellhead), azimuth, and inclination from the vertical or dip from
    the horizontal, in degrees. It follows the well by minimum curvature, and straight on for up to
    50 m past the last station. The tvd, north and east of a first station below the wellhead tie it
    in. A survey may be x, y, z instead. A vertical time, such as twt, gets a source above it.
    The picks' measured depth is their md, or else their rz or depth; their rx,ry are the
    wellhead's. It writes rx,ry,rz and md, with z = 0 at the wellhead.

    --wellhead adds its elevation to sz, less any source_elevation, so give it once in a pipeline.

    --transducers takes the first arrival to run between the nearest edges of two level discs:
    offset - (D1 + D2)/2, and not below 0 (Li 2002, section 5.3.3). It moves the source.

    \b
    Examples:
      vsp-pick --header rz=37 well.sgy | vsp-correct --deviation survey.csv | vsp-interval
      vsp-correct --delay 1.2e-6 --transducers 0.0146,0.0146 block.csv | vsp-apparent
      vsp-correct --column time_ms=FB --set offset=165 contractor.txt
    """
    from vspinv.cli.common.output import table_output
    from vspinv.io.tables.columns import PICKS
    from vspinv.io.tables.reader import read_table
    from vspinv.workflows.corrections import corrected_columns

    table = read_table(files, replace(table_options, well=well), PICKS)
    columns = corrected_columns(table, **corrections)
    with table_output(output) as out:
        out.write(columns)
    if strict and "status" in columns:
        sum_up(Counter(status or "ok" for status in columns["status"].tolist()), "picks", strict)
