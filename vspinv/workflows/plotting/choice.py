"""Telling what an input is, and so which picture suits it."""

from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from vspinv.errors import InputError
from vspinv.io.grids import is_grid
from vspinv.io.las import is_las
from vspinv.io.source import ColumnSource, Input
from vspinv.io.tables.columns import MODELS, PICKS
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.reader import holds_traces, open_source, read_traces
from vspinv.workflows.plotting import models, picks, tables, traces, wells
from vspinv.workflows.plotting.request import PICK_KINDS, PlotRequest

_OF_MEDIA = ("vp0", "vp_vertical", "a33", "c33", "alpha")
_OF_PICKS = ("rz", "depth", "md", "angle", "time")


def draw_files(
    request: PlotRequest,
    files: Sequence[Input],
    table_options: TableOptions,
    trace_options: TraceOptions,
) -> Figure:
    first, *others = files or ["-"]
    if isinstance(first, ColumnSource):
        return draw_table(request, read_table(first))
    with open_source(first) as source:
        source.refuse_foreign()
        if holds_traces(source):
            placed = request.model is not None or request.kind in ("hodogram", "wavefields")
            blocks = read_traces([source, *others], trace_options, need_geometry=placed)
            return traces.draw(request, (block.traces for block in blocks), source.name)
        if is_las(source) and not others:
            return wells.draw_log(request, source)
        table = read_table([source, *others], table_options)
    return draw_table(request, table)


def content_of(table: Table) -> str:
    """What a table holds: picks, layers, grid, time-depth, orientation, or a picture's kind."""
    if own := _own_picture(table):
        return own[0]
    if all(name in table for name in ("v_interval", "v_rms", "time")):
        return "time-depth"
    if all(name in table for name in ("setting", "first_shot", "azimuth_err")):
        return "orientation"
    if is_grid(table):
        return "grid"
    if _has_any(table, _OF_MEDIA) and not _has_any(table, ("time", "angle")):
        return "layers"
    if not _has_any(table, _OF_PICKS):
        raise InputError(
            f"{table.file}: its columns are not those of picks (depth or rz), a model (vp0) or "
            "another command's table; name them with `columns='NAME=HEADING'`"
        )
    return "picks"


def draw_table(request: PlotRequest, table: Table) -> Figure:
    if own := _own_picture(table):
        kind, drawn = own
        request.only(request.choose(kind, [kind], table.file, "a table of another command"))
        return drawn(table)
    content = content_of(table)
    if content == "time-depth" and request.kind not in PICK_KINDS and request.model is None:
        return wells.draw_checkshots(request, table)
    if content in ("grid", "layers"):
        return _draw_model(request, table)
    request.only("picks", "model", "phase")
    return picks.draw(
        request, table, read_table(request.model, vocabulary=MODELS) if request.model else None
    )


def _draw_model(request: PlotRequest, table: Table) -> Figure:
    if request.picks and (
        request.kind in PICK_KINDS or (request.kind is None and not is_grid(table))
    ):
        request.only("picks", "picks", "phase")
        return picks.draw(request, read_table(request.picks, vocabulary=PICKS), table)
    reference = read_table(request.model, vocabulary=MODELS) if request.model else None
    if is_grid(table):
        return models.draw_grid(request, table, reference)
    return models.draw_layers(request, table, reference)


def _own_picture(table: Table) -> tuple[str, Callable[[Table], Figure]] | None:
    """The kind and the drawing of a table that has one picture only."""
    for columns, picture in tables.BY_COLUMNS.items():
        # Picks may carry the statics that were applied to them.
        if all(name in table for name in columns) and not ("static" in columns and "time" in table):
            return picture
    return None


def _has_any(table: Table, names: tuple[str, ...]) -> bool:
    return any(name in table for name in names)
