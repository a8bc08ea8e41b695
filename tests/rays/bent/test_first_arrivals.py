"""Bent rays against closed forms, the flat tracer and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.rays.bent.earths import LAYERS, folded, rotated, with_beds
from vspinv.errors import InputError
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.rays.bent import trace_bent
from vspinv.rays.bent.care import EXACT
from vspinv.rays.bent.derivatives import Derivatives
from vspinv.rays.bent.search import first_arrivals
from vspinv.rays.bent.section import Section
from vspinv.rays.lattice import Lattice
from vspinv.rays.layered import at_receiver, trace
from vspinv.rays.stack import Stack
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
    assert trace_bent(earth, WALKAWAY).time == pytest.approx(exact, abs=1e-7)


def test_a_lateral_gradient_gives_the_times_of_circular_arcs():
    lattice = Lattice(90, 1000, (9, 9))
    rate = np.array([5e-5, 2e-5])
    earth = with_beds(Stack.homogeneous(Thomsen(2000, 1000)), lattice, lateral=lattice.nodes @ rate)
    at_source = 2000 * (1 + WALKAWAY.source[:, :2] @ lattice.axes.T @ rate)
    exact = arc_time(WALKAWAY.distance, 2000 * np.hypot(*rate), at_source, 2000)
    assert trace_bent(earth, WALKAWAY).time == pytest.approx(exact, abs=1e-7)


@settings(max_examples=12)
@given(st.floats(0, 30), st.floats(0, 360), st.sampled_from(["P", "SV", "SH"]))
def test_dipping_planes_are_a_flat_earth_turned(dip, azimuth, wave):
    deviated = WALKAWAY.receiver + WALKAWAY.receiver[:, 2:] * [0.2, -0.1, 0]
    survey = Survey.between(WALKAWAY.source, deviated, wave)
    turn = axis_rotation(dip, azimuth)
    upright = replace(survey, source=survey.source @ turn, receiver=survey.receiver @ turn)
    flat = trace(LAYERS, upright, head_waves=True)
    bent = trace_bent(rotated(LAYERS, dip, azimuth), survey)
    assert bent.time == pytest.approx(flat.time, abs=1e-7)
    assert (np.isfinite(bent.refractor) == flat.is_head_wave).mean() > 0.97
    clear = (np.abs(upright.receiver[:, 2:] - LAYERS.interfaces).min(axis=1) > 1) & (
        upright.offset > 1
    )
    slowness, motion = (each[clear] @ turn.T for each in at_receiver(LAYERS, upright, flat))
    assert bent.slowness[clear] == pytest.approx(slowness, abs=3e-7)
    assert bent.polarisation[clear] == pytest.approx(motion, abs=1e-3)


def test_a_dipping_reflector_is_a_mirror():
    earth = rotated(Stack.homogeneous(Thomsen(2500, 1200)), 12, 60)
    survey = replace(FEW, reflector=np.full(len(FEW), 2000.0))
    normal = axis_rotation(12, 60)[:, 2]
    image = survey.source + 2 * np.outer(2000 * normal[2] - survey.source @ normal, normal)
    exact = np.linalg.norm(image - survey.receiver, axis=1) / 2500
    assert trace_bent(earth, survey).time == pytest.approx(exact, abs=1e-8)
    between = replace(FEW, reflector=np.full(len(FEW), 800.0))
    assert set(trace_bent(earth, between).status[FEW.deepest > 800]) == {"no_reflection"}


def test_a_stated_axis_stays_where_it_is_put():
    stack = Stack((Thomsen(2000, 1000, 0.2, 0.05, 0.1, 35, 200), LAYERS.media[4]), [600.0])
    survey = Survey.walkaway([-1500, 300, 900], [400, 1000], ["P", "S1", "S2", "S"], 60)
    exact = trace(stack, survey, head_waves=True).time
    rows = (survey.wave == "P") | (survey.distance < 600)
    assert trace_bent(with_beds(stack), survey).time[rows] == pytest.approx(exact[rows], abs=1e-7)


@pytest.mark.parametrize("lines", [1, 13])
def test_source_and_receiver_can_change_places(lines):
    back = replace(FEW, source=FEW.receiver, receiver=FEW.source)
    there = trace_bent(folded(lines), FEW).time
    assert trace_bent(folded(lines), back).time == pytest.approx(there, abs=1e-6)


def test_rays_that_are_not_true_say_why():
    sea = Stack((Thomsen(1500, 0), Thomsen(3292, 1768, 0.195, -0.22)), [100.0])
    survey = Survey.between([[500, 0, 0], [500, 0, 100]], [0, 0, 900], [["SH"], ["SV"]])
    status = trace_bent(with_beds(sea, gradient=0.1), survey).status
    assert status.tolist() == ["in_water", "ok", "in_water", "cusp"]
    wedge = with_beds(Stack(LAYERS.media[:3], [200.0, 300]), slope=[[0, 0], [0, 0], [0.3, 0]])
    rays = trace_bent(wedge, Survey.walkaway([-2000, 2000], [900]))
    assert rays.status.tolist() == ["pinch_out", "ok"] and np.isnan(rays.time[0])


def test_a_well_far_from_the_survey_is_refused():
    well = np.array([5e5, 6e6, 0])
    utm = replace(FEW, source=FEW.source + well, receiver=FEW.receiver + well)
    with pytest.raises(InputError, match="well_x"):
        trace_bent(folded(), utm)
    moved = trace_bent(replace(folded(), well=(5e5, 6e6)), utm).time
    assert moved == pytest.approx(trace_bent(folded(), FEW).time, abs=1e-8)


def nudged(earth, name, change):
    if name in vars(earth.beds):
        return replace(earth, beds=replace(earth.beds, **{name: vars(earth.beds)[name] + change}))
    if name == "depth":
        return replace(earth, stack=Stack(earth.media, earth.stack.interfaces + change[1:]))
    media = [
        replace(medium, **{name: vars(medium)[name] + step})
        for medium, step in zip(earth.media, change, strict=True)
    ]
    if name == "vp0":
        media = [
            replace(new, vs0=old.vs0 * new.vp0 / old.vp0)
            for new, old in zip(media, earth.media, strict=True)
        ]
    return replace(earth, stack=Stack(tuple(media), earth.stack.interfaces))


@pytest.mark.parametrize(
    ("name", "size"),
    [
        *{"vp0": 1, "vs0": 5, "epsilon": 1e-3, "delta": 1e-3, "gradient": 1e-2}.items(),
        *{"depth": 0.5, "slope": 1e-3, "relief": 0.2, "lateral": 2e-4}.items(),
    ],
)
def test_derivatives_match_finite_differences(name, size):
    earth = folded(5)
    section = Section(earth, "P", FEW)
    found = Derivatives(section, first_arrivals(section, FEW, EXACT).paths)
    exact = getattr(found, f"by_{name}", lambda: found.by_medium(name))()
    change = np.random.default_rng(1).normal(0, size, exact.shape[1:])
    in_survey = change @ earth.lattice.axes if name == "slope" else change
    later, sooner = (
        trace_bent(nudged(earth, name, side * in_survey), FEW).time for side in (1, -1)
    )
    expected = exact.reshape(len(FEW), -1) @ change.ravel()
    assert (later - sooner) / 2 == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


@pytest.mark.parametrize("name", ["vp0", "epsilon", "gradient"])
def test_a_step_at_any_depth_is_the_sum_of_the_layers_below_it(name):
    earth = with_beds(LAYERS, gradient=0.5, middle=[100, 450, 950, 1500, 2100])
    depths = np.array([300.0, 700, 1000])

    def derivatives(of):
        section = Section(of, "P", FEW)
        return Derivatives(section, first_arrivals(section, FEW, EXACT).paths)

    cut = earth.split(depths)
    whole, below = derivatives(cut), np.r_[0, cut.stack.interfaces][:, None] >= depths
    expected = whole.by_medium(name) @ below
    if name == "gradient":
        expected += whole.by_medium("vp0") @ (below * (cut.beds.middle[:, None] - depths))
    found = derivatives(earth).by_step(name, depths, np.ones(5))
    assert found == pytest.approx(expected, abs=2e-3 * np.abs(expected).max())


def test_vertical_time_and_samples_follow_the_gradient():
    earth = with_beds(Stack.homogeneous(Thomsen(1700, 850)), gradient=0.8).split(np.array([500.0]))
    assert earth.vertical_time([1000, -100]) == pytest.approx(
        np.log([2500 / 1700, 1620 / 1700]) / 0.8
    )
    points = np.array([[1500, 0, 600.0], [1500, 0, 600.1]])
    step = trace_bent(folded(), Survey.between(points[0], points[1])).time
    assert 0.1 / step == pytest.approx(folded().sample(points[:1])["vp0"], rel=1e-3)
