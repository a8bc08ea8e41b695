"""A log and its checkshots come to one scale of depth, from whatever their files say of it."""

import numpy as np
import pytest

import vspinv
from tests.wells.cases import csv_text, las_text

KB, INTERFACE = 30.0, 1200.0
MD = np.arange(0.0, 2400)
LEAN = np.clip((MD - 400) / 20, 0, 28)
TVD = np.r_[0, np.cumsum(np.cos(np.radians(LEAN[1:] + LEAN[:-1]) / 2))]
SUBSEA, LEVELS = TVD - KB, np.arange(600.0, 2000, 100)
TIMES = np.interp(LEVELS, [0, INTERFACE, INTERFACE + 3000], [0, 0.6, 1.6])
ALONG = np.interp(LEVELS, SUBSEA, MD)
ANGLES = {"MD": MD[::20], "INC": LEAN[::20], "AZI": 40}
HEADER = "EKB.M 30 :"
# The log's depths, a line of its header, the checkshots' depths, and a deviation survey.
WELLS = {
    "md and depth": ({"DEPT.M": MD}, "", {"md": ALONG, "depth": LEVELS}, None),
    "TVD beside TVDSS": ({"DEPT.M": MD}, "", {"TVD": LEVELS + KB, "TVDSS": -LEVELS}, ANGLES),
    "the header's bushing": ({"DEPT.M": MD}, HEADER, {"TVDSS": LEVELS}, ANGLES),
    "the survey's": (
        *({"DEPT.M": MD}, "", {"TVDSS": LEVELS}),
        ANGLES | {"TVD": TVD[::20], "TVDSS": SUBSEA[::20]},
    ),
    "two curves": ({"DEPT.M": MD, "TVD.M": TVD, "TVDSS.M": SUBSEA}, "", {"TVDSS": LEVELS}, None),
    "a subsea curve": ({"DEPT.M": MD, "TVDSS.M": -SUBSEA}, HEADER, {"TVDSS": LEVELS}, None),
    "a subsea index": ({"TVDSS.M": SUBSEA}, "", {"md": ALONG, "depth": LEVELS}, None),
    "a vertical index": ({"TVD.M": TVD}, "", {"md": ALONG, "depth": LEVELS}, ANGLES),
}
DOUBTED = {
    "`kb`": ({"DEPT.M": MD}, "", {"TVDSS": LEVELS}, ANGLES),
    "(30 if": ({"DEPT.M": MD}, HEADER, {"depth": LEVELS}, ANGLES),
    "log's zero": ({"TVD.M": TVD}, "", {"md": ALONG, "depth": LEVELS}, None),
    "28 degrees": ({"DEPT.M": MD, "DEVI.DEG": LEAN}, "", {"depth": LEVELS}, None),
}


def tied(folder, depths, header, levels, survey):
    curves = depths | {"DT.US/M": np.where(SUBSEA < INTERFACE, 1e6 / 2000, 1e6 / 3000)}
    (folder / "log").write_text(las_text({name: it[600:] for name, it in curves.items()}, header))
    (folder / "levels").write_text(csv_text(**levels, OWT=TIMES))
    (folder / "survey").write_text(csv_text(**survey or ANGLES))
    return vspinv.calibrate_log(
        vspinv.read_log(folder / "log"),
        vspinv.read_checkshots(folder / "levels"),
        survey and vspinv.read_deviation(folder / "survey"),
    )


@pytest.mark.parametrize("case", WELLS)
def test_an_interface_comes_to_its_depth_below_the_sea(case, tmp_path, caplog):
    beds = tied(tmp_path, *WELLS[case])
    assert beds.edges[np.diff(beds.sonic).argmin() + 1] == pytest.approx(INTERFACE, abs=1.5)
    assert not caplog.records


@pytest.mark.parametrize("warning", DOUBTED)
def test_a_zero_or_a_path_that_is_not_known_is_asked_for(warning, tmp_path, caplog):
    tied(tmp_path, *DOUBTED[warning])
    assert warning in caplog.text
