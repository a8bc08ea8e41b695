"""vsp-export: a model in another program's format."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.output import binary_output, byte_output
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import NOT_NEGATIVE, NUMBER, RANGE
from vspinv.io.export.choices import FORMATS, PARAMETERS, SECTIONS, SOLVERS, format_of
from vspinv.io.tables.options import TableOptions


@command("export")
@input_files
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="[default: by the suffix of -o]",
)
@click.option(
    "--parameter",
    metavar="NAME",
    type=click.Choice(list(SECTIONS), case_sensitive=False),
    help=f"What SEG-Y holds: {', '.join(PARAMETERS)}, an error such as vp0_err, or "
    "quality. [default: vp0]",
)
@click.option(
    "--offsets",
    type=RANGE,
    help="Metres along the line from the well; one for a profile. [default: as wide each way as "
    "the model is deep, or a grid's cells]",
)
@click.option("--depths", type=RANGE, help="[default: the model's, in up to 500 round steps]")
@click.option("--azimuth", metavar="DEGREES", type=NUMBER, help="Of the line. [default: 90, east]")
@click.option("--crosslines", type=RANGE, help="Metres to the left of the line, for npz in 3-D.")
@click.option(
    "--smooth",
    metavar="METRES",
    type=NOT_NEGATIVE,
    help="Smooth in depth by a Gaussian of this standard deviation, keeping vertical times.",
)
@click.option(
    "--solver",
    type=click.Choice(list(SOLVERS), case_sensitive=False),
    help="Put in npz just what this solver of Devito takes. [default: every grid]",
)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    form: str | None,
    table_options: TableOptions,
    **sampling: Any,
) -> None:
    """Write a model in another program's format.

    Reads layers, with any gradients, dip and lateral change, or a grid. A format that cannot hold
    all of the model says what it dropped. A warning gives the depths that are extrapolated,
    unresolved or assumed. A missing density is Gardner's.

    \b
    segy        one --parameter, a trace an offset; the sample interval is in mm
    npz         grids for Devito: vp vs (km/s) b epsilon delta gamma theta phi
                (radians), with origin, spacing and shape; no solver takes them
                all, so give --solver
    las         every parameter against depth, with DT, two-way time and errors
    nd          isotropic layers for Pyrocko's cake and ObsPy
    nonlinloc   isotropic LAYER statements for Vel2Grid

    \b
    Examples:
      vsp-export --parameter epsilon --depths 0:3000:5 -o epsilon.sgy model.csv
      vsp-interval picks.csv | vsp-export --solver tti --smooth 30 -o model.npz
      vsp-export --format nonlinloc model.csv >> nlloc.in
    """
    from vspinv.io.export.writer import export_model, exportable_from
    from vspinv.io.tables.columns import MODELS
    from vspinv.io.tables.reader import read_table

    if (form := form or format_of(output or "")) is None:
        raise click.UsageError(f"give --format, one of {', '.join(FORMATS)}")
    model = exportable_from(read_table(files, table_options, MODELS))
    with (binary_output if form in ("segy", "npz") else byte_output)(output) as stream:
        export_model(model, stream, form, **sampling)
