"""What a user can say about traces whose headers are unusual or wrong."""

import math
import re
from dataclasses import dataclass
from os import PathLike

from vspinv.errors import InputError
from vspinv.io.traces.segy.samples import FORMATS

HEADER_NAMES = (
    *("sx", "sy", "sz", "rx", "ry", "rz", "offset"),
    *("shot", "channel", "kind", "delay", "source_elevation"),
)

_SIZES = {"i1": 1, "u1": 1, "i2": 2, "u2": 2, "i4": 4, "u4": 4, "i8": 8, "f4": 4, "f8": 8, "ibm": 4}
_SHORT_WORDS = (range(29, 37), range(69, 73), range(89, 181), range(201, 205), range(209, 219))
_SYNTAX = re.compile(r"(\w+)=(\d{1,9}|[a-z]\w*)(?::(\w+))?(?:\*(.+))?", re.ASCII)


@dataclass(frozen=True)
class HeaderWord:
    """Where a trace header holds one of `HEADER_NAMES`. `byte` counts from 1.

    An `sz` or `rz` with a negative factor is an elevation, unless it `is_depth`.
    """

    name: str
    byte: int
    type: str = "i4"
    factor: float | None = None
    is_depth: bool = False

    def __post_init__(self) -> None:
        if self.name not in HEADER_NAMES:
            raise InputError(f"{self.name!r} is not one of {', '.join(HEADER_NAMES)}")
        if self.type not in _SIZES:
            raise InputError(f"type {self.type!r} is not one of {', '.join(_SIZES)}")
        if self.byte < 1:
            raise InputError("header bytes count from 1")
        if self.factor is not None and not math.isfinite(self.factor):
            raise InputError("the factor must be a finite number")

    @classmethod
    def parse(cls, text: str) -> "HeaderWord":
        """From `NAME=BYTE[:TYPE][*FACTOR]`. The type defaults to that of the standard's word.

        BYTE may be the word's name in Seismic Unix or segyio: gelev, ReceiverGroupElevation.
        """
        match = _SYNTAX.fullmatch(text.replace(" ", "").lower())
        try:
            factor = float(match[4]) if match and match[4] else None
        except ValueError:
            match = None
        if match is None:
            raise InputError(f"{text!r} is not NAME=BYTE[:TYPE][*FACTOR], such as rz=237*0.001")
        name, byte = "rz" if match[1] == "depth" else match[1], _byte_of(match[2])
        usual = "i2" if any(byte in short for short in _SHORT_WORDS) else "i4"
        return cls(name, byte, match[3] or usual, factor, match[1] == "depth")

    @property
    def option(self) -> str:
        """The option that names this word, as it is typed in a shell."""
        text = f"{'depth' if self.is_depth else self.name}={self.byte}"
        text += f":{self.type}" * (self.type != "i4")
        return f"--header {text}" if self.factor is None else f"--header '{text}*{self.factor:g}'"

    @property
    def size(self) -> int:
        return _SIZES[self.type]


def _byte_of(word: str) -> int:
    if word.isdecimal():
        return int(word)
    from difflib import get_close_matches

    from segyio import su, tracefield

    named = {**tracefield.keys, **vars(su.words)}
    known = {
        name.lower(): byte
        for name, byte in named.items()
        if isinstance(byte, int) and 1 <= byte <= 240
    }
    if word not in known:
        like = ", ".join(get_close_matches(word, known)) or "gelev or ReceiverGroupElevation"
        raise InputError(f"{word!r} is no word of a trace header; give a byte, or a name: {like}")
    return known[word]


@dataclass(frozen=True)
class TraceOptions:
    """Each of these overrides the file.

    headers: words to read in place of the standard ones.
    geometry: a table of positions, joined by `trace`, or by `shot` and `channel`.
    interval: seconds between samples.
    sample_format: SEG-Y's code for the samples.
    wellhead: metres above sea level of the point that depths in the well count from. It becomes
        z = 0.
    first_sample: seconds from the shot to the first sample.
    scalars: (byte, value) for the scalars at 69, 71 and 215, as the header should hold them.
    gauge_length: metres of fibre over which each channel averages.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), "shots.sgy")
    >>> vspinv.read_all_traces("shots.sgy", vspinv.TraceOptions(interval=0.002)).interval
    0.002
    """

    headers: tuple[HeaderWord, ...] = ()
    geometry: str | PathLike[str] | None = None
    interval: float | None = None
    sample_format: int | None = None
    wellhead: float | None = None
    first_sample: float | None = None
    scalars: tuple[tuple[int, float], ...] = ()
    gauge_length: float | None = None

    def __post_init__(self) -> None:
        for byte, value in self.scalars:
            if byte not in (69, 71, 215) or not math.isfinite(value):
                raise InputError(f"{byte}={value:g} is not a scalar; they are at 69, 71 and 215")
        if self.sample_format is not None and self.sample_format not in FORMATS:
            raise InputError(
                f"sample format {self.sample_format} is not one of {', '.join(map(str, FORMATS))}"
            )


NO_OPTIONS = TraceOptions()
