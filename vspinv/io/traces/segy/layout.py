"""How a stream of traces is laid out: SEG-Y or SU, byte order, sample format, file headers.

Byte positions count from 1, as in the SEG-Y standard.
"""

import math
import re
import struct
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vspinv import limits
from vspinv.errors import InputError
from vspinv.io.source import Source
from vspinv.io.tables.lines import text_encoding
from vspinv.io.traces.segy.samples import FORMATS, IEEE, ByteOrder

TEXT_BLOCK, FILE_HEADER, TRACE_HEADER = 3200, 3600, 240
# The last eight bytes of revision 2's trace header extension 1.
EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))
ORDERS: tuple[ByteOrder, ...] = (">", "<")

_PRINTABLE = (bytes(range(32, 127)), bytes(range(32, 127)).decode().encode("cp037"))
# The third card of version 0.1.0 as released, whose offsets were source less receiver.
_REVERSED_OFFSETS = "C 3 SHOT 9, CHANNEL 13, TRACE KIND 29, OFFSET 37".ljust(80).encode("cp037")
_END_TEXT = re.compile(r"\(\(\s*(SEG\s*:)?\s*EndText\s*\)\)", re.I)


@dataclass(frozen=True)
class FileLayout:
    """What the file's own headers say. A count or interval of 0 is left to the traces.

    file_header: every byte before the first trace; none in SU.
    interval: microseconds.
    is_extended: the interval is revision 2's, which overrides those of the traces.
    header_size: bytes before each trace's samples.
    trace_count, trailer_size: from revision 2; 0 where not stated.
    offset_sign: 1 where byte 37 is receiver less source, as in the standard; else -1.
    junk_count, rival_interval: the loser where revision 2's word and the older one disagree.
    """

    order: ByteOrder
    sample_format: int = IEEE
    file_header: bytes = b""
    revision: int = 0
    count: int = 0
    interval: float = 0.0
    is_extended: bool = False
    is_fixed_length: bool = False
    in_feet: bool = False
    header_size: int = TRACE_HEADER
    trace_count: int = 0
    trailer_size: int = 0
    offset_sign: int = 1
    junk_count: int = 0
    rival_interval: int = 0

    @property
    def is_correlated(self) -> bool:
        """Whether the binary header says that the traces are correlated vibroseis."""
        return self.file_header[3248:3250] == (b"\0\2" if self.order == ">" else b"\2\0")

    def record_size(self, count: int) -> int:
        """Bytes in a trace of `count` samples, with its headers."""
        return self.header_size + count * FORMATS[self.sample_format].size

    def __str__(self) -> str:
        kind = f"SEG-Y revision {self.revision}" if self.file_header else "SU"
        facts = [
            kind,
            "big-endian" if self.order == ">" else "little-endian",
            f"format {self.sample_format} ({FORMATS[self.sample_format].name})",
            "lengths in feet, converted to metres" if self.in_feet else "lengths in metres",
        ]
        if blocks := max(len(self.file_header) - FILE_HEADER, 0) // TEXT_BLOCK:
            facts.append(f"{blocks} extended text blocks")
        if extra := self.header_size // TRACE_HEADER - 1:
            facts.append(f"{extra} extra headers a trace")
        return ", ".join(facts)


def word(data: bytes | memoryview, byte: int, code: str, order: ByteOrder) -> Any:
    """The value of `struct` type `code` that begins at position `byte`."""
    return struct.unpack_from(order + code, data, byte - 1)[0]


def holds_segy(source: Source) -> bool:
    """Whether the stream is SEG-Y or SU, as far as its start shows. It uses nothing up."""
    if text_encoding(source) is not None:
        return _has_first_card(source)
    return bool(_su_order(source) or _segy_order(source) or _is_text_header(source))


def starts_segy(source: Source) -> bool:
    """Whether a SEG-Y file begins here, as one does within a stream made by `cat`."""
    is_text = _is_text(source.peek(TRACE_HEADER)) or _has_first_card(source)
    return is_text and _segy_order(source) is not None


