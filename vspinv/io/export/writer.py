"""Any model in any of the formats."""

import logging
import math
from os import PathLike

import numpy as np
from numpy.typing import ArrayLike

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.errors import InputError, SettingError
from vspinv.io.destination import Output, open_output
from vspinv.io.export import profiles
from vspinv.io.export.choices import ERRORS, FORMATS, SECTIONS, SOLVERS, format_of
from vspinv.io.export.devito import write_grids
from vspinv.io.export.sampling import Exportable, GridTable, Sampler, sampler_of
from vspinv.io.export.segy import write_section
from vspinv.io.export.smoothing import Smoothed
from vspinv.io.grids import grid_from, is_grid
from vspinv.io.models import Model, model_from
from vspinv.io.tables.reader import Table

log = logging.getLogger("vspinv")

# The model's parameters on which a derived one, or one of Devito's, depends.
_MADE_FROM = {
    "vnmo": ("vp0", "delta"),
    "vh": ("vp0", "epsilon"),
    "eta": ("epsilon", "delta"),
    "vp": ("vp0",),
    "vs": ("vs0",),
    "theta": ("tilt",),
    "phi": ("azimuth",),
}
# Extrapolation by this share of the model's thickness, as to round depths, is not worth a warning.
_SLIGHT = 0.01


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
    smooth: float | None = None,
    solver: str | None = None,
) -> None:
    """Write a model for another program.

    What the format cannot hold is logged as a warning, and so are the depths that are extrapolated,
    unresolved or assumed.

    model: what `read_model` or `read_grid` read, an `Earth` or a `Stack`; `vspinv.export_model`
        also takes any fit's result.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.
    form: "segy", "npz", "las", "nd" or "nonlinloc". By default the file's suffix says.
    parameter: the one that SEG-Y holds; "vp0" by default. Also an error, or "quality".
    offsets: metres along the line from the well, or along a grid. A profile takes one.
    depths: metres. "nd" and "nonlinloc" keep the model's own layers between the first and last.
    azimuth: of the line, in degrees clockwise from north; 90 by default.
    crosslines: metres to the left of the line, which make the grids of "npz" three-dimensional.
    smooth: the standard deviation in metres of a Gaussian that smooths the model in depth.
    solver: "acoustic", "tti" or "elastic"; "npz" then holds just what that solver of Devito takes.

    >>> layers = vspinv.Stack((vspinv.Thomsen(2000, 1000), vspinv.Thomsen(3000, 1700)), [500])
    >>> vspinv.export_model(layers, "model.npz", offsets=[0, 10], depths=[490, 500, 510])
    >>> np.load("model.npz")["vp"]
    array([[2., 3., 3.],
           [2., 3., 3.]], dtype=float32)
    """
    form = form or (format_of(path) if isinstance(path, str | PathLike) else None)
    if form not in FORMATS:
        raise SettingError(f"give `form`, one of {', '.join(FORMATS)}")
    for name, value, own in (
        ("parameter", parameter, "segy"),
        ("crosslines", crosslines, "npz"),
        ("solver", solver, "npz"),
    ):
        if value is not None and form != own:
            raise SettingError(f"`{name}` goes only with `form='{own}'`")
    for name, value, known in (("parameter", parameter, SECTIONS), ("solver", solver, SOLVERS)):
        if value not in (None, *known):
            raise SettingError(f"`{name}` is one of {', '.join(known)}")
    if smooth is not None and not 0 <= smooth < math.inf:
        raise SettingError("`smooth` is a length in metres, of 0 or more")
    sampler = sampler_of(model, azimuth)
    if parameter in ERRORS and parameter not in sampler.appraisal.errors:
        others = ", ".join(sampler.appraisal.errors)
        raise InputError(f"the model has no {parameter}; it has {others or 'no errors at all'}")
    names = _parameters_written(form, parameter, solver)
    if not sampler.has_shear and "vs0" in names and (solver or form not in ("npz", "las")):
        log.warning("where the model has no vs0, half of vp0 is written")
    notes = []
    if smooth:
        sampler = Smoothed.of(sampler, smooth)
        notes.append(f"Smoothed in depth by a Gaussian with a standard deviation of {smooth:g} m")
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
        caveats = _caveats(sampler, along, down, names)
        with open_output(path) as stream:
            if form == "segy":
                write_section(stream, sampler, along, down, parameter or "vp0", notes + caveats)
            else:
                write_grids(stream, sampler, along, down, aside, solver)
        _tell(model, caveats)
        return
    if offsets is not None and len(along) > 1:
        raise SettingError(f"{form} holds one profile, so `offsets` takes one value")
    if len(down) < 2 or (np.diff(down) <= 0).any():
        raise SettingError("`depths` needs two or more, from the top down")
    place = sampler.origin + along[len(along) // 2] * sampler.heading
    ends = np.array(sampler.extent) if depths is None else down[[0, -1]]
    caveats = _caveats(sampler, along[[len(along) // 2]], ends, names)
    with open_output(path) as stream:
        if form == "las":
            profiles.write_profile_las(stream, sampler, place, down, notes + caveats)
        elif form == "nd":
            profiles.write_nd(stream, sampler, place, ends)
        else:
            profiles.write_nonlinloc(stream, sampler, place, ends, notes + caveats)
    _tell(model, caveats)


def exportable_from(table: Table) -> Exportable:
    """The layers or the grid of a table."""
    return GridTable(grid_from(table), table) if is_grid(table) else model_from(table, shear=False)


def _listed(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=float).ravel()


def _parameters_written(form: str, parameter: str | None, solver: str | None) -> set[str]:
    """Those of the model's parameters that reach the file."""
    written: tuple[str, ...] = ("vp0", "vs0")
    if form == "segy":
        written = ((parameter or "vp0").removesuffix("_err"),)
    elif solver:
        written = SOLVERS[solver]
    elif form in ("npz", "las"):
        written = tuple(SECTIONS)
    return {source for name in written for source in _MADE_FROM.get(name, (name,))}


def _caveats(sampler: Sampler, offsets: Floats, depths: Floats, names: set[str]) -> list[str]:
    slack = _SLIGHT * (sampler.extent[1] - sampler.extent[0])
    found = sampler.appraisal.caveats(float(depths.min()), float(depths.max()), names, slack)
    if sampler.appraisal.is_grid:
        margin = np.ptp(sampler.offsets) / max(len(sampler.offsets) - 1, 1) / 2
        first, last = sampler.offsets[0] - margin, sampler.offsets[-1] + margin
        if offsets.min() < first - 1e-6 or offsets.max() > last + 1e-6:
            found.append(f"offsets outside {first:.6g} to {last:.6g} m are extrapolated unchanged")
    return found


def _tell(model: Exportable, caveats: list[str]) -> None:
    if caveats:
        file = f"{model.table.file}: " if isinstance(model, Model | GridTable) else ""
        log.warning("%s%s", file, "; ".join(caveats))
