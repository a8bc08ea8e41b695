"""The work of vsp-pick, apart so that --help need not load it."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from vspinv.arrays import Floats, Ints, Samples
from vspinv.cli.common.feedback import ORDINARY_SHARE, progress, sum_up
from vspinv.cli.common.output import table_output
from vspinv.cli.pick_spool import Batch, batches
from vspinv.errors import InputError
from vspinv.io.picks import survey_columns
from vspinv.io.plausible import comes_earlier_with_depth
from vspinv.io.traces.reader import TraceBlock, TraceOptions, read_traces
from vspinv.survey.records import Survey
from vspinv.waves.picking.picker import Arrivals, pick_stored
from vspinv.waves.picking.settings import Settings, Window
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

_ROWS_A_WRITE = 2_000


def run(
    files: tuple[str, ...],
    model: str | None,
    margin: float,
    *,
    output: str | None,
    waves: tuple[str, ...],
    mode: Literal["onset", "peak"],
    components: str | None,
    oriented: bool,
    velocities: tuple[float, float] | None,
    stack: bool,
    trace_options: TraceOptions,
    strict: bool,
) -> None:
    window = _window(model, margin, velocities, waves)
    settings = Settings(waves, mode, components, window, stack, oriented)
    name = ", ".join(files) if files and files != ("-",) else "standard input"
    statuses: Counter[str] = Counter()
    upside_down, with_motion = False, None
    with table_output(output) as out, progress("traces read and picked") as advance:
        for batch in batches(_counted(read_traces(files, trace_options), advance)):
            headers = batch.headers()
            arrivals = _pick(batch, headers, settings, name, advance)
            if with_motion is None:
                with_motion = arrivals.polarisation is not None
                upside_down = _is_upside_down(arrivals, headers)
            elif arrivals.polarisation is not None and not with_motion:
                raise InputError(
                    f"{name}, trace {headers.number[0]}: three components follow traces with "
                    "one; pick each kind of file by itself"
                )
            for first in range(0, len(arrivals), _ROWS_A_WRITE):
                part = arrivals.take(slice(first, first + _ROWS_A_WRITE))
                columns = _columns(part, headers, batch, with_motion)
                statuses.update(columns["status"].tolist())
                out.write(columns)
            del headers, arrivals, part
        if not statuses["ok"]:
            kinds = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items()))
            cure = "widen the search" if window else "give --mode peak if they are vibroseis"
            raise InputError(
                f"{name}: no arrival was picked ({kinds}); look at the traces with vsp-plot, "
                f"or {cure}"
            )
    if upside_down:
        log.warning(
            "%s: arrivals come earlier with depth, so the levels are misplaced; check them with "
            "vsp-geometry, and correct them with --header rz=41 or --geometry TABLE",
            name,
        )
    sum_up(statuses, "picks", strict, ordinary_share=ORDINARY_SHARE)


def _counted(blocks: Iterator[TraceBlock], advance: Callable[[int], None]) -> Iterator[TraceBlock]:
    for block in blocks:
        advance(len(block.traces) // 2)
        yield block


def _pick(
    batch: Batch, headers: Traces, settings: Settings, name: str, advance: Callable[[int], None]
) -> Arrivals:
    def load(rows: Ints) -> Samples:
        advance(len(rows) // 2)
        return batch.load(rows)

    try:
        return pick_stored(headers, load, batch.length, settings)
    except InputError as error:
        raise batch.broken_by or InputError(f"{name}: {error}") from None


def _window(
    path: str | None, margin: float, velocities: tuple[float, float] | None, waves: tuple[str, ...]
) -> Window | None:
    """The times that both the model and the range of velocities allow."""
    if path is None and velocities is None:
        return None
    predict = None if path is None else _predictor(path, waves)

    def window(survey: Survey) -> tuple[Floats, Floats]:
        earliest = latest = np.full(len(survey), np.nan)
        if velocities is not None:
            slowest, fastest = velocities
            earliest = survey.distance / fastest
            latest = survey.distance / slowest if slowest else latest
        if predict is not None:
            time = predict(survey)
            earliest = np.fmax(earliest, time * (1 - margin))
            latest = np.fmin(latest, time * (1 + margin))
        return earliest, latest

    return window


def _predictor(path: str, waves: tuple[str, ...]) -> Callable[[Survey], Floats]:
    from vspinv.io.models import read_model
    from vspinv.rays.layered import trace

    model = read_model(path, shear=waves != ("P",))

    def predict(survey: Survey) -> Floats:
        time = np.full(len(survey), np.nan)
        for rows, stack in model.stacks_for(survey.deepest):
            time[rows] = trace(stack, survey.take(rows), head_waves=True).time
        return time

    return predict


def _is_upside_down(arrivals: Arrivals, headers: Traces) -> bool:
    return comes_earlier_with_depth(arrivals.take(slice(5_000)).picks(headers))


def _columns(
    arrivals: Arrivals, headers: Traces, batch: Batch, with_motion: bool
) -> dict[str, NDArray[Any]]:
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
    return columns | {"status": status}


def _rounded(values: Floats, step: float) -> Floats:
    """Without the digits below `step`, which are the arithmetic's and not the data's."""
    return values.round(int(np.ceil(-np.log10(step))))
