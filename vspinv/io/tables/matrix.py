"""A bare 6 × 6 stiffness matrix, as papers print it, read as a model of one row."""

import logging
import re
import unicodedata

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.tables import dialect
from vspinv.io.tables.cells import NUMBER_LIKE, TEXT, CellError, decimal_mark, parse_numbers
from vspinv.io.tables.columns import VOIGT_PAIRS, words
from vspinv.io.tables.rows import TextTable
from vspinv.io.tables.units import DENSITY, MODULUS, SQUARED_VELOCITY

log = logging.getLogger("vspinv")

_DENSITY = re.compile(rf"\b(?:density|rho|ρ)\b[^#=:\d]*(?:3\W)?[\s=:,;]*({NUMBER_LIKE})", re.I)
_POWER = re.compile(r"\b(?:10 ?(?:\^|\*\*) ?|1e\+?)(\d{1,2})\b|\b10([⁰¹²³⁴⁵⁶⁷⁸⁹]{1,2})", re.I)
# With no unit stated, the largest term tells: rock has 1 to 1,000 GPa, and 1e6 to 1e8 m²/s².
_UNITS_BY_SIZE = ((5e3, "gpa"), (5e5, "mpa"), (4e8, "m2/s2"), (np.inf, "pa"))


def read_matrix(file: str, head: list[str]) -> TextTable | None:
    """The 21 stiffnesses, if the lines hold a symmetric matrix or one triangle of it.

    Any other line may state the unit and the density.
    """
    rows, notes = {}, []
    for number, line in enumerate(head, 1):
        bare = re.sub(r"[][(){}]", " ", line).strip().rstrip(",; ")
        found = None if re.search(r"#|[^\W\deEdD]", bare) else dialect.as_numbers(bare)
        if found:
            rows[number] = [cell for cell in found[1] if cell]
        else:
            notes.append(line)
    matrix = _symmetric(list(rows.values()))
    if matrix is None:
        return None
    said = f"/{'/'.join(words(' '.join(notes)))}/"
    units = sorted((*MODULUS, *SQUARED_VELOCITY), key=len, reverse=True)
    by_size = next(unit for size, unit in _UNITS_BY_SIZE if matrix.max() < size)
    unit = next((unit for unit in units if f"/{unit}/" in said), by_size)
    scale = ""
    if f"/{unit}/" in said and (power := _POWER.search(" ".join(notes))):
        scale = "1e" + unicodedata.normalize("NFKC", power[1] or power[2]) + " "
        matrix = matrix * float(scale)
    log.info("%s: a 6 x 6 stiffness matrix in %s%s", file, scale, unit)
    letter = "c" if unit in MODULUS else "a"
    terms = map(repr, matrix[np.triu_indices(6)].tolist())
    columns = {f"{letter}{pair} ({unit})": it for pair, it in zip(VOIGT_PAIRS, terms, strict=True)}
    if density := _DENSITY.search("\n".join(notes)):
        stated = next((unit for unit in DENSITY if f"/{unit}/" in said), "")
        columns[f"density {stated}"] = density[1].rstrip(",").replace(",", ".")
    cells = [np.array([cell], TEXT) for cell in columns.values()]
    return TextTable(file, list(columns), cells, np.array([min(rows)]), " ")


def _symmetric(rows: list[list[str]]) -> Floats | None:
    if [row[:1] for row in rows[-6:]] == [[index] for index in "123456"] and len(rows[-1]) == 7:
        rows = [row[1:] for row in rows[-6:]]  # The rows and columns are numbered.
    full = np.ones((6, 6), bool)
    shapes = (full, np.triu(full), np.tril(full))
    given = next((it for it in shapes if it.sum(axis=1).tolist() == list(map(len, rows))), None)
    if given is None:
        return None
    cells, matrix = [cell for row in rows for cell in row], np.zeros((6, 6))
    try:
        matrix[given] = parse_numbers(np.array(cells, TEXT), decimal_mark(cells))
    except CellError:
        return None
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    if not (np.triu(matrix, 1).any() and np.tril(matrix, -1).any()):
        matrix = matrix + matrix.T - np.diag(matrix.diagonal())
    if not (np.isfinite(matrix).all() and (matrix.diagonal() > 0).all()):
        return None
    is_symmetric = np.abs(matrix - matrix.T).max() <= 1e-3 * matrix.max()
    return (matrix + matrix.T) / 2 if is_symmetric else None
