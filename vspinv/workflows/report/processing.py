"""Sections on traces, and on what is made of them: orientations, statics, stacks, Q and images."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from vspinv.inverse.tie import POOR_TIE
from vspinv.plot.image import draw_image
from vspinv.survey.records import Picks
from vspinv.waves.traces import Traces
from vspinv.workflows.plotting.figures import draw
from vspinv.workflows.plotting.tables import statuses
from vspinv.workflows.report.inputs import File, column, depths, drawn, remark_columns, remark_notes
from vspinv.workflows.report.sections import Listing, Picture, Section
from vspinv.workflows.report.survey import PickTable
from vspinv.workflows.report.wording import (
    Rows,
    counted,
    decimals,
    duration,
    durations,
    extent,
    listed,
    measurements,
    number,
    numbers,
    share,
    short_time_unit,
    spelt_out,
)

# Metres within which a pick's ends are a trace's, and the share of its ray for a small survey.
_REACH, _REACH_SHARE = 1.0, 0.01
_TITLES = {
    "moveout": "Moveout",
    "slices": "Observed and modelled waveforms",
    "slowness": "Slowness points",
    "velocity": "Phase and ray velocities",
}


def records_section(files: Sequence[File], picked: PickTable | None) -> Section:
    counts = sum((file.records.statuses for file in files), Counter[str]())
    section = Section("traces", "Records", [file.name for file in files])
    section.result = [
        f"{counted(len(files), 'file')} {'holds' if len(files) == 1 else 'hold'} "
        f"{counted(counts.total(), 'trace')}, of which {share(counts['ok'], counts.total())} "
        "are live."
    ]
    if others := [
        f"{spelt_out(it)} ({count:,})" for it, count in counts.most_common() if it != "ok"
    ]:
        section.result.append(f"The others: {listed(others)}.")
    for file in files:
        if (gather := file.records.gather) is not None:
            traces = gather.traces
            marks = None if picked is None else _picks_on(traces, picked.picks)
            some = f"the first {len(traces):,} traces of " * (len(traces) < gather.total)
            caption = f"{file.name}: {some}{gather.what}"
            if picked is not None and marks is not None:
                caption += f", with the picks of {listed(picked.files, 2)}"
            section.pictures.append(Picture(f"{caption}.", partial(draw, traces, picks=marks)))
    if len(section.pictures) < len(files):
        section.notes = [f"Only the first {len(section.pictures)} files are drawn."]
    samplings = [np.array(sorted(file.records.samplings), float) for file in files]
    columns = {
        "File": [file.name for file in files],
        "Traces": [f"{file.records.statuses.total():,}" for file in files],
        "Live": [f"{file.records.statuses['ok']:,}" for file in files],
        "Sample interval (ms)": [extent(1e3 * each[:, 0]) for each in samplings],
        "Samples": [extent(each[:, 1]) for each in samplings],
    }
    section.listings = [Listing.of("The trace files.", columns)]
    return section


def _picks_on(traces: Traces, picks: Picks) -> Picks | None:
    from scipy.spatial import KDTree

    rays = picks.survey
    tree = KDTree(np.nan_to_num(np.hstack([traces.source, traces.receiver])))
    apart = tree.query(np.hstack([rays.source, rays.receiver]), distance_upper_bound=_REACH)[0]
    near = apart < _REACH_SHARE * rays.distance
    return picks.take(near) if np.isfinite(picks.time[near]).any() else None


def image_section(file: File) -> Section:
    image = file.records.image
    assert image is not None
    section = Section("image", "Depth image", [file.name], ["The image is blank."])
    if (lit := np.nan_to_num(image.amplitude) != 0).any():
        section.result = [
            f"The image covers a depth of {extent(image.depths[lit.any(axis=0)], 'm')}, at an "
            f"offset of {extent(image.offsets[lit.any(axis=1)], 'm')} toward {image.azimuth:.0f}°."
        ]
    section.caveats = [
        "No error is estimated. Depths and dips are only as good as the model that placed them."
    ]
    caption = "The image. Where it is blank, nothing was imaged."
    section.pictures = [Picture(caption, partial(draw_image, image))]
    return section


def orientation_section(file: File) -> Section:
    table, depth = file.table, depths(file.table)
    rows, status = Rows("tool position", depth, depth), statuses(table)
    section = Section("orientation", "Orientation of the tool", [file.name])
    section.result = ["No tool position is oriented."]
    if (oriented := status == "ok").any():
        error = number(float(np.median(column(table, "azimuth_err")[oriented])), 2)
        section.result = [f"{rows.are(oriented)} oriented, with a median error of {error}°."]
    causes = {
        "unresolved": "the error is over 10°",
        "poor_fit": "no one orientation explains the P waves' motion",
        "failed": "there are no picks",
    }
    section.caveats = rows.doubts(status, causes)
    section.assumed = ["P waves move in the vertical plane through their source and receiver."]
    tilt = np.where(column(table, "tilt_err") > 0, column(table, "tilt"), np.nan)
    columns = rows.column | {
        "Setting": table.text("setting").tolist(),
        "From shot": table.text("first_shot").tolist(),
        "Azimuth of x (°)": measurements(column(table, "azimuth"), column(table, "azimuth_err")),
        "Tilt (°)": measurements(tilt, column(table, "tilt_err")),
        "Picks": numbers(column(table, "n")),
        "Misfit (°)": numbers(column(table, "misfit"), 2),
    }
    caption = "Azimuths run clockwise from north."
    section.listings = [Listing.of(caption, columns | remark_columns(table), status)]
    return section


def statics_section(file: File) -> Section:
    table = file.table
    static, error = table.numbers("static"), column(table, "static_err")
    section = Section(
        "statics", "Statics", [file.name], ["No shot has a static."], notes=remark_notes(table)
    )
    if not (known := np.isfinite(static)).any():
        return section
    factor, unit = short_time_unit(float(np.abs(static[known]).max()))
    mean, deviation = durations(static[known].mean(), static[known].std())
    section.result = [
        f"The statics of {counted(int(known.sum()), 'shot')} have a mean of {mean} and a "
        f"standard deviation of {deviation}.",
        f"They are {extent(factor * static, unit, factor * error, 2)}.",
    ]
    if not known.all():
        section.caveats = [f"There is no static for {counted(int((~known).sum()), 'shot')}."]
    section.pictures = [Picture("The static of each shot.", partial(drawn, table))]
    return section


def corridor_section(file: File) -> Section:
    table = file.table
    # The table reader takes twt for the one-way time of picks, and halves it.
    twt, depth, live = 2 * table.numbers("time"), depths(table), column(table, "fold") > 0
    section = Section(
        "corridor",
        "Corridor stack",
        [file.name],
        ["The stack is empty."],
        notes=remark_notes(table),
    )
    if not live.any():
        return section
    section.result = [
        f"The stack spans {extent(twt[live], 's')} of two-way time, with a fold of up to "
        f"{number(np.nanmax(column(table, 'fold')))}."
    ]
    plain, best, shift, phase = (
        column(table, f"tie_{name}")[0] for name in ("correlation", "best", "shift", "phase")
    )
    if np.isfinite(plain):
        section.result[0] += f" Its correlation with the log's synthetic is {decimals(plain, 2)}."
    if plain < POOR_TIE:
        section.caveats.append("The tie is weak, so the stack does not confirm the log's depths.")
    if np.isfinite(best + shift + phase):
        section.result.append(
            f"After a shift of {duration(shift)} and a phase rotation of {decimals(phase, 0)}°, "
            f"the correlation is {decimals(best, 2)}."
        )
    if (ahead := live & (column(table, "ahead") > 0)).any():
        first = int(ahead.argmax())
        where = f" ({number(depth[first])} m)" * bool(np.isfinite(depth[first]))
        section.caveats.append(
            f"From {number(twt[first])} s{where}, the stack lies below the last receiver. There "
            "its depths are extrapolated, and it may hold multiples."
        )
    caption = "The corridor stack. A rise in impedance is a positive peak."
    section.pictures = [Picture(caption, partial(drawn, table))]
    return section


def q_section(file: File) -> Section:
    table = file.table
    rows, status = Rows("layer", column(table, "top"), column(table, "bottom")), statuses(table)
    q, error = column(table, "q"), column(table, "q_err")
    section = Section("q", "Attenuation", [file.name], ["Q is resolved in no layer."])
    if (resolved := (status == "ok") & np.isfinite(q + error)).any():
        found = extent(q[resolved], "", error[resolved])
        section.result = [f"{rows.verdict(resolved, 'resolved')} There, Q is {found}."]
    section.caveats = [
        *rows.doubts(status, {"unresolved": "there are too few levels, or the error is too large"}),
        "This is apparent Q, which holds scattering by thin beds as well as absorption.",
    ]
    band = np.concatenate([column(table, "f_min"), column(table, "f_max")])
    within = f" from {extent(band, 'Hz', digits=2)}" if np.isfinite(band).any() else ""
    section.assumed = [f"Q is the same at all frequencies{within}, and the source does not drift."]
    if (status == "unresolved").any():
        section.advice = ["Thicker layers, with more levels in each, would narrow the errors."]
    section.pictures = [Picture("Attenuation against depth.", partial(drawn, table))]
    inverse = (1e3 * column(table, name) for name in ("inverse_q", "inverse_q_err"))
    columns = rows.column | {
        "Q": measurements(q, error),
        "1000/Q": measurements(*inverse),
        "Levels": numbers(column(table, "n")),
    }
    section.listings = [Listing.of("Apparent Q.", columns | remark_columns(table), status)]
    return section


def picture_section(file: File) -> Section:
    """For a table of which there is a picture, and nothing to conclude."""
    title = _TITLES.get(file.content, file.content.capitalize())
    section = Section("other", title, [file.name], notes=remark_notes(file.table))
    section.result = [f"The table has {counted(len(file.table), 'row')}."]
    section.pictures = [Picture(f"{title}.", partial(drawn, file.table))]
    return section
