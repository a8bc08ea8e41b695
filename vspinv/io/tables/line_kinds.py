"""What a line is, as far as it shows alone: blank, a comment, a statement, or numbers."""

import re

from vspinv.io.tables import dialect
from vspinv.io.tables.cells import looks_numeric
from vspinv.io.tables.dialect import SPACES

Line = tuple[int, str]

BLANK = re.compile(r'(?:[\s,;|]|"")*+|(?=.*[-=_*~]{3})[-=_+|:*~\s]*|(\s*\(\d+\))+\s*|```\w*')
COMMENT = re.compile(r'\s*(#(?!N/A|[A-Z/0]+[!?])|//|%\s|"#[^"]*"[\s,;]*$)')
_PAGE = re.compile(r"\b(page|sheet)\b[\s:.#]*\d", re.IGNORECASE)
_STATEMENT = re.compile(r"\W*[^\W\d][^:=,;\t]*[:=](?!\d\d:)")
_GLOSS = re.compile(r"\W*\w+ +- +[a-z]\S* \S+ ")


def is_data(line: str) -> bool:
    """Whether a line is mostly numbers, and several."""
    found = None if COMMENT.match(line) else dialect.as_numbers(line)
    return found is not None and sum(map(looks_numeric, found[1])) > 1


def is_statement(line: str) -> bool:
    """Whether a line reads `name: value` or `name - some words`, and is no row of such text."""
    if '"' in line or not (_STATEMENT.match(line) or _GLOSS.match(line)):
        return False
    return not _has_numeric_cells(line)


def is_page_number(line: str) -> bool:
    """Whether a line numbers a page, and is no row whose remark speaks of one."""
    if not _PAGE.search(line) or _has_numeric_cells(line):
        return False
    return not (is_data(line) and looks_numeric(line.split()[0]))


def _has_numeric_cells(line: str) -> bool:
    marks = (mark for mark in dialect.DELIMITERS if mark != SPACES and mark in line)
    return any(sum(map(looks_numeric, dialect.split(line, mark))) > 1 for mark in marks)
