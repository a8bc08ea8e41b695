"""A depth image, with the well."""

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats
from vspinv.plot import style
from vspinv.waves.imaging.section import Image

_TITLES = {"kirchhoff": "Kirchhoff depth migration", "map": "VSP-CDP map"}
# The colours saturate at this percentile of the amplitudes.
_CLIP = 98
# Inches: the picture's width, and the least and greatest height of its section.
_WIDTH, _HEIGHTS = 9.0, (3.0, 8.0)


def draw_image(image: Image, gain: float = 1.0) -> Figure:
    """The depths from the first receiver or reflection to the last, true to scale if that fits."""
    offsets, first = np.unique(image.offsets, return_index=True)
    amplitude, (along, down) = image.amplitude[first], image.well.T
    lit = amplitude != 0
    limit = np.percentile(np.abs(amplitude[lit]), _CLIP) / gain if lit.any() else 1.0
    across, levels = _edges(offsets), _edges(image.depths)
    shown = np.r_[image.depths[lit.any(axis=0)], down] if lit.any() else levels
    margin = 0.05 * np.ptp(shown) + np.ptp(levels[:2])
    top, bottom = max(shown.min() - margin, levels[0]), min(shown.max() + margin, levels[-1])
    height = np.clip(0.8 * _WIDTH * (bottom - top) / np.ptp(across), *_HEIGHTS)
    figure, (axes,) = style.panels(_TITLES.get(image.method, "Image"), 1, 1, (_WIDTH, height + 1.1))
    colours = axes.pcolormesh(
        across, levels, amplitude.T, cmap=style.SIGNED, vmin=-limit, vmax=limit, rasterized=True
    )
    axes.plot(along, down, color=style.INK, lw=1, marker=".", ms=3.5, label="Receivers")
    axes.set(xlim=across[[0, -1]], ylim=(bottom, top), ylabel="Depth (m)")
    axes.set_xlabel(f"Offset toward {image.azimuth:.0f}° (m)")
    axes.grid(False)
    style.add_colour_bar([axes], colours, "Reflectivity", extend="both")
    style.add_note(
        figure,
        "Red is a rise in impedance",
        "The black line is the well, where it has receivers" * bool(len(down)),
        "Offset 0 is at x {:.10g}, y {:.10g}".format(*image.origin) * any(image.origin),
    )
    return figure


def _edges(centres: Floats) -> Floats:
    """Of the cells around rising values."""
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2
