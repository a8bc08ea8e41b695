"""vsp-medium through real pipes."""

import numpy as np
import pytest

from tests.support import output_of, parse, refusal_of, shared, shell, table_of

LAYERS = """\
unit,top,bottom,vp0,vs0,epsilon,delta,gamma,tilt,azimuth,epsilon_err,status
sea,0,100,1500,0,0,0,0,0,0,,ok
"shale, upper",100,500,2500,1200,0.2,0.1,0.15,0,0,0.01,unresolved
fractured,500,700,3500,2000,0.1,-0.04,0.08,90,55,0.02,ok
dipping,700,900,3000,1600,0.15,0.06,0.1,35,200,0.03,ok
"""
ORTHORHOMBIC = "c11,c12,c13,c22,c23,c33,c44,c55,c66,density\n22,9,7,24.5,7.5,19,5.7,5,6.2,2400\n"
THOMSEN = ("vp0", "vs0", "epsilon", "delta", "gamma", "tilt", "azimuth")
RAYS = "--offsets 300,900 --depths 850 --azimuths 20,130"


def test_thesis_table_5_1():
    rocks = """vp0,vs0,epsilon,delta,density_g_cm3
        3089,1580,0.514,0.124,1.43
        3089,1580,0.512,0.146,1.43
        3089,1580,0.513,0.135,1.43
        2989,1528,0.592,0.725,1.43
        3068,1569,0.519,0.344,1.43
        3064,1567,0.538,0.297,1.43
    """
    published = {
        "c33": [13.65, 13.64, 13.65, 12.77, 13.46, 13.43],
        "c44": [3.57, 3.57, 3.57, 3.34, 3.52, 3.51],
        "c11": [27.66, 27.63, 27.64, 27.88, 27.43, 27.88],
        "c13": [8.07, 8.34, 8.21, 12.89, 10.29, 9.81],
    }
    found = table_of("vsp-medium --to stiffness", rocks)
    for name, values in published.items():
        # The table rounds its velocities to 1 m/s and its anisotropies to 0.001.
        np.testing.assert_allclose(found[name], values, rtol=0.002)
    stars = [-0.197, -0.162, -0.179, 0.633, 0.125, 0.041]
    np.testing.assert_allclose(table_of("vsp-medium", rocks)["delta_star"], stars, atol=0.001)


@pytest.mark.parametrize("notation", ["stiffness", "wa"])
def test_thomsens_rocks_round_trip(notation):
    path = shared("field/thomsen_rocks.csv")
    given, back = (
        parse(path.read_text()),
        table_of(f"vsp-medium --to {notation} {path} | vsp-medium"),
    )
    assert back["name"].tolist() == given["name"].tolist()
    for name, heading in zip(THOMSEN, ("vp0_m_s", "vs0_m_s", *THOMSEN[2:5]), strict=False):
        np.testing.assert_allclose(back[name], given[heading], rtol=1e-9, atol=1e-9)
    assert sum("density" in note for note in back["note"]) == 2


def test_published_distances_from_isotropy():
    found = table_of(f"vsp-medium --symmetry {shared('field/triclinic_rocks.csv')}")
    published = found["published_distance_from_isotropy_percent"]
    np.testing.assert_allclose(found["distance_isotropic"], published, atol=0.3)


@pytest.mark.parametrize("notation", ["hti", "stiffness", "wa"])
def test_each_notation_is_the_same_model(notation):
    model = output_of(f"vsp-medium --to {notation}", LAYERS)
    ours, theirs = (
        table_of(f"vsp-forward --model - {RAYS}", each)["time"] for each in (model, LAYERS)
    )
    np.testing.assert_allclose(ours, theirs, rtol=1e-10)
    given, back = parse(LAYERS), table_of("vsp-medium --to thomsen", model)
    for name in THOMSEN:
        np.testing.assert_allclose(back[name], given[name], atol=1e-6)
    assert (back["unit"] == given["unit"]).all() and (back["status"] == given["status"]).all()


def test_hti_about_the_vertical():
    found = table_of("vsp-medium --to hti", LAYERS)
    assert found["vp_vertical"][2] == pytest.approx(3500 * 1.2**0.5)
    assert found["epsilon_v"][2] == pytest.approx(-0.1 / 1.2)
    assert np.isnan(found["vp0"][2]) and found["vp0"][3] == 3000
    np.testing.assert_array_equal(found["epsilon_err"], [np.nan, 0.01, np.nan, 0.03])
    assert "not horizontal" in refusal_of("vsp-medium --to hti", "vp0,vs0,epsilon\n3000,1500,0.1\n")


