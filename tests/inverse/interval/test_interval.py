from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inverse.cases import (
    FIVE_LAYERS,
    PAIRS,
    ROCKS,
    WALKAWAY,
    WATER,
    errors,
    fitted,
    noisy,
    noisy_trials,
    picks_in,
    slopes_in,
    values,
)
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import Overburden, Plan, Start, fit_interval
from vspinv.media.thomsen import Thomsen
from vspinv.rays.layered import all_branches
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

P_SEES = ["vp0", "epsilon", "delta"]
FIVE = [*P_SEES, "vs0", "gamma"]
LINE = np.linspace(-2000, 2000, 41)
TRUE_LAYERS = Plan(FIVE_LAYERS.interfaces)


def assert_recovered(layers, stack, names=P_SEES):
    np.testing.assert_allclose(
        fitted(layers, names), values(stack.media, names), rtol=1e-5, atol=1e-4
    )


@pytest.mark.parametrize("method", ["joint", "strip"])
@pytest.mark.parametrize("pair", PAIRS)
def test_thesis_table_4_1(pair, method):
    """P alone, with each layer's own vs0, which is all that the start tells."""
    stack = Stack(tuple(map(ROCKS.get, pair)), [1000])
    start = Start(tuple(Thomsen(2 * rock.vs0, rock.vs0) for rock in stack.media), [1000])
    picks = picks_in(stack, Survey.walkaway(2 * LINE, [1000, 2000]))
    assert_recovered(fit_interval(picks, plan=Plan(start=start, method=method)).layers, stack)


@pytest.mark.parametrize("waves", [["P", "SV"], ["P", "SV", "SH"]])
def test_picks_on_every_branch_of_layered_cusps_are_used(waves):
    stack = Stack((ROCKS["Mesaverde"], ROCKS["Green River"]), [1000])
    survey = Survey.walkaway(2 * LINE, [1000, 2000], waves)
    rows, rays = all_branches(stack, survey)
    layers = fit_interval(Picks(survey.take(rows), rays.time), plan=Plan([1000])).layers
    assert_recovered(layers, stack, FIVE[: len(waves) + 2])
    assert (
        sum(layer.misfit.n - layer.misfit.outliers for layer in layers) == len(rows) > len(survey)
    )


@pytest.mark.parametrize(("method", "late"), [("joint", 0.0), ("joint", 0.05), ("strip", 0.0)])
def test_errors_match_the_scatter(method, late):
    stack = Stack(FIVE_LAYERS.media[:3], [340, 690])
    exact = picks_in(stack, Survey.walkaway(LINE, [340, 690, 1090]))
    plan = Plan(stack.interfaces, method=method, flat=True)
    # Stripping fits each level apart.
    at_level = exact.survey.deepest[:, None] == [340, 690, 1090]
    slopes = slopes_in(stack, exact.survey, P_SEES)[..., None] * at_level[:, None, None]
    copies = noisy_trials(exact, slopes, 40 if late else 20, late=late)
    trials = [fit_interval(picks, plan=plan).layers for picks in copies]
    misses = np.array([fitted(layers, P_SEES) for layers in trials]) - values(stack.media, P_SEES)
    rms = np.sqrt(np.mean((misses / [errors(layers, P_SEES) for layers in trials]) ** 2, axis=0))
    assert (rms > 0.8).all() and (rms < 1.2).all()
    seen = np.corrcoef(misses[:, 2, 1], misses[:, 2, 2])[0, 1]
    assert trials[0][2].correlation == pytest.approx(seen, abs=0.15)


@settings(max_examples=2)
@given(st.integers(0, 1000))
def test_deviated_wells_topography_and_reciprocity_in_utm(seed):
    random, origin = np.random.default_rng(seed), np.array([435_000.0, 6_478_000.0, 0.0])
    sources = origin + random.uniform([-2000, -2000, -60], [2000, 2000, 30], (40, 3))
    depths = np.linspace(240, 1780, 15)
    receivers = origin + np.column_stack([0.3 * depths, 1e-4 * depths**2, depths])
    picks = picks_in(FIVE_LAYERS, Survey.between(sources, receivers[:, None]))
    swapped = Picks(
        replace(picks.survey, source=picks.survey.receiver, receiver=picks.survey.source),
        picks.time,
    )
    for each in (picks, swapped):
        assert_recovered(fit_interval(each, plan=TRUE_LAYERS).layers, FIVE_LAYERS)


def test_known_water_is_held_and_written():
    stack = Stack((WATER, *FIVE_LAYERS.media), [100, *FIVE_LAYERS.interfaces])
    plan = replace(TRUE_LAYERS, known=Overburden(Stack.homogeneous(WATER), 100))
    layers = fit_interval(picks_in(stack, WALKAWAY), plan=plan).layers
    assert_recovered(layers, stack)
    assert (layers[0].medium, layers[0].bottom, layers[0].errors) == (WATER, 100, {})


