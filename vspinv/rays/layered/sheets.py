"""The sheets of each layer's slowness surface, in three dimensions.

A sheet is where an eigenvalue G(s) of the Christoffel matrix a_ijkl s_j s_l is 1. Vectors have
their components first, (3, ...), so that each component is contiguous.
"""

from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.media.voigt import to_tensor
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.paths import FAST, SH, SLOW, SV, P


class SheetShape(NamedTuple):
    """G, half its gradient and half its Hessian.

    On the sheet `velocity` is the ray velocity. G is homogeneous of degree 2, so
    sᵀ `metric` s = 1 is the quadric that fits the sheet best at s.
    """

    value: Floats
    velocity: Floats
    metric: Floats


def shape(
    layers: LayerArrays, layer: Ints, sheet: int, slowness: Floats, needed: Bools
) -> SheetShape:
    """The shape of a sheet in several layers, at slownesses (3, layers, n).

    Where it is not `needed` (layers, n) it is finite but may mean nothing.
    """
    if layers.is_ti[layer].any() or not needed.all():
        result = _ti_shape(layers.moduli[layer], layers.axis[layer], sheet, slowness)
    else:
        result = SheetShape(*(np.empty(first + needed.shape) for first in ((), (3,), (3, 3))))
    for place in (~layers.is_ti[layer]).nonzero()[0]:
        rays, voigt = needed[place].nonzero()[0], layers.media[layer[place]].voigt
        general = general_shape(voigt, sheet, slowness[:, place, rays])
        for whole, part in zip(result, general, strict=True):
            whole[..., place, rays] = part
    return result


def velocity(layers: LayerArrays, layer: int, sheet: int, slowness: Floats) -> Floats:
    """`SheetShape.velocity` alone, in one layer, at slownesses (3, n)."""
    if not layers.is_ti[layer]:
        return general_velocity(layers.media[layer].voigt, sheet, slowness)
    along = layers.axis[layer] @ slowness
    axial = layers.axis[layer][:, None] * along
    _, by_radial, by_axial, _ = _ti_terms(layers.moduli[layer], sheet, slowness - axial, along)
    speed: Floats = by_radial * slowness + (by_axial - by_radial) * axial
    return speed


def polarisation(
    layers: LayerArrays, layer: int, sheet: int, slowness: Floats, heading: Floats
) -> Floats:
    """Unit vectors (3, n) of either sign.

    Along a TI axis, SV is taken to lie in the plane of the axis and the horizontal `heading`.
    """
    if not layers.is_ti[layer]:
        return _general_polarisation(layers.media[layer].voigt, sheet, slowness)
    a11, a13, a33, a44, _ = moduli = layers.moduli[layer]
    axis = layers.axis[layer]
    along = axis @ slowness
    radial, outward = slowness - axis[:, None] * along, outward_from(axis, slowness, heading)
    across = dot(radial, outward)
    split = (a33 - a44) * along**2 - (a11 - a44) * across**2
    angle = np.arctan2(2 * (a13 + a44) * across * along, split) / 2
    angle += 0 if sheet == P else np.pi / 2
    in_plane: Floats = outward * np.sin(angle) + axis[:, None] * np.cos(angle)
    if sheet in (P, SV):
        return in_plane
    sideways: Floats = np.cross(axis, outward, axisb=0, axisc=0)
    if sheet == SH:
        return sideways
    sv, sh = (_ti_terms(moduli, each, radial, along)[0] for each in (SV, SH))
    return np.where((sv > sh) == (sheet == FAST), in_plane, sideways)


def outward_from(axis: Floats, vectors: Floats, heading: Floats) -> Floats:
    """Unit vectors from the axis toward `vectors` (3, n), or toward `heading` from those on it."""
    along = axis @ vectors
    radial = vectors - axis[:, None] * along
    spare = np.vstack([heading, np.full_like(heading[0], 1e-6)])
    spare -= axis[:, None] * (axis @ spare)
    return unit(np.where(dot(radial, radial) > 1e-22 * along * along, radial, spare))


def dot(one: Floats, other: Floats) -> Floats:
    product: Floats = np.einsum("i...,i...->...", one, other)
    return product


def apply(matrices: Floats, vectors: Floats) -> Floats:
    product: Floats = np.einsum("ij...,j...->i...", matrices, vectors)
    return product


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))


def normal_plane(vectors: Floats) -> Floats:
    """(2, 3, n): two unit vectors normal to each other and to each of the unit `vectors`."""
    x, y, z = vectors
    sign = np.copysign(1, z)
    scale = -1 / (sign + z)
    return np.array(
        [
            [1 + sign * x * x * scale, sign * x * y * scale, -sign * x],
            [x * y * scale, sign + y * y * scale, -y],
        ]
    )


def is_sh(layers: LayerArrays, layer: int, slowness: Floats) -> Bools:
    """Whether each shear slowness (3, n) in a TI layer lies nearer the SH sheet than the SV."""
    along = layers.axis[layer] @ slowness
    radial = slowness - layers.axis[layer][:, None] * along
    sv, sh = (_ti_terms(layers.moduli[layer], each, radial, along)[0] for each in (SV, SH))
    return np.asarray(np.abs(sh - 1) < np.abs(sv - 1))


