"""The few periods of each recording around its arrival, and the noise ahead of it.

Times are in samples, thinned so that a period has a few dozen at most.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples, spread_out
from vspinv.waves.picking.detection import Onsets
from vspinv.waves.picking.fibre import gauge_time
from vspinv.waves.picking.gathers import Gathers
from vspinv.waves.picking.panels import Panel
from vspinv.waves.picking.windows import decimate, interpolate, median, thinned

_SAMPLES_A_PERIOD = 16
# Periods kept before and after the first break, and periods of noise measured ahead of it.
_BEFORE, _AFTER, _NOISE = 4, 4, 8
# This share of an arrival counts as noise: little for the first, and for a shear wave as much as
# the other one leaks into its component, which no stack removes.
_FLOOR, _LEAK = 1 / 300, 0.04


@dataclass(frozen=True, eq=False)
class Segments:
    """samples: (n, components, time), each in units of its noise's standard deviation.

    origin: the time of each row's first sample, in samples of the panel.
    factor: samples of the panel to one of these.
    spectrum: of the noise's power.  real_noise: the share of each row's unit that is noise.
    track: in samples of the panel.  causal: the wavelet has an onset.  leak: see `_LEAK`.
    crossing: the time that the wave takes to cross a fibre's gauge.
    """

    samples: Samples
    origin: Floats
    factor: float
    period: float
    spectrum: Floats
    real_noise: Floats
    gathers: Gathers
    track: Onsets
    causal: bool
    leak: float
    crossing: Floats

    @classmethod
    def around(
        cls, panel: Panel, track: Onsets, period: float, causal: bool, shear: bool
    ) -> "Segments":
        """Around the tracked first breaks, and as long as their `period` asks."""
        factor = period / _SAMPLES_A_PERIOD if period >= 2.5 * _SAMPLES_A_PERIOD else 1.0
        period /= factor
        onset, middle = track.time - panel.start, round(_BEFORE * period)
        first = np.floor(onset - middle * factor).astype(np.intp)
        length = middle + round(_AFTER * period)
        samples = thinned(panel.samples, first, length, factor)
        # The noise ends well before the first break, which may be late, if the record allows.
        gap = np.clip(onset / (3 * factor), 0, 1.3 * period).astype(np.intp)
        span = round(_NOISE * period)
        begin = first + ((middle - gap - span) * factor).astype(np.intp)
        # Where a mute has taken it, the end of the record stands in.
        tail = int(panel.samples.shape[-1] - span * factor)
        muted = (panel.muted > 0) & (begin + (span - 2 * period) * factor < panel.muted)
        begin[muted & (onset + 3 * period * factor < tail)] = tail
        noise = thinned(panel.samples, begin, span, factor)
        is_noise = np.arange(span) * factor >= (panel.muted - begin)[:, None]
        count, level, drift = is_noise.sum(axis=1), *_baseline(noise, is_noise, round(4 * period))
        samples -= level + drift * (np.arange(length) + (gap - middle)[:, None])[:, None]
        noise = (noise - level - drift * np.arange(-span, 0, dtype=np.float32)) * is_noise[:, None]
        noise -= noise.sum(axis=2, keepdims=True) / np.maximum(count, 1)[:, None, None]
        noise *= is_noise[:, None]
        variance = _calm_variance(noise, count, round(period))
        size = np.abs(samples[..., middle:]).max(axis=1)
        size = np.maximum(size[:, : round(period)].max(axis=1), size.max(axis=1) / 20)
        deviation = np.sqrt(variance + (size * (_LEAK if shear else _FLOOR)) ** 2 + 1e-20)
        scale = (1 / deviation).astype(np.float32)[:, None, None]
        rows = np.flatnonzero(count > period / 2)
        rows = rows[spread_out(len(rows), 150)]
        return cls(
            samples=samples * scale,
            origin=panel.start + first + (factor - 1) / 2,
            factor=factor,
            period=period,
            spectrum=_spectrum(noise[rows] * scale[rows], count[rows]),
            real_noise=np.sqrt(variance) / deviation,
            gathers=panel.gathers,
            track=track,
            causal=causal,
            leak=_LEAK * shear,
            crossing=gauge_time(panel, track.time) / factor,
        )

    @property
    def detected(self) -> Floats:
        """The place of each tracked first break."""
        return (self.track.time - self.origin) / self.factor

    @property
    def seen(self) -> Bools:
        """The rows that likely hold the arrival."""
        return self.track.presence > 0.5

    def covariance(self, length: int, stretch: float = 1.0) -> Floats:
        """Of the noise at `length` times that are `stretch` samples apart."""
        index, frequency = np.arange(length), np.linspace(0, np.pi, len(self.spectrum))
        lagged = np.cos(np.outer(stretch * index, frequency)) @ self.spectrum
        matrix: Floats = lagged[np.abs(index[:, None] - index)]
        return matrix


def aligned(rows: Samples, place: Floats, stretch: Floats, time: Floats) -> Samples:
    """Rows (n, samples) at `place` + `stretch` × `time`."""
    times = np.outer(stretch.astype(np.float32), time.astype(np.float32))
    times += place.astype(np.float32)[:, None]
    return interpolate(rows, times)


def _baseline(noise: Samples, is_noise: Bools, span: int) -> tuple[Samples, Samples]:
    """The level at which the noise (n, components, time) ends, and its slope if that is a drift.

    Both are of its last `span` samples, and have the shape (n, components, 1).
    """
    noise, weight = noise[..., -span:], is_noise[:, -span:] + np.float32(1e-9)
    weight /= weight.sum(axis=1, keepdims=True)
    time = np.arange(-span, 0, dtype=np.float32)
    centre, level = (weight @ time)[:, None], noise @ weight[..., None]
    noise, lever = noise - level, time - centre
    spread = (weight * lever**2).sum(axis=1)[:, None, None] + 1
    slope = noise @ (weight * lever)[..., None] / spread
    explained = slope**2 * spread / (noise**2 @ weight[..., None] + 1e-30)
    slope *= np.clip(4 * explained - 1, 0, 1) * is_noise[:, -span // 2, None, None]
    return level - slope * centre[..., None], slope


def _calm_variance(noise: Samples, count: Ints, block: int) -> Floats:
    """Of rows whose last `count` samples are noise, with any burst cut down."""
    power = decimate((noise[..., ::-1] ** 2).mean(axis=1), block)
    blocks = np.clip(count / block, 1, power.shape[1])
    rank = np.maximum(blocks.astype(np.intp) - 1, 0) * 2 // 3
    usual = -np.sort(-power, axis=1)[np.arange(len(power)), rank]
    variance: Floats = np.minimum(power, 7 * usual[:, None]).sum(axis=1) / blocks
    return variance


def _spectrum(noise: Samples, count: Ints) -> Floats:
    """Of rows (n, components, time) whose last `count` samples are noise, but for bursts."""
    span = noise.shape[-1]
    # Without a taper, the noise would leak into the bands that are free of it.
    share = 1 - (span - 0.5 - np.arange(span)) / count[:, None]
    tapered = noise * np.sin(np.pi * np.maximum(share, 0))[:, None] * np.sqrt(2)
    power = (tapered**2).mean(axis=1).sum(axis=1) / count
    calm = power <= 3 * min(median(power, 0), 1)
    spectrum = (np.abs(np.fft.rfft(tapered[calm], 2 * span)) ** 2).sum(axis=(0, 1))
    spectrum[[0, -1]] /= 2
    return np.asarray(spectrum / (span * max(count[calm].sum() * noise.shape[1], 1)), float)
