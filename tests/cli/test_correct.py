"""vsp-correct, and the well path behind --deviation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.traces.segy_files import source
from tests.support import parse, refusal_of, shell, table_of
from vspinv.errors import InputError
from vspinv.io.deviation import read_deviation
from vspinv.io.statics import read_statics
from vspinv.io.tables.reader import read_table
from vspinv.survey.deviation import Deviation

PICKS = "shot,offset,depth,time,note\n"
PICKS += "1,-100,500,0.3,a\n2,200,500,0.4,b\n3,300,500,,c\n1,-100,900,0.5,d\n"


def well(text):
    return read_deviation(source(text.encode()))


def test_a_circular_build_is_exact_between_its_stations():
    radius, along = 600.0, np.linspace(0, 300 * np.pi, 13)
    found = Deviation(np.array([0, 300 * np.pi]), np.array([0, 90.0]), np.full(2, 30.0)).positions(
        along
    )
    out, down = radius * (1 - np.cos(along / radius)), radius * np.sin(along / radius)
    np.testing.assert_allclose(found.T, [out / 2, out * np.sqrt(3) / 2, down], atol=1e-9)


def test_a_zero_dogleg_is_straight_and_so_is_the_hole_beyond_the_stations():
    found = well("azi,inc,md\n90,30,-10\n90,30,100\n90,30,100\n").positions(
        np.array([-20, 50, 120.0])
    )
    np.testing.assert_allclose(found, np.outer([-20, 50, 120], [0.5, 0, np.sqrt(0.75)]), atol=1e-12)


def test_azimuth_359_to_1_heads_north():
    east, north, _ = well("md,inc,azi\n0,30,359\n100,30,1").positions(np.array([100.0]))[0]
    assert (east, north) == pytest.approx((0, 50), abs=0.01)


def test_the_hole_is_vertical_above_a_vertical_first_station():
    found = well("MD (ft),Incl,Azim\n2000,10,45\n1000,0,").positions(np.array([100, 304.8]))
    np.testing.assert_allclose(found, [[0, 0, 100], [0, 0, 304.8]], atol=1e-12)


@given(st.lists(st.tuples(st.floats(10, 300), st.floats(0, 85), st.floats(0, 360)), min_size=1))
def test_stations_follow_the_ratio_factor_formula_and_the_path_has_unit_speed(stations):
    steps, lean, heading = np.array([(0, 0, 0), *stations]).T
    path = Deviation(np.cumsum(steps), lean, heading)
    lean, heading = np.radians([lean, heading])
    along = np.column_stack(
        [np.sin(lean) * np.sin(heading), np.sin(lean) * np.cos(heading), np.cos(lean)]
    )
    dogleg = np.arccos((along[1:] * along[:-1]).sum(axis=1).clip(-1, 1)).clip(1e-9)
    legs = (steps[1:] * np.tan(dogleg / 2) / dogleg)[:, None] * (along[1:] + along[:-1])
    np.testing.assert_allclose(
        path.positions(path.measured_depth[1:]), legs.cumsum(axis=0), atol=1e-7
    )
    depths = np.linspace(0, steps.sum(), 20)
    moved = path.positions(depths + 1e-3) - path.positions(depths)
    np.testing.assert_allclose(np.linalg.norm(moved, axis=1), 1e-3, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("md,inc\n0,0", "no column azimuth"),
        ("md,inc,azi\n0,0,0\n200,5,0\n100,5,0\n300,5,0", "line 4: md must increase"),
        ("md,inc,azi\n0,0,0\n100,250,5", "line 3: inclination must lie"),
        ("md,inc,azi\n0,0,0\n100,180,0", "turns right round"),
    ],
)
def test_bad_survey(text, message):
    with pytest.raises(InputError, match=message):
        well(text).positions(np.array([50.0]))


@pytest.mark.parametrize(
    "table",
    [
        "shot,static\n002,-0.002\n1.0,0.01",
        "offset,static_ms\n200.01,-2\n-100,10",
        "shot,sx,sy,sz,static,static_err\n1,-100,0,0,.01,.001\n1,200,0,0,-.002,.001",
    ],
)
def test_statics_join_by_shot_or_by_position(table):
    picks = read_table(source(PICKS.encode()))
    found = read_statics(source(table.encode()), picks, np.isfinite(picks.numbers("time")))
    np.testing.assert_array_equal(found, [0.01, -0.002, np.nan, 0.01])


def test_delay_and_statics_are_subtracted_and_the_rest_is_kept(tmp_path):
    (tmp_path / "s").write_text("shot,static_ms\n1,10\n2,-2\n")
    found = table_of("vsp-correct --delay 0.1 --statics s", PICKS, tmp_path)
    np.testing.assert_allclose(found["time"], [0.19, 0.302, np.nan, 0.39])
    assert (list(found), "".join(found["note"])) == (list(parse(PICKS)), "abcd")


def test_one_time_before_the_shot_does_not_lose_the_others():
    done = shell("vsp-correct --delay 0.35", PICKS)
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1)
    assert parse(done.stdout)["status"].tolist() == ["before_shot", "ok", "", "ok"]


@pytest.mark.parametrize("depth", ["depth", "MD"])
def test_deviation_starts_from_the_wellhead(depth, tmp_path):
    (tmp_path / "d").write_text("md,inclination,azimuth\n0,30,90\n990,30,90\n")
    picks = f"sx,sy,rx,ry,{depth},time\n433000,6478000.125,433000,6478000.125,1000,.4\n"
    found = table_of("vsp-correct --deviation d", picks, tmp_path)
    assert "depth" not in found
    values = [found[name][0] for name in ("rx", "ry", "rz", "md")]
    np.testing.assert_allclose(values, [433500, 6478000.125, 500 * np.sqrt(3), 1000], rtol=1e-12)


def test_transducers_shorten_the_offset_but_not_below_zero():
    picks = "offset_mm,depth_mm,time_us\n-40,48.8,22\n5,48.8,18\n30,48.8,20\n"
    found = table_of("vsp-correct --transducers 0.0146,0.0054", picks)
    np.testing.assert_allclose(found["offset"], [-0.03, 0, 0.02])
    np.testing.assert_allclose(found["time"], [22e-6, 18e-6, 20e-6])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--delay 12", "in seconds"),
        ("--statics <(printf 'shot,static\\n1,0')", "line 3: "),
        ("--statics <(printf 'shot,static\\n1,0\\n2,0\\n1,.1')", "another static"),
        ("--deviation <(printf 'md,inc,azi\\n500,0,0')", "beyond the last station"),
        ("--transducers 1000,1000", "in metres"),
    ],
)
def test_refusal(options, message):
    assert message in refusal_of(f"vsp-correct {options}", PICKS)
