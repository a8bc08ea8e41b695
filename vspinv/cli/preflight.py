"""vsp preflight: the check that survey.mk makes before it picks one file of several."""

import logging

import click

from vspinv.cli.common.command import INPUT_FILE, describe
from vspinv.cli.common.reading import trace_options
from vspinv.errors import InputError
from vspinv.io.traces.options import TraceOptions


@click.command(
    "preflight", context_settings={"ignore_unknown_options": True, "allow_extra_args": True}
)
@click.option("--file", required=True, metavar="FILE", type=INPUT_FILE, help="One of the files.")
@trace_options
def main(file: str, trace_options: TraceOptions) -> None:
    """Check that one file of several would get its own rows of a --geometry table.

    It exits 1 if not. It takes a trace command's options, and ignores all but those for reading.

    \b
    Example:
      vsp preflight --file shot2.sgy --geometry survey.csv
    """
    from vspinv.workflows.batch import check_shared_geometry

    # The job itself gives any warnings.
    logging.getLogger("vspinv").setLevel(logging.ERROR)
    try:
        check_shared_geometry(file, trace_options)
    except (InputError, OSError) as error:
        raise click.ClickException(describe(error)) from None
