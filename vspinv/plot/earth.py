"""A vertical section through layers that dip or change sideways, with rays."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.plot import style
from vspinv.rays.bent.tolerances import FINE
from vspinv.rays.earth import Earth
from vspinv.rays.tracer import trace_earth
from vspinv.survey.layout import find_levels, find_shots, line_azimuth
from vspinv.survey.records import Survey

_PIXELS = (300, 400)
# Rays are drawn from so many shots to so many levels.
_SHOTS, _LEVELS = 9, 3
_SMOOTH = replace(FINE, turning=FINE.turning / 3)


def draw_earth(earth: Earth, depths: tuple[float, float], survey: Survey | None = None) -> Figure:
    figure, (axes,) = style.panels("Section through the well", 1, 1, (10.0, 5.4))
    add_section(axes, earth, depths, survey)
    axes.set_ylabel("Depth (m)")
    return figure


def add_section(
    axes: Axes, earth: Earth, depths: tuple[float, float], survey: Survey | None = None
) -> None:
    """vp0 between `depths`, with the P rays of some of a survey's rows if there is one."""
    azimuth = _azimuth(earth, survey)
    heading = np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    paths = [
        np.column_stack([(points[:, :2] - earth.well) @ heading, points[:, 2]])
        for points in ([] if survey is None else _ray_paths(earth, _some_rays(survey)))
    ]
    extent = earth.lattice.step * (earth.lattice.shape[0] // 2) or depths[1] - depths[0]
    reach = np.concatenate(paths)[:, 0] if paths else np.array([-extent, extent])
    reach = reach[np.isfinite(reach)]
    margin = 0.03 * max(np.ptp(reach), depths[1] - depths[0])
    along = np.linspace(min(reach.min(), 0) - margin, max(reach.max(), 0) + margin, _PIXELS[0])
    places, z = earth.well + np.outer(along, heading), np.linspace(*depths, _PIXELS[1])
    points = np.column_stack([np.tile(places, (len(z), 1)), np.repeat(z, len(along))])
    vp0 = earth.sample(points)["vp0"].reshape(len(z), -1)
    image = axes.pcolormesh(along, z, vp0, cmap=style.ORDERED, rasterized=True)
    axes.plot(along, earth.interface_depths(places), color=style.INK, lw=0.5)
    axes.add_collection(LineCollection(paths, colors="white", linewidths=0.6))
    if not paths:
        axes.axvline(0, color="white", lw=0.8, ls="--")
    for end, marker, colour in ((0, "*", style.RED), (-1, "<", style.INK)) if paths else ():
        axes.plot(
            *np.array([path[end] for path in paths]).T, marker, color=colour, ms=5, clip_on=False
        )
    axes.set(
        xlim=along[[0, -1]], ylim=depths[::-1], xlabel=f"From the well toward {azimuth:.0f}° (m)"
    )
    axes.grid(False)
    style.add_colour_bar([axes], image, "Vp0 (m/s)")
    figure, steepest = axes.figure, earth.beds.dip.argmax()
    assert isinstance(figure, Figure)
    dip = f"Dip up to {earth.beds.dip[steepest]:.1f}° toward {earth.beds.azimuth[steepest]:.0f}°"
    style.add_note(figure, dip * bool(earth.beds.slope.any()))


def _ray_paths(earth: Earth, survey: Survey) -> list[Floats]:
    """Points along the P ray of each row; only its two ends, unjoined, if it has none."""
    of_p = replace(survey, wave=np.full(len(survey), "P"))
    ends = np.stack([survey.source, np.nan * survey.source, survey.receiver], axis=1)
    paths = trace_earth(earth, of_p, tolerances=_SMOOTH).paths()
    return [path if len(path) else two for path, two in zip(paths, ends, strict=True)]


def _azimuth(earth: Earth, survey: Survey | None) -> float:
    """That of the survey's line, or of the model's nodes, or of its steepest dip."""
    if survey is not None and (line := line_azimuth(survey)) is not None:
        return line
    if earth.lattice.size > 1 or not earth.beds.slope.any():
        return earth.lattice.azimuth
    return float(earth.beds.azimuth[earth.beds.dip.argmax()]) % 180


def _some_rays(survey: Survey) -> Survey:
    (shots, shot), (levels, level) = find_shots(survey), find_levels(survey)
    is_shot = np.isin(shot, style.evenly(len(shots), _SHOTS))
    rows = np.flatnonzero(is_shot & np.isin(level, style.evenly(len(levels), _LEVELS)))
    rows = rows if len(rows) else np.flatnonzero(is_shot)
    return survey.take(rows[style.evenly(len(rows), _SHOTS * _LEVELS)])
