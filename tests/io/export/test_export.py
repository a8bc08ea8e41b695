"""Other programs read the exports back, and find the same times."""

import tracemalloc

import lasio
import numpy as np
import pytest
import segyio

import vspinv
from tests.support import shared, shell
from vspinv import InputError, export_model

LAYERS = """top,bottom,vp0,vs0,epsilon,delta,gamma,vp_gradient,density
0,100,1500,0,0,0,0,0,1000
100,900,2100,1000,0.1,0.05,0.08,0.5,
900,2000,3200,1800,0.2,0.1,0,0,2450
"""
TIME = 100 / 1500 + np.log(2300 / 1900) / 0.5 + 1100 / 3200
DIPPING = """top,bottom,vp0,vs0,epsilon,delta,bed_dip,bed_azimuth
0,500,2000,1000,0,0,0,0
500,1000,3000,1500,0.2,0.1,10,90
"""


@pytest.fixture
def export(tmp_path):
    def exported(text, name, **options):
        (tmp_path / "model.csv").write_text(text)
        export_model(
            vspinv.read_model(tmp_path / "model.csv", shear=False), tmp_path / name, **options
        )
        return tmp_path / name

    return exported


def test_segyio_reads_depths_places_and_times(export):
    path = export(LAYERS, "vp0.sgy", depths=np.arange(2.5, 2000, 5), offsets=[-12.5, 0, 12.5])
    with segyio.open(path) as file:
        assert file.samples == pytest.approx(np.arange(2.5, 2000, 5))
        assert np.sum(5 / file.trace[1]) == pytest.approx(TIME, abs=1e-6)
        assert file.attributes(segyio.TraceField.CDP_X)[:].tolist() == [-125, 0, 125]
        assert file.header[0][segyio.TraceField.SourceGroupScalar] == -10
        assert b"vp0 (m/s)" in file.text[0]


@pytest.mark.parametrize(
    ("parameter", "value"),
    [
        ("vs0", 1800),
        ("vnmo", 3200 * 1.2**0.5),
        ("vh", 3200 * 1.4**0.5),
        ("eta", 0.1 / 1.2),
        ("density", 2450),
    ],
)
def test_segy_holds_the_parameter_asked_for(export, parameter, value):
    with segyio.open(export(LAYERS, "a.sgy", parameter=parameter, offsets=[0])) as file:
        assert (file.samples[-1], file.trace[0][-1]) == pytest.approx((2000, value))


def test_lasio_reads_the_profile(export, caplog):
    las = lasio.read(export(LAYERS, "model.las", depths=np.arange(0.0, 2001, 8)))
    assert las["TWT"][-1] == pytest.approx(2e3 * TIME, abs=1e-4)
    assert np.trapezoid(las["DT"] / 304_800, las.index) == pytest.approx(TIME, abs=1e-4)
    assert (las["EPSILON"][-1], las["RHOB"][-1], las.well["STEP"].value) == (0.2, 2.45, 8)
    assert "dropped" not in caplog.text


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_obspy_reads_named_discontinuities(export, caplog):
    from obspy.taup.velocity_model import VelocityModel

    layers = VelocityModel.read_nd_file(export(LAYERS, "model.nd")).layers
    top, bottom = layers["top_p_velocity"], layers["bot_p_velocity"]
    share = (np.arange(100)[:, None] + 0.5) / 100
    slowness = np.mean(1 / (top + share * (bottom - top)), axis=0)
    assert slowness @ (layers["bot_depth"] - layers["top_depth"]) == pytest.approx(TIME, abs=1e-6)
    assert layers["top_density"] == pytest.approx([1, 0.31 * 2100**0.25, 2.45])
    assert (
        "dropped the anisotropy (epsilon up to 0.2, delta up to 0.1, gamma up to 0.08)"
        in caplog.text
    )


def test_nonlinloc_layers_have_their_gradients(export):
    lines = export(LAYERS, "model.nll").read_text().splitlines()
    rows = np.array([line.split()[1:] for line in lines if line.startswith("LAYER")], dtype=float)
    assert rows[1, :5] == pytest.approx([0.1, 1.9, 0.5, 1.9 / 2.1, 0.5 / 2.1], abs=1e-6)
    assert rows[2].tolist() == [0.9, 3.2, 0, 1.8, 0, 2.45, 0] and "dropped" in lines[0]


def test_an_isotropic_format_keeps_the_vertical_velocity_of_a_level_axis(export):
    rows = np.loadtxt(export("vp0,vs0,epsilon,gamma,tilt\n3000,1500,0.22,0,90\n", "hti.nd"))
    assert rows[:, 1] == pytest.approx(3.6)


