"""vsp-select: choose, drop, cut and sort traces or picks."""

import re
from functools import partial
from typing import Any

import click

from vspinv.arrays import Floats
from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.filtering import BOUNDS, ORDER, run_stream
from vspinv.cli.common.output import table_output
from vspinv.cli.common.reading import table_options, trace_options
from vspinv.cli.common.values import WAVE_LIST, Range
from vspinv.io.tables.options import TableOptions
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.processing.choices import SORT_KEYS


class _Numbers(Range):
    """A range of whole numbers, whose step is 1 unless it is given."""

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> Floats:
        parts = (re.sub(r"^([^:]+:[^:]+)$", r"\1:1", part) for part in value.split(","))
        return super().convert(",".join(parts), param, ctx)


def _keys(text: str) -> tuple[str, ...]:
    return tuple(key.strip().lower() for key in text.split(","))


def _letters(text: str) -> str:
    return text.replace(",", "").lower()


@command("select")
@input_files
@click.option("--depths", metavar="MIN:MAX", type=BOUNDS, help="Receiver depths, in metres.")
@click.option(
    "--offsets",
    metavar="MIN:MAX",
    type=BOUNDS,
    help="Source offsets, negative west of the receiver.",
)
@click.option("--distances", metavar="MIN:MAX", type=BOUNDS, help="Source offsets on any side.")
@click.option("--shots", metavar="LIST", type=_Numbers(), help="Record numbers, such as 3,7,10:20.")
@click.option("--traces", metavar="LIST", type=_Numbers(), help="Places in the input, from 1.")
@click.option(
    "--components", metavar="LETTERS", type=_letters, help="Some of x, y and z; or e, n, r and t."
)
@click.option("--waves", type=WAVE_LIST, help="For picks: some of P, SV, SH, S1, S2 and S.")
@click.option(
    "--times",
    metavar="MIN:MAX",
    type=BOUNDS,
    help="Cut traces to these seconds; keep picks within.",
)
@click.option("--drop", is_flag=True, help="Drop what meets the conditions, and keep the rest.")
@click.option(
    "--sort",
    metavar="KEYS",
    type=_keys,
    help=f"Sort by some of {', '.join(SORT_KEYS)}, the slowest first; -KEY descends.",
)
@click.option(
    "--order",
    metavar="ORDER",
    type=ORDER,
    help="The order of each recording's three traces, such as zxy, where byte 29 does not tell.",
)
@click.option("--segy", is_flag=True, help="Write SEG-Y even if the input is SU.")
@trace_options
@table_options
def main(
    files: tuple[str, ...],
    output: str | None,
    segy: bool,
    sort: tuple[str, ...] | None,
    trace_options: TraceOptions,
    table_options: TableOptions,
    **conditions: Any,
) -> None:
    """Choose, drop, cut and sort traces or picks.

    What meets all of the conditions is kept. Bounds are inclusive, and either may be left out.
    Traces keep their samples and header words, and rows of picks keep all their columns. On a line
    that runs north, offsets are negative to the south.

    With no options it converts SEG-2, fibre files and any SEG-Y to big-endian IEEE SEG-Y, and
    writes the positions of --geometry into the headers. --sort and --components keep the traces in
    a temporary file (TMPDIR); everything else streams.

    \b
    Examples:
      vsp-select --depths 1800:1800 --components z < survey.sgy | vsp-plot -o level.png
      vsp-select --shots 17,40:43 --drop < survey.sgy > edited.sgy
      vsp-select --geometry depths.csv *.sg2 > survey.sgy
      vsp-select --distances :2000 picks.csv | vsp-interval
    """
    from vspinv.io.source import open_source
    from vspinv.io.tables.lines import text_encoding
    from vspinv.io.traces.formats import holds_traces
    from vspinv.waves.processing.selection import Selection
    from vspinv.workflows.selection import select_picks, select_traces

    selection, (first, *others) = Selection(sort=sort or (), **conditions), files or ["-"]
    with open_source(first) as source:
        source.refuse_foreign()
        is_text = table_options.encoding or text_encoding(source)
        if is_text and not holds_traces(source):
            from vspinv.io.tables.columns import PICKS
            from vspinv.io.tables.reader import read_table

            table = read_table([source, *others], table_options, vocabulary=PICKS)
            with table_output(output) as out:
                out.write(select_picks(table, selection))
            return
        run_stream(
            partial(select_traces, selection=selection),
            *([source, *others], output, trace_options),
            need_geometry=selection.needs_positions or trace_options.geometry is not None,
            keep_su=not segy,
        )
