"""A table of positions and times that stands in for trace headers, and the reverse."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.io.picks import position_columns
from vspinv.io.source import Input
from vspinv.io.tables.columns import GEOMETRY
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.tables.writer import Columns
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.recording import LONGEST_DELAY, POSITIONS, Recording

log = logging.getLogger("vspinv")


def geometry_columns(block: TraceBlock) -> Columns:
    """How a block's headers were understood, a row a trace, as `GeometryTable` reads it."""
    traces = block.traces
    return {
        "trace": traces.number,
        "shot": traces.shot,
        "channel": block.channel,
        **position_columns(traces.source, traces.receiver),
        "kind": traces.kind,
        "delay": traces.delay,
        "status": block.status,
    }


class GeometryTable:
    """Positions and delays by `trace`, or else by `shot`, `channel` or both.

    What the table lacks stays as the headers have it. A lone row needs no key, unless it has a
    receiver's depth. Along a fibre, rows by `channel` or `distance` alone are interpolated.
    """

    def __init__(self, path: Input) -> None:
        table = read_table(path, vocabulary=GEOMETRY)
        table.require(*POSITIONS, "offset", "depth", "md", "delay", "shot_time")
        self._file, self._values = table.file, _values(table)
        if len(table) > 1 or "rz" in self._values:
            table.require("trace", "shot", "channel", "distance")
        keys = ["trace"] if "trace" in table else ["shot", "channel"]
        self._keys = {name: table.filled(name) for name in keys if name in table}
        if "distance" in table and not self._keys:
            self._keys = {"distance": table.filled("distance")}
        if "trace" in table:
            table.refuse(self._keys["trace"] < 1, "trace counts from 1; add 1 to each")
        self._has_warned = False
        self._has_bare_distance = "distance" in table and not table.has_unit("distance").all()
        self._from_sea = table.is_derived("rz")
        self._ground = table.filled("source_elevation", 0.0)
        is_clocked = "shot_time" in table and "delay" not in table
        self._shot_times = _shot_times(table) if is_clocked else None
        listed = self._listed(self._keys, len(table))
        self._rows = {key: row for row, key in reversed(list(enumerate(listed)))}
        first = [self._rows[key] for key in listed]
        for values in self._values.values():
            table.refuse(
                values != values[first],
                f"this {' and '.join(self._keys)} has another position above; keep one row",
            )

    @property
    def names(self) -> set[str]:
        """The values that the table gives."""
        return set(self._values) | (set() if self._shot_times is None else {"delay"})

    def is_outside(self, recording: Recording) -> Bools:
        """Which channels of a fibre come before the table's first or after its last."""
        if recording.fibre is None or not {"channel", "distance"} & self._keys.keys():
            return np.zeros(len(recording.channel), bool)
        place, listed = self._along_fibre(recording)
        return np.asarray((place < listed.min()) | (place > listed.max()))

    def apply(self, recording: Recording, labels: Mapping[str, Ints], needed: Bools) -> Recording:
        """The recording with the table's values in place. Each `needed` trace must have a row."""
        columns = self._values | self._delays(recording) | {"ground": self._ground}
        if recording.fibre is not None and list(self._keys) in (["channel"], ["distance"]):
            place, listed = self._along_fibre(recording)
            order, is_listed = np.argsort(listed), ~self.is_outside(recording)
            given = {
                name: np.interp(place, listed[order], columns[name][order]) for name in columns
            }
        else:
            rows = self._rows_of(labels, needed)
            given, is_listed = {name: values[rows] for name, values in columns.items()}, rows >= 0
        if self._shot_times is not None and (np.abs(given["delay"][needed]) > LONGEST_DELAY).any():
            raise InputError(
                f"{self._file}: shot_time is not within {LONGEST_DELAY:g} s of the first sample, "
                f"at {recording.clock}; check its time zone, or cut the shot out with DASCore"
            )
        self._doubt_line(recording)
        ground = given.pop("ground")
        if "sz" in given:
            recording = replace(recording, ground=ground, wellhead=0.0)
        if "rz" in given:
            recording = replace(recording, from_wellhead=not self._from_sea)
        values = dict(recording.values)
        values |= {name: np.where(is_listed, given[name], values[name]) for name in given}
        return replace(recording, values=values)

    def _rows_of(self, labels: Mapping[str, Ints], needed: Bools) -> Ints:
        if "distance" in self._keys:
            raise InputError(f"{self._file}: only a fibre has a distance; add trace or channel")
        rows = np.array([self._rows.get(key, -1) for key in self._listed(labels, len(needed))])
        if (lost := needed & (rows < 0)).any():
            named = (f"{name} {labels[name][lost][0]}" for name in {"trace": 0} | self._keys)
            raise InputError(f"{self._file}: no row for {', '.join(named)}; add one")
        return rows

    def _along_fibre(self, recording: Recording) -> tuple[Floats, Floats]:
        """The places of the traces and of the rows, by distance or by channel."""
        assert recording.fibre is not None
        if "distance" in self._keys:
            if np.isnan(recording.fibre).any():
                raise InputError(f"{self._file}: this fibre file has no distances; give channel")
            if recording.is_fibre_converted and self._has_bare_distance:
                self._has_bare_distance = False
                log.warning(
                    "%s: distance is read as metres, but the fibre file has another unit; head "
                    "the column distance_ft, or distance_m to confirm",
                    self._file,
                )
            return recording.fibre[recording.channel - 1].round(6), self._keys["distance"]
        listed, count = self._keys["channel"], len(recording.fibre)
        if listed.min() < 1 or listed.max() > count:
            raise InputError(
                f"{self._file}: channel runs from {listed.min():g} to {listed.max():g}, but the "
                f"fibre's count from 1 to {count} in its file; renumber them, or give distance"
            )
        return recording.channel.astype(float), listed

    def _delays(self, recording: Recording) -> dict[str, Floats]:
        if self._shot_times is None:
            return {}
        if recording.clock is None:
            raise InputError(f"{self._file}: these traces have no clock for shot_time; give delay")
        return {"delay": (recording.clock - self._shot_times) / np.timedelta64(1, "s")}

    def _doubt_line(self, recording: Recording) -> None:
        """A seismograph numbers its receivers along a line, even when they hang in a well."""
        is_line = recording.original is None and np.ptp(recording.values["rx"]) > 0
        if is_line and "rz" in self._values and "rx" not in self._values and not self._has_warned:
            self._has_warned = True
            log.warning(
                "%s: the receivers get these depths but keep the file's x, which varies; for a "
                "vertical well add offset, and otherwise rx",
                self._file,
            )

    def _listed(self, labels: Mapping[str, Ints | Floats], count: int) -> list[tuple[float, ...]]:
        columns = [labels[name].tolist() for name in self._keys]
        return list(zip(*columns, strict=True)) if columns else [()] * count


