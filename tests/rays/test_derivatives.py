"""Derivatives against finite differences, from the bent tracer and from the layered one."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.rays.bent.earths import LAYERS, MIXED, folded, with_beds
from vspinv.arrays import joined
from vspinv.errors import InputError
from vspinv.media.scaling import scaled
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness, from_upper
from vspinv.rays.earth import Earth
from vspinv.rays.layered import at_receiver, interface_derivatives, thomsen_derivatives, trace
from vspinv.rays.stack import Stack
from vspinv.rays.tracer import trace_earth
from vspinv.survey.records import Survey

SIZES = {"vp0": 1, "vs0": 2, "gradient": 3e-3, "tilt": 0.1, "azimuth": 0.1}
SIZES |= dict.fromkeys(("epsilon", "delta", "gamma", "epsilon_1", "delta_3", "stiffness"), 3e-4)
SIZES |= {"depth": 0.5, "slope": 3e-4, "relief": 0.2, "lateral": 2e-4}
SIZES |= {"reflector": 0.5, "source": 0.5, "receiver": 0.5}


def level(stack):
    """Flat and homogeneous, but with a lattice."""
    beds = folded(5).beds
    return with_beds(stack, folded(5).lattice, middle=beds.middle, follows=True)


@cache
def case(name):
    direct = Survey.walkaway([-2500, -700, 1500], [450, 1400], "P", 70)
    steep = Survey.walkaway([-300], [1100], ["S1", "S2", "S"], 30)
    mirrors = Survey.between([900, 300, 0], [0, 0, 600], "P", [1000, 1500, 2100])
    survey = joined([direct, steep, mirrors])
    earth = {
        "folded": folded(5),
        "fractured": folded(5, MIXED),
        "flat": level(LAYERS),
        "flat fractured": level(MIXED),
    }[name]
    return earth, survey, trace_earth(earth, survey)


def nudged(earth, survey, name, change):
    if name in vars(survey):
        return earth, replace(survey, **{name: vars(survey)[name] + change})
    if name in vars(earth.beds):
        beds = replace(earth.beds, **{name: vars(earth.beds)[name] + change})
        return replace(earth, beds=beds), survey
    if name == "depth":
        return replace(earth, stack=Stack(earth.media, earth.stack.interfaces + change[1:])), survey
    media = []
    for medium, vp0, step in zip(earth.media, earth.vp0, change, strict=True):
        if name == "vp0":
            medium = scaled(medium, 1 + step / vp0)
        elif name == "stiffness" and not isinstance(medium, Thomsen):
            medium = Stiffness(medium.voigt + from_upper(step))
        elif name in vars(medium):
            medium = replace(medium, **{name: vars(medium)[name] + step})
        media.append(medium)
    moved = replace(earth, stack=Stack(tuple(media), earth.stack.interfaces))
    if name == "stiffness":
        gradient = earth.beds.gradient * moved.vp0 / earth.vp0
        moved = replace(moved, beds=replace(earth.beds, gradient=gradient))
    return moved, survey


CASES = [
    (earth, name)
    for earth in ("folded", "fractured", "flat", "flat fractured")
    for name in SIZES
    if "fractured" in earth or name not in ("tilt", "azimuth", "epsilon_1", "delta_3", "stiffness")
]


@pytest.mark.parametrize(("which", "name"), CASES)
def test_derivatives_match_finite_differences(which, name):
    earth, survey, rays = case(which)
    # Shear rays through flat fractured layers are slow to find, and other cases cover them.
    rows = (survey.wave == "P") | (which != "flat fractured") | (name in ("gamma", "slope"))
    survey, found = survey.take(rows), rays.derivatives(rows)
    exact = getattr(found, f"by_{name}", lambda: found.by_parameter(name))()
    change = np.random.default_rng(1).normal(0, SIZES[name], exact.shape[1:])
    if name == "stiffness":
        change *= [[1e7 * (not isinstance(each, Thomsen))] for each in earth.media]
    if name in ("epsilon", "delta", "gamma"):
        # Which shear wave is the faster in an isotropic layer is not differentiable.
        change[0] = 0
    later, sooner = (
        trace_earth(*nudged(earth, survey, name, side * change)).time for side in (1, -1)
    )
    expected = exact.reshape(len(survey), -1) @ change.ravel()
    assert np.abs(expected).max() > 0
    assert (later - sooner) / 2 == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


@pytest.mark.parametrize("stack", [LAYERS, MIXED])
def test_a_flat_earth_has_the_derivatives_of_the_layered_tracer(stack):
    survey = Survey.walkaway([-3000, 0, 700], [0, 450, 700, 1400], "P", 70)
    survey = joined([survey, replace(survey, source=survey.receiver, receiver=survey.source)])
    flat, rays = trace(stack, survey, head_waves=True), trace_earth(Earth.flat(stack), survey)
    found = rays.derivatives()
    for name in ("epsilon", "delta"):
        exact = thomsen_derivatives(stack, survey, flat, [name])[..., 0]
        assert found.by_parameter(name) == pytest.approx(exact, abs=1e-9)
    exact = interface_derivatives(stack, survey, flat)
    assert found.by_depth()[:, 1:] == pytest.approx(exact, abs=1e-12)
    assert found.time_in_layers().sum(axis=1) == pytest.approx(flat.time, abs=1e-9)
    real, end = survey.distance > 0, rays.at_receiver()
    for mine, exact in zip(
        (end.slowness, end.polarisation), at_receiver(stack, survey, flat), strict=True
    ):
        assert mine[real] == pytest.approx(exact[real], abs=1e-10)


def test_a_vti_earth_gives_the_derivatives_by_fractures():
    earth, survey, rays = case("folded")
    change = np.zeros((len(earth), 21, 1))
    change[2, [0, 5, 14]] = 1e4
    media = list(earth.media)
    media[2] = Stiffness(media[2].voigt + from_upper(change[2, :, 0]))
    cracked, rows = (
        replace(earth, stack=replace(earth.stack, media=tuple(media))),
        survey.wave == "P",
    )
    expected = rays.derivatives(rows).by_stiffness(change).sum(axis=(1, 2))
    found = trace_earth(cracked, survey.take(rows)).time - rays.time[rows]
    assert found == pytest.approx(expected, abs=0.01 * np.abs(expected).max())


@pytest.mark.parametrize("name", ["vp0", "epsilon", "gradient", "stiffness"])
@pytest.mark.parametrize("gradient", [0, 0.5])
def test_a_step_at_any_depth_is_the_sum_of_the_layers_below_it(name, gradient):
    earth = with_beds(MIXED, gradient=gradient, middle=[100, 450, 950, 1500, 2100])
    depths, survey = np.array([300.0, 700, 1000]), Survey.walkaway([-2500, 0, 1500], [450, 1400])
    cut = earth.split(depths)
    whole, coarse = (trace_earth(each, survey).derivatives() for each in (cut, earth))
    below = np.r_[0, cut.stack.interfaces][:, None] >= depths
    if name == "stiffness":
        change = np.random.default_rng(0).normal(size=(21, 2))
        expected = np.einsum(
            "nlk,ld->ndk", whole.by_stiffness([change] * np.ones((7, 1, 1))), below
        )
        found = coarse.by_stiffness_step([change] * np.ones((5, 1, 1)), depths)
    else:
        expected, found = whole.by_parameter(name) @ below, coarse.by_step(name, depths, np.ones(5))
    if name == "gradient":
        expected += whole.by_parameter("vp0") @ (below * (cut.beds.middle[:, None] - depths))
    assert found == pytest.approx(expected, abs=2e-3 * np.abs(expected).max())


@pytest.mark.parametrize("gradient", [0, 0.5])
def test_rows_with_no_ray_are_zero_and_rows_can_be_chosen_in_any_order(gradient):
    survey = Survey.between([500, 0, 0], [0, 0, 900], ["P", "P", "S"], [np.nan, 500, np.nan])
    rays = trace_earth(with_beds(LAYERS, gradient=gradient), survey)
    whole = rays.derivatives().by_parameter("vp0")
    assert not whole[1].any() and np.isnan(rays.at_source().slowness[1]).all()
    assert rays.derivatives(np.array([2, 0])).by_parameter("vp0") == pytest.approx(whole[[2, 0]])
    assert rays.derivatives(np.array([1])).by_slope().shape == (1, 5, 2)
    with pytest.raises(InputError, match="no medium has"):
        rays.derivatives().by_parameter("epsilom")
