"""One wave through the four stages, panel after panel: detect, track, time and check."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import spread_out
from vspinv.waves.picking import fibre
from vspinv.waves.picking.checks import check
from vspinv.waves.picking.detection import Onsets, Search, detect, past_ripples
from vspinv.waves.picking.guide import lobe_shift
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.reasons import Reason
from vspinv.waves.picking.scale import find_period, typical_period
from vspinv.waves.picking.timing.ahead import rings_ahead
from vspinv.waves.picking.timing.arrivals import Signature, Timing, time_arrivals
from vspinv.waves.picking.timing.segments import Segments
from vspinv.waves.picking.tracking import follow, is_ragged, refilled
from vspinv.waves.picking.windows import median

log = logging.getLogger("vspinv")

_FEWEST_SAMPLES = 32
# m/s. No rock is faster, so what comes sooner came by wire.
FASTEST = 10_000.0
# After a panel with this share of picks, the next is detected on one trace in so many.
_ROUTINE, _STRIDE = 0.99, 3
# The track is on a ripple if it seems so on this share of the traces.
_RIPPLED = 0.3
# With this mean probability of an arrival, a panel tells the survey's period and phase.
_SEEN = 0.5
# Traces that are declined or out of line are timed again where their neighbours point, unless they
# are under this share.
_FEW = 0.003
# Dense channels under this signal-to-noise ratio are stacked for timing too.
_FAINT = 5.0


class WavePicker:
    """Keeps a survey's period, phase and wavelets, so that all its panels share one convention.

    mode: as in `Settings`; "auto" becomes what the first clear panel shows.
    period: a first guess, in samples.
    """

    def __init__(self, mode: str, period: float | None = None) -> None:
        self.mode, self.period = mode, period
        self.signatures: list[Signature] = []
        self._is_routine = False

    def pick(self, panel: Panel, search: Search) -> Timing:
        """The wave on each recording of the panel, with the `reason` where it is declined."""
        if panel.samples.shape[-1] < _FEWEST_SAMPLES:
            return Timing.none(len(panel.rows), panel.samples.shape[1], Reason.EDGE_OF_RECORD)
        # Detection costs the most. Once a wavelet has served, a few traces may place the rest.
        hurried = self._is_routine and panel.gathers.common_shot.all()
        for stride in (_STRIDE, 1) if hurried and np.isnan(search.guide).all() else (1,):
            timing = self._staged(panel, search, stride)
            self._is_routine = timing.by_template and timing.good.mean() > _ROUTINE
            if self._is_routine:
                break
        return timing

    def _staged(self, panel: Panel, search: Search, stride: int) -> Timing:
        period, found = self._tracked(panel, search, stride)
        if np.isfinite(after := past_ripples(panel, found.likeliest, period)).mean() > _RIPPLED:
            search = replace(search, earliest=np.fmax(search.earliest, after))
            period, found = self._tracked(panel, search, stride)
        if not (found.presence > 0.5).any():
            return Timing.none(len(panel.rows), panel.samples.shape[1], Reason.NOT_DETECTED)
        is_seen = found.presence.mean() > _SEEN
        if self.mode == "auto" and is_seen and not self._finds_phase(panel, found, period):
            return Timing.none(len(panel.rows), panel.samples.shape[1], Reason.UNKNOWN_PHASE)
        causal = self.mode != "peak"
        timing, signature = time_arrivals(
            panel, found, period, causal, search.shear, self.signatures
        )
        summed = fibre.summed_channels(panel, period)
        if summed > 1 and (snr := median(timing.snr)) < _FAINT:
            reach = round(summed * (_FAINT / snr) ** 2)
            beams, time = fibre.beams(panel, found, period, reach)
            stacked, signature = time_arrivals(
                beams, replace(found, time=time), period, causal, False, []
            )
            timing = replace(stacked, snr=timing.snr)
            found = replace(found, time=time)
        if summed > 1:
            found, timing.preceded[:] = fibre.pooled(found, panel, 8 * summed), False
        timing = replace(timing, reason=check(timing, found, search, panel))
        if timing.by_template and summed == 1:
            again = refilled(found, timing.time, timing.good, panel.gathers, period)
            if (moved := again.time != found.time).mean() > _FEW:
                second = time_arrivals(panel, again, period, causal, search.shear, [signature])[0]
                second = replace(second, reason=check(second, again, search, panel))
                better = ~timing.good | (
                    second.significance > np.minimum(1.2 * timing.significance, 12)
                )
                rows = np.flatnonzero(moved & second.good & better)
                timing.put(rows, second.take(rows))
        if signature not in self.signatures and (timing.good.any() or not self.signatures):
            self.signatures.append(signature)
        picked = np.where(timing.good, timing.time, np.nan)
        return replace(timing, time=timing.time + lobe_shift(picked, period, search, panel.gathers))

    def _tracked(self, panel: Panel, search: Search, stride: int) -> tuple[float, Onsets]:
        """The period and the track: at the last panel's period if that serves, or else afresh."""
        if self.signatures and self.period:
            found = _track(panel, search, self.period, stride)
            if found.presence.mean() > _SEEN and 0.7 < typical_period(found) / self.period < 1.4:
                return self.period, found
        self.period = find_period(panel, search, self.period if search.shear else None)
        return self.period, _track(panel, search, self.period)

    def _finds_phase(self, panel: Panel, found: Onsets, period: float) -> bool:
        """Set the mode by the stacked wavelet, if that can tell."""
        few = spread_out(len(panel.rows), 300)
        rings = rings_ahead(Segments.around(panel.take(few), found.take(few), period, False, False))
        if rings:
            self.mode = "peak"
            log.warning(
                "the wavelet rings ahead of its peak, like correlated vibroseis, so the peak is "
                "picked; give `mode='peak'` to confirm that, or `mode='onset'`"
            )
        elif rings is not None:
            self.mode = "onset"
        return rings is not None


def _track(panel: Panel, search: Search, period: float, stride: int = 1) -> Onsets:
    """Stages 1 and 2: on sums of dense channels, or on every `stride` traces of long gathers."""
    sums, within = fibre.supergathers(panel, search, period)
    if sums is panel and stride > 1:
        row, (first, end) = np.arange(len(panel.rows)), panel.gathers.bounds
        kept = ((row - first) % stride == 0) | (row == end - 1) | (end - first < 16 * stride)
        sums, within = panel.take(kept), search.take(kept)
    soonest = sums.gathers.distance / (FASTEST * panel.interval)
    # A record that ends before any rock could bring a wave is radar, or in the wrong units.
    if median(sums.start + sums.samples.shape[-1] - soonest) > 2 * period:
        within = replace(within, earliest=np.fmax(within.earliest, soonest))
    found = detect(sums, within, period)
    if ragged := is_ragged(found, sums.gathers, period):
        alone = replace(sums.gathers, number=np.arange(len(sums.rows)))
        found = found.or_surer(detect(replace(sums, gathers=alone), within, period))
    found = follow(found, sums.gathers, period, ragged)
    return found if sums is panel else fibre.on_every_channel(found, sums, panel)
