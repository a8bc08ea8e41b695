"""Random source wavelets, tabulated from their first break in units of their first cycle."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from vspinv.arrays import Floats, Samples

# Samples a period in a table, and the periods that it holds before and after the first break.
FINE, BEFORE, AFTER = 48, 10, 14
_TIME = np.arange(2048) / FINE - 16
_AGE = np.maximum(_TIME, 0)
_FREQUENCY = np.fft.rfftfreq(len(_TIME), 1 / FINE) + 1e-6


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def _berlage(random: Generator) -> Floats:
    power = random.choice([0, 1, 2, random.uniform(0, 3.5)])
    decay = log_uniform(random, 0.7, 4) * (1 + power / 3)
    cycles = _AGE * (1 + random.uniform(-0.3, 0.1) * np.tanh(_AGE) * random.integers(2))
    phase = random.uniform(0, 1.5) * (power > 0.9 and random.random() < 0.3)
    return np.asarray(_AGE**power * np.exp(-decay * _AGE) * np.sin(2 * np.pi * cycles + phase))


def _minimum_phase(random: Generator) -> Floats:
    """A geophone's response to a pulse that the ground has absorbed (Kolmogorov's method)."""
    low, high = _FREQUENCY * log_uniform(random, 1.1, 6), _FREQUENCY / log_uniform(random, 1.1, 3)
    gain = (1 + low**-4) ** -random.choice([0.25, 0.5, 1]) * (1 + high**4) ** -random.uniform(
        0.4, 2
    )
    gain *= np.exp(-_FREQUENCY * random.uniform(0, 1.2) * random.integers(2))
    if random.random() < 0.4:
        resonance = np.log(_FREQUENCY / log_uniform(random, 0.5, 2)) / log_uniform(
            random, 0.08, 0.5
        )
        gain *= 1 + log_uniform(random, 0.5, 6) / (1 + resonance**2)
    cepstrum = np.fft.irfft(np.log(gain / gain.max() + 1e-6))
    cepstrum[1:1024] *= 2
    cepstrum[1025:] = 0
    return np.roll(np.fft.irfft(np.exp(np.fft.rfft(cepstrum))), 16 * FINE) * (_TIME >= 0)


def _gaussian(random: Generator) -> Floats:
    """Ricker's wavelet, or the derivative of a Gaussian before or after it."""
    phase = np.pi * (_TIME - 1.5)
    shapes = [1 - 2 * phase**2, 1 - 2 * phase**2, phase, phase * (3 - 2 * phase**2)]
    return np.asarray(shapes[random.integers(4)] * np.exp(-(phase**2)))


def _burst(random: Generator) -> Floats:
    cycles = random.choice([1, 1, 1.5, 2, 2.5, 3, 4, 5])
    window = np.abs(np.sin(np.pi * _AGE / cycles)) ** random.integers(3) * (cycles > _AGE)
    return np.asarray(window * np.sin(2 * np.pi * _AGE))


def _growing(random: Generator) -> Floats:
    """A head wave or a guided wave, whose lobes grow and lengthen."""
    crest = random.uniform(1, 3.5)
    envelope = np.tanh(_AGE / log_uniform(random, 0.05, 0.5)) / np.cosh(
        (_AGE - crest) * random.uniform(0.5, 2.2)
    )
    slowing = random.uniform(0.01, 0.7)
    return np.asarray(envelope * np.sin(2 * np.pi * np.log1p(slowing * _AGE) / slowing))


def _causal(random: Generator) -> Floats:
    kinds = [_berlage, _minimum_phase, _gaussian, _burst, _growing]
    wavelet = kinds[random.choice(5, p=[0.3, 0.32, 0.13, 0.08, 0.17])](random)
    if random.random() < 0.25:  # a ghost, or a bubble
        echo = np.roll(wavelet, round(FINE * log_uniform(random, 0.25, 2)))
        wavelet = wavelet + random.uniform(-1, 0.5) * echo
    if random.random() < 0.15:  # a poorly coupled receiver
        age = np.maximum(_AGE - random.uniform(0.3, 1) - _TIME[np.abs(wavelet).argmax()], 0)
        ringing = np.sin(age * log_uniform(random, 4, 16)) * np.exp(-age / random.uniform(1, 5))
        wavelet = wavelet + random.uniform(-1, 1) * np.abs(wavelet).max() * ringing
    return wavelet


