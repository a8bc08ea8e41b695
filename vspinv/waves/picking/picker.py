"""Picking a survey: sorting its stations into panels, and every wave on each panel."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from vspinv.arrays import Floats, Ints, RowRecord, Samples, Strings
from vspinv.errors import InputError
from vspinv.rays.survey import WAVES, Picks, Survey
from vspinv.waves.picking.clipping import restore_clipped
from vspinv.waves.picking.first import Panel, Timing, first_arrivals
from vspinv.waves.picking.hum import remove_hum
from vspinv.waves.picking.neighbours import Neighbours, label_rows
from vspinv.waves.picking.shear import shear_pair, shear_window
from vspinv.waves.picking.stations import Stations, group_stations
from vspinv.waves.polarisation import tool_axes, unit
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

STATUSES = np.array(["ok", "dead", "no_arrival", "outlier", "incomplete"])
_OK, _DEAD, _NO_ARRIVAL, _OUTLIER, _INCOMPLETE = range(len(STATUSES))

_PANEL_STATIONS = 3000
_PANEL_SAMPLES = 6_000_000
_FEWEST_SAMPLES = 16

Window = Callable[[Survey], tuple[Floats, Floats]]
Loader = Callable[[Ints], Samples]


@dataclass(frozen=True)
class Settings:
    """What to pick.

    mode: "onset" for impulsive sources, "peak" for correlated vibroseis.
    components: the order of each station's traces, such as "zxy"; None goes by their kinds.
    window: gives the earliest and latest time to search for each ray, seconds; NaN is no limit.
    stack: sum the traces that share source, receiver and component.
    oriented: the components are x, y and z already, so the tool's turn is not estimated.
    """

    waves: tuple[str, ...] = ("P",)
    mode: Literal["onset", "peak"] = "onset"
    components: str | None = None
    window: Window | None = None
    stack: bool = False
    oriented: bool = False

    def __post_init__(self) -> None:
        if not self.waves or not set(self.waves) <= set(WAVES):
            raise InputError(f"waves must be some of {', '.join(WAVES)}")
        if self.components is not None and sorted(self.components) != ["x", "y", "z"]:
            raise InputError(f"components {self.components!r} must be x, y and z in some order")


@dataclass(frozen=True, eq=False)
class Arrivals(RowRecord):
    """A row a station and wave, in the order of the input. NaN where there is no pick.

    row: the index of the station's first trace.
    time, sigma: seconds.  snr: the wavelet's peak over the noise's standard deviation.
    code: the index in `STATUSES` of the row's `status`.
    polarisation (n, 3), linearity: None unless some station has several components.
    """

    row: Ints
    wave: Strings
    time: Floats
    sigma: Floats
    snr: Floats
    code: Ints
    polarisation: Floats | None
    linearity: Floats | None

    def __len__(self) -> int:
        return len(self.row)

    @property
    def status(self) -> Strings:
        return STATUSES[self.code]

    def picks(self, traces: Traces) -> Picks:
        """What the inversions take, with the geometry of the traces that were picked."""
        survey = Survey.between(traces.source[self.row], traces.receiver[self.row], self.wave)
        return Picks(survey, self.time, self.sigma, self.polarisation)


def pick(traces: Traces, settings: Settings | None = None) -> Arrivals:
    """Arrival times, their errors and polarisations. The traces' order does not change them."""
    return pick_stored(traces, traces.samples.__getitem__, traces.samples.shape[1], settings)


def pick_stored(
    headers: Traces, load: Loader, length: int, settings: Settings | None = None
) -> Arrivals:
    """`pick` for traces of `length` samples that `load(rows)` copies in, a panel at a time."""
    settings = settings or Settings()
    stations = group_stations(headers, settings.components, settings.stack)
    first, waves = stations.first, len(settings.waves)
    has_axes = bool((stations.axis >= 0).any())
    if not has_axes and waves > 1:
        raise InputError(
            "one component cannot tell waves apart; give --components if each station has three "
            "traces, or one of --waves to name the first arrival"
        )
    arrivals = _blank(first, settings.waves, has_axes)
    for chosen, rows in _panels(headers, stations, length):
        arrivals.code.reshape(-1, waves)[chosen] = _NO_ARRIVAL
        if length < _FEWEST_SAMPLES:
            continue
        place = np.empty(len(first), np.intp)
        place[chosen] = np.arange(len(chosen))
        members = Stations(place[stations.station[rows]], stations.axis[rows])
        samples, start = _assemble(load(rows), members, headers.delay[rows] / headers.interval)
        ends = _ends(headers, first[chosen])
        picker = _PanelPicker(samples, start, ends, settings)
        for column, wave in enumerate(settings.waves):
            picker.fill(arrivals, chosen * waves + column, wave)
    return arrivals


