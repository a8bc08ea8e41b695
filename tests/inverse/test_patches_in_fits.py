"""Picks that agree with each other are fitted or reported, whichever inversion meets them."""

import numpy as np
import pytest

from tests.inverse.cases import noisy, picks_in
from vspinv.inverse.apparent import fit_apparent
from vspinv.inverse.interval import Plan, fit_interval
from vspinv.inverse.slowness import fit_slowness
from vspinv.inverse.tilt import fit_tilt
from vspinv.inverse.wa21 import Recipe, fit_tensor
from vspinv.media.thomsen import Thomsen
from vspinv.survey.records import Picks, Survey

SHALE = Thomsen(3000, 1500, 0.15, 0.05)
OFFSETS = np.arange(-2000, 2001, 100)
FITS = {
    "apparent": ([1000], lambda picks: fit_apparent(picks)[0]),
    "tilt": ([1000], lambda picks: fit_tilt(picks)[0]),
    "wa21": ([1000], lambda picks: fit_tensor(picks, recipe=Recipe(symmetry="vti")).estimate),
    "interval": (
        [900, 950, 1000],
        lambda picks: fit_interval(picks, plan=Plan(interfaces=[], flat=True)).layers[0],
    ),
}


@pytest.mark.parametrize("name", FITS)
def test_late_shots_side_by_side_are_a_poor_fit_and_scattered_ones_are_blunders(name):
    depths, fit = FITS[name]
    picks = noisy(picks_in(SHALE, Survey.walkaway(OFFSETS, depths)), 0, 5e-4)

    def with_late(shots):
        late = np.isin(picks.survey.source[:, 0], shots)
        return fit(Picks(picks.survey, picks.time + 0.02 * late))

    scattered = with_late([-1500, -700, 200, 900, 1600])
    assert scattered.status == "ok"
    assert scattered.medium.epsilon == pytest.approx(0.15, abs=0.01)
    assert with_late([600, 700, 800, 900, 1000]).status == "poor_fit"


def test_a_patch_that_the_slowness_lines_leave_out_is_a_poor_fit():
    picks = noisy(picks_in(SHALE, Survey.walkaway(OFFSETS, range(900, 1101, 20))), 0, 1e-4)
    shot, level = picks.survey.source[:, 0], picks.survey.receiver[:, 2]
    late = (np.abs(shot - 800) < 250) & (np.abs(level - 1000) < 30)
    (window,) = fit_slowness(Picks(picks.survey, picks.time + 0.02 * late), window=200)
    assert window.estimate.status == "poor_fit"
    assert window.estimate.medium.epsilon == pytest.approx(0.15, abs=0.01)
