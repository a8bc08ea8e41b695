"""Gradients, dip and lateral change: found where the picks show them, and allowed for where not."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.cases import WATER, errors, fitted, noisy, picks_in, values
from tests.inverse.interval.earths import score
from tests.rays.bent.earths import with_beds
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv.arrays import joined
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.interval import Overburden, Plan, Start, fit_interval
from vspinv.inverse.interval.design import design_survey
from vspinv.media.thomsen import Thomsen, axis_rotation
from vspinv.rays.layered import trace
from vspinv.rays.stack import Stack
from vspinv.rays.tracer import trace_earth
from vspinv.survey.records import Picks, Survey

NAMES = ["epsilon", "delta"]
TWO = Stack((Thomsen(2200, 1100, 0.05, 0.02, 0.04), Thomsen(2600, 1300, 0.18, 0.09, 0.15)), [500.0])
OFFSETS, DEPTHS = np.arange(-1500, 1501, 150), np.arange(300, 1001, 100)
LINE = Survey.walkaway(OFFSETS, DEPTHS)


def turned(survey, dip, azimuth):
    """Times in `TWO` with its beds dipping, from the flat tracer."""
    turn = axis_rotation(dip, azimuth)
    upright = replace(survey, source=survey.source @ turn, receiver=survey.receiver @ turn)
    return Picks(survey, trace(TWO, upright, head_waves=True).time)


def misses(layers, names=NAMES):
    """Of each layer that lies in one of `TWO`, and their errors."""
    inside = [each for each in layers if each.top > 490 or each.bottom < 510]
    truth = values([TWO.media[int(each.top > 490)] for each in inside], names)
    return np.abs(fitted(inside, names) - truth), errors(inside, names)


def test_a_gradient_is_not_taken_for_anisotropy():
    depth = LINE.receiver[:, 2]
    time = np.arccosh(1 + (0.8 * LINE.distance) ** 2 / (2 * 1700 * (1700 + 0.8 * depth))) / 0.8
    result = fit_interval(noisy(Picks(LINE, time), 0, 1e-4))
    assert np.abs(fitted(result.layers, NAMES)).max() < 0.003
    assert result.earth.beds.gradient == pytest.approx(0.8, abs=0.01) and result.earth.is_level
    assert result.earth.vertical_time(1000) == pytest.approx(np.log(2500 / 1700) / 0.8, abs=1e-4)
    assert result.layers[-1].status == "ok"


def test_dip_is_found_in_three_dimensions_with_shear_waves_and_map_coordinates():
    survey = Survey.walkaway(OFFSETS[::2], DEPTHS[1::2], ["P", "SV", "SH"], [0, 60, 120])
    picks, well = noisy(turned(survey, 6, 130), 0, 3e-4), np.array([4.5e5, 6.7e6, 0])
    moved = replace(survey, source=survey.source + well, receiver=survey.receiver + well)
    result = fit_interval(replace(picks, survey=moved), plan=Plan([502.75]))
    assert (result.earth.beds.dip[1], result.earth.beds.azimuth[1]) == pytest.approx(
        (6, 130), abs=1.5
    )
    miss, error = misses(result.layers, [*NAMES, "gamma"])
    assert miss.max() < 0.01 and (miss < 3 * error).all()
    assert result.earth.well == (4.5e5, 6.7e6)


def test_dip_seen_from_one_side_is_in_the_errors_unless_the_earth_is_said_to_be_flat():
    picks = noisy(turned(Survey.walkaway(np.arange(0, 1501, 75), DEPTHS[3:]), 5, 90), 0)
    miss, error = misses(fit_interval(picks, plan=Plan([502])).layers)
    assert (miss < 2.5 * error).all()
    miss, error = misses(fit_interval(picks, plan=Plan([502], flat=True)).layers)
    assert (miss > 4 * error).any()


def test_a_flat_earth_keeps_its_values_and_the_assumed_sizes_set_its_errors():
    picks, plan = noisy(picks_in(TWO, LINE), 1), Plan([500])
    flat, none, usual, wide = (
        fit_interval(picks, plan=replace(plan, **settings)).layers
        for settings in ({"flat": True}, {"lateral": 0, "fold": 0}, {}, {"lateral": 2, "fold": 100})
    )
    assert fitted(usual, NAMES) == pytest.approx(fitted(flat, NAMES), abs=1e-5)
    growing = [errors(layers, NAMES)[1] for layers in (flat, none, usual, wide)]
    assert (np.diff(growing, axis=0) > 0).all()


def test_known_water_and_fixed_values_are_held_in_dipping_beds():
    sea = Stack((WATER, *TWO.media), [100.0, 500])
    earth = with_beds(sea, slope=[[0, 0], [0, 0], [0.08, 0]], follows=True)
    picks = noisy(Picks(LINE, trace_earth(earth, LINE).time), 0, 3e-4)
    plan = Plan([500], known=Overburden(Stack.homogeneous(WATER), 100))
    water, *rock = fit_interval(picks, Assumptions({"vs0": 1200}), plan).layers
    assert water.medium == WATER and [each.medium.vs0 for each in rock] == [1200, 1200]
    assert misses(rock)[0].max() < 0.03


def test_shear_picks_that_do_not_say_which_is_sv_are_fitted_in_dipping_beds():
    survey = Survey.walkaway(OFFSETS[::2], DEPTHS[1::2], ["P", "S1", "S2", "S"])
    result = fit_interval(noisy(turned(survey, 6, 90), 0, 3e-4), plan=Plan([502.75]))
    assert result.earth.beds.dip[1] == pytest.approx(6, abs=1.5)
    assert misses(result.layers, [*NAMES, "gamma"])[0].max() < 0.015


def test_known_layers_with_the_wrong_anisotropy_are_named_and_in_the_errors(caplog):
    picks = noisy(picks_in(TWO, Survey.walkaway(OFFSETS, DEPTHS[3:])), 0, 3e-4)
    for medium, is_wrong in ((TWO.media[0], False), (Thomsen(2200, 1100), True)):
        known = Overburden(Stack.homogeneous(medium), 500)
        miss, error = misses(fit_interval(picks, plan=Plan([], known=known)).layers[1:])
        assert (miss < 2.5 * error).all() and (miss.max() > 0.03) == is_wrong
        assert ("another anisotropy" in caplog.text) == is_wrong


def test_far_picks_that_are_late_together_leave_the_errors_true():
    """The fit may take them for a lens or a fault, but it must then doubt that."""
    picks = noisy(picks_in(TWO, LINE), 2, 2e-4)
    x, z = LINE.source[:, 0], LINE.receiver[:, 2]
    flaw = 3e-3 * np.exp(-(((x + 1200) / 250) ** 2) - ((z - 750) / 150) ** 2)
    miss, error = misses(fit_interval(replace(picks, time=picks.time + flaw)).layers)
    assert (miss < 2 * error).all() and miss.max() < 0.05


def test_head_waves_are_found_unasked_and_the_model_says_so(tmp_path):
    (tmp_path / "true.csv").write_text("top,bottom,vp0,vs0\n0,450,2000,1000\n450,900,3000,1500\n")
    output_of(
        "vsp-forward --model true.csv --offsets -1800:1800:150 --depths 200:700:100 --head-waves "
        "| tee picks.csv | vsp-interval > model.csv",
        cwd=tmp_path,
    )
    model = parse((tmp_path / "model.csv").read_text())
    assert model["vp0"][[0, -1]] == pytest.approx([2000, 3000], rel=1e-4) and "head_waves" in model
    left = table_of("vsp-forward --model model.csv --residuals picks.csv", cwd=tmp_path)
    assert np.abs(left["residual"]).max() < 2e-5


@pytest.fixture(scope="module")
def dipping(tmp_path_factory):
    """The example earth with statics and a common delay, and its fit."""
    folder = tmp_path_factory.mktemp("dipping")
    picks = table_of(
        'vsp-forward --model "$(vsp share models/dipping.csv)" --offsets -2000:2000:200 '
        "--depths 300:1800:100 --noise 0.0005"
    )
    delay = np.random.default_rng(0).normal(0.006, 0.002, 21)
    rows = np.column_stack([picks["sx"], picks["rz"], picks["time"] + np.tile(delay, 16)])
    np.savetxt(folder / "picks.csv", rows, delimiter=",", header="sx,rz,time", comments="")
    done = shell("vsp-interval -v --statics-out statics.csv picks.csv -o model.csv", cwd=folder)
    return folder, done.stderr.decode(), delay


def test_the_result_and_its_statics_give_the_residuals_of_the_fit(dipping):
    folder, said, delay = dipping
    assert all(word in said for word in ("gradients", "dips", "statics", "--lateral", "--fold"))
    model = parse((folder / "model.csv").read_text())
    assert list(model).index("status") < list(model).index("vp_gradient")
    assert np.std(parse((folder / "statics.csv").read_text())["static"] - delay) < 1e-3
    left = table_of(
        "vsp-correct --statics statics.csv picks.csv | vsp-forward --model model.csv --residuals",
        cwd=folder,
    )
    home = np.searchsorted(model["bottom"][:-1], left["rz"])
    for row in np.unique(home):
        rms = np.sqrt(np.mean(left["residual"][home == row] ** 2))
        assert rms == pytest.approx(model["rms"][row], abs=2e-5) and rms < 7e-4


def test_other_commands_honour_the_structure_or_name_it(dipping):
    folder = dipping[0]
    table = "vsp-nmo --model model.csv --table --offsets 0,1000 --reflectors 1500"
    assert "bed_dip" in refusal_of(table, cwd=folder)
    vertical = table_of("vsp-checkshot --model model.csv picks.csv", cwd=folder)
    assert table_of(f"{table} --at-well", cwd=folder)["t0"][0] == pytest.approx(
        vertical["twt"][vertical["depth"] == 1500][0], abs=0.02
    )
    rays = "vsp-forward --offsets -1500,900 --depths 1700 --model"
    same = table_of(f"vsp-medium --to thomsen model.csv | {rays} -", cwd=folder)["time"]
    assert same == pytest.approx(table_of(f"{rays} model.csv", cwd=folder)["time"], abs=1e-8)
    assert output_of("vsp-plot model.csv", cwd=folder).startswith(b"\x89PNG")


def test_thin_flat_slices_give_the_times_of_a_gradient():
    earth = with_beds(Stack.homogeneous(Thomsen(1700, 850)), gradient=0.8)
    survey = Survey.walkaway([0, 500, 1000], [1000, 1900])
    exact = np.arccosh(1 + 0.32 * survey.distance**2 / (1700 * (1700 + 0.8 * survey.deepest))) / 0.8
    assert trace(earth.sliced(0, 1000), survey).time == pytest.approx(exact, abs=5e-5)


def test_one_source_keeps_to_flat_layers(caplog):
    """These times ask for a gradient, but one angle at each depth cannot tell it from the rest."""
    survey = Survey.walkaway(300, np.arange(100.0, 1780, 40))
    time = np.arccosh(1 + 0.32 * survey.distance**2 / (1700 * (1700 + 0.8 * survey.deepest))) / 0.8
    with caplog.at_level("INFO", "vspinv"):
        result = fit_interval(noisy(Picks(survey, time), 0, 2e-4))
    assert result.earth.is_flat and "spread of angles" in caplog.text
    assert {layer.status for layer in result.layers} == {"unresolved"}


def test_a_reflection_among_direct_picks_keeps_the_dip():
    earth = with_beds(TWO, slope=[[0, 0], [0.1, 0]], follows=True)
    survey = replace(LINE, reflector=np.where(np.arange(len(LINE)) % 50 == 10, 1200.0, np.nan))
    picks = noisy(Picks(survey, trace_earth(earth, survey).time), 0, 3e-4)
    result = fit_interval(picks, plan=Plan([500]))
    assert result.earth.beds.dip[1] == pytest.approx(5.7, abs=1)
    assert misses(result.layers)[0].max() < 0.02


def test_a_tool_s_settings_do_not_become_thin_layers():
    random, parts, times = np.random.default_rng(0), [], []
    for depths in np.arange(600, 1080, 15.0).reshape(4, 8):
        parts.append(Survey.walkaway(OFFSETS + random.normal(0, 5, len(OFFSETS)), depths))
        true = replace(parts[-1], receiver=np.add(parts[-1].receiver, [0, 0, random.normal()]))
        times.append(picks_in(TWO, true).time + random.normal(0, 1.5e-3))
    layers = fit_interval(noisy(Picks(joined(parts), np.concatenate(times)), 0, 3e-4)).layers
    speeds = [each.medium.vp0 for each in layers if each.top >= 600]
    assert speeds == pytest.approx([2600], rel=0.004)


@pytest.mark.parametrize(("turn", "mirror"), [(37, 1), (0, -1)])
def test_turning_or_mirroring_the_survey_changes_no_value(turn, mirror):
    picks, matrix = noisy(turned(LINE, 5, 90), 0, 5e-4), axis_rotation(0, turn) * [mirror, 1, 1]
    moved = replace(LINE, source=LINE.source @ matrix)
    first, second = (
        fit_interval(Picks(survey, picks.time.round(digits))).layers
        for survey, digits in ((LINE, 9), (moved, 5))
    )
    names = ["vp0", *NAMES]
    assert (np.abs(fitted(first, names) - fitted(second, names)) < errors(first, names) / 4).all()


@pytest.mark.parametrize("flat", [True, False])
def test_a_planned_survey_has_the_errors_of_its_fit(flat):
    picks = replace(noisy(picks_in(TWO, LINE), 3), sigma=np.full(len(LINE), 1e-3))
    plan = Plan(start=Start(TWO.media, TWO.interfaces), flat=flat)
    planned, found = (
        design_survey(TWO, LINE, 1e-3, plan=plan).layers,
        fit_interval(picks, plan=plan),
    )
    assert errors(planned, NAMES) == pytest.approx(errors(found.layers, NAMES), rel=0.3)
    assert all((row.noise["delta"] > row.errors["delta"] / 2) == flat for row in planned)


def test_an_earth_from_another_solver():
    """Dip, lateral change, a lens, statics and a delay; a quarter of the shots."""
    lines = shared("earths/well_all_1.csv").read_text().splitlines()
    kept = [lines[0], *(line for line in lines[1:] if float(line.split(",")[0]) % 200 == 0)]
    model = shell("vsp-interval", "\n".join(kept)).stdout.decode()
    truth = np.loadtxt(shared("earths/well_all_1_truth.csv"), delimiter=",", skiprows=1)
    found = score(shared("score.py"), model, truth)
    assert found["epsilon"] < 0.03 and found["delta"] < 0.045 and found["vp0"] < 1
    assert found["ok"] > 0.5 and found["wrong"] < 0.02


def test_full_waves_in_thin_dipping_beds():
    """Rays graze the beds from one side only, and their delays there are no fault."""
    model = shell(f"vsp-pick {shared('earths/dipping.sgy.gz')} | vsp-interval").stdout.decode()
    truth = np.loadtxt(shared("earths/dipping_truth.csv"), delimiter=",", skiprows=1)
    found = score(shared("score.py"), model, truth)
    assert found["epsilon"] < 0.03 and found["delta"] < 0.045
    assert found["ok"] > 0.7 and found["wrong"] < 0.03


@pytest.mark.parametrize("fix", [{"tilt": 20, "azimuth": 90}, dict.fromkeys(["vp0", *NAMES])])
def test_what_is_fixed_is_held_while_dip_is_fitted(fix):
    picks = noisy(turned(LINE, 5, 90), 0)
    start = None if "tilt" in fix else Start(TWO.media, TWO.interfaces)
    result = fit_interval(picks, Assumptions(fix), Plan([502], start))
    assert not result.earth.is_level
    for layer, rock in zip(result.layers, TWO.media, strict=True):
        held = {name: vars(rock)[name] if value is None else value for name, value in fix.items()}
        assert {name: vars(layer.medium)[name] for name in fix} == pytest.approx(held)
