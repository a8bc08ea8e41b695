"""The results of inversions as the columns of tables."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from vspinv.arrays import Floats
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.parameters import ANGLES
from vspinv.io.beds import with_beds
from vspinv.io.models import medium_columns
from vspinv.io.tables.writer import Columns
from vspinv.media import weak
from vspinv.media.hti import HTI_PARAMETERS, Hti
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS, Orthorhombic
from vspinv.media.thomsen import PARAMETERS, Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.survey.records import Picks

if TYPE_CHECKING:
    # No command should pay for loading another's inversion.
    from vspinv.inverse.interval.result import Intervals, Residuals, Statics
    from vspinv.inverse.slowness.result import Window
    from vspinv.inverse.wa21.result import TensorEstimate

_VERDICT = ("fixed", "angle_min", "angle_max", "n", "outliers", "rms", "velocity_misfit", "status")


def level_columns(levels: Sequence[Estimate], *, tilted: bool) -> Columns:
    """The result of `fit_apparent`, or if `tilted` of `fit_tilt`."""
    return estimate_columns(levels, tilted=tilted) | (_twin_columns(levels) if tilted else {})


def interval_columns(result: Intervals) -> Columns:
    """The layers of `fit_interval`, and after the usual columns those of any structure."""
    layers = result.layers
    has_twins = any(layer.twin for layer in layers)
    columns = estimate_columns(layers) | (_twin_columns(layers) if has_twins else {})
    if any(isinstance(layer.medium, Orthorhombic) for layer in layers):
        names = ORTHORHOMBIC_PARAMETERS
        columns |= _attributes([layer.medium for layer in layers], names) | _errors(layers, names)
    if result.head_waves:
        columns["head_waves"] = np.ones(len(layers), int)
    if result.earth is not None:
        columns = with_beds(columns, result.earth)
    return columns | {f"{name}_noise": _noise(layers, name) for name in ("epsilon", "delta")}


def residual_columns(columns: Columns, picks: Picks, residuals: Residuals) -> Columns:
    """The `columns` of some picks, with what `fit_interval` made of each."""
    status = np.where(np.isnan(residuals.time), "rejected", "ok")
    if "status" in columns:
        status = np.where(np.isnan(picks.time), columns["status"], status)
    return columns | {
        "predicted": picks.time - residuals.time,
        "residual": residuals.time,
        "status": np.where(residuals.is_outlier, "outlier", status),
    }


def window_columns(windows: Sequence[Window]) -> Columns:
    """The result of `fit_slowness`, with the dip of the beds if one was found."""
    columns = estimate_columns([window.estimate for window in windows])
    dips = [window.dip for window in windows]
    if any(dips):
        found = _attributes(dips, ["angle", "azimuth", "error"])
        columns |= zip(("bed_dip", "bed_azimuth", "bed_dip_err"), found.values(), strict=True)
    return columns


def point_columns(windows: Sequence[Window]) -> Columns:
    """The points of `fit_slowness`: a row a window, wave and shot."""
    blocks = []
    for window in windows:
        for plot in window.plots:
            points, is_angle = plot.points, plot.method == "polarisation"
            names = ("polarisation_angle" if is_angle else "p", "q")
            scale = np.array([np.degrees(1) if is_angle else 1, 1])
            cells = {"top": window.estimate.top, "bottom": window.estimate.bottom}
            block: Columns = {name: np.full(len(points), cell) for name, cell in cells.items()}
            block["wave"] = np.full(len(points), points.wave)
            block |= zip(("sx", "sy", "sz"), points.source.T, strict=True)
            for end, values in ("", points.measured), ("_err", points.error), ("_fit", plot.fitted):
                block |= zip((name + end for name in names), (scale * values).T, strict=True)
            block["status"] = np.where(plot.is_outlier, "rejected", "ok")
            found = {
                name: getattr(window.estimate.medium, name, np.nan) for name in ("epsilon", "delta")
            }
            found |= {f"{name}_err": window.estimate.errors.get(name, np.nan) for name in found}
            found["status"] = window.estimate.status
            blocks.append(
                block | {f"window_{k}": np.full(len(points), v) for k, v in found.items()}
            )
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}


def statics_columns(statics: Statics) -> Columns:
    positions = dict(zip(("sx", "sy", "sz"), statics.source.T, strict=True))
    return positions | {"static": statics.delay, "static_err": statics.error}


def tensor_columns(result: TensorEstimate) -> Columns:
    """The one row of `fit_tensor`."""
    medium = result.estimate.medium
    usual = estimate_columns([result.estimate], tilted=True)
    cells = (
        {"alpha": result.alpha, "beta": result.beta}
        | {name: result.parameters.get(name, math.nan) for name in weak.NAMES}
        | {f"{name}_err": result.errors.get(name, math.nan) for name in weak.NAMES}
    )
    columns: Columns = {name: np.array([value]) for name, value in cells.items()}
    columns |= medium_columns([medium if result.is_determined else None], "stiffness")
    if isinstance(medium, Thomsen):
        columns |= {name: usual[name] for name in usual if name not in ("top", "bottom", *_VERDICT)}
    columns |= {
        "rank": np.array([result.rank]),
        "unknowns": np.array([result.unknowns]),
        "unresolved": np.array([" ".join(result.unresolved)]),
    }
    return columns | {name: usual[name] for name in _VERDICT}


def estimate_columns(estimates: Sequence[Estimate], *, tilted: bool = False) -> Columns:
    """A row an estimate. The axis, HTI and stiffness columns appear only if some row needs them."""
    media = [each.medium if isinstance(each.medium, Thomsen) else None for each in estimates]
    any_tilted = tilted or any(medium and medium.tilt for medium in media)
    names = [name for name in PARAMETERS if any_tilted or name not in ANGLES]
    columns: Columns = _attributes(estimates, ["top", "bottom"]) | _attributes(media, names)
    if len(estimates) == 1 and not estimates[0].top < estimates[0].bottom:
        # Level rays span no depth, and one row with no depths is a homogeneous medium.
        columns |= _attributes([None], ["top", "bottom"])
    hti = [Hti.from_thomsen(medium) if medium and medium.tilt == 90 else None for medium in media]
    if any(hti) and not tilted:
        about_vertical = [name for name in HTI_PARAMETERS if name not in PARAMETERS]
        columns |= _attributes(hti, about_vertical)
        names += about_vertical
    tensors = [each.medium if isinstance(each.medium, Stiffness) else None for each in estimates]
    if any(tensors):
        columns |= medium_columns(tensors, "stiffness")
    columns |= _errors(estimates, names)
    misfits = [each.misfit for each in estimates]
    return (
        columns
        | {"epsilon_delta_corr": np.array([each.correlation for each in estimates])}
        | _attributes(media, ["vnmo", "eta"])
        | {
            "fixed": np.array([" ".join(each.fixed) for each in estimates]),
            "angle_min": np.array([misfit.angles[0] for misfit in misfits]),
            "angle_max": np.array([misfit.angles[1] for misfit in misfits]),
            **_attributes(misfits, ["n", "outliers", "rms"]),
            "velocity_misfit": np.array([misfit.velocity for misfit in misfits]),
            "status": np.array([each.status for each in estimates]),
        }
    )


def _twin_columns(estimates: Sequence[Estimate]) -> Columns:
    twins = _attributes([each.twin for each in estimates], ["vp0", "epsilon", "delta", *ANGLES])
    return {f"twin_{name}": values for name, values in twins.items()}


def _errors(estimates: Sequence[Estimate], names: Sequence[str]) -> Columns:
    return {
        f"{name}_err": np.array([each.errors.get(name, math.nan) for each in estimates])
        for name in names
    }


def _noise(layers: Sequence[Estimate], name: str) -> Floats:
    """For an orthorhombic layer, the mean of its two vertical planes."""
    names = name, f"{name}_1", f"{name}_2"
    found = [[each.noise[own] for own in names if own in each.noise] for each in layers]
    return np.array([np.mean(each) if each else math.nan for each in found])


def _attributes(records: Sequence[object], names: Sequence[str]) -> Columns:
    return {
        name: np.array([getattr(record, name, math.nan) for record in records]) for name in names
    }
