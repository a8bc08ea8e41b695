import numpy as np
import pytest

from vspinv.inverse.solve.neighbourhood import Neighbourhood
from vspinv.inverse.solve.robust import chains, in_patches
from vspinv.survey.records import Survey

OFFSETS = np.arange(-2000, 2001, 100.0)
LEVELS = np.arange(1500, 1800, 15.0)


def patches(residual, scatter=0.0, offsets=OFFSETS):
    """For residuals (levels, shots), handed over in no order."""
    random = np.random.default_rng(0)
    survey = Survey.walkaway(offsets, LEVELS[: len(residual)])
    ends = (random.normal(each, scatter) for each in (survey.source, survey.receiver))
    order, found = random.permutation(len(survey)), np.empty(len(survey), dtype=bool)
    found[order] = in_patches(
        residual.ravel()[order], Neighbourhood(Survey.between(*ends).take(order))
    )
    return found.reshape(residual.shape)


def noise(levels=None, seed=1):
    return np.random.default_rng(seed).normal(size=(levels or len(LEVELS), len(OFFSETS)))


@pytest.mark.parametrize("levels", [1, 2, 20])
@pytest.mark.parametrize("share", [0.05, 0.15, 0.3])
def test_scattered_cycle_skips_make_no_patch_though_all_are_alike(levels, share):
    alarms = 0
    for seed in range(20):
        skipped = np.random.default_rng(100 + seed).random((levels, len(OFFSETS))) < share
        alarms += patches(noise(levels, seed) + 20 * skipped).any()
    assert alarms <= 1


@pytest.mark.parametrize("scatter", [0.0, 0.1])
@pytest.mark.parametrize("where", [np.s_[5:9, 10:15], np.s_[:3, :4], np.s_[:, -3:]])
def test_a_patch_is_found_among_blunders_and_takes_none_of_them_in(where, scatter):
    residual, expected = noise(), np.zeros((len(LEVELS), len(OFFSETS)), dtype=bool)
    residual[where] -= 9
    expected[where] = True
    blunder = np.random.default_rng(2).random(residual.shape) < 0.05
    residual[blunder] = 60 * np.sign(noise(seed=3)[blunder])
    np.testing.assert_array_equal(patches(residual, scatter), expected & ~blunder)


@pytest.mark.parametrize("streak", [np.s_[:, 7], np.s_[:, 0], np.s_[4], np.s_[-1]])
def test_one_late_shot_or_level_is_contradicted_by_those_beside_it(streak):
    residual = noise()
    residual[streak] += 15
    assert not patches(residual).any()


def test_far_apart_shots_do_not_contradict_each_other():
    residual = noise()[:, :3]
    residual[5:13, 1] += 15
    assert patches(residual, offsets=[100, 1200, 2400])[5:13, 1].all()


def test_other_waves_and_missing_rays_have_no_say():
    survey = Survey.walkaway(OFFSETS, [1500], ["P", "SV", "SH"])
    residual = noise(3)
    residual[1, 10:16] += 12
    residual[2, ::2] = np.nan
    found = in_patches(residual.ravel(), Neighbourhood(survey))
    np.testing.assert_array_equal(np.flatnonzero(found), len(OFFSETS) + np.arange(10, 16))


@pytest.mark.parametrize("share", [0.01, 0.05, 0.3])
def test_scattered_misses_make_no_chain(share):
    neighbours = Neighbourhood(Survey.walkaway(OFFSETS, LEVELS))
    draws = np.random.default_rng(0).random((40, len(LEVELS) * len(OFFSETS)))
    assert not any(chains(1.0 * (each < share), neighbours) for each in draws)


def test_the_rim_of_a_patch_is_a_chain():
    signs = np.sign(noise()) * (np.abs(noise()) > 2.5)
    signs[4, :5] = signs[:5, 4] = -1
    (rim,) = chains(signs.ravel(), Neighbourhood(Survey.walkaway(OFFSETS, LEVELS)))
    assert {4, 4 * len(OFFSETS), 4 * len(OFFSETS) + 4} <= set(rim)
