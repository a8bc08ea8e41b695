"""SEG-2, the format of engineering seismographs (Pullan 1990, Geophysics 55, 1260).

A file descriptor holds a pointer to each trace. Both have strings of the form `KEYWORD value`.
"""

import math
import re
import struct
from collections.abc import Iterator
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from vspinv import limits
from vspinv.arrays import Floats, Samples
from vspinv.errors import InputError
from vspinv.io.source import Source
from vspinv.io.tables.cells import shortened
from vspinv.io.tables.units import LENGTH
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.recording import (
    LONG_DELAY,
    POSITIONS,
    HeaderDoubt,
    Recording,
    refuse_header_options,
    traces_per_block,
)

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_SIGNATURE = re.compile(rb"\x55\x3a\x01\0|\x3a\x55\0\x01")
_DESCRIPTOR, _TRACE_ID = 32, 0x4422
_PADDING = 4096
# Data format codes, their words, and the bytes that four samples take. 3 is SEG-D's 20-bit float.
_FORMATS = {1: ("i2", 8), 2: ("i4", 16), 3: ("i2", 10), 4: ("f4", 16), 5: ("f8", 32)}
_UNITS = {**LENGTH, "centimeters": 0.01, "centimetres": 0.01, "none": 1.0, "": 1.0}
# SEG-Y's trace identification codes, by keyword and the first word of its value.
_KINDS = {
    "TRACE_TYPE": {"DEAD": 2, "TEST": 7, "UPHOLE": 5},
    "REGISTRATION_DIRECTION": {"X": 14, "Y": 13, "Z": 12},
    "RECEIVER": {"VERTICAL": 12, "SH": 13, "SV": 14},
}


class _Trace(NamedTuple):
    samples: Samples
    interval: float
    values: list[float]
    shot: int | None
    channel: int
    kind: int
    fold: int


def recognises(source: Source) -> bool:
    start = bytes(source.peek(6))
    order = _ORDERS.get(start[:2])
    if order is None or len(start) < 6:
        return False
    # An SU file may begin with the same two bytes, as a trace number.
    revision, pointer_bytes = struct.unpack_from(order + "2H", start, 2)
    return bool(revision <= 2 and pointer_bytes % 4 == 0 and (revision or pointer_bytes))


def read(source: Source, options: TraceOptions) -> Iterator[Recording]:
    refuse_header_options(source.name, "SEG-2", options)
    file = _File(source)
    traces = file.traces(options.interval)
    for (count, interval), alike in groupby(traces, lambda it: (len(it.samples), it.interval)):
        while block := list(islice(alike, traces_per_block(4 * count))):
            samples, _, rows, shots, channels, kinds, folds = zip(*block, strict=True)
            values = dict(zip((*POSITIONS, "delay"), np.array(rows).T, strict=True))
            yield Recording(
                np.array(samples),
                interval,
                values,
                None if None in shots else np.array(shots),
                np.array(channels),
                np.array(kinds),
                f"SEG-2, lengths in {file.unit or 'metres'}, descaled",
                ground=0.0 - values["sz"],
                doubts=_doubts(file.strings, values["delay"]),
                fold=np.array(folds),
            )
    rest = bytes(source.peek(_PADDING + 1))
    following = _SIGNATURE.search(rest)
    source.read(following.start() if following else len(rest) * (len(rest) <= _PADDING))


def _doubts(strings: dict[str, str], delay: Floats) -> Iterator[HeaderDoubt]:
    if "SUMMIT" in strings.get("INSTRUMENT", "").upper() and delay.max() > 0:
        yield HeaderDoubt(
            ("delay",),
            f"DELAY puts the first sample {delay.max():g} s after the shot, but Summit recorders "
            f"write a pre-trigger so; if it is one, give --first-sample {-delay.max():g}",
        )
    elif abs(delay[0]) > LONG_DELAY:
        message = f"DELAY is {delay[0]:g} s; if it is in ms, give --first-sample {delay[0] / 1e3:g}"
        yield HeaderDoubt(("delay",), message)


