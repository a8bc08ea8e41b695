"""vsp-rotate: orient three components."""

from contextlib import ExitStack
from typing import TYPE_CHECKING

import click

from vspinv.cli.common.command import INPUT_FILE, OUTPUT_FILE, command, input_files
from vspinv.cli.common.feedback import ORDINARY_SHARE, counted, strict_option, sum_up
from vspinv.cli.common.filtering import components_option, picks_option, run_stream
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import trace_options
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.processing.choices import FRAMES

if TYPE_CHECKING:
    from vspinv.waves.processing.orientation import Orientations


@command("rotate")
@input_files
@picks_option
@click.option(
    "--to", type=click.Choice(FRAMES), default=FRAMES[0], help="The new frame; see above."
)
@click.option(
    "--deviation",
    metavar="SURVEY",
    type=INPUT_FILE,
    help="The tool lies along this well, whose survey has md, inclination and azimuth.",
)
@click.option(
    "--angles-out", metavar="FILE", type=OUTPUT_FILE, help="Also write the tool's orientations."
)
@components_option
@trace_options
@strict_option
def main(
    files: tuple[str, ...],
    output: str | None,
    picks: str,
    to: str,
    deviation: str | None,
    angles_out: str | None,
    components: str | None,
    trace_options: TraceOptions,
    strict: bool,
) -> None:
    """Orient a three-component tool from its P arrivals, and rotate the traces.

    P is taken to move in the vertical plane of its source and receiver, though not along the
    straight ray. The tool gets one orientation for each station and tool setting, and another
    wherever it turned between two shots. It is taken to be gimballed, unless --deviation or the
    polarisations show that it lies along the well or is tilted by over 15 degrees.

    \b
    Frames, with the order and kinds (byte 29) of each recording's three traces:
      enz  east, north, down                                       14, 13, 12
      rtz  away from the source, 90 degrees clockwise of it, down  17, 16, 15
      ray  P along its measured motion, SV, SH                     15, 17, 16

    \b
    Columns of --angles-out, in metres and degrees:
      rx,ry,rz, setting        the station, and the tool setting counted down the well
      first_shot, last_shot    the records that the row holds for
      azimuth, azimuth_err     of the x component, with the tool stood upright
      tilt, tilt_azimuth, tilt_err  of the z component from straight down, and where it points
      n, misfit                the number of polarisations, and their typical residual
      status                   ok, unresolved (an error over 10), poor_fit, or failed (no picks)

    Rays that run along the tool, as from a source at the well, cannot orient it; its horizontal
    components then stay as recorded. The traces wait in a temporary file (TMPDIR).

    \b
    Example:
      vsp-rotate --picks picks.csv --to rtz --angles-out angles.csv < shots.sgy > rotated.sgy
    """
    from vspinv.io.deviation import read_deviation
    from vspinv.io.picks import read_picks
    from vspinv.workflows.rotation import orientation_columns, rotate_stream

    times, path = read_picks(picks)[0], read_deviation(deviation) if deviation else None
    found: list[Orientations] = []
    with ExitStack() as outputs:
        table = outputs.enter_context(table_output(angles_out)) if angles_out else None
        run_stream(
            lambda blocks: rotate_stream(blocks, times, to, path, components, found.append),
            *(files, output, trace_options),
        )
        if table is not None:
            table.write(orientation_columns(found[0]))
    statuses = counted(found[0].status)
    # The traces have no status column, so an unresolved tool is as worrying as any other.
    statuses["not resolved"] = statuses.pop("unresolved", 0)
    cure = "their horizontal components are not reliable; see --angles-out"
    sum_up(statuses, "orientations", strict, ordinary_share=ORDINARY_SHARE, cure=cure)
