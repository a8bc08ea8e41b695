"""Log ASCII Standard files, versions 1.2, 2.0 and 3.0.

lasio reads the headers and writes whole files. The rows are counted here, because lasio pours
them into one array and cuts that by a guess at the number of columns: a short row, or LAS 3.0
with bare commas, then puts values under the wrong curves in silence.
"""

import csv
import io
import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.source import Input, Source, open_source
from vspinv.io.tables.cells import TEXT, CellError, decimal_mark, parse_numbers
from vspinv.io.tables.lines import read_lines, text_encoding
from vspinv.io.tables.nulls import is_null

log = logging.getLogger("vspinv")

_TITLES = {
    "~Version": r"V",
    "~Well": r"W",
    "~Curve": r"LOG_DEFINITION|C(?!ORE)(?!\w*_(DEF|DATA|PARAM))",
    "~Parameter": r"LOG_PARAMETER|P(?!ERF)(?!\w*_(DEF|DATA|PARAM))",
    "~ASCII": r"LOG_DATA|LOG\b|A(?!\w*_(DEF|DATA|PARAM))",
}
_WORD = re.compile(r'"[^"]*"|\S+')
# Fixed columns that are full leave no space before a minus sign.
_RUN_ON = re.compile(r"(?<=\d)-(?=\d+\.)")
_NULL = -999.25

TextTable = list[tuple[int, str]]


class Entry(NamedTuple):
    """A line of a header, or the heading of a curve."""

    mnemonic: str
    unit: str = ""
    description: str = ""
    value: str = ""

    @property
    def number(self) -> float:
        """The value, or NaN if it is no number."""
        try:
            return float(parse_numbers(np.array([self.value], TEXT), ".")[0])
        except CellError:
            return math.nan


