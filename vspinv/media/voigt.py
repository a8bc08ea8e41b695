"""Density-normalised stiffness (m²/s²) as a 6 × 6 Voigt matrix and as a tensor of rank four."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats

VOIGT_INDEX = np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])
FIRST = np.array([0, 1, 2, 1, 0, 0])
SECOND = np.array([0, 1, 2, 2, 2, 1])
UPPER = np.triu_indices(6)


@dataclass(frozen=True, eq=False)
class Stiffness:
    """A medium of any symmetry.

    voigt: (6, 6) stiffness over density in m²/s². Indices 1, 2 and 3 are east, north and down.

    >>> medium = vspinv.Stiffness(vspinv.Thomsen(3000, 1500).voigt)
    >>> np.sqrt(medium.voigt.diagonal())
    array([3000., 3000., 3000., 1500., 1500., 1500.])
    """

    voigt: Floats

    def instability(self) -> str | None:
        """The stability condition that the medium breaks, if any."""
        if not np.isfinite(self.voigt).all() or np.linalg.eigvalsh(self.voigt)[0] <= 0:
            return "the stiffness matrix must be positive definite"
        return None


def to_tensor(voigt: Floats) -> Floats:
    """(..., 6, 6) to (..., 3, 3, 3, 3)."""
    return voigt[..., VOIGT_INDEX[:, :, None, None], VOIGT_INDEX]


def to_voigt(tensor: Floats) -> Floats:
    """(..., 3, 3, 3, 3) to (..., 6, 6)."""
    return tensor[..., FIRST[:, None], SECOND[:, None], FIRST, SECOND]


def from_upper(values: Floats) -> Floats:
    """Symmetric (..., 6, 6) matrices from the 21 values a11, a12, ... a66."""
    voigt = np.zeros((*values.shape[:-1], 6, 6))
    voigt[..., UPPER[0], UPPER[1]] = values
    voigt[..., UPPER[1], UPPER[0]] = values
    return voigt


def bond_matrix(left: Floats, right: Floats) -> Floats:
    """Bond's 6 × 6 matrix of a rotation R is `bond_matrix(R, R)`.

    It is linear in each argument, which gives its derivative by the product rule.
    """
    rows_i, rows_j = FIRST[:, None], SECOND[:, None]
    direct = left[..., rows_i, FIRST] * right[..., rows_j, SECOND]
    crossed = left[..., rows_i, SECOND] * right[..., rows_j, FIRST]
    bond: Floats = direct + crossed * (FIRST != SECOND)
    return bond


def rotate(voigt: Floats, rotation: Floats) -> Floats:
    """The medium turned so that its direction v comes to lie along `rotation @ v`."""
    bond = bond_matrix(rotation, rotation)
    return bond @ voigt @ np.swapaxes(bond, -1, -2)
