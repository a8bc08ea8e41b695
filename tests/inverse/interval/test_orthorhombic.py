"""Orthorhombic layers: found with no start, and never `ok` on too little."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.cases import WATER, errors, fitted, noisy, picks_in, values
from tests.support import output_of, parse, refusal_of, table_of
from vspinv import read_model, read_start, write_model
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import Overburden, Plan, Start, fit_interval
from vspinv.media.convert import as_orthorhombic
from vspinv.media.orthorhombic import ORTHORHOMBIC_PARAMETERS, Orthorhombic
from vspinv.media.thomsen import Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey
from vspinv.workflows.plotting.profile import profile_of

UPPER = Orthorhombic(2437, 1265, 0.329, 0.258, 0.083, -0.078, -0.106, 0.182, 0.0455, 30)
LOWER = Orthorhombic(3000, 1700, 0.25, 0.12, 0.12, 0.02, -0.08, 0.08, 0.15, 110)
EARTH = Stack((UPPER, LOWER), [500])
P_SEES = ["vp0", "epsilon_1", "epsilon_2", "delta_1", "delta_2", "delta_3", "azimuth"]
SIX = np.arange(0, 180, 30)
PLAN = Plan([500], symmetry="orthorhombic")
MODEL = "top,bottom,{}\n0,500,{}\n500,900,{}\n".format(
    ",".join(ORTHORHOMBIC_PARAMETERS), *(",".join(map(str, rock.values)) for rock in EARTH.media)
)


def walkaway(lines=SIX, depths=(100, 500, 900), waves="P"):
    return Survey.walkaway(np.arange(0, 1501, 250), depths, waves, lines)


@pytest.mark.parametrize("layers", ["--layers 500", ""])
def test_six_lines_predict_two_others(layers, tmp_path):
    (tmp_path / "true.csv").write_text(MODEL)
    shots = "vsp-forward --model true.csv --offsets 0:1500:250 --depths 100,500,700,900 --azimuths"
    output_of(
        f"{shots} 0:150:30 | vsp-interval --symmetry orthorhombic {layers} > fit.csv", cwd=tmp_path
    )
    others = table_of(f"{shots} 15,100 | vsp-forward --model fit.csv --residuals", cwd=tmp_path)
    assert np.abs(others["residual"]).max() < 1e-6
    found = parse((tmp_path / "fit.csv").read_text())
    assert set(found["status"]) == {"ok"} and set(found["fixed"]) == {"vs0 gamma_1 gamma_2"}
    assert found["azimuth"][[0, -1]] == pytest.approx([30, 110], abs=0.01)
    assert np.isfinite(found["delta_3_err"]).all() and np.isnan(found["epsilon"]).all()


def test_noisy_picks_keep_the_assumed_shear_and_have_errors_that_cover_the_truth():
    exact = picks_in(EARTH, Survey.walkaway(np.arange(-1500, 1501, 500), [100, 500, 900], "P", SIX))
    plan = replace(PLAN, flat=True)
    trials = [fit_interval(noisy(exact, seed), plan=plan).layers for seed in range(2)]
    misses = [
        (fitted(layers, P_SEES) - values(EARTH.media, P_SEES)) / errors(layers, P_SEES)
        for layers in trials
    ]
    assert 0.5 < np.sqrt(np.mean(np.square(misses))) < 1.4
    for layer in trials[0]:
        assert layer.status == "ok" and layer.medium.gamma_1 == 0
        assert layer.medium.vs0 == pytest.approx(layer.medium.vp0 / 2)


@pytest.mark.parametrize("lines", [[30], [20, 70]])
def test_one_or_two_lines_are_not_ok_however_exact(lines):
    for layer in fit_interval(picks_in(EARTH, walkaway(lines)), plan=PLAN).layers:
        assert layer.status == "unresolved" and {"azimuth", "delta_3"} <= set(layer.fixed)


@pytest.mark.parametrize(("tilt", "lines"), [(8, [0, 60, 120]), (25, SIX)])
def test_a_tilt_that_one_sided_lines_take_for_fractures_is_in_the_errors(tilt, lines):
    shale = Thomsen(3000, 1500, 0.2, 0.1, tilt=tilt, azimuth=70)
    survey = Survey.walkaway(np.arange(100, 1801, 200), [600, 1000], "P", lines)
    picks, plan = noisy(picks_in(shale, survey), 0), Plan([], symmetry="orthorhombic")
    (layer,) = fit_interval(picks, plan=plan).layers
    miss = layer.medium.facing(70).delta_2 - as_orthorhombic(shale, np.inf).facing(70).delta_2
    assert layer.status == "unresolved" and 0.05 < abs(miss) < 3 * layer.errors["delta_2"]
    (upright,) = fit_interval(picks, plan=replace(plan, flat=True)).layers
    assert upright.medium.values == pytest.approx(layer.medium.values, rel=1e-3, abs=1e-3)
    assert upright.errors["delta_2"] < 0.015


def test_a_vti_layer_has_no_azimuth():
    picks = noisy(picks_in(Thomsen(2400, 1200, 0.2, 0.05), walkaway(depths=[800])), 0)
    (layer,) = fit_interval(picks, plan=Plan(symmetry="orthorhombic")).layers
    assert layer.status == "unresolved" and layer.errors["azimuth"] > 25
    assert fitted([layer], P_SEES[1:-2])[0] == pytest.approx([0.2, 0.2, 0.05, 0.05], abs=0.03)
    # With no axes, noise chooses among minima 45° apart, and the error must span them.
    (flat,) = fit_interval(picks, plan=Plan(symmetry="orthorhombic", flat=True)).layers
    assert abs(flat.medium.delta_3) < 2 * flat.errors["delta_3"] < 0.08


def test_a_start_says_which_layer_is_orthorhombic_and_a_fix_says_which_axis_is_x1():
    shale, rock = Thomsen(2200, 1100, 0.1, 0.05), replace(LOWER, vs0=1500, gamma_1=0, gamma_2=0)
    picks = picks_in(Stack((WATER, shale, rock), [50, 500]), walkaway())
    start = Start((Thomsen(2000, np.nan), Orthorhombic(2500, np.nan, azimuth=110)), [500])
    plan = Plan(start=start, known=Overburden(Stack.homogeneous(WATER), 50), method="strip")
    _, upper, lower = fit_interval(picks, Assumptions({"epsilon_2": 0.25}), plan).layers
    assert isinstance(upper.medium, Thomsen) and lower.status == "ok"
    assert lower.medium.values == pytest.approx(rock.exchanged().values, abs=1e-3)


def test_what_an_orthorhombic_layer_lacks_is_refused():
    picks = picks_in(Thomsen(2400, 1200), walkaway(waves=["P", "SV"]))
    with pytest.raises(InputError, match="no SV or SH"):
        fit_interval(picks, plan=PLAN)
    with pytest.raises(InputError, match="no epsilon to fix"):
        fit_interval(picks, Assumptions({"epsilon": 0.1}), PLAN)
    with pytest.raises(InputError, match="no layer has delta_3"):
        fit_interval(picks, Assumptions({"delta_3": 0.0}))


def test_vsp_medium_converts_a_model_there_and_back():
    back = table_of("vsp-medium --to stiffness | vsp-medium --to orthorhombic", MODEL)
    assert list(back) == ["top", "bottom", *ORTHORHOMBIC_PARAMETERS]
    for name in ORTHORHOMBIC_PARAMETERS:
        assert back[name] == pytest.approx(values(EARTH.media, [name])[:, 0], abs=1e-6)
    assert "--to orthorhombic keeps it" in refusal_of("vsp-medium", MODEL)


def test_a_start_of_stiffnesses_keeps_its_water_and_its_planes(tmp_path):
    write_model(Stack((Stiffness(WATER.voigt), Stiffness(UPPER.voigt)), [50]), tmp_path / "a.csv")
    water, rock = read_start(tmp_path / "a.csv", "orthorhombic").media
    assert water == WATER and rock.values == pytest.approx(UPPER.values)


def test_a_profile_shows_tsvankin_s_parameters_and_not_the_nearest_ti_medium(tmp_path):
    write_model(EARTH, tmp_path / "model.csv")
    drawn = profile_of(read_model(tmp_path / "model.csv"), hti=False).values
    assert "epsilon" not in drawn
    np.testing.assert_allclose([drawn[name] for name in P_SEES], values(EARTH.media, P_SEES).T)
