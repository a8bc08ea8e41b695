"""From lines to sections: runs of rows under one header. `cat` makes files of several."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import accumulate, chain, islice, repeat

import numpy as np

from vspinv import limits
from vspinv.arrays import Ints
from vspinv.errors import InputError
from vspinv.io.tables import dialect, units
from vspinv.io.tables.cells import TEXT, Cells, looks_numeric, shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.dialect import SPACES, Header

Lines = Iterator[tuple[int, str]]
IsKnown = Callable[[str], bool]

_BLOCK = 20_000
_TITLE_LINES = 1_000
# How nearly every row begins, and no header, comment or rule does.
_ROW_STARTS = frozenset(a + b for a in "0123456789-" for b in "0123456789.,;\t ") - {
    "- ",
    "-,",
    "-;",
    "-\t",
}
_BLANK = re.compile(r'(?:[\s,;|]|"")*+|(?=.*[-=_]{3})[-=_+|:\s]*|```\w*')
_COMMENT = re.compile(r'\s*(#(?!N/A|[A-Z/0]+[!?])|//|%\s|"#[^"]*"[\s,;]*$)')
_FAILURE = re.compile(r'"?# error:(.*)')
_UNIT_WORDS = {
    *units.LENGTH, *units.TIME, *units.VELOCITY, *units.ANGLE, *units.DENSITY, *units.MODULUS,
    *units.SQUARED_VELOCITY, *units.RATIO,
} - {"1"}  # fmt: skip


@dataclass(frozen=True, eq=False)
class TextTable:
    """Text cells a column, their headings ("" where there is none), and each row's line."""

    file: str
    headings: list[str]
    cells: list[Cells]
    lines: Ints
    delimiter: str


def read_sections(file: str, lines: Lines, is_known: IsKnown) -> Iterator[TextTable]:
    """The sections of one file, with titles, comments and blank rows left out."""
    head = list(islice(lines, _TITLE_LINES))
    for number, line in head:
        refuse_failure(file, number, line)
    _rejoin_header(head)
    start, header, commented = _find_header(file, head, is_known)
    rows = _Rows(file, header, is_known)
    lines = chain(head[start:], lines)
    for number, line in lines:
        if line[:2] in _ROW_STARTS and '"' not in line:
            rows.add(number, line)
        elif _COMMENT.match(line):
            refuse_failure(file, number, line)
            if commented and (found := _commented_header(line, is_known)) and found.known > 1:
                yield from rows.restart(found)
        elif not _BLANK.fullmatch(line):
            line = _whole_row(file, number, line, lines, rows.delimiter)
            if rows.is_row(line):
                rows.add(number, line)
            elif (found := dialect.as_header(line, is_known)) and rows.is_ended_by(found):
                yield from rows.restart(found)
            else:
                rows.add_wordy(number, line)
    yield from rows.finish()


def refuse_failure(file: str, number: int, line: str) -> None:
    """Raise at the line with which a failed filter ends its table."""
    if failure := _FAILURE.match(line):
        raise InputError(
            f"{file}, line {number}: the table is incomplete, since the command that wrote it "
            f"failed: {failure[1].strip()[:300]}"
        )


def _rejoin_header(head: list[tuple[int, str]]) -> None:
    """Make one line of a first line whose quoted cells a spreadsheet has wrapped."""
    if head and dialect.ends_inside_quotes(head[0][1], ",;\t"):
        quotes = accumulate(line.count('"') for _, line in head)
        end = next((count for count, total in enumerate(quotes, 1) if total % 2 == 0), 1)
        head[:end] = [(1, " ".join(line for _, line in head[:end]))]


