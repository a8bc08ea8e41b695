"""When the source's wavelet begins, if a model's first arrivals are right."""

import numpy as np

from vspinv.arrays import thinned
from vspinv.inverse.solve.robust import median_scale
from vspinv.rays.grid.model import Grid
from vspinv.rays.grid.tracer import first_arrivals
from vspinv.waves.traces import Traces

_MOST_TRACES = 300
# The wavelet begins where it exceeds this share of its peak, and this many times the noise.
_ONSET, _ABOVE_NOISE = 0.1, 6.0


def head_start(grid: Grid, traces: Traces) -> float:
    """By what share of the traveltime the wavelet begins before time zero; 0 if it does not.

    The wavelet is the median of the traces, lined up on the first arrivals of `grid`. A model that
    was fitted to late picks predicts every moveout, but needs a source that sounds before it is
    fired. A late wavelet contradicts nothing, since sources may be late.
    """
    traces = traces.take(grid.panel.holds(traces.source) & grid.panel.holds(traces.receiver))
    if not len(traces):
        return 0.0
    traces = traces.take(thinned(len(traces), _MOST_TRACES))
    time = first_arrivals(grid, traces.source, traces.receiver)
    reach = int(np.median(time) / traces.interval / 2)
    lags = np.arange(-reach, reach + 1)
    index = np.rint((time - traces.delay) / traces.interval).astype(np.intp)[:, None] + lags
    samples = traces.samples - np.median(traces.samples, axis=1, keepdims=True)
    recorded = index.clip(0, samples.shape[1] - 1)
    aligned = np.take_along_axis(samples, recorded, axis=1) * (index == recorded)
    aligned = aligned / (np.linalg.norm(aligned, axis=1, keepdims=True) + 1e-30)
    size = np.abs(np.median(aligned, axis=0))
    loud = size > max(_ONSET * size.max(), _ABOVE_NOISE * median_scale(size[: reach // 2]))
    return float(max(-lags[loud.argmax()], 0) / (2 * reach)) if loud.any() and reach else 0.0
