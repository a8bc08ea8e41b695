"""The directions of two shear waves in a plane. Angles run from its first axis to its second."""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples, spread_out
from vspinv.waves.picking.windows import vertex

_ANGLES = np.radians(np.arange(0, 180, 7.5))
# Shear wavelets tried, as multiples of the P wavelet's length.
_STRETCHES = (0.8, 1.0, 1.25, 1.6, 2.0, 2.6)
# A second wave has this many times the noise's energy, and this share of the two waves'.
_SPLIT = 20.0, 0.01
# Directions other than SV's and SH's must gain this factor in energy, and so much noise.
_TURNED = 1.03, 8.0
# No rock's split waves move farther than this from right angles.
_SKEW = np.radians(25)


@dataclass(frozen=True, eq=False)
class Splitting:
    """The pair of directions at right angles whose matches to the wavelet have most energy.

    angle: of the earlier wave.  split: the record shows two waves; if not, `angle` is the one's.
    skew: (n, 2) how far each wave, if they arrive apart, truly moves from its direction.
    delay: samples between the two.  backward: (n, 2) the wave starts against its direction.
    energy: (n, angles) of the best match along each of `_ANGLES`.  noise: that of noise.
    """

    angle: Floats
    split: Bools
    skew: Floats
    delay: Ints
    backward: Bools
    energy: Floats
    noise: Floats

    @classmethod
    def of(cls, plane: Samples, shape: Floats) -> "Splitting":
        """From records (n, 2, time), zero outside the search, and the P wavelet's `shape`."""
        correlated, length = _correlated(plane, shape)
        energy, when = _best_matches(correlated)
        rows, half = np.arange(len(plane)), len(_ANGLES) // 2
        total = energy[:, :half] + energy[:, half:]
        best = total.argmax(axis=1)
        step = vertex(*(total[rows, (best + shift) % half] for shift in (-1, 0, 1)))
        pair = np.column_stack([best, best + half])
        pair = np.take_along_axis(pair, when[rows[:, None], pair].argsort(axis=1), axis=1)
        times, angle = when[rows[:, None], pair], (pair[:, 0] + step) * _ANGLES[1]
        noise = np.minimum(_noise(correlated), energy.max(axis=1) / 100)
        least = _SPLIT[0] * noise + _SPLIT[1] * total[rows, best]
        split = energy[rows[:, None], pair].min(axis=1) > least
        motion = correlated[rows[:, None], :, times]
        skew = _wrapped(
            np.arctan2(motion[..., 1], motion[..., 0]) - angle[:, None] - [0, np.pi / 2]
        )
        apart = split & (np.diff(times)[:, 0] > length / 2) & (np.abs(skew).max(axis=1) < _SKEW)
        angle = np.where(split, angle, _ANGLES[energy.argmax(axis=1)])
        angles = angle[:, None] + np.outer(split, [0, np.pi / 2])
        times = np.where(split[:, None], times, when[rows, energy.argmax(axis=1), None])
        motion = correlated[rows[:, None], :, times]
        backward = motion[..., 0] * np.cos(angles) + motion[..., 1] * np.sin(angles) < 0
        delay = np.diff(times)[:, 0]
        return cls(angle, split, skew * apart[:, None], delay, backward, energy, noise)

    def by_speed(self) -> Floats:
        """Angles (n, 2) along which only the fast, and only the slow, wave shows."""
        square = self.angle[:, None] + np.outer(self.split, [0, np.pi / 2])
        return square + self.skew[:, ::-1] + np.pi * self.backward

    def nearest(self, expected: Floats) -> Floats:
        """Those angles for the wave nearer `expected`, and the other; or the expected ones."""
        rows, half = np.arange(len(expected)), len(_ANGLES) // 2
        total = self.energy[:, :half] + self.energy[:, half:]
        there = total[rows, np.round(expected / _ANGLES[1]).astype(np.intp) % half]
        found = self.split & (total.max(axis=1) > _TURNED[0] * there + _TURNED[1] * self.noise)
        found |= self.skew.any(axis=1)
        swapped = np.abs(_wrapped(self.angle - expected)) > np.pi / 4
        angles = np.where(swapped[:, None], self.by_speed()[:, ::-1], self.by_speed())
        usual = expected[:, None] + [0, np.pi / 2]
        return np.asarray(usual + found[:, None] * _wrapped(angles - usual))


def _wrapped(angle: Floats) -> Floats:
    """The same line, within a right angle of 0."""
    return (angle + np.pi / 2) % np.pi - np.pi / 2


def _best_matches(correlated: Samples) -> tuple[Floats, Ints]:
    """The greatest squared correlation along each angle, and where it is."""
    rows = np.arange(len(correlated))
    energy = np.empty((len(rows), len(_ANGLES)))
    when = np.empty(energy.shape, np.intp)
    for column, angle in enumerate(_ANGLES.astype(np.float32)):
        size = np.abs(np.cos(angle) * correlated[:, 0] + np.sin(angle) * correlated[:, 1])
        when[:, column] = size.argmax(axis=1)
        energy[:, column] = size[rows, when[:, column]] ** 2
    return energy, when


def _noise(correlated: Samples) -> Floats:
    """One component's variance, from the lower two fifths of the times that were searched."""
    power = np.sort((correlated[..., ::4] ** 2).mean(axis=1), axis=1)
    searched = np.count_nonzero(power > 1e-6 * power[:, -1:], axis=1)
    quantile = power[np.arange(len(power)), -1 - 3 * searched // 5]
    return np.asarray(quantile / -np.log(0.6), float)


def _correlated(plane: Samples, shape: Floats) -> tuple[Samples, float]:
    """The plane correlated with the stretch of the P wavelet that suits it, and its length."""
    length = 1 << int(plane.shape[-1] + _STRETCHES[-1] * len(shape)).bit_length()
    filters = []
    for stretch in _STRETCHES:
        kernel = np.interp(np.arange(0, len(shape), 1 / stretch), np.arange(len(shape)), shape)
        kernel -= kernel.mean()
        filters.append(np.fft.rfft(kernel / (np.linalg.norm(kernel) + 1e-30), length).conj())
    sample = np.fft.rfft(plane[spread_out(len(plane), 32)], length)
    peaks = np.array(
        [(np.fft.irfft(sample * gain) ** 2).max(axis=2).sum(axis=1) for gain in filters]
    )
    best = int((peaks / (peaks.max(axis=0) + 1e-30)).sum(axis=1).argmax())
    gain = filters[best].astype(np.complex64)
    correlated = np.empty_like(plane)
    for rows in np.array_split(np.arange(len(plane)), len(plane) * length // (1 << 18) + 1):
        whole = np.fft.irfft(np.fft.rfft(plane[rows], length) * gain)
        correlated[rows] = np.roll(whole, len(shape), axis=-1)[..., : plane.shape[-1]]
    return correlated, _STRETCHES[best] * len(shape)
