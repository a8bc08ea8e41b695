"""Random gathers with what real ones have: reverberation, coda, stronger later waves, bad channels.

Nothing in them is chosen for the picker's sake, so some cannot be picked. None may be picked wrong.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import fftconvolve

from tests.waves.picking.records import WAVELETS, Recording, event, noise, walkaway

# Periods. A pick that is farther out is on another lobe.
TOLERANCE = 0.25
FEATURES = ("vertical", "statics", "ghost", "coupling", "bad channels", "hiss", "hum", "clipped")


@dataclass(frozen=True)
class Gather:
    """time, period: seconds.  snr: each first arrival's peak over the noise."""

    recording: Recording
    time: np.ndarray
    period: float
    snr: np.ndarray
    recipe: dict

    def errors(self, time):
        """In periods, after a common shift of at most a third; NaN where declined."""
        error = (time - self.time) / self.period
        shift = np.median(error[np.isfinite(error)]) if np.isfinite(error).any() else 0
        return error - np.clip(shift, -1 / 3, 1 / 3)


def _between(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _rays(random, kind):
    count = round(_between(random, 12, 90))
    if kind == "well":
        depths = random.uniform(100, 900) + random.uniform(5, 25) * np.arange(count)
        return walkaway([_between(random, 30, 1200)], depths)
    if kind == "walkaway":
        offsets = random.uniform(20, 50) * (np.arange(count) - random.uniform(0, count))
        return walkaway(offsets, [random.uniform(500, 1500)])
    x = random.uniform(5, 15) * np.arange(count)
    offset = x - random.choice([-random.uniform(20, 100), x.mean() + 1])
    slow, fast = random.uniform(400, 900), random.uniform(1500, 3500)
    time = np.minimum(abs(offset) / slow, abs(offset) / fast + random.uniform(0.03, 0.1))
    return np.zeros((count, 3)), np.c_[offset, 0 * x, 0 * x], time


def _coda(random, first, cycles):
    """Scattering from half a period on, which changes from station to station; its peak is 1."""
    echoes = gaussian_filter1d(random.normal(size=first.shape), _between(random, 0.5, 30), axis=0)
    echoes *= np.clip(cycles - 0.5, 0, 1) * np.exp(-cycles / random.uniform(2, 12))
    coda = fftconvolve(first, echoes, axes=1)[:, : len(cycles)]
    return coda / np.abs(coda).max(axis=1).mean()


def _coupled(random, samples, frequency):
    """Through receivers that each resonate, somewhat above the `frequency` in cycles a sample."""
    age = np.arange(round(3 / frequency)) * frequency * random.uniform(2, 6, (len(samples), 1))
    ringing = np.exp(-age * random.uniform(1, 4, (len(samples), 1))) * np.cos(2 * np.pi * age)
    ringing *= 0.5 / np.abs(ringing).sum(axis=1, keepdims=True)
    return samples + fftconvolve(samples, ringing, axes=1)[:, : samples.shape[1]]


def random_gather(seed):
    """One component: a shot into a well, a walkaway to one level, or a surface spread."""
    random = np.random.default_rng(seed)
    kind = str(random.choice(["well", "well", "walkaway", "spread"]))
    source, receiver, time = _rays(random, kind)
    count, frequency = len(time), _between(random, 18, 80)
    interval = 1 / frequency / _between(random, 10, 100)
    wavelet = str(random.choice(list(WAVELETS)))
    has = {name for name in FEATURES if random.random() < 0.2}
    recipe = {"kind": kind, "wavelet": wavelet, "count": count, "has": has}
    size = np.ones(count)
    if kind == "well" and "vertical" in has:
        size = np.gradient(time) / np.abs(np.gradient(time)).max()
    if "statics" in has:
        time = time + random.normal(0, 0.03 if kind == "well" else 0.1, count) / frequency
    length = round((time.max() * random.uniform(1.2, 3) + 4 / frequency) / interval)
    cycles = np.arange(length) * interval * frequency
    broadened = frequency * (time / np.median(time)).clip(0.3) ** -random.uniform(0, 0.25)
    first = event(time, length, wavelet, broadened, interval)
    if "ghost" in has:
        ghost = time + random.uniform(0.4, 1) / frequency
        first -= 0.8 * event(ghost, length, wavelet, broadened, interval)
    recipe["coda"] = random.choice([0, 0.2, 0.5, 1.0])
    samples = size[:, None] * (first + recipe["coda"] * _coda(random, first, cycles))

    recipe["later"] = []
    for _ in range(random.integers(0, 4)):
        ratio, strength = _between(random, 1.1, 3), _between(random, 0.5, 12)
        later = np.maximum(ratio * time, time + random.uniform(1, 2) / frequency)
        lower = broadened * random.uniform(0.4, 1.1)
        samples += strength * event(later, length, wavelet, lower, interval)
        recipe["later"].append((round(ratio, 2), round(strength, 1)))
    if "coupling" in has:
        samples = _coupled(random, samples, frequency * interval)

    recipe["snr"] = _between(random, 6, 300)
    level = (time / np.median(time)).clip(0.2) ** random.uniform(0, 1.5) / recipe["snr"]
    level *= np.exp(random.normal(0, 0.2, count))
    if "bad channels" in has:
        level[random.random(count) < 0.06] *= 30
        samples[random.random(count) < 0.05] *= -1
    band = frequency * interval * np.array([_between(random, 0.1, 0.6), _between(random, 1.5, 4)])
    band[1] = 0.49 if "hiss" in has else band[1]
    samples += noise(samples.shape, seed, band) * level[:, None]
    if "hum" in has:
        phase = cycles * _between(random, 0.7, 3) + random.random((count, 1))
        samples += _between(random, 0.05, 1) * random.random((count, 1)) * np.sin(2 * np.pi * phase)
    if "clipped" in has:
        samples = samples.clip(*np.array([-1, 1]) * _between(random, 0.7, 3))
    recording = Recording(samples, interval, source, receiver)
    return Gather(recording, time, 1 / frequency, np.abs(size) / level, recipe)
