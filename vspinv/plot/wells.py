"""Pictures of a well: time against depth, and logs with their drift and with layers over them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Strings
from vspinv.plot import style
from vspinv.plot.style import BLUE, GREEN, GREY, INK, ORANGE, RED

# Depths and values, (n,) each.
Curve = tuple[Floats, Floats]

_LOOKS: dict[str, style.Look] = {
    "before the tie": {"color": ORANGE, "linewidth": 0.4},
    "log": {"color": GREY, "linewidth": 0.4},
    "layers": {"color": BLUE, "linewidth": 1.8},
    "applied": {"color": GREEN},
    "checkshots": {"color": INK, "linestyle": "", "marker": "o", "markersize": 2.5},
}


def draw_time_depth(
    depth: Floats, time: Floats, status: Strings, velocities: dict[str, Floats], thickness: Floats
) -> Figure:
    """`velocities` has "average", "rms" and "interval", and "interval_err"; all are by level."""
    figure, (times, speeds) = style.panels("Time against depth", 1, 2, (9, 7), sharey=True)
    ok, (factor, unit) = status == "ok", style.time_unit(float(np.nanmax(time)))
    times.plot(factor * time[ok], depth[ok], color=INK, linewidth=0.6)
    times.scatter(factor * time[ok], depth[ok], color=INK, **style.dots(10 * len(depth)))
    if (~ok & np.isfinite(time)).any():
        times.plot(factor * time[~ok], depth[~ok], "x", color=RED, markersize=5, label="not ok")
    times.set(xlabel=f"Vertical one-way time ({unit})", ylabel="Depth (m)")
    times.invert_yaxis()
    rows = np.isfinite(velocities["interval"])
    base, interval = depth[rows], velocities["interval"][rows]
    tops = np.fmax(base - thickness[rows], np.r_[np.nan, base[:-1]])
    steps = np.column_stack([tops, base]).ravel()
    low, high = (
        np.repeat(interval + side * velocities["interval_err"][rows], 2) for side in (-1, 1)
    )
    speeds.fill_betweenx(steps, low, high, color=BLUE, alpha=0.2, linewidth=0)
    speeds.plot(np.repeat(interval, 2), steps, color=BLUE, linewidth=0.9, label="interval")
    for name, colour in (("rms", ORANGE), ("average", GREEN)):
        speeds.plot(velocities[name][rows], base, color=colour, label=name)
    speeds.set_xlabel("Velocity (m/s)")
    if rows.any():
        speeds.set_xlim(0, 1.3 * np.percentile(interval, 98))
    style.add_legend(figure)
    style.add_note(figure, style.tally(status, "levels"))
    return figure


def draw_tracks(title: str, depth_label: str, tracks: dict[str, dict[str, Curve]]) -> Figure:
    """A panel for each axis label, with its curves by name, such as "log" and "layers"."""
    tracks = {label: kept for label, curves in tracks.items() if (kept := _with_values(curves))}
    figure, axes = style.panels(title, 1, len(tracks), (2.6 * len(tracks) + 2, 8), sharey=True)
    for panel, (label, curves) in zip(axes, tracks.items(), strict=True):
        _draw_track(panel, label, curves)
    axes[0].set_ylabel(depth_label)
    axes[0].invert_yaxis()
    style.add_legend(figure)
    return figure


def _with_values(curves: dict[str, Curve]) -> dict[str, Curve]:
    return {name: curve for name, curve in curves.items() if np.isfinite(curve[1]).any()}


def _draw_track(panel: Axes, label: str, curves: dict[str, Curve]) -> None:
    for name, (depth, values) in curves.items():
        panel.plot(values, depth, label=name, rasterized=len(depth) > 5000, **_LOOKS[name])
    panel.set_xlabel(label)
    panel.locator_params(axis="x", nbins=5)
