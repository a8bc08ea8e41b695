"""Splitting a line into cells, and telling headers from data."""

import csv
import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from vspinv import limits
from vspinv.io.tables.aligned import Span, phrases
from vspinv.io.tables.cells import NULL_WORDS, NUMBER_LIKE, looks_numeric

SPACES = " "
# In order of trust: commas may be decimal marks, and spaces may lie within a cell.
DELIMITERS = ("\t", ";", "|", ",", SPACES)

_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_SPACED_HEADING = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s{0,9}[(\[][^)\]]{0,40}[)\]])?|\S+')
_WIDE_GAP = re.compile(r"\s{2,}|\t")


class Header(NamedTuple):
    """Ways to read one header line, best first: only a row of data can settle spaced names.

    `spans` are the places of the columns, where spaces align them.
    """

    readings: tuple[list[str], ...]
    delimiter: str
    known: int
    spans: tuple[Span, ...] = ()


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, unquoted."""
    if delimiter == SPACES:
        if '"' not in line:
            return line.split()
        return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.LINE_LENGTH))
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]  # Stray quotes joined two lines, and the count of cells will show it.


def split_to_width(line: str, delimiter: str, width: int) -> list[str]:
    """The cells of a row, by the reading that gives `width` of them if there is one."""
    cells = split(line, delimiter)
    if len(cells) == width or (delimiter in ";|," and delimiter in line):
        return cells
    if delimiter == "\t" and len(cells) > width and not any(cells[width:]):
        return cells
    bare = line.partition(" #")[0].strip()
    for other in (split(bare, SPACES), _WIDE_GAP.split(bare)):
        if len(other) == width:
            return other
    return cells


def ends_inside_quotes(line: str, delimiter: str) -> bool:
    """Whether a quoted cell goes on in the next line."""
    if line.count('"') % 2 == 0:
        return False
    start = rf"(?:^|(?<=[{delimiter}])) {{0,99}}"
    closed = re.sub(start + r'"(?:[^"]|"")*+"', "", line)
    return re.search(start + '"', closed) is not None


def spaced_headings(line: str) -> list[str]:
    """The words of a line, each with any unit in brackets after it."""
    return [name.strip('"') for name in _SPACED_HEADING.findall(line)]


def as_header(line: str, is_known: Callable[[str], bool]) -> Header | None:
    """The line as column names, split so that most are known. None if it holds a number."""
    best = None
    for delimiter in DELIMITERS:
        if delimiter == SPACES:
            spaced, wide = spaced_headings(line), _WIDE_GAP.split(line.strip())
            readings = [spaced, wide] if len(wide) > 1 else [spaced]
        elif delimiter in line:
            readings = [[name.strip() for name in split(line, delimiter)]]
        else:
            continue
        if len(readings[0]) > limits.COLUMNS:
            return best or Header((readings[0],), delimiter, 2)
        scores = [sum(map(is_known, names)) for names in readings]
        if scores[-1] > scores[0]:
            readings.reverse()
        if best is None or (max(scores) > best.known and (delimiter != SPACES or not best.known)):
            best = Header(tuple(readings), delimiter, max(scores), tuple(phrases(line)))
    assert best is not None
    numbers = sum(map(looks_numeric, best.readings[0]))
    return best if 2 * numbers < best.known or not numbers else None


def is_row(line: str, delimiter: str, width: int) -> bool:
    """Whether a line holds numbers as a row does, and not as the title `Survey 2` does."""
    if delimiter != SPACES and _numeric_cell(delimiter).search(line):
        return True
    cells = split(line, SPACES)
    numbers = sum(map(looks_numeric, cells))
    return numbers > 1 or (numbers == 1 and delimiter == SPACES and len(cells) == width)


@cache
def _numeric_cell(delimiter: str) -> re.Pattern[str]:
    return re.compile(rf'(?:^|[{delimiter}]) *+"?{NUMBER_LIKE}"? *+(?:$|[{delimiter}])')


def as_numbers(line: str) -> tuple[str, list[str]] | None:
    """The delimiter and cells of a line that is mostly numbers, with no header to go by."""
    for delimiter in DELIMITERS:
        if delimiter == SPACES or delimiter in line:
            cells = split(line.partition(" #")[0], delimiter)
            filled = [cell for cell in cells if cell.lower() not in NULL_WORDS]
            numbers = sum(map(looks_numeric, filled))
            torn = delimiter == "," and any(re.fullmatch(r"\d+\s+-?\d+", cell) for cell in cells)
            if numbers and 2 * numbers >= len(filled) and not torn:
                return delimiter, cells
    return None
