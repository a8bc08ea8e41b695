"""SEG-Y's sample formats, to and from single precision."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Floats, Samples

Bytes = NDArray[np.uint8]
ByteOrder = Literal["<", ">"]

IBM, IEEE = 1, 5


class Format(NamedTuple):
    """`kind` is numpy's letter for the stored word, and `size` its bytes."""

    name: str
    kind: str
    size: int


FORMATS = {
    1: Format("4-byte IBM float", "u", 4),
    2: Format("4-byte integer", "i", 4),
    3: Format("2-byte integer", "i", 2),
    5: Format("4-byte IEEE float", "f", 4),
    6: Format("8-byte IEEE float", "f", 8),
    7: Format("3-byte integer", "i", 3),
    8: Format("1-byte integer", "i", 1),
    9: Format("8-byte integer", "i", 8),
    10: Format("4-byte unsigned integer", "u", 4),
    11: Format("2-byte unsigned integer", "u", 2),
    12: Format("8-byte unsigned integer", "u", 8),
    15: Format("3-byte unsigned integer", "u", 3),
    16: Format("1-byte unsigned integer", "u", 1),
}


def decode(raw: Bytes, code: int, order: ByteOrder) -> Samples:
    """(n, length) samples from (n, length × size) bytes."""
    _, kind, size = FORMATS[code]
    if size == 3:
        padded = np.zeros((len(raw), raw.shape[1] // 3, 4), np.uint8)
        padded[..., _high_bytes(order)] = raw.reshape(len(raw), -1, 3)
        return np.asarray(padded.view(f"{order}{kind}4")[..., 0] >> 8, np.float32)
    words = raw.view(f"{order}{kind}{size}")
    with np.errstate(over="ignore", invalid="ignore"):
        return (from_ibm(words) if code == IBM else words).astype(np.float32)


def encode(samples: Samples, code: int, order: ByteOrder) -> Bytes:
    """The reverse of `decode`. Integers are rounded, and clipped to their range."""
    _, kind, size = FORMATS[code]
    if code == IBM:
        return _to_ibm(samples).astype(f"{order}u4", order="C").view(np.uint8)
    if kind == "f":
        return samples.astype(f"{order}f{size}", order="C").view(np.uint8)
    span = 2.0 ** (8 * size)
    low = -span / 2 if kind == "i" else 0.0
    high = np.floor(np.nextafter(low + span, 0))
    whole: Floats = np.rint(np.nan_to_num(samples).astype(float)).clip(low, high)
    if size == 3:
        padded = (whole * 256).astype(f"{order}{kind}4", order="C")[..., None].view(np.uint8)
        return padded[..., _high_bytes(order)].reshape(len(samples), -1)
    return whole.astype(f"{order}{kind}{size}", order="C").view(np.uint8)


def from_ibm(words: NDArray[np.uint32]) -> Floats:
    """IBM floats: a sign, a power of 16 and a 24-bit fraction, which need not be normalised."""
    top = np.arange(256)
    scale = np.where(top < 128, 1.0, -1.0) * 16.0 ** (top % 128 - 70)
    native = words.astype(np.uint32)
    values: Floats = scale.take(native >> 24)
    values *= native & 0xFFFFFF
    return values


def looks_like_ieee(raw: Bytes, order: ByteOrder) -> bool:
    """Whether bytes labelled IBM hold fractions that begin with 0, as 1 in 16 IEEE floats do."""
    fractions = raw.view(f"{order}u4") & 0xFFFFFF
    unnormalised = int(((fractions > 0) & (fractions < 0x100000)).sum())
    return unnormalised > 10 + 0.02 * int(np.count_nonzero(fractions))


def _to_ibm(samples: Samples) -> NDArray[np.uint32]:
    bits = np.ascontiguousarray(samples, np.float32).view(np.uint32)
    exponent = (bits >> 23) & 0xFF
    shift = (2 - exponent) & 3
    fraction = ((bits & 0x7FFFFF | 0x800000) + ((1 << shift) >> 1)) >> shift
    words: NDArray[np.uint32] = bits & 0x80000000 | ((exponent + shift + 130) >> 2) << 24 | fraction
    words[exponent == 0] = 0
    return words


def _high_bytes(order: ByteOrder) -> slice:
    return slice(0, 3) if order == ">" else slice(1, 4)
