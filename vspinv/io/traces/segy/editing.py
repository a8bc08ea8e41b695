"""Making trace headers agree with their traces. Byte positions count from 1."""

from collections.abc import Mapping

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.origin import SCALED_TOGETHER, Origin
from vspinv.io.traces.recording import POSITIONS
from vspinv.io.traces.segy.file_header import if_it_fits
from vspinv.io.traces.segy.headers import (
    CORRELATED,
    EXTENDED,
    FOLD,
    RECEIVER_DEPTH,
    SURFACE,
    Headers,
)
from vspinv.io.traces.segy.layout import TRACE_HEADER, FileLayout
from vspinv.io.traces.segy.samples import IBM, Bytes, encode
from vspinv.waves.traces import Traces

# Positions are kept to this many metres where 32 bits allow, and times to this share of a sample.
_POSITION_STEP, _TIME_STEP = 1e-4, 0.01
# The words that each scalar governs, and the values that it may take, the preferred first.
_GOVERNED = {69: range(41, 69, 4), 71: (73, 77, 81, 85, 181, 185), 215: range(95, 115, 2)}
_LENGTH_SCALARS = (-10000, -1000, -100, -10, 1)
_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000)
_COORDINATE_UNITS = HeaderWord("kind", 89, "i2")


class HeaderEditor(Headers):
    """Writes values into the words that they would be read from, and leaves all other bytes.

    It edits `raw`, (n, bytes) in `layout`'s byte order, in place. Rows of zeros are new headers.
    """

    def __init__(self, raw: Bytes, layout: FileLayout, origin: Origin) -> None:
        super().__init__(raw, layout, origin.options, origin.has_coordinates)
        self._origin = origin
        self.is_new: Bools = ~np.any(raw, axis=1)
        self.by_offset = "offset" in self.chosen or (self.by_offset and not self.is_new.any())

    def update(self, traces: Traces) -> None:
        """Replace the words that contradict the traces, but for values that options replaced."""
        ends = np.hstack([traces.source, traces.receiver])
        ends[:, 2::3] -= self._origin.datum_shifts
        wanted = dict(zip(POSITIONS, ends.T, strict=True)) | {"delay": traces.delay}
        for byte, names in SCALED_TOGETHER.items():
            step = _TIME_STEP * traces.interval if byte == 215 else _POSITION_STEP
            rows = self.is_new.copy()
            for name in set(names) - self._origin.replaced:
                rows |= ~(np.abs(wanted[name] - self.values[name]) < 0.01 * step)
            if rows.any():
                {71: self._put_plan, 69: self._put_depths, 215: self._put_delay}[byte](
                    wanted, rows, step
                )
        labels = {"shot": traces.shot, "kind": traces.kind, "channel": traces.channel}
        for name, values in labels.items():
            self.put(self.word(name), values, values != self.label(name))
        self.put(FOLD, traces.fold.clip(max=2**15 - 1), traces.fold != self.fold)
        was = self._origin.layout is not None and self._origin.layout.is_correlated
        is_unmarked = traces.correlated & (self.stored(CORRELATED) != 2) & (not was)
        is_wrong = traces.correlated != self.correlated
        self.put(CORRELATED, 1 + traces.correlated, is_wrong | is_unmarked)

    def put_sampling(self, count: int, microseconds: float) -> None:
        every = np.ones(len(self._raw), bool)
        for byte, value in ((115, count), (117, microseconds)):
            self._store(HeaderWord("kind", byte, "u2"), if_it_fits(value) * every, every)
        for byte, kind, value in ((137, "u4", count), (145, "f8", microseconds)):
            if self._has_extension:
                word = HeaderWord("kind", TRACE_HEADER + byte, kind)
                self._store(word, value * every, self.stored(word) != 0)

    def put(self, word: HeaderWord, values: Floats | Ints, rows: Bools) -> None:
        """The reverse of `scaled`, in these rows, with the scalar that each has."""
        if not rows.any():
            return
        stored = values / (1.0 if word.factor is None else word.factor)
        if byte := self.scalar_byte(word):
            multiplier, divisor = self.scaling(byte)
            stored = stored * divisor / multiplier
        self._store(word, stored, rows)
        if word.byte in EXTENDED:
            self._clear_extension(EXTENDED[word.byte], rows)

    def _put_plan(self, wanted: Mapping[str, Floats], rows: Bools, step: float) -> None:
        east, north = wanted["rx"] - wanted["sx"], wanted["ry"] - wanted["sy"]
        offset = np.hypot(east, north) * np.where(np.where(east == 0, north, east) < 0, -1, 1)
        if not self.by_offset:
            plan = {self.word(name): wanted[name] / self.unit for name in SCALED_TOGETHER[71]}
            self._put_together(71, plan, rows, step)
            self._store(_COORDINATE_UNITS, 1 * rows, rows)
        if self.is_free(self.word("offset")):
            self.put(self.word("offset"), self.layout.offset_sign * offset / self.unit, rows)

    def _put_depths(self, wanted: Mapping[str, Floats], rows: Bools, step: float) -> None:
        # The ground's elevation stays, so the source's depth below it takes the change.
        below_ground = wanted["sz"] / self.unit + self._source_word(SURFACE.name)
        depths = {self.word("sz"): below_ground, self.word("rz"): wanted["rz"] / self.unit}
        self._put_together(69, depths, rows, step)
        self._clear_extension(RECEIVER_DEPTH, rows)

    def _put_delay(self, wanted: Mapping[str, Floats], rows: Bools, step: float) -> None:
        word, milliseconds = self.word("delay"), 1e3 * wanted["delay"]
        self._put_together(215, {word: milliseconds}, rows, 1e-4 * 1e3 * step)
        if not (np.abs(self.scaled(word) - milliseconds)[rows] <= 1e3 * step).all():
            form = "SEG-Y" if self.layout.file_header else "SU"
            raise InputError(
                f"{form} cannot hold the time of the first sample exactly; round it"
                + ", or convert the traces with vsp-select --segy" * (form == "SU")
            )

    def _put_together(
        self, byte: int, wanted: dict[HeaderWord, Floats], rows: Bools, step: float
    ) -> None:
        """Put words that share the scalar at `byte`, and change it where it is too coarse."""
        governed = [
            word for word in (*wanted, *self.chosen.values()) if word.byte in _GOVERNED[byte]
        ]
        is_free = governed and all(self.scalar_byte(word) == byte for word in governed)
        if is_free and byte not in self._scalars:
            # SU keeps floats of its own from byte 181 on.
            last = TRACE_HEADER if self.layout.file_header else 180
            others = {at for at in _GOVERNED[byte] if at < last} - {word.byte for word in wanted}
            siblings = (HeaderWord("rz", at, "i2" if byte == 215 else "i4") for at in others)
            wanted = wanted | {word: self.scaled(word) for word in siblings}
            scalar = self._best_scalar(byte, np.array(list(wanted.values())), step)
            self._store(HeaderWord("kind", byte, "i2"), scalar, rows)
        for word, values in wanted.items():
            self.put(word, values, rows)

    def _best_scalar(self, byte: int, values: Floats, step: float) -> Floats:
        """Each row's own scalar if it holds `values` (words, n) to `step`; else the finest."""
        options, largest = (
            (_TIME_SCALARS, 2**15 - 1) if byte == 215 else (_LENGTH_SCALARS, 2**31 - 1)
        )
        own = self.scalar(byte)
        own = np.where(self.junk(byte) | (own == 0), options[0], own)
        scalars = np.array([own, *(np.full(len(own), option) for option in options)])
        unit = np.where(scalars > 0, scalars, -1 / scalars)[:, None]
        errors = np.abs(np.rint(values / unit).clip(-largest, largest) * unit - values).max(axis=1)
        best: Floats = scalars[np.rint(errors / step).argmin(axis=0), np.arange(len(own))]
        return best

    def _clear_extension(self, byte: int, rows: Bools) -> None:
        """A double of extension 1 would override the word that was just written."""
        if self._has_extension:
            self._store(HeaderWord("rz", TRACE_HEADER + byte, "f8"), 0 * rows, rows)

    def _store(self, word: HeaderWord, values: Floats | Ints, rows: Bools) -> None:
        order, column = self.layout.order, values[rows, None]
        if word.type == "ibm":
            stored = encode(column.astype(np.float32), IBM, order)
        else:
            if word.type[0] != "f":
                column, limits = np.rint(column), np.iinfo(word.type)
                if word.name == "delay":
                    column = column.clip(limits.min, limits.max)
                elif not ((column >= limits.min) & (column <= limits.max)).all():
                    raise InputError(
                        f"a value is too large for byte {word.byte} of SEG-Y's trace header, or "
                        "not a number; check the geometry"
                    )
            stored = column.astype(order + word.type).view(np.uint8)
        self._raw[rows, word.byte - 1 : word.byte - 1 + word.size] = stored
        self._decoded.clear()
