"""pyGIMLi's unified data format for traveltimes (.sgt), read as picks."""

import logging
import re

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.io.tables.cells import TEXT, CellError, Cells, looks_numeric, parse_numbers
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.sections import Lines, refuse_failure
from vspinv.io.tables.units import LENGTH

log = logging.getLogger("vspinv")

_COUNT = re.compile(r"\s*(\d{1,12})\s*(#.*)?", re.ASCII)
_AXIS = re.compile(r"([xyz])(?:/\(?(\w+)\)?)?")
_RENAMED = {"s": "shot", "g": "geophone", "t": "time", "err": "sigma"}
_RENAMED |= {"std": "sigma", "error": "sigma"}


def is_sgt(head: list[str], is_described: bool) -> bool:
    """Whether the first lines hold a count of sensors, and then their axes or their positions.

    Bare numbers that the user has given names (`is_described`) are a plain table under a count.
    """
    lines = [line for line in head if _names_axes(line) or line.partition("#")[0].strip()]
    if len(lines) < 2 or not (count := _COUNT.fullmatch(lines[0])):
        return False
    rows = [line.partition("#")[0].split() for line in lines[1:]]
    sensors, after = rows[: int(count[1])], rows[int(count[1]) :]
    are_points = all(len(row) <= 3 and all(map(looks_numeric, row)) for row in sensors)
    # With no axes named, the count of data must follow, if the lines reach so far.
    is_counted = len(after[0]) == 1 if after else len(sensors) < int(count[1])
    return _names_axes(lines[1]) or (
        are_points and is_counted and bool(sensors) and not is_described
    )


def read_sgt(file: str, lines: Lines) -> TextTable:
    """The data block, with each sensor's position in place of its index."""
    positions = _positions(file, *_block(file, lines, "sensors"))
    data, numbers = _block(file, lines, "data")
    _check_rest(file, lines)
    columns = {}
    for end, key in (("s", "s"), ("r", "g")):
        index = _numbers(file, data[key], numbers)
        wrong = ~np.isin(index, np.arange(1, len(positions) + 1))
        if wrong.any():
            raise InputError(
                f"{file}, line {numbers[wrong][0]}: sensor {index[wrong][0]:g} does not exist; "
                f"indices run from 1 to {len(positions)}"
            )
        for axis, values in zip("xyz", positions[index.astype(int) - 1].T, strict=True):
            columns[end + axis] = values.astype(TEXT)
    for heading, cells in data.items():
        name, slash, unit = heading.partition("/")
        columns[_RENAMED.get(name, name) + slash + unit] = cells
        if name == "t" and "valid" in data:
            cells[_numbers(file, data["valid"], numbers) == 0] = ""
    return TextTable(file, list(columns), list(columns.values()), numbers, " ")


def _names_axes(line: str) -> bool:
    content, _, comment = line.lower().partition("#")
    return (
        not content.strip()
        and bool(comment.split())
        and all(map(_AXIS.fullmatch, comment.split()[:2]))
    )


def _names_data(line: str) -> bool:
    return {"s", "g"} <= set(line.lower().replace("#", " ").split())


def _block(file: str, lines: Lines, what: str) -> tuple[dict[str, Cells], Ints]:
    """A count, the first comment that names columns, and that many rows.

    As in pyGIMLi, sensors are x y z unless they are named, and values with no name are ignored.
    """
    count, names, rows, numbers = None, list[str](), list[list[str]](), []
    is_naming = _names_axes if what == "sensors" else _names_data
    for number, line in lines:
        refuse_failure(file, number, line)
        content, _, comment = line.partition("#")
        if not (cells := content.split()):
            if count is not None and not names and is_naming(line):
                names = comment.partition("#")[0].lower().split()
            continue
        if count is None:
            if not (match := _COUNT.fullmatch(line)) or not (count := int(match[1])):
                raise InputError(f"{file}, line {number}: the count of {what} should stand here")
            continue
        if not rows and what == "sensors":
            names = (names or ["x", "y", "z"])[: len(cells)]
        if not names:
            raise InputError(f"{file}: the data of an .sgt file need a line such as '# s g t err'")
        if len(cells) < len(names):
            raise InputError(
                f"{file}, line {number}: {len(cells)} values under {len(names)} names; "
                f"check the count of {what} and the # line below it"
            )
        rows.append(cells[: len(names)])
        numbers.append(number)
        if len(rows) == count:
            return dict(zip(names, np.array(rows, TEXT).T, strict=True)), np.array(numbers)
    raise InputError(f"{file}: cut short after {len(rows)} of its {what}; copy it again")


def _check_rest(file: str, lines: Lines) -> None:
    """Only topography may follow the data: a count, and rows of up to three coordinates."""
    is_counted = False
    for number, line in lines:
        refuse_failure(file, number, line)
        content = line.partition("#")[0]
        is_counted = is_counted or bool(_COUNT.fullmatch(line))
        if (content.strip() and not is_counted) or _names_data(line):
            raise InputError(
                f"{file}, line {number}: more data than counted; correct the count, or give "
                "joined .sgt files one by one"
            )


def _positions(file: str, sensors: dict[str, Cells], numbers: Ints) -> Floats:
    """x, y and depth. The last axis of the file points up."""
    axes = {}
    for heading, cells in sensors.items():
        if axis := _AXIS.fullmatch(heading):
            if (factor := LENGTH.get(axis[2] or "m")) is None:
                raise InputError(f"{file}: the unit of {heading!r} is not known; use m, mm or ft")
            axes[axis[1]] = factor * _numbers(file, cells, numbers)
    zeros = np.zeros(len(numbers))
    x, y, up = (axes.get(axis, zeros) for axis in "xyz")
    if not up.any() and y.any():
        if "z" in axes:
            log.warning(
                "%s: z is 0 throughout, so y is taken as the height, as in pyGIMLi's 2-D files; "
                "for a flat 3-D layout give every sensor a z of 1",
                file,
            )
        y, up = zeros, y
    return np.column_stack([x, y, 0.0 - up])


def _numbers(file: str, cells: Cells, numbers: Ints) -> Floats:
    try:
        return parse_numbers(cells, ".")
    except CellError as error:
        raise InputError(f"{file}, line {numbers[error.row]}: {error}") from None
