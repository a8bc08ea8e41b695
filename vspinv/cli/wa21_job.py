"""The work of vsp-wa21, and the columns of its result."""

import math

import click
import numpy as np

from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import naming_the_file
from vspinv.cli.results import estimate_columns, write_estimates
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.wa21.fit import fit_tensor
from vspinv.inverse.wa21.recipe import FIXABLE, Method, Recipe, Symmetry
from vspinv.inverse.wa21.result import TensorEstimate
from vspinv.io.models import medium_columns
from vspinv.io.picks import read_picks
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.writer import Columns
from vspinv.media import weak
from vspinv.media.thomsen import Thomsen

_VERDICT = ("fixed", "angle_min", "angle_max", "n", "outliers", "rms", "velocity_misfit", "status")


def run(
    files: tuple[str, ...],
    method: Method,
    symmetry: Symmetry,
    alpha: float | None,
    beta: float | None,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    output: str | None,
) -> None:
    if wrong := [name for name in assumptions.fix if name not in FIXABLE[symmetry]]:
        raise click.UsageError(
            f"with --symmetry {symmetry}, --fix takes {', '.join(FIXABLE[symmetry])}, "
            f"and not {wrong[0]}"
        )
    picks, table = read_picks(files, table_options)
    with naming_the_file(table.file), progress("fitting") as advance:
        result = fit_tensor(picks, assumptions, Recipe(method, symmetry, alpha, beta), advance)
    write_estimates(output, _columns(result), "results", strict)


def _columns(result: TensorEstimate) -> Columns:
    medium = result.estimate.medium
    usual = estimate_columns([result.estimate], tilted=True)
    cells = (
        {"alpha": result.alpha, "beta": result.beta}
        | {name: result.parameters.get(name, math.nan) for name in weak.NAMES}
        | {f"{name}_err": result.errors.get(name, math.nan) for name in weak.NAMES}
    )
    columns: Columns = {name: np.array([value]) for name, value in cells.items()}
    columns |= medium_columns([medium if result.is_determined else None], "stiffness")
    if isinstance(medium, Thomsen):
        columns |= {name: usual[name] for name in usual if name not in ("top", "bottom", *_VERDICT)}
    columns |= {
        "rank": np.array([result.rank]),
        "unknowns": np.array([result.unknowns]),
        "unresolved": np.array([" ".join(result.unresolved)]),
    }
    return columns | {name: usual[name] for name in _VERDICT}
