"""How far each part of an exported model can be trusted: its errors, status and assumptions."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Strings
from vspinv.io.export.choices import ERRORS, QUALITIES
from vspinv.io.tables.reader import Table

_DOUBTS = {"unresolved": "unresolved", "poor_fit": "a poor fit"}
_LISTED_RANGES = 4


@dataclass(frozen=True, eq=False)
class Appraisal:
    """What a table says of each of its layers or cells, besides their values.

    top, bottom: metres, at the well; infinite where the table sets no limit.
    errors: standard deviations by name, as `vp0_err`; NaN for what was not fitted.
    status, fixed: the table's columns, or empty strings.
    gradients: of vp0 in 1/s, which the first and the last layer carry on beyond their ends.
    """

    top: Floats
    bottom: Floats
    errors: Mapping[str, Floats]
    status: Strings
    fixed: Strings
    gradients: tuple[float, float] = (0.0, 0.0)
    is_grid: bool = field(default=False, kw_only=True)

    @classmethod
    def of(cls, table: Table | None, top: Floats, bottom: Floats) -> "Appraisal":
        errors, blank = {}, np.full(len(top), "")
        status = fixed = blank
        if table is not None:
            errors = {name: table.numbers(name) for name in ERRORS if name in table}
            status, fixed = (table.text(it) if it in table else blank for it in ("status", "fixed"))
        known = {name: values for name, values in errors.items() if np.isfinite(values).any()}
        return cls(top, bottom, known, status, fixed)

    def at(self, rows: Ints, depths: Floats) -> dict[str, Floats]:
        """The errors and `quality` of samples in these rows. Beyond the ends errors are NaN."""
        is_outside = (depths < self.top.min() - 1e-6) | (depths > self.bottom.max() + 1e-6)
        codes = np.select([self.status == it for it in _DOUBTS], [*map(QUALITIES.index, _DOUBTS)])
        errors = {name: np.where(is_outside, np.nan, it[rows]) for name, it in self.errors.items()}
        return errors | {
            "quality": np.where(is_outside, QUALITIES.index("extrapolated"), codes[rows]) * 1.0
        }

    def caveats(self, first: float, last: float, names: Collection[str], slack: float) -> list[str]:
        """A phrase for each doubt of the parameters `names` between two depths.

        Extrapolation by no more than `slack` metres is only the rounding of the depths.
        """
        found = []
        start, end = float(self.top.min()), float(self.bottom.max())
        beyond = (first, min(start, last)), (max(end, first), last)
        for (upper, lower), reach, gradient in zip(
            beyond, (start - first, last - end), self.gradients, strict=True
        ):
            if reach > slack:
                how = f"with a gradient of {gradient:.2g} /s" if gradient else "unchanged"
                found.append(f"{upper:.6g} to {lower:.6g} m is extrapolated {how}")
        inside = (self.top <= last) & (self.bottom > first)
        for status, words in _DOUBTS.items():
            if (rows := inside & (self.status == status)).any():
                share = f" in {rows.sum()} of {inside.sum()} cells" * self.is_grid
                found.append(f"{self._ranges(rows, first, last)} is {words}{share}")
        return found + self._assumptions(inside, first, last, names)

    def _assumptions(
        self, inside: Bools, first: float, last: float, names: Collection[str]
    ) -> list[str]:
        lists = {each: each.split() for each in dict.fromkeys(self.fixed[inside].tolist())}
        by_ranges: dict[str, list[str]] = {}
        for name in dict.fromkeys(name for each in lists.values() for name in each):
            # Other notations have vp_vertical, epsilon_v, delta_1 and so on.
            if {stem := name.partition("_")[0], f"{stem}0"} & set(names):
                rows = np.isin(self.fixed, [each for each in lists if name in lists[each]])
                by_ranges.setdefault(self._ranges(rows & inside, first, last), []).append(name)
        return [f"{ranges} has assumed {', '.join(each)}" for ranges, each in by_ranges.items()]

    def _ranges(self, rows: Bools, first: float, last: float) -> str:
        """The depths that these rows span, with neighbours joined."""
        ends = np.column_stack([self.top[rows], self.bottom[rows]]).clip(first, last)
        joined: list[list[float]] = []
        for top, bottom in np.unique(ends, axis=0).tolist():
            if joined and math.isclose(top, joined[-1][1], abs_tol=1e-3):
                joined[-1][1] = bottom
            else:
                joined.append([top, bottom])
        phrases = [f"{top:.6g} to {bottom:.6g} m" for top, bottom in joined]
        if len(joined) > _LISTED_RANGES:
            rest = joined[_LISTED_RANGES - 1 :]
            phrases[_LISTED_RANGES - 1 :] = [f"parts of {rest[0][0]:.6g} to {rest[-1][1]:.6g} m"]
        return " and ".join(phrases)
