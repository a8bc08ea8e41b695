"""A file's sections as a contractor's listing: its pages, legend, wells and folded columns."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from vspinv.arrays import Rows
from vspinv.io.tables import titles
from vspinv.io.tables.cells import CellError, parse_numbers
from vspinv.io.tables.columns import Vocabulary
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.wells import rows_of_well, well_names

# Columns of a time-depth table, whose first row may show the datum of all its pages.
_OF_TIME_DEPTH = {"twt", "owt", "vertical_time", "datum_time", "corrected_time", "v_average"}


def as_listing(sections: list[TextTable], vocabulary: Vocabulary) -> list[TextTable]:
    """The sections with what their titles say of them, and with the pages of a table rejoined."""
    if "md" not in vocabulary.columns:
        return sections
    read: list[TextTable] = []
    for section in sections:
        read.append(_explained(_unfolded(section), read[-1] if read else None, vocabulary))

    def table_of(section: TextTable) -> object:
        headings = section.glosses or section.headings
        names = {it.column.name for it in map(vocabulary.meaning, headings) if it}
        units = titles.stated_units(section.titles) or titles.stated_units(section.notes)
        return (headings, section.well, units) if names & _OF_TIME_DEPTH else id(section)

    return [_joined(list(pages)) for _, pages in groupby(read, table_of)] if read[1:] else read


def of_one_well(sections: list[TextTable], well: str) -> list[TextTable]:
    chosen = rows_of_well(sections[0].file, np.concatenate(list(map(well_names, sections))), well)
    pieces = np.split(chosen, np.cumsum([len(section.lines) for section in sections])[:-1])
    return [_taken(section, rows) for section, rows in zip(sections, pieces, strict=True)]


def _taken(section: TextTable, rows: Rows) -> TextTable:
    return replace(section, cells=[it[rows] for it in section.cells], lines=section.lines[rows])


def _joined(pages: list[TextTable]) -> TextTable:
    if len(pages) == 1:
        return pages[0]
    cells = [np.concatenate(it) for it in zip(*(page.cells for page in pages), strict=True)]
    return replace(pages[0], cells=cells, lines=np.concatenate([page.lines for page in pages]))


def _explained(section: TextTable, last: TextTable | None, vocabulary: Vocabulary) -> TextTable:
    """A section under the headings of the last one keeps its well, legend and units."""
    if not any(section.headings):
        numbered = titles.numbered_headings(section.titles, len(section.headings))
        section = replace(section, headings=numbered or section.headings)
    well, glosses = section.well or titles.well_name(section.titles), section.glosses
    if any(texts := titles.legend([*section.notes, *section.titles], section.headings)):
        glosses = titles.explained(section.headings, texts, vocabulary)
    if last is None or (last.headings != section.headings and len(last.lines)):
        return replace(section, well=well, glosses=glosses)
    notes = last.titles if titles.stated_units(last.titles) else last.notes
    glosses = glosses or (last.glosses if last.headings == section.headings else ())
    notes = list(dict.fromkeys([*notes, *section.notes]))
    return replace(section, well=well or last.well, glosses=glosses, notes=notes)


def _unfolded(section: TextTable) -> TextTable:
    """A table that is printed in several blocks side by side, as one block in order of depth."""
    headings = section.headings
    width = headings.index(headings[0], 1) if headings[0] and headings[0] in headings[1:] else 0
    if width < 2 or headings != headings[:width] * (len(headings) // width):
        return section
    cells = [np.concatenate(section.cells[column::width]) for column in range(width)]
    try:
        first = parse_numbers(cells[0], None)
    except CellError:
        return section
    rows = np.flatnonzero(np.any([it != "" for it in cells], axis=0))
    # Blocks with the same levels are two sets of measurements, and not one that was folded.
    if len(np.unique(first[rows])) < 0.8 * len(rows):
        return section
    lines = np.tile(section.lines, len(headings) // width)
    folded = replace(section, headings=headings[:width], cells=cells, lines=lines, glosses=())
    return _taken(folded, rows[np.argsort(first[rows], kind="stable")])
