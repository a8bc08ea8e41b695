"""Tensors from traveltimes: the papers' cases, reference times, errors and poor illumination."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.inverse.cases import noisy_trials
from tests.inverse.wa21 import cases
from tests.inverse.wa21.cases import exact_picks, star_survey, worst_velocity_error
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv.errors import InputError
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.wa21.data import common_shear
from vspinv.inverse.wa21.fit import Recipe, fit_tensor
from vspinv.inverse.wa21.theory import squared_velocity_theory
from vspinv.io.models import read_model
from vspinv.media import weak
from vspinv.media.thomsen import Thomsen, axis_gap
from vspinv.media.voigt import UPPER, from_upper, rotate
from vspinv.survey.records import Picks, Survey

SPLIT = ["P", "S1", "S2"]
STIFFNESSES = [f"a{row + 1}{column + 1}" for row, column in zip(*UPPER, strict=True)]
ROCK = "vp0,vs0,epsilon,delta,gamma,tilt,azimuth\n{},{},{},{},{},{},{}\n"
STAR = "vsp-forward --model - --offsets 200:1000:200 --depths 200,700 --azimuths 0:320:40"


def voigt_of(table):
    return from_upper(np.array([table[name][0] for name in STIFFNESSES]))


def fitted(picks, *recipe, **assumptions):
    return fit_tensor(picks, Assumptions(**assumptions), Recipe(*recipe))


@pytest.mark.parametrize(
    ("method", "limit"), [("exact", 1e-4), ("polarisation", 0.035), ("linear", 0.035)]
)
def test_reference_triclinic_times(method, limit):
    found = table_of(f"vsp-wa21 --method {method} {shared('reference/triclinic_times.csv')}")
    true = voigt_of(parse(shared("reference/triclinic_model.csv").read_text()))
    assert worst_velocity_error(voigt_of(found), true).max() < limit
    assert (found["status"], found["rank"]) == ("ok", 21)


@pytest.mark.parametrize("row", [0, 1])
def test_measured_rocks_come_back(row):
    rock = read_model(shared("field/triclinic_rocks.csv")).media[row]
    picks = replace(exact_picks(rock, star_survey(SPLIT)), polarisation=None)
    assert worst_velocity_error(fitted(picks).estimate.medium.voigt, rock.voigt).max() < 1e-6


def test_a_sphere_of_rock_from_plane_waves():
    voigt = cases.ORTHORHOMBIC.voigt + from_upper(np.random.default_rng(1).normal(0, 5e4, 21))
    picks = cases.picks_of_plane_waves(voigt)
    small = replace(picks.survey, receiver=picks.survey.receiver * 1e-4)
    result = fitted(replace(picks, survey=small, time=picks.time * 1e-4))
    assert worst_velocity_error(result.estimate.medium.voigt, voigt).max() < 1e-6


@pytest.mark.parametrize(("strength", "limit"), [(5, 0.01), (10, 0.035)])
@pytest.mark.parametrize("degrees", [0, 25])
def test_soukinas_models_by_polarisation(strength, limit, degrees):
    medium = cases.SOUKINA[strength]
    picks = exact_picks(medium, cases.soukina_survey())
    noisy = cases.with_noisy_polarisations(picks, degrees, np.random.default_rng(0))
    result = fitted(noisy, "polarisation")
    assert worst_velocity_error(result.estimate.medium.voigt, medium.voigt).max() < limit
    published = {5: (3590, 1800), 10: (3480, 1750)}[strength]
    assert (result.alpha, result.beta) == pytest.approx(published, abs=15)


def test_crossing_shear_sheets_do_not_trap_the_exact_fit():
    result = fitted(exact_picks(cases.SOUKINA[10], cases.soukina_survey()))
    assert worst_velocity_error(result.estimate.medium.voigt, cases.SOUKINA[10].voigt).max() < 1e-6


def test_linear_inverts_the_papers_own_equations():
    """Pšenčík and Růžek's eqs. 1 and 2, typed out."""
    values = np.random.default_rng(2).normal(0, 0.03, 21)
    ex, ey, ez, dx, dy, dz, cx, cy, cz, e15, e16, e24, e26, e34, e35, gx, gy, gz, e45, e46, e56 = (
        values
    )
    survey = star_survey(["P", "S"])
    x, y, z = (survey.chord / survey.distance[:, None]).T
    even = (
        ex * x**4
        + ey * y**4
        + ez * z**4
        + dx * (y * z) ** 2
        + dy * (x * z) ** 2
        + dz * (x * y) ** 2
    )
    odd = (e15 * z + e16 * y) * x**3 + (e24 * z + e26 * x) * y**3 + (e34 * y + e35 * x) * z**3
    odd += (cx * x + cy * y + cz * z) * x * y * z
    own = (
        gx * (1 - x**2)
        + gy * (1 - y**2)
        + gz * (1 - z**2)
        + e45 * x * y
        + e46 * x * z
        + e56 * y * z
    )
    coupled = ex * x**2 + ey * y**2 + ez * z**2 - even - 2 * odd
    coupled += (e15 + e35) * x * z + (e16 + e26) * x * y + (e24 + e34) * y * z
    squared = np.where(
        survey.wave == "P",
        3000**2 * (1 + 2 * even + 4 * odd),
        1700**2 * (1 + own) + 3000**2 * coupled,
    )
    result = fitted(
        Picks(survey, survey.distance / np.sqrt(squared)), "linear", "triclinic", 3000, 1700
    )
    np.testing.assert_allclose(list(result.parameters.values()), values, atol=1e-8)


