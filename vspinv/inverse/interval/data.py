"""The picks of a fit, each with the shot, level, tool setting and patch that it belongs to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Ints, RowRecord, thinned
from vspinv.inverse.geometry import wave_numbers
from vspinv.inverse.solve.robust import Loss
from vspinv.survey.layout import find_levels, find_settings, find_shots
from vspinv.survey.records import Picks

# A fibre's channels share their delays in runs, of which there are at most so many.
_MOST_LEVELS = 80
_PICKS_A_SHOT = 6
# Angles of the straight path, in degrees, that part picks into groups with their own noise.
_GRAZING = (45.0, 55.0, 65.0, 73.0)
_SMALLEST_GROUP = 40


@dataclass(frozen=True, eq=False)
class Data(RowRecord):
    """Picks in survey order, and how they are to be fitted.

    shot, level, setting: labels from 0.
    patch: a label from 1 for picks that share a cycle skip, and 0 for the rest.
    has_statics: each shot has an unknown delay.
    """

    picks: Picks
    shot: Ints
    level: Ints
    setting: Ints
    patch: Ints
    has_statics: bool
    loss: Loss
    on_step: Callable[[int], None] | None = None

    @classmethod
    def of(cls, picks: Picks, loss: Loss, on_step: Callable[[int], None] | None) -> "Data":
        depths, level = find_levels(picks.survey)
        level //= 1 + len(depths) // _MOST_LEVELS
        # Numbered as they come, so that a sample of them does not depend on the compass.
        _, first, shot = np.unique(find_shots(picks.survey)[1], True, True)
        shot, setting = np.argsort(np.argsort(first))[shot], find_settings(picks.survey)
        # Positions that scatter from trace to trace make each level seem a setting.
        setting *= 2 * setting.max() < len(depths)
        return cls(picks, shot, level, setting, np.zeros_like(shot), False, loss, on_step)

    def __len__(self) -> int:
        return len(self.picks)

    def sample(self, most: int) -> "Data":
        """At most so many picks, of so few shots that each keeps enough to tell its delay by."""
        if len(self) <= most:
            return self
        shots = np.unique(self.shot)
        count = max(most // _PICKS_A_SHOT, most * len(shots) // len(self))
        rows = np.flatnonzero(np.isin(self.shot, shots[thinned(len(shots), count)]))
        return self.take(rows[thinned(len(rows), most)])

    def noise_groups(self) -> Ints:
        """By wave, and by how level the ray is.

        Grazing rays feel every thin bed that the layers lack, and their first arrival is often too
        weak to have been the one picked.
        """
        survey = self.picks.survey
        wave, band = wave_numbers(survey), np.searchsorted(_GRAZING, survey.angle.round(6))
        for number in range(len(_GRAZING), 0, -1):
            own, steeper = (
                np.bincount(wave, rows)[wave] for rows in (band == number, band < number)
            )
            band[(np.minimum(own, steeper) < _SMALLEST_GROUP) & (band == number)] -= 1
        return wave * (len(_GRAZING) + 1) + band
