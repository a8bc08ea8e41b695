"""Vertical seismic profiles whose upgoing and downgoing waves are known."""

import runpy
from dataclasses import dataclass

import numpy as np

import vspinv
from tests.support import ROOT
from vspinv.waves.processing.filtering import band_response
from vspinv.waves.synthetic import wavelet

# The tutorial's modeller of thin beds, with all multiples, Q, a ghost and a bubble.
LAYERED = runpy.run_path(str(ROOT / "share" / "zero_offset.py"))
BAND, INTERVAL, VELOCITY = (8, 12, 45, 60), 0.002, 2500.0
TIMES = INTERVAL * np.arange(550)
DEPTHS = np.arange(600.0, 1200, 15)
# Depths and reflection coefficients, in rock of one velocity.
REFLECTORS = {850.0: 0.1, 1050.0: -0.08, 1300.0: 0.12}


def traces_of(samples, survey, kind=12, shot=1):
    count = len(samples)
    return vspinv.Traces(
        *(samples.astype(np.float32), INTERVAL, np.zeros(count), survey.source, survey.receiver),
        *(1 + np.arange(count), np.zeros(count, int) + shot, np.resize(kind, count)),
        live=samples.any(axis=1),
    )


def pulse(time, band=BAND):
    """The zero-phase wavelet of a band, with a peak of 1, at any times."""
    frequency = np.linspace(0, band[3], 241)
    weight = band_response(frequency, band)
    return np.cos(2 * np.pi * np.asarray(time)[..., None] * frequency) @ weight / weight.sum()


def misfit(found, true):
    return np.linalg.norm(getattr(found, "samples", found) - true) / np.linalg.norm(true)


@dataclass
class Profile:
    """A point source over flat reflectors, as pressure. The source has a bubble and a ghost."""

    survey: vspinv.Survey
    bubble: np.ndarray | float = 0.11

    def arrival(self, distance):
        late = TIMES - distance[:, None] / VELOCITY
        period = np.reshape(self.bubble, (-1, 1))
        train = [((-0.5) ** turn, turn * period) for turn in range(4)]
        ghosted = (
            a * (wavelet(late - t, 30) - 0.7 * wavelet(late - t - 0.008, 30)) for a, t in train
        )
        return sum(ghosted) * 1000 / distance[:, None]

    def paths(self):
        depth = self.survey.receiver[:, 2]
        for reflector, coefficient in REFLECTORS.items():
            yield (
                coefficient * (depth < reflector),
                np.hypot(2 * reflector - depth, self.survey.offset),
            )

    @property
    def down(self):
        return self.arrival(self.survey.distance)

    @property
    def up(self):
        return sum(size[:, None] * self.arrival(path) for size, path in self.paths())

    @property
    def picks(self):
        return vspinv.Picks(self.survey, self.survey.distance / VELOCITY)

    @property
    def geophones(self):
        return traces_of(self.down - self.up, self.survey)

    @property
    def deconvolved_up(self):
        """What a geophone's upgoing waves should become."""
        return -sum(
            (size * self.survey.distance / path)[:, None] * pulse(TIMES - path[:, None] / VELOCITY)
            for size, path in self.paths()
        )


def profile(depths=DEPTHS, offset=0.0):
    return Profile(vspinv.Survey.walkaway([offset], depths))


def upgoing(traces, picks):
    return vspinv.separate(vspinv.deconvolve(traces, picks, BAND), picks)


def three_components(vectors, survey, roll=None):
    """Traces from motion (levels, 3, samples), each level turned by its `roll` in radians."""
    roll = np.zeros(len(vectors)) if roll is None else roll
    turned, horizontal = vectors.copy(), vectors[:, 0] + 1j * vectors[:, 1]
    horizontal = horizontal * np.exp(1j * roll)[:, None]
    turned[:, 0], turned[:, 1] = horizontal.real, horizontal.imag
    each = survey.take(np.arange(len(vectors)).repeat(3))
    return traces_of(turned.reshape(len(each), -1), each, (14, 13, 12))


