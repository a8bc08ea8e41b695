"""From files to the named parts that make up a table."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from vspinv.errors import InputError
from vspinv.io.source import Inputs, Source, each_source
from vspinv.io.tables.columns import Vocabulary, says_two_way, words
from vspinv.io.tables.derived import with_derived
from vspinv.io.tables.formulas import unescaped, unescaped_cells
from vspinv.io.tables.lines import read_lines, text_encoding
from vspinv.io.tables.matrix import read_matrix
from vspinv.io.tables.naming import Part, is_known, name_columns
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.petrel import is_petrel, read_petrel, with_trace_units
from vspinv.io.tables.sections import TextTable, read_sections
from vspinv.io.tables.sgt import is_sgt, read_sgt
from vspinv.io.traces.formats import holds_traces

log = logging.getLogger("vspinv")

# Lines by which a format is told.
_HEAD = 50


def read_parts(paths: Inputs, vocabulary: Vocabulary, options: TableOptions) -> list[Part]:
    """A part for each header that has rows; there is at least one."""
    parts = [
        name_columns(_unescaped(section), vocabulary, options)
        for source in each_source(paths)
        for section in _sections(source, vocabulary, options)
    ]
    filled = [part for part in parts if len(part.lines)]
    if not filled:
        raise InputError(
            f"{parts[0].file}: the table is empty, with a header and no rows; "
            "check what should have written it"
        )
    return [with_derived(part, vocabulary, options) for part in filled]


def _sections(source: Source, vocabulary: Vocabulary, options: TableOptions) -> Iterator[TextTable]:
    source.refuse_foreign()
    encoding = options.encoding or text_encoding(source)
    if encoding is None:
        if holds_traces(source):
            raise InputError(
                f"{source.name}: these are SEG-Y, SU or other traces where a table is expected; "
                "vsp-pick turns them into picks"
            )
        raise InputError(f"{source.name}: binary data where a table is expected; save it as CSV")
    source.allow_replacement()
    lines = read_lines(source, encoding)
    head = list(islice(lines, _HEAD))
    numbered = enumerate(chain(head, lines), 1)
    if is_sgt(head, bool(options.names or options.columns)):
        yield read_sgt(source.name, numbered)
    elif is_petrel(head):
        yield read_petrel(source.name, numbered)
    elif (
        "c11" in vocabulary.columns
        and len(head) < _HEAD
        and (one := read_matrix(source.name, head))
    ):
        yield one
    else:
        known = partial(is_known, vocabulary=vocabulary, options=options)
        for section in read_sections(source.name, numbered, known):
            _note_two_way_title(section, head, vocabulary, options)
            yield with_trace_units(section, head)


def _unescaped(section: TextTable) -> TextTable:
    headings, cells = map(unescaped, section.headings), map(unescaped_cells, section.cells)
    return replace(section, headings=list(headings), cells=list(cells))


def _note_two_way_title(
    section: TextTable, head: list[str], vocabulary: Vocabulary, options: TableOptions
) -> None:
    """Warn where a title speaks of two-way time, and the headings leave it open."""
    titles = head[: section.lines[0] - 1] if len(section.lines) else []
    if options.columns or options.names or not any(says_two_way(it[:200]) for it in titles):
        return
    meanings = {
        it.column.name: name for name in section.headings if (it := vocabulary.meaning(name))
    }
    is_open = not any(says_two_way(name) or "owt" in words(name) for name in section.headings)
    if is_open and "time" in meanings and "reflector" not in meanings:
        log.warning(
            "%s: a title speaks of two-way time, but %r is read as one-way; name it twt, or owt "
            "to confirm",
            *(section.file, meanings["time"]),
        )
