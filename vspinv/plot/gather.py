"""A gather, with its picks and a model's times."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Strings
from vspinv.plot import layout, style
from vspinv.plot.thinning import Gather, Record
from vspinv.survey.records import WAVES, Survey
from vspinv.waves.components import ROTATED_KINDS

_MOST_WIGGLES = 130
_ROWS, _COLUMNS = 1500, 2000
_MOST_ROWS = 3000
# The looks of the commonest reasons for declining a pick; the rest share the last.
_DECLINED = (
    ("v", style.RED),
    ("s", style.PURPLE),
    ("D", style.ORANGE),
    ("o", style.GREEN),
    ("^", style.SKY),
)


@dataclass(frozen=True, eq=False)
class Marks(RowRecord):
    """A row a pick: the place of its trace among those drawn, and its time in seconds or NaN.

    reason: why a pick was declined.
    row: its row in the table, which the marks on three components share.
    """

    trace: Ints
    time: Floats
    wave: Strings
    status: Strings
    reason: Strings | None = None
    row: Ints | None = None

    def among(self, rows: Ints, count: int) -> "Marks":
        """The marks of these of `count` traces, by their places among them."""
        place = np.full(count, -1)
        place[rows] = np.arange(len(rows))
        return replace(self, trace=place[self.trace]).take(place[self.trace] >= 0)

    @property
    def tally(self) -> str:
        once = slice(None) if self.row is None else np.unique(self.row, return_index=True)[1]
        return style.tally(self.status[once], "picks")


def draw_gather(
    gather: Gather,
    axis: Ints,
    picks: Marks | None = None,
    predicted: Floats | None = None,
    window: tuple[float, float] | None = None,
    gain: float = 1.0,
) -> Figure:
    """Wiggles, or shades for many traces, each scaled to its own peak, times `gain` and clipped.

    Each trace has an `axis` (0, 1, 2 for a panel each of x, y, z; −1 for none), and may have a
    `predicted` time in seconds.
    """
    is_rotated = np.isin(gather.headers.kind, ROTATED_KINDS).any()
    names = ("radial or SV", "transverse or SH", "vertical or P") if is_rotated else "xyz"
    components = {name: axis == index for index, name in enumerate(names) if index in axis}
    components = components or {"": axis < 0}
    count = len(components)
    figure, axes = style.panels("Gather", 1, count, (9 + 1.5 * count, 6.8), sharey=True)
    first, last = window or _extent(gather.records)
    factor, unit = style.time_unit(max(abs(first), abs(last)) / 4)
    samples = (last - first) / min(record.interval for record in gather.records)
    times = np.linspace(first, last, int(np.clip(samples + 1, _ROWS, _MOST_ROWS)))
    live = gather.headers.live
    reasons = _reasons(picks, live)
    for panel, (name, chosen) in zip(axes, components.items(), strict=True):
        place = np.full(len(axis), np.nan)
        place[chosen], label = _places(gather.survey.take(chosen), gather.headers.number[chosen])
        rows = np.argsort(place)[: chosen.sum()]
        shown = np.array([_scaled(gather.records[row].at(times), gain) for row in rows])
        _draw_traces(panel, shown, place[rows], factor * times, len(rows) * count**0.5)
        if predicted is not None:
            _draw_model(panel, place[rows], factor * predicted[rows])
        if picks is not None:
            _draw_picks(panel, picks.take(chosen[picks.trace]), place, factor, len(rows) * count)
        for (label_of, traces), look in zip(reasons.items(), _DECLINED, strict=False):
            _mark_top(panel, place[traces[chosen[traces]]], *look, label_of)
        _mark_top(panel, place[chosen & ~live], "x", style.INK, "dead trace")
        panel.set(xlabel=label, ylim=(factor * last, factor * first))
        panel.set_title(name, pad=12)
    axes[0].set_ylabel(f"Time ({unit})")
    style.add_legend(figure, least=1)
    style.add_note(
        figure,
        f"{gather.total:,} trace{'s' * (gather.total > 1)}",
        f"1 in {gather.step} drawn" if gather.step > 1 else "",
        "Each is scaled to its own peak" + f", times {gain:g} and clipped" * (gain != 1),
    )
    return figure


def _extent(records: list[Record]) -> tuple[float, float]:
    first = min(record.delay for record in records)
    return first, max(first + records[0].interval, *(record.times[-1] for record in records))


def _places(survey: Survey, numbers: Ints) -> tuple[Floats, str]:
    """Depth or offset, if the traces are fairly evenly spread in one of them; else their number."""
    choices = {
        "Receiver depth (m)": survey.receiver[:, 2],
        "Source depth (m)": survey.source[:, 2],
        layout.OFFSET_LABEL: layout.signed_offset(survey),
    }
    for label, values in sorted(choices.items(), key=lambda choice: -np.ptp(choice[1])):
        gaps = np.diff(np.sort(values))
        if len(gaps) and gaps.min() > 0.2 * gaps.mean() and gaps.max() < 5 * gaps.mean():
            return values, label
    return numbers.astype(float), "Trace"


def _scaled(values: Floats, gain: float) -> Floats:
    return np.clip(gain * values / float(np.abs(values).max() or 1), -1, 1)


def _draw_traces(axes: Axes, shown: Floats, place: Floats, times: Floats, crowd: float) -> None:
    gap = float(np.median(np.diff(place))) if len(place) > 1 else 1.0
    if crowd <= _MOST_WIGGLES:
        x, y = place[:, None] + 0.95 * gap * shown, np.broadcast_to(times, shown.shape)
        lobes = np.maximum(x, place[:, None])
        lobes[:, [0, -1]] = place[:, None]
        fill = PolyCollection(list(np.stack([lobes, y], axis=-1)), fc="#555555", lw=0)
        line = LineCollection(list(np.stack([x, y], axis=-1)), colors="#333333", lw=0.4)
        for collection in (fill, line):
            axes.add_collection(collection).set_rasterized(True)
        axes.set_xlim(place[0] - 1.2 * gap, place[-1] + 1.2 * gap)
    else:
        # Every trace gets a column, and matplotlib smooths before it shrinks them to the page.
        across = np.linspace(place[0] - gap / 2, place[-1] + gap / 2, max(_COLUMNS, len(place)))
        nearest = np.searchsorted((place[1:] + place[:-1]) / 2, across)
        image = (127.5 * (1 + shown)).astype(np.uint8)[nearest].T
        extent = (across[0], across[-1], times[-1], times[0])
        axes.imshow(
            image,
            "gray_r",
            vmin=20,
            vmax=235,
            aspect="auto",
            extent=extent,
            interpolation_stage="data",
        )
    axes.grid(False)
    axes.locator_params(axis="x", integer=gap >= 1)


def _draw_model(axes: Axes, place: Floats, time: Floats) -> None:
    # The line is broken where one shot or level gives way to the next.
    jumps = np.abs(np.diff(time))
    breaks = 1 + np.flatnonzero(jumps > 5 * np.percentile(np.nan_to_num([*jumps, 0]), 80))
    line = np.insert(place, breaks, np.nan), np.insert(time, breaks, np.nan)
    axes.plot(*line, color=style.ORANGE, lw=1.2, label="model, direct P", scalex=False)


def _draw_picks(axes: Axes, picks: Marks, place: Floats, factor: float, crowd: int) -> None:
    timed, sound = np.isfinite(picks.time), picks.status == "ok"
    size = float(np.clip(1500 / crowd, 4, 22))
    # On grey, and for the wave most often picked, red stands out best.
    colours = style.WAVE_COLOURS | {"P": "#E8112D", "SV": style.BLUE}
    for wave in WAVES:
        for rows, face, label in (
            (sound, colours[wave], f"{wave} pick"),
            (~sound, "white", f"{wave} pick, not ok"),
        ):
            shown = picks.take(rows & timed & (picks.wave == wave))
            if len(shown.time):
                look: style.Look = {
                    "facecolors": face,
                    "edgecolors": colours[wave],
                    "linewidths": 0.6,
                }
                axes.scatter(
                    place[shown.trace], factor * shown.time, size, label=label, zorder=4, **look
                )


def _reasons(picks: Marks | None, live: Bools) -> dict[str, Ints]:
    """The live traces that lack a pick, under a label for each reason, the commonest first."""
    if picks is None:
        return {}
    several = len(set(picks.wave.tolist())) > 1
    lost = picks.take(np.isnan(picks.time) & live[picks.trace])
    why = (lost.status if lost.reason is None else lost.reason).tolist()
    labels = np.array(
        [
            f"no {wave + ' ' if several else ''}pick"
            + f": {style.short(reason)}" * (reason != "ok")
            for wave, reason in zip(lost.wave.tolist(), why, strict=True)
        ]
    )
    names = [name for name, _ in Counter(labels.tolist()).most_common()]
    if len(names) > len(_DECLINED):
        names = [*names[: len(_DECLINED) - 1], "no pick: other reasons"]
        labels = np.where(np.isin(labels, names), labels, names[-1])
    return {name: lost.trace[labels == name] for name in names}


def _mark_top(axes: Axes, places: Floats, marker: str, colour: str, label: str) -> None:
    """A marker above each of these traces, and a faint stripe down it."""
    if len(places):
        axes.vlines(places, 0, 1, colour, transform=axes.get_xaxis_transform(), lw=2, alpha=0.15)
        height = np.full(len(places), 1.012)
        top = axes.get_xaxis_transform()
        axes.plot(
            places,
            height,
            marker,
            ms=4.5,
            color=colour,
            label=label,
            transform=top,
            clip_on=False,
            scalex=False,
            scaley=False,
        )
