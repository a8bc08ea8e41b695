"""Surveys with positions, and one datum for the source and the receivers in a table."""

import numpy as np
import pytest

from tests.io.traces.segy_files import source
from tests.support import DATA
from vspinv.errors import InputError
from vspinv.io.deviation import read_deviation
from vspinv.io.tables.columns import PICKS
from vspinv.io.tables.reader import read_table
from vspinv.workflows.corrections import corrected_columns

TIE_IN = (DATA / "faults/tie_in.csv").read_text()
ON_A_MAP = "MD,X,Y,Z\n0,5e5,6e6,118\n900,500050,6e6,-772\n950,500075,6e6,-815.301\n"
SURVEYS = {
    "a tie-in point": TIE_IN,
    "a tie-in point alone": "md,inc,azi,TVD (m),+N/-S,+E/-W\n900,30,90,890,0,50\n1100,30,90,,,\n",
    "other headings": "Depth,Angle,Direction,TVD BRT,N,E\n900,30,90,890,0,50\n1100,30,90,,,\n",
    "x, y, z": "md,x,y,z\n900,50,0,890\n1100,150,0,1063.205\n",
    "elevations on a map": ON_A_MAP,
    "Petrel in feet": "# WELL TRACE FROM PETREL\n# DX DY ARE GIVEN IN GRID NORTH IN m-UNITS\n"
    "# DEPTH (Z, tvd_z) GIVEN IN ft-UNITS\n#=====\n MD TVD DX DY AZIM_TN INCL AZIM_GN\n#=====\n"
    "2952.756 2919.948 50 0 91.5 30 90\n3608.924 3488.206 150 0 91.5 30 90\n",
}


def well(text):
    return read_deviation(source(text.encode()))


def corrected(picks, survey=None, **corrections):
    table = read_table(source(picks.encode()), vocabulary=PICKS)
    return corrected_columns(table, deviation=survey and source(survey.encode()), **corrections)


@pytest.mark.parametrize("form", SURVEYS)
def test_a_survey_with_positions(form, caplog):
    found = well(SURVEYS[form]).positions(np.array([0, 1000.0]))
    np.testing.assert_allclose(found, [[0, 0, 0], [100, 0, 976.603]], atol=0.002)
    assert not caplog.records


@pytest.mark.parametrize(
    "text", ["x,y,depth\n0,0,0\n0,0,500\n300,0,900\n", "x,y,z\n310,7,-870\n10,7,-470\n10,7,30\n"]
)
def test_with_no_md_the_legs_give_it(text):
    np.testing.assert_allclose(well(text).positions(np.array([750.0])), [[150, 0, 700]], atol=1e-9)


@pytest.mark.parametrize(
    ("picks", "survey", "warning"),
    [
        ("md\n1000\n", "md,inc,azi\n900,30,90\n1100,30,90\n", "placed by a guess"),
        ("md\n900\n", "md,inc,azi,tvd\n900,30,90,890\n", "one is guessed"),
        ("md\n500\n", TIE_IN, "placed by a guess"),
        ("md\n1000\n", TIE_IN.replace("1063.2", "1100"), "36.8 m from where the angles lead"),
        ("md\n900\n", ON_A_MAP, "--wellhead 118"),
        ("depth,Incl\n1000,30\n", None, "may be measured"),
        ("source_depth,source_elev,depth\n5,118,1000\n", None, "--wellhead ELEVATION"),
    ],
)
def test_a_doubtful_datum_or_path_gets_one_warning(picks, survey, warning, caplog):
    corrected(picks, survey)
    (record,) = caplog.records
    assert warning in record.getMessage()


@pytest.mark.parametrize("picks", ["TVD,time\n900,.4\n", "TVDSS\n900\n"])
def test_what_is_vertical_already_is_not_taken_down_the_well(picks):
    with pytest.raises(InputError, match="vertical already"):
        corrected(picks, TIE_IN)


@pytest.mark.parametrize(
    ("picks", "rx"), [("sx,sy,md\n500800,6e6,900\n", 500050), ("offset,md\n800,900\n", 50)]
)
def test_a_surveys_map_serves_sources_on_that_map(picks, rx):
    assert corrected(picks, ON_A_MAP, wellhead=0)["rx"] == [rx]


@pytest.mark.parametrize(
    ("picks", "survey", "wellhead", "depths"),
    [
        ("sz,md\n6,900\n", TIE_IN, 25, [31, 890]),
        ("source_elev,source_depth,depth\n110,2,900\n", None, 118, [10, 900]),
        ("sz,TVDSS\n6,865\n", None, 25, [31, 890]),
        ("source_elev,md,TVDSS\n-6,900,865\n", TIE_IN, None, [31, 890]),
    ],
)
def test_sources_are_brought_to_the_wellhead(picks, survey, wellhead, depths, caplog):
    found = corrected(picks, survey, wellhead=wellhead)
    assert [found["sz"][0], found.get("rz", found.get("depth"))[0]] == pytest.approx(depths)
    assert not caplog.records


def test_scatter_changes_neither_statics_nor_the_wellhead():
    sx, rx = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 15))
    sx += np.repeat([0.0, 2, 4], 5)
    picks = "sx,rx,md,time\n" + "".join(f"{a},{b},1000,.4\n" for a, b in zip(sx, rx, strict=True))
    found = corrected(picks, TIE_IN, statics=source(b"sx,static_ms\n0.1,1\n1.9,2\n1.93,2\n4.1,3\n"))
    np.testing.assert_allclose(found["time"], np.repeat([0.399, 0.398, 0.397], 5))
    np.testing.assert_allclose(found["rx"], 100, atol=0.1)


def test_a_unit_that_only_md_states_and_radians_are_caught(caplog):
    with pytest.raises(InputError, match="unit of each column"):
        well("MD (ft),Inc,Azi,TVD,NS,EW\n2952.8,30,90,2919.9,0,164\n")
    well("MD,Inc,Azi\n0,0,0\n1100,.52,1.57\n")
    assert "radians" in caplog.text


def test_a_wellhead_on_land_asks_where_the_sources_stand(caplog):
    corrected("offset,depth,time\n500,1000,.45\n", wellhead=118)
    assert "no elevation" in caplog.text


def test_a_tie_in_that_lacks_an_axis_says_so(caplog):
    well("MD,Inc,Azi,TVD,NS,Departure\n900,30,90,890,0,50\n")
    assert "one is guessed" in caplog.text
