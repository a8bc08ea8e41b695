"""What the words of trace headers mean. Byte positions count from 1."""

from functools import cached_property

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.io.tables.units import FOOT
from vspinv.io.traces.options import HeaderWord, TraceOptions
from vspinv.io.traces.segy.layout import EXTENSION_NAMES, TRACE_HEADER, FileLayout
from vspinv.io.traces.segy.samples import Bytes, from_ibm

_WORDS = "shot=9 channel=13 kind=29 offset=37 sz=49 rz=41*-1 sx=73 sy=77 rx=81 ry=85 delay=109"
_STANDARD = {word.name: word for word in map(HeaderWord.parse, _WORDS.split())}
HORIZONTAL = ("sx", "sy", "rx", "ry")

SURFACE, RECEIVER_DATUM = HeaderWord("source_elevation", 45), HeaderWord("rz", 53)
FOLD, CORRELATED = HeaderWord("kind", 31, "i2"), HeaderWord("kind", 125, "i2")
_SCALAR_BYTES = {range(41, 69): 69, range(73, 89): 71, range(181, 189): 71, range(95, 115): 215}
_SCALAR_WORDS = {byte: HeaderWord("kind", byte, "i2") for byte in _SCALAR_BYTES.values()}
# By the size of a two-byte word, whether it is a scalar.
_IS_SCALAR = np.zeros(2**15 + 1, bool)
_IS_SCALAR[[0, 1, 10, 100, 1000, 10000]] = True
# Revision 2's extension 1 has a double for each of these words, which counts unless it is 0.
EXTENDED = {41: 33, 45: 49, 49: 57, 53: 65, 57: 73, 73: 97, 77: 105, 81: 113, 85: 121, 37: 129}
RECEIVER_DEPTH = 41


