"""Dip and lateral change: corrected where the picks show them, allowed for where they cannot."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.inverse.slowness.cases import (
    OVERBURDEN,
    SHALE,
    deviated,
    dipping_picks,
    exact_picks,
    noisy,
    walkaway,
)
from tests.inverse.slowness.shooting import Section, basin, bell, step
from tests.support import parse, shell
from vspinv.errors import InputError
from vspinv.inverse.slowness import fit_slowness
from vspinv.inverse.slowness.structure.background import Background
from vspinv.io.records import write_picks
from vspinv.rays.stack import Stack

EARTH = Stack((*OVERBURDEN, SHALE), [500, 850])
LINE = walkaway(offsets=np.arange(-1500, 1501, 100), levels=[1100, 1130])
SECTIONS = {
    "gradient": {},
    "dip at depth": {"relief": lambda x, z: 0.08 * x * step(z - 500, 200)},
    "lateral trend": {"lateral": lambda x, z: -2e-5 * x * step(1200 - z, 200)},
    "anticline": {"relief": lambda x, z: 80 * (1 - np.exp(-(x**2) / 4.5e6)) * step(z - 500, 250)},
}


@cache
def picks_in(section, levels=(1800, 1860)):
    earth = Section(lambda z: (1700 + 0.7 * z, 0.15, 0.05), **SECTIONS[section])
    return earth.picks(np.arange(-2800, 2801, 140.0), levels)


def only_window(picks, **options):
    (window,) = fit_slowness(picks, **options)
    return window


def misses(estimate, true=(0.15, 0.05)):
    """Of epsilon and delta, and the same in their errors."""
    miss = np.abs(np.subtract([estimate.medium.epsilon, estimate.medium.delta], true))
    return miss, miss / [estimate.errors["epsilon"], estimate.errors["delta"]]


@pytest.mark.parametrize(
    ("method", "survey", "azimuth"),
    [
        ("slowness", LINE, 270),
        ("polarisation", LINE, 90),
        ("slowness", deviated(LINE, north=0), 90),
        ("slowness", walkaway("P", np.arange(-1500, 1501, 200), [1100, 1130], [0, 60, 120]), 215),
    ],
)
def test_a_flat_earth_turned_by_six_degrees(method, survey, azimuth):
    picks = dipping_picks(survey, 6, azimuth, EARTH)
    window = only_window(picks, method=method)
    assert misses(window.estimate, (0.2, 0.08))[0].max() < 0.015
    assert window.estimate.medium.vp0 == pytest.approx(3000, rel=0.01)
    assert window.dip is None or abs(window.dip.angle - 6) < 2 * window.dip.error


@pytest.mark.parametrize("section", ["dip at depth", "lateral trend"])
def test_structure_that_shows_is_corrected(section):
    window = only_window(picks_in(section))
    miss, deviations = misses(window.estimate)
    assert miss.max() < 0.025 and deviations.max() < 1
    assert only_window(picks_in(section), flat=True).estimate.status != "ok"
    assert section == "dip at depth" or window.dip is None


@pytest.mark.parametrize("section", ["dip at depth", "lateral trend"])
@pytest.mark.parametrize("side", [-1, 1])
def test_one_side_cannot_tell_structure_from_anisotropy(section, side):
    picks = picks_in(section)
    estimate = only_window(picks.take(side * picks.survey.source[:, 0] >= 0)).estimate
    miss, deviations = misses(estimate)
    assert miss[0] > 0.04 and deviations.max() < 2 and estimate.status == "unresolved"


def test_a_fold_under_the_well_is_within_the_errors():
    picks = picks_in("anticline")
    assert misses(only_window(picks, flat=True).estimate)[1].max() > 10
    assert misses(only_window(picks).estimate)[1].max() < 2.5
    assert only_window(picks, fold=150).estimate.status == "unresolved"


def test_an_anticline_of_150_m_is_within_the_errors_and_not_ok():
    earth = Section(basin, relief=lambda x, z: 150 * (1 - bell(x, 1200)) * step(z - 500, 250))
    picks = earth.picks(np.arange(-2800, 2801, 140.0), [1800, 1850, 1900, 1950, 2000])
    for window in fit_slowness(picks, window=100):
        miss, deviations = misses(window.estimate, (0.18, 0.07))
        assert miss[0] > 0.08 and deviations.max() < 3 and window.estimate.status != "ok"


def test_the_sizes_move_the_errors_and_not_the_values():
    picks = noisy(exact_picks(LINE), np.random.default_rng(0), seconds=1e-4)
    options = [
        {"flat": True},
        {"fold": 0, "lateral": 0},
        {"fold": 0},
        {"fold": 0, "lateral": 2},
        {},
    ]
    windows = [only_window(picks, **each) for each in options]
    assert len({(window.estimate.medium, window.dip) for window in windows}) == 1
    errors = [window.estimate.errors["epsilon"] for window in windows]
    assert errors == sorted(errors) and errors[1] < 1.5 * errors[0] and errors[3] > 1.2 * errors[2]
    with pytest.raises(InputError, match="0 or more"):
        fit_slowness(picks, fold=-1)


def test_rays_that_turn_and_arrive_from_below():
    estimate = only_window(picks_in("gradient", (400, 430))).estimate
    assert estimate.misfit.angles[1] > 100
    assert misses(estimate)[0].max() < 0.005


def test_rough_rays_are_exact_in_a_steady_gradient():
    picks = Section(lambda z: (1700 + 0.7 * z, 0.1, 0.1)).picks(
        [0, 900, 1800, 2800], [400, 900], dt=0.004
    )
    background, survey = Background(0, 1700, 0.7, 1.2**0.5), picks.survey
    paths = background.paths(survey.source, survey.receiver)
    np.testing.assert_allclose(paths.time.sum(axis=1), picks.time, atol=1e-5)
    np.testing.assert_allclose(paths.place[:, -1], survey.receiver, atol=1e-6)
    deeper = background.time(survey.source, survey.receiver + np.array([0, 0, 1e-3]))
    np.testing.assert_allclose(paths.q[:, -1], (deeper - paths.time.sum(axis=1)) / 1e-3, atol=1e-9)


def test_errors_of_a_level_do_not_average_out_over_shots():
    """Each level's polarisations swing by its own amount, as under an interfering reflection."""
    picks = exact_picks(walkaway(offsets=np.arange(-2000, 2001, 200)))
    level = np.unique(picks.survey.receiver[:, 2], return_inverse=True)[1]
    east, _, down = (picks.polarisation * np.sign(picks.polarisation[:, 2:])).T
    rng, angle, deviations = np.random.default_rng(0), np.arctan2(east, down), []
    for _ in range(4):
        swung = angle + np.radians(rng.normal(0, 0.3, 9))[level] * np.sin(angle) ** 3
        motion = np.column_stack([np.sin(swung), 0 * swung, np.cos(swung)])
        window = only_window(replace(picks, polarisation=motion), method="polarisation")
        deviations.append(misses(window.estimate, (0.2, 0.08))[1])
    assert np.max(deviations) < 3


