"""The nearest isotropic, TI and orthorhombic media to a stiffness, over all orientations.

Distance is the Frobenius norm of the difference of the rank-four tensors, over the norm of the
given one. In a frame of its own a symmetry class is a linear space, so the nearest member is a
projection, and only the frame has to be searched for.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.thomsen import Moduli, Thomsen, axis_angles, axis_rotation, vti_voigt
from vspinv.media.voigt import UPPER, Stiffness, bond_matrix, from_upper, rotate
from vspinv.media.weak import (
    NAMES,
    best_isotropic,
    complete_from_p,
    isotropic_voigt,
    stiffness_by_wa,
)

Symmetry = Literal["isotropic", "ti", "orthorhombic"]

# How often each of a11, a12, ... a66 occurs among the 81 components.
_REPEATS = np.outer([1, 1, 1, 2, 2, 2], [1, 1, 1, 2, 2, 2]) * (2 - np.eye(6))
_WEIGHTS = np.sqrt(_REPEATS[UPPER])
# Distances that differ by less are equal, and the upright frame is then preferred.
_ROUNDING = 1e-10
_STARTS = 24
_NEGLIGIBLE_ERROR = 3e-4


@dataclass(frozen=True, eq=False)
class Nearest:
    """The nearest medium of a symmetry class.

    `upright` is its stiffness in its own axes, which are the columns of `frame`. The third is
    the symmetry axis if it is TI. If it is orthorhombic the third is the nearest to the vertical,
    and P is faster along the first than along the second. `distance` is a fraction.
    """

    upright: Floats
    frame: Floats
    distance: float

    @property
    def voigt(self) -> Floats:
        """The stiffness in survey coordinates, m²/s²."""
        return rotate(self.upright, self.frame)

    @property
    def axis_angles(self) -> tuple[float, float]:
        """Tilt and azimuth of the third axis, degrees."""
        # Rounded input leaves an upright or level axis a hair off, with an arbitrary azimuth.
        axis = self.frame[:, 2]
        return axis_angles(axis * (np.abs(axis) > 1e-8))

    @property
    def fast_azimuth(self) -> float:
        """Azimuth of the first axis, 0..180 degrees."""
        return round(math.degrees(math.atan2(self.frame[0, 0], self.frame[1, 0])), 9) % 180

    def thomsen(self) -> Thomsen | None:
        """A TI medium in Thomsen's notation; None unless c33 > c44 and c13 + c44 > 0."""
        moduli = Moduli(*self.upright[[0, 0, 2, 3, 5], [0, 2, 2, 3, 5]].tolist())
        if not (moduli.a33 > moduli.a44 >= 0 and moduli.a13 + moduli.a44 > 0):
            return None
        return Thomsen.from_moduli(moduli, *self.axis_angles)


def nearest(voigt: Floats, symmetry: Symmetry) -> Nearest:
    """The medium of a symmetry class that is nearest to `voigt`, whatever its orientation."""
    frame = np.eye(3)
    if symmetry != "isotropic" and _distance(voigt, frame, symmetry) > _ROUNDING:
        trials = _trial_frames(symmetry)
        starts = trials[np.argsort(_distance(voigt, trials, symmetry), kind="stable")[:_STARTS]]
        frames = np.concatenate([frame[None], _refined(voigt, starts, symmetry)])
        distances = _distance(voigt, frames, symmetry)
        frame = frames[0 if distances[0] < distances.min() + _ROUNDING else np.argmin(distances)]
    if symmetry == "orthorhombic":
        frame = _ordered_axes(voigt, frame)
    turned = _vector(rotate(voigt, frame.T))
    upright = from_upper((turned - turned @ _off_class(symmetry)) / _WEIGHTS)
    return Nearest(upright, frame, float(_distance(voigt, frame, symmetry)))


def likeliest_ti(voigt: Floats, errors: Floats, alpha: float, beta: float) -> Nearest:
    """The TI medium that best fits a tensor whose first 15 or 21 WA parameters have `errors`.

    A survey determines some parameters far better than others, and the poor ones would pull the
    nearest medium off its axis. As the errors vanish, this becomes the nearest medium.
    """
    start = nearest(voigt, "ti")
    by_stiffness = np.linalg.inv(stiffness_by_wa(alpha, beta))[: len(errors)]
    plain = by_stiffness * (_NEGLIGIBLE_ERROR * alpha**2 / _WEIGHTS)
    root = np.linalg.cholesky(np.diag(errors**2) + plain @ plain.T)
    whitening = np.linalg.solve(root, by_stiffness)
    upright, frame, basis = start.upright, start.frame, alpha**2 * vti_voigt(np.eye(5))
    for _ in range(50):
        ways = rotate(np.concatenate([basis, _turning_rates(upright)[:2]]), frame)
        miss = (voigt - rotate(upright, frame))[UPPER]
        step = np.linalg.lstsq(whitening @ ways[:, *UPPER].T, whitening @ miss, rcond=1e-8)[0]
        step /= max(1, 10 * np.abs(step).max())
        upright = upright + np.tensordot(step[:5], basis, 1)
        frame = frame @ turning(np.append(step[5:], 0))
        if np.abs(step).max() < 1e-10:
            break
    if len(errors) < len(NAMES):
        upright = complete_from_p(upright, best_isotropic(voigt)[1])
    distance = np.linalg.norm(_vector(voigt - rotate(upright, frame))) / np.linalg.norm(
        _vector(voigt)
    )
    return start if Stiffness(upright).instability() else Nearest(upright, frame, float(distance))


