"""The synthetic seismogram of a log, and how well a trace ties to it."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.wells.calibration import CalibratedLog

# Density goes as this power of velocity, where it is not logged (Gardner and others 1974).
_GARDNER_POWER, _GARDNER_FACTOR = 0.25, 310.0
# Reflection coefficients are placed on a grid this many times finer than the trace's.
_OVERSAMPLING = 16


def impedance_of(beds: CalibratedLog) -> Floats:
    """Each bed's acoustic impedance in kg/(m² s). Gaps in density follow Gardner's relation,
    scaled to meet the readings at their ends."""
    gardner = beds.sonic**-_GARDNER_POWER
    known = np.isfinite(beds.density)
    factor = np.full(len(known), _GARDNER_FACTOR)
    if known.any():
        factor = np.interp(beds.depth, beds.depth[known], (beds.density / gardner)[known])
    return np.asarray(factor * gardner / beds.sonic)


def reflectivity(beds: CalibratedLog, twt: Floats) -> Floats:
    """The primary reflection coefficients (Z₂ − Z₁)/(Z₂ + Z₁) between logged beds, as a trace at
    the evenly spaced two-way times `twt`, with nothing above its Nyquist frequency."""
    impedance = impedance_of(beds)
    coefficient = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    coefficient *= beds.logged[1:] & beds.logged[:-1]
    place = (2 * beds.time(beds.edges[1:-1]) - twt[0]) / (twt[1] - twt[0])
    inside = (place >= 0) & (place < len(twt))
    size = 2 * len(twt)
    fine = np.bincount(
        np.rint(_OVERSAMPLING * place[inside]).astype(np.intp),
        coefficient[inside],
        _OVERSAMPLING * size,
    )
    return np.fft.irfft(np.fft.rfft(fine)[: size // 2 + 1], size)[: len(twt)]


@dataclass(frozen=True)
class Match:
    """How a trace compares with a synthetic.

    correlation: their correlation coefficient, as they stand.
    shift, phase: the trace is most like the synthetic when that is delayed by so many seconds and
        its phase is advanced by so many degrees.
    best: the correlation after both.
    """

    correlation: float
    shift: float
    phase: float
    best: float


def match(trace: Floats, synthetic: Floats, window: Bools, interval: float, reach: int) -> Match:
    """The peak of the envelope of the cross-correlation gives the shift, and its angle the phase.

    window: the samples of the trace that count. reach: the greatest shift tried, in samples.
    """
    size, own = 2 * len(trace), trace * window
    spectrum = np.fft.rfft(synthetic, size)
    cross = np.fft.rfft(own, size) * spectrum.conj()
    analytic = 2 * _OVERSAMPLING * np.fft.ifft(cross, _OVERSAMPLING * size)
    lags = np.arange(-reach * _OVERSAMPLING, reach * _OVERSAMPLING + 1)
    # The envelope's power in the window, at each lag, keeps events that slide in from adding to it.
    envelope = np.abs(2 * np.fft.ifft(spectrum, size)) ** 2 / 2
    energy = np.fft.irfft(np.fft.rfft(window, size) * np.fft.rfft(envelope).conj(), size)
    energy = np.interp(lags / _OVERSAMPLING, np.arange(size), energy, period=size)
    peak = lags[(np.abs(analytic[lags]) ** 2 / np.maximum(energy, 1e-300)).argmax()]
    shift, phase = peak / _OVERSAMPLING, float(np.angle(analytic[peak]))
    turn = np.exp(1j * (phase - 2 * np.pi * np.fft.rfftfreq(size) * shift))
    fitted = np.fft.irfft(spectrum * turn, size)[: len(trace)]
    as_given, best = (np.corrcoef(trace[window], it[window])[0, 1] for it in (synthetic, fitted))
    return Match(float(as_given), float(shift * interval), float(np.degrees(phase)), float(best))
