"""The vertical plane of an image, and the image itself."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import BriefRecord, Floats, Samples
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import scatter_limit
from vspinv.survey.records import Survey
from vspinv.waves.imaging.choices import METHODS

# A survey whose variance across its longest axis is over this share of that along it has no line.
_AREAL = 0.5
# Degrees: a line this little west of north still counts northward, so that scatter cannot flip it.
_NEARLY_NORTH = 5.0


@dataclass(frozen=True, eq=False)
class Image(BriefRecord):
    """A vertical section of P reflectivity. A rise in impedance is a positive peak.

    amplitude: (offsets, depths); 0 where no reflection reaches.
    offsets, depths: metres along the section from `origin`, and down.
    origin: x and y of offset 0, in metres.
    azimuth: toward which offsets grow, in degrees clockwise from north.
    well: (n, 2) the offsets and depths of receivers, in order down the well.
    method: "kirchhoff" or "map".

    >>> image = vspinv.Image(np.zeros((2, 1)), np.array([0.0, 50]), np.array([900.0]), (10, 20), 0)
    >>> image.places
    array([[10., 20.],
           [10., 70.]])
    """

    amplitude: Samples
    offsets: Floats
    depths: Floats
    origin: tuple[float, float] = (0.0, 0.0)
    azimuth: float = 90.0
    well: Floats = field(default_factory=lambda: np.empty((0, 2)))
    method: str = METHODS[0]

    @property
    def places(self) -> Floats:
        """(offsets, 2) x and y of each trace, in metres."""
        return Plane(self.origin, self.azimuth).places(self.offsets)


@dataclass(frozen=True)
class Plane:
    """A vertical plane through `origin`, whose own axes run along it, across it and down."""

    origin: tuple[float, float]
    azimuth: float

    @classmethod
    def of(
        cls, survey: Survey, origin: ArrayLike | None = None, azimuth: float | None = None
    ) -> "Plane":
        """By default through the well, along the survey's longest axis, or east if it has none."""
        shots, stations = find_shots(survey)[0], find_stations(survey)[0]
        ends, scatter = np.vstack([shots, stations])[:, :2], scatter_limit(survey.distance)
        if azimuth is None:
            azimuth = _longest_axis(ends, scatter)
        if origin is None:
            origin = stations[stations[:, 2].argmin(), :2]
            if np.ptp(stations[:, :2], axis=0).max() > scatter:
                origin = cls(tuple(origin), azimuth)._below_wellhead(stations)
        x, y = np.asarray(origin, float).tolist()
        return cls((x, y), azimuth % 360)

    @property
    def axes(self) -> Floats:
        """(3, 3) a row an axis, in east, north and down."""
        east, north = math.sin(math.radians(self.azimuth)), math.cos(math.radians(self.azimuth))
        return np.array([[east, north, 0], [-north, east, 0], [0, 0, 1]]).round(15)

    def places(self, offsets: Floats) -> Floats:
        """x and y (n, 2) of these offsets."""
        return np.asarray(self.origin + np.outer(offsets, self.axes[0, :2]))

    def points(self, offsets: Floats, depths: Floats) -> Floats:
        """x, y and z (depths × offsets, 3) of a mesh."""
        places = np.tile(self.places(offsets), (len(depths), 1))
        return np.column_stack([places, np.repeat(depths, len(offsets))])

    def locate(self, points: Floats) -> Floats:
        """Points (n, 3) in the plane's own axes."""
        return np.asarray((points - [*self.origin, 0]) @ self.axes.T)

    def _below_wellhead(self, stations: Floats) -> Floats:
        """Traces do not say where a deviated well begins, but local coordinates count from there.

        Map coordinates put x = y = 0 farther away than the well is deep; then the origin stays.
        """
        along = self.locate(np.zeros((1, 3)))[:, 0]
        is_local = math.hypot(*self.origin) < 2 * np.abs(stations[:, 2]).max()
        return self.places(along * is_local).round(6).ravel()


def _longest_axis(places: Floats, scatter: float) -> float:
    centred = places - places.mean(axis=0)
    (across, along), axes = np.linalg.eigh(centred.T @ centred)
    if across > _AREAL * along or np.abs(centred).max() <= scatter:
        return 90.0
    azimuth = round(math.degrees(math.atan2(*axes[:, 1])), 6)
    return (azimuth + _NEARLY_NORTH) % 180 - _NEARLY_NORTH
