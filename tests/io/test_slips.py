"""Slips that would give a wrong answer in silence, and the honest input that resembles them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import output_of, parse, refusal_of, shell, table_of

TILTED = "vp0,vs0,epsilon,delta,gamma,tilt,azimuth\n3000,1600,0.15,0.06,0.1,35,200\n"
LINES = "offset,azimuth,depth\n300,0,400\n-300,30,400\n0,,400\n"
SHOTS = "vsp-forward --model rock.csv --offsets 300 --depths"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "rock.csv").write_text("vp0,vs0\n2000,1000\n")
    (tmp_path / "tilted.csv").write_text(TILTED)
    return tmp_path


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        ("depth,time_ms,sigma\n4000,2000,0.1\n", "sigma_ms"),
        ("depth,time,sigma\n1400,0.7,0.5\n", "sigma_ms"),
        ("depth_mm,time_us,sigma\n50,18,0.02\n", "sigma_us"),
        ("sx,sy,depth,time\n498500,6000000,300,0.5\n", "--set rx=X --set ry=Y"),
        ("offset,azimuth,depth,time\n1,0,200,.1\n1,,200,.1\n", "line 3: azimuth is empty"),
    ],
)
def test_refused(text, cure):
    assert cure in refusal_of("vsp-correct", text)


@pytest.mark.parametrize(
    ("text", "sigma"),
    [
        ("depth,time_ms,sigma\n200,100,0.02\n", 0.02),
        ("depth,time,sigma\n1000,0.5,0.1\n", 0.1),
        ("depth,time_ms,sigma_s\n1000,500,0.3\n", 0.3),
        ("sx,sy,rx,ry,rz,time_us,sigma_us\n5e5,6e6,5e5,6e6,3000,17.8,0.1\n", 1e-7),
    ],
)
def test_wide_errors_and_radar_in_ice_pass(text, sigma):
    assert table_of("vsp-correct", text)["sigma"] == pytest.approx([sigma])


def test_azimuth_gives_the_line_of_offset_in_joined_tables_too(folder):
    placed = f"sx,sy,depth\n0,300,400\n-150,{-150 * 3**0.5},400\n0,0,400\n"
    time = table_of("vsp-forward --model tilted.csv", LINES + placed, folder)["time"]
    assert_allclose(time[:3], time[3:], rtol=1e-10)


def test_a_wells_azimuth_does_not_move_the_source():
    assert "sy" not in table_of("vsp-correct", "offset,depth,Incl,azimuth\n300,400,2,10\n")


def test_statics_by_offset_serve_every_line(folder):
    (folder / "s").write_text("offset,static\n300,0.01\n")
    picks = "offset,azimuth,depth,time\n300,0,400,.26\n300,45,400,.27\n"
    assert_allclose(table_of("vsp-correct --statics s", picks, folder)["time"], [0.25, 0.26])


def test_a_sphere_is_fastest_across_its_axis_and_slowest_along_it(folder):
    sphere = "angle,azimuth\n35,200\n-35,20\n55,20\n90,110\n"
    velocity = table_of("vsp-forward --model tilted.csv", sphere, folder)["velocity"]
    assert_allclose(velocity, 3000 * np.sqrt([1, 1, 1.3, 1.3]))


def test_advice_names_only_what_would_help(folder):
    message = refusal_of("vsp-forward --model - --depths 9", "Vel,vs0\n3000,1500\n")
    assert "rename its heading to vp0" in message
    assert "--column" not in message
    assert refusal_of("vsp-correct --delay 4", "depth,time\n900,.4\n").endswith("in seconds")


def test_apparent_rows_serve_the_deepest_point_of_a_ray(folder):
    (folder / "m").write_text("top,bottom,vp0,vs0\n0,100,2000,900\n0,300,2500,900\n")
    rays = "sz,rz,reflector\n300,0,\n0,100,300\n100,0,\n"
    assert_allclose(table_of("vsp-forward --model m", rays, folder)["time"], [0.12, 0.2, 0.05])
    command = "vsp-forward --model m --depths 300 --reflectors 1000"
    assert "at 1000 m" in refusal_of(command, cwd=folder)


def test_strict_counts_the_statuses_that_are_written(folder):
    picks = "depth,time,status\n400,.2,ok\n500,,dead\n"
    for command in ("vsp-forward --model rock.csv --residuals", "vsp-correct"):
        assert list(table_of(command, picks, folder)["status"]) == ["ok", "dead"]
        assert shell(f"{command} --strict", picks, folder).returncode == 3
    traces = output_of(f"{SHOTS} 400 --segy", cwd=folder)
    assert shell("vsp-geometry --strict", traces).returncode == 0
    done = shell("vsp-geometry --strict", traces[:3840] + bytes(len(traces) - 3840))
    assert (done.returncode, list(parse(done.stdout)["status"])) == (3, ["zero"])


def test_polarisations_go_with_the_times_that_they_were_measured_at(folder):
    picks = "depth,time,ux,uy,uz\n400,.2,.6,0,.8\n"
    assert "uz" not in table_of("vsp-forward --model rock.csv", picks, folder)
    assert table_of("vsp-forward --model rock.csv --residuals", picks, folder)["uz"] == [0.8]


def test_a_vsp_reflection_comes_out_at_its_two_way_time(folder):
    nmo = "--segy | vsp-nmo --model rock.csv"
    flat = output_of(f"{SHOTS} 900 --reflectors 1000 {nmo}", cwd=folder)
    assert 1000 < np.frombuffer(flat[3840:], ">f4").argmax() < 1010
    muted = shell(f"{SHOTS} 900 {nmo}", cwd=folder)
    assert (muted.returncode, muted.stderr.count(b"all of the data are muted")) == (0, 1)
