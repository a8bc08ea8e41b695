"""Separation of waves whose parts are known, in the layouts of real surveys."""

from dataclasses import replace

import numpy as np
import pytest

import vspinv
from tests.waves.processing.wavefields import cases
from tests.waves.processing.wavefields.cases import DEPTHS, Profile, misfit, profile
from vspinv.waves.processing.wavefields.median import running_median
from vspinv.waves.processing.wavefields.shots import find_shot_points
from vspinv.waves.traces import join_traces

RANDOM = np.random.default_rng(0)
LAYOUTS = {
    "even": DEPTHS,
    "uneven": np.sort(RANDOM.uniform(600, 1200, 45)),
    "with a gap": DEPTHS[(DEPTHS < 800) | (DEPTHS > 930)],
    "a fibre": np.arange(600.0, 1200, 2),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_median_finds_reflections_a_tenth_of_the_direct_wave(layout):
    case = profile(LAYOUTS[layout])
    up, down = (vspinv.separate(case.geophones, case.picks, keep) for keep in ("up", "down"))
    assert misfit(up, -case.up) < 0.3 and misfit(down, case.down) < 0.03
    assert misfit(up.samples + down.samples, case.geophones.samples) < 1e-6


def test_nothing_goes_up_where_nothing_reflects():
    case = profile()
    time = case.picks.time + np.random.default_rng(1).normal(0, 0.001, len(DEPTHS))
    up = vspinv.separate(cases.traces_of(case.down, case.survey), replace(case.picks, time=time))
    assert np.linalg.norm(up.samples) < 0.02 * np.linalg.norm(case.down)


def test_settings_with_their_own_firings_delays_and_repeats_are_one_gather():
    random, setting = np.random.default_rng(2), np.tile(np.arange(len(DEPTHS)) // 4, 2)
    firing = setting + 10 * (np.arange(len(setting)) >= len(DEPTHS))
    source = random.normal(0, [6, 6, 0], (20, 3))[firing]
    case = Profile(vspinv.Survey.between(source, np.outer(np.tile(DEPTHS, 2), [0, 0, 1])))
    cut = 2 * setting
    rolled = [np.roll(it, -late)[:500] for it, late in zip(case.down - case.up, cut, strict=True)]
    traces = replace(cases.traces_of(np.array(rolled), case.survey, shot=firing), delay=0.002 * cut)
    up = vspinv.separate(traces, case.picks)
    true = [np.roll(it, -late)[:500] for it, late in zip(-case.up, cut, strict=True)]
    assert up.live.all() and misfit(up, np.array(true)) < 0.3


def test_a_source_that_changes_between_settings_is_followed():
    bubble = np.random.default_rng(3).normal(0.11, 0.004, 5).repeat(8)
    case = replace(profile(), bubble=bubble)
    traces = replace(case.geophones, shot=np.arange(len(DEPTHS)) // 8)
    assert misfit(cases.upgoing(traces, case.picks), case.deconvolved_up) < 0.4


def test_a_hydrophone_and_a_geophone_are_separated_apart():
    case = profile()
    both = join_traces(
        [case.geophones, cases.traces_of(50 * (case.down + case.up), case.survey, 11)]
    )
    up = vspinv.separate(both, case.picks).samples
    assert misfit(up[:40], -case.up) < 0.3 and misfit(up[40:], 50 * case.up) < 0.3


def test_shot_points_join_passes_of_a_line_but_not_its_neighbours():
    random, point = np.random.default_rng(4), np.arange(40).repeat(8)
    passes = []
    for top in (1500, 1620, 1740):
        source = (np.outer(np.arange(40), [25, 0, 0]) + random.normal(0, [3, 3, 0], (40, 3)))[point]
        passes.append((source, np.outer(np.tile(top + 15 * np.arange(8), 40), [0, 0, 1])))
    found = find_shot_points(vspinv.Survey.between(*np.concatenate(passes, axis=1)))
    assert len(set(found)) == len(set(zip(found, np.tile(point, 3), strict=True))) == 40


def test_a_source_that_follows_a_deviated_well_is_one_shot_point():
    receiver = np.outer(np.arange(40), [90, 0, 15]) + np.array([0, 0, 1000])
    assert not find_shot_points(vspinv.Survey.between(receiver * [1, 1, 0], receiver)).any()


def test_the_running_median_averages_repeats_and_stops_at_the_ends():
    values = np.array([[9], [1], [3], [5], [7], [100]], np.float32)
    assert (
        running_median(values, np.array([0, 1, 1, 2, 3, 4]), 3)[:, 0].tolist() == [5] * 4 + [7] * 2
    )


@pytest.mark.parametrize("offset", [200, 900])
def test_the_parametric_method_parts_four_waves_that_the_median_cannot(offset):
    picks, waves = cases.four_waves(offset)
    roll = np.random.default_rng(5).uniform(0, 2 * np.pi, len(picks))
    traces, *parts = (
        cases.three_components(it, picks.survey, roll) for it in (waves.sum(0), *waves)
    )
    up = parts[1].samples + parts[3].samples
    assert misfit(vspinv.separate(traces, picks), up) > 1
    assert misfit(vspinv.separate(traces, picks, method="parametric"), up) < 0.25
    for part, keep, wave in zip(parts, ("down", "up") * 2, "PPSS", strict=True):
        assert (
            misfit(vspinv.separate(traces, picks, keep, "parametric", wave=wave), part.samples)
            < 0.2
        )


def test_the_parametric_method_finds_no_shear_wave_where_there_is_none():
    picks, waves = cases.four_waves(sizes=(1, 0.15, 0, 0))
    traces = cases.three_components(waves.sum(0), picks.survey)
    for keep in ("up", "down"):
        shear = vspinv.separate(traces, picks, keep, "parametric", wave="S")
        assert np.linalg.norm(shear.samples) < 0.1 * np.linalg.norm(waves[1])


def test_what_cannot_be_separated_is_named(caplog):
    for case, settings, cause in [
        (profile(DEPTHS[:4]), {}, "too few levels"),
        (profile(np.arange(400.0, 1300, 130)), {}, "spacing of the levels is aliased"),
        (profile(), {"method": "parametric"}, "needs three components"),
        (profile(), {"wave": "P"}, "`wave` needs"),
        (profile(DEPTHS.repeat(3)), {}, "does not name them"),
    ]:
        with pytest.raises(vspinv.InputError, match=cause):
            vspinv.separate(cases.traces_of(case.down, case.survey, 1), case.picks, **settings)
    assert not caplog.records
    case = profile(np.arange(400.0, 1300, 68))
    vspinv.separate(case.geophones, case.picks)
    assert "aliased" in caplog.text
