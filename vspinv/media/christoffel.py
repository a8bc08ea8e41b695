"""Exact plane waves in a medium of any symmetry, from the Christoffel equation."""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import FIRST, SECOND, UPPER, to_tensor


class PlaneWaves(NamedTuple):
    """A row a direction, then the waves P, S1 (fast) and S2 (slow), then x, y and z.

    Velocities are in m/s. P is polarised forward; the sign of an S polarisation is arbitrary.
    """

    phase_velocity: Floats
    polarisation: Floats
    ray_velocity: Floats


def christoffel_matrix(voigt: Floats, vectors: Floats) -> Floats:
    """Γ_ik = a_ijkl v_j v_l for vectors (..., 3), as (..., 3, 3)."""
    pairs = (vectors[..., :, None] * vectors[..., None, :]).reshape(-1, 9)
    by_pair = to_tensor(voigt).transpose(1, 3, 0, 2).reshape(9, 9)
    return (pairs @ by_pair).reshape(*vectors.shape, 3)


def plane_waves(voigt: Floats, directions: Floats) -> PlaneWaves:
    """The three waves whose fronts are normal to each of `directions` (n, 3), of any length.

    `voigt` is in m²/s². Squared phase velocities v² and polarisations g are the eigenvalues
    and eigenvectors of Γ(n), and the ray velocity is V_j = a_ijkl g_i g_k n_l / v. A wave that
    does not travel, such as S in a fluid, has velocities of 0.

    >>> shale = vspinv.Thomsen(3000, 1500, epsilon=0.22)
    >>> phase, polarisation, ray = vspinv.plane_waves(shale.voigt, np.eye(3))
    >>> phase[:, 0].round(), polarisation.shape, ray.shape
    (array([3600., 3600., 3000.]), (3, 3, 3), (3, 3, 3))
    """
    normals = directions / np.linalg.norm(directions, axis=-1, keepdims=True)
    return _waves(voigt, normals, _polarisations(voigt, normals))


def ti_plane_waves(medium: Thomsen, directions: Floats, across: Floats) -> PlaneWaves:
    """Like `plane_waves`, but in the order P, SV, SH, whichever shear wave is the faster.

    Along the axis any transverse motion will do, and SH takes that of `across` (n, 3).
    """
    normals = directions / np.linalg.norm(directions, axis=-1, keepdims=True)
    voigt = medium.voigt
    sh = np.cross(medium.axis, normals)
    sh = np.where(np.linalg.norm(sh, axis=1, keepdims=True) < 1e-9, across, sh)
    sh /= np.linalg.norm(sh, axis=1, keepdims=True)
    p = _polarisations(voigt, normals)[:, 0]
    return _waves(voigt, normals, np.stack([p, np.cross(sh, p), sh], axis=1))


def strain(first: Floats, second: Floats) -> Floats:
    """The symmetric product of two vectors (..., 3) as a Voigt strain (..., 6)."""
    direct = first[..., FIRST] * second[..., SECOND]
    crossed = first[..., SECOND] * second[..., FIRST]
    product: Floats = direct + crossed * (FIRST != SECOND)
    return product


def stiffness_weights(polarisation: Floats, vectors: Floats) -> Floats:
    """The weights (..., 21) of a11, a12, ... a66 in the sum a_ijkl g_i v_j g_k v_l."""
    product = strain(polarisation, vectors)
    rows, columns = UPPER
    weights: Floats = product[..., rows] * product[..., columns] * np.where(rows == columns, 1, 2)
    return weights


def _polarisations(voigt: Floats, normals: Floats) -> Floats:
    vectors: Floats = np.linalg.eigh(christoffel_matrix(voigt, normals))[1]
    polarisation = vectors.transpose(0, 2, 1)[:, ::-1].copy()
    polarisation[np.einsum("ni,ni->n", polarisation[:, 0], normals) < 0, 0] *= -1
    return polarisation


def _waves(voigt: Floats, normals: Floats, polarisation: Floats) -> PlaneWaves:
    flux = np.einsum("nwjl,nl->nwj", christoffel_matrix(voigt, polarisation), normals)
    squares = np.einsum("nwj,nj->nw", flux, normals)
    travels = squares > 1e-13 * squares[:, :1]
    phase = np.sqrt(np.where(travels, squares, 0))
    return PlaneWaves(phase, polarisation, flux / np.where(travels, phase, np.inf)[..., None])
