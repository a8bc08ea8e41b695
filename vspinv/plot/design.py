"""How the errors of a planned survey depend on its longest offset and its top level."""

from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from vspinv.arrays import Floats, RowRecord, Strings
from vspinv.plot import layout, style
from vspinv.plot.parameters import LABELS

_CUTS = {"longest_offset": "Longest offset (m)", "top_level": "Depth of the top level (m)"}
_MOST_LAYERS = 8
# An anisotropy with a larger error is unresolved, and one with ten times that is off the scale.
_RESOLVED = 0.05


@dataclass(frozen=True, eq=False)
class DesignCurves(RowRecord):
    """A row a smaller survey and layer: what was `cut`, the `limit` left, and the layer's depths.

    errors: (n, k) of the parameters `names`; NaN where one would be assumed.
    """

    cut: Strings
    limit: Floats
    top: Floats
    bottom: Floats
    status: Strings
    errors: Floats
    names: tuple[str, ...]


def draw_design(curves: DesignCurves) -> Figure:
    """A row of panels for each way to cut the survey, a column a parameter, and a line a layer."""
    cuts = [cut for cut in _CUTS if cut in curves.cut]
    size = (3.0 + 2.8 * len(curves.names), 1.2 + 3.0 * len(cuts))
    figure, axes = style.panels("Errors of the planned survey", len(cuts), len(curves.names), size)
    layers = layout.groups(curves.top)
    # Layers that no survey resolves, as those above the array, would crowd out the others.
    seen = [rows for rows in layers if (curves.status[rows] == "ok").any()] or layers
    shown = [curves.take(seen[index]) for index in style.evenly(len(seen), _MOST_LAYERS)]
    colours = style.ORDERED(np.linspace(0, 1, len(shown)))
    for index, panel in enumerate(axes):
        row, column = divmod(index, len(curves.names))
        name = curves.names[column]
        for layer, colour in zip(shown, colours, strict=True):
            own = layer.take(layer.cut == cuts[row])
            error, is_ok = own.errors[:, column], own.status == "ok"
            label = f"{layer.top[0]:.5g} to {layer.bottom[0]:.5g} m"
            panel.plot(own.limit, error, "o-", color=colour, ms=4, label=label)
            panel.plot(own.limit[~is_ok], error[~is_ok], "o", color=colour, mfc="white", ms=4)
        panel.set(
            xlabel=_CUTS[cuts[row]],
            ylabel=f"Error of {LABELS[name].replace('Azimuth', 'azimuth')}",
            yscale="log",
        )
        if name not in ("vp0", "azimuth"):
            panel.axhline(_RESOLVED, color=style.ORANGE, ls="--", lw=1, label="unresolved above")
            panel.set_ylim(top=min(panel.get_ylim()[1], 10 * _RESOLVED))
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        panel.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        panel.yaxis.set_minor_formatter(NullFormatter())
    style.add_legend(figure, least=1)
    some = f"{len(shown)} of {len(layers)} layers drawn" * (len(shown) < len(layers))
    style.add_note(figure, "One standard deviation; an open circle is not resolved", some)
    return figure
