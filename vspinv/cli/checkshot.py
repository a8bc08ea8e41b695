"""vsp-checkshot: vertical time against depth, and its velocities."""

from collections import Counter
from dataclasses import replace
from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.datum import datum_option, replacement_option
from vspinv.cli.common.feedback import ORDINARY_SHARE, progress, strict_option, sum_up
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import table_options, well_option
from vspinv.cli.common.values import NOT_NEGATIVE
from vspinv.io.tables.options import TableOptions
from vspinv.survey.records import WAVES
from vspinv.wells.choices import CORRECTIONS


@command("checkshot")
@input_files
@click.option(
    "--method",
    type=click.Choice(CORRECTIONS),
    default=CORRECTIONS[0],
    help="Correct for offset along a model's bent rays, or by the cosine of a straight one.",
)
@datum_option
@replacement_option
@click.option(
    "--model",
    metavar="MODEL",
    type=click.Path(readable=False),
    help="Trace the rays through these layers, and fit none.",
)
@click.option(
    "--wave",
    type=click.Choice(WAVES, case_sensitive=False),
    metavar="WAVE",
    help=f"The wave whose times are used: {', '.join(WAVES)}. [default: P, or the only one]",
)
@click.option(
    "--interval",
    metavar="METRES",
    type=NOT_NEGATIVE,
    help="The least thickness for v_interval; 0 is from level to level. [default: enough for 5 %]",
)
@well_option
@strict_option
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    well: str | None,
    strict: bool,
    table_options: TableOptions,
    **settings: Any,
) -> None:
    """Turn picks into a time-depth table.

    Reads picks or a contractor's listing, and uses the direct times from each level's nearest
    source. Repeats are averaged. No delay or static is taken out (vsp-correct does that), so a
    time at no offset comes back as it was picked.

    \b
    Writes a row a level, which is also valid picks:
      depth, and md if the picks have it
      time time_err twt     vertical from the datum, one-way and two-way
      v_average v_rms       from the datum, each with its _err
      v_interval            over the `thickness` above the level
      correction_err        the part of time_err that is due to the offset
      n outliers            repeats used and left out
      sz wave               the datum, and the wave
      status                ok; outlier; unpicked; above_datum; unresolved
                            (the ray is nearly level); poor_fit (the model
                            misses a slanting ray's time by over 10 %)

    \b
    Examples:
      vsp-pick < zero_offset.sgy | vsp-checkshot > checkshots.csv
      vsp-checkshot --datum -25 --replacement 1800 picks.csv
      vsp-checkshot --wave SH --interval 2 cone.csv
      vsp-checkshot --model model.csv picks.csv | vsp-plot -o time_depth.png
    """
    from vspinv.io.checkshots import time_depth_columns
    from vspinv.workflows.wells import time_depth_of

    with progress("steps") as advance:
        levels = time_depth_of(
            files, replace(table_options, well=well), on_step=advance, **settings
        )
    with table_output(output) as out:
        out.write(time_depth_columns(levels))
    sum_up(Counter(levels.status.tolist()), "levels", strict, ordinary_share=ORDINARY_SHARE)