def _ends(headers: Traces, rows: Ints) -> Traces:
    return replace(headers, samples=headers.samples[:, :0]).take(rows)


def _blank(first: Ints, waves: tuple[str, ...], has_axes: bool) -> Arrivals:
    count = len(first) * len(waves)
    time, sigma, snr = np.full((3, count), np.nan)
    return Arrivals(
        row=first.repeat(len(waves)),
        wave=np.tile(waves, len(first)),
        time=time,
        sigma=sigma,
        snr=snr,
        code=np.full(count, _DEAD),
        polarisation=np.full((count, 3), np.nan) if has_axes else None,
        linearity=np.full(count, np.nan) if has_axes else None,
    )


def _panels(headers: Traces, stations: Stations, length: int) -> Iterator[tuple[Ints, Ints]]:
    """The live stations, in an order that geometry alone sets, and their traces, by panels."""
    first = stations.first
    is_live = np.bincount(stations.station, headers.live) > 0
    for components in (1, 3):
        chosen = np.flatnonzero(is_live & ((stations.axis[first] >= 0) == (components == 3)))
        if not len(chosen):
            continue
        source = label_rows(headers.source[first[chosen]])
        receiver = label_rows(headers.receiver[first[chosen]])
        # The larger gathers stay whole, but always the levels where the tool's turn is needed.
        by_level = components == 3 or receiver.max() < source.max()
        gather, within = (receiver, source) if by_level else (source, receiver)
        order = np.lexsort((headers.shot[first[chosen]], within, gather))
        traces_each = headers.live.sum() / is_live.sum()
        most = min(_PANEL_STATIONS, _PANEL_SAMPLES / (length * max(components, traces_each)))
        for part in np.split(chosen[order], _cuts(gather[order], max(1, int(most)))):
            inside = np.zeros(len(first), bool)
            inside[part] = True
            rows = np.flatnonzero(inside[stations.station] & headers.live)
            yield part, rows


