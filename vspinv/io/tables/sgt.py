"""pyGIMLi's unified data format for traveltimes (.sgt), read as picks."""

import logging
import re

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.io.tables.cells import TEXT, CellError, Cells, parse_numbers
from vspinv.io.tables.sections import Lines, Section, refuse_failure

log = logging.getLogger("vspinv")

_COUNT = re.compile(r"\s*(\d{1,12})\s*(#.*)?", re.ASCII)
_AXES = re.compile(r"\s*#\s*x(\s+[yz]){0,2}\s*", re.I)
_RENAMED = {"s": "shot", "g": "geophone", "t": "time", "err": "sigma"}


def is_sgt(head: list[str]) -> bool:
    """Whether the first lines hold a count of sensors and then the names of their axes."""
    lines = [line for line in head if _AXES.fullmatch(line) or line.partition("#")[0].strip()]
    return len(lines) > 1 and bool(_COUNT.fullmatch(lines[0]) and _AXES.fullmatch(lines[1]))


def read_sgt(file: str, lines: Lines) -> Section:
    """The data block, with each sensor's position in place of its index."""
    positions = _positions(file, *_block(file, lines, "sensors"))
    data, numbers = _block(file, lines, "data")
    if not {"s", "g"} <= data.keys():
        raise InputError(f"{file}: the data of an .sgt file need a line such as '# s g t err'")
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
    if "valid" in data and "t" in data:
        data["t"][_numbers(file, data["valid"], numbers) == 0] = ""
    columns |= {_RENAMED.get(name, name): cells for name, cells in data.items()}
    return Section(file, list(columns), list(columns.values()), numbers, " ")


def _block(file: str, lines: Lines, what: str) -> tuple[dict[str, Cells], Ints]:
    """A count, a comment that names the columns, and that many rows."""
    count, names, rows, numbers = None, list[str](), list[list[str]](), []
    for number, line in lines:
        refuse_failure(file, number, line)
        content, _, comment = line.partition("#")
        if not content.strip():
            if count is not None and not rows and comment.split():
                names = comment.lower().split()
        elif count is None:
            if not (match := _COUNT.fullmatch(line)) or not (count := int(match[1])):
                raise InputError(f"{file}, line {number}: the count of {what} should stand here")
        elif len(cells := content.split()) != len(names):
            raise InputError(
                f"{file}, line {number}: {len(cells)} values under {len(names)} names; "
                f"check the count of {what} and the # line below it"
            )
        else:
            rows.append(cells)
            numbers.append(number)
            if len(rows) == count:
                return dict(zip(names, np.array(rows, TEXT).T, strict=True)), np.array(numbers)
    raise InputError(f"{file}: cut short after {len(rows)} of its {what}; copy it again")


def _check_rest(file: str, lines: Lines) -> None:
    """Only topography may follow the data: a count, and rows of up to three coordinates."""
    is_counted = False
    for number, line in lines:
        refuse_failure(file, number, line)
        content, _, comment = line.partition("#")
        is_counted = is_counted or bool(_COUNT.fullmatch(line))
        if (content.strip() and not is_counted) or {"s", "g"} <= set(comment.split()):
            raise InputError(
                f"{file}, line {number}: more data than counted; correct the count, or give "
                "joined .sgt files one by one"
            )


def _positions(file: str, sensors: dict[str, Cells], numbers: Ints) -> Floats:
    """x, y and depth. The last axis of the file points up."""
    zeros = np.zeros(len(numbers))
    x, y, up = (
        _numbers(file, sensors[axis], numbers) if axis in sensors else zeros for axis in "xyz"
    )
    if not up.any() and y.any():
        if "z" in sensors:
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
