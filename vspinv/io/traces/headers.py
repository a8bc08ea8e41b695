"""What the words of trace headers mean. Byte positions count from 1."""

from collections.abc import Iterable

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.io.tables.units import FOOT
from vspinv.io.traces.layout import Layout
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.samples import Bytes, from_ibm

_WORDS = "shot=9 channel=13 kind=29 offset=37 rz=41*-1 sx=73 sy=77 rx=81 ry=85 delay=109"
STANDARD = {word.name: word for word in map(HeaderWord.parse, _WORDS.split())}
HORIZONTAL = ("sx", "sy", "rx", "ry")

_SOURCE_DEPTH, _SURFACE = HeaderWord("sz", 49), HeaderWord("sz", 45)
_SCALAR_BYTES = {range(41, 69): 69, range(73, 89): 71, range(181, 189): 71, range(95, 115): 215}
_ANGULAR_UNITS = {2: "arc-seconds", 3: "degrees", 4: "degrees, minutes and seconds"}


class Headers:
    """The headers (n, bytes) of a run of traces, read with the user's words in place."""

    def __init__(self, raw: Bytes, layout: Layout, words: Iterable[HeaderWord]) -> None:
        self._raw, self._layout = raw, layout
        self._chosen = {word.name: word for word in words}
        self._known: dict[str, Floats] = {}

    def label(self, name: str) -> Ints:
        """`shot`, `channel` or `kind`."""
        values: Floats = np.nan_to_num(self._value(name)).clip(-(2**62), 2**62)
        return values.round().astype(np.intp)

    def delay(self) -> Floats:
        """Time of the first sample in seconds."""
        return self._value("delay") / 1e3

    def has_coordinates(self) -> bool:
        return any(self._value(name).any() for name in HORIZONTAL)

    def positions(self, by_offset: bool) -> dict[str, Floats]:
        """`sx` to `rz` in metres. With `by_offset`, sources lie east of the well by the offset."""
        found = {name: self._value(name) for name in (*HORIZONTAL, "sz", "rz")}
        taken = any(word.byte == STANDARD["offset"].byte for word in self._chosen.values())
        if "offset" in self._chosen or (by_offset and not taken):
            found |= dict.fromkeys(HORIZONTAL, np.zeros(len(self._raw)))
            found["sx"] = self._value("offset")
        unit = FOOT if self._layout.in_feet else 1.0
        return {name: values * unit + 0.0 for name, values in found.items()}

    def angular_unit(self) -> str | None:
        """The name of the coordinates' unit, if they are longitude and latitude."""
        if "offset" in self._chosen or "sx" in self._chosen or not self.has_coordinates():
            return None
        codes = self._stored(HeaderWord("kind", 89, "i2"))
        return next((name for code, name in _ANGULAR_UNITS.items() if code in codes), None)

    def _value(self, name: str) -> Floats:
        if name not in self._known:
            self._known[name] = self._read(name)
        return self._known[name]

    def _read(self, name: str) -> Floats:
        if name == "sz" and name not in self._chosen:
            return self._scaled(_SOURCE_DEPTH) - self._scaled(_SURFACE)
        return self._scaled(self._chosen.get(name) or STANDARD[name])

    def _scaled(self, word: HeaderWord) -> Floats:
        """An integer takes its standard scalar, unless a factor other than -1 replaces that."""
        values = self._stored(word) * (1.0 if word.factor is None else word.factor)
        byte = next((byte for span, byte in _SCALAR_BYTES.items() if word.byte in span), None)
        is_float = word.type in ("f4", "f8", "ibm")
        if byte is None or is_float or word.factor not in (None, -1):
            return values
        if word.name in ("shot", "channel", "kind") or (byte == 215 and not self._layout.revision):
            return values
        scalar = self._stored(HeaderWord("kind", byte, "i2"))
        return values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)

    def _stored(self, word: HeaderWord) -> Floats:
        end = word.byte - 1 + word.size
        if end > self._raw.shape[1]:
            raise InputError(
                f"--header {word.name}={word.byte} lies beyond the {self._raw.shape[1]} bytes "
                "of a trace's headers"
            )
        stored = "u4" if word.type == "ibm" else word.type
        values = self._raw[:, word.byte - 1 : end].view(self._layout.order + stored)[:, 0]
        with np.errstate(invalid="ignore"):
            return from_ibm(values) if word.type == "ibm" else values.astype(float)
