"""vsp-decon: deconvolve with the downgoing wave."""

from typing import Any

import click

from vspinv.cli.common.command import INPUT_FILE, command, input_files
from vspinv.cli.common.filtering import BAND, components_option, picks_option, run_filter
from vspinv.cli.common.reading import trace_options


@command("decon")
@input_files
@picks_option
@click.option(
    "--band",
    metavar="F1,F2,F3,F4",
    type=BAND,
    help="The output's band, in Hz. By default it comes from the signal-to-noise ratio; see -v.",
)
@click.option(
    "--down",
    metavar="FILE",
    type=INPUT_FILE,
    help="For upgoing waves: the same traces before separation, or their downgoing part.",
)
@components_option
@trace_options
def main(down: str | None, **options: Any) -> None:
    """Turn each level's downgoing wave into a zero-phase pulse at its pick.

    This removes the source's signature, its bubble and ghost, and the multiples from above the
    level. The downgoing wave D is a median of neighbouring levels, and the operator is
    B D* / (|D|^2 + N), where B is the band and N the power of the error in D.

    The pulse has a peak of +1, whatever the sensor's gain and polarity, so reflections come out in
    units of the direct wave. Three components share one operator, and the pulse is positive on z
    for a wave that travels down. A rise in impedance is then a trough on a vertical geophone, and
    a peak on a hydrophone or a fibre; vsp-corridor and vsp-image allow for that.

    A shot needs five levels, which may come from several tool settings. A trace with no pick, or
    whose first arrival is unlike its neighbours', is passed on as dead.

    \b
    Examples:
      vsp-decon --picks picks.csv < shots.sgy | vsp-separate --picks picks.csv > up.sgy
      vsp-separate --picks picks.csv < shots.sgy | vsp-decon --picks picks.csv --down shots.sgy
    """
    from contextlib import nullcontext

    from vspinv.waves.processing.wavefields.deconvolution import deconvolve
    from vspinv.workflows.stream import read_blocks, spooled

    reading = options["trace_options"]
    with spooled(read_blocks(down, reading, lambda _: None)) if down else nullcontext() as store:
        run_filter(deconvolve, down=store, **options)
