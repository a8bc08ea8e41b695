"""Cutting a survey of traces into the gathers that are drawn, a page each."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Ints, joined
from vspinv.errors import InputError
from vspinv.io.spool import Spool
from vspinv.plot import layout
from vspinv.survey.layout import find_lines, find_stations
from vspinv.survey.places import find_places, label_rows, occurrence, repeat_limit
from vspinv.waves.components import Components
from vspinv.waves.traces import Traces

# Recordings on a page. A longer gather, as of a fibre, runs on to the next page.
_MOST_RECORDINGS = 4000
# A gather of fewer recordings shows no moveout, so it is no way to cut a survey up.
_LEAST_RECORDINGS = 4


@dataclass(frozen=True, eq=False)
class Page:
    """The rows of a survey that make one gather, in the order in which they are drawn."""

    rows: Ints
    title: str


class Shelf:
    """Traces of any mix of lengths and intervals, in temporary files."""

    def __init__(self, spools: list[Spool]) -> None:
        self._spools, self._starts = spools, np.cumsum([0, *(spool.count for spool in spools)])
        self.geometry = joined([spool.geometry for spool in spools])

    def blocks(self, rows: Ints) -> Iterator[Traces]:
        """These traces in turn, a run from one file at a time."""
        which = np.searchsorted(self._starts, rows, "right") - 1
        for run in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(which)) + 1):
            yield self._spools[which[run[0]]].take(rows[run] - self._starts[which[run[0]]])


@contextmanager
def shelved(blocks: Iterable[Traces]) -> Iterator[Shelf]:
    with ExitStack() as stack:
        spools: list[Spool] = []
        for block in filter(len, blocks):
            # A spool for each sampling would scramble the order, which the numbers restore.
            spool = next((spool for spool in spools if spool.suits(block)), None)
            if spool is None:
                spools.append(spool := stack.enter_context(Spool(block)))
            spool.append(replace(block, headers=block.geometry.headers))
        if not spools:
            raise InputError("no trace is among those asked for; they count from 1 in the input")
        yield Shelf(spools)


def plan_pages(traces: Traces, components: Components, by: str | None) -> list[Page]:
    """The gathers of a survey: its shots or its levels, as `by` says, or else the longer."""
    own = traces.take(components.first)
    survey = own.survey
    station = find_stations(survey)[1]
    place = find_places(survey.source, repeat_limit(survey.distance))[1]
    record = label_rows(np.column_stack([place, own.shot]))
    # Where a record holds a few levels, as with a short tool, a shot is all those of one place.
    shot = record if _typical_size(record) >= 2 * _LEAST_RECORDINGS else place
    is_level_longer = _typical_size(station) > _typical_size(shot) and place.any()
    by = by or ("level" if is_level_longer else "shot")
    gather = label_rows(own.receiver[np.unique(station, return_index=True)[1], ::-1])[station]
    if by == "shot":
        gather = np.unique(shot, return_index=True)[1][shot]
    if _typical_size(gather) < _LEAST_RECORDINGS:
        gather, by = np.zeros(len(own), np.intp), "number"
    along = _along_lines(own) if by == "level" else np.zeros(len(own), np.intp)
    rank = occurrence(gather, own.number, along)
    page = label_rows(np.column_stack([gather, rank // _MOST_RECORDINGS]))[components.recording]
    order = np.lexsort((traces.number, rank[components.recording], page))
    parts = np.split(order, np.flatnonzero(np.diff(page[order])) + 1)
    return [Page(rows, _title(traces.take(rows), by)) for rows in parts]


def _along_lines(traces: Traces) -> Ints:
    """Ranks that run along one line after another, or else in the order shot."""
    survey = traces.survey
    azimuths, line = find_lines(survey)
    if _typical_size(line) < 0.1 * len(line):  # A spiral or a walkaround has no lines.
        return label_rows(traces.shot[:, None])
    heading = np.radians(azimuths[line])
    along = -(survey.chord[:, 0] * np.sin(heading) + survey.chord[:, 1] * np.cos(heading))
    return label_rows(np.column_stack([line, along]))


def _typical_size(gather: Ints) -> float:
    return float(np.median(np.bincount(gather)[gather]))


def _title(traces: Traces, by: str) -> str:
    survey, (first, last) = traces.survey, (traces.shot.min(), traces.shot.max())
    if by == "level":
        return f"Level at {np.median(survey.receiver[:, 2]):.6g} m"
    if by == "number":
        return f"Traces {traces.number.min()} to {traces.number.max()}"
    name = f"Shot {first}" if first == last else f"Shots {first} to {last}"
    if not survey.distance.any():
        return name
    if np.median(survey.source[:, 2]) > 0.5 * np.median(survey.receiver[:, 2]) > 0:
        return f"{name}, at a depth of {np.median(survey.source[:, 2]):.6g} m"
    return f"{name}, at an offset of {np.median(layout.signed_offset(survey)):.5g} m"
