"""The delay of each shot, along its line or on a map."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Strings
from vspinv.plot import style

# Sources whose spread across their main direction is under this share of that along it are a line.
_LINE_WIDTH = 0.05


def draw_statics(source: Floats, static: Floats, error: Floats, status: Strings) -> Figure:
    """Statics and their errors in seconds, against the positions (n, 3) of their sources.

    Where the sources have no positions, the statics are drawn in the order given.
    """
    figure, (axes,) = style.panels("Shot statics", 1, 1, (9.0, 5.4))
    typical = float(np.nanpercentile(np.abs([*static, 0]), 95))
    factor, unit = style.time_unit(typical or 1e-3)
    label, is_ok = f"Static ({unit})", status == "ok"
    spreads = np.linalg.svd(source[:, :2] - source[:, :2].mean(axis=0), compute_uv=False)
    if len(spreads) > 1 and spreads[1] > _LINE_WIDTH * spreads[0]:
        colours = ScalarMappable(CenteredNorm(halfrange=factor * typical or 1), style.SIGNED)
        look: style.Look = style.dots(len(static)) | {"linewidths": 0.3, "edgecolors": style.GREY}
        axes.scatter(source[:, 0], source[:, 1], c=colours.to_rgba(factor * static), **look)
        axes.set(xlabel="East (m)", ylabel="North (m)", aspect="equal")
        style.add_colour_bar([axes], colours, label, extend="both")
        points = source[:, :2]
    else:
        axis = int(np.ptp(source, axis=0).argmax())
        is_placed = bool(np.ptp(source[:, axis]))
        along = source[:, axis] if is_placed else 1.0 + np.arange(len(static))
        names = ("Source x, east (m)", "Source y, north (m)", "Source depth (m)")
        points, bars = np.column_stack([along, factor * static]), factor * np.nan_to_num(error)
        axes.errorbar(
            along, points[:, 1], bars, fmt="o", ms=3, lw=0.7, color=style.BLUE, label="static"
        )
        axes.axhline(0, color="#AAAAAA", lw=0.7, zorder=1)
        axes.set(xlabel=names[axis] if is_placed else "Row", ylabel=label)
        style.add_note(figure, "Error bars are one standard deviation" * bool(bars.any()))
    if not is_ok.all():
        axes.plot(*points[~is_ok].T, "x", color=style.RED, ms=8, label="not ok", zorder=5)
    style.add_legend(figure)
    rms = factor * float(np.sqrt(np.nanmean(static**2)))
    style.add_note(
        figure,
        f"{len(static):,} shots, {rms:.2g} {unit} rms; a positive static is a late arrival",
        style.tally(status, "shots"),
    )
    return figure
