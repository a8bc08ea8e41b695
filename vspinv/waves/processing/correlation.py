"""Vibroseis correlation: compressing each sweep in a record to a zero-phase Klauder wavelet."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vspinv.arrays import Ints, Samples
from vspinv.errors import InputError, SettingError
from vspinv.survey.places import label_rows, occurrence
from vspinv.waves.processing.gathers import by_block, trace_filter
from vspinv.waves.processing.signals import fft_length, running_mean
from vspinv.waves.traces import Traces, TraceStore

log = logging.getLogger("vspinv")

# SEG-Y's trace identification codes of a sweep, and of a vibrator's reference signal.
PILOT_KINDS = (6, 21)
# Seconds, and the share of the sweep, that the tapers of a computed sweep take at most.
_TAPER, _TAPER_SHARE = 0.25, 0.1
# A pilot has ended where its rms amplitude stays under this share of its greatest.
_QUIET = 0.02


def _by_record(store: TraceStore, pilot: object, sweep: object, **settings: Any) -> Ints:
    """Each field record. Where several share a number, each has as many traces and one pilot."""
    if pilot is not None or sweep is not None:
        return by_block(store)
    traces = store.geometry
    shot = label_rows(traces.shot[:, None])
    is_pilot, order = np.isin(traces.kind, PILOT_KINDS), np.argsort(shot, kind="stable")
    follows = np.zeros(len(shot), bool)
    follows[order[1:]] = is_pilot[order[:-1]] & (np.diff(shot[order]) == 0)
    size, pilots = np.bincount(shot), np.bincount(shot, is_pilot & ~follows).astype(np.intp)
    records = np.where(size % np.maximum(pilots, 1) == 0, np.maximum(pilots, 1), 1)
    return label_rows(np.column_stack([shot, occurrence(shot) // (size // records)[shot]]))


def _listening_time(
    store: TraceStore, pilot: Traces | None, sweep: Sequence[float] | None, length: float | None
) -> dict[str, Any]:
    """One `length` for all the records, from the first pilot."""
    if pilot is not None and sweep is not None:
        raise SettingError("give `pilot` or `sweep`, not both")
    interval = store.geometry.interval
    recorded = (store.length - 1) * interval
    if length is not None:
        if length > recorded + interval:
            raise InputError(
                f"`length` is over that of the records, {recorded:g} s; it is in seconds"
            )
        return {"length": min(length, recorded)}
    first = store.take(np.array([np.isin(store.geometry.kind, PILOT_KINDS).argmax()]))
    duration = len(_pilot_for(first, pilot, sweep)[0]) * interval
    if duration > 0.99 * recorded:
        raise InputError(
            f"the records, of {recorded:g} s, are no longer than the sweep, so they are correlated "
            "already or have no listening time; to correlate them anyway, give `length`"
        )
    # The very end of a sweep's taper is lost in the quiet, and sweeps have round durations.
    step = 10 ** np.floor(np.log10(duration) - 1)
    rounded = step * np.ceil(duration / step - 1e-6)
    duration = rounded if sweep is None and rounded < min(1.02 * duration, recorded) else duration
    return {"length": recorded - duration}


@trace_filter(_by_record, with_dead=True, defaults=_listening_time)
def correlate(
    traces: Traces,
    pilot: Traces | None = None,
    sweep: Sequence[float] | None = None,
    length: float | None = None,
) -> Traces:
    """Each trace's correlation with the pilot sweep, c(τ) = Σ x(t + τ) s(t) / Σ s(t)².

    An arrival keeps its amplitude, and its peak is at its traveltime. The traces are marked as
    correlated. A record's own pilot becomes its autocorrelation, and stays an auxiliary trace.

    traces: uncorrelated records. With no `pilot` or `sweep`, each must hold its own, as kind 6.
    pilot: a sweep for all the records: the trace of kind 6 among these, or else the first.
    sweep: the first and last frequency in Hz, and the duration in seconds, of a linear sweep. It
        starts as a sine, and has cosine tapers of 0.25 s, or a tenth of its duration if less.
    length: the listening time in seconds; by default the record's length less the sweep's.

    >>> time = 0.002 * np.arange(2000) - 0.3
    >>> record = np.sin(2 * np.pi * (10 + 12.5 * time) * time) * ((time > 0) & (time < 2))
    >>> (blank,) = vspinv.synthesise(vspinv.Survey.walkaway([0], [600]), np.ones(1), interval=0.002)
    >>> shot = vspinv.correlate(blank.with_samples(record[None]), sweep=(10, 60, 2))
    >>> float(shot.samples.argmax() * shot.interval), shot.correlated
    (0.3, array([ True]))
    """
    from scipy import fft

    assert length is not None
    (signal, start), count = _pilot_for(traces, pilot, sweep), round(length / traces.interval) + 1
    size = fft_length(max(traces.length, count + len(signal)))
    matched = fft.rfft(signal, size).conj() / np.vecdot(signal, signal)
    rows = traces.live | (
        np.isin(traces.kind, PILOT_KINDS) & np.isfinite(traces.samples).all(axis=1)
    )
    samples = traces.samples[:, :count].copy()
    spectra = fft.rfft(
        traces.samples[rows] - traces.samples[rows].mean(axis=1, keepdims=True), size
    )
    samples[rows] = fft.irfft(spectra * matched, size)[:, :count]
    return replace(
        traces, samples=samples, delay=traces.delay - start, correlated=rows | traces.correlated
    )


def linear_sweep(sweep: Sequence[float], interval: float) -> Samples:
    """sin(2π (f1 t + (f2 − f1) t² / 2T)) for `sweep` = (f1, f2, T), with cosine tapers."""
    if len(sweep) != 3 or min(sweep) < 0 or sweep[0] == sweep[1] or sweep[2] < 4 * interval:
        raise SettingError("`sweep` is two different frequencies and a duration, such as 8,80,12")
    first, last, duration = sweep
    if max(first, last) > 0.5 / interval:
        raise InputError(
            f"`sweep` reaches above the Nyquist frequency, {0.5 / interval:g} Hz; check it, and "
            "the sample interval with vsp-geometry -v"
        )
    time = interval * np.arange(min(round(duration / interval), 1 << 24))
    ramp = np.minimum(time, duration - time) / min(_TAPER, _TAPER_SHARE * duration)
    taper = np.sin(np.pi / 2 * ramp.clip(max=1)) ** 2
    phase = 2 * np.pi * (first + (last - first) * time / (2 * duration)) * time
    return np.asarray(taper * np.sin(phase), np.float32)


def _pilot_for(
    traces: Traces, pilot: Traces | None, sweep: Sequence[float] | None
) -> tuple[Samples, float]:
    """The pilot's samples up to the sweep's end, and the time of the first of them."""
    if sweep is not None:
        return linear_sweep(sweep, traces.interval), 0.0
    holder, is_own = (traces, True) if pilot is None else (pilot, False)
    is_sound = np.isfinite(holder.samples).all(axis=1) & (np.ptp(holder.samples, axis=1) > 0)
    choices = [holder.kind == kind for kind in PILOT_KINDS] + [holder.live] * (not is_own)
    rows = np.concatenate([np.flatnonzero(choice & is_sound) for choice in choices])
    if not len(rows):
        where = f"record {traces.shot[0]} (from trace {traces.number[0]})" if is_own else "`pilot`"
        raise InputError(
            f"{where} has no pilot, which is a trace of kind 6 at byte 29 that holds the sweep; "
            "give one with `pilot`, or the sweep's frequencies and duration with `sweep`"
        )
    if holder.interval != traces.interval:
        raise InputError(
            f"the pilot is sampled at {holder.interval:g} s and the traces at {traces.interval:g} "
            f"s; pass the pilot through vsp-filter --resample {traces.interval:g}"
        )
    signal = holder.samples[rows[0]] - np.median(holder.samples[rows[0]])
    power = running_mean(signal.astype(float) ** 2, max(len(signal) // 500, 8))
    # A recorded pilot has noise of its own after the sweep.
    tail = np.median(power[-max(len(power) // 50, 1) :])
    floor = max(_QUIET**2 * power.max(), 9 * tail * (tail < 0.01 * power.max()))
    return signal[: np.flatnonzero(power > floor)[-1] + 1], float(holder.delay[rows[0]])
