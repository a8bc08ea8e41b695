"""10 cm of scatter in positions changes no level or shot, and no error by over a fifth."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vspinv
from tests.support import output_of, table_of
from vspinv.inverse.slowness.windows import level_spans

SHALE = vspinv.Thomsen(2800, 1400, 0.18, 0.06, 0.15)
LINE = vspinv.Survey.walkaway(np.arange(-900, 901, 100), [250, 500, 515], "P", 30)
STAR = vspinv.Survey.walkaway([-700, -300, 400, 900], [600], ["P", "SV", "SH"], range(0, 180, 30))


def scattered(survey, random):
    source, receiver = (random.normal(ends, 0.1) for ends in (survey.source, survey.receiver))
    return vspinv.Survey.between(source, receiver, survey.wave)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """NAME.csv, and the same times at scattered positions as NAME_scattered.csv."""
    path, random = tmp_path_factory.mktemp("scatter"), np.random.default_rng(0)
    for name, survey in (("line", LINE), ("star", STAR)):
        time = random.normal(vspinv.trace(vspinv.Stack.homogeneous(SHALE), survey).time, 5e-4)
        vspinv.write_picks(vspinv.Picks(survey, time), path / f"{name}.csv")
        vspinv.write_picks(
            vspinv.Picks(scattered(survey, random), time), path / f"{name}_scattered.csv"
        )
    return path


def assert_same_errors(found, exact):
    assert list(found) == list(exact)
    for name in [name for name in exact if name.endswith("_err")]:
        assert_allclose(found[name], exact[name], rtol=0.2, err_msg=name)


@pytest.mark.parametrize(
    "command",
    [
        "vsp-apparent line{}.csv",
        "vsp-tilt line{}.csv",
        "vsp-wa21 line{}.csv",
        "vsp-wa21 --method linear star{}.csv",
    ],
)
def test_a_fit_keeps_its_rows_errors_and_verdicts(folder, command):
    exact, found = (table_of(command.format(end), cwd=folder) for end in ("", "_scattered"))
    assert_same_errors(found, exact)
    for name in ("n", "fixed", "status"):
        assert_array_equal(found[name], exact[name])


def test_statics_keep_their_shots_and_are_read_back(folder):
    fit = "vsp-interval --layers 300 --statics-out statics{0}.csv line{0}.csv"
    exact, found = (table_of(fit.format(end), cwd=folder) for end in ("", "_scattered"))
    assert_same_errors(found, exact)
    exact, found = (table_of(f"cat statics{end}.csv", cwd=folder) for end in ("", "_scattered"))
    assert_same_errors(found, exact)
    given = vspinv.read_picks(folder / "line_scattered.csv")
    corrected = table_of(
        "vsp-correct --statics statics_scattered.csv line_scattered.csv", cwd=folder
    )
    assert_allclose(given.time - corrected["time"], np.tile(found["static"], 3), atol=1e-10)


@pytest.mark.parametrize("window", [None, 50])
def test_slowness_windows_keep_their_levels(window):
    depths = np.arange(1000.0, 1501, 25)
    spans = level_spans(np.random.default_rng(0).normal(depths, 0.1), window)
    assert spans == level_spans(depths, window)


def test_an_apparent_model_serves_every_ray_of_its_levels(folder):
    rows = table_of(
        "vsp-apparent line_scattered.csv | vsp-forward --model - --residuals line_scattered.csv",
        cwd=folder,
    )
    assert set(rows["status"]) == {"ok"}
    assert rows["residual"].std() == pytest.approx(5e-4, rel=0.25)


def test_synthetic_traces_keep_their_shot_numbers(folder):
    output_of("vsp-forward --model - line_scattered.csv --segy -o s.sgy", "vp0\n2800\n", folder)
    assert vspinv.read_all_traces(folder / "s.sgy").shot.tolist() == [*range(1, 20)] * 3


def test_a_picture_keeps_a_curve_a_level(folder):
    figure = vspinv.draw(folder / "line_scattered.csv", model=vspinv.Stack((SHALE,) * 2, [100]))
    assert len(figure.axes[0].lines) == 3


def test_a_pick_at_the_edge_of_its_shot_gets_the_shots_static(tmp_path):
    (tmp_path / "statics.csv").write_text("sx,static\n100,0.01\n200,0.02\n")
    picks = "sx,rz,time\n99.8,500,0.31\n99.9,600,0.31\n100.6,700,0.31\n200,500,0.32\n"
    corrected = table_of("vsp-correct --statics statics.csv", picks, tmp_path)
    assert_allclose(corrected["time"], 0.3)
