"""Records with known arrivals, made and written without any of vspinv's code."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from vspinv.waves.traces import Traces


def berlage(power, decay, phase=0.0):
    def wavelet(periods):
        age = np.maximum(periods, 0)
        return (periods > 0) * age**power * np.exp(-decay * age) * np.sin(2 * np.pi * age + phase)

    return wavelet


def minimum_phase(periods):
    """The impulse response of an analogue Butterworth band-pass."""
    zeros, poles, gain = signal.butter(2, [2.5, 11.0], "band", analog=True, output="zpk")
    residues, poles, _ = signal.residue(*signal.zpk2tf(zeros, poles, gain))
    table = np.arange(0, 8, 0.002)
    return np.interp(periods, table, (np.exp(np.outer(table, poles)) @ residues).real, 0, 0)


def ricker(periods):
    return (1 - 2 * (np.pi * periods) ** 2) * np.exp(-((np.pi * periods) ** 2))


def klauder(periods):
    """A correlated linear sweep of 0.25 to 1.75 times the frequency."""
    return np.sinc(1.5 * periods) * np.cos(2 * np.pi * periods)


WAVELETS = {
    "damped sine": berlage(0, 2),
    "Berlage 1": berlage(1, 2.5),
    "Berlage 2": berlage(2, 4),
    "minimum phase": minimum_phase,
    "delayed Ricker": lambda periods: ricker(periods - 1),
}


@dataclass(frozen=True)
class Recording:
    """samples: (stations, time), or (stations, 3, time) for x, y and z."""

    samples: np.ndarray
    interval: float
    source: np.ndarray
    receiver: np.ndarray

    def traces(self, kinds=(14, 13, 12)):
        each = 3 if self.samples.ndim == 3 else 1
        samples = self.samples.reshape(-1, self.samples.shape[-1]).astype(np.float32)
        source, count = self.source.repeat(each, axis=0), len(samples)
        return Traces(
            samples,
            self.interval,
            np.zeros(count),
            source,
            self.receiver.repeat(each, axis=0),
            np.arange(1, count + 1),
            np.unique(source, axis=0, return_inverse=True)[1].ravel() + 1,
            np.resize(kinds if each == 3 else 1, count),
            samples.any(axis=1),
        )

    def plus(self, samples):
        return replace(self, samples=self.samples + samples)


def walkaway(offsets=range(-1500, 1501, 50), depths=(500, 800, 1100)):
    """Sources, receivers and the exact times through a linear gradient."""
    z, x = (grid.ravel().astype(float) for grid in np.meshgrid(depths, offsets, indexing="ij"))
    speed, gradient = 1900, 0.8
    time = np.arccosh(1 + gradient**2 * (x**2 + z**2) / (2 * speed * (speed + gradient * z)))
    return np.c_[x, 0 * x, 0 * x], np.c_[0 * z, 0 * z, z], time / gradient


def event(time, length, wavelet="Berlage 1", frequency=35.0, interval=1e-3):
    """(stations, length) with a peak of 1; `frequency` may differ by station."""
    shape = WAVELETS.get(wavelet, wavelet)
    periods = (np.arange(length) * interval - time[:, None]) * np.reshape(frequency, (-1, 1))
    return shape(periods) / np.abs(shape(np.arange(-2, 5, 0.001))).max()


def noise(shape, seed=0, band=(0.007, 0.08)):
    """Unit Gaussian noise within a band, in cycles a sample."""
    white = np.random.default_rng(seed).standard_normal((*shape[:-1], shape[-1] + 400))
    sections = signal.butter(4, band, "band", fs=1, output="sos")
    filtered = signal.sosfiltfilt(sections, white)[..., 200:-200]
    return filtered / filtered.std()


def record(source, receiver, time, snr, seed=0, **wavelet):
    """One component at 1 ms."""
    clean = event(time, int(time.max() * 1300) + 300, **wavelet)
    return Recording(clean + noise(clean.shape, seed) / snr, 1e-3, source, receiver)


def record_vectors(source, receiver, waves, snr, seed=0, wavelet="Berlage 1"):
    """Three components at 1 ms, of waves that are (time, motion (n, 3), frequency)."""
    length = int(max(time.max() for time, _, _ in waves) * 1000) + 250
    clean = sum(
        motion[..., None] * event(time, length, wavelet, frequency)[:, None]
        for time, motion, frequency in waves
    )
    return Recording(clean + noise(clean.shape, seed) / snr, 1e-3, source, receiver)


def turned(recording, matrices):
    """As a tool would record it whose axes, by station, are the rows of these matrices."""
    return replace(recording, samples=matrices @ recording.samples)


def segy(traces):
    """Big-endian IEEE SEG-Y, with positions in centimetres."""
    count, length = traces.samples.shape
    microseconds = round(traces.interval * 1e6)
    head = np.zeros(1800, ">u2")
    head[:1600] = 0x4040
    head[[1608, 1610, 1612, 1627, 1750]] = microseconds, length, 5, 1, 256
    rows = np.zeros((count, 240 + 4 * length), np.uint8)
    (sx, sy, sz), (rx, ry, rz) = 100 * traces.source.T, 100 * traces.receiver.T
    words = {9: traces.shot, 41: -rz, 49: sz, 73: sx, 77: sy, 81: rx, 85: ry}
    halves = {29: traces.kind, 69: -100, 71: -100, 109: 1000 * traces.delay}
    for size, fields in ((4, words), (2, halves | {115: length, 117: microseconds})):
        for byte, values in fields.items():
            rows[:, byte - 1 : byte - 1 + size].view(f">i{size}")[:, 0] = np.round(values)
    rows[:, 240:].view(">f4")[:] = traces.samples
    return head.tobytes() + rows.tobytes()


def degrees_between(lines, others):
    cosine = np.abs((lines * others).sum(axis=1)) / np.linalg.norm(others, axis=1)
    return np.degrees(np.arccos(np.minimum(cosine, 1)))
