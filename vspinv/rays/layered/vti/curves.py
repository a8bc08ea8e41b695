"""Vertical slowness q against horizontal slowness p in VTI layers, in closed form.

With P = p² and Q = q², the P and SV waves satisfy A Q² − B(P) Q + C(P) = 0 (the Christoffel
determinant; Li 2002, section 2.3) and SH is an ellipse. A layer carries a wave up to its `limit`
of P, where the ray is horizontal.

A ray is named by its tangent u: P = floor + (ceiling − floor) u²/(1 + u²), where the ceiling is
the least limit on its path. Offset is then nearly linear in u, and the gap, limit − P, is known
to full precision however closely the ray grazes. All else is written in terms of that gap.

The floor is 0, except on the inner fold of an SV curve that bulges past its horizontal slowness
(its `edge`). There the ray goes down while the wavefront leans up, in every bulging layer whose
edge is at or below the floor.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Rows
from vspinv.rays.layered.layers import LayerArrays
from vspinv.rays.layered.paths import SH, SV

_ANY_SOLID = (4.0, 2.0, 4.0, 1.0, 1.0)


class Span(NamedTuple):
    """The floor and ceiling of P on each path, s²/m²."""

    floor: Floats
    ceiling: Floats

    def take(self, rows: Rows) -> "Span":
        return Span(self.floor[rows], self.ceiling[rows])

    def slowness(self, tangent: Floats) -> tuple[Floats, Floats]:
        """p and dp/du."""
        width, cosine2 = self.ceiling - self.floor, 1 / (1 + tangent * tangent)
        if not self.floor.any():
            scale = np.sqrt(width * cosine2)
            return scale * tangent, scale * cosine2
        p = np.sqrt(self.floor + width * tangent * tangent * cosine2)
        return p, width * tangent * cosine2 * cosine2 / np.where(p, p, np.inf)


class Vertical(NamedTuple):
    """q of the wave whose energy goes down, dQ/dP and d²Q/dP², each (layers, rays)."""

    q: Floats
    slope: Floats
    bend: Floats | float


class Curves:
    """One wave's slowness curves in all layers. This base class is for ellipses."""

    def __init__(self, limit: Floats, vertical_modulus: Floats) -> None:
        self.limit = self.edge = limit
        self.may_fold: Bools = np.zeros(len(limit), bool)
        self._slope = -1 / (limit * vertical_modulus)[:, None]

    def at(self, layers: slice, crossed: Floats, span: Span, tangent: Floats) -> Vertical:
        """Finite but meaningless in the layers where the thickness `crossed` is 0."""
        gap = self._gap(layers, span, tangent)
        gap *= -self._slope[layers]
        return Vertical(np.sqrt(gap, out=gap), self._slope[layers], 0.0)

    def _gap(self, layers: slice, span: Span, tangent: Floats) -> Floats:
        limit = self.limit[layers, None]
        top: Floats = np.minimum(span.ceiling, limit)
        gap = limit - top
        top *= 1 / (1 + tangent * tangent)
        gap += top
        return gap


class _Quadratic(Curves):
    """What P and SV share. B, C and the discriminant D are polynomials in the gap."""

    def __init__(self, moduli: Floats, limit: Floats) -> None:
        a11, a13, a33, a44, _ = moduli.T
        super().__init__(limit, a33)
        a, b1, c2 = a33 * a44, a11 * a33 + a44**2 - (a13 + a44) ** 2, a11 * a44
        b0, c1 = a33 + a44 - b1 * limit, a11 + a44 - 2 * c2 * limit
        d1, d2 = 2 * b0 * b1 - 4 * a * c1, b1**2 - 4 * a * c2
        self._terms = np.array([a, b0, b1, c1, c2, b0**2, d1, d2])[:, :, None]

    def _vertical(self, layers: slice, gap: Floats, square: Floats, root: Floats) -> Vertical:
        """By implicit differentiation, from Q and root = B − 2AQ = ±√D."""
        a, _, b1, c1, c2, *_ = self._terms[:, layers]
        slope = b1 * square
        slope -= c1
        slope -= 2 * c2 * gap
        slope /= root
        bend = 2 * a * slope
        bend += 2 * b1
        bend *= slope
        bend += 2 * c2
        bend /= root
        return Vertical(np.sqrt(square, out=square), slope, bend)


