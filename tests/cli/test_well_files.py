"""Each file of tests/data/faults/wells gives its right value through the commands."""

import numpy as np
import pytest

from tests.support import DATA, parse, refusal_of, shell, table_of

WELLS = DATA / "faults" / "wells"
LISTINGS = "feet_column.csv feet_title.txt three_line_header.txt slant.txt legend.txt"
LISTINGS += " staggered.txt paged.txt checkshots.las"


def warned(command, warning):
    """The table of a command that says one thing."""
    done = shell(command, cwd=WELLS)
    (line,) = done.stderr.decode().splitlines()
    assert done.returncode == 0 and warning in line
    return parse(done.stdout)


@pytest.mark.parametrize("name", LISTINGS.split())
def test_a_listing_gives_2000_m_s(name):
    levels = table_of(f"vsp-checkshot {name}", cwd=WELLS)
    assert levels["status"].tolist() == ["ok"] * 6
    for speed in ("v_average", "v_rms", "v_interval"):
        assert levels[speed] == pytest.approx(2000, abs=0.5)  # Depths are to 0.1 ft.
    assert levels["depth"][-1] == pytest.approx(1970 if name.endswith("las") else 2000, abs=0.01)


@pytest.mark.parametrize("options", ["", "--wave sh --method straight", "--wave S --interval 3"])
def test_a_downhole_survey_gives_200_m_s(options):
    levels = table_of(f"vsp-checkshot {options} shear_downhole.csv", cwd=WELLS)
    assert levels["v_interval"] == pytest.approx(200, rel=0.003)
    assert set(levels["wave"]) == {"SH"} and set(levels["status"]) == {"ok"}
    assert levels["thickness"][-1] == (3 if "interval" in options else 1)


def test_two_wells_are_not_merged():
    assert "choose one with --well" in refusal_of("vsp-checkshot two_wells.csv", cwd=WELLS)
    levels = table_of("vsp-checkshot --well W-1 two_wells.csv", cwd=WELLS)
    assert levels["v_interval"] == pytest.approx([2000] * 6)


@pytest.mark.parametrize(
    ("name", "depth"),
    [
        ("feet_survey.csv", 1051),
        ("mining_survey.csv", 1199),
        ("positive_dip.csv", 1039.2),
        ("survey.las", 1184.5),
    ],
)
def test_a_survey_places_the_second_level(name, depth):
    picks = table_of(f"vsp-correct --deviation {name} md_picks.csv", cwd=WELLS)
    assert picks["rz"][1] == pytest.approx(depth, abs=0.5 if depth % 1 == 0 else 0.05)


def test_depth_beside_coordinates_runs_along_the_hole():
    command = "vsp-correct --deviation mining_with_xyz.csv --wellhead 0"
    assert table_of(command, "md,time\n500,.2\n", WELLS)["rz"] == pytest.approx([433], abs=0.05)


def test_two_way_times_at_measured_depths_stay_vertical():
    levels = table_of("vsp-correct --deviation survey.csv md_twt.csv | vsp-checkshot", cwd=WELLS)
    on_the_arc = 500 + 2000 / np.radians(50) * np.sin(np.radians(37.5))
    assert (levels["depth"][-1], levels["twt"][-1]) == pytest.approx((on_the_arc, 1.9))


@pytest.mark.parametrize(("name", "slowness"), [("stuck", 75), ("casing", 110)])
def test_neither_a_stuck_tool_nor_steel_is_rock(name, slowness):
    model = warned(f"vsp-log {name}.las", name)
    assert model["vp0"] == pytest.approx(304_800 / slowness, rel=0.005)


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("smoothed", "vs0", 1793),
        ("matrix", "density", 2300),
        ("two_runs", "vp0", 3000),
        ("overflow", "vp0", 3000),
        ("russian", "vp0", 4000),
        ("cp1251", "vp0", 4000),
        ("commas", "vp0", [2500, 3500]),
        ("names_row", "vp0", [2500, 3500]),
    ],
)
def test_a_log_gives_its_rock(name, column, value):
    assert table_of(f"vsp-log {name}.las", cwd=WELLS)[column] == pytest.approx(value, rel=0.002)


def test_a_code_page_can_be_named():
    assert table_of("vsp-log --encoding cp1251 < cp1251.las", cwd=WELLS)["vp0"] == [4000]


def test_a_log_s_zero_is_the_permanent_datum_and_the_height_above_it():
    model = table_of("vsp-log --checkshot datum_checkshots.csv permanent_datum.las", cwd=WELLS)
    assert model["top"][-1] == pytest.approx(635, abs=0.3)


def test_conflicts_are_named():
    warned("vsp-log two_units.las", "STRT is in F, but DEPT is read in M")
    assert warned("vsp-log two_sonics.las", "DT:2 and DT:1 disagree")["vp0"][0] == pytest.approx(
        2500
    )
    table_of("vsp-log --curve md=DEPT.M two_units.las", cwd=WELLS)
    table_of("vsp-log --curve sonic=DT:1 two_sonics.las", cwd=WELLS)


def test_exact_checkshots_give_no_drift():
    model = table_of("vsp-log --checkshot three_beds_checkshots.csv three_beds.las", cwd=WELLS)
    assert model["vp0"] == pytest.approx([2000, 2500, 3500], rel=1e-4)
    assert np.abs(model["drift"]).max() < 1e-5
