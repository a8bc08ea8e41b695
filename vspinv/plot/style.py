"""The look that all pictures share, and saving them as the same bytes every time."""

import io
import math
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Strings

# Keyword arguments for matplotlib.
Look = dict[str, Any]

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY = "#222222", "#808080"
WAVE_COLOURS = {"P": BLUE, "SV": RED, "SH": GREEN, "S1": ORANGE, "S2": PURPLE, "S": SKY}
# Viridis without the yellow end, which is lost on white.
ORDERED = ListedColormap(mpl.colormaps["viridis"](np.linspace(0, 0.9, 256)))
SIGNED = "RdBu_r"

_DOTS_AN_INCH = 150
_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "figure.titlesize": 12,
    "figure.labelsize": 8,
    "figure.constrained_layout.w_pad": 0.08,
    "figure.constrained_layout.h_pad": 0.06,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 8),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "vspinv",
    "pdf.fonttype": 42,
}
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def report_style() -> Iterator[None]:
    """Draw and save within this: it ignores the user's matplotlibrc, and takes text literally."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(_SETTINGS)
        yield


def saved(figure: Figure, form: str) -> bytes:
    """The figure as "png", "svg" or "pdf"."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=_DOTS_AN_INCH, metadata=_UNDATED[form])
    return buffer.getvalue()


@contextmanager
def pdf_pages(stream: BinaryIO) -> Iterator[Callable[[Figure], None]]:
    """A function that adds a figure to a PDF, which goes to the stream only when it is whole."""
    from matplotlib.backends.backend_pdf import PdfPages

    buffer = io.BytesIO()
    with PdfPages(buffer, metadata=_UNDATED["pdf"]) as pages:
        yield lambda figure: figure.savefig(pages, format="pdf", dpi=_DOTS_AN_INCH)
    stream.write(buffer.getbuffer())


def blank(title: str, size: tuple[float, float]) -> Figure:
    """A figure of `size` inches."""
    figure = Figure(size, layout="constrained")
    set_title(figure, title)
    return figure


def panels(
    title: str,
    rows: int,
    columns: int,
    size: tuple[float, float],
    count: int | None = None,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """A figure and its first `count` axes, row by row. `options` are those of `subplots`."""
    figure = blank(title, size)
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count or len(axes) :]:
        spare.remove()
    return figure, axes[:count]


def set_title(figure: Figure, title: str) -> None:
    figure.suptitle(_wrapped(title, round(9 * figure.get_figwidth())))


def add_note(figure: Figure, *notes: str) -> None:
    """Add to the small print at the foot."""
    earlier = figure.get_supxlabel().replace("\n", " ")
    text = "  ·  ".join(filter(None, [earlier, *notes]))
    if text:
        figure.supxlabel(_wrapped(text, round(16 * figure.get_figwidth())), color="#555555")


def add_legend(figure: Figure, least: int = 2) -> None:
    """One legend for all panels, each label once, if there are `least` things to name."""
    handles = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if len(handles) >= least:
        figure.legend(handles.values(), handles, loc="outside right center")


def add_colour_bar(axes: list[Axes], colours: ScalarMappable, label: str, **options: Any) -> None:
    """Scales of depth run downward."""
    figure = axes[0].figure
    usual: Look = {"aspect": 30, "pad": 0.02}
    bar = figure.colorbar(colours, ax=axes, label=label, **usual | options)
    bar.outline.set_visible(False)
    if "depth" in label.lower():
        bar.ax.invert_yaxis()


def ordered_colours(values: Floats) -> ScalarMappable:
    return ScalarMappable(Normalize(np.nanmin(values), np.nanmax(values)), ORDERED)


def dots(count: int) -> Look:
    """Options for `scatter` that suit so many points, and keep vector files small."""
    size = float(np.clip(600 / math.sqrt(max(count, 1)), 2.5, 20))
    return {"s": size, "linewidths": 0, "rasterized": count > 3000}


def time_unit(seconds: float) -> tuple[float, str]:
    """The factor and name of the unit in which such a time reads well."""
    for factor, name in ((1.0, "s"), (1e3, "ms"), (1e6, "µs")):
        if seconds * factor >= 0.5:
            return factor, name
    return 1e9, "ns"


def with_error(value: float, error: float) -> str:
    """Such as "0.105 ± 0.012": two digits of the error, and no more of the value."""
    if not (math.isfinite(error) and error > 1e-4 * abs(value) and error > 1e-5):
        return f"{round(value, 4) + 0.0:.{5 if abs(value) > 999 else 3}g}".replace("-", "−")
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} ± {error:.{digits}f}".replace("-", "−")


def tally(status: Strings, things: str) -> str:
    """Such as "3 of 80 rows not ok (1 dead, 2 weak)"; empty if all are ok."""
    bad = Counter(status[status != "ok"].tolist())
    kinds = ", ".join(f"{count:,} {short(name)}" for name, count in bad.most_common(6))
    return f"{bad.total():,} of {len(status):,} {things} not ok ({kinds})" if bad else ""


def short(text: str, most: int = 30) -> str:
    """A user's text, cut to fit a label."""
    return _printable(text if len(text) <= most else text[: most - 1] + "…")


def evenly(count: int, most: int) -> list[int]:
    """Up to `most` of `count` places, with the first and the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, min(count, most)).tolist()})


def _wrapped(text: str, width: int) -> str:
    return "\n".join(textwrap.wrap(_printable(text), width, max_lines=4, placeholder=" …"))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
