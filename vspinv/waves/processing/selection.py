"""Choosing, cutting and sorting traces and picks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError, SettingError
from vspinv.survey.records import Picks, Survey
from vspinv.waves.components import axes_of_kinds, group_components
from vspinv.waves.processing.choices import SORT_KEYS
from vspinv.waves.traces import Traces

Bounds = tuple[float, float]

_AXES = {"x": 0, "e": 0, "r": 0, "y": 1, "n": 1, "t": 1, "z": 2}
# Metres or seconds by which the rounding of a stored value may put it beyond a bound.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Selection:
    """What `select` keeps: whatever meets all of the conditions that are given.

    depths: the least and greatest depth of the receiver, metres.
    offsets: the same for the source's horizontal distance from the receiver, which is negative to
        the west, or on a line that runs north to the south.
    distances: the same for that distance on any side.
    shots, traces: field record numbers; places in the input, counted from 1.
    components: some of the letters x, y and z; or e, n, r and t, as `rotate` names them.
    waves: names of waves, for picks.
    times: seconds. Traces are cut to this window; picks must lie within it.
    drop: keep all that does not meet the conditions. Traces are still cut.
    sort: keys, the slowest first, from shot, channel, trace, depth, offset, distance, azimuth and
        component. A leading minus sign reverses one. Ties keep their order.
    order: that of each recording's three traces, such as "zxy", if their kinds do not tell.

    >>> vspinv.Selection(depths=(1800, 2000), components="z").drop
    False
    """

    depths: Bounds | None = None
    offsets: Bounds | None = None
    distances: Bounds | None = None
    shots: ArrayLike | None = None
    traces: ArrayLike | None = None
    components: str | None = None
    waves: Sequence[str] | None = None
    times: Bounds | None = None
    drop: bool = False
    sort: Sequence[str] = ()
    order: str | None = None

    def __post_init__(self) -> None:
        if unknown := {key.removeprefix("-") for key in self.sort} - set(SORT_KEYS):
            raise SettingError(f"`sort` has no key {min(unknown)!r}; use {', '.join(SORT_KEYS)}")
        if self.components is not None and not set() < set(self.components) <= set(_AXES):
            raise SettingError("`components` are some of the letters x, y, z, e, n, r and t")

    @property
    def needs_all(self) -> bool:
        """Whether the choice of a trace, or its place, depends on the others."""
        return bool(self.sort or self.components)

    @property
    def needs_positions(self) -> bool:
        """Whether the positions of the traces are used, so that doubts about them matter."""
        is_sorted = {key.removeprefix("-") for key in self.sort} - {"shot", "channel", "trace"}
        return bool(self.depths or self.offsets or self.distances or self.order or is_sorted)

    def rows(self, survey: Survey, labels: Mapping[str, Floats | Ints]) -> Ints:
        """The rows to keep, in order. `labels` has those of shot, trace, channel, component and
        time that the rows have."""
        needed = {"shot": self.shots, "trace": self.traces, "component": self.components}
        needed |= {key.removeprefix("-"): key for key in self.sort}
        values = {**_measures(survey), **labels}
        for name in (name for name, given in needed.items() if given is not None):
            if name not in values:
                raise InputError(f"the input has no {name} to choose or sort by")
        bounds = {"depth": self.depths, "offset": self.offsets, "distance": self.distances}
        bounds["time"] = self.times if "time" in labels else None
        axes = self.components and [_AXES[letter] for letter in self.components]
        lists = {"shot": self.shots, "trace": self.traces, "component": axes}
        conditions = [_within(values[name], pair) for name, pair in bounds.items() if pair]
        conditions += [np.isin(values[name], it) for name, it in lists.items() if it is not None]
        conditions += [np.isin(survey.wave, self.waves)] if self.waves else []
        if self.drop and not conditions:
            raise SettingError("`drop` needs a condition that says what to drop")
        rows = np.flatnonzero(
            np.all([np.ones(len(survey), bool), *conditions], axis=0) != self.drop
        )
        keys = [(-1 if key[0] == "-" else 1) * values[key.removeprefix("-")] for key in self.sort]
        return rows[np.lexsort([key[rows] for key in keys[::-1]])] if keys else rows

    def trace_rows(self, traces: Traces) -> Ints:
        """`rows` for traces, whose samples are not needed."""
        if self.waves:
            raise SettingError("`waves` chooses among picks, and these are traces")
        labels = {"shot": traces.shot, "trace": traces.number, "channel": traces.channel}
        if self.components or any(key.endswith("component") for key in self.sort):
            axis = group_components(traces, self.order).axis
            labels["component"] = (
                axis if self.order else np.maximum(axis, axes_of_kinds(traces.kind))
            )
            if labels["component"].max() < 0:
                raise InputError(
                    "no trace's kind (byte 29) names a component; give the order of each "
                    "recording's traces, as in `order='zxy'`"
                )
        return self.rows(traces.survey, labels)


def select(record: Traces | Picks, selection: Selection) -> Traces | Picks:
    """The traces or picks that a selection keeps, in its order, with everything else unchanged.

    record: traces, or picks.
    selection: the conditions.

    >>> survey = vspinv.Survey.walkaway(offsets=[-300, 0, 300], depths=[400, 500])
    >>> (traces,) = vspinv.synthesise(survey, survey.distance / 2000)
    >>> vspinv.select(traces, vspinv.Selection(depths=(450, 550), sort=["-offset"])).number
    array([6, 5, 4])
    """
    if isinstance(record, Picks):
        return record.take(selection.rows(record.survey, {"time": record.time}))
    chosen = record.take(selection.trace_rows(record))
    return chosen if selection.times is None or not len(chosen) else cut(chosen, selection.times)


def cut(traces: Traces, times: Bounds, like: Traces | None = None) -> Traces:
    """The samples from the first to the last of `times`, in seconds from the shot.

    The window is shortened to the first trace of `like`, or of the traces themselves. A trace that
    begins later or ends sooner than that is padded with zeros.
    """
    like, interval = like or traces, traces.interval
    first, last = like.delay[0], like.delay[0] + (like.length - 1) * like.interval
    start, end = max(times[0], first), min(times[1], last)
    skipped = np.ceil((start - traces.delay) / interval - 1e-6).astype(np.intp)
    count = (
        int((end - first) / interval + 1e-6) - int(np.ceil((start - first) / interval - 1e-6)) + 1
    )
    if count < 1 or end < start:
        raise InputError(
            f"`times` holds no sample of the traces, which run from {first:g} to {last:g} s"
        )
    index = skipped[:, None] + np.arange(count)
    samples = np.take_along_axis(traces.samples, index.clip(0, traces.length - 1), axis=1)
    samples[(index < 0) | (index >= traces.length)] = 0
    return replace(traces, samples=samples, delay=traces.delay + skipped * interval)


def _measures(survey: Survey) -> dict[str, Floats]:
    east, north, _ = -survey.chord.T
    # Within a few degrees of north and south, navigation scatter would decide the side.
    side = np.where(np.abs(east) > 0.1 * np.abs(north), east, north)
    return {
        "depth": survey.receiver[:, 2],
        "offset": np.copysign(survey.offset, side),
        "distance": survey.offset,
        "azimuth": np.degrees(np.arctan2(east, north)) % 360,
    }


def _within(values: Floats | Ints, bounds: Bounds) -> Bools:
    return np.asarray((values >= bounds[0] - _ROUNDING) & (values <= bounds[1] + _ROUNDING))
