import re
from functools import cache

import numpy as np
import pytest

from tests.rays.grid.panels import (
    UTM,
    bedded_section,
    elliptical_times,
    errors,
    grid_csv,
    grid_of,
    misses_over_errors,
    paper_grid,
    random_section,
    rays_csv,
    rms,
    wells,
)
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv import read_grid, read_picks
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.tomo.fit import tomography
from vspinv.media.thomsen import Thomsen
from vspinv.rays.grid.tracer import first_arrivals
from vspinv.rays.layered import trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

NOISE = 5e-5
BEDS = grid_of(
    lambda x, z: 3000 + 250 * np.sin(z / 7) - 250 * np.exp(-((x - 20) ** 2 + (z - 40) ** 2) / 100),
    lambda x, z: 0.05 + 0.15 * np.exp(-(((z - 36) / 20) ** 2)),
    shape=(12, 18),
    cell=4.0,
)


@cache
def picks_in_beds():
    source, receiver = wells(BEDS.panel)
    noise = np.random.default_rng(0).normal(0, NOISE, len(source))
    return Picks(Survey.between(source, receiver), first_arrivals(BEDS, source, receiver) + noise)


def vh_error(found):
    return rms(found.grid.vh / BEDS.vh - 1)


def uniform_picks():
    source, receiver = wells(BEDS.panel, (2, 2))
    return rays_csv(source, receiver, elliptical_times(source, receiver, 3300, 3000))


@pytest.mark.parametrize("method", ["gauss-newton", "subspace"])
def test_both_methods_recover_beds_and_fit_to_the_noise(method):
    found = tomography(picks_in_beds(), method=method)
    assert found.grid.panel.shape == BEDS.panel.shape
    assert vh_error(found) < 0.02
    assert rms(found.grid.epsilon - BEDS.epsilon) < 0.03
    assert 0.7 * NOISE < found.misfit.rms < 1.1 * NOISE


def test_wild_picks_are_counted_and_do_no_harm():
    picks = picks_in_beds()
    late = np.random.default_rng(1).random(len(picks)) < 0.12
    wild = Picks(picks.survey, picks.time * np.where(late, 1.3, 1))
    found = tomography(wild)
    assert vh_error(found) < 0.02
    assert found.misfit.outliers == pytest.approx(late.sum(), abs=2)
    assert vh_error(tomography(wild, Assumptions(loss="squares"))) > 0.03


def test_smoothing_follows_stated_errors_and_the_users_factor():
    picks = picks_in_beds()
    plain = tomography(picks)
    doubted = tomography(Picks(picks.survey, picks.time, np.full(len(picks), 8 * NOISE)))
    assert doubted.misfit.rms > 1.3 * plain.misfit.rms
    assert np.median(doubted.epsilon_error) > 1.3 * np.median(plain.epsilon_error)
    assert tomography(picks, smoothing=30).misfit.rms > 2 * NOISE


def test_a_fast_top_that_few_rays_see_is_kept_among_blunders():
    truth = grid_of(lambda x, z: 3000 + 1500 / (1 + np.exp(z - 8)), shape=(6, 30), cell=4.0)
    source, receiver = wells(truth.panel)
    near = np.abs(source - receiver)[:, 2] < 25
    survey, random = Survey.between(source[near], receiver[near]), np.random.default_rng(0)
    time = random.normal(first_arrivals(truth, survey.source, survey.receiver), NOISE)
    found = tomography(Picks(survey, time + 2e-3 * (random.random(len(time)) < 0.05)), cell=4.0)
    assert found.grid.vh[:, 0].mean() == pytest.approx(truth.vh[0, 0], rel=0.04)
    assert not found.misfit.poor


def test_a_patch_that_no_section_explains_is_a_poor_fit_and_one_late_shot_is_not(caplog):
    picks = picks_in_beds()
    late = np.zeros((2, 18, 18))
    late[0, 4:7, 10:13] = late[1, 9] = 2e-3
    patched, shot = (tomography(Picks(picks.survey, picks.time + each.ravel())) for each in late)
    assert (patched.status == "poor_fit").all()
    assert re.search("source at z (18|22|26) to the receiver at z (42|46|50)", caplog.text)
    assert not shot.misfit.poor
    assert "1 of the 18 shots, first at z 38" in caplog.text
    assert vh_error(shot) < 0.02


@pytest.mark.parametrize("skipped", [np.s_[:3, -3:], np.s_[-5:, :5], np.s_[9, -7:]])
def test_skipped_picks_are_a_poor_fit_even_where_false_bodies_absorb_them(skipped):
    picks, late = picks_in_beds(), np.zeros((18, 18))
    late[skipped] = 2e-3
    assert tomography(Picks(picks.survey, picks.time + late.ravel()), fit_delay=False).misfit.poor


def test_errors_match_the_misses_over_random_sections():
    ratios = [misses_over_errors(*random_section(seed)) for seed in range(6)]
    assert [rms(np.array(each)) for each in zip(*ratios, strict=True)] == pytest.approx(
        [1.05, 1.05], abs=0.35
    )


