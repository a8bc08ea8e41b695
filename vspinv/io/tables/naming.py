"""Giving each column of a section its name and unit, from its heading and the user's options."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.io.tables.cells import (
    TEXT,
    CellError,
    Cells,
    decimal_mark,
    list_items,
    parse_numbers,
    plain_list,
    shortened,
)
from vspinv.io.tables.columns import Vocabulary, says_two_way, words
from vspinv.io.tables.nulls import is_null, null_positions
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.units import LENGTH
from vspinv.io.tables.wells import well_names

log = logging.getLogger("vspinv")

_DECIMAL_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class NamedColumn:
    """A column of a section. `factor` converts its unit, and is None if none was stated.

    `fault` says why it cannot be used, which matters only if it is needed. A column that was
    worked out from others has `derived` numbers. One that the user named is `by_option`. One
    that came from a record keeps its `values`, and is not parsed.
    """

    heading: str
    cells: Cells
    factor: float | None = None
    fault: str | None = None
    derived: Floats | None = None
    by_option: bool = False
    values: Floats | None = None


@dataclass(frozen=True, eq=False)
class Part:
    """A section whose columns have their names.

    wells: each row's, or "". is_vertical: the times are vertical, as in a time-depth table.
    """

    file: str
    fields: dict[str, NamedColumn]
    lines: Ints
    decimal: str | None
    vocabulary: Vocabulary
    wells: Cells
    titles: Sequence[str] = ()
    is_vertical: bool = False

    def numbers(self, name: str) -> Floats:
        """A column in vspinv's units, with NaN for nulls."""
        field = self.fields[name]
        if field.derived is not None:
            return field.derived
        if field.values is not None:
            return field.values.copy()
        if field.fault:
            raise InputError(f"{self.file}: {field.fault}")
        try:
            numbers = parse_numbers(field.cells, self.decimal)
        except CellError as error:
            raise InputError(f"{self.file}, line {self.lines[error.row]}: {name} {error}") from None
        numbers[self._nulls(name, numbers)] = np.nan
        if (factor := field.factor) is None:
            return numbers
        # Dividing by 1000 rounds as the decimal would; multiplying by 0.001 does not.
        divisor = round(1 / factor) if 1e-15 < abs(factor) < 1 else 0
        return numbers / divisor if divisor and 1 / divisor == factor else numbers * factor

    def lists(self, name: str) -> Cells:
        """A column whose cells list numbers, as text in vspinv's units."""
        field = self.fields[name]
        if field.fault:
            raise InputError(f"{self.file}: {field.fault}")
        # A spreadsheet changes the decimal mark of numbers, but takes a list for text.
        items = list_items(field.cells)
        decimal = decimal_mark(items) or self.decimal if any("," in it for it in items) else "."
        cells = []
        for line, cell in zip(self.lines, field.cells.tolist(), strict=True):
            try:
                cells.append(plain_list(cell, decimal, field.factor or 1.0))
            except ValueError as error:
                raise InputError(f"{self.file}, line {line}: {name} {error}") from None
        return np.array(cells, TEXT)

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Raise an InputError that names the first `wrong` row, if there is one."""
        if wrong.any():
            raise InputError(f"{self.file}, line {self.lines[wrong.argmax()]}: {cause}")

    def renamed(self, old: str, new: str) -> "Part":
        """The same part with a column under another name, in place of any that had it."""
        if old not in self.fields or old == new:
            return self
        kept = {name: field for name, field in self.fields.items() if name != new}
        return replace(self, fields={new if name == old else name: kept[name] for name in kept})

    def derive(self, name: str, source: str, numbers: Floats) -> "Part":
        """The same part with `numbers` as the column `name`, in place of the column `source`."""
        field = replace(self.fields[source], derived=numbers)
        return replace(self, fields=self.fields | {source: field}).renamed(source, name)

    def _nulls(self, name: str, numbers: Floats) -> Bools:
        column = self.vocabulary.columns.get(name)
        if column is None or column.units is not LENGTH:
            return is_null(numbers)
        # Version 0.1 wrote a true -999 as it is: as a top, and under these headings.
        headings = {field.heading for field in self.fields.values()}
        is_ours = name == "top" or {"sx", "sy", "sz"} <= headings
        if is_null(numbers).all() and not (is_ours or self.fields[name].by_option):
            return is_null(numbers)
        return null_positions(numbers, is_ours and name in ("top", "sx", "sy"))


def sense_of(heading: str, vocabulary: Vocabulary, options: TableOptions) -> tuple[str, str] | None:
    """The name and the unit, as text, of a column that will be used; None for any other."""
    if meaning := vocabulary.meaning(heading):
        return meaning.column.name, str(meaning.factor)
    own = words(heading), words(heading.partition("(")[0])
    named = (
        name for name, it in options.columns if words(_without_factor(it)[0]) in filter(None, own)
    )
    return next(((name, heading) for name in named), None)


def is_needed(heading: str, vocabulary: Vocabulary, options: TableOptions) -> bool:
    """Whether a row must reach the column. A listing's velocities only check the others."""
    sense = sense_of(heading, vocabulary, options)
    return sense is not None and sense[0] not in ("v_average", "v_interval")


