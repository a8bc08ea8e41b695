"""vsp-filter: band-pass, notch, gain and resampling."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import BAND, run_filter
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import NUMBER, POSITIVE


@command("filter")
@input_files
@click.option(
    "--band",
    metavar="F1,F2,F3,F4",
    type=BAND,
    help="Pass F2 to F3 Hz, with ramps out to F1 and F4.",
)
@click.option(
    "--notch",
    metavar="HZ",
    type=POSITIVE,
    multiple=True,
    help="Remove hum. Repeat it for harmonics.",
)
@click.option("--gain", metavar="POWER", type=NUMBER, default=0.0, help="Multiply by t^POWER.")
@click.option(
    "--agc", metavar="SECONDS", type=POSITIVE, help="Divide by the rms amplitude in this window."
)
@click.option("--resample", metavar="SECONDS", type=POSITIVE, help="The new sample interval.")
@trace_options
def main(**options: Any) -> None:
    """Band-pass, notch, gain and resample each trace.

    The steps run in the order notch, band, resample, gain, agc, and none moves an event in time.
    The band is a zero-phase trapezoid; 0,0,F3,F4 is a low-pass. It rings ahead of a sharp onset, so
    pick onsets first, or keep its ramps wide. The notch subtracts a fitted sinusoid, whose
    frequency may be out by 0.5 Hz. In the gain, t is seconds since the shot, and earlier samples
    become 0. Resampling keeps 80 % of the lower Nyquist frequency, and does not alias.

    AGC scales each component by itself, so it destroys polarisations and amplitudes; use it for
    display. Dead and auxiliary traces are not filtered.

    \b
    Examples:
      vsp-filter --notch 50 --notch 150 < raw.sgy | vsp-pick > picks.csv
      vsp-filter --band 8,12,60,90 --gain 1 --resample 0.002 < raw.sgy > filtered.sgy
    """
    if not any(options[name] for name in ("band", "notch", "gain", "agc", "resample")):
        raise click.UsageError("give --band, --notch, --gain, --agc or --resample")
    from vspinv.waves.processing.filtering import filter_traces

    run_filter(filter_traces, **options)
