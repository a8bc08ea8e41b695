"""Vertical times from picks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vspinv
from tests.support import shared
from tests.wells.cases import GRADIENT, V0, slant_time, vertical_time
from vspinv import InputError, Picks, Stack, Survey, Thomsen, time_depth
from vspinv.rays.earth import Earth
from vspinv.wells.outliers import off_the_curve

DEPTHS = np.arange(300.0, 1500, 15)


def shot(offset=0.0, depths=DEPTHS, noise=0.0, seed=0):
    errors = np.random.default_rng(seed).normal(0, noise, len(depths))
    return Picks(Survey.walkaway([offset], depths), slant_time(offset, depths) + errors)


def test_straight_rays_give_curtin_s_published_times():
    table = time_depth(vspinv.read_picks(shared("field/curtin_picks.csv")), "straight")
    published = np.genfromtxt(shared("field/curtin_as_saved.csv"), delimiter=",", usecols=(0, 3))
    assert np.abs(table.time - published[1:781, 1]).max() < 1e-7
    assert (table.status == "ok").mean() > 0.99


def test_bent_rays_remove_the_bias_of_the_cosine():
    picks = shot(500, np.arange(100.0, 2001, 50))
    rays, straight = (time_depth(picks, method) for method in ("rays", "straight"))
    deep, true = rays.depth >= 600, vertical_time(rays.depth)
    assert np.abs(rays.time - true)[deep].max() < 2e-4
    assert np.abs(straight.time - true)[deep].max() > 8e-4
    assert set(rays.status[deep]) == {"ok"}


def test_a_given_earth_corrects_a_deviated_well_exactly():
    flat = Earth.flat(Stack.homogeneous(Thomsen(V0, V0 / 2)))
    earth = replace(flat, beds=replace(flat.beds, gradient=np.array([GRADIENT])))
    east = 0.6 * (DEPTHS - 300)
    survey = Survey.between([-400, 0, 0], np.column_stack([east, 0 * east, DEPTHS]))
    table = time_depth(Picks(survey, slant_time(east + 400, DEPTHS)), model=earth, datum=100)
    assert table.time == pytest.approx(vertical_time(DEPTHS) - vertical_time(100), abs=1e-5)


def test_a_time_at_no_offset_comes_back_as_picked_whatever_the_statics():
    survey = Survey.walkaway(np.arange(-1000.0, 1001, 50), DEPTHS[::8])
    rng = np.random.default_rng(1)
    statics = np.tile(rng.normal(0.004, 0.003, 41), len(DEPTHS[::8]))
    time = slant_time(survey.offset, survey.receiver[:, 2]) + statics
    for model in (None, Stack.homogeneous(Thomsen(3000, 1500, 0.2, 0.1, 30, 90))):
        table = time_depth(Picks(survey, time), model=model)
        assert table.time == pytest.approx(time[survey.offset == 0], abs=1e-12)


def test_the_correction_error_is_what_unknown_anisotropy_does():
    survey = Survey.walkaway([400], DEPTHS[::10])
    time = vspinv.trace(Stack.homogeneous(Thomsen(2500, 1250, 0.05, 0.05)), survey).time
    table = time_depth(Picks(survey, time), "straight")
    assert table.depth / 2500 - table.time == pytest.approx(table.correction_err, rel=0.1)
    assert (table.time_err >= table.correction_err).all()
    assert (np.abs(table.velocities.interval - 2500) < 1.2 * table.velocities.interval_err).all()


def test_velocities_of_two_layers():
    depth = np.array([100.0, 200, 300, 400])
    picks = Picks(Survey.walkaway([0], depth), np.array([0.05, 0.1, 0.125, 0.15]))
    speeds = time_depth(replace(picks, sigma=np.full(4, 1e-4))).velocities
    assert speeds.interval == pytest.approx([2000, 2000, 4000, 4000])
    assert speeds.average[-1] == pytest.approx(400 / 0.15)
    assert speeds.rms[-1] == pytest.approx(np.sqrt((2000**2 * 0.1 + 4000**2 * 0.05) / 0.15))


@pytest.mark.parametrize("repeats", [1, 4])
def test_errors_match_the_scatter_of_many_surveys(repeats):
    depths = np.repeat(np.arange(300.0, 1500, 30), repeats)
    tables = [time_depth(shot(0, depths, 5e-4, seed)) for seed in range(40)]
    pairs = [([each.time for each in tables], [each.time_err for each in tables])]
    for name in ("average", "rms", "interval"):
        speeds = [vars(each.velocities) for each in tables]
        pairs.append(([each[name] for each in speeds], [each[f"{name}_err"] for each in speeds]))
    for values, errors in pairs:
        ratio = np.median(np.mean(errors, axis=0) / np.std(values, axis=0))
        assert 0.85 < ratio < 1.25
    assert np.mean([each.status != "ok" for each in tables]) < 0.002


@pytest.mark.parametrize("step", [0.03, -0.03])
@pytest.mark.parametrize("rows", [slice(5), slice(-12, None)])
def test_a_change_of_trigger_goes_into_the_errors(rows, step, caplog):
    picks = shot(0, DEPTHS, 2e-4)
    picks.time[rows] += step
    table = time_depth(picks)
    miss = np.abs(table.time - vertical_time(DEPTHS)) / table.time_err
    assert miss[table.status == "ok"].max() < 4
    assert "change of trigger" in caplog.text or (table.status[rows] == "outlier").all()
    assert np.median(table.time_err) < 4e-4


def test_repeats_that_share_their_error_do_not_hide_it():
    picks = shot(0, np.repeat(DEPTHS, 3), 2e-5)
    picks.time[:] += np.repeat(np.random.default_rng(1).normal(0, 3e-4, len(DEPTHS)), 3)
    assert np.median(time_depth(picks).time_err) == pytest.approx(3e-4, rel=0.3)


def test_a_pair_that_distant_levels_cannot_decide_keeps_its_doubt():
    picks = shot(0, np.r_[np.arange(100.0, 2000, 300), 1000])
    picks.time[-1] -= 0.006
    table = time_depth(picks)
    assert table.time_err[3] >= 0.99 * abs(table.time[3] - vertical_time(1000))


@pytest.mark.parametrize("repeats", [2, 3, 5])
def test_a_wild_repeat_is_left_out(repeats):
    picks = shot(0, np.repeat(DEPTHS, repeats), 2e-4)
    picks.time[20 * repeats] -= 0.02
    table = time_depth(picks)
    assert np.abs(table.time - vertical_time(DEPTHS)).max() < 6e-4
    assert (table.outliers.nonzero()[0].tolist(), table.n[20]) == ([20], repeats - 1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, len(DEPTHS) - 1), st.integers(1, 5), st.sampled_from([-0.02, 0.008, 0.2]))
def test_a_run_of_wrong_levels_is_flagged_and_no_other(first, length, shift):
    wrong = np.zeros(len(DEPTHS), dtype=bool)
    wrong[first : first + length] = True
    is_inside = first > 1 and not wrong[-2:].any()
    wrong[first + 1 :] &= is_inside
    picks = shot(noise=2e-4)
    table = time_depth(replace(picks, time=picks.time + shift * wrong))
    assert ((table.status == "outlier") == wrong).all()
    assert np.isnan(table.velocities.interval[wrong]).all()


def test_sharp_contrasts_and_thin_beds_are_no_outliers():
    velocity = np.repeat([1800, 4500, 2400, 3600, 2400, 5500, 3000], [9, 12, 8, 1, 9, 3, 8])
    assert not off_the_curve(20.0 * np.arange(1, 51), np.cumsum(20 / velocity)).any()


@pytest.mark.parametrize("name", ["torosa_checkshots.csv", "volve_checkshots.txt"])
def test_a_contractor_s_table_passes_unchanged(name):
    picks = vspinv.read_picks(shared(f"field/wells/{name}"))
    table = time_depth(picks)
    assert set(table.status) == {"ok"} and table.time == pytest.approx(picks.time)


def test_scatter_in_positions_changes_no_level():
    picks = shot(60, np.repeat(DEPTHS, 3), 3e-4)
    rng = np.random.default_rng(2)
    source, receiver = (
        ends + rng.uniform(-0.1, 0.1, ends.shape)
        for ends in (picks.survey.source, picks.survey.receiver)
    )
    moved = replace(picks, survey=replace(picks.survey, source=source, receiver=receiver))
    exact, scattered = time_depth(picks, "straight"), time_depth(moved, "straight")
    assert (scattered.n == exact.n).all() and (scattered.status == exact.status).all()
    assert scattered.time == pytest.approx(exact.time, abs=1e-4)
    assert scattered.time_err == pytest.approx(exact.time_err, rel=0.2)


@pytest.mark.parametrize(
    ("datum", "replacement", "shift"),
    [(0, 1500, 6 / 1500), (-24, 1500, 30 / 1500), (0, None, 6 / 2000), (106, None, -100 / 2000)],
)
def test_times_count_from_the_datum(datum, replacement, shift):
    survey = Survey.between([50, 0, 6], np.outer(DEPTHS, [0, 0, 1]))
    table = time_depth(Picks(survey, survey.distance / 2000), "straight", datum, replacement)
    assert table.time == pytest.approx((DEPTHS - 6) / 2000 + shift)
    assert table.velocities.average == pytest.approx((DEPTHS - datum) / table.time)
    assert (table.time_err.min() > 0.2 * min(abs(shift), 0.05)) == (replacement is None)


def test_levels_that_give_no_vertical_time_say_why():
    survey = Survey.walkaway([200], [20, 100, 200, 300, 400, 500])
    time = np.where(survey.receiver[:, 2] == 300, np.nan, survey.distance / 2000)
    table = time_depth(Picks(survey, time), "straight", datum=150)
    assert table.status.tolist() == ["unresolved", "above_datum", "ok", "unpicked", "ok", "ok"]
    wrong = Stack.homogeneous(Thomsen(3000, 1500))
    assert time_depth(Picks(survey, time), model=wrong).status[-1] == "poor_fit"


def test_sources_in_the_well_give_the_same_table():
    picks = shot(100)
    survey = replace(picks.survey, source=picks.survey.receiver, receiver=picks.survey.source)
    reverse = time_depth(replace(picks, survey=survey), "straight")
    assert reverse.time == pytest.approx(time_depth(picks, "straight").time)


def test_the_wave_is_p_or_the_only_one_or_is_asked_for():
    rock = Stack.homogeneous(Thomsen(3000, 1500, gamma=0.1))
    survey = Survey.walkaway([200], DEPTHS[::20], ["P", "SV", "SH"])
    picks = Picks(survey, vspinv.trace(rock, survey).time)
    for rows, wave, speed in ((survey.wave != "", None, 3000), (survey.wave != "P", "SH", 1500)):
        table = time_depth(picks.take(rows), model=rock, wave=wave, datum=-10)
        assert table.velocities.average == pytest.approx(speed)
    assert time_depth(picks.take(survey.wave == "SV"), "straight").wave == "SV"
    with pytest.raises(InputError, match="only of SH and SV; choose with `wave`"):
        time_depth(picks.take(survey.wave != "P"))
    with pytest.raises(InputError, match="tied to P times"):
        table.for_tie()


@pytest.mark.parametrize(("spacing", "noise"), [(0.25, 1e-3), (1, 1e-3), (1, 3e-4)])
def test_dense_noisy_levels_are_kept_and_do_not_bias_the_rms_velocity(spacing, noise, caplog):
    depths = 100 + spacing * np.arange(9000)
    time = np.log1p(0.4 * depths / V0) / 0.4
    picks = Picks(Survey.walkaway([0], depths), np.random.default_rng(3).normal(time, noise))
    table = time_depth(picks)
    deep = (table.status == "ok") & (depths > 500)
    assert (table.status == "outlier").mean() < 0.01 and not caplog.records
    true = np.sqrt((V0 + 0.2 * depths) * depths / time)
    assert table.velocities.rms[deep] == pytest.approx(true[deep], rel=0.005)
    assert table.velocities.interval[deep] == pytest.approx(V0 + 0.4 * depths[deep], rel=0.3)


def test_a_wrong_run_among_dense_noisy_levels_is_still_flagged():
    depths = np.arange(100, 1100, 0.5)
    wrong = (depths > 500) & (depths < 560)
    picks = shot(0, depths, 5e-4)
    status = time_depth(replace(picks, time=picks.time + 0.01 * wrong)).status
    assert ((status == "outlier") != wrong).sum() < 10


def test_an_interval_can_be_chosen():
    table = time_depth(shot(), interval=40)
    assert table.velocities.thickness[3:] == pytest.approx(45)
    assert table.velocities.interval[3:] == pytest.approx(45 / (table.time[3:] - table.time[:-3]))


def test_curtin_s_rms_velocity_is_that_of_coarser_spacings():
    speeds = time_depth(vspinv.read_picks(shared("field/curtin_picks.csv")), "straight").velocities
    assert speeds.rms[-1] == pytest.approx(2230, rel=0.005) and np.nanmax(speeds.interval) < 3500