def test_scatter_in_the_positions_changes_neither_cells_nor_errors():
    picks, random = picks_in_beds(), np.random.default_rng(0)
    ends = (random.uniform(-0.05, 0.05, each.shape) + each for each in wells(BEDS.panel))
    plain, scattered = tomography(picks), tomography(Picks(Survey.between(*ends), picks.time))
    assert scattered.grid.panel.cell == plain.grid.panel.cell
    assert np.median(scattered.vh_error) == pytest.approx(np.median(plain.vh_error), rel=0.2)


def delayed(delay, noise):
    survey = picks_in_beds().survey
    exact = first_arrivals(BEDS, survey.source, survey.receiver)
    return Picks(survey, np.random.default_rng(0).normal(exact + delay, noise))


@pytest.mark.parametrize(
    ("noise", "asked", "worst_error"), [(NOISE / 5, None, 4e-4), (NOISE, True, 1e-3)]
)
def test_a_common_delay_is_found_within_its_error(noise, asked, worst_error):
    found = tomography(delayed(3e-3, noise), fit_delay=asked)
    assert found.delay == pytest.approx(3e-3, abs=3 * found.delay_error)
    assert 0 < found.delay_error < worst_error


def test_residuals_allow_for_the_delay_of_a_section(tmp_path):
    header, *rows = grid_csv(grid_of(3300.0, 0.105, (12, 18), 4.0)).splitlines()
    (tmp_path / "grid.csv").write_text(
        "\n".join([f"{header},delay", *(f"{r},0.003" for r in rows)])
    )
    fit = table_of("vsp-forward --model grid.csv --residuals", uniform_picks(), tmp_path)
    assert fit["residual"] == pytest.approx(-0.003, abs=1e-8)
    assert fit["predicted"] + fit["residual"] == pytest.approx(fit["time"], abs=1e-8)


def test_a_hint_of_a_delay_is_warned_of_and_widens_the_errors(caplog):
    found = tomography(delayed(3e-3, 2 * NOISE))
    assert "hint at a common delay" in caplog.text
    assert found.delay == 0
    assert rms((found.grid.vh - BEDS.vh) / found.vh_error) < 2
    assert (found.status == "unresolved").all()


def test_a_delay_that_only_the_prior_asks_for_is_left_in_the_errors():
    """Among these sharp beds the most probable delay is 7 ms, and there is none."""
    picks = read_picks(shared("faults/crosshole/picks.csv"))
    truth = read_grid(shared("faults/crosshole/model.csv"))
    found = tomography(picks, cell=6.0)
    assert found.delay == 0
    assert rms(found.grid.vh / truth.on(found.grid.panel).vh - 1) < 0.03


def test_first_arrivals_that_follow_unresolved_beds_are_no_hint_of_a_delay(caplog):
    truth, picks = bedded_section(5, (48, 83))
    found = tomography(picks, cell=3.0)
    assert not caplog.text
    assert rms(found.grid.vh / truth.vh - 1) < 0.03


def test_weak_anellipticity_that_passes_for_a_delay_is_covered_by_the_errors():
    shale, survey = Thomsen(3000, 1500, epsilon=0.06, delta=0.04), picks_in_beds().survey
    time = trace(Stack.homogeneous(shale), survey).time
    found = tomography(Picks(survey, np.random.default_rng(0).normal(time, NOISE / 5)))
    miss = found.grid.vh - 3000 * np.sqrt(1.12)
    assert found.delay > 0
    assert rms(miss) > 0.03 * 3000
    assert rms(miss / found.vh_error) < 1.2


def test_shale_that_is_not_elliptical_is_not_taken_for_a_delay(caplog):
    shale, survey = Thomsen(3000, 1500, epsilon=0.2, delta=0.05), picks_in_beds().survey
    time = np.random.default_rng(0).normal(trace(Stack.homogeneous(shale), survey).time, NOISE)
    found = tomography(Picks(survey, time))
    assert found.delay == 0
    assert "not elliptical" in caplog.text


def test_deviated_wells_in_map_coordinates_on_any_azimuth():
    truth = grid_of(3300.0, 0.15, corner=UTM, azimuth=323)
    source, receiver = wells(truth.panel, (2, 2), deviation=4.0)
    picks = rays_csv(source, receiver, elliptical_times(source, receiver, 3300, truth.vv[0, 0]))
    table = table_of("vsp-tomo --cell 5", picks)
    assert list(table) == [
        *("x", "y", "z", "vh", "vv", "epsilon", "coverage", "delay", "delay_err"),
        *("vh_err", "epsilon_err", "status"),
    ]
    assert table["vh"] == pytest.approx(3300, rel=1e-3)
    assert table["epsilon"] == pytest.approx(0.15, abs=2e-3)
    assert table["coverage"].sum() == pytest.approx(
        np.linalg.norm(receiver - source, axis=1).sum(), rel=0.02
    )


