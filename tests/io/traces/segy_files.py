"""Small SEG-Y and SU files, built word by word without vspinv's writer."""

import io
import math
import struct

import numpy as np

from vspinv.io.source import Source
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.reader import TraceOptions, read_traces

SAMPLES = np.array([[(7 * row + 13 * n) % 101 + 1 for n in range(30)] for row in range(4)], float)
DEPTHS = [100.25, 200.5, 300.75, 400.0]
SOURCE = [433423.5, 6478248.25, 6.0]
WELL = [433000.0, 6478000.0]

_SHORT = {29, 69, 71, 89, 103, 105, 109, 215, 3225, 3255, 3503, 3505, 3507}
_CODES = {115: "H", 117: "H", 3217: "H", 3221: "H", 3273: "d", 3501: "B", 3502: "B"}
_CODES |= {3513: "Q", 3521: "Q"}
_STORED = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8"}


def _packed(size, words, order):
    """A value may be (struct code, value) where the word is not of the standard's type."""
    data = bytearray(size)
    for byte, value in words.items():
        usual = _CODES.get(byte, "h" if byte in _SHORT else "i")
        code, value = value if isinstance(value, tuple) else (usual, value)
        struct.pack_into(order + code, data, byte - 1, value)
    return data


def _ibm(value):
    power = math.floor(math.log2(abs(value)) / 4) + 1 if value else -64
    return (value < 0) << 31 | (power + 64) << 24 | round(abs(value) / 16.0**power * 2**24)


def _encoded(trace, code, order):
    if code == 1:
        return np.array([_ibm(value) for value in trace.tolist()], order + "u4").tobytes()
    if code in (7, 15):
        end = "big" if order == ">" else "little"
        return b"".join(int(value).to_bytes(3, end, signed=code == 7) for value in trace)
    return trace.astype(order + _STORED.get(code, "u1")).tobytes()


def traces(samples=SAMPLES, *, order=">", code=5, words=None, extra=b""):
    """Traces alone, which is an SU file. A list in `words` has a value a trace."""
    data = bytearray()
    for row, trace in enumerate(samples):
        header = {1: row + 1, 9: 7, 13: row + 1, 29: 1, 41: -round(100 * DEPTHS[row % 4])}
        header |= {45: 400, 49: 1000, 69: -100, 71: -100, 89: 1, 115: len(trace) % 65536, 117: 2000}
        places = [round(100 * value) for value in (*SOURCE[:2], *WELL)]
        header |= dict(zip((73, 77, 81, 85), places, strict=True))
        header |= {at: it[row] if isinstance(it, list) else it for at, it in (words or {}).items()}
        data += _packed(240, header, order) + extra + _encoded(trace, code, order)
    return bytes(data)


def segy(samples=SAMPLES, *, order=">", code=5, binary=None, text="cp037", blocks=b"", **others):
    words = {3217: 2000, 3221: len(samples[0]) % 65536, 3225: code, 3255: 1, 3501: 1, 3503: 1}
    header = _packed(3600, words | (binary or {}), order)
    if text:
        header[:3200] = "".join(f"C{n:2} TEST".ljust(80) for n in range(1, 41)).encode(text)
    return bytes(header) + blocks + traces(samples, order=order, code=code, **others)


def source(data):
    return Source("test", io.BytesIO(data).readinto)


def blocks_of(data, *headers, **options):
    words = tuple(map(HeaderWord.parse, headers))
    return list(read_traces(source(data), TraceOptions(words, **options)))


def read(data, *headers, **options):
    """The traces of a file that is small enough to be one block."""
    (block,) = blocks_of(data, *headers, **options)
    return block.traces
