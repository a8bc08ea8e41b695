"""Exact moveout beside its approximations."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.plot import layout, style

_COLOURS = {"hyperbolic": style.RED, "short-offset": style.GREEN, "eta": style.BLUE}
_DASHES = {"exact": "-", "hyperbolic": "--", "short-offset": "-.", "eta": ":"}
_MOST_COLUMNS = 5
# Per cent; the error that Li (2002) takes as the limit of an approximation.
_TOLERABLE = 2.0


@dataclass(frozen=True, eq=False)
class MoveoutTable:
    """A row a reflection, with `time` (s) and moveout `velocity` (m/s) by each method."""

    reflector: Floats
    azimuth: Floats
    offset: Floats
    time: dict[str, Floats]
    velocity: dict[str, Floats]


def draw_moveout(table: MoveoutTable) -> Figure:
    """For a few reflectors and azimuths: times, what each method leaves, and velocity errors."""
    cases = layout.groups(table.reflector, table.azimuth)
    shown = [cases[index] for index in style.evenly(len(cases), _MOST_COLUMNS)]
    count = len(shown)
    shape, size = ((1, 3), (12.5, 4.2)) if count == 1 else ((3, count), (1.8 + 3 * count, 8.4))
    figure, axes = style.panels("Moveout: exact and approximate", *shape, size, sharex="col")
    factor, unit = style.time_unit(float(np.fmax.reduce(table.time["exact"], initial=0)))
    fine, fine_unit = style.time_unit(0.01 / factor)
    for column, rows in enumerate(shown):
        rows = rows[np.argsort(table.offset[rows])]
        times, left, errors = axes[column::count]
        offset, exact = table.offset[rows], table.time["exact"][rows]
        for method, time in table.time.items():
            look: style.Look = {
                "color": _COLOURS.get(method, style.INK),
                "ls": _DASHES[method],
                "label": method,
            }
            marker = "o" if len(rows) < 8 else ""
            error = 100 * (table.velocity[method][rows] / table.velocity["exact"][rows] - 1)
            times.plot(offset, factor * time[rows], marker=marker, **look)
            left.plot(offset, (fine * (time[rows] - exact)).round(4), marker=marker, **look)
            errors.plot(offset, error.round(4), marker=marker, **look)
        errors.axhspan(-_TOLERABLE, _TOLERABLE, color="#00000012", lw=0, label=f"±{_TOLERABLE:g} %")
        towards = f", azimuth {table.azimuth[rows[0]]:g}°" if np.ptp(table.azimuth) else ""
        times.set_title(f"Reflector at {table.reflector[rows[0]]:g} m{towards}")
        times.invert_yaxis()
        left.invert_yaxis()
    labels = (f"Time ({unit})", f"Time less the exact ({fine_unit})", "Moveout velocity error (%)")
    for panel, label in zip(axes[::count], labels, strict=True):
        panel.set_ylabel(label)
    for panel in axes[-max(count, shape[1]) :]:
        panel.set_xlabel("Offset (m)")
    style.add_legend(figure)
    if count < len(cases):
        style.add_note(figure, f"{count} of {len(cases)} reflectors and azimuths drawn")
    return figure
