"""The cross-plots behind local anisotropy, and tabulated velocities against angle."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vspinv.arrays import Bools, Floats, RowRecord, Strings
from vspinv.plot import layout, style
from vspinv.survey.records import WAVES

_MOST_PANELS = 6


@dataclass(frozen=True, eq=False)
class SlownessPoints(RowRecord):
    """A row a depth window, wave and shot.

    `measured`, its `error` and the nearest point of the `fitted` curve are (n, 2): horizontal
    slowness in s/m, or polarisation angle in degrees, then vertical slowness. `verdict` gives the
    anisotropy of each point's window, and on a second line its status unless that is ok.
    """

    top: Floats
    bottom: Floats
    wave: Strings
    measured: Floats
    error: Floats
    fitted: Floats
    used: Bools
    verdict: Strings | None = None


@dataclass(frozen=True, eq=False)
class VelocityCurves(RowRecord):
    """A row a wave and direction: (n, 2) of angle in degrees and velocity in m/s."""

    wave: Strings
    phase: Floats
    ray: Floats


def draw_slowness(points: SlownessPoints, by_polarisation: bool) -> Figure:
    """Vertical slowness against horizontal slowness or polarisation, for a few windows."""
    windows = layout.groups(points.top, points.bottom)
    shown = style.evenly(len(windows), _MOST_PANELS)
    figure, axes = _grid("Slowness at the receivers", len(shown))
    scale = np.array([1 if by_polarisation else 1e3, 1e3])
    across = "Polarisation angle (°)" if by_polarisation else "Horizontal slowness (s/km)"
    for panel, index in zip(axes, shown, strict=True):
        window = points.take(windows[index])
        for wave in WAVES:
            _draw_points(panel, window.take(window.wave == wave), wave, scale)
        values, _, status = ("" if window.verdict is None else window.verdict[0]).partition("\n")
        title = f"{window.top[0]:g} to {window.bottom[0]:g} m" + f": {status}" * bool(status)
        colour = {"": style.INK, "unresolved": style.ORANGE}.get(status, style.RED)
        panel.set_title(f"{title}\n{values}".strip(), color=colour)
        panel.set_xlabel(across)
        panel.set_ylabel("Vertical slowness (s/km)")
    style.add_legend(figure)
    if len(shown) < len(windows):
        style.add_note(figure, f"{len(shown)} of {len(windows)} windows drawn")
    return figure


def draw_speeds(cases: Sequence[VelocityCurves], titles: Sequence[str]) -> Figure:
    """Phase velocity against phase angle and ray velocity against ray angle, for a few cases."""
    shown = style.evenly(len(cases), _MOST_PANELS)
    figure, axes = _grid("Phase and ray velocities", len(shown))
    for panel, index in zip(axes, shown, strict=True):
        for wave in WAVES:
            own = cases[index].take(cases[index].wave == wave)
            if len(own.wave):
                own = own.take(np.argsort(own.phase[:, 0]))
                look: style.Look = {
                    "color": style.WAVE_COLOURS[wave],
                    "marker": "." * (len(own.wave) < 12),
                }
                panel.plot(*own.ray.T, label=f"{wave} ray", **look)
                panel.plot(*own.phase.T, ls="--", lw=1, label=f"{wave} phase", **look)
        panel.set(title=style.short(titles[index], 45), ylabel="Velocity (m/s)")
        panel.set_xlabel("Angle from the vertical (°)")
    style.add_legend(figure)
    if len(shown) < len(cases):
        style.add_note(figure, f"{len(shown)} of {len(cases)} media and azimuths drawn")
    return figure


def _grid(title: str, count: int) -> tuple[Figure, list[Axes]]:
    rows = 1 + (count > 3)
    columns = -(-count // rows)
    return style.panels(title, rows, columns, (3.6 + 3.2 * columns, 1.6 + 3 * rows), count=count)


def _draw_points(axes: Axes, points: SlownessPoints, wave: str, scale: Floats) -> None:
    used, rejected = points.take(points.used), points.measured[~points.used] * scale
    if len(used.wave):
        colour, (x, y) = style.WAVE_COLOURS[wave], (used.measured * scale).T
        x_error, y_error = np.nan_to_num(used.error * scale).T
        axes.errorbar(x, y, y_error, x_error, "none", ecolor=colour, elinewidth=0.6, alpha=0.4)
        axes.scatter(x, y, color=colour, label=wave, **style.dots(4 * len(x)))
        curve = used.fitted[np.argsort(used.fitted[:, 0])] * scale
        axes.plot(*curve.T, color=style.INK, lw=1, label="fit", zorder=3)
    if len(rejected):
        axes.plot(*rejected.T, "x", color=style.GREY, ms=4, label="rejected")