def test_psenciks_scatter_agrees_with_the_errors():
    picks = exact_picks(cases.FRACTURED, cases.psencik_survey())
    slopes = squared_velocity_theory(common_shear(picks))(cases.FRACTURED).slopes(slice(None))
    results = [
        fitted(each, "linear", "triclinic", 4220) for each in noisy_trials(picks, slopes, 30, 0.005)
    ]
    scatter = np.std([list(each.parameters.values()) for each in results], axis=0)
    errors = np.mean([list(each.errors.values()) for each in results], axis=0)
    np.testing.assert_allclose(scatter / errors, 1, atol=0.25)


@pytest.mark.parametrize("medium", [cases.FRACTURED, Thomsen(3400, 1900, 0.27, 0.1, 0.2, 90, 45)])
@pytest.mark.parametrize("method", ["linear", "exact"])
def test_psenciks_axis_is_found(medium, method):
    layout = "--offsets 50:500:50 --depths 100:1000:300 --azimuths 0:288:72"
    pipeline = (
        f"vsp-forward --model - {layout} | vsp-wa21 --method {method} | vsp-medium --symmetry"
    )
    found = table_of(pipeline, ROCK.format(*astuple(medium)))
    assert axis_gap(Thomsen(1, 0, tilt=found["tilt"][0], azimuth=found["azimuth"][0]), medium) < 2


def test_exact_errors_mean_what_they_say_and_wild_picks_do_not_count():
    picks, rng = exact_picks(cases.ORTHORHOMBIC, star_survey(SPLIT)), np.random.default_rng(3)
    true, misses = weak.wa_from_voigt(cases.ORTHORHOMBIC.voigt, 3000, 1500), []
    for _ in range(2):
        noise = rng.normal(0, 5e-4, len(picks)) + 0.08 * (rng.random(len(picks)) < 0.05)
        result = fitted(replace(picks, time=picks.time + noise), "exact", "triclinic", 3000, 1500)
        misses.append((list(result.parameters.values()) - true) / list(result.errors.values()))
    assert 0.7 < np.sqrt(np.mean(np.square(misses))) < 1.35


