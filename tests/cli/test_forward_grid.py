"""Grid models through vsp-forward: their tables, times and shots."""

import numpy as np
import pytest
import segyio

from tests.rays.grid.panels import (
    UTM,
    csv_of,
    elliptical_times,
    grid_csv,
    grid_of,
    placed,
    rays_csv,
    wells,
)
from tests.support import output_of, refusal_of, table_of
from vspinv.errors import InputError
from vspinv.io.grids import read_grid

SMALL = grid_of(lambda x, z: 3000 + 9 * x + 5 * z, 0.1, shape=(4, 5))
ROWS = grid_csv(SMALL).splitlines()


def read(tmp_path, text):
    (tmp_path / "grid.csv").write_text(text)
    return read_grid(str(tmp_path / "grid.csv"))


@pytest.mark.parametrize("azimuth", [0, 37, 90, 179.9, 180, 250])
def test_shuffled_rows_rounded_to_centimetres_give_the_same_cells(tmp_path, azimuth):
    grid = grid_of(lambda x, z: 3000 + 9 * x + z, 0.1, (12, 7), (2.0, 0.5), UTM, azimuth)
    rows = np.column_stack([grid.panel.centres.reshape(-1, 3).round(2), grid.vh.ravel()])
    found = read(tmp_path, csv_of("x,y,z,vh", np.random.default_rng(0).permutation(rows)))
    assert found.panel.shape == (12, 7)
    assert found.on(grid.panel).vh == pytest.approx(grid.vh, abs=0.2)


@pytest.mark.parametrize("names", ["vh,vv", "vh,epsilon", "vv,epsilon", "vh,vv,epsilon"])
def test_any_two_columns_give_the_ellipse(tmp_path, names):
    fields = (getattr(SMALL, name).ravel() for name in names.split(","))
    found = read(
        tmp_path, csv_of(f"x,z,{names}", SMALL.panel.centres.reshape(-1, 3)[:, ::2], *fields)
    )
    assert np.stack([found.vh, found.vv]) == pytest.approx(np.stack([SMALL.vh, SMALL.vv]))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (ROWS[:7] + ROWS[8:], "no row for the cell at x 4.5, y 0, z 4.5"),
        (ROWS + ROWS[3:4], "line 22: this cell is given twice"),
        ([*ROWS[:-1], "10.5,2,13.5,3000,3000"], "line 21: this cell is off the mesh"),
        ([*ROWS[:-1], "10.5,0,13.5,-3000,3000"], "line 21: vh must be above 0"),
        ([*ROWS[:-1], "10.5,0,13.5,3000,"], "line 21: vv is empty"),
        (ROWS[:6], "one cell along the panel"),
        (["vp0,vs0", "3000,1500"], "not a grid model"),
    ],
)
def test_a_faulty_grid_is_refused_with_its_cause(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, "\n".join(rows) + "\n")


def test_residuals_between_deviated_wells_in_map_coordinates(tmp_path):
    grid = grid_of(3200.0, 0.2, corner=UTM, azimuth=205)
    (tmp_path / "grid.csv").write_text(grid_csv(grid))
    source, receiver = wells(grid.panel, (4, 3), deviation=4.0)
    picks = rays_csv(
        source, receiver, elliptical_times(source, receiver, 3200, grid.vv[0, 0]) + 1e-3
    )
    table = table_of("vsp-forward --model grid.csv --residuals", picks, tmp_path)
    assert table["residual"] == pytest.approx(1e-3, abs=1e-6)


def test_rays_outside_keep_their_rows(tmp_path):
    (tmp_path / "grid.csv").write_text(grid_csv(SMALL))
    rays = rays_csv(placed(SMALL.panel, 0, [1] * 5), placed(SMALL.panel, 12, [1, 2, 40, 3, 4]))
    table = table_of("vsp-forward --model grid.csv", rays, tmp_path)
    assert list(table["status"]) == ["ok", "ok", "outside", "ok", "ok"]
    assert list(np.isnan(table["time"])) == [False, False, True, False, False]
    assert "direct P" in refusal_of("vsp-forward --model grid.csv --waves SV", rays, tmp_path)
    far = "sx,sz,rx,rz\n100,1,112,1\n"
    assert "check the coordinates" in refusal_of("vsp-forward --model grid.csv", far, tmp_path)


def test_shots_move_out_and_fade_as_a_line_sources_do(tmp_path):
    grid = grid_of(3000.0, 0.2)
    (tmp_path / "grid.csv").write_text(grid_csv(grid))
    source, receiver = wells(grid.panel, (24, 4), deviation=3.0)
    command = "vsp-forward --model grid.csv --segy --frequency 200 --dt 0.00002 -o shots.sgy"
    output_of(command, rays_csv(source, receiver), tmp_path)
    with segyio.open(tmp_path / "shots.sgy", ignore_geometry=True) as file:
        traces, time = file.trace.raw[:], file.samples / 1e3
    arrival = elliptical_times(source, receiver, 3000, grid.vv[0, 0])
    lag = time[traces.argmax(axis=1)] - arrival
    assert lag == pytest.approx(0.28 / 200, abs=1e-4)
    assert np.ptp(lag) < 6e-5
    strength = traces.max(axis=1) * np.sqrt(arrival)
    assert strength == pytest.approx(strength.mean(), rel=0.02)
    quiet = (time < arrival[:, None] - 0.002) | (time > arrival[:, None] + 0.02)
    assert np.abs(traces[quiet]).max() < 0.01
