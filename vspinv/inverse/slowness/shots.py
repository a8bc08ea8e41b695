"""The picks of one wave in a depth window, as a short profile down the well from each shot."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord
from vspinv.inverse.solve.robust import median_scale
from vspinv.survey.layout import find_shots
from vspinv.survey.records import Picks

# In deviations from a shot's median, which is itself uncertain.
_OUTLIER = 5.0


class Trends(NamedTuple):
    """Polynomials in depth, one a shot.

    terms: (shots, degree + 1, columns): the value at the window's centre, its slope per metre...
    variances: (shots, degree + 1), for picks of unit variance at unit weight.
    residual: (picks, columns). freedom: the picks less the terms that were fitted.
    """

    terms: Floats
    variances: Floats
    residual: Floats
    freedom: int


@dataclass(frozen=True, eq=False)
class Profiles(RowRecord):
    """Picks with the numbers of their shot and level, from 0, and a weight that is typically 1.

    `centre` is the depth of the window's middle, and `reach` half its height, in metres.
    """

    picks: Picks
    shot: Ints
    level: Ints
    weight: Floats
    count: int
    centre: float
    reach: float

    @classmethod
    def of(cls, picks: Picks, level: Ints, top: float, bottom: float) -> "Profiles":
        shot = _shots(picks, level)
        weight = (
            np.ones(len(picks))
            if picks.sigma is None
            else (np.median(picks.sigma) / picks.sigma) ** 2
        )
        whole = cls(
            picks, shot, level, weight, int(shot.max()) + 1, (top + bottom) / 2, (bottom - top) / 2
        )
        return whole.take(np.lexsort((whole.below, shot)))

    @property
    def below(self) -> Floats:
        """Metres from the centre down to each receiver."""
        return self.picks.survey.receiver[:, 2] - self.centre

    @property
    def rank(self) -> Ints:
        """Each pick's place, from 0, among the levels that still have picks."""
        return np.unique(self.level, return_inverse=True)[1]

    @property
    def has_slope(self) -> Bools:
        """Which shots reach receivers far enough apart to give a slope."""
        low, high = np.full(self.count, np.inf), np.full(self.count, -np.inf)
        np.minimum.at(low, self.shot, self.below)
        np.maximum.at(high, self.shot, self.below)
        apart: Bools = high - low > 0.01 * self.reach
        return apart

    @cached_property
    def well(self) -> tuple[Floats, Floats]:
        """Where the well crosses the window's centre, and how far it moves per metre of depth."""
        survey, level = self.picks.survey, self.rank
        sums = [np.bincount(level, each) for each in survey.receiver.T]
        receiver = np.column_stack(sums) / np.bincount(level)[:, None]
        below, degree = receiver[:, 2] - self.centre, min(len(receiver) - 1, 3)
        terms = np.polynomial.polynomial.polyfit(below, receiver - receiver[0], max(degree, 1))
        return receiver[0] + terms[0], terms[1]

    def sums(self, values: Floats) -> Floats:
        """The weighted sum over each shot's picks of values (picks, ...)."""
        sums: Floats = self._adder @ values.reshape(len(values), -1)
        return sums.reshape(self.count, *values.shape[1:])

    @cached_property
    def _adder(self) -> Any:
        from scipy.sparse import csr_array

        places = (self.shot, np.arange(len(self.shot)))
        return csr_array((self.weight, places), shape=(self.count, len(self.shot)))

    def means(self, values: Floats) -> Floats:
        """The weighted mean over each shot's picks of values (picks, columns); 0 with no picks."""
        return self.sums(values) / np.maximum(self.sums(np.ones((len(values), 1))), 1e-300)

    def trends(self, values: Floats, degree: int) -> Trends:
        """Fit each column of `values` (picks, columns) along each shot's profile."""
        powers = np.vander(self.below / self.reach, degree + 1, increasing=True)
        # The ridge gives a shot with too few levels a huge variance in place of a singular matrix.
        normal = self.sums(powers[:, :, None] * powers[:, None]) + 1e-12 * np.eye(degree + 1)
        inverse = np.linalg.inv(normal)
        terms = inverse @ self.sums(powers[:, :, None] * values[:, None])
        residual = values - np.einsum("nj,njc->nc", powers, terms[self.shot])
        per_metre = self.reach ** -np.arange(degree + 1.0)
        variances = np.diagonal(inverse, axis1=1, axis2=2) * per_metre**2
        freedom = np.maximum(np.bincount(self.shot) - degree - 1, 0).sum()
        return Trends(terms * per_metre[:, None], variances, residual, int(freedom))

    def inliers(self, values: Floats, floor: float) -> Bools:
        """Which picks lie near their shot's median value, or at least within `floor` of it."""
        order = np.lexsort((values, self.shot))
        sizes = np.bincount(self.shot)
        first = (np.cumsum(sizes) - sizes)[self.shot]
        lower, upper = (order[first + (sizes[self.shot] - k) // 2] for k in (1, 0))
        root = np.sqrt(self.weight)
        apart = values - (values[lower] + values[upper]) / 2
        steps = (np.diff(values) / np.hypot(1 / root[1:], 1 / root[:-1]))[np.diff(self.shot) == 0]
        scale = max(median_scale(apart * root), median_scale(steps))
        return np.abs(apart) <= np.maximum(_OUTLIER * scale / root, floor)


def _shots(picks: Picks, level: Ints) -> Ints:
    """Shots by source position, in order along their lines.

    Where each level was shot on a pass of its own, sources go with the nearest of the fullest pass.
    """
    places, shot = find_shots(picks.survey)
    if len(np.unique(shot * len(shot) + level)) < 1.5 * len(places):
        from scipy.spatial import KDTree

        fullest = places[np.unique(shot[level == np.bincount(level).argmax()])]
        shot = KDTree(fullest).query(places)[1][shot]
    return shot
