"""Log ASCII Standard files, versions 1.2, 2.0 and 3.0.

lasio reads and writes the headers. The rows are counted here, because lasio pours
them into one array and cuts that by a guess at the number of columns: a short row, or LAS 3.0
with bare commas, then puts values under the wrong curves in silence.
"""

import csv
import io
import logging
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.source import Input, Source, open_source
from vspinv.io.tables.cells import (
    NUMBER_LIKE,
    TEXT,
    CellError,
    decimal_mark,
    looks_numeric,
    parse_numbers,
)
from vspinv.io.tables.columns import words
from vspinv.io.tables.lines import read_lines, text_encoding
from vspinv.io.tables.nulls import is_null
from vspinv.io.tables.units import FOOT, LENGTH

log = logging.getLogger("vspinv")

_TITLES = {
    "~Version": r"V",
    "~Well": r"W",
    "~Curve": r"LOG_DEFINITION|C(?!ORE)(?!\w*_(DEF|DATA|PARAM))",
    "~Parameter": r"LOG_PARAMETER|P(?!ERF)(?!\w*_(DEF|DATA|PARAM))",
    "~ASCII": r"LOG_DATA|LOG\b|A(?!\w*_(DEF|DATA|PARAM))",
}
# In LAS 3.0 a deviation survey has sections of its own.
_SURVEY_TITLES = _TITLES | {"~Curve": "INCLINOMETRY_DEF", "~ASCII": "INCLINOMETRY(_DATA)?\\b"}
_WORD = re.compile(r'"[^"]*"|\S+')
# Fixed columns that are full leave no space before a minus sign, or around an overflow's stars.
_RUN_ON = re.compile(r"(?<=\d)(?=-\d+\.|\*)|(?<=\*)(?=[-\d])")
_CYRILLIC_PAGES = ("cp1251", "cp866", "koi8-r")
_CYRILLIC_UNIT = re.compile(r"^\s*\w+\s*\.(м|мкс/м|г/см3)[\s:]", re.IGNORECASE | re.MULTILINE)
# In a log's header F is the foot.
_LENGTH = {**LENGTH, "f": FOOT, "0/1/in": 0.00254, "1in": 0.00254}
_RANGE = ("STRT", "STOP", "STEP")
_NULL = -999.25
_WRITTEN_ROWS = 20_000

TextTable = list[tuple[int, str]]


class Entry(NamedTuple):
    """A line of a header, or the heading of a curve."""

    mnemonic: str
    unit: str = ""
    description: str = ""
    value: str = ""

    @property
    def stem(self) -> str:
        """The mnemonic, without the number of one that recurs."""
        return re.sub(r":\d+$|\[\d+\]", "", self.mnemonic)

    @property
    def number(self) -> float:
        """The value, or NaN if it is no number."""
        return self.quantity[0]

    @property
    def quantity(self) -> tuple[float, str]:
        """The number and its unit, which may follow it in the value."""
        found = re.fullmatch(rf"({NUMBER_LIKE})\s*([^\W\d]*|')\.?", self.value.strip())
        try:
            cells = np.array([found[1] if found else ""], TEXT)
            number = float(parse_numbers(cells, decimal_mark(cells.tolist()) or ".")[0])
        except CellError:
            number = math.nan
        return number, (found[2].replace("'", "ft") if found else "") or self.unit


