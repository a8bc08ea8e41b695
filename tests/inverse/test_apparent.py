"""The thesis's tables are fitted by its recipe: velocities at 0° to 64°, plain squares."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.inverse.cases import (
    FIVE_LAYERS,
    PAIRS,
    ROCKS,
    WALKAWAY,
    errors,
    fitted,
    noisy,
    noisy_trials,
    picks_in,
    slopes_in,
    values,
)
from vspinv.errors import InputError
from vspinv.inverse.apparent import fit_apparent
from vspinv.inverse.assumptions import Assumptions, Measurement
from vspinv.media.thomsen import Thomsen
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

FIVE = ["vp0", "vs0", "epsilon", "delta", "gamma"]
LINE = np.linspace(-2000, 2000, 41)


def by_the_recipe(upper, lower, ratio=1.0):
    thickness = 2000 * np.array([ratio, 1]) / (ratio + 1)
    vp0, vs0 = 2000 / (thickness @ (1 / values([upper, lower], ["vp0", "vs0"])))
    survey = Survey.walkaway(2000 * np.tan(np.radians(np.arange(65))), 2000)
    picks = picks_in(Stack((upper, lower), thickness[:1]), survey)
    estimates = fit_apparent(
        picks, Assumptions({"vp0": vp0, "vs0": vs0}, loss="squares"), Measurement("velocity")
    )
    return fitted(estimates, ["epsilon", "delta"])[0]


@pytest.mark.parametrize(
    ("contrast", "ratio", "published"),
    [
        (0.2, 1, (0.021, -0.002)),
        (0.4, 1, (0.067, -0.002)),
        (0.6, 1, (0.125, 0.002)),
        (0.8, 1, (0.190, 0.011)),
        (1, 1, (0.262, 0.022)),
        (1, 0.2, (0.090, 0.023)),
        (1, 0.4, (0.154, 0.029)),
        (1, 0.6, (0.199, 0.030)),
        (1, 0.8, (0.235, 0.026)),
    ],
)
def test_thesis_tables_3_5_and_3_6(contrast, ratio, published):
    lower = Thomsen(2600 * (1 + contrast), 1300 * (1 + contrast))
    assert by_the_recipe(Thomsen(2600, 1300), lower, ratio) == pytest.approx(published, abs=0.02)


TABLE_3_7 = [
    (0.196, 0.202),
    (0.599, 0.145),
    (0.640, 0.379),
    (0.156, 0.132),
    (0.110, 0.115),
    (0.227, 0.242),
]


@pytest.mark.parametrize(("pair", "published"), list(zip(PAIRS, TABLE_3_7, strict=True)))
def test_thesis_table_3_7(pair, published):
    assert by_the_recipe(*map(ROCKS.get, pair)) == pytest.approx(published, abs=0.02)


@pytest.mark.parametrize(
    ("waves", "fixed"),
    [
        ("P", ("vs0", "gamma")),
        ("P SV", ("gamma",)),
        ("P SH", ()),
        ("P SV SH", ()),
        ("P S1 S2", ()),
        ("SH", ("vp0", "epsilon", "delta")),
    ],
)
def test_each_wave_gives_what_it_can(waves, fixed):
    rock = ROCKS["Taylor"]
    picks = picks_in(rock, Survey.walkaway(LINE, 1000, waves.split()))
    (estimate,) = fit_apparent(picks, Assumptions(vp_vs=rock.vp0 / rock.vs0))
    names = [name for name in FIVE if name not in fixed]
    assert (estimate.fixed, estimate.status) == (fixed, "ok")
    np.testing.assert_allclose(fitted([estimate], names), values([rock], names), rtol=1e-5)


@pytest.mark.parametrize("late", [0.0, 0.05])
def test_errors_match_the_scatter(late):
    rock = ROCKS["Dog Creek"]
    exact = picks_in(rock, Survey.walkaway(LINE, 1000, ["P", "SV", "SH"]))
    copies = noisy_trials(exact, slopes_in(rock, exact.survey, FIVE), 40 if late else 20, late=late)
    trials = [fit_apparent(picks)[0] for picks in copies]
    scores = (fitted(trials, FIVE) - values([rock], FIVE)) / errors(trials, FIVE)
    rms = np.sqrt(np.mean(scores**2, axis=0))
    assert (rms > 0.8).all() and (rms < 1.2).all()


@given(st.floats(-5, 1), st.floats(0, 360))
def test_scale_and_line_direction_change_nothing(power, azimuth):
    rock, scale = ROCKS["Dog Creek"], 10**power
    picks = picks_in(rock, Survey.walkaway(LINE * scale, 1000 * scale, ["P", "SH"], azimuth))
    np.testing.assert_allclose(fitted(fit_apparent(picks), FIVE), values([rock], FIVE), rtol=1e-4)


def test_one_source_gives_average_velocities_and_holds_anisotropy():
    picks = picks_in(FIVE_LAYERS, Survey.walkaway(0, [340, 690]))
    upper, lower = fit_apparent(picks)
    assert lower.medium.vp0 == pytest.approx(690 / (340 / 2079 + 350 / 2244))
    assert {"epsilon", "delta"} <= set(upper.fixed) and upper.status == "unresolved"


def test_three_angles_give_three_parameters_but_no_errors():
    rock = ROCKS["Dog Creek"]
    picks = picks_in(rock, Survey.between([[0, 0, 0], [1, 0, 0], [1, 0, 1]], [0, 0, 1]))
    (estimate,) = fit_apparent(picks, Assumptions(vp_vs=rock.vp0 / rock.vs0))
    np.testing.assert_allclose(fitted([estimate], FIVE[:4]), values([rock], FIVE[:4]), rtol=1e-5)
    assert (estimate.errors, estimate.status) == ({}, "unresolved")


def test_short_offsets_hold_epsilon():
    (estimate,) = fit_apparent(
        noisy(picks_in(ROCKS["Taylor"], Survey.walkaway(LINE / 15, 1000)), 0)
    )
    assert "epsilon" in estimate.fixed and estimate.status == "unresolved"


def test_a_bad_level_keeps_its_row_and_spares_the_others():
    picks = picks_in(FIVE_LAYERS, WALKAWAY)
    time = np.where(WALKAWAY.receiver[:, 2] == 350, np.nan, picks.time)
    statuses = [estimate.status for estimate in fit_apparent(noisy(Picks(WALKAWAY, time), 0))]
    assert statuses == ["ok", "failed", *["ok"] * 13]


def test_a_tilted_rock_is_a_poor_fit():
    rock = Thomsen(3000, 1500, 0.25, 0.1, tilt=35, azimuth=90)
    assert (
        fit_apparent(noisy(picks_in(rock, Survey.walkaway(LINE, 1000)), 0))[0].status == "poor_fit"
    )


def test_times_of_no_possible_rock_give_a_stable_one_that_is_not_ok():
    survey = Survey.walkaway(LINE, 1000)
    speed = 3000 * (1 + 0.3 * np.sin(np.radians(2 * survey.angle)) ** 2)
    (estimate,) = fit_apparent(Picks(survey, survey.distance / speed))
    assert estimate.medium.instability() is None and estimate.status != "ok"


def test_fixed_values_that_allow_no_rock_are_refused():
    picks = picks_in(ROCKS["Taylor"], Survey.walkaway(LINE, 1000))
    with pytest.raises(InputError, match="no stable medium"):
        fit_apparent(picks, Assumptions({"epsilon": 0, "delta": 2}))
