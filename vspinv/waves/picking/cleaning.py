"""Taking out of a panel what is not the ground's motion: padding, mutes, noise on every channel."""

import numpy as np

from vspinv.arrays import Floats, Ints, Samples, spread_out
from vspinv.waves.picking.rules import RULES
from vspinv.waves.picking.windows import decimate

# This many equal samples at a trace's end were written, not recorded.
_BLANK_RUN = 4
_FEWEST_CHANNELS, _SAMPLED = 8, 31
_BLOCK = 8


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


def first_recorded(samples: Samples) -> Ints:
    """The first sample after the mute of each station (n, components, time); 0 if it has none."""
    recorded = np.zeros(len(samples), np.intp)
    rows = np.flatnonzero((samples[..., :_BLANK_RUN] == samples[..., :1]).all(axis=(1, 2)))
    recorded[rows] = (samples[rows] != samples[rows, :, :1]).any(axis=1).argmax(axis=1)
    return recorded


def remove_common_mode(samples: Samples, record: Ints, distance: Floats) -> None:
    """Subtract, in place, what reaches all the channels of a field `record` at once.

    samples: (n, components, time), each station scaled to a peak of 1.
    """
    for number in np.flatnonzero(np.bincount(record) >= _FEWEST_CHANNELS):
        rows = np.flatnonzero(record == number)
        near, middle, far = np.sort(distance[rows])[np.arange(1, 4) * len(rows) // 4]
        for component in samples.swapaxes(0, 1):
            _subtract_shared(component, rows, far - near > RULES.unequal * middle)


def _subtract_shared(traces: Samples, rows: Ints, with_transients: bool) -> None:
    sample = traces[rows[spread_out(len(rows), _SAMPLED)]]
    # Differences, so that no channel's offset or drift hides what they share.
    change = np.diff(sample, axis=1, prepend=sample[:, :1])
    agreed = _agreement(change) > RULES.common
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
    lasting = _blurred(power) < RULES.transient * _middle(_blurred(power))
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
