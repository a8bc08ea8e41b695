"""A table of positions that stands in for trace headers."""

from collections.abc import Mapping

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.io.source import Input
from vspinv.io.tables.columns import GEOMETRY
from vspinv.io.tables.reader import read_table

_POSITIONS = ("sx", "sy", "sz", "rx", "ry", "rz")


class GeometryTable:
    """Positions by `trace`, or else by `shot`, `channel` or both.

    A position that the table lacks stays as the headers have it.
    """

    def __init__(self, path: Input) -> None:
        table = read_table(path, vocabulary=GEOMETRY)
        table.require("trace", "shot", "channel")
        table.require(*_POSITIONS, "offset", "depth", "md")
        self._file = table.file
        self._keys = [name for name in ("shot", "channel") if name in table]
        if "trace" in table:
            self._keys = ["trace"]
        self.positions = {name: table.filled(name) for name in _POSITIONS if name in table}
        if "offset" in table and ("sx" not in table or table.is_derived("sx")):
            level = dict.fromkeys(("sy", "rx", "ry"), np.zeros(len(table)))
            self.positions = level | {"sx": table.filled("offset")} | self.positions
        for name in ("depth", "md"):
            if name in table and "rz" not in self.positions:
                self.positions["rz"] = table.filled(name)
        keys = list(zip(*(table.filled(name).tolist() for name in self._keys), strict=True))
        self._rows = {key: row for row, key in reversed(list(enumerate(keys)))}
        first = [self._rows[key] for key in keys]
        for values in self.positions.values():
            table.refuse(
                values != values[first],
                f"this {' and '.join(self._keys)} has another position above; keep one row",
            )

    def place(
        self, positions: Mapping[str, Floats], labels: Mapping[str, Ints], needed: Bools
    ) -> dict[str, Floats]:
        """`positions` with the table's in their place. Each `needed` trace must have a row."""
        keys = list(zip(*(labels[name].tolist() for name in self._keys), strict=True))
        rows = np.array([self._rows.get(key, -1) for key in keys])
        if (lost := needed & (rows < 0)).any():
            named = (
                f"{name} {labels[name][lost][0]}"
                for name in {"trace": 0, **dict.fromkeys(self._keys)}
            )
            raise InputError(f"{self._file}: no row for {', '.join(named)}; add one")
        return dict(positions) | {
            name: np.where(rows < 0, positions[name], values[rows])
            for name, values in self.positions.items()
        }
