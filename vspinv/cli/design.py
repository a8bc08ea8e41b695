"""vsp-design: the errors that a planned survey would give."""

from typing import Any

import click

from vspinv.arrays import Floats
from vspinv.cli.common.command import INPUT_FILE, command, input_files
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.fitting import fitting_options, structure_options
from vspinv.cli.common.output import table_output, write_estimates
from vspinv.cli.common.reading import table_options
from vspinv.cli.common.values import POSITIVE, RANGE, WAVE_LIST
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval.choices import FIXABLE, USUAL_SIGMA
from vspinv.io.tables.options import TableOptions

_OF_DATA = ("outliers", "rms", "velocity_misfit")


@command("design")
@input_files
@click.option(
    "--model", required=True, metavar="FILE", type=INPUT_FILE, help="The expected layers."
)
@click.option("--offsets", type=RANGE, help="Signed distances of surface sources from the well.")
@click.option("--depths", type=RANGE, help="Depths of receivers in the well.")
@click.option("--azimuths", type=RANGE, help="Azimuths of the lines of sources.  [default: 90]")
@click.option("--waves", type=WAVE_LIST, help="Of P, SV, SH, S1, S2, S.  [default: P, or FILE's]")
@click.option(
    "--sigma",
    type=POSITIVE,
    metavar="SECONDS",
    help=f"The standard error of a pick.  [default: FILE's, or {USUAL_SIGMA:g}]",
)
@click.option(
    "--head-waves", is_flag=True, help="The picks will be first arrivals, refracted or not."
)
@click.option(
    "--curves",
    is_flag=True,
    help="Write how the errors grow as the longest offsets or the top levels are left out.",
)
@structure_options
@fitting_options(*FIXABLE)
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    model: str,
    offsets: Floats | None,
    depths: Floats | None,
    azimuths: Floats | None,
    waves: tuple[str, ...] | None,
    sigma: float | None,
    curves: bool,
    assumptions: Assumptions,
    strict: bool,
    table_options: TableOptions,
    **planned: Any,
) -> None:
    """Give the errors that vsp-interval would report for a planned survey.

    The rays are the rows of FILE or standard input, which need no times, or else run from surface
    sources at --offsets to a vertical well's --depths. The errors come from the fit's own
    covariance, linearised about the model; nothing is fitted and no noise is simulated. They are
    those of vsp-interval --start MODEL, so each layer keeps its interfaces and its symmetry: VTI,
    HTI, TTI or orthorhombic.

    It writes the model with the columns of vsp-interval, less those of the misfit.
    A row that is `unresolved` needs longer
    offsets, levels within it or more lines. Where epsilon_noise is well below epsilon_err, more or
    better picks will not help, since unseen structure sets the error.

    \b
    --curves writes a row for each layer and each smaller survey, for vsp-plot:
      cut, limit         longest_offset or top_level, and its value in metres
      top, bottom        the layer
      NAME_err, status   as above

    \b
    Examples:
      vsp-design --model expected.csv --offsets -3000:3000:50 --depths 1800:2400:15
      vsp-design --model expected.csv --curves geometry.csv | vsp-plot -o design.png
    """
    from vspinv.inverse.interval import Plan
    from vspinv.inverse.interval.design import design_survey
    from vspinv.io.results import interval_columns
    from vspinv.workflows.design import design_curves, read_design

    is_ranged = offsets is not None or depths is not None
    if (is_ranged and (files or offsets is None or depths is None)) or (
        azimuths is not None and not is_ranged
    ):
        raise click.UsageError("give both --offsets and --depths, or else a FILE of rays")
    if model == "-" and not is_ranged and "-" in (files or ["-"]):
        raise click.UsageError("the model and the rays cannot both be standard input")
    ranges = (offsets, depths, azimuths) if is_ranged else None
    earth, start, survey, errors = read_design(model, files, table_options, ranges, waves, sigma)
    plan = Plan(start=start, **planned)
    if curves:
        with table_output(output) as out, progress("surveys") as advance:
            out.write(design_curves(earth, survey, errors, assumptions, plan, advance))
    else:
        result = design_survey(earth, survey, errors, assumptions, plan)
        # With no misfit, the table cannot pass for a fit of data.
        columns = {k: v for k, v in interval_columns(result).items() if k not in _OF_DATA}
        write_estimates(output, columns, "layers", strict)
