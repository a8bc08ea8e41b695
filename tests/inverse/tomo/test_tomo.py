from functools import cache

import numpy as np
import pytest

from tests.rays.grid.panels import (
    UTM,
    elliptical_times,
    errors,
    grid_csv,
    grid_of,
    paper_grid,
    rays_csv,
    rms,
    wells,
)
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.tomo.fit import tomography
from vspinv.rays.grid.tracer import first_arrivals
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
    doubted = Picks(picks.survey, picks.time, np.full(len(picks), 4 * NOISE))
    assert 3.2 * NOISE < tomography(doubted).misfit.rms < 4 * NOISE
    assert tomography(picks, smoothing=30).misfit.rms > 2 * NOISE


@pytest.mark.parametrize(("noise", "worst_error"), [(NOISE / 5, 4e-4), (NOISE, 1e-3)])
def test_a_common_delay_is_found_within_its_error(noise, worst_error):
    survey = picks_in_beds().survey
    exact = first_arrivals(BEDS, survey.source, survey.receiver)
    found = tomography(
        Picks(survey, np.random.default_rng(0).normal(exact + 3e-3, noise)), fit_delay=True
    )
    assert found.delay == pytest.approx(3e-3, abs=3 * found.delay_error)
    assert found.delay_error < worst_error


def test_deviated_wells_in_map_coordinates_on_any_azimuth():
    truth = grid_of(3300.0, 0.15, corner=UTM, azimuth=323)
    source, receiver = wells(truth.panel, (2, 2), deviation=4.0)
    picks = rays_csv(source, receiver, elliptical_times(source, receiver, 3300, truth.vv[0, 0]))
    table = table_of("vsp-tomo --cell 5", picks)
    assert list(table) == ["x", "y", "z", "vh", "vv", "epsilon", "coverage"]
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
        output_of(f"vsp-tomo --cell 9 {option} picks.csv -o grid.csv", cwd=tmp_path)
        fit = table_of("vsp-forward --model grid.csv --residuals picks.csv", cwd=tmp_path)
        far[option] = rms(fit["residual"][np.abs(fit["rz"] - fit["sz"]) > 200])
    vh, epsilon = errors(parse((tmp_path / "grid.csv").read_text()), truth)
    assert rms(fit["residual"]) < 0.25e-3
    assert vh < 0.025
    assert epsilon < 0.048
    assert far["--isotropic"] > 10 * far[""]


def test_arrenaes_radar_is_fitted_to_its_stated_error():
    picks = shared("field/arrenaes_picks.csv")
    fit = table_of(f"vsp-tomo --cell 0.25 {picks} | vsp-forward --model - --residuals {picks}")
    assert 0.6e-9 < rms(fit["residual"]) < 0.9e-9


def test_a_start_keeps_its_cells_and_what_is_held(tmp_path):
    start = grid_of(
        3000.0, lambda x, z: 0.1 + z / 1e4, shape=(10, 12), cell=8.0, corner=(-8, 0, -8)
    )
    (tmp_path / "start.csv").write_text(grid_csv(start))
    table = table_of("vsp-tomo --start start.csv --fix epsilon", uniform_picks(), tmp_path)
    assert table["epsilon"] == pytest.approx(start.epsilon.ravel(), abs=1e-8)
    assert table["vh"][table["coverage"] > 0] == pytest.approx(3300, rel=0.01)
    assert not table["coverage"][table["x"] > 60].any()


def test_layers_serve_as_a_start(tmp_path):
    (tmp_path / "start.csv").write_text("top,vp0,vs0,epsilon\n0,2000,1000,0.1\n36,3000,1500,0.2\n")
    command = "vsp-tomo --start start.csv --fix epsilon --cell 8"
    table = table_of(command, uniform_picks(), tmp_path)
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
    picks = shared("field/arrenaes_picks.csv")
    assert "vsp-correct --delay" in refusal_of(f"vsp-tomo --cell 0.5 --fit-delay {picks}")