@pytest.mark.parametrize("waves", ["P", SPLIT])
def test_linear_velocities_do_not_depend_on_the_reference(waves):
    picks = exact_picks(cases.TILTED, star_survey(waves))
    results = [fitted(picks, "linear", "triclinic", *pair) for pair in ((2500, 1000), (4000, 2500))]
    ours, theirs = (
        weak.voigt_from_wa(np.array(list(each.parameters.values())), each.alpha, each.beta)
        for each in results
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


def test_turning_the_survey_turns_the_medium():
    picks, rotation = (
        exact_picks(cases.TILTED, star_survey()),
        Rotation.random(random_state=4).as_matrix(),
    )
    survey = Survey.between(picks.survey.source @ rotation.T, picks.survey.receiver @ rotation.T)
    ours, theirs = (
        fitted(each, loss="squares").estimate.medium.voigt
        for each in (picks, Picks(survey, picks.time))
    )
    np.testing.assert_allclose(rotate(ours, rotation), theirs, atol=50)


@pytest.mark.parametrize("method", ["linear", "exact"])
def test_p_alone_leaves_the_shear_terms_empty_and_is_a_model(method, tmp_path):
    (tmp_path / "picks.csv").write_bytes(output_of(STAR, ROCK.format(*astuple(cases.TILTED))))
    model = output_of(f"vsp-wa21 --method {method} --vp-vs 1.9 picks.csv", cwd=tmp_path)
    found = parse(model)
    assert np.isnan([found[name] for name in (*weak.S_NAMES, *STIFFNESSES)]).all()
    assert "beta gamma_x" in found["fixed"][0] and found["alpha"] / found["beta"] == pytest.approx(
        1.9
    )
    residual = table_of("vsp-forward --model - --residuals picks.csv", model, tmp_path)["residual"]
    assert np.abs(residual).max() < (2e-5 if method == "exact" else 3e-3)


@pytest.mark.parametrize(
    ("symmetry", "medium", "waves"),
    [
        ("orthorhombic", cases.ORTHORHOMBIC, SPLIT),
        ("ti", cases.TILTED, ["P", "SV", "SH"]),
        ("vti", cases.SOUKINA[10], ["P", "S"]),
        ("triclinic", cases.TILTED, ["P", "SV", "SH"]),
    ],
)
def test_each_symmetry(symmetry, medium, waves):
    result = fitted(exact_picks(medium, star_survey(waves)), "exact", symmetry)
    assert worst_velocity_error(result.estimate.medium.voigt, medium.voigt).max() < 1e-6
    assert result.is_determined and result.estimate.status == "ok"


@pytest.mark.parametrize("method", ["linear", "polarisation"])
def test_symmetry_constrains_the_first_order_methods(method):
    result = fitted(exact_picks(cases.TILTED, star_survey(SPLIT)), method, "ti")
    assert axis_gap(result.estimate.medium, cases.TILTED) < 1 and result.unknowns == 7


@pytest.mark.parametrize("method", ["linear", "exact"])
@pytest.mark.parametrize(("azimuth", "resolved"), [(90, 5), (30, 1)])
def test_one_line_gives_no_confident_numbers(method, azimuth, resolved):
    survey = Survey.walkaway(np.arange(-1000, 1001, 100), [300, 700], "P", azimuth)
    result = fitted(exact_picks(cases.TILTED, survey), method)
    assert (result.rank, result.unknowns, result.estimate.status) == (5, 15, "unresolved")
    assert len(result.unresolved) == 15 - resolved and "epsilon_z" not in result.unresolved
    assert min(result.errors[name] for name in result.unresolved) > 0.05
    assert ("epsilon_y" in result.estimate.fixed) == (azimuth == 90)


def test_one_line_settles_a_vertical_axis_but_not_a_free_one():
    survey = Survey.walkaway(np.arange(-1000, 1001, 100), 500, ["P", "SV", "SH"])
    assert fitted(exact_picks(cases.SOUKINA[5], survey), "exact", "vti").estimate.status == "ok"
    free = fitted(exact_picks(cases.TILTED, survey), "exact", "ti")
    assert free.estimate.status == "unresolved" and not free.is_determined


def test_fixed_parameters_hold():
    picks = exact_picks(cases.TILTED, star_survey())
    result = fitted(picks, "linear", "triclinic", 3200, fix={"epsilon_z": -0.04, "chi_x": None})
    assert (result.parameters["epsilon_z"], result.parameters["chi_x"]) == pytest.approx((-0.04, 0))
    assert result.unknowns == 13 and "chi_x" not in result.errors
    known = fitted(picks, "exact", "ti", fix={"vs0": 1600, "gamma": 0.1})
    assert astuple(known.estimate.medium) == pytest.approx(astuple(cases.TILTED), abs=1e-4)
    upright = fitted(picks, "linear", "orthorhombic", fix={"tilt": 0})
    assert upright.parameters["epsilon_35"] == pytest.approx(0, abs=1e-12) and upright.unknowns == 7
    with pytest.raises(InputError, match="gamma_x"):
        fitted(picks, fix={"gamma_x": 0.1})


def test_too_few_picks_claim_no_errors():
    result = fitted(exact_picks(cases.TILTED, star_survey()).take(slice(None, None, 13)), "linear")
    assert result.estimate.status == "unresolved" and not result.errors


def test_refusals():
    picks = output_of(f"{STAR} --waves P,S1", ROCK.format(*astuple(cases.TILTED)))
    assert "ux,uy,uz" in refusal_of("vsp-wa21 --method polarisation", picks)
    assert shell("vsp-wa21 --fix epsilon=0", picks).returncode == 2
    assert b"only P is used" in shell("vsp-wa21 --method linear", picks).stderr
    assert shell("vsp-wa21 --method linear --angles 0:20 --strict", picks).returncode == 3


def test_scatter_in_the_positions_keeps_shear_pairs_together():
    picks = exact_picks(cases.TILTED, star_survey(SPLIT))
    ends = np.random.default_rng(0).normal([picks.survey.source, picks.survey.receiver], 0.1)
    scattered = replace(picks, survey=Survey.between(*ends, picks.survey.wave))
    assert len(common_shear(scattered).picks) == len(common_shear(picks).picks) > len(picks) / 2