def _find_header(
    file: str, head: list[tuple[int, str]], is_known: IsKnown
) -> tuple[int, Header, bool]:
    """Where in `head` the rows begin, their header, and whether it was written as a comment."""
    filled = [index for index, (_, line) in enumerate(head) if not _BLANK.fullmatch(line)]
    plain = [index for index in filled if not _COMMENT.match(head[index][1])]
    if not plain:
        raise InputError(f"{file}: the input is empty but for blank lines and comments")
    best: tuple[int, Header] | None = None
    for place, index in enumerate(plain):
        line = head[index][1]
        following = head[plain[place + 1]][1] if place + 1 < len(plain) else None
        header = dialect.as_header(line.lstrip("%!"), is_known)
        if header and header.known > 1 and (following is None or _fits(header, following)):
            return index + 1, header, False
        if header and (best is None or header.known >= best[1].known):
            best = index + 1, header
        if not header and (numbers := _first_row(line, following)):
            delimiter, cells = numbers
            if len(cells) == 1 and not (best and best[1].known):
                continue  # A count or a date among the titles.
            if best and (best[1].known > 1 or _fits(best[1], line)):
                return *best, False
            for above in reversed([above for above in filled if above < index]):
                header = _commented_header(head[above][1], is_known)
                if header and _fits(header, line):
                    return above + 1, header, True
            return index, Header(([""] * len(cells),), delimiter, 0), False
    if best is None:
        raise InputError(f"{file}: no header and no rows of numbers; this is not a table")
    return *best, False


def _first_row(line: str, following: str | None) -> tuple[str, list[str]] | None:
    """The delimiter and cells of a row of numbers that the next line continues."""
    numbers = dialect.as_numbers(line)
    if numbers is None or following is None:
        return numbers
    more = dialect.as_numbers(following)
    many = sum(map(looks_numeric, numbers[1])) > 1
    return numbers if more and (many or len(more[1]) == len(numbers[1])) else None


def _fits(header: Header, line: str) -> bool:
    return any(
        len(dialect.split_to_width(line, header.delimiter, len(names))) == len(names)
        for names in header.readings
    )


def _commented_header(line: str, is_known: IsKnown) -> Header | None:
    """A comment that is mostly column names, as numpy and gnuplot users write their headers."""
    header = dialect.as_header(re.sub(r"^[#%/\s]+(columns?:)?", "", line, flags=re.I), is_known)
    return header if header and 2 * header.known >= max(len(header.readings[0]), 1) else None


def _whole_row(file: str, number: int, line: str, lines: Lines, delimiter: str) -> str:
    """The line, with those that follow it while a quoted cell is open."""
    pieces, size = [line], len(line)
    is_open = dialect.ends_inside_quotes(line, delimiter)
    while is_open:
        _, more = next(lines, (0, None))
        if more is None or (size := size + len(more) + 1) > limits.LINE_LENGTH:
            raise InputError(f"{file}, line {number}: a quote is never closed; close or remove it")
        pieces.append(more)
        is_open = more.count('"') % 2 == 0
    return "\n".join(pieces)


