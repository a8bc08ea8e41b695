"""vsp-separate: upgoing or downgoing waves."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import components_option, picks_option, run_filter
from vspinv.cli.common.reading import trace_options
from vspinv.waves.processing.choices import DIRECTIONS, SEPARATIONS


@command("separate")
@input_files
@picks_option
@click.option(
    "--keep", type=click.Choice(DIRECTIONS), default=DIRECTIONS[0], help="The waves to write."
)
@click.option("--method", type=click.Choice(SEPARATIONS), default=SEPARATIONS[0], help="See above.")
@click.option(
    "--wave",
    type=click.Choice(["P", "S"], case_sensitive=False),
    help="With --method parametric, keep only this wave.",
)
@click.option(
    "--levels",
    metavar="N",
    type=click.IntRange(3),
    help="The length of the window. By default 11, or more where levels are close.",
)
@components_option
@trace_options
def main(**options: Any) -> None:
    """Separate upgoing from downgoing waves.

    The median method takes the median of neighbouring levels, along the first arrivals, for the
    downgoing wave. The parametric method, for three components at an offset, fits plane waves of
    upgoing and downgoing P and S to each window of levels, and so finds downgoing S too. In both,
    the upgoing wave is the rest; with --wave it is the fitted wave alone.

    Each level's delay, gain and polarity are fitted first, and components need not be rotated.
    Times, amplitudes and signs stay as they came.

    A shot needs five levels, which may be uneven and come from several tool settings. Levels over
    3/4 of a dominant wavelength apart draw a warning, and over a whole one are refused.

    \b
    Examples:
      vsp-decon --picks picks.csv < shots.sgy | vsp-separate --picks picks.csv > up.sgy
      vsp-separate --picks picks.csv --method parametric --wave P < deconvolved.sgy > up_p.sgy
    """
    from vspinv.waves.processing.wavefields.separation import separate

    run_filter(separate, **options)
