"""Model tables: notations, units, what is needed and what is refused."""

import numpy as np
import pytest

from tests.io.tables.test_table_forms import written
from tests.io.traces.segy_files import source
from vspinv import limits
from vspinv.errors import InputError
from vspinv.io.models import medium_columns, read_model
from vspinv.media.thomsen import Thomsen

SHALE = Thomsen(3000, 1500, 0.2, 0.1, 0.15)
LAYERS = "top,bottom,vp0,vs0\n"
A11, A13, A33, A44, A66 = (value / 1e6 for value in SHALE.moduli)
GPA = ",".join(str(2.5 * value) for value in (A11, A13, A33, A44, A66))


def model_of(text, **needs):
    return read_model(source(text.encode() if isinstance(text, str) else text), **needs)


@pytest.mark.parametrize(
    "text",
    [
        "vp0,vs0,epsilon,delta,gamma\n3000,1500,.2,.1,.15",
        "Vp (km/s);Vs (km/s);ε;δ;γ\n3;1,5;0,2;0,1;0,15",
        "vp0,vs0,epsilon (%),delta_star,gamma\n3000,1500,20,0,.15",
        "vp0,vs0,epsilon,delta,gamma,tilt,azimuth,vp0_err,fixed,status\n"
        "3000,1500,.2,.1,.15,0,,inf,vs0 gamma,unresolved",
        f"c11,c13,c33,c44,c66,density\n{GPA},2500",
        f"c11,c13,c33,c44,c66,density\n{GPA},2.5",
        f"C11 (GPa),C13 (GPa),C33 (GPa),C44 (GPa),C66 (GPa),Rho (g/cm³)\n{GPA},2.5",
        f"a11_km2_s2,a13_km2_s2,a33_km2_s2,a44_km2_s2,a66_km2_s2\n{A11},{A13},{A33},{A44},{A66}",
        written({"vp0": 9999, "vs0": 1} | medium_columns([SHALE], "stiffness")),
        written(medium_columns([SHALE], "thomsen") | {"a11": 1e7, "a33": 1e7, "a44": np.nan}),
    ],
)
def test_one_rock_in_many_forms(text):
    (medium,) = model_of(text).stack().media
    np.testing.assert_allclose(medium.voigt, SHALE.voigt, rtol=1e-10)


@pytest.mark.parametrize("notation", ["thomsen", "hti", "stiffness"])
def test_what_is_written_reads_back_with_its_failed_rows(notation):
    media = [Thomsen(3000, 1500, 0.2, 0.1, 0.15, 90, 55), None, Thomsen(1500, 0)]
    model = model_of(written(medium_columns(media, notation) | {"status": ["ok", "failed", "ok"]}))
    assert (model.notations, model.media[1]) == ((notation, "", notation), None)
    for row in (0, 2):
        np.testing.assert_allclose(model.media[row].voigt, media[row].voigt, atol=1e-3)


def test_joined_models_may_differ_in_notation():
    model = model_of(
        "top,bottom,vp0,vs0\n0,10,1500,0\nbottom,vp_vertical,vs0,epsilon_v\n20,3000,1500,-.1"
    )
    assert (model.notations, model.stack().interfaces.tolist()) == (("thomsen", "hti"), [10])


def test_an_empty_cell_is_an_error_only_when_needed(caplog):
    text = "vp0,vs0,epsilon,delta,gamma\n3000,1500,.2,.1,"
    assert model_of(text, sh=False).media == model_of(text, shear=False).media
    with pytest.raises(InputError, match="line 2: gamma is empty"):
        model_of(text)
    assert model_of("vp0\n3000", shear=False).media == (Thomsen(3000, 1500),)
    assert not caplog.records
    model_of("vp0,epsilon\n3000,.1", shear=False)
    assert "vp0/2" in caplog.text


def test_a_misspelt_column_is_not_taken_as_0_in_silence(caplog):
    model_of("vp0,vs0,epsilom\n3000,1500,.1")
    assert "epsilon is taken as 0; is 'epsilom'" in caplog.text


@pytest.mark.parametrize(
    "given",
    [
        "delta,eta\n.1,.125",
        "epsilon,eta\n.25,.125",
        f"vnmo,eta\n{3000 * 1.2**0.5},.125",
        f"vh_km_s,delta\n{3 * 1.5**0.5},.1",
        "epsilon,delta,vnmo,eta\n.25,.1,9000,.9",
    ],
)
def test_moveout_parameters_supply_what_is_missing(given):
    (rock,) = model_of("vp0,vs0," + given.replace("\n", "\n3000,1500,")).media
    assert (rock.epsilon, rock.delta) == pytest.approx((0.25, 0.1))


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("vp0,vs0,epsilon,delta\n3000,1500,12,5", True),
        ("vp0,vs0,epsilon_percent,delta_percent\n3000,1500,12,5", False),
        ("vp0,vs0,epsilon_fraction,delta\n3000,1500,12,5", False),
        ("name,vp0,vs0,epsilon,delta,gamma\nbiotite,4054,1341,1.222,-.388,6.12", False),
        ("name,vp0,vs0,epsilon,delta,gamma\ngraphite,4020,1330,14,-.29,54", False),
    ],
)
def test_per_cent_is_told_from_strong_anisotropy(text, warned, caplog):
    model_of(text)
    assert ("per cent" in caplog.text) == warned


