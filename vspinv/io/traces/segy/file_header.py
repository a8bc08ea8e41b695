"""The file headers of new SEG-Y, from those of its input. Byte positions count from 1."""

import struct
from dataclasses import replace

from vspinv.io.traces.segy.byte_order import swap_file_header
from vspinv.io.traces.segy.layout import FILE_HEADER, TEXT_BLOCK, TRACE_HEADER, FileLayout
from vspinv.io.traces.segy.samples import IEEE
from vspinv.io.traces.segy.text import new_text

_LARGEST_UNSIGNED = 2**16 - 1


def if_it_fits(value: float) -> int:
    """The value for a two-byte word, or 0, which sends readers to revision 2's wider one."""
    return int(value) if value == int(value) and value <= _LARGEST_UNSIGNED else 0


def ieee_layout(layout: FileLayout | None, needs_time_scalar: bool) -> FileLayout:
    """Big-endian IEEE SEG-Y that keeps whatever else `layout`'s headers say."""
    if layout is None or not layout.file_header:
        header = new_text(1) + bytes(FILE_HEADER - TEXT_BLOCK)
        fresh = FileLayout(">", IEEE, header, revision=1, is_fixed_length=True)
        return with_words(
            fresh, {3225: ("H", IEEE), 3255: ("H", 1), 3501: ("B", 1), 3503: ("H", 1)}
        )
    header = layout.file_header if layout.order == ">" else swap_file_header(layout.file_header)
    revision = max(layout.revision, int(needs_time_scalar))
    words: dict[int, tuple[str, float]] = {3225: ("H", IEEE)}
    words[3505] = ("h", (len(header) - FILE_HEADER) // TEXT_BLOCK)
    if revision != layout.revision or layout.order != ">":
        words[3501] = ("H", revision << 8)
    if revision == 2:
        # The number of traces may change, and the trailer that follows the last is not kept.
        words |= {3513: ("Q", 0), 3529: ("i", 0), 3297: ("I", 0x01020304)}
        words |= {3507: ("H", layout.header_size // TRACE_HEADER - 1), 3509: ("H", 0)}
    changed = replace(layout, order=">", sample_format=IEEE, file_header=header, revision=revision)
    return with_words(changed, words)


def with_sampling(layout: FileLayout, count: int, microseconds: float) -> FileLayout:
    """The layout for traces of this length and interval, in revision 2 if it needs to be."""
    words: dict[int, tuple[str, float]] = {
        3217: ("H", if_it_fits(microseconds)),
        3221: ("H", if_it_fits(count)),
    }
    if layout.revision < 2 and not (if_it_fits(count) and if_it_fits(microseconds)):
        header = bytearray(layout.file_header)
        if header[:TEXT_BLOCK] == new_text(1):
            header[:TEXT_BLOCK] = new_text(2)
        # Earlier revisions leave these bytes unassigned, and files hold rubbish in them.
        header[3260:3500], header[3506:3600] = bytes(240), bytes(94)
        layout = replace(layout, file_header=bytes(header), revision=2)
        words |= {3501: ("H", 2 << 8), 3297: ("I", 0x01020304)}
    if layout.revision == 2:
        words |= {3269: ("I", count), 3273: ("d", microseconds)}
    return with_words(replace(layout, count=count, interval=microseconds), words)


def with_words(layout: FileLayout, words: dict[int, tuple[str, float]]) -> FileLayout:
    """The layout with words of its binary header replaced: by byte, a `struct` code and a value."""
    header = bytearray(layout.file_header)
    for byte, (code, value) in words.items() if header else ():
        struct.pack_into(layout.order + code, header, byte - 1, value)
    return replace(layout, file_header=bytes(header))
