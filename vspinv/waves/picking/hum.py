"""Removing steady tones, such as mains hum and a ringing tool, without changing the wavelet.

A notch filter would ring ahead of the arrival or behind it. Here each tone is fitted where the
trace is quiet and subtracted everywhere.
"""

import numpy as np

from vspinv.arrays import Bools, Floats, Ints, Samples, spread_out
from vspinv.waves.picking.windows import decimate, vertex

# A tone's power over the median of the frequencies around it; noise reaches it once in 1e7.
_PROMINENCE = 40.0
_MOST_TONES = 10
_SECTIONS = 16
_BINS_A_BAND = 24
_SAMPLED = 12
_BLOCK_SAMPLES = 1 << 18


def remove_hum(rows: Samples) -> None:
    """Subtract the tones of each row (n, time), in place."""
    if rows.shape[1] < 8 * _SECTIONS:
        return
    if len(rows) > 16 * _SAMPLED:
        # Most surveys have none, which a sample and the most powerful rows show cheaply.
        loudest = np.argsort(np.einsum("nt,nt->n", rows, rows))[-_SAMPLED:]
        sample = rows[np.r_[spread_out(len(rows), _SAMPLED), loudest]]
        if not len(_subtract_tone(sample)):
            return
    step = max(1, _BLOCK_SAMPLES // rows.shape[1])
    for first in range(0, len(rows), step):
        humming = np.arange(first, min(first + step, len(rows)))
        for _ in range(_MOST_TONES):
            block = rows[humming]
            changed = _subtract_tone(block)
            humming = humming[changed]
            rows[humming] = block[changed]
            if not len(humming):
                break


def _subtract_tone(rows: Samples) -> Ints:
    """Subtract each row's most prominent tone, in place; return the rows that had one."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    weight = _quietness(centred)
    frequency, found = _tone(centred * weight)
    which = np.flatnonzero(found)
    if not len(which):
        return which
    centred, weight = centred[which], weight[which]
    for _ in range(2):
        tone = _fitted(centred, weight, frequency[which])
        weight = _quietness(centred - tone)
    # The ringing that follows an arrival is not there before it, however soon that comes.
    ends = np.geomspace(rows.shape[1] // 8, 8, 5).astype(np.intp)
    left, was = (
        np.array([part[:, :end].var(axis=1) for end in ends]) for part in (centred - tone, centred)
    )
    steady = (left[0] < was[0]) & (left < 4 * was).all(axis=0)
    rows[which[steady]] -= tone[steady]
    humming: Ints = which[steady]
    return humming


def _quietness(rows: Samples) -> Samples:
    """Weights that are 1 where a row is quiet and fall with the power of its events."""
    size = rows.shape[1] // _SECTIONS
    power = decimate(rows * rows, size)
    usual = 2 * np.sort(power, axis=1)[:, [power.shape[1] // 4]] + np.float32(1e-20)
    section = np.minimum(np.arange(rows.shape[1]) // size, power.shape[1] - 1)
    weight: Samples = (usual / np.maximum(power, usual))[:, section]
    return weight


def _tone(rows: Samples) -> tuple[Floats, Bools]:
    """The radians a sample of each row's strongest spectral line, and whether it has one."""
    total = rows.shape[1]
    length = 1 << (total * 3 // 2).bit_length()
    spectrum = np.fft.rfft(rows * np.hanning(total).astype(np.float32) ** 0.5, length)
    power = spectrum.real**2 + spectrum.imag**2
    width = _BINS_A_BAND * length // total
    bands = power[:, : power.shape[1] // width * width].reshape(len(rows), -1, width)
    floor = np.pad(np.sort(bands[..., ::2], axis=2)[..., width // 4], [(0, 0), (1, 1)], "edge")
    # The higher side counts, or the edge of the noise's band would pass for a line.
    floor = np.maximum(np.maximum(floor[:, :-2], floor[:, 2:]), floor[:, 1:-1])
    bands[:, 0, : 5 * length // total] = 0
    height = bands.max(axis=2)
    clear = (height > _PROMINENCE * floor) & (height > 0.01 * height.max(axis=1, keepdims=True))
    index, band = np.arange(len(rows)), (height * clear).argmax(axis=1)
    top = np.clip(band * width + bands[index, band].argmax(axis=1), 1, power.shape[1] - 2)
    around = (np.log(power[index, top + step] + 1e-30) for step in (-1, 0, 1))
    return 2 * np.pi * (top + vertex(*around)) / length, clear.any(axis=1)


def _fitted(rows: Samples, weight: Samples, frequency: Floats) -> Samples:
    """The weighted fit of a sinusoid whose amplitude and phase may drift along the row."""
    time = np.arange(rows.shape[1], dtype=np.float32) - rows.shape[1] / 2
    phase = np.outer(frequency.astype(np.float32), time)
    cosine, sine, ramp = np.cos(phase), np.sin(phase), time / rows.shape[1]
    basis = np.stack([cosine, sine, cosine * ramp, sine * ramp], axis=1)
    weighted = basis * weight[:, None]
    normal = weighted @ basis.swapaxes(1, 2) + 1e-3 * np.eye(4)
    amplitude = np.linalg.solve(normal, weighted @ rows[..., None]).astype(np.float32)
    tone: Samples = (amplitude.swapaxes(1, 2) @ basis)[:, 0]
    return tone
