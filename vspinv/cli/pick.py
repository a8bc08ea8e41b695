"""vsp-pick: arrival times, their errors and polarisations from traces."""

from collections import Counter
from typing import Any

import click

from vspinv.cli.common.command import INPUT_FILE, command, input_files
from vspinv.cli.common.feedback import ORDINARY_SHARE, counted, progress, strict_option, sum_up
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import MIN_MAX, WAVE_LIST
from vspinv.errors import InputError
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.picking import MODEL_MARGIN

_ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")
_LOOK = "look at the traces with vsp-plot"
_GUIDE = f"{_LOOK}, and give a few right picks with --guide"
# What to do about the commonest reason for declining.
_CURES = {
    "dead": "byte 29 marks these traces dead; check the file with vsp-geometry",
    "auxiliary": "byte 29 marks these traces as no seismic data; check the file with vsp-geometry",
    "zero": "these traces hold nothing but zeros; check the step that wrote them",
    "not_finite": "these traces hold NaN or infinity; check the step that wrote them",
    "missing_component": "shear waves need three live components; check byte 29 or --components",
    "not_detected": f"{_LOOK}; if they show the wave, give a few picks of it with --guide",
    "low_snr": f"{_LOOK}; --stack or vsp-filter may raise the signal above the noise",
    "interference": "another wave overlaps the arrival, as where rays turn; three components help",
    "outside_window": "the arrival is outside the search; widen --velocities, or check --model",
    "edge_of_record": "the record is too short to hold the arrival; check its length and --delay",
    "unknown_phase": "the wavelet may be zero phase; give --mode peak for correlated vibroseis, "
    "or --mode onset for an impulsive source",
    "across_ray": "the first arrival moves across its ray; ask for --waves S, or check the "
    "positions and --components",
    "other_shear_wave": "only one of the split waves shows; ask for --waves S1 or S",
}


@command("pick")
@input_files
@click.option(
    "--waves", type=WAVE_LIST, default="P", help="Some of P, SV, SH, S1, S2 and S, with commas."
)
@click.option(
    "--mode",
    type=click.Choice(["auto", "onset", "peak"]),
    default="auto",
    help="Pick where the wavelet begins, or its peak (correlated vibroseis); auto tells which.",
)
@click.option(
    "--components",
    metavar="ORDER",
    type=click.Choice(_ORDERS, case_sensitive=False),
    help="The order of each recording's three traces, such as zxy, where byte 29 does not tell.",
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
    type=INPUT_FILE,
    help=f"Search only within {MODEL_MARGIN:.0%} of the times that this layered model predicts.",
)
@click.option(
    "--guide",
    metavar="PICKS",
    type=INPUT_FILE,
    help="A few corrected picks, or predicted times, that choose the event for their neighbours.",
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
    guide: str | None,
    velocities: tuple[float, float] | None,
    trace_options: TraceOptions,
    strict: bool,
    allow_none: bool,
    **settings: Any,
) -> None:
    """Pick arrival times, with errors and polarisations.

    Reads SEG-Y or SU in any order of traces; see vsp-geometry --help for the headers. Writes
    picks, a row for each recording (a source-receiver pair) and wave, in the order of the input.
    There is nothing to tune: every window follows from the data's own period.

    A small neural network detects the first arrival, which need not be the strongest. It is tracked
    through each gather, timed against the wavelet that the traces share or else by each one's first
    break, and checked. A pick that is faint, ambiguous or out of line is declined, with its reason.

    \b
    Columns, in metres and seconds:
      trace, shot         the recording's first trace, from 1, and its byte 9
      sx,sy,sz, rx,ry,rz  source and receiver
      wave, time, sigma   the pick and its standard error
      snr                 the wavelet's peak over the noise's standard deviation
      ux,uy,uz, linearity with three components: unit motion, and 1 for motion along a line
      status              ok, or why there is no time: no_arrival, outlier, incomplete, dead,
                          auxiliary, zero, not_finite
      reason              the check that declined the pick

    Three components are known by byte 29 (z, y, x are 12, 13, 14 or 15, 16, 17) or by
    --components. The tool's rotation is estimated at each level from the P arrivals. Shear waves
    need three components; with one, --waves only names the first arrival.

    Traces wait in a temporary file (TMPDIR, at most 1 GB) and are picked in batches of about
    27,000, within which their order makes no difference.

    \b
    Examples:
      vsp-pick < walkaway.sgy | vsp-interval > model.csv
      vsp-pick --waves P,SV,SH --components zxy walkaway.sgy | vsp-tilt
      vsp-pick --guide corrected.csv shot.sgy
      vsp-pick --mode peak --stack --velocities 1500:5000 vibroseis.sgy
    """
    if velocities is not None and velocities[1] == 0:
        raise click.UsageError("--velocities needs a MAX above 0")
    if [model, guide, "-" if not files or "-" in files else None].count("-") > 1:
        raise click.UsageError("only one of the traces, model and guide can be standard input")
    from vspinv.io.picks import read_picks
    from vspinv.waves.picking.settings import Settings
    from vspinv.workflows.picking import pick_files, search_window

    settings["window"] = search_window(velocities, model, shear=settings["waves"] != ("P",))
    settings["guide"] = None if guide is None else read_picks(guide)[0]
    statuses, reasons = Counter[str](), Counter[str]()
    with table_output(output) as out, progress("traces read and picked") as advance:
        for part in pick_files(files, Settings(**settings), trace_options, advance):
            statuses.update(counted(part["status"]))
            reasons.update(counted(part["reason"][part["status"] != "ok"]))
            out.write(part)
        cure = _cure(reasons, settings["window"] is not None)
        if not statuses["ok"] and not allow_none:
            name = ", ".join(files) if files and files != ("-",) else "standard input"
            kinds = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items()))
            raise InputError(f"{name}: no arrival was picked ({kinds}); {cure}")
    sum_up(statuses, "picks", strict, ordinary_share=ORDINARY_SHARE, cure=cure)


def _cure(reasons: Counter[str], has_window: bool) -> str:
    """Advice that fits the commonest reason."""
    reason = max(reasons, key=reasons.__getitem__, default="")
    if has_window and reason == "not_detected":
        return f"nothing stands out within the search; {_LOOK}, and check --velocities or --model"
    return _CURES.get(reason, _GUIDE)