def name_columns(section: TextTable, vocabulary: Vocabulary, options: TableOptions) -> Part:
    """Options count first, then vspinv's own names, then other names."""
    if len(section.lines) and not any(section.headings) and not (options.names or options.columns):
        raise InputError(
            f"{section.file}, line {section.lines[0]}: numbers with no header above them; "
            + options.cure("add a line of column names", "them as in --names offset,depth,time_ms")
        )
    chosen = _chosen_by_options(section, vocabulary, options)
    taken = {index for index, _ in chosen.values()}
    free = [index for index in range(len(section.headings)) if index not in taken]
    by_heading = _chosen_by_headings(section, free, vocabulary, options)
    if "twt" in chosen:
        by_heading.pop("time", None)
    chosen = by_heading | chosen
    taken = {index for index, _ in chosen.values()}
    for index, (heading, cells) in enumerate(zip(section.headings, section.cells, strict=True)):
        if index not in taken and (heading or (cells != "").any()):
            name = heading or f"column_{index + 1}"
            while name in chosen or name.lower() in vocabulary.columns:
                name += "_other"
            chosen[name] = index, NamedColumn(heading, cells)
    fields = {name: field for name, (_, field) in sorted(chosen.items(), key=lambda it: it[1][0])}
    known = {name: field for name, field in fields.items() if name in vocabulary.columns}
    if renamed := [f"{f.heading!r} as {name}" for name, f in known.items() if f.heading != name]:
        log.info("%s: read %s", section.file, ", ".join(renamed))
    numeric = [
        field.cells
        for name, field in known.items()
        if vocabulary.columns[name].units and not vocabulary.columns[name].is_list
    ]
    decimal = options.decimal or _decimal(section, numeric)
    wells = well_names(section)
    return Part(section.file, fields, section.lines, decimal, vocabulary, wells, section.titles)


def _chosen_by_headings(
    section: TextTable, indices: list[int], vocabulary: Vocabulary, options: TableOptions
) -> dict[str, tuple[int, NamedColumn]]:
    headings = section.glosses or section.headings
    meanings = [(index, vocabulary.meaning(headings[index])) for index in indices]
    ranked = sorted((meaning.rank, index, meaning) for index, meaning in meanings if meaning)
    chosen: dict[str, tuple[int, NamedColumn]] = {}
    ranks: dict[str, int] = {}
    for rank, index, meaning in ranked:
        name, heading = meaning.column.name, headings[index]
        if name not in chosen:
            field = NamedColumn(heading, section.cells[index], meaning.factor)
            if meaning.factor is not None and math.isnan(meaning.factor):
                example = next(iter(meaning.column.units or ())).replace("/", "_")
                cure = options.cure(
                    f"state one as in {name}_{example}", f"--column {name}_{example}={index + 1}"
                )
                fault = f"the unit of {shortened(heading)} is not known; {cure}"
                field = replace(field, fault=fault)
            chosen[name], ranks[name] = (index, field), rank
        elif ranks[name] // 2 == rank // 2 and (ranks[name] or not rank):
            first, field = chosen[name]
            if not _is_same(field, NamedColumn(heading, section.cells[index], meaning.factor)):
                fault = (
                    f"both {shortened(field.heading)} and {shortened(heading)} could be {name}; "
                ) + options.cure(
                    "rename one", f"--column {name}={first + 1} or --column {name}={index + 1}"
                )
                chosen[name] = first, replace(field, fault=fault)
    return chosen