def _values(table: Table) -> dict[str, Floats]:
    values = {name: table.filled(name) for name in (*POSITIONS, "delay") if name in table}
    if "offset" in table and ("sx" not in table or table.is_derived("sx")):
        level = dict.fromkeys(("sy", "rx", "ry"), np.zeros(len(table)))
        values = level | {"sx": table.filled("offset")} | values
    if "source_elevation" in table:
        values["sz"] = values.get("sz", 0.0) - table.filled("source_elevation")
    if "rz" not in values and "depth" in table:
        values["rz"] = table.filled("depth")
    elif "rz" not in values and "md" in table:
        values["rz"] = table.filled("md")
        log.warning(
            "%s: md is taken as rz, which holds only in a vertical well; pass the picks through "
            "vsp-correct --deviation, and name the column depth to confirm",
            table.file,
        )
    if "delay" in values:
        table.refuse(
            (np.abs(values["delay"]) > LONGEST_DELAY) & ~table.has_unit("delay"),
            "delay is too large for seconds; name the column delay_ms, or delay_s to confirm",
        )
    return values


def _shot_times(table: Table) -> "np.ndarray[tuple[int], np.dtype[np.datetime64]]":
    texts, times = table.text("shot_time").tolist(), np.empty(len(table), "M8[ns]")
    for row, text in enumerate(texts):
        try:
            times[row] = np.datetime64(text.removesuffix("Z") if ":" in text else "NaT")
        except ValueError:
            times[row] = np.datetime64("NaT")
    table.refuse(np.isnat(times), "shot_time is not a time; write it as 2024-05-17T09:30:00.125")
    return times
