"""A log as a stack of thin beds in vertical depth."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, BriefRecord, Floats
from vspinv.wells.records import Checkshots


@dataclass(frozen=True, eq=False)
class CalibratedLog(BriefRecord):
    """A log as a stack of thin beds, (n,) each, from the top down.

    A tied log is extended up to the datum and down to the last checkshot by beds with no `md`.

    edges: (n + 1,) vertical depths of the beds' tops and of the last bottom, metres.
    md, depth: each sample's measured and vertical depth, metres.
    sonic: P slowness in s/m, with no gap. `raw_sonic` is the same before the tie.
    shear, density: s/m and kg/m³; NaN where there is no reading.
    logged: whether the sonic is a reading, and not a bridge or the checkshots' own velocity.
    seabed: the depth in metres above which there is water; -inf on land.
    checkshots: the levels that it was tied to, if any.
    well: the well's name.

    >>> md = np.arange(0.5, 400)
    >>> curves = vspinv.Log(md, sonic=np.full(len(md), 1 / 2000))
    >>> vspinv.calibrate_log(curves).time(np.array([300.0])).round(6)
    array([0.15])
    """

    edges: Floats
    md: Floats
    depth: Floats
    sonic: Floats
    raw_sonic: Floats
    shear: Floats
    density: Floats
    logged: Bools
    seabed: float = -np.inf
    checkshots: Checkshots | None = None
    well: str = ""

    def time(self, depth: Floats) -> Floats:
        """Vertical one-way seconds to depths in metres, from the datum; untied, from the top."""
        start = self.edges[0] if self.checkshots is None else self.checkshots.datum
        return integral(self.edges, self.sonic, start, depth)

    def drift(self, depth: Floats) -> Floats:
        """Seconds that the tie has added to the sonic's time, from the first checkshot down."""
        start = self.edges[0] if self.checkshots is None else self.checkshots.depth[0]
        return integral(self.edges, self.sonic - self.raw_sonic, start, depth)


def integral(edges: Floats, values: Floats, start: float, depth: Floats) -> Floats:
    """The integral over depth, from `start`, of values that are constant between the edges."""
    total = np.r_[0, np.cumsum(values * np.diff(edges))]
    whole: Floats = np.interp(depth, edges, total) - np.interp(start, edges, total)
    return whole
