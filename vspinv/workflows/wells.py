"""From a well's files to its time-depth table, and to the layers of its log."""

from collections.abc import Callable, Mapping

from vspinv.errors import naming_the_file
from vspinv.inverse.checkshot import time_depth
from vspinv.io.checkshots import check_one_curve, read_checkshots
from vspinv.io.deviation import read_deviation
from vspinv.io.las import read_las
from vspinv.io.logs import log_from
from vspinv.io.models import read_model
from vspinv.io.picks import picks_from
from vspinv.io.source import Input, Inputs
from vspinv.io.tables.columns import PICKS
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.reader import read_table
from vspinv.wells.calibration import CalibratedLog, calibrate_log
from vspinv.wells.choices import Correction
from vspinv.wells.time_depth import Levels, TimeDepth


def time_depth_of(
    files: Inputs,
    options: TableOptions,
    method: Correction,
    datum: float = 0.0,
    replacement: float | None = None,
    model: Input | None = None,
    wave: str | None = None,
    interval: float | None = None,
    on_step: Callable[[int], None] | None = None,
) -> TimeDepth:
    """`time_depth` of the picks or the listing in files, which must be of one well."""
    table = read_table(files, options, PICKS).of_one_well()
    picks, md = picks_from(table), table.numbers("md") if "md" in table else None
    check_one_curve(table, picks)
    earth = None
    if model is not None:
        with naming_the_file(table.file):
            is_shear = Levels.of(picks, wave=wave).wave != "P"
        earth = read_model(model, shear=is_shear).earth()
    with naming_the_file(table.file):
        return time_depth(picks, method, datum, replacement, earth, md, on_step, wave, interval)


def calibrated_log_of(
    file: Input,
    curves: Mapping[str, str] | None = None,
    checkshot: Input | None = None,
    deviation: Input | None = None,
    kb: float | None = None,
    seabed: float | None = None,
    well: str | None = None,
    encoding: str | None = None,
) -> tuple[CalibratedLog, str]:
    """`calibrate_log` of a LAS file with the tables that go with it; and the file's name."""
    las = read_las(file, encoding)
    raw, options = log_from(las, curves), TableOptions(offered=False, well=well)
    levels = None if checkshot is None else read_checkshots(checkshot, options)
    path = None if deviation is None else read_deviation(deviation, well=well, likely=raw.well)
    with naming_the_file(las.name):
        return calibrate_log(raw, levels, path, kb, seabed), las.name
