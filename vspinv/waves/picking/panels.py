"""Cutting a survey into panels of neighbouring stations, and readying their samples."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Ints, Samples
from vspinv.survey.places import label_rows
from vspinv.waves.components import Components
from vspinv.waves.picking.cleaning import first_recorded, remove_common_mode, without_padding
from vspinv.waves.picking.clipping import normalise
from vspinv.waves.picking.hum import remove_hum
from vspinv.waves.picking.neighbours import Layout, Neighbours, typical_size
from vspinv.waves.picking.timing import TracePanel
from vspinv.waves.traces import Traces

Loader = Callable[[Ints], Samples]

# Small enough that memory is mostly the interpreter's, whatever the size of the survey.
_MOST_STATIONS = 900
_MOST_SAMPLES = 1_800_000


@dataclass(frozen=True, eq=False)
class PanelPlan:
    """A panel's stations, their live traces, and each trace's slot: station × components + axis."""

    stations: Ints
    components: int
    traces: Ints
    slot: Ints

    def assemble(self, load: Loader, headers: Traces, layout: Layout) -> TracePanel:
        """The cleaned panel."""
        traces = without_padding(load(self.traces))
        start, station = headers.delay[self.traces] / headers.interval, self.slot // self.components
        origin = np.full(len(self.stations), np.inf)
        np.minimum.at(origin, station, start)
        time = np.arange(traces.shape[1])
        for row in np.flatnonzero(start != origin[station]):
            traces[row] = np.interp(time, time + start[row] - origin[station[row]], traces[row])
        layout, slots = layout.take(self.stations), len(self.stations) * self.components
        if not np.array_equal(self.slot, np.arange(slots)):
            traces, present = np.zeros((slots, traces.shape[1]), np.float32), traces
            traces[self.slot] = present
        samples = traces.reshape(len(self.stations), self.components, -1)
        recorded, neighbours = first_recorded(samples), Neighbours.among(layout)
        normalise(samples)
        record = label_rows(np.column_stack([layout.shot, layout.record, origin]))
        remove_common_mode(samples, record, neighbours.distance)
        remove_hum(traces)
        return TracePanel(samples, headers.interval, origin, recorded, neighbours)


def plan_panels(
    headers: Traces, stations: Components, layout: Layout, length: int, by_level: bool = False
) -> list[PanelPlan]:
    """The live stations by panels, which their geometry alone sets. `layout` has a row a station.

    The panel with the shortest rays comes first, since it shows the wavelet best.
    """
    first, plans = stations.first, []
    is_live = np.bincount(stations.recording, headers.live) > 0
    traces_each = headers.live.sum() / max(is_live.sum(), 1)
    for components in (1, 3):
        chosen = np.flatnonzero(is_live & ((stations.axis[first] >= 0) == (components == 3)))
        if not len(chosen):
            continue
        order, gather = _by_gather(layout.take(chosen), by_level)
        most = min(_MOST_STATIONS, _MOST_SAMPLES / (length * max(components, traces_each)))
        for part in np.split(chosen[order], _cuts(gather, max(1, int(most)))):
            place = np.full(len(first), -1)
            place[part] = np.arange(len(part))
            rows = np.flatnonzero((place[stations.recording] >= 0) & headers.live)
            slot = place[stations.recording[rows]] * components + np.maximum(stations.axis[rows], 0)
            by_slot = np.lexsort((headers.shot[rows], slot))
            plans.append(PanelPlan(part, components, rows[by_slot], slot[by_slot]))
    distance = np.linalg.norm(layout.receiver - layout.source, axis=1)
    return sorted(plans, key=lambda plan: distance[plan.stations].mean())


def _by_gather(layout: Layout, by_level: bool) -> tuple[Ints, Ints]:
    """An order that keeps shots together, or levels where those are far longer; and the gathers."""
    by_level = by_level or typical_size(layout.station) > 4 * typical_size(layout.shot)
    gather, within = (layout.station, layout.shot) if by_level else (layout.shot, layout.station)
    order = np.lexsort((layout.record, within, gather))
    return order, gather[order]


def _cuts(gather: Ints, most: int) -> Ints:
    """Where to cut sorted gathers into even panels, between gathers where one ends nearby."""
    count = -(-len(gather) // most)
    even = np.arange(1, count) * len(gather) // count
    before, after = (np.searchsorted(gather, gather[even], side) for side in ("left", "right"))
    nearest = np.where(even - before <= after - even, before, after)
    return np.where(np.abs(nearest - even) < len(gather) // count // 3, nearest, even)
