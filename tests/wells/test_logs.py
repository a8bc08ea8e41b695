"""Editing a log, tying it to checkshots, and averaging it into layers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vspinv
from tests.support import shared
from tests.wells.cases import GRADIENT, V0, vertical_time
from vspinv import Checkshots, InputError, Log, backus_average, block_log, calibrate_log
from vspinv.survey.deviation import Deviation

MD = np.arange(400.25, 1600, 0.5)
LEVELS = np.arange(450.0, 1590, 15)
TRUE = 1 / (V0 + GRADIENT * MD)
SHOTS = Checkshots(LEVELS, vertical_time(LEVELS))


def time_through(layers, depths):
    edges = [layers[0].top, *(layer.bottom for layer in layers)]
    return np.interp(
        depths, edges, np.r_[0, np.cumsum(np.diff(edges) / [each.medium.vp0 for each in layers])]
    )


@pytest.mark.parametrize("pattern", [[0, 1], [0, 0, 0, 0, 1], [0] * 7 + [1] * 3])
def test_two_alternating_beds_give_postma_s_closed_form(pattern):
    """Postma (1955) wrote Backus's average out for two beds."""
    vp, vs, rho = np.array([[2500.0, 4500], [1100, 2700], [2200, 2600]])
    bed = np.tile(pattern, 100)
    curves = Log(0.1 * np.arange(len(bed)), 1 / vp[bed], 1 / vs[bed], rho[bed])
    (layer,) = block_log(calibrate_log(curves))
    d1, d2 = np.bincount(bed) / len(bed)
    (m1, m2), (u1, u2) = rho * vp**2, rho * vs**2
    l1, l2, below = m1 - 2 * u1, m2 - 2 * u2, d1 * m2 + d2 * m1
    c11 = (m1 * m2 + 4 * d1 * d2 * (u1 - u2) * (l1 + u1 - l2 - u2)) / below
    c13 = (l1 * d1 * m2 + l2 * d2 * m1) / below
    closed = c11, c13, m1 * m2 / below, u1 * u2 / (d1 * u2 + d2 * u1), d1 * u1 + d2 * u2
    assert np.array(layer.medium.moduli) * layer.density == pytest.approx(closed, rel=1e-9)
    assert (layer.fixed, layer.status) == ((), "ok")


@settings(max_examples=50, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(st.floats(1500, 6500), st.floats(1.3, 6), st.floats(1500, 3000)),
        min_size=1,
        max_size=6,
    )
)
def test_fine_layering_is_stable_and_keeps_berryman_s_inequalities(beds):
    vp, ratio, density = np.array(beds).T
    medium = backus_average(vp, vp / ratio, density)
    assert medium.instability() is None
    assert medium.gamma >= 0 and medium.epsilon >= medium.delta - 1e-12
    assert medium.vp0 <= (1 + 1e-12) / np.mean(1 / vp)


def test_spikes_go_and_gaps_are_bridged_with_a_warning(caplog):
    sonic = TRUE.copy()
    sonic[[100, 101, 700]] *= [2, 2, 0.5]
    sonic[900], sonic[1200:1260] = -1, np.nan
    beds = calibrate_log(Log(MD, sonic))
    assert beds.sonic == pytest.approx(TRUE, rel=1e-3)
    assert "bridged 4 gaps" in caplog.text and "30.0 m, from md 1000.2" in caplog.text


def test_casing_is_not_taken_for_rock(caplog):
    beds = calibrate_log(Log(MD, np.where(MD < 600, 57 / 304_800, TRUE)))
    assert beds.edges[0] == 600 and "casing" in caplog.text


def test_a_tie_that_cannot_meet_the_checkshots_says_so(caplog):
    calibrate_log(Log(MD, np.where(np.abs(MD - 1000) < 25, 4 * TRUE, TRUE)), SHOTS)
    assert "misses the checkshot" in caplog.text


def test_rows_that_are_left_out_are_a_gap():
    beds = calibrate_log(Log(MD, TRUE).take((MD < 800) | (MD > 1000)))
    layers = block_log(beds, [800, 1000])
    assert [(layer.logged, layer.status) for layer in layers] == [
        (1, "ok"),
        (0, "unresolved"),
        (1, "ok"),
    ]


def test_chosen_interfaces_are_those_of_the_rock():
    rng = np.random.default_rng(0)
    velocity = np.array([2200, 3100, 2600, 4200])[np.searchsorted([640, 905, 1300], MD)]
    layers = block_log(calibrate_log(Log(MD, rng.normal(1, 0.03, len(MD)) / velocity)))
    assert [layer.bottom for layer in layers] == pytest.approx([640, 905, 1300, 1600], abs=1)


