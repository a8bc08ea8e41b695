"""vsp-separate: upgoing or downgoing waves."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import components_option, picks_option, run_filter
from vspinv.cli.common.reading import trace_options
from vspinv.waves.processing.choices import DIRECTIONS


@command("separate")
@input_files
@picks_option
@click.option(
    "--keep", type=click.Choice(DIRECTIONS), default=DIRECTIONS[0], help="The waves to write."
)
@click.option(
    "--levels",
    metavar="N",
    type=click.IntRange(3),
    help="The length of the window. By default at least 9, and more where levels are close.",
)
@components_option
@trace_options
def main(**options: Any) -> None:
    """Separate upgoing from downgoing waves.

    The downgoing wave is the median of neighbouring levels along the first arrivals, and the
    upgoing wave is the rest. Each level's delay, gain and polarity are fitted first, and three
    components need not be rotated. Times, amplitudes and signs stay as they came.

    A shot needs five levels, which may be uneven and come from several tool settings. Levels over
    half a dominant wavelength apart draw a warning, and over a whole one are refused.

    \b
    Example:
      vsp-decon --picks picks.csv < shots.sgy | vsp-separate --picks picks.csv > up.sgy
    """
    from vspinv.waves.processing.wavefields.separation import separate

    run_filter(separate, **options)