class Headers:
    """The headers (n, bytes) of a run of traces, read with the user's words in place.

    `had_coordinates` says that earlier traces had some, so that zeros here are positions.
    """

    def __init__(
        self, raw: Bytes, layout: FileLayout, options: TraceOptions, had_coordinates: bool
    ) -> None:
        self._raw, self.layout, self._scalars = raw, layout, dict(options.scalars)
        # Each word is decoded once, since the checks of a block ask for most of them many times.
        self._decoded: dict[object, Floats] = {}
        self.has_wellhead = options.wellhead is not None
        self.chosen = {word.name: word for word in options.headers}
        self.unit = FOOT if layout.in_feet else 1.0
        self._plan = {name: self.scaled(self.word(name)) for name in HORIZONTAL}
        self.has_coordinates = had_coordinates or any(it.any() for it in self._plan.values())
        is_spare = not self.has_coordinates and self.is_free(_STANDARD["offset"])
        self.by_offset = "offset" in self.chosen or is_spare

    def word(self, name: str) -> HeaderWord:
        return self.chosen.get(name) or _STANDARD[name]

    def is_free(self, word: HeaderWord) -> bool:
        """Whether the user has not given this word another meaning."""
        return all(it.byte != word.byte or it.name == word.name for it in self.chosen.values())

    def words(self, name: str) -> list[HeaderWord]:
        """The words that one of `values` comes from. `sz` is a depth less the ground's height."""
        if self.by_offset and name in HORIZONTAL:
            return [self.word("offset")] * (name == "sx")
        if name != "sz":
            return [self.word(name)]
        # A depth that the user names stands alone, unless a wellhead's height asks for the sea.
        is_buried = "sz" not in self.chosen or (self.has_wellhead and self.word("sz").byte == 49)
        surface = self.chosen.get(SURFACE.name) or (SURFACE if is_buried else None)
        return [word for word in (self.word("sz"), surface) if word and self.is_free(word)]

    def label(self, name: str) -> Ints:
        """`shot`, `channel` or `kind`."""
        values: Floats = np.nan_to_num(self.scaled(self.word(name))).clip(-(2**62), 2**62)
        return values.round().astype(np.intp)

    @property
    def fold(self) -> Ints:
        """The number of vertically summed traces."""
        return np.maximum(self.stored(FOLD), 1).astype(np.intp)

    @property
    def correlated(self) -> Bools:
        """1 is no and 2 is yes; a trace that says neither follows the file's word at 3249."""
        code = self.stored(CORRELATED)
        return np.asarray((code == 2) | ((code != 1) & self.layout.is_correlated))

    @cached_property
    def values(self) -> dict[str, Floats]:
        """`sx` to `rz` in metres, and `delay` in seconds."""
        sz = self._source_word("sz") - self._source_word(SURFACE.name)
        found = self._plan | {"sz": sz, "rz": self._receiver_z()}
        if self.by_offset:
            found |= dict.fromkeys(HORIZONTAL, np.zeros(len(self._raw)))
            found["sx"] = -self.layout.offset_sign * self.scaled(self.word("offset"))
        lengths = {name: values * self.unit + 0.0 for name, values in found.items()}
        return lengths | {"delay": self.scaled(self.word("delay")) / 1e3}

    @property
    def ground(self) -> Floats:
        """The elevation in metres that `sz` allows for."""
        if "sz" in self.chosen and not self.is_depth("sz"):
            return -self.values["sz"]
        return self.unit * self._source_word(SURFACE.name)

    @property
    def receiver_datum(self) -> float:
        """The elevation in metres at byte 53, unless the user has said what depths count from."""
        is_taken = any(word.byte == RECEIVER_DATUM.byte for word in self.chosen.values())
        return (
            0.0
            if is_taken or self.is_depth("sz")
            else self.unit * float(self.scaled(RECEIVER_DATUM)[0])
        )

    def is_depth(self, name: str) -> bool:
        """Whether `sz` or `rz` comes from a depth alone, with no elevation."""
        if name in self.chosen:
            return self.chosen[name].is_depth or (self.chosen[name].factor or 1) > 0
        has_depth = name == "rz" and self._extension(RECEIVER_DEPTH).any()
        return bool(has_depth and not self.scaled(_STANDARD["rz"]).any())

    def scaled(self, word: HeaderWord) -> Floats:
        """A word with its factor and its scalar. A scalar that is no power of ten counts as 1."""
        values = self.stored(word)
        if byte := self.scalar_byte(word):
            multiplier, divisor = self.scaling(byte)
            values = values * multiplier / divisor
        if (
            word.type == "i4"
            and word.factor in (None, -1)
            and word.byte in EXTENDED
            and self._has_extension
        ):
            extended = self._extension(EXTENDED[word.byte])
            values = np.where(extended != 0, extended, values)
        return values * (1.0 if word.factor is None else word.factor)

    def scaling(self, byte: int) -> Floats:
        """(2, n) what the scalar at this byte multiplies by, and what it divides by."""
        if byte not in self._decoded:
            scalar = np.where(self.junk(byte), 1, self.scalar(byte))
            self._decoded[byte] = np.array([np.where(it > 0, it, 1) for it in (scalar, -scalar)])
        return self._decoded[byte]

    def scalar_byte(self, word: HeaderWord) -> int | None:
        """An integer takes its standard scalar, unless a factor other than -1 replaces that."""
        byte = next((byte for span, byte in _SCALAR_BYTES.items() if word.byte in span), None)
        is_plain = word.type in ("f4", "f8", "ibm") or word.name in ("shot", "channel", "kind")
        is_early = byte == 215 and not self.layout.revision and byte not in self._scalars
        return None if is_plain or is_early or word.factor not in (None, -1) else byte

    def scalar(self, byte: int) -> Floats:
        if byte in self._scalars:
            return np.full(len(self._raw), float(self._scalars[byte]))
        return self.stored(_SCALAR_WORDS[byte])

    def junk(self, byte: int) -> Bools:
        """Which traces hold no scalar at this byte."""
        if byte in self._scalars:
            return np.zeros(len(self._raw), bool)
        return ~_IS_SCALAR.take(np.abs(self.scalar(byte)).astype(np.intp))

    def stored(self, word: HeaderWord) -> Floats:
        if (word.byte, word.type) not in self._decoded:
            self._decoded[word.byte, word.type] = self._decode(word)
        return self._decoded[word.byte, word.type]

    def _decode(self, word: HeaderWord) -> Floats:
        end = word.byte - 1 + word.size
        if end > self._raw.shape[1]:
            raise InputError(
                f"--header {word.name}={word.byte} lies beyond the {self._raw.shape[1]} bytes "
                "of a trace's headers"
            )
        stored = "u4" if word.type == "ibm" else word.type
        values = self._raw[:, word.byte - 1 : end].view(self.layout.order + stored)[:, 0]
        with np.errstate(invalid="ignore"):
            return from_ibm(values) if word.type == "ibm" else values.astype(float)

    def _source_word(self, name: str) -> Floats:
        found = [self.scaled(word) for word in self.words("sz") if word.name == name]
        return found[0] if found else np.zeros(len(self._raw))

    def _receiver_z(self) -> Floats:
        """Beside extension 1's depth, files give the elevation of the receiver or of the ground."""
        z, depth = self.scaled(self.word("rz")), self._extension(RECEIVER_DEPTH)
        if "rz" in self.chosen or not z.any():
            return z if "rz" in self.chosen else depth
        # Of the two readings, take that whose ground is flatter, or else nearer the source's.
        surface = self.scaled(SURFACE)
        own, ground = ((np.ptp(it).round(2), np.abs(it - surface).mean()) for it in (depth - z, -z))
        return z if own <= ground else z + depth

    def _extension(self, byte: int) -> Floats:
        if not self._has_extension:
            return np.zeros(len(self._raw))
        return self.stored(HeaderWord("rz", TRACE_HEADER + byte, "f8"))

    @cached_property
    def _has_extension(self) -> bool:
        """Whether the second header is extension 1: by its name or, with none, by its sense."""
        second = self._raw[:, TRACE_HEADER : 2 * TRACE_HEADER]
        if not second.size or (name := second[0, -8:].tobytes()) in EXTENSION_NAMES:
            return bool(second.size)
        sizes = np.abs(second[:, 32:136].view(self.layout.order + "f8"))
        return not any(name) and bool(((sizes == 0) | ((sizes > 1e-6) & (sizes < 1e8))).all())
