"""Reversing the byte order of SEG-Y headers, word by word. Byte positions count from 1."""

from functools import lru_cache

import numpy as np

from vspinv.arrays import Ints
from vspinv.io.traces.options import HeaderWord
from vspinv.io.traces.segy.layout import FILE_HEADER, TEXT_BLOCK
from vspinv.io.traces.segy.samples import Bytes

# Runs of words of one size: the first byte, the byte after the last, and the size.
_Runs = tuple[tuple[int, int, int], ...]
_TRACE_WORDS: _Runs = (
    *((1, 29, 4), (29, 37, 2), (37, 69, 4), (69, 73, 2), (73, 89, 4), (89, 181, 2)),
    *((181, 201, 4), (201, 205, 2), (205, 209, 4), (209, 219, 2), (219, 223, 4), (223, 225, 2)),
    *((225, 229, 4), (229, 233, 2), (233, 241, 4)),
    # Revision 2's extension 1.
    *((241, 377, 8), (377, 385, 4), (385, 393, 8), (393, 397, 4), (397, 401, 2), (401, 417, 8)),
)
_FILE_WORDS: _Runs = (
    *((3201, 3213, 4), (3213, 3261, 2), (3261, 3273, 4), (3273, 3289, 8), (3289, 3301, 4)),
    *((3503, 3513, 2), (3513, 3529, 8), (3529, 3533, 4)),
)


def swap_trace_headers(headers: Bytes, chosen: tuple[HeaderWord, ...] = ()) -> Bytes:
    """Headers (n, bytes) in the other byte order. The user's `chosen` words keep their sizes."""
    own = tuple((word.byte, word.byte + word.size, word.size) for word in chosen)
    return headers.take(_reversal(headers.shape[1], own + _TRACE_WORDS), axis=1)


def swap_file_header(header: bytes) -> bytes:
    """A file's headers with the words of the binary one in the other byte order."""
    binary = np.frombuffer(header, np.uint8)[_reversal(FILE_HEADER, _FILE_WORDS)[TEXT_BLOCK:]]
    return header[:TEXT_BLOCK] + binary.tobytes() + header[FILE_HEADER:]


@lru_cache(maxsize=8)
def _reversal(width: int, runs: _Runs) -> Ints:
    """The permutation that reverses each word. Of words that overlap, the first listed counts."""
    order, is_taken = np.arange(width), np.zeros(width, bool)
    for first, end, size in runs:
        for start in range(first - 1, min(end - 1, width - size + 1), size):
            word = slice(start, start + size)
            if not is_taken[word].any():
                order[word], is_taken[word] = order[word][::-1].copy(), True
    return order
