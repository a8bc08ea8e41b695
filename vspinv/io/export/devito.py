"""Grids named and scaled as the arguments of Devito's `SeismicModel`."""

import io
import logging
from typing import Any, BinaryIO

import numpy as np

from vspinv.arrays import Floats
from vspinv.io.export.sampling import Sampler, even_step, on_mesh, with_density

log = logging.getLogger("vspinv")

# Degrees by which an axis may leave a section's plane without remark.
_IN_PLANE = 0.5


def write_grids(
    stream: BinaryIO, sampler: Sampler, offsets: Floats, depths: Floats, crosslines: Floats | None
) -> None:
    """Arrays (x, z), or (x, y, z) with crosslines; x is along the line and y to its left.

    Velocities are in km/s and `b` in cm³/g. Devito's axis is (sin θ cos φ, sin θ sin φ, cos θ)
    with z down, so `theta` and `phi`, in radians, point to its lower end.
    """
    axes = {"offsets": offsets, "crosslines": crosslines, "depths": depths}
    given = {name: values for name, values in axes.items() if values is not None}
    spacing = [even_step(values, name) for name, values in given.items()]
    shape = [len(values) for values in given.values()]
    left = np.array([-sampler.heading[1], sampler.heading[0]])
    aside = np.zeros(1) if crosslines is None else crosslines
    places = sampler.origin + offsets[:, None, None] * sampler.heading + aside[:, None] * left
    values = with_density(on_mesh(sampler, places.reshape(-1, 2), depths))
    tilt, azimuth = np.radians(values["tilt"]), np.radians(values["azimuth"])
    east, north = -np.sin(tilt) * np.sin(azimuth), -np.sin(tilt) * np.cos(azimuth)
    x, y = (east * axis[0] + north * axis[1] + 0.0 for axis in (sampler.heading, left))
    grids = {
        "vp": values["vp0"] / 1e3,
        "vs": values["vs0"] / 1e3,
        "b": 1e3 / values["density"],
        **{name: values[name] for name in ("epsilon", "delta", "gamma")},
    }
    if crosslines is None:
        grids["theta"] = np.arctan2(x, np.cos(tilt))
        if (out := np.degrees(np.arcsin(np.abs(y).max().clip(max=1)))) > _IN_PLANE:
            log.warning(
                "the symmetry axis leaves this section by up to %.2g degrees, which is dropped; "
                "turn the section with `azimuth`, or give `crosslines`",
                out,
            )
    else:
        grids |= {"theta": np.arctan2(np.hypot(x, y), np.cos(tilt)), "phi": np.arctan2(y, x)}
    if not sampler.has_shear:
        del grids["vs"], grids["gamma"]
    if (values["delta"] > values["epsilon"]).any():
        log.info("delta exceeds epsilon in places, where an acoustic TTI solver is unstable")
    arrays: dict[str, Any] = {
        name: grid.astype(np.float32).reshape(shape) for name, grid in grids.items()
    }
    origin = [each[0] for each in given.values()]
    # A zip archive differs if it cannot seek, so a pipe gets what a file would.
    packed = io.BytesIO()
    np.savez_compressed(packed, origin=origin, spacing=spacing, shape=shape, **arrays)
    stream.write(packed.getbuffer())
