"""The well that each row belongs to, in files that hold several."""

import logging
import re

import numpy as np

from vspinv.arrays import Bools
from vspinv.errors import InputError
from vspinv.io.tables.cells import TEXT, Cells, shortened
from vspinv.io.tables.columns import words
from vspinv.io.tables.rows import TextTable

log = logging.getLogger("vspinv")

_HEADING = re.compile(
    r"(common)?(well(bore)?|wlb|(bore|drill)?hole|api|sounding)(id|name|no|number|identifier)?|"
    r"uwi|uwbi|bhid|dhid"
)


def names_wells(heading: str) -> bool:
    return _HEADING.fullmatch("".join(words(heading))) is not None


def well_names(section: TextTable) -> Cells:
    """Each row's well by a column, in which a blank repeats the name above; or else the title's."""
    columns = [
        cells
        for heading, cells in zip(section.headings, section.cells, strict=True)
        if names_wells(heading) and (cells != "").any()
    ]
    if not columns:
        return np.broadcast_to(np.array(section.well, TEXT), len(section.lines))
    names = max(columns, key=lambda cells: len(set(cells.tolist())))
    return np.asarray(
        names[np.maximum.accumulate(np.where(names != "", range(len(names)), 0))], TEXT
    )


def distinct(names: Cells) -> list[str]:
    """The wells that are named, in order. Case and spaces do not part two of them."""
    changes = names[np.r_[True, names[1:] != names[:-1]][: len(names)]].tolist()
    return list({_key(name): name for name in dict.fromkeys(changes) if name}.values())


def is_among(wanted: str, names: Cells) -> bool:
    return _key(wanted) in map(_key, distinct(names))


def rows_of_well(file: str, names: Cells, wanted: str | None) -> Bools:
    """The rows of the `wanted` well, or of the only one. Several are never merged."""
    wells = distinct(names)
    listed = ", ".join(map(shortened, wells[:4])) + ", ..." * (len(wells) > 4)
    if len(wells) < 2:
        if wells and wanted is not None and not is_among(wanted, names):
            log.warning("%s: its one well is %s, and not %s", file, listed, shortened(wanted))
        return np.ones(len(names), dtype=bool)
    if wanted is None or not is_among(wanted, names):
        cause = "" if wanted is None else f", and none is {shortened(wanted)}"
        raise InputError(
            f"{file}: the rows are of {len(wells)} wells ({listed}){cause}; choose one with `well`"
        )
    chosen = {name: _key(name) == _key(wanted) for name in set(names.tolist())}
    return np.array([chosen[name] for name in names.tolist()])


def _key(name: str) -> str:
    return " ".join(words(name))
