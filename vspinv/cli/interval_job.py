"""The work of vsp-interval: its tables in, and its tables out."""

import logging
import math
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import naming_the_file
from vspinv.cli.common.output import table_output
from vspinv.cli.results import estimate_columns, twin_columns, write_estimates
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import Overburden, Plan, Start, Statics, fit_interval
from vspinv.inverse.interval.choices import LayerSymmetry, Method
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.io.tables.options import TableOptions
from vspinv.media.hti import Hti
from vspinv.media.symmetry import nearest
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.survey.records import Picks

log = logging.getLogger("vspinv")


def run(
    files: tuple[str, ...],
    output: str | None,
    interfaces: Floats | None,
    start: str | None,
    known: str | None,
    method: Method,
    head_waves: bool,
    statics: bool,
    statics_out: str | None,
    symmetry: LayerSymmetry,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
) -> None:
    picks, table = read_picks(files, table_options)
    plan = Plan(
        interfaces,
        None if start is None else _read_start(start),
        None if known is None else _read_known(known, picks),
        method,
        head_waves,
        statics or statics_out is not None,
        symmetry,
    )
    with naming_the_file(table.file), progress("steps") as advance:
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
    about_vertical = np.isfinite(model.table.numbers("vp_vertical", math.nan))
    media: list[Thomsen | Hti] = []
    for row, given in enumerate(stack.media):
        medium = given if isinstance(given, Thomsen) else _nearest_ti(given, model.table.where(row))
        written = Hti.from_thomsen(medium) if about_vertical[row] and medium.tilt == 90 else medium
        media.append(
            written if has_vs0[row] or medium is not given else replace(written, vs0=math.nan)
        )
    return Start(tuple(media), stack.interfaces)


def _nearest_ti(medium: Stiffness, where: str) -> Thomsen:
    found = nearest(medium.voigt, "ti")
    thomsen = found.thomsen()
    if thomsen is None:
        raise InputError(f"{where}: no Thomsen parameters describe this; give vp0 and vs0")
    log.info("%s: starting from the nearest TI medium, %.2g %% away", where, 100 * found.distance)
    # Rounded stiffnesses leave an upright or level axis a hair off, which would make it TTI.
    return replace(thomsen, tilt=float(round(thomsen.tilt, 2)))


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
