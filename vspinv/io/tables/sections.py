"""From lines to sections: runs of rows under one header. `cat` makes files of several."""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, chain, islice

from vspinv import limits
from vspinv.errors import InputError
from vspinv.io.tables import dialect
from vspinv.io.tables.dialect import SPACES, Header
from vspinv.io.tables.header import SAMPLE, IsKnown, commented_header, first_header, stack_above
from vspinv.io.tables.line_kinds import BLANK, COMMENT, Line, is_data, is_page_number, is_statement
from vspinv.io.tables.rows import Rows, TextTable
from vspinv.io.tables.stacked import Sense, is_units
from vspinv.io.tables.titles import stated_units, well_name

Lines = Iterator[Line]

_TITLE_LINES = 1_000
_MOST_NOTES = 200
# How nearly every row begins, and no header, comment or rule does.
_ROW_STARTS = frozenset(a + b for a in "0123456789-" for b in "0123456789.,;\t ") - {
    "- ",
    "-,",
    "-;",
    "-\t",
}
_FAILURE = re.compile(r'"?# error:(.*)')
_SPACED_NUMBERS = re.compile(r" *+[-\d][-+\d.eE]*+ ++-?\d[-+\d.eE ]*+")
_END = re.compile(r"\W*(end|eof)\b", re.IGNORECASE)


def read_sections(file: str, lines: Lines, sense: Sense, is_needed: IsKnown) -> list[TextTable]:
    """The sections of one file, with titles, comments and blank rows set apart.

    sense: what a heading means. is_needed: whether a row may not end before that column.
    """
    head = list(islice(lines, _TITLE_LINES))
    for number, line in head:
        refuse_failure(file, number, line)
    _rejoin_header(head)
    start, header, commented = first_header(file, head, sense)
    reader = _Reader(file, Rows(file, header, is_needed), sense, commented)
    return reader.read([line for _, line in head[:start]], chain(head[start:], lines))


class _Reader:
    """Passes rows on, and holds the text between them until the next rows show what it is."""

    def __init__(self, file: str, rows: Rows, sense: Sense, commented: bool) -> None:
        self._file, self._rows, self._sense, self._commented = file, rows, sense, commented
        self._sections: list[TextTable] = []
        self._ahead: deque[Line] = deque()
        self._first_titles: set[str] = set()

    def read(self, titles: list[str], source: Lines) -> list[TextTable]:
        rows, lines = self._rows, self._lines(source)
        rows.titles = [line for line in titles if not BLANK.fullmatch(line)]
        self._first_titles = {line for line in rows.titles if any(map(str.isalpha, line))}
        text: list[Line] = []
        for number, line in lines:
            if rows.delimiter == SPACES:
                is_plain = _SPACED_NUMBERS.fullmatch(line) is not None
            else:
                is_plain = line[:2] in _ROW_STARTS and '"' not in line
            if not is_plain:
                if BLANK.fullmatch(line):
                    continue
                if COMMENT.match(line):
                    refuse_failure(self._file, number, line)
                    text.append((number, line))
                    continue
                line = _whole_row(self._file, number, line, lines, rows.delimiter)
                if not self._is_row(line):
                    text.append((number, line))
                    continue
            if text:
                self._ahead.appendleft((number, line))
                if len(text) > 1:
                    self._ahead.extend(islice(source, max(SAMPLE - len(self._ahead), 0)))
                self._take_text(text)
                text = []
            else:
                rows.add(number, line)
        footer = [line for _, line in text if self._is_footer(line)]
        self._take_text([it for it in text if not self._is_footer(it[1])])
        sections = [*self._sections, *rows.finish()]
        return [replace(it, notes=[*it.notes, *footer[:_MOST_NOTES]]) for it in sections]

    def _lines(self, source: Lines) -> Lines:
        """The lines of the source, after any that were read ahead or put back."""
        for line in source:
            yield line
            while self._ahead:
                yield self._ahead.popleft()

    def _is_known(self, heading: str) -> bool:
        return self._sense(heading) is not None

    def _is_row(self, line: str) -> bool:
        """Under a new header a row may have another delimiter, and its text is then taken first."""
        is_title = self._is_page_title(line) or (is_statement(line) and not self._rows.fits(line))
        # With one number, `Table 3` would fill a row of two columns.
        is_title |= self._rows.is_numbered() and line.lstrip()[:1].isalpha() and not is_data(line)
        return not is_title and (
            self._rows.is_row(line) or line[:2] in _ROW_STARTS or is_data(line)
        )

    def _is_page_title(self, line: str) -> bool:
        return is_page_number(line) or line in self._first_titles

    def _is_footer(self, line: str) -> bool:
        """Only a printed listing ends in free text. After CSV it may be an error message."""
        is_text = is_statement(line) or (" " in line.strip() and "\t" not in line.strip())
        is_listed = is_text and self._rows.delimiter in (SPACES, "\t")
        return bool(is_listed or COMMENT.match(line) or _END.match(line) or stated_units([line]))

    def _take_text(self, text: list[Line]) -> None:
        """Lines between rows: the next header and its titles, a page's titles, or empty rows."""
        rows, lines, count = self._rows, [line for _, line in text], len(self._sections)
        stack = stack_above(lines, self._ahead, self._sense) if len(text) > 1 else None
        if stack and (
            stack.height == 1 or stack.header.known < 2 or stack.is_comment > self._commented
        ):
            stack = None
        names_a_well = bool(well_name(lines[:_TITLE_LINES]))
        for number, line in text[: -stack.height] if stack else text:
            is_title = self._is_page_title(line) and not is_units(line.split())
            is_title |= names_a_well and bool(is_statement(line) or well_name([line]))
            if header := self._header_in(line):
                self._sections.extend(rows.restart(header))
            elif not (is_title or COMMENT.match(line)):
                rows.add_wordy(number, line)
        if stack or (names_a_well and len(self._sections) == count):
            self._sections.extend(rows.restart(stack.header if stack else rows.header))
        if len(self._sections) > count:
            rows.titles = lines[-_TITLE_LINES:]
        else:
            rows.notes += list(filter(COMMENT.match, lines))[: _MOST_NOTES - len(rows.notes)]

    def _header_in(self, line: str) -> Header | None:
        """The line as a header that begins a new section."""
        if COMMENT.match(line):
            found = commented_header(line, self._is_known) if self._commented else None
            return found if found and found.known > 1 else None
        found = None if is_statement(line) else dialect.as_header(line, self._is_known)
        return found if found and self._rows.is_ended_by(found) else None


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
