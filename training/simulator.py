"""Random gathers with known first arrivals. Times are in samples; the first arrival's size is 1."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from training.wavelets import BEFORE, FINE, Wavelets, log_uniform, sampled
from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.network import PERIOD


@dataclass(frozen=True)
class Gather:
    """samples: (traces, components, time).  start: the first sample's time after the shot.

    distance: as the headers have it, which may be wrong.
    onset, period: of each first arrival, from the first sample; the onset is NaN if there is none.
    events: (waves, traces) the onsets of all the waves.
    """

    samples: Samples
    start: float
    distance: Floats
    onset: Floats
    period: Floats
    events: Floats
    zero_phase: bool


def simulate(
    random: Generator, wavelets: Wavelets, shape: tuple[int, int, int], stage: int
) -> Gather:
    """A gather from a well, a walkaway, a surface spread, a laboratory or a fibre.

    shape: traces, components and samples.  stage: of the training; later ones add kinds of record.
    """
    scene = _Scene(random, wavelets, shape, stage)
    scene.add_first_arrival()
    scene.add_later_waves()
    scene.add_forerunners()
    return scene.recorded()


class _Scene:
    """One gather while it is drawn."""

    def __init__(
        self, random: Generator, wavelets: Wavelets, shape: tuple[int, int, int], stage: int
    ) -> None:
        self.stage, self.quiet = stage, False
        self.random, self.wavelets, self.shape = random, wavelets, shape
        self.count, self.components, self.length = shape
        self.clock = np.arange(self.length, dtype=np.float32)
        self.samples = np.zeros(shape, np.float32)
        self.events: list[Floats] = []
        self.zero_phase = self.chance(0.1)
        # The search for the scale shows the network periods far from its own.
        self.period = PERIOD * float(np.exp(random.normal(0, 0.27)))
        if self.chance(0.2):
            self.period = min(self.between(3.5, 60), self.length / 5)
        self.surface = self.chance(0.4 if self.components == 1 else 0.1)
        self.surface |= self.components == 1 and self.chance(0.15, from_stage=2)
        # How much the waveform changes from trace to trace.
        self.roughness = random.random() if self.surface or self.chance(0.4) else 0.0
        self.distance = self.distances()
        self.table = self.wavelet()
        self.ray = self.direction()

    def chance(self, probability: float, from_stage: int = 0) -> bool:
        return self.stage >= from_stage and self.random.random() < probability

    def between(self, low: float, high: float) -> float:
        return log_uniform(self.random, low, high)

    def mixing(self, width: float) -> Floats:
        """The matrix that correlates unit white noise over `width` traces."""
        index = np.arange(self.count)
        matrix = np.exp(-np.minimum(((index[:, None] - index) / width) ** 2, 30))
        return np.asarray(matrix / np.sqrt((matrix**2).sum(axis=1, keepdims=True)))

    def smooth(self, width: float) -> Floats:
        return self.mixing(width) @ self.random.normal(size=self.count)

    def gains(self, spread: float) -> Floats:
        return np.exp(self.random.normal(0, spread * self.random.random(), self.count))

    def wavelet(self) -> Samples:
        tables = self.wavelets.sweeps if self.zero_phase else self.wavelets.causal
        return np.asarray(tables[self.random.integers(len(tables))])

    def direction(self) -> Floats:
        """(traces, components) unit motion that turns slowly along the gather."""
        if self.components == 1:
            return np.ones((self.count, 1))
        ends = self.random.normal(size=(2, 3)) * [1, 1, self.between(0.3, 4)]
        motion = ends[0] + np.outer(np.linspace(-1, 1, self.count), ends[1] * self.random.random())
        return np.asarray(motion / np.linalg.norm(motion, axis=1, keepdims=True))

    def distances(self) -> Floats:
        steps = np.ones(self.count)
        if self.chance(0.2):  # gaps, and uneven spacing
            steps = self.gains(0.5) * np.where(self.random.random(self.count) < 0.08, 4, 1)
        along = np.cumsum(steps)
        apex = self.random.uniform(0, along[-1]) if self.chance(0.4) else -self.between(0.5, 150)
        aside = self.between(0.05, 1) if self.surface else self.between(1, 120)
        return np.asarray(np.hypot(along - apex, aside))

    def noise(self, period: float, width: float, coherence: float = 0.0) -> Samples:
        """Unit noise in a band `width` wide in log frequency, correlated over so many traces."""
        frequency = np.fft.rfftfreq(self.length) + 0.3 / self.length
        gain = np.exp(-np.minimum((np.log(frequency * max(period, 2.2)) / width) ** 2, 30))
        white = self.random.random((self.count, self.components * len(gain) * 2), np.float32) - 0.5
        if coherence:
            white = self.mixing(coherence).astype(np.float32) @ white
        spectrum = white.view(np.complex64).reshape(self.count, self.components, -1)
        noise = np.fft.irfft(spectrum * gain.astype(np.float32), self.length)
        return np.asarray(noise / noise.std(), np.float32)

    def delayed(self, field: Samples, delay: Floats) -> Samples:
        index = (np.arange(self.length) - delay.round().astype(np.intp)[:, None]) % self.length
        return np.take_along_axis(field, index[:, None], axis=2)

    def add(self, wave: Samples, size: Floats | float, motion: Floats) -> None:
        self.samples += (np.reshape(size, (-1, 1)) * motion).astype("f4")[..., None] * wave[:, None]

    def add_wave(self, onset: Floats, period: float, size: Floats | float) -> None:
        table = self.table if self.chance(0.4) else self.wavelet()
        size = size * self.random.choice([-1, 1]) * np.exp(0.3 * self.smooth(4))
        self.add(sampled(table, onset, max(period, 2.5), self.length), size, self.direction())
        self.events.append(onset)

    def add_coda(self, onset: Floats, period: float, size: Floats | float, rise: float) -> None:
        """Scattered waves, which grow for `rise` periods and partly follow the wave's moveout."""
        field = self.noise(period, self.between(0.25, 0.9), self.between(0.4, 12))
        field = self.delayed(field, onset * self.random.choice([1, 1, self.between(1, 3), -1]))
        age = np.maximum(self.clock - onset.astype(np.float32)[:, None], 0) / np.float32(period)
        envelope = np.minimum(age / rise, 1) ** 2 * np.exp(-age / self.between(2, 40))
        self.samples += field * (envelope * np.reshape(size, (-1, 1)).astype("f4"))[:, None]

    def traveltimes(self) -> tuple[Floats, Floats]:
        """Of the first arrival, and of the direct wave that a head wave may have overtaken."""
        random, distance = self.random, self.distance / self.distance.max()
        time = direct = distance ** random.uniform(0.6, 1)
        self.turning = not self.surface and self.chance(0.12, from_stage=1)
        if self.turning:
            level = np.linspace(0, 1, self.count) - random.uniform(0.05, 0.6)
            time = direct = 1 + self.between(0.05, 0.5) * np.hypot(level, self.between(0.05, 0.5))
        elif self.surface:
            direct = time = distance
            for _ in range(random.integers(3)):
                crossover = self.between(0.03, 1)
                there = np.interp(crossover, np.r_[0, np.sort(distance)], np.r_[0, np.sort(time)])
                slope = there / crossover / self.between(1.5, 10)
                time = np.minimum(time, there + slope * (distance - crossover))
        elif self.chance(0.25):  # turning rays, dip, anisotropy or a changing sample
            bend = self.smooth(self.count / 2) + random.normal() * np.linspace(-1, 1, self.count)
            time = direct = time * np.exp(bend * self.between(0.01, 0.15))
        latest = self.length - 1.5 * self.period
        last = (
            self.between(self.period, latest) if self.surface else latest * random.uniform(0.1, 1)
        )
        return time * last / time.max(), direct * last / time.max()

    def add_first_arrival(self) -> None:
        random, period = self.random, self.period
        time, direct = self.traveltimes()
        self.start = 0.0
        if self.chance(0.35):  # recording began before the shot
            self.start = -random.random() * min(self.length - period - time.max(), 12 * period)
        elif self.chance(0.1):  # or long after it
            self.start = self.between(10, 2000)
            time, direct = time + self.start, direct + self.start
        statics = self.between(0.002, 0.1 if self.chance(0.9) else 0.7) * random.normal(
            size=len(time)
        )
        statics += self.between(0.005, 0.2) * self.smooth(3)
        if self.chance(0.06, from_stage=1):  # shots with their own time zeros
            some = random.random(self.count) < random.choice([0.1, 1])
            statics += self.between(0.3, 2) * random.normal(size=self.count) * some
        if self.chance(0.06, from_stage=3):  # stations too far apart to say much of each other
            statics += random.random(self.count) * (self.length - time.max() + self.start) / period
        self.statics = period * statics * np.minimum(time / (2 * period), 1)
        self.time, self.onset = time, np.maximum(time + self.statics, 0.3 * time) - self.start
        relative = (time + period / 2) / np.median(time + period / 2)
        stretch = relative ** random.uniform(0, 0.6 if self.surface else 0.3)
        stretch *= np.exp(self.roughness * (0.15 * self.smooth(3) + 0.06 * self.smooth(0.5)))
        self.periods = np.maximum(period * stretch, 3)
        wave = sampled(self.table, self.onset, self.periods, self.length)
        share = np.clip(self.roughness * (0.4 + 0.5 * self.smooth(self.between(0.5, 6))), 0, 1)
        other = sampled(self.wavelet(), self.onset, self.periods, self.length)
        wave += share.astype(np.float32)[:, None] * (other - wave)

        self.size = self.gains(0.4) * np.exp(random.uniform(0, 0.5) * self.smooth(5))
        self.size *= relative.clip(0.1) ** -random.uniform(0, 2.5 if self.surface else 1.2)
        size, along = self.size, np.arange(self.count) - random.uniform(0, self.count)
        if self.chance(0.1):  # a node of the radiation pattern, or rays that turn
            size = size * np.tanh(along / self.between(0.3, 10)) ** random.integers(1, 3)
        elif self.chance(0.12):  # an arrival that fades, while later waves do not
            depth = self.between(0.03, 0.5)
            size = size * (depth + (1 - depth) / (1 + np.exp(along / self.between(0.5, 4))))
        elif self.chance(0.1, from_stage=1):  # a weak stretch
            size = size * np.where(np.abs(along) < self.between(1, 6), self.between(0.1, 0.5), 1)
        if self.turning:
            slope = np.gradient(time)
            size = size * (slope / np.abs(slope).max() if self.components == 1 else 1)
            # The upgoing and downgoing waves cross where the first arrival turns.
            behind = 2 * (time - time.min()) * random.uniform(0.3, 1) + period * random.uniform(
                0.3, 1
            )
            self.add_wave(self.onset + behind, period, self.between(0.15, 1) * self.size)
        self.first_size = np.abs(size)
        if not self.zero_phase and self.chance(0.5 if self.surface else 0.1, from_stage=2):
            wave *= self.weak_first_lobe()
        self.add(wave, size, self.ray)
        self.events.append(self.onset)
        if self.chance(0.8):
            delay = self.periods * random.uniform(0.3, 1.2)
            strength, rise = self.between(0.04, 0.8), self.between(0.4, 2)
            if self.surface and self.chance(0.6):
                strength, rise = self.between(0.5, 10), self.between(1.5, 8)
            self.add_coda(
                self.onset + delay, period * self.between(0.8, 1.6), strength * size, rise
            )
        behind = direct - time
        if behind.max() > 0:
            grown = np.minimum(behind / period, 1) * self.between(0.5, 12) * self.size
            self.add_wave(self.onset + behind + 0.3 * period, period * self.between(0.8, 2), grown)
            self.events[-1] = np.where(behind > period, self.events[-1], np.nan)

    def weak_first_lobe(self) -> Samples:
        """Gains (traces, time) that leave the first lobe a small and changing share of the next."""
        table = self.table[BEFORE * FINE : (BEFORE + 1) * FINE]
        end = (table[4:] <= 0).argmax() + 4
        share = np.maximum(self.between(0.08, 0.4) * np.exp(0.35 * self.smooth(4)), 0.05)
        gain = np.minimum(share / max(table[:end].max(), 0.01), 1)[:, None]
        self.first_size *= np.minimum(2.5 * share.mean(), 1)
        age = (self.clock - self.onset[:, None]) / self.periods[:, None] - end / FINE
        return np.asarray(gain + (1 - gain) * np.clip(age / 0.2 + 0.25, 0, 1), np.float32)

    def add_later_waves(self) -> None:
        random, period, onset = self.random, self.period, self.onset
        for _ in range(random.integers(4)):
            kind, size, longer = random.random(), self.between(0.2, 12), self.between(0.8, 2.2)
            if kind < 0.3:  # a multiple or a converted wave
                lag = period * self.between(0.9, 8) + random.uniform(0, 0.3) * (onset - onset.min())
            elif kind < 0.45:  # a reflection
                lag = 2 * (onset.max() - onset) + period * self.between(0.8, 10)
                size = self.between(0.1, 2)
            else:  # a shear, tube or surface wave
                slower = self.between(0.15, 1.2) if kind < 0.8 else self.between(1, 6)
                lag = np.maximum(slower * self.time, period * random.uniform(0.7, 2))
                if self.chance(0.35):
                    # Beside a wave so strong, what comes just ahead would be a ripple.
                    apart = (
                        np.median(lag)
                        / period
                        / (2 if not self.stage else 2.5 if self.surface else 3.3)
                    )
                    size = min(self.between(10, 500), 8 * max(1, apart) ** 3)
                    longer = self.between(1, 4)
            self.add_wave(onset + lag, period * longer, size * self.size)
            if self.chance(0.3):
                strength = size * self.between(0.1, 0.7) * self.size
                self.add_coda(onset + lag + period * longer / 2, period * longer, strength, 1)

    def add_forerunners(self) -> None:
        """What may come ahead of the first arrival through the ground, and is not to be picked."""
        random, period = self.random, self.period
        if self.chance(0.15):  # a ripple from a filter or the tool
            ahead = period * random.uniform(0.7, 3.5) + random.uniform(0, 0.1) * self.time
            ripple = sampled(
                self.table, self.onset - ahead, period * self.between(0.6, 1.4), self.length
            )
            self.add(ripple, self.between(0.004, 0.03) * self.size, self.ray)
        plain = not self.surface and (
            self.chance(0.15, from_stage=1) or self.chance(0.12, from_stage=2)
        )
        if plain:  # one that is plain to see
            ahead = np.minimum(self.time * random.uniform(0.03, 0.3), period * self.between(0.9, 4))
            table = self.table if self.chance(0.6) else self.wavelet()
            longer = self.between(0.65, 1.4)
            ripple = sampled(table, self.onset - ahead - 0.5 * period, period * longer, self.length)
            self.add(ripple, self.between(0.006, 0.03) * self.first_size, self.ray)
            self.quiet = True
        if self.chance(
            0.06 if self.surface else 0.18, from_stage=1
        ):  # what processing smears ahead
            field = self.noise(
                period * self.between(0.5, 1.5), self.between(0.1, 0.9), self.between(1, 30)
            )
            field = self.delayed(field, self.onset * random.choice([1, random.uniform(-1, 1)]))
            apart = np.abs(self.clock - self.onset[:, None]) / (period * self.between(1, 10))
            size = self.between(0.002, 0.02) * self.first_size[:, None] * np.exp(-apart)
            self.samples += field * size[:, None].astype(np.float32)
            self.quiet = self.chance(0.7)
        if self.surface and self.chance(0.25):  # the air wave
            onset = self.distance * (self.time / self.distance).max() * self.between(0.6, 3)
            air = sampled(
                self.wavelet(),
                onset - self.start,
                max(period / self.between(3, 8), 2.2),
                self.length,
            )
            size = np.where(onset < self.time, self.between(0.01, 0.1), self.between(0.05, 1))
            self.add(air, size * self.size, self.direction())
        if not self.surface and self.chance(0.08):  # ringing casing, above the top of the cement
            onset = self.time / self.between(1.4, 3.5) - self.start
            age = np.maximum(self.clock - onset[:, None], 0) / max(
                period / self.between(1.4, 4), 2.4
            )
            ringing = (
                np.sin(2 * np.pi * age) * np.tanh(2 * age) * np.exp(-age / self.between(2, 10))
            )
            free = self.time <= np.quantile(self.time, min(random.uniform(0.15, 1.2), 1))
            self.add(
                ringing.astype("f4"), self.between(0.05, 0.8) * free * self.size, self.direction()
            )

    def add_noise(self) -> None:
        random, period = self.random, self.period
        level = 1 / (self.between(1.5, 40) if self.chance(0.7) else self.between(20, 2000))
        if self.quiet:
            level = 1 / self.between(100, 5000)
        elif self.chance(0.8, from_stage=1):  # A survey is shot so that most first arrivals show.
            level *= np.clip(np.quantile(self.first_size, 0.2), 0.02, 0.85)
        if self.chance(0.03) or self.chance(0.03, from_stage=1):
            return
        gains = self.gains(0.6) * np.where(random.random(self.count) < 0.02, self.between(2, 30), 1)
        # Neighbouring channels of a fibre, or geophones in traffic, share their noise.
        coherence = self.between(0.7, 5) if self.chance(0.25) else 0.0
        noise = self.noise(period * self.between(0.35, 2.2), self.between(0.3, 2), coherence)
        if self.chance(0.25, from_stage=3):  # through a steep high-cut filter
            noise = self.noise(period * 1.3, 2.5, coherence)
            cut = np.fft.rfftfreq(self.length) * period / self.between(1.3, 3.5)
            noise = np.fft.irfft(np.fft.rfft(noise) / (1 + cut**8)).astype(np.float32)
            noise /= noise.std()
        if coherence and self.chance(0.5):
            noise = self.delayed(noise, np.arange(self.count) * random.normal(0, period / 4))
        if self.chance(0.6):
            noise += self.between(0.03, 1) * self.noise(period * self.between(0.1, 10), 2.5)
        if self.chance(0.2, from_stage=1):  # the recorder's hiss
            noise = random.uniform(0, 0.5) * noise + random.standard_normal(self.shape, np.float32)
        if self.chance(0.15, from_stage=1):  # swell and traffic
            slow = self.noise(period * self.between(2, 12), 0.6, self.between(0.3, 8))
            noise += self.between(0.5, 4) * slow
        if self.components == 3 and self.chance(0.3, from_stage=1):  # loose horizontal phones
            noise[:, :2] *= np.exp(random.normal(0.3, 0.6, (self.count, 2, 1))).astype(np.float32)
        if self.chance(0.15):  # the coda of an earlier wave, or gusts
            swell = np.sin(self.clock / self.between(period, 30 * period) + random.uniform(0, 7))
            noise *= np.exp(random.uniform(0, 0.8) * swell)
        self.samples += noise * (level * gains).astype(np.float32)[:, None, None]
        for _ in range(random.poisson(0.03 * self.count) * random.choice([0, 1, 1, 4])):
            age = (self.clock - random.uniform(0, self.length)) / self.between(0.7, 2 * period)
            burst = np.exp(-np.minimum(age**2, 30)) * noise[random.integers(self.count)]
            self.samples[random.integers(self.count)] += self.between(0.1, 3) * burst

    def add_interference(self) -> None:
        """What reaches the recorder by wire."""
        random, period, each = self.random, self.period, (self.count, self.components, 1)
        if self.chance(0.1):
            shared = self.noise(period * self.between(0.2, 3), self.between(0.1, 2))[0]
            self.samples += self.between(0.02, 0.4) * shared * self.gains(0.5)[:, None, None]
        if self.chance(0.15):
            waver = random.random() * np.sin(self.clock / self.between(period, 20 * period))
            phase = self.clock * min(self.between(2, 40) / period, 2.8) + waver * random.integers(4)
            tone = np.sin(phase + random.uniform(0, 7, each) * random.integers(2))
            self.samples += self.between(0.02, 0.5) * tone * self.gains(1)[:, None, None]
        if self.chance(0.15):
            decay = np.exp(-self.clock / self.between(2 * period, 100 * period))
            self.samples += self.between(0.05, 10) * random.normal(random.normal(), 1, each) * decay
        if self.chance(0.3):  # the source's pulse or a chattering trigger, at the time of the shot
            lasting = min(self.between(0.1, 2) * period, 0.4 * np.median(self.time))
            when = -self.start + lasting * random.uniform(-0.1, 1) * random.integers(2)
            age = (self.clock - when) / lasting
            if self.chance(0.6):
                table = self.wavelets.causal[random.integers(len(self.wavelets.causal))]
                pulse = sampled(table, np.array([when]), max(lasting, 2.2), self.length)
                leak = pulse * np.exp(-np.maximum(age - 1, 0) * self.between(0.5, 5))
            else:
                leak = self.noise(self.between(2.2, 5), 1)[: random.choice([1, self.count])]
                leak = leak * (age > 0) * np.exp(-np.abs(age))
            gains = self.gains(1.2) * np.where(self.chance(0.3), random.normal(size=self.count), 1)
            self.samples += self.between(0.03, 15) * leak * gains[:, None, None]

    def recorded(self) -> Gather:
        """Through the receivers and the recorder."""
        random, onset, count = self.random, self.onset.copy(), self.count
        empty = random.random(count) < (1 if self.chance(0.04) else random.choice([0, 0, 0.06]))
        empty |= self.chance(0.07, from_stage=1)
        self.samples[empty] = 0
        if self.chance(0.25):  # reversed wiring
            self.samples[random.random(count) < 0.07] *= -1
        if self.components == 3 and self.chance(0.6):  # a tool that turns from level to level
            turned = (self.samples[:, 0] + 1j * self.samples[:, 1]) * np.exp(
                7j * random.random((count, 1))
            )
            self.samples[:, 0], self.samples[:, 1] = turned.real, turned.imag
        self.add_noise()
        self.add_interference()
        samples = self.samples
        if self.chance(0.15):
            limit = max(np.abs(samples).max() * self.between(0.02, 0.7), 0.5)
            samples = samples.clip(-limit, limit)
        if self.chance(0.04):  # automatic gain control
            power = np.cumsum((samples**2).mean(axis=1, keepdims=True), axis=2, dtype=float)
            reach, index = round(self.period * self.between(2, 10)), np.arange(self.length)
            ahead, behind = np.minimum(index + reach, self.length - 1), np.maximum(index - reach, 0)
            samples = samples / np.sqrt(
                (power[..., ahead] - power[..., behind]) / (ahead - behind) + 1e-4
            )
        if self.chance(0.12) or self.chance(0.06, from_stage=1):  # a top mute
            edge = onset - self.period * self.between(0.4, 8)
            ramp = (self.clock - edge[:, None]) / self.between(0.1, self.period)
            samples = samples * np.clip(ramp, 0, 1)[:, None]
        if self.chance(0.05):  # a tail mute
            samples = (
                samples * (self.clock < onset[:, None] + self.period * self.between(2, 10))[:, None]
            )
        end = self.length
        if self.chance(0.5):
            end = round(random.uniform(min(max(onset.max() + self.period, 24), end), end))
        distance = self.distance
        if self.chance(0.25):  # no geometry, or a wrong one
            distance = self.distances() * random.integers(2)
        start = self.start if self.chance(0.9) else random.choice([0, self.between(1, 300)])
        onset[empty | (onset > end - 2)] = np.nan
        events = np.where(empty, np.nan, np.array(self.events))
        samples = samples[..., :end].astype(np.float32)
        return Gather(samples, start, distance, onset, self.periods, events, self.zero_phase)
