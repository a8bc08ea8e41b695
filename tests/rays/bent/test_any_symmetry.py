"""Bent rays through tilted, orthorhombic and triclinic layers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rays.bent.earths import (
    CRACKED,
    MIXED,
    awkward_survey,
    barely_bent,
    folded,
    random_stack,
    rotated,
    with_beds,
)
from tests.rays.bent.shooting import Shooter, downward
from tests.support import shared
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.media.voigt import Stiffness, rotate
from vspinv.rays.bent.tolerances import COARSE, EXACT, FINE
from vspinv.rays.earth import Earth
from vspinv.rays.lattice import Lattice
from vspinv.rays.layered import trace
from vspinv.rays.stack import Stack
from vspinv.rays.tracer import trace_earth
from vspinv.survey.records import Survey

STAR = Survey.walkaway([-2800, -900, 300, 1700], [450, 1000, 1500, 2300], "P", [15, 70, 130])


@pytest.mark.parametrize(
    ("wave", "angle", "azimuth", "seconds", "reflects_at"),
    [
        ("P", 20, 40, 0.95, None),
        ("P", 30, 250, 0.8, None),
        ("P", 18, 160, 1.3, 4),
        ("S1", 12, 300, 1.7, None),
        ("S2", 6, 100, 1.7, None),
        ("S1", 8, 20, 1.6, 3),
    ],
)
def test_times_and_slownesses_are_those_of_hamiltonian_shooting(
    wave, angle, azimuth, seconds, reflects_at
):
    earth = folded(13, MIXED)
    earth.beds.follows[1] = False
    source = np.array([200, -100, 5.0])
    end, slowness = Shooter(earth, wave).shoot(
        source, downward(angle, azimuth), seconds, reflects_at
    )
    reflector = np.nan if reflects_at is None else MIXED.interfaces[reflects_at - 1]
    rays = trace_earth(earth, Survey.between(source, end, wave, reflector), head_waves=False)
    assert rays.time == pytest.approx(seconds, abs=1e-7)
    assert rays.at_receiver().slowness[0] == pytest.approx(slowness, abs=2e-8)


def test_a_ray_that_turns_in_fractured_rock_is_that_of_hamiltonian_shooting():
    beds = {"gradient": 1.5, "slope": [0.1, -0.05], "follows": True}
    earth = with_beds(Stack.homogeneous(CRACKED), Lattice(0, 5000, (3, 3)), **beds)
    end, slowness = Shooter(earth, "P").shoot([0, 0, 0], downward(50, 20), 1.0)
    assert slowness[2] < 0
    assert trace_earth(earth, Survey.between([0, 0, 0], end)).time == pytest.approx(1, abs=1e-8)


@pytest.mark.parametrize("name", ["tilted", "hti", "triclinic"])
def test_p_times_are_those_of_the_reference_solvers(name):
    stack = read_model(shared(f"reference/{name}_model.csv")).stack()
    picks = read_picks(shared(f"reference/{name}_times.csv"))[0]
    picks = picks.take(picks.survey.wave == "P")
    found = trace_earth(barely_bent(stack), picks.survey, head_waves=False)
    assert found.time == pytest.approx(picks.time, abs=3e-8)


@pytest.mark.parametrize("head_waves", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_ends_on_interfaces_and_head_waves_at_any_azimuth_are_as_in_flat_layers(seed, head_waves):
    stack = random_stack(random := np.random.default_rng(seed))
    survey = awkward_survey(random, stack, 200)
    exact = trace(stack, survey, head_waves=head_waves)
    found = trace_earth(barely_bent(stack), survey, head_waves=head_waves)
    assert found.status.tolist() == exact.status.tolist()
    assert found.time == pytest.approx(exact.time, abs=1e-7, nan_ok=True)


def test_s1_in_ti_layers_keeps_to_the_fast_sheet_where_sv_and_sh_cross():
    shale = Thomsen(2600, 1300, 0.2, 0.08, 0.12)
    stack = Stack((shale, replace(shale, vs0=1500, tilt=30, azimuth=70)), [900])
    survey = Survey.walkaway(np.arange(-3000, 3001, 100), [2000], "S1", 50)
    exact, found = trace(stack, survey).time, trace_earth(barely_bent(stack), survey).time
    has_ray = np.isfinite(exact)
    assert not has_ray.all() and found[has_ray] == pytest.approx(exact[has_ray], abs=2e-6)


@settings(max_examples=6)
@given(st.floats(1, 25), st.floats(0, 360))
def test_dipping_planes_of_any_symmetry_are_a_flat_earth_turned(dip, azimuth):
    strike = axis_rotation(dip, azimuth) @ axis_rotation(0, azimuth).T
    upright = replace(STAR, source=STAR.source @ strike, receiver=STAR.receiver @ strike)
    exact = trace(MIXED, upright, head_waves=True).time
    assert trace_earth(rotated(MIXED, dip, azimuth), STAR).time == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("wave", ["S1", "S2", "S"])
def test_shear_rays_are_those_of_flat_layers_away_from_singularities(wave):
    stack = Stack((MIXED.media[0], CRACKED, replace(CRACKED, vs0=1900, azimuth=20)), [200, 900])
    survey = Survey.walkaway([-150, 0, 100], [700, 1500], wave, [15, 70, 130])
    exact = trace(stack, survey).time
    assert trace_earth(barely_bent(stack), survey).time == pytest.approx(exact, abs=1e-8)


@pytest.mark.parametrize("wave", ["S1", "S2"])
def test_shear_rays_at_all_angles_are_those_of_flat_layers_or_say_why_not(wave):
    stack = Stack((MIXED.media[1], CRACKED), [600])
    survey = Survey.walkaway(np.arange(100, 2500, 200), [1200], wave, [15, 67, 130])
    found = trace_earth(barely_bent(stack), survey, head_waves=False)
    exact, is_ok = trace(stack, survey).time, found.status == "ok"
    assert set(found.status) <= {"ok", "cusp"} and is_ok.mean() > 0.9
    # Where the fast sheet has a corner, flat layers give no S1.
    compared = is_ok & np.isfinite(exact)
    assert found.time[compared] == pytest.approx(exact[compared], abs=1e-7)


def test_sv_and_sh_need_an_axis():
    survey = Survey.walkaway([2500], [600, 1000], ["SV", "SH"])
    assert trace_earth(folded(1, MIXED), survey).status.tolist() == ["ok", "no_axis"] * 2


@pytest.mark.parametrize(("tolerances", "error"), [(COARSE, 3e-5), (FINE, 1e-5)])
@pytest.mark.parametrize("strength", [1, 3])
def test_coarse_tolerances_cost_little_accuracy(tolerances, error, strength):
    cracked = replace(CRACKED, epsilon_1=0.16 * strength, delta_2=0.02 - 0.05 * (strength - 1))
    earth = folded(13, replace(MIXED, media=(*MIXED.media[:2], cracked, *MIXED.media[3:])))
    found = trace_earth(earth, STAR, tolerances=tolerances).time
    assert found == pytest.approx(trace_earth(earth, STAR).time, rel=error)


@pytest.mark.parametrize("wave", ["P", "S1"])
def test_source_and_receiver_can_change_places(wave):
    survey = Survey.walkaway([-400, 300], [1000, 1500], wave, 40)
    survey = replace(survey, reflector=np.array([np.nan, 2000, 1800, np.nan]))
    back, earth = replace(survey, source=survey.receiver, receiver=survey.source), folded(5, MIXED)
    assert trace_earth(earth, back).time == pytest.approx(trace_earth(earth, survey).time, abs=1e-7)


def carried(earth, angle, is_mirrored):
    """The earth mirrored in x and then turned clockwise, and the matrix that does it."""
    matrix = axis_rotation(0, angle) @ np.diag([1 - 2 * is_mirrored, 1, 1])

    def heading(azimuth):
        return angle + (-azimuth if is_mirrored else azimuth)

    def nodes(values):
        lines = values.reshape(len(earth), *earth.lattice.shape)
        return (lines[..., ::-1] if is_mirrored else lines).reshape(values.shape)

    media = tuple(
        Stiffness(rotate(each.voigt, matrix))
        if isinstance(each, Stiffness)
        else replace(each, azimuth=heading(each.azimuth))
        for each in earth.media
    )
    beds = earth.beds
    beds = replace(
        beds,
        slope=beds.slope @ matrix[:2, :2].T,
        relief=nodes(beds.relief),
        lateral=nodes(beds.lateral),
    )
    lattice = replace(earth.lattice, azimuth=heading(earth.lattice.azimuth))
    return Earth(Stack(media, earth.stack.interfaces), beds, lattice=lattice), matrix


@settings(max_examples=6)
@given(st.floats(0, 360), st.booleans())
def test_turning_or_mirroring_everything_changes_no_time(angle, is_mirrored):
    earth = folded(5, MIXED)
    other, matrix = carried(earth, angle, is_mirrored)
    survey = replace(STAR, source=STAR.source @ matrix.T, receiver=STAR.receiver @ matrix.T)
    times = [
        trace_earth(*case, tolerances=COARSE).time for case in ((earth, STAR), (other, survey))
    ]
    assert times[1] == pytest.approx(times[0], abs=1e-9)


def test_a_guess_changes_no_time_even_if_the_ends_have_moved():
    earth = folded(5, MIXED)
    survey = replace(STAR, reflector=np.where(np.arange(len(STAR)) % 4 == 2, 2400, np.nan))
    moved = replace(survey, receiver=survey.receiver + np.array([0, 0, 3]))
    exact = trace_earth(earth, moved).time
    for other in (folded(5), folded(1), Earth.flat(MIXED), earth.split(np.array([900.0]))):
        guess = trace_earth(other, survey, tolerances=COARSE)
        found = trace_earth(earth, moved, guess=guess, tolerances=EXACT)
        assert found.time == pytest.approx(exact, abs=3e-7)


def test_a_flat_earth_has_the_rays_of_the_layered_tracer():
    shale = Stack((Thomsen(3292, 1768, 0.195, -0.22), Thomsen(6000, 3500)), [1200.0])
    survey = Survey.walkaway([0, 900, 6000], [1000], ["SV", "P"])
    near = np.full(len(survey), 9.0)
    exact = trace(shale, survey, head_waves=True, near=near)
    found = trace_earth(Earth.flat(shale), survey, near=near)
    assert np.array_equal(found.time, exact.time) and np.isfinite(found.refractor).any()
