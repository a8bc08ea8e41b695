"""Finding a table's header among its titles."""

import re
from collections.abc import Callable, Iterable
from itertools import islice

from vspinv.errors import InputError
from vspinv.io.tables import dialect
from vspinv.io.tables.cells import looks_numeric
from vspinv.io.tables.dialect import Header
from vspinv.io.tables.line_kinds import BLANK, COMMENT, Line, is_data, is_page_number, is_statement
from vspinv.io.tables.stacked import Sense, Stack, find_stack

IsKnown = Callable[[str], bool]

# Rows that show the columns under a stack of headings.
SAMPLE = 40
_INDENTED_NUMBERS = re.compile(r"[\s,;]+[\d.,;\s]+")


def first_header(file: str, head: list[Line], sense: Sense) -> tuple[int, Header, bool]:
    """Where in `head` the rows begin, their header, and whether it was written as a comment.

    A header of one line is found by its names. But a legend, or one line of several, may look
    like that, so the stack that stands directly on the rows counts first if it says more.
    """
    start, header, commented = _by_names(file, head, lambda it: sense(it) is not None)
    is_legend = start > 0 and is_statement(head[start - 1][1]) and not commented
    filled = [index for index, (_, line) in enumerate(head) if not BLANK.fullmatch(line)]
    lines = [head[index][1] for index in filled]
    for place, line in enumerate(lines):
        if COMMENT.match(line) or is_statement(line) or is_page_number(line):
            continue
        fits = filled[place] >= start and header.known > 1 and _fits(header, line) and not is_legend
        if is_data(line):
            top = place
            # An interval's values may stand above the first level.
            while top > 1 and _INDENTED_NUMBERS.fullmatch(lines[top - 1]):
                top -= 1
            first = filled[top + _counts_columns(line, lines[place + 1 : place + 4])]
            stack = stack_above(lines[:top], head[first:], sense)
            if stack and (stack.header.known > 1 or stack.height > 1 or is_legend):
                is_same = stack.height == 1 and filled[top - 1] == start - 1
                gain = stack.header.known - header.known
                is_remark = bool(COMMENT.match(lines[top - 1])) and not commented
                if fits and is_same and gain <= 0:
                    return first, header, commented
                if fits and (
                    stack.is_comment > commented or (gain < 0 and (is_remark or stack.height == 1))
                ):
                    break
                return first, stack.header, stack.is_comment
            if not line.lstrip()[0].isalpha():
                break
        if fits and any(map(looks_numeric, dialect.split(line, header.delimiter))):
            break
    return start, header, commented


def stack_above(above: list[str], below: Iterable[Line], sense: Sense) -> Stack | None:
    """The header that stands directly on the rows with which `below` begins."""
    rows = []
    for _, line in islice(below, SAMPLE):
        if not BLANK.fullmatch(line):
            if COMMENT.match(line) or is_page_number(line) or not dialect.as_numbers(line):
                break
            rows.append(line)
    return find_stack(above, rows, sense) if any(map(is_data, rows)) else None


def _counts_columns(line: str, following: list[str]) -> bool:
    """Whether a row only numbers the columns, as 1 2 3 4 above rows of decimals does."""
    cells = re.findall(r"[^\s,;|]+", line)
    counts = len(cells) > 3 and cells == [str(place + 1) for place in range(len(cells))]
    return counts and any("." in it for it in following)


def _by_names(file: str, head: list[Line], is_known: IsKnown) -> tuple[int, Header, bool]:
    """Where in `head` the rows begin, their header, and whether it was written as a comment."""
    filled = [index for index, (_, line) in enumerate(head) if not BLANK.fullmatch(line)]
    plain = [index for index in filled if not COMMENT.match(head[index][1])]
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
                header = commented_header(head[above][1], is_known)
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


def commented_header(line: str, is_known: IsKnown) -> Header | None:
    """A comment that is mostly column names, as numpy and gnuplot users write their headers."""
    header = dialect.as_header(re.sub(r"^[#%/\s]+(columns?:)?", "", line, flags=re.I), is_known)
    return header if header and 2 * header.known >= max(len(header.readings[0]), 1) else None
