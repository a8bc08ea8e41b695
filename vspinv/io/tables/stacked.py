"""Headings as listings print them: on several lines, directly above the rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vspinv.io.tables import aligned, dialect, units
from vspinv.io.tables.cells import NULL_WORDS, looks_numeric
from vspinv.io.tables.columns import words
from vspinv.io.tables.dialect import SPACES, Header
from vspinv.io.tables.line_kinds import is_statement
from vspinv.io.tables.phrases import qualifies

# The name and the unit of the column that a heading stands for; None if it is not known.
Sense = Callable[[str], tuple[str, str] | None]

_MOST_LINES = 6
_COMMENT_MARK = re.compile(r"^\s*(#+|//|[%!](?=\s))")
_STATEMENT = re.compile(r":(\s|$|[,;])|=")
_UNIT_WORDS = {
    *units.LENGTH, *units.TIME, *units.VELOCITY, *units.ANGLE, *units.DENSITY, *units.MODULUS,
    *units.SQUARED_VELOCITY, *units.RATIO,
} - {"1"}  # fmt: skip


class Stack(NamedTuple):
    """A header, the count of its lines, and whether it is commented out."""

    header: Header
    height: int
    is_comment: bool


def find_stack(above: Sequence[str], rows: Sequence[str], sense: Sense) -> Stack | None:
    """The header that the last lines `above` some rows of numbers make; None if they make none.

    It is the stack that names the most columns. A line that adds nothing is left as a title.
    """
    numbers = filter(None, map(dialect.as_numbers, rows))
    delimiter = next(mark for mark, cells in numbers if len(cells) > 1)
    above = above[-_MOST_LINES:]
    # Comments above a plain heading are no part of it.
    while (
        len(above) > 1
        and _COMMENT_MARK.match(above[0])
        and not all(map(_COMMENT_MARK.match, above))
    ):
        above = above[1:]
    lines = [_COMMENT_MARK.sub(lambda mark: " " * len(mark[0]), line) for line in above]
    spans = _spans(lines, rows) if delimiter == SPACES else []
    width = len(spans) or max(len(dialect.split(row, delimiter)) for row in rows)
    # In delimited text every gap between cells is as good as a wide one.
    gaps = [line.replace(delimiter, "  ") if delimiter != SPACES else line for line in lines]
    found = [
        stack
        for by_place in (True, False)[delimiter != SPACES :]
        if (stack := _tallest(list(_cut(lines, delimiter, width, spans, by_place)), gaps, sense))
    ]
    if not found:
        return None
    # Rows need not line up with their headings, so the words may have to be counted off instead.
    best = max(found, key=lambda it: (_known(joined(it), sense, True), all(joined(it))))
    headings = joined(best)
    if _holds_a_row(best, sense):
        return None
    header = Header((headings,), delimiter, _known(headings, sense), tuple(spans))
    return Stack(header, len(best), bool(_COMMENT_MARK.match(above[-len(best)])))


def is_units(cells: Sequence[str]) -> bool:
    """Whether most of the cells that say anything are units."""
    found = ["/".join(words(cell)) for cell in cells]
    return 2 * sum(unit in _UNIT_WORDS for unit in found) >= sum(map(bool, found))


def joined(stack: Sequence[Sequence[str]]) -> list[str]:
    """Each column's heading from its cells, with a row of units in brackets."""
    headings = list(stack[0])
    for cells in stack[1:]:
        in_brackets = is_units(cells)
        for column, (heading, cell) in enumerate(zip(headings, cells, strict=True)):
            cell = "ft" if in_brackets and cell == "F" else cell
            said = "/".join(words(cell))
            if said and in_brackets and heading:
                is_new = not "/".join(words(heading)).endswith(f"/{said}")
                headings[column] += f" ({cell.strip('()[]')})" * is_new
            elif said and not in_brackets:
                headings[column] = f"{heading} {cell}".lstrip()
    return headings


def _spans(lines: Sequence[str], rows: Sequence[str]) -> list[aligned.Span]:
    """The rows' columns; or a heading line's, if it has more, over columns that are blank."""
    spans = aligned.column_spans(rows)
    for line in reversed(lines[-3:]):
        own = aligned.phrases(line)
        under = [[at for at, it in enumerate(own) if it.overlap(span) > 0] for span in spans]
        is_one_each = all(len(it) == 1 for it in under) and len({it[0] for it in under}) == len(
            spans
        )
        if len(own) > len(spans) and is_one_each and not _STATEMENT.search(line):
            for span, (at,) in zip(spans, under, strict=True):
                own[at] = aligned.Span(min(span.start, own[at].start), max(span.stop, own[at].stop))
            return own
    return spans


def _cut(
    lines: Sequence[str], delimiter: str, width: int, spans: Sequence[aligned.Span], by_place: bool
) -> Iterator[list[str]]:
    """The cells of each line from the last upward, as far as the lines can be headings."""
    for line in reversed(lines):
        if delimiter != SPACES:
            cells = [cell.strip() for cell in dialect.split_to_width(line, delimiter, width)]
            is_short = len(cells) < width and delimiter in line
            cells = (cells + [""] * width)[:width] if is_short or not any(cells[width:]) else cells
        elif len(cells := [it.text for it in aligned.phrases(line)]) != width:
            cells = dialect.spaced_headings(line)
            if by_place or len(cells) != width:
                cells = aligned.heading_cells(line, spans)
        if (
            len(cells) != width
            or _STATEMENT.search(line)
            or is_statement(line)
            or any(map(looks_numeric, cells))
        ):
            return
        yield cells


def _tallest(upward: list[list[str]], lines: Sequence[str], sense: Sense) -> list[list[str]]:
    """Of the stacks that end at the rows, the best, from its top down."""
    best: list[list[str]] = []
    senses: list[tuple[str, str] | None] = []
    for height in range(1, len(upward) + 1):
        stack = upward[:height][::-1]
        key, *text = aligned.phrases(lines[-height]) or [aligned.Span(0, 0)]
        if (
            len(text) == 1
            and " " in text[0].text
            and key.text in joined(upward[height - 2 :: -1])[1:]
            and best
        ):
            break  # A legend of the headings below.
        new = list(map(sense, joined(stack)))
        gain = _known(joined(stack), sense) - (_known(joined(best), sense) if best else -1)
        is_in_columns = sum(map(bool, stack[0])) > 1 and "  " in lines[-height].strip()
        # To drop `Two-way` from above `time` would be worse than to refuse the whole heading.
        is_needed = height == len(best) + 1 > 1 and any(
            old and old[0] in ("time", "depth") and qualifies(words(cell))
            for old, cell in zip(senses, stack[0], strict=True)
        )
        if gain > 0 or (gain == 0 and new != senses) or (is_in_columns and is_needed):
            best, senses = stack, new
    return best


def _known(headings: Sequence[str], sense: Sense, with_units: bool = False) -> int:
    """How many different columns are named; `with_units`, only those whose unit is not strange."""
    return len({it[0] for it in map(sense, headings) if it and not (with_units and it[1] == "nan")})


def _holds_a_row(stack: list[list[str]], sense: Sense) -> bool:
    """Whether a line under a whole header is a row whose numbers are all absent."""
    known = [column for column, heading in enumerate(stack[0]) if sense(heading)]
    return len(known) > 1 and any(
        sum(cells[column].lower() in NULL_WORDS for column in known) >= 2
        and not is_units(cells)
        and list(map(sense, joined([stack[0], cells]))) == list(map(sense, stack[0]))
        for cells in stack[1:]
    )