def test_no_stale_column_outranks_the_new_ones():
    found = table_of("vsp-medium --symmetry", ORTHORHOMBIC)
    assert not {"c11", "a11"} & set(found)
    assert found["distance_isotropic"] > found["distance_ti"] > 1
    assert (found["distance_orthorhombic"], found["ortho_tilt"], found["ortho_fast_azimuth"]) == (
        0,
        0,
        0,
    )


def test_a_stiffness_that_is_not_ti_is_said_to_be_so():
    assert "line 2: the medium is not TI" in refusal_of("vsp-medium --to thomsen", ORTHORHOMBIC)


def test_a_list_of_rocks_keeps_its_bad_rows():
    done = shell(
        "vsp-medium --to stiffness --strict", "vp0,vs0,delta\n3000,1500,0\n3000,1500,-0.6\n"
    )
    found = parse(done.stdout)
    assert done.returncode == 3 and found["status"].tolist() == ["ok", "failed"]
    assert np.isnan(found["a11"][1]) and "stable" in found["note"][1]


def test_the_axis_from_p_parameters_alone():
    rock = "vp0,vs0,epsilon,delta,gamma,tilt,azimuth\n3000,1600,0.15,0.06,,35,200\n"
    weak = output_of("vsp-medium --to wa --alpha 3100", rock)
    assert parse(weak)["alpha"] == 3100 and np.isnan(parse(weak)["gamma_x"])
    found = table_of("vsp-medium --symmetry", weak)
    assert [found[name][0] for name in ("vp0", "epsilon", "tilt", "azimuth")] == pytest.approx(
        [3000, 0.15, 35, 200]
    )
    assert found["delta"] == pytest.approx(0.06, abs=0.001) and np.isnan(found["gamma"])
    assert set(table_of("vsp-medium --velocities --angles 0", weak)["wave"]) == {"P"}
    assert "needed" in refusal_of("vsp-medium --to stiffness", weak)


def test_velocities_of_a_model():
    found = table_of("vsp-medium --velocities --angles 0,90", LAYERS)
    assert found["layer"].tolist() == [1] * 2 + [2] * 6 + [3] * 6 + [4] * 6
    shale = found["unit"] == "shale, upper"
    assert found["wave"][shale].tolist() == ["P", "P", "SV", "SV", "SH", "SH"]
    speeds = [2500, 2500 * 1.4**0.5, 1200, 1200, 1200, 1200 * 1.3**0.5]
    np.testing.assert_allclose(found["ray_velocity"][shale], speeds)
    slowness = np.linalg.norm([found[name] for name in ("px", "py", "pz")], axis=0)
    np.testing.assert_allclose(slowness * found["phase_velocity"], 1)


@pytest.mark.parametrize("options", ["--velocities --to wa", "--angles 0:10:1", "--alpha 3000"])
def test_options_that_do_not_go_together(options):
    assert shell(f"vsp-medium {options}", LAYERS).returncode == 2


@pytest.mark.parametrize("options", ["", "--symmetry", "--velocities --angles 0"])
def test_layers_must_meet(options):
    command, first = f"vsp-medium {options}", "top,bottom,vp0\n0,400,2000\n"
    assert "line 3: a gap" in refusal_of(command, first + "450,900,3000\n")
    assert "line 3: an overlap" in refusal_of(command, first + "350,900,3000\n")


@pytest.mark.parametrize(
    "rows",
    [
        "top,bottom,vp0\n0,400,2000\n0,900,3000\n",
        "top,bottom,vp0,status\n0,400,2000,ok\n450,900,3000,ok\n800,950,3100,ok\n",
    ],
)
def test_apparent_and_fitted_rows_need_not_meet(rows):
    assert table_of("vsp-medium", rows)["vp0"].tolist() == parse(rows)["vp0"].tolist()


def test_assumed_shear_values_are_named():
    weak = output_of("vsp-medium --to wa", "vp0,vs0,epsilon,delta,gamma\n3000,1600,0.15,0.06,\n")
    assert table_of("vsp-medium --symmetry", weak)["fixed"].tolist() == ["vs0"]
    assert "fixed" not in table_of("vsp-medium --to wa | vsp-medium --symmetry", LAYERS)
    fitted = "vp0,vs0,epsilon,gamma,fixed\n3000,1500,0.1,0,vs0 gamma\n"
    done = shell("vsp-medium -v --velocities --angles 0", fitted)
    assert parse(done.stdout)["fixed"].tolist() == ["vs0 gamma"] * 3
    assert "line 2: shear waves rest on assumed values of vs0, gamma" in done.stderr.decode()