def read_layout(source: Source, sample_format: int | None = None) -> FileLayout:
    """Recognise the stream and read up to its first trace. `sample_format` overrides the file's."""
    if not _is_text_header(source) and (order := _su_order(source)):
        return FileLayout(order, sample_format or IEEE)
    source.refuse_foreign()
    start = bytes(source.peek(FILE_HEADER))
    if text_encoding(source) is not None and not _has_first_card(source):
        raise InputError(
            f"{source.name}: this is text, such as a CSV table, where traces are "
            "expected; give the traces"
        )
    if len(start) < FILE_HEADER:
        raise InputError(
            f"{source.name}: cut short before the first whole trace, or not SEG-Y or SU: "
            f"{len(start)} bytes are fewer than the {FILE_HEADER} of SEG-Y's file headers"
        )
    order = _segy_order(source)
    if order is None and not (sample_format or _is_text_header(source)):
        raise InputError(
            f"{source.name}: neither SEG-Y nor SU with a whole trace; if it is SEG-Y with a wrong "
            "sample format code at byte 3225, give --sample-format"
        )
    return _segy_layout(source, order or _order_by_sizes(source), sample_format)


def _segy_layout(source: Source, order: ByteOrder, sample_format: int | None) -> FileLayout:
    header = bytes(source.read(FILE_HEADER))

    def at(byte: int, code: str) -> Any:
        return word(header, byte, code, order)

    code = sample_format or at(3225, "H")
    if code not in FORMATS:
        raise InputError(
            f"{source.name}: sample format code {code} (byte 3225) is not one of "
            f"{', '.join(map(str, FORMATS))}; give the right one with --sample-format"
        )
    # Some little-endian writers swap the two revision bytes, as if they were one word.
    major, minor = header[3500:3502] if header[3500] else header[3501:3499:-1]
    revision = major if major <= 2 else 0

    def since_2(byte: int, code: str) -> Any:
        """Earlier files hold rubbish where revision 2 has its words."""
        return at(byte, code) if revision == 2 else 0

    # Revision 2.0 counts the extra headers in four bytes; 2.1, and segyio, in the first two.
    extra = since_2(3507, "H") or (0 if minor else since_2(3509, "H"))
    fine_interval = since_2(3273, "d")
    is_extended = math.isfinite(fine_interval) and 1e-9 < fine_interval < 1e12
    count, trailers = since_2(3269, "I") or at(3221, "H"), max(since_2(3529, "i"), 0)
    _check_limit(source, extra, limits.EXTRA_TRACE_HEADERS, "extra trace headers (byte 3507)")
    _check_limit(source, trailers, limits.TEXT_BLOCKS, "trailer blocks (byte 3529)")
    coarse = at(3217, "H")
    is_rival = is_extended and fine_interval < 0xFFFF and abs(fine_interval - coarse) > 1
    layout = FileLayout(
        order,
        code,
        header + _extended_text(source, at(3505, "h"), revision, since_2(3521, "Q")),
        revision,
        count,
        fine_interval if is_extended else coarse,
        is_extended,
        is_fixed_length=at(3503, "H") == 1,
        in_feet=at(3255, "H") == 2,
        header_size=TRACE_HEADER * (1 + extra),
        trace_count=since_2(3513, "Q"),
        trailer_size=trailers * TEXT_BLOCK,
        offset_sign=-1 if header[160:240] == _REVERSED_OFFSETS else 1,
        rival_interval=coarse if is_rival else 0,
    )
    if since_2(3269, "I"):
        layout = _with_true_count(source, layout, at(3221, "H"))
    _check_limit(source, layout.count, limits.SAMPLES, "samples a trace (byte 3269)")
    return layout


def _with_true_count(source: Source, layout: FileLayout, short: int) -> FileLayout:
    """Drop revision 2's sample count if only the older one leads to the next trace."""
    first = bytes(source.peek(TRACE_HEADER)).ljust(TRACE_HEADER, b"\0")

    def leads_on(count: int) -> bool:
        size = layout.record_size(count)
        data = source.peek(size + max(TRACE_HEADER, layout.trailer_size + 1))
        return len(data) == size + layout.trailer_size or data[size:][114:118] == first[114:118]

    older = short or word(first, 115, "H", layout.order)
    if older in (0, layout.count) or not leads_on(older):
        return layout
    # A true count over 65,535 leaves its remainder, or 65,535, in the older words.
    may_be_true = 0xFFFF < layout.count <= limits.SAMPLES and older in (
        layout.count & 0xFFFF,
        0xFFFF,
    )
    if may_be_true or (layout.count <= 0xFFFF and leads_on(layout.count)):
        return layout
    return replace(layout, count=short, junk_count=layout.count)


