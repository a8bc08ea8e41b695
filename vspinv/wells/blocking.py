"""A calibrated log as layers at seismic scale."""

import logging
import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from vspinv import limits
from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.media.thomsen import Thomsen
from vspinv.wells.backus import backus_average
from vspinv.wells.calibration import CalibratedLog
from vspinv.wells.choices import TOLERANCE

log = logging.getLogger("vspinv")

# A sonic that the tie changes by more than this share did not measure what the seismic wave met.
_POOR_TIE = 0.15
# A curve counts as measured in a layer if it covers this share of it.
_ENOUGH = 0.5
# Seconds across an unlogged end that is too thin to be a layer.
_SLIVER = 0.005


@dataclass(frozen=True)
class LogLayer:
    """The Backus average of a log from `top` to `bottom`, in metres.

    medium: the VTI medium that the thin beds amount to.
    density: kg/m³; NaN where none was logged.
    logged: the share of the layer that has a sonic reading.
    drift: seconds that the tie has added by `bottom`; NaN without checkshots.
    fixed: the parameters that rest on an assumption.
    status: "unresolved" if mostly unlogged; "poor_fit" if the tie changed the sonic by over 15 %.

    >>> md = np.arange(0.5, 400)
    >>> curves = vspinv.Log(md, sonic=np.full(len(md), 1 / 2000))
    >>> (layer,) = vspinv.block_log(vspinv.calibrate_log(curves))
    >>> round(layer.medium.vp0), layer.status
    (2000, 'ok')
    """

    top: float
    bottom: float
    medium: Thomsen
    density: float
    logged: float
    drift: float
    fixed: tuple[str, ...]
    status: Literal["ok", "unresolved", "poor_fit"]


def block_log(
    beds: CalibratedLog,
    interfaces: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    bottom: float = math.inf,
    vp_vs: float = 2.0,
) -> list[LogLayer]:
    """The log's Backus average in each layer, from the top down.

    Checkshots already hold the delay that thin beds cause, so the layers of a tied log keep its
    vertical times and take only their ratios of velocities from the average.

    beds: from `calibrate_log`.
    interfaces: vertical depths in metres. Without them, as few as `tolerance` allows.
    tolerance: seconds by which the one-way time within a chosen layer may depart from the log's.
    bottom: the depth in metres at which the layers end, if that is above the log's end.
    vp_vs: the ratio in layers with no shear log.

    >>> md = np.arange(0.5, 400)
    >>> curves = vspinv.Log(md, np.where(md < 150, 1 / 2000, 1 / 3000))
    >>> layers = vspinv.block_log(vspinv.calibrate_log(curves))
    >>> [(layer.bottom, round(layer.medium.vp0)) for layer in layers]
    [(150.0, 2000), (400.0, 3000)]
    """
    top, bottom = beds.edges[0], min(bottom, beds.edges[-1])
    if bottom <= top:
        raise InputError(f"the log starts at {top:g} m, so `bottom` leaves no layer")
    if interfaces is None:
        inner = _chosen_interfaces(beds, tolerance)
    else:
        inner = np.atleast_1d(np.asarray(interfaces, dtype=float))
    # An interface on the first or the last sample would only cut off a sliver.
    first, last = np.where(np.isfinite(beds.md), beds.depth, np.nan)[[0, -1]]
    inside = (inner > np.fmax(top, first + 1e-6)) & (inner < np.fmin(bottom, last - 1e-6))
    if interfaces is not None and not inside.all():
        log.info("left out %d interfaces outside %g to %g m", (~inside).sum(), top, bottom)
    edges = np.unique(np.r_[top, np.clip(beds.seabed, top, bottom), inner[inside], bottom])
    if len(edges) > limits.LAYERS + 1:
        raise InputError(f"{len(edges) - 1:,} layers pass the limit of {limits.LAYERS:,}")
    edges = np.unique(edges.round(6) + 0.0)
    return [_layer(beds, top, base, vp_vs) for top, base in pairwise(edges.tolist())]


def _chosen_interfaces(beds: CalibratedLog, tolerance: float) -> Floats:
    """Cut where the time departs most from a straight line, which is at the sharpest contrast."""
    depth, time = beds.edges, beds.time(beds.edges)

    def departure(first: int, last: int) -> Floats:
        rows, ends = slice(first, last + 1), [first, last]
        miss: Floats = time[rows] - np.interp(depth[rows], depth[ends], time[ends])
        return np.abs(miss)

    # The ends of the log are interfaces, so that no layer is half assumed, unless next to none is.
    rows = np.flatnonzero(np.isfinite(beds.md))
    ends = int(rows[0]), int(rows[-1]) + 1
    firm = [end for end in ends if min(time[end] - time[0], time[-1] - time[end]) > _SLIVER]
    firm = sorted({0, len(depth) - 1, *firm, int(depth.searchsorted(beds.seabed))})
    cuts, index = firm.copy(), 0
    while index < len(cuts) - 1:
        miss = departure(cuts[index], cuts[index + 1])
        if miss.max() > tolerance:
            cuts.insert(index + 1, cuts[index] + int(miss.argmax()))
        else:
            index += 1
    for index in reversed(range(1, len(cuts) - 1)):
        if (
            cuts[index] not in firm
            and departure(cuts[index - 1], cuts[index + 1]).max() <= tolerance
        ):
            del cuts[index]
    return depth[cuts[1:-1]]


def _layer(beds: CalibratedLog, top: float, bottom: float, vp_vs: float) -> LogLayer:
    first = max(int(beds.edges.searchsorted(top, "right")) - 1, 0)
    rows = slice(first, beds.edges.searchsorted(bottom))
    share = np.diff(np.clip(beds.edges[rows.start : rows.stop + 1], top, bottom))
    share /= share.sum()
    sonic, logged = beds.sonic[rows], beds.logged[rows]
    ratio, has_shear = _filled(np.where(logged, beds.shear[rows] / sonic, np.nan), share, vp_vs)
    density, has_density = _filled(beds.density[rows], share, 1.0)
    is_water = (top + bottom) / 2 < beds.seabed
    medium = backus_average(1 / sonic, 0 if is_water else 1 / (sonic * ratio), density, share)
    if beds.checkshots is not None:
        scale = 1 / float(share @ sonic) / medium.vp0
        medium = replace(medium, vp0=medium.vp0 * scale, vs0=medium.vs0 * scale)
    coverage = round(float(share @ logged), 6)
    fixed: tuple[str, ...] = ()
    if coverage < _ENOUGH:
        fixed = ("vs0", "epsilon", "delta", "gamma")
    elif has_shear < _ENOUGH and not is_water:
        fixed = ("vs0", "delta", "gamma")
    change = abs(share @ sonic / (share @ beds.raw_sonic[rows]) - 1)
    return LogLayer(
        *(top, bottom, medium),
        density=float(share @ density) if has_density >= _ENOUGH else math.nan,
        logged=coverage,
        drift=math.nan if beds.checkshots is None else float(beds.drift(np.array(bottom))),
        fixed=fixed,
        status="unresolved" if coverage < _ENOUGH else "poor_fit" if change > _POOR_TIE else "ok",
    )


def _filled(values: Floats, share: Floats, otherwise: float) -> tuple[Floats, float]:
    """The curve with the layer's own mean in its gaps, and the share that it covers."""
    known = np.isfinite(values)
    coverage = float(share @ known)
    mean = share[known] @ values[known] / coverage if coverage else otherwise
    return np.where(known, values, mean), coverage
