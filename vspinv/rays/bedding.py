"""The rotation that tilts a level bed about its strike, until its normal is n.

With z the vertical and h = (n + z)/√(1 + n_z), it is R = (I − h hᵀ) diag(1, 1, −1). Vectors are
columns whose last row is depth, in two dimensions or three.
"""

import numpy as np

from vspinv.arrays import Floats


def dot(first: Floats, second: Floats) -> Floats:
    """The scalar products of columns."""
    product: Floats = first[0] * second[0]
    for row in range(1, len(first)):
        product += first[row] * second[row]
    return product


def tilted(normal: Floats, vectors: Floats) -> Floats:
    """R v: vectors of the level bed, once it has these unit normals."""
    flipped = vectors.copy()
    flipped[-1] *= -1
    mirror = _householder(normal)
    return flipped - mirror * dot(mirror, flipped)


def levelled(normal: Floats, vectors: Floats) -> Floats:
    """Rᵀ v, the inverse of `tilted`."""
    mirror = _householder(normal)
    result = vectors - mirror * dot(mirror, vectors)
    result[-1] *= -1
    return result


def tilted_matrices(normal: Floats, matrices: Floats) -> Floats:
    """R M Rᵀ for symmetric matrices (dimensions, dimensions, n)."""
    result, mirror = matrices.copy(), _householder(normal)
    result[-1, :-1] *= -1
    result[:-1, -1] *= -1
    image = np.array([dot(row, mirror) for row in result])
    image -= mirror * (dot(mirror, image) / 2)
    outer = mirror[:, None] * image
    result -= outer
    result -= outer.swapaxes(0, 1)
    return result


def _householder(normal: Floats) -> Floats:
    mirror = normal.copy()
    mirror[-1] += 1
    mirror /= np.sqrt(mirror[-1])
    return mirror
