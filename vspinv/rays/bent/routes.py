"""Which layer a first arrival might turn in, judged in the flat earth that is found at the well.

Each layer is cut into thin elliptical cells. A ray that runs along one has that cell's horizontal
slowness p, and takes τ(p) + p X, where τ sums thickness times vertical slowness.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord
from vspinv.rays.bedding import dot
from vspinv.rays.bent.paths import ranks
from vspinv.rays.bent.section import TOUCHING, Section
from vspinv.survey.places import label_rows

# The change of velocity across a cell, and the most cells in a layer.
_CELL_CONTRAST = 0.015
_MOST_CELLS = 24
_SHOOTING_STEPS = 6
_AZIMUTHS = 12
# A cell that is faster than the ray's p allows is crossed at this cosine.
_GRAZING = 0.02


@dataclass(frozen=True, eq=False)
class Ends(RowRecord):
    """For each ray's source and receiver:
    point: (n, 2, dimensions).
    layer: (n, 2).
    depth: (n, 2) at the well, of the bed that each is in.
    offset: (n) between them, along the beds.
    """

    point: Floats
    layer: Ints
    depth: Floats
    offset: Floats

    @classmethod
    def of(cls, section: Section, source: Floats, receiver: Floats) -> "Ends":
        point = section.points(np.stack([source, receiver], axis=1).reshape(-1, 3))
        which = label_rows(point.T)
        distinct = np.empty((len(point), which.max() + 1))
        distinct[:, which] = point
        layer = section.layer_at(distinct)
        bottom = np.append(section.earth.stack.interfaces, np.inf)[layer]
        depth, which = (
            np.minimum(section.depth_at_well(layer, distinct), bottom),
            which.reshape(-1, 2),
        )
        slope = section.slope(layer, distinct[:-1])[:, which].mean(axis=-1)
        chord = point[:, 1::2] - point[:, ::2]
        along = chord[:-1] + slope * chord[-1]
        ends = point.T.reshape(-1, 2, len(point))
        return cls(ends, layer[which], depth[which], np.sqrt(dot(along, along)))


class Ellipses:
    """Each layer's wavefront as an ellipse about the normal to the beds, the same at all azimuths.

    misfit: the largest share by which a true ray slowness departs from that.
    """

    def __init__(self, section: Section) -> None:
        self._section, dimensions = section, len(section.kept)
        azimuth = np.linspace(0, 2 * np.pi, _AZIMUTHS if dimensions == 3 else 2, endpoint=False)
        sine, cosine = np.repeat(np.sqrt([[0.0, 0.5, 1.0], [1.0, 0.5, 0.0]]), len(azimuth), axis=1)
        east, north = (sine * np.tile(each(azimuth), 3) for each in (np.cos, np.sin))
        direction = np.tile(np.array([east, north, cosine])[section.kept], len(section))
        layer = np.repeat(np.arange(len(section)), len(sine))
        pole = np.eye(dimensions)[:, [-1] * len(layer)]
        fronts = section.fronts.at(layer, direction, pole, section.stated_axes(layer))
        slowness = fronts.value.reshape(len(section), -1)
        vertical, level = slowness[:, 0], slowness[:, -len(azimuth) :].mean(axis=1)
        ellipse = np.hypot(np.outer(vertical, cosine), np.outer(level, sine))
        self.misfit = float(np.abs(slowness / ellipse - 1).max())
        self._vertical, self._level = 1 / vertical, 1 / level

    def at(self, layer: Ints, depth: Floats) -> tuple[Floats, Floats]:
        """Vertical and horizontal ray velocity in m/s at depths in the well."""
        growth = self._section.growth(layer, depth)
        return growth * self._vertical[layer], growth * self._level[layer]


def rank_routes(
    section: Section, ellipses: Ellipses, ends: Ends, slack: float
) -> tuple[Floats, Floats]:
    """For each ray and layer: about how long the ray takes if it turns there, and at what depth.

    The receiver's own layer stands for every ray that crosses no layer twice. The time is infinite
    where the offset falls short of the critical one by more than the share `slack`.
    """
    edges, layer = _cells(section, ends)
    middle, offset = (edges[1:] + edges[:-1]) / 2, ends.offset
    vertical, level = ellipses.at(layer, middle)
    sine = np.minimum(level[:, None] / level, 1.0)
    cosine = np.sqrt(1 - sine**2)
    home = np.clip(np.searchsorted(edges, ends.depth) - 1, 0, len(layer) - 1)
    is_above, is_below = (
        edges[1:] <= ends.depth.min(1)[:, None],
        edges[:-1] >= ends.depth.max(1)[:, None],
    )

    def to_each_cell(rate: Floats) -> Floats:
        """The integral of rate[crossed cell, run cell] over depth, from both ends."""
        np.fill_diagonal(rate, 0.0)
        whole = rate * np.diff(edges)[:, None]
        above = np.cumsum(whole, axis=0) - whole
        above -= np.diagonal(above)
        source, receiver = (
            np.abs(above[cell] + rate[cell] * (depth - edges[cell])[:, None])
            for cell, depth in zip(home.T, ends.depth.T, strict=True)
        )
        return np.asarray(np.add(source, receiver), dtype=float)

    critical = to_each_cell((level / vertical)[:, None] * sine / np.maximum(cosine, _GRAZING))
    by_cell = (
        to_each_cell(cosine / vertical[:, None]) + np.maximum(offset[:, None], critical) / level
    )
    by_cell[(offset[:, None] < (1 - slack) * critical) | ~(is_above | is_below)] = np.inf
    time, depth = np.empty((2, len(offset), len(section)))
    for number in range(len(section)):
        own = slice(*np.searchsorted(layer, [number, number + 1]))
        time[:, number] = by_cell[:, own].min(axis=1)
        depth[:, number] = middle[own][by_cell[:, own].argmin(axis=1)]

    count = np.ptp(home, axis=1) + 1
    ray = np.repeat(np.arange(len(offset)), count)
    cell = home.min(axis=1)[ray] + ranks(count)
    span = np.clip(ends.depth[ray], edges[cell, None], edges[cell + 1, None])
    height, first = np.abs(span[:, 1] - span[:, 0]) + TOUCHING, np.cumsum(count) - count
    across = shoot(ray, first, height, vertical[cell], level[cell], offset)
    soonest = np.add.reduceat(
        np.sqrt((across / level[cell]) ** 2 + (height / vertical[cell]) ** 2), first
    )
    rows = np.arange(len(offset))
    for own_layer in ends.layer.T:
        soonest = np.minimum(soonest, time[rows, own_layer])
    numbers = np.arange(len(section))
    time[(numbers >= ends.layer.min(1)[:, None]) & (numbers <= ends.layer.max(1)[:, None])] = np.inf
    time[rows, ends.layer[:, 1]] = soonest
    return time, depth


def shoot(
    ray: Ints, first: Ints, height: Floats, vertical: Floats, level: Floats, offset: Floats
) -> Floats:
    """The horizontal travel in each elliptical leg, of rays whose legs start at `first`.

    The offset is concave in the tangent of the fastest leg's angle, so Newton's method is safe.
    """
    ratio = level / np.maximum.reduceat(level, first)[ray]
    weight, blunt, tangent = height * ratio * level / vertical, 1 - ratio**2, np.zeros(len(first))
    for _ in range(_SHOOTING_STEPS):
        damping = 1 / np.sqrt(1 + blunt * tangent[ray] ** 2)
        miss = offset - tangent * np.add.reduceat(weight * damping, first)
        tangent += miss / np.add.reduceat(weight * damping * damping * damping, first)
    across: Floats = weight * tangent[ray] / np.sqrt(1 + blunt * tangent[ray] ** 2)
    return across


def _cells(section: Section, ends: Ends) -> tuple[Floats, Ints]:
    """The depths of the cells' edges, and each cell's layer. No ray dives past half its offset."""
    interfaces, room = section.earth.stack.interfaces, ends.offset.max() / 2 + TOUCHING
    known = np.r_[ends.depth.min(), ends.depth.max(), interfaces]
    above, below = room * np.where(section.gradient[[0, -1]] * [-1, 1] > 0, 1.0, 1e-3)
    bounds = np.r_[known.min() - above, interfaces, known.max() + below]
    contrast = np.abs(section.gradient) * np.diff(bounds)
    count = np.clip(np.ceil(contrast / _CELL_CONTRAST), 1, _MOST_CELLS).astype(np.intp)
    layer = np.repeat(np.arange(len(section)), count)
    return np.r_[bounds[layer] + (np.diff(bounds) / count)[layer] * ranks(count), bounds[-1]], layer