def _cuts(gather: Ints, most: int) -> Ints:
    """Where to cut sorted gathers into even panels, between gathers where one ends nearby."""
    count = -(-len(gather) // most)
    even = np.arange(1, count) * len(gather) // count
    before, after = (np.searchsorted(gather, gather[even], side) for side in ("left", "right"))
    nearest = np.where(even - before <= after - even, before, after)
    return np.where(np.abs(nearest - even) < len(gather) // count // 3, nearest, even)


def _assemble(traces: Samples, members: Stations, start: Floats) -> tuple[Samples, Floats]:
    """Samples (stations, components, time) scaled to a peak of 1, and their first's time."""
    count, components = members.station.max() + 1, 3 if members.axis.max() >= 0 else 1
    slot = members.station * components + np.maximum(members.axis, 0)
    origin = np.full(count, np.inf)
    np.minimum.at(origin, members.station, start)
    for row in np.flatnonzero(start != origin[members.station]):
        time = np.arange(traces.shape[1])
        late = start[row] - origin[members.station[row]]
        traces[row] = np.interp(time, time + late, traces[row])
    if len(slot) == count * components and len(np.unique(slot)) == len(slot):
        samples = traces[np.argsort(slot)]
    else:
        samples = np.zeros((count * components, traces.shape[1]), np.float32)
        np.add.at(samples, slot, traces)
    size = np.maximum(samples.max(axis=1), -samples.min(axis=1))
    scale = np.maximum(size.reshape(count, -1).max(axis=1), 1e-37).repeat(components)
    samples /= scale[:, None]
    restore_clipped(samples, size / scale)
    remove_hum(samples)
    return samples.reshape(count, components, -1), origin


class _PanelPicker:
    """The waves of one panel, each picked when first needed."""

    def __init__(self, samples: Samples, start: Floats, ends: Traces, settings: Settings) -> None:
        self._ends, self._settings = ends, settings
        self._causal, self._chord = settings.mode == "onset", ends.receiver - ends.source
        self._panel = Panel(samples, start, Neighbours.among(ends.source, ends.receiver, ends.shot))
        self._has_axes = samples.shape[1] == 3
        self._whole = (
            samples.any(axis=2).all(axis=1) if self._has_axes else np.ones(len(start), bool)
        )
        first = "P" if self._has_axes or len(settings.waves) > 1 else settings.waves[0]
        timing = first_arrivals(self._panel, self._window(first), causal=self._causal)
        log.info(
            "%d stations: first arrivals of about %.3g Hz",
            len(start),
            1 / (timing.period * ends.interval),
        )
        self._timings = {first: self._oriented(timing) if self._has_axes else timing}

    def fill(self, arrivals: Arrivals, rows: Ints, wave: str) -> None:
        if wave not in self._timings and not self._has_axes:
            arrivals.code[rows] = _INCOMPLETE
            return
        timing = self._timing(wave)
        arrivals.code[rows] = np.select([timing.good, timing.astray], [_OK, _OUTLIER], _NO_ARRIVAL)
        good = timing.good
        if self._has_axes and wave != "P":
            arrivals.code[rows[~self._whole]] = _INCOMPLETE
            good = good & self._whole
        arrivals.time[rows[good]] = timing.time[good] * self._ends.interval
        arrivals.sigma[rows[good]] = timing.sigma[good] * self._ends.interval
        arrivals.snr[rows[good]] = timing.snr[good]
        if self._has_axes and arrivals.polarisation is not None and arrivals.linearity is not None:
            good = good & self._whole
            arrivals.polarisation[rows[good]] = timing.motion[good]
            arrivals.linearity[rows[good]] = timing.linearity[good]

    def _window(self, wave: str) -> Floats:
        limits = np.tile([0, np.inf], (len(self._chord), 1))
        if self._settings.window is None:
            return limits
        survey = Survey.between(self._ends.source, self._ends.receiver, wave)
        given = np.column_stack(self._settings.window(survey)) / self._ends.interval
        return np.where(np.isnan(given), limits, given)

    def _oriented(self, timing: Timing) -> Timing:
        """Turn the panel, and P's motion, to x, y and z; P then points along its chord."""
        motion = np.where((timing.good & self._whole)[:, None], timing.motion, np.nan)
        if not self._settings.oriented:
            axes = tool_axes(motion, self._chord, label_rows(self._ends.receiver))
            motion = np.einsum("nij,nj->ni", axes, motion)
            if self._settings.waves != ("P",):
                turned = axes.astype(np.float32) @ self._panel.samples
                self._panel = replace(self._panel, samples=turned)
        backward = (motion * self._chord).sum(axis=1, keepdims=True) < 0
        return replace(timing, motion=unit(np.where(backward, -motion, motion)))

    def _timing(self, wave: str) -> Timing:
        if wave == "S":
            return _mean(self._timing("S1"), self._timing("S2"))
        if wave not in self._timings:
            names, p = ("SV", "SH") if wave in ("SV", "SH") else ("S1", "S2"), self._timings["P"]
            one, other = (shear_window(p, self._window(name)) for name in names)
            pair = shear_pair(
                self._panel,
                p,
                self._chord,
                (one, other),
                by_speed="S1" in names,
                causal=self._causal,
            )
            self._timings.update(zip(names, pair, strict=True))
        return self._timings[wave]


def _mean(fast: Timing, slow: Timing) -> Timing:
    """The common S wave, which has no polarisation of its own."""
    return replace(
        fast,
        time=(fast.time + slow.time) / 2,
        sigma=np.hypot(fast.sigma, slow.sigma) / np.where(fast.time == slow.time, 2**0.5, 2),
        snr=np.minimum(fast.snr, slow.snr),
        good=fast.good & slow.good,
        motion=fast.motion * np.nan,
        linearity=fast.linearity * np.nan,
    )
