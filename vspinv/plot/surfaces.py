"""Velocity and slowness surfaces of media, cut by a vertical plane."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.media import ti_waves
from vspinv.media.christoffel import plane_waves
from vspinv.media.thomsen import Medium, Thomsen
from vspinv.plot import style
from vspinv.waves.moveout.formulas import is_vti

MOST_MEDIA = 5

# Directions round the section, from straight down. They miss the axes, where shear waves meet.
_ANGLES = np.radians(np.arange(0, 360.5, 0.5) + 1e-3)
# For measured angles in any range from −360° to 360°.
_THRICE_ROUND = np.radians(np.arange(-360, 720, 0.25) + 1e-3)
_TICK_EVERY = 20


class Sheet(NamedTuple):
    """One wave round the section. Vectors are (directions, 2): along it, and down."""

    wave: str
    phase: Floats
    ray: Floats
    polarisation: Floats


def draw_surfaces(
    media: Sequence[Medium],
    titles: Sequence[str],
    reference: Sequence[Medium] = (),
    waves: Sequence[str] = ("P", "SV", "SH", "S1", "S2"),
) -> Figure:
    """Phase and ray velocity, and slowness with polarisation, for a few media.

    The plane holds the symmetry axis, or runs east where there is none. Each `reference` medium
    is drawn thinly over the one in its place.
    """
    count = len(media)
    shape, size = ((1, 2), (10.8, 5.2)) if count == 1 else ((2, count), (1.6 + 3.3 * count, 7.4))
    figure, axes = style.panels("Velocity and slowness surfaces", *shape, size)
    for index, (medium, title) in enumerate(zip(media, titles, strict=True)):
        velocity, slowness = axes[index], axes[count + index]
        azimuth = medium.azimuth if isinstance(medium, Thomsen) and not medium.is_vti else 90.0
        for sheet in sheets(medium, azimuth):
            if sheet.wave in waves:
                _draw_sheet(velocity, slowness, sheet)
        for sheet in sheets(reference[index], azimuth) if index < len(reference) else ():
            if sheet.wave in waves:
                velocity.plot(*(sheet.ray / 1e3).T, label="reference", color=style.INK, lw=0.7)
                slowness.plot(*_slowness(sheet).T, color=style.INK, lw=0.7)
        _finish(velocity, medium, azimuth, "velocity (km/s)")
        _finish(slowness, medium, azimuth, "slowness (s/km)")
        velocity.set_title(title, fontsize=10 if count == 1 else 8.5)
    style.add_legend(figure)
    style.add_note(figure, "Ticks on the slowness surfaces are polarisations within the plane")
    return figure


def sheets(medium: Medium, azimuth: float, angles: Floats = _ANGLES) -> Iterator[Sheet]:
    """The waves that travel, at `angles` in radians from straight down towards `azimuth`."""
    plane = np.array([[np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth)), 0], [0, 0, 1]])
    normal = np.column_stack([np.sin(angles), np.cos(angles)])
    waves = plane_waves(medium.voigt, normal @ plane)
    if not isinstance(medium, Thomsen):
        for index, wave in enumerate(("P", "S1", "S2")):
            phase = normal * waves.phase_velocity[:, index, None]
            ray, polarisation = waves.ray_velocity[:, index], waves.polarisation[:, index]
            yield Sheet(wave, phase, ray @ plane.T, polarisation @ plane.T)
        return
    # Closed forms keep SV and SH apart where their speeds cross.
    cosine = (normal @ plane @ medium.axis).clip(-1, 1)
    away = (normal * cosine[:, None] - plane @ medium.axis) / np.sqrt(1 - cosine**2 + 1e-30)[
        :, None
    ]
    along = waves.polarisation[:, 0] @ plane.T
    polarisations = {"P": along, "SV": along[:, ::-1] * [1, -1], "SH": 0 * along}
    for wave in ("P", "SV", "SH") if medium.vs0 else ("P",):
        speed, slope = ti_waves.phase_velocity(medium.moduli, wave, np.arccos(cosine))
        ray = speed[:, None] * (normal + slope[:, None] * away)
        yield Sheet(wave, speed[:, None] * normal, ray, polarisations[wave])


def velocity_curves(
    medium: Medium, waves: Sequence[str], phase: bool
) -> dict[str, tuple[Floats, Floats]] | None:
    """Each wave's velocity in m/s against its angle in degrees, for sources east of a receiver.

    A ray velocity curve folds back at cusps. There is none where rays leave the x-z plane, or
    where the waves are not named as the medium's sheets are.
    """
    found = {sheet.wave: sheet for sheet in sheets(medium, 270.0, _THRICE_ROUND)}
    # In a plane of symmetry, no stiffness with one index along y is left.
    leaning = np.abs(medium.voigt[np.ix_([0, 1, 2, 4], [3, 5])]).max() > 1e-9 * medium.voigt.max()
    if not set(waves) <= set(found) or (leaning and not phase):
        return None
    curves = {}
    for wave in waves:
        across, down = (found[wave].phase if phase else found[wave].ray).T
        angle = np.unwrap(np.arctan2(across, down)) - 2 * np.pi
        curves[wave] = np.degrees(angle), np.hypot(across, down)
    return curves


def _slowness(sheet: Sheet) -> Floats:
    """s/km."""
    squared: Floats = (sheet.phase**2).sum(axis=1, keepdims=True)
    return 1e3 * sheet.phase / squared


def _draw_sheet(velocity: Axes, slowness: Axes, sheet: Sheet) -> None:
    colour = style.WAVE_COLOURS[sheet.wave]
    velocity.plot(*(sheet.ray / 1e3).T, color=colour, label=f"{sheet.wave} ray")
    velocity.plot(*(sheet.phase / 1e3).T, "--", color=colour, lw=0.9, label=f"{sheet.wave} phase")
    points = _slowness(sheet)
    slowness.plot(*points.T, color=colour)
    half = 0.06 * np.abs(points).max() * sheet.polarisation[::_TICK_EVERY]
    ends = np.array([points[::_TICK_EVERY] - half, points[::_TICK_EVERY] + half])
    slowness.plot(ends[..., 0], ends[..., 1], color=colour, lw=0.8)


def _finish(axes: Axes, medium: Medium, azimuth: float, quantity: str) -> None:
    reach = 1.06 * np.abs(axes.dataLim.extents).max()
    if isinstance(medium, Thomsen) and not medium.is_vti:
        tilt = np.radians(medium.tilt)
        ends = np.outer([np.sin(tilt), -np.cos(tilt)], [-2 * reach, 2 * reach])
        axes.plot(*ends, "-.", color=style.GREY, lw=0.8, label="symmetry axis")
    towards = "Horizontal" if is_vti(medium) else f"Towards {azimuth:.0f}°:"
    axes.set(xlim=(-reach, reach), ylim=(reach, -reach), aspect="equal")
    axes.set(xlabel=f"{towards} {quantity}", ylabel=f"Downward {quantity}")
    axes.locator_params(nbins=6)