def test_grids_follow_the_dip_and_devito_s_signs(export, caplog):
    grids = np.load(export(DIPPING, "a.npz", offsets=[-400, 0, 400], depths=np.arange(0.5, 1000)))
    assert (grids["vp"] == 2).sum(axis=1) == pytest.approx(500 + 70.5 * np.array([-1, 0, 1]), abs=1)
    assert [grids[name].tolist() for name in ("origin", "spacing", "shape")] == [
        [-400, 0.5],
        [400, 1],
        [3, 1000],
    ]
    # Devito's axis, (sin θ, cos θ), is normal to a bed that runs along (cos 10°, sin 10°).
    assert grids["theta"][1, -1] == pytest.approx(np.radians(-10))
    assert "dropped" not in caplog.text


def test_a_volume_holds_what_a_section_across_the_dip_drops(export, caplog):
    mesh = {"offsets": [0, 10], "depths": [450, 900], "azimuth": 0}
    grids = np.load(export(DIPPING, "a.npz", crosslines=[-400, 400], **mesh))
    assert grids["vp"][0, :, 0].tolist() == [2, 3] and "dropped" not in caplog.text
    assert np.degrees([grids["theta"][0, 0, 1], grids["phi"][0, 0, 1]]) == pytest.approx([10, 90])
    export(DIPPING, "a.npz", **mesh)
    assert (
        "dropped dip of up to 10" in caplog.text
        and "leaves this section by up to 10" in caplog.text
    )


def test_a_profile_is_taken_where_it_is_asked_for(export, caplog):
    rows = np.loadtxt(export(DIPPING, "a.nd", offsets=[400]))
    assert rows[1, 0] == pytest.approx(0.5 + 0.4 * np.tan(np.radians(10)))
    assert "dropped dip of up to 10 degrees" in caplog.text


def test_a_tensor_says_what_its_nearest_ti_medium_drops(export, caplog):
    text = "a11,a22,a33,a44,a55,a66,a12,a13,a23\n9e6,10.5e6,6e6,2e6,1.6e6,2.2e6,3.6e6,2.2e6,2.4e6\n"
    export(text, "a.las")
    assert "layer 1 is not TI" in caplog.text


def test_a_grid_comes_back_cell_for_cell(tmp_path, caplog):
    grid = vspinv.read_grid(str(shared("reference/crosshole_model.csv")))
    export_model(grid, tmp_path / "a.npz")
    grids = np.load(tmp_path / "a.npz")
    np.testing.assert_allclose(1e3 * grids["vp"], grid.vv, rtol=1e-6)
    np.testing.assert_allclose(grids["delta"], grid.epsilon, atol=1e-6)
    assert grids["origin"] == pytest.approx(grid.panel.centres[0, 0, [0, 2]]) and "vs" not in grids
    export_model(grid, tmp_path / "a.nd")
    assert "lateral change" in caplog.text and "half of vp0" in caplog.text


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("a.sgy", {"depths": [0, 50, 100]}, "32.767 m apart"),
        ("a.sgy", {"depths": [0, 5, 20]}, "even, rising steps"),
        ("a.npz", {"depths": np.arange(1e5), "offsets": np.arange(1e5)}, "pass the limit"),
        ("a.nd", {"offsets": [0, 100]}, "one profile"),
        ("a.las", {"parameter": "vp0"}, "goes only with"),
        ("a.sgy", {"parameter": "vp0_err"}, "no errors at all"),
        ("a.las", {"solver": "tti"}, "goes only with"),
        ("a.txt", {}, "give `form`"),
    ],
)
def test_what_a_format_cannot_do_is_refused(export, tmp_path, name, options, cause):
    with pytest.raises(InputError, match=cause):
        export(LAYERS, name, **options)
    assert not (tmp_path / name).exists()


FITTED = """top,bottom,vp0,vs0,epsilon,delta,vp_gradient,vp0_err,vs0_err,epsilon_err,fixed,status
0,1000,2000,1000,0,0,0,15,,,vs0 epsilon,ok
1000,1500,2500,1250,0.1,0,0,30,,0.08,vs0,unresolved
1500,2392,3000,1500,0.2,0.1,0.6,20,,0.02,vs0,ok
"""


def test_extrapolated_unresolved_and_assumed_depths_are_named_and_kept_in_the_file(tmp_path):
    done = shell("vsp-export --depths 0:4000:4 -o a.las", FITTED, tmp_path)
    phrases = (
        "2392 to 4000 m is extrapolated with a gradient of 0.6 /s",
        "1000 to 1500 m is unresolved",
        "0 to 2392 m has assumed vs0",
        "0 to 1000 m has assumed epsilon",
    )
    assert done.stderr.decode() == f"vsp-export: standard input: {'; '.join(phrases)}\n"
    las = lasio.read(tmp_path / "a.las")
    assert tuple(las.other.splitlines()) == phrases
    rows = np.searchsorted(las.index, [500, 1200, 2392, 3000])
    assert las["QUALITY"][rows].tolist() == [0, 1, 0, 3]
    np.testing.assert_equal(las["EPSILON_ERR"][rows], [np.nan, 0.08, 0.02, np.nan])
    assert "VS0_ERR" not in las.keys()  # noqa: SIM118


