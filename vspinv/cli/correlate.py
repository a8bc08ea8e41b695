"""vsp-correlate: vibroseis correlation."""

from functools import partial

import click

from vspinv.cli.common.command import INPUT_FILE, command, input_files
from vspinv.cli.common.filtering import Numbers, run_stream
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import POSITIVE
from vspinv.io.traces.options import TraceOptions


@command("correlate")
@input_files
@click.option("--pilot", metavar="FILE", type=INPUT_FILE, help="Traces that hold the pilot sweep.")
@click.option(
    "--sweep",
    metavar="LOW,HIGH,SECONDS",
    type=Numbers(3),
    help="Compute the pilot: a linear sweep from the first frequency to the second, in Hz.",
)
@click.option(
    "--length",
    metavar="SECONDS",
    type=POSITIVE,
    help="The listening time.  [default: the record's length less the sweep's]",
)
@trace_options
def main(
    files: tuple[str, ...],
    output: str | None,
    pilot: str | None,
    sweep: tuple[float, ...] | None,
    length: float | None,
    trace_options: TraceOptions,
) -> None:
    """Correlate vibroseis records with their pilot sweep.

    By default the pilot is each record's own trace of kind 6 (byte 29), and the records wait in a
    temporary file (TMPDIR). A recorded pilot is the safest, since --sweep assumes a linear sweep
    that starts as a sine, and a wrong phase moves every peak by up to half a period.

    The result is c(lag) = sum x(t + lag) s(t) / sum s(t)^2, so an arrival keeps its amplitude and
    peaks at its traveltime. It is marked as correlated (bytes 125 and 3249), and vsp-pick then
    picks the peak.

    \b
    Examples:
      vsp-correlate < records.sgy | vsp-stack | vsp-pick > picks.csv
      vsp-correlate --sweep 8,96,12 --length 3 < records.sgy > shots.sgy
    """
    if pilot is not None and sweep is not None:
        raise click.UsageError("give --pilot or --sweep, not both")
    from vspinv.workflows.correlation import correlate_stream, read_pilot

    signal = None if pilot is None else read_pilot(pilot, trace_options)
    process = partial(correlate_stream, pilot=signal, sweep=sweep, length=length)
    run_stream(process, files, output, trace_options, need_geometry=False)
