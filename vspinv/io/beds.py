"""The columns of a layered model that give it gradients, dip, folds and lateral change."""

import logging
from collections.abc import Sequence

import numpy as np

from vspinv import limits
from vspinv.arrays import Bools, Floats
from vspinv.errors import InputError
from vspinv.io.tables.reader import Table
from vspinv.io.tables.writer import Columns
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.rays.earth import Beds, Earth, slope_of
from vspinv.rays.lattice import Lattice
from vspinv.rays.stack import Stack

log = logging.getLogger("vspinv")

_SPLINES = ("bed_relief", "vp_lateral")
_STEEPEST_DIP = 60.0


def structure_columns(table: Table) -> list[str]:
    """Those of the table's columns that make its layers other than flat and homogeneous."""
    numbers = [name for name in ("vp_gradient", "bed_dip") if _numbers(table, name).any()]
    return numbers + [name for name in _SPLINES if _splines(table, name).any()]


def sideways_columns(table: Table) -> list[str]:
    """Those among them that make the rock change away from the well."""
    return [name for name in structure_columns(table) if name != "vp_gradient"]


def earth_from(table: Table, stack: Stack, top: Floats, bottom: Floats) -> Earth:
    """The earth of a table whose rows make `stack`, and have these depths or NaN."""
    gradient, dip = _numbers(table, "vp_gradient"), _numbers(table, "bed_dip")
    edges = np.r_[top[0], stack.interfaces, bottom[-1]]
    middle = (edges[1:] + edges[:-1]) / 2
    table.refuse(
        (gradient != 0) & ~np.isfinite(middle),
        "with vp_gradient, vp0 is the value at mid-depth; give the row a top and a bottom",
    )
    table.refuse(np.abs(dip) > _STEEPEST_DIP, f"bed_dip is over the limit of {_STEEPEST_DIP:g}°")
    if dip.any() and "bed_azimuth" not in table:
        log.warning("%s: no bed_azimuth, so the beds are taken to dip to the north", table.file)
    slope = slope_of(dip, np.nan_to_num(table.filled("bed_azimuth", 0.0, needed=dip != 0)))
    relief, lateral = (_splines(table, name) for name in _SPLINES)
    table.refuse(lateral.min(axis=(1, 2)) <= -1, "vp_lateral is a share: 0.02 is 2 % faster")
    if relief.any() and lateral.any() and relief.shape != lateral.shape:
        raise InputError(f"{table.file}: bed_relief and vp_lateral must have the same nodes")
    shape = (relief if relief.any() else lateral).shape
    lattice = Lattice()
    if relief.any() or lateral.any():
        step = _one_value(table, "node_step", None)
        table.refuse(np.full(len(table), not step > 0), "node_step must be above 0")
        lattice = Lattice(_one_value(table, "node_azimuth", 90.0), step, (shape[1], shape[2]))
    relief, lateral = (
        each.reshape(len(table), -1) if each.any() else np.zeros((len(table), lattice.size))
        for each in (relief, lateral)
    )
    follows = _follows(table, stack.media)
    beds = Beds(gradient, np.where(gradient != 0, middle, 0.0), slope, relief, lateral, follows)
    well = _one_value(table, "well_x", 0.0), _one_value(table, "well_y", 0.0)
    earth = Earth(stack, beds, well, lattice)
    if gradient.any():
        table.refuse(
            np.nan_to_num(np.abs(gradient) * np.diff(edges) / 2) >= earth.vp0,
            "vp_gradient brings the velocity to 0 within the row; its unit is (m/s)/m",
        )
    return earth