def _is_same(first: NamedColumn, second: NamedColumn) -> bool:
    """Whether two columns hold the same, if perhaps in two units."""
    if first.factor == second.factor or not (first.factor and second.factor):
        return first.factor == second.factor and bool((first.cells == second.cells).all())
    try:
        one, other = (parse_numbers(it.cells, None) * (it.factor or 1.0) for it in (first, second))
    except CellError:
        return False
    return np.allclose(one, other, rtol=2e-3, atol=0, equal_nan=True)


def _chosen_by_options(
    section: TextTable, vocabulary: Vocabulary, options: TableOptions
) -> dict[str, tuple[int, NamedColumn]]:
    by_position = [(name, str(place)) for place, name in enumerate(options.names, 1) if name]
    chosen = {}
    for target, source in chain(by_position, options.columns):
        source, scale = _without_factor(source)
        index = _index_of(section, source)
        if index is None:
            listed = ", ".join(filter(None, section.headings))[:200] or "unnamed"
            raise InputError(
                f"{section.file}: no column {source!r} to read as {target}; "
                f"its {len(section.headings)} columns are {listed}"
            )
        heading = (section.glosses or section.headings)[index]
        name, factor = _name_and_factor(target, vocabulary)
        if factor is None:
            factor = _factor_in(heading, name, vocabulary)
        if scale is not None:
            factor = scale * (factor or 1.0)
        elif name == "time" and says_two_way(heading):
            name = "twt"
        heading = heading or f"column {index + 1}"
        chosen[name] = index, NamedColumn(heading, section.cells[index], factor, by_option=True)
    for target, value in options.constants:
        name, factor = _name_and_factor(target, vocabulary)
        cells = np.full(len(section.lines), value, TEXT)
        meanings = map(vocabulary.meaning, section.headings)
        names = [meaning.column.name if meaning else None for meaning in meanings]
        index = names.index(name) if name in names else len(names)
        chosen[name] = index, NamedColumn("--set", cells, factor, by_option=True)
    return chosen


def _name_and_factor(target: str, vocabulary: Vocabulary) -> tuple[str, float | None]:
    meaning = vocabulary.meaning(target)
    if meaning and meaning.factor is not None and math.isnan(meaning.factor):
        raise InputError(f"the unit in {target!r} is not one of {meaning.column.name}'s")
    return (meaning.column.name, meaning.factor) if meaning else (target, None)


def _factor_in(heading: str, name: str, vocabulary: Vocabulary) -> float | None:
    """The factor of the unit with which any heading ends, such as `P first break, ms`."""
    column, parts = vocabulary.columns.get(name), words(heading)
    units = (column.units if column else None) or {}
    endings = ("/".join(parts[cut:]) for cut in range(max(len(parts) - 4, 0), len(parts)))
    return next((units[ending] for ending in endings if ending in units), None)


def _without_factor(source: str) -> tuple[str, float | None]:
    heading, star, factor = source.rpartition("*")
    try:
        return (heading, float(factor)) if star and math.isfinite(float(factor)) else (source, None)
    except ValueError:
        return source, None


def _index_of(section: TextTable, source: str) -> int | None:
    if source.isdecimal():
        return int(source) - 1 if 1 <= int(source) <= len(section.headings) else None
    if source in section.headings:
        return section.headings.index(source)
    spelled = [words(heading) for heading in section.headings]
    bare = [words(heading.partition("(")[0]) for heading in section.headings]
    for listed in (spelled, bare):
        if words(source) in listed:
            return listed.index(words(source))
    # One line of a stacked heading will do, if no other heading has it.
    holding = [at for at, it in enumerate(section.headings) if f" {source} " in f" {it} "]
    return holding[0] if len(holding) == 1 else None


def _decimal(section: TextTable, numeric: list[Cells]) -> str | None:
    """The section's decimal mark, by the cells that can be read only one way."""
    commas = [cells[np.strings.find(cells, ",") >= 0][:_DECIMAL_SAMPLE] for cells in numeric]
    if not any(map(len, commas)):
        return None
    points = [cells[np.strings.find(cells, ".") >= 0][:_DECIMAL_SAMPLE] for cells in numeric]
    mark = decimal_mark(chain.from_iterable(cells.tolist() for cells in commas + points))
    return mark or ("," if section.delimiter == ";" and not any(map(len, points)) else None)
