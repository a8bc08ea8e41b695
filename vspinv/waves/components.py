"""Which traces are the components of one multicomponent recording."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Ints, RowRecord
from vspinv.errors import InputError, SettingError
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows, occurrence
from vspinv.waves.processing.choices import SENSORS
from vspinv.waves.traces import Traces

# SEG-Y trace identification codes of the x, y and z components: in-line, cross-line and vertical
# as recorded, and radial, transverse and vertical after rotation.
XYZ_KINDS, ROTATED_KINDS = (14, 13, 12), (17, 16, 15)
HYDROPHONE_KIND = 11

_AXIS_OF_KIND = {
    kind: axis for kinds in (XYZ_KINDS, ROTATED_KINDS) for axis, kind in enumerate(kinds)
}
_DEAD_KINDS = (2, 3)
_SEISMIC_KINDS = (-1, 0, 1, 11, *_DEAD_KINDS, *_AXIS_OF_KIND)


@dataclass(frozen=True, eq=False)
class Components(RowRecord):
    """A row a trace. A recording is what one receiver recorded of one firing: one trace or three.

    recording: the number of the trace's recording, counted in the order first met.
    axis: 0, 1 or 2 for x, y or z; -1 for a trace that is not one of several components.
    """

    recording: Ints
    axis: Ints

    @property
    def first(self) -> Ints:
        """Each recording's first trace."""
        return np.unique(self.recording, return_index=True)[1]

    @property
    def triples(self) -> Ints:
        """(m, 3) the x, y and z traces of each recording that has all three."""
        rows = np.full((self.recording.max(initial=-1) + 1, 3), -1)
        seated = np.flatnonzero(self.axis >= 0)
        rows[self.recording[seated], self.axis[seated]] = seated
        return rows[(rows >= 0).all(axis=1)]


def group_components(traces: Traces, components: str | None = None) -> Components:
    """Group the traces of each recording by their source and receiver, whatever their order.

    Axes come from the traces' kinds, or from `components`, such as "zxy", the order in which each
    recording's traces come. Repeats of a shot are recordings of their own.
    """
    kinds = traces.kind
    axis = axes_of_kinds(kinds)
    if not components and len(set(axis[axis >= 0].tolist())) < 2:
        return Components(np.arange(len(kinds)), np.full(len(kinds), -1))
    survey = traces.survey
    place = label_rows(np.column_stack([find_shots(survey)[1], find_stations(survey)[1]]))
    if components:
        axis = _axes_in_order(traces, place, components)
    else:
        _assign_dead_traces(axis, place, np.isin(kinds, _DEAD_KINDS))
    sensor = sensor_types(kinds, axis)
    repeat = occurrence(label_rows(np.column_stack([place, sensor, axis])), traces.shot)
    label = label_rows(np.column_stack([place, sensor, repeat]))
    first = np.unique(label, return_index=True)[1]
    return Components(np.argsort(np.argsort(first))[label], axis)


def axes_of_kinds(kinds: Ints) -> Ints:
    """The axis that each trace identification code names; -1 if it names none."""
    axis = np.full(len(kinds), -1)
    for kind, index in _AXIS_OF_KIND.items():
        axis[kinds == kind] = index
    return axis


def sensor_types(kinds: Ints, axis: Ints) -> Ints:
    """A label that the components of a geophone share, and that parts them from a hydrophone."""
    return np.where(axis >= 0, -2, np.where(np.isin(kinds, _DEAD_KINDS), 1, kinds))


def reflection_polarity(traces: Traces, sensor: str | None = None) -> Ints:
    """The sign on each trace of the reflection from a rise in impedance, relative to the direct
    wave: +1 for pressure and for strain along a fibre, and −1 for motion along the well.

    sensor: "geophone", "hydrophone" or "fibre". By default a trace of kind 11 is a hydrophone's,
        one with a gauge length is a fibre's, and any other is a geophone's.
    """
    if sensor not in (None, *SENSORS):
        raise SettingError(f"`sensor` is one of {', '.join(SENSORS)}")
    if sensor is not None:
        return np.full(len(traces.kind), -1 if sensor == "geophone" else 1)
    return np.where((traces.kind == HYDROPHONE_KIND) | (traces.gauge_length > 0), 1, -1)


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
    """A trace marked dead has lost its axis, so it takes the one that its receiver most lacks."""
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
