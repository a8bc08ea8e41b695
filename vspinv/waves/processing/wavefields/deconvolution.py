"""Deterministic deconvolution by the downgoing wave."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vspinv.arrays import Floats, Samples, joined
from vspinv.errors import InputError
from vspinv.survey.records import Picks
from vspinv.waves.components import axes_of_kinds
from vspinv.waves.processing.filtering import band_response, check_band
from vspinv.waves.processing.gathers import trace_filter
from vspinv.waves.processing.signals import fft_length, phasors, running_mean
from vspinv.waves.processing.wavefields.arrays import (
    ReceiverArray,
    nearest_arrays,
    receiver_arrays,
    with_arrays,
)
from vspinv.waves.processing.wavefields.downgoing import Downgoing, downgoing
from vspinv.waves.processing.wavefields.median import running_median
from vspinv.waves.processing.wavefields.shots import by_shot_point, checked_shot_points
from vspinv.waves.processing.wavefields.spectra import ArrivalSpectra
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# White noise, as a share of the downgoing wave's greatest power, which bounds the operator's gain.
_WHITE_NOISE = 1e-6
# The corners of the default band, as multiples of the lowest and highest usable frequency.
_LOW_RAMP, _HIGH_RAMP = (0.7, 1.3), (0.8, 1.1)
# A first arrival that moves within 60° of the tool's axis shows the polarity of that component.
_STEEP = 0.5


def _prepare(
    store: TraceStore,
    picks: Picks,
    band: Sequence[float] | None,
    down: TraceStore | None,
    components: str | None,
) -> dict[str, Any]:
    shot_point = checked_shot_points(store, picks, components)
    arrays = nearest_arrays(store if down is None else down, picks, shot_point, components)
    interval = store.geometry.interval
    parts = [ArrivalSpectra.of(downgoing(it), arrays[0].period, interval) for it in arrays]
    if not parts or not (spectra := joined(parts)).holds_first_arrivals:
        raise InputError(
            "no downgoing wave follows the picks; if these are upgoing waves, give the traces "
            "from before vsp-separate as `down`, or deconvolve first"
        )
    if band is None:
        band = _default_band(spectra)
        log.info("the signal-to-noise ratio gives the band %g,%g,%g,%g Hz", *band)
    check_band(band, interval)
    return {"band": band}


@trace_filter(by_shot_point, with_dead=True, defaults=_prepare, companions=("down",))
def deconvolve(
    traces: Traces,
    picks: Picks,
    band: Sequence[float] | None = None,
    down: Traces | None = None,
    components: str | None = None,
) -> Traces:
    """Traces in which each level's downgoing wave has become a zero-phase pulse at its pick.

    The operator is the Wiener filter B D* / (|D|² + N), where B is the band's trapezoid, D the
    spectrum of the level's downgoing wave and N the power of the error in D. The pulse has a peak
    of +1, along the direct wave's motion, so that reflections are in units of the direct wave.
    The components of a recording share one operator.

    traces: of any number of shots and tool settings, in any order.
    picks: the first arrivals.
    band: the four corners in Hz; by default from the signal-to-noise ratio near the well.
    down: the same traces before separation, or their downgoing part, if `traces` lack it.
    components: the order of each recording's three traces, such as "zxy", if their kinds do not
        tell.

    >>> survey = vspinv.Survey.walkaway(offsets=[0], depths=np.arange(400, 600, 20))
    >>> picks = vspinv.Picks(survey, survey.distance / 2000)
    >>> (traces,) = vspinv.synthesise(survey, picks.time)
    >>> pulse = vspinv.deconvolve(traces, picks, band=(5, 10, 80, 120)).samples[0]
    >>> int(pulse.argmax()), round(float(pulse.max()), 2)
    (200, 1.0)
    """
    results = []
    for array in receiver_arrays(traces, picks, components):
        design = array if down is None else array.of(down)
        found = downgoing(design)
        rows = np.where(found.is_found[:, None], array.rows, -1)
        is_motion = bool((axes_of_kinds(traces.kind[array.rows.max(axis=1)]) >= 0).any())
        polarity = _polarity(array, found) if is_motion or rows.shape[1] > 1 else np.ones(len(rows))
        results.append((rows, _deconvolved(array, found, band or (), polarity)))
    result = with_arrays(traces, results)
    return replace(result, correlated=result.correlated | result.live)


def _deconvolved(
    array: ReceiverArray, found: Downgoing, band: Sequence[float], polarity: Floats
) -> Samples:
    from scipy import fft

    length = array.samples.shape[2]
    size = fft_length(length + found.wave.shape[2])
    frequency = fft.rfftfreq(size, array.interval)
    wave = found.wave[:, -1]
    scale = np.abs(wave).max(axis=1, keepdims=True) + np.float32(1e-30)
    spectrum = fft.rfft(wave / scale, size)
    power = np.abs(spectrum) ** 2
    scatter = np.abs(fft.rfft(found.residual[:, -1] / scale, size)) ** 2
    noise = running_median(scatter, array.level, found.levels) / found.levels
    noise += _WHITE_NOISE * power.max(axis=1, keepdims=True) + 1e-30
    response = band_response(frequency, band) / (power + noise)
    peak = fft.irfft(response * power, size)[:, :1]
    delay = (found.lead - found.lag)[:, None] * array.interval
    operator = response * spectrum.conj() * phasors(-2 * np.pi * frequency * delay)
    operator *= polarity[:, None] / np.maximum(peak * scale, 1e-300)
    centred = array.samples - array.samples.mean(axis=2, keepdims=True)
    result = fft.irfft(fft.rfft(centred, size) * operator.astype(np.complex64)[:, None], size)
    return np.asarray(result[..., :length])


def _polarity(array: ReceiverArray, found: Downgoing) -> Floats:
    """±1 for each recording, so that a wave that travels down the well is positive on z."""
    # A ray that has turned, or comes from below, arrives later at the levels above.
    time, along = (np.gradient(running_mean(it, found.levels)) for it in (array.time, array.along))
    axial = found.frames[:, -1, -1] * np.where(time * along < 0, -1, 1)
    usual = 1.0 if axial[found.is_found].sum() >= 0 else -1.0
    return np.where(np.abs(axial) > _STEEP, np.sign(axial), usual)


def _default_band(spectra: ArrivalSpectra) -> tuple[float, ...]:
    low, high = spectra.usable_band(0.5)
    high = min(high, spectra.frequency[-1] / _HIGH_RAMP[1])
    corners = np.sort(np.r_[np.multiply(low, _LOW_RAMP), np.multiply(high, _HIGH_RAMP)])
    return tuple(float(f"{corner:.2g}") for corner in corners)
