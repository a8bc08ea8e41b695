"""The curves of all the runs in a LAS file, on one set of depths."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.las import Entry, LasFile


class Curves(NamedTuple):
    """A file's name, its curves with the index first, and a function that parses one of them."""

    name: str
    entries: list[Entry]
    values: Callable[[int], Floats]


def curves_of(run: LasFile) -> Curves:
    return Curves(run.name, run.curves, cache(run.values))


def spliced(runs: Sequence[LasFile], depths: Sequence[Floats]) -> Curves:
    """The curves of runs at these `depths` in metres. Where runs overlap, the first sets the step.

    A mnemonic that recurs is numbered, as within one run: DT:1, DT:2.
    """
    grid = np.empty(0)
    covered: list[tuple[float, float]] = []
    for depth in depths:
        is_new = np.ones(len(depth), dtype=bool)
        for top, bottom in covered:
            is_new &= (depth < top) | (depth > bottom)
        grid = np.union1d(grid, depth[is_new])
        covered.append((depth.min(), depth.max()))
    places = [(at, column) for at, run in enumerate(runs) for column in range(1, len(run.curves))]
    entries = [runs[at].curves[column] for at, column in places]
    total, seen = Counter(entry.stem for entry in entries), Counter[str]()
    for place, entry in enumerate(entries):
        seen[entry.stem] += 1
        if total[entry.stem] > 1:
            entries[place] = entry._replace(mnemonic=f"{entry.stem}:{seen[entry.stem]}")

    @cache
    def values(column: int) -> Floats:
        if column == 0:
            return grid
        at, own = places[column - 1]
        return _nearest(grid, depths[at], runs[at].values(own))

    return Curves(runs[0].name, [Entry("DEPT", "M"), *entries], values)


def _nearest(grid: Floats, depth: Floats, values: Floats) -> Floats:
    """The sample nearest to each depth of the grid; NaN where none is within a step."""
    depth, first = np.unique(depth, return_index=True)
    row = np.interp(grid, depth, range(len(depth))).round().astype(np.intp)
    step = float(np.median(np.diff(depth))) if len(depth) > 1 else 0.0
    return np.where(np.abs(depth[row] - grid) <= 0.6 * step, values[first[row]], math.nan)
