"""A gather, with its picks and a model's times."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Ints, RowRecord, Strings
from vspinv.plot import layout, style
from vspinv.plot.thinning import Thinned, times_of
from vspinv.rays.survey import WAVES, Survey
from vspinv.waves.traces import Traces

_MOST_WIGGLES = 130
_ROWS = 1500
# By SEG-Y's trace identification code.
_COMPONENTS = {14: "x", 13: "y", 12: "z", 17: "radial", 16: "transverse", 15: "rotated vertical"}


@dataclass(frozen=True, eq=False)
class Marks(RowRecord):
    """A row a pick: the place of its trace among those drawn, and its time in seconds or NaN."""

    trace: Ints
    time: Floats
    wave: Strings
    status: Strings


def draw_gather(
    gather: Thinned,
    picks: Marks | None = None,
    predicted: Floats | None = None,
    window: tuple[float, float] | None = None,
) -> Figure:
    """Wiggles, or shades for many traces, each scaled to its own peak; a panel a component.

    `predicted` has a time in seconds for each trace.
    """
    kinds = np.array([trace.kind[0] for trace in gather.traces])
    components = {name: kinds == kind for kind, name in _COMPONENTS.items() if kind in kinds}
    if len(components) < 2:
        components = {"": np.ones(len(kinds), dtype=bool)}
    count = len(components)
    figure, axes = style.panels("Gather", 1, count, (9 + 1.5 * count, 6.8), sharey=True)
    first, last = window or _extent(gather.traces)
    factor, unit = style.time_unit(max(abs(first), abs(last)) / 4)
    for panel, (name, chosen) in zip(axes, components.items(), strict=True):
        rows = np.flatnonzero(chosen)
        traces = [gather.traces[row] for row in rows]
        place = np.full(len(kinds), np.nan)
        place[rows], label = _places(traces)
        _draw_traces(panel, traces, place[rows], np.linspace(first, last, _ROWS), factor, count)
        if predicted is not None:
            _draw_model(panel, place[rows], factor * predicted[rows])
        if picks is not None:
            _draw_picks(panel, picks.take(chosen[picks.trace]), place, factor, len(rows) * count)
        _mark_top(
            panel, place[rows][[not t.live[0] for t in traces]], "x", style.GREY, "dead trace"
        )
        panel.set(title=name, xlabel=label, ylim=(factor * last, factor * first))
    axes[0].set_ylabel(f"Time ({unit})")
    style.add_legend(figure, least=1)
    drawn = f"; 1 in {gather.step} drawn" if gather.step > 1 else ""
    style.add_note(figure, f"{gather.total:,} traces{drawn}, each scaled to its own peak")
    return figure


def ends_of(traces: list[Traces]) -> Survey:
    """The direct P ray of each trace."""
    return Survey.between([t.source[0] for t in traces], [t.receiver[0] for t in traces])


def _extent(traces: list[Traces]) -> tuple[float, float]:
    first = min(trace.delay[0] for trace in traces)
    return first, max(max(times_of(trace)[-1] for trace in traces), first + traces[0].interval)


def _places(traces: list[Traces]) -> tuple[Floats, str]:
    """Depth or offset, if the traces are fairly evenly spread in one of them; else their number."""
    survey = ends_of(traces)
    choices = {
        "Receiver depth (m)": survey.receiver[:, 2],
        "Source depth (m)": survey.source[:, 2],
        "Offset (m)": layout.signed_offset(survey),
    }
    for label, values in sorted(choices.items(), key=lambda choice: -np.ptp(choice[1])):
        gaps = np.diff(np.sort(values))
        if len(gaps) and gaps.min() > 0.2 * gaps.mean() and gaps.max() < 5 * gaps.mean():
            return values, label
    return np.array([trace.number[0] for trace in traces], dtype=float), "Trace"


def _draw_traces(
    axes: Axes, traces: list[Traces], place: Floats, times: Floats, factor: float, panels: int
) -> None:
    order = np.argsort(place)
    place, shown = place[order], np.array([_scaled(traces[row], times) for row in order])
    gap = float(np.median(np.diff(place))) if len(place) > 1 else 1.0
    if len(traces) * panels**0.5 <= _MOST_WIGGLES:
        x, y = place[:, None] + 0.95 * gap * shown, np.broadcast_to(factor * times, shown.shape)
        lobes = np.maximum(x, place[:, None])
        lobes[:, [0, -1]] = place[:, None]
        fill = PolyCollection(list(np.stack([lobes, y], axis=-1)), fc="#555555", lw=0)
        line = LineCollection(list(np.stack([x, y], axis=-1)), colors="#333333", lw=0.4)
        for collection in (fill, line):
            axes.add_collection(collection).set_rasterized(True)
        axes.set_xlim(place[0] - 1.2 * gap, place[-1] + 1.2 * gap)
    else:
        across = np.linspace(place[0] - gap / 2, place[-1] + gap / 2, 2 * _ROWS)
        nearest = np.searchsorted((place[1:] + place[:-1]) / 2, across)
        extent = (across[0], across[-1], factor * times[-1], factor * times[0])
        axes.imshow(
            shown[nearest].T,
            "gray_r",
            vmin=-0.8,
            vmax=0.8,
            aspect="auto",
            extent=extent,
            interpolation_stage="data",
        )
    axes.grid(False)
    axes.locator_params(axis="x", integer=gap >= 1)


def _scaled(trace: Traces, times: Floats) -> Floats:
    samples = np.nan_to_num(trace.samples[0].astype(float), posinf=0, neginf=0)
    values: Floats = np.interp(
        times, times_of(trace), samples - np.median(samples), left=0, right=0
    )
    return values / float(np.abs(values).max() or 1)


def _draw_model(axes: Axes, place: Floats, time: Floats) -> None:
    order = np.argsort(place)
    place, time = place[order], time[order]
    # The line is broken where one shot or level gives way to the next.
    jumps = np.abs(np.diff(time))
    breaks = 1 + np.flatnonzero(jumps > 5 * np.percentile(np.nan_to_num([*jumps, 0]), 80))
    line = np.insert(place, breaks, np.nan), np.insert(time, breaks, np.nan)
    axes.plot(*line, color=style.GREEN, lw=1.1, label="model, direct P", scalex=False)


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
    _mark_top(axes, place[picks.trace[~timed]], "v", style.ORANGE, "no pick")


def _mark_top(axes: Axes, places: Floats, marker: str, colour: str, label: str) -> None:
    if len(places):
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
