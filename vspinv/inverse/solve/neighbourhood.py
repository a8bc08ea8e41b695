"""Which picks lie next to which, for telling outliers that agree from blunders."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from vspinv.arrays import Floats, Ints, thinned
from vspinv.survey.layout import find_shots, find_stations
from vspinv.survey.places import label_rows
from vspinv.survey.records import Survey

if TYPE_CHECKING:
    from scipy.spatial import KDTree

# Sensors further apart than this share of a typical ray see different rock, though adjacent.
_WIDEST_STEP = 0.1
_SAMPLE = 50_000
_OTHER_WAVE = 1e9  # steps between one wave's picks and another's


class Neighbourhood:
    """The picks of one wave whose sources and receivers are nearest. Built when first asked.

    Distance is counted in steps: the usual gap between shots, and that between stations. So in a
    regular survey the eight nearest picks are the ring around a pick in the plane of shot against
    station, and only two of them share its shot.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    def rings(self, rows: Ints) -> list[Ints]:
        """For `rows`, the others (rows, k) within one step and within two; −1 where none is.

        With a single shot or station the picks form a line, and the reach is two steps and six.
        """
        tree, is_line = self._tree
        near, far = (4, 12) if is_line else (8, 24)
        found = tree.query(tree.data[rows], far + 1, distance_upper_bound=_OTHER_WAVE / 2)[1]
        # A repeated pick need not be its own nearest.
        last = np.argsort(found == rows[:, None], axis=1, kind="stable")
        others = np.take_along_axis(np.where(found < tree.n, found, -1), last, axis=1)
        return [others[:, :near], others[:, :far]]

    @cached_property
    def _tree(self) -> tuple["KDTree", bool]:
        from scipy.spatial import KDTree

        survey = self._survey
        some = survey.take(thinned(len(survey), _SAMPLE))
        shots, stations = find_shots(some)[0], find_stations(some)[0]
        widest = _WIDEST_STEP * float(np.median(some.distance))
        wave = np.unique(survey.wave, return_inverse=True)[1].astype(float)
        places = [
            survey.source / min(usual_gap(shots), widest),
            survey.receiver / min(usual_gap(stations), widest),
            _OTHER_WAVE * label_rows(np.column_stack([wave, np.nan_to_num(survey.reflector)])),
        ]
        tree = KDTree(np.column_stack(places), balanced_tree=False)
        return tree, min(len(shots), len(stations)) == 1


def usual_gap(places: Floats) -> float:
    """The median distance from each of `places` (n, 3) to the nearest other; ∞ for one place."""
    from scipy.spatial import KDTree

    return float(np.median(KDTree(places).query(places, k=2)[0][:, 1]))
