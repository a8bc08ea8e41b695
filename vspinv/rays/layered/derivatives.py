"""What follows from a traced ray: exact derivatives of its time, and the wave at its receiver.

The time is stationary in the path, so a change δG in a layer's Christoffel eigenvalue, at fixed
slowness s, changes it by −δG/2 times the time spent there. With polarisation g,
δG = δa_ijkl g_i s_j g_k s_l.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.media.christoffel import stiffness_weights
from vspinv.media.thomsen import PARAMETERS, Thomsen
from vspinv.media.voigt import UPPER
from vspinv.rays.layered.arrivals import Rays, SolvedPaths, least_of_each
from vspinv.rays.layered.branches import solve
from vspinv.rays.layered.layers import LayerArrays, layers_of
from vspinv.rays.layered.paths import GLIDE, SH, DepthPaths, P, blocks
from vspinv.rays.layered.sheets import dot, polarisation
from vspinv.rays.layered.vti.two_point import vti_legs
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

_VTI_LEGS = 16_000
_LEGS = 250_000


def thomsen_derivatives(stack: Stack, survey: Survey, rays: Rays, names: Sequence[str]) -> Floats:
    """∂time/∂parameter, (rays, layers, names), for names from `thomsen.PARAMETERS`.

    Angles are in degrees. It is 0 for a row with no ray and for a layer given as a stiffness.

    rays: what `trace` gave for this stack and survey.

    >>> stack = vspinv.Stack((vspinv.Thomsen(2000, 1000), vspinv.Thomsen(4000, 2000)), [400])
    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[800])
    >>> rays = vspinv.trace(stack, survey)
    >>> 1e6 * vspinv.thomsen_derivatives(stack, survey, rays, ["vp0"])[0, :, 0]
    array([-100.,  -25.])
    """
    layers, columns = layers_of(stack), [PARAMETERS.index(name) for name in names]
    rocks = {k: medium for k, medium in enumerate(stack.media) if isinstance(medium, Thomsen)}
    result = np.zeros((len(survey), len(layers), len(columns)))
    if layers.is_ti.all() and not layers.axis[:, :2].any() and max(columns, default=0) < 5:
        chain = np.zeros((len(layers), 5, len(columns)))
        for layer, rock in rocks.items():
            chain[layer] = rock.moduli_derivatives()[columns].T
        for rows, share, arrivals in _batches(rays, _VTI_LEGS // len(layers)):
            entered, by_moduli = _by_moduli(layers, arrivals, share)
            result[_as_slice(rows), entered] += (by_moduli @ chain[entered]).swapaxes(0, 1)
        return result
    chains = {k: rock.voigt_derivatives()[columns][:, *UPPER] for k, rock in rocks.items()}
    for rows, layer, by_stiffness in _by_stiffness(layers, rays):
        if layer in chains:
            result[_as_slice(rows), layer] += by_stiffness @ chains[layer].T
    return result


def stiffness_derivatives(stack: Stack, survey: Survey, rays: Rays) -> Floats:
    """∂time/∂(a11, a12, ... a66), (rays, layers, 21), in s³/m². It is 0 for a row with no ray.

    rays: what `trace` gave for this stack and survey.

    >>> stack = vspinv.Stack((vspinv.Thomsen(2000, 1000), vspinv.Thomsen(4000, 2000)), [400])
    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[800])
    >>> rays = vspinv.trace(stack, survey)
    >>> vspinv.stiffness_derivatives(stack, survey, rays).shape
    (1, 2, 21)
    """
    result = np.zeros((len(survey), len(stack.media), 21))
    for rows, layer, by_stiffness in _by_stiffness(layers_of(stack), rays):
        result[_as_slice(rows), layer] += by_stiffness
    return result


def interface_derivatives(stack: Stack, survey: Survey, rays: Rays) -> Floats:
    """∂time/∂(depth of each interface), (rays, layers − 1), in s/m.

    Each crossing adds the vertical slowness above less that below. A head wave moves with its
    interface; a reflector stays. An interface on which a ray ends is not crossed.

    rays: what `trace` gave for this stack and survey.

    >>> stack = vspinv.Stack((vspinv.Thomsen(2000, 1000), vspinv.Thomsen(4000, 2000)), [400])
    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[800])
    >>> rays = vspinv.trace(stack, survey)
    >>> vspinv.interface_derivatives(stack, survey, rays)
    array([[0.00025]])
    """
    layers = layers_of(stack)
    result = np.zeros((len(survey), len(layers) - 1))
    for rows, share, arrivals in _batches(rays, _VTI_LEGS // len(layers)):
        paths = arrivals.paths
        descents = paths.descents(layers).reshape(2, len(layers), -1)
        if np.isfinite(arrivals.tangent).all():
            entered, _, upright, _ = vti_legs(layers, arrivals)
            q = np.zeros_like(descents)
            q[:, entered] = upright
        else:
            q = _legs(layers, arrivals)[:, :, 2].T.reshape(descents.shape) * np.sign(descents)
        crossed = np.abs(descents) > GLIDE
        q *= crossed
        met = crossed[:, :-1] & crossed[:, 1:]
        met |= paths.is_head_wave & (paths.turn == layers.edges[1:-1, None])
        result[rows] += (share * ((q[:, :-1] - q[:, 1:]) * met).sum(axis=0)).T
    return result


def at_receiver(stack: Stack, survey: Survey, rays: Rays) -> tuple[Floats, Floats]:
    """Slowness (s/m) and unit polarisation, each (rays, 3), in the last layer that a ray crosses.

    P points along its slowness, SH to the right of the ray as seen from above, and SV onward when
    it travels down. The common S wave has the mean slowness and no polarisation.

    rays: what `trace` gave for this stack and survey.

    >>> stack = vspinv.Stack((vspinv.Thomsen(2000, 1000), vspinv.Thomsen(4000, 2000)), [400])
    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[800])
    >>> rays = vspinv.trace(stack, survey)
    >>> slowness, polarisation = vspinv.at_receiver(stack, survey, rays)
    >>> slowness[:, 2], polarisation[:, 2]
    (array([0.00025]), array([1.]))
    """
    layers = layers_of(stack)
    slowness, motion = np.zeros((len(survey), 3)), np.full((len(survey), 3), np.nan)
    for rows, share, arrivals in _batches(rays, _LEGS // len(layers)):
        paths, sheet = arrivals.paths, int(arrivals.paths.sheet[0])
        slot = _last_slot(layers, arrivals)
        last = _legs(layers, arrivals)[np.arange(len(rows)), slot, :3]
        slowness[rows] += share[:, None] * last
        for layer in np.unique(slot % len(layers)).tolist():
            here = (slot % len(layers) == layer) & (share == 1)
            heading = paths.heading[here].T
            vectors = polarisation(layers, layer, sheet, last[here].T, heading)
            motion[rows[here]] = signed(vectors, sheet, last[here].T, heading).T
    slowness[np.isnan(rays.time)] = np.nan
    return slowness, motion


def signed(vectors: Floats, sheet: int, slowness: Floats, heading: Floats) -> Floats:
    """Polarisations with the sign that varies least from one ray to the next."""
    reference = slowness
    if sheet != P:
        right = np.array([heading[1], -heading[0], np.zeros_like(heading[0])])
        onward = np.cross(slowness, right, axis=0) / np.sqrt(dot(slowness, slowness))
        sideways = np.abs(dot(vectors, right)) > np.abs(dot(vectors, onward))
        reference = np.where(sideways, right, onward)
    return np.where(dot(vectors, reference) < 0, -vectors, vectors) + 0.0


def _last_slot(layers: LayerArrays, arrivals: SolvedPaths) -> Ints:
    paths = arrivals.paths
    turned = paths.turn != paths.end
    descending = paths.end > np.where(turned, paths.turn, paths.start)
    layer = np.where(descending, layers.above(paths.end), layers.below(paths.end))
    return np.where(turned, layer + len(layers), np.where(paths.glide < 0, layer, paths.glide))


def _batches(rays: Rays, size: int) -> Iterator[tuple[Ints, Floats, SolvedPaths]]:
    """Rows, their arrivals' share in the time, and those arrivals, a sheet at a time."""
    exists, parts = np.isfinite(rays.time), [rays.arrival]
    share = np.ones(len(rays))
    if rays.slower is not None:
        share[np.isfinite(rays.slower.time)] = 0.5
        parts.append(rays.slower)
    for part in parts:
        usable = exists & np.isfinite(part.time)
        for sheet in np.bincount(part.paths.sheet[usable]).nonzero()[0]:
            rows = (usable & (part.paths.sheet == sheet)).nonzero()[0]
            for block in blocks(len(rows), size):
                yield rows[block], share[rows[block]], part.take(rows[block])


