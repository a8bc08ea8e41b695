from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.cases import (
    ROCKS,
    TILTED_ROCKS,
    errors,
    fitted,
    noisy,
    noisy_trials,
    picks_in,
    slopes_in,
    values,
)
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.tilt import fit_tilt
from vspinv.media.thomsen import axis_gap
from vspinv.rays.layered import all_branches
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

FIVE = ["vp0", "vs0", "epsilon", "delta", "gamma"]
LINE = np.linspace(-2000, 2000, 41)
THREE_WAVES = ["P", "SV", "SH"]


def leaning(name, tilt, azimuth=90.0):
    return replace(ROCKS[name], tilt=tilt, azimuth=azimuth)


def assert_recovered(estimate, rock, names=FIVE):
    assert estimate.status == "ok"
    assert axis_gap(estimate.medium, rock) < 0.005
    np.testing.assert_allclose(
        fitted([estimate], names), values([rock], names), rtol=1e-5, atol=1e-4
    )


@pytest.mark.parametrize("name", TILTED_ROCKS)
@pytest.mark.parametrize("tilt", [-90, -63, -20, 0, 45, 78])
def test_three_waves_give_any_tilt_with_no_start(name, tilt):
    rock = leaning(name, tilt)
    (estimate,) = fit_tilt(picks_in(rock, Survey.walkaway(LINE, 1000, THREE_WAVES)))
    assert_recovered(estimate, rock)
    assert estimate.twin is None and "azimuth" in estimate.fixed


@pytest.mark.parametrize(
    ("name", "radians"),
    [("Taylor", angle) for angle in (0, 0.15, 0.78, 1.57, -0.15)]
    + [(name, 0.5) for name in TILTED_ROCKS],
)
def test_p_alone_as_in_tables_3_11_and_3_12(name, radians):
    rock = leaning(name, np.degrees(radians))
    picks = picks_in(rock, Survey.walkaway(LINE, 1000))
    (estimate,) = fit_tilt(picks, Assumptions(vp_vs=rock.vp0 / rock.vs0))
    assert_recovered(estimate, rock, FIVE[:4])
    assert estimate.twin.epsilon < 0 and axis_gap(estimate.twin, rock) > 89


def test_the_twin_fits_p_and_sv_as_well():
    picks = picks_in(leaning("Dog Creek", 25), Survey.walkaway(LINE, 1000, ["P", "SV"]))
    (estimate,) = fit_tilt(picks)
    np.testing.assert_allclose(picks_in(estimate.twin, picks.survey).time, picks.time, atol=1e-7)


@pytest.mark.parametrize("name", ["Green River", "Mesaverde"])
def test_every_branch_of_a_cusp_is_fitted(name):
    rock, survey = leaning(name, 30), Survey.walkaway(LINE, 1000, THREE_WAVES)
    rows, rays = all_branches(Stack.homogeneous(rock), survey)
    assert len(rows) > len(survey)
    (estimate,) = fit_tilt(Picks(survey.take(rows), rays.time))
    assert_recovered(estimate, rock)
    assert (estimate.misfit.n, estimate.misfit.outliers) == (len(rows), 0)


@pytest.mark.parametrize(
    ("waves", "tilt", "azimuth"), [("P", 35, 200), ("P", 90, 125), (THREE_WAVES, 70, 10)]
)
def test_several_lines_give_the_azimuth(waves, tilt, azimuth):
    rock = leaning("Taylor", tilt, azimuth)
    picks = picks_in(rock, Survey.walkaway(LINE, 1000, waves, [0, 60, 120]))
    (estimate,) = fit_tilt(picks, Assumptions(vp_vs=rock.vp0 / rock.vs0))
    assert_recovered(estimate, rock, FIVE[:4])
    assert estimate.medium.azimuth == pytest.approx(azimuth, abs=0.01)


def test_a_mirror_image_that_fits_as_well_leaves_the_azimuth_unresolved():
    picks = picks_in(leaning("Dog Creek", 90, 35), Survey.walkaway(LINE, 1000, "P", [0, 90]))
    (estimate,) = fit_tilt(noisy(picks, 0))
    assert estimate.status == "unresolved" and estimate.errors["azimuth"] > 20


def test_an_isotropic_rock_has_no_axis():
    (estimate,) = fit_tilt(noisy(picks_in(ROCKS["Plexiglas"], Survey.walkaway(LINE, 1000)), 0))
    assert estimate.status == "unresolved"


def test_errors_match_the_scatter():
    rock, names = leaning("Dog Creek", 30), ["vp0", "epsilon", "delta", "tilt"]
    exact, assumptions = (
        picks_in(rock, Survey.walkaway(LINE, 1000)),
        Assumptions(vp_vs=rock.vp0 / rock.vs0),
    )
    copies = noisy_trials(exact, slopes_in(rock, exact.survey, names), 20)
    trials = [fit_tilt(picks, assumptions)[0] for picks in copies]
    rms = np.sqrt(
        np.mean(
            ((fitted(trials, names) - values([rock], names)) / errors(trials, names)) ** 2, axis=0
        )
    )
    assert (rms > 0.8).all() and (rms < 1.2).all()
