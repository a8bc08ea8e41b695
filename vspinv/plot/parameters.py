"""Parameters against depth, with their errors and their status."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from vspinv.arrays import Bools, Floats, Strings
from vspinv.plot import style

LABELS = {
    "vp0": "Vp0 (m/s)",
    "vp_vertical": "Vertical Vp (m/s)",
    "vs0": "Vs0 (m/s)",
    "epsilon": "Thomsen's ε",
    "epsilon_v": "ε about the vertical",
    "delta": "Thomsen's δ",
    "delta_v": "δ about the vertical",
    "gamma": "Thomsen's γ",
    **{f"epsilon_{plane}": f"Tsvankin's ε{plane}" for plane in "12"},
    **{f"delta_{plane}": f"Tsvankin's δ{plane}" for plane in "123"},
    **{f"gamma_{plane}": f"Tsvankin's γ{plane}" for plane in "12"},
    "tilt": "Tilt (°)",
    "azimuth": "Azimuth (°)",
}
_STATUS_COLOURS = {"ok": style.BLUE, "unresolved": style.ORANGE, "failed": style.GREY}
# More rows than this are too close for a marker each.
_FEW = 40


@dataclass(frozen=True, eq=False)
class Profile:
    """A row a layer, or a level if `top` equals `bottom`. Depths are in metres.

    `values`, `errors` and `held` (assumed, not fitted) are keyed by the names in `LABELS`.
    `names` stand in for depths in a mere list of rocks.
    `growth` is the share by which velocities rise from each row's middle to its bottom.
    """

    top: Floats
    bottom: Floats
    status: Strings
    values: dict[str, Floats]
    errors: dict[str, Floats] = field(default_factory=dict)
    held: dict[str, Bools] = field(default_factory=dict)
    names: list[str] | None = None
    growth: Floats | None = None

    @property
    def middle(self) -> Floats:
        return (self.top + self.bottom) / 2

    def error(self, name: str) -> Floats:
        return self.errors.get(name, np.full(len(self.top), np.nan))

    def at_ends(self, name: str) -> tuple[Floats, Floats]:
        """The values at each row's top, and at its bottom."""
        growth = self.growth if self.growth is not None and name.startswith("v") else 0.0
        return self.values[name] * (1 - growth), self.values[name] * (1 + growth)

    def is_held(self, name: str) -> Bools:
        return self.held.get(name, np.zeros(len(self.top), dtype=bool))


def draw_parameters(
    profile: Profile, reference: Profile | None = None, beside: Callable[[Axes], None] | None = None
) -> Figure:
    """A panel a parameter, with `reference`, such as the truth, as a dashed line.

    `beside` fills one more, wide panel.
    """
    names = _worth_a_panel(profile)
    widths = [2.1] * len(names) + [6.0] * (beside is not None)
    size = (2.0 + sum(widths), max(5.4, min(0.16 * len(profile.names or ()) + 1.5, 14)))
    figure, axes = style.panels(
        "Model parameters", 1, len(widths), size, sharey=True, width_ratios=widths
    )
    if beside is not None:
        beside(axes.pop())
    for panel, name in zip(axes, names, strict=True):
        _draw_estimates(panel, profile, name)
        shown = [_trusted_range(profile, name)]
        if reference is not None and name in reference.values:
            _draw_reference(panel, reference, name)
            shown.append(reference.values[name][_in_view(reference, profile)])
        _set_range(panel, name, np.concatenate(shown))
        _shade_failures(panel, profile)
    _label_rows(axes[0], profile)
    style.add_legend(figure)
    bars = any(np.isfinite(profile.error(name)).any() for name in names)
    style.add_note(
        figure,
        "Error bars are one standard deviation" if bars else "",
        style.tally(profile.status, "rows"),
    )
    return figure


def _worth_a_panel(profile: Profile) -> list[str]:
    """P parameters always; the others where they were fitted, or given and not all zero."""
    names = []
    for name in LABELS:
        values = profile.values.get(name, np.full(len(profile.top), np.nan))
        told = (np.nan_to_num(values) != 0) & ~profile.is_held(name)
        of_p = name in profile.values and name.startswith(("vp", "epsilon", "delta"))
        if of_p or told.any() or np.isfinite(profile.error(name)).any():
            names.append(name)
    return names


def _draw_estimates(axes: Axes, profile: Profile, name: str) -> None:
    values, held = profile.values[name], profile.is_held(name)
    joined = np.flatnonzero(profile.bottom[:-1] == profile.top[1:])
    upper, lower = profile.at_ends(name)
    axes.hlines(
        profile.bottom[joined], lower[joined], upper[joined + 1], style.BLUE, lw=0.8, alpha=0.5
    )
    for status in dict.fromkeys(profile.status.tolist()):
        rows = (profile.status == status) & ~held & np.isfinite(values)
        label = "model" if status == "ok" and not profile.errors else style.short(status)
        colour = _STATUS_COLOURS.get(status, style.RED)
        _draw_rows(axes, profile, name, rows, colour, "estimate" if label == "ok" else label)
    _draw_rows(axes, profile, name, held & np.isfinite(values), style.GREY, "held fixed")


