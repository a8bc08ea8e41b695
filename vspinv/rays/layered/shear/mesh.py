"""Where to look for shear rays: a mesh of wavefront normals, and where each one's ray lands.

Shear sheets have hollows, creases and conical points, so several rays may join two points, or
none. The normals are those in one leg, the lead; Snell's law gives the other legs. Triangles are
split until the rays vary almost linearly across them. Each that then covers a receiver, or comes
close to it, gives a seed for Newton's method.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.rays.layered.legs import Legs
from vspinv.rays.layered.paths import blocks
from vspinv.rays.layered.sheets import dot, unit, velocity

_CELLS = 10  # along an edge of the cube that is blown up into the sphere
_BEND = 0.008  # radians by which a ray may stray from the mean of its two neighbours
_SPLITS = 7
_MOST_SPLIT = 3000  # triangles in one round; a crease doubles them each time
_WIDEST = np.cos(np.radians(20))  # a wider triangle straddles a jump
_MARGIN = 0.12  # of a triangle's size
_TESTS = 1_000_000


@dataclass(frozen=True, eq=False)
class Mesh:
    """Slowness and ray velocity (3, legs, nodes), NaN where a leg is evanescent; corners (3, n)."""

    lead: int
    slowness: Floats
    velocity: Floats
    triangles: Ints

    @classmethod
    def around(cls, snell: "_Snell") -> "Mesh":
        legs = snell.legs
        # Alone, a leg needs half the sphere, since opposite normals give opposite rays.
        normals, pending = _cube(3 if len(legs.slots) == 1 else 6)
        slowness, speed = snell.waves(normals)
        finished = []
        for _ in range(_SPLITS):
            pending = pending[:, snell.can_arrive(speed, pending)]
            ends = np.array([pending, np.roll(pending, -1, axis=0)])
            ends, middles = _unique_edges(ends.reshape(2, -1), normals.shape[1])
            fresh = unit(normals[:, ends[0]] + normals[:, ends[1]])
            fresh_slowness, fresh_speed = snell.waves(fresh)
            bent = _bent(speed[:, :, ends[0]], fresh_speed, speed[:, :, ends[1]])
            rough = np.tile(bent[middles].reshape(3, -1).any(axis=0), 4)
            (a, b, c), (ab, bc, ca) = pending, middles.reshape(3, -1) + normals.shape[1]
            children = np.hstack([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]])
            normals, slowness = np.hstack([normals, fresh]), np.dstack([slowness, fresh_slowness])
            speed = np.dstack([speed, fresh_speed])
            finished.append(children[:, ~rough])
            pending = children[:, rough]
            if not 0 < pending.shape[1] <= _MOST_SPLIT * (4 if len(finished) < 2 else 1):
                break
        triangles = np.hstack([*finished, pending])
        real = np.isfinite(speed[2]).all(axis=0)[triangles].all(axis=0)
        return cls(snell.lead, slowness, speed, triangles[:, real])

    def seeds(self, legs: Legs) -> tuple[Ints, Floats, Floats]:
        """Each seed's ray, slowness (3, legs, seeds) and time (legs, seeds)."""
        found = list(self._alone(legs) if len(legs.slots) == 1 else self._layered(legs))
        ray, corners, weights = (np.concatenate(part, axis=-1) for part in zip(*found, strict=True))
        slowness = (self.slowness[:, :, corners] * weights).sum(axis=2)
        speed = (self.velocity[:, :, corners] * weights).sum(axis=2)
        descent = legs.descent[:, ray]
        time = np.abs(descent / speed[2])
        time[self.lead] = 0
        rest = legs.travel[:, ray] - (time * speed[:2]).sum(axis=1)
        chord, lead = np.vstack([rest, descent[self.lead]]), speed[:, self.lead]
        time[self.lead] = np.sqrt(dot(chord, chord) / dot(lead, lead))
        return ray, slowness, time

    def _alone(self, legs: Legs) -> Iterator[tuple[Ints, Ints, Floats]]:
        chords = unit(np.vstack([legs.travel, legs.descent]))
        both = np.hstack([chords, -chords])
        for ray, corners, weights in _covering(unit(self.velocity[:, 0]), self.triangles, both):
            yield ray % len(legs), corners, np.where(ray < len(legs), weights, -weights)

    def _layered(self, legs: Legs) -> Iterator[tuple[Ints, Ints, Floats]]:
        sense = np.sign(legs.descent[self.lead, 0])
        # Each leg's travel for a metre of depth, scaled so as to stay finite as the lead grazes.
        strides = self.velocity * (sense * self.velocity[2, self.lead] / np.abs(self.velocity[2]))
        strides[:, self.lead] = self.velocity[:, self.lead]
        strides[2] = sense * self.velocity[2, self.lead]
        heights, family = np.unique(np.abs(legs.descent), axis=1, return_inverse=True)
        for index, height in enumerate(heights.T):
            rays = (family.ravel() == index).nonzero()[0]
            chords = unit(np.vstack([legs.travel[:, rays], np.full(len(rays), height.sum())]))
            for ray, corners, weights in _covering(unit(height @ strides), self.triangles, chords):
                yield rays[ray], corners, weights


