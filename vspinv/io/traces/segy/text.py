"""SEG-Y's text header: forty cards of eighty characters, in EBCDIC or ASCII."""

import re
import textwrap

from vspinv import __version__
from vspinv.io.tables.units import FOOT
from vspinv.io.traces.segy.layout import TEXT_BLOCK

_CARD = 80
# The first three cards are how a file is recognised, and the last two are the standard's own.
_FREE_CARDS = range(3, 38)
_LABEL = re.compile(r"C ?\d{0,2}")
_GAUGE_LENGTH = re.compile(
    r"GAUGE[ _]?LENGTH[ :=]*(?:[(\[](M|FT)[)\]][ :=]*(\d+\.?\d*)"
    r"|(\d+\.?\d*) *(M|MET(?:RE|ER)S|FT|FEET)\b)"
)
_OURS = (
    f"WRITTEN BY VSPINV {__version__}",
    "LENGTHS IN METRES. X EAST, Y NORTH. SAMPLES ARE 4-BYTE IEEE FLOATS",
    "SHOT 9, CHANNEL 13, TRACE KIND 29, OFFSET (RECEIVER LESS SOURCE) 37",
    "RECEIVER ELEVATION (MINUS DEPTH) 41, SOURCE DEPTH 49, BOTH SCALED BY 69",
    "SOURCE X, Y 73, 77 AND RECEIVER X, Y 81, 85, SCALED BY 71",
    "TIME OF THE FIRST SAMPLE 109, IN MS, SCALED BY 215",
)


def cards_of(header: bytes) -> list[str]:
    """The cards of a file's text header; none for SU."""
    text = header[:TEXT_BLOCK].decode(_encoding(header))
    return [text[start : start + _CARD] for start in range(0, len(text), _CARD)]


def new_text(revision: int) -> bytes:
    """The text header of a file that had none."""
    lines = [*_OURS, *[""] * (38 - len(_OURS))]
    lines += ["SEG Y REV1" if revision == 1 else "SEG-Y_REV2.0", "END TEXTUAL HEADER"]
    cards = (f"C{number:2} {line}".ljust(_CARD) for number, line in enumerate(lines, 1))
    return "".join(cards).encode("cp037")


def with_line(header: bytes, line: str) -> bytes:
    """A file's headers with `line` added to the text, where it covers nothing.

    It follows the last card in use, or else takes the first blank one. If none is blank, as much
    of it as fits goes at the end of the shortest card.
    """
    cards = cards_of(header)
    for part in textwrap.wrap(line.encode("ascii", "replace").decode(), _CARD - 4):
        used = {row: cards[row].rstrip("\0 \r\n") for row in _FREE_CARDS}
        blank = [row for row, text in used.items() if not text or _LABEL.fullmatch(text)]
        last_used = max(used.keys() - set(blank), default=0)
        if blank:
            row = next((row for row in blank if row > last_used), blank[0])
            cards[row] = f"C{row + 1:2} {part}".ljust(_CARD)
        else:
            row = min(used, key=lambda row: len(used[row]))
            cards[row] = f"{used[row]}  {part}".ljust(_CARD)[:_CARD]
    return "".join(cards).encode(_encoding(header)) + header[TEXT_BLOCK:]


def stated_gauge_length(header: bytes) -> float:
    """The last gauge length in metres that the text gives with a unit; 0 if it gives none."""
    found = _GAUGE_LENGTH.findall(" ".join(cards_of(header)).upper())
    if not found:
        return 0.0
    unit_before, after_unit, before_unit, unit_after = found[-1]
    scale = FOOT if (unit_before or unit_after).startswith("F") else 1.0
    return scale * float(after_unit or before_unit)


def _encoding(header: bytes) -> str:
    """By which space is the commoner, since "@" is EBCDIC's."""
    text = header[:TEXT_BLOCK]
    return "cp037" if text.count(b"@") >= text.count(b" ") else "latin-1"
