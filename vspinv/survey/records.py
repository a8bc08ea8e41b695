"""What was recorded: where each ray starts and ends, and when it arrived."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vspinv.arrays import Floats, RowRecord, Strings

WAVES = ("P", "SV", "SH", "S1", "S2", "S")


@dataclass(frozen=True, eq=False)
class Survey(RowRecord):
    """The rays of a survey, a row each. `between` and `walkaway` make one, and `take` cuts it.

    source, receiver: (n, 3) x east, y north and depth, in metres.
    wave: (n,) "P"; "SV", "SH"; "S1" (fast), "S2" (slow); or "S", their mean time.
    reflector: (n,) the depth in metres of a flat reflector; NaN for a direct wave.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> survey.distance, survey.angle.round()
    (array([400., 500.]), array([ 0., 37.]))
    """

    source: Floats
    receiver: Floats
    wave: Strings
    reflector: Floats

    @classmethod
    def between(
        cls,
        source: ArrayLike,
        receiver: ArrayLike,
        wave: ArrayLike = "P",
        reflector: ArrayLike = np.nan,
    ) -> "Survey":
        """Rays from arguments that broadcast together, such as many sources and one receiver.

        source, receiver: (..., 3) metres.
        wave, reflector: (...), as in `Survey`.

        >>> vspinv.Survey.between([[0, 0, 0], [600, 0, 0]], [0, 0, 0], reflector=400).distance
        array([ 800., 1000.])
        """
        sources, receivers = np.asarray(source, dtype=float), np.asarray(receiver, dtype=float)
        waves, reflectors = np.asarray(wave, dtype=str), np.asarray(reflector, dtype=float)
        shape = np.broadcast_shapes(
            sources.shape[:-1], receivers.shape[:-1], waves.shape, reflectors.shape
        )
        return cls(
            np.broadcast_to(sources, (*shape, 3)).reshape(-1, 3),
            np.broadcast_to(receivers, (*shape, 3)).reshape(-1, 3),
            np.broadcast_to(waves, shape).ravel(),
            np.broadcast_to(reflectors, shape).ravel(),
        )

    @classmethod
    def walkaway(
        cls,
        offsets: ArrayLike,
        depths: ArrayLike,
        waves: ArrayLike = "P",
        azimuths: ArrayLike = 90.0,
    ) -> "Survey":
        """Surface sources on lines through a vertical well at the origin.

        Rows run through waves (slowest), depths, azimuths and offsets (fastest).

        offsets: signed metres from the well, along each line.
        depths: of the receivers, metres.
        azimuths: of the lines, degrees clockwise from north.
        """
        heading = np.radians(np.atleast_1d(azimuths))
        # Rounding keeps a line due east exactly on y = 0.
        lines = np.stack([np.sin(heading), np.cos(heading), 0 * heading], axis=-1).round(15)
        sources = lines[:, None] * np.atleast_1d(offsets)[:, None] + 0.0
        receivers = np.outer(np.asarray(depths), [0.0, 0.0, 1.0])[:, None, None]
        return cls.between(sources, receivers, np.atleast_1d(waves)[:, None, None, None])

    def __len__(self) -> int:
        return len(self.wave)

    @property
    def chord(self) -> Floats:
        """The vector from source to receiver, metres."""
        return self.receiver - self.source

    @property
    def offset(self) -> Floats:
        """Horizontal distance, metres."""
        chord = self.chord
        return np.hypot(chord[:, 0], chord[:, 1])

    @property
    def deepest(self) -> Floats:
        """The greatest depth on each ray's straight path, metres."""
        return np.fmax(np.maximum(self.source[:, 2], self.receiver[:, 2]), self.reflector)

    @property
    def shallowest(self) -> Floats:
        """The least depth on that path, metres."""
        return np.fmin(np.minimum(self.source[:, 2], self.receiver[:, 2]), self.reflector)

    @property
    def _unfolded_height(self) -> Floats:
        down, up = self.reflector - self.source[:, 2], self.reflector - self.receiver[:, 2]
        return np.abs(np.where(np.isnan(self.reflector), self.chord[:, 2], down + up))

    @property
    def distance(self) -> Floats:
        """Length in metres of the straight path, by way of the reflector if there is one."""
        return np.hypot(self.offset, self._unfolded_height)

    @property
    def angle(self) -> Floats:
        """Angle of that path from the vertical, 0..90 degrees."""
        return np.degrees(np.arctan2(self.offset, self._unfolded_height))


@dataclass(frozen=True, eq=False)
class Picks(RowRecord):
    """Arrival times, a row a ray: what the traveltime inversions fit. `take` cuts them.

    survey: the rays.
    time: (n,) seconds; NaN where there is no pick.
    sigma: (n,) the standard error of each time in seconds, or None if they are not known.
    polarisation: (n, 3) unit vectors, NaN where not measured, or None if none is.
    is_velocity_field: the rays only stand for directions, in one medium at no depth.

    >>> picks = vspinv.Picks(vspinv.Survey.walkaway([0, 300], [400]), np.array([0.2, np.nan]))
    >>> len(picks), len(picks.timed()), len(picks.take(picks.survey.offset > 100))
    (2, 1, 1)
    """

    survey: Survey
    time: Floats
    sigma: Floats | None = None
    polarisation: Floats | None = None
    is_velocity_field: bool = False

    def __len__(self) -> int:
        return len(self.time)

    def timed(self) -> "Picks":
        """Only the rows that have a time."""
        return self.take(np.isfinite(self.time))
