"""Picks as a velocity field or as times, with a model's curves, and the survey's geometry."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Ints
from vspinv.plot import layout, style
from vspinv.rays.grid.model import vertical_plane
from vspinv.survey.layout import find_levels, find_lines, find_shots, find_stations
from vspinv.survey.records import WAVES, Picks, Survey

# A curve through every level of a long array would hide the picks.
_MOST_CURVES = 40
# Rays that make a level's curve look smooth.
_CURVE_RAYS = 150

Curves = dict[str, tuple[Floats, Floats]]
# A model's times for any rays, on the branches nearest to the given times.
Predict = Callable[[Survey, Floats], Floats]
# A model's curve through some rows of the picks.
_Curve = Callable[[Ints], tuple[Floats, Floats]]


def draw_velocity_field(
    picks: Picks,
    predicted: Floats | None = None,
    *,
    angle: Floats | None = None,
    curves: Curves | None = None,
    predict: Predict | None = None,
) -> Figure:
    """Distance over time against the angle of the straight path, a panel a wave.

    A model is drawn through its `predicted` times, with `predict` to fill in between them, or
    from `curves`: for each wave, angles and velocities close enough to make a line. `angle`, in
    degrees, is for a measured field, whose rays have no real depths.
    """
    survey = picks.survey
    distance, measured = survey.distance, angle is not None
    is_crosshole = layout.is_crosshole(survey)

    def angle_of(rays: Survey) -> Floats:
        if is_crosshole:
            return np.degrees(np.arctan2(rays.offset, rays.chord[:, 2]))
        return layout.side(rays, survey) * rays.angle

    def curve(predicted: Floats, rows: Ints) -> tuple[Floats, Floats]:
        if angle is not None:
            return angle[rows], distance[rows] / predicted[rows]
        rays, time = _filled_in(survey.take(rows), predicted[rows], predict)
        return angle_of(rays), rays.distance / time

    across = angle_of(survey) if angle is None else angle
    velocity = distance / picks.time
    error = None if picks.sigma is None or measured else velocity * picks.sigma / picks.time
    model = None if predicted is None or curves else partial(curve, predicted)
    figure, axes = _by_wave("Velocity field", survey, across, velocity, error, model, not measured)
    for wave, panel in axes.items():
        if curves:
            (low, high), (angles, speeds) = panel.get_xlim(), curves[wave]
            speeds = np.where((angles >= low) & (angles <= high), speeds, np.nan)
            panel.plot(
                angles, speeds, color=style.INK, lw=1.2, label="model", zorder=3, scalex=False
            )
            panel.set_xlim(low, high)
        panel.set_xlabel("Angle from the vertical (°)")
        panel.set_ylabel("Velocity (m/s)" if measured else "Distance / time (m/s)")
    _name_the_model(axes, len(picks))
    return figure


def draw_times(
    picks: Picks, predicted: Floats | None = None, predict: Predict | None = None
) -> Figure:
    """Times against offset, or against depth where that varies more, a panel a wave."""
    survey = picks.survey
    factor, unit = style.time_unit(float(np.median(np.abs(picks.time))))
    across, label = layout.signed_offset(survey), layout.OFFSET_LABEL
    if by_depth := np.ptp(survey.receiver[:, 2]) > np.ptp(across):
        across, label = survey.receiver[:, 2], "Receiver depth (m)"

    def curve(predicted: Floats, rows: Ints) -> tuple[Floats, Floats]:
        rays, time = _filled_in(survey.take(rows), predicted[rows], predict)
        return rays.receiver[:, 2] if by_depth else layout.signed_offset(
            rays, survey
        ), factor * time

    error = None if picks.sigma is None else factor * picks.sigma
    model = None if predicted is None else partial(curve, predicted)
    figure, axes = _by_wave(
        "Arrival times", survey, across, factor * picks.time, error, model, not by_depth
    )
    for panel in axes.values():
        panel.set(xlabel=label, ylabel=f"Time ({unit})")
        panel.invert_yaxis()
    _name_the_model(axes, len(picks))
    return figure


def draw_geometry(survey: Survey) -> Figure:
    """Sources and receivers in plan, and in the section along the main line."""
    figure, (plan, section) = style.panels("Survey geometry", 1, 2, (10.5, 4.8))
    sources, receivers = find_shots(survey)[0], find_stations(survey)[0]
    middle, heading = vertical_plane(np.concatenate([sources, receivers]))
    origin = middle * (np.hypot(*middle) > 1e4)
    for points, name, marker, colour in (
        (sources, "source", "*", style.RED),
        (receivers, "receiver", "v", style.BLUE),
    ):
        label = f"{len(points):,} {name}{'s' * (len(points) > 1)}"
        points = points[layout.sample(len(points))]
        look = style.dots(len(points))
        look.update(marker=marker, color=colour, label=label)
        look["s"] *= 3 if marker == "*" else 1.5
        plan.scatter(points[:, 0], points[:, 1], **look)
        section.scatter((points[:, :2] - origin) @ heading, points[:, 2], **look)
    plan.set(title="Plan", xlabel="East (m)", ylabel="North (m)")
    plan.set_aspect("equal", "datalim")
    plan.locator_params(nbins=5)
    towards = np.degrees(np.arctan2(*heading))
    section.set(title="Section", xlabel=f"Towards azimuth {towards:.0f}° (m)", ylabel="Depth (m)")
    section.invert_yaxis()
    style.add_legend(figure)
    return figure


def _by_wave(
    title: str,
    survey: Survey,
    across: Floats,
    values: Floats,
    error: Floats | None,
    model: _Curve | None,
    by_depth: bool,
) -> tuple[Figure, dict[str, Axes]]:
    waves = [wave for wave in WAVES if (survey.wave == wave).any()]
    rows = 1 + (len(waves) > 3)
    columns = -(-len(waves) // rows)
    figure, axes = style.panels(
        title, rows, columns, (4.4 + 3.2 * columns, 1 + 4 * rows), len(waves)
    )
    depth, depth_label = layout.level(survey)
    has_levels = by_depth and len(find_levels(survey, depth)[0]) > 1
    scale = style.ordered_colours(depth) if has_levels else None
    for panel, wave in zip(axes, waves, strict=True):
        own = np.flatnonzero(survey.wave == wave)
        drawn = own[layout.sample(len(own))]
        colours = style.WAVE_COLOURS[wave] if scale is None else scale.to_rgba(depth[drawn])
        if error is not None and len(own) <= 500:
            panel.errorbar(
                across[own],
                values[own],
                error[own],
                fmt="none",
                ecolor="#BBBBBB",
                elinewidth=0.7,
                zorder=1,
            )
        look = style.dots(len(drawn))
        panel.scatter(across[drawn], values[drawn], color=colours, label="picks", zorder=2, **look)
        _ignore_strays(panel, values[own])
        if model is not None:
            for line in _model_lines(survey.take(own), across[own]):
                panel.plot(*model(own[line]), color=style.INK, lw=0.8, label="model")
        panel.set_title(f"{wave} wave")
    if scale is not None:
        style.add_colour_bar(axes, scale, depth_label)
    style.add_note(figure, layout.sample_note(max((survey.wave == wave).sum() for wave in waves)))
    return figure, dict(zip(waves, axes, strict=True))


def _ignore_strays(axes: Axes, values: Floats) -> None:
    """Keep a few outliers from flattening the rest."""
    low, high = np.percentile(values, [2, 98])
    near = values[(values >= low - 2 * (high - low)) & (values <= high + 2 * (high - low))]
    if len(near) < len(values) and np.ptp(near) > 1e-6 * abs(high):
        axes.set_ylim(near.min() - 0.05 * np.ptp(near), near.max() + 0.05 * np.ptp(near))
        axes.text(
            0.99,
            0.01,
            f"{len(values) - len(near):,} off the scale",
            color=style.GREY,
            ha="right",
            va="bottom",
            transform=axes.transAxes,
        )
    elif np.ptp(values) < 1e-4 * abs(high):
        axes.set_ylim(0.99 * high, 1.01 * high)


def _model_lines(survey: Survey, across: Floats) -> list[Ints]:
    """Rows to join up: those of a level or of a shot, whichever are more; or else of a line."""
    reflector = np.nan_to_num(survey.reflector, nan=-np.inf)
    line = find_lines(survey)[1]
    choices = [
        layout.groups(find_levels(survey, survey.receiver[:, 2])[1], reflector, line),
        layout.groups(find_shots(survey)[1], reflector, line),
    ]
    found = choices[1] if layout.is_reverse(survey) else min(choices, key=len)
    if len(found) > len(survey) / 2:
        found = layout.groups(reflector, line)
    chosen = (found[index] for index in style.evenly(len(found), _MOST_CURVES))
    return [rows[np.argsort(across[rows], kind="stable")] for rows in chosen]


def _filled_in(line: Survey, time: Floats, predict: Predict | None) -> tuple[Survey, Floats]:
    """The rays and times of a line, with more between them if they all reach one level."""
    steps = _CURVE_RAYS // len(line)
    level = np.maximum(line.source[:, 2], line.receiver[:, 2])
    if predict is None or steps < 2 or len(find_levels(line, level)[0]) > 1:
        return line, time
    known, places = np.arange(len(line)), np.arange((len(line) - 1) * steps + 1) / steps
    ends = np.column_stack(
        [np.interp(places, known, values) for values in (*line.source.T, *line.receiver.T)]
    )
    rays = Survey.between(ends[:, :3], ends[:, 3:], line.wave[0], line.reflector[0])
    near = rays.distance * np.interp(places, known, time / line.distance)
    return rays, predict(rays, near)


def _name_the_model(axes: dict[str, Axes], count: int) -> None:
    first = next(iter(axes.values()))
    handles = dict(zip(*first.get_legend_handles_labels()[::-1], strict=True))
    if "model" in handles:
        first.legend(handles.values(), handles, loc="best" if count < 20_000 else "upper center")
