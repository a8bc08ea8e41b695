"""Shot records cut down to the few frequencies that waveform tomography fits."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from vspinv import limits
from vspinv.arrays import Complexes, Floats, Ints, RowRecord
from vspinv.errors import InputError
from vspinv.survey.places import find_places, label_rows, scatter_limit
from vspinv.waves.traces import Traces

log = logging.getLogger("vspinv")

_USUAL_FREQUENCIES = 16
_BAND_EDGE = 0.4  # of the peak amplitude
# SEG-Y codes of geophone components, whose amplitude and sign depend on direction.
_COMPONENT_KINDS = range(12, 18)
_TAPERED_SHARE = 0.05
_WIDEST_SCATTER = 0.15  # wavelengths


@dataclass(frozen=True, eq=False)
class Spectra(RowRecord):
    """A row a trace.

    frequencies: Hz, rising.
    values: (n, frequencies), the sum of the samples times exp(−2πift), t counted from the shot.
    source, receiver: (n, 3) metres.
    shot: field record number.
    end: the time of the last sample, seconds.
    """

    frequencies: tuple[float, ...]
    values: Complexes
    source: Floats
    receiver: Floats
    shot: Ints
    end: Floats

    def __len__(self) -> int:
        return len(self.values)


def pressure_traces(blocks: Iterable[Traces]) -> tuple[Traces, Iterator[Traces]]:
    """The first block of live pressure traces, and the later ones."""
    pressure = (each.take(each.live & ~np.isin(each.kind, _COMPONENT_KINDS)) for each in blocks)
    filled = (each for each in pressure if len(each))
    if (first := next(filled, None)) is None:
        raise InputError(
            "no live pressure trace; geophone components (trace kinds 12 to 17) are not modelled"
        )
    return first, filled


def spectra_of(blocks: Iterable[Traces], frequencies: Floats | None = None) -> Spectra:
    """The live pressure traces at `frequencies`, or across the band of the first block."""
    first, rest = pressure_traces(blocks)
    chosen = _band(first) if frequencies is None else np.unique(frequencies)
    if chosen[0] <= 0 or len(chosen) > limits.FITTED_FREQUENCIES:
        raise InputError(f"give at most {limits.FITTED_FREQUENCIES} frequencies, all above 0")
    parts = [_transformed(each, chosen) for each in chain([first], rest)]
    return Spectra(tuple(chosen.tolist()), *map(np.concatenate, zip(*parts, strict=True)))


def in_shots(spectra: Spectra, velocity: float) -> Spectra:
    """The traces with one source position for each shot, however its headers scatter.

    Positions are one only within a small part of the shortest wavelength at `velocity`, m/s.
    """
    distance = np.linalg.norm(spectra.receiver - spectra.source, axis=1)
    limit = min(scatter_limit(distance), _WIDEST_SCATTER * velocity / spectra.frequencies[-1])
    centres, place = find_places(spectra.source, limit)
    return replace(spectra, source=centres[place])


def shot_numbers(spectra: Spectra) -> Ints:
    """Each trace's shot, from 0: a field record at one place, or the place if records are tiny."""
    place = label_rows(spectra.source)
    by_record = label_rows(np.column_stack([place, spectra.shot]))
    return by_record if np.median(np.bincount(by_record)) > 2 else place


def _transformed(
    traces: Traces, frequencies: Floats
) -> tuple[Complexes, Floats, Floats, Ints, Floats]:
    if frequencies[-1] >= (nyquist := 0.5 / traces.interval):
        raise InputError(
            f"{frequencies[-1]:g} Hz is not below the traces' Nyquist frequency, {nyquist:g} Hz; "
            "use lower frequencies"
        )
    count = traces.samples.shape[1]
    time = traces.interval * np.arange(count)
    # A record that stops while the ground still rings would leak into every frequency.
    taper = (
        np.sin(np.pi / 2 * np.minimum(np.arange(count, 0, -1) / (_TAPERED_SHARE * count), 1)) ** 2
    )
    samples = (traces.samples - np.median(traces.samples, axis=1, keepdims=True)) * taper
    phases = (2 * np.pi * frequency * time for frequency in frequencies)
    sums = np.column_stack(
        [samples @ np.cos(each) - 1j * (samples @ np.sin(each)) for each in phases]
    )
    values = sums * np.exp(-2j * np.pi * np.outer(traces.delay, frequencies))
    return values, traces.source, traces.receiver, traces.shot, traces.delay + time[-1]


def _band(traces: Traces) -> Floats:
    """Evenly spaced frequencies across the peak of the traces' usual amplitude spectrum."""
    samples = traces.samples - traces.samples.mean(axis=1, keepdims=True, dtype=float)
    amplitude = np.abs(np.fft.rfft(samples))
    usual = np.median(amplitude / (amplitude.max(axis=1, keepdims=True) + 1e-300), axis=0)[1:-1]
    if not usual.any():
        raise InputError("the traces have no band of frequencies to fit; check the samples")
    frequency = np.fft.rfftfreq(samples.shape[1], traces.interval)[1:-1]
    strong = frequency[usual >= _BAND_EDGE * usual.max()]
    log.info("the traces are strong from %.4g to %.4g Hz", strong[0], strong[-1])
    band = np.linspace(strong[0], strong[-1], _USUAL_FREQUENCIES)
    return np.unique([float(f"{each:.3g}") for each in band])
