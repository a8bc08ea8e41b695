"""Array types, and the one way to cut and join records of parallel arrays."""

import math
from collections.abc import Sequence, Sized
from dataclasses import fields, replace
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Samples = NDArray[np.float32]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]
Strings = NDArray[np.str_]
Rows = Ints | Bools | slice

# The standard deviation of Gaussian noise over its median size.
MEDIAN_TO_DEVIATION = 1.4826
_LONGEST_FIELD = 160


class BriefRecord:
    """Base of dataclasses that may be large, whose `repr` gives the sizes of their long fields."""

    def __init_subclass__(cls) -> None:
        # A dataclass keeps a repr that its class has already.
        cls.__repr__ = vars(cls).get("__repr__", _brief_repr)  # type: ignore[method-assign]


def _brief_repr(record: Any) -> str:
    shown = (field.name for field in fields(record) if field.repr and field.name[0] != "_")
    parts = (f"{name}={_brief(getattr(record, name))}" for name in shown)
    return f"{type(record).__name__}({', '.join(parts)})"


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        is_small = value.size <= 4
        return repr(value.tolist()) if is_small else f"<array of shape {value.shape}>"
    if len(text := repr(value)) <= _LONGEST_FIELD:
        return text
    return f"<{type(value).__name__}" + (f" of {len(value)}>" if isinstance(value, Sized) else ">")


class RowRecord(BriefRecord):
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


Record = TypeVar("Record", bound=RowRecord)


def joined(records: Sequence[Record]) -> Record:
    """The rows of several records, one after another. Other fields are the first record's."""
    first: Any = records[0]
    if len(records) == 1:
        return records[0]
    columns: dict[str, Any] = {}
    for field in fields(first):
        parts = [getattr(record, field.name) for record in records]
        if isinstance(parts[0], np.ndarray):
            columns[field.name] = np.concatenate(parts)
        elif isinstance(parts[0], RowRecord):
            columns[field.name] = joined(parts)
    whole: Record = replace(first, **columns)
    return whole


def spread_out(count: int, most: int) -> Ints:
    """At most `most` of `count` rows, evenly spaced."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def thinned(count: int, most: int) -> Ints:
    """At most `most` of `count` rows, at random but always the same, so no pattern is aliased."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def unique_rows(rows: Floats) -> tuple[Floats, Ints]:
    """The distinct rows of an (n, k) array, sorted, and each row's place (n,) among them."""
    distinct, place = np.unique(rows, axis=0, return_inverse=True)
    # numpy 2.0.0 alone gives the places as a column.
    return distinct, place.ravel()


def round_step(least: float) -> float:
    """The first of 1, 2 and 5 times a power of ten that is at least `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= least)
