"""The symmetry of a stiffness: the nearest isotropic, TI and orthorhombic media to it.

Distance is the Frobenius norm of the difference of the rank-four tensors, over the norm of the
given one. In a frame of its own a symmetry class is a linear space, so the nearest member is a
projection, and only the frame has to be searched for.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Medium, Moduli, Thomsen, axis_angles, axis_rotation, vti_voigt
from vspinv.media.voigt import UPPER, Stiffness, bond_matrix, from_upper, rotate, to_tensor
from vspinv.media.weak import isotropic_voigt

Symmetry = Literal["isotropic", "ti", "orthorhombic"]

# How often each of a11, a12, ... a66 occurs among the 81 components.
_REPEATS = np.outer([1, 1, 1, 2, 2, 2], [1, 1, 1, 2, 2, 2]) * (2 - np.eye(6))
NORM_WEIGHTS = np.sqrt(_REPEATS[UPPER])
# A stiffness this close to a symmetry has it, and was rounded in a table.
EXACTLY = 1e-8
# Stiffnesses published to three or four digits lie this far from the symmetry that they had.
AS_PUBLISHED = 5e-4
# Distances that differ by less are equal, and the upright frame is then preferred.
_TIE = 1e-10
_STARTS = 24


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

    def orthorhombic(self) -> Orthorhombic | None:
        """A medium from `nearest_upright` in Tsvankin's notation, if that can describe it."""
        return Orthorhombic.from_voigt(self.voigt, self.fast_azimuth + 90)


def classify(medium: Medium, tolerance: float = EXACTLY) -> Medium:
    """A `Thomsen` medium if it is isotropic or TI about any axis; otherwise its `Stiffness`.

    medium: in any notation.
    tolerance: how far from TI it may lie, as a fraction of the norm of its stiffness.

    >>> tilted = Thomsen(3000, 1500, 0.2, 0.1, tilt=30, azimuth=70)
    >>> round(classify(Stiffness(tilted.voigt)).tilt, 6)
    30.0
    """
    if isinstance(medium, Thomsen):
        return medium
    voigt = medium.voigt
    # Each contraction of a TI tensor has a double eigenvalue, which spares most searches.
    gaps = np.diff(np.linalg.eigvalsh(_contractions(voigt))).min(axis=1)
    if gaps.max() <= 4 * tolerance * np.linalg.norm(_vector(voigt)):
        found = nearest(voigt, "ti")
        if found.distance <= tolerance and (rock := found.thomsen()):
            is_isotropic = max(abs(rock.epsilon), abs(rock.delta), abs(rock.gamma)) < EXACTLY
            return Thomsen(rock.vp0, rock.vs0) if is_isotropic else rock
    return Stiffness(voigt)


def nearest(voigt: Floats, symmetry: Symmetry) -> Nearest:
    """The medium of a symmetry class that is nearest to a stiffness, whatever its orientation.

    voigt: (6, 6), m²/s².
    symmetry: "isotropic", "ti" or "orthorhombic".

    >>> round(nearest(Thomsen(3000, 1500, 0.2, 0.1).voigt, "isotropic").distance, 3)
    0.165
    """
    frame = np.eye(3)
    if symmetry != "isotropic" and _distance(voigt, frame, symmetry) > EXACTLY:
        frames = _principal_frames(voigt)
        if _distance(voigt, frames, symmetry).min() > EXACTLY:
            frames = _searched(voigt, _trial_frames(symmetry), symmetry, np.eye(3))
        frame = _best(voigt, frames, symmetry)
    return _projected(voigt, frame, symmetry)


def nearest_thomsen(voigt: Floats) -> tuple[Thomsen | None, float]:
    """The nearest TI medium, if Thomsen's notation can describe it, and its distance."""
    found = nearest(voigt, "ti")
    rock = found.thomsen()
    # Rounded stiffnesses leave an upright or level axis a hair off, which would make it tilted.
    return rock and replace(rock, tilt=float(round(rock.tilt, 2))), found.distance


def nearest_upright(voigt: Floats) -> Nearest:
    """The orthorhombic medium with a horizontal symmetry plane that is nearest to `voigt`."""
    trials = np.array([axis_rotation(0, azimuth) for azimuth in range(0, 90, 15)])
    frames = _searched(voigt, trials, "orthorhombic", np.eye(3)[2:])
    return _projected(voigt, _best(voigt, frames, "orthorhombic"), "orthorhombic")


def _contractions(voigt: Floats) -> Floats:
    """a_ijkk and a_ikjk, (2, 3, 3)."""
    tensor = to_tensor(voigt)
    return np.array([np.einsum("ijkk", tensor), np.einsum("ikjk", tensor)])


def _principal_frames(voigt: Floats) -> Floats:
    """The eigenvectors of each contraction, with the odd one last: the axes of most exact media."""
    values, vectors = np.linalg.eigh(_contractions(voigt))
    odd_is_first = (values[:, 1] - values[:, 0] > values[:, 2] - values[:, 1])[:, None, None]
    frames = np.where(odd_is_first, vectors[:, :, ::-1], vectors)
    proper: Floats = frames * np.sign(np.linalg.det(frames))[:, None, None]
    return proper


def _best(voigt: Floats, frames: Floats, symmetry: Symmetry) -> Floats:
    frames = np.concatenate([np.eye(3)[None], frames])
    distances = _distance(voigt, frames, symmetry)
    best: Floats = frames[0 if distances[0] < distances.min() + _TIE else np.argmin(distances)]
    return best


def _projected(voigt: Floats, frame: Floats, symmetry: Symmetry) -> Nearest:
    if symmetry == "orthorhombic":
        frame = _ordered_axes(voigt, frame)
    turned = _vector(rotate(voigt, frame.T))
    upright = from_upper((turned - turned @ _off_class(symmetry)) / NORM_WEIGHTS)
    return Nearest(upright, frame, float(_distance(voigt, frame, symmetry)))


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
    vector: Floats = voigt[..., UPPER[0], UPPER[1]] * NORM_WEIGHTS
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


def _searched(voigt: Floats, trials: Floats, symmetry: Symmetry, hinges: Floats) -> Floats:
    """Newton's method on the squared distance, from the best trial frames at once.

    The frames turn about their own axes in the rows of `hinges`, by bounded steps.
    """
    frames = trials[np.argsort(_distance(voigt, trials, symmetry), kind="stable")[:_STARTS]]
    off = _off_class(symmetry)
    scaled = voigt / np.abs(voigt).max()
    for _ in range(40):
        turned = rotate(scaled, np.swapaxes(frames, 1, 2))
        rates = _turning_rates(turned)
        excess, slopes = _vector(turned) @ off, _vector(rates) @ off
        bend = np.einsum("nijk,nk->nij", _vector(_turning_rates(rates)), excess)
        hessian = slopes @ np.swapaxes(slopes, 1, 2) + (bend + np.swapaxes(bend, 1, 2)) / 2
        curvatures, ways = np.linalg.eigh(hinges @ hessian @ hinges.T)
        ways = hinges.T @ ways
        pull = np.einsum("nik,nk,nij->nj", slopes, excess, ways)
        floor = 1e-6 * np.abs(curvatures).max(axis=1, keepdims=True) + 1e-30
        step = np.einsum("nij,nj->ni", ways, pull / np.maximum(np.abs(curvatures), floor))
        frames = frames @ turning(np.clip(step, -0.15, 0.15))
        if np.abs(step).max() < 1e-9:
            break
    return frames