@pytest.mark.parametrize("every", [1, 4, 10])
def test_a_drift_is_removed_and_the_layers_keep_the_times(every):
    rng = np.random.default_rng(0)
    bedding = 1 + 0.15 * (-1) ** np.arange(len(MD))
    sonic = TRUE * bedding * (0.97 + 0.03 * np.sin(MD / 150))
    noisy = replace(SHOTS, time=SHOTS.time + rng.normal(0, 2e-4, len(LEVELS)))
    beds = calibrate_log(Log(MD, sonic), noisy.take(slice(None, None, every)))
    inside = LEVELS[beds.checkshots.depth[-1] >= LEVELS]
    assert np.std(beds.time(inside) - vertical_time(inside)) < 2.5e-4
    layers = block_log(beds)
    assert np.abs(time_through(layers, inside) - vertical_time(inside)).max() < 1e-3
    assert (layers[0].top, layers[0].bottom, layers[0].status) == (0, 400, "unresolved")
    assert layers[1].medium.epsilon > 0.02


def test_noisy_checkshots_do_not_roughen_a_good_sonic():
    time = SHOTS.time + np.random.default_rng(0).normal(0, 1e-3, len(LEVELS))
    beds = calibrate_log(Log(MD, TRUE), replace(SHOTS, time=time))
    assert beds.sonic[np.isfinite(beds.md)] == pytest.approx(TRUE, rel=0.01)


@pytest.mark.parametrize("level", [0, 30, len(LEVELS) - 1])
def test_a_wrong_checkshot_is_left_out(level, caplog):
    time = SHOTS.time + 0.012 * (np.arange(len(LEVELS)) == level)
    beds = calibrate_log(Log(MD, TRUE), replace(SHOTS, time=time))
    assert beds.time(LEVELS) == pytest.approx(SHOTS.time, abs=5e-5)
    assert f"the first is at {LEVELS[level]:g} m" in caplog.text


def test_the_overburden_and_not_the_log_takes_up_the_time_above_the_first_level():
    sonic = np.where((MD > 600) & (MD < 630), np.nan, TRUE)
    deep = replace(SHOTS, time=SHOTS.time + 0.15).take(LEVELS > 1200)
    beds = calibrate_log(Log(MD, sonic), deep)
    assert beds.sonic[np.isfinite(beds.md)] == pytest.approx(TRUE, rel=0.002)
    assert beds.time(deep.depth) == pytest.approx(deep.time, abs=1e-5)


def test_checkshots_fill_long_gaps_and_extend_the_log_at_both_ends():
    sonic = np.where((MD > 900) & (MD < 1200), np.nan, TRUE)
    slow = 0.02 * np.clip((LEVELS - 950) / 150, 0, 1)
    shots = replace(SHOTS, time=SHOTS.time + slow)
    beds = calibrate_log(Log(MD, sonic).take((MD > 600) & (MD < 1400)), shots)
    assert (beds.edges[0], beds.edges[-1]) == (0, LEVELS[-1])
    assert beds.time(LEVELS) == pytest.approx(shots.time, abs=1e-3)
    assert beds.sonic[beds.logged] == pytest.approx(beds.raw_sonic[beds.logged], rel=0.005)


@pytest.mark.parametrize("account", ["survey", "tvd", "checkshots", "md alone"])
def test_every_account_of_a_leaning_well_gives_the_same_layers(account):
    path = Deviation(np.array([0.0, 600, 1000]), np.array([0.0, 0, 35]), np.full(3, 40.0))
    depth, levels = (path.positions(md)[:, 2] - 25 for md in (MD, LEVELS))
    curves = Log(MD, 1 / (V0 + GRADIENT * depth), tvd=depth + 25 if account == "tvd" else None)
    shots = Checkshots(levels, vertical_time(levels), md=LEVELS)
    beds = {
        "survey": lambda: calibrate_log(curves, replace(shots, md=None), path, kb=25),
        "md alone": lambda: calibrate_log(curves, replace(shots, depth=levels * np.nan), path, 25),
    }.get(account, lambda: calibrate_log(curves, shots))()
    assert beds.depth[np.isfinite(beds.md)] == pytest.approx(depth, abs=0.1)
    assert np.abs(beds.drift(levels)).max() < 1e-5


def test_a_mistyped_measured_depth_does_not_bend_the_well():
    md = LEVELS + 25 + 8 * (LEVELS == 900)
    beds = calibrate_log(Log(MD + 25, TRUE), replace(SHOTS, md=md))
    assert beds.depth[np.isfinite(beds.md)] == pytest.approx(MD)


