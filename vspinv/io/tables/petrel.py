"""Petrel's exports, which state their units in comments.

Checkshots have a column name a line between BEGIN HEADER and END HEADER.
"""

import re
from dataclasses import replace

import numpy as np

from vspinv.errors import InputError
from vspinv.io.tables import dialect
from vspinv.io.tables.cells import TEXT, shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.sections import Lines, refuse_failure

_UNIT = re.compile(r"#\s*unit in (depth|time)\s*:\s*(\w+)", re.I)
# Programs that write for Petrel state units as in `# MD from KB (ft)`.
_COLUMN_UNIT = re.compile(r"#\s*(?:(md|tvd\w*|depth)|[ot]wt)\b[^(]*\((\w+)\)$", re.I)
_TYPE = re.compile(r"^(float|double|int|string|bool|date)\w*,", re.I)
# Z is an elevation. X and Y are no source and no offset: the times are vertical.
_HEADINGS = {
    "x": "well_x",
    "y": "well_y",
    "z": "TVDSS ({depth})",
    **{name: f"{name.upper()} ({{depth}})" for name in ("md", "tvd", "tvdss")},
    **dict.fromkeys(("twt", "twt picked"), "TWT ({time})"),
    **dict.fromkeys(("owt", "owt picked"), "OWT ({time})"),
    "average velocity": "Average velocity ({depth}/s)",
}

# The comments of a well trace that state a unit, and the columns that have it.
_TRACE_UNITS = {
    r"# DEPTH .*GIVEN IN (\w+)-UNITS": ("MD", "Z", "TVD"),
    r"# DX DY .* IN (\w+)-UNITS": ("DX", "DY"),
    r"# WELL HEAD X-COORDINATE:.*\((\w+)\)": ("X", "Y"),
}


def with_trace_units(section: TextTable, head: list[str]) -> TextTable:
    """The section with the units of a Petrel well trace in its headings, if it is one."""
    stated = {
        name: f"{name} ({unit[1]})"
        for pattern, names in _TRACE_UNITS.items()
        for line in head
        if (unit := re.match(pattern, line[:200]))
        for name in names
    }
    return replace(section, headings=[stated.get(name, name) for name in section.headings])


def is_petrel(head: list[str]) -> bool:
    return any(words(line) == ["begin", "header"] for line in head if len(line) < 100)


def read_petrel(file: str, lines: Lines) -> TextTable:
    """The rows, under headings that state their units."""
    headings = _headings(file, lines)
    rows, numbers, delimiter = [], [], None
    for number, line in lines:
        refuse_failure(file, number, line)
        if line.strip(" \t,;") and not line.startswith("#"):
            delimiter = delimiter or (dialect.as_numbers(line) or (dialect.SPACES,))[0]
            cells = dialect.split_to_width(line, delimiter, len(headings))
            if len(cells) != len(headings):
                raise InputError(
                    f"{file}, line {number}: {len(cells)} values under {len(headings)} names "
                    f"({shortened(line)}); quote names that hold spaces, and give files one by one"
                )
            rows.append(cells)
            numbers.append(number)
    columns = list(np.array(rows, TEXT).reshape(len(rows), len(headings)).T)
    return TextTable(file, headings, columns, np.array(numbers, np.intp), delimiter or " ")


def _renamed(names: list[str], units: dict[str, str]) -> list[str]:
    """An attribute that a user added comes last, and may share the name of one of Petrel's own."""
    headings: list[str] = []
    for name in names:
        heading = _HEADINGS[name.lower()].format(**units) if name.lower() in _HEADINGS else name
        headings.append(f"{name} attribute" if heading in headings else heading)
    return headings


def _headings(file: str, lines: Lines) -> list[str]:
    units = {"depth": "m", "time": "ms"}
    names: list[str] | None = None
    for _, line in lines:
        line = line.strip(" \t,;")
        if unit := _UNIT.match(line):
            units[unit[1].lower()] = unit[2]
        elif unit := _COLUMN_UNIT.match(line):
            units["depth" if unit[1] else "time"] = unit[2]
        elif words(line) == ["begin", "header"]:
            names = []
        elif names and words(line) == ["end", "header"]:
            return _renamed(names, units)
        elif names is not None and line and not line.startswith("#"):
            names.append(_TYPE.sub("", line))
    raise InputError(f"{file}: no END HEADER after BEGIN HEADER; the file is cut short")
