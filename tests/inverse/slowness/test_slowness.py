"""Local anisotropy under an overburden that the inversion is not told of."""

from dataclasses import replace

import numpy as np
import pytest

from tests.inverse.slowness.cases import (
    EARTH,
    OVERBURDEN,
    SHALE,
    deviated,
    exact_picks,
    noisy,
    walkaway,
)
from tests.support import output_of, parse, refusal_of, shared, shell, table_of
from vspinv.inverse.assumptions import Assumptions
from vspinv.inverse.slowness.fit import fit_slowness
from vspinv.inverse.slowness.windows import level_spans
from vspinv.media.thomsen import Thomsen
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey

METHODS = pytest.mark.parametrize("method", ["slowness", "polarisation"])
MODEL = """\
top,bottom,vp0,vs0,epsilon,delta,gamma
0,300,1800,700,0,0,0
300,800,2500,1200,0.1,-0.03,0.05
800,1200,3000,1500,0.2,0.08,0.15
1200,1500,3300,1650,0.05,0.1,0.02
"""
FORWARD = "vsp-forward --model - --offsets -2000:2000:100 --polarisation"


def estimate_of(picks, method, flat=True, **assumptions):
    (window,) = fit_slowness(picks, Assumptions(**assumptions), method, 150, flat=flat)
    return window.estimate


def miss(estimate, true=SHALE, names=("epsilon", "delta")):
    return max(abs(getattr(estimate.medium, name) - getattr(true, name)) for name in names)


def moved(survey, shift):
    return replace(survey, source=survey.source + shift)


LAYOUTS = {
    "two sides": walkaway(),
    "two levels, one side": walkaway(offsets=np.arange(200, 1601, 200), levels=[1000, 1015]),
    "coarse": walkaway(offsets=np.arange(-2400, 2401, 300), levels=[1000, 1050, 1100]),
    "deviated": deviated(walkaway()),
    "five lines": deviated(
        walkaway(offsets=np.arange(100, 2001, 100), azimuths=[0, 50, 130, 200, 290])
    ),
    "line past the well": moved(walkaway(), [0, 300, 0]),
    "relief": moved(walkaway(), np.sin(walkaway().source[:, :1] / 300) * [0, 0, 20]),
    "a pass a level": moved(walkaway(), np.random.default_rng(0).normal(0, [8, 8, 0], (729, 3))),
}


@METHODS
@pytest.mark.parametrize("layout", LAYOUTS)
def test_exact_times(method, layout):
    estimate = estimate_of(exact_picks(LAYOUTS[layout]), method)
    assert miss(estimate) < 0.015 and estimate.status == "ok"


@METHODS
def test_an_elliptical_medium_in_closed_form(method):
    """With epsilon = delta the wavefront is an ellipse, and no ray tracer is needed."""
    survey, (a11, a13, a33, a44, _) = walkaway(), Thomsen(3000, 1500, 0.15, 0.15).moduli
    x, _, z = survey.chord.T
    time = np.sqrt(x**2 / a11 + z**2 / a33)
    p, q = x / (a11 * time), z / (a33 * time)
    motion = np.column_stack([(a13 + a44) * p * q, 0 * p, 1 - a11 * p**2 - a44 * q**2])
    picks = Picks(survey, time, None, motion / np.linalg.norm(motion, axis=1, keepdims=True))
    assert miss(estimate_of(picks, method), Thomsen(3000, 1500, 0.15, 0.15)) < 1e-3


def test_reference_times():
    levels = f"awk -F, 'NR == 1 || $2 > 900 && $2 < 1500' {shared('reference/vti_times.csv')}"
    found = table_of(f"{levels} | vsp-slowness --window 340")
    inside = (found["top"] >= 1090) & (found["bottom"] <= 1530)
    assert inside.any()
    for name, true in {"epsilon": 0.068, "delta": 0.028, "gamma": 0.041}.items():
        np.testing.assert_allclose(found[name][inside], true, atol=0.002)


@pytest.mark.parametrize("survey", [walkaway(), deviated(walkaway())])
def test_polarisation_ignores_statics(survey):
    picks = noisy(exact_picks(survey), np.random.default_rng(0), statics=0.01)
    assert miss(estimate_of(picks, "polarisation")) < 0.001


def test_polarisation_ignores_lateral_change():
    fast = Stack((Thomsen(2600, 1300), Thomsen(2900, 1400, 0.2, 0.1), SHALE), [500, 700])
    survey = walkaway()
    here, there, west = exact_picks(survey), exact_picks(survey, fast), survey.source[:, 0] < -400
    motion = np.where(west[:, None], there.polarisation, here.polarisation)
    picks = Picks(survey, np.where(west, there.time, here.time), None, motion)
    assert miss(estimate_of(picks, "polarisation", flat=False)) < 0.015
    assert estimate_of(picks, "slowness").status != "ok"
    assert estimate_of(picks, "slowness", flat=False).status != "ok"


@METHODS
def test_a_tilted_axis_in_the_overburden(method):
    earth = Stack((OVERBURDEN[0], Thomsen(2500, 1200, 0.15, 0.05, 0.1, 40, 60), SHALE), [300, 800])
    survey = walkaway(offsets=np.arange(200, 2001, 200), azimuths=np.arange(8) * 45)
    assert miss(estimate_of(exact_picks(survey, earth), method)) < 0.015


