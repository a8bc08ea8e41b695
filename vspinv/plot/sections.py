"""Crosshole pictures: sections through a grid model, and frequency slices."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vspinv import limits
from vspinv.arrays import Bools, Complexes, Floats, RowRecord, Strings
from vspinv.errors import InputError
from vspinv.inverse.estimate import ANISOTROPY_LIMIT, VELOCITY_LIMIT
from vspinv.plot import style
from vspinv.rays.grid.model import Grid, Panel
from vspinv.survey.places import find_places, scatter_limit
from vspinv.survey.records import Survey

_MOST_FREQUENCIES = 3
_HEIGHT = 5.6
# A narrower scale would paint negligible anisotropy in full colour.
_LEAST_EPSILON = 0.1
_RADAR = 1e6  # m/s
_VEIL = np.array([1.0, 1.0, 1.0, 0.65])


@dataclass(frozen=True, eq=False)
class Slices(RowRecord):
    """A row a trace and frequency in Hz, with the depths of its ends in metres."""

    frequency: Floats
    source_depth: Floats
    receiver_depth: Floats
    observed: Complexes
    modelled: Complexes


@dataclass(frozen=True, eq=False)
class Appraisal:
    """Each cell's status, and its errors where they are known, in the shape of the panel."""

    status: Strings
    vh_error: Floats | None = None
    epsilon_error: Floats | None = None

    def faded(self, grid: Grid) -> tuple[Bools, Bools]:
        """The cells to fade in vh, and in the other fields. Doubt of epsilon alone spares vh."""
        unresolved = self.status == "unresolved"
        if self.vh_error is None or self.epsilon_error is None:
            return unresolved, unresolved
        spared = (self.epsilon_error > ANISOTROPY_LIMIT) & (
            self.vh_error <= VELOCITY_LIMIT * grid.vh
        )
        return unresolved & ~spared, unresolved


class _Column(NamedTuple):
    """A field of the model and perhaps of the reference, its colours, and where it is faded."""

    fields: list[Floats]
    colours: Colormap | str
    scale: Normalize
    faded: Bools | None = None


def draw_sections(
    grid: Grid,
    coverage: Floats | None = None,
    reference: Grid | None = None,
    survey: Survey | None = None,
    appraisal: Appraisal | None = None,
) -> Figure:
    """Velocities, anisotropy, error and coverage, over a `reference` on the same scales if given.

    Unresolved cells are faded, those with no coverage hatched, and the sensors of `survey` marked.
    """
    grids = [grid] if reference is None else [grid, reference.on(grid.panel)]
    appraisal = appraisal or Appraisal(np.full(grid.panel.shape, "ok"))
    columns = _columns(grids, coverage, appraisal)
    figure, axes = _section_panels(grid.panel, len(grids), len(columns))
    placed: style.Look = {
        "aspect": "auto",
        "extent": _extent(grid.panel),
        "interpolation": "nearest",
    }
    for index, (label, column) in enumerate(columns.items()):
        stacked = axes[index :: len(columns)]
        for panel, field in zip(stacked, column.fields, strict=False):
            image = panel.imshow(field.T, column.colours, column.scale, **placed)
        if column.faded is not None and column.faded.any():
            stacked[0].imshow(np.where(column.faded.T[..., None], _VEIL, 0.0), **placed)
        for spare in stacked[len(column.fields) :]:
            spare.set_visible(False)
        style.add_colour_bar(
            stacked, image, label, location="top", aspect=18, shrink=0.92, ticks=MaxNLocator(4)
        )
        _annotate(stacked[0], grid.panel, coverage, survey)
    for panel, name in zip(axes[:: len(columns)], ("Model", "Reference"), strict=False):
        panel.set_ylabel("Depth (m)" if reference is None else f"{name}: depth (m)")
    if (appraisal.status == "poor_fit").any():
        style.set_title(figure, f"{figure.get_suptitle()} (status: poor_fit)")
    style.add_note(
        figure,
        f"The section runs {grid.panel}",
        "Faded cells are not resolved" * bool((appraisal.status == "unresolved").any()),
        "No ray crosses the hatched cells" * bool(coverage is not None and (coverage == 0).any()),
    )
    return figure


def _columns(
    grids: list[Grid], coverage: Floats | None, appraisal: Appraisal
) -> dict[str, _Column]:
    # Radar speeds in m/s would run to nine digits a tick.
    factor, unit = (1e-9, "m/ns") if np.median(grids[0].vh) > _RADAR else (1.0, "m/s")
    vh, vv = [factor * each.vh for each in grids], [factor * each.vv for each in grids]
    epsilon, speeds = [each.epsilon for each in grids], _scale(vh + vv)
    reach = max(1.15 * float(np.percentile(np.abs(epsilon), 99.5)), _LEAST_EPSILON)
    vh_faded, faded = appraisal.faded(grids[0])
    columns = {
        f"Horizontal velocity ({unit})": _Column(vh, "viridis", speeds, vh_faded),
        f"Vertical velocity ({unit})": _Column(vv, "viridis", speeds, faded),
        "ε": _Column(epsilon, style.SIGNED, Normalize(-reach, reach), faded),
    }
    if appraisal.vh_error is not None and np.isfinite(appraisal.vh_error).any():
        error = 100 * appraisal.vh_error / grids[0].vh
        columns["Error of vh (%)"] = _Column([error], "magma_r", Normalize(0, np.nanmax(error)))
    if coverage is not None:
        most = float(np.nanpercentile(coverage, 99)) or 1.0
        columns["Coverage (m of ray)"] = _Column([coverage], "magma_r", PowerNorm(0.5, 0, most))
    return columns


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
    limit = scatter_limit(np.ptp([one.source_depth, one.receiver_depth], axis=1))
    (sources, column), (receivers, row) = (
        find_places(depth[:, None], limit) for depth in (one.source_depth, one.receiver_depth)
    )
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
            _edges(sources[:, 0]),
            _edges(receivers[:, 0]),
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
