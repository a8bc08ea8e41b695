"""The work of vsp-apparent and vsp-tilt: one homogeneous medium for each level."""

import math
from dataclasses import replace

from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import naming_the_file
from vspinv.cli.results import estimate_columns, twin_columns, write_estimates
from vspinv.inverse.apparent import fit_apparent
from vspinv.inverse.assumptions import Assumptions, Measurement
from vspinv.inverse.tilt import fit_tilt
from vspinv.io.picks import is_velocity_field, read_picks
from vspinv.io.tables.options import TableOptions


def run(
    files: tuple[str, ...],
    output: str | None,
    measurement: Measurement,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    *,
    tilted: bool,
) -> None:
    picks, table = read_picks(files, table_options)
    field = bool(is_velocity_field(table).all())
    measurement = replace(measurement, together=measurement.together or field)
    with naming_the_file(table.file), progress("levels") as advance:
        estimates = (fit_tilt if tilted else fit_apparent)(picks, assumptions, measurement, advance)
    if field:
        # A velocity field was measured at no depth.
        estimates = [replace(each, top=math.nan, bottom=math.nan) for each in estimates]
    columns = estimate_columns(estimates, tilted=tilted)
    write_estimates(output, columns | (twin_columns(estimates) if tilted else {}), "levels", strict)
