"""Pictures of time-depth tables and of LAS logs."""

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.io.export.sampling import sampler_of
from vspinv.io.las import LasFile, read_las
from vspinv.io.logs import US_PER_FOOT, log_from
from vspinv.io.models import read_model
from vspinv.io.source import Source
from vspinv.io.tables.reader import Table
from vspinv.plot import style
from vspinv.plot.wells import Curve, draw_time_depth, draw_tracks
from vspinv.wells.editing import is_possible
from vspinv.workflows.plotting.profile import listed_in
from vspinv.workflows.plotting.request import LOG_KINDS, PlotRequest
from vspinv.workflows.plotting.tables import statuses

_DRIFT = "Drift, one way (ms)"


def draw_checkshots(request: PlotRequest, table: Table) -> Figure:
    request.only(request.choose("time-depth", ["time-depth"], table.file, "a time-depth table"))
    depth = table.filled("rz" if "rz" in table else "depth")
    names = ("average", "rms", "interval", "interval_err")
    velocities = {name: table.numbers(f"v_{name}", np.nan) for name in names}
    thickness = table.numbers("thickness", np.nan)
    return draw_time_depth(depth, table.numbers("time"), statuses(table), velocities, thickness)


def draw_log(request: PlotRequest, source: Source) -> Figure:
    """The logs, with the drift if vsp-log has tied them, and the layers of any model."""
    kind = request.choose("logs", LOG_KINDS, source.name, "a well log")
    request.only(kind, *["model"] * (kind == "logs"))
    las = read_las(source)
    curves = log_from(las)
    depth = curves.md if curves.tvd is None else curves.tvd
    label = "Measured depth (m)" if curves.tvd is None else "Depth (m)"
    drift = {"applied": _own(las, "DRIFT", depth), "checkshots": _own(las, "DRIFT_CS", depth)}
    if kind == "drift":
        if np.isnan(drift["applied"][1]).all():
            raise InputError(f"{las.name}: no drift; vsp-log --las writes it for a tied log")
        return draw_tracks("Checkshot time less sonic time", label, {_DRIFT: drift})

    def possible(name: str) -> Floats:
        values = getattr(curves, name)
        return (
            depth * np.nan
            if values is None
            else np.where(is_possible(name, values), values, np.nan)
        )

    layers, note = ({}, "") if request.model is None else _layers(request, depth)
    before = depth, 1 / (US_PER_FOOT * _own(las, "DT_RAW", depth)[1])
    tracks = {
        "P velocity (m/s)": {"before the tie": before, "log": (depth, 1 / possible("sonic"))}
        | layers.get("vp0", {}),
        "S velocity (m/s)": {"log": (depth, 1 / possible("shear"))} | layers.get("vs0", {}),
        "Density (kg/m³)": {"log": (depth, possible("density"))} | layers.get("density", {}),
        "ε": layers.get("epsilon", {}),
        "δ": layers.get("delta", {}),
        _DRIFT: drift,
    }
    figure = draw_tracks(style.short(curves.well, 60) or "Logs", label, tracks)
    style.add_note(figure, note)
    return figure


def _own(las: LasFile, mnemonic: str, depth: Floats) -> Curve:
    """A curve that `write_log` adds, whose rows are in order of depth."""
    names = [curve.mnemonic for curve in las.curves]
    is_ours = {"DRIFT_CS", "DT_RAW", mnemonic} <= {*names} and len(las.rows) == len(depth)
    return depth, las.values(names.index(mnemonic)) if is_ours else depth * np.nan


def _layers(request: PlotRequest, depth: Floats) -> tuple[dict[str, dict[str, Curve]], str]:
    """The model at the well, without what it only assumed, and a note on its rows."""
    assert request.model is not None
    model = read_model(request.model, shear=False, quiet=True)
    sampler = sampler_of(model, None)
    breaks = sampler.breaks(sampler.origin)
    bottom = model.bottom[-1] if np.isfinite(model.bottom[-1]) else max([np.nanmax(depth), *breaks])
    top = model.top[0] if np.isfinite(model.top[0]) else sampler.extent[0]
    down = np.column_stack([np.r_[top, breaks] + 1e-6, np.r_[breaks, bottom] - 1e-6]).ravel()
    values = sampler.at(np.column_stack([np.tile(sampler.origin, (len(down), 1)), down]))
    for name in ("vs0", "epsilon", "delta"):
        assumed = listed_in(model.table, "fixed", name) | (name == "vs0" and not sampler.has_shear)
        values[name][np.repeat(assumed, 2)] = np.nan
    values["vs0"][values["vs0"] == 0] = np.nan
    curves = {name: {"layers": (down, each)} for name, each in values.items()}
    return curves, style.tally(statuses(model.table), "layers")
