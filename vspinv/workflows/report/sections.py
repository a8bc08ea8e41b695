"""What a report is made of. All text here is plain: the template alone makes markup."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Bools, Strings, spread_out
from vspinv.workflows.report.wording import spelt_out

# A longer table is for a program to read, from the file itself.
_MOST_ROWS = 150


@dataclass(frozen=True, eq=False)
class Picture:
    """`draw` is called only if the page has room."""

    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Listing:
    """A table as it is printed. `doubtful` marks the rows whose status is not ok."""

    caption: str
    headings: list[str]
    rows: list[list[str]]
    doubtful: list[bool]

    @classmethod
    def of(
        cls,
        caption: str,
        columns: Mapping[str, Sequence[str]],
        status: Strings | None = None,
        *,
        only: Bools | None = None,
        most: int = _MOST_ROWS,
    ) -> "Listing":
        """`only` some rows, without the columns that are empty in those.

        Of more than `most` rows, an even choice is kept, and up to half of it is of doubtful ones.
        """
        count = len(next(iter(columns.values())))
        doubtful = np.zeros(count, bool) if status is None else status != "ok"
        rows = np.arange(count) if only is None else np.flatnonzero(only)
        if len(rows) > most:
            caption += f" Only {most} of the {len(rows):,} rows are listed; the file has them all."
            bad, good = rows[doubtful[rows]], rows[~doubtful[rows]]
            bad = bad[spread_out(len(bad), max(most // 2, most - len(good)))]
            rows = np.union1d(bad, good[spread_out(len(good), most - len(bad))])
        if status is not None:
            columns = {**columns, "Status": list(map(spelt_out, status.tolist()))}
        cut = {name: [cells[row] for row in rows.tolist()] for name, cells in columns.items()}
        kept = {name: cells for name, cells in cut.items() if any(cells)}
        lines = list(map(list, zip(*kept.values(), strict=True)))
        return cls(caption, list(kept), lines, doubtful[rows].tolist())


@dataclass(eq=False)
class Section:
    """What some files show of one `topic`. The lists of text hold whole sentences.

    result: what was found. The summary quotes the first of every section, and all its `caveats`.
    assumed: what the result rests on, and was not measured.
    advice: what would narrow its errors.
    notes: how to read the pictures and listings.
    """

    topic: str
    title: str
    files: Sequence[str]
    result: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
