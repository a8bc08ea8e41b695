"""Columns whose meaning is easily lost: two-way time, datums, nulls and other programs' forms."""

import io
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.tables.test_table_forms import picks_of, written
from tests.io.traces.segy_files import source
from tests.support import DATA, parse, shared, shell
from vspinv.errors import InputError
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.io.tables.reader import read_table

PETREL = """# Petrel checkshots format
# Unit in X and Y direction: m
# Unit in depth: m
VERSION 1
BEGIN HEADER
X
Y
Z
TWT picked
MD
Well
Average velocity
END HEADER
435050.02 6478563.52 -1000.00 -800.00 1025.00 "15/9 F-1" 2500.00
435061.40 6478563.52 -2000.00 -1600.00 2031.00 "15/9 F-1" 2500.00
"""
CHECKSHOTS = {
    "TWT": "TVD (m)\tTWT (ms)\n1000\t800\n2000\t1600\n",
    "in words, with no unit": "Depth   Two Way Time\n1000  800\n2000  1600\n",
    "in seconds": "depth,twt\n1000,.8\n2000,1.6\n",
    "after the unit": "Depth (m),Time (ms TWT)\n1000,800\n2000,1600\n",
    "beside one-way time": "depth,TWT (ms),time\n1000,800,.4\n2000,1600,.8\n",
    "from the sea, not the floor": "MD,TVD,TVDSS,TWT\n1030,1025,-1000,800\n2050,2025,-2000,1600\n",
    "a depth that is measured": "Depth,TVDSS,OWT (ms)\n1030,1000,400\n2050,2000,800\n",
    "from the seismic datum": "TVDSS,TVD SRD (m),TWT\n700,1000,800\n1700,2000,1600\n",
    "from the row of time 0": "TVD,TWT\n25,0\n1025,800\n2025,1600\n",
    "a source's elevation": "source_elev,TVD,TVDSS,time\n118,1007,882,.4\n118,2007,1882,.8\n",
    "two elevations": "source_elev,receiver_elev,time\n118,-882,.4\n118,-1882,.8\n",
    "with its datum": "Depth (m SRD),TWT below SRD (ms)\n1000,800\n2000,1600\n",
    "2WT": "TVD,2WT\n1000,800\n2000,1600\n",
    "a time that repeats the TWT": "Depth,Time,TWT (ms)\n1000,.8,800\n2000,1.6,1600\n",
    "a depth beside TVD from the floor": "Depth,TVD RT (m),time\n1030,1000,.4\n2050,2000,.8\n",
    "Petrel": PETREL,
    "Petrel, with an attribute": PETREL.replace("END H", "FLOAT,TWT\nEND H").replace(
        "2500.00", "2500.00 -999"
    ),
    "Petrel, from above the sea": PETREL.replace(
        "END HEADER", 'END HEADER\n1 2 25 20 0 "W" 2500'
    ).replace("15/9 F-1", "W"),
    "for Petrel": "# TVD (ft)\n# TWT (s)\nBEGIN HEADER\nTVD\nTWT\nEND HEADER\n"
    "3280.84 .8\n6561.68 1.6\n",
    "Petrel, as CSV": PETREL.replace('" ', '",').replace("0 ", "0,").replace("2 ", "2,"),
    "Petrel, on high ground": PETREL.replace("-1000.", "-700.").replace("-2000.", "-1700."),
    "Petrel, in feet": PETREL.replace("depth: m", "depth: ft")
    .replace("-1000.00", "-3280.84")
    .replace("-2000.00", "-6561.68")
    .replace("2500.00", "8202.10"),
}


@pytest.mark.parametrize("form", CHECKSHOTS)
def test_checkshots_give_one_way_time_and_depth_below_the_source(form, caplog):
    picks, table = picks_of(CHECKSHOTS[form])
    assert not caplog.records
    for found in (picks, picks_of(written(table.columns()))[0]):
        assert_allclose(found.time[-2:], [0.4, 0.8])
        assert_allclose(found.survey.chord[-2:], [[0, 0, 1000], [0, 0, 2000]], rtol=1e-7)
    assert "above the sea" in form or not caplog.records


