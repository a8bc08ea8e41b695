"""Pictures of traces."""

import logging
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Ints
from vspinv.errors import InputError
from vspinv.io.picks import positions_from
from vspinv.io.tables.columns import MODELS, PICKS
from vspinv.io.tables.reader import Table, read_table
from vspinv.plot import style
from vspinv.plot.gather import Marks, draw_gather
from vspinv.plot.thinning import Gather, thin
from vspinv.rays.forward import traveltimes
from vspinv.waves.components import Components, group_components
from vspinv.waves.traces import Traces
from vspinv.workflows.plotting.motion import draw_motion
from vspinv.workflows.plotting.request import TRACE_KINDS, PlotRequest
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.predictions import subsurface_from

log = logging.getLogger("vspinv")

# Particle motion needs every sample of a period, where a gather needs only the peaks.
_MOST_SAMPLES = {"gather": 2000, "hodogram": 12_000}


def draw(request: PlotRequest, blocks: Iterable[Traces], file: str) -> Figure:
    kind = request.choose("gather", TRACE_KINDS, file, "traces")
    request.only(
        kind, "picks", "traces", "times", "components", *["model", "gain"] * (kind == "gather")
    )
    picks = read_table(request.picks, vocabulary=PICKS) if request.picks else None
    model = read_table(request.model, vocabulary=MODELS) if request.model else None
    if (wanted := request.traces) is not None:
        blocks = (block.take(np.isin(block.number, wanted)) for block in blocks)
    gather = thin(
        blocks, request.times, _MOST_SAMPLES[kind], together=3 if request.components else 1
    )
    components = group_components(gather.headers, request.components)
    if kind == "hodogram":
        matches = None if picks is None else (picks, *_matches(gather, components, picks))
        return draw_motion(gather, components, matches, file)
    predicted = None
    if model is not None:
        predicted = traveltimes(subsurface_from(model, "P"), gather.survey).time
    marks = None if picks is None else _marks(gather, components, picks)
    figure = draw_gather(
        gather, components.axis, marks, predicted, request.times, request.gain or 1.0
    )
    style.add_note(figure, "" if picks is None else style.tally(statuses(picks), "picks"))
    return figure


def _marks(gather: Gather, components: Components, table: Table) -> Marks:
    trace, row = _matches(gather, components, table)
    if gather.step == 1 and not len(row):
        raise InputError(
            f"{table.file}: no pick has the number or the positions of these traces; "
            "give the picks that were made on them"
        )
    wave = table.text("wave") if "wave" in table else np.full(len(table), "P")
    return Marks(trace, table.numbers("time")[row], wave[row], statuses(table)[row])


def _matches(gather: Gather, components: Components, table: Table) -> tuple[Ints, Ints]:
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
    # A three-component pick names one trace, and belongs to its whole station.
    station_of = dict(zip(gather.headers.number.tolist(), components.recording, strict=True))
    rows_of = defaultdict(list)
    for row, number in enumerate(table.numbers("trace").tolist()):
        if number in station_of:
            rows_of[station_of[number]].append(row)
    return [rows_of[station] for station in components.recording]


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
