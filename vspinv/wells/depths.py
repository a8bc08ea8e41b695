"""Putting a log and its checkshots on one scale of vertical depth."""

import logging
import math
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.survey.deviation import Deviation
from vspinv.wells.records import Checkshots, Log

log = logging.getLogger("vspinv")

# Metres by which two accounts of the well's path may differ without remark.
_AGREEMENT = 2.0
# Metres of hole whose mean inclination holds beyond the last known depth.
_LAST_STRETCH = 100.0
# Degrees: a hole within the first is as good as vertical; past the second, the sonic is not.
_UPRIGHT, _STEEP = 10.0, 30.0


def on_one_scale(
    curves: Log, checkshots: Checkshots | None, deviation: Deviation | None, kb: float | None
) -> tuple[Floats, Checkshots | None]:
    """The vertical depth of each sample, and the checkshots with a depth at every level.

    The path is the deviation survey's, or the log's own `tvd`, or vertical. Checkshots that have
    both a measured and a vertical depth set its zero and correct it; otherwise `kb` sets the zero.
    """
    lift = kb or 0.0
    has_tvd = curves.tvd is not None and np.isfinite(curves.tvd).sum() > 1

    def path(md: Floats) -> Floats:
        if deviation is not None:
            return deviation.positions(md)[:, 2] - lift
        if curves.tvd is not None and has_tvd:
            known = np.isfinite(curves.tvd)
            return md + _continued(md, curves.md[known], (curves.tvd - curves.md)[known]) - lift
        return md - lift

    is_surveyed = deviation is not None or has_tvd
    log.info(
        "the well's path is %s",
        "the deviation survey's"
        if deviation
        else "the log's TVD"
        if has_tvd
        else "taken as vertical",
    )
    depth = path(curves.md)
    if checkshots is not None:
        md = np.full(len(checkshots.time), np.nan) if checkshots.md is None else checkshots.md
        paired, first = np.unique(md[both := np.isfinite(md + checkshots.depth)], return_index=True)
        shift = checkshots.depth[both][first] - path(paired)
        if len(paired):
            _remark_on_paths(curves.md, paired, shift, is_surveyed)
            depth = depth + _continued(curves.md, paired, shift)
        elif kb is None and np.isnan(md).all() and abs(curves.kb) > _AGREEMENT:
            log.warning(
                "the log's depths count from an elevation of %g m and the checkshots have no md, "
                "so one zero is assumed for both; give `kb` (%g if theirs is sea level)",
                *(curves.kb, curves.kb),
            )
        lacking = np.isnan(checkshots.depth) & np.isfinite(md)
        levels = checkshots.depth.copy()
        levels[lacking] = path(md[lacking])
        if len(paired):
            levels[lacking] += _continued(md[lacking], paired, shift)
        checkshots = replace(checkshots, depth=levels)
    if depth[-1] <= depth[0]:
        raise InputError("vertical depth does not grow down the log; it must be positive down")
    if (lean := _inclination(np.ptp(depth) / np.ptp(curves.md))) > _STEEP:
        log.warning(
            "the hole leans %.0f degrees on average, so in shale the sonic is faster than vp0", lean
        )
    return depth, checkshots


def _remark_on_paths(md: Floats, paired: Floats, shift: Floats, is_surveyed: bool) -> None:
    log.info("the checkshots put the log's zero %.1f m above theirs", -shift[0])
    stretch = np.r_[0, min(np.searchsorted(paired, paired[0] + _LAST_STRETCH), len(paired) - 1)]
    cosine = 1 + np.diff(shift[stretch])[0] / max(np.ptp(paired[stretch]), _LAST_STRETCH)
    if (
        is_surveyed
        and np.ptp(shift[(paired <= md[-1]) & (paired >= md[0])].tolist() or 0) > _AGREEMENT
    ):
        log.warning("the checkshots' md and depth disagree with the well's path; they are followed")
    elif not is_surveyed and md[0] < paired[0] - _LAST_STRETCH and _inclination(cosine) > _UPRIGHT:
        log.warning(
            "the hole leans, but is taken as vertical above the checkshots; give `deviation`"
        )


def _continued(md: Floats, known: Floats, values: Floats) -> Floats:
    """A shift between two depth scales: held above the known depths, and extended below them."""
    inside = np.clip(md, known[0], known[-1])
    result: Floats = np.interp(inside, known, values)
    if (reach := min(_LAST_STRETCH, np.ptp(known))) > 0:
        slope = (values[-1] - np.interp(known[-1] - reach, known, values)) / reach
        result += slope * np.maximum(md - inside, 0)
    return result


def _inclination(cosine: float) -> float:
    return math.degrees(math.acos(min(max(cosine, -1), 1)))
