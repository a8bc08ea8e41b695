"""Sections on time-depth tables and on LAS logs."""

import numpy as np
from matplotlib.figure import Figure

from vspinv.io.las import read_las
from vspinv.io.logs import log_from
from vspinv.wells.editing import is_possible
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.plotting.wells import draw_log
from vspinv.workflows.report.inputs import File, column, depths, drawn, plot_request, remark_columns
from vspinv.workflows.report.sections import Listing, Picture, Section
from vspinv.workflows.report.wording import (
    Rows,
    counted,
    duration,
    extent,
    listed,
    measured,
    measurements,
    number,
    numbers,
    share,
)

_CAUSES = {
    "outlier": "the time does not follow those of the levels around it",
    "poor_fit": "the model that makes the time vertical misses the pick",
    "unresolved": "the ray leans too far for a vertical time",
}
# Seconds of correction that are not worth a sentence.
_NEGLIGIBLE = 1e-5


def checkshot_section(file: File) -> Section:
    table = file.table
    depth, time, error = depths(table), table.numbers("time"), column(table, "sigma")
    levels, status = Rows("level", depth, depth), statuses(table)
    usable = (status == "ok") & np.isfinite(time)
    section = Section("time-depth", "Time against depth", [file.name])
    section.result = ["No level has a usable time."]
    if usable.any():
        last = int(np.where(usable, depth, -np.inf).argmax())
        waves = listed(np.unique(table.text("wave")).tolist()) if "wave" in table else "P"
        section.result = [
            f"There are vertical times at {counted(int(usable.sum()), 'level')}, at a depth of "
            f"{extent(depth[usable], 'm')}. The one-way {waves} time to the deepest is "
            f"{_milliseconds(time[last], error[last])} ms."
        ]
        is_between = ~(depth - column(table, "thickness") < depth.min() - 1e-3)
        speed = np.where(usable & is_between, column(table, "v_interval"), np.nan)
        if np.isfinite(speed).any():
            found = extent(speed, "m/s", column(table, "v_interval_err"))
            section.result.append(f"Between the levels, interval velocities are {found}.")
    section.caveats = levels.doubts(status, _CAUSES)
    if not np.isfinite(error).any():
        section.caveats.append("No error is estimated for the times.")
    if np.isfinite(datum := column(table, "sz")).any():
        section.assumed.append(f"Time is 0 at a depth of {extent(datum, 'm')}.")
    section.assumed.append("The picks share no delay. The errors do not allow for one.")
    if (correction := np.nan_to_num(column(table, "correction_err")).max()) > _NEGLIGIBLE:
        section.assumed.append(
            f"The correction to the vertical rests on δ, which adds up to {duration(correction)} "
            "to the errors, and leaves out dip."
        )
        section.advice.append("A source nearer the well would need less correction.")
    section.pictures = [Picture("Vertical time and its velocities.", lambda: drawn(table))]
    columns = levels.column | {"Measured depth (m)": numbers(column(table, "md"), 5)}
    columns["One-way time (ms)"] = list(map(_milliseconds, time.tolist(), error.tolist()))
    for name in ("average", "rms", "interval"):
        speeds = column(table, f"v_{name}"), column(table, f"v_{name}_err")
        columns[f"{name.title()} (m/s)"] = measurements(*speeds)
    caption = "Vertical times, and the average, rms and interval velocities."
    section.listings = [Listing.of(caption, columns | remark_columns(table), status)]
    return section


def _milliseconds(time: float, error: float) -> str:
    return measured(1e3 * time, 1e3 * error) if error > 0 else number(1e3 * time, 5)


def log_section(file: File, layers: File | None) -> Section:
    """`layers` are those that vsp-log wrote, if they came with the log."""
    las = read_las(file.source())
    curves = log_from(las)
    section = Section("log", f"Logs of {curves.well}" if curves.well else "Logs", [file.name])
    phrases = []
    for name in ("sonic", "shear", "density"):
        if (values := getattr(curves, name)) is None:
            continue
        if len(rows := np.flatnonzero(is_possible(name, values))):
            phrases.append(f"{name} from {extent(curves.md[rows], 'm')}")
            if len(rows) < (span := int(rows[-1] - rows[0]) + 1):
                section.caveats.append(
                    f"Within its depths, {share(span - len(rows), span)} of the {name} curve has "
                    "no usable reading."
                )
    section.result = [f"By measured depth, the log has {listed(phrases) or 'no usable curve'}."]
    if "BRIDGED" in (names := [curve.mnemonic for curve in las.curves]):
        bridged = las.values(names.index("BRIDGED")) > 0
        if bridged.any():
            part = share(int(bridged.sum()), len(bridged))
            section.caveats.append(f"In {part} of the log, the sonic is bridged and not measured.")

    def draw() -> Figure:
        model = None if layers is None else layers.source()
        return draw_log(plot_request(model=model), file.source())

    over = f", with the layers of {layers.name}" if layers else ""
    section.pictures = [Picture(f"The logs{over}.", draw)]
    return section
