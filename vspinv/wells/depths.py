"""Putting a log and its checkshots on one scale of vertical depth."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.errors import InputError
from vspinv.survey.deviation import PROJECTION, Deviation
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
    both a measured and a vertical depth set its zero and correct it; otherwise `kb` sets the zero,
    or whatever the files say of it.
    """
    is_upright = True
    if curves.tvd is not None and np.array_equal(curves.tvd, curves.md):
        log.info("the log is indexed by vertical depth, so it needs no path")
        if checkshots is not None:
            checkshots, is_upright = _in_vertical_depth(checkshots, deviation)
        deviation = None
    path, is_surveyed = _path(curves, deviation)
    md = None if checkshots is None else checkshots.md
    both = np.isfinite(np.nan if checkshots is None or md is None else md + checkshots.depth)
    if checkshots is not None and md is not None and both.any() and is_upright:
        paired, first = np.unique(md[both], return_index=True)
        shift = np.pad(checkshots.depth[both][first] - path(paired), 1, mode="edge")
        # The median of three drops a mistyped depth, and keeps a shift that only grows.
        shift = np.median([shift[:-2], shift[1:-1], shift[2:]], axis=0)
        _remark_on_paths(curves.md, paired, shift, is_surveyed)
    else:
        paired, shift = curves.md[:1], np.array([_shift(curves, checkshots, deviation, kb)])
        if not is_surveyed and curves.inclination > _UPRIGHT:
            log.warning(
                "the log says that the hole leans by up to %.0f degrees, but it is taken as "
                "vertical; give `deviation`",
                curves.inclination,
            )

    _check_reach(curves, deviation, paired)

    def depth_at(md: Floats) -> Floats:
        return path(md) + _continued(md, paired, shift)

    depth = depth_at(curves.md)
    if depth.max() <= depth[0]:
        raise InputError("vertical depth does not grow down the log; it must be positive down")
    if (lean := _inclination(np.ptp(depth) / np.ptp(curves.md))) > _STEEP:
        log.warning(
            "the hole leans %.0f degrees on average, so in shale the sonic is faster than vp0", lean
        )
    if checkshots is not None and md is not None:
        levels, placed = checkshots.depth.copy(), np.isnan(checkshots.depth) & np.isfinite(md)
        levels[placed] = depth_at(md[placed])
        checkshots = replace(checkshots, depth=levels)
    return depth, checkshots


def _in_vertical_depth(
    checkshots: Checkshots, deviation: Deviation | None
) -> tuple[Checkshots, bool]:
    """The checkshots with `md` made vertical; and whether it is, which it may be already."""
    if checkshots.md is None:
        return checkshots, True
    if deviation is not None:
        return replace(checkshots, md=deviation.positions(checkshots.md)[:, 2]), True
    excess = checkshots.md - checkshots.depth
    return checkshots, np.ptp(excess[np.isfinite(excess)].tolist() or 0) < _AGREEMENT


def _path(curves: Log, deviation: Deviation | None) -> tuple[Callable[[Floats], Floats], bool]:
    """Vertical depth as a function of measured depth, and whether anything measured it."""
    if deviation is not None:
        return lambda md: deviation.positions(md)[:, 2], True
    if curves.tvd is not None and (known := np.isfinite(curves.tvd)).sum() > 1:
        log.info("the well's path is that of the log's own vertical depth")
        shift = (curves.tvd - curves.md)[known]
        return lambda md: md + _continued(md, curves.md[known], shift), True
    log.info("the well is taken as vertical, unless the checkshots' md and depth say otherwise")
    return lambda md: md, False


def _check_reach(curves: Log, deviation: Deviation | None, paired: Floats) -> None:
    """Warn of log that lies beyond all that is known of the path, with the `paired` checkshots."""
    if deviation is not None:
        known, source = deviation.measured_depth, "`deviation`"
    elif curves.tvd is not None and np.isfinite(curves.tvd).sum() > 1:
        known, source = curves.md[np.isfinite(curves.tvd)], "the log's vertical depth"
    else:
        return
    if (beyond := curves.md[-1] - max(known[-1], paired[-1] * (len(paired) > 1))) > PROJECTION:
        log.warning(
            "%s ends at md %g m, and the hole is taken as straight for the last %.0f m of the log; "
            "check the units of both, or add the deeper stations",
            *(source, known[-1], beyond),
        )
    if deviation is not None and len(paired) == 1 and deviation.is_guessed(curves.md[:1])[0]:
        log.warning(
            "`deviation` begins at %g m in a leaning hole, so the log is placed by a guess at the "
            "path above; add those stations, or the first one's tvd, north and east",
            known[0],
        )


def _shift(
    curves: Log, checkshots: Checkshots | None, deviation: Deviation | None, kb: float | None
) -> float:
    """What to add to the path's depths, where no level has both of its depths to show it."""
    surveyed = math.nan if deviation is None else deviation.elevation
    elevation = surveyed if abs(surveyed) > 0 else curves.kb
    is_subsea = curves.from_sea and deviation is None
    height = math.nan if kb is None else kb
    if kb is None and checkshots is not None and np.isfinite(checkshots.depth).any():
        height = elevation if checkshots.from_sea and math.isnan(checkshots.kb) else checkshots.kb
        if math.isfinite(height):
            log.info("the log's zero is %g m above that of the checkshots", height)
            is_from_header = math.isnan(checkshots.kb) and not (abs(surveyed) > 0 or is_subsea)
            if is_from_header and curves.kb_doubt:
                log.warning(
                    "the log's zero is taken as %g m above the sea, though %s; `kb` settles it",
                    *(height, curves.kb_doubt),
                )
        elif not is_subsea:
            is_doubtful = checkshots.from_sea or checkshots.md is not None
            log.log(
                logging.WARNING if is_doubtful or abs(elevation) > _AGREEMENT else logging.INFO,
                "the checkshots' depths are taken to count from the log's zero; if not, give "
                "`kb`%s",
                f" ({elevation:g} if theirs is sea level)" if math.isfinite(elevation) else "",
            )
    return float(np.nan_to_num((elevation if is_subsea else 0.0) - height))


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
