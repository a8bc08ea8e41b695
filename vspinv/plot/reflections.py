"""Wavefields side by side, the corridor stack beside a log, and Q against depth."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vspinv.arrays import Bools, Floats, Strings
from vspinv.plot import style
from vspinv.waves.traces import Traces

# A single trace is drawn this many times, as in a seismic section.
_COPIES = 6
# A trace saturates at this many times the amplitude that a fifth of its samples exceed, so that
# reflections show beside a direct wave; but never below this share of its peak.
_CLIP, _LEAST_CLIP = 3.0, 0.05
_ROWS = 1500


def draw_wavefields(
    gathers: list[tuple[str, Traces, Floats]], window: tuple[float, float] | None, gain: float
) -> Figure:
    """A panel for each name and gather, with depth across; each gather has its picks or NaN."""
    size = (2 + 3.6 * len(gathers), 6.5)
    figure, axes = style.panels("Wavefields", 1, len(gathers), size, sharex=True, sharey=True)
    ends = np.vstack(
        [gather.delay[:, None] + [0, gather.length * gather.interval] for _, gather, _ in gathers]
    )
    first, last = window or (ends.min(), ends.max())
    times = np.linspace(first, last, _ROWS)
    factor, unit = style.time_unit(float(np.abs(times).max()) / 4)
    for panel, (name, gather, picks) in zip(axes, gathers, strict=True):
        depth, rows = np.unique(gather.receiver[:, 2], return_index=True)
        pairs = zip(gather.take(rows).times, gather.samples[rows], strict=True)
        shown = np.array([np.interp(times, *pair, left=0, right=0) for pair in pairs])
        usual, peak = np.quantile(np.abs(shown), [0.8, 1], axis=1, keepdims=True)
        shown *= gain / (np.maximum(_CLIP * usual, _LEAST_CLIP * peak) + 1e-300)
        look: style.Look = {"vmin": -1, "vmax": 1, "cmap": style.SIGNED, "rasterized": True}
        panel.pcolormesh(depth, factor * times, shown.T, shading="nearest", **look)
        panel.plot(depth, factor * picks[rows], color=style.INK, linewidth=0.6)
        panel.set(title=style.short(name), xlabel="Receiver depth (m)")
        panel.grid(False)
    axes[0].set(ylabel=f"Time ({unit})", ylim=factor * times[[-1, 0]])
    offset = np.median(gathers[0][1].survey.offset)
    style.add_note(
        figure,
        f"The shot {offset:.0f} m from the well",
        "Each trace is scaled by itself and clipped; red is positive",
    )
    return figure


@dataclass(frozen=True, eq=False)
class CorridorTable:
    """The columns of vsp-corridor. Those of the log are NaN without one."""

    twt: Floats
    amplitude: Floats
    amplitude_err: Floats
    fold: Floats
    depth: Floats
    is_ahead: Bools
    synthetic: Floats
    impedance: Floats


def draw_corridor(table: CorridorTable, note: str) -> Figure:
    """The log, its synthetic, the stack, its error and its fold, against time and depth."""
    has_log = bool(np.isfinite(table.synthetic).any())
    widths = [1.0, 1.3, 1.3, 0.8, 0.5][0 if has_log else 2 :]
    size = (2.5 + 1.7 * sum(widths), 8)
    figure, axes = style.panels(
        "Corridor stack", 1, len(widths), size, sharey=True, width_ratios=widths
    )
    factor, unit = style.time_unit(float(np.abs(table.twt).max()) / 2)
    time, stack, single, fold = factor * table.twt, *axes[-3:]
    shown = np.flatnonzero(table.fold > 0)
    within = (table.fold > 0) & ~table.is_ahead
    if within.any():
        shown = shown[: int(1.3 * within.sum())]
    scaled = within if within.any() else np.ones(len(time), bool)
    _draw_copies(stack, time, table.amplitude, scaled, style.INK, "Corridor stack")
    error, most = 2 * table.amplitude_err, 1.1 * np.abs(table.amplitude[scaled]).max() or 1.0
    single.fill_betweenx(time, -error, error, color=style.ORANGE, alpha=0.4, linewidth=0)
    single.plot(table.amplitude, time, color=style.INK, linewidth=0.6)
    single.set(title="With ±2 errors", xlabel="Amplitude", xlim=(-most, most))
    fold.fill_betweenx(time, table.fold, color=style.GREY, linewidth=0)
    fold.set(title="Fold", xlim=(0, None))
    if has_log:
        axes[0].plot(1e-6 * table.impedance, time, color=style.GREEN, linewidth=0.7)
        axes[0].set(title="Impedance", xlabel="10⁶ kg/(m² s)")
        _draw_copies(axes[1], time, table.synthetic, scaled, style.BLUE, "Synthetic")
    if table.is_ahead.any():
        for panel in axes:
            panel.axhline(time[table.is_ahead][0], color=style.RED, linewidth=0.8, linestyle="--")
    axes[0].set(
        ylabel=f"Two-way time ({unit})", ylim=time[shown[[-1, 0]] if len(shown) > 1 else [-1, 0]]
    )
    _add_depths(fold, time, table.depth)
    below = "Below the dashed line, the last level, depth is extrapolated" * bool(
        table.is_ahead.any()
    )
    style.add_note(figure, note, "A rise in impedance is a filled peak", below)
    return figure


def _draw_copies(
    axes: Axes, time: Floats, trace: Floats, scaled: Bools, colour: str, title: str
) -> None:
    wiggle = (0.45 * trace / (np.sqrt(np.mean(trace[scaled] ** 2)) + 1e-300)).clip(-2, 2)
    for place in range(_COPIES):
        axes.plot(place + wiggle, time, color=colour, linewidth=0.5)
        axes.fill_betweenx(time, place, place + wiggle.clip(0), color=colour, linewidth=0)
    axes.set(title=title, xticks=[], xlim=(-1.5, _COPIES + 0.5))


def _add_depths(axes: Axes, time: Floats, depth: Floats) -> None:
    from matplotlib.ticker import MaxNLocator

    known = np.isfinite(depth)
    if known.sum() < 2:
        return
    top, bottom = np.interp(sorted(axes.get_ylim()), time[known], depth[known])
    ticks = np.array([it for it in MaxNLocator(10).tick_values(top, bottom) if top <= it <= bottom])
    side = axes.secondary_yaxis("right")
    side.set_yticks(np.interp(ticks, depth[known], time[known]), [f"{it:g}" for it in ticks])
    side.set_ylabel("Depth (m)")


def draw_q(
    top: Floats, bottom: Floats, inverse_q: Floats, error: Floats, status: Strings
) -> Figure:
    """Q and 1/Q in each layer, with a band of one standard deviation."""
    figure, (direct, inverse) = style.panels("Apparent Q", 1, 2, (8, 6), sharey=True)
    is_ok = status == "ok"
    most = 1.2 / (inverse_q - error)[is_ok].min() if is_ok.any() else 200.0
    for row in np.flatnonzero(np.isfinite(inverse_q)):
        colour, label = (style.BLUE, "ok") if is_ok[row] else (style.GREY, "unresolved")
        values = inverse_q[row] + error[row] * np.array([-1, 0, 1])
        for panel, (low, middle, high) in (
            (inverse, 1e3 * values),
            (direct, 1 / values.clip(1e-9)),
        ):
            depths = [top[row], bottom[row]]
            panel.fill_betweenx(depths, low, high, color=colour, alpha=0.2, linewidth=0)
            panel.plot([middle, middle], depths, color=colour, label=label)
    direct.set(xlabel="Q", ylabel="Depth (m)", xlim=(0, most), ylim=(bottom.max(), top.min()))
    inverse.axvline(0, color=style.INK, linewidth=0.6)
    inverse.set_xlabel("1000 / Q")
    style.add_legend(figure)
    style.add_note(figure, "Absorption and scattering together", style.tally(status, "layers"))
    return figure
