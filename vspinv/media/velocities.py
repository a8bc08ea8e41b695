"""A medium's waves against direction, with directions given as a symmetry axis is.

An angle is from the vertical, and an azimuth is where the upper end of the direction leans: the
side from which a downgoing wave comes. A negative angle leans the other way.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, RowRecord, Strings
from vspinv.media.christoffel import plane_waves, ti_plane_waves
from vspinv.media.thomsen import Medium, Thomsen


@dataclass(frozen=True, eq=False)
class Velocities(RowRecord):
    """A row a wave and direction, in degrees, m/s and s/m. The last two fields are (n, 3)."""

    wave: Strings
    phase_angle: Floats
    phase_azimuth: Floats
    phase_velocity: Floats
    ray_angle: Floats
    ray_azimuth: Floats
    ray_velocity: Floats
    slowness: Floats
    polarisation: Floats


def velocities(medium: Medium, angles: Floats, azimuths: Floats) -> Velocities:
    """The waves at each pair of a phase angle and an azimuth, one wave after another.

    They are P, SV and SH in a `Thomsen` medium, P alone in a fluid, and otherwise P, S1 and S2.
    """
    sine, cosine = _sin_cos(angles)
    east, north = _sin_cos(azimuths)
    normals = np.column_stack([-sine * east, -sine * north, cosine])
    ahead = np.column_stack([-east, -north, 0 * east])
    across = np.cross([0, 0, 1], ahead)
    if isinstance(medium, Thomsen):
        names = ["P", "SV", "SH"] if medium.vs0 else ["P"]
        waves = ti_plane_waves(medium, normals, across)
    else:
        names, waves = ["P", "S1", "S2"], plane_waves(medium.voigt, normals)
    phase, polarisation, ray = (np.swapaxes(part, 0, 1)[: len(names)] for part in waves)
    forward, sideways = (_rounded(np.sum(ray * way, axis=-1) / phase) for way in (ahead, across))
    lean = np.where(forward < 0, -1, 1)
    ray_angle = np.degrees(np.arctan2(lean * np.hypot(forward, sideways), ray[..., 2] / phase))
    swing = np.degrees(np.arctan2(lean * sideways, np.abs(forward)))
    return Velocities(
        np.repeat(names, len(angles)),
        np.tile(angles, len(names)),
        np.tile(azimuths, len(names)),
        phase.ravel(),
        _rounded(angles + (ray_angle - angles + 180) % 360 - 180).ravel(),
        ((azimuths - swing) % 360).ravel(),
        np.linalg.norm(ray, axis=-1).ravel(),
        (normals / phase[..., None]).reshape(-1, 3),
        _rounded(polarisation).reshape(-1, 3),
    )


def _sin_cos(degrees: Floats) -> tuple[Floats, Floats]:
    radians = np.radians(degrees)
    return np.sin(radians).round(15), np.cos(radians).round(15)


def _rounded(values: Floats) -> Floats:
    """Without the rounding error that would give a zero a sign."""
    return values.round(12)
