"""The sheets of each layer's slowness surface, in three dimensions.

A sheet is where an eigenvalue G(s) of the Christoffel matrix a_ijkl s_j s_l is 1. Vectors have
their components first, (3, ...), so that each component is contiguous.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats
from vspinv.media.voigt import to_tensor
from vspinv.rays.layers import Layers
from vspinv.rays.paths import FAST, SH, SLOW, SV, P


class Shape(NamedTuple):
    """G, half its gradient and half its Hessian.

    On the sheet `velocity` is the ray velocity. G is homogeneous of degree 2, so
    sᵀ `metric` s = 1 is the quadric that fits the sheet best at s.
    """

    value: Floats
    velocity: Floats
    metric: Floats


def shape(layers: Layers, layer: int, sheet: int, slowness: Floats) -> Shape:
    """The shape of a sheet at slownesses (3, n)."""
    if not layers.is_ti[layer]:
        return _general_shape(to_tensor(layers.media[layer].voigt), sheet, slowness)
    axis = layers.axis[layer]
    along = axis @ slowness
    axial = axis[:, None] * along
    radial = slowness - axial
    value, by_radial, by_axial, bend = _ti_terms(layers.moduli[layer], sheet, radial, along)
    # G is homogeneous of degree 1 in the two squares, so its Hessian in them has rank one.
    twist = along * along * radial - dot(radial, radial) * axial
    metric = 2 * bend * twist * twist[:, None]
    metric += np.outer(axis, axis)[:, :, None] * (by_axial - by_radial)
    metric.reshape(9, -1)[::4] += by_radial
    return Shape(value, by_radial * radial + by_axial * axial, metric)


def polarisation(
    layers: Layers, layer: int, sheet: int, slowness: Floats, heading: Floats
) -> Floats:
    """Unit vectors (3, n) of either sign.

    Along a TI axis, SV is taken to lie in the plane of the axis and the horizontal `heading`.
    """
    if not layers.is_ti[layer]:
        tensor = to_tensor(layers.media[layer].voigt)
        return _eigen(tensor, slowness)[1][_RANK[sheet]]
    a11, a13, a33, a44, _ = moduli = layers.moduli[layer]
    axis = layers.axis[layer]
    along = axis @ slowness
    radial = slowness - axis[:, None] * along
    across = np.sqrt(dot(radial, radial))
    spare = np.stack([heading[0], heading[1], np.full_like(along, 1e-6)])
    spare -= axis[:, None] * (axis @ spare)
    outward = unit(np.where(across > 1e-9 * np.abs(along), radial, spare))
    split = (a33 - a44) * along**2 - (a11 - a44) * across**2
    angle = np.arctan2(2 * (a13 + a44) * across * along, split) / 2
    if sheet == P:
        return outward * np.sin(angle) + axis[:, None] * np.cos(angle)
    in_plane = outward * np.cos(angle) - axis[:, None] * np.sin(angle)
    if sheet == SV:
        return in_plane
    sideways: Floats = np.cross(axis, outward, axisb=0, axisc=0)
    if sheet == SH:
        return sideways
    sv, sh = (_ti_terms(moduli, each, radial, along)[0] for each in (SV, SH))
    return np.where((sv > sh) == (sheet == FAST), in_plane, sideways)


def dot(one: Floats, other: Floats) -> Floats:
    product: Floats = np.einsum("i...,i...->...", one, other)
    return product


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))


def _ti_terms(moduli: Floats, sheet: int, radial: Floats, along: Floats) -> Floats:
    """G, ∂G/∂ρ, ∂G/∂ζ and (∂²G/∂ρ²)/ζ², where ρ and ζ are the squares across and along the axis.

    G is the phase velocity squared times s², from Li (2002) section 2.3.
    """
    if sheet in (FAST, SLOW):
        sv, sh = (_ti_terms(moduli, each, radial, along) for each in (SV, SH))
        return np.where((sv[0] > sh[0]) == (sheet == FAST), sv, sh)
    a11, a13, a33, a44, a66 = moduli.tolist()
    rho, zeta = dot(radial, radial), along * along
    if sheet == SH:
        ones = np.ones_like(rho)
        return np.array([a66 * rho + a44 * zeta, a66 * ones, a44 * ones, 0 * ones])
    wide, tall, coupling = a11 - a44, a33 - a44, (a13 + a44) ** 2
    split = wide * rho - tall * zeta
    inverse = (1 if sheet == P else -1) / np.sqrt(split * split + 4 * coupling * rho * zeta)
    by_radial = (a11 + a44) / 2 + (wide / 2 * split + coupling * zeta) * inverse
    by_axial = (a33 + a44) / 2 + (coupling * rho - tall / 2 * split) * inverse
    bend = 2 * coupling * (wide * tall - coupling) * inverse * inverse * inverse
    return np.array([by_radial * rho + by_axial * zeta, by_radial, by_axial, bend])


_RANK = {SLOW: 0, FAST: 1, P: 2}


def _eigen(tensor: Floats, slowness: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues (3, n) in rising order, and their vectors (3, 3, n)."""
    pairs = np.nan_to_num(slowness * slowness[:, None], posinf=0, neginf=0).reshape(9, -1)
    matrix = pairs.T @ tensor.transpose(1, 3, 0, 2).reshape(9, 9)
    values, vectors = np.linalg.eigh(matrix.reshape(-1, 3, 3))
    return values.T, np.ascontiguousarray(vectors.T)


def _general_shape(tensor: Floats, sheet: int, slowness: Floats) -> Shape:
    """By perturbation of the eigenvalue, to second order."""
    values, vectors = _eigen(tensor, slowness)
    rank = _RANK[sheet]
    own, paired = vectors[rank], tensor.transpose(1, 3, 0, 2).reshape(9, 9)
    metric = (paired @ (own * own[:, None]).reshape(9, -1)).reshape(3, 3, -1)
    velocity = np.einsum("ijn,jn->in", metric, slowness)
    for other in {0, 1, 2} - {rank}:
        mixed = own * vectors[other][:, None]
        mixed = (paired @ (mixed + mixed.swapaxes(0, 1)).reshape(9, -1)).reshape(3, 3, -1)
        coupling = np.einsum("ijn,jn->in", mixed, slowness)
        metric += coupling * (coupling / (values[rank] - values[other]))[:, None]
    return Shape(dot(velocity, slowness), velocity, metric)
