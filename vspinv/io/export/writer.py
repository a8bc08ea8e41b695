"""Any model in any of the formats."""

import logging
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.errors import InputError, SettingError
from vspinv.io.destination import Output, open_output
from vspinv.io.export import profiles
from vspinv.io.export.choices import FORMATS, PARAMETERS, format_of
from vspinv.io.export.devito import write_grids
from vspinv.io.export.sampling import Exportable, sampler_of
from vspinv.io.export.segy import write_section
from vspinv.io.grids import grid_from, is_grid
from vspinv.io.models import Model, model_from
from vspinv.io.tables.reader import Table

log = logging.getLogger("vspinv")


def export_model(
    model: Exportable,
    path: Output,
    form: str | None = None,
    *,
    parameter: str | None = None,
    offsets: ArrayLike | None = None,
    depths: ArrayLike | None = None,
    azimuth: float | None = None,
    crosslines: ArrayLike | None = None,
) -> None:
    """Write a model for another program. What the format cannot hold is logged as a warning.

    model: what `read_model` or `read_grid` read, an `Earth` or a `Stack`.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.
    form: "segy", "npz", "las", "nd" or "nonlinloc". By default the file's suffix says.
    parameter: the one that SEG-Y holds; "vp0" by default.
    offsets: metres along the line from the well, or along a grid. A profile takes one.
    depths: metres. "nd" and "nonlinloc" keep the model's own layers between the first and last.
    azimuth: of the line, in degrees clockwise from north; 90 by default.
    crosslines: metres to the left of the line, which make the grids of "npz" three-dimensional.

    >>> layers = vspinv.Stack((vspinv.Thomsen(2000, 1000), vspinv.Thomsen(3000, 1700)), [500])
    >>> vspinv.export_model(layers, "model.npz", offsets=[0, 10], depths=[490, 500, 510])
    >>> np.load("model.npz")["vp"]
    array([[2., 3., 3.],
           [2., 3., 3.]], dtype=float32)
    """
    form = form or (format_of(path) if isinstance(path, str | PathLike) else None)
    if form not in FORMATS:
        raise SettingError(f"give `form`, one of {', '.join(FORMATS)}")
    for name, value, own in (("parameter", parameter, "segy"), ("crosslines", crosslines, "npz")):
        if value is not None and form != own:
            raise SettingError(f"`{name}` goes only with `form='{own}'`")
    if parameter not in (None, *PARAMETERS):
        raise SettingError(f"`parameter` is one of {', '.join(PARAMETERS)}")
    sampler = sampler_of(model, azimuth)
    _tell_doubts(model)
    if not sampler.has_shear and (form in ("nd", "nonlinloc") or parameter == "vs0"):
        log.warning("where the model has no vs0, half of vp0 is written")
    down = sampler.depths if depths is None else _listed(depths)
    along = sampler.offsets if offsets is None else _listed(offsets)
    aside = None if crosslines is None else _listed(crosslines)
    if form in ("segy", "npz"):
        if (
            nodes := len(along) * len(down) * (1 if aside is None else len(aside))
        ) > limits.EXPORTED_NODES:
            raise InputError(
                f"{nodes:,} samples pass the limit of {limits.EXPORTED_NODES:,}; step wider"
            )
        if aside is None and (lost := sampler.structure(sampler.heading)):
            log.warning("across this section, dropped %s; `azimuth` turns it", "; ".join(lost))
        with open_output(path) as stream:
            if form == "segy":
                write_section(stream, sampler, along, down, parameter or "vp0")
            else:
                write_grids(stream, sampler, along, down, aside)
        return
    if offsets is not None and len(along) > 1:
        raise SettingError(f"{form} holds one profile, so `offsets` takes one value")
    if len(down) < 2 or (np.diff(down) <= 0).any():
        raise SettingError("`depths` needs two or more, from the top down")
    place = sampler.origin + along[len(along) // 2] * sampler.heading
    ends = np.array(sampler.extent) if depths is None else down[[0, -1]]
    with open_output(path) as stream:
        if form == "las":
            profiles.write_profile_las(stream, sampler, place, down)
        else:
            write = profiles.write_nd if form == "nd" else profiles.write_nonlinloc
            write(stream, sampler, place, ends)


def exportable_from(table: Table) -> Exportable:
    """The layers or the grid of a table."""
    return grid_from(table) if is_grid(table) else model_from(table, shear=False)


def _listed(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).ravel()


def _tell_doubts(model: Exportable) -> None:
    """No format has a status, so this is the last that anyone hears of it."""
    if isinstance(model, Model) and "status" in model.table:
        status = model.table.text("status")
        for name, level in (("poor_fit", logging.WARNING), ("unresolved", logging.INFO)):
            if (rows := status == name).any():
                where = model.table.where(int(rows.argmax()))
                log.log(
                    level, "%s: a layer that is %s is written (%d in all)", where, name, rows.sum()
                )
