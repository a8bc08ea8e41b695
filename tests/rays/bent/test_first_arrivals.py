"""Bent rays against closed forms, the flat tracer and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rays.bent.earths import LAYERS, folded, rotated, with_beds
from vspinv.errors import InputError
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.rays.bent.tolerances import COARSE, EXACT
from vspinv.rays.lattice import Lattice
from vspinv.rays.layered import at_receiver, trace
from vspinv.rays.stack import Stack
from vspinv.rays.tracer import trace_earth
from vspinv.survey.records import Survey

WALKAWAY = Survey.walkaway(
    np.arange(-3000, 3001, 500), [0, 200, 400, 700, 1300, 2400], "P", [90, 20]
)
WALKAWAY = WALKAWAY.take(WALKAWAY.distance > 0)
FEW = Survey.walkaway([-2500, -700, 0, 1500], [450, 1400], "P", 70)


def arc_time(distance, gradient, first, second):
    return np.arccosh(1 + (gradient * distance) ** 2 / (2 * first * second)) / gradient


@pytest.mark.parametrize("cuts", [[], [200.0, 410, 700, 2000]])
@pytest.mark.parametrize("epsilon", [0.0, 0.2])
def test_a_linear_gradient_gives_the_times_of_circular_arcs(cuts, epsilon):
    stack = Stack.homogeneous(Thomsen(1700, 850, epsilon, epsilon))
    earth = with_beds(stack, gradient=0.8).split(np.array(cuts))
    depth = WALKAWAY.receiver[:, 2]
    distance = np.hypot(WALKAWAY.offset / np.sqrt(1 + 2 * epsilon), depth)
    exact = arc_time(distance, 0.8, 1700, 1700 + 0.8 * depth)
    assert trace_earth(earth, WALKAWAY).time == pytest.approx(exact, abs=1e-7)


@pytest.mark.parametrize("tolerances", [EXACT, COARSE])
@pytest.mark.parametrize(("top", "gradient"), [(300, 20), (100, 5), (1500, 3)])
def test_rays_that_dive_far_below_their_ends_are_exact(top, gradient, tolerances):
    stack = Stack.homogeneous(Thomsen(top + 10 * gradient, top / 2))
    survey = Survey.walkaway([3, 30, 100, 300, 1000, 3000], [0, 10])
    exact = arc_time(survey.distance, gradient, top, top + gradient * survey.receiver[:, 2])
    found = trace_earth(
        with_beds(stack, gradient=gradient, middle=10), survey, tolerances=tolerances
    )
    assert found.time == pytest.approx(exact, rel=1e-8 if tolerances is EXACT else 3e-5)


def test_a_lateral_gradient_gives_the_times_of_circular_arcs():
    lattice = Lattice(90, 1000, (9, 9))
    rate = np.array([5e-5, 2e-5])
    earth = with_beds(Stack.homogeneous(Thomsen(2000, 1000)), lattice, lateral=lattice.nodes @ rate)
    at_source = 2000 * (1 + WALKAWAY.source[:, :2] @ lattice.axes.T @ rate)
    exact = arc_time(WALKAWAY.distance, 2000 * np.hypot(*rate), at_source, 2000)
    assert trace_earth(earth, WALKAWAY).time == pytest.approx(exact, abs=1e-7)


@settings(max_examples=12)
@given(st.floats(0, 30), st.floats(0, 360), st.sampled_from(["P", "SV", "SH"]))
def test_dipping_planes_are_a_flat_earth_turned(dip, azimuth, wave):
    deviated = WALKAWAY.receiver + WALKAWAY.receiver[:, 2:] * [0.2, -0.1, 0]
    survey = Survey.between(WALKAWAY.source, deviated, wave)
    turn = axis_rotation(dip, azimuth)
    upright = replace(survey, source=survey.source @ turn, receiver=survey.receiver @ turn)
    flat = trace(LAYERS, upright, head_waves=True)
    bent = trace_earth(rotated(LAYERS, dip, azimuth), survey)
    assert bent.time == pytest.approx(flat.time, abs=1e-7)
    assert (np.isfinite(bent.refractor) == flat.is_head_wave).mean() > 0.97
    clear = (np.abs(upright.receiver[:, 2:] - LAYERS.interfaces).min(axis=1) > 1) & (
        upright.offset > 1
    )
    slowness, motion = (each[clear] @ turn.T for each in at_receiver(LAYERS, upright, flat))
    end = bent.at_receiver().take(clear)
    assert end.slowness == pytest.approx(slowness, abs=3e-7)
    assert np.cross(end.polarisation, motion) == pytest.approx(0, abs=1e-3)


def test_a_dipping_reflector_is_a_mirror():
    earth = rotated(Stack.homogeneous(Thomsen(2500, 1200)), 12, 60)
    survey = replace(FEW, reflector=np.full(len(FEW), 2000.0))
    normal = axis_rotation(12, 60)[:, 2]
    image = survey.source + 2 * np.outer(2000 * normal[2] - survey.source @ normal, normal)
    exact = np.linalg.norm(image - survey.receiver, axis=1) / 2500
    assert trace_earth(earth, survey).time == pytest.approx(exact, abs=1e-8)
    between = replace(FEW, reflector=np.full(len(FEW), 800.0))
    assert set(trace_earth(earth, between).status[FEW.deepest > 800]) == {"no_reflection"}


def test_a_reflection_ends_where_its_ray_would_turn_first():
    earth = with_beds(Stack.homogeneous(Thomsen(1500, 700)), gradient=1.0)
    # The arc that grazes 500 m comes back up at 2 √(2000² − 1500²) = 2646 m.
    offsets = np.array([100, 2500, 2800, 5000])
    survey = Survey.between(np.outer(offsets, [1, 0, 0]), [0, 0, 0], reflector=500)
    exact = 2 * arc_time(np.hypot(offsets / 2, 500), 1.0, 1500, 2000)
    for model in (earth, earth.split(np.array([500.0]))):
        rays = trace_earth(model, survey)
        assert rays.status.tolist() == ["ok", "ok", "no_reflection", "no_reflection"]
        assert rays.time[:2] == pytest.approx(exact[:2], abs=1e-7)


def test_a_reflection_does_not_jump_as_an_interface_passes_through_it():
    survey = replace(FEW, reflector=np.full(len(FEW), 1800.0)).take(FEW.offset < 2000)
    above, on, below = (
        trace_earth(folded(), replace(survey, reflector=survey.reflector + shift)).time
        for shift in (-1e-3, 0, 1e-3)
    )
    assert above == pytest.approx(on, abs=2e-6) and below == pytest.approx(on, abs=2e-6)


def test_a_stated_axis_stays_where_it_is_put():
    stack = Stack((Thomsen(2000, 1000, 0.2, 0.05, 0.1, 35, 200), LAYERS.media[4]), [600.0])
    survey = Survey.walkaway([-1500, 300, 900], [400, 1000], ["P", "S1", "S2", "S"], 60)
    exact = trace(stack, survey, head_waves=True).time
    # The first layer's top is no interface, so its dip could only turn its axis.
    found = trace_earth(with_beds(stack, slope=[[0.3, 0.1], [0, 0]]), survey)
    is_ok = found.status == "ok"
    # The table of the fast sheet is least exact where SV and SH cross, which a head wave meets.
    limit = np.where((survey.wave != "P") & np.isfinite(found.refractor), 1e-6, 1e-7)
    assert is_ok.mean() > 0.9 and (np.abs(found.time - exact) < limit)[is_ok].all()


@pytest.mark.parametrize("lines", [1, 13])
def test_source_and_receiver_can_change_places(lines):
    back = replace(FEW, source=FEW.receiver, receiver=FEW.source)
    there = trace_earth(folded(lines), FEW).time
    assert trace_earth(folded(lines), back).time == pytest.approx(there, abs=1e-6)


def test_rays_that_are_not_true_say_why():
    sea = Stack((Thomsen(1500, 0), Thomsen(3292, 1768, 0.195, -0.22)), [100.0])
    survey = Survey.between(
        [[700, 0, 0], [700, 0, 100], [100, 0, 100]], [0, 0, 900], [["SH"], ["SV"]]
    )
    status = trace_earth(with_beds(sea, gradient=0.1), survey).status
    assert status.tolist() == ["in_water", "ok", "ok", "in_water", "cusp", "ok"]
    wedge = with_beds(Stack(LAYERS.media[:3], [200.0, 300]), slope=[[0, 0], [0, 0], [0.3, 0]])
    rays = trace_earth(wedge, Survey.walkaway([-2000, 2000], [900]))
    assert rays.status.tolist() == ["pinch_out", "ok"] and np.isnan(rays.time[0])


def test_rows_with_no_position_have_no_ray_and_spoil_no_other():
    source = FEW.source.copy()
    source[1, 0] = np.nan
    rays, whole = trace_earth(folded(), replace(FEW, source=source)), trace_earth(folded(), FEW)
    assert rays.status[1] == "no_ray" and not rays.derivatives().by_depth()[1].any()
    assert rays.time[2:] == pytest.approx(whole.time[2:], abs=1e-9)
    assert rays.at_receiver().slowness[2:] == pytest.approx(whole.at_receiver().slowness[2:])
    assert len(trace_earth(folded(), FEW.take(slice(0))).at_receiver().slowness) == 0


def test_a_well_far_from_the_survey_is_refused():
    well = np.array([5e5, 6e6, 0])
    utm = replace(FEW, source=FEW.source + well, receiver=FEW.receiver + well)
    with pytest.raises(InputError, match="well_x"):
        trace_earth(folded(), utm)
    moved = trace_earth(replace(folded(), well=(5e5, 6e6)), utm).time
    assert moved == pytest.approx(trace_earth(folded(), FEW).time, abs=1e-8)


def test_vertical_time_and_samples_follow_the_gradient():
    earth = with_beds(Stack.homogeneous(Thomsen(1700, 850)), gradient=0.8).split(np.array([500.0]))
    assert earth.vertical_time([1000, -100]) == pytest.approx(
        np.log([2500 / 1700, 1620 / 1700]) / 0.8
    )
    points = np.array([[1500, 0, 600.0], [1500, 0, 600.1]])
    step = trace_earth(folded(), Survey.between(points[0], points[1])).time
    assert 0.1 / step == pytest.approx(folded().sample(points[:1])["vp0"], rel=1e-3)