def _ti_shape(moduli: Floats, axes: Floats, sheet: int, slowness: Floats) -> SheetShape:
    axis = axes.T[:, :, None]
    along = dot(axis, slowness)
    axial = axis * along
    radial = slowness - axial
    value, by_radial, by_axial, bend = _ti_terms(moduli.T[:, :, None], sheet, radial, along)
    # G is homogeneous of degree 1 in the two squares, so its Hessian in them has rank one.
    twist = along * along * radial - dot(radial, radial) * axial
    metric = (2 * bend * twist) * twist[:, None]
    metric += (axis * axis[:, None]) * (by_axial - by_radial)
    for index in range(3):
        metric[index, index] += by_radial
    return SheetShape(value, by_radial * radial + by_axial * axial, metric)


def _ti_terms(moduli: Floats, sheet: int, radial: Floats, along: Floats) -> Floats:
    """G, ∂G/∂ρ, ∂G/∂ζ and (∂²G/∂ρ²)/ζ², where ρ and ζ are the squares across and along the axis.

    G is the phase velocity squared times s², from Li (2002) section 2.3.
    """
    if sheet in (FAST, SLOW):
        sv, sh = (_ti_terms(moduli, each, radial, along) for each in (SV, SH))
        return np.where((sv[0] > sh[0]) == (sheet == FAST), sv, sh)
    a11, a13, a33, a44, a66 = moduli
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


def _eigen(voigt: Floats, slowness: Floats) -> tuple[Floats, Floats]:
    """Eigenvalues (3, n) of the Christoffel matrix in rising order, and their vectors (3, 3, n).

    In closed form, which is ten times quicker than LAPACK on such small matrices. P stands well
    apart, so it comes from the cubic; one rotation then parts the shear waves, however close.
    """
    matrix = _paired(voigt, slowness * slowness[:, None])
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = matrix
    mean, excess = _largest_root(matrix)
    xx, yy, zz = xx - mean - excess, yy - mean - excess, zz - mean - excess
    # Every column of the adjugate of Γ − G is along the polarisation. Take the longest.
    ax, ay, az = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
    bx, by, bz = xy * xz - xx * yz, xy * yz - yy * xz, xz * yz - zz * xy
    column = np.where(ax > ay, np.array([ax, bz, by]), np.array([bz, ay, bx]))
    first = unit(np.where(az > np.maximum(ax, ay), np.array([by, bx, az]), column))
    one, other = normal_plane(first)
    pulled, middle = apply(matrix, one), mean - excess / 2
    split, coupling = dot(pulled, one) - middle, dot(pulled, other)
    angle, gap = np.arctan2(coupling, split) / 2, np.sqrt(split * split + coupling * coupling)
    cos, sin = np.cos(angle), np.sin(angle)
    vectors = np.array([other * cos - one * sin, one * cos + other * sin, first])
    return np.array([middle - gap, middle + gap, mean + excess]), vectors


def _largest_root(matrix: Floats) -> tuple[Floats, Floats]:
    """The mean eigenvalue of symmetric matrices (3, 3, n), and the excess of the largest."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = matrix
    mean = (xx + yy + zz) / 3
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    radius = np.sqrt((xx * xx + yy * yy + zz * zz) / 6 + (xy * xy + xz * xz + yz * yz) / 3)
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - 2 * xz * yz) - xz * xz * yy
    cosine = np.clip(determinant / (2 * radius * radius * radius), -1, 1)
    return mean, 2 * radius * np.cos(np.arccos(cosine) / 3)


def largest_eigenvalue(voigt: Floats, slowness: Floats) -> Floats:
    """G of the P wave, at slownesses (3, n)."""
    mean, excess = _largest_root(_paired(voigt, slowness * slowness[:, None]))
    return mean + excess


def general_velocity(voigt: Floats, sheet: int, slowness: Floats) -> Floats:
    """`SheetShape.velocity` in a medium of any symmetry."""
    own = _general_polarisation(voigt, sheet, slowness)
    return apply(_paired(voigt, own * own[:, None]), slowness)


def _general_polarisation(voigt: Floats, sheet: int, slowness: Floats) -> Floats:
    vectors: Floats = _eigen(voigt, slowness)[1][_RANK[sheet]]
    return vectors


def _paired(voigt: Floats, dyads: Floats) -> Floats:
    """a_ijkl d_jl for dyads (3, 3, n)."""
    by_pair = to_tensor(voigt).transpose(0, 2, 1, 3).reshape(9, 9)
    return (by_pair @ dyads.reshape(9, -1)).reshape(dyads.shape)


def general_shape(voigt: Floats, sheet: int, slowness: Floats) -> SheetShape:
    """By perturbation of the eigenvalue, to second order."""
    values, vectors = _eigen(voigt, slowness)
    rank = _RANK[sheet]
    own = vectors[rank]
    metric = _paired(voigt, own * own[:, None])
    velocity = apply(metric, slowness)
    for other in sorted({0, 1, 2} - {rank}):
        mixed = own * vectors[other][:, None]
        coupling = apply(_paired(voigt, mixed + mixed.swapaxes(0, 1)), slowness)
        gap = values[rank] - values[other]
        metric += coupling * (coupling / np.where(gap, gap, np.inf))[:, None]
    return SheetShape(dot(velocity, slowness), velocity, metric)
