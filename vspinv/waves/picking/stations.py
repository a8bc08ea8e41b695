"""Which traces belong together: the components of a station, and repeats of a shot."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Ints, RowRecord
from vspinv.errors import InputError
from vspinv.survey.places import label_rows
from vspinv.waves.picking.neighbours import Layout, occurrence
from vspinv.waves.traces import Traces

# SEG-Y trace identification codes: in-line or radial, cross-line or transverse, vertical.
_AXIS_OF_KIND = {14: 0, 17: 0, 13: 1, 16: 1, 12: 2, 15: 2}
_DEAD_KINDS = (2, 3)
_SEISMIC_KINDS = (-1, 0, 1, 11, *_DEAD_KINDS, *_AXIS_OF_KIND)


@dataclass(frozen=True, eq=False)
class Stations(RowRecord):
    """A row a trace: its station, counted in the order first met, and its axis (x, y, z: 0, 1, 2).

    The axis is -1 for a trace that is not one of several components.
    """

    station: Ints
    axis: Ints

    @property
    def first(self) -> Ints:
        """Each station's first trace."""
        return np.unique(self.station, return_index=True)[1]


def group_stations(traces: Traces, components: str | None = None, stack: bool = False) -> Stations:
    """Group traces with one source and one receiver, whatever their order.

    Axes come from the traces' kinds, or from `components`, such as "zxy", the order in which each
    station's traces come. Repeats of a shot are stations of their own unless `stack`.
    """
    kinds = traces.kind
    axis = np.full(len(kinds), -1)
    for kind, index in _AXIS_OF_KIND.items():
        axis[kinds == kind] = index
    if not (components or stack) and len(set(axis[axis >= 0].tolist())) < 2:
        return Stations(np.arange(len(kinds)), np.full(len(kinds), -1))
    layout = Layout.of(traces)
    place = label_rows(np.column_stack([layout.shot, layout.station]))
    if components:
        axis = _axes_in_order(traces, place, components)
    elif len(set(axis[axis >= 0].tolist())) < 2:
        axis[:] = -1
    else:
        _assign_dead_traces(axis, place, np.isin(kinds, _DEAD_KINDS))
    sort = np.where(axis >= 0, -2, np.where(np.isin(kinds, _DEAD_KINDS), 1, kinds))
    repeat = occurrence(label_rows(np.column_stack([place, sort, axis])), traces.shot)
    label = label_rows(np.column_stack([place, sort, repeat * (not stack)]))
    first = np.unique(label, return_index=True)[1]
    return Stations(np.argsort(np.argsort(first))[label], axis)


def _axes_in_order(traces: Traces, place: Ints, components: str) -> Ints:
    seismic = np.flatnonzero(np.isin(traces.kind, _SEISMIC_KINDS))
    count = np.bincount(place[seismic])[place[seismic]]
    if (uneven := np.flatnonzero(count % 3)).size:
        raise InputError(
            f"trace {traces.number[seismic[uneven[0]]]}: its source and receiver have "
            f"{count[uneven[0]]} traces, not three a shot; check the geometry with vsp-geometry, "
            "or leave out `components`"
        )
    axes = np.array(["xyz".index(letter) for letter in components])
    axis = np.full(len(place), -1)
    axis[seismic] = axes[occurrence(place[seismic], traces.shot[seismic]) % 3]
    return axis


def _assign_dead_traces(axis: Ints, place: Ints, dead: Bools) -> None:
    """A trace marked dead has lost its axis, so it takes the one that its station most lacks."""
    if not dead.any():
        return
    count = np.zeros((place.max() + 1, 3), np.intp)
    np.add.at(count, (place[axis >= 0], axis[axis >= 0]), 1)
    rows = np.flatnonzero(dead)
    turn = occurrence(place[rows])
    for now in range(turn.max() + 1):
        now_dead = rows[turn == now]
        axis[now_dead] = count[place[now_dead]].argmin(axis=1)
        count[place[now_dead], axis[now_dead]] += 1
