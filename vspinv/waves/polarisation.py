"""Particle motion: how linear it is, and how the tool that recorded it was turned."""

import logging

import numpy as np

from vspinv.arrays import Complexes, Floats, Ints, Samples

log = logging.getLogger("vspinv")

# Anisotropy and dip turn P motion by a few degrees, so a smaller turn is not the tool's.
_UNTURNED = np.radians(6.0)
_PLAINLY_TURNED = np.radians(20.0)


def linearity(windows: Samples) -> Floats:
    """1 − λ2/λ1 of the covariance of windows (n, components, time): 1 on a line, 0 on a circle."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    values = np.linalg.eigvalsh((centred @ centred.swapaxes(1, 2)).astype(float))
    ratio: Floats = np.maximum(values[:, -2], 0) / np.maximum(values[:, -1], 1e-300)
    return 1 - ratio


def unit(vectors: Floats) -> Floats:
    """Vectors (n, 3) of length 1; a zero vector stays zero."""
    scaled: Floats = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
    return scaled


def tool_axes(motion: Floats, chord: Floats, level: Ints) -> Floats:
    """Matrices (n, 3, 3) that take each station's components to x, y and z.

    `motion` is the P polarisation as recorded (either sign; NaN if unknown), `chord` the vector
    from source to receiver, and `level` numbers the places of the tool. P is taken to move, on
    average over a level's shots, in the vertical plane of its chord. Components that are mirrored,
    or already radial and transverse, are recognised where the shots' azimuths allow.
    """
    motion, ray = np.nan_to_num(motion), unit(chord)
    heading = np.angle(ray[:, 0] + 1j * ray[:, 1])
    mirror = np.diag([1.0, -1.0, 1.0])
    frames = {
        "x, y and z": _about_z(0 * heading),
        "mirrored": _about_z(0 * heading) @ mirror,
        "radial and transverse": _about_z(heading) @ mirror,
    }
    fits = {
        name: _turns(np.einsum("nij,nj->ni", frame, motion), ray, level)
        for name, frame in frames.items()
    }
    name = max(fits, key=lambda name: fits[name][1] * (1.0 if name == "x, y and z" else 0.9))
    turn = fits[name][0]
    if np.median(np.abs(turn[level])) < _UNTURNED:
        turn = np.where(np.abs(turn) > _PLAINLY_TURNED, turn, 0)
    log.info(
        "components taken as %s; the tool is turned at %d of %d levels",
        name,
        np.count_nonzero(turn),
        len(turn),
    )
    return _untilted(_about_z(turn[level]) @ frames[name], motion, ray, level)


def _turns(motion: Floats, ray: Floats, level: Ints) -> tuple[Floats, float]:
    """The turn about z that brings each level's motion to its rays, and how well all then agree."""
    relative = (ray[:, 0] + 1j * ray[:, 1]) * (motion[:, 0] - 1j * motion[:, 1])
    # Doubling the angle removes the motion's sign; the vertical component then restores it.
    doubled = _sums(relative**2, level)
    signed = _sums(relative * motion[:, 2] * ray[:, 2], level)
    turn = np.angle(doubled) / 2
    along = (signed * np.exp(-1j * turn)).real
    turn = np.angle(np.exp(1j * turn) * np.where(along < 0, -1, 1))
    # Rays within a few degrees of the vertical say nothing of the turn.
    turn[np.abs(doubled) < 1e-3] = 0
    return turn, float(np.abs(along).sum() + np.abs(doubled).sum())


def _untilted(axes: Floats, motion: Floats, ray: Floats, level: Ints) -> Floats:
    """The axes, turned in space at levels whose motion no turn about the vertical explains."""
    turned = np.einsum("nij,nj->ni", axes, motion)
    known = motion.any(axis=1)
    count = np.bincount(level, known)
    miss = np.bincount(level, known - (turned * ray).sum(axis=1) ** 2) / np.maximum(count, 1)
    for place in np.flatnonzero((miss > np.sin(np.radians(25)) ** 2) & (count >= 5)):
        rows = (level == place) & known
        lines, rays = motion[rows], ray[rows]
        # One wavelet gives all of a level's motions one sign, so Procrustes' solution applies.
        left, _, right = np.linalg.svd(rays.T @ lines)
        if np.mean(1 - (lines @ (left @ right).T * rays).sum(axis=1) ** 2) < miss[place] / 4:
            log.info("the tool is tilted at a level, so P is taken to follow the straight rays")
            axes[level == place] = left @ right
    return axes


def _sums(values: Complexes, group: Ints) -> Complexes:
    return np.bincount(group, values.real) + 1j * np.bincount(group, values.imag)


def _about_z(angle: Floats) -> Floats:
    """Rotations from x toward y."""
    matrices = np.zeros((len(angle), 3, 3))
    matrices[:, 0, 0] = matrices[:, 1, 1] = np.cos(angle)
    matrices[:, 1, 0], matrices[:, 0, 1], matrices[:, 2, 2] = np.sin(angle), -np.sin(angle), 1
    return matrices
