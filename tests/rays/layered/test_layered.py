"""Times against closed forms and against rays shot by an independent method."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.rays.layered.shooting import random_stack, shoot, shot_rays
from vspinv.errors import InputError
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.rays.layered import all_branches, at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import WAVES, Survey

SLOW, FAST, WATER = Thomsen(2000, 1000), Thomsen(4000, 2200), Thomsen(1500, 0)
SHALE = Thomsen(3000, 1500, 0.2, 0.1, 0.15)
GREEN_RIVER = Thomsen(3292, 1768, 0.195, -0.22, 0.18)
MESAVERDE = Thomsen(3928, 2055, 0.334, 0.73, 0.575)
ORIGIN = [0, 0, 0]


def between(offsets, start, end, wave="P", reflector=np.nan):
    receivers = [[offset, 0, end] for offset in np.atleast_1d(offsets)]
    return Survey.between([0, 0, start], receivers, wave, reflector)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("kinds", "sheet", "strength", "root"),
    [
        (["vti"] * 4, "P", 2, 0),
        (["vti"] * 4, "SH", 2, 0),
        (["vti"] * 4, "SV", 2, 0),
        (["vti"] * 2, "SV", 2.5, 1),
        (["tti", "vti", "triclinic", "tti"], "P", 3, 0),
        (["tti"] * 3, "SH", 2, 0),
        (["tti"] * 2, "SV", 1, 0),
        (["tti"], "SV", 2, 0),
        (["triclinic"], "fast", 1, 0),
        (["triclinic"], "slow", 1, 0),
        (["tti", "triclinic"], "fast", 0.6, 0),
        (["tti", "triclinic"], "slow", 0.6, 0),
    ],
)
def test_every_shot_ray_is_found(seed, kinds, sheet, strength, root):
    stack, survey, time, waves = shot_rays(seed, kinds, sheet, strength, root)
    rays = trace(stack, survey, near=time)
    if sheet == "slow":
        # Around a conical point, the earliest ray of the slow sheet is named S1.
        survey = replace(survey, wave=np.where(np.isclose(rays.time, time), "S2", "S1"))
        rays = trace(stack, survey, near=time)
    assert_allclose(rays.time, time, rtol=1e-9)
    slowness, polarisation = at_receiver(stack, survey, rays)
    assert_allclose(slowness, [wave.slowness for wave in waves], atol=1e-9)
    along = (polarisation * [wave.polarisation for wave in waves]).sum(axis=1)
    assert_allclose(np.abs(along), 1, atol=1e-8)


def test_the_inner_fold_of_a_bulging_sv_curve_arrives_first():
    stack = Stack((SLOW, MESAVERDE), [100])
    travel, time, wave = shoot(stack, [0, 200], np.array([1.002 / 2055, 0]), "SV", root=1)
    assert wave.slowness[2] < 0 < wave.velocity[2]
    rows, rays = all_branches(stack, between(travel[0], 0, 200, "SV"))
    assert len(rows) == 3
    assert rays.time[0] == pytest.approx(time, rel=1e-11)


def test_near_chooses_among_branches_and_nan_asks_for_the_earliest():
    stack, survey = Stack.homogeneous(GREEN_RIVER), between([900] * 4, 0, 1000, "SV")
    branches = all_branches(stack, survey.take(slice(1)))[1].time
    assert len(branches) == 3
    chosen = trace(stack, survey, near=np.append(branches + 1e-5, np.nan)).time
    assert_array_equal(chosen, branches[[0, 1, 2, 0]])


@pytest.mark.parametrize("tilt", [0, 90])
def test_level_vertical_and_empty_rays(tilt):
    stack = Stack.homogeneous(replace(SHALE, tilt=tilt, azimuth=90))
    survey = Survey.between(ORIGIN, [[600, 0, 0], [0, 0, -600], ORIGIN], [["P"], ["SV"], ["SH"]])
    across = 600 / np.array([3000 * 1.4**0.5, 1500, 1500 * 1.3**0.5])
    along = 600 / np.array([3000, 1500, 1500])
    expected = np.column_stack([across, along] if tilt == 0 else [along, across])
    time = trace(stack, survey).time.reshape(3, 3)
    assert_allclose(time[:, :2], expected, rtol=1e-13)
    assert_array_equal(time[:, 2], 0)


def test_an_end_on_an_interface_does_not_enter_the_layer_beyond():
    stack = Stack((SLOW, FAST), [0.3])
    for depth in (0.3, 0.1 * 3):
        assert trace(stack, between(4, 0, depth)).time == pytest.approx(np.hypot(4, 0.3) / 2000)


@pytest.mark.parametrize("media", [(SLOW, FAST), (FAST, SLOW), (WATER, FAST)])
def test_two_ends_on_an_interface_take_its_faster_side(media):
    time = trace(Stack(media, [100]), between([880, 880], 100, 100, ["P", "SH"])).time
    assert_allclose(time, [880 / 4000, 880 / 2200])


def refraction_time(offset, height):
    return offset / 4000 + height * np.sqrt(2000**-2 - 4000**-2)


@pytest.mark.parametrize("fast", [FAST, Thomsen(4000, 2200, 0, 0, 0.1, 40, 10)])
def test_a_ray_grazes_in_a_thin_fast_layer(fast):
    stack = Stack((SLOW, fast, SLOW), [100, 100 + 1e-6])
    time = trace(stack, between(50_000, 0, 300)).time
    assert time == pytest.approx(refraction_time(50_000, 300 - 1e-6), abs=1e-11)


@pytest.mark.parametrize("fast", [FAST, Thomsen(4000, 2200, 0, 0, 0.1, 40, 10)])
@pytest.mark.parametrize("flip", [1, -1])
def test_head_waves_below_and_above(fast, flip):
    stack = Stack((SLOW, fast)[::flip], [100 * flip])
    offsets = np.array([0, 50, 150, 400, 5000])
    survey = between(offsets, 0, 40 * flip)
    direct, head = np.hypot(offsets, 40) / 2000, refraction_time(offsets, 160)
    assert_allclose(trace(stack, survey).time, direct)
    rays = trace(stack, survey, head_waves=True)
    assert_allclose(rays.time, [*direct[:3], *head[3:]], rtol=1e-12)
    assert_array_equal(rays.refractor, [np.nan] * 3 + [100 * flip] * 2)
    # Past the critical distance of 92 m it exists, though it is not yet first.
    assert_array_equal(all_branches(stack, survey, head_waves=True)[0], [0, 1, 2, 2, 3, 3, 4, 4])


@pytest.mark.parametrize("wave", ["P", "SV", "SH", "S1", "S2"])
@pytest.mark.parametrize("tilt", [0, 35])
def test_a_head_wave_is_the_limit_of_a_reflection_from_inside_its_refractor(wave, tilt):
    stack = Stack((SLOW, replace(SHALE, tilt=tilt, azimuth=20)), [100])
    head = trace(stack, between(3000, 0, 40, wave), head_waves=True)
    assert head.is_head_wave.all()
    assert_allclose(head.time, trace(stack, between(3000, 0, 40, wave, 100.1)).time, atol=1e-7)


def test_reflections_from_within_a_layer_and_from_above():
    survey = between([300] * 4, 20, 50, "P", [80, -10, 50, 30])
    rays = trace(Stack((SLOW, FAST), [100]), survey)
    assert_allclose(rays.time, np.hypot(300, [90, 90, 30, np.nan]) / 2000)
    assert list(rays.status) == ["ok", "ok", "ok", "no_reflection"]


def test_only_p_crosses_water():
    stack = Stack((WATER, SHALE), [150])
    rays = trace(stack, between([0] * 6, 0, 450, WAVES))
    assert_allclose(rays.time, [0.2] + [np.nan] * 5)
    assert list(rays.status) == ["ok"] + ["in_water"] * 5
    assert_allclose(trace(stack, between([0] * 5, 150, 450, WAVES[1:])).time, 0.2)


def test_sv_and_sh_need_an_axis():
    stack = random_stack(np.random.default_rng(0), ["triclinic"])
    status = trace(stack, between([100] * 6, 0, 200, WAVES)).status
    assert list(status) == ["ok", "no_axis", "no_axis", "ok", "ok", "ok"]


@pytest.mark.parametrize("tilt", [0, 50, 90])
def test_a_stiffness_that_is_ti_has_sv_and_sh(tilt):
    rock, survey = replace(SHALE, tilt=tilt, azimuth=70), between([700] * 6, 0, 500, WAVES)
    expected = trace(Stack.homogeneous(rock), survey).time
    assert_allclose(trace(Stack.homogeneous(Stiffness(rock.voigt)), survey).time, expected)


@pytest.mark.parametrize("tilt", [0, 30])
def test_s1_is_the_earlier_of_sv_and_sh_and_s_is_their_mean(tilt):
    stack = Stack.homogeneous(replace(GREEN_RIVER, tilt=tilt))
    survey = Survey.walkaway(np.linspace(0, 4000, 41), 1000, WAVES[1:])
    sv, sh, s1, s2, common = trace(stack, survey).time.reshape(5, -1)
    assert (sv < sh).any() and (sh < sv).any()
    assert_allclose([s1, s2, common], [np.fmin(sv, sh), np.fmax(sv, sh), (sv + sh) / 2], rtol=1e-11)


def test_a_homogeneous_rock_has_both_shear_waves_in_every_direction():
    stack = random_stack(np.random.default_rng(4), ["triclinic"], 0.5)
    directions = np.random.default_rng(0).normal(size=(1000, 3))
    rays = trace(stack, Survey.between(ORIGIN, directions, [["S1"], ["S2"]]))
    s1, s2 = rays.time.reshape(2, -1)
    assert (s1 <= s2).all()
    assert len(set(rays.arrival.paths.sheet[:1000])) == 2, "no conical point was met"


def test_large_families_are_interpolated_to_rounding_error():
    stack = random_stack(np.random.default_rng(1), ["vti"] * 8)
    survey = Survey.walkaway(
        np.linspace(-9000, 9000, 2001), stack.interfaces[-2:] + 0.01, WAVES[:3]
    )
    few = np.arange(0, len(survey), 53)
    assert_allclose(trace(stack, survey).time[few], trace(stack, survey.take(few)).time, rtol=1e-13)


def test_no_rows_and_unknown_ends_and_unknown_waves():
    stack = Stack.homogeneous(SHALE)
    assert len(trace(stack, between(1, 0, 1).take(slice(0)))) == 0
    assert list(trace(stack, between([np.nan, 1], 0, 1)).status) == ["no_ray", "ok"]
    with pytest.raises(InputError, match="'PS' is not one of"):
        trace(stack, between(1, 0, 1, "PS"))
