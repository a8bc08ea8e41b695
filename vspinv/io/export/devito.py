"""Grids named and scaled as the arguments of Devito's `SeismicModel`."""

import logging
import shutil
import zipfile
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO, BinaryIO

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.depth_sections import even_step
from vspinv.io.export.choices import SOLVERS
from vspinv.io.export.sampling import (
    Sampler,
    Values,
    on_mesh,
    vertical_velocities,
    with_density,
)

log = logging.getLogger("vspinv")

# Degrees by which an axis may leave a section's plane without remark.
_IN_PLANE = 0.5
# Bytes of a grid that are held in memory. A larger one waits in a temporary file.
_IN_MEMORY = 1 << 24


def write_grids(
    stream: BinaryIO,
    sampler: Sampler,
    offsets: Floats,
    depths: Floats,
    crosslines: Floats | None,
    solver: str | None = None,
) -> None:
    """Arrays (x, z), or (x, y, z) with crosslines; x is along the line and y to its left.

    Velocities are in km/s and `b` in cm³/g. Devito's axis is (sin θ cos φ, sin θ sin φ, cos θ)
    with z down, so `theta` and `phi`, in radians, point to its lower end. With a `solver`, only
    the arrays that it takes are written.
    """
    axes = {"offsets": offsets, "crosslines": crosslines, "depths": depths}
    given = {name: values for name, values in axes.items() if values is not None}
    mesh = {
        "origin": [values[0] for values in given.values()],
        "spacing": [even_step(values, name) for name, values in given.items()],
        "shape": [len(values) for values in given.values()],
    }
    left = np.array([-sampler.heading[1], sampler.heading[0]])
    aside = np.zeros(1) if crosslines is None else crosslines
    places = sampler.origin + offsets[:, None, None] * sampler.heading + aside[:, None] * left
    largest = dict.fromkeys(("anisotropy", "out_of_plane", "delta_excess", "no_density"), 0.0)
    with ExitStack() as stack:
        files: dict[str, IO[bytes]] = {}
        for values in on_mesh(sampler, places.reshape(-1, 2), depths):
            axis = _axis(values, sampler.heading, left)
            for name, size in _losses(values, axis).items():
                largest[name] = max(largest[name], float(np.abs(size).max()))
            for name, grid in _grids(values, axis, sampler, crosslines is not None, solver).items():
                if name not in files:
                    files[name] = stack.enter_context(SpooledTemporaryFile(_IN_MEMORY))
                files[name].write(grid.astype("<f4").data)
        _tell_losses(largest, set(files), is_volume=crosslines is not None)
        _pack(stream, mesh, files, stack.enter_context(SpooledTemporaryFile(_IN_MEMORY)))


def _axis(values: Values, ahead: Floats, left: Floats) -> Floats:
    """The lower end of the symmetry axis in Devito's x, y and z."""
    tilt, azimuth = np.radians(values["tilt"]), np.radians(values["azimuth"])
    plan = -np.sin(tilt) * np.array([np.sin(azimuth), np.cos(azimuth)])
    return np.array([ahead @ plan + 0.0, left @ plan + 0.0, np.cos(tilt)])


def _grids(
    values: Values, axis: Floats, sampler: Sampler, is_volume: bool, solver: str | None
) -> Values:
    is_isotropic = solver is not None and "epsilon" not in SOLVERS[solver]
    vp, vs = vertical_velocities(values) if is_isotropic else (values["vp0"], values["vs0"])
    x, y, z = axis
    grids = {
        "vp": vp / 1e3,
        "vs": vs / 1e3,
        "b": 1e3 / with_density(values),
        **{name: values[name] for name in ("epsilon", "delta", "gamma")},
        "theta": np.arctan2(np.hypot(x, y) if is_volume else x, z),
    } | ({"phi": np.arctan2(y, x)} if is_volume else {})
    if solver is not None:
        return {name: grid for name, grid in grids.items() if name in SOLVERS[solver]}
    if not sampler.has_shear:
        del grids["vs"], grids["gamma"]
    for name in sampler.appraisal.errors:
        grids[name.replace("0", "")] = values[name] / (1e3 if name.startswith("v") else 1)
    return grids | ({"quality": values["quality"]} if sampler.appraisal.errors else {})


def _losses(values: Values, axis: Floats) -> Values:
    return {
        "anisotropy": np.array([values[name] for name in ("epsilon", "delta")]),
        "out_of_plane": axis[1],
        "delta_excess": np.maximum(values["delta"] - values["epsilon"], 0),
        "no_density": np.isnan(values["density"]) * 1.0,
    }


def _tell_losses(largest: dict[str, float], names: set[str], *, is_volume: bool) -> None:
    if largest["no_density"] and "b" in names:
        log.info("where the model has no density, Gardner's is written")
    if "epsilon" not in names:
        if largest["anisotropy"]:
            log.warning(
                "this solver is isotropic; dropped the anisotropy (up to %.2g), keeping the "
                "vertical velocities",
                largest["anisotropy"],
            )
        return
    if (
        out := np.degrees(np.arcsin(min(largest["out_of_plane"], 1)))
    ) > _IN_PLANE and not is_volume:
        log.warning(
            "the symmetry axis leaves this section by up to %.2g degrees, which is dropped; "
            "turn the section with `azimuth`, or give `crosslines`",
            out,
        )
    if largest["delta_excess"] > 1e-9:
        log.log(
            logging.INFO if "b" in names else logging.WARNING,
            "delta exceeds epsilon by up to %.2g, where an acoustic TTI solver is unstable",
            largest["delta_excess"],
        )


def _pack(
    stream: BinaryIO, mesh: dict[str, list[float]], grids: dict[str, IO[bytes]], packed: IO[bytes]
) -> None:
    """What `numpy.savez_compressed` writes, without holding the grids in memory.

    A zip archive differs if it cannot seek, so it is made in `packed`, and a pipe gets the same.
    """
    header = {"descr": "<f4", "fortran_order": False, "shape": tuple(mesh["shape"])}
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in mesh.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, values)
        for name, grid in grids.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array_header_1_0(member, header)
                grid.seek(0)
                shutil.copyfileobj(grid, member)
    packed.seek(0)
    shutil.copyfileobj(packed, stream)
