"""Fresh draws of the kinds of gather in ../shared/faults/picking.

Each gives its traces, the true onsets, a tolerance in seconds and the waves to ask for; the last
wave is scored.
"""

import numpy as np

from tests.waves.picking.records import WAVELETS, Recording, event, noise, record_vectors, walkaway
from tests.waves.picking.test_awkward_wavelets import burst

CAUSAL = list(WAVELETS)[:4]


def _line(x, axis=0, source=(0, 0, 0)):
    return np.tile(source, (len(x), 1)).astype(float), np.outer(x, np.eye(3)[axis])


def _noisy(random, samples, interval, ends, snr):
    hiss = random.standard_normal(samples.shape) / snr
    return Recording(samples + hiss, interval, *ends).traces()


def tank(random):
    """The source's pulse leaks into every channel, and outgrows the arrival with distance."""
    x = np.linspace(0.1, 0.85, 32)
    time, frequency = x / random.uniform(130, 220), random.uniform(900, 1600)
    arrival = event(time, 600, random.choice(CAUSAL), frequency, 13e-6) * (0.1 / x[:, None])
    leak = event(0 * x + 3e-5, 600, burst(2, 1), random.uniform(8e3, 2e4), 13e-6)
    leak *= random.uniform(0.02, 0.3) * random.uniform(0.3, 1, (32, 1))
    return _noisy(random, arrival + leak, 13e-6, _line(x), 500), time, 2e-4, ("P",)


def bender(random):
    """One pair of transducers on a sample that stiffens, with the driving cycle on the record."""
    time, frequency = (
        0.2 / np.linspace(200, random.uniform(300, 450), 12),
        random.uniform(6e3, 12e3),
    )
    arrival = event(time, 1500, random.choice(CAUSAL), frequency, 1e-6)
    leak = random.uniform(0.2, 1) * event(0 * time + 4e-5, 1500, burst(1, 0), frequency, 1e-6)
    return _noisy(random, arrival + leak, 1e-6, _line([0.2] * 12, 2), 100), time, 3e-5, ("P",)


def chatter(random):
    ends = _line(6.0 * np.arange(1, 25), 2, (60, 0, 0))
    time = np.linalg.norm(ends[1] - ends[0], axis=1) / random.uniform(1100, 1800)
    arrival = event(time, 1536, random.choice(CAUSAL), random.uniform(60, 120), 125e-6)
    contact = random.standard_normal(arrival.shape) * np.exp(
        -np.arange(1536) / random.uniform(40, 90)
    )
    contact *= random.uniform(0.1, 1.5, (24, 1))
    return _noisy(random, arrival + contact, 125e-6, ends, 60), time, 2.5e-3, ("P",)


def casing(random):
    """The upper third of the well rings at the speed of steel."""
    source, receiver, time = walkaway([40], 200 + 15 * np.arange(72))
    depth, pitch = receiver[:, 2], random.uniform(60, 110)
    age = np.maximum(np.arange(900) / 1000 - depth[:, None] / random.uniform(5100, 5600), 0)
    ringing = np.sin(2 * np.pi * pitch * age) * np.exp(-age / random.uniform(0.02, 0.06))
    ringing *= random.uniform(0.1, 0.5) * (depth < 560)[:, None]
    samples = event(time, 900, random.choice(CAUSAL), random.uniform(25, 40)) + ringing
    return _noisy(random, samples, 1e-3, (source, receiver), 60), time, 6e-3, ("P",)


def _vectors(source, receiver):
    chord = receiver - source
    distance = np.linalg.norm(chord, axis=1)
    sideways = np.tile([0.0, 1, 0], (len(chord), 1))
    return (
        distance,
        chord / distance[:, None],
        sideways,
        np.cross(chord, sideways) / distance[:, None],
    )


def two_sides(random):
    """A short tool, and a line through the well with a gap there."""
    x = np.arange(100, 1501, 50)
    source, receiver, _ = walkaway(np.r_[x, -x], [800, 815, 830])
    distance, ray, _, upward = _vectors(source, receiver)
    time = distance / random.uniform(2800, 3600)
    waves = [(time, ray, 35), (1.8 * time, random.uniform(1, 2) * upward, 25)]
    recording = record_vectors(source, receiver, waves, 10, random.integers(99))
    return recording.traces(), time, 3e-3, ("P",)


def coda(random):
    """Split shear waves in the coda of P."""
    source, receiver = _line(1000 + 10.0 * np.arange(20), 2, (300, 0, 1400))
    distance, ray, sideways, upward = _vectors(source, receiver)
    p, s, frequency = distance / 4500, distance / 2600, random.uniform(80, 130)
    waves = [(p, 0.3 * ray), (s, sideways), (s * random.uniform(1.03, 1.1), upward)]
    samples = sum(
        motion[..., None] * event(time, 900, frequency=frequency, interval=5e-4)[:, None]
        for time, motion in waves
    )
    age = np.arange(900) * 5e-4 - p[:, None, None]
    scattered = noise(samples.shape, random.integers(99), np.array([0.6, 1.6]) * frequency * 5e-4)
    samples += random.uniform(0.05, 0.11) * scattered * (age > 0) * np.exp(-np.abs(age) / 0.5)
    return _noisy(random, samples, 5e-4, (source, receiver), 200), s, 3e-3, ("P", "S1")


def weak_stretch(random):
    """A refraction that is faint on some traces, ahead of ground roll."""
    x = 6.0 * np.arange(1, 41)
    time, first = 0.015 + x / 2000, random.integers(5, 25)
    size = np.where((np.arange(40) >= first) & (np.arange(40) < first + 8), 0.25, 1)[:, None]
    samples = size * event(time, 1200, frequency=60, interval=5e-4)
    samples += 3 * event(time + 0.03 + x / 9000, 1200, "Berlage 2", 30, 5e-4)
    return _noisy(random, samples, 5e-4, _line(x), 100), time, 3e-3, ("P",)


def faint_p(random):
    """P is at the level of the noise, so S is the first wave that shows."""
    source, receiver = _line(2000 + 15.0 * np.arange(20), 2, (400, 0, 2600))
    distance, ray, sideways, _ = _vectors(source, receiver)
    waves = [
        (distance / 4500, random.uniform(0.01, 0.05) * ray, 70),
        (distance / 2600, sideways, 60),
    ]
    recording = record_vectors(source, receiver, waves, 30, random.integers(99))
    return recording.traces(), distance / 2600, 3e-3, ("P", "S")


KINDS = [tank, bender, chatter, casing, two_sides, coda, weak_stretch, faint_p]


def right_and_far(time, true, tolerance):
    """The shares within a tolerance and beyond three, after a common shift of at most one."""
    error = (time - true) / tolerance
    shift = np.median(error[np.isfinite(error)]) if np.isfinite(error).any() else 0
    error = np.abs(error - np.clip(shift, -1, 1))
    return np.mean(error <= 1), np.mean(error > 3)