@METHODS
def test_shear_waves_with_cusps(method):
    rock = Thomsen(3292, 1768, 0.195, -0.22, 0.18)
    picks = exact_picks(walkaway(["P", "SV", "SH"]), Stack((*OVERBURDEN, rock), EARTH.interfaces))
    estimate = estimate_of(picks, method)
    assert miss(estimate, rock) < 0.002 and miss(estimate, rock, ["vs0"]) < 2
    assert (
        miss(estimate, rock, ["gamma"]) < 0.002
        if method == "slowness"
        else "gamma" in estimate.fixed
    )


def test_polarisation_needs_the_velocity_ratio():
    rock = replace(SHALE, vs0=1750)
    picks = exact_picks(walkaway(), Stack((*OVERBURDEN, rock), EARTH.interfaces))
    assert miss(estimate_of(picks, "polarisation", vp_vs=3000 / 1750)) < 0.001
    assert miss(estimate_of(picks, "polarisation", fix={"vs0": 1750})) < 0.001
    assert miss(estimate_of(picks, "slowness")) < 0.005


@pytest.mark.parametrize(
    ("method", "noise"),
    [
        ("slowness", {"seconds": 5e-4, "statics": 1e-3}),
        ("polarisation", {"seconds": 2e-4, "degrees": 1, "statics": 5e-3}),
    ],
)
def test_errors_mean_what_they_say(method, noise):
    picks, rng = (
        exact_picks(deviated(walkaway(offsets=np.arange(-2000, 2001, 100)))),
        np.random.default_rng(0),
    )
    names, misses = ("vp0", "epsilon", "delta"), []
    for _ in range(24):
        estimate = estimate_of(noisy(picks, rng, **noise), method)
        misses.append([miss(estimate, names=[name]) / estimate.errors[name] for name in names])
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(misses), axis=0)), 1, atol=0.35)


def test_wild_and_missing_picks_do_not_count():
    rng = np.random.default_rng(1)
    picks = noisy(exact_picks(walkaway()), rng, seconds=2e-4)
    late = 0.08 * (rng.random(len(picks)) < 0.05) + 0.03 * (picks.survey.source[:, 0] == 700)
    spoilt = replace(picks, time=picks.time + late).take(rng.random(len(picks)) > 0.1)
    clean, estimate = estimate_of(picks, "slowness"), estimate_of(spoilt, "slowness")
    assert miss(estimate, clean.medium) < clean.errors["delta"] and estimate.status == "ok"
    assert estimate.misfit.n == len(spoilt) and estimate.misfit.outliers > 0.03 * len(spoilt)
    assert estimate_of(spoilt, "slowness", loss="squares").status != "ok"


def test_narrow_angles_are_unresolved():
    picks = exact_picks(walkaway(offsets=np.arange(-200, 201, 50)))
    estimate = estimate_of(noisy(picks, np.random.default_rng(0), seconds=5e-4), "slowness")
    assert estimate.status == "unresolved" and "epsilon" in estimate.fixed


@METHODS
def test_scale_and_origin_do_not_matter(method):
    picks, origin = exact_picks(deviated(walkaway())), np.array([435_000, 6_478_000, 0])
    survey = picks.survey
    far = replace(picks, survey=Survey.between(survey.source + origin, survey.receiver + origin))
    tiny = replace(
        picks,
        survey=Survey.between(survey.source * 1e-4, survey.receiver * 1e-4),
        time=picks.time * 1e-4,
    )
    assert miss(estimate_of(far, method)) < 1e-3 and miss(estimate_of(tiny, method)) < 1e-3


def test_windows_share_levels_and_skip_gaps():
    depths = np.array([0, 25, 50, 75, 100, 125, 150, 175, 200, 225, 600, 900, 925, 950.0])
    assert level_spans(depths, 100) == [(0, 4), (4, 9), (11, 13)]
    assert level_spans(np.arange(9) * 50.0, None) == [(0, 4), (4, 8)]


@METHODS
def test_the_command_writes_a_model_and_its_points(method, tmp_path):
    picks = output_of(f"{FORWARD} --depths 1050:1150:20,1350:1450:20", MODEL)
    model = output_of(f"vsp-slowness --method {method} --points points.csv", picks, tmp_path)
    found, points = parse(model), parse((tmp_path / "points.csv").read_text())
    np.testing.assert_allclose(
        [found["epsilon"], found["delta"]], [[0.2, 0.05], [0.08, 0.1]], atol=0.015
    )
    assert len(table_of("vsp-forward --model - --offsets 0 --depths 1400", model)["time"]) == 1
    assert len(points["q"]) == 82
    np.testing.assert_allclose(points["q"], points["q_fit"], atol=1e-6)


def test_picks_from_three_component_records():
    pipeline = f"{FORWARD} --depths 1050:1150:12.5 --segy --snr 12 | vsp-pick | vsp-slowness"
    found = table_of(f"{pipeline} --flat", MODEL)
    for name in ("epsilon", "delta"):
        assert abs(found[name] - getattr(SHALE, name)) < 3 * found[f"{name}_err"] < 0.07


def test_refusals():
    picks = output_of("vsp-forward --model - --offsets 0:900:100 --depths 900:1000:50", MODEL)
    assert "no pick has a polarisation" in refusal_of("vsp-slowness --method polarisation", picks)
    assert "widen --window" in refusal_of("vsp-slowness --window 10", picks)
    assert "two depths" in refusal_of("head -11 | vsp-slowness", picks)
    assert "walkaway" in refusal_of("vsp-slowness --angles 0:3", picks)
    ring = f"{FORWARD} --depths 900,950 --offsets 500 --azimuths 0:300:60"
    assert "one offset" in refusal_of(f"{ring} | vsp-slowness", MODEL)
    assert shell("vsp-slowness --points -", picks).returncode == 2
