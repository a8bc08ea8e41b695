"""From bytes to lines of text, in whatever encoding and with whatever line ends."""

import codecs
import io
import logging
import re
from collections.abc import Iterator

from vspinv import limits
from vspinv.errors import InputError
from vspinv.io.source import Source

log = logging.getLogger("vspinv")

_CHUNK = 1 << 20
_UNDECODED = re.compile("[\udc80-\udcff]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def text_encoding(source: Source) -> str | None:
    """The encoding of a stream of text; None if it is not text."""
    start = bytes(source.peek(4000))
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if sum(map(start.count, range(9))) <= 1 + len(start) // 100:
        return "utf-8"
    for encoding in ("utf-16-le", "utf-16-be"):
        text = start.decode(encoding, "ignore")
        if "\0" not in text and sum(map(str.isascii, text)) > 0.8 * len(text):
            return encoding
    return None


def read_lines(source: Source, encoding: str) -> Iterator[str]:
    """Lines without their ends. Bytes that are not UTF-8 are taken as Windows-1252."""
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(errors), True)
    rest, count, ended, is_told = "", 0, False, False
    while not ended:
        chunk = bytes(source.read(_CHUNK))
        ended = not chunk
        # Tables joined by cat carry byte-order marks and DOS end-of-file marks in the middle.
        text = rest + decoder.decode(chunk, ended).replace("\ufeff", "").replace("\x1a", "")
        if not text.isascii() and (runs := _UNDECODED.findall(text)):
            if not is_told:
                _tell_code_page(source.name, runs)
            text, is_told = _UNDECODED.sub(_as_windows_text, text), True
        lines = text.split("\n")
        if "\0" in text or max(map(len, lines)) > limits.LINE_LENGTH:
            _refuse(source.name, lines, count)
        rest = lines.pop()
        count += len(lines)
        yield from lines
    if rest:
        yield rest


def _as_windows_text(run: re.Match[str]) -> str:
    return run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _tell_code_page(name: str, runs: list[str]) -> None:
    # Western words have an accent here and there; whole words of them are another script.
    log.log(
        logging.WARNING if max(map(len, runs)) > 2 else logging.INFO,
        "%s: the text is not UTF-8 and is read as Windows-1252; save it as UTF-8, or for a "
        "FILE argument give --encoding",
        name,
    )


def _refuse(name: str, lines: list[str], before: int) -> None:
    for number, line in enumerate(lines, before + 1):
        if "\0" in line:
            raise InputError(
                f"{name}, line {number}: binary data in a table; "
                "the file is damaged, or joins tables of different encodings"
            )
        if len(line) > limits.LINE_LENGTH:
            raise InputError(
                f"{name}, line {number}: longer than the limit of {limits.LINE_LENGTH:,} "
                "characters; a table has a row a line"
            )
