"""Grid models as tables: a row a cell, in any order."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Floats, Ints
from vspinv.errors import InputError
from vspinv.inverse.fwi.section import WaveformSection
from vspinv.inverse.tomo.result import Tomogram
from vspinv.io.destination import Output, write_table
from vspinv.io.models import model_from
from vspinv.io.picks import position_columns
from vspinv.io.tables.columns import MODELS
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.tables.writer import Columns
from vspinv.rays.grid.model import Grid, Panel, vertical_plane
from vspinv.rays.stack import Stack

log = logging.getLogger("vspinv")

# How far, in cells, rounding may have moved a centre.
_ROUNDING = 0.1

GridModel = Grid | Tomogram | WaveformSection


def read_grid(path: str) -> Grid:
    """The grid model in a table of cells: x, y, z, and two of vh, vv and epsilon.

    path: a file, or "-" for standard input.

    >>> _ = Path("grid.csv").write_text("x,z,vh\\n1,1,2000\\n1,3,2100\\n3,1,2000\\n3,3,2100\\n")
    >>> vspinv.read_grid("grid.csv").vh
    array([[2000., 2100.], [2000., 2100.]])
    """
    return grid_from(read_table([path], vocabulary=MODELS))


def write_grid(section: GridModel, path: Output) -> None:
    """Write a grid model, a row a cell, with the columns that vsp-tomo or vsp-fwi would add.

    section: a `Grid`, or what `tomography` or `fit_waveforms` returned.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> _ = Path("grid.csv").write_text("x,z,vh\\n1,1,2000\\n1,3,2100\\n3,1,2000\\n3,3,2100\\n")
    >>> vspinv.write_grid(vspinv.read_grid("grid.csv"), "copy.csv")
    >>> Path("copy.csv").read_text().split()[:2]
    ['x,y,z,vh,vv,epsilon', '1,0,1,2000,2000,0']
    """
    write_table(section_columns(section), path)


def read_grid_or_layers(path: str) -> Grid | Stack:
    """The model in a file, for P waves."""
    table = read_table([path], vocabulary=MODELS)
    return grid_from(table) if is_grid(table) else model_from(table, shear=False).stack()


def is_grid(table: Table) -> bool:
    """Whether a model table holds cells and not layers."""
    return "z" in table and ("vh" in table or "vv" in table)


def grid_from(table: Table) -> Grid:
    """The grid of a table with x, y, z and two of vh, vv and epsilon (or one velocity alone)."""
    if not is_grid(table) or not ("x" in table or "y" in table):
        raise InputError(
            f"{table.file}: not a grid model, which needs a row a cell with x, y, z, vh and vv, "
            "as vsp-tomo writes"
        )
    panel, cell_of_row = _mesh(table)
    order = np.argsort(cell_of_row)
    vh, vv = (speed[order].reshape(panel.shape) for speed in _velocities(table))
    return Grid(panel, vh, vv)


def common_delay(table: Table) -> float:
    """The seconds that a tomography took off all its picks; 0 for any other model."""
    if not is_grid(table) or "delay" not in table:
        return 0.0
    delay = np.nan_to_num(table.numbers("delay"))
    table.refuse(delay != delay[0], "delay is common to all picks, so every cell needs the same")
    if delay[0]:
        log.info("%s: the predicted times include its delay of %g s", table.file, delay[0])
    return float(delay[0])


def in_cells(table: Table, column: NDArray[Any]) -> NDArray[Any]:
    """A value for each row of a grid table, in the shape of its panel."""
    panel, cell_of_row = _mesh(table)
    return column[np.argsort(cell_of_row)].reshape(panel.shape)


def section_columns(section: GridModel) -> Columns:
    """The columns that `write_grid` writes, depth running fastest."""
    grid = section if isinstance(section, Grid) else section.grid
    x, y, z = np.moveaxis(grid.panel.centres.round(9) + 0.0, -1, 0)
    fields: dict[str, Any] = {"x": x, "y": y, "z": z, "vh": grid.vh, "vv": grid.vv}
    fields["epsilon"] = grid.epsilon.round(9) + 0.0
    if not isinstance(section, Grid):
        fields["coverage"] = section.coverage
    if isinstance(section, Tomogram):
        fields |= {"delay": section.delay, "delay_err": section.delay_error}
        fields |= {"vh_err": section.vh_error, "epsilon_err": section.epsilon_error}
        fields["status"] = section.status
    return {
        name: np.broadcast_to(field, grid.panel.shape).ravel()
        for name, field in fields.items()
        if field is not None
    }


def slice_columns(section: WaveformSection) -> Iterator[Columns]:
    """For each frequency, the observed and modelled value of each trace."""
    spectra = section.spectra
    for frequency, observed, modelled in zip(
        spectra.frequencies, spectra.values.T, section.modelled.T, strict=True
    ):
        yield {
            "frequency": np.full(len(spectra), frequency),
            "shot": spectra.shot,
            **position_columns(spectra.source, spectra.receiver),
            "observed_real": observed.real,
            "observed_imag": observed.imag,
            "modelled_real": modelled.real,
            "modelled_imag": modelled.imag,
        }


def _filled(table: Table, name: str, above: float = -np.inf) -> Floats:
    values = table.numbers(name)
    table.refuse(~np.isfinite(values), f"{name} is empty, null or infinite; every cell needs one")
    table.refuse(values <= above, f"{name} must be above {above:g}")
    return values


def _velocities(table: Table) -> tuple[Floats, Floats]:
    if "vh" in table and "vv" in table:
        vh, vv = _filled(table, "vh", 0), _filled(table, "vv", 0)
        if "epsilon" in table:
            differing = np.abs(((vh / vv) ** 2 - 1) / 2 - table.numbers("epsilon")) > 0.01
            if differing.any():
                log.warning(
                    "%s: epsilon disagrees with vh and vv, which count; drop vv to use epsilon",
                    table.where(int(differing.argmax())),
                )
        return vh, vv
    epsilon = _filled(table, "epsilon", -0.5) if "epsilon" in table else np.zeros(len(table))
    ratio = np.sqrt(1 + 2 * epsilon)
    vh = _filled(table, "vh", 0) if "vh" in table else _filled(table, "vv", 0) * ratio
    return vh, vh / ratio


def _mesh(table: Table) -> tuple[Panel, Ints]:
    """The panel that the rows fill, and each row's cell in it."""
    centres = np.column_stack(
        [_filled(table, name) if name in table else np.zeros(len(table)) for name in "xyz"]
    )
    middle, heading = vertical_plane(centres)
    column, first, width = _steps(
        (centres[:, :2] - middle) @ heading, table.file, "along the panel"
    )
    level, top, height = _steps(centres[:, 2], table.file, "in depth")
    corner = np.append(middle + (first - width / 2) * heading, top - height / 2)
    panel = Panel(corner, heading, (width, height), (int(column.max()) + 1, int(level.max()) + 1))
    astray = np.abs(
        panel.locate(centres) / (width, height, width)
        - (0.5, 0.5, 0.0)
        - np.column_stack([column, level, 0 * level])
    ).max(axis=1)
    if astray.max() > _ROUNDING:
        raise InputError(
            f"{table.where(int(astray.argmax()))}: this cell is off the mesh; a grid model's "
            "centres must be evenly spaced in one vertical plane"
        )
    cell_of_row = column * panel.shape[1] + level
    rows_in_cell = np.bincount(cell_of_row, minlength=panel.shape[0] * panel.shape[1])
    if rows_in_cell.max() > 1:
        repeat = np.flatnonzero(cell_of_row == rows_in_cell.argmax())[1]
        raise InputError(f"{table.where(int(repeat))}: this cell is given twice; keep one row")
    if rows_in_cell.min() == 0:
        x, y, z = panel.centres.reshape(-1, 3)[rows_in_cell.argmin()].round(6)
        raise InputError(
            f"{table.file}: no row for the cell at x {x:.10g}, y {y:.10g}, z {z:.10g}; "
            "fill the whole rectangle"
        )
    return panel, cell_of_row


def _steps(values: Floats, file: str, direction: str) -> tuple[Ints, float, float]:
    """Each value's place in an evenly spaced series, with the series' first value and step."""
    order = np.argsort(values)
    gaps = np.diff(values[order], prepend=values.min())
    if gaps.max() < 1e-8:
        raise InputError(f"{file}: the grid has one cell {direction}; it needs at least two")
    place = np.empty(len(values), dtype=np.intp)
    place[order] = np.cumsum(gaps > 2 * _ROUNDING * gaps.max())
    step, first = np.polyfit(place, values, 1)
    return place, float(first), float(step)
