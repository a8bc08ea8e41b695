"""Every wave that is asked for on one panel: P first, then the shear waves across its motion."""

import logging
from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Samples
from vspinv.survey.records import Survey
from vspinv.waves.picking.detection import ONSET, PEAK, SHEAR
from vspinv.waves.picking.first import first_arrivals
from vspinv.waves.picking.neighbours import Neighbours, label_rows
from vspinv.waves.picking.settings import Settings
from vspinv.waves.picking.shear import shear_pair, shear_window
from vspinv.waves.picking.timing import Panel, Timing
from vspinv.waves.polarisation import tool_axes
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")


def pick_waves(
    samples: Samples, start: Floats, headers: Traces, settings: Settings, precedent: Timing | None
) -> tuple[dict[str, Timing], Bools]:
    """The timing of each wave that the components allow, the first arrival's first, and which
    stations have all three components. `precedent` is the first arrival of an earlier panel.
    """
    panel = Panel(samples, start, Neighbours.among(headers.source, headers.receiver, headers.shot))
    chord = headers.receiver - headers.source
    floors, shear_floors = (ONSET, SHEAR) if settings.mode == "onset" else (PEAK, PEAK)
    whole = np.zeros(len(start), bool)
    if has_axes := samples.shape[1] == 3:
        whole = np.count_nonzero(samples.any(axis=2), axis=1) == 3
    name = "P" if has_axes else settings.waves[0]
    first = first_arrivals(panel, _window(headers, settings, name), floors, precedent)
    frequency = 1 / (first.period * headers.interval)
    log.info(
        "%d of %d stations have a first arrival, of about %.3g Hz",
        first.good.sum(),
        len(start),
        frequency,
    )
    if not whole.any():
        return {name: first}, whole

    level = label_rows(headers.receiver)
    motion = np.where((first.good & whole)[:, None], first.motion, np.nan)
    if not settings.oriented:
        axes = tool_axes(motion, chord, level)
        motion = np.einsum("nij,nj->ni", axes, motion)
        if settings.waves != ("P",):
            panel = replace(panel, samples=axes.astype(np.float32) @ samples)
    backward = (motion * chord).sum(axis=1, keepdims=True) < 0
    p = replace(first, motion=np.where(backward, -motion, motion))
    timings = {"P": p}
    for names, by_speed in ((("SV", "SH"), False), (("S1", "S2", "S"), True)):
        if set(names) & set(settings.waves):
            one, other = (shear_window(p, _window(headers, settings, name)) for name in names[:2])
            pair = shear_pair(panel, p, chord, level, (one, other), shear_floors, by_speed=by_speed)
            timings.update(zip(names, (*pair, _common(*pair)), strict=False))
    return timings, whole


def _window(headers: Traces, settings: Settings, wave: str) -> Floats:
    """The earliest and latest time to search at each station, in samples."""
    limits = np.tile([0, np.inf], (len(headers), 1))
    if settings.window is None:
        return limits
    survey = Survey.between(headers.source, headers.receiver, wave)
    given = np.column_stack(settings.window(survey)) / headers.interval
    return np.where(np.isnan(given), limits, given)


def _common(fast: Timing, slow: Timing) -> Timing:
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
