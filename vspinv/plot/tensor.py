"""Media of any symmetry: velocities as stereograms, and weak-anisotropy parameters."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vspinv.arrays import Bools, Floats
from vspinv.media.christoffel import plane_waves
from vspinv.media.weak import NAMES, P_NAMES
from vspinv.plot import style

_TITLE = "Weak-anisotropy parameters"
_GREEK = {"epsilon": "ε", "delta": "δ", "chi": "χ", "gamma": "γ"}


@dataclass(frozen=True, eq=False)
class WeakParameters:
    """In the order of `weak.NAMES`; NaN where unknown. `doubtful` ones were not resolved."""

    values: Floats
    errors: Floats
    doubtful: Bools


def draw_stereograms(voigts: Sequence[Floats], titles: Sequence[str], shear: bool = True) -> Figure:
    """A row for each stiffness: phase velocities on the upper hemisphere, equal-area."""
    rows, columns = (len(voigts), 4) if shear else (1, len(voigts))
    size = (max(3.2 * columns, 5.5), 0.7 + (3.7 if shear else 4.5) * rows)
    figure, axes = style.panels("Phase velocities, upper hemisphere", rows, columns, size)
    each = 4 if shear else 1
    for index, (voigt, title) in enumerate(zip(voigts, titles, strict=True)):
        _stereograms(axes[each * index : each * (index + 1)], voigt)
        axes[each * index].set_title(title, fontsize=8.5, loc="left" if shear else "center")
    _explain(figure, shear)
    return figure


def draw_weak(
    found: WeakParameters, voigt: Floats | None, shear: bool, reference: Floats | None = None
) -> Figure:
    """The 21 parameters with their errors, over the stereograms of their stiffness if given."""
    if voigt is None:
        figure, (bars,) = style.panels(_TITLE, 1, 1, (11, 4.5))
    elif shear:
        figure = style.blank(_TITLE, (12.5, 7.6))
        bars, *nets = figure.subplot_mosaic("AAAA;BCDE").values()
        _stereograms(nets, voigt)
    else:
        figure, (bars, net) = style.panels(_TITLE, 1, 2, (12.5, 4.8), width_ratios=[5, 2])
        _stereograms([net], voigt)
    _draw_bars(bars, found, reference)
    if np.isfinite(found.errors).any():
        style.add_note(figure, "Error bars are one standard deviation")
    if voigt is not None:
        _explain(figure, shear)
    return figure


def _draw_bars(axes: Axes, found: WeakParameters, reference: Floats | None) -> None:
    places, known = np.arange(len(NAMES)), np.isfinite(found.values)
    for rows, colour, label in (
        (known & ~found.doubtful, style.BLUE, "value"),
        (known & found.doubtful, style.ORANGE, "unresolved or held"),
    ):
        if rows.any():
            values, errors = found.values[rows], np.nan_to_num(found.errors[rows]).clip(0, 1e3)
            axes.bar(places[rows], values, 0.6, color=colour, alpha=0.25)
            axes.errorbar(
                places[rows], values, errors, fmt="o", ms=4, color=colour, capsize=3, label=label
            )
    for place in places[~known]:
        axes.text(
            place,
            0.5,
            "not seen",
            color=style.GREY,
            rotation=90,
            ha="center",
            va="center",
            transform=axes.get_xaxis_transform(),
            bbox={"fc": "white", "lw": 0},
        )
    reach = np.nan_to_num(found.errors).clip(0, 0.1)
    shown = [found.values - reach, found.values + reach, np.array([-0.01, 0.01])]
    if reference is not None:
        reference = np.where(known, reference, np.nan)
        axes.plot(
            places, reference, "_", color=style.INK, ms=16, mew=1.3, label="reference", zorder=5
        )
        shown.append(reference)
    low, high = np.nanmin(np.concatenate(shown)), np.nanmax(np.concatenate(shown))
    axes.set(
        xlim=(-0.7, len(NAMES) - 0.3), ylim=(low - 0.08 * (high - low), high + 0.08 * (high - low))
    )
    axes.axhline(0, color=style.GREY, lw=0.8)
    axes.axvline(len(P_NAMES) - 0.5, color=style.GREY, lw=0.8, ls=":")
    axes.set_title("Seen by P waves", loc="left", fontsize=9)
    axes.set_title("Seen only by S waves", loc="right", fontsize=9)
    axes.set_xticks(places, [_GREEK[name.split("_")[0]] + name.split("_")[1] for name in NAMES])
    axes.grid(False, axis="x")
    if len(axes.get_legend_handles_labels()[1]) > 1 or found.doubtful[known].any():
        axes.legend(ncols=3)


def _stereograms(axes: list[Axes], voigt: Floats) -> None:
    radius, azimuth = np.meshgrid(np.linspace(0, 1, 46), np.radians(np.linspace(0, 360, 145)))
    east, north = radius * np.sin(azimuth), radius * np.cos(azimuth)
    speeds = plane_waves(voigt, _direction(east.ravel(), north.ravel())).phase_velocity
    p, fast, slow = speeds.T.reshape(3, *east.shape)
    splitting = 200 * (fast - slow) / np.maximum(fast + slow, 1e-9)
    fields = {"P (m/s)": p, "S1 (m/s)": fast, "S2 (m/s)": slow, "Shear splitting (%)": splitting}
    for panel, (label, field) in zip(axes, fields.items(), strict=False):
        # An isotropic medium would otherwise show its rounding errors.
        floor = 1e-4 * max(field.max(), 100)
        levels = np.linspace(field.min(), max(field.max(), field.min() + floor), 15)
        colours = "YlOrBr" if field is splitting else "viridis"
        filled = panel.contourf(east, north, field, levels, cmap=colours)
        style.add_colour_bar(
            [panel], filled, label, location="bottom", shrink=0.8, aspect=20, ticks=MaxNLocator(4)
        )
        _draw_net(panel)
    if len(axes) == 4 and splitting.max() > 1e-3:
        _draw_fast_polarisation(axes[3], voigt)


def _direction(east: Floats, north: Floats) -> Floats:
    """The upward unit vectors at points of Lambert's equal-area net, whose rim is at 1."""
    squared = east**2 + north**2
    lean = np.sqrt(2 - squared)
    return np.column_stack([east * lean, north * lean, squared - 1])


