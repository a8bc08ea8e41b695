"""A LAS file as a table, as checkshots and deviation surveys sometimes come."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from vspinv.io.las import LasFile, metres_in, read_las
from vspinv.io.source import Source
from vspinv.io.tables.cells import TEXT
from vspinv.io.tables.columns import Vocabulary
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.titles import explained
from vspinv.io.tables.units import FOOT

log = logging.getLogger("vspinv")

_VERTICAL = {"rz", "tvd", "tvdss", "tvd_datum"}


def begins_as_las(source: Source, encoding: str) -> bool:
    start = bytes(source.peek(20_000)).decode(encoding, "ignore")
    lines = (line.strip("\ufeff \t") for line in start.splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return first[:2].upper() in ("~V", "~W")


def read_las_tables(
    source: Source, vocabulary: Vocabulary, encoding: str | None
) -> Iterator[TextTable]:
    """A section for each run. The curves' descriptions are the legend of their mnemonics."""
    las = read_las(source, encoding, survey="inclination" in vocabulary.columns)
    if conflict := las.unit_conflict():
        log.warning("%s: %s; correct the wrong one", las.name, conflict)
    for run in (las, *las.later_runs):
        yield _section(run, vocabulary)


def _section(run: LasFile, vocabulary: Vocabulary) -> TextTable:
    units = [run.index_unit, *(curve.unit for curve in run.curves[1:])]
    units = ["ft" if metres_in(unit) == FOOT else unit for unit in units]
    headings = [
        f"{it.stem} ({unit})" if unit else it.stem
        for it, unit in zip(run.curves, units, strict=True)
    ]
    texts = [re.sub(r"^\d+\s+(?!way)", "", curve.description) for curve in run.curves]
    glosses = explained(headings, texts, vocabulary)
    index, *others = (it and it.column.name for it in map(vocabulary.meaning, glosses))
    if index == "depth" and _VERTICAL & {*others}:
        glosses[0] = f"Measured {headings[0]}"
    null = run.entry("NULL").number
    cells = np.array(run.rows, TEXT).T
    for column in cells:
        column[[_number(cell) == null for cell in column.tolist()]] = ""
    lines, well = np.array(run.lines, np.intp), run.entry("WELL").value
    return TextTable(run.name, headings, list(cells), lines, " ", glosses=glosses, well=well)


def _number(cell: str) -> float | None:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return None
