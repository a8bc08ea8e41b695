"""Two-point rays on shear sheets that need not be convex, through layers of any symmetry."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats, Ints
from vspinv.media.thomsen import Moduli
from vspinv.media.ti_waves import phase_velocity, ray_branches
from vspinv.rays.layered.arrivals import distinct
from vspinv.rays.layered.convex import rounded_rays
from vspinv.rays.layered.legs import Legs
from vspinv.rays.layered.paths import GLIDE, SV, blocks
from vspinv.rays.layered.shear.mesh import meshes
from vspinv.rays.layered.sheets import SheetShape, apply, dot, outward_from, unit

_LEGS = 12_000
_ITERATIONS = 24
_LONGEST_STEP = 0.06  # of the slowness
_TOLERANCE = 1e-7
_NUDGE = 1e-3  # of the ray's length
_TWIN_DISTANCE = 0.02  # of the slowness

Found = tuple[Ints, Floats, Floats]


def shear_rays(legs: Legs) -> Iterator[Found]:
    """Batches of ray, slowness (3, legs, n) and time (legs, n), with each branch once.

    All paths must have the same legs, each in the same sense.
    """
    alone = len(legs.slots) == 1
    if alone and legs.sheet == SV:
        yield _merged(legs, [_homogeneous_sv(legs)])
        return
    is_head_wave = not alone and (legs.descent[:, 0] == GLIDE).any()
    guides = [] if is_head_wave else meshes(legs)
    for part in blocks(len(legs), _LEGS // (4 * len(legs.slots))):
        rays = np.arange(len(legs))[part]
        block = legs.take(rays)
        found = [_polished(block, mesh.seeds(block), patience=2) for mesh in guides]
        if not alone:
            # This finds the rays that graze too closely for a mesh, head waves among them.
            found.append(_polished(block, (rays - rays[0], *rounded_rays(block)), patience=10))
        first = _merged(block, found)
        twins = _polished(block, _twin_seeds(block, first), patience=2)
        ray, slowness, time = _merged(block, [first, twins])
        yield rays[ray], slowness, time


def _joined(parts: list[Found]) -> Found:
    rays, slownesses, times = zip(*parts, strict=True)
    return np.concatenate(rays), np.dstack(slownesses), np.hstack(times)


def _merged(legs: Legs, parts: list[Found]) -> Found:
    ray, slowness, time = _joined(parts)
    kept = distinct(ray, legs.take(ray).time(slowness))
    return ray[kept], slowness[:, :, kept], time[:, kept]


def _twin_seeds(legs: Legs, found: Found) -> Found:
    """Seeds on either side of the rays that lie near a cusp, where one triangle may hold two.

    There a nudge of the receiver moves the slowness far, and along the line through the twin.
    """
    ray, slowness, time = found
    legs = legs.take(ray)
    shape = legs.shape(slowness)
    nudge = _NUDGE * (time * np.sqrt(dot(shape.velocity, shape.velocity))).sum(axis=0)
    step, _ = _newton_step(replace(legs, travel=legs.travel + [[0.6], [0.8]] * nudge), shape, time)
    size = _relative(step, slowness)
    near = (size > 3 * _NUDGE).nonzero()[0]
    aside = step[:, :, near] * (_TWIN_DISTANCE / size[near])
    return _joined(
        [(ray[near], slowness[:, :, near] + way, time[:, near]) for way in (aside, -aside)]
    )


def _relative(step: Floats, slowness: Floats) -> Floats:
    """The size of the step in the leg that it changes most."""
    size: Floats = np.sqrt((dot(step, step) / dot(slowness, slowness)).max(axis=0))
    return size


def _homogeneous_sv(legs: Legs) -> Found:
    layer = legs.layer[0]
    moduli, axis = Moduli(*legs.layers.moduli[layer]), legs.layers.axis[layer]
    chord = np.vstack([legs.travel, legs.descent])
    along, outward = axis @ chord, outward_from(axis, chord, np.array([[1.0], [0.0]]))
    angle = np.arctan2(np.abs(dot(outward, chord)), np.abs(along))
    phases, ray_slowness = ray_branches(moduli, "SV", angle)
    ray, branch = np.isfinite(phases).nonzero()
    phase = phases[ray, branch]
    normal = outward[:, ray] * np.sin(phase) + np.outer(
        axis, np.copysign(1, along[ray]) * np.cos(phase)
    )
    slowness = normal / phase_velocity(moduli, "SV", phase)[0]
    time = ray_slowness[ray, branch] * np.sqrt(dot(chord, chord))[ray]
    return ray, slowness[:, None], time[None]


def _polished(legs: Legs, seeds: Found, patience: int) -> Found:
    """The seeds that Newton's method takes to a ray. One whose steps keep being cut is dropped."""
    ray, slowness, time = seeds
    legs = legs.take(ray)
    found = [(ray[:0], slowness[:, :, :0], time[:, :0])]
    reined = np.zeros(len(ray), np.intp)
    for _ in range(_ITERATIONS):
        if not ray.size:
            break
        step, delay = _newton_step(legs, legs.shape(slowness), time)
        size = _relative(step, slowness)
        drift = np.abs(delay).max(axis=0) / time.sum(axis=0)
        scale = np.minimum(1, _LONGEST_STEP / size)
        slowness, wanted = slowness + scale * step, time + scale * delay
        time = np.maximum(wanted, time / 4)
        forward = (wanted > 0).all(axis=0)
        done = (size < _TOLERANCE) & (drift < 100 * _TOLERANCE) & forward
        found.append((ray[done], slowness[:, :, done], time[:, done]))
        reined += (scale < 1) | ~forward
        left = (~done & (reined <= patience) & np.isfinite(size)).nonzero()[0]
        legs, ray, reined = legs.take(left), ray[left], reined[left]
        slowness, time = slowness[:, :, left], time[:, left]
    return _joined(found)