def meshes(legs: Legs) -> list[Mesh]:
    """For paths that all have the same legs, each in the same sense.

    Only a lead's normals follow a ray to grazing, so each leg that is the fastest toward some
    azimuth leads a mesh.
    """
    if len(legs.slots) == 1:
        return [Mesh.around(_Snell(legs, 0, np.empty(0)))]
    normals = _cube(3)[0]
    speeds = [velocity(legs.layers, layer, legs.sheet, normals) for layer in legs.layer]
    squares = np.array([dot(speed, normals) for speed in speeds])
    fastest = legs.layer[squares[:, np.abs(normals[2]) < 0.01].argmax(axis=0)]
    leads = np.isin(legs.layer, fastest).nonzero()[0].tolist()
    return [Mesh.around(_Snell(legs, lead, 1 / squares.min(axis=1))) for lead in leads]


@dataclass(frozen=True, eq=False)
class _Snell:
    """The waves in all legs that share their horizontal slowness with a wave in the `lead` leg.

    `widest` is the greatest squared slowness on each leg's sheet.
    """

    legs: Legs
    lead: int
    widest: Floats

    @property
    def _sense(self) -> Floats:
        return np.sign(self.legs.descent[:, 0])

    def waves(self, normals: Floats) -> tuple[Floats, Floats]:
        slowness, speed = np.empty((2, 3, len(self._sense), normals.shape[1]))
        scaled = self._speed(self.lead, normals)
        phase = np.sqrt(dot(scaled, normals))
        slowness[:], speed[:, self.lead] = (normals / phase)[:, None], scaled / phase
        for leg in range(len(self._sense)):
            if leg != self.lead:
                slowness[2, leg], speed[:, leg] = self._refracted(leg, slowness[:2, leg])
        return slowness, speed

    def can_arrive(self, speed: Floats, triangles: Ints) -> Bools:
        """Whether the lead goes the right way at some corner."""
        onward = (speed[2, self.lead] * self._sense[self.lead] > 0) | (len(self._sense) == 1)
        arrives: Bools = onward[triangles].any(axis=0)
        return arrives

    def _speed(self, leg: int, slowness: Floats) -> Floats:
        return velocity(self.legs.layers, self.legs.layer[leg], self.legs.sheet, slowness)

    def _refracted(self, leg: int, p: Floats) -> tuple[Floats, Floats]:
        """q and the ray velocity at the outermost root, by Newton's method from outside."""
        sense, room = self._sense[leg], self.widest[leg] - dot(p, p)
        q, speed = np.full(len(room), np.nan), np.full((3, len(room)), np.nan)
        nodes = (room > 0).nonzero()[0]
        slowness = np.vstack([p[:, nodes], sense * np.sqrt(room[nodes])])
        for _ in range(12):
            trial = self._speed(leg, slowness)
            miss, onward = dot(trial, slowness) - 1, trial[2] * sense > 0
            slowness[2] -= miss / (2 * trial[2])
            done = onward & (np.abs(miss) < 1e-5)
            q[nodes[done]], speed[:, nodes[done]] = slowness[2, done], trial[:, done]
            nodes, slowness = nodes[onward & ~done], slowness[:, onward & ~done]
            if not nodes.size:
                break
        return q, speed