def test_the_reference_picks_thinned_and_what_isotropy_leaves_at_far_offsets(tmp_path):
    """The benchmark runs all 12,321 picks on 3 m cells."""
    truth = paper_grid(shared("reference/crosshole_model.csv"))
    header, *rows = shared("reference/crosshole_picks.csv").read_text().splitlines()
    (tmp_path / "picks.csv").write_text("\n".join([header, *rows[::13]]) + "\n")
    far = {}
    for option in ("--isotropic", ""):
        done = shell(f"vsp-tomo --cell 9 --strict {option} picks.csv -o grid.csv", cwd=tmp_path)
        assert (done.returncode, bool(done.stderr)) == ((3, True) if option else (0, False))
        fit = table_of("vsp-forward --model grid.csv --residuals picks.csv", cwd=tmp_path)
        far[option] = rms(fit["residual"][np.abs(fit["rz"] - fit["sz"]) > 200])
    vh, epsilon = errors(parse((tmp_path / "grid.csv").read_text()), truth)
    assert rms(fit["residual"]) < 0.25e-3
    assert vh < 0.025
    assert epsilon < 0.048
    assert far["--isotropic"] > 10 * far[""]


@pytest.mark.parametrize(("name", "limit"), [("arrenaes", 0.8e-9), ("radar", 1.5e-9)])
def test_field_radar_is_fitted_within_its_stated_error_and_keeps_its_fast_top(
    name, limit, tmp_path
):
    picks = shared(f"field/{name}_picks.csv")
    grid = table_of(f"vsp-tomo --cell 0.25 --strict {picks} | tee grid.csv", cwd=tmp_path)
    fit = table_of(f"vsp-forward --model grid.csv --residuals {picks}", cwd=tmp_path)
    assert rms(fit["residual"]) < limit
    if name == "radar":
        assert grid["vh"][grid["z"] < 1.2].min() > 0.12e9


def test_a_start_keeps_its_cells_and_what_is_held(tmp_path):
    start = grid_of(
        3000.0, lambda x, z: 0.1 + z / 1e4, shape=(10, 12), cell=8.0, corner=(-8, 0, -8)
    )
    (tmp_path / "start.csv").write_text(grid_csv(start))
    table = table_of("vsp-tomo --start start.csv --fix epsilon", uniform_picks(), tmp_path)
    assert table["epsilon"] == pytest.approx(start.epsilon.ravel(), abs=1e-8)
    assert table["vh"][table["coverage"] > 0] == pytest.approx(3300, rel=0.01)
    assert not table["coverage"][table["x"] > 60].any()
    assert set(table["status"][table["x"] > 60]) == {"unresolved"}
    assert np.isnan(table["epsilon_err"]).all()


def test_layers_serve_as_a_start(tmp_path):
    (tmp_path / "start.csv").write_text("top,vp0,vs0,epsilon\n0,2000,1000,0.1\n36,3000,1500,0.2\n")
    command = "vsp-tomo --start start.csv --fix epsilon --cell 8"
    table = parse(shell(command, uniform_picks(), tmp_path).stdout)
    assert table["epsilon"][table["z"] < 30] == pytest.approx(0.1)
    assert table["epsilon"][table["z"] > 42] == pytest.approx(0.2)


def test_same_picks_same_bytes():
    command = "vsp-tomo --cell 8 --angles 50:90"
    assert output_of(command, uniform_picks()) == output_of(command, uniform_picks())


def test_a_poor_fit_is_written_with_a_warning():
    done = shell("vsp-tomo --cell 24 --fix vh=2000 --strict", uniform_picks())
    assert (done.returncode, done.stderr.decode().count("poor fit")) == (3, 1)
    assert parse(done.stdout)["vh"] == pytest.approx(2000)


@pytest.mark.parametrize(
    ("options", "picks", "cause"),
    [
        ("--cell 0.001", None, "use larger cells"),
        ("--fix vh --isotropic", None, "nothing to fit"),
        (
            "",
            "depth,time\n" + "".join(f"{z},{z / 2000}\n" for z in range(10, 99, 10)),
            "one vertical",
        ),
        ("", "sx,sz,rx,rz,time\n0,5,50,5,0.02\n", "too few"),
    ],
)
def test_refusals(options, picks, cause):
    assert cause in refusal_of(f"vsp-tomo {options}", picks or uniform_picks())


def test_a_delay_that_runs_away_is_refused():
    survey = picks_in_beds().survey
    picks = rays_csv(survey.source, survey.receiver, 0.1 + survey.distance / 6000)
    assert "vsp-correct --delay" in refusal_of("vsp-tomo --cell 24 --fit-delay", picks)


def test_picks_that_show_no_delay_are_not_given_a_negative_one():
    """The smoothest section has the longest times, which is no evidence of a delay."""
    found = [tomography(random_section(seed)[1], cell=4.0, fit_delay=True) for seed in range(4)]
    assert abs(np.mean([each.delay / each.delay_error for each in found])) < 1