class _File:
    """One file in a stream. It holds only the bytes that a pointer still leads to."""

    def __init__(self, source: Source) -> None:
        self._source, self._passed, self._where = source, 0, source.name
        head = self._bytes(0, _DESCRIPTOR)
        self._order = _ORDERS[head[:2]]
        size, count = struct.unpack_from(self._order + "2H", head, 4)
        if not 0 < 4 * count <= size:
            raise self._damaged(f"{count} traces, with room for {size // 4} pointers")
        self._terminator = head[9 : 9 + min(max(head[8], 1), 2)]
        self._pointers = np.frombuffer(self._bytes(_DESCRIPTOR, 4 * count), self._order + "u4")
        start, first = _DESCRIPTOR + size, int(self._pointers.min())
        if not start <= first <= start + limits.SEG2_STRINGS:
            raise self._damaged(f"a trace is said to begin at byte {first:,}")
        self.strings = self._strings(self._bytes(start, first - start))
        self.unit = self.strings.get("UNITS", "").lower()
        if self.unit not in _UNITS:
            raise self._damaged(f"UNITS {shortened(self.unit)} is no length")

    def traces(self, interval: float | None) -> Iterator[_Trace]:
        pointers = self._pointers.astype(np.int64)
        earliest = np.minimum.accumulate(pointers[::-1])[::-1]
        order = np.argsort(pointers, kind="stable")
        room = np.empty(len(pointers))
        room[order] = np.diff(pointers[order], append=np.inf)
        end = 0
        for index, pointer in enumerate(pointers.tolist()):
            self._where = f"{self._source.name}, trace {index + 1}"
            self._pass_to(int(earliest[index]))
            samples, strings, size = self._trace_at(pointer, room[index])
            end = max(end, pointer + size)
            yield self._understood(samples, self.strings | strings, index + 1, interval)
        self._pass_to(end)

    def _trace_at(self, pointer: int, room: float) -> tuple[Floats, dict[str, str], int]:
        """The samples, the strings and the size in bytes of a trace."""
        head = self._bytes(pointer, _DESCRIPTOR)
        mark, size, _, count, code = struct.unpack_from(self._order + "2H2IB", head)
        if mark != _TRACE_ID or size < _DESCRIPTOR:
            raise self._damaged(f"no trace descriptor at byte {pointer:,}")
        if code not in _FORMATS:
            raise self._damaged(f"data format code {code} is not one of 1 to 5")
        if not 0 < count <= limits.SAMPLES:
            raise self._damaged(
                f"{count:,} samples are none, or over the limit of {limits.SAMPLES:,}"
            )
        word, per_four = _FORMATS[code]
        length = -(-count // 4) * per_four if code == 3 else count * per_four // 4
        if size + length > room:
            raise self._damaged(f"its {count:,} samples run into another trace")
        strings = self._strings(self._bytes(pointer + _DESCRIPTOR, size - _DESCRIPTOR))
        stored = np.frombuffer(self._bytes(pointer + size, length), self._order + word)
        return _from_20_bits(stored)[:count] if code == 3 else stored, strings, size + length

    def _understood(
        self, samples: Floats, strings: dict[str, str], place: int, interval: float | None
    ) -> _Trace:
        def numbers(keyword: str, *absent: float) -> list[float]:
            try:
                found = [float(cell) for cell in _cells(strings.get(keyword, ""))[: len(absent)]]
            except ValueError:
                found = [math.nan]
            if not all(abs(value) < 1e15 for value in found):
                raise self._damaged(f"{keyword} {shortened(strings[keyword])} is not a number")
            return [*found, *absent[len(found) :]]

        if not (interval := interval or numbers("SAMPLE_INTERVAL", 0)[0]) > 0:
            raise InputError(f"{self._where}: no SAMPLE_INTERVAL; give it with --dt SECONDS")
        # The third number of a location is an elevation.
        scale = _UNITS[self.unit] * np.array([1, 1, -1])
        ends = [scale * numbers(f"{end}_LOCATION", 0, 0, 0) + 0.0 for end in ("SOURCE", "RECEIVER")]
        with np.errstate(over="ignore", invalid="ignore"):
            descaled = (samples * (numbers("DESCALING_FACTOR", 1)[0] or 1.0)).astype(np.float32)
        shot = re.match(r"[-+]?\d{1,15}\b", strings.get("SHOT_SEQUENCE_NUMBER", ""))
        fold = re.match(r"\d{1,9}\b", strings.get("STACK", ""))
        return _Trace(
            descaled,
            interval,
            [*ends[0], *ends[1], *numbers("DELAY", 0.0)],
            int(shot[0]) if shot else None,
            round(numbers("CHANNEL_NUMBER", place)[0]),
            _kind(strings),
            max(int(fold[0]), 1) if fold else 1,
        )

    def _strings(self, data: bytes) -> dict[str, str]:
        """Each string begins with its length in two bytes, and a length of 0 ends them."""
        strings, at = {}, 0
        while at + 2 < len(data) and (size := struct.unpack_from(self._order + "H", data, at)[0]):
            text = data[at + 2 : at + size]
            # A space cannot end a string, since it also follows the keyword.
            text = text.partition(self._terminator.strip() or b"\0")[0].partition(b"\0")[0]
            keyword, *value = text.decode("latin-1").split(maxsplit=1) or [""]
            strings[keyword.upper()] = "".join(value).strip()
            at += max(size, 2)
        return strings

    def _bytes(self, start: int, size: int) -> bytes:
        ahead = start - self._passed
        data = bytes(self._source.peek(ahead + size)[ahead:])
        if len(data) < size:
            raise InputError(f"{self._where}: the SEG-2 file is cut short; copy it again")
        return data

    def _pass_to(self, place: int) -> None:
        while self._passed < place:
            step = min(place - self._passed, 1 << 20)
            self._bytes(self._passed + step - 1, 1)
            self._passed += len(self._source.read(step))

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self._where}: {cause}; the SEG-2 file is damaged, so copy it again")


def _cells(text: str) -> list[str]:
    """A lone comma among digits is a decimal mark; several, or one beside a point, part numbers."""
    parts = [it.rstrip(",") for it in text.split()]
    is_list = "." in text or any(part.count(",") > 1 for part in parts)
    return " ".join(parts).replace(",", " " if is_list else ".").split()


def _kind(strings: dict[str, str]) -> int:
    for keyword, codes in _KINDS.items():
        if code := codes.get(re.split(r"[_\s]", strings.get(keyword, "").upper())[0]):
            return code
    return 1


def _from_20_bits(words: Floats) -> Floats:
    """Groups of a word of four 4-bit exponents and four one's-complement fractions."""
    groups = words.reshape(-1, 5).astype(np.int64)
    exponents = groups[:, :1] >> np.array([0, 4, 8, 12]) & 15
    values: Floats = (groups[:, 1:] + (groups[:, 1:] < 0)) * 2.0**exponents
    return values.ravel()
