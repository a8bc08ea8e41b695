"""Whether a path of least time is a true ray."""

import numpy as np

from vspinv.arrays import Bools, Ints
from vspinv.rays.bent.bending import is_stationary
from vspinv.rays.bent.paths import END, Paths, Seating
from vspinv.rays.bent.section import TOUCHING, Section
from vspinv.rays.bent.segments import RaySegments
from vspinv.rays.layered.arrivals import CUSP, IN_WATER, NO_AXIS, NO_REFLECTION, OK, PINCH_OUT
from vspinv.rays.layered.paths import FAST, SLOW, P

# Metres: a shorter segment only joins an end to the interface on which it stands.
STUB = 1e-4


def path_status(seating: Seating, segments: RaySegments, needs_axis: Bools) -> Ints:
    """Each path's place in `STATUSES`. Those that `needs_axis` are SV or SH by name."""
    paths, section, layer = seating.paths, segments.section, segments.layer
    is_real = paths.is_segment & (segments.length > STUB)

    def anywhere(fault: Bools) -> Bools:
        return np.logical_or.reduceat(fault & is_real, paths.first)

    faults = {NO_REFLECTION: _misses_reflector(section, paths)}
    if section.sheet != P:
        faults[IN_WATER] = anywhere(section.layers.is_fluid[layer])
        faults[NO_AXIS] = anywhere(~section.layers.is_ti[layer]) & needs_axis
        faults[CUSP] = anywhere(segments.fronts.is_folded)
        if section.sheet in (FAST, SLOW) or not section.layers.is_ti.all():
            faults[CUSP] |= ~is_stationary(seating, segments)
    top, bottom = section.bounds(layer, segments.middle[:-1])
    faults[PINCH_OUT] = anywhere(bottom < top)
    return np.select(list(faults.values()), list(faults), OK)


def _misses_reflector(section: Section, paths: Paths) -> Bools:
    """Whether the reflector lies between the ends, or so far from them that the ray turns first.

    The quickest path by way of such a reflector passes through it, or creeps along it.
    """
    node = np.flatnonzero(paths.surface >= len(section))
    path = np.searchsorted(paths.last, node)
    around = np.array([paths.first[path], paths.last[path], node - 1, node + 1])
    points = paths.point.take(around.ravel(), axis=1)
    below = points[-1] - section.surface(np.tile(paths.surface[node], 4), points[:-1])
    side = (np.sign(below) * (np.abs(below) > TOUCHING)).reshape(4, -1)
    # Beside an end that lies on the reflector, the node of reflection is that end again.
    grazes = (side[2:] * (side[0] + side[1]) <= 0) & (paths.surface[around[2:]] != END)
    misses = np.zeros(len(paths), bool)
    misses[path] = (side[0] * side[1] < 0) | (grazes & (side[:2] != 0)).any(axis=0)
    return misses
