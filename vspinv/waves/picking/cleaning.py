"""Removing what is not the ground's motion: padding, clipping, noise on every channel."""

import numpy as np

from vspinv.arrays import Floats, Ints, Samples, spread_out
from vspinv.waves.picking.windows import CACHED_SAMPLES, decimate

# This many equal samples at a trace's end were written, not recorded.
_BLANK_RUN = 4
_FEWEST_CHANNELS, _SAMPLED = 8, 31
_BLOCK = 8
# Channels share a signal where the signs of their slopes correlate this well.
_SHARED = 0.5
# What they share is a transient where it has this many times its usual power. It is no wave if
# their distances from the source differ by this share.
_TRANSIENT, _UNEQUAL = 6.0, 0.15
# A run of this many samples at this share of the peak was clipped.
_SHORTEST_RUN, _RAIL = 3, 0.9999


def without_padding(samples: Samples) -> Samples:
    """Rows (n, time) without the constant end that all of them have."""
    if (samples[:, -_BLANK_RUN:] != samples[:, -1:]).any():
        return samples
    varying = np.flatnonzero((samples != samples[:, -1:]).any(axis=0))
    if not len(varying):
        return samples
    # Padding cuts every row off at once. Noise-free wavelets end one by one, and keep their ends.
    cut_off = np.mean(samples[:, varying[-1]] != samples[:, -1]) > 0.5
    return np.ascontiguousarray(samples[:, : varying[-1] + 1]) if cut_off else samples


def mute_length(samples: Samples) -> Ints:
    """How many samples of each recording (n, components, time) are a top mute."""
    recorded = np.zeros(len(samples), np.intp)
    rows = np.flatnonzero((samples[..., :_BLANK_RUN] == samples[..., :1]).all(axis=(1, 2)))
    recorded[rows] = (samples[rows] != samples[rows, :, :1]).any(axis=1).argmax(axis=1)
    return recorded


def normalise(samples: Samples) -> None:
    """Scale each recording (n, components, time) to a peak of 1 and undo its clipping, in place."""
    step = max(1, CACHED_SAMPLES // samples[0].size)
    for first in range(0, len(samples), step):
        block = samples[first : first + step]
        rows = block.reshape(-1, block.shape[-1])
        size = np.abs(rows)
        index, top = np.arange(len(rows)), size.argmax(axis=1)
        peak = size[index, top]
        beside = np.maximum(size[index, top - 1], size[index, (top + 1) % rows.shape[1]])
        if (flat := np.flatnonzero(beside > _RAIL * peak)).size:
            rows[flat] = _restored(rows[flat] / peak[flat, None]) * peak[flat, None]
        block *= 1 / np.maximum(peak.reshape(len(block), -1).max(axis=1), 1e-37)[:, None, None]


def _restored(rows: Samples) -> Samples:
    """Rows that peak at 1, with their runs at that level made cubics that continue the flanks."""
    places = np.flatnonzero(np.abs(rows) > _RAIL)
    flat, length = rows.reshape(-1), rows.shape[1]
    starts = np.flatnonzero(np.diff(places, prepend=-2) != 1)
    first, count = places[starts], np.diff(starts, append=len(places))
    column = first % length
    usable = (count >= _SHORTEST_RUN) & (column >= 2) & (column + count + 2 <= length)
    before, count = first[usable] - 1, count[usable]
    after = before + count + 1
    run = np.arange(len(count)).repeat(count)
    step = np.arange(len(run)) - (np.cumsum(count) - count)[run] + 1
    part = step / (count + 1)[run]
    start, end, rail = flat[before][run], flat[after][run], flat[before + 1][run]
    # A flank is at least as steep as its last step, which the rail cut short.
    rise, fall = (
        rail * np.maximum((edge - flat[outer][run]) / rail, 1 - edge / rail)
        for edge, outer in ((start, before - 1), (end, after + 1))
    )
    bulge = (count + 1)[run] * part * (1 - part) * (rise * (1 - part) + fall * part)
    cubic = start + (end - start) * part**2 * (3 - 2 * part) + bulge
    flat[before[run] + step] = rail * np.clip(cubic / rail, 1, 10)
    return rows


def remove_common_mode(samples: Samples, record: Ints, distance: Floats) -> None:
    """Subtract, in place, what reaches all the channels of a field `record` at once.

    samples: (n, components, time), each recording scaled to a peak of 1.
    """
    for number in np.flatnonzero(np.bincount(record) >= _FEWEST_CHANNELS):
        rows = np.flatnonzero(record == number)
        near, middle, far = np.sort(distance[rows])[np.arange(1, 4) * len(rows) // 4]
        for component in samples.swapaxes(0, 1):
            _subtract_shared(component, rows, far - near > _UNEQUAL * middle)


def _subtract_shared(traces: Samples, rows: Ints, with_transients: bool) -> None:
    sample = traces[rows[spread_out(len(rows), _SAMPLED)]]
    # Differences, so that no channel's offset or drift hides what they share.
    change = np.diff(sample, axis=1, prepend=sample[:, :1])
    agreed = _agreement(change) > _SHARED
    if not agreed.any():
        return
    sample -= _middle(sample.T)[:, None]
    shared = _middle(sample)
    gain = _gain(sample, shared)
    shared = _middle(sample / np.where(np.abs(gain) > 0.1, gain, 1)[:, None])
    power = decimate(shared**2, _BLOCK)
    left = _middle(decimate((sample - gain[:, None] * shared) ** 2, _BLOCK))
    weight = np.clip(_blurred(power) / (_blurred(left) + 1e-30) - 0.5, 0, 1)
    # An arrival may be flat over many channels, so a transient must be on nearly all to be taken.
    lasting = _blurred(power) < _TRANSIENT * _middle(_blurred(power))
    weight *= lasting | with_transients & (_blurred(agreed.astype(np.float32)) > 0)
    shared *= np.interp(np.arange(len(shared)), _BLOCK * (np.arange(len(weight)) + 0.5), weight)
    traces[rows] -= _gain(traces[rows], shared)[:, None] * shared


def _agreement(change: Samples) -> Samples:
    """By blocks of time, the mean product of the signs on two different rows."""
    count = len(change)
    total = np.sign(change).sum(axis=0)
    return decimate((total**2 - count) / (count * (count - 1)), _BLOCK)


def _gain(rows: Samples, shared: Samples) -> Samples:
    """How strongly each row holds `shared`, by least squares over the blocks that it fits best."""
    step, changes = np.diff(shared), np.diff(rows, axis=1)
    product, power = decimate(changes * step, _BLOCK), decimate(step**2, _BLOCK)
    gain = product.sum(axis=1) / (power.sum() + 1e-30)
    left = decimate((changes - gain[:, None] * step) ** 2, _BLOCK)
    weight = 1 / (left + _middle(left.T)[:, None] + 1e-12)
    gain = (weight * product).sum(axis=1) / (weight @ power + 1e-30)
    return np.asarray(gain, np.float32)


def _blurred(values: Samples) -> Floats:
    return np.convolve(values, np.full(3, 1 / 3), "same")


def _middle(values: Samples | Floats) -> Samples:
    """The median along the first axis."""
    middle: Samples = np.sort(values, axis=0)[len(values) // 2]
    return middle
