"""vsp-interval: layer parameters by exact rays."""

import math
from dataclasses import replace
from typing import Literal

import click
import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.command import command, input_files
from vspinv.cli.feedback import progress
from vspinv.cli.fitting import fitting_options, naming_the_file
from vspinv.cli.output import table_output
from vspinv.cli.reading import table_options
from vspinv.cli.results import estimate_columns, twin_columns, write_estimates
from vspinv.cli.values import RANGE
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import FIXABLE, Overburden, Plan, Start, Statics, fit_interval
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.io.table_options import TableOptions
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Thomsen
from vspinv.rays.survey import Picks


@command("interval")
@input_files
@click.option(
    "--layers",
    type=RANGE,
    metavar="DEPTHS",
    help="The interfaces: 340,690,1090 or 100:800:50. "
    "Without it, the start's, or ones that the data resolve.",
)
@click.option(
    "--start",
    metavar="MODEL",
    type=click.Path(readable=False),
    help="Starting values, and what each layer is: VTI, HTI or TTI.",
)
@click.option(
    "--known",
    metavar="MODEL",
    type=click.Path(readable=False),
    help="Upper layers to hold, such as water, down to its last bottom.",
)
@click.option(
    "--method",
    type=click.Choice(["joint", "strip"]),
    default=Plan.method,
    help="Fit all layers at once, or each in turn under those above it.",
)
@click.option(
    "--head-waves",
    is_flag=True,
    help="The picks are first arrivals, refracted where that is sooner.",
)
@click.option("--statics", is_flag=True, help="Fit a delay for each source position as well.")
@click.option(
    "--statics-out",
    metavar="FILE",
    type=click.Path(),
    help="Fit statics, and write them to FILE for vsp-correct --statics.",
)
@fitting_options(*FIXABLE)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    layers: Floats | None,
    start: str | None,
    known: str | None,
    method: Literal["joint", "strip"],
    head_waves: bool,
    statics: bool,
    statics_out: str | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
) -> None:
    """Fit flat anisotropic layers to traveltimes by exact rays.

    Reads picks: offset,depth,time or sx,sy,sz,rx,ry,rz,time, with wave, sigma and reflector if
    known. Direct and reflected times, deviated wells and buried sources are all taken as they are.
    No start is needed. P gives vp0, epsilon and delta; SV adds vs0; SH gives vs0 and gamma.

    Layers are VTI unless --start says otherwise. A row in HTI notation or with tilt 90 is HTI,
    and its azimuth is searched for; any other tilt but 0 frees the whole axis; vs0 0 is water.
    --fix applies to every layer that has the parameter; --fix vp0 holds the vertical velocity of
    a row in HTI notation.

    \b
    Writes a model, a row a layer:
      top bottom vp0 vs0 epsilon delta gamma vnmo eta
      tilt azimuth, vp_vertical epsilon_v delta_v   where a layer has them
      NAME_err epsilon_delta_corr   standard errors, and one correlation
      fixed                         what was assumed and not fitted
      angle_min angle_max n outliers rms velocity_misfit
                                    of the picks that end in the layer
      status                        ok; unresolved (an anisotropy error over
                                    0.05, or it was not seen); poor_fit

    \b
    Examples:
      vsp-pick < walkaway.sgy | vsp-interval > model.csv
      vsp-interval --known water.csv --layers 2732,2840 --statics picks.csv
      vsp-interval --start hti.csv --fix vp0 --fix vs0 reflections.csv
    """
    picks, table = read_picks(files, table_options)
    plan = Plan(
        layers,
        None if start is None else _read_start(start),
        None if known is None else _read_known(known, picks),
        method,
        head_waves,
        statics or statics_out is not None,
    )
    with naming_the_file(table), progress("steps") as advance:
        result = fit_interval(picks, assumptions, plan, advance)
    if statics_out is not None:
        _write_statics(statics_out, result.statics)
    columns = estimate_columns(result.layers)
    if any(layer.twin for layer in result.layers):
        columns |= twin_columns(result.layers)
    write_estimates(output, columns, "layers", strict)


def _read_start(path: str) -> Start:
    model = read_model(path, shear=False, quiet=True)
    stack, has_vs0 = model.stack(), np.isfinite(model.table.numbers("vs0", math.nan))
    media: list[Thomsen | Hti] = []
    for row, medium in enumerate(stack.media):
        if not isinstance(medium, Thomsen):
            raise InputError(
                f"{model.table.where(row)}: a start must be TI; use vsp-medium --to thomsen"
            )
        written = Hti.from_thomsen(medium) if model.notations[row] == "hti" else medium
        media.append(written if has_vs0[row] else replace(written, vs0=math.nan))
    return Start(tuple(media), stack.interfaces)


def _read_known(path: str, picks: Picks) -> Overburden:
    waves = set(np.unique(picks.survey.wave).tolist())
    model = read_model(path, shear=waves != {"P"}, sh=not waves <= {"P", "SV"})
    stack, bottom = model.stack(), float(model.bottom[-1])
    if not math.isfinite(bottom):
        raise InputError(
            f"{model.table.where(len(stack.media) - 1)}: give the known layers a bottom"
        )
    return Overburden(stack, bottom)


def _write_statics(path: str, statics: Statics) -> None:
    positions = dict(zip(("sx", "sy", "sz"), statics.source.T, strict=True))
    with table_output(path) as out:
        out.write(positions | {"static": statics.delay, "static_err": statics.error})
