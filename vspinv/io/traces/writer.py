"""Writing SEG-Y to a stream: new files, and files that keep their input's headers."""

import struct
from collections import Counter
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from vspinv import __version__, limits
from vspinv.arrays import Floats, Samples
from vspinv.errors import InputError
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.segy.layout import FILE_HEADER, TEXT_BLOCK, TRACE_HEADER
from vspinv.io.traces.segy.samples import IEEE, Bytes, encode
from vspinv.waves.traces import Traces

_TEXT = (
    f"WRITTEN BY VSPINV {__version__}",
    "LENGTHS IN METRES. X EAST, Y NORTH. SAMPLES ARE 4-BYTE IEEE FLOATS",
    "SHOT 9, CHANNEL 13, TRACE KIND 29, OFFSET (RECEIVER LESS SOURCE) 37",
    "RECEIVER ELEVATION (MINUS DEPTH) 41, SOURCE DEPTH 49, BOTH SCALED BY 69",
    "SOURCE X, Y 73, 77 AND RECEIVER X, Y 81, 85, SCALED BY 71",
    "TIME OF THE FIRST SAMPLE 109, IN MS, SCALED BY 215",
)
_LARGEST_SHORT, _LARGEST_UNSIGNED, _LARGEST_LONG = 2**15 - 1, 2**16 - 1, 2**31 - 1


class TraceWriter:
    """Writes one file, by calls of either `write` or `rewrite`."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._form: tuple[object, ...] | None = None
        self._written = 0
        self._channels = Counter[int]()

    def write(self, traces: Traces) -> None:
        """Add traces to a big-endian IEEE SEG-Y file, of revision 1 if that can hold them.

        Positions are kept to 0.1 mm, or as finely as 32 bits allow: 1 cm at UTM northings.
        """
        count, microseconds = traces.samples.shape[1], round(traces.interval * 1e6, 9)
        if count > limits.SAMPLES:
            raise InputError(f"{count:,} samples a trace are over the limit of {limits.SAMPLES:,}")
        if self._form not in (None, (count, microseconds)):
            raise InputError("the traces of one SEG-Y file must share their length and interval")
        headers = self._trace_headers(traces, count, microseconds)
        if self._form is None:
            self._form = (count, microseconds)
            self._stream.write(_file_header(count, microseconds))
        self._put(headers, encode(traces.samples, IEEE, ">"))

    def rewrite(self, block: TraceBlock, samples: Samples) -> None:
        """Add a block with new samples, in its own format and with every header byte kept.

        Several inputs make one file under the first's file header, so they must be alike.
        Formats other than SEG-Y and SU become SEG-Y, as by `write`.
        """
        layout = block.layout
        if samples.shape != block.traces.samples.shape:
            raise ValueError("new samples must have the shape of those that they replace")
        if layout is None:
            self.write(replace(block.traces, samples=samples))
            return
        form = (
            *(bool(layout.file_header), layout.order, layout.sample_format, layout.header_size),
            *(layout.count, layout.interval, layout.in_feet, layout.revision > 0),
        )
        if self._form is None:
            self._form = form
            header = bytearray(layout.file_header)
            if header:
                # The code differs from the input's only where --sample-format corrected it.
                struct.pack_into(layout.order + "H", header, 3224, layout.sample_format)
            self._stream.write(header)
        elif self._form != form:
            raise InputError(
                f"{block.file}: its format, sampling or units differ from those of the input "
                "before it, so they cannot share one output; process the files one by one"
            )
        self._put(block.headers, encode(samples, layout.sample_format, layout.order))
        if block.trailer:
            self._stream.write(block.trailer)
            self._form = ("ended",)

    def _put(self, headers: Bytes, samples: Bytes) -> None:
        self._stream.write(np.concatenate([headers, samples], axis=1).data)
        self._written += len(headers)

    def _trace_headers(self, traces: Traces, count: int, microseconds: float) -> Bytes:
        headers = np.zeros((len(traces), TRACE_HEADER), np.uint8)

        def put(byte: int, kind: str, values: ArrayLike) -> None:
            headers[:, byte - 1 : byte - 1 + int(kind[1])].view(">" + kind)[:, 0] = values

        source, receiver = traces.source, traces.receiver
        east, north, _ = (receiver - source).T
        offset = np.hypot(east, north) * np.where(np.where(east == 0, north, east) < 0, -1, 1)
        depths, depth_scalar = _fixed_point(np.array([-receiver[:, 2], source[:, 2]]))
        places, place_scalar = _fixed_point(np.array([*source.T[:2], *receiver.T[:2]]))
        delay, delay_scalar = _delay_words(traces)
        channel = self._next_channels(traces)
        sequence = self._written + 1 + np.arange(len(traces))
        longs: dict[int, ArrayLike] = {1: sequence, 5: sequence, 9: traces.shot, 13: channel}
        longs |= {37: np.rint(offset).clip(-_LARGEST_LONG, _LARGEST_LONG)}
        longs |= dict(zip((41, 49, 73, 77, 81, 85), (*depths, *places), strict=True))
        for byte, values in longs.items():
            put(byte, "i4", values)
        shorts: dict[int, ArrayLike] = {
            29: traces.kind,
            69: depth_scalar,
            71: place_scalar,
            109: delay,
        }
        for byte, values in (shorts | {215: delay_scalar}).items():
            put(byte, "i2", values)
        put(89, "i2", 1)
        put(115, "u2", _if_it_fits(count))
        put(117, "u2", _if_it_fits(microseconds))
        return headers

    def _next_channels(self, traces: Traces) -> list[int]:
        channels = []
        for shot in traces.shot.tolist():
            self._channels[shot] += 1
            channels.append(self._channels[shot])
        return channels


def _if_it_fits(value: float) -> int:
    """The value for a two-byte word, or 0, which sends readers to revision 2's wider one."""
    return int(value) if value == int(value) and value <= _LARGEST_UNSIGNED else 0


