"""Formats that hold one profile with depth: LAS, named discontinuities and NonLinLoc's layers."""

import logging
from typing import BinaryIO

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.export.choices import ERRORS, QUALITY_CODES
from vspinv.io.export.sampling import Sampler, Values, under, vertical_velocities, with_density
from vspinv.io.export.smoothing import Smoothed
from vspinv.io.las import Entry, write_las
from vspinv.io.logs import US_PER_FOOT

log = logging.getLogger("vspinv")

_ANISOTROPIES = ("epsilon", "delta", "gamma")
# The share of a layer by which its top and bottom are sampled inside it.
_INSIDE = 1e-7
_NO_JUMP = 1e-6  # km, km/s or g/cm³
_BLOCK = 100_000
_LAS_UNITS = {"m/s": "M/S", "no unit": "", "degrees": "DEG"}


def write_nd(stream: BinaryIO, sampler: Sampler, place: Floats, ends: Floats) -> None:
    """Depth in km, vp and vs in km/s and density in g/cm³, at the top and bottom of each layer.

    It has no comment, which Pyrocko would take for data.
    """
    depth, values, _ = _isotropic_layers(sampler, place, ends, "nd")
    rows = np.column_stack([depth, values["vp"], values["vs"], values["density"]]) / 1e3
    # Where nothing jumps, a repeated depth would make a discontinuity.
    kept = rows[np.r_[True, np.abs(np.diff(rows, axis=0)).max(axis=1) > _NO_JUMP]]
    lines = [" ".join(f"{value:12.7f}" for value in row) for row in kept.round(7) + 0.0]
    stream.write(("\n".join(lines) + "\n").encode())


def write_nonlinloc(
    stream: BinaryIO, sampler: Sampler, place: Floats, ends: Floats, notes: list[str]
) -> None:
    """Vel2Grid's LAYER statements, in km, km/s and g/cm³, with gradients per km."""
    depth, values, dropped = _isotropic_layers(sampler, place, ends, "nonlinloc")
    columns = [depth[::2] / 1e3]
    for name in ("vp", "vs", "density"):
        columns += [values[name][::2] / 1e3, np.diff(values[name])[::2] / np.diff(depth)[::2]]
    lines = [
        *(f"# {note}" for note in (dropped, *notes) if note),
        "# LAYER depth VpTop VpGrad VsTop VsGrad rhoTop rhoGrad",
        *(
            "LAYER " + " ".join(f"{value:11.7f}" for value in row)
            for row in np.column_stack(columns).round(7) + 0.0
        ),
    ]
    stream.write(("\n".join(lines) + "\n").encode())


def write_profile_las(
    stream: BinaryIO, sampler: Sampler, place: Floats, depths: Floats, notes: list[str]
) -> None:
    """Every parameter against depth, the vertical slowness and time, the errors and the quality."""
    dropped = _say_dropped("las", sampler.structure())
    values = _under(sampler, place, depths)
    zero = min(0.0, sampler.extent[0])
    edges, inside = _layers(sampler, place, np.r_[zero, depths])
    # In blocks, since only the velocity is kept.
    blocks = np.array_split(inside, 1 + len(inside) // _BLOCK)
    top, bottom = (
        np.concatenate([_under(sampler, place, it)["vp"] for it in blocks]).reshape(-1, 2).T
    )
    # The time across a linear gradient is its thickness over the logarithmic mean velocity.
    taken = np.diff(edges)[::2] / np.minimum(top, bottom)
    rise = np.maximum(np.maximum(top, bottom) / np.minimum(top, bottom) - 1, 1e-12)
    knots, time = np.r_[edges[::2], edges[-1]], np.r_[0, np.cumsum(taken * np.log1p(rise) / rise)]
    twt = 2e3 * (np.interp(depths, knots, time) - np.interp(zero, knots, time))
    unknown = 1.0 if sampler.has_shear else np.nan
    curves = [
        (Entry("DEPT", "M", "Vertical depth"), depths),
        (Entry("VP0", "M/S", "P velocity along the symmetry axis"), values["vp0"]),
        (Entry("VS0", "M/S", "S velocity along the symmetry axis"), values["vs0"] * unknown),
        *((Entry(name.upper(), "", f"Thomsen's {name}"), values[name]) for name in _ANISOTROPIES),
        (Entry("TILT", "DEG", "Angle of the axis from the vertical"), values["tilt"]),
        (Entry("AZIMUTH", "DEG", "Where its upper end leans, from north"), values["azimuth"]),
        (Entry("RHOB", "G/C3", "Bulk density"), values["density"] / 1e3),
        (Entry("DT", "US/F", "Vertical P slowness"), 1 / (values["vp"] * US_PER_FOOT)),
        (Entry("TWT", "MS", f"Two-way vertical time from a depth of {zero:g} m"), twt),
        *(
            (Entry(name.upper(), _LAS_UNITS[ERRORS[name]], "One standard deviation"), values[name])
            for name in sampler.appraisal.errors
        ),
    ]
    if sampler.appraisal.errors or values["quality"].any():
        curves.append((Entry("QUALITY", "", QUALITY_CODES), values["quality"]))
    remarks = "\n".join(filter(None, (dropped, *notes)))
    write_las(stream, [curve for curve in curves if np.isfinite(curve[1]).any()], remarks=remarks)


def _under(sampler: Sampler, place: Floats, depths: Floats) -> Values:
    """The values at depths, with `vp` and `vs`: the velocities of level wavefronts."""
    values = under(sampler, place[None], depths)
    vp, vs = vertical_velocities(values)
    return values | {"vp": vp, "vs": vs}


def _layers(sampler: Sampler, place: Floats, depths: Floats) -> tuple[Floats, Floats]:
    """The top and the bottom of each layer in turn, cut at `depths`, and depths just inside."""
    breaks = sampler.breaks(place)
    edges = np.union1d(
        depths.round(6), breaks[(breaks > depths.min()) & (breaks < depths.max())].round(6)
    )
    pairs = np.column_stack([edges[:-1], edges[1:]])
    inward = np.maximum(_INSIDE * np.diff(pairs), np.minimum(1e-6, np.diff(pairs) / 2)) * [1, -1]
    return pairs.ravel(), (pairs + inward).ravel()


def _isotropic_layers(
    sampler: Sampler, place: Floats, ends: Floats, form: str
) -> tuple[Floats, Values, str]:
    depth, inside = _layers(sampler, place, ends)
    values = _under(sampler, place, inside)
    largest = {name: values[name][np.abs(values[name]).argmax()] for name in _ANISOTROPIES}
    sizes = ", ".join(f"{name} up to {size:.2g}" for name, size in largest.items() if size)
    tilt = ", and its tilt" if values["tilt"].any() else ""
    anisotropy = [f"the anisotropy ({sizes}{tilt}), keeping the vertical velocities"]
    dropped = _say_dropped(form, sampler.structure() + anisotropy * bool(sizes))
    # A sharp model has one density a layer, and a smooth one has no layers.
    middle = np.repeat((values["vp"][::2] + values["vp"][1::2]) / 2, 2)
    density = with_density(
        values | {"vp0": values["vp"] if isinstance(sampler, Smoothed) else middle}
    )
    if np.isnan(values["density"]).any():
        log.info("where the model has no density, Gardner's is written")
    return depth, values | {"density": density}, dropped


def _say_dropped(form: str, dropped: list[str]) -> str:
    sentence = (
        f"{form} cannot hold all of this model; dropped {'; '.join(dropped)}" if dropped else ""
    )
    if sentence:
        log.warning("%s", sentence)
    return sentence
