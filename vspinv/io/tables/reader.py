"""The one table reader."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from vspinv import limits
from vspinv.arrays import Bools, Floats, Ints, Rows, Strings
from vspinv.errors import InputError
from vspinv.io.source import Inputs
from vspinv.io.tables.cells import TEXT, Cells, looks_numeric
from vspinv.io.tables.columns import ANY_TABLE, Vocabulary
from vspinv.io.tables.options import NO_OPTIONS, TableOptions

if TYPE_CHECKING:
    from vspinv.io.tables.naming import Part

__all__ = ["Table", "TableOptions", "read_table"]

log = logging.getLogger("vspinv")

_SHORTHANDS = {"offset": "sx", "depth": "rz"}
_WAVE_SPELLINGS = {"": "P", "PP": "P", "SFAST": "S1", "SSLOW": "S2"}


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text under known and unknown columns. A column is parsed when it is asked for."""

    _parts: tuple[Part, ...]
    _vocabulary: Vocabulary
    options: TableOptions
    _rows: Ints | None = None

    def __len__(self) -> int:
        return sum(self._sizes) if self._rows is None else len(self._rows)

    def __contains__(self, name: str) -> bool:
        return any(name in part.fields for part in self._parts)

    @property
    def names(self) -> list[str]:
        """Known columns under vspinv's names, the others under their headings, in file order."""
        return list(dict.fromkeys(name for part in self._parts for name in part.fields))

    @property
    def file(self) -> str:
        """The name of the first file, for messages about the whole table."""
        return self._parts[0].file

    @property
    def titles(self) -> Sequence[str]:
        """The lines above the first rows."""
        return self._parts[0].titles

    def has(self, name: str) -> Bools:
        """Which rows have the column. They differ where tables were joined."""
        return self._chosen(np.repeat([name in part.fields for part in self._parts], self._sizes))

    def has_unit(self, name: str) -> Bools:
        """Which rows have the column with its unit stated."""
        return ~np.isnan(self.unit(name))

    def unit(self, name: str) -> Floats:
        """Each row's unit for the column, as a factor to vspinv's; NaN where none is stated."""
        fields = [part.fields.get(name) for part in self._parts]
        factors = [np.nan if it is None or it.factor is None else it.factor for it in fields]
        return self._chosen(np.repeat(factors, self._sizes))

    def is_derived(self, name: str) -> bool:
        """Whether the column was worked out from others, as `sx` from `offset` and `azimuth`."""
        fields = [part.fields.get(name) for part in self._parts]
        return all(field is not None and field.derived is not None for field in fields)

    def is_vertical(self) -> Bools:
        """Which rows have a time that the table shows to be vertical, as a two-way time is."""
        return self._chosen(np.repeat([part.is_vertical for part in self._parts], self._sizes))

    def wells(self) -> Cells:
        """Each row's well, by a column or a title; "" where none is named."""
        return self._chosen(np.concatenate([part.wells for part in self._parts]))

    def of_one_well(self, well: str | None = None) -> Table:
        """The rows of a well. Without its name, the table must not hold several."""
        from vspinv.io.tables.wells import rows_of_well

        rows = rows_of_well(self.file, self.wells(), well)
        return self if rows.all() else self.take(rows)

    def check_wells(self) -> None:
        """Refuse time-depth tables of several wells, and warn of other rows that all lie in one."""
        from vspinv.io.tables.wells import distinct

        if (count := len(distinct(self.wells()))) > 1 and not ("rx" in self or "ry" in self):
            message = (
                f"{self.file}: the rows are of {count} wells, which no rx and ry set apart; "
                "choose one with vsp-correct --well"
            )
            if self.is_vertical().any():
                raise InputError(message)
            log.warning("%s", message)

    def joined(self) -> list[Ints]:
        """The rows of each of the tables that were joined to make this one."""
        part = self._chosen(np.repeat(np.arange(len(self._parts)), self._sizes))
        order = np.argsort(part, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(part[order])) + 1)

    def heading(self, name: str) -> str:
        """The column's heading as the file has it."""
        return next(part.fields[name].heading for part in self._parts if name in part.fields)

    def numbers(self, name: str, absent: float | None = None) -> Floats:
        """A column in metres, seconds, m/s, degrees, kg/m³ or GPa, with NaN for nulls.

        Rows that lack the column get `absent`. Without it, some row must have the column.
        """
        if absent is None:
            self.require(name)
            usual = self._absent(name)
            absent = usual if isinstance(usual, float) else math.nan
        pieces = [
            part.numbers(name) if name in part.fields else np.full(len(part.lines), absent)
            for part in self._parts
        ]
        return self._chosen(np.concatenate(pieces))

    def filled(self, name: str, absent: float | None = None, needed: Bools | bool = True) -> Floats:
        """Like `numbers`, but each `needed` row must hold a finite number."""
        values = self.numbers(name, absent)
        self.refuse(
            ~np.isfinite(values) & needed,
            f"{name} is empty, null or infinite; "
            + self.options.cure("fill it in", f"all rows one value with --set {name}=VALUE"),
        )
        return values

    def is_null_code(self, name: str) -> Bools:
        """Which rows hold a number that stands for no value, such as -999."""
        null = np.isnan(self.numbers(name, 0.0))
        null[null] = [looks_numeric(cell) for cell in self._cells(name)[null].tolist()]
        return null

    def text(self, name: str) -> Strings:
        """A column as it was written, but for `wave`, which is in vspinv's spelling."""
        self.require(name)
        cells = self._cells(name)
        lengths = np.strings.str_len(cells)
        width = int(lengths.max(initial=1))
        if width * len(cells) > limits.TEXT_COLUMN:
            self.refuse(lengths == width, f"{name} holds {width:,} characters; shorten it")
        return cells.astype(f"U{width}")

    def lists(self, name: str) -> Cells:
        """A column whose cells list numbers, as text in vspinv's units. Empty where absent."""
        pieces = [
            part.lists(name) if name in part.fields else np.full(len(part.lines), "", TEXT)
            for part in self._parts
        ]
        return self._chosen(np.concatenate(pieces))

    def where(self, row: int) -> str:
        """The file and line of a row, for messages."""
        index = int(row if self._rows is None else self._rows[row])
        for part in self._parts:
            if index < len(part.lines):
                return f"{part.file}, line {part.lines[index]}"
            index -= len(part.lines)
        raise IndexError(row)

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Raise an InputError that names the first `wrong` row, if there is one."""
        if wrong.any():
            raise InputError(f"{self.where(int(wrong.argmax()))}: {cause}")

    def require(self, *names: str) -> None:
        """Raise an InputError unless the table has at least one of the columns."""
        if not any(name in self for name in names):
            listed = ", ".join(self.names)
            raise InputError(
                f"{self.file}: no column {' or '.join(names)} among "
                f"{listed if len(listed) < 250 else listed[:247] + '...'}; "
                + self.options.cure(
                    f"add it or rename its heading to {names[0]}", f"--column {names[0]}=HEADING"
                )
            )

    def take(self, rows: Rows) -> Table:
        """The same table, cut to `rows`."""
        return replace(self, _rows=self._chosen(np.arange(sum(self._sizes)))[rows])

    def renamed(self, old: str, new: str) -> Table:
        """The same table with a column under another name, in place of any that had it."""
        return replace(self, _parts=tuple(part.renamed(old, new) for part in self._parts))

    def derive(self, name: str, source: str, numbers: Floats) -> Table:
        """The whole table with `numbers` as the column `name`, in place of the column `source`."""
        pieces = np.split(numbers, np.cumsum(self._sizes)[:-1])
        parts = (
            part.derive(name, source, piece) if source in part.fields else part
            for part, piece in zip(self._parts, pieces, strict=True)
        )
        return replace(self, _parts=tuple(parts))

    def columns(self) -> dict[str, NDArray[Any]]:
        """All columns for `TableWriter`: known ones in vspinv's units, the rest as they came."""
        columns: dict[str, NDArray[Any]] = {}
        for name in self.names:
            known = self._vocabulary.columns.get(name)
            if known and known.spare:
                columns[self.heading(name)] = self._cells(name)
                continue
            try:
                parsed = self.lists if known and known.is_list else self.numbers
                columns[name] = parsed(name) if known and known.units else self._cells(name)
            except InputError:
                # Nothing needed it, so it only shares its name with a column of ours.
                columns[self.heading(name)] = self._cells(name)
        return columns

    @property
    def _sizes(self) -> list[int]:
        return [len(part.lines) for part in self._parts]

    def _chosen(self, values: NDArray[Any]) -> NDArray[Any]:
        return values if self._rows is None else values[self._rows]

    def _absent(self, name: str) -> float | str:
        known = self._vocabulary.columns.get(name)
        return known.absent if known else ""

    def _cells(self, name: str) -> Cells:
        usual = self._absent(name)
        pieces = [
            part.fields[name].cells
            if name in part.fields
            else np.full(len(part.lines), usual if isinstance(usual, str) else "", TEXT)
            for part in self._parts
        ]
        cells = self._chosen(pieces[0] if len(pieces) == 1 else np.concatenate(pieces))
        return _respelled_waves(cells) if name == "wave" else cells


