"""Deviation surveys as tables: a row a station, with its angles, its position, or both."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.destination import Output, write_table
from vspinv.io.source import Input
from vspinv.io.tables.columns import DEVIATION
from vspinv.io.tables.derived import downward
from vspinv.io.tables.reader import Table, read_table
from vspinv.survey.deviation import Deviation

log = logging.getLogger("vspinv")

_LEVELS = ("tvd", "z", "tvdss", "elevation")
# Stated positions are rounded, and from other formulae: metres, and a share of measured depth.
_AGREEMENT, _SHARE = 1.0, 0.002


def read_deviation(path: Input, wellhead: float | None = None) -> Deviation:
    """The path of a well from a table of stations. Either end may come first.

    path: a table with md, inclination and azimuth, and for a first station below the wellhead its
        tvd, north and east; or with x, y, z and perhaps md.
    wellhead: its elevation in metres, which ties in a survey that has only depths below the sea.

    >>> _ = Path("well.csv").write_text("MD,Inc,Azi,TVD,NS,EW\\n900,30,90,890,0,50\\n")
    >>> vspinv.read_deviation("well.csv").positions(np.array([1000.0])).round(1)
    array([[100. ,   0. , 976.6]])
    """
    table = read_table(path, vocabulary=DEVIATION)
    has_angles = "inclination" in table or not any(
        name in table for name in ("x", "y", "east", "north")
    )
    if "md" not in table or not any(name in table for name in _LEVELS):
        table = table.renamed("depth", "md" if has_angles and "md" not in table else "tvd")
    if "azimuth" not in table:
        table = table.renamed("azimuth_true", "azimuth")
    table = _from_the_top(table, has_angles)
    along = table.filled("md") if has_angles or "md" in table else _lengths(table)
    angles = _angles(table) if has_angles else np.zeros((2, len(along)))
    stations = np.column_stack([along, *angles])
    is_new = np.append(True, np.diff(stations, axis=0).any(axis=1))
    table.refuse(
        is_new & (np.diff(along, prepend=-np.inf) <= 0),
        "md must increase from station to station; correct or remove this one",
    )
    table, well = table.take(is_new), Deviation(*stations[is_new].T)
    points, well = _stated_points(table, well, wellhead)
    if not has_angles:
        table.require(*_LEVELS)
        return _through(table, well, points)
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
            "check the units and the north of azimuth, or drop inclination to use the positions",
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
        table.require(*_LEVELS)
        name = next(name for name in _LEVELS if name in table)
        level = table.filled(name)[[0, -1]]
        # The bottom of a well is its end that lies farther from sea level.
        first, last = -level if name == "elevation" else np.abs(level)
    return table.take(slice(None, None, -1)) if first > last else table


def _angles(table: Table) -> tuple[Floats, Floats]:
    inclination = table.filled("inclination")
    table.refuse(
        (inclination < 0) | (inclination > 180),
        "inclination must lie in 0..180 degrees from straight down; check the column",
    )
    azimuth = table.filled("azimuth", needed=inclination != 0)
    azimuth = np.nan_to_num(azimuth, posinf=0, neginf=0)
    # A hole that is nearly upright wanders through all azimuths.
    is_small = inclination.max() < np.pi and 0 < np.abs(azimuth).max() < 2 * np.pi
    if is_small and not table.has_unit("inclination").all():
        log.warning(
            "%s: the angles are read as degrees, but may be radians; name them inclination_rad "
            "and azimuth_rad, or inclination_deg to confirm",
            table.file,
        )
    return inclination, azimuth


def _lengths(table: Table) -> Floats:
    """Measured depths along straight legs. A first depth above 0 is reached vertically."""
    name = next(name for name in _LEVELS if name in table)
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
        return downward(table.numbers(name, np.nan), along)

    def pair(east: str, north: str) -> Floats:
        # Points alone may lie in one plane, but beside angles a lone axis has lost its partner.
        is_plane = (east in table or north in table) and "inclination" not in table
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