def _extended_text(source: Source, count: int, revision: int, first_trace: int) -> bytes:
    """The bytes between the binary header and the first trace."""
    if first_trace >= FILE_HEADER:
        size = first_trace - FILE_HEADER
        _check_limit(source, size // TEXT_BLOCK, limits.TEXT_BLOCKS, "text blocks (byte 3521)")
        return _read_text(source, size)
    if count == 0 or count < -1 or (revision == 0 and not _is_text(source.peek(80))):
        return b""
    if count > 0:
        _check_limit(source, count, limits.TEXT_BLOCKS, "extended text blocks (byte 3505)")
        return _read_text(source, count * TEXT_BLOCK)
    blocks: list[bytes] = []
    while not blocks or not any(
        _END_TEXT.search(blocks[-1].decode(encoding)) for encoding in ("latin-1", "cp037")
    ):
        _check_limit(source, len(blocks), limits.TEXT_BLOCKS, "text blocks with no EndText")
        blocks.append(_read_text(source, TEXT_BLOCK))
    return b"".join(blocks)


def _read_text(source: Source, size: int) -> bytes:
    text = bytes(source.read(size))
    if len(text) < size:
        raise InputError(
            f"{source.name}: cut short within its extended text headers, before the first trace; "
            "copy it again, or check their count at byte 3505"
        )
    return text


def _check_limit(source: Source, value: int, limit: int, what: str) -> None:
    if value > limit:
        raise InputError(
            f"{source.name}: {value:,} {what} are over the limit of {limit:,}; "
            "the header is probably damaged"
        )


def _is_text(data: memoryview) -> bool:
    return any(len(bytes(data).translate(None, it)) < 0.1 * len(data) for it in _PRINTABLE)


def _is_text_header(source: Source) -> bool:
    """Whether text begins here. A trace header never is text, being mostly zeros."""
    return _is_text(source.peek(TRACE_HEADER)) or _is_text(source.peek(16))


def _has_first_card(source: Source) -> bool:
    """Whether the "C 1" of a text header begins here, in EBCDIC or ASCII."""
    return re.match(rb"\xc3[\x40\xf0]{1,2}\xf1|C[ 0]1 [^\n]{100}", source.peek(104)) is not None


def _segy_order(source: Source) -> ByteOrder | None:
    """The byte order by its marker, or else the one in which the format code is a small number."""
    start = source.peek(FILE_HEADER)
    if len(start) < FILE_HEADER:
        return None
    marked = [order for order in ORDERS if word(start, 3297, "I", order) == 0x01020304]
    coded = [order for order in ORDERS if 1 <= word(start, 3225, "H", order) <= 16]
    return next(iter(coded + marked), None)


def _order_by_sizes(source: Source) -> ByteOrder:
    """With no valid format code: the order in which the binary header's words are smaller."""
    start = source.peek(FILE_HEADER)
    sizes = {
        order: math.prod(1 + word(start, byte, "H", order) for byte in (3217, 3221, 3225, 3255))
        for order in ORDERS
    }
    return min(ORDERS, key=sizes.__getitem__)


def _su_order(source: Source) -> ByteOrder | None:
    """The byte order in which the first header's sample count leads to a second like it."""
    header = bytes(source.peek(TRACE_HEADER))
    if len(header) < TRACE_HEADER or header.count(0) < TRACE_HEADER // 4:
        return None
    scores: dict[ByteOrder, tuple[bool, float, int]] = {}
    for order in ORDERS:
        count = word(header, 115, "H", order)
        size = TRACE_HEADER + 4 * count
        data = source.peek(size + TRACE_HEADER)
        if count == 0 or len(data) < size:
            continue
        following = bytes(data[size:])
        is_exact = not following or following[114:116] == header[114:116]
        is_alike = following[116:118] == header[116:118] != b"\0\0" or len(following) < 118
        if is_exact or (is_alike and _segy_order(source) is None):
            # A count such as 1028 reads the same both ways; then the samples must decide.
            exponents = np.frombuffer(data[TRACE_HEADER:size], f"{order}u4") >> 23 & 0xFF
            roughness = float(np.abs(np.diff(exponents.astype(int), append=127)).mean())
            sizes = sum(word(header, byte, "I", order) for byte in (1, 5, 9, 13))
            scores[order] = (not is_exact, roughness, sizes + word(header, 117, "H", order))
    return min(scores, key=scores.__getitem__, default=None)
