"""Text that is set in columns by spaces, where a cell is known by its place in the line."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from vspinv.io.tables.cells import looks_numeric

_TOKEN = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_WORD = re.compile(r"[(\[][^)\]]{0,40}[)\]]|\S+")


class Span(NamedTuple):
    """Characters `start` to `stop` of a line, or of all the lines of a column."""

    start: int
    stop: int
    text: str = ""

    def overlap(self, other: "Span") -> int:
        """The characters shared; negative for the gap between the two."""
        return min(self.stop, other.stop) - max(self.start, other.start)


def phrases(line: str) -> list[Span]:
    """The runs of words that two spaces or more set apart."""
    return [Span(*found.span(), found[0]) for found in _PHRASE.finditer(line)]


def row_cells(line: str) -> list[Span]:
    """The cells of a row. Words that one space parts are one cell, and numbers never are."""
    cells: list[Span] = []
    for found in _TOKEN.finditer(line):
        cell = Span(*found.span(), found[0].strip('"'))
        last = cells[-1] if cells and cells[-1].stop + 1 == cell.start else None
        if last and _is_word(last.text) and _is_word(cell.text):
            cells[-1] = Span(last.start, cell.stop, f"{last.text} {cell.text}")
        else:
            cells.append(cell)
    return cells


def _is_word(text: str) -> bool:
    return text.lower() != "nan" and not looks_numeric(text) and any(map(str.isalpha, text))


def column_spans(lines: Sequence[str]) -> list[Span]:
    """The columns of rows: the stretches between gaps that run through all, if they have such."""
    rows = [row_cells(line) for line in lines]
    spans: list[Span] = []
    for cell in sorted(cell for row in rows for cell in row):
        if spans and cell.start < spans[-1].stop:
            spans[-1] = Span(spans[-1].start, max(cell.stop, spans[-1].stop))
        else:
            spans.append(Span(cell.start, cell.stop))
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if len(spans) >= width:
        return spans
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    return [Span(min(it.start for it in cells), max(it.stop for it in cells)) for cells in columns]


def heading_cells(line: str, spans: Sequence[Span]) -> list[str]:
    """The words of a line of headings, each given to the column that it stands over or nearest."""
    cells = [""] * len(spans)
    for phrase in phrases(line):
        pieces = [phrase]
        if sum(phrase.overlap(span) > 1 for span in spans) > 1:
            found = _WORD.finditer(line, phrase.start, phrase.stop)
            pieces = [Span(*word.span(), word[0]) for word in found]
        for piece in pieces:
            column = max(range(len(spans)), key=lambda at: piece.overlap(spans[at]))
            cells[column] = f"{cells[column]} {piece.text}".lstrip()
    return cells


class Alignment:
    """Puts the cells of a row that has blanks under their columns, if the other rows show how."""

    def __init__(self, lines: Sequence[str], headings: Sequence[Span], width: int) -> None:
        spans = column_spans(lines)
        self._spans = spans if len(spans) == width else headings if len(headings) == width else []
        rows = [row for line in lines if (row := self._placed(line))]
        # Only in true columns does a row skip one and go on.
        self.has_blanks = any(max(row) >= len(row) for row in rows)
        self._ends = {(at, it.stop) for row in rows if len(row) == width for at, it in row.items()}

    def cells(self, line: str) -> list[str] | None:
        """A cell for each column; None if the row does not line up."""
        row = self._placed(line)
        if row and (self.has_blanks or all((at, it.stop) in self._ends for at, it in row.items())):
            return [row[at].text if at in row else "" for at in range(len(self._spans))]
        return None

    def _placed(self, line: str) -> dict[int, Span] | None:
        row = {}
        for cell in row_cells(line):
            under = [at for at, span in enumerate(self._spans) if cell.overlap(span) > 0]
            if len(under) != 1 or under[0] in row:
                return None
            row[under[0]] = cell
        return row