@pytest.mark.parametrize(("column", "time"), [("2", 0.4), ("2*0.5", 0.4), ("2*1", 0.8)])
def test_a_heading_says_two_way_unless_a_factor_is_given(column, time):
    picks, _ = picks_of("depth,Two-way from SRD (ms)\n1000,800\n", columns=(("time", column),))
    assert picks.time == pytest.approx([time])


def test_a_title_that_says_two_way_gets_a_warning(caplog):
    picks_of("# Times are two-way\ndepth,time_ms\n1000,800\n")
    assert "name it twt" in caplog.text


def test_a_reflection_keeps_its_two_way_time():
    assert picks_of("offset,depth,reflector,TWT\n500,0,1000,.9\n")[0].time == [0.9]


def test_a_spare_column_passes_as_it_came():
    _, table = picks_of(CHECKSHOTS["beside one-way time"])
    assert written(table.columns()).startswith(b"depth,TWT (ms),time\n1000,800,0.4")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("offset,depth,TWT\n500,1000,.8\n", r"line 2: .*two-way.*time=TWT\*0.5"),
        ("TVDSS,TWT\n-100,.2\n900,1\n", "higher datum.*--set sz="),
        (PETREL.replace("F-1", "F-4", 1), "2 wells"),
        (PETREL.replace("END HEADER", ""), "no END HEADER"),
        ("Depth (m MD),time\n1000,.4\n", "--deviation"),
        ("Depth,Time,Average velocity\n1000,.8,2500\n", "is two-way.*--column twt="),
        ("sz,depth,time\n-999,1000,.4\n", "sz is empty, null"),
    ],
)
def test_refusal(text, message):
    with pytest.raises(InputError, match=message):
        picks_of(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("TVD,TVDSS,time\n1025,1000,.4\n", "different levels.*--set sz="),
        ("TVD,TVDSS,TWT\n1300,1000,800\n", "300 m below the wellhead; add sz"),
        ("Depth (mKB),TWT below SRD (ms)\n1000,800\n", "from a datum.*--set sz="),
        ("TVDSS,time\n1000,.4\n", "put at sea level"),
    ],
)
def test_a_source_on_an_unknown_level_gets_a_warning(text, warning, caplog):
    picks_of(text)
    assert re.search(warning, caplog.text)
    caplog.clear()
    picks_of(text, constants=(("sz", "6"),))
    assert not caplog.records


def test_volve_checkshots(caplog):
    picks, _ = read_picks(shared("field/wells/volve_checkshots.txt"))
    assert_allclose(picks.survey.chord[[1, -1], 2], [1053.3, 3246.9])
    assert_allclose(picks.time[[1, -1]], [0.5511, 1.3838], atol=1e-6)
    assert not caplog.records


@pytest.mark.parametrize("name", ["null_depth.csv", "two_way.txt"])
def test_the_rock_comes_out_at_its_speed(name):
    model = parse(shell(f"vsp-correct {DATA}/faults/{name} | vsp-interval").stdout)
    assert_allclose(model["vp0"], 2510, rtol=1e-4)


@pytest.mark.parametrize("null", ["-999", "-999.0", "-999.25", "-999.99", "-9999.9", "-99999"])
@pytest.mark.parametrize("name", ["sx", "sy", "sz", "rx", "rz", "time", "sigma"])
def test_a_null_in_any_column_is_no_value(name, null, caplog):
    offset, depth = np.tile(np.arange(-1500, 1501, 500), 2), np.repeat([900, 1000], 7)
    columns = {"sx": offset, "sy": 0, "sz": 6, "rx": 0, "rz": depth, "time": 0.5, "sigma": 0.001}
    lines = [line.split(",") for line in written(columns).decode().split()]
    lines[4][list(columns).index(name)] = null
    picks, _ = picks_of("\n".join(map(",".join, lines)))
    assert np.isnan(picks.time).tolist() == [row == 3 and name != "sigma" for row in range(14)]
    assert (picks.timed().sigma == 0.001).all()
    assert ("line 5" in caplog.text) == (name not in ("time", "sigma"))