@dataclass(frozen=True, eq=False)
class LasFile:
    """One run of a log: the header's entries, the curves with the index first, and rows of text.

    The first run of a file holds any others.
    """

    name: str
    header: list[Entry]
    curves: list[Entry]
    rows: list[list[str]]
    lines: list[int]
    later_runs: tuple["LasFile", ...] = ()

    def all(self, mnemonics: str) -> list[Entry]:
        """The entries under any of these mnemonics, but for those whose value is a null."""
        null = next((it.number for it in self.header if it.mnemonic == "NULL"), math.nan)
        found = [it for name in mnemonics.split() for it in self.header if it.stem == name]
        return [
            it
            for it in found
            if it.stem == "NULL" or not (it.number == null or is_null(np.array([it.number]))[0])
        ]

    def entry(self, mnemonic: str) -> Entry:
        """The first entry that has a value. A later run often repeats one, blank."""
        return min(self.all(mnemonic), key=lambda it: not it.value, default=Entry(mnemonic))

    @property
    def index_unit(self) -> str:
        return self.curves[0].unit or self.entry("STRT").unit

    def unit_conflict(self) -> str:
        """How the header gives the index's own numbers under another unit; "" if it does not."""
        index = self.values(0)
        for key, own in zip(_RANGE, (index[0], index[-1], np.ptp(index[:2])), strict=True):
            entry = self.entry(key)
            ratio = metres_in(entry.unit) / metres_in(self.index_unit)
            is_converted = abs(abs(entry.number * ratio) - abs(own)) < abs(
                abs(entry.number) - abs(own)
            )
            if abs(ratio - 1) > 1e-3 and abs(entry.number) > 0 and not is_converted:
                return (
                    f"the depth units conflict: {key} is in {entry.unit}, but "
                    f"{self.curves[0].mnemonic} is read in {self.index_unit}"
                )
        return ""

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
        if not self.unit_conflict():
            for key in found:
                ratio = metres_in(self.entry(key).unit) / metres_in(self.index_unit)
                stated[key] *= 1.0 if math.isnan(ratio) else ratio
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


def spelling(unit: str) -> str:
    """A unit as the tables of units spell it."""
    return "/".join(words(unit))


def metres_in(unit: str) -> float:
    """NaN if it is no unit of length."""
    return _LENGTH.get(spelling(unit), math.nan)


def is_las(source: Source) -> bool:
    """Whether a stream begins with a LAS section, after any comments."""
    encoding = text_encoding(source)
    text = bytes(source.peek(20_000)).decode(encoding, "ignore") if encoding else ""
    return re.search(r"(^|[\r\n])[\ufeff \t]*~[VW]", text, re.IGNORECASE) is not None


def read_las(path: Input, encoding: str | None = None, *, survey: bool = False) -> LasFile:
    """The log in a LAS file. Of LAS 3.0, the sections on cores, tops and the like are passed by.

    With `survey`, its inclinometry stands for the log, if it has any.
    """
    with open_source(path) as source:
        source.refuse_foreign()
        name, own = source.name, text_encoding(source)
        if own is None or not is_las(source):
            raise InputError(f"{name}: not a LAS well log, which begins with a line ~Version")
        lines = list(read_lines(source, encoding or _cyrillic_page(source) or own))
    is_survey = survey and any(re.match(r"\s*~inclinometry", line, re.I) for line in lines)
    shared, runs = _sections(name, lines, _SURVEY_TITLES if is_survey else _TITLES)
    first, *later = (
        _run(name, shared, *run, is_whole=len(runs) == 1 and not is_survey) for run in runs
    )
    return replace(first, later_runs=tuple(later))


def write_las(
    stream: BinaryIO, curves: Sequence[tuple[Entry, Floats]], well: str = "", remarks: str = ""
) -> None:
    """Write LAS 2.0. The first curve is the depth, and NaN is a null."""
    las = _lasio().LASFile()
    las.well["WELL"].value, las.well["NULL"].value, las.other = well, _NULL, remarks
    for entry, values in curves:
        las.append_curve(entry.mnemonic, values[[0, -1]], entry.unit, entry.description)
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
    # lasio formats a value at a time, which takes a minute for a million rows.
    header, title, rest = text.getvalue().rpartition("~ASCII")
    stream.write((header + title + rest[: rest.index("\n") + 1]).encode())
    row = " %12.5f" * len(curves) + "\n"
    for first in range(0, len(curves[0][1]), _WRITTEN_ROWS):
        block = np.column_stack([values[first : first + _WRITTEN_ROWS] for _, values in curves])
        rows = row * len(block) % tuple(block.ravel().tolist())
        stream.write(rows.replace("nan".rjust(12), f"{_NULL:12}").encode())


def _lasio() -> Any:
    try:
        import lasio
    except ImportError:
        raise InputError("LAS files need lasio; pip install 'vspinv[logs]'") from None
    # Its warnings are about data that it is not given.
    logging.getLogger("lasio").setLevel(logging.ERROR)
    return lasio


def _cyrillic_page(source: Source) -> str | None:
    """The code page, if just one makes Russian units of a header that is not Unicode."""
    start = bytes(source.peek(20_000))
    pages = [it for it in _CYRILLIC_PAGES if _CYRILLIC_UNIT.search(start.decode(it, "replace"))]
    return pages[0] if len(pages) == 1 else None


