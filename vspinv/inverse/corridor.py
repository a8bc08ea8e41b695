"""The corridor stack of the shot nearest the well, with the depths that its picks give."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.errors import InputError
from vspinv.survey.records import Picks
from vspinv.waves.components import axes_of_kinds, group_components, reflection_polarity
from vspinv.waves.corridor import corridor_weights, in_two_way_time, stack_corridor
from vspinv.waves.processing.arrivals import live_picks
from vspinv.waves.processing.gathers import each_gather
from vspinv.waves.processing.signals import dominant_period, shifted
from vspinv.waves.processing.wavefields.shots import FEWEST_LEVELS, checked_shot_points
from vspinv.waves.processing.wavefields.zero_offset import nearest_shot, of_one_sensor
from vspinv.waves.traces import Traces, TraceStore
from vspinv.wells.records import Checkshots
from vspinv.wells.time_depth import Levels, vertical_times

log = logging.getLogger("vspinv")

# By default the corridor is this many dominant periods wide, and holds at least so many levels.
_WIDTH_PERIODS, _WIDTH_LEVELS = 8.0, 8
# The velocity below the last level is that of this share of the well's depth above it.
_LAST_STRETCH = 0.1
# Traces whose median along the picks has this share of their power there hold a direct wave.
_DIRECT_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Corridor:
    """What `corridor_stack` returns: (k,) each, a row a time sample.

    twt: vertical two-way time from the datum, seconds.
    amplitude: the stack, positive at a rise in impedance. After `deconvolve` it is in units of
        the reflection coefficient.
    amplitude_err: its standard error, from the scatter of the traces; NaN under two of them.
    fold: the number of traces in the corridor.
    depth: metres. Below the last level, the velocity above it is taken to go on.
    checkshots: the levels' vertical times.
    gather: the traces in two-way time, before the mute and the stack.

    >>> twt = np.array([0.0, 0.5, 1.0])
    >>> levels = vspinv.Checkshots(np.array([300.0, 600]), np.array([0.15, 0.3]))
    >>> vspinv.Corridor(twt, 0 * twt, 0 * twt, 0 * twt, 1000 * twt, levels, None).is_ahead
    array([False, False,  True])
    """

    twt: Floats
    amplitude: Floats
    amplitude_err: Floats
    fold: Ints
    depth: Floats
    checkshots: Checkshots
    gather: Traces

    @property
    def is_ahead(self) -> Bools:
        """Which samples lie below the last level, so that their depth is extrapolated."""
        return np.asarray(self.twt > 2 * self.checkshots.time.max() * (1 + 1e-9))


def corridor_stack(
    traces: TraceStore,
    picks: Picks,
    width: float | None = None,
    datum: float = 0.0,
    replacement: float | None = None,
    sensor: str | None = None,
    components: str | None = None,
) -> Corridor:
    """The primary reflections at the well, from the shot nearest to it.

    traces: deconvolved upgoing waves. Of three components, z is used.
    picks: the first arrivals.
    width: of the corridor, seconds; by default eight dominant periods, or eight levels if more.
    datum, replacement: as for `time_depth`.
    sensor: "geophone", "hydrophone" or "fibre", if the traces do not tell.
    components: the order of each recording's three traces, such as "zxy", if their kinds do not
        tell.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=np.arange(400, 600, 20))
    >>> picks = vspinv.Picks(survey, survey.distance / 2000)
    >>> (direct,), (echo,) = (vspinv.synthesise(survey, t) for t in (picks.time, 0.6 - picks.time))
    >>> both = echo.with_samples(-0.1 * echo.samples)
    >>> both.samples[:, : direct.length] += direct.samples
    >>> stack = vspinv.corridor_stack(vspinv.separate(vspinv.deconvolve(both, picks), picks), picks)
    >>> round(stack.depth[stack.amplitude.argmax()])
    600
    """
    gather, picks = _nearest_gather(traces, picks, components)
    period = gather.interval * dominant_period(gather.samples)
    # Within a period of the source or of the record's start, the direct wave is not a clean pulse.
    is_clear = picks.time - gather.delay.clip(0) >= period
    if len(np.unique(gather.receiver[is_clear], axis=0)) >= FEWEST_LEVELS:
        gather, picks = gather.take(is_clear), picks.take(is_clear)
    levels = Levels.of(picks)
    table = vertical_times(levels, None, datum, replacement)
    is_sound = np.isin(table.status, ("ok", "above_datum"))
    if is_sound.sum() < FEWEST_LEVELS or np.diff(table.time[is_sound][[0, -1]]) <= 0:
        raise InputError(
            f"too few levels: under {FEWEST_LEVELS} have picks on one curve of time that grows "
            "with depth; look at them with vsp-checkshot"
        )
    kept = is_sound[levels.level]
    gather, time, level_twt = (
        gather.take(kept),
        picks.time[kept],
        2 * table.time[levels.level[kept]],
    )
    checkshots = replace(table, status=np.where(is_sound, "ok", table.status)).for_tie()
    interval = gather.interval
    end = (level_twt + gather.delay - time).max() / interval + gather.length
    twt = interval * np.arange(min(0, np.floor(level_twt.min() / interval)), np.floor(end))
    depth = _depths(checkshots, twt)
    moved, gain = in_two_way_time(gather, time, level_twt, twt, depth)
    moved *= reflection_polarity(gather, sensor)[:, None]
    if width is None:
        step = 2 * float(np.median(np.diff(checkshots.time)))
        width = max(_WIDTH_PERIODS * period, _WIDTH_LEVELS * step)
    elif not 2 * interval <= width <= gather.length * interval:
        raise InputError("`width` is in seconds, from two samples to the length of the traces")
    log.info("the corridor is %.3g s wide, on %d levels", width, is_sound.sum())
    window = corridor_weights(level_twt, twt, width, period)
    is_early = twt < level_twt[:, None] - period
    amplitude, error, fold = stack_corridor(moved, gain, window, is_early, period / interval)
    _check_processing(gather, time, period)
    moved_gather = replace(gather.with_samples(np.nan_to_num(moved)), delay=twt[0] + 0 * time)
    return Corridor(twt, amplitude, error, fold, depth, checkshots, moved_gather)


def _nearest_gather(
    store: TraceStore, picks: Picks, components: str | None
) -> tuple[Traces, Picks]:
    """The vertical components, or else the commonest sensor's traces, of the nearest shot."""
    geometry = store.geometry
    picks = live_picks(geometry, picks)
    axis = group_components(geometry, components).axis
    is_horizontal = np.isin(np.where(axis < 0, axes_of_kinds(geometry.kind), axis), (0, 1))
    picks = replace(picks, time=np.where(is_horizontal, np.nan, picks.time))
    if np.isnan(picks.time).all():
        raise InputError("no vertical component is live and picked; a corridor stack needs one")
    picks = of_one_sensor(geometry, picks, components)
    shot_point = checked_shot_points(store, picks, components)
    chosen = nearest_shot(picks, shot_point) & (picks.time > 0)
    if not chosen.any():
        raise InputError("the times in `picks` are not positive; they must count from the shot")
    ((rows, gather),) = each_gather(store, np.where(chosen, 0, -1))
    log.info("the shot is %.4g m from the well", np.median(gather.survey.offset))
    return gather, picks.take(rows)