class _Rows:
    """Gathers the rows under the present header, and splits them a block at a time."""

    def __init__(self, file: str, header: Header, is_known: IsKnown) -> None:
        self._file, self._is_known = file, is_known
        self._begin(header)

    def _begin(self, header: Header) -> None:
        if len(header.readings[0]) > limits.COLUMNS:
            raise InputError(
                f"{self._file}: {len(header.readings[0]):,} columns are over the limit of "
                f"{limits.COLUMNS:,}; a table has a row a pick or a layer"
            )
        self._header, self.delimiter = header, header.delimiter
        self._headings = header.readings[0]
        self._numbers = array("q")
        self._waiting: list[str] = []
        self._wordy: list[tuple[int, str]] = []
        self._blocks: list[list[Cells]] = []

    def add(self, number: int, line: str) -> None:
        if self._wordy:
            self._keep_wordy()
        self._numbers.append(number)
        self._waiting.append(line)
        if len(self._waiting) >= _BLOCK:
            self._split_waiting()

    def add_wordy(self, number: int, line: str) -> None:
        """A line with no number: units, a row of empty values, or the next table's title."""
        if self._numbers or not self._take_units(line):
            self._wordy.append((number, line))

    def is_row(self, line: str) -> bool:
        return dialect.is_row(line, self.delimiter, len(self._headings))

    def is_ended_by(self, header: Header) -> bool:
        return header.known > 1 or header.readings == self._header.readings

    def restart(self, header: Header) -> Iterator[TextTable]:
        """End the section. Lines of a single phrase just above the new header were its title."""
        self._wordy = [
            (number, line)
            for number, line in self._wordy
            if len(cells := dialect.split(line, self.delimiter)) == len(self._headings)
            and any(cells[1:])
            and self.delimiter != SPACES
        ]
        yield from self.finish()
        self._begin(header)

    def finish(self) -> Iterator[TextTable]:
        self._keep_wordy()
        self._split_waiting()
        cells = []
        for _ in self._headings:
            pieces = [block.pop(0) for block in self._blocks] or [np.empty(0, TEXT)]
            cells.append(np.concatenate(pieces))
        lines = np.array(self._numbers, dtype=np.intp)
        yield TextTable(self._file, self._headings, cells, lines, self.delimiter)

    def _keep_wordy(self) -> None:
        wordy, self._wordy = self._wordy, []
        for number, line in wordy:
            self.add(number, line)

    def _take_units(self, line: str) -> bool:
        """Join a row of units to the headings above it."""
        cells = dialect.split_to_width(line, self.delimiter, len(self._headings))
        found = ["/".join(words(cell)) for cell in cells]
        count = sum(unit in _UNIT_WORDS for unit in found)
        is_dashes = not any(found)
        if len(cells) != len(self._headings) or not (
            is_dashes or 2 * count >= sum(map(bool, found))
        ):
            return False
        self._headings = [
            f"{heading} ({cell.strip('()[]')})"
            if unit and heading and not "/".join(words(heading)).endswith(f"/{unit}")
            else heading
            for heading, cell, unit in zip(self._headings, cells, found, strict=True)
        ]
        return True

    def _split_waiting(self) -> None:
        lines, self._waiting = self._waiting, []
        if not lines:
            return
        if not self._blocks and self._headings is self._header.readings[0]:
            self._settle_headings(lines[0])
        width, delimiter = len(self._headings), self.delimiter
        joined = delimiter.join(lines)
        is_plain = delimiter != SPACES and '"' not in joined
        if is_plain and set(map(str.count, lines, repeat(delimiter))) == {width - 1}:
            flat = joined.split(delimiter)
            if " " in joined or "\t" in joined:
                flat = list(map(str.strip, flat))
        else:
            numbers = self._numbers[-len(lines) :]
            flat = list(chain.from_iterable(map(self._split_row, numbers, lines)))
        self._blocks.append([np.array(flat[index::width], TEXT) for index in range(width)])

    def _settle_headings(self, first_row: str) -> None:
        for names in self._header.readings:
            if len(dialect.split_to_width(first_row, self.delimiter, len(names))) == len(names):
                self._headings = names
                return

    def _split_row(self, number: int, line: str) -> list[str]:
        width = len(self._headings)
        cells = dialect.split_to_width(line, self.delimiter, width)
        if len(cells) == width:
            return cells
        # Only empty cells may be extra, and only trailing remarks may be missing.
        missing = self._headings[len(cells) :]
        may_lack = self.delimiter != SPACES and any(self._headings) and len(cells) > 1
        if not any(cells[width:]) and (
            not missing or (may_lack and not any(map(self._is_known, missing)))
        ):
            return cells[:width] + [""] * len(missing)
        if missing:
            cure = "complete the row, with NaN for a missing value, or begin it with #"
        else:
            cure = "quote cells that hold the delimiter, and use semicolons with decimal commas"
        raise InputError(
            f"{self._file}, line {number}: {len(cells)} cells where {width} are expected "
            f"({shortened(line)}); {cure}"
        )
