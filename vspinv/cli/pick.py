"""vsp-pick: arrival times, their errors and polarisations from traces."""

from collections import Counter
from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import ORDINARY_SHARE, counted, progress, strict_option, sum_up
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import MIN_MAX, WAVE_LIST
from vspinv.errors import InputError
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.picking.rules import MODEL_MARGIN

_ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")


@command("pick")
@input_files
@click.option(
    "--waves", type=WAVE_LIST, default="P", help="Some of P, SV, SH, S1, S2 and S, with commas."
)
@click.option(
    "--mode",
    type=click.Choice(["onset", "peak"]),
    default="onset",
    help="Pick where the wavelet begins, or its peak (correlated vibroseis).",
)
@click.option(
    "--components",
    metavar="ORDER",
    type=click.Choice(_ORDERS, case_sensitive=False),
    help="The order of each station's three traces, such as zxy, where byte 29 does not tell.",
)
@click.option(
    "--oriented",
    is_flag=True,
    help="The components are east, north and down; do not estimate the tool's rotation.",
)
@click.option(
    "--velocities",
    metavar="MIN:MAX",
    type=MIN_MAX,
    help="Search only the times that these straight-ray speeds, in m/s, allow.",
)
@click.option(
    "--model",
    metavar="MODEL",
    type=click.Path(readable=False),
    help=f"Search only within {MODEL_MARGIN:.0%} of the times that this layered model predicts.",
)
@click.option("--stack", is_flag=True, help="Stack repeated shots, opposite strikes too.")
@click.option(
    "--allow-none",
    is_flag=True,
    help="Exit 0 even if nothing is picked, as for a dead level among many files.",
)
@trace_options
@strict_option
def main(
    files: tuple[str, ...],
    output: str | None,
    model: str | None,
    velocities: tuple[float, float] | None,
    trace_options: TraceOptions,
    strict: bool,
    allow_none: bool,
    **settings: Any,
) -> None:
    """Pick arrival times, with errors and polarisations.

    Reads SEG-Y or SU in any order of traces; see vsp-geometry --help for the headers. Writes
    picks, a row a station and wave, in the order of the input. There is nothing to tune: every
    window follows from the data's own frequency.

    The first arrival, not the strongest, is followed through each gather and timed against the
    wavelet that the traces share, or else by each one's first lobe. Neighbours choose the lobe,
    so statics survive. A pick that is faint, too fast for rock, preceded by another event or out
    of line with its neighbours is declined.

    \b
    Columns, in metres and seconds:
      trace, shot         the station's first trace, from 1, and its byte 9
      sx,sy,sz, rx,ry,rz  source and receiver
      wave, time, sigma   the pick and its standard error
      snr                 the wavelet's peak over the noise's standard deviation
      ux,uy,uz, linearity with three components: unit motion, and 1 for motion along a line
      status              ok, or why there is no time: no_arrival, outlier, incomplete, dead,
                          auxiliary, zero, not_finite

    Three components are known by byte 29 (z, y, x are 12, 13, 14 or 15, 16, 17) or by
    --components. The tool's rotation is estimated at each level from the P arrivals. Shear waves
    need three components; with one, --waves only names the first arrival.

    Traces wait in a temporary file (TMPDIR, at most 1 GB) and are picked in batches of about
    27,000, within which their order makes no difference.

    \b
    Examples:
      vsp-pick < walkaway.sgy | vsp-interval > model.csv
      vsp-pick --waves P,SV,SH --components zxy walkaway.sgy | vsp-tilt
      vsp-pick --mode peak --stack --velocities 1500:5000 vibroseis.sgy
    """
    if velocities is not None and velocities[1] == 0:
        raise click.UsageError("--velocities needs a MAX above 0")
    if model == "-" and (not files or "-" in files):
        raise click.UsageError("the model and the traces cannot both come from standard input")
    from vspinv.waves.picking.settings import Settings
    from vspinv.workflows.picking import pick_files, search_window

    window = search_window(velocities, model, shear=settings["waves"] != ("P",))
    other = "peak if they are vibroseis" if settings["mode"] == "onset" else "onset if they are not"
    search = "widen the search" if window else "give --velocities MIN:MAX"
    cure = f"look at the traces with vsp-plot, {search}, or give --mode {other}"
    statuses = Counter[str]()
    with table_output(output) as out, progress("traces read and picked") as advance:
        for part in pick_files(files, Settings(window=window, **settings), trace_options, advance):
            statuses.update(counted(part["status"]))
            out.write(part)
        if not statuses["ok"] and not allow_none:
            name = ", ".join(files) if files and files != ("-",) else "standard input"
            kinds = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items()))
            raise InputError(f"{name}: no arrival was picked ({kinds}); {cure}")
    sum_up(statuses, "picks", strict, ordinary_share=ORDINARY_SHARE, cure=cure)
