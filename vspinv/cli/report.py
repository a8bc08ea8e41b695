"""vsp-report: the job, for a client."""

from typing import Any

import click

from vspinv.cli.common.command import command, input_files
from vspinv.cli.common.output import byte_output, draw_without_display
from vspinv.cli.common.reading import table_options, trace_options


@command("report")
@input_files
@click.option("--title", help="The heading, as it is written.  [default: Borehole seismic report]")
@table_options
@trace_options
def main(files: tuple[str, ...], output: str | None, **options: Any) -> None:
    """Write one HTML page that reports a job, from the files that the other commands wrote.

    Reads any mix of traces, picks, residuals, statics, models, time-depth tables, LAS logs, tool
    orientations, corridor stacks, Q tables and images, in any order. Any other file is refused.

    The page opens with the main result and its caveats in plain words: which depths are resolved,
    what was assumed, and what would narrow the errors. Each file then has its pictures, and its
    tables rounded to their errors. Last come the files' names and SHA-256 checksums.

    Nothing is fitted or traced: every statement is read from the files. The page needs no network
    and has no scripts, and a browser prints it to PDF. The same files give the same bytes.

    \b
    Examples:
      vsp-report shots.sgy picks.csv model.csv statics.csv > report.html
      vsp-report --title "Well A" checkshots.csv layers.csv tied.las -o report.html
    """
    from vspinv.workflows.report.writer import make_report

    if files.count("-") > 1:
        raise click.UsageError("only one FILE can be standard input")
    draw_without_display()
    with byte_output(output) as stream:
        if stream.isatty():
            raise click.UsageError("the output is an HTML page; redirect it, or give -o FILE")
        make_report(files, stream, **options)