def _depths(checkshots: Checkshots, twt: Floats) -> Floats:
    depth, time = checkshots.depth, np.maximum.accumulate(2 * checkshots.time)
    if time[0] > 0:
        depth, time = np.r_[checkshots.datum, depth], np.r_[0, time]
    above = min(
        int(np.searchsorted(depth, depth[-1] - _LAST_STRETCH * np.ptp(depth))), len(depth) - 3
    )
    slope = np.polyfit(depth[above:], time[above:], 1)[0]
    slope = slope if slope > 0 else np.ptp(time) / np.ptp(depth)
    return np.asarray(np.interp(twt, time, depth) + (twt - time[-1]).clip(0) / slope)


def _check_processing(gather: Traces, time: Floats, period: float) -> None:
    """Refuse traces that still hold the direct wave, and warn of those not deconvolved."""
    count = max(round(period / gather.interval), 2)
    start = (time - gather.delay) / gather.interval - count
    aligned = shifted(gather.samples, -start, 8 * count)
    aligned /= np.linalg.norm(aligned, axis=1, keepdims=True) + 1e-30
    common = np.median(aligned, axis=0)
    if (common**2).sum() > _DIRECT_SHARE:
        raise InputError(
            "the traces still hold the downgoing wave; pass them through vsp-decon and "
            "vsp-separate first"
        )
    if not gather.correlated.all():
        log.warning(
            "the traces are not marked as deconvolved, so the stack's phase and polarity are "
            "those of the source; vsp-decon makes a rise in impedance a peak"
        )
