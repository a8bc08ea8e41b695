"""A pick's status rules it out in every command that uses its time."""

import io

import numpy as np
import pytest

import vspinv
from tests.support import output_of, parse, refusal_of, shell, table_of
from vspinv.io.statuses import OF_RAYS
from vspinv.rays.layered.arrivals import STATUSES

MODEL = "vp0,vs0,epsilon,delta\n2500,1250,0.15,0.05\n"


def picks_with(tmp_path, *statuses):
    rows = "".join(f'{100 * row},500,0.3,0.6,0.8,"{it}"\n' for row, it in enumerate(statuses))
    (tmp_path / "picks.csv").write_text("offset,depth,time,ux,uz,status\n" + rows)
    return vspinv.read_picks(tmp_path / "picks.csv")


@pytest.mark.parametrize(
    "status",
    [
        *("outlier", "dead", "no_arrival", "poor_fit", "unresolved", "no_ray", "before_shot"),
        *("bad", "REJECTED", " Bad pick", "killed (noise)", "not ok", "do not use", "no pick"),
    ],
)
def test_a_status_that_speaks_against_a_pick_rules_it_out(tmp_path, caplog, status):
    picks = picks_with(tmp_path, "ok", status, "")
    assert np.isnan(picks.time).tolist() == [False, True, False]
    assert np.isnan(picks.polarisation[:, 0]).tolist() == [False, True, False]
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize("status", ["OK", "good", "Manual pick", "auto", "accepted"])
def test_a_status_in_favour_is_used_in_silence(tmp_path, caplog, status):
    assert np.isfinite(picks_with(tmp_path, "ok", status).time).all()
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize("status", ["0", "noisy", "zero crossing", "not bad", "?", "брак"])
def test_an_unknown_status_is_used_with_a_warning_if_it_sets_picks_apart(tmp_path, caplog, status):
    assert np.isfinite(picks_with(tmp_path, status, status).time).all()
    assert "WARNING" not in caplog.text
    assert np.isfinite(picks_with(tmp_path, "ok", status).time).all()
    assert f"status is {status!r} are used" in caplog.text


def test_every_status_of_a_ray_is_known():
    assert set(STATUSES[1:]) <= set(OF_RAYS)


def test_a_pick_that_is_ruled_out_needs_no_sense_in_its_other_cells(tmp_path):
    text = "offset,depth,time,sigma,status\n0,500,0.2,0.001,ok\n,,inf,0,bad\n9,500,-1,-1,dead\n"
    assert table_of("vsp-checkshot --method straight", text)["time"] == pytest.approx(
        [0.2], abs=1e-9
    )


def test_picks_that_are_all_ruled_out_are_refused_with_a_cure():
    text = "angle,velocity,status\n0,2000,bad\n40,2100,bad\n80,2300,bad\n"
    assert "--set status=ok" in refusal_of("vsp-apparent", text)
    assert table_of("vsp-apparent --set status=ok", text)["n"] == [3]
    assert table_of("vsp-apparent", text + "0,2000,\n30,2050,\n60,2200,\n90,2300,\n")["n"] == [4]


@pytest.fixture(scope="module")
def marked():
    """Picks of which every third is 30 ms late and says so; and the others alone."""
    survey = vspinv.Survey.walkaway(np.arange(-1200, 1201, 100), [800, 820, 840, 860])
    stack = vspinv.Stack.homogeneous(vspinv.Thomsen(2500, 1250, 0.15, 0.05))
    vspinv.write_picks(vspinv.traveltimes(stack, survey).picks(), text := io.BytesIO())
    exact = parse(text.getvalue())
    rows = [
        f"{x},{z},{time + 0.03 * is_late},{'outlier' if is_late else 'ok'}\n"
        for row, (x, z, time) in enumerate(
            zip(exact["sx"], exact["rz"], exact["time"], strict=True)
        )
        for is_late in [row % 3 == 1]
    ]
    return ["sx,rz,time,status\n" + "".join(it) for it in (rows, [r for r in rows if "ok" in r])]


@pytest.mark.parametrize(
    "command",
    ["vsp-apparent", "vsp-tilt", "vsp-interval --flat", "vsp-slowness --flat", "vsp-checkshot"],
)
def test_marked_picks_count_as_if_they_were_not_there(marked, command):
    with_marks, without = (shell(command, text) for text in marked)
    assert with_marks.returncode == 0 and with_marks.stdout == without.stdout


def test_filters_keep_the_rows_and_times_of_marked_picks(marked, tmp_path):
    (tmp_path / "model.csv").write_text(MODEL)
    given = parse(marked[0])
    shifted = table_of("vsp-correct --delay 0.001", marked[0])
    assert shifted["time"] == pytest.approx(given["time"] - 0.001)
    fitted = table_of("vsp-forward --model model.csv --residuals", marked[0], tmp_path)
    assert fitted["residual"] == pytest.approx(0.03 * (given["status"] == "outlier"), abs=1e-9)
    assert shifted["status"].tolist() == fitted["status"].tolist() == given["status"].tolist()


def test_residuals_renew_the_status_that_another_model_gave(tmp_path):
    (tmp_path / "model.csv").write_text(MODEL)
    text = "sx,rz,time,status\n0,500,0.2,no_ray\n0,750,0.3,bad\n"
    found = parse(output_of("vsp-forward --model model.csv --residuals", text, tmp_path))
    assert found["status"].tolist() == ["ok", "bad"]