class _PCurves(_Quadratic):
    def at(self, layers: slice, crossed: Floats, span: Span, tangent: Floats) -> Vertical:
        _, b0, b1, c1, c2, d0, d1, d2 = self._terms[:, layers]
        gap = self._gap(layers, span, tangent)
        root = _polynomial(gap, d2, d1, d0)
        np.sqrt(np.abs(root, out=root), out=root)
        # The smaller root, in the form that holds in water and loses no digits at grazing.
        square, below = _polynomial(gap, 2 * c2, 2 * c1), _polynomial(gap, b1, b0)
        below += root
        square *= gap
        square /= below
        return self._vertical(layers, gap, square, root)


class _SvCurves(_Quadratic):
    def __init__(self, moduli: Floats) -> None:
        edge = 1 / np.minimum(moduli[:, 0], moduli[:, 3])
        _, b0, _, _, _, d0, d1, d2 = _Quadratic(moduli, edge)._terms[:, :, 0]
        bulges = b0 > 0
        # A bulge ends where the two roots meet: at the first zero of D past the edge.
        reach = 2 * d0 / np.where(bulges, d1 + np.sqrt(np.abs(d1**2 - 4 * d0 * d2)), np.inf)
        super().__init__(moduli, edge + reach)
        self._terms[5, bulges] = 0
        self.edge = edge
        self._p_limit = 1 / np.maximum(moduli[:, 0], moduli[:, 3])
        self.may_fold = bulges | self._nearly_concave()

    def at(self, layers: slice, crossed: Floats, span: Span, tangent: Floats) -> Vertical:
        a, b0, b1, _, c2, d0, d1, d2 = self._terms[:, layers]
        limit, edge = self.limit[layers, None], self.edge[layers, None]
        top, floor = np.minimum(span.ceiling, limit), span.floor * (crossed > 0)
        share = (top - floor) / (1 + tangent * tangent)
        gap = limit - top + share
        past_edge = np.where(limit > edge, floor - edge + share * (tangent * tangent), -gap)
        c = c2 * past_edge * (past_edge + (edge - self._p_limit[layers, None]))
        b, root = b0 + b1 * gap, np.sqrt(np.abs((d2 * gap + d1) * gap + d0))
        half_sum, inner = (b + np.copysign(root, b)) / 2, floor >= edge
        square = np.where(inner | (b < 0), c / half_sum, half_sum / a)
        q, slope, bend = self._vertical(layers, gap, square, np.where(inner, root, -root))
        return Vertical(np.where(inner, -q, q), slope, bend)

    def _nearly_concave(self) -> Bools:
        """Layers in which dx/dp, against that of an isotropic layer, comes near 0 somewhere."""
        tangent = np.tan(np.linspace(0, 1.56, 48))
        span = Span(np.zeros(1), self.limit[:, None])
        q, slope, bend = self.at(slice(None), np.ones(1), span, tangent)
        square = span.slowness(tangent)[0] ** 2
        spread = (square * ((slope / q) ** 2 - 2 * bend) - slope) / (1 + square / q**2)
        nearly: Bools = spread.min(axis=1) < 0.1
        return nearly


def _polynomial(x: Floats, highest: Floats, *others: Floats) -> Floats:
    """Horner's rule, in place: fresh temporaries take a third of a shot's time."""
    total = highest * x
    total += others[0]
    for coefficient in others[1:]:
        total *= x
        total += coefficient
    return total


@lru_cache(maxsize=6)
def curves_of(layers: LayerArrays, sheet: int) -> Curves:
    """The curves of P, SV or SH, taking every layer's axis as vertical."""
    moduli = layers.moduli
    if sheet in (SV, SH):
        moduli = np.where(layers.is_fluid[:, None], _ANY_SOLID, moduli)
    a11, a13, a33, a44, a66 = moduli.T
    if sheet == SH:
        return Curves(1 / a66, a44)
    elliptical = (np.abs((a11 - a44) * (a33 - a44) - (a13 + a44) ** 2) < 1e-14 * a33**2).all()
    if sheet == SV:
        return Curves(1 / a44, a44) if elliptical else _SvCurves(moduli)
    return Curves(1 / a11, a33) if elliptical else _PCurves(moduli, 1 / np.maximum(a11, a44))
