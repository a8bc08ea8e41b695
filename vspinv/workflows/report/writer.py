"""vsp-report on files."""

from importlib import import_module
from os import PathLike

from vspinv.errors import InputError
from vspinv.io.destination import Output, open_output
from vspinv.io.source import Inputs, Source
from vspinv.io.tables.options import TableOptions
from vspinv.io.traces.options import TraceOptions


def make_report(
    files: Inputs,
    path: Output,
    title: str | None = None,
    *,
    table_options: TableOptions | None = None,
    trace_options: TraceOptions | None = None,
) -> None:
    """Write the HTML page of vsp-report, as the same bytes every time. It needs the extra `plot`.

    files: traces, picks, models, logs and the tables of other commands, in any order.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.
    title: in place of "Borehole seismic report".
    table_options, trace_options: what the files do not say of themselves.

    >>> rock = vspinv.Stack.homogeneous(vspinv.Thomsen(2000, 1000, epsilon=0.2, delta=0.1))
    >>> survey = vspinv.Survey.walkaway(range(0, 1001, 100), [400, 500])
    >>> vspinv.write_model(vspinv.fit_apparent(vspinv.traveltimes(rock, survey).picks()), "fit.csv")
    >>> vspinv.make_report(["fit.csv"], "report.html", "Well A")
    >>> "Both levels are resolved" in Path("report.html").read_text(encoding="utf-8")
    True
    """
    for library in ("jinja2", "matplotlib"):
        try:
            import_module(library)
        except ImportError:
            raise InputError(
                f"a report needs {library}, of the extra plot; run pip install 'vspinv[plot]'"
            ) from None
    from vspinv.workflows.report.contents import sections_of
    from vspinv.workflows.report.inputs import read_files
    from vspinv.workflows.report.page import render

    paths = [files] if isinstance(files, str | PathLike | Source) else files or ["-"]
    options = table_options or TableOptions()
    inputs = read_files(paths, options, trace_options or TraceOptions())
    page = render(title or "Borehole seismic report", sections_of(inputs, options), inputs)
    with open_output(path) as stream:
        stream.write(page)
