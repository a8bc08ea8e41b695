"""Deviation surveys of mines and oilfields, in their own words."""

import numpy as np
import pytest

from tests.io.test_well_paths import corrected, well
from tests.io.traces.segy_files import source
from tests.wells.cases import las_text
from vspinv import InputError, read_deviation

FT = 1 / 0.3048
# A straight hole, 30° from the vertical toward the east, at 400 m along it.
END = [200, 0, 400 * np.sqrt(0.75)]
HOLES = "BHID,AT,AZ,DIP\nD1,0,90,-60\nD1,500,90,-60\nD2,0,0,-45\nD2,300,0,-45\n"
HOLES += "UP,0,90,30\nUP,400,90,30\n"
SURVEYS = {
    "dip below the horizontal": "Hole_ID,Depth_m,Dip_deg,Azimuth_deg\nA,0,-60,90\nA,500,-60,90\n",
    "a negative inclination": "Distance,Inclination,Bearing\n0,-60,90\n500,-60,90\n",
    "plunge": "depth;plunge;dip direction\n0;60,0;90\n500;60,0;90\n",
    "no station at the collar": "HoleID,Depth,Azi,Dip\nA,30,90,-60\nA,500,90,-60\n",
    "dip from the vertical": "Depth,Dip from vertical,Azimuth\n0,30,90\n500,30,90\n",
    "a title that defines the dip": "Dip is measured from vertical\n"
    "Depth Dip Azi\n0 30 90\n500 30 90\n",
    "depth beside points": "Depth,X,Y,RL\n0,1000,2000,300\n500,1250,2000,-133.013\n",
    "a report": f"""\
Company: North Oil            Local Co-ordinate Reference: Well 7
TVD Reference: KB @ 82.0usft  North Reference: Grid

Measured                          Vertical                       Dogleg
   Depth  Inclination   Azimuth      Depth    +N/-S    +E/-W       Rate
  (usft)          (°)       (°)     (usft)   (usft)   (usft) (°/100usft)
    0.00        30.00     90.00       0.00     0.00     0.00       0.00
{500 * FT:8.2f}        30.00     90.00    1420.64     0.00   820.21       0.00
""",
    "a column of comments": """\
Comments          MD    Incl   Azim Grid
                 (m)   (deg)       (deg)
Tie-In          0.00   30.00       90.00
              250.00   30.00       90.00
Proj to TD    500.00   30.00       90.00
""",
    "a unit in a column": f"MD,INC,AZI,Depth Unit\n0,30,90,ft\n{500 * FT},30,90,ft\n",
    "a unit on the vertical depth": f"MD,INC,AZI,TVD (ft)\n0,30,90,0\n{500 * FT},30,90,1420.64\n",
    "LAS in feet": las_text(
        {"DEPT.F : Survey Depth": [0, 500 * FT], "DEVI.deg : Hole deviation": 30, "HAZI.deg": 90}
        | {"+E/-W.ft : Departure East/West": [0, 250 * FT]}
    ),
    "LAS 3.0": "~Version\nVERS. 3.0 :\nDLM. COMMA :\n~Well\nSTRT.M 900 :\n~Log_Definition\n"
    "DEPT.M :\nGR.API :\n~Log_Data | Log_Definition\n900,50\n~Inclinometry_Definition\nMD.M :\n"
    "AZIM.DEG :\nDEVI.DEG :\n~Inclinometry_Data | Inclinometry_Definition\n0,90,30\n500,90,30\n",
}


def end_of(path):
    return path.positions(np.array([400.0]))[0]


@pytest.mark.parametrize("form", SURVEYS)
def test_a_survey_gives_the_same_hole(form, caplog):
    assert end_of(well(SURVEYS[form])) == pytest.approx(END, abs=0.01)
    assert not caplog.records


def test_one_hole_of_many_is_chosen_by_name_or_by_the_picks():
    with pytest.raises(InputError, match="3 wells"):
        well(HOLES)
    assert end_of(read_deviation(source(HOLES.encode()), well="D1")) == pytest.approx(END)
    assert corrected("hole id,md\nd1,400\n", HOLES)["rz"] == pytest.approx([END[2]])


def test_a_hole_climbs_if_its_sign_is_not_the_others_or_its_elevation_rises(caplog):
    climbing = read_deviation(source(HOLES.encode()), well="UP")
    rising = well("depth,dip,azi,elev\n0,30,90,100\n400,30,90,300\n")
    assert (end_of(climbing)[2], end_of(rising)[2]) == pytest.approx((-200, -200))
    assert not caplog.records


@pytest.mark.parametrize(
    "angles", ["inclination\n0,0,90,60\n500,433,90,60", "dip\n0,0,90,30\n500,433,90,30"]
)
def test_stated_depths_overrule_the_name_of_the_angle(angles, caplog):
    assert end_of(well(f"md,tvd,azi,{angles}")) == pytest.approx(END)
    assert "as the depths beside it show" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("depth,neigung,azi\n0,60,90\n", "inclination if it is from the vertical, or dip if"),
        ("depth,dip,azi\n0,0,90\n500,12,90\n", "almost level"),
        ("depth,dip,azi\n0,-60,90\n50,60,90\n100,-60,90\n", "line 3: dip changes its sign"),
        ("depth,dip,azi\n0,-120,90\n", "within 90 degrees"),
    ],
)
def test_an_ambiguous_angle_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        well(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("depth,incl,azi\n0,88,90\n500,85,90\n", "name it dip"),
        ("MD,Inc,Azi,DLS (deg/100ft)\n0,0,0,0\n900,9,90,1\n", "speaks of feet"),
    ],
)
def test_a_doubtful_survey_gets_a_warning(text, warning, caplog):
    well(text)
    assert warning in caplog.text


def test_vertical_times_begin_at_their_row_of_time_0():
    found = corrected("MD,TWT\n20,0\n400,400\n", SURVEYS["plunge"])
    assert found["sx"] == pytest.approx(found["rx"])
    assert found["sz"] == pytest.approx([20 * np.sqrt(0.75)] * 2)
