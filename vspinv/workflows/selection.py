"""vsp-select on files: a stream of traces, or the rows of a table of picks."""

import logging
from collections.abc import Iterable, Iterator

import numpy as np

from vspinv.errors import InputError, SettingError
from vspinv.io.picks import positions_from
from vspinv.io.tables.reader import Table
from vspinv.io.tables.writer import Columns
from vspinv.survey.records import Survey
from vspinv.waves.processing.selection import Selection, cut
from vspinv.waves.traces import Traces
from vspinv.workflows.stream import in_order, spooled

log = logging.getLogger("vspinv")

_NOTHING = "nothing is left to write; see what the input holds with vsp-geometry -v"


def select_traces(blocks: Iterable[Traces], selection: Selection) -> Iterator[Traces]:
    """The chosen traces of a stream, cut to the selection's times."""
    first, kept = None, 0
    for block in _chosen(blocks, selection):
        if len(block):
            first, kept = first or block.take(np.arange(1)), kept + len(block)
            yield block if selection.times is None else cut(block, selection.times, first)
    if not kept:
        raise InputError(f"no trace is chosen, so {_NOTHING}")
    log.info("%d traces are kept", kept)


def _chosen(blocks: Iterable[Traces], selection: Selection) -> Iterator[Traces]:
    if selection.needs_all:
        with spooled(blocks) as store:
            yield from in_order(store, selection.trace_rows(store.geometry))
        return
    for block in blocks:
        rows = selection.trace_rows(block)
        yield block if len(rows) == len(block) else block.take(rows)


def select_picks(table: Table, selection: Selection) -> Columns:
    """The chosen rows of a table of picks, with all of its columns."""
    if selection.components or selection.order:
        raise SettingError("`components` chooses among traces, and these are picks; give `waves`")
    table.require("rz", "depth")
    wave = np.char.upper(table.text("wave")) if "wave" in table else np.full(len(table), "P")
    survey = Survey.between(*positions_from(table), np.where(wave == "", "P", wave))
    labels = {name: table.numbers(name) for name in ("shot", "trace", "channel") if name in table}
    rows = selection.rows(survey, labels | {"time": table.numbers("time", np.nan)})
    if not len(rows):
        raise InputError(f"{table.file}: no row is chosen, so nothing is left to write")
    log.info("%d of %d rows are kept", len(rows), len(table))
    return table.take(rows).columns()