def with_beds(columns: Columns, earth: Earth) -> Columns:
    """The columns of its media, each at its row's mid-depth, and then those of its structure."""
    beds, lattice, rows = earth.beds, earth.lattice, len(earth)
    if beds.gradient.any():
        columns = columns | {"vp_gradient": beds.gradient}
    if beds.slope.any() or beds.relief.any():
        columns = columns | {"bed_dip": beds.dip, "bed_azimuth": beds.azimuth}
    if not earth.is_level:
        columns = columns | {
            "well_x": np.full(rows, earth.well[0]),
            "well_y": np.full(rows, earth.well[1]),
        }
    splines = {
        name: np.array([_cell(row.reshape(lattice.shape)) for row in values])
        for name, values in zip(_SPLINES, (beds.relief, beds.lateral), strict=True)
        if values.any()
    }
    if splines:
        nodes = {"node_step": lattice.step, "node_azimuth": lattice.azimuth}
        columns = columns | {name: np.full(rows, value) for name, value in nodes.items()}
    return with_axes(columns | splines, earth)


def with_axes(columns: Columns, earth: Earth) -> Columns:
    """The columns of its media, saying which of those tilt with dipping beds.

    An empty tilt says so of VTI, and a stated one says otherwise. The rest need `follows_beds`.
    """
    beds = earth.beds
    if not (beds.slope.any() or beds.relief.any()):
        return columns
    tilt = np.array([each.tilt if isinstance(each, Thomsen) else np.nan for each in earth.media])
    is_normal = beds.follows & (tilt == 0)
    is_stated = ~beds.follows & np.isfinite(tilt) & ("tilt" in columns)
    names = {"tilt", "azimuth"} & set(columns)
    columns = columns | {name: np.where(is_normal, np.nan, columns[name]) for name in names}
    if (is_normal | is_stated).all():
        return columns
    return columns | {"follows_beds": beds.follows.astype(float)}


def _follows(table: Table, media: Sequence[Medium]) -> Bools:
    """By `follows_beds`, or else the VTI and orthorhombic rows that state no tilt."""
    stated = table.numbers("follows_beds", np.nan)
    table.refuse(~np.isnan(stated) & ~np.isin(stated, (0, 1)), "follows_beds must be 1, 0 or empty")
    is_upright = [
        isinstance(each, Orthorhombic) or (isinstance(each, Thomsen) and each.tilt == 0)
        for each in media
    ]
    usual = np.isnan(table.numbers("tilt", np.nan)) & is_upright
    return np.where(np.isnan(stated), usual, stated == 1)


def _numbers(table: Table, name: str) -> Floats:
    values = table.numbers(name, 0.0)
    table.refuse(np.isinf(values), f"{name} is infinite; correct it")
    return np.nan_to_num(values)


def _one_value(table: Table, name: str, absent: float | None) -> float:
    values = table.numbers(name, absent)
    given = values[np.isfinite(values)]
    if len(given) == 0:
        values = table.filled(name)
    table.refuse(np.isfinite(values) & (values != given[0]), f"{name} must be the same in all rows")
    return float(given[0])


def _cell(values: Floats) -> str:
    return " / ".join(" ".join(f"{value + 0.0:.6g}" for value in line) for line in values.T)


def _splines(table: Table, name: str) -> Floats:
    """(rows, along, across). A cell lists a line's values with spaces, and parts lines with /."""
    found: dict[int, Floats] = {}
    for row, cell in enumerate(table.lists(name).tolist()):
        if not cell.strip():
            continue
        try:
            values = np.array([line.split() for line in cell.split("/")], dtype=float).T
        except ValueError:
            values = np.full((1, 1), np.nan)
        if not np.isfinite(values).all() or values.size > limits.NODES:
            cause = f"needs lines of equal length, of {limits.NODES:,} numbers at most in all"
        elif values.size % 2 == 0 or values.ravel()[values.size // 2] != 0:
            cause = "needs an odd number of values each way, with 0 in the middle, at the well"
        elif found and values.shape != next(iter(found.values())).shape:
            cause = "needs the same nodes in every row"
        else:
            found[row] = values
            continue
        raise InputError(f"{table.where(row)}: {name} {cause}")
    splines = np.zeros((len(table), *next(iter(found.values()), np.zeros((1, 1))).shape))
    for row, values in found.items():
        splines[row] = values
    return splines