def test_apparent_rows_each_serve_their_level():
    model = model_of(
        "top,bottom,vp0,vs0,status\n0,300,2300,900,ok\n0,100,2100,900,ok\n0,200,,,failed"
    )
    served = model.stacks_for(np.array([100, 200, 300, 100.0]))
    assert {stack.media[0].vp0: rows.tolist() for rows, stack in served} == {
        2100: [0, 3],
        2300: [2],
    }
    with pytest.raises(InputError, match="bottom at 150 m"):
        model.stacks_for(np.array([150.0]))


def test_a_list_of_rocks_keeps_its_good_rows():
    text = "name,vp0,vs0,delta,rho_g_cm3\ngood,3000,1500,0,2500\nbad,3000,1500,-.9,2.5"
    model = model_of(text, keep_faulty=True)
    assert model.media == (Thomsen(3000, 1500), None)
    assert ("stable" in model.faults[1], "density" in model.doubts[0]) == (True, True)
    np.testing.assert_array_equal(model.density, [np.nan, 2500])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAYERS + "0,1,2000,900\n1,2,2000,2100", "line 3: .*not physically stable: vs0"),
        ("vp0,vs0,delta\n3000,1500,1.5", r"line 2: .*c33 \(c11 - c66\) > c13\^2"),
        ("vp_vertical,vs0,epsilon_v\n3000,1500,-.45", "not physically stable"),
        ("c11,c13,c33,c44,c66,density\n10,30,10,3,3,2500", "not physically stable"),
        ("c11,c13,c33,c44,c66\n30,10,25,8,9", "density is absent"),
        ("c11,c13,c33,c44,c66,density\n3e10,1e10,2e10,8e9,9e9,2500", "too large for GPa"),
        ("alpha,beta,epsilon\n3000,1500,.1", "epsilon goes with vp0"),
        ("vp0,vs0,epsilon_v\n3000,1500,-.1", "epsilon_v goes with vp_vertical"),
        ("vp0,vs0\n3.1,1.5", "vp0_km_s"),
        ("vp0,vs0\n3100,1.5", "vs0_km_s"),
        ("vp0,vs0,epsilon\n3000,1500,", "line 2: epsilon is empty"),
        ("vp0,vs0\n3000,fast", "line 2: vs0 'fast' is not a number"),
        ("offset,depth,time\n1,2,3", "no column vp0"),
        ("x,z,vh,vv\n1,2,3,4", "grid model"),
        (LAYERS + "0,100,2000,900\n110,200,2500,1000", "line 3: a gap .* 100 m.* 110 m"),
        (LAYERS + "0,100,2000,900\n90,200,2500,1000", "line 3: an overlap"),
        (LAYERS + "100,200,2000,900\n0,100,2500,1000", "from the top down"),
        (LAYERS + "0,-100,2000,900\n-100,-200,2500,1000", "positive down"),
        (LAYERS + "0,100,2000,900\n0,200,2500,1000", "apparent"),
        ("vp0,vs0\n2000,900\n2500,1000", "give top and bottom"),
        ("top,vp0,vs0,status\n0,2000,900,ok\n9,,,failed", "line 3: this layer failed"),
        ("vp0\n" + "1\n" * (limits.LAYERS + 1), "over the limit"),
    ],
    ids=lambda value: value[:40],
)
def test_refusal(text, message):
    with pytest.raises(InputError, match=message):
        model_of(text).stack()


@pytest.mark.parametrize(
    ("cells", "notation"),
    [
        ("3000,1500,,,0.2,0.1,40", "orthorhombic"),
        ("3000,1500,0,0,0.2,0.1,40", "orthorhombic"),
        ("3000,1500,,,0,0,0", "orthorhombic"),
        ("3000,1500,0.2,0.1,0,0,0", "thomsen"),
        ("3000,1500,0.2,0.1,,,", "thomsen"),
        ("1500,0,,,0,0,0", "thomsen"),
    ],
)
def test_vp0_goes_with_the_anisotropy_that_its_row_gives(cells, notation, tmp_path):
    path = tmp_path / "model.csv"
    path.write_text(f"vp0,vs0,epsilon,delta,Eps1,ε(2),azimuth\n{cells}\n", encoding="utf-8")
    assert read_model(path).notations == (notation,)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("vp0,vs0,epsilon_1,epsilon_2\n3000,1500,0,", "epsilon_2 is empty"),
        ("vp0,vs0,epsilon_1,tilt\n3000,1500,0.1,20", "has no tilt"),
        ("vp0,vs0,epsilon_1,gamma\n3000,1500,0.1,0.1", "gamma goes with"),
        ("vp_vertical,vs0,epsilon_1\n3000,1500,0.1", "epsilon_1 goes with vp0"),
    ],
)
def test_a_doubtful_orthorhombic_row_is_not_read_as_something_else(table, cause, tmp_path):
    (tmp_path / "model.csv").write_text(table + "\n")
    with pytest.raises(InputError, match=cause):
        read_model(tmp_path / "model.csv")
