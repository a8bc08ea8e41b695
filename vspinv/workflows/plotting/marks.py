"""Joining a table of picks to the traces that are drawn, by number or by position."""

import logging
from collections import defaultdict

import numpy as np

from vspinv.arrays import Ints
from vspinv.errors import InputError
from vspinv.io.picks import positions_from
from vspinv.io.tables.reader import Table
from vspinv.plot.gather import Marks
from vspinv.plot.thinning import Gather
from vspinv.waves.components import Components
from vspinv.workflows.plotting.tables import statuses

log = logging.getLogger("vspinv")


def marks_of(gather: Gather, components: Components, table: Table) -> Marks:
    """The picks of these traces; one that belongs to three components is marked on each."""
    trace, row = matches_of(gather, components, table)
    if gather.step == 1 and not len(row):
        raise InputError(
            f"{table.file}: no pick has the number or the positions of these traces; "
            "give the picks that were made on them"
        )
    wave = table.text("wave") if "wave" in table else np.full(len(table), "P")
    status = statuses(table)
    reason = table.text("reason") if "reason" in table else np.full(len(table), "")
    reason = np.where(reason == "", status, reason)
    return Marks(trace, table.numbers("time")[row], wave[row], status[row], reason[row], row)


def matches_of(gather: Gather, components: Components, table: Table) -> tuple[Ints, Ints]:
    """Pairs of a trace and a row of picks: by `trace`, unless the positions know better."""
    if "trace" not in table:
        rows = _rows_by_position(gather, table)
    else:
        rows = _rows_by_number(gather, components, table)
        if ("rz" in table or "depth" in table) and gather.survey.distance.any():
            rows = _reconciled(rows, _rows_by_position(gather, table), table)
    trace = np.repeat(np.arange(len(rows)), [len(some) for some in rows])
    return trace, np.array([row for some in rows for row in some], dtype=np.intp)


def _rows_by_number(gather: Gather, components: Components, table: Table) -> list[list[int]]:
    # A three-component pick names one trace, and belongs to all three.
    recording_of = dict(zip(gather.headers.number.tolist(), components.recording, strict=True))
    rows_of = defaultdict(list)
    for row, number in enumerate(table.numbers("trace").tolist()):
        if number in recording_of:
            rows_of[recording_of[number]].append(row)
    return [rows_of[recording] for recording in components.recording]


def _reconciled(
    numbered: list[list[int]], placed: list[list[int]], table: Table
) -> list[list[int]]:
    """The rows of each trace. Numbers shift, or repeat, where several files were picked."""
    pairs = [(set(named), near) for named, near in zip(numbered, placed, strict=True)]
    if not any(numbered) or any(near and not named.issubset(near) for named, near in pairs):
        return [sorted(named.intersection(near)) or near for named, near in pairs]
    # With md, vsp-correct has moved the receivers; without sx, the table has only some positions.
    if not any(placed) and "sx" in table and "md" not in table:
        log.warning(
            "%s: no pick is where these traces are, so they are joined by number alone; give the "
            "picks of this file, and any `headers` or `geometry` that vsp-pick had",
            table.file,
        )
    return numbered


def _rows_by_position(gather: Gather, table: Table) -> list[list[int]]:
    from scipy.spatial import KDTree

    # A row with no position is put beyond all reach.
    given = np.nan_to_num(np.hstack(positions_from(table)), False, 1e30, 1e30, 1e30)
    ends, tree = gather.survey, KDTree(given)
    places = np.hstack([ends.source, ends.receiver])
    # Headers round positions, at worst to whole metres.
    reach = np.minimum(tree.query(places)[0], np.minimum(1.0, 0.01 * ends.distance))
    return list(tree.query_ball_point(places, reach + 1e-6, return_sorted=True))
