"""Array types, and the one way to take rows from a record of parallel arrays."""

from dataclasses import fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Strings = NDArray[np.str_]
Rows = Ints | Bools | slice


class RowRecord:
    """Base of dataclasses whose array fields all have a row an item."""

    def take(self, rows: Rows) -> Self:
        """The same record, cut to `rows`. Fields that are not arrays stay as they are."""
        record: Any = self
        chosen: dict[str, Any] = {}
        for field in fields(record):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray):
                chosen[field.name] = value[rows]
            elif isinstance(value, RowRecord):
                chosen[field.name] = value.take(rows)
        taken: Self = replace(record, **chosen)
        return taken
