"""Rough rays, which say where in the overburden structure can turn a wave.

They run through an elliptical medium whose velocity grows steadily with depth. No result depends
on it under flat layers: it only shapes the corrections for dip and lateral change.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vspinv.arrays import Floats, thinned
from vspinv.inverse.solve.least_squares import Prediction, Problem, solve
from vspinv.survey.records import Picks

_MOST_PICKS = 400
_STEPS = 24
# Of the logarithms of the velocity, its growth and the ellipse's ratio.
_SPREAD = np.array([1.0, 1.0, 0.1])
_NUDGE = 1e-6


class RayPoints(NamedTuple):
    """Points at equal steps of time along rays, from source to receiver.

    place: (rays, points, 3) in metres. q: (rays, points), the vertical slowness in s/m, negative
    where the ray rises. time: (rays, points), the seconds of travel that each point stands for.
    """

    place: Floats
    q: Floats
    time: Floats


@dataclass(frozen=True)
class Background:
    """The vertical velocity is `velocity` m/s at depth `top`, and gains `gradient` 1/s below it.

    The horizontal one is `ratio` times as high.
    """

    top: float
    velocity: float
    gradient: float
    ratio: float

    @classmethod
    def fitted(cls, picks: Picks) -> "Background":
        """The one that comes nearest to the times of one wave."""
        picks = picks.take(thinned(len(picks), _MOST_PICKS))
        survey = picks.survey
        top, speed = float(survey.shallowest.min()), float(np.median(survey.distance / picks.time))
        height = float(survey.deepest.max()) - top

        def medium(x: Floats) -> Background:
            velocity, growth, ratio = np.exp(x) * [0.8 * speed, 0.5, 1]
            return cls(top, velocity, growth * velocity / height, ratio)

        def share(x: Floats) -> Floats:
            return medium(x).time(survey.source, survey.receiver) / picks.time

        def predict(x: Floats) -> Prediction:
            slopes = [(share(x + nudge) - share(x)) / _NUDGE for nudge in _NUDGE * np.eye(3)]
            return Prediction(share(x), lambda rows: np.column_stack(slopes)[rows])

        problem = Problem(predict, np.ones(len(picks)), _SPREAD)
        return medium(solve(problem, np.zeros(3), rough=True).x)

    def time(self, source: Floats, receiver: Floats) -> Floats:
        """In seconds, along circular arcs once horizontal distances are divided by `ratio`."""
        length = np.linalg.norm((receiver - source) / [self.ratio, self.ratio, 1], axis=-1)
        mean = np.sqrt(self._speed(source) * self._speed(receiver))
        time: Floats = 2 * np.arcsinh(self.gradient * length / (2 * mean)) / self.gradient
        return time

    def paths(self, source: Floats, receiver: Floats) -> RayPoints:
        """The rays between ends (n, 3): geodesics of a half-space whose height is the velocity."""
        time = self.time(source, receiver)
        whole = self.gradient * time[:, None]
        gone = whole * np.linspace(0, 1, _STEPS + 1)
        first, last = (
            1 / (self._speed(end)[:, None] * np.sinh(whole)) for end in (source, receiver)
        )
        behind, ahead = first * np.sinh(whole - gone), last * np.sinh(gone)
        speed = 1 / (behind + ahead)
        place = source[:, None] + (ahead * speed)[..., None] * (receiver - source)[:, None]
        place[..., 2] = self.top + (speed - self.velocity) / self.gradient
        q = first * np.cosh(whole - gone) - last * np.cosh(gone)
        return RayPoints(place, q, np.outer(time / _STEPS, np.r_[0.5, np.ones(_STEPS - 1), 0.5]))

    def vertical_slowness(self, place: Floats, p: Floats) -> Floats:
        """(n, 1) in s/m, at places (n, 3), of waves with horizontal slownesses p (n, 2)."""
        squared = self._speed(place) ** -2 - self.ratio**2 * np.sum(p**2, axis=1)
        q: Floats = np.sqrt(np.maximum(squared, 0))[:, None]
        return q

    def _speed(self, place: Floats) -> Floats:
        speed: Floats = self.velocity + self.gradient * (place[..., 2] - self.top)
        return speed