def four_waves(offset=900.0, sizes=(1, 0.15, 0.3, 0.15), levels=20):
    """Picks, and the motion (4, levels, 3, samples) of downgoing and upgoing P, and then S.

    Each wave is two or three spherical fronts from image sources, so none is quite plane.
    """
    depth = 900 + 15.0 * np.arange(levels)

    def front(source, across, speed, start, is_shear):
        ray = np.column_stack([across + 0 * depth, 0 * depth, depth - source])
        length = np.linalg.norm(ray, axis=1, keepdims=True)
        motion = (ray[:, ::-1] * [1, 1, -1] if is_shear else ray) / length
        return motion[..., None] * wavelet(TIMES - start - length / speed, 30)[:, None]

    waves = [
        front(0, offset, 3000, 0, False),
        sum(front(image, offset, 3000, 0, False) for image in (2500, 2750, 3000)),
        sum(front(200, 0.3 * offset, 1500, start, True) for start in (0.0, 0.12)),
        sum(front(1900, 0.3 * offset, 1500, start, True) for start in (0.05, 0.2)),
    ]
    survey = vspinv.Survey.walkaway([-offset], depth)
    return vspinv.Picks(survey, survey.distance / 3000), np.array(waves) * np.reshape(
        sizes, (4, 1, 1, 1)
    )


def thin_beds(seed, noise=0.01, step=16):
    """Geophones in the tutorial's kind of earth, picks with 0.5 ms of noise, and its beds."""
    random, beds = np.random.default_rng(seed), LAYERED["earth"](seed)
    depth = np.arange(800.0, 1800, step)
    bubble = random.normal(0.11, 0.001, len(depth))[np.arange(len(depth)) // 8]
    down, up = LAYERED["record"](beds, depth, bubble)
    samples = (down - up) / np.abs(down[-1]).max() + noise * random.normal(size=down.shape)
    survey = vspinv.Survey.walkaway([0], depth)
    time = np.interp(depth, beds[0], one_way_times(*beds[:2])) + random.normal(0, 5e-4, len(depth))
    return (
        traces_of(samples, survey, shot=1 + np.arange(len(depth)) // 8),
        vspinv.Picks(survey, time),
        beds,
    )


def one_way_times(top, velocity):
    return np.r_[0, np.cumsum(np.diff(top) / velocity[:-1])]


def true_synthetic(top, velocity, density, twt):
    """The primaries of beds, summed one by one, which shares no code with `tie_log`."""
    impedance, times = velocity * density, 2 * one_way_times(top, velocity)[1:]
    coefficient = np.diff(impedance) / (impedance[1:] + impedance[:-1])
    lags = np.arange(-0.5, 0.5, 2e-4)
    return np.interp(twt[:, None] - times, lags, pulse(lags), 0, 0) @ coefficient


def constant_q(q, noise=0.0, seed=0, depths=None):
    """A direct wave through rock whose Q is `q(depth)`, with Futterman's dispersion."""
    depths = np.arange(400.0, 1600, 20) if depths is None else depths
    survey, fine = vspinv.Survey.walkaway([0], depths), np.arange(0.5, depths.max())
    time = depths[:, None] / VELOCITY
    t_star = np.interp(depths, fine + 0.5, np.cumsum(1 / (q(fine) + 0 * fine)) / VELOCITY)[:, None]
    frequency = np.fft.rfftfreq(2048, INTERVAL).clip(1e-9)
    delay = time - t_star * np.log(frequency / 150) / np.pi
    source = np.fft.rfft(wavelet(INTERVAL * np.arange(2048), 35))
    samples = np.fft.irfft(source * np.exp(-np.pi * frequency * (t_star + 2j * delay)))
    samples = samples[:, : len(TIMES)] / time
    samples += (
        noise * np.abs(samples[-1]).max() * np.random.default_rng(seed).normal(size=samples.shape)
    )
    return traces_of(samples, survey), vspinv.Picks(survey, time[:, 0])
