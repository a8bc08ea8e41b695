"""vsp-q: attenuation."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.feedback import counted, progress, strict_option, sum_up
from vspinv.cli.common.filtering import components_option, picks_option
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import trace_options
from vspinv.cli.common.values import MIN_MAX, RANGE
from vspinv.io.traces.options import TraceOptions


@command("q")
@input_files
@picks_option
@click.option(
    "--layers",
    "interfaces",
    type=RANGE,
    metavar="DEPTHS",
    help="The interfaces: 900,1400 or 500:2500:400. Without them, the whole well is one layer.",
)
@click.option(
    "--band",
    metavar="MIN:MAX",
    type=MIN_MAX,
    help="The frequencies to use, in Hz. By default from the signal-to-noise ratio.",
)
@components_option
@trace_options
@strict_option
def main(
    files: tuple[str, ...],
    output: str | None,
    trace_options: TraceOptions,
    strict: bool,
    **settings: Any,
) -> None:
    """Estimate apparent Q from the spectral ratios of the first arrivals.

    Between two levels, ln(A2/A1) = c - pi f (t2 - t1) / Q. All pairs of levels are fitted at once,
    for the shots near the well. Give the records as they were before vsp-decon, and without AGC.

    This is apparent Q: it holds scattering by thin beds as well as absorption. The errors allow
    for noise, for the way that thin beds scatter the estimate, and for a source that changes
    between tool settings. A source that drifts steadily through the survey passes for Q.

    \b
    Writes a row a layer:
      top, bottom, q, q_err
      n                         the number of levels
      status                    ok; unresolved, where the layer has under three levels,
                                is crossed in under a period, or q_err is over a third of q
      inverse_q, inverse_q_err  1/Q, whose error is symmetric
      f_min, f_max              the band

    \b
    Example:
      vsp-q --picks picks.csv --layers 1300 shots.sgy | vsp-plot -o q.png
    """
    from vspinv.io.reflections import q_columns
    from vspinv.workflows.reflections import attenuation_of

    with progress("traces") as advance:
        found = attenuation_of(files, trace_options, advance, **settings)
    with table_output(output) as table:
        table.write(q_columns(found))
    sum_up(counted(found.status), "layers", strict)
