"""Faults of whole groups of picks, fractures that nobody asked for, and second minima."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.cases import errors, fitted, noisy, picks_in
from tests.support import parse, shared, shell
from vspinv import read_picks, read_start, write_picks
from vspinv.inverse.interval import Plan, fit_interval
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.media.thomsen import Thomsen
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

NAMES = ["vp0", "epsilon", "delta"]
UPPER = Thomsen(2200, 1100, 0.05, 0.02)
TWO = Stack((UPPER, Thomsen(2600, 1300, 0.18, 0.09)), [500.0])
PICKS = noisy(
    picks_in(TWO, Survey.walkaway(range(-1500, 1501, 100), range(600, 1001, 50))), 0, 4e-4
)
GIVEN = Plan([500])
STAR = Survey.walkaway(range(-1200, 1201, 300), range(400, 901, 100), "P", [0, 60, 120])


@pytest.fixture(scope="module")
def clean():
    return fit_interval(PICKS, plan=GIVEN)


def assert_alike(result, clean):
    change = fitted(result.layers, NAMES) - fitted(clean.layers, NAMES)
    assert (np.abs(change) < errors(clean.layers, NAMES)).all()
    assert result.layers[-1].status == "ok"


def test_clean_picks_get_no_warning_structure_or_statics(caplog):
    result = fit_interval(PICKS)
    assert result.earth.is_flat and not len(result.statics.delay) and not caplog.records
    assert all(row.top >= 600 for row in result.layers if row.status == "ok")
    assert result.layers[-1].status == "ok"


def test_a_cycle_skip_is_named_and_costs_only_its_own_picks(clean, caplog):
    is_far = PICKS.survey.offset > 1050
    result = fit_interval(replace(PICKS, time=PICKS.time + 0.029 * is_far), plan=GIVEN)
    assert_alike(result, clean)
    assert len(caplog.records) == 1 and "offsets of 1100 to 1500 m" in caplog.text
    skipped = np.abs(result.statics.source[:, 0]) > 1050
    assert result.statics.delay == pytest.approx(0.029 * skipped, abs=0.002)


def test_one_late_shot_is_named_and_gets_its_static(clean, caplog):
    is_late = PICKS.survey.source[:, 0] == 700
    result = fit_interval(replace(PICKS, time=PICKS.time + 0.05 * is_late), plan=GIVEN)
    assert_alike(result, clean)
    assert "the shot at x 700, y 0 (+" in caplog.text
    assert np.sort(result.statics.delay)[-2:] == pytest.approx([0, 0.05], abs=5e-4)


@pytest.mark.parametrize(
    ("end", "axis", "true", "typed"),
    [("source", 0, 700, 70_000), ("source", 0, 1200, 2100), ("receiver", 2, 800, 8000)],
)
def test_a_misplaced_shot_or_level_is_named(clean, caplog, end, axis, true, typed):
    places = getattr(PICKS.survey, end).copy()
    is_wrong = places[:, axis] == true
    places[is_wrong, axis] = typed
    result = fit_interval(replace(PICKS, survey=replace(PICKS.survey, **{end: places})), plan=GIVEN)
    assert_alike(result, clean)
    assert len(caplog.records) == 1 and f" {typed}" in caplog.text
    assert result.residuals.is_outlier[is_wrong].all()


def test_residuals_far_above_sigma_are_a_poor_fit():
    picks = replace(noisy(PICKS, 1, 2e-3), sigma=np.full(len(PICKS), 2e-4))
    assert fit_interval(picks, plan=GIVEN).layers[-1].status == "poor_fit"


def test_a_row_far_noisier_than_the_rest_is_a_poor_fit():
    is_deep = PICKS.survey.deepest > 925
    picks = replace(PICKS, time=np.where(is_deep, noisy(PICKS, 1, 2e-3).time, PICKS.time))
    layers = fit_interval(picks, plan=Plan([500, 900], flat=True)).layers
    assert [layer.status for layer in layers[1:]] == ["ok", "poor_fit"]


def test_the_residuals_are_written_beside_the_picks_and_zero_is_written_as_0(tmp_path):
    picks = picks_in(Thomsen(2500, 1250), PICKS.survey.take(slice(None, None, -1)))
    picks.time[5], picks.time[9] = picks.time[5] + 0.1, np.nan
    write_picks(picks, tmp_path / "picks.csv")
    model = parse(shell("vsp-interval --residuals-out fit.csv picks.csv", cwd=tmp_path).stdout)
    assert list(model)[-2:] == ["epsilon_noise", "delta_noise"]
    assert [*model["epsilon"], *model["delta"], *model["eta"]] == [0, 0, 0]
    left = parse((tmp_path / "fit.csv").read_text())
    assert left["status"][[4, 5, 9]].tolist() == ["ok", "outlier", "rejected"]
    assert left["residual"][[4, 5]] == pytest.approx([0, 0.1], abs=1e-6)


def test_fractures_are_fitted_by_auto_and_named_without_it(caplog):
    cracked = Orthorhombic(2600, 1300, 0.18, 0.08, 0.09, 0.0, 0.03, azimuth=40)
    picks = noisy(picks_in(Stack((UPPER, cracked), [500.0]), STAR), 0, 3e-4)
    upper, lower = fit_interval(picks, plan=Plan([500], symmetry="auto")).layers
    assert isinstance(upper.medium, Thomsen) and not caplog.records
    assert lower.medium.epsilon_1 - lower.medium.epsilon_2 == pytest.approx(0.1, abs=0.02)
    assert lower.medium.azimuth == pytest.approx(40, abs=3)
    result = fit_interval(picks, plan=GIVEN)
    assert result.layers[1].status == "poor_fit" and result.earth.is_flat
    assert len(caplog.records) == 1 and "symmetry='auto'" in caplog.text


def test_auto_finds_no_fractures_in_vti_rock(caplog):
    layers = fit_interval(noisy(picks_in(TWO, STAR), 0), plan=Plan([500], symmetry="auto")).layers
    assert all(isinstance(layer.medium, Thomsen) for layer in layers) and not caplog.records


def test_statics_do_not_turn_the_fractures_of_a_walkaround():
    plan = Plan(start=read_start(shared("faults/fits/start.csv")), statics=True)
    layer = fit_interval(read_picks(shared("faults/fits/walkaround.csv")), plan=plan).layers[-1]
    assert layer.medium.azimuth == pytest.approx(125, abs=2)


def test_the_slow_shear_wave_is_not_taken_for_the_fast_one():
    plan = Plan(start=read_start(shared("faults/fits/start.csv")), flat=True)
    picks = read_picks(shared("faults/fits/shear.csv")).timed()
    layer = fit_interval(picks.take(slice(None, None, 3)), plan=plan).layers[-1]
    assert (layer.medium.gamma, layer.medium.azimuth) == pytest.approx((0.08, 125), abs=1e-3)
