"""The depths that a ray passes through, which are known before its slowness is."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.rays.layered.layers import LayerArrays
from vspinv.survey.records import Survey

# Sheets of the slowness surface. FAST and SLOW are the shear sheets in order of phase velocity.
P, SV, SH, FAST, SLOW = range(5)

# A horizontal leg is given this thickness in metres, which makes head waves and rays between
# points at one depth ordinary rays. It adds some 1e-18 s.
GLIDE = 1e-15

# A point this close to an interface, in metres, is on it. Else the rounding of a unit conversion
# would decide whether a ray may run along the top of a fast layer.
_ON_INTERFACE = 1e-9


@dataclass(frozen=True, eq=False)
class DepthPaths(RowRecord):
    """Paths that run from depth `start` to `turn`, and from there to `end`.

    row: the survey's row. A row may have several paths, or none.
    sheet: the sheet that the wave keeps to.
    travel: (n, 2) horizontal vector from source to receiver, metres.
    turn: the reflector or refractor; `end` for a direct wave.
    first, last: the shallowest and the deepest layer that the path enters.
    glide: the layer in which it runs horizontally, or −1.
    """

    row: Ints
    sheet: Ints
    travel: Floats
    start: Floats
    turn: Floats
    end: Floats
    first: Ints
    last: Ints
    glide: Ints

    def __len__(self) -> int:
        return len(self.row)

    @property
    def offset(self) -> Floats:
        east, north = self.travel.T
        offset: Floats = np.sqrt(east * east + north * north)
        return offset

    @property
    def heading(self) -> Floats:
        """Unit vectors (n, 2) along `travel`; east where there is none."""
        offset = self.offset[:, None]
        heading: Floats = np.where(offset > 0, self.travel, [1, 0]) / np.where(offset, offset, 1)
        return heading

    @property
    def height(self) -> Floats:
        """Vertical distance covered, metres."""
        height: Floats = np.abs(self.turn - self.start) + np.abs(self.end - self.turn) + GLIDE
        return height

    @property
    def is_head_wave(self) -> Bools:
        return (self.glide >= 0) & (self.first < self.last)

    def only(self, chosen: Bools) -> "DepthPaths":
        return self if chosen.all() else self.take(chosen)

    def enters(self, marked: Bools) -> Bools:
        """Whether each path enters any of the marked layers."""
        return holds_any(marked, self.first, self.last)

    def least(self, values: Floats) -> Floats:
        """The least of the layers' values along each path."""
        if len(self) and (self.first == (top := self.first[0])).all():
            least: Floats = np.minimum.accumulate(values[top:])[self.last - top]
        else:
            bounds = np.stack([self.first, self.last + 1], axis=1).ravel()
            least = np.minimum.reduceat(np.append(values, np.inf), bounds)[::2]
        return least

    def descents(self, layers: LayerArrays) -> Floats:
        """Metres descended in each layer before the turn, then in each after it: (2 layers, n)."""
        edges = layers.edges[:, None]
        before = _between(edges, self.start, self.turn) * np.sign(self.turn - self.start)
        after = _between(edges, self.turn, self.end) * np.sign(self.end - self.turn)
        gliding = np.flatnonzero(self.glide >= 0)
        before[self.glide[gliding], gliding] = GLIDE
        return np.concatenate([before, after])

    def thickness(self, layers: LayerArrays, rows: Ints | slice) -> tuple[slice, Floats]:
        """The layers that some of `rows` enter, and the metres crossed in each: (layers, rows)."""
        top, bottom = self.first[rows].min(), self.last[rows].max() + 1
        edges = layers.edges[top : bottom + 1, None]
        turn, end, glide = self.turn[rows], self.end[rows], self.glide[rows]
        crossed = _between(edges, self.start[rows], turn)
        if (turn != end).any():
            crossed += _between(edges, turn, end)
        if (gliding := (glide >= 0).nonzero()[0]).size:
            crossed[glide[gliding] - top, gliding] = GLIDE
        return slice(top, bottom), crossed

    def families(self) -> tuple[Ints, Ints]:
        """An order that brings together paths that differ only in travel, and where each starts."""
        keys = (self.glide, self.start, self.end, self.turn)
        # One key sorts far quicker than four. A chance tie can only cut a family in pieces.
        order = (self.turn + np.pi / 9 * self.end + np.e / 99 * self.start + self.glide).argsort()
        fresh = np.zeros(len(self), bool)
        fresh[:1] = True
        for key in keys:
            ordered = key[order]
            fresh[1:] |= ordered[1:] != ordered[:-1]
        return order, fresh.nonzero()[0]