def _as_slice(rows: Ints) -> Ints | slice:
    """Rising rows as a slice, if they have no gap. Writing through one is far quicker."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows


def _by_moduli(layers: LayerArrays, arrivals: SolvedPaths, share: Floats) -> tuple[slice, Floats]:
    """The VTI layers entered, and ∂time/∂(a11, a13, a33, a44, a66) in each: (layers, n, 5)."""
    entered, p, q, time = vti_legs(layers, arrivals)
    moduli, sheet = layers.moduli[entered].T[:, :, None], int(arrivals.paths.sheet[0])
    return entered, by_ti_moduli(moduli, sheet, p * p, q * q, time * share).transpose(1, 2, 0)


def by_ti_moduli(moduli: Floats, sheet: int, across: Floats, along: Floats, time: Floats) -> Floats:
    """∂time/∂(a11, a13, a33, a44, a66), (5, ...), of legs that take `time` in TI `moduli` (5, ...).

    `across` and `along` are the squares of the slowness across the axis and along it.
    """
    result, weight = np.zeros((5, *along.shape)), time / -2
    if sheet == SH:
        result[3], result[4] = weight * along, weight * across
        return result
    a11, a13, a33, a44, _ = moduli
    # The squares of the polarisation's components, from the diagonal of the Christoffel matrix.
    vertical, horizontal = a11 * across + a44 * along - 1, a44 * across + a33 * along - 1
    weight = np.divide(weight, vertical + horizontal, out=weight, where=weight != 0)
    vertical *= weight
    horizontal *= weight
    result[0], result[2] = across * horizontal, along * vertical
    result[1] = -2 * (a13 + a44) * across * along * weight
    result[3] = along * horizontal + across * vertical + result[1]
    return result


def legs_of(layers: LayerArrays, rays: Rays) -> Iterator[tuple[Ints, Floats, DepthPaths, Floats]]:
    """In batches of one sheet: rows, their arrivals' share in the time, those arrivals' paths, and
    their `SolvedPaths.legs`."""
    for rows, share, arrivals in _batches(rays, _LEGS // len(layers)):
        yield rows, share, arrivals.paths, _legs(layers, arrivals)


def _by_stiffness(layers: LayerArrays, rays: Rays) -> Iterator[tuple[Ints, int, Floats]]:
    """Rows, a layer, and the part (rows, 21) of ∂time/∂stiffness that one leg there adds."""
    for rows, share, paths, legs in legs_of(layers, rays):
        heading, sheet = paths.heading, int(paths.sheet[0])
        for slot in np.flatnonzero(legs[:, :, 3].any(axis=0)).tolist():
            layer, here = slot % len(layers), legs[:, slot, 3].nonzero()[0]
            s, time = legs[here, slot, :3].T, legs[here, slot, 3]
            g = polarisation(layers, layer, sheet, s, heading[here].T)
            yield (
                rows[here],
                layer,
                stiffness_weights(g.T, s.T) * (time * share[here] / -2)[:, None],
            )


def _legs(layers: LayerArrays, arrivals: SolvedPaths) -> Floats:
    """`SolvedPaths.legs` in full, for arrivals of one sheet."""
    legs = np.zeros((len(arrivals), 2 * len(layers), 4))
    upright = np.isfinite(arrivals.tangent)
    if upright.any():
        legs[upright] = _upright_legs(layers, arrivals.only(upright))
    if not upright.all():
        others = arrivals.only(~upright)
        legs[~upright] = others.legs if others.legs.size else _traced_again(layers, others)
    return legs


def _upright_legs(layers: LayerArrays, arrivals: SolvedPaths) -> Floats:
    entered, p, q, time = vti_legs(layers, arrivals)
    descents = arrivals.paths.descents(layers).reshape(2, len(layers), -1)[:, entered]
    crossed = np.abs(descents).sum(axis=0)
    legs = np.zeros((2, len(layers), len(arrivals), 4))
    legs[..., :2] = p[:, None] * arrivals.paths.heading
    legs[:, entered, :, 2] = q * np.sign(descents)
    legs[:, entered, :, 3] = time * np.abs(descents) / np.where(crossed, crossed, 1)
    return legs.reshape(-1, len(arrivals), 4).swapaxes(0, 1)


def _traced_again(layers: LayerArrays, arrivals: SolvedPaths) -> Floats:
    with np.errstate(all="ignore"):
        found = solve(layers, replace(arrivals.paths, row=np.arange(len(arrivals))))
    row = found.paths.row
    same = least_of_each(row, np.abs(found.time - arrivals.time[row]))
    legs = np.zeros((len(arrivals), *found.legs.shape[1:]))
    legs[row[same]] = found.legs[same]
    return legs