def _ordered_axes(voigt: Floats, frame: Floats) -> Floats:
    """The same three axes in the order that `Nearest` gives for an orthorhombic medium."""
    third = int(np.argmax(np.abs(frame[2])))
    along = np.diag(rotate(voigt, frame.T))
    first = max((axis for axis in range(3) if axis != third), key=lambda axis: along[axis])
    return np.column_stack(
        [frame[:, first], np.cross(frame[:, third], frame[:, first]), frame[:, third]]
    )


def turning(angles: Floats) -> Floats:
    """Rotations (..., 3, 3) by `angles` (..., 3), radians about x, y and z while they are small."""
    half = np.cross(np.eye(3), angles[..., None, :] / 2)
    return np.linalg.solve(np.eye(3) - half, np.eye(3) + half).astype(float)


def _turning_rates(voigt: Floats) -> Floats:
    """∂voigt per radian as the medium turns about x, y and z, (..., 3, 6, 6)."""
    spins, still = np.cross(np.eye(3), np.eye(3)[:, None]), np.eye(3)
    half = (bond_matrix(spins, still) + bond_matrix(still, spins)) @ voigt[..., None, :, :]
    return half + np.swapaxes(half, -1, -2)


def _vector(voigt: Floats) -> Floats:
    """21 numbers with the norm of the tensor."""
    vector: Floats = voigt[..., UPPER[0], UPPER[1]] * _WEIGHTS
    return vector


@cache
def _off_class(symmetry: Symmetry) -> Floats:
    """The projector on what an upright medium of the class lacks."""
    rows, columns = UPPER
    members = {
        "isotropic": np.array([isotropic_voigt(1, 0), isotropic_voigt(0, 1)]),
        "ti": vti_voigt(np.eye(5)),
        "orthorhombic": from_upper(np.eye(21)[(columns < 3) | (rows == columns)]),
    }
    basis = _vector(members[symmetry])
    return np.eye(21) - basis.T @ np.linalg.solve(basis @ basis.T, basis)


def _distance(voigt: Floats, frames: Floats, symmetry: Symmetry) -> Floats:
    excess = _vector(rotate(voigt, np.swapaxes(frames, -1, -2))) @ _off_class(symmetry)
    distance: Floats = np.linalg.norm(excess, axis=-1) / np.linalg.norm(_vector(voigt))
    return distance


@cache
def _trial_frames(symmetry: Symmetry) -> Floats:
    """Frames about 10° apart. One of three orthorhombic axes is within 55° of the vertical."""
    count, lowest, spins = (200, 0.0, 1) if symmetry == "ti" else (90, 0.55, 8)
    tilts = np.degrees(np.arccos(np.linspace(1, lowest, count)))
    golden_angle = 180 * (3 - math.sqrt(5))
    axes = np.array([axis_rotation(tilt, golden_angle * k) for k, tilt in enumerate(tilts)])
    about_axis = np.array([axis_rotation(0, 90 * k / spins) for k in range(spins)])
    return (axes[:, None] @ about_axis).reshape(-1, 3, 3)


def _refined(voigt: Floats, frames: Floats, symmetry: Symmetry) -> Floats:
    """Newton's method on the squared distance, from all frames at once, with bounded steps."""
    off = _off_class(symmetry)
    scaled = voigt / np.abs(voigt).max()
    for _ in range(40):
        turned = rotate(scaled, np.swapaxes(frames, 1, 2))
        rates = _turning_rates(turned)
        excess, slopes = _vector(turned) @ off, _vector(rates) @ off
        bend = np.einsum("nijk,nk->nij", _vector(_turning_rates(rates)), excess)
        hessian = slopes @ np.swapaxes(slopes, 1, 2) + (bend + np.swapaxes(bend, 1, 2)) / 2
        curvatures, ways = np.linalg.eigh(hessian)
        pull = np.einsum("nik,nk,nij->nj", slopes, excess, ways)
        floor = 1e-6 * np.abs(curvatures).max(axis=1, keepdims=True) + 1e-30
        step = np.einsum("nij,nj->ni", ways, pull / np.maximum(np.abs(curvatures), floor))
        frames = frames @ turning(np.clip(step, -0.15, 0.15))
        if np.abs(step).max() < 1e-9:
            break
    return frames
