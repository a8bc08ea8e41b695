"""What each picture shows, read back from its artists."""

from pathlib import Path

import numpy as np
import pytest

from tests.support import output_of
from tests.waves.moveout.gathers import DT, ricker, write_segy
from vspinv.cli.plot import main
from vspinv.errors import InputError
from vspinv.media.thomsen import Thomsen
from vspinv.plot import style
from vspinv.plot.surfaces import sheets
from vspinv.plot.thinning import thin
from vspinv.waves.traces import Traces
from vspinv.workflows.plotting.figures import draw
from vspinv.workflows.plotting.request import PlotRequest

SHALE = "vp0,vs0,epsilon,delta,gamma\n3292,1768,0.195,-0.22,0.18\n"
FITTED = """top,bottom,vp0,vs0,epsilon,delta,vp0_err,epsilon_err,delta_err,fixed,status
0,300,2000,1000,0.10,0.05,10,0.01,0.02,vs0,ok
300,500,2500,1250,0.20,0.00,20,40,,vs0 delta,unresolved
500,600,,,,,,,,,failed
600,900,3000,1500,0.05,0.02,30,0.02,0.03,vs0,poor_fit
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shale.csv").write_text(SHALE)


def picture(arguments, table=None):
    """The figure of `vsp-plot ARGUMENTS`, rendered once, with `table` as in.csv."""
    if table is not None:
        Path("in.csv").write_bytes(table.encode() if isinstance(table, str) else table)
    given = main.make_context("vsp-plot", arguments.split()).params
    options = {name: given[name] for name in PlotRequest.__annotations__ if name in given}
    with style.report_style():
        figure = draw(given["files"], **options)
        figure.draw_without_rendering()
    return figure


def legend_of(figure):
    return {text.get_text() for legend in figure.legends for text in legend.get_texts()}


def drawn(axes, label):
    """The (x, y) of everything with this label."""
    lines = [line.get_xydata() for line in axes.lines if line.get_label() == label]
    dots = [each.get_offsets() for each in axes.collections if each.get_label() == label]
    return np.array(np.concatenate(lines + dots))


def table_text(**columns):
    rows = zip(*np.broadcast_arrays(*columns.values()), strict=True)
    return "\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows), ""])


def test_a_fitted_model_shows_errors_statuses_and_its_reference():
    figure = picture("in.csv --model shale.csv", FITTED)
    assert legend_of(figure) == {
        "estimate",
        "unresolved",
        "poor_fit",
        "failed",
        "held fixed",
        "reference",
    }
    assert "3 of 4 rows not ok" in figure.get_supxlabel()
    velocity, epsilon, _ = figure.axes
    bars = next(each for each in velocity.containers if each.get_label() == "estimate")
    assert bars[2][0].get_segments()[0].tolist() == [[1990, 150], [2010, 150]]
    assert (drawn(epsilon, "reference")[:, 0] == 0.195).all()
    assert epsilon.get_xlim()[1] < 0.5
    assert epsilon.get_ylim() == (900, 0)


def test_apparent_rows_stand_at_their_own_depths():
    axes = picture("in.csv", "top,bottom,vp0\n0,500,2000\n0,900,2400\n").axes[0]
    assert axes.containers[-1][0].get_xydata().tolist() == [[2000, 500], [2400, 900]]


def test_hti_rows_are_drawn_about_the_vertical_and_rocks_by_name():
    figure = picture(
        "in.csv",
        "name,vp_vertical,vs0,epsilon_v,azimuth\na,2500,1200,-0.1,55\nb,2600,1200,-0.05,10\n",
    )
    assert [axes.get_xlabel() for axes in figure.axes][::2] == [
        "Vertical Vp (m/s)",
        "ε about the vertical",
        "Azimuth (°)",
    ]
    assert figure.axes[2].containers[-1][0].get_xdata() == pytest.approx([-0.1, -0.05])
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["a", "b"]


@pytest.mark.parametrize("geometry", ["--offsets -2000:2000:250 --depths 900", "angles.csv"])
def test_picks_from_a_tilted_medium_lie_on_its_curves_cusps_and_all(geometry):
    picks = output_of(
        "printf 'vp0,vs0,epsilon,delta,tilt,azimuth\\n3292,1768,0.195,-0.22,25,90\\n' > m.csv;"
        "(echo angle; seq 0 20 340) > angles.csv;"
        f"vsp-forward --model m.csv {geometry} --waves P,SV --all-branches"
    )
    for axes in picture("in.csv --model m.csv", picks).axes:
        gaps = (drawn(axes, "picks")[:, None] - drawn(axes, "model")) / [1, 20]
        assert np.nanmin(np.hypot(*gaps.T), axis=0).max() < 0.6


def test_phase_draws_the_phase_velocity():
    axes = picture("in.csv --model shale.csv --phase", "angle,velocity\n0,3292\n90,3881\n").axes[0]
    curve = drawn(axes, "model")
    f = 1 - (1768 / 3292) ** 2
    at_45 = 1 + 0.195 / 2 - f / 2 + f / 2 * np.sqrt((1 + 0.195 / f) ** 2 - 2 * 0.415 / f)
    assert np.interp(45, *curve.T) == pytest.approx(3292 * np.sqrt(at_45), rel=1e-5)


def test_a_stack_is_drawn_as_a_line_through_each_level():
    offset, depth = np.tile([-400, 0, 300, 800], 2), np.repeat([500, 700], 4)
    picks = table_text(offset=offset, depth=depth, time=np.hypot(offset, depth) / 2000)
    output_of("printf 'top,bottom,vp0\\n0,100,2100\\n100,900,2100\\n' > m.csv")
    for arguments in ("in.csv --model m.csv", "m.csv --picks in.csv"):
        axes = picture(arguments, picks).axes[0]
        assert [line.get_ydata() for line in axes.lines] == [pytest.approx(2100)] * 2
        assert drawn(axes, "picks")[:, 0] == pytest.approx(np.degrees(np.arctan(offset / depth)))


def test_residuals_keep_their_scale_against_a_wild_pick_and_count_the_missing():
    residual = np.append(1e-3 * np.sin(np.arange(39)), 0.2)
    rows = table_text(
        offset=25 * np.arange(40), depth=900, time=0.5, residual=residual, status="ok"
    )
    figure = picture("in.csv", rows + "50,900,,,dead\n")
    assert drawn(figure.axes[0], "P")[:, 1] == pytest.approx(1e3 * residual[:-1])
    assert drawn(figure.axes[0], "off scale")[:, 0] == [975]
    assert "1 of 41 rows not ok (1 dead)" in figure.get_supxlabel()


def test_azimuth_residuals_give_the_slow_direction():
    azimuth = np.radians(np.arange(0, 360, 20))
    residual = 0.004 * np.cos(2 * (azimuth - np.radians(55)))
    rows = table_text(
        sx=500 * np.sin(azimuth), sy=500 * np.cos(azimuth), rz=900, time=0.5, residual=residual
    )
    assert "180° period:\n±4 ms,\nlatest at 55°" in legend_of(
        picture("in.csv --kind azimuth", rows)
    )


def test_crosshole_residuals_are_drawn_against_vertical_offset():
    sz, rz = np.repeat([1000, 1050], 3), np.tile([990, 1020, 1090], 2)
    rows = table_text(sz=sz, rx=100, rz=rz, time=0.05, residual=1e-5 * (rz - sz))
    assert drawn(picture("in.csv", rows).axes[0], "P") == pytest.approx(
        np.outer(rz - sz, [1, 0.01])
    )


def test_picks_without_times_are_drawn_as_geometry():
    figure = picture("in.csv", "sx,sy,rz\n100,0,500\n0,200,500\n")
    assert legend_of(figure) == {"2 sources", "1 receiver"}


def test_an_ellipses_ray_surface_is_that_ellipse_about_the_tilted_axis():
    sheet = next(sheets(Thomsen(2000, 1000, 0.22, 0.22, 0, 30, 70), 70))
    along = sheet.ray @ [-np.sin(np.pi / 6), np.cos(np.pi / 6)]
    across = sheet.ray @ [np.cos(np.pi / 6), np.sin(np.pi / 6)]
    assert np.hypot(along / 2000, across / 2400) == pytest.approx(1)


def test_surfaces_leave_out_shear_waves_that_were_only_assumed():
    assert {"P ray", "SV ray", "SH ray"} <= legend_of(picture("shale.csv"))
    assert legend_of(picture("in.csv", "vp0,vs0,epsilon,fixed\n2000,1000,0.1,vs0 gamma\n")) == {
        "P ray",
        "P phase",
    }


def test_a_stereogram_is_slowest_where_the_axis_leans():
    rock = "vp0,vs0,epsilon,delta,tilt,azimuth\n2000,1000,0.2,0.2,40,120\n"
    slowest = picture("in.csv --kind stereogram", rock).axes[0].collections[0].get_paths()[0]
    east, north = (slowest.vertices.min(axis=0) + slowest.vertices.max(axis=0)) / 2
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(120, abs=3)
    assert np.hypot(east, north) == pytest.approx(np.sqrt(2) * np.sin(np.radians(20)), abs=0.03)


def test_wa_parameters_that_p_cannot_see_are_named_and_not_drawn_as_zero():
    result = output_of(
        "vsp-forward --model shale.csv --offsets 200:800:200 --azimuths 0:300:60 --depths 300,600"
        " --noise 0.001 | vsp-wa21 --method linear"
    )
    axes = picture("in.csv", result).axes[0]
    assert [text.get_text() for text in axes.texts] == ["not seen"] * 6
    assert len(axes.patches) == 15


def test_the_moveout_table_is_drawn_for_each_method():
    table = output_of("vsp-nmo --model shale.csv --table --offsets 0:1000:100 --reflectors 1000")
    errors = picture("in.csv", table).axes[2]
    hyperbolic = 100 * (3292 * np.sqrt(0.56) / 2784.13 - 1)
    assert drawn(errors, "hyperbolic")[-1] == pytest.approx([1000, hyperbolic], abs=0.01)


def test_a_grid_is_drawn_as_sections_with_depth_downward():
    x, z = np.repeat([5, 15, 25], 2), np.tile([105, 115], 3)
    figure = picture("in.csv", table_text(x=x, z=z, vh=2000 + x + z, vv=2000, coverage=x - 5))
    images = [image for axes in figure.axes for image in axes.images]
    assert len(images) == 4
    assert images[0].get_array().tolist() == [[2110, 2120, 2130], [2120, 2130, 2140]]
    assert images[0].get_extent() == pytest.approx([0, 30, 120, 100])
    assert "hatched" in figure.get_supxlabel()


def test_unresolved_cells_are_faded_and_radar_speeds_read_in_metres_a_nanosecond():
    cells = {"x": [1, 1, 2, 2], "z": [1, 2, 1, 2], "vh": 1.2e8, "vv": 1.1e8}
    errors = {"vh_err": [1e6, 2e7, 1e6, 1e6], "epsilon_err": [0.01, 0.01, 0.2, 0.01]}
    header, *rows = table_text(**cells, **errors).splitlines()
    status = ["status", "ok", "unresolved", "unresolved", "ok"]
    figure = picture("in.csv", "\n".join(map(",".join, zip([header, *rows], status, strict=True))))
    vh, epsilon = (figure.axes[each].images[1].get_array()[..., 3] > 0 for each in (0, 2))
    assert vh.tolist() == [[False, False], [True, False]]
    assert epsilon.tolist() == [[False, True], [True, False]]
    assert "Horizontal velocity (m/ns)" in [axes.get_xlabel() for axes in figure.axes]


def test_slices_show_observed_modelled_and_their_difference():
    ends = {"sz": [10, 10, 20], "rz": [10, 20, 10]}
    data = {"observed_real": 2, "observed_imag": 0, "modelled_real": 1.5, "modelled_imag": 0}
    figure = picture("in.csv", table_text(frequency=150, **ends, **data))
    assert [axes.get_title() for axes in figure.axes[:3]] == [
        "Observed, 150 Hz",
        "Modelled",
        "Difference, 25 % rms",
    ]
    assert figure.axes[1].collections[0].get_array().tolist() == [[0.75, 0.75], [0.75, None]]


def test_the_slowness_cross_plot_marks_rejected_points():
    p, q = np.array([1e-4, 2e-4, 3e-4]), np.array([4e-4, 3e-4, 1e-4])
    points = {"p": p, "q": q, "p_fit": p, "q_fit": q, "p_err": 1e-6, "q_err": 1e-6}
    rows = table_text(top=900, bottom=1000, wave="P", **points, status=["ok", "rejected", "ok"])
    axes = picture("in.csv", rows).axes[0]
    assert drawn(axes, "fit") == pytest.approx(np.array([[0.1, 0.4], [0.3, 0.1]]))
    assert drawn(axes, "rejected") == pytest.approx(np.array([[0.2, 0.3]]))


def test_tabulated_velocities_are_drawn_against_their_own_angles():
    axes = picture("in.csv", output_of("vsp-medium --velocities shale.csv")).axes[0]
    assert drawn(axes, "P ray")[[0, -1]] == pytest.approx(
        np.array([[0, 3292], [90, 3292 * 1.39**0.5]])
    )


@pytest.mark.parametrize("key", ["trace", "depth"])
def test_picks_sit_on_their_traces_by_number_or_by_position(key):
    depths = np.array([900, 800, 700, 600])
    write_segy("in.sgy", ricker(depths / 2000, 400), gelev=-depths, trid=[1, 1, 2, 1])
    named = {"trace": [4, 1, 3], "depth": [600, 900, 700]}[key]
    picks = table_text(**{key: named}, time=[0.3, 0.45, ""], status=["ok", "ok", "dead"])
    figure = picture("in.sgy --picks in.csv --model shale.csv", picks)
    axes = figure.axes[0]
    assert drawn(axes, "P pick").tolist() == [[900, 450], [600, 300]]
    assert drawn(axes, "model, direct P")[0] == pytest.approx([600, 600 / 3.292])
    assert drawn(axes, "dead trace")[:, 0].tolist() == [700]


@pytest.mark.parametrize(("kinds", "options"), [([12, 14, 13], ""), (1, "--components zxy")])
def test_a_hodogram_follows_the_motion(kinds, options):
    samples = ricker(np.full(3, 0.4), 400) * np.array([[0.8], [-0.6], [0.0]])
    write_segy("in.sgy", samples, sx=300, gelev=-400, trid=kinds)
    section = picture(f"in.sgy --kind hodogram {options}").axes[2]
    away, down = section.collections[0].get_offsets().T
    assert away.max() == pytest.approx(0.6)
    assert 0.6 * down.data == pytest.approx(0.8 * away.data, abs=1e-6)


def test_a_long_stream_is_thinned_evenly_and_keeps_its_peaks():
    samples = np.zeros((500, 9000), np.float32)
    samples[:, 4321] = -7
    ones, ends = np.ones(500, dtype=int), np.zeros((500, 3))
    numbers = np.arange(1, 4001).reshape(8, 500)
    gather = thin(
        Traces(samples, DT, 0.0 * ones, ends, ends, n, ones, ones, ones > 0) for n in numbers
    )
    assert gather.headers.number.tolist() == list(range(1, 4001, 4))
    record = gather.records[-1]
    assert (len(record.samples), record.samples.min()) == (1800, -7)
    assert record.times[record.samples.argmin()] == pytest.approx(4321 * DT, abs=2.5 * DT)


@pytest.mark.parametrize(
    ("arguments", "table", "cause"),
    [
        ("shale.csv --kind gather", None, "holds a model"),
        ("in.csv --kind residuals", "depth,time\n900,0.4\n", "no row has a residual"),
        ("in.csv", "a,b\n1,2\n", "its columns are not those of"),
        ("in.csv --kind surfaces", "vp0,status\n,failed\n", "failed"),
    ],
)
def test_input_that_does_not_suit_is_refused_with_its_cause(arguments, table, cause):
    with pytest.raises(InputError, match=cause):
        picture(arguments, table)
