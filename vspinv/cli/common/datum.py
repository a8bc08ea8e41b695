"""The options that say where vertical time is zero."""

import click

from vspinv.cli.common.values import NUMBER, Number

datum_option = click.option(
    "--datum", metavar="DEPTH", type=NUMBER, default=0.0, help="Where time is 0."
)
replacement_option = click.option(
    "--replacement",
    metavar="M/S",
    type=Number(20),
    help="The velocity between the datum and the sources. [default: the earth's own]",
)
