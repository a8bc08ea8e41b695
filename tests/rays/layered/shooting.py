"""Rays shot from a given horizontal slowness, by a method that shares nothing with the tracer."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness, to_tensor
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey


class Wave(NamedTuple):
    names: set
    slowness: np.ndarray
    velocity: np.ndarray
    polarisation: np.ndarray


def plane_waves(medium, p):
    """All real waves with horizontal slowness p, from the sextic as an eigenproblem."""
    scale = np.sqrt(medium.voigt[2, 2])
    a, flat = to_tensor(medium.voigt) / scale**2, np.append(p, 0) * scale
    mixed, inverse = np.einsum("ijk,j->ik", a[..., 2], flat), np.linalg.inv(a[:, 2, :, 2])
    level = np.einsum("ijkl,j,l->ik", a, flat, flat) - np.eye(3)
    companion = np.block(
        [[np.zeros((3, 3)), np.eye(3)], [-inverse @ level, -inverse @ (mixed + mixed.T)]]
    )
    roots, vectors = np.linalg.eig(companion)
    for q, g in zip(roots, vectors[:3].T, strict=True):
        if q.imag == 0:
            s, g = flat + np.array([0, 0, q.real]), g.real / np.linalg.norm(g.real)
            rank = np.abs(np.linalg.eigvalsh(np.einsum("ijkl,j,l", a, s, s)) - 1).argmin()
            names = {("slow", "fast", "P")[rank]}
            if rank < 2 and isinstance(medium, Thomsen):
                sideways = np.cross(medium.axis, s)
                names.add("SH" if abs(g @ sideways) > 0.7 * np.linalg.norm(sideways) else "SV")
            yield Wave(names, s / scale, np.einsum("ijkl,i,k,l", a, g, g, s) * scale, g)


def shoot(stack, depths, p, sheet, root=0):
    """Travel (2), time and the last wave of the ray through `depths`; None if it is evanescent.

    Where a layer has two waves of that sheet going the right way, `root` 1 takes the inner.
    """
    travel, time = np.zeros(2), 0.0
    for start, end in pairwise(depths):
        sense = np.sign(end - start)
        crossed = stack.thickness_between(np.array([start]), np.array([end]))[0]
        for layer in crossed.nonzero()[0][:: int(sense)]:
            waves = plane_waves(stack.media[layer], p)
            waves = [w for w in waves if sheet in w.names and w.velocity[2] * sense > 0]
            if not waves:
                return None
            waves.sort(key=lambda wave: -sense * wave.slowness[2])
            wave = waves[min(root, len(waves) - 1)]
            delay = crossed[layer] / abs(wave.velocity[2])
            travel, time = travel + delay * wave.velocity[:2], time + delay
    return travel, time, wave


def widest_slowness(stack, depths, heading, sheet):
    """The horizontal slowness along `heading` at which some leg grazes."""
    low, high = 0.0, 1 / 300
    for _ in range(36):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if shoot(stack, depths, middle * heading, sheet) else (low, middle)
        )
    return low


def random_medium(random, kind, strength=1.0):
    """A stable medium that is "vti", "tti" or "triclinic"."""
    while True:
        vp = random.uniform(1800, 4500)
        anisotropy = strength * random.uniform([-0.1, -0.2, -0.1], [0.35, 0.3, 0.3])
        angles = (0, 0) if kind == "vti" else (random.uniform(0, 90), random.uniform(0, 360))
        medium = Thomsen(vp, vp * random.uniform(0.35, 0.6), *anisotropy, *angles)
        if not medium.instability() and kind == "triclinic":
            noise = random.normal(size=(6, 6)) * 0.03 * strength * medium.vs0**2
            medium = Stiffness(medium.voigt + noise + noise.T)
        if not medium.instability():
            return medium


def random_stack(random, kinds, strength=1.0):
    interfaces = np.cumsum(random.uniform(50, 400, len(kinds) - 1))
    return Stack(tuple(random_medium(random, kind, strength) for kind in kinds), interfaces)


def shot_rays(seed, kinds, sheet, strength, root=0):
    """A stack, and rays through it from steep to grazing, with their times and last waves."""
    random = np.random.default_rng(seed)
    stack = random_stack(random, kinds, strength)
    start, end = random.uniform(-50, 200 * len(kinds), 2)
    reflector = max(start, end) + 100 if seed % 3 == 1 else np.nan
    if seed % 3 == 2 and len(kinds) > 1:
        end = stack.interfaces[-1] + 1e-3
    depths = [start, end] if np.isnan(reflector) else [start, reflector, end]
    azimuth = random.uniform(0, 7)
    heading = np.array([np.cos(azimuth), np.sin(azimuth)])
    widest = widest_slowness(stack, depths, heading, sheet) * heading
    shares = [*random.uniform(0, 1, 8), 0.99, 0.9999, 0.999999]
    shots = filter(None, (shoot(stack, depths, share * widest, sheet, root) for share in shares))
    travel, time, waves = zip(*shots, strict=True)
    receivers = np.column_stack([travel, np.full(len(time), end)])
    wave = {"fast": "S1", "slow": "S2"}.get(sheet, sheet)
    return stack, Survey.between([0, 0, start], receivers, wave, reflector), np.array(time), waves
