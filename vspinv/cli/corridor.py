"""vsp-corridor: the corridor stack, and its tie to a log."""

from typing import Any

import click

from vspinv.cli.common.command import INPUT_FILE, OUTPUT_FILE, command, input_files
from vspinv.cli.common.datum import datum_option, replacement_option
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.filtering import (
    BAND,
    components_option,
    history,
    picks_option,
    sensor_option,
)
from vspinv.cli.common.output import binary_output, table_output
from vspinv.cli.common.reading import ASSIGNMENT, trace_options
from vspinv.cli.common.values import NUMBER, POSITIVE
from vspinv.io.traces.options import TraceOptions

_OF_THE_LOG = {"curves": "curve", "band": "band", "deviation": "deviation", "kb": "kb"}


@command("corridor")
@input_files
@picks_option
@click.option(
    "--width",
    metavar="SECONDS",
    type=POSITIVE,
    help="Of the corridor. By default eight dominant periods, or eight levels if more.",
)
@datum_option
@replacement_option
@sensor_option
@click.option("--log", metavar="LAS", type=INPUT_FILE, help="Add this log's synthetic and its tie.")
@click.option(
    "--band",
    metavar="F1,F2,F3,F4",
    type=BAND,
    help="The synthetic's band. By default it is fitted to the stack's amplitude spectrum.",
)
@click.option(
    "--curve",
    "curves",
    metavar="NAME=MNEMONIC",
    type=ASSIGNMENT,
    multiple=True,
    help="The log's sonic or density curve, as for vsp-log.",
)
@click.option("--deviation", metavar="SURVEY", type=INPUT_FILE, help="The path of the log's well.")
@click.option(
    "--kb", metavar="METRES", type=NUMBER, help="The height of the log's zero above the traces'."
)
@click.option("--segy", is_flag=True, help="Write the stack as a trace, and then any synthetic.")
@click.option(
    "--gather-out",
    metavar="FILE",
    type=OUTPUT_FILE,
    help="Also write the traces in two-way time, before the mute and the stack.",
)
@components_option
@trace_options
def main(
    files: tuple[str, ...],
    output: str | None,
    log: str | None,
    segy: bool,
    gather_out: str | None,
    trace_options: TraceOptions,
    **settings: Any,
) -> None:
    """Stack the primary reflections at the well, and tie them to a log.

    Reads deconvolved upgoing waves, and takes the vertical component of the shot nearest the well.
    Each trace is corrected for spreading and offset, moved to two-way time, and stacked within a
    corridor that follows its first arrival. The deepest levels go on to the end of the record, and
    there the stack holds multiples too. A rise in impedance is a positive peak.

    The log is put in time with the picks, as vsp-log does, and its synthetic holds primaries only.

    \b
    Writes a row a time sample:
      twt              vertical two-way time from the datum, as vsp-checkshot gives it
      amplitude, fold  the stack, near the reflection coefficient in size; its traces
      depth            from the picks
      synthetic        with --log
      amplitude_err    from the scatter of the traces
      ahead            1 below the last level, where the depth is extrapolated
    and with --log:
      impedance        of the log, in kg/(m2 s)
      tie_correlation  of the stack and the synthetic, as they stand
      tie_shift        seconds by which the stack is later
      tie_phase        degrees by which its phase leads
      tie_best         the correlation after that shift and rotation

    \b
    Examples:
      vsp-corridor --picks picks.csv --log well.las up.sgy | vsp-plot -o tie.png
      vsp-corridor --picks picks.csv --segy up.sgy > corridor.sgy
    """
    for_log = {name: settings.pop(name) for name in _OF_THE_LOG}
    for name, value in for_log.items():
        if log is None and value not in (None, ()):
            raise click.UsageError(f"--{_OF_THE_LOG[name]} needs --log")
    from vspinv.io.reflections import corridor_columns, write_corridor_traces
    from vspinv.io.traces.writer import TraceWriter
    from vspinv.workflows.reflections import corridor_of

    with progress("traces") as advance:
        corridor, tie = corridor_of(files, trace_options, advance, log, **for_log, **settings)
    if gather_out is not None:
        with binary_output(gather_out) as stream:
            TraceWriter(stream, "filtered", history()).write(corridor.gather)
    if segy:
        with binary_output(output) as stream:
            write_corridor_traces(stream, corridor, tie, history())
    else:
        with table_output(output) as table:
            table.write(corridor_columns(corridor, tie))
