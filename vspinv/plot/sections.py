"""Crosshole pictures: sections through a grid model, and frequency slices."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vspinv import limits
from vspinv.arrays import Complexes, Floats, RowRecord
from vspinv.errors import InputError
from vspinv.plot import style
from vspinv.rays.grid.model import Grid, Panel
from vspinv.survey.records import Survey

_MOST_FREQUENCIES = 3
_HEIGHT = 5.6
# A narrower scale would paint negligible anisotropy in full colour.
_LEAST_EPSILON = 0.1


@dataclass(frozen=True, eq=False)
class Slices(RowRecord):
    """A row a trace and frequency in Hz, with the depths of its ends in metres."""

    frequency: Floats
    source_depth: Floats
    receiver_depth: Floats
    observed: Complexes
    modelled: Complexes


def draw_sections(
    grid: Grid,
    coverage: Floats | None = None,
    reference: Grid | None = None,
    survey: Survey | None = None,
) -> Figure:
    """Velocities, anisotropy and coverage, over a `reference` on the same scales if given.

    Cells with no coverage are hatched, and the sensors of `survey` are marked.
    """
    grids = [grid] if reference is None else [grid, reference.on(grid.panel)]
    speeds = _scale([each.vh for each in grids] + [each.vv for each in grids])
    reach = 1.15 * float(np.percentile(np.abs([each.epsilon for each in grids]), 99.5))
    reach = max(reach, _LEAST_EPSILON)
    columns = {
        "Horizontal velocity (m/s)": ([each.vh for each in grids], "viridis", speeds),
        "Vertical velocity (m/s)": ([each.vv for each in grids], "viridis", speeds),
        "ε": ([each.epsilon for each in grids], style.SIGNED, Normalize(-reach, reach)),
    }
    if coverage is not None:
        most = float(np.nanpercentile(coverage, 99)) or 1.0
        columns["Coverage (m of ray)"] = ([coverage], "magma_r", PowerNorm(0.5, 0, most))
    figure, axes = _section_panels(grid.panel, len(grids), len(columns))
    for column, (label, (fields, colours, norm)) in enumerate(columns.items()):
        stacked = axes[column :: len(columns)]
        for panel, field in zip(stacked, fields, strict=False):
            image = panel.imshow(
                field.T,
                colours,
                norm,
                aspect="auto",
                extent=_extent(grid.panel),
                interpolation="nearest",
            )
        for spare in stacked[len(fields) :]:
            spare.set_visible(False)
        style.add_colour_bar(
            stacked, image, label, location="top", aspect=18, shrink=0.92, ticks=MaxNLocator(4)
        )
        _annotate(stacked[0], grid.panel, coverage, survey)
    for panel, name in zip(axes[:: len(columns)], ("Model", "Reference"), strict=False):
        panel.set_ylabel("Depth (m)" if reference is None else f"{name}: depth (m)")
    unseen = coverage is not None and (coverage == 0).any()
    style.add_note(
        figure, f"The section runs {grid.panel}", "No ray crosses the hatched cells" * bool(unseen)
    )
    return figure


def draw_slices(slices: Slices) -> Figure:
    """The real parts of observed and modelled data, and their difference, at a few frequencies."""
    frequencies = np.unique(slices.frequency)
    shown = frequencies[style.evenly(len(frequencies), _MOST_FREQUENCIES)]
    size = (10.5, 1.0 + 2.9 * len(shown))
    figure, axes = style.panels("Frequency slices", len(shown), 3, size, sharex=True, sharey=True)
    for row, frequency in enumerate(shown):
        _draw_slice(axes[3 * row : 3 * row + 3], slices.take(slices.frequency == frequency))
    for panel in axes[-3:]:
        panel.set_xlabel("Source depth (m)")
    axes[0].invert_yaxis()
    if len(shown) < len(frequencies):
        style.add_note(figure, f"{len(shown)} of {len(frequencies)} frequencies drawn")
    return figure


def _scale(fields: list[Floats]) -> Normalize:
    low, high = np.percentile(fields, [0.3, 99.7])
    least = 0.002 * high
    return Normalize(low - least, high + least)


def _extent(panel: Panel) -> tuple[float, float, float, float]:
    width, height = panel.extent
    return 0.0, width, panel.corner[2] + height, panel.corner[2]


def _section_panels(panel: Panel, rows: int, columns: int) -> tuple[Figure, list[Axes]]:
    """Panels true to scale, unless that would make slivers of them."""
    shape = float(np.clip(panel.extent[1] / panel.extent[0], 0.5, 2.6))
    width = min(3.4, _HEIGHT / shape / rows**0.4)
    size = (1.0 + (width + 0.2) * columns, 1.9 + (width * shape + 0.2) * rows)
    figure, axes = style.panels("Crosshole section", rows, columns, size, sharex=True, sharey=True)
    for each in axes:
        each.grid(False)
        each.set_box_aspect(shape)
    for each in axes[-columns:]:
        each.set_xlabel("Distance (m)")
    return figure, axes


def _annotate(axes: Axes, panel: Panel, coverage: Floats | None, survey: Survey | None) -> None:
    if coverage is not None and (coverage == 0).any():
        place = panel.locate(panel.centres)
        along, depth = place[..., 0], place[..., 1] + panel.corner[2]
        hatched = axes.contourf(
            along, depth, coverage == 0, [0.5, 1.5], colors=["#FFFFFF90"], hatches=["////"]
        )
        hatched.set(edgecolor=style.GREY, linewidth=0)
    if survey is not None:
        for ends, marker in ((survey.source, "*"), (survey.receiver, "<")):
            along, down, _ = panel.locate(np.unique(ends, axis=0)).T
            axes.plot(
                along,
                down + panel.corner[2],
                marker,
                color=style.INK,
                ms=2.5,
                scalex=False,
                scaley=False,
            )


def _draw_slice(axes: list[Axes], one: Slices) -> None:
    sources, column = np.unique(one.source_depth, return_inverse=True)
    receivers, row = np.unique(one.receiver_depth, return_inverse=True)
    if len(sources) * len(receivers) > 10 * limits.GRID_CELLS:
        raise InputError("the slices have too many different depths to draw; keep fewer shots")
    reach = float(np.percentile(np.abs(one.observed), 98)) or 1.0
    misfit = np.linalg.norm(one.observed - one.modelled) / (np.linalg.norm(one.observed) or 1)
    fields = {
        f"Observed, {one.frequency[0]:g} Hz": one.observed,
        "Modelled": one.modelled,
        f"Difference, {100 * misfit:.0f} % rms": one.observed - one.modelled,
    }
    for panel, (title, values) in zip(axes, fields.items(), strict=True):
        image = np.full((len(receivers), len(sources)), np.nan)
        image[row, column] = values.real / reach
        mesh = panel.pcolormesh(
            _edges(sources),
            _edges(receivers),
            image,
            cmap=style.SIGNED,
            vmin=-1,
            vmax=1,
            rasterized=True,
        )
        panel.set(title=title, facecolor="#BBBBBB")
        panel.grid(False)
    axes[0].set_ylabel("Receiver depth (m)")
    style.add_colour_bar(axes, mesh, "Real part, scaled", aspect=15)


def _edges(centres: Floats) -> Floats:
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    return np.concatenate(
        [centres[:1] - half[0], centres + np.append(half, half[-1])[: len(centres)]]
    )
