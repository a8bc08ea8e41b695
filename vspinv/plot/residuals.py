"""Observed less predicted times, against whatever could explain them."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.plot import layout, style
from vspinv.survey.layout import find_lines, without_scatter
from vspinv.survey.records import WAVES, Survey

_BINS = 24
_MEDIAN: style.Look = {"color": style.INK, "lw": 1.3, "marker": "o", "markersize": 2.5, "zorder": 3}


class _Scaled(NamedTuple):
    """Residuals in a unit that reads well, and the size beyond which they are off the scale."""

    values: Floats
    unit: str
    limit: float

    @property
    def label(self) -> str:
        return f"Residual ({self.unit})"


def draw_residuals(survey: Survey, residual: Floats) -> Figure:
    """Residuals in seconds by offset and by depth; by azimuth too if there are several lines."""
    survey = without_scatter(survey)
    scaled, offset = _scaled(residual), layout.signed_offset(survey)
    depth, depth_label = layout.level(survey)
    many_lines = len(find_lines(survey)[0]) > 1
    figure, axes = style.panels("Time residuals", 2, 2, (10.5, 7.2), width_ratios=[3, 2])
    by_offset, last, by_both, by_depth = axes
    _against(by_offset, survey, offset, scaled, layout.OFFSET_LABEL)
    _against(by_depth, survey, depth, scaled, depth_label, upright=True)
    _map(by_both, offset, depth, scaled, layout.OFFSET_LABEL, depth_label)
    by_both.sharex(by_offset)
    by_both.sharey(by_depth)
    if many_lines:
        _against_azimuth(last, survey, scaled)
    else:
        last.hist(
            scaled.values, 41, range=(-scaled.limit, scaled.limit), color=style.BLUE, alpha=0.8
        )
        last.set(xlabel=scaled.label, ylabel="Picks")
        last.sharex(by_depth)
    return _finished(figure, scaled)


def draw_azimuth_residuals(survey: Survey, residual: Floats) -> Figure:
    """Residuals in seconds against azimuth, and in plan. Fractures show with a period of 180°."""
    survey, scaled = without_scatter(survey), _scaled(residual)
    figure, (line, plan) = style.panels(
        "Time residuals by azimuth", 1, 2, (11.5, 4.6), width_ratios=[3, 2]
    )
    _against_azimuth(line, survey, scaled)
    east, north, _ = -survey.chord.T
    _map(plan, east, north, scaled, "Source east of receiver (m)", "Source north of receiver (m)")
    plan.set_aspect("equal", "datalim")
    _draw_harmonic(line, layout.azimuth(survey), scaled)
    return _finished(figure, scaled)


def draw_crosshole_residuals(survey: Survey, residual: Floats) -> Figure:
    """Residuals in seconds against vertical offset, where ignored anisotropy shows as a bow."""
    survey, scaled = without_scatter(survey), _scaled(residual)
    figure, (line, both) = style.panels(
        "Time residuals by vertical offset", 1, 2, (11.5, 4.6), width_ratios=[3, 2]
    )
    _against(line, survey, survey.chord[:, 2], scaled, "Receiver depth − source depth (m)")
    _map(
        both,
        survey.source[:, 2],
        survey.receiver[:, 2],
        scaled,
        "Source depth (m)",
        "Receiver depth (m)",
    )
    both.invert_yaxis()
    return _finished(figure, scaled)


def _scaled(residual: Floats) -> _Scaled:
    size = np.abs(residual)
    limit = 1.08 * min(size.max(), 4 * np.percentile(size, 90) or np.inf) or 1e-9
    factor, unit = style.time_unit(limit)
    return _Scaled(factor * residual, unit, factor * limit)


def _against(
    axes: Axes, survey: Survey, across: Floats, scaled: _Scaled, label: str, upright: bool = False
) -> None:
    """A dot a pick, and a running median. Picks off the scale sit on its edge as crosses."""
    order = slice(None, None, -1 if upright else 1)
    drawn = layout.sample(len(across))
    x, y = across[drawn], scaled.values[drawn]
    look, inside = style.dots(len(x)), np.abs(y) <= scaled.limit
    for wave in WAVES:
        if (rows := inside & (survey.wave[drawn] == wave)).any():
            colour = style.WAVE_COLOURS[wave]
            axes.scatter(*(x[rows], y[rows])[order], color=colour, alpha=0.6, label=wave, **look)
    if not inside.all():
        edge = (x[~inside], 0.98 * scaled.limit * np.sign(y[~inside]))[order]
        axes.scatter(
            edge[0],
            edge[1],
            s=12,
            color=style.GREY,
            marker="x",
            linewidths=0.8,
            label="off scale",
            rasterized=look["rasterized"],
        )
    if len(medians := _running_median(across, scaled.values)) > 1:
        axes.plot(*medians.T[order], label="median", **_MEDIAN)
    (axes.axvline if upright else axes.axhline)(0, color=style.GREY, lw=0.8, zorder=1)
    if upright:
        axes.set(xlim=(-scaled.limit, scaled.limit), xlabel=scaled.label, ylabel=label)
        axes.invert_yaxis()
    else:
        axes.set(ylim=(-scaled.limit, scaled.limit), xlabel=label, ylabel=scaled.label)


def _against_azimuth(axes: Axes, survey: Survey, scaled: _Scaled) -> None:
    _against(axes, survey, layout.azimuth(survey), scaled, "Azimuth of the source (°)")
    axes.set(xlim=(-8, 368), xticks=np.arange(0, 361, 45))
    # Joining the medians of a few lines would suggest data between them.
    for line in axes.lines:
        if line.get_label() == "median":
            line.set(linestyle="none", markersize=4)


def _running_median(across: Floats, values: Floats) -> Floats:
    """Rows of (place, median) for the bins that hold enough to have one."""
    known = np.isfinite(across)
    if known.sum() < 10:
        return np.empty((0, 2))
    across, values = across[known], values[known]
    edges = np.histogram_bin_edges(across, min(_BINS, len(across) // 5))
    bins = layout.groups(np.searchsorted(edges[1:-1], across))
    return np.array([(across[r].mean(), np.median(values[r])) for r in bins if len(r) >= 3])


def _draw_harmonic(axes: Axes, azimuth: Floats, scaled: _Scaled) -> None:
    """The best a + b cos 2(azimuth − c), if there are azimuths enough to find it."""
    used = np.isfinite(azimuth) & (np.abs(scaled.values) <= scaled.limit)
    double = np.radians(2 * azimuth[used])
    terms = np.column_stack([np.ones(len(double)), np.cos(double), np.sin(double)])
    (mean, cosine, sine), _, rank, _ = np.linalg.lstsq(terms, scaled.values[used], rcond=0.1)
    if rank == 3:
        size, latest = np.hypot(cosine, sine), np.arctan2(sine, cosine) / 2
        circle = np.linspace(0, 360, 181)
        curve = mean + size * np.cos(2 * (np.radians(circle) - latest))
        slowest = np.degrees(latest).round() % 180
        label = f"180° period:\n±{size:.2g} {scaled.unit},\nlatest at {slowest:.0f}°"
        axes.plot(circle, curve, color=style.RED, label=label)


def _map(axes: Axes, x: Floats, y: Floats, scaled: _Scaled, x_label: str, y_label: str) -> None:
    """Colour by residual; picks that fall on one spot are averaged."""
    spots, which = np.unique(np.column_stack([x, y]), axis=0, return_inverse=True)
    mean = np.bincount(which.ravel(), scaled.values) / np.bincount(which.ravel())
    drawn = layout.sample(len(spots))
    reach = min(scaled.limit, 1.5 * float(np.percentile(np.abs(mean), 95))) or scaled.limit
    colours = ScalarMappable(Normalize(-reach, reach), style.SIGNED)
    look = style.dots(len(drawn))
    look["s"] *= 1.6
    axes.scatter(*spots[drawn].T, color=colours.to_rgba(mean[drawn]), marker="s", **look)
    axes.set(xlabel=x_label, ylabel=y_label, facecolor="#DDDDDD")
    axes.grid(False)
    style.add_colour_bar([axes], colours, scaled.label, extend="both")


def _finished(figure: Figure, scaled: _Scaled) -> Figure:
    values = scaled.values
    style.add_legend(figure)
    style.add_note(
        figure,
        f"Observed − predicted for {len(values):,} picks",
        f"rms {np.sqrt(np.mean(values**2)):.3g} {scaled.unit}",
        f"median size {np.median(np.abs(values)):.3g} {scaled.unit}",
        layout.sample_note(len(values)),
    )
    return figure
