"""Picking a survey, a panel of neighbouring stations at a time."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, RowRecord, Samples, Strings
from vspinv.errors import InputError
from vspinv.survey.records import Picks, Survey
from vspinv.waves.components import group_components
from vspinv.waves.picking.first import FirstArrivals
from vspinv.waves.picking.neighbours import Layout
from vspinv.waves.picking.panels import Loader, PanelPlan, plan_panels
from vspinv.waves.picking.rules import PEAK, RULES, SHEAR, Rules
from vspinv.waves.picking.settings import Settings
from vspinv.waves.picking.shear import common_shear, shear_pair, shear_window
from vspinv.waves.picking.timing import Timing, TracePanel
from vspinv.waves.picking.windows import median
from vspinv.waves.processing.orientation import tool_axes
from vspinv.waves.processing.stacking import stack_repeats
from vspinv.waves.traces import Traces

__all__ = ["Arrivals", "Picker", "Settings", "pick"]

log = logging.getLogger("vspinv")

STATUSES = np.array(["ok", "dead", "no_arrival", "outlier", "incomplete"])
_OK, _DEAD, _NO_ARRIVAL, _OUTLIER, _INCOMPLETE = range(len(STATUSES))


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
    """The arrivals on traces: times, their errors and polarisations, a row a station and wave.

    traces: of one shot or many. Their order does not change the result.
    settings: which waves, and where to look; by default the onset of P.

    >>> survey = vspinv.Survey.walkaway(offsets=[300], depths=range(400, 520, 10))
    >>> (traces,) = vspinv.synthesise(survey, survey.distance / 2000, snr=50)
    >>> vspinv.pick(traces).picks(traces).time[:1].round(3)
    array([0.25])
    """
    rows = np.arange(len(traces))
    if settings is not None and settings.stack:
        traces = stack_repeats(replace(traces, number=rows + 1), **settings.stacking)
        rows = traces.number - 1
    arrivals = Picker(settings).pick(traces.geometry, traces.samples.__getitem__, traces.length)
    return replace(arrivals, row=rows[arrivals.row])


class Picker:
    """Picks a survey batch by batch, and keeps its wavelets so that all share one onset."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._pickers: dict[tuple[str, float], FirstArrivals] = {}

    def pick(self, headers: Traces, load: Loader, length: int) -> Arrivals:
        """`pick` for traces of `length` samples that `load(rows)` copies in, a panel at a time."""
        settings = self.settings
        stations = group_components(headers, settings.components)
        has_axes = bool((stations.axis >= 0).any())
        if not has_axes and len(settings.waves) > 1:
            raise InputError(
                "one component cannot tell waves apart; give `components` if each station has "
                "three traces, or one of `waves` to name the first arrival"
            )
        own = headers.take(stations.first)
        layout, name = Layout.of(own), "P" if has_axes else settings.waves[0]
        first, picker = Timing.none(len(own), 3 if has_axes else 1), self._picker(name, own, RULES)
        is_live, whole = np.zeros((2, len(own)), bool)
        for plan in plan_panels(headers, stations, layout, length):
            is_live[plan.stations] = True
            panel = plan.assemble(load, headers, layout)
            whole[plan.stations] = np.count_nonzero(panel.samples.any(axis=2), axis=1) == 3
            first.put(plan.stations, picker.pick(panel, self._window(own, plan, name)))
        if picker.correlated:
            log.warning(
                "the wavelet rings as much before its peak as after, like correlated vibroseis, "
                "so it has no onset; give `mode='peak'`"
            )
        log.info(
            "%d of %d stations have a first arrival, of about %.3g Hz",
            first.good.sum(),
            len(own),
            1 / (median(first.period) * own.interval),
        )
        timings = {name: first}
        if has_axes:
            axes = self._orient(first, whole, own)
            timings |= {wave: Timing.none(len(own), 3) for wave in set(settings.waves) - {"P"}}
            if len(timings) > 1 and first.good.any():
                for plan in plan_panels(headers, stations, layout, length, by_level=True):
                    if plan.components == 3:
                        panel = plan.assemble(load, headers, layout)
                        panel = replace(panel, samples=axes[plan.stations] @ panel.samples)
                        self._pick_shear(timings, panel, plan, own, layout)
        arrivals = _blank(stations.first, settings.waves, has_axes)
        for column, wave in enumerate(settings.waves):
            rows = np.arange(column, len(arrivals), len(settings.waves))
            _fill(arrivals, rows, timings[wave], whole | (wave == name), whole, own.interval)
            arrivals.code[rows[~is_live]] = _DEAD
        return arrivals

    def _picker(self, wave: str, headers: Traces, rules: Rules) -> FirstArrivals:
        rules = rules if self.settings.mode == "onset" else PEAK
        return self._pickers.setdefault((wave, headers.interval), FirstArrivals(rules))

    def _window(self, headers: Traces, plan: PanelPlan, wave: str) -> Floats:
        """The earliest and latest time to search at each of the plan's stations, in samples."""
        limits = np.tile([0, np.inf], (len(plan.stations), 1))
        if self.settings.window is None:
            return limits
        survey = Survey.between(
            headers.source[plan.stations], headers.receiver[plan.stations], wave
        )
        given = np.column_stack(self.settings.window(survey)) / headers.interval
        return np.where(np.isnan(given), limits, given)

    def _orient(self, p: Timing, whole: Bools, headers: Traces) -> Samples:
        """Turn the P motion to x, y and z, in place; return the matrices (n, 3, 3) that do so."""
        chord = headers.receiver - headers.source
        motion = np.where((p.good & whole)[:, None], p.motion, np.nan)
        axes = np.tile(np.eye(3), (len(chord), 1, 1))
        if not self.settings.oriented and whole.any():
            tool = tool_axes(motion, headers.survey, headers.shot, keep_small_turns=True)
            axes, motion = tool.matrices, np.where(tool.is_known[:, None], motion, np.nan)
        motion = np.einsum("nij,nj->ni", axes, motion)
        p.motion[:] = np.where((motion * chord).sum(axis=1, keepdims=True) < 0, -motion, motion)
        return axes.astype(np.float32)

    def _pick_shear(
        self,
        timings: dict[str, Timing],
        panel: TracePanel,
        plan: PanelPlan,
        headers: Traces,
        layout: Layout,
    ) -> None:
        """Enter in `timings` the shear waves of a panel whose components are x, y and z."""
        rows = plan.stations
        p, chord = timings["P"].take(rows), headers.receiver[rows] - headers.source[rows]
        wavelet = self._picker("P", headers, RULES).signatures[0].samples()
        for names in (("SV", "SH"), ("S1", "S2", "S")):
            if set(names) & set(timings):
                one, other = (shear_window(p, self._window(headers, plan, n)) for n in names[:2])
                pickers = [self._picker(name, headers, SHEAR) for name in names[:2]]
                pair = shear_pair(
                    panel,
                    p,
                    chord,
                    layout.station[rows],
                    (one, other),
                    wavelet,
                    pickers,
                    by_speed="S" in names,
                )
                for name, timing in zip(names, (*pair, common_shear(*pair)), strict=False):
                    if name in timings:
                        timings[name].put(rows, timing)


def _fill(
    arrivals: Arrivals, rows: Ints, timing: Timing, able: Bools, whole: Bools, interval: float
) -> None:
    """Enter a wave at the stations `able` to show it, with its motion where they are `whole`."""
    cases = [~able, timing.good, timing.astray]
    arrivals.code[rows] = np.select(cases, [_INCOMPLETE, _OK, _OUTLIER], _NO_ARRIVAL)
    good = timing.good & able
    arrivals.time[rows[good]] = timing.time[good] * interval
    arrivals.sigma[rows[good]] = timing.sigma[good] * interval
    arrivals.snr[rows[good]] = timing.snr[good]
    if arrivals.polarisation is not None and arrivals.linearity is not None:
        arrivals.polarisation[rows[good & whole]] = timing.motion[good & whole]
        arrivals.linearity[rows[good & whole]] = timing.linearity[good & whole]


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
