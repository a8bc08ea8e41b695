"""Plain CSV, written a block of rows at a time."""

import re
from collections.abc import Mapping
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vspinv.arrays import Floats
from vspinv.io.tables.formulas import escaped
from vspinv.io.tables.nulls import is_null

_BLOCK = 20_000
_NEEDS_QUOTES = re.compile(r'[,"\r\n]|^[#\s]|\s$')


Columns = dict[str, NDArray[Any]]


class TableWriter:
    """Writes the header once, then rows. NaN is an empty cell.

    Numbers have 12 significant digits, and 15 from 100,000 up, where map coordinates lie. Text
    that a spreadsheet would run as a formula follows an apostrophe.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self._names: list[str] | None = None
        self._writing = False

    def write(self, columns: Mapping[str, ArrayLike]) -> None:
        """Add rows. Every call gives the same names; a scalar fills its column."""
        arrays = np.broadcast_arrays(*(np.atleast_1d(values) for values in columns.values()))
        if self._names is None:
            self._names = list(columns)
            self._put([",".join(map(_quoted, columns))])
        elif self._names != list(columns):
            raise ValueError(f"columns changed from {self._names} to {list(columns)}")
        for start in range(0, len(arrays[0]), _BLOCK):
            cells = [_cells(values[start : start + _BLOCK]) for values in arrays]
            self._put(list(map(",".join, zip(*cells, strict=True))))

    def fail(self, message: str) -> None:
        """End a table that was begun with the line that every reader here treats as fatal."""
        if self._names is not None:
            # A signal may have cut a row short, and the mark counts only at the start of a line.
            self._put([*[""] * self._writing, f"# error: {' '.join(message.split())}"])
            self._stream.flush()

    def _put(self, lines: list[str]) -> None:
        self._writing = True
        self._stream.write(("\n".join(lines) + "\n").encode(errors="replace"))
        self._writing = False


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind == "f":
        # Geometry repeats, so formatting each distinct value once saves most of the time.
        distinct, places = np.unique(values.astype(float) + 0.0, return_inverse=True)
        cells: list[str] = _formatted(distinct)[places].tolist()
        return cells
    if values.dtype.kind in "iub":
        return list(map(str, (values + 0).tolist()))
    texts = values.tolist()
    quoted = {text: _quoted(str(text)) for text in set(texts)}
    return list(map(quoted.__getitem__, texts))


def _formatted(values: Floats) -> NDArray[np.object_]:
    cells = np.full(len(values), "", dtype=object)
    size = np.abs(values)
    for chosen, form in ((size < 1e5, "%.12g "), (size >= 1e5, "%.15g ")):
        cells[chosen] = (form * int(chosen.sum()) % tuple(values[chosen].tolist())).split()
    for place in np.flatnonzero(is_null(values.round(9)) & (size < 1e15)):
        # A true -999.25 must not read back as "no value".
        cells[place] = repr(float(np.nextafter(float(cells[place]), -np.inf)))
    return cells


def _quoted(text: str) -> str:
    text = escaped(text)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