def _cube(faces: int) -> tuple[Floats, Ints]:
    """Unit vectors (3, nodes) and triangles over some faces of a cube; three hold no opposites."""
    ticks = np.tan(np.linspace(-np.pi / 4, np.pi / 4, _CELLS + 1))
    face = unit(np.array(np.meshgrid(ticks, ticks, 1.0)).reshape(3, -1))
    normals = np.hstack([np.roll(face, k, axis=0) * (1 if k < 3 else -1) for k in range(faces)])
    corner = np.arange(normals.shape[1]).reshape(faces, _CELLS + 1, -1)[:, :-1, :-1].ravel()
    lower, upper = np.array([[0, 1, _CELLS + 2], [0, _CELLS + 2, _CELLS + 1]])[:, :, None]
    return normals, np.hstack([corner + lower, corner + upper])


def _unique_edges(ends: Ints, nodes: int) -> tuple[Ints, Ints]:
    """The distinct pairs among `ends` (2, edges), and which of them each edge is."""
    keys, which = np.unique(ends.min(axis=0) * nodes + ends.max(axis=0), return_inverse=True)
    return np.array(np.divmod(keys, nodes)), which


def _bent(one: Floats, middle: Floats, other: Floats) -> Bools:
    """Whether some leg's ray velocity is far from linear along each edge, or ends on it."""
    error = middle - (one + other) / 2
    curved = dot(error, error) > _BEND**2 * dot(middle, middle)
    real = np.isfinite([one[2], middle[2], other[2]]).all(axis=1)
    bent: Bools = np.where(real.all(axis=0), curved.any(axis=0), real.any(axis=0))
    return bent


def _covering(
    image: Floats, triangles: Ints, targets: Floats
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """Targets, the corners of triangles whose image about covers them, and the corners' weights."""
    if targets.shape[1] < 32:
        nearby = (targets.T @ image).max(axis=0) > 0.7
        triangles = triangles[:, nearby[triangles[0]]]
    corners = image[:, triangles]
    centre = unit(corners.sum(axis=1))
    cosine = dot(corners, centre[:, None]).min(axis=0)
    reach = np.where(cosine > _WIDEST, 1 - (1 - cosine) * (1 + 2 * _MARGIN) ** 2, 2)
    # Every target meets every triangle's circle, so that test is made in single precision.
    circles = np.vstack([centre, 1e-6 - reach]).astype(np.float32)
    points = np.vstack([targets, np.ones(targets.shape[1])]).T.astype(np.float32)
    for part in blocks(len(points), _TESTS // (len(reach) + 1)):
        hits = np.flatnonzero(points[part] @ circles >= 0)
        target, which = np.divmod(hits, max(len(reach), 1))
        target += part.start
        near = corners[:, :, which]
        sides = np.cross(np.roll(near, -1, axis=1), np.roll(near, -2, axis=1), axis=0)
        area, size = dot(sides[:, 0], near[:, 0]), 2 * np.sqrt(2 * (1 - cosine[which]))
        weights = dot(sides, targets[:, None, target]) * np.sign(area)
        close = (weights >= -_MARGIN * size * np.sqrt(dot(sides, sides))).all(axis=0)
        weights = np.maximum(weights[:, close], 1e-30)
        yield target[close], triangles[:, which[close]], weights / weights.sum(axis=0)
