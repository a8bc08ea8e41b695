"""vsp-checkshot, vsp-log and vsp-export through real pipes."""

import io
import sys

import lasio
import numpy as np
import pytest

import vspinv
from tests.support import output_of, parse, refusal_of, shell, table_of
from tests.wells.cases import GRADIENT, V0, csv_text, las_text, slant_time, vertical_time

KB = 25.0
LEVELS = np.arange(500.0, 1501, 50)


@pytest.fixture(scope="module")
def well(tmp_path_factory):
    """Picks at 100 m and a sonic that is 3 % fast, taken to a table, a tied log and layers."""
    folder = tmp_path_factory.mktemp("well")
    depth = np.arange(200.0, 1520, 0.5)
    sonic = 304_800 / (V0 + GRADIENT * depth) * (0.97 + 0.1 * (-1) ** np.arange(len(depth)))
    (folder / "well.las").write_text(las_text({"DEPT.M": depth + KB, "DT.US/F": sonic}))
    picks = csv_text(offset=100, md=LEVELS + KB, depth=LEVELS, time=slant_time(100, LEVELS))
    tie = "vsp-log --checkshot - --las tied.las -o logs.csv well.las"
    output_of(f"vsp-checkshot | tee checkshots.csv | {tie}", picks, folder)
    return folder


def test_the_table_is_vertical_and_is_valid_picks(well):
    table = parse((well / "checkshots.csv").read_text())
    names = "depth time time_err twt v_average v_rms v_interval status md"
    assert list(table)[:9] == names.split()
    assert table["twt"] / 2 == pytest.approx(vertical_time(LEVELS), abs=5e-5)
    again = table_of("vsp-checkshot checkshots.csv", cwd=well)
    assert again["time"] == pytest.approx(table["time"]) and (again["md"] == LEVELS + KB).all()


def test_a_table_keeps_its_datum_when_it_is_read_again(tmp_path):
    picks = csv_text(depth=LEVELS, time=LEVELS / 2000)
    output_of("vsp-checkshot --datum -30 --replacement 1500 -o table.csv", picks, tmp_path)
    levels = vspinv.read_checkshots(tmp_path / "table.csv")
    assert (levels.datum, levels.time) == (-30, pytest.approx(LEVELS / 2000 + 0.02))


def test_the_tied_log_has_the_times_and_the_drift(well):
    las = lasio.read(well / "tied.las")
    assert las["TVD"] == pytest.approx(las.index - KB)
    below = np.abs(las["TVD"] - 1000) <= 500
    assert las["TWT"][below] == pytest.approx(2e3 * vertical_time(las["TVD"][below]), abs=0.1)
    drift = 30 * (vertical_time(1500) - vertical_time(500))
    assert las["DRIFT"][-1] == pytest.approx(drift, abs=0.1)
    assert np.isfinite(las["DRIFT_CS"]).sum() == len(LEVELS)


def test_the_layers_start_a_fit_or_stand_as_its_overburden(well):
    offset, depth = (each.ravel() for each in np.meshgrid(np.arange(0.0, 901, 300), LEVELS))
    (well / "walkaway.csv").write_text(
        csv_text(offset=offset, depth=depth, time=slant_time(offset, depth))
    )
    logs = parse((well / "logs.csv").read_text())
    assert len(logs["top"]) > 8
    cut = "<(vsp-log --checkshot checkshots.csv --bottom 900 well.las) --layers 1200"
    for options in ("--start logs.csv", f"--known {cut}"):
        model = table_of(f"vsp-interval {options} walkaway.csv", cwd=well)
        deep = model["top"] >= 900
        middle = (model["top"] + model["bottom"])[deep] / 2
        assert model["vp0"][deep] == pytest.approx(V0 + GRADIENT * middle, rel=0.02)
    assert model["vp0"][:3] == pytest.approx(logs["vp0"][:3])


def test_an_overburden_that_is_mostly_unlogged_is_doubted(well, caplog):
    output_of("vsp-log --checkshot checkshots.csv --bottom 300 -o top.csv well.las", cwd=well)
    vspinv.read_known(well / "top.csv", vspinv.read_picks(well / "checkshots.csv"))
    assert "200 m of these layers have no log" in caplog.text


def test_an_export_comes_through_a_pipe(well):
    done = shell("vsp-export --format npz --depths 0.5:1500:1 --offsets 0 < logs.csv", cwd=well)
    grids = np.load(io.BytesIO(done.stdout))
    assert b"has assumed" in done.stderr
    assert np.sum(1e-3 / grids["vp"]) == pytest.approx(vertical_time(1500), abs=5e-4)
    done = shell("vsp-export -o model.nd logs.csv", cwd=well)
    assert done.returncode == 0 and b"dropped the anisotropy" in done.stderr


def test_times_at_an_offset_are_not_tied_to(well):
    picks = csv_text(offset=300, depth=LEVELS, time=slant_time(300, LEVELS))
    assert "through vsp-checkshot" in refusal_of("vsp-log --checkshot - well.las", picks, well)


def test_without_lasio_the_extra_is_named(well, monkeypatch):
    monkeypatch.setitem(sys.modules, "lasio", None)
    with pytest.raises(vspinv.InputError, match=r"vspinv\[logs\]"):
        vspinv.read_log(well / "well.las")


def test_the_pictures_hold_the_times_the_drift_and_the_layers(well):
    def drawn(figure, panel, label):
        return next(line for line in figure.axes[panel].lines if line.get_label() == label)

    table, logs = (parse((well / name).read_text()) for name in ("checkshots.csv", "logs.csv"))
    figure = vspinv.draw(well / "checkshots.csv")
    assert drawn(figure, 1, "rms").get_xdata() == pytest.approx(table["v_rms"])
    figure = vspinv.draw(well / "tied.las", model=well / "logs.csv")
    assert drawn(figure, 0, "layers").get_xdata() == pytest.approx(np.repeat(logs["vp0"], 2))
    assert drawn(figure, -1, "applied").get_xdata()[-1] == pytest.approx(
        1e3 * logs["drift"][-1], abs=0.01
    )
    with pytest.raises(vspinv.InputError, match="no drift"):
        vspinv.draw(well / "well.las", "drift")
