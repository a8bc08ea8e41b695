"""The smooth ways in which an earth may change away from the well.

Each is a Gaussian random field, written as a sum of its strongest Karhunen-Loève modes. A mode's
coefficient has the field's own standard deviation, so one size for each shape is left for the picks
to decide. Lengths are shares of the survey's depth. The nodes turn with the survey and are
symmetric about the well, so turning or mirroring the survey does the same to the prior.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from vspinv.arrays import Floats
from vspinv.rays.lattice import Lattice
from vspinv.survey.layout import line_azimuth
from vspinv.survey.records import Picks

Target = Literal["slope", "relief", "lateral"]

_NODE_STEP = 0.08
# Nodes on each side of the well, for one line and for an area.
_MOST_NODES = (20, 4)
# Modes with less than this share of the strongest one's variance are left out.
_WEAKEST_MODE = 0.005
_DEPTHS = np.linspace(0, 1.3, 53)


@dataclass(frozen=True, eq=False)
class Shape:
    """The field of `Beds` that it adds to; and its modes, in depth and across the nodes or axes."""

    target: Target
    vertical: Floats
    horizontal: Floats

    def __len__(self) -> int:
        return len(self.vertical.T)

    def in_depth(self, depth: Floats) -> Floats:
        """(layers, modes) at depths that are shares of the survey's."""
        place = np.clip(depth / _DEPTHS[1], 0, len(_DEPTHS) - 1)
        above = np.minimum(place.astype(np.intp), len(_DEPTHS) - 2)
        share = (place - above)[:, None]
        vertical: Floats = (1 - share) * self.vertical[above] + share * self.vertical[above + 1]
        return vertical


def lattice_for(picks: Picks, well: Floats, depth: float) -> Lattice:
    """Nodes that cover the survey: one line of them, if its rays lie in one plane."""
    survey = picks.survey
    places = np.vstack([survey.source, survey.receiver])[:, :2] - well
    line = line_azimuth(survey)
    latest = survey.chord[np.argmax(picks.time * (survey.offset > survey.offset.max() / 2))]
    azimuth = round(math.degrees(math.atan2(*latest[:2])), 9) % 180 if line is None else line
    along, across = np.abs(places @ Lattice(azimuth).axes.T).max(axis=0)
    is_area = line is None or bool(across > 4 * _NODE_STEP * depth)
    step = float(f"{max(_NODE_STEP * depth, max(along, across) / _MOST_NODES[is_area]):.3g}")
    # Rounding must not decide whether the farthest sensor needs another node.
    sides = [math.ceil(reach / step - 0.05) for reach in (max(along, step), across * is_area)]
    return Lattice(azimuth, step, (2 * sides[0] + 1, 2 * sides[1] + 1))


def shapes_on(lattice: Lattice, depth: float) -> dict[str, Shape]:
    """dip: the slope of the beds, which may change with depth.
    trend: a steady change of velocity, as a share of it over a distance of one depth.
    field: a change of velocity that comes and goes.
    lens: the same on a finer scale, and mostly near the surface.
    fold: the relief of the beds, as a share of the depth.
    fault: the same on a finer scale.
    """
    nodes, axes = lattice.nodes / depth, np.eye(2)[:, : 1 + (lattice.shape[1] > 1)]

    def across(width: float) -> Floats:
        modes = _modes(nodes, max(width, lattice.step / depth))
        return np.asarray(np.subtract(modes, modes[len(nodes) // 2]), dtype=float)

    def down(height: float, envelope: Floats | float = 1.0) -> Floats:
        return _modes(_DEPTHS[:, None], height, envelope)

    # A little changes three times as fast, as across an unconformity.
    rough = np.hstack([0.95 * down(0.3), 0.3 * down(0.1)])
    # Young beds have had less time to be folded and faulted, and shallow rock is the least even.
    deformed, shallow = np.tanh(2.5 * _DEPTHS), np.maximum(np.exp(-_DEPTHS / 0.2), 0.1)
    return {
        "dip": _product("slope", rough, lattice.axes.T @ axes),
        "trend": _product("lateral", rough, nodes @ axes),
        "field": _product("lateral", down(0.2), across(0.3)),
        "lens": _product("lateral", down(0.08, shallow), across(0.13)),
        "fold": _product("relief", depth * down(0.6, deformed), across(0.4)),
        "fault": _product("relief", depth * down(0.4, deformed), across(0.12)),
    }


def _modes(points: Floats, length: float, envelope: Floats | float = 1.0) -> Floats:
    """Columns whose outer products sum to a Gaussian covariance of this length."""
    squared = ((points[:, None] - points) ** 2).sum(axis=-1)
    variance, modes = np.linalg.eigh(
        np.exp(-squared / (2 * length**2)) * np.outer(envelope, envelope)
    )
    kept = variance > _WEAKEST_MODE * variance[-1]
    return np.asarray(np.multiply(modes[:, kept], np.sqrt(variance[kept])), dtype=float)


def _product(target: Target, vertical: Floats, horizontal: Floats) -> Shape:
    """The products of two sets of modes, turned so that they are orthogonal, less the weak ones."""
    (down, heights, _), (across, widths, _) = (
        np.linalg.svd(each, full_matrices=False) for each in (vertical, horizontal)
    )
    strength = np.outer(heights, widths) ** 2
    # Taking away the value at the well makes the first mode far the strongest, so it sets no scale.
    rows, columns = np.nonzero(strength > _WEAKEST_MODE * strength[0, :3].min())
    return Shape(target, (down * heights)[:, rows], (across * widths)[:, columns])
