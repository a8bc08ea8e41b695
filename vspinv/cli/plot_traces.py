"""vsp-plot's pictures of traces."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Ints
from vspinv.cli.plot_job import TRACE_KINDS, Job
from vspinv.cli.plot_picks import predicted_times
from vspinv.cli.plot_tables import statuses
from vspinv.errors import InputError
from vspinv.io.columns import MODELS, PICKS
from vspinv.io.picks import picks_from
from vspinv.io.table import Table, read_table
from vspinv.plot import style
from vspinv.plot.gather import Marks, draw_gather, ends_of
from vspinv.plot.hodograms import MOST_ARRIVALS, Arrival, draw_hodograms
from vspinv.plot.thinning import thin, times_of
from vspinv.waves.traces import Traces

# Trace identification codes of x, y and z, as recorded or as rotated.
_AXES = {14: 0, 13: 1, 12: 2, 17: 0, 16: 1, 15: 2}


def draw(job: Job, blocks: Iterable[Traces], file: str) -> Figure:
    kind = job.choose("gather", TRACE_KINDS, file, "traces")
    job.only(kind, "picks", "traces", "times", *["model"] * (kind == "gather"))
    picks = read_table(job.picks, vocabulary=PICKS) if job.picks else None
    model = read_table(job.model, vocabulary=MODELS) if job.model else None
    if (wanted := job.traces) is not None:
        blocks = (block.take(np.isin(block.number, wanted)) for block in blocks)
    if kind == "hodogram":
        stations = thin(blocks, job.times, most_traces=150, most_samples=60_000)
        return draw_hodograms(_arrivals(stations.traces, picks, file))
    gather = thin(blocks, job.times)
    if not gather.traces:
        raise InputError(f"{file}: none of its traces is among --traces, which counts from 1")
    predicted = None if model is None else predicted_times(model, ends_of(gather.traces))
    marks = None if picks is None else _marks(gather.traces, picks, every=gather.step == 1)
    figure = draw_gather(gather, marks, predicted, job.times)
    style.add_note(figure, "" if picks is None else style.tally(statuses(picks), "picks"))
    return figure


def _marks(traces: list[Traces], table: Table, every: bool) -> Marks:
    trace, row = _matches(traces, table)
    if every and not len(row):
        raise InputError(f"{table.file}: no pick has the number or the positions of these traces")
    wave = table.text("wave") if "wave" in table else np.full(len(table), "P")
    return Marks(trace, table.numbers("time")[row], wave[row], statuses(table)[row])


def _matches(traces: list[Traces], table: Table) -> tuple[Ints, Ints]:
    """Pairs of a trace and a row of picks: by `trace` where there is one, else by position."""
    if "trace" not in table:
        return _matches_by_position(traces, table)
    rows_of = defaultdict(list)
    for row, number in enumerate(table.numbers("trace").tolist()):
        rows_of[number].append(row)
    # A three-component pick names one trace, and belongs to its whole station.
    partners = {member: station for station in _stations(traces) for member in station}
    pairs = [
        (index, row)
        for index in range(len(traces))
        for member in partners.get(index, [index])
        for row in rows_of[traces[member].number[0]]
    ]
    trace, found = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    return trace, found


def _matches_by_position(traces: list[Traces], table: Table) -> tuple[Ints, Ints]:
    from scipy.spatial import KDTree

    ends, survey = ends_of(traces), picks_from(table, need_times=False).survey
    tree = KDTree(np.hstack([survey.source, survey.receiver]))
    places = np.hstack([ends.source, ends.receiver])
    gap = tree.query(places)[0]
    # Headers round positions, at worst to whole metres.
    near = np.flatnonzero(gap <= np.minimum(1.0, 0.01 * ends.distance + 1e-6))
    rows = tree.query_ball_point(places[near], gap[near] + 1e-9)
    found = np.array([row for some in rows for row in some], dtype=np.intp)
    return np.repeat(near, [len(some) for some in rows]), found


def _stations(traces: list[Traces]) -> list[list[int]]:
    """The places of the x, y and z traces of each whole station."""
    members: dict[tuple[float, ...], list[list[int]]] = defaultdict(lambda: [[], [], []])
    for index, trace in enumerate(traces):
        if (axis := _AXES.get(trace.kind[0])) is not None:
            key = (*trace.source[0], *trace.receiver[0], trace.interval, trace.samples.size)
            members[key][axis].append(index)
    return [list(one) for axes in members.values() for one in zip(*axes, strict=False)]


def _arrivals(traces: list[Traces], picks: Table | None, file: str) -> list[Arrival]:
    stations = [one for one in _stations(traces) if any(traces[index].live[0] for index in one)]
    if not stations:
        raise InputError(
            f"{file}: no station has three components; a hodogram needs trace kinds 12, 13 and 14 "
            "at byte 29, or --components"
        )
    if picks is None:
        shown = style.evenly(len(stations), MOST_ARRIVALS)
        return [_arrival([traces[index] for index in stations[place]]) for place in shown]
    by_first = {station[0]: station for station in stations}
    time = picks.numbers("time")
    pairs = zip(*(side.tolist() for side in _matches(traces, picks)), strict=True)
    found = [(first, row) for first, row in pairs if first in by_first and np.isfinite(time[row])]
    if not found:
        raise InputError(f"{picks.file}: no pick with a time belongs to these traces")
    return [
        _arrival([traces[index] for index in by_first[first]], picks.take(np.array([row])))
        for first, row in (found[place] for place in style.evenly(len(found), MOST_ARRIVALS))
    ]


def _arrival(station: list[Traces], pick: Table | None = None) -> Arrival:
    first, times = station[0], times_of(station[0])
    motion = np.array([np.interp(times, times_of(one), one.samples[0], 0, 0) for one in station])
    chord = first.receiver[0] - first.source[0]
    name = f"Trace {min(one.number[0] for one in station)}"
    place = f"offset {np.hypot(*chord[:2]):.5g} m, depth {first.receiver[0, 2]:.5g} m"
    time, polarisation = np.nan, np.full(3, np.nan)
    if pick is not None:
        name += f", {style.short(pick.text('wave')[0]) if 'wave' in pick else 'P'}"
        time = pick.numbers("time")[0]
        polarisation = np.array([pick.numbers(f"u{axis}", np.nan)[0] for axis in "xyz"])
    motion = np.nan_to_num(motion, posinf=0, neginf=0)
    return Arrival(f"{name}\n{place}", times, motion, chord, time, polarisation)
