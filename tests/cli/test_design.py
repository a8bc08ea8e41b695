"""vsp-design against the fits that it stands in for."""

import numpy as np
import pytest

import vspinv
from tests.support import ROOT, output_of, refusal_of, shell, table_of

MODELS = ROOT / "share" / "models"
LINE = "--offsets -2000:2000:200 --depths 300:1500:200"


def test_a_homogeneous_rock_has_the_errors_of_linear_least_squares():
    """In isotropic rock dt/t = -(dv/v + delta sin² cos² + epsilon sin⁴), by Thomsen (1986)."""
    design = "vsp-design --model - --flat --sigma 0.002 --offsets 0:2000:100 --depths 1000"
    table = table_of(design, "vp0,vs0\n2500,1250\n")
    distance = np.hypot(np.arange(0, 2001, 100), 1000)
    sine = 1 - (1000 / distance) ** 2
    slopes = (
        np.column_stack([1 / 2500 + 0 * sine, sine**2, sine * (1 - sine)])
        * (distance / 2500)[:, None]
    )
    expected = 0.002 * np.sqrt(np.diag(np.linalg.inv(slopes.T @ slopes)))
    found = [table[f"{name}_err"][0] for name in ("vp0", "epsilon", "delta")]
    np.testing.assert_allclose(found, expected, rtol=0.03)
    assert "rms" not in table


@pytest.mark.parametrize(("name", "lines"), [("vti", ""), ("fractured", "--azimuths 0,60,120")])
def test_the_errors_are_those_of_a_fit_and_the_table_is_a_model(name, lines, tmp_path):
    model, layout = MODELS / f"{name}.csv", f"{LINE} {lines}"
    planned = table_of(f"vsp-design --model {model} {layout} | tee plan.csv", cwd=tmp_path)
    # The errors of a fit vary with its noise, so the design is for a typical one.
    picks = f"vsp-forward --model {model} {layout} --noise 0.001"
    fits = [table_of(f"{picks} --seed {it} | vsp-interval --start {model}") for it in range(3)]
    for column in ("epsilon_err", "delta_err"):
        typical = np.median([fit[column] for fit in fits], axis=0)
        np.testing.assert_allclose(planned[column], typical, rtol=0.3)
    again = f"vsp-forward --model {model} {layout} | vsp-forward --model plan.csv --residuals"
    assert np.abs(table_of(again, cwd=tmp_path)["residual"]).max() < 1e-6


def test_rays_from_a_file_bring_their_own_errors():
    model = MODELS / "vti.csv"
    rays = output_of(f"vsp-forward --model {model} {LINE} --noise 0.002")
    own, same, finer = (
        table_of(f"vsp-design --flat --model {model} {sigma}", rays)["vp0_err"]
        for sigma in ("", "--sigma 0.002", "--sigma 0.001")
    )
    assert (own == same).all() and (own > 1.5 * finer).all()


def test_one_line_cannot_give_a_fracture_azimuth():
    table = table_of(f"vsp-design --flat --model {MODELS}/fractured.csv {LINE}")
    assert table["status"][1] == "unresolved"


def test_the_curves_fall_with_offset_and_are_drawn(tmp_path):
    design = f"vsp-design --flat --curves --model {MODELS}/vti.csv {LINE}"
    table = table_of(f"{design} | tee curves.csv", cwd=tmp_path)
    rows = (table["cut"] == "longest_offset") & (table["top"] == 700)
    assert table["limit"][rows].tolist() == [2000, 1600, 1400, 1000, 800, 400]
    assert (np.diff(table["epsilon_err"][rows][:5]) > 0).all()
    assert set(table["limit"][table["cut"] == "top_level"]) == set(range(300, 1301, 200))
    line = next(
        it
        for it in vspinv.draw(tmp_path / "curves.csv").axes[0].lines
        if "700 to" in it.get_label()
    )
    np.testing.assert_array_equal(line.get_ydata(), table["epsilon_err"][rows])


def test_a_layout_must_be_whole_and_the_model_layered():
    assert shell("vsp-design --model - --offsets 0:900:100", "vp0\n2000\n").returncode == 2
    assert "vs0" in refusal_of(f"vsp-design --model - {LINE} --waves SV", "vp0\n2000\n")
