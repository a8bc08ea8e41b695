"""Levels, shots, stations and lines survive the scatter of real positions."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vspinv.survey.layout import (
    find_levels,
    find_lines,
    find_settings,
    find_shots,
    find_stations,
    flattened,
)
from vspinv.survey.records import Survey

STAR = Survey.walkaway(np.arange(-1000, 1001, 50), [800, 805, 810, 1200], "P", [0, 45, 105])


def scattered(survey, size, seed):
    random = np.random.default_rng(seed)
    source, receiver = (
        ends + random.normal(0, size, ends.shape) + [450_000, 6_700_000, 0]
        for ends in (survey.source, survey.receiver)
    )
    return replace(survey, source=source, receiver=receiver)


def same_groups(first, second):
    return len(set(zip(first, second, strict=True))) == len(set(first)) == len(set(second))


@pytest.mark.parametrize("find", [find_levels, find_shots, find_stations])
@given(size=st.sampled_from([1e-6, 0.01, 0.1]), seed=st.integers(0, 1000))
def test_scatter_changes_no_group(find, size, seed):
    assert same_groups(find(STAR)[1], find(scattered(STAR, size, seed))[1])


@given(seed=st.integers(0, 1000))
def test_scatter_changes_no_line(seed):
    azimuths, line = find_lines(scattered(STAR, 0.1, seed))
    assert np.sort((azimuths + 1) % 180) - 1 == pytest.approx([0, 45, 105], abs=0.3)
    away = STAR.offset > 0
    assert same_groups(line[away], find_lines(STAR)[1][away])


@pytest.mark.parametrize("spacing", [0.1, 0.25, 0.375, 0.75, 1.02, 1.5])
def test_the_channels_of_a_fibre_stay_apart(spacing):
    depths = 2000 + spacing * np.arange(500)
    survey = Survey.walkaway([-3000, 100, 3000], depths)
    assert find_levels(survey)[0] == pytest.approx(depths)
    assert len(find_stations(survey)[0]) == len(depths)


def test_the_positions_on_a_core_stay_apart():
    survey = Survey.walkaway([0, 0.002, 0.03], [0.05])
    assert len(find_shots(survey)[0]) == 3


def test_a_ring_of_shots_is_cut_into_sectors():
    azimuths, line = find_lines(Survey.walkaway([1000], [900], "P", np.arange(360)))
    assert len(azimuths) == 12 and np.ptp(np.bincount(line)) <= 2


@given(seed=st.integers(0, 1000))
def test_the_levels_of_a_shallow_survey_survive_scatter(seed):
    survey = Survey.walkaway(np.arange(-40, 41, 4), np.arange(10, 21, 2))
    assert same_groups(find_levels(survey)[1], find_levels(scattered(survey, 0.1, seed))[1])


@pytest.mark.parametrize(("offsets", "rank"), [([0] * 9, 1), (range(-400, 401, 100), 2)])
def test_flattening_undoes_scatter_and_keeps_lengths(offsets, rank):
    survey = scattered(Survey.walkaway(list(offsets), [300, 600], "P", 30), 0.1, 0)
    flat = flattened(survey)
    assert np.linalg.matrix_rank(flat.chord, 1e-6) == rank
    assert flat.distance == pytest.approx(survey.distance, abs=1e-6)


def test_flattening_leaves_a_real_spread_of_azimuths():
    survey = Survey.walkaway([-1000, 1000], [600], "P", [89, 91])
    assert flattened(survey) is survey


def _settings(tops, shots, lost=0.0, same_positions=False):
    """An eight-level tool at each of `tops`, with a pass of shots for each, and the true labels."""
    random = np.random.default_rng(1)
    setting, shot, level = np.indices((len(tops), shots, 8)).reshape(3, -1)
    scatter = random.normal(0, 2, (len(tops), shots)) * (not same_positions)
    source = np.outer(50.0 * shot + scatter[setting, shot], [1, 0, 0])
    receiver = np.outer(np.array(tops)[setting] + 15.0 * level, [0, 0, 1])
    kept = random.random(len(shot)) >= lost
    record = setting * shots + shot
    return Survey.between(source, receiver).take(kept), setting[kept], record[kept]


def test_settings_are_found_in_spite_of_lost_picks_and_a_shared_level():
    survey, setting, _ = _settings([1000, 1105, 1225], 30, lost=0.1)
    assert (find_settings(survey) == setting).all()


def test_record_numbers_part_settings_that_share_their_shot_positions():
    survey, setting, record = _settings([1000, 1105], 5, same_positions=True)
    assert not find_settings(survey).any()
    assert (find_settings(survey, record) == setting).all()


def test_one_setting_with_many_lost_picks_stays_one():
    assert not find_settings(_settings([1000], 200, lost=0.3)[0]).any()
