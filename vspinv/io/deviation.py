"""Deviation surveys as tables: a row a station, with its angles, its position, or both."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.destination import Output, write_table
from vspinv.io.hole_angles import LEVELS, azimuths, inclinations
from vspinv.io.source import Input
from vspinv.io.tables.columns import DEVIATION
from vspinv.io.tables.datums import downward
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.tables.wells import is_among
from vspinv.survey.deviation import Deviation

log = logging.getLogger("vspinv")

_PLAN = ("x", "y", "east", "north")
# Stated positions are rounded, and from other formulae: metres, and a share of measured depth.
_AGREEMENT, _SHARE = 1.0, 0.002


def read_deviation(
    path: Input,
    wellhead: float | None = None,
    well: str | None = None,
    *,
    likely: str | None = None,
) -> Deviation:
    """The path of a well from a table of stations. Either end may come first.

    path: a table or LAS file with md, inclination or dip, and azimuth, and for a first station
        below the wellhead its tvd, north and east; or with x, y, z and perhaps md.
    wellhead: its elevation in metres, which ties in a survey that has only depths below the sea.
    well: the name of the one to read, where the file has several.
    likely: a name that stands in for `well` if the file has it, such as that in the picks.

    >>> _ = Path("well.csv").write_text("MD,Inc,Azi,TVD,NS,EW\\n900,30,90,890,0,50\\n")
    >>> vspinv.read_deviation("well.csv").positions(np.array([1000.0])).round(1)
    array([[100. ,   0. , 976.6]])
    """
    whole = read_table(path, vocabulary=DEVIATION)
    if "azimuth" not in whole:
        whole = whole.renamed("azimuth_true", "azimuth")
    is_hinted = well is None and likely is not None and is_among(likely, whole.wells())
    table = whole.of_one_well(likely if is_hinted else well)
    has_angles = _has_angles(table) or not any(name in table for name in _PLAN)
    table = _from_the_top(_with_depth_named(table, has_angles), has_angles)
    along = table.filled("md") if has_angles or "md" in table else _lengths(table)
    angles, is_dip = np.zeros((2, len(along))), False
    if has_angles:
        angles[0], is_dip = inclinations(table, whole)
        angles[1] = azimuths(table, angles[0])
    stations = np.column_stack([along, *angles])
    is_new = np.append(True, np.diff(stations, axis=0).any(axis=1))
    table.refuse(
        is_new & (np.diff(along, prepend=-np.inf) <= 0),
        "md must increase from station to station; correct or remove this one",
    )
    table, stations = table.take(is_new), stations[is_new]
    points, hole = _stated_points(table, Deviation(*stations.T), wellhead)
    if not has_angles:
        table.require(*LEVELS)
        return _through(table, hole, points)
    if is_dip and stations[0, 0] > 0 and np.isnan(points[0]).all():
        # Unlike an oil well, a drill hole is collared at its angle.
        return Deviation(*np.vstack([stations[0] * [0, 1, 1], stations]).T)
    return _tied_in(table, hole, points)


def _has_angles(table: Table) -> bool:
    return "inclination" in table or "dip" in table


def _with_depth_named(table: Table, has_angles: bool) -> Table:
    """A plain `depth` runs along the hole, unless it is all that tells how deep the points lie."""
    level = next((name for name in LEVELS if name in table), None)
    if "md" in table or "depth" not in table:
        return table if level else table.renamed("depth", "tvd")
    if level and not has_angles:
        steps = np.abs(np.diff([table.numbers("depth"), table.numbers(level)]))
        has_angles = bool(np.nansum(steps[0] - steps[1]) > _AGREEMENT)
    return table.renamed("depth", "md" if has_angles else "tvd")


def _tied_in(table: Table, well: Deviation, points: Floats) -> Deviation:
    """The well from its first stated position, with a warning if the others are off its path."""
    found = well.positions(well.measured_depth)
    if well.measured_depth[0] > 0 and np.isfinite(points[0]).any():
        _refuse_leaps(table.take(slice(1)), well.measured_depth[:1], np.nan_to_num(points[:1]))
        well = replace(well, points=np.where(np.isnan(points), found, points)[:1])
        if np.isnan(points[0]).any() and well.is_guessed(np.zeros(1)):
            log.warning("%s: the tie-in needs tvd, north and east; one is guessed", table.where(0))
        found = well.positions(well.measured_depth)
    miss = np.nan_to_num(np.abs(points - found)).max(axis=1)
    if (wrong := miss > _AGREEMENT + _SHARE * well.measured_depth).any():
        log.warning(
            "%s: the stated position lies %.1f m from where the angles lead, which are followed; "
            "check the units and the north of azimuth, or drop the angles to use the positions",
            *(table.where(int(wrong.argmax())), miss[wrong.argmax()]),
        )
    return well


def write_deviation(well: Deviation, path: Output) -> None:
    """Write the stations of a well, as a table that `read_deviation` reads as the same path.

    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> well = vspinv.Deviation(np.array([0.0, 500]), np.zeros(2), np.zeros(2))
    >>> vspinv.write_deviation(well, "well.csv")
    >>> print(Path("well.csv").read_text())
    md,inclination,azimuth
    0,0,0
    500,0,0
    """
    columns = {"md": well.measured_depth}
    if well.points is None or len(well.points) == 1:
        columns |= {"inclination": well.inclination, "azimuth": well.azimuth}
    # Only what was known is stated: a position would read back as a tie-in, or place the wellhead.
    east, north, depth = well.positions(well.measured_depth).round(9).T
    if well.points is not None or np.isfinite(well.elevation):
        columns["tvd"] = depth
    if well.points is not None or well.wellhead is not None:
        columns |= {"north": north, "east": east}
    if well.wellhead is not None and well.wellhead.any():
        columns |= {"x": east + well.wellhead[0], "y": north + well.wellhead[1]}
    if np.nan_to_num(well.elevation):
        columns["tvdss"] = depth - well.elevation
    write_table(columns, path)


def _from_the_top(table: Table, has_angles: bool) -> Table:
    if has_angles or "md" in table:
        first, last = table.filled("md")[[0, -1]]
    else:
        table.require(*LEVELS)
        name = next(name for name in LEVELS if name in table)
        level = table.filled(name)[[0, -1]]
        # The bottom of a well is its end that lies farther from sea level.
        first, last = -level if name == "elevation" else np.abs(level)
    return table.take(slice(None, None, -1)) if first > last else table


def _lengths(table: Table) -> Floats:
    """Measured depths along straight legs. A first depth above 0 is reached vertically."""
    name = next(name for name in LEVELS if name in table)
    level = table.filled(name)
    plan = [
        table.filled(it if it in table else other, 0.0)
        for it, other in (("east", "x"), ("north", "y"))
    ]
    legs = np.linalg.norm(np.diff([*plan, level]), axis=0)
    is_depth = name in ("tvd", "z") and level[-1] > level[0]
    return np.cumsum(np.append(max(level[0], 0.0) * is_depth, legs))


def _stated_points(
    table: Table, well: Deviation, wellhead: float | None
) -> tuple[Floats, Deviation]:
    """East, north and depth from the wellhead, NaN where not stated; and the well on its map."""
    along = well.measured_depth
    guess = well.positions(along[:1])[0]

    def level(name: str) -> Floats:
        # A hole that is drilled from underground may climb.
        if name == "elevation" and "dip" in table:
            return 0.0 - table.numbers(name)
        return downward(table.numbers(name, np.nan), along)

    def pair(east: str, north: str) -> Floats:
        # Points alone may lie in one plane, but beside angles a lone axis has lost its partner.
        is_plane = (east in table or north in table) and not _has_angles(table)
        absent = 0.0 if is_plane else np.nan
        return np.column_stack([table.numbers(name, absent) for name in (east, north)])

    depth = level("tvd")
    below_sea = level(next((name for name in ("tvdss", "elevation") if name in table), "z"))
    if "tvd" not in table:
        is_tvd = (
            "z" in table and (below_sea == table.numbers("z")).all() and below_sea[0] <= along[0]
        )
        depth = below_sea + (wellhead or (0.0 if is_tvd else guess[2] - below_sea[0]))
    offsets, on_map = pair("east", "north"), pair("x", "y")
    if np.isnan(offsets).all():
        is_local = np.hypot(*on_map[0]) <= along[0]
        offsets = on_map if is_local else on_map - on_map[0] + guess[:2]
    points = np.column_stack([offsets, depth])
    if along[0] <= 0:
        on_map = offsets if np.isnan(on_map).all() else on_map
        below_sea = depth if np.isnan(below_sea).all() else below_sea
        points += guess - points[0]
    place = on_map[0] - points[0, :2]
    elevation = float(np.round(points[0, 2] - below_sea[0], 3))
    return points, replace(
        well, wellhead=None if np.isnan(place).any() else place, elevation=elevation
    )


def _refuse_leaps(table: Table, along: Floats, legs: Floats) -> None:
    most = (1 + 10 * _SHARE) * np.abs(np.diff(along, prepend=0)) + _AGREEMENT
    table.refuse(
        np.linalg.norm(legs, axis=1) > most,
        "this station lies farther from the last than md allows; state the unit of each column",
    )


def _through(table: Table, well: Deviation, points: Floats) -> Deviation:
    """The well that runs straight from point to point."""
    table.refuse(np.isnan(points.sum(axis=1)), "the position is empty or null; fill it in")
    legs = np.diff(points, axis=0, prepend=np.zeros((1, 3)))
    _refuse_leaps(table, well.measured_depth, legs)
    east, north, down = legs.T
    inclination = np.degrees(np.arctan2(np.hypot(east, north), down))
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    return replace(well, inclination=inclination, azimuth=azimuth, points=points)