@pytest.mark.parametrize(
    ("name", "values", "is_value"),
    [
        ("offset", range(-999, 1000, 111), True),
        ("offset", [-1021.5, -999, -975.2, -949.8, 12.1, 730], True),
        ("sz", [-1003, -999, -996], True),
        ("offset", [-1500, -1000, -999.0, 0, 500, 1000, 1500], False),
        ("offset", [0, -999, 200, 2000], False),
        ("rx", [-30, -999, 20], False),
        ("depth", [998, 999, -999, 1001], False),
    ],
)
def test_minus_999_is_a_position_where_the_others_make_it_one(name, values, is_value):
    text = f"{name},time\n" + "".join(f"{value},1\n" for value in values)
    assert (-999 in read_table(source(text.encode())).numbers(name)) == is_value


SENSORS, PICKS = "0 0\n10 -5\n20 -8\n", "2\n# s g t\n1 2 0.005\n1 3 0.01\n"
SGT = {
    "a comment under the axes": (DATA / "faults/comment.sgt").read_text(),
    "comments all over": f"3\n# Line 4\n#x z\n{SENSORS}" + PICKS.replace("t\n", "t\n# a b c\n"),
    "no axes": f"3\n{SENSORS}{PICKS}",
    "units on the axes": f"3\n# x/mm Z/mm\n0 0\n10000 -5000\n20000 -8000\n{PICKS}",
    "milliseconds": f"3\n#x/m y/m\n{SENSORS}2\n# s g t/(ms)\n1 2 5\n1 3 10\n",
    "values with no name": f"3\n# x y\n0 0 7\n10 -5 7\n20 -8 7\n{PICKS}",
}


@pytest.mark.parametrize("form", SGT)
def test_sgt_form(form):
    picks, _ = picks_of(SGT[form])
    assert_allclose(picks.survey.receiver, [[10, 0, 5], [20, 0, 8]])
    assert picks.time.tolist() == [0.005, 0.01]


def test_sgt_with_many_sensors_and_no_axes():
    sensors = "".join(f"{10 * place} 0\n" for place in range(99))
    assert picks_of(f"99\n{sensors}{PICKS}")[0].survey.offset.tolist() == [10, 20]


def test_sgt_valid_and_relative_errors():
    assert_allclose(read_picks(DATA / "faults/valid.sgt")[0].time, [0.005, np.nan])
    picks, _ = picks_of(f"3\n{SENSORS}1\n# s g t/ms err/%\n1 2 5 3\n")
    assert picks.sigma == pytest.approx([1.5e-4])


def medium(text):
    (found,) = read_model(source(text.encode())).media
    return found


def test_the_lower_triangle_is_the_upper():
    voigt = medium((DATA / "faults/lower_triangle.csv").read_text()).voigt * 2620e-9
    assert_allclose(voigt[[0, 4, 2], [4, 0, 4]], [15.5, 15.5, 11.6])


@pytest.mark.parametrize(
    "text",
    [
        (DATA / "faults/love.csv").read_text(),
        "vpv_km_s,vsv_km_s,vph_km_s,vsh_km_s,eta\n8,4.4,8.2,4.6,0.92\n",
        "A,C,F,L,N,rho\n67.24,64,26.2384,19.36,21.16,1\n",
    ],
)
def test_loves_parameters(text):
    assert_allclose(medium(text).moduli, np.array([67.24, 26.2384, 64, 19.36, 21.16]) * 1e6)


@pytest.mark.parametrize(
    "text",
    [
        "vpv,vph,vsv,eta\n8000,8200,4400,.92\n",
        f"vpv,vsv,xi,phi,eta\n8000,4400,1.1,{(80 / 82) ** 2},.92\n",
        "vp0,vs0,Epsilon (Thomsen),delta_vti\n8000,4400,.0253125,.01513575\n",
    ],
)
def test_loves_rock_in_other_words(text, caplog):
    assert_allclose((medium(text).epsilon, medium(text).delta), (0.0253125, 0.0151358), rtol=1e-5)
    assert not caplog.records


def test_eta_beside_vh_is_alkhalifahs_and_vsh_alone_is_shale():
    found = medium("vp0,vs0,vh,eta,vsh\n3000,1500,3300,0.08,0.4\n")
    assert (found.eta, found.gamma) == (pytest.approx(0.08), 0)