def _draw_net(axes: Axes) -> None:
    circle = np.radians(np.arange(361))
    for angle in (30, 60, 90):
        radius = np.sqrt(2) * np.sin(np.radians(angle) / 2)
        colour, width = (style.INK, 0.8) if angle == 90 else ("#FFFFFF80", 0.5)
        axes.plot(radius * np.sin(circle), radius * np.cos(circle), color=colour, lw=width)
    for name, east, north in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        axes.text(1.1 * east, 1.1 * north, name, ha="center", va="center")
    axes.set(xlim=(-1.18, 1.18), ylim=(-1.18, 1.18), aspect="equal")
    axes.set_axis_off()


def _draw_fast_polarisation(axes: Axes, voigt: Floats) -> None:
    east, north = (grid.ravel() for grid in np.meshgrid(*[np.linspace(-0.9, 0.9, 10)] * 2))
    points = np.column_stack([east, north])[np.hypot(east, north) < 0.96]
    direction = _direction(*points.T)
    nudged = direction + 1e-4 * plane_waves(voigt, direction).polarisation[:, 1]
    nudged /= np.linalg.norm(nudged, axis=1, keepdims=True)
    step = nudged[:, :2] / np.sqrt(1 - nudged[:, 2:]) - points
    half = 0.055 * step / np.linalg.norm(step, axis=1, keepdims=True)
    ends = np.array([points - half, points + half])
    axes.plot(ends[..., 0], ends[..., 1], color=style.INK, lw=0.9)


def _explain(figure: Figure, shear: bool) -> None:
    style.add_note(
        figure,
        "Equal-area nets of the upper hemisphere; rings are 30° and 60° from the vertical",
        "Ticks are the fast shear polarisation" if shear else "",
    )
