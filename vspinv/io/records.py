"""Whole records to and from files: a write for every read."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from vspinv.errors import InputError
from vspinv.inverse.estimate import Estimate
from vspinv.inverse.fwi.section import WaveformSection
from vspinv.inverse.interval.result import Intervals, Statics
from vspinv.inverse.slowness.result import Window
from vspinv.inverse.tomo.result import Tomogram
from vspinv.inverse.wa21.result import TensorEstimate
from vspinv.io import picks as pick_tables
from vspinv.io import results
from vspinv.io.beds import with_beds
from vspinv.io.destination import Output, open_output, write_table
from vspinv.io.grids import GridModel, section_columns
from vspinv.io.logs import log_layer_columns
from vspinv.io.models import Model, medium_columns
from vspinv.io.source import Inputs
from vspinv.io.tables.options import NO_OPTIONS, TableOptions
from vspinv.io.tables.writer import Columns
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.writer import TraceWriter
from vspinv.media.hti import Hti
from vspinv.media.thomsen import Medium
from vspinv.rays.earth import Earth
from vspinv.rays.grid.model import Grid
from vspinv.rays.stack import Stack
from vspinv.survey.records import Picks, Survey
from vspinv.waves.traces import Traces
from vspinv.wells.blocking import LogLayer

Result = Intervals | TensorEstimate | Tomogram | Estimate | Sequence[Estimate] | Sequence[Window]
Layered = Model | Stack | Earth | Sequence[LogLayer]
AnyModel = Result | Layered | GridModel | Medium | Hti | Sequence[Medium | Hti]


def read_picks(
    paths: Inputs, options: TableOptions = NO_OPTIONS, *, need_times: bool = True
) -> Picks:
    """The picks of a table, a row each; those without a time too.

    A pick whose `status` rules it out, as `outlier` or `bad` does, has no time here.
    `vspinv.io.picks.read_picks` returns the table as well, for its other columns.

    paths: a file, several to be joined, or "-" for standard input.
    options: what the table does not say of itself, such as the meaning of a heading.
    need_times: refuse a table with no times. False reads a bare geometry.

    >>> _ = Path("picks.csv").write_text("offset,depth_ft,time_ms\\n0,1000,152.4\\n")
    >>> picks = vspinv.read_picks("picks.csv")
    >>> picks.survey.receiver, picks.time
    (array([[  0. ,   0. , 304.8]]), array([0.1524]))
    """
    return pick_tables.read_picks(paths, options, need_times=need_times)[0]


def write_picks(picks: Picks | Survey, path: Output) -> None:
    """Write picks as the table that the commands read.

    picks: their times, errors and polarisations are written. A `Survey` has only its geometry.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> survey = vspinv.Survey.walkaway(offsets=[300], depths=[400])
    >>> vspinv.write_picks(vspinv.Picks(survey, survey.distance / 2000), "picks.csv")
    >>> print(Path("picks.csv").read_text())
    sx,sy,sz,rx,ry,rz,wave,time
    300,0,0,0,0,400,P,0.25
    """
    write_table(pick_columns(picks), path)


def write_model(model: AnyModel, path: Output) -> None:
    """Write a model, or the result of any inversion, as the table that its command writes.

    model: what a `fit_` function or `tomography` returned, what `read_model` or `read_grid`
        read, a `Stack`, an `Earth`, one medium, or a list of media, which is a table of rocks.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> shale = vspinv.Thomsen(3000, 1500, epsilon=0.2, delta=0.1)
    >>> vspinv.write_model(vspinv.Stack((vspinv.Thomsen(1500, 0), shale), [100]), "model.csv")
    >>> print(Path("model.csv").read_text())
    top,bottom,vp0,vs0,epsilon,delta,gamma,tilt,azimuth
    ,100,1500,0,0,0,0,0,0
    100,,3000,1500,0.2,0.1,0,0,0
    """
    write_table(model_columns(model), path)


def write_statics(statics: Statics, path: Output) -> None:
    """Write the shot statics of an interval fit, as the table that vsp-correct reads.

    statics: `fit_interval(...).statics`.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> statics = vspinv.Statics(np.array([[300.0, 0, 0]]), np.array([0.002]), np.array([0.0005]))
    >>> vspinv.write_statics(statics, "statics.csv")
    >>> print(Path("statics.csv").read_text())
    sx,sy,sz,static,static_err
    300,0,0,0.002,0.0005
    """
    write_table(results.statics_columns(statics), path)


def write_slowness_points(windows: Sequence[Window], path: Output) -> None:
    """Write each shot's measured and fitted point, as the table that vsp-plot draws.

    windows: what `fit_slowness` returned.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300, 600, 900, 1200], depths=[950, 1000])
    >>> windows = vspinv.fit_slowness(vspinv.Picks(survey, survey.distance / 2000), flat=True)
    >>> vspinv.write_slowness_points(windows, "points.csv")
    >>> Path("points.csv").read_text().split()[0]
    'top,bottom,wave,sx,sy,sz,p,q,p_err,q_err,p_fit,q_fit,status,window_epsilon,...,window_status'
    """
    write_table(results.point_columns(windows), path)


def write_traces(traces: Traces | TraceBlock | Iterable[Traces | TraceBlock], path: Output) -> None:
    """Write traces as one file, a block at a time.

    traces: `Traces` become SEG-Y of IEEE floats, with their geometry in the standard header words
        and their other words as they were read. SU that is written to a name that ends in .su
        stays SU. The blocks of `read_traces` keep their own format and every header byte.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> survey = vspinv.Survey.walkaway(offsets=[0, 300], depths=[400])
    >>> vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), "shots.sgy")
    >>> vspinv.read_all_traces("shots.sgy").source[:, 0]
    array([  0., 300.])
    """
    blocks = iter([traces] if isinstance(traces, Traces | TraceBlock) else traces)
    if (first := next(blocks, None)) is None:
        raise InputError("there are no traces to write; a stream of them can be read only once")
    with open_output(path) as stream:
        writer = TraceWriter(stream, keep_su=str(path).lower().endswith(".su"))
        for block in chain([first], blocks):
            if isinstance(block, Traces):
                writer.write(block)
            else:
                writer.rewrite(block, block.traces.samples)


def pick_columns(picks: Picks | Survey) -> Columns:
    """The columns that `write_picks` writes."""
    if isinstance(picks, Survey):
        return pick_tables.survey_columns(picks)
    columns: Columns = (
        _velocity_field_columns(picks)
        if picks.is_velocity_field
        else pick_tables.survey_columns(picks.survey) | {"time": picks.time}
    )
    if picks.sigma is not None:
        columns["sigma"] = picks.sigma
    if picks.polarisation is not None:
        columns |= zip(("ux", "uy", "uz"), picks.polarisation.T, strict=True)
    return columns


def model_columns(model: AnyModel) -> Columns:
    """The columns that `write_model` writes."""
    match model:
        case Intervals():
            return results.interval_columns(model)
        case TensorEstimate():
            return results.tensor_columns(model)
        case Grid() | Tomogram() | WaveformSection():
            return section_columns(model)
        case Model():
            return model.table.columns()
        case Stack():
            return _stack_columns(model)
        case Earth():
            return _stack_columns(model.stack) if model.is_flat else _earth_columns(model)
    rows: list[object] = list(model) if isinstance(model, Sequence) else [model]
    if rows and len(windows := [row for row in rows if isinstance(row, Window)]) == len(rows):
        return results.window_columns(windows)
    if rows and len(blocked := [row for row in rows if isinstance(row, LogLayer)]) == len(rows):
        return log_layer_columns(blocked)
    estimates = [row for row in rows if isinstance(row, Estimate)]
    media = [row for row in rows if isinstance(row, Medium | Hti)]
    if rows and len(estimates) == len(rows):
        tilted = any("tilt" in each.errors or "tilt" in each.fixed for each in estimates)
        return results.level_columns(estimates, tilted=tilted)
    if rows and len(media) == len(rows):
        return _media_columns(media)
    raise TypeError(f"this {type(model).__name__} is neither a model nor an inversion's result")


def _stack_columns(stack: Stack) -> Columns:
    edges = np.concatenate([[np.nan], stack.interfaces, [np.nan]])
    depths = {"top": edges[:-1], "bottom": edges[1:]} if len(stack.interfaces) else {}
    return depths | _media_columns(stack.media)


def _earth_columns(earth: Earth) -> Columns:
    """An earth has no top or bottom, but a row with a gradient needs both.

    They are put where they leave each outer medium at mid-depth, as it is in an earth that was
    read or fitted. The outer layers go on without end, so any other choice is the same earth.
    """
    inner, beds = earth.stack.interfaces, earth.beds
    first, last = np.where(beds.gradient != 0, beds.middle, np.nan)[[0, -1]]
    upper, lower = inner[[0, -1]] if len(inner) else (np.fmax(2 * first, 1.0), 0.0)
    top = 2 * first - upper if first < upper else min(0.0, upper - 1.0)
    lower = lower if len(inner) else top
    bottom = 2 * last - lower if last > lower else lower + (upper - top)
    edges = np.r_[top, inner, bottom].round(6) + 0.0
    earth = earth.centred((edges[1:] + edges[:-1]) / 2)
    return with_beds({"top": edges[:-1], "bottom": edges[1:]} | _media_columns(earth.media), earth)


def _media_columns(media: Sequence[Medium | Hti]) -> Columns:
    """Thomsen's or Tsvankin's parameters in the rows that have them, and else the stiffness."""
    plain = [each.to_thomsen() if isinstance(each, Hti) else each for each in media]
    notations = [type(each).__name__.lower() for each in plain]
    columns: Columns = {}
    for notation in sorted(set(notations), reverse=True):
        own = [each if it == notation else None for each, it in zip(plain, notations, strict=True)]
        for name, values in medium_columns(own, notation).items():
            columns[name] = np.fmax(values, columns.get(name, np.nan))
    return columns


def _velocity_field_columns(picks: Picks) -> Columns:
    survey = picks.survey
    east, north, down = (survey.chord * [-1, -1, 1]).T
    if (np.abs(north) > 0).any():
        azimuth = np.degrees(np.arctan2(east, north)) % 360
        direction = {"angle": np.degrees(np.arctan2(survey.offset, down)), "azimuth": azimuth}
    else:
        direction = {"angle": np.degrees(np.arctan2(east, down))}
    return direction | {"wave": survey.wave, "velocity": survey.distance / picks.time}