def tensor(**terms):
    voigt = np.zeros((6, 6))
    for names, value in terms.items():
        for row, column in re.findall(r"(\d)(\d)", names):
            voigt[int(row) - 1, int(column) - 1] = voigt[int(column) - 1, int(row) - 1] = value
    return voigt


QUARTZ = tensor(c11_22=87, c33=106, c12=7, c13_23=12, c44_55=58, c66=40, c14_56=-18, c24=18)
SHALE = tensor(c11_22=34, c33=23, c12=12, c13_23=10, c44_55=5, c66=11)
CLASSES = [
    ("", "11 12 44", tensor(c11_22_33=49, c12_13_23=13, c44_55_66=12)),
    ("isotropic", "33 44", tensor(c11_22_33=30, c12_13_23=10, c44_55_66=10)),
    ("", "11 12 13 33 44", SHALE),
    ("VTI", "11 13 33 55 66", SHALE),
    ("HTI", "11 13 33 44 66", tensor(c11=23, c22_33=34, c23=12, c12_13=10, c44=11, c55_66=5)),
    ("Tetragonal", "11 12 13 33 44 66", SHALE + tensor(c66=3)),
    ("trigonal", "11 12 13 14 33 44", QUARTZ),
    ("triclinic", " ".join(f"{i}{j}" for i in range(1, 7) for j in range(1, 7)), QUARTZ),
]


@pytest.mark.parametrize(("name", "pairs", "voigt"), CLASSES)
def test_independent_constants(name, pairs, voigt):
    columns = {f"c{pair}": voigt[int(pair[0]) - 1, int(pair[1]) - 1] for pair in pairs.split()}
    text = written(columns | {"density": 1000, "symmetry": name}).decode()
    assert_allclose(medium(text).voigt, 1e6 * voigt, atol=1e-3)


def printed(matrix, **options):
    stream = io.StringIO()
    np.savetxt(stream, matrix, **options)
    return stream.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        printed(1e6 * QUARTZ),
        printed(
            np.column_stack([range(1, 7), 1e6 * QUARTZ]),
            fmt="%d",
            header="1 2 3 4 5 6",
            comments="",
        ),
        printed(QUARTZ, delimiter=",", header="density = 1000 kg/m3"),
        "Quartz, km2/s2\n" + str(np.triu(QUARTZ)),
        printed(2e9 * QUARTZ) + "rho (g/cm3): 2.0\n",
        "rho 1\n" + "\n".join(" ".join(map(str, row[at:])) for at, row in enumerate(QUARTZ)),
    ],
)
def test_a_bare_matrix(text):
    assert_allclose(medium(text).voigt, 1e6 * QUARTZ)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (printed(QUARTZ), "density is absent"),
        ("c11,c12,c21,c44,rho\n49,13,15,12,2\n", "c12 and c21 differ"),
        ("symmetry,c11,c33,c12,c44,rho\ncubic,49,40,13,12,2\n", "not cubic"),
    ],
)
def test_refused_model(text, message):
    with pytest.raises(InputError, match=message):
        medium(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("vp0,vs0,epsilon,dip,strike\n3000,1500,.1,20,45\n", "'strike' is not used"),
        ("vp0,vs0,epsilon,eta\n8000,4400,.025,0.92\n", "to be Love's"),
        ("vp0,vs0,vph,vsh,eta\n3000,1500,3300,1700,0.1\n", "to be Alkhalifah's"),
        ("vp0,vs0,xi\n3000,1500,1.1\n", "'xi' is not used"),
        ("c11,c12,c44,rho,tilt\n49,13,12,2,30\n", "tilt and azimuth turn only"),
    ],
)
def test_an_unused_column_gets_a_warning(text, warning, caplog):
    medium(text)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("unit", "gpa"), [("Mbar", 100), ("10^10 Pa", 10), ("10¹¹ dyn/cm²", 10), ("1e6 psi", 6.894757)]
)
def test_a_matrix_in_an_older_unit(unit, gpa):
    text = f"# in {unit}, density 2000\n" + printed(SHALE / gpa)
    assert_allclose(medium(text).voigt, SHALE * 1e9 / 2000, rtol=1e-6, atol=1e-3)
