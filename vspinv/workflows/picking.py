"""Picking files or pipes of any size, a batch at a time."""

import logging
from collections.abc import Callable, Iterator

import numpy as np

from vspinv.arrays import Floats, Ints, Samples
from vspinv.errors import InputError
from vspinv.io.picks import survey_columns
from vspinv.io.plausible import comes_earlier_with_depth
from vspinv.io.source import Inputs
from vspinv.io.spool import Batch, batches
from vspinv.io.tables.writer import Columns
from vspinv.io.traces.block import TraceBlock
from vspinv.io.traces.options import NO_OPTIONS, TraceOptions
from vspinv.io.traces.reader import read_traces
from vspinv.survey.records import Survey
from vspinv.waves.picking import MODEL_MARGIN
from vspinv.waves.picking.picker import Arrivals, Picker
from vspinv.waves.picking.settings import Settings, Window
from vspinv.waves.picking.stages import FASTEST
from vspinv.waves.picking.windows import median
from vspinv.waves.traces import Traces
from vspinv.workflows.stacking import stacked_blocks

log = logging.getLogger("vspinv")

_ROWS_A_PART = 2_000
# m/s. No soil is slower.
_SLOWEST = 50.0


def pick_files(
    paths: Inputs,
    settings: Settings | None = None,
    options: TraceOptions = NO_OPTIONS,
    on_traces: Callable[[int], None] = lambda count: None,
) -> Iterator[Columns]:
    """The table that vsp-pick writes, as columns of a few thousand rows at a time.

    The traces wait in a temporary file, so memory does not grow with the survey.

    paths: a file of traces, several, or "-" for standard input.
    settings: what to pick.
    options: what the headers do not say, or say wrongly.
    on_traces: is told of progress, in traces.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=[400, 500, 600])
    >>> vspinv.write_traces(vspinv.synthesise(survey, survey.distance / 2000), "shot.sgy")
    >>> [part["time"].round(3) for part in vspinv.pick_files("shot.sgy")]
    [array([0.2 , 0.25, 0.3 ])]
    """
    picker, with_motion, doubt = Picker(settings), None, None
    blocks = _counted(read_traces(paths, options), on_traces)
    if picker.settings.stack:
        blocks = stacked_blocks(blocks, **picker.settings.stacking)
    for batch in batches(blocks):
        headers = batch.headers()
        arrivals = _pick(batch, picker, on_traces)
        if with_motion is None:
            with_motion = arrivals.polarisation is not None
            doubt = _doubt_of_geometry(arrivals, headers)
        elif arrivals.polarisation is not None and not with_motion:
            raise InputError(
                f"{batch.file}, trace {headers.number[0]}: three components follow traces with "
                "one; pick each kind of file by itself"
            )
        for first in range(0, len(arrivals), _ROWS_A_PART):
            yield _columns(arrivals.take(slice(first, first + _ROWS_A_PART)), batch, with_motion)
        del headers, arrivals
    if picker.settings.guide is not None and not picker.is_steered:
        log.warning("no pick of the `guide` has the source, receiver and wave of any recording")
    if doubt:
        log.warning("%s: %s", batch.file, doubt)


def _counted(blocks: Iterator[TraceBlock], advance: Callable[[int], None]) -> Iterator[TraceBlock]:
    for block in blocks:
        advance(len(block.traces) // 2)
        yield block


def _pick(batch: Batch, picker: Picker, advance: Callable[[int], None]) -> Arrivals:
    def load(rows: Ints) -> Samples:
        advance(len(rows) // 2)
        return batch.load(rows)

    try:
        return picker.pick(batch.headers(), load, batch.length)
    except InputError as error:
        raise batch.broken_by or InputError(f"{batch.file}: {error}") from None


def search_window(
    velocities: tuple[float, float] | None = None, model: str | None = None, shear: bool = False
) -> Window | None:
    """A `Settings.window` of the times that both limits allow; None if neither is given.

    velocities: the least and greatest speed along the straight path, m/s.
    model: the file of a layered model, near whose times to search.
    shear: the model must have shear velocities.

    >>> window = vspinv.search_window(velocities=(1000, 4000))
    >>> window(vspinv.Survey.walkaway(offsets=[0], depths=[400]))
    (array([0.1]), array([0.4]))
    """
    if model is None and velocities is None:
        return None
    predict = None if model is None else _predictor(model, shear)

    def window(survey: Survey) -> tuple[Floats, Floats]:
        earliest = latest = np.full(len(survey), np.nan)
        if velocities is not None:
            slowest, fastest = velocities
            earliest = survey.distance / fastest
            latest = survey.distance / slowest if slowest else latest
        if predict is not None:
            time = predict(survey)
            earliest = np.fmax(earliest, time * (1 - MODEL_MARGIN))
            latest = np.fmin(latest, time * (1 + MODEL_MARGIN))
        return earliest, latest

    return window


def _predictor(path: str, shear: bool) -> Callable[[Survey], Floats]:
    from vspinv.io.models import read_model
    from vspinv.rays.layered import trace

    model = read_model(path, shear=shear)

    def predict(survey: Survey) -> Floats:
        time = np.full(len(survey), np.nan)
        for rows, stack in model.stacks_for(survey.deepest):
            time[rows] = trace(stack, survey.take(rows), head_waves=True).time
        return time

    return predict


def _doubt_of_geometry(arrivals: Arrivals, headers: Traces) -> str | None:
    """What sound picks show to be wrong with the headers, and its cure."""
    picks = arrivals.take(slice(5_000)).picks(headers)
    if comes_earlier_with_depth(picks):
        return (
            "arrivals come earlier with depth, so the levels are misplaced; check them with "
            "vsp-geometry, and correct them with --header rz=41 or --geometry TABLE"
        )
    timed = (picks.time > 0) & (picks.survey.distance > 0)
    speed = median(picks.survey.distance[timed] / picks.time[timed])
    if speed < _SLOWEST or speed > FASTEST:
        return (
            f"the arrivals travel at {speed:.3g} m/s, as nothing does in rock; check the "
            "positions with vsp-geometry, the sample interval (--dt) and the time of the shot"
        )
    return None


def _columns(arrivals: Arrivals, batch: Batch, with_motion: bool) -> Columns:
    headers = batch.headers()
    status = arrivals.status
    dead = status == "dead"
    status[dead] = batch.faults(arrivals.row[dead])
    columns = {
        "trace": headers.number[arrivals.row],
        "shot": headers.shot[arrivals.row],
        **survey_columns(arrivals.picks(headers).survey),
        "time": _rounded(arrivals.time, headers.interval * 1e-4),
        "sigma": _rounded(arrivals.sigma, headers.interval * 1e-4),
        "snr": arrivals.snr.round(1),
    }
    if with_motion:
        motion = np.full((len(arrivals), 4), np.nan)
        if arrivals.polarisation is not None:
            motion[:, :3], motion[:, 3] = arrivals.polarisation, arrivals.linearity
        columns |= dict(zip(("ux", "uy", "uz", "linearity"), motion.round(7).T, strict=True))
    return columns | {"status": status, "reason": np.where(dead, status, arrivals.reason)}


def _rounded(values: Floats, step: float) -> Floats:
    """Without the digits below `step`, which are the arithmetic's and not the data's."""
    return values.round(int(np.ceil(-np.log10(step))))
