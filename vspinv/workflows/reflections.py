"""vsp-corridor and vsp-q on files."""

from collections.abc import Iterable, Sequence
from typing import Any

from vspinv.arrays import Floats
from vspinv.errors import naming_the_file
from vspinv.inverse.attenuation import Attenuation, fit_q
from vspinv.inverse.corridor import Corridor, corridor_stack
from vspinv.inverse.tie import Tie, tie_log
from vspinv.io.picks import read_picks
from vspinv.io.source import Input, Inputs
from vspinv.io.traces.options import TraceOptions
from vspinv.workflows.stream import Progress, read_blocks, spooled


def corridor_of(
    files: Inputs,
    options: TraceOptions,
    on_traces: Progress,
    log: Input | None,
    picks: Input,
    curves: Iterable[tuple[str, str]] = (),
    band: Sequence[float] | None = None,
    deviation: Input | None = None,
    kb: float | None = None,
    **settings: Any,
) -> tuple[Corridor, Tie | None]:
    """`corridor_stack` of the traces in files of any size, and `tie_log` if there is a log."""
    times = read_picks(picks)[0]
    if log is not None:
        from vspinv.io.deviation import read_deviation
        from vspinv.io.las import read_las
        from vspinv.io.logs import log_from

        las = read_las(log)
        raw = log_from(las, dict(curves))
        path = None if deviation is None else read_deviation(deviation, likely=raw.well)
    with spooled(read_blocks(files, options, on_traces)) as store:
        corridor = corridor_stack(store, times, **settings)
    if log is None:
        return corridor, None
    with naming_the_file(las.name):
        return corridor, tie_log(corridor, raw, band, path, kb)


def attenuation_of(
    files: Inputs,
    options: TraceOptions,
    on_traces: Progress,
    picks: Input,
    interfaces: Floats | None,
    **settings: Any,
) -> Attenuation:
    """`fit_q` of the traces in files of any size."""
    times = read_picks(picks)[0]
    with spooled(read_blocks(files, options, on_traces)) as store:
        return fit_q(store, times, () if interfaces is None else interfaces, **settings)
