"""Symmetries of traveltime, and its derivatives against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.rays.layered.shooting import random_stack
from vspinv.media.thomsen import PARAMETERS, Thomsen, axis_rotation
from vspinv.media.voigt import UPPER, Stiffness, from_upper, rotate
from vspinv.rays.layered import (
    interface_derivatives,
    stiffness_derivatives,
    thomsen_derivatives,
    trace,
    tracer,
)
from vspinv.survey.records import WAVES, Survey

seeds = st.integers(0, 10_000)
cases = st.sampled_from(
    [
        (["vti"] * 4, WAVES),
        (["tti", "vti", "triclinic", "tti"], ["P"]),
        (["tti"] * 3, ["P", "SH"]),
    ]
)


def random_case(seed, kinds, waves, count=24, awkward=True):
    """Rays up, down and reflected; if `awkward`, also level and from interfaces."""
    random = np.random.default_rng(seed)
    stack = random_stack(random, kinds)
    depths = random.uniform(-50, 250 * len(kinds), 4)
    depths = np.append(depths, stack.interfaces) if awkward else depths
    ends = random.normal(0, 900, (2, count, 3))
    ends[:, :, 2] = random.choice(depths, (2, count))
    reflector = np.where(np.arange(count) % 4, np.nan, ends[:, :, 2].max(axis=0) + 77)
    return stack, Survey.between(*ends, random.choice(waves, count), reflector)


def with_medium(stack, layer, medium):
    return replace(stack, media=(*stack.media[:layer], medium, *stack.media[layer + 1 :]))


@given(seeds, cases, st.booleans())
def test_reciprocity(seed, case, head_waves):
    stack, survey = random_case(seed, *case)
    back = replace(survey, source=survey.receiver, receiver=survey.source)
    there = trace(stack, survey, head_waves=head_waves).time
    assert np.isfinite(there).all()
    assert_allclose(trace(stack, back, head_waves=head_waves).time, there, rtol=1e-11)


@given(seeds, cases, st.floats(0, 360))
def test_turning_and_moving_model_and_survey_together_changes_no_time(seed, case, azimuth):
    stack, survey = random_case(seed, *case)
    turn, shift = axis_rotation(0, azimuth), np.array([435_000.0, 6_478_000.0, 0.0])
    media = tuple(
        replace(rock, azimuth=rock.azimuth + azimuth)
        if isinstance(rock, Thomsen)
        else Stiffness(rotate(rock.voigt, turn))
        for rock in stack.media
    )
    source, receiver = survey.source @ turn.T + shift, survey.receiver @ turn.T + shift
    turned = trace(replace(stack, media=media), replace(survey, source=source, receiver=receiver))
    assert_allclose(turned.time, trace(stack, survey).time, atol=1e-11, rtol=0)


@given(seeds, cases)
def test_time_scales_with_length(seed, case):
    stack, survey = random_case(seed, *case)
    small = Survey(survey.source / 1e5, survey.receiver / 1e5, survey.wave, survey.reflector / 1e5)
    time = trace(replace(stack, interfaces=stack.interfaces / 1e5), small, head_waves=True).time
    assert_allclose(time * 1e5, trace(stack, survey, head_waves=True).time, rtol=1e-10)


@settings(max_examples=6)
@given(seeds)
def test_a_vanishing_tilt_gives_the_vti_times(seed):
    stack, survey = random_case(seed, ["vti"] * 3, WAVES[:3], awkward=False)
    # Through tilted layers, a reflection with both legs on an inner SV fold is not sought.
    survey = survey.take((survey.wave != "SV") | np.isnan(survey.reflector))
    tilted = replace(stack, media=tuple(replace(rock, tilt=1e-9) for rock in stack.media))
    assert_allclose(trace(tilted, survey).time, trace(stack, survey).time, rtol=1e-9)


@given(seeds, cases, st.booleans())
def test_a_guess_from_any_model_changes_no_time(seed, case, head_waves):
    stack, survey = random_case(seed, *case)
    guess = trace(random_case(seed + 1, *case)[0], survey, head_waves=True)
    warm = trace(stack, survey, head_waves=head_waves, guess=guess)
    assert_allclose(warm.time, trace(stack, survey, head_waves=head_waves).time, rtol=1e-12)


@given(seeds, cases, st.booleans())
def test_stiffening_everything_alike_shortens_time_by_half_as_much(seed, case, head_waves):
    stack, survey = random_case(seed, *case)
    rays = trace(stack, survey, head_waves=head_waves)
    stiffness = np.array([rock.voigt[UPPER] for rock in stack.media])
    change = np.einsum("nlk,lk->n", stiffness_derivatives(stack, survey, rays), stiffness)
    assert_allclose(change, -rays.time / 2, rtol=1e-7)


def difference(stacks, survey, rays, head_waves=False):
    """Half the change of time from the second stack to the first, branch for branch."""
    ahead, behind = (trace(s, survey, head_waves=head_waves, near=rays.time).time for s in stacks)
    return np.nan_to_num(ahead - behind) / 2


@pytest.mark.parametrize(
    ("kinds", "waves", "names", "head_waves"),
    [
        (["vti"] * 3, WAVES, PARAMETERS[:5], False),
        (["vti"] * 3, WAVES, PARAMETERS[:5], True),
        (["vti"] * 2, ["P", "SH"], PARAMETERS, False),
        (["tti", "vti", "tti"], ["P", "SH"], PARAMETERS, True),
        (["tti"], WAVES, PARAMETERS, False),
    ],
)
def test_thomsen_derivatives(kinds, waves, names, head_waves):
    stack, survey = random_case(3, kinds, waves, 12, awkward=False)
    rays = trace(stack, survey, head_waves=head_waves)
    exact = thomsen_derivatives(stack, survey, rays, names)
    for layer, rock in enumerate(stack.media):
        for column, name in enumerate(names):
            step = {"vp0": 1e-2, "vs0": 1e-2, "tilt": 1e-4, "azimuth": 1e-4}.get(name, 1e-6)
            rocks = [replace(rock, **{name: getattr(rock, name) + h}) for h in (step, -step)]
            stacks = [with_medium(stack, layer, changed) for changed in rocks]
            expected = difference(stacks, survey, rays, head_waves)
            assert_allclose(exact[:, layer, column] * step, expected, rtol=1e-6, atol=1e-13)


def test_derivative_of_the_speed_of_water():
    stack, survey = random_case(5, ["vti"] * 2, ["P"])
    stacks = [with_medium(stack, 0, Thomsen(vp, 0)) for vp in (1500, 1500.01, 1499.99)]
    rays = trace(stacks[0], survey)
    exact = thomsen_derivatives(stacks[0], survey, rays, ["vp0"])[:, 0, 0]
    assert_allclose(exact * 0.01, difference(stacks[1:], survey, rays), rtol=1e-6, atol=1e-14)


@pytest.mark.parametrize("kinds", [["triclinic"], ["vti", "triclinic"]])
def test_stiffness_derivatives(kinds):
    stack, survey = random_case(2, kinds, ["P", "S1", "S2", "S"], 12, awkward=False)
    rays = trace(stack, survey)
    change = np.random.default_rng(0).normal(size=21)
    rocks = [Stiffness(stack.media[-1].voigt + h * from_upper(change)) for h in (1, -1)]
    expected = difference([with_medium(stack, len(kinds) - 1, r) for r in rocks], survey, rays)
    exact = stiffness_derivatives(stack, survey, rays)[:, -1] @ change
    assert_allclose(exact, expected, rtol=1e-5, atol=1e-14)


@settings(max_examples=10)
@given(seeds, cases, st.booleans())
def test_interface_derivatives(seed, case, head_waves):
    stack, survey = random_case(seed, *case, awkward=False)
    rays = trace(stack, survey, head_waves=head_waves)
    change = np.random.default_rng(0).normal(0, 1e-4, len(stack.interfaces))
    stacks = [replace(stack, interfaces=stack.interfaces + h * change) for h in (1, -1)]
    exact = interface_derivatives(stack, survey, rays) @ change
    assert_allclose(exact, difference(stacks, survey, rays, head_waves), rtol=1e-5, atol=1e-14)


def test_a_survey_too_large_to_keep_its_legs_gives_the_same_derivatives(monkeypatch):
    stack, survey = random_case(1, ["vti", "tti", "tti"], ["P", "SH"], 60)
    whole = thomsen_derivatives(stack, survey, trace(stack, survey, head_waves=True), PARAMETERS)
    monkeypatch.setattr(tracer, "_LEGS", 300)
    rays = trace(stack, survey, head_waves=True)
    assert rays.arrival.legs.size == 0
    assert_allclose(thomsen_derivatives(stack, survey, rays, PARAMETERS), whole, atol=1e-9)