def read_table(
    paths: Inputs, options: TableOptions = NO_OPTIONS, vocabulary: Vocabulary = ANY_TABLE
) -> Table:
    """Read files as one table, which has at least one row. No path, or "-", is standard input."""
    # Imported here, so that no --help pays for compiling the parser's patterns.
    from vspinv.io.tables.parts import read_parts

    parts = read_parts(paths, vocabulary, options)
    names = {name for part in parts for name in part.fields}
    return Table(tuple(_without_shorthands(part, names) for part in parts), vocabulary, options)


def _without_shorthands(part: Part, names: set[str]) -> Part:
    """Where joined tables say `offset` here and `sx` there, all say `sx`."""
    for short, name in _SHORTHANDS.items():
        if name in names and name not in part.fields:
            part = part.renamed(short, name)
    return part


def _respelled_waves(cells: Cells) -> Cells:
    """qP is P, sv is SV, and so on."""
    texts: list[str] = cells.tolist()
    spelled = {}
    for text in set(texts):
        bare = "".join(filter(str.isalnum, text.upper())).removesuffix("WAVE").removeprefix("Q")
        spelled[text] = _WAVE_SPELLINGS.get(bare, bare) if bare or not text else text
    if all(old == new for old, new in spelled.items()):
        return cells
    return np.array([spelled[text] for text in texts], TEXT)
