"""The picture of one shot at several steps of its processing."""

from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from vspinv.errors import InputError
from vspinv.io.picks import read_picks
from vspinv.io.traces.origin import Origin
from vspinv.plot.reflections import draw_wavefields
from vspinv.waves.components import group_components
from vspinv.waves.processing.arrivals import picks_of
from vspinv.waves.processing.wavefields.shots import by_shot_point
from vspinv.waves.traces import Traces, TraceStore
from vspinv.workflows.plotting.request import PlotRequest
from vspinv.workflows.stream import spooled


def draw(request: PlotRequest, blocks: Iterable[Traces]) -> Figure:
    """A panel for each file: the vertical component of its shot nearest the well."""
    request.only("wavefields", "picks", "traces", "times", "components", "gain")
    picks, panels = read_picks(request.picks)[0] if request.picks else None, []
    for file, own in groupby(blocks, lambda block: Origin.of(block).file):
        with spooled(own) as store:
            gather = _nearest_gather(request, store, file)
        time = np.full(len(gather), np.nan)
        if picks is not None:
            time = picks_of(gather, picks).time
        panels.append((Path(file).name, gather, time))
    return draw_wavefields(panels, request.times, request.gain or 1.0)


def _nearest_gather(request: PlotRequest, store: TraceStore, file: str) -> Traces:
    geometry, shot_point = store.geometry, by_shot_point(store)
    chosen = ~np.isin(group_components(geometry, request.components).axis, (0, 1))
    if request.traces is not None:
        chosen &= np.isin(1 + np.arange(len(chosen)), request.traces)
    if not (chosen & geometry.live).any():
        raise InputError(f"{file}: no vertical component among these traces is live")
    count = np.bincount(shot_point, chosen & geometry.live)
    offset = np.bincount(shot_point, np.where(chosen & geometry.live, geometry.survey.offset, 0))
    nearest = np.where(2 * count > count.max(), offset / count.clip(1), np.inf).argmin()
    rows = np.flatnonzero(chosen & (shot_point == nearest))
    # Of the repeats at one depth, the first live one is drawn.
    rows = rows[np.argsort(~geometry.live[rows], kind="stable")]
    return store.take(np.sort(rows[np.unique(geometry.receiver[rows, 2], return_index=True)[1]]))
