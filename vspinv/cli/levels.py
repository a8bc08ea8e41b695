"""What vsp-apparent and vsp-tilt share: one homogeneous medium for each level."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any

import click

from vspinv.cli.feedback import progress
from vspinv.cli.fitting import Function, naming_the_file
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.homogeneous import RAY_TIMES, Measurement
from vspinv.io.picks import is_velocity_field, read_picks
from vspinv.io.table_options import TableOptions
from vspinv.rays.survey import Picks

LevelFit = Callable[[Picks, Assumptions, Measurement, Callable[[int], None]], list[Estimate]]


def measurement_options(function: Function) -> Function:
    """Add --misfit, --phase and --together, passed on as `measurement`."""

    @click.option(
        "--misfit",
        type=click.Choice(["time", "velocity"]),
        default=RAY_TIMES.misfit,
        help="Fit the times, or the velocities distance/time.",
    )
    @click.option("--phase", is_flag=True, help="The velocities are phase, not ray, velocities.")
    @click.option("--together", is_flag=True, help="Fit one medium to all picks, as for a core.")
    @wraps(function)
    def gathered(**given: Any) -> None:
        chosen = {name: given.pop(name) for name in ("misfit", "phase", "together")}
        function(measurement=Measurement(**chosen), **given)

    return gathered


def fit_files(
    fit: LevelFit,
    files: tuple[str, ...],
    options: TableOptions,
    assumptions: Assumptions,
    measurement: Measurement,
) -> list[Estimate]:
    picks, table = read_picks(files, options)
    field = bool(is_velocity_field(table).all())
    measurement = replace(measurement, together=measurement.together or field)
    with naming_the_file(table), progress("levels") as advance:
        estimates = fit(picks, assumptions, measurement, advance)
    # A velocity field was measured at no depth.
    return [replace(each, top=math.nan, bottom=math.nan) if field else each for each in estimates]
