"""Tables of statics: a delay a shot, joined to picks by shot number or by source position."""

import logging

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Strings
from vspinv.io.source import Input
from vspinv.io.tables.columns import STATICS
from vspinv.io.tables.reader import Table, read_table
from vspinv.survey.places import find_places, scatter_limit

log = logging.getLogger("vspinv")

# A source matches a row within this many metres, and this share of the way to the next shot.
_REACH, _SHARE = 0.5, 0.25


def read_statics(path: Input, picks: Table, needed: Bools) -> Floats:
    """The static in seconds of each row of `picks`. Each `needed` row must have one."""
    table = read_table(path, vocabulary=STATICS)
    static = table.numbers("static")
    table.refuse(np.isinf(static), "static is infinite; correct it")
    table.require("shot", "sx", "offset", "sy", "sz")
    has_positions = any(name in table for name in ("sx", "offset", "sy", "sz"))
    if has_positions and not (_has_own_shots(table) and "shot" in picks):
        key, (rows, first) = "source position", _by_position(table, picks)
    else:
        key, (rows, first) = "shot", _by_shot(table, picks)
    table.refuse(
        np.nan_to_num(static) != np.nan_to_num(static[first]),
        f"this {key} has another static above; keep one row",
    )
    log.info("%s: statics are joined by %s", table.file, key)
    found = np.where(rows < 0, np.nan, static[rows])
    picks.refuse(
        needed & np.isnan(found), f"{table.file} has no static for this {key}; add one, if only 0"
    )
    return found


def _has_own_shots(table: Table) -> bool:
    """Whether each row has a shot number of its own. Those of joined surveys may repeat."""
    return "shot" in table and len(set(_shots(table).tolist()) - {""}) == len(table)


def _shots(table: Table) -> Strings:
    """Shot labels, in which 007, 7 and 7.0 are one."""
    labels, places = np.unique(table.text("shot"), return_inverse=True)
    plain = [label.removesuffix(".0").lstrip("0") or label[:1] for label in labels.tolist()]
    return np.array(plain, dtype=str)[places]


def _by_shot(table: Table, picks: Table) -> tuple[Ints, Ints]:
    """The row of `table` for each pick, or -1, and the first row with each row's key."""
    labels, first, places = np.unique(_shots(table), return_index=True, return_inverse=True)
    wanted = _shots(picks)
    found = np.searchsorted(labels, wanted).clip(max=len(labels) - 1)
    return np.where(labels[found] == wanted, first[found], -1), first[places]


def _by_position(table: Table, picks: Table) -> tuple[Ints, Ints]:
    """The same, by those coordinates that `table` has."""
    from scipy.spatial import KDTree

    def east(of: Table) -> str:
        return "offset" if "offset" in of and "sx" not in of else "sx"

    on_every_line = east(table) == "offset" and picks.is_derived("sx")
    pairs = [(east(table), "offset" if on_every_line else east(picks)), ("sy", "sy"), ("sz", "sz")]
    given = np.column_stack([table.filled(name) for name, _ in pairs if name in table])
    wanted = np.column_stack([picks.numbers(own, 0.0) for name, own in pairs if name in table])
    points, first, places = np.unique(given, axis=0, return_index=True, return_inverse=True)
    limit = _scatter(picks, east(picks))
    shots, shot = find_places(points, limit)
    reach = np.minimum(_SHARE * KDTree(shots).query(shots, k=2)[0][shot, 1], _REACH)
    tree = KDTree(points)
    distance, nearest = tree.query(np.nan_to_num(wanted))
    if (astray := distance > reach[nearest]).any():
        # Scatter takes a few picks of a shot far from its centre, which is what a fit writes.
        centres, shot = find_places(wanted, limit)
        distance[astray], nearest[astray] = tree.query(np.nan_to_num(centres[shot[astray]]))
    return np.where(distance <= reach[nearest], first[nearest], -1), first[places.ravel()]


def _scatter(picks: Table, east: str) -> float:
    """How far in metres a shot's position may differ between two accounts of it."""
    down = next((name for name in ("rz", "depth") if name in picks), "md")
    ends = ((east, "rx"), ("sy", "ry"), ("sz", down))
    chords = [picks.numbers(start, 0.0) - picks.numbers(end, 0.0) for start, end in ends]
    return scatter_limit(np.linalg.norm(chords, axis=0))
