"""Files that a release wrote open whole, and as they did.

Never write those in tests/data/version_* again. Each as_read.npz holds what the release that wrote
them read from them: 5afa8d8 for version 1, and 54d41b3 for version 2.
"""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import vspinv
from tests.support import DATA, parse, table_of
from vspinv.io.grids import read_grid
from vspinv.io.models import read_model
from vspinv.io.picks import read_picks
from vspinv.io.traces import read_all_traces
from vspinv.io.traces.options import HeaderWord, TraceOptions

OLD, SECOND = DATA / "version_1", DATA / "version_2"


@pytest.fixture
def as_it_was(caplog):
    def check(name, found, folder=OLD):
        with np.load(folder / "as_read.npz") as then:
            keys = [key for key in then if key.startswith(f"{name}.")]
            assert keys
            for key in keys:
                assert_allclose(found[key.partition(".")[2]], then[key], 1e-12, 1e-6, err_msg=key)
        assert not caplog.records

    return check


@pytest.mark.parametrize("name", ["picks", "picked"])
def test_picks(name, as_it_was):
    picks, table = read_picks(OLD / f"{name}.csv")
    as_it_was(name, vars(picks) | vars(picks.survey))
    assert list(table.columns()) == list(parse((OLD / f"{name}.csv").read_text()))


@pytest.mark.parametrize("name", ["layers", "apparent", "stiffness", "weak", "hti"])
def test_layered_models(name, as_it_was):
    model = read_model(OLD / f"{name}.csv", shear=False)
    as_it_was(name, vars(model) | {"voigt": [medium.voigt for medium in model.media]})
    assert list(model.table.columns()) == list(parse((OLD / f"{name}.csv").read_text()))


def test_grid_model(as_it_was):
    grid = read_grid(str(OLD / "grid.csv"))
    as_it_was("grid", {"vh": grid.vh, "vv": grid.vv, "centres": grid.panel.centres})


def test_segy_with_its_own_sign_of_offset(as_it_was):
    as_it_was("shots", vars(read_all_traces(OLD / "shots.sgy")))
    by_offset = TraceOptions((HeaderWord.parse("offset=37"),))
    as_it_was("offsets", vars(read_all_traces(OLD / "shots.sgy", by_offset)))


def test_statics():
    found = table_of("vsp-correct --statics statics.csv picks.csv", cwd=OLD)
    then = parse((OLD / "corrected.csv").read_text())
    assert list(found) == list(then)
    assert_allclose([found["sx"], found["time"]], [then["sx"], then["time"]], rtol=1e-11)


@pytest.mark.parametrize("name", ["structure", "orthorhombic", "blocked"])
def test_models_with_structure_and_orthorhombic_layers(name, as_it_was):
    model = read_model(SECOND / f"{name}.csv", shear=False)
    rays = vspinv.Survey.walkaway([-1500, 400], [900, 1700], azimuths=[30, 90])
    voigt, time = [medium.voigt for medium in model.media], vspinv.traveltimes(model, rays).time
    as_it_was(name, {"top": model.top, "voigt": voigt, "time": time}, SECOND)
    assert list(model.table.columns()) == list(parse((SECOND / f"{name}.csv").read_text()))


def test_checkshots(as_it_was):
    as_it_was("checkshots", vars(vspinv.read_checkshots(SECOND / "checkshots.csv")), SECOND)


@pytest.mark.parametrize("name", ["exported", "calibrated"])
def test_logs(name, as_it_was):
    as_it_was(name, vars(vspinv.read_log(SECOND / f"{name}.las")), SECOND)
