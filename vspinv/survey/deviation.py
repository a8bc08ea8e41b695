"""The path of a well from its deviation survey, by minimum curvature."""

import math
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, BriefRecord, Floats
from vspinv.errors import InputError

# Metres of sideways drift above the first station that are not worth a remark.
_NEGLIGIBLE = 5.0
# Metres that a tool may lie beyond the last station, as it does near the bottom of a well.
PROJECTION = 50.0


@dataclass(frozen=True, eq=False)
class Deviation(BriefRecord):
    """The path of a well, at stations down it.

    measured_depth: (n,) metres along the hole.
    inclination, azimuth: (n,) its direction in degrees from straight down, and east of north.
    points: east, north and depth (k, 3) in metres from the wellhead. One point ties in a first
        station below the wellhead. With a point for every station, the hole runs straight between.
    wellhead: its x and y in metres on the survey's map, if known.
    elevation: of the wellhead in metres above sea level; NaN if unknown.

    >>> straight = vspinv.Deviation(np.array([0.0, 1000]), np.full(2, 30.0), np.full(2, 90.0))
    >>> straight.positions(np.array([1000.0])).round()
    array([[500.,   0., 866.]])
    """

    measured_depth: Floats
    inclination: Floats
    azimuth: Floats
    points: Floats | None = None
    wellhead: Floats | None = None
    elevation: float = math.nan

    def __post_init__(self) -> None:
        if not len(self.measured_depth) or (np.diff(self.measured_depth) <= 0).any():
            raise InputError("a deviation survey needs stations of increasing measured depth")

    def positions(self, measured_depth: Floats) -> Floats:
        """East, north and depth (n, 3) in metres from the wellhead, where measured depth is 0.

        Between stations the hole is a circular arc. If the first station is below the wellhead,
        the hole starts vertically. Beyond the stations it runs straight.
        """
        if self.points is None:
            return self._by_arcs(measured_depth)
        known = self.measured_depth[: len(self.points)]
        depths, points = known, self.points
        if known[0] > 0:
            depths, points = np.append(0.0, known), np.vstack([np.zeros(3), points])
        if len(known) > 1:
            beyond = measured_depth - np.minimum(measured_depth, known[-1])
            onward: Floats = np.outer(beyond, self._stations()[1][-1])
            return _between(measured_depth, depths, points) + onward
        misclosure = points - self._by_arcs(depths)
        return self._by_arcs(measured_depth) + _between(measured_depth, depths, misclosure)

    def is_guessed(self, measured_depth: Floats) -> Bools:
        """Which positions rest on a guess at a leaning hole above the first station."""
        first = self.measured_depth[:1]
        drift = np.hypot(*self.positions(first)[0, :2])
        is_untied = (measured_depth < first) | (self.points is None)
        return np.asarray(is_untied & (first > 0) & (drift > _NEGLIGIBLE))

    def _by_arcs(self, measured_depth: Floats) -> Floats:
        depths, tangents = self._stations()
        lengths = np.append(np.diff(depths), np.inf)
        following = np.vstack([tangents[1:], tangents[-1:]])
        steps = _arc(tangents[:-1], following[:-1], lengths[:-1], lengths[:-1])
        corners = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
        wanted = np.append(measured_depth, 0.0)
        above = np.maximum(np.searchsorted(depths, wanted, side="right") - 1, 0)
        along = wanted - depths[above]
        length = np.where(along < 0, np.inf, lengths[above])
        points: Floats = corners[above] + _arc(tangents[above], following[above], length, along)
        return points[:-1] - points[-1:]

    def _stations(self) -> tuple[Floats, Floats]:
        """Measured depths, from the wellhead or above, and unit vectors down the hole."""
        lean, heading = np.radians(self.inclination), np.radians(self.azimuth)
        tangents = np.column_stack(
            [np.sin(lean) * np.sin(heading), np.sin(lean) * np.cos(heading), np.cos(lean)]
        )
        if self.measured_depth[0] > 0:
            return np.append(0.0, self.measured_depth), np.vstack([[0.0, 0.0, 1.0], tangents])
        return self.measured_depth, tangents


def _between(wanted: Floats, depths: Floats, points: Floats) -> Floats:
    return np.column_stack([np.interp(wanted, depths, axis) for axis in points.T])


def _arc(start: Floats, end: Floats, length: Floats, along: Floats) -> Floats:
    """The chord after `along` metres of arcs of `length` that turn from `start` to `end`.

    A chord has the direction of the tangent at its middle, and the length s sin(b/2)/(b/2) for
    an arc s that turns by b. Written with sinc, a zero dog-leg is no special case.
    """
    dogleg = 2 * np.arctan2(*(np.linalg.norm(end + sign * start, axis=1) for sign in (-1, 1)))
    if (dogleg > np.pi - 1e-6).any():
        raise InputError("the well turns right round between two stations; check the survey")
    turns, middle = dogleg / np.pi, along / length / 2
    early, late = (part * np.sinc(part * turns) / np.sinc(turns) for part in (1 - middle, middle))
    chord = along * np.sinc(middle * turns)
    step: Floats = chord[:, None] * (early[:, None] * start + late[:, None] * end)
    return step
