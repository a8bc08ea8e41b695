"""The rows under one header, gathered and split into columns of text."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np

from vspinv import limits
from vspinv.arrays import Ints
from vspinv.errors import InputError
from vspinv.io.tables import dialect
from vspinv.io.tables.aligned import Alignment
from vspinv.io.tables.cells import TEXT, Cells, shortened
from vspinv.io.tables.dialect import SPACES, Header
from vspinv.io.tables.line_kinds import is_data
from vspinv.io.tables.stacked import is_units, joined

_BLOCK = 20_000
# Rows from which the places of aligned columns are learnt.
_ALIGNED_SAMPLE = 500


@dataclass(frozen=True, eq=False)
class TextTable:
    """Text cells a column, their headings ("" where there is none), and each row's line.

    titles: the lines above the rows. notes: those among and below them, and earlier pages' titles.
    glosses: the headings as a legend explains them, if there is one.
    well: its name, if a title gives it.
    """

    file: str
    headings: list[str]
    cells: list[Cells]
    lines: Ints
    delimiter: str
    titles: Sequence[str] = ()
    notes: Sequence[str] = ()
    glosses: Sequence[str] = ()
    well: str = ""


class Rows:
    """Gathers the rows under the present header, and splits them a block at a time."""

    def __init__(self, file: str, header: Header, is_needed: Callable[[str], bool]) -> None:
        self._file, self._is_needed = file, is_needed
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
        self._alignment: Alignment | None = None
        self.titles: list[str] = []
        self.notes: list[str] = []

    @property
    def header(self) -> Header:
        """The header with its units, for a further section under the same one."""
        is_settled = self._headings is not self._header.readings[0]
        return self._header._replace(readings=(self._headings,)) if is_settled else self._header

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

    def fits(self, line: str) -> bool:
        """Whether a line has a word for each column and is mostly numbers, in rows led by text."""
        is_spaced = self.delimiter == SPACES and not self.is_numbered()
        return is_spaced and len(line.split()) == len(self._headings) and is_data(line)

    def is_numbered(self) -> bool:
        """Whether spaces part the rows, and the last one began with a digit."""
        last = self._waiting[-1] if self._waiting and self.delimiter == SPACES else ""
        return last.lstrip()[:1].isdigit()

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
        yield TextTable(
            self._file, self._headings, cells, lines, self.delimiter, self.titles, self.notes
        )

    def _keep_wordy(self) -> None:
        wordy, self._wordy = self._wordy, []
        for number, line in wordy:
            self.add(number, line)

    def _take_units(self, line: str) -> bool:
        """Join a row of units to the headings above it."""
        cells = dialect.split_to_width(line, self.delimiter, len(self._headings))
        if len(cells) != len(self._headings) or not is_units(cells):
            return False
        self._headings = joined([self._headings, cells])
        return True

    def _split_waiting(self) -> None:
        lines, self._waiting = self._waiting, []
        if not lines:
            return
        if not self._blocks and self._headings is self._header.readings[0]:
            self._settle_headings(lines[0])
        width, delimiter = len(self._headings), self.delimiter
        text = delimiter.join(lines)
        is_plain = delimiter != SPACES and '"' not in text
        if is_plain and set(map(str.count, lines, repeat(delimiter))) == {width - 1}:
            flat = text.split(delimiter)
            if " " in text or "\t" in text:
                flat = list(map(str.strip, flat))
        else:
            numbers = self._numbers[-len(lines) :]
            flat = list(chain.from_iterable(map(self._split_row, numbers, lines, repeat(lines))))
        self._blocks.append([np.array(flat[index::width], TEXT) for index in range(width)])

    def _settle_headings(self, first_row: str) -> None:
        for names in self._header.readings:
            if len(dialect.split_to_width(first_row, self.delimiter, len(names))) == len(names):
                self._headings = names
                return

    def _split_row(self, number: int, line: str, block: list[str]) -> list[str]:
        width = len(self._headings)
        cells = dialect.split_to_width(line, self.delimiter, width)
        if len(cells) == width:
            return cells
        if self.delimiter == SPACES and (placed := self._by_place(line, block)):
            return placed
        # Only empty cells may be extra, and only trailing remarks may be missing.
        missing = self._headings[len(cells) :]
        may_lack = self.delimiter != SPACES and any(self._headings) and len(cells) > 1
        if not any(cells[width:]) and (
            not missing or (may_lack and not any(map(self._is_needed, missing)))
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

    def _by_place(self, line: str, block: list[str]) -> list[str] | None:
        """The cells of an aligned row with blanks. One that only stops early may have been cut."""
        if self._alignment is None:
            sample = block[:_ALIGNED_SAMPLE]
            self._alignment = Alignment(sample, self._header.spans, len(self._headings))
        cells = self._alignment.cells(line)
        if cells is None or not any(self._headings):
            return None
        blank = [heading for heading, cell in zip(self._headings, cells, strict=True) if not cell]
        return cells if self._alignment.has_blanks or not any(map(self._is_needed, blank)) else None
