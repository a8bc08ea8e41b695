"""From files to the named parts that make up a table."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice

import numpy as np

from vspinv.errors import InputError
from vspinv.io.source import ColumnSource, Inputs, Source, each_source
from vspinv.io.tables.cells import TEXT
from vspinv.io.tables.columns import TIMES, Vocabulary, says_two_way, words
from vspinv.io.tables.derived import with_derived
from vspinv.io.tables.formulas import unescaped, unescaped_cells
from vspinv.io.tables.las_table import begins_as_las, read_las_tables
from vspinv.io.tables.lines import read_lines, text_encoding
from vspinv.io.tables.listings import as_listing, of_one_well
from vspinv.io.tables.matrix import read_matrix
from vspinv.io.tables.naming import NamedColumn, Part, is_needed, name_columns, sense_of
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.petrel import is_petrel, read_petrel, with_trace_units
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.sections import read_sections
from vspinv.io.tables.sgt import is_sgt, read_sgt
from vspinv.io.tables.stated_units import with_stated_units
from vspinv.io.tables.times import by_wave
from vspinv.io.traces.formats import holds_traces

log = logging.getLogger("vspinv")

# Lines by which a format is told.
_HEAD = 50


def read_parts(paths: Inputs, vocabulary: Vocabulary, options: TableOptions) -> list[Part]:
    """A part for each header that has rows; there is at least one."""
    if isinstance(paths, ColumnSource):
        return [with_derived(_of_columns(paths, vocabulary), vocabulary, options)]
    sections = [
        section
        for source in each_source(paths)
        for section in as_listing(
            list(map(_unescaped, _sections(source, vocabulary, options))), vocabulary
        )
    ]
    if options.well is not None:
        sections = of_one_well(sections, options.well)
    parts = [name_columns(section, vocabulary, options) for section in sections]
    filled = [(part, it) for part, it in zip(parts, sections, strict=True) if len(part.lines)]
    if not filled:
        raise InputError(
            f"{parts[0].file}: the table is empty, with a header and no rows; "
            "check what should have written it"
        )
    parts = []
    for part, section in filled:
        if "md" in vocabulary.columns:
            _note_two_way_title(part, options)
            part = with_stated_units(part, section.notes)
        # Tables that are joined to traces or shots have a row for each of those.
        parts += [part] if {"channel", "static"} & {*vocabulary.columns} else by_wave(part)
    return [with_derived(part, vocabulary, options) for part in parts]


def _of_columns(source: ColumnSource, vocabulary: Vocabulary) -> Part:
    """The columns of a record, which have vspinv's names and units already."""
    fields = {}
    for name, values in source.columns.items():
        cells, numbers = values.astype(TEXT), None
        if values.dtype.kind in "fiu":
            numbers = values.astype(float)
            cells[np.isnan(numbers)] = ""
        fields[name] = NamedColumn(name, cells, values=numbers)
    rows = 2 + np.arange(len(cells))
    return Part(source.name, fields, rows, ".", vocabulary, np.full(len(rows), "", TEXT))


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
    if begins_as_las(source, encoding):
        yield from read_las_tables(source, vocabulary, options.encoding)
        return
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
        sense = cache(partial(sense_of, vocabulary=vocabulary, options=options))
        needed = partial(is_needed, vocabulary=vocabulary, options=options)
        for section in read_sections(source.name, numbered, sense, needed):
            yield with_trace_units(section, head)


def _unescaped(section: TextTable) -> TextTable:
    headings, cells = map(unescaped, section.headings), map(unescaped_cells, section.cells)
    return replace(section, headings=list(headings), cells=list(cells))


def _note_two_way_title(part: Part, options: TableOptions) -> None:
    """Warn where a title speaks of two-way time, and the headings leave it open."""
    if options.columns or options.names or not any(says_two_way(it[:200]) for it in part.titles):
        return
    headings = [field.heading for field in part.fields.values()]
    is_open = not any(says_two_way(it) or {"owt", "one"} & {*words(it)} for it in headings)
    name = next((name for name in TIMES if name in part.fields), None)
    if is_open and name and "reflector" not in part.fields:
        log.warning(
            "%s: a title speaks of two-way time, but %r is read as one-way; name it twt, or owt "
            "to confirm",
            *(part.file, part.fields[name].heading),
        )