def _file_header(count: int, microseconds: float) -> bytes:
    revision = 1 if _if_it_fits(count) and _if_it_fits(microseconds) else 2
    lines = [*_TEXT, *[""] * (38 - len(_TEXT))]
    lines += ["SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    text = "".join(f"C{number:2} {line}".ljust(80) for number, line in enumerate(lines, 1))
    header = bytearray(text.encode("cp037") + bytes(FILE_HEADER - TEXT_BLOCK))
    words: list[tuple[int, str, float]] = [
        (3217, "H", _if_it_fits(microseconds)),
        (3221, "H", _if_it_fits(count)),
        (3225, "H", IEEE),
        (3255, "H", 1),
        (3501, "B", revision),
        (3503, "H", 1),
    ]
    if revision == 2:
        words += [(3269, "I", count), (3273, "d", microseconds), (3297, "I", 0x01020304)]
    for byte, code, value in words:
        struct.pack_into(">" + code, header, byte - 1, value)
    return bytes(header)


def _fixed_point(lengths: Floats) -> tuple[Floats, Floats]:
    """Whole numbers for (words, n) lengths, and the finest standard scalar that each trace fits."""
    largest = np.abs(lengths).max(axis=0)
    if not (largest < _LARGEST_LONG).all():
        raise InputError("a position is too large for SEG-Y, or not a number; check the geometry")
    divisor = 10.0 ** np.floor(np.log10(_LARGEST_LONG / np.maximum(largest, 1))).clip(0, 4)
    return np.rint(lengths * divisor), np.where(divisor > 1, -divisor, 1)


def _delay_words(traces: Traces) -> tuple[Floats, Floats]:
    """Each delay in milliseconds and its scalar, which is 1 wherever that serves."""
    scalars = np.array([1, -10, -100, -1000, -10000, 10, 100, 1000])
    steps = np.where(scalars > 0, scalars, -1 / scalars) / 1e3
    words = np.rint(traces.delay[:, None] / steps).clip(-_LARGEST_SHORT, _LARGEST_SHORT)
    errors = np.abs(words * steps - traces.delay[:, None]) / traces.interval
    best = errors.round(6).argmin(axis=1)
    rows = np.arange(len(traces))
    if not (errors[rows, best] <= 0.01).all():
        raise InputError("SEG-Y cannot hold the time of the first sample exactly; round it")
    return words[rows, best], scalars[best].astype(float)