def test_a_time_depth_table_is_tied_to_without_its_flagged_levels():
    survey = vspinv.Survey.walkaway([0], LEVELS)
    table = vspinv.time_depth(vspinv.Picks(survey, SHOTS.time + 0.02 * (LEVELS == 900)))
    assert calibrate_log(Log(MD, TRUE), table).time(LEVELS) == pytest.approx(SHOTS.time, abs=1e-5)


def test_an_unknown_zero_of_depth_is_not_assumed_in_silence(caplog):
    calibrate_log(Log(MD, TRUE, kb=31.0), SHOTS)
    assert "`kb` (31" in caplog.text


@pytest.mark.parametrize("top", [0, 400])
def test_two_way_times_taken_for_one_way_are_refused(top):
    md = np.arange(top + 0.25, 1600, 0.5)
    with pytest.raises(InputError, match="two-way"):
        calibrate_log(Log(md, 1 / (V0 + GRADIENT * md)), replace(SHOTS, time=2 * SHOTS.time))


def test_a_stretch_that_the_tie_changes_much_is_a_poor_fit():
    casing = (MD > 705) & (MD < 795)
    layers = block_log(calibrate_log(Log(MD, np.where(casing, 0.7, 1) * TRUE), SHOTS), [705, 795])
    assert [layer.status for layer in layers] == ["unresolved", "poor_fit", "ok"]


def test_the_sea_is_a_fluid_layer():
    shots = replace(SHOTS, time=SHOTS.time - vertical_time(120) + 120 / 1500)
    sea, mud, *_ = block_log(calibrate_log(Log(MD, TRUE), shots, seabed=120), bottom=1000)
    assert (sea.bottom, sea.medium.vs0, mud.bottom) == (120, 0, 400)
    assert sea.medium.vp0 == pytest.approx(1500, rel=1e-3)
    assert 280 / mud.medium.vp0 == pytest.approx(vertical_time(400) - vertical_time(120), abs=2e-4)


@pytest.mark.parametrize(("seabed", "top"), [(400, 400), (380, 400), (120, 100)])
def test_water_keeps_its_velocity_whatever_the_checkshots_ask(seabed, top):
    md = np.arange(top + 0.25, 1600, 0.5)
    shots = replace(SHOTS, time=SHOTS.time - vertical_time(seabed) + seabed / 1500 - 0.006)
    beds = calibrate_log(Log(md, 1 / (V0 + GRADIENT * md)), shots, seabed=seabed)
    assert block_log(beds)[0].medium.vp0 == pytest.approx(1500, rel=1e-3)


@pytest.mark.parametrize("seabed", [440, 600])
def test_a_sea_that_the_checkshots_deny_is_refused(seabed):
    with pytest.raises(InputError, match="does not go with water"):
        calibrate_log(Log(MD, TRUE), SHOTS, seabed=seabed)


@pytest.mark.parametrize("first", [50, 62, 395])
@pytest.mark.parametrize("beyond", [1700, 4500])
def test_a_step_at_either_end_of_the_log_is_no_drift(first, beyond):
    levels, edges = np.arange(first, 1900.0, 50), [0, 400, 1600, 2000]
    time = np.interp(levels, edges, np.cumsum([0, 400 / beyond, 1200 / 3000, 400 / beyond]))
    beds = calibrate_log(Log(MD, np.full(len(MD), 1 / 3000)), Checkshots(levels, time))
    assert 1 / beds.sonic[beds.logged] == pytest.approx(3000, rel=0.002)
    assert np.abs(beds.drift(levels)).max() < 5e-5


def test_a_survey_that_ends_far_above_the_log_s_bottom_is_not_extended_in_silence(caplog):
    for end, count in ((1570, 0), (900, 1)):
        path = Deviation(np.array([0.0, end]), np.array([0.0, 20]), np.zeros(2))
        calibrate_log(Log(MD, TRUE), deviation=path)
        assert len(caplog.records) == count
    assert "straight for the last 700 m" in caplog.text


def test_torosa_gives_the_contractor_s_times_from_either_sonic():
    path = shared("field/wells/torosa_contractor.las")
    rows = np.loadtxt(path.read_text().partition("\n~A")[2].splitlines()[1::20], usecols=(1, 2))
    depth, time = rows[rows[:, 1] > 0].T * [[1], [5e-4]]
    shots = vspinv.read_checkshots(shared("field/wells/torosa_checkshots.csv"))
    for name, top in (("contractor", 0), ("logs", shots.depth[0])):
        beds = calibrate_log(vspinv.read_log(path.with_name(f"torosa_{name}.las")), shots)
        for found in (beds.time(depth), time_through(block_log(beds), depth)):
            assert np.sqrt(np.mean((found - time)[depth > top] ** 2)) < 2.5e-4
    assert beds.drift(shots.depth[-1:]) == pytest.approx(-0.006, abs=5e-4)
