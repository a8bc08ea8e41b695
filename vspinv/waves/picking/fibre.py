"""Dense channels, as along a fibre: combining them, and allowing for the gauge length."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Floats
from vspinv.waves.picking.detection import Onsets, Search
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.windows import cut, median

# Channels are summed over this moveout, in periods, if that is at least so many of them.
_MOVEOUT, _FEWEST_SUMMED = 0.4, 4
# Sums that a gather must keep, so that the detector has neighbours to compare.
_FEWEST_SUMS = 16
# m/s. A wave that a fibre records first is taken to be no slower.
_SLOWEST = 1000.0


def summed_channels(panel: Panel, period: float) -> int:
    """How many neighbouring channels are in phase, however late in the record the wave comes."""
    gathers = panel.gathers
    slowness = gathers.slowness(panel.start + panel.samples.shape[-1])
    if panel.gauge_length:
        slowness = np.fmin(slowness, 1 / (_SLOWEST * panel.interval))
    moveout = median(np.diff(gathers.along) * slowness[1:], np.inf)
    count = min(
        _MOVEOUT * period / max(moveout, 1e-9),
        median(np.subtract(*gathers.bounds[::-1])) / _FEWEST_SUMS,
    )
    # A tool's horizontal components turn from level to level, and shots have statics.
    dense = count >= _FEWEST_SUMMED and panel.samples.shape[1] == 1 and gathers.common_shot.all()
    return int(count) if dense and not np.ptp(panel.start) else 1


def supergathers(panel: Panel, search: Search, period: float) -> tuple[Panel, Search]:
    """The sums of channels that are in phase, each in the place of its middle channel."""
    if (count := summed_channels(panel, period)) == 1:
        return panel, search
    first = np.flatnonzero((np.arange(len(panel.rows)) - panel.gathers.bounds[0]) % count == 0)
    middle = (first + np.append(first[1:], len(panel.rows)) - 1) // 2
    return replace(panel.take(middle), samples=np.add.reduceat(panel.samples, first)), search.take(
        middle
    )


def on_every_channel(found: Onsets, sums: Panel, panel: Panel) -> Onsets:
    """What was tracked on `sums` or other few of the channels, interpolated along each gather."""
    # Gathers are set far apart, so that each one's ends take its own nearest values.
    gap = 1e3 * (np.ptp(panel.gathers.along) + 1)
    coarse, fine = (each.gathers.along + gap * each.gathers.number for each in (sums, panel))
    values = {name: np.interp(fine, coarse, each) for name, each in vars(found).items()}
    slowness = np.interp(fine, coarse, sums.gathers.slowness(found.time))
    time = slowness * panel.gathers.distance
    return replace(Onsets(**values), time=np.where(np.isfinite(time), time, values["time"]))


def pooled(found: Onsets, panel: Panel, reach: int) -> Onsets:
    """With the detector's mean probabilities within `reach`, as adjacent channels add little."""
    each = np.column_stack([found.presence, found.earlier, np.ones(len(found.time))])
    here, earlier, count = panel.gathers.smoothed(each, reach).T
    # Noise that channels share can look like a wave for a stretch, but not along most of the fibre.
    here *= min(found.presence.mean() / 0.4, 1) ** 2
    return replace(found, probability=here / count, presence=here / count, earlier=earlier / count)


def beams(panel: Panel, found: Onsets, period: float, reach: int) -> tuple[Panel, Floats]:
    """Each channel stacked with those within `reach` along the smoothed track; and its times."""
    gathers = panel.gathers
    each = np.column_stack([found.time, gathers.distance]) * found.presence[:, None] ** 2 + 1e-9
    total, distance = gathers.smoothed(each, reach).T
    time = total / distance * gathers.distance
    first = np.round(time - panel.start - 10 * period).astype(np.intp)
    aligned = cut(panel.samples, first, round(15 * period))
    samples = gathers.smoothed(aligned[:, 0].astype(float), reach).astype(np.float32)[:, None]
    start = time - 10 * period
    return replace(
        panel, samples=samples, start=start, muted=np.maximum(panel.muted - first, 0)
    ), time


def gauge_time(panel: Panel, time: Floats) -> Floats:
    """How long the wave takes to cross a channel's gauge, from the slope of `time`."""
    if not panel.gauge_length:
        return np.zeros(len(time))
    gathers = panel.gathers
    total, count = gathers.smoothed(
        np.column_stack([gathers.slope(time), np.ones(len(time))]), 32
    ).T
    slope = np.where(gathers.common_shot, total / count, gathers.slowness(time))
    return np.asarray(panel.gauge_length * np.abs(np.nan_to_num(slope)))