@dataclass(frozen=True, eq=False)
class LasFile:
    """The header's entries by mnemonic, the curves with the index first, and the rows as text."""

    name: str
    header: dict[str, Entry]
    curves: list[Entry]
    rows: list[list[str]]
    lines: list[int]

    def entry(self, mnemonic: str) -> Entry:
        return self.header.get(mnemonic, Entry(mnemonic))

    def values(self, curve: int) -> Floats:
        """A curve in the file's own unit and order, with NaN for nulls."""
        cells = [row[curve] for row in self.rows]
        try:
            values = parse_numbers(
                np.array(cells, TEXT), decimal_mark(cells[:: len(cells) // 200 + 1])
            )
        except CellError as error:
            where = f"{self.name}, line {self.lines[error.row]}"
            raise InputError(f"{where}: {self.curves[curve].mnemonic} {error}") from None
        if curve:
            # Some programs drop the sign of their null, which would pass for a slow sonic.
            is_unsigned = np.isin(values, (999.0, 999.25))
            values[is_null(values) | is_unsigned | (values == self.entry("NULL").number)] = np.nan
        return values

    def index(self) -> Floats:
        """The first curve, checked against the start, stop and step that the header gives."""
        index, name = self.values(0), self.curves[0].mnemonic
        steps = np.diff(index) * np.sign(index[-1] - index[0])
        if (wrong := ~np.isfinite(index) | np.r_[False, steps < 0]).any():
            raise InputError(
                f"{self.name}, line {self.lines[wrong.argmax()]}: {name} is null or turns back; "
                "keep one pass of the log, with all its values in every row"
            )
        step = float(np.median(steps)) if len(steps) else math.nan
        found = {"STRT": index[0], "STOP": index[-1], "STEP": step}
        stated = {key: self.entry(key).number for key in found}
        stated["STEP"] = abs(stated["STEP"]) or math.nan
        if abs(stated["STRT"] - index[-1]) < abs(stated["STRT"] - index[0]):
            stated |= {"STRT": stated["STOP"], "STOP": stated["STRT"]}
        slack = {"STRT": 1.5 * step, "STOP": 1.5 * step, "STEP": 0.1 * step}
        differing = [key for key in found if abs(found[key] - stated[key]) > slack[key]]
        account = ", ".join(f"{key} is {stated[key]:g}, not {found[key]:g}" for key in differing)
        if len(differing) == len(found):
            raise InputError(
                f"{self.name}: the header describes other data ({account}); correct one of them"
            )
        if differing:
            log.warning(
                "%s: the header's %s as in the data, which are used; is the file whole?",
                *(self.name, account),
            )
        return index


def is_las(source: Source) -> bool:
    """Whether a stream begins with a LAS section, after any comments."""
    encoding = text_encoding(source)
    text = bytes(source.peek(20_000)).decode(encoding, "ignore") if encoding else ""
    return re.search(r"(^|[\r\n])[\ufeff \t]*~[VW]", text, re.IGNORECASE) is not None


def read_las(path: Input) -> LasFile:
    """The log in a LAS file. Of LAS 3.0, the sections on cores, tops and the like are passed by."""
    with open_source(path) as source:
        source.refuse_foreign()
        name, encoding = source.name, text_encoding(source)
        if encoding is None or not is_las(source):
            raise InputError(f"{name}: not a LAS well log, which begins with a line ~Version")
        sections = _sections(name, list(read_lines(source, encoding)))
    data = sections.pop("~ASCII")
    headers = _parse_headers(name, sections)
    header = {
        entry.mnemonic: entry
        for title in ("Parameter", "Well", "Version")
        for entry in map(_entry, headers.sections[title])
        if f"~{title}" in sections
    }
    curves = [_entry(curve)._replace(mnemonic=curve.mnemonic) for curve in headers.curves]
    delimiter, wrap = (header.get(key, Entry(key)).value.upper() for key in ("DLM", "WRAP"))
    rows, lines = _rows(name, data, len(curves), delimiter, wrap == "YES")
    return LasFile(name, header, curves, rows, lines)


def write_las(
    stream: BinaryIO, curves: Sequence[tuple[Entry, Floats]], well: str = "", remarks: str = ""
) -> None:
    """Write LAS 2.0. The first curve is the depth, and NaN is a null."""
    las = _lasio().LASFile()
    las.well["WELL"].value, las.well["NULL"].value, las.other = well, _NULL, remarks
    for entry, values in curves:
        las.append_curve(entry.mnemonic, values, entry.unit, entry.description)
    steps = np.diff(curves[0][1])
    is_even = len(steps) and np.ptp(steps) < 0.01 * steps.mean()
    text = io.StringIO()
    las.write(
        text,
        version=2.0,
        fmt="%.5f",
        len_numeric_field=12,
        STEP=f"{steps.mean() if is_even else 0:.5f}",
    )
    stream.write(text.getvalue().encode())


def _lasio() -> Any:
    try:
        import lasio
    except ImportError:
        raise InputError("LAS files need lasio; pip install 'vspinv[logs]'") from None
    # Its warnings are about data that it is not given.
    logging.getLogger("lasio").setLevel(logging.ERROR)
    return lasio


def _sections(name: str, lines: list[str]) -> dict[str, TextTable]:
    """The numbered lines of the log's own sections, under their LAS 2.0 titles."""
    sections: dict[str, TextTable] = {}
    current: TextTable = []
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith("~"):
            current, word = [], line[1:].lstrip().upper()
            title = next((key for key, start in _TITLES.items() if re.match(start, word)), None)
            if title == "~ASCII" and title in sections:
                raise InputError(f"{name}, line {number}: a second log; keep one in a file")
            if title is not None:
                sections.setdefault(title, current)
        elif line and not line.startswith("#"):
            current.append((number, line))
    for title in ("~Curve", "~ASCII"):
        if not sections.get(title):
            raise InputError(f"{name}: the section {title} is absent or empty; is the file whole?")
    return sections


def _parse_headers(name: str, sections: dict[str, TextTable]) -> Any:
    lasio = _lasio()
    text = "\n".join(
        "\n".join([title, *(line for _, line in sections[title])])
        for title in _TITLES
        if title in sections
    )
    try:
        headers = lasio.read(io.StringIO(text), ignore_data=True, ignore_header_errors=True)
    except Exception as error:
        raise InputError(f"{name}: lasio cannot read the header ({error!r}); mend it") from None
    if len(headers.curves) != len(sections["~Curve"]):
        raise InputError(f"{name}: a line under ~Curve is not MNEMONIC.UNIT : DESCRIPTION")
    return headers


def _entry(item: Any) -> Entry:
    return Entry(item.original_mnemonic.upper(), item.unit, str(item.descr), str(item.value))


def _rows(
    name: str, data: TextTable, width: int, delimiter: str, wrapped: bool
) -> tuple[list[list[str]], list[int]]:
    """The cells of each depth, and the line on which it begins."""
    rows: list[list[str]] = []
    lines: list[int] = []
    mark = {"COMMA": ",", "TAB": "\t"}.get(delimiter)
    for number, line in data:
        if mark and mark in line:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
        elif len(cells := line.split()) != width:
            cells = _WORD.findall(_RUN_ON.sub(" -", line))
        if wrapped and rows and len(rows[-1]) < width:
            rows[-1] += cells
        else:
            rows.append(cells)
            lines.append(number)
    for row, number in zip(rows, lines, strict=True):
        if len(row) != width:
            raise InputError(
                f"{name}, line {number}: {len(row)} values for {width} curves; the file is cut "
                "short or damaged, or its WRAP or DLM is wrong"
            )
    return rows, lines