def _draw_rows(
    axes: Axes, profile: Profile, name: str, rows: Bools, colour: str, label: str
) -> None:
    if not rows.any():
        return
    value, error = profile.values[name][rows], profile.error(name)[rows].clip(0, 1e9)
    top, bottom, few = profile.top[rows], profile.bottom[rows], len(rows) <= _FEW
    known = np.isfinite(error)
    upper, lower = (ends[rows] for ends in profile.at_ends(name))
    lines = np.stack([np.column_stack([upper, top]), np.column_stack([lower, bottom])], axis=1)
    aside = error[:, None, None] * np.array([1.0, 0.0])
    bands = np.concatenate([lines - aside, (lines + aside)[:, ::-1]], axis=1)[known]
    axes.add_collection(PolyCollection(list(bands), facecolors=colour, alpha=0.18, linewidths=0))
    axes.add_collection(LineCollection(list(lines), colors=colour, linewidths=1.8))
    axes.errorbar(
        value,
        profile.middle[rows],
        xerr=error if known.any() else None,
        fmt={style.BLUE: "o", style.ORANGE: "D", style.GREY: "s"}.get(colour, "X"),
        color=colour,
        markerfacecolor=colour if colour in (style.BLUE, style.RED) else "white",
        markersize=4.5 if few or profile.names else 2,
        elinewidth=1.1 if few else 0.5,
        capsize=2.5 if few else 0,
        label=label,
        zorder=4,
    )


def _draw_reference(axes: Axes, reference: Profile, name: str) -> None:
    values, top, bottom = reference.values[name], reference.top, reference.bottom
    if reference.names is None and (top == bottom).all() and len(top) > 1:
        line = values, bottom
    elif reference.names is None or len(top) == 1:
        # The outer layers go on without end.
        ends = np.pad(np.column_stack(reference.at_ends(name)).ravel(), 1, "edge")
        line = ends, np.r_[-1e7, np.column_stack([top, bottom]).ravel(), 1e7]
    else:
        axes.plot(values, bottom, "k|", label="reference", zorder=5)
        return
    axes.plot(*line, color=style.INK, lw=1.1, dashes=(4, 2), label="reference", zorder=5)


def _in_view(reference: Profile, profile: Profile) -> Bools:
    """The reference's rows that reach the profile's depths, or else all of them."""
    near = (reference.bottom >= profile.top.min()) & (reference.top <= profile.bottom.max())
    return near if near.any() and reference.names is None else np.ones(len(near), dtype=bool)


def _trusted_range(profile: Profile, name: str) -> Floats:
    """Values to keep in view. A huge error bar must not squeeze the sound ones to nothing."""
    values, error = profile.values[name], np.nan_to_num(profile.error(name))
    reach = error.clip(0, _usual_span(name, values) * 2)
    return np.concatenate([values - reach, values + reach, *profile.at_ends(name)])


def _usual_span(name: str, values: Floats) -> float:
    if name.startswith("v"):
        return 0.05 * float(np.fmax.reduce(values, initial=1.0))
    return 10.0 if name in ("tilt", "azimuth") else 0.05


def _set_range(axes: Axes, name: str, shown: Floats) -> None:
    shown = shown[np.isfinite(shown)]
    if name.startswith(("epsilon", "delta", "gamma")) or not len(shown):
        shown = np.append(shown, 0.0)
        axes.axvline(0, color="#AAAAAA", lw=0.7, zorder=1)
    low, high = shown.min(), shown.max()
    margin = max(0.08 * (high - low), (_usual_span(name, shown) - (high - low)) / 2)
    axes.set_xlim(low - margin, high + margin)
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel(LABELS[name])


def _shade_failures(axes: Axes, profile: Profile) -> None:
    failed = np.isnan(list(profile.values.values())).all(axis=0)
    for top, bottom in zip(profile.top[failed], profile.bottom[failed], strict=True):
        if top < bottom:
            axes.axhspan(top, bottom, fc="none", ec="#BBBBBB", hatch="///", lw=0, label="failed")
        else:
            axes.axhline(top, color="#999999", lw=1, ls=":", label="failed")


def _label_rows(axes: Axes, profile: Profile) -> None:
    low, high = profile.top.min(), profile.bottom.max()
    margin = 0.04 * (high - low) if (profile.top == profile.bottom).any() else 0.0
    if low == high:
        margin = 0.1 * abs(low) or 1.0
    axes.set_ylim(high + margin, low - margin)
    if profile.names is None:
        axes.set_ylabel("Depth (m)")
    else:
        rows = style.evenly(len(profile.names), 75)
        axes.set_yticks(profile.bottom[rows], [style.short(profile.names[row]) for row in rows])
        axes.set_ylim(high + 0.7, low - 0.7)