def test_scatter_in_positions_changes_nothing():
    picks = noisy(exact_picks(LINE), np.random.default_rng(0), seconds=1e-4, statics=5e-4)
    source, receiver = np.random.default_rng(1).uniform(-0.1, 0.1, (2, len(picks), 3))
    survey = replace(LINE, source=LINE.source + source, receiver=LINE.receiver + receiver)
    tidy, scattered = only_window(picks), only_window(replace(picks, survey=survey))
    assert (
        len(scattered.plots[0].points) == 31 and scattered.estimate.status == tidy.estimate.status
    )
    assert scattered.estimate.errors == pytest.approx(tidy.estimate.errors, rel=0.2)


def test_the_command_writes_the_dip_last_and_states_its_sizes(tmp_path):
    survey = walkaway(offsets=np.arange(-1500, 1501, 100), levels=[700, 730, 1100, 1130])
    write_picks(
        dipping_picks(survey, 6, 270, Stack((*OVERBURDEN, SHALE), [400, 900])), tmp_path / "in"
    )
    done = shell(f"vsp-slowness -v --window 50 --fold 15 --lateral 1 {tmp_path / 'in'}")
    found = parse(done.stdout)
    assert list(found)[-4:] == ["status", "bed_dip", "bed_azimuth", "bed_dip_err"]
    assert np.all(np.abs(found["bed_dip"] - 6) < found["bed_dip_err"])
    np.testing.assert_allclose(found["bed_azimuth"], 270)
    assert b"toward 270" in done.stderr and b"lateral change of 1 %" in done.stderr
    assert b"bed_dip" not in shell(f"vsp-slowness --window 50 --flat {tmp_path / 'in'}").stdout
