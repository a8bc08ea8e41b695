"""Corridor stacks and Q, as tables and as traces."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from vspinv.inverse.attenuation import Attenuation
from vspinv.inverse.corridor import Corridor
from vspinv.inverse.tie import Tie
from vspinv.io.tables.writer import Columns
from vspinv.io.traces.writer import TraceWriter


def corridor_columns(corridor: Corridor, tie: Tie | None = None) -> Columns:
    """The table of vsp-corridor."""
    columns: Columns = {
        "twt": corridor.twt,
        "amplitude": corridor.amplitude,
        "fold": corridor.fold,
        "depth": corridor.depth.round(6),
    }
    quality: Columns = {"amplitude_err": corridor.amplitude_err, "ahead": corridor.is_ahead}
    if tie is None:
        return columns | quality
    return columns | {
        "synthetic": tie.synthetic,
        **quality,
        "impedance": tie.impedance.round(),
        "tie_correlation": np.round([tie.correlation], 4),
        "tie_shift": np.array([tie.shift]),
        "tie_phase": np.round([tie.phase], 1),
        "tie_best": np.round([tie.best], 4),
    }


def write_corridor_traces(
    stream: BinaryIO, corridor: Corridor, tie: Tie | None, history: str
) -> None:
    """SEG-Y of the stack and then any synthetic, placed at the datum above the deepest level."""
    samples = np.array([corridor.amplitude, *([] if tie is None else [tie.synthetic])])
    gather, count = corridor.gather, len(samples)
    deepest = gather.take(np.full(count, gather.receiver[:, 2].argmax()))
    place = deepest.receiver * [1, 1, 0] + [0, 0, corridor.checkshots.datum]
    traces = replace(
        deepest.geometry.with_samples(samples),
        source=place,
        receiver=place,
        kind=np.ones(count, np.intp),
        channel=1 + np.arange(count),
        fold=np.array([corridor.fold.max(), 1])[:count],
        gauge_length=0.0,
    )
    TraceWriter(stream, "standard", history).write(traces)


def q_columns(found: Attenuation) -> Columns:
    """The table of vsp-q."""
    names = ("top", "bottom", "q", "q_err", "n", "status", "inverse_q", "inverse_q_err")
    band = {"f_min": np.array([found.band[0]]), "f_max": np.array([found.band[1]])}
    return {name: getattr(found, name) for name in names} | band
