"""Separating the two shear waves, which move at right angles in the plane across the P motion."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats, Samples
from vspinv.waves.picking.first import Panel, Timing, first_arrivals
from vspinv.waves.picking.windows import cut, project, spread_out, vertex
from vspinv.waves.polarisation import linearity, unit

_ANGLES = np.radians(np.arange(0, 180, 7.5))
# Shear wavelets tried, as multiples of the P wavelet's length.
_STRETCHES = (0.8, 1.0, 1.25, 1.6, 2.0, 2.6)
# No rock has a shear wave this little slower than its P wave.
_EARLIEST = 1.2


def shear_window(p: Timing, window: Floats) -> Floats:
    """The part of each window (n, 2) that lies clear behind the P arrival."""
    behind = np.maximum(_EARLIEST * p.time, p.time + 1.5 * p.period)
    return np.column_stack([np.fmax(window[:, 0], behind), window[:, 1]])


def shear_pair(
    panel: Panel,
    p: Timing,
    chord: Floats,
    windows: tuple[Floats, Floats],
    *,
    by_speed: bool,
    causal: bool,
) -> tuple[Timing, Timing]:
    """SV and SH, or `by_speed` S1 and S2, in a panel whose components are x, y and z."""
    across = _across(np.where(np.isfinite(p.motion), p.motion, unit(chord)), chord)
    plane = across.astype(np.float32) @ panel.samples
    index = panel.start[:, None] + np.arange(plane.shape[-1])
    first, last = np.minimum(*windows)[:, [0]], np.maximum(*windows)[:, [1]]
    searched = plane * ((index >= first) & (index <= last))[:, None]
    angle, split = _rotation(_correlated(searched, p.shape), by_speed)
    turned = np.stack([np.cos(angle), np.sin(angle)], axis=-1) @ across
    pair = []
    for direction, window in zip(turned.swapaxes(0, 1), windows, strict=True):
        own = replace(panel, samples=project(panel.samples, direction)[:, None])
        pair.append(first_arrivals(own, window, causal=causal, shear=True))
    if by_speed:
        pair = [_if_borne_out(timing, split, panel) for timing in pair]
    one, other = (
        _polarised(timing, panel, turned[:, side], turned[:, 1 - side], split | (not by_speed))
        for side, timing in enumerate(pair)
    )
    return one, other


def _across(motion: Floats, chord: Floats) -> Floats:
    """(n, 2, 3): the SV and SH directions at right angles to the P motion."""
    sideways = np.cross([0.0, 0.0, 1.0], chord)
    sideways[np.hypot(chord[:, 0], chord[:, 1]) <= 1e-6 * np.abs(chord[:, 2])] = 0, 1, 0
    motion = np.where(motion.any(axis=1, keepdims=True), motion, [0, 0, 1])
    sagittal = unit(np.cross(sideways, motion))
    # Noise in the P motion would tip SH, so it stays horizontal unless P clearly leaves the plane.
    aside = np.abs((unit(sideways) * motion).sum(axis=1, keepdims=True)) > 0.25
    return np.stack([sagittal, np.where(aside, np.cross(motion, sagittal), unit(sideways))], axis=1)


def _correlated(plane: Samples, shape: Floats) -> Samples:
    """The plane's components correlated with the stretch of the P wavelet that suits them best."""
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
    best = filters[int((peaks / (peaks.max(axis=0) + 1e-30)).sum(axis=1).argmax())]
    correlated = np.empty_like(plane)
    for rows in np.array_split(np.arange(len(plane)), len(plane) * length // (1 << 18) + 1):
        whole = np.fft.irfft(np.fft.rfft(plane[rows], length) * best.astype(np.complex64))
        correlated[rows] = np.roll(whole, len(shape), axis=-1)[..., : plane.shape[-1]]
    return correlated


def _rotation(correlated: Samples, by_speed: bool) -> tuple[Floats, Bools]:
    """Angles (n, 2) from SV toward SH of the two waves, and whether the record shows two.

    They are the two directions at right angles whose best matches to the wavelet have most energy.
    """
    rows, half = np.arange(len(correlated)), len(_ANGLES) // 2
    energy = np.empty((len(rows), len(_ANGLES)))
    when = np.empty(energy.shape, np.intp)
    for column, angle in enumerate(_ANGLES.astype(np.float32)):
        size = np.abs(np.cos(angle) * correlated[:, 0] + np.sin(angle) * correlated[:, 1])
        when[:, column] = size.argmax(axis=1)
        energy[:, column] = size[rows, when[:, column]] ** 2
    power = np.sort((correlated[..., ::4] ** 2).mean(axis=1), axis=1)
    recorded = np.count_nonzero(power > 1e-6 * power[:, -1:], axis=1)
    noise = 1.44 * power[rows, -1 - 3 * recorded // 5 + (recorded == 0)] * 1.4
    noise = np.minimum(noise, energy.max(axis=1) / 100)
    total = energy[:, :half] + energy[:, half:]
    best = total.argmax(axis=1)
    step = vertex(*(total[rows, (best + shift) % half] for shift in (-1, 0, 1)))
    angle = (best + step) * _ANGLES[1]
    weaker = np.minimum(energy[rows, best], energy[rows, best + half])
    split = weaker > 20 * noise + 0.01 * total[rows, best]
    if by_speed:
        angle += np.pi / 2 * (when[rows, best + half] < when[rows, best])
        alone = _ANGLES[energy.argmax(axis=1)]
        return np.column_stack(
            [np.where(split, angle + turn, alone) for turn in (0, np.pi / 2)]
        ), split
    angle = (angle + np.pi / 4) % (np.pi / 2) - np.pi / 4
    turned = split & (total[rows, best] > 1.03 * total[:, 0] + 8 * noise)
    return (angle * turned)[:, None] + [0, np.pi / 2], split


def _if_borne_out(timing: Timing, split: Bools, panel: Panel) -> Timing:
    """A lone shear wave is S1 and S2 at once, unless split neighbours show it to be the other."""
    expected, error = panel.neighbours.expect(np.where(split & timing.good, timing.time, np.nan))
    other = ~split & (np.abs(timing.time - expected) > np.fmax(3 * error, timing.period / 8))
    return replace(timing, good=timing.good & ~other)


def _polarised(timing: Timing, panel: Panel, own: Floats, other: Floats, known: Bools) -> Timing:
    """The timing with the wave's motion in space, which need not be quite across the P motion."""
    first = np.nan_to_num(timing.time - panel.start - timing.period / 2).astype(np.intp)
    windows = cut(panel.samples, first, round(2 * timing.period))
    windows -= windows.mean(axis=-1, keepdims=True)
    motion = np.einsum("nct,nt->nc", windows, project(windows, own)).astype(float)
    motion -= other * (motion * other).sum(axis=1, keepdims=True)
    motion = np.where(known[:, None], unit(motion), np.nan)
    return replace(timing, motion=motion, linearity=linearity(windows))