def test_only_the_doubts_of_what_is_written_are_named(export, caplog):
    export(FITTED, "a.sgy", depths=np.arange(0.0, 900, 10), offsets=[0])
    export(LAYERS, "a.npz", offsets=[0])
    export("top,vp0,vs0\n0,2000,900\n500,3000,1500\n", "a.las", depths=[0, 9000])
    assert not caplog.text
    export(FITTED, "a.sgy", depths=np.arange(-100.0, 900, 10), offsets=[0], parameter="eta")
    assert "-100 to 0 m is extrapolated unchanged; 0 to 890 m has assumed epsilon" in caplog.text


def test_errors_reach_segy_and_npz(export):
    mesh = {"depths": np.arange(0.0, 3001, 20), "offsets": [0]}
    with segyio.open(export(FITTED, "a.sgy", parameter="vp0_err", **mesh)) as file:
        assert file.trace[0][[25, 60, 100, 150]].tolist() == [15, 30, 20, -1]
        assert b"2392 to 3000 m is extrapolated" in file.text[0]
    grids = np.load(export(FITTED, "a.npz", **mesh))
    np.testing.assert_allclose(grids["vp_err"][0, [25, 60, 150]], [0.015, 0.03, np.nan])


def test_a_tomogram_keeps_the_errors_and_status_of_its_cells(tmp_path):
    cells = "3,3,2000,40,unresolved\n1,1,2000,10,ok\n3,1,2000,30,ok\n1,3,2000,20,ok\n"
    command = "vsp-export --parameter vh_err --offsets 1,3,5 -o a.sgy"
    said = shell(command, "x,z,vh,vh_err,status\n" + cells, tmp_path).stderr.decode()
    assert "2 to 3 m is unresolved in 1 of 4 cells; offsets outside 0 to 4 m are" in said
    with segyio.open(tmp_path / "a.sgy") as file:
        assert file.trace.raw[:].tolist() == [[10, 20], [30, 40], [-1, -1]]


def test_smoothing_is_a_gaussian_in_slowness_whatever_the_sampling(export):
    from scipy.special import ndtr

    for step in (1, 37):
        depths = np.arange(0.0, 1000, step)
        grids = np.load(export(DIPPING, "a.npz", offsets=[0, 400], depths=depths, smooth=40))
        below = ndtr((depths - 500 - np.array([[0], [400 * np.tan(np.radians(10))]])) / 40)
        np.testing.assert_allclose(1 / grids["vp"], 1 / 2 - below / 6, atol=1e-6)
        np.testing.assert_allclose(grids["epsilon"], 0.2 * below, atol=1e-6)
        np.testing.assert_allclose(np.degrees(grids["theta"][below > 0.01]), -10, atol=0.01)


def test_smoothing_keeps_the_vertical_time_and_the_sea_floor(export):
    las = lasio.read(export(LAYERS, "a.las", depths=np.arange(0.0, 2001, 50), smooth=60))
    assert las["TWT"][-1] == pytest.approx(2e3 * TIME, abs=0.5)
    assert (las["VP0"][1], las["VS0"][1], las["VP0"][2] > 1900) == (1500, 0, True)
    rows = np.loadtxt(export(LAYERS, "a.nd", smooth=60))
    thickness, rise = np.diff(rows[rows[:, 0] > 0.11, :2], axis=0).T
    # Only the density jumps, where Gardner's meets a known one.
    assert (thickness == 0).sum() == 1 and (rise <= 7 * thickness + 1e-6).all()
    assert np.trapezoid(1 / rows[:, 1], rows[:, 0]) == pytest.approx(TIME, abs=3e-4)


@pytest.mark.parametrize(
    ("solver", "keys", "vp"),
    [("acoustic", "vp", 3.6), ("tti", "vp epsilon delta theta", 3), ("elastic", "vp vs b", 3.6)],
)
def test_each_solver_of_devito_gets_just_its_own_grids(export, solver, keys, vp, caplog):
    level_axis = "vp0,vs0,epsilon,tilt,azimuth\n3000,1500,0.22,90,90\n"
    grids = np.load(export(level_axis, "a.npz", offsets=[0, 10], depths=[0, 10], solver=solver))
    assert list(grids) == ["origin", "spacing", "shape", *keys.split()]
    assert grids["vp"] == pytest.approx(vp)
    assert ("dropped the anisotropy" in caplog.text) == (solver != "tti")


def test_a_volume_is_not_held_in_memory(export, monkeypatch):
    monkeypatch.setattr("vspinv.io.export.devito._IN_MEMORY", 1000)
    side = np.arange(0.0, 1500, 10)
    tracemalloc.start()
    path = export(LAYERS, "a.npz", offsets=side, crosslines=side, depths=side)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.load(path)["vp"][-1, -1, -1] == pytest.approx(3.2)
    assert peak < 8 * 4 * len(side) ** 3 / 2