@pytest.mark.parametrize("method", ["joint", "strip"])
def test_statics_are_found_and_leave_the_layers_true(method):
    delay = np.random.default_rng(3).normal(0, 0.004, 81)
    picks = noisy(picks_in(FIVE_LAYERS, WALKAWAY), 0, 5e-4)
    result = fit_interval(
        replace(picks, time=picks.time + np.tile(delay, 15)),
        plan=replace(TRUE_LAYERS, statics=True, method=method),
    )
    misses = fitted(result.layers, P_SEES) - values(FIVE_LAYERS.media, P_SEES)
    assert (np.abs(misses) < 3.5 * errors(result.layers, P_SEES)).all()
    assert np.std(result.statics.delay - delay) < 6e-4
    assert max(layer.misfit.rms for layer in result.layers) < 6e-4


@pytest.mark.parametrize("method", ["joint", "strip"])
def test_head_waves_see_below_the_deepest_receiver(method):
    stack = Stack((Thomsen(2000, 1000, 0.1, 0.05), Thomsen(3500, 1750)), [520])
    picks = picks_in(stack, Survey.walkaway(2 * LINE, [300, 400, 500]), head_waves=True)
    layers = fit_interval(picks, plan=Plan([520], method=method, head_waves=True)).layers
    assert_recovered(layers, stack)
    assert fit_interval(picks, plan=Plan(flat=True)).layers[0].status != "ok"


def test_split_shear_waves_need_not_say_which_is_sv():
    media = (
        Thomsen(2000, 900, 0.05, 0.02, 0.06),
        Thomsen(2400, 1150, 0.15, 0.08, 0.16),
        Thomsen(2900, 1600, 0.02, 0.01, 0.02),
    )
    stack = Stack(media, [300, 700])
    picks = picks_in(stack, Survey.walkaway(LINE, [300, 700, 1000], ["P", "S1", "S2"]))
    assert_recovered(fit_interval(picks).layers, stack, FIVE)


def test_wrong_picks_do_not_get_a_layer_of_their_own():
    picks = noisy(picks_in(FIVE_LAYERS, Survey.walkaway(300, np.arange(100.0, 1780, 5))), 0)
    shallow = picks.survey.receiver[:, 2] < 200
    time = np.where(shallow, np.random.default_rng(1).uniform(0.6, 1.2, len(picks)), picks.time)
    layers = fit_interval(replace(picks, time=time)).layers
    assert all(2000 < layer.medium.vp0 < 3500 for layer in layers)


def test_reflections_and_direct_waves_together():
    direct = Survey.walkaway(LINE, [340, 690])
    reflected = [
        replace(direct, reflector=np.full(len(direct), depth)) for depth in (1090.0, 1530.0, 1780.0)
    ]
    survey = Survey(
        *(
            np.concatenate([getattr(each, name) for each in (direct, *reflected)])
            for name in vars(direct)
        )
    )
    assert_recovered(fit_interval(picks_in(FIVE_LAYERS, survey)).layers, FIVE_LAYERS)


def test_a_layer_below_the_shear_picks_takes_the_ratio():
    survey = Survey.walkaway(LINE, [340, 690], ["P", "SV", "SH"])
    survey = survey.take((survey.wave == "P") | (survey.receiver[:, 2] == 340))
    upper, lower = fit_interval(picks_in(FIVE_LAYERS, survey), plan=Plan([340])).layers
    assert (upper.fixed, lower.fixed) == ((), ("vs0", "gamma"))


def test_fix_holds_in_every_layer():
    layers = fit_interval(
        picks_in(FIVE_LAYERS, WALKAWAY), Assumptions({"delta": 0.08}), TRUE_LAYERS
    ).layers
    assert all(
        layer.medium.delta == 0.08 and "delta" in layer.fixed and "delta" not in layer.errors
        for layer in layers
    )


def test_a_start_below_the_rays_is_kept_and_is_not_ok():
    picks = picks_in(FIVE_LAYERS, Survey.walkaway(LINE, [340, 690]))
    layers = fit_interval(
        picks, plan=Plan(start=Start(FIVE_LAYERS.media, FIVE_LAYERS.interfaces))
    ).layers
    assert_recovered(layers, FIVE_LAYERS)
    assert [layer.status for layer in layers] == ["ok"] * 2 + ["unresolved"] * 3


def test_too_few_picks_are_refused():
    with pytest.raises(InputError, match="too few"):
        fit_interval(picks_in(FIVE_LAYERS, Survey.walkaway([0, 900], 1780)), plan=TRUE_LAYERS)


@pytest.mark.parametrize("method", ["joint", "strip"])
def test_scatter_about_interfaces_that_lie_at_levels_changes_no_row_or_error(method):
    picks = noisy(picks_in(FIVE_LAYERS, Survey.walkaway(LINE, [200, 340, 500, 690, 1090])), 0)
    ends = np.random.default_rng(1).normal([picks.survey.source, picks.survey.receiver], 0.1)
    exact, found = (
        fit_interval(each, plan=Plan([340, 690, 1090], method=method)).layers
        for each in (picks, Picks(Survey.between(*ends), picks.time))
    )
    assert [layer.misfit.n for layer in found] == [layer.misfit.n for layer in exact]
    np.testing.assert_allclose(errors(found, P_SEES), errors(exact, P_SEES), rtol=0.2)