def direct_paths(layers: LayerArrays, survey: Survey) -> DepthPaths:
    """The direct or reflected path of each row, as a P wave, in the order of the rows.

    A reflector between the two ends gives none. Two ends on one interface give one on each side.
    """
    start, below_start = _placed(layers, survey.source[:, 2])
    end, below_end = _placed(layers, survey.receiver[:, 2])
    turn = end
    top, bottom = np.minimum(start, end), np.maximum(start, end)
    first, last = np.minimum(below_start, below_end), np.maximum(below_start, below_end)
    if not (direct := np.isnan(survey.reflector)).all():
        turn, below_turn = _placed(layers, np.where(direct, end, survey.reflector))
        top, bottom = np.minimum(top, turn), np.maximum(bottom, turn)
        first, last = np.minimum(first, below_turn), np.maximum(last, below_turn)
    level = bottom - top < GLIDE
    last -= (bottom == layers.edges[last]) & ~level
    rows, travel = np.arange(len(survey)), np.empty((len(survey), 2))
    for axis in range(2):
        np.subtract(survey.receiver[:, axis], survey.source[:, axis], out=travel[:, axis])
    glide = np.where(level, first, -1)
    paths = DepthPaths(rows, np.full_like(rows, P), travel, start, turn, end, first, last, glide)
    possible = ((turn - start) * (turn - end) >= 0) & np.isfinite(travel[:, 0] + travel[:, 1])
    twofold = level & (top == layers.edges[first])
    if not twofold.any():
        return paths.only(possible)
    paths = paths.take(rows.repeat(possible * (1 + twofold)))
    upper = np.diff(paths.row, append=-1) == 0
    first, last, glide = paths.first - upper, paths.last - upper, paths.glide - upper
    return replace(paths, first=first, last=last, glide=glide)


def head_wave_paths(layers: LayerArrays, direct: DepthPaths) -> DepthPaths:
    """For each direct path, one along the near face of every layer below or above both ends."""
    index = np.arange(len(layers))
    which, glide = ((index < direct.first[:, None]) | (index > direct.last[:, None])).nonzero()
    paths = direct.take(which)
    turn = layers.edges[glide + (glide < paths.first)]
    first, last = np.minimum(paths.first, glide), np.maximum(paths.last, glide)
    heads = replace(paths, turn=turn, first=first, last=last, glide=glide)
    # Between two ends on one interface, its two faces are direct paths already.
    on_face = (paths.start == paths.end) & (paths.start == layers.edges[paths.last + 1])
    on_top = (paths.start == paths.end) & (paths.start == layers.edges[paths.first])
    return heads.only(~(on_face & (glide > paths.last) | on_top & (glide < paths.first)))


def holds_any(marked: Bools, first: Ints, last: Ints) -> Bools:
    """Whether any of the marked layers lies in each run from `first` to `last`."""
    if not marked.any():
        return np.zeros(first.shape, bool)
    count = np.concatenate([[0], marked.cumsum()])
    held: Bools = count[last + 1] > count[first]
    return held


def blocks(count: int, size: int) -> Iterator[slice]:
    """Slices of at most `size`, and at least one row, that cover `count` rows."""
    size = max(size, 1)
    return (slice(start, start + size) for start in range(0, count, size))


def _between(edges: Floats, one: Floats, other: Floats) -> Floats:
    clipped = np.maximum(edges, np.minimum(one, other))
    np.minimum(clipped, np.maximum(one, other), out=clipped)
    return clipped[1:] - clipped[:-1]


def _placed(layers: LayerArrays, depth: Floats) -> tuple[Floats, Ints]:
    """Depths, moved onto any interface that they all but touch, and the layer below each."""
    below = layers.below(depth + _ON_INTERFACE)
    roof = layers.edges[below]
    return np.where(depth - roof <= _ON_INTERFACE, roof, depth), below