def _newton_step(legs: Legs, shape: SheetShape, time: Floats) -> tuple[Floats, Floats]:
    """Changes of slowness and time toward G = 1, t V_z = h in each leg, and Σ t V_xy = travel.

    Each leg's q and t are eliminated, which divides by V_z. So the leg that is nearest to grazing,
    the lead, keeps its own as unknowns beside the two of p.
    """
    value, speed, metric = shape
    each, short = np.arange(len(legs)), (1 - value) / 2
    lead = np.abs(unit(speed)[2]).argmin(axis=0)
    inverse = 1 / speed[2]
    inverse[lead, each] = 0
    lean, lift, bend = speed[:2] * inverse, short * inverse, metric * time
    across = bend[:2] - lean[:, None] * bend[2]
    spread = (across[:, :2] - across[:, 2:] * lean).sum(axis=2)
    reach = (legs.descent * lean + across[:, 2] * lift).sum(axis=1)

    own_speed, own_bend = speed[:, lead, each], bend[:, :, lead, each]
    system = np.zeros((4, 4, len(legs)))
    system[:3, :3], system[:3, 3], system[3, :3] = own_bend, own_speed, own_speed
    system[:2, :2] = spread
    miss = np.vstack([legs.travel - reach, legs.descent[lead, each], short[lead, each]])
    miss[:3] -= time[lead, each] * own_speed
    solution = _solved(system, miss)

    step = np.empty_like(speed)
    step[:2], step[2] = solution[:2, None], lift - dot(lean, solution[:2, None])
    delay = (legs.descent - apply(bend, step)[2]) * inverse - time
    step[2, lead, each], delay[lead, each] = solution[2:]
    return step, delay


def _solved(system: Floats, right: Floats) -> Floats:
    """Solutions (4, n) of systems (4, 4, n); NaN where one is singular."""
    matrices = np.moveaxis(system, 2, 0)
    regular = np.abs(np.linalg.det(matrices)) > 0
    solution = np.full_like(right, np.nan)
    solution[:, regular] = np.linalg.solve(matrices[regular], right.T[regular, :, None])[:, :, 0].T
    return solution