def _first_cycle(wavelet: Floats) -> tuple[float, float, float]:
    """The first break (15 % of the first lobe), the period and the sign of a causal wavelet.

    A lobe under a tenth of the next, or a thirtieth of the largest, is a precursor.
    """
    edges = np.r_[0, np.flatnonzero(np.diff(wavelet > 0)) + 1, len(wavelet)]
    size = np.r_[np.maximum.reduceat(np.abs(wavelet), edges[:-1]), 0]
    lobe = int(((size[:-1] > 0.1 * size[1:]) & (size[:-1] > size.max() / 30)).argmax())
    rise = np.abs(wavelet[edges[lobe] : edges[lobe + 1]])
    first = edges[lobe] + (rise > 0.15 * size[lobe]).argmax()
    ends = edges[np.minimum([lobe + 1, lobe + 2], len(edges) - 1)]
    top = edges[lobe] + rise.argmax()
    period = min(ends[1] - first, 3 * (ends[0] - first), 12 * (top - first + 2)) / FINE
    return _TIME[first] - 0.5 / FINE, 1.05 * period, np.sign(wavelet[top])


def _sweep(random: Generator) -> Floats:
    """Klauder's wavelet, tapered, absorbed and sometimes turned in phase, with its peak at 0."""
    low = 2 / (1 + log_uniform(random, 3, 14))
    taper = log_uniform(random, 0.01, 0.25)
    gain = np.clip(np.minimum(_FREQUENCY - low, 2 - low - _FREQUENCY) / taper + 0.5, 0, 1)
    if random.random() < 0.6:
        gain *= _FREQUENCY ** random.uniform(0, 2) * np.exp(-_FREQUENCY * random.uniform(0, 2))
    turn = np.exp(1j * random.uniform(-1.5, 1.5) * (random.random() < 0.5))
    return np.roll(np.fft.irfft(gain * turn), 16 * FINE)


def _table(random: Generator, zero_phase: bool) -> Floats:
    if zero_phase:
        wavelet = _sweep(random)
        power = np.abs(np.fft.rfft(wavelet)) ** 2
        period = power.sum() / (power @ _FREQUENCY)
        # Where Ricker's wavelet breaks, so that the two need not be told apart to be found.
        first, sign = -0.75 * period, -1.0
    else:
        wavelet = _causal(random)
        first, period, sign = _first_cycle(wavelet)
    time = np.arange(-BEFORE * FINE, AFTER * FINE) / FINE
    table = sign * np.interp(first + period * time, _TIME, wavelet)
    table *= np.clip(np.minimum(time - time[0], time[-1] - time) / 4, 0, 1)
    # As the resampling to the network's scale smooths it.
    table = np.convolve(table, np.hanning(7), "same")
    table[[0, -1]] = 0
    return np.asarray(table / np.abs(table[time < 1.5]).max())


@dataclass(frozen=True)
class Wavelets:
    """Tables (wavelets, time) whose first cycle and a half peak at 1."""

    causal: Samples
    sweeps: Samples

    @classmethod
    def draw(cls, random: Generator, count: int = 4000) -> "Wavelets":
        causal, sweeps = (
            np.array([_table(random, zero_phase) for _ in range(number)], np.float32)
            for zero_phase, number in ((False, count), (True, count // 8))
        )
        return cls(causal, sweeps)


def sampled(table: Samples, onset: Floats, period: Floats | float, length: int) -> Samples:
    """(traces, length): the wavelet at each trace's onset and period, in samples."""
    age = np.arange(length, dtype=np.float32) - onset.astype(np.float32)[:, None]
    index = age * np.reshape(FINE / period, (-1, 1)).astype(np.float32) + (BEFORE * FINE + 0.5)
    return table.take(index.astype(np.intp), mode="clip")
