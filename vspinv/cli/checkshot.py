"""vsp-checkshot: vertical time against depth, and its velocities."""

from collections import Counter

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import ORDINARY_SHARE, progress, strict_option, sum_up
from vspinv.cli.common.fitting import naming_the_file
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import NUMBER, Number
from vspinv.io.tables.options import TableOptions
from vspinv.wells.choices import CORRECTIONS, Correction


@command("checkshot")
@input_files
@click.option(
    "--method",
    type=click.Choice(CORRECTIONS),
    default=CORRECTIONS[0],
    help="Correct for offset along a model's bent rays, or by the cosine of a straight one.",
)
@click.option("--datum", metavar="DEPTH", type=NUMBER, default=0.0, help="Where time is 0.")
@click.option(
    "--replacement",
    metavar="M/S",
    type=Number(20),
    help="The velocity between the datum and the sources. [default: the earth's own]",
)
@click.option(
    "--model",
    metavar="MODEL",
    type=click.Path(readable=False),
    help="Trace the rays through these layers, and fit none.",
)
@strict_option
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    method: Correction,
    datum: float,
    replacement: float | None,
    model: str | None,
    strict: bool,
    table_options: TableOptions,
) -> None:
    """Turn picks into a time-depth table.

    Reads picks, and uses the direct P times from each level's nearest source. Repeats are
    averaged. No delay or static is taken out (vsp-correct does that), so a time at no offset
    comes back as it was picked.

    \b
    Writes a row a level, which is also valid picks:
      depth, and md if the picks have it
      time time_err twt     vertical from the datum, one-way and two-way
      v_average v_rms       from the datum, each with its _err
      v_interval            over the `thickness` above the level: up to the
                            next level, or farther if the times are noisy
      correction_err        the part of time_err that is due to the offset
      n outliers            repeats used and left out
      sz                    the datum
      status                ok; outlier; unpicked; above_datum; unresolved
                            (the ray is nearly level); poor_fit (the model
                            misses a slanting ray's time by over 10 %)

    \b
    Examples:
      vsp-pick < zero_offset.sgy | vsp-checkshot > checkshots.csv
      vsp-checkshot --datum -25 --replacement 1800 picks.csv
      vsp-checkshot --model model.csv picks.csv | vsp-plot -o time_depth.png
    """
    from vspinv.inverse.checkshot import time_depth
    from vspinv.io.checkshots import time_depth_columns
    from vspinv.io.models import read_model
    from vspinv.io.picks import read_picks

    picks, table = read_picks(files, table_options)
    earth = None if model is None else read_model(model, shear=False).earth()
    md = table.numbers("md") if "md" in table else None
    with naming_the_file(table.file), progress("steps") as advance:
        levels = time_depth(picks, method, datum, replacement, earth, md, advance)
    with table_output(output) as out:
        out.write(time_depth_columns(levels))
    sum_up(Counter(levels.status.tolist()), "levels", strict, ordinary_share=ORDINARY_SHARE)
