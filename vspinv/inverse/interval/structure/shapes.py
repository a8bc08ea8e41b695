"""The smooth ways in which an earth may change away from the well.

Each is a Gaussian random field, written as a sum of its strongest modes. A mode's coefficient has
the field's own standard deviation, so one size for each shape is left for the picks to decide.
Lengths are shares of the survey's depth.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.lattice import Lattice
from vspinv.survey.layout import line_azimuth
from vspinv.survey.records import Survey

Target = Literal["slope", "relief", "lateral"]

_NODE_STEP = 0.08
# Nodes on each side of the well, for one line and for an area.
_MOST_NODES = (20, 4)
# Modes with less than this share of the strongest one's variance are left out.
_WEAKEST_MODE = 0.005
# The half-height of narrow and of wide lenses, and the depth down to which they are sought.
_LENSES = ((0.06, 0.35), (0.1, 0.85))
_DEPTHS = np.linspace(0, 1.3, 53)


@dataclass(frozen=True, eq=False)
class Shape:
    """The field of `Beds` that it adds to; and its modes, in depth and across the nodes or axes."""

    target: Target
    vertical: Floats
    horizontal: Floats

    def __len__(self) -> int:
        return len(self.vertical.T)

    @property
    def peaks(self) -> Floats:
        """The depth at which each mode is greatest, as a share of the survey's."""
        return np.asarray(_DEPTHS[self.vertical.argmax(axis=0)], dtype=float)

    def modes(self, depth: Floats) -> Floats:
        """(layers, nodes or axes, modes) at depths that are shares of the survey's."""
        place = np.clip(depth / _DEPTHS[1], 0, len(_DEPTHS) - 1)
        above = np.minimum(place.astype(np.intp), len(_DEPTHS) - 2)
        share = (place - above)[:, None]
        vertical = (1 - share) * self.vertical[above] + share * self.vertical[above + 1]
        return np.asarray(np.multiply(vertical[:, None], self.horizontal), dtype=float)


@dataclass(frozen=True, eq=False)
class Faults:
    """Steps in the beds, along planes that cross the lattice at each node, upright or leaning.

    place: (nodes, faults) each node's distance from where the fault is at mid-depth.
    lean: how fast that moves with depth. width: over which the step is spread.
    """

    place: Floats
    lean: Floats
    width: float
    depth: float
    target: Target = "relief"

    @classmethod
    def on(cls, lattice: Lattice, depth: float) -> "Faults":
        axes = (lattice.nodes / depth).T[: 1 + (lattice.shape[1] > 1)]
        place = np.hstack([along[:, None] - np.unique(along) for along in axes])
        lean = np.repeat([-0.5, 0.0, 0.5], place.shape[1])
        return cls(np.tile(place, 3), lean, 0.7 * lattice.step / depth, depth)

    def __len__(self) -> int:
        return len(self.lean)

    def modes(self, depth: Floats) -> Floats:
        """As `Shape.modes`, for a throw of one depth of the survey."""
        z = np.maximum(depth, 0.0)[:, None, None]
        side = np.tanh((self.place - self.lean * (z - 0.5)) / self.width) / 2
        return np.multiply(side - side[:, [len(self.place) // 2]], self.depth * _deformation(z))


def lattice_for(survey: Survey, well: Floats, depth: float) -> Lattice:
    """Nodes that cover the survey: one line of them, if its rays lie in one plane."""
    places = np.vstack([survey.source, survey.receiver])[:, :2] - well
    azimuth = line_azimuth(survey)
    along, across = np.abs(places @ Lattice(90.0 if azimuth is None else azimuth).axes.T).max(
        axis=0
    )
    is_area = azimuth is None or bool(across > 4 * _NODE_STEP * depth)
    step = float(f"{max(_NODE_STEP * depth, max(along, across) / _MOST_NODES[is_area]):.3g}")
    shape = [2 * math.ceil(reach / step) + 1 for reach in (max(along, step), across * is_area)]
    return Lattice(90.0 if azimuth is None else azimuth, step, (shape[0], shape[1]))


def shapes_on(lattice: Lattice, depth: float) -> dict[str, Shape | Faults]:
    """dip: the slope of the beds, which may change with depth.
    fold: their relief, as a share of the depth.
    trend: a steady change of velocity, as a share of it over a distance of one depth.
    field: a change of velocity that comes and goes.
    lens: bodies of faster or slower rock. These are not modes: the fit takes a few, one by one.
    fault: likewise, steps in the beds.
    """
    nodes, axes = lattice.nodes / depth, np.eye(2)[:, : 1 + (lattice.shape[1] > 1)]

    def varying(width: float) -> Floats:
        modes = _modes(nodes, max(width, lattice.step / depth))
        return np.asarray(np.subtract(modes, modes[len(nodes) // 2]), dtype=float)

    def in_depth(height: float, envelope: Floats | float = 1.0) -> Floats:
        return _modes(_DEPTHS[:, None], height, envelope)

    return {
        "dip": _product("slope", _rough_modes(0.3), axes),
        "fold": _product("relief", depth * in_depth(0.6, _deformation(_DEPTHS)), varying(0.4)),
        "trend": _product("lateral", _rough_modes(0.3), nodes @ axes),
        "field": _product("lateral", in_depth(0.2), varying(0.3)),
        "lens": _lenses(lattice, depth),
        "fault": Faults.on(lattice, depth),
    }


def _deformation(depth: Floats) -> Floats:
    """Young beds have had less time to be folded and faulted."""
    return np.tanh(2.5 * depth)


def _lenses(lattice: Lattice, depth: float) -> Shape:
    """Gaussian bodies of two widths, close enough together to make one at any place."""
    nodes, vertical, horizontal = lattice.nodes, [], []
    for stride, (height, deepest) in zip((1, 2), _LENSES, strict=True):
        centres = nodes[(np.round(nodes / lattice.step) % stride == 0).all(axis=1)]
        squared = ((nodes[:, None] - centres) ** 2).sum(axis=-1)
        across = np.exp(-squared / (2 * (1.2 * stride * lattice.step) ** 2))
        for level in np.arange(height / 2, deepest, 1.5 * height):
            vertical.append(
                np.outer(np.exp(-((_DEPTHS - level) ** 2) / (2 * height**2)), np.ones(len(centres)))
            )
            horizontal.append(across - across[len(nodes) // 2])
    return Shape("lateral", np.hstack(vertical), np.hstack(horizontal))


def _modes(points: Floats, length: float, envelope: Floats | float = 1.0) -> Floats:
    """Columns whose outer products sum to a Gaussian covariance of this length."""
    squared = ((points[:, None] - points) ** 2).sum(axis=-1)
    variance, modes = np.linalg.eigh(
        np.exp(-squared / (2 * length**2)) * np.outer(envelope, envelope)
    )
    kept = variance > _WEAKEST_MODE * variance[-1]
    return np.asarray(np.multiply(modes[:, kept], np.sqrt(variance[kept])), dtype=float)


def _rough_modes(height: float) -> Floats:
    """In depth, with a little that changes three times as fast, as across an unconformity."""
    return np.hstack(
        [0.95 * _modes(_DEPTHS[:, None], height), 0.3 * _modes(_DEPTHS[:, None], height / 3)]
    )


def _product(target: Target, vertical: Floats, horizontal: Floats) -> Shape:
    variance = np.outer((vertical**2).sum(axis=0), (horizontal**2).sum(axis=0))
    down, across = np.nonzero(variance > _WEAKEST_MODE * variance.max())
    return Shape(target, vertical[:, down], horizontal[:, across])
