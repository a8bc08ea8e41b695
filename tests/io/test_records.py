"""What Python writes is what the commands write, and reads back as it was."""

import io
from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import vspinv
from tests.support import output_of, shell

SHALE = vspinv.Thomsen(3000, 1600, 0.2, 0.1, 0.15)
EARTH = vspinv.Stack((vspinv.Thomsen(2000, 1000), SHALE), [400])


def written(write, record):
    stream = io.BytesIO()
    write(record, stream)
    return stream.getvalue()


@pytest.fixture(scope="module")
def walkaway(tmp_path_factory):
    survey = vspinv.Survey.walkaway(np.arange(-1200, 1201, 100), [600, 620, 640])
    noise = np.random.default_rng(0).normal(0, 1e-4, len(survey))
    path = tmp_path_factory.mktemp("records") / "picks.csv"
    vspinv.write_picks(vspinv.Picks(survey, vspinv.trace(EARTH, survey).time + noise), path)
    return path


@pytest.mark.parametrize("name", ["apparent", "tilt", "interval", "slowness", "wa21"])
def test_a_result_is_written_as_its_command_writes_it(walkaway, name):
    fit = getattr(vspinv, f"fit_{'tensor' if name == 'wa21' else name}")
    result = fit(vspinv.read_picks(walkaway))
    assert written(vspinv.write_model, result) == shell(f"vsp-{name} {walkaway}").stdout


def test_a_velocity_field_stays_one_through_python(tmp_path):
    path, angles = tmp_path / "field.csv", range(-80, 81, 20)
    text = "angle,wave,velocity\n" + "".join(f"{a},P,{3000 + a * a // 20}\n" for a in angles)
    path.write_text(text)
    picks = vspinv.read_picks(path)
    assert written(vspinv.write_picks, picks).decode() == text
    fitted = vspinv.fit_apparent(picks)
    assert written(vspinv.write_model, fitted) == output_of(f"vsp-apparent {path}")


def test_picks_read_back(tmp_path):
    survey = vspinv.Survey.between(
        [[500_100.25, 6_500_000, 5]] * 2, [500_000, 6_500_000, 700], ["P", "S1"], [np.nan, 900]
    )
    motion = np.array([[0, 0.6, 0.8], [np.nan] * 3])
    picks = vspinv.Picks(survey, np.array([0.3, np.nan]), np.array([0.001, np.nan]), motion)
    vspinv.write_picks(picks, tmp_path / "p.csv")
    np.testing.assert_equal(astuple(vspinv.read_picks(tmp_path / "p.csv")), astuple(picks))


def test_a_stack_of_mixed_notations_reads_back(tmp_path):
    tensor = vspinv.Stiffness(replace(SHALE, tilt=30, azimuth=70).voigt)
    stack = vspinv.Stack((vspinv.Thomsen(1500, 0), tensor, SHALE), [-20, 400])
    vspinv.write_model(stack, tmp_path / "m.csv")
    model = vspinv.read_model(tmp_path / "m.csv")
    assert_array_equal(model.stack().interfaces, stack.interfaces)
    for read, given in zip(model.media, stack.media, strict=True):
        assert_allclose(read.voigt, given.voigt, atol=1e-3)
    assert written(vspinv.write_model, model) == (tmp_path / "m.csv").read_bytes()


def test_blocks_of_traces_keep_their_bytes(tmp_path):
    survey = vspinv.Survey.walkaway([0, 300], [400])
    vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), tmp_path / "a.sgy")
    for read in (vspinv.read_traces, vspinv.read_all_traces):
        again = written(vspinv.write_traces, read(tmp_path / "a.sgy"))
        assert again == (tmp_path / "a.sgy").read_bytes()


def test_what_cannot_be_written_leaves_the_file_alone(tmp_path):
    (path := tmp_path / "kept").write_text("kept")
    with pytest.raises(TypeError, match="neither a model"):
        vspinv.write_model([], path)
    with pytest.raises(vspinv.InputError, match="no traces"):
        vspinv.write_traces([], path)
    assert path.read_text() == "kept"


@pytest.mark.parametrize(
    "table",
    [
        "md,inclination,azimuth\n0,0,0\n500,10,40\n900,35,60\n",
        "md,inclination,azimuth\n300,5,0\n900,35,60\n",
        "md,inclination,azimuth,tvd,north,east\n900,30,90,890,0,50\n",
        "md,x,y,tvdss\n0,500000,6500000,-30\n500,500030,6500000,469\n900,500200,6500040,828\n",
        "md,inclination,azimuth,tvdss\n0,0,0,-30\n500,0,0,470\n",
        "x,y,z\n0,0,0\n30,0,500\n200,40,850\n",
    ],
)
def test_a_well_reads_back(tmp_path, table):
    (tmp_path / "given.csv").write_text(table)
    well = vspinv.read_deviation(tmp_path / "given.csv")
    vspinv.write_deviation(well, tmp_path / "written.csv")
    again, depths = vspinv.read_deviation(tmp_path / "written.csv"), np.arange(0.0, 1000, 50)
    assert_allclose(again.positions(depths), well.positions(depths), atol=1e-6)
    assert_array_equal(again.is_guessed(depths), well.is_guessed(depths))
    np.testing.assert_equal((again.wellhead, again.elevation), (well.wellhead, well.elevation))
