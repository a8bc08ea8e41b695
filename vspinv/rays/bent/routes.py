"""Which layer a first arrival might turn in, judged in the flat earth that is found at the well.

Each layer is cut into thin elliptical cells. A ray that runs along one has that cell's horizontal
slowness p, and takes τ(p) + p X, where τ sums thickness times vertical slowness.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.rays.bedding import dot
from vspinv.rays.bent.paths import ranks
from vspinv.rays.bent.section import TOUCHING, Section
from vspinv.survey.places import label_rows
from vspinv.survey.records import Survey

# The change of velocity across a cell, and the most cells in a layer.
_CELL_CONTRAST = 0.015
_MOST_CELLS = 24
_SHOOTING_STEPS = 6
# Sectors of azimuth in 180°, unless that makes more pairs of cells than memory should hold.
_SECTORS = 24
_MOST_PAIRS = 2_000_000
# A cell that is faster than the ray's p allows is crossed at this cosine.
_GRAZING = 0.02


@dataclass(frozen=True, eq=False)
class Ends(RowRecord):
    """For each ray's source and receiver:
    point: (n, 2, dimensions).
    layer: (n, 2).
    depth: (n, 2) at the well, of the bed that each is in.
    offset: (n) between them, along the beds.
    is_on_interface: (n, 2).
    """

    point: Floats
    layer: Ints
    depth: Floats
    offset: Floats
    is_on_interface: Bools

    @classmethod
    def of(cls, section: Section, survey: Survey) -> "Ends":
        """An end on an interface is in the layer on the side of its reflector, or its other end."""
        point = section.points(np.stack([survey.source, survey.receiver], axis=1).reshape(-1, 3))
        which = label_rows(point.T)
        distinct = np.empty((len(point), which.max() + 1))
        distinct[:, which] = point
        layer = section.layer_at(distinct)
        bottom = section.layers.edges[layer + 1]
        is_on = np.abs(distinct[-1] - section.bounds(layer, distinct[:-1])[1]) <= TOUCHING
        depth = np.where(is_on, bottom, np.minimum(section.depth_at_well(layer, distinct), bottom))
        which, reflector = which.reshape(-1, 2), survey.reflector[:, None]
        depth, is_on = depth[which], is_on[which]
        toward = np.where(np.abs(reflector - depth) > 0, reflector, depth[:, ::-1])
        is_below = is_on & (toward > depth)
        slope = section.shapes([layer], distinct[:-1])[0][1][:, which].mean(axis=-1)
        chord = point[:, 1::2] - point[:, ::2]
        along = chord[:-1] + slope * chord[-1]
        ends = point.T.reshape(-1, 2, len(point))
        offset = np.sqrt(dot(along, along))
        return cls(ends, layer[which] + is_below, depth + is_below * TOUCHING, offset, is_on)


class Ellipses:
    """Each layer's wavefront as an ellipse in the vertical plane of each ray between `ends`.

    sector: (rays,) rays of about one azimuth share their ellipses. All do where layers are VTI.
    misfit: the largest share by which a true ray slowness departs from its ellipse.
    """

    def __init__(self, section: Section, ends: Ends) -> None:
        self._section, dimensions = section, len(section.kept)
        is_round = dimensions == 2 or section.layers.is_vti.all()
        affordable = _MOST_PAIRS // (len(section) + 4 * _MOST_CELLS) ** 2
        count = 1 if is_round else min(max(affordable, 1), _SECTORS)
        travel = ends.point[:, 1] - ends.point[:, 0]
        nearest = np.round(np.arctan2(travel[:, 1], travel[:, 0]) * count / np.pi) % count
        used, self.sector = np.unique(nearest, return_inverse=True)
        # Down the normal to the beds, along them, and halfway between in both senses.
        angle, azimuth = np.radians([[0.0], [90.0], [45.0], [-45.0]]), used * np.pi / count
        sine, cosine = np.sin(angle), np.cos(angle)
        directions = np.broadcast_arrays(sine * np.cos(azimuth), sine * np.sin(azimuth), cosine)
        direction = np.repeat(np.reshape(directions, (3, -1))[section.kept], len(section), axis=1)
        layer = np.tile(np.arange(len(section)), len(angle) * len(used))
        pole = np.eye(dimensions)[:, [-1] * len(layer)]
        fronts = section.fronts.at(layer, direction, pole, section.stated_axes(layer))
        slowness = fronts.value.reshape(len(angle), len(used), -1)
        ellipse = np.hypot(slowness[0], slowness[1]) / np.sqrt(2)
        self.misfit = float(np.abs(slowness[2:] / ellipse - 1).max())
        self._vertical, self._level = 1 / slowness[0, 0], 1 / slowness[1]

    def at(self, layer: Ints, depth: Floats, sector: Ints) -> tuple[Floats, Floats]:
        """Vertical and horizontal ray velocity in m/s at depths in the well."""
        growth = self._section.growth(layer, depth)
        return growth * self._vertical[layer], growth * self._level[sector, layer]


def rank_routes(
    section: Section, ellipses: Ellipses, ends: Ends, slack: float
) -> tuple[Floats, Floats]:
    """For each ray and layer: about how long the ray takes if it turns there, and at what depth.

    The receiver's own layer stands for every ray that crosses no layer twice. The time is infinite
    where the offset falls short of the critical one by more than the share `slack`.
    """
    edges, layer = _cells(section, ends)
    middle, offset, sector = (edges[1:] + edges[:-1]) / 2, ends.offset, ellipses.sector
    vertical, level = ellipses.at(layer, middle, np.arange(sector.max() + 1)[:, None])
    sine = np.minimum(level[..., None] / level[:, None], 1.0)
    cosine = np.sqrt(1 - sine**2)
    home = np.clip(np.searchsorted(edges, ends.depth) - 1, 0, len(layer) - 1)
    # Many rays share an end, so the integrals are taken once for each.
    keys = np.array([np.repeat(sector, 2), ends.depth.ravel()], dtype=float).T
    end = label_rows(keys)
    example = np.empty(end.max() + 1, np.intp)
    example[end] = np.arange(len(end))
    own_sector, own_cell = sector[example // 2], home.ravel()[example]
    into_cell = (ends.depth.ravel()[example] - edges[own_cell])[:, None]

    def to_each_cell(rate: Floats) -> Floats:
        """The integral of rate[sector, crossed cell, run cell] over depth, from both ends."""
        rate *= 1 - np.eye(len(layer))
        whole = rate * np.diff(edges)[:, None]
        above = np.cumsum(whole, axis=1) - whole
        above -= np.diagonal(above, axis1=1, axis2=2)[:, None]
        of_ends = np.abs(above[own_sector, own_cell] + rate[own_sector, own_cell] * into_cell)
        total: Floats = of_ends.take(end[::2], axis=0)
        total += of_ends.take(end[1::2], axis=0)
        return total

    critical = to_each_cell((level / vertical)[..., None] * sine / np.maximum(cosine, _GRAZING))
    is_closed = critical > (offset / (1 - slack))[:, None]
    is_closed |= (edges[1:] > ends.depth.min(1)[:, None]) & (
        edges[:-1] < ends.depth.max(1)[:, None]
    )
    by_cell = np.maximum(critical, offset[:, None], out=critical)
    by_cell /= level[sector] if len(level) > 1 else level
    by_cell += to_each_cell(cosine / vertical[:, None])
    np.putmask(by_cell, is_closed, np.inf)
    rows, (time, depth) = np.arange(len(offset)), np.empty((2, len(offset), len(section)))
    for number, (first, last) in enumerate(
        pairwise(np.searchsorted(layer, range(len(section) + 1)))
    ):
        soonest = first + by_cell[:, first:last].argmin(axis=1)
        time[:, number], depth[:, number] = by_cell[rows, soonest], middle[soonest]

    direct = np.minimum(
        _direct_times(ends, home, edges, vertical, level, sector),
        time[rows, ends.layer.T].min(axis=0),
    )
    numbers = np.arange(len(section))
    time[(numbers >= ends.layer.min(1)[:, None]) & (numbers <= ends.layer.max(1)[:, None])] = np.inf
    time[rows, ends.layer[:, 1]] = direct
    return time, depth


def _direct_times(
    ends: Ends, home: Ints, edges: Floats, vertical: Floats, level: Floats, sector: Ints
) -> Floats:
    """Through the cells between the two that are each ray's `home`."""
    count = np.ptp(home, axis=1) + 1
    ray = np.repeat(np.arange(len(count)), count)
    cell = home.min(axis=1)[ray] + ranks(count)
    top = np.maximum(ends.depth.min(axis=1)[ray], edges[cell])
    height = np.minimum(ends.depth.max(axis=1)[ray], edges[cell + 1]) - top
    height, first = np.maximum(height, 0.0) + TOUCHING, np.cumsum(count) - count
    vertical, level = vertical[cell], level[sector[ray], cell]
    across = shoot(ray, first, height, vertical, level, ends.offset)
    return np.add.reduceat(np.sqrt((across / level) ** 2 + (height / vertical) ** 2), first)


def shoot(
    ray: Ints, first: Ints, height: Floats, vertical: Floats, level: Floats, offset: Floats
) -> Floats:
    """The horizontal travel in each elliptical leg, of rays whose legs start at `first`.

    The offset is concave in the tangent of the fastest leg's angle, so Newton's method is safe.
    """
    ratio = level / np.maximum.reduceat(level, first)[ray]
    weight, blunt, tangent = height * ratio * level / vertical, 1 - ratio**2, np.zeros(len(first))
    for _ in range(_SHOOTING_STEPS):
        squared = 1 + blunt * (tangent * tangent).take(ray)
        share = weight / np.sqrt(squared)
        miss = offset - tangent * np.add.reduceat(share, first)
        tangent += miss / np.add.reduceat(share / squared, first)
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
