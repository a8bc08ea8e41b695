"""The onset detector's network: a U-Net (Ronneberger et al. 2015) over traces and time, in numpy.

Its input is resampled to about `PERIOD` samples a period. `training/` makes its weights from
simulated gathers, and holds the same layers in PyTorch.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Floats, Samples

WEIGHTS = Path(__file__).with_name("weights.npz")
PERIOD = 10.0
# Samples in a cell of the finest level, and of the coarsest.
CELL, BLOCK = 4, 64
# At each level, a convolution combines traces this far apart.
DILATIONS = (1, 1, 1, 2, 4)
# Amplitudes under this share of a trace's peak are not told apart.
_DYNAMIC_RANGE = np.float32(3e-4)


class Outputs(NamedTuple):
    """Each is (..., traces, samples), or for the last two (..., traces, cells).

    hazard: log odds that the first arrival begins at a sample, given that it has not yet.
    onset: log odds that any wave begins there.
    log_period: of an arrival there, over `PERIOD`.  zero_phase: log odds that it is a sweep's.
    """

    hazard: Samples
    onset: Samples
    log_period: Samples
    zero_phase: Samples


def features(samples: Samples, start: Floats, distance: Floats) -> tuple[Samples, Samples]:
    """The network's input, which does not depend on a trace's gain or offset.

    samples: (gathers, traces, components, time), with the vertical component last.
    start, distance: (gathers, traces) the first sample's time in samples, and the ray's length.
    Returns the motion (gathers, traces, components, time, 2), over the noise and over its own
    envelope; and by cell (gathers, traces, cells, 4) the amplitude, whether it was recorded, the
    time since the shot, and the moveout of a straight ray.
    """
    length = samples.shape[-1]
    motion = low_cut(samples)
    size = np.sqrt(np.einsum("gnct,gnct->gnt", motion, motion)) + np.float32(1e-18)
    cells = np.maximum.reduce([size[..., shift::CELL] for shift in range(CELL)])
    peak = cells.max(axis=-1, keepdims=True)
    whole = cells[..., : max(length // CELL, 4)]
    quiet = whole[..., :-3] + whole[..., 1:-2] + whole[..., 2:-1] + whole[..., 3:]
    noise = quiet.min(axis=-1, keepdims=True) / 4 + _DYNAMIC_RANGE * peak
    padded = np.pad(cells, [(0, 0), (0, 0), (4, 3)])
    envelope = np.maximum.reduce([padded[..., k : k + cells.shape[-1] + 2] for k in range(6)])
    envelope = (envelope[..., :-2] + envelope[..., 1:-1] + envelope[..., 2:]) / 5 + noise / 2
    waves = np.empty((*motion.shape, 2), np.float32)
    waves[..., 0] = motion * (np.log(1 + size / noise) / (2 * size))[:, :, None]
    waves[..., 1] = motion / envelope.repeat(CELL, axis=-1)[:, :, None]

    index = CELL * np.arange(cells.shape[-1], dtype=np.float32)
    time = start[..., None].astype(np.float32) + index
    step = np.gradient(distance, axis=1) if distance.shape[1] > 1 else 0 * distance
    moveout = np.maximum(time, 0) * (step / (distance + 1e-30)).clip(-2, 2).astype("f4")[..., None]
    context = [
        1 + np.log(cells / peak + _DYNAMIC_RANGE) / 4,
        np.ones_like(cells),
        1 - time / (np.abs(time) + np.float32(2 * PERIOD)),
        moveout / (np.abs(moveout) + np.float32(0.3 * PERIOD)),
    ]
    recorded = (index < length) & (peak > 1e-15)
    return waves, np.stack([each * recorded for each in context], axis=-1)


def low_cut(samples: Samples) -> Samples:
    """Less a causal exponential mean over 1.6 periods, and padded with zeros to whole blocks."""
    length = samples.shape[-1]
    padded = np.zeros((*samples.shape[:-1], -(-length // BLOCK) * BLOCK + BLOCK), np.float32)
    padded[..., BLOCK : BLOCK + length] = samples - samples[..., :8].mean(axis=-1, keepdims=True)
    lag = np.arange(BLOCK, 2 * BLOCK) - np.arange(2 * BLOCK)[:, None]
    mean = np.exp(-np.abs(lag) / (1.6 * PERIOD)) * ((lag > 0) & (lag <= BLOCK))
    pairs = sliding_window_view(padded, 2 * BLOCK, axis=-1)[..., ::BLOCK, :].reshape(-1, 2 * BLOCK)
    cut = pairs @ ((lag == 0) - mean / mean.sum(axis=0)).astype(np.float32)
    motion: Samples = cut.reshape(*samples.shape[:-1], -1)
    motion[..., length:] = 0
    return motion


@cache
def _weights() -> dict[str, Samples]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def _layer(name: str, values: Samples, dilation: int = 1) -> Samples:
    """The convolution of (gathers, traces, cells, channels) with a kernel of 1 or 3 each way."""
    kernel, bias = _weights()[f"{name}.weight"], _weights()[f"{name}.bias"]
    *shape, cells, channels = values.shape
    if kernel.shape[1] > channels:
        padded = np.zeros((*shape, (cells + 2) * channels), np.float32)
        padded[..., channels:-channels] = values.reshape(*shape, -1)
        values = sliding_window_view(padded, 3 * channels, axis=-1)[..., ::channels, :]
    rows = values.reshape(-1, kernel.shape[1])
    result: Samples = (rows @ kernel[len(kernel) // 2]).reshape(*shape, -1)
    result += np.tile(bias, cells)
    if len(kernel) > 1:
        result[:, dilation:] += (rows @ kernel[0]).reshape(result.shape)[:, :-dilation]
        result[:, :-dilation] += (rows @ kernel[2]).reshape(result.shape)[:, dilation:]
    return result.reshape(*shape, cells, -1)


def _rectified(values: Samples) -> Samples:
    return np.maximum(values, np.float32(0), out=values)


def evaluate(waves: Samples, context: Samples) -> Outputs:
    """The network's outputs for the `features` of some gathers."""
    gathers, traces, components, length, _ = waves.shape
    patches = waves.reshape(gathers, traces * components, -1, 2 * CELL)
    # The length of a filtered vector does not depend on how the tool is turned.
    vector = _layer("vector", patches).reshape(gathers, traces, components, length // CELL, -1)
    size = np.sqrt(np.einsum("gnctk,gnctk->gntk", vector, vector))
    vertical = _layer("vertical", patches[:, components - 1 :: components])
    levels = [_rectified(_layer("stem", np.concatenate([vertical, size, context], axis=-1)))]
    for level, dilation in enumerate(DILATIONS[1:]):
        pairs = levels[-1].reshape(gathers, traces, -1, 2 * levels[-1].shape[-1])
        values = _layer(f"down.{level}", pairs)
        values += _rectified(_layer(f"encode.{level}", values, dilation))
        levels.append(values)
    values = levels.pop()
    before = np.maximum.accumulate(values, axis=2)
    after = np.maximum.accumulate(values[:, :, ::-1], axis=2)[:, :, ::-1]
    values += _rectified(_layer("whole", np.concatenate([values, before, after], axis=-1)))
    for level, skipped in reversed(list(enumerate(levels))):
        skipped += _layer(f"up.{level}", values).reshape(skipped.shape)
        values = skipped
        values += _rectified(_layer(f"decode.{level}", values))
    out = _layer("head", values)
    hazard, onset = (out[..., k : k + CELL].reshape(gathers, traces, -1) for k in (0, CELL))
    return Outputs(hazard, onset, out[..., -2], out[..., -1])
