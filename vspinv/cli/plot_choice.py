"""Telling what vsp-plot's input is."""

from matplotlib.figure import Figure

from vspinv.cli import plot_models, plot_picks, plot_tables, plot_traces
from vspinv.cli.plot_job import PICK_KINDS, Job
from vspinv.errors import InputError
from vspinv.io.grids import is_grid
from vspinv.io.tables.columns import MODELS, PICKS
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.traces.reader import holds_traces, open_source, read_traces

_OF_MEDIA = ("vp0", "vp_vertical", "a33", "c33", "alpha")
_OF_PICKS = ("rz", "depth", "md", "angle", "time")


def draw(job: Job) -> Figure:
    first, *others = job.files or ["-"]
    with open_source(first) as source:
        source.refuse_foreign()
        if holds_traces(source):
            placed = job.model is not None or job.kind == "hodogram"
            blocks = read_traces([source, *others], job.trace_options, need_geometry=placed)
            return plot_traces.draw(job, (block.traces for block in blocks), source.name)
        table = read_table([source, *others], job.table_options)
    for column, (kind, drawn) in plot_tables.BY_COLUMN.items():
        if column in table:
            job.only(job.choose(kind, [kind], table.file, "a table of another command"))
            return drawn(table)
    has_times = "time" in table or "angle" in table
    if is_grid(table) or (_has_any(table, _OF_MEDIA) and not has_times):
        return _draw_model(job, table)
    if not _has_any(table, _OF_PICKS):
        raise InputError(
            f"{table.file}: its columns are not those of picks (depth or rz), a model (vp0) or "
            "another command's table; name them with --column NAME=HEADING"
        )
    job.only("picks", "model", "phase")
    return plot_picks.draw(
        job, table, read_table(job.model, vocabulary=MODELS) if job.model else None
    )


def _draw_model(job: Job, table: Table) -> Figure:
    if job.picks and (job.kind in PICK_KINDS or (job.kind is None and not is_grid(table))):
        job.only("picks", "picks", "phase")
        return plot_picks.draw(job, read_table(job.picks, vocabulary=PICKS), table)
    reference = read_table(job.model, vocabulary=MODELS) if job.model else None
    if is_grid(table):
        return plot_models.draw_grid(job, table, reference)
    return plot_models.draw_layers(job, table, reference)


def _has_any(table: Table, names: tuple[str, ...]) -> bool:
    return any(name in table for name in names)
