"""The P wavefront of any medium as a polynomial, which is far quicker to evaluate than to solve.

The time F(d) along a chord d is homogeneous of degree 1, so Q = Fᵏ is homogeneous of degree k. It
is fitted by a polynomial, exactly so for an ellipsoid, and by Euler's theorem the Hessian of Q
gives its gradient and value too.
"""

from functools import cache

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.bedding import dot
from vspinv.rays.layered.paths import P
from vspinv.rays.layered.sheets import general_velocity

_DEGREE = 8
_PAIRS = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


class Polynomial:
    """Fitted to the stiffness `voigt` (6, 6) in m²/s².

    error: the largest relative error of a slowness vector, at the directions of the fit.
    """

    def __init__(self, voigt: Floats) -> None:
        normals, weight = _quadrature()
        self._scale = 1 / np.sqrt(voigt[2, 2])
        velocity = general_velocity(voigt * self._scale**2, P, normals)
        phase = np.sqrt(dot(velocity, normals))
        velocity /= phase
        # Q is 1 at every ray velocity.
        terms = _monomials(velocity, _DEGREE)
        weighted = terms * weight
        coefficients = np.linalg.solve(weighted @ terms.T, weighted.sum(axis=1))
        self._to_hessian = _second_derivatives() @ coefficients
        miss = self.at(velocity)[1] / self._scale * phase - normals
        self.error = float(np.sqrt(dot(miss, miss).max()))

    def at(self, chord: Floats) -> tuple[Floats, Floats, Floats]:
        """F in seconds, its gradient and its Hessian (3, 3, n), for chords (3, n) in metres."""
        hessian = (self._to_hessian @ _monomials(chord, _DEGREE - 2))[_PAIRS]
        gradient = np.einsum("ijn,jn->in", hessian, chord)
        # Q, but for the factor k (k − 1).
        inverse = 1 / dot(gradient, chord)
        time = self._scale * (inverse * (_DEGREE * (_DEGREE - 1))) ** (-1 / _DEGREE)
        gradient *= inverse
        hessian *= inverse
        hessian -= gradient[:, None] * gradient
        hessian *= (_DEGREE - 1) * time
        return time, gradient * time, hessian


def _monomials(vectors: Floats, degree: int) -> Floats:
    """(terms, n): every product of `degree` components, in the order of `_exponents`."""
    x, y, z = terms = vectors
    for order in range(2, degree + 1):
        lower, terms = terms, np.empty((len(terms) + order + 1, len(x)))
        np.multiply(lower, x, out=terms[: len(lower)])
        np.multiply(lower[-order:], y, out=terms[len(lower) : -1])
        np.multiply(lower[-1], z, out=terms[-1])
    return terms


def _exponents(degree: int) -> list[tuple[int, int, int]]:
    return [(degree - rest, rest - z, z) for rest in range(degree + 1) for z in range(rest + 1)]


@cache
def _second_derivatives() -> Floats:
    """(6, lower terms, terms): from a polynomial's coefficients to those of its Hessian."""
    lower, upper = _exponents(_DEGREE - 2), _exponents(_DEGREE)
    matrix = np.zeros((6, len(lower), len(upper)))
    for pair, axes in enumerate(zip(*np.triu_indices(3), strict=True)):
        for row, exponents in enumerate(lower):
            raised, factor = list(exponents), 1
            for axis in axes:
                raised[axis] += 1
                factor *= raised[axis]
            matrix[pair, row, upper.index((raised[0], raised[1], raised[2]))] = factor
    return matrix


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Unit vectors (3, n) over a hemisphere, and Gauss's weights, which favour no direction."""
    cosine, weight = (each[_DEGREE:] for each in np.polynomial.legendre.leggauss(2 * _DEGREE))
    azimuth = np.linspace(0, 2 * np.pi, 3 * _DEGREE, endpoint=False)[:, None]
    sine = np.sqrt(1 - cosine**2)
    normals = np.broadcast_arrays(sine * np.cos(azimuth), sine * np.sin(azimuth), cosine)
    return np.reshape(normals, (3, -1)), np.tile(weight, len(azimuth))
