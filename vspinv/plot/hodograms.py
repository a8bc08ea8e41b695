"""Particle motion at three-component stations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.plot import style
from vspinv.waves.processing.signals import dominant_period

MOST_ARRIVALS = 5

_COMPONENTS = {"x": style.RED, "y": style.GREEN, "z": style.BLUE}
# The window drawn, in dominant periods about the arrival.
_BEFORE, _AFTER = 0.75, 1.75


@dataclass(frozen=True, eq=False)
class Arrival:
    """A station's x, y and z `motion` (3, samples) at `times` in seconds.

    `offset` is the vector from source to receiver. Without a `time`, the strongest motion is
    drawn. `polarisation` is a measured unit vector, or NaN.
    """

    title: str
    times: Floats
    motion: Floats
    offset: Floats
    time: float
    polarisation: Floats


def draw_hodograms(arrivals: Sequence[Arrival], is_oriented: bool = False) -> Figure:
    """A column an arrival: its waveforms, and its motion in plan and in the plane of the ray.

    is_oriented: the motion has been rotated to east, north and down.
    """
    count = len(arrivals)
    shape, size = ((1, 3), (11.5, 3.9)) if count == 1 else ((3, count), (1.7 + 2.4 * count, 7.8))
    figure, axes = style.panels("Hodograms", *shape, size)
    for column, arrival in enumerate(arrivals):
        waveforms, plan, section = axes[column::count]
        motion = _draw_waveforms(waveforms, arrival)
        east, north, _ = arrival.offset
        reach = np.hypot(east, north)
        outward = np.array([east, north, 0]) / reach if reach else np.eye(3)[0]
        for panel, view in ((plan, np.eye(3)[:2]), (section, np.array([outward, [0, 0, 1]]))):
            _draw_motion(panel, view @ motion, view @ arrival.offset, view @ arrival.polarisation)
        plan.set(
            xlabel="x (east)" if is_oriented else "x", ylabel="y (north)" if is_oriented else "y"
        )
        section.set(xlabel="Away from the source" if reach else "x", ylabel="z (down)")
        section.invert_yaxis()
    style.add_legend(figure)
    frame = (
        "in the frame of the picks" if is_oriented else "as recorded, however the tool was turned"
    )
    style.add_note(figure, f"Motion within the shaded window, from dark to light in time, {frame}")
    return figure


def _draw_waveforms(axes: Axes, arrival: Arrival) -> Floats:
    """Draw the traces round the arrival, and return the window's motion scaled to 1."""
    times, motion = arrival.times, arrival.motion
    period = dominant_period(motion) * (times[-1] - times[0]) / max(len(times) - 1, 1)
    middle = arrival.time
    if np.isnan(middle):
        middle = times[(motion**2).sum(axis=0).argmax()] - (_AFTER - _BEFORE) / 2 * period
    first, last = middle - _BEFORE * period, middle + _AFTER * period
    inside = (times >= first) & (times <= last)
    around = (times >= first - 1.5 * period) & (times <= last + 1.5 * period)
    motion = motion / (np.linalg.norm(motion[:, inside], axis=0).max(initial=0) or 1)
    factor, unit = style.time_unit(period)
    for (name, colour), samples in zip(_COMPONENTS.items(), motion, strict=True):
        axes.plot(factor * times[around], samples[around], color=colour, lw=1, label=name)
    axes.axvspan(factor * first, factor * last, color="#00000010", lw=0)
    if not np.isnan(arrival.time):
        axes.axvline(factor * arrival.time, color=style.INK, lw=0.8, ls=":", label="pick")
    axes.set(xlabel=f"Time ({unit})", yticks=[])
    axes.set_title(arrival.title, fontsize=8.5)
    axes.locator_params(axis="x", nbins=4)
    axes.spines["left"].set_visible(False)
    return motion[:, inside]


def _draw_motion(axes: Axes, motion: Floats, ray: Floats, polarisation: Floats) -> None:
    for direction, colour, dashes, label in (
        (ray, style.GREY, "--", "straight ray"),
        (polarisation, style.ORANGE, "-", "polarisation"),
    ):
        if (length := np.hypot(*direction)) > 0:
            ends = np.outer(direction / length, [-2, 2])
            axes.plot(*ends, dashes, color=colour, lw=1, label=label, zorder=1)
    axes.plot(*motion, color="#999999", lw=0.7)
    axes.scatter(
        motion[0],
        motion[1],
        s=9,
        c=np.arange(motion.shape[1]),
        cmap=style.ORDERED,
        linewidths=0,
        zorder=3,
    )
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    axes.set_aspect("equal")
