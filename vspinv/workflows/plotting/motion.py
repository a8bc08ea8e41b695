"""Hodograms of three-component traces, turned into the frame of their picked polarisations."""

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Ints, spread_out
from vspinv.errors import InputError
from vspinv.io.tables.reader import Table
from vspinv.plot import layout, style
from vspinv.plot.hodograms import MOST_ARRIVALS, Arrival, draw_hodograms
from vspinv.plot.thinning import Gather
from vspinv.waves.components import Components
from vspinv.waves.polarisation import principal_direction
from vspinv.waves.processing.orientation import tool_axes
from vspinv.waves.processing.rotation import WINDOW
from vspinv.waves.processing.signals import dominant_period

# A table of picks, and pairs of a trace and one of its rows.
Matches = tuple[Table, Ints, Ints]

_WINDOW_SAMPLES = 24


def draw_motion(
    gather: Gather, components: Components, matches: Matches | None, file: str
) -> Figure:
    """Hodograms of a few evenly chosen recordings, or of a few of their picks."""
    triples = components.triples[gather.headers.live[components.triples].any(axis=1)]
    if not len(triples):
        raise InputError(
            f"{file}: no station has three components; a hodogram needs trace kinds 12, 13 and 14 "
            "at byte 29, or `components`"
        )
    if matches is None:
        chosen = triples[spread_out(len(triples), MOST_ARRIVALS)]
        return draw_hodograms([_arrival(gather, triple, np.eye(3)) for triple in chosen])
    picks, trace, row = matches
    is_found = np.isin(trace, triples[:, 0]) & np.isfinite(picks.numbers("time")[row])
    if not is_found.any():
        raise InputError(f"{picks.file}: no pick with a time belongs to these traces; drop `picks`")
    order = np.argsort(triples[:, 0])
    triples = triples[order[np.searchsorted(triples[order, 0], trace[is_found])]]
    picks = picks.take(row[is_found])
    is_oriented = bool(np.isfinite(_polarisations(picks)).any())
    axes = _axes(gather, triples, picks) if is_oriented else np.tile(np.eye(3), (len(picks), 1, 1))
    arrivals = [
        _arrival(gather, triples[at], axes[at], picks.take(np.array([at])))
        for at in spread_out(len(picks), MOST_ARRIVALS)
    ]
    return draw_hodograms(arrivals, is_oriented)


def _axes(gather: Gather, triples: Ints, picks: Table) -> Floats:
    """For each pick, the tool's rotation that takes the recorded motion to the polarisations.

    There is one for each clamping, so a polarisation that disagrees with its trace still shows.
    """
    time, picked = picks.numbers("time"), _polarisations(picks)
    by_time = np.lexsort((time, np.isnan(picked[:, 0])))
    _, first, recording = np.unique(triples[by_time, 0], return_index=True, return_inverse=True)
    rows, windows = by_time[first], []
    for triple, onset in zip(triples[rows], time[rows], strict=True):
        record = gather.records[triple[0]]
        period = record.interval * dominant_period(_motion(gather, triple, record.times))
        times = onset + period * np.linspace(*WINDOW, _WINDOW_SAMPLES)
        windows.append(_motion(gather, triple, times))
    motion, error = principal_direction(np.array(windows))
    leading = gather.headers.take(triples[rows, 0])
    expected = np.nan_to_num(picked[rows])
    tool = tool_axes(motion, leading.survey, leading.shot, error, expected=expected)
    return tool.matrices[recording[np.argsort(by_time)]]


def _polarisations(picks: Table) -> Floats:
    return np.column_stack([picks.numbers(f"u{axis}", np.nan) for axis in "xyz"])


def _motion(gather: Gather, triple: Ints, times: Floats) -> Floats:
    return np.array([gather.records[trace].at(times) for trace in triple])


def _arrival(gather: Gather, triple: Ints, axes: Floats, pick: Table | None = None) -> Arrival:
    times, ray = gather.records[triple[0]].times, gather.survey.take(triple)
    name = f"Trace {gather.headers.number[triple].min()}"
    offset = layout.signed_offset(gather.survey)[triple[0]]
    place = f"source offset {offset:.5g} m, depth {ray.receiver[0, 2]:.5g} m"
    time, polarisation = np.nan, np.full(3, np.nan)
    if pick is not None:
        name += f", {style.short(pick.text('wave')[0]) if 'wave' in pick else 'P'}"
        time, polarisation = pick.numbers("time")[0], _polarisations(pick)[0]
    motion = axes @ _motion(gather, triple, times)
    return Arrival(f"{name}\n{place}", times, motion, ray.chord[0], time, polarisation)