def _sections(
    name: str, lines: list[str], titles: dict[str, str]
) -> tuple[dict[str, TextTable], list[tuple[TextTable, TextTable]]]:
    """The numbered lines of the header under their LAS 2.0 titles, and each run's curves and data.

    Data belong to the definition that their title names after a bar, or else to the last one.
    """
    header: dict[str, TextTable] = {}
    definitions: dict[str, TextTable] = {}
    runs: list[tuple[TextTable, TextTable]] = []
    current, curves = TextTable(), TextTable()
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith("~"):
            word, _, named = (part.strip() for part in line[1:].upper().partition("|"))
            title = next((key for key, start in titles.items() if re.match(start, word)), None)
            current = []
            if title == "~Version" and runs:
                raise InputError(f"{name}, line {number}: a second log; keep one in a file")
            if title == "~Curve":
                curves = definitions[word] = current
            elif title == "~ASCII":
                runs.append((definitions.get(named, curves), current))
            elif title is not None:
                current = header.setdefault(title, [])
        elif line and not line.startswith("#"):
            current.append((number, line))
    runs = [(own or curves, data) for own, data in runs if data]
    for title, found in (("~Curve", curves), ("~ASCII", runs)):
        if not found:
            raise InputError(f"{name}: the section {title} is absent or empty; is the file whole?")
    return header, runs


def _run(
    name: str, sections: dict[str, TextTable], curves: TextTable, data: TextTable, is_whole: bool
) -> LasFile:
    """The header's range is dropped unless the run `is_whole`."""
    headers = _parse_headers(name, sections | {"~Curve": curves})
    header = [
        entry if is_whole or entry.mnemonic not in _RANGE else entry._replace(value="")
        for title in ("Version", "Well", "Parameter")
        for entry in map(_entry, headers.sections[title])
        if f"~{title}" in sections
    ]
    entries = [_entry(curve)._replace(mnemonic=curve.mnemonic) for curve in headers.curves]
    run = LasFile(name, header, entries, [], [])
    if len(wells := {it.value for it in run.all("WELL") if it.value}) > 1 and not is_whole:
        raise InputError(f"{name}: runs in {len(wells)} wells; keep one well in a file")
    delimiter, wrap = (run.entry(key).value.upper() for key in ("DLM", "WRAP"))
    rows, lines = _rows(name, _without_names(run, data), len(entries), delimiter, wrap == "YES")
    return replace(run, rows=rows, lines=lines)


def _without_names(run: LasFile, data: TextTable) -> TextTable:
    """The data without the rows of names and units that some programs put above them."""
    mnemonics = [curve.stem.upper() for curve in run.curves]
    for start, (number, line) in enumerate(data):
        cells = re.findall(r'[^\s,;"]+', line.upper())
        if cells != mnemonics and sorted(cells) == sorted(mnemonics):
            raise InputError(
                f"{run.name}, line {number}: these names are in another order than under ~Curve; "
                "correct the one that does not describe the columns"
            )
        if any(map(looks_numeric, cells)):
            return data[start:]
    raise InputError(f"{run.name}: the section ~ASCII holds no numbers; is the file whole?")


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


def _undeclared_mark(line: str, width: int) -> str | None:
    """The comma or semicolon that parts a row into a cell for each curve."""
    for mark in ";,":
        cells = line.removesuffix(mark).split(mark)
        if len(cells) == width > 1 and all(len(cell.split()) < 2 for cell in cells):
            return mark
    return None


def _rows(
    name: str, data: TextTable, width: int, delimiter: str, wrapped: bool
) -> tuple[list[list[str]], list[int]]:
    """The cells of each depth, and the line on which it begins."""
    rows: list[list[str]] = []
    lines: list[int] = []
    mark = {"COMMA": ",", "TAB": "\t"}.get(delimiter) or _undeclared_mark(data[0][1], width)
    for number, line in data:
        if mark and mark in line:
            cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True))
            cells = cells if any(cells[width:]) else cells[:width]
        elif len(cells := line.split()) != width:
            cells = _WORD.findall(_RUN_ON.sub(" ", line))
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
