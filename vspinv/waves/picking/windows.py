"""Cutting, filtering and summarising rows of samples. Times here are in samples."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from vspinv.arrays import Floats, Ints, Samples

# Rows worked on at once, so that intermediate arrays stay in the processor's cache.
CACHED_SAMPLES = 1 << 17


def cut(samples: Samples, first: Ints, length: int) -> Samples:
    """`length` samples from `first` (n,) of (n, components, time); the end values continue."""
    total = samples.shape[-1]
    rows = np.arange(len(samples))
    if length <= total:
        inside = np.clip(first, 0, total - length)
        windows = sliding_window_view(samples, length, axis=-1)[rows, :, inside]
        rows = rows[inside != first]
    else:
        windows = np.empty((*samples.shape[:2], length), np.float32)
    index = np.clip(first[rows, None] + np.arange(length), 0, total - 1)
    windows[rows] = samples[rows[:, None], :, index].swapaxes(1, 2)
    return windows


def interpolate(samples: Samples, times: Samples) -> Samples:
    """Rows (n, time) at fractional `times` (n, m), by Keys' cubic convolution."""
    count, total = samples.shape
    part = np.clip(times, 1, total - 2.01)
    whole = np.floor(part)
    part -= whole
    index = whole.astype(np.intp)
    index += total * np.arange(count)[:, None] - 1
    flat = samples.ravel()
    a, b, c, d = (flat[shift:].take(index) for shift in range(4))
    cubic = 3 * (b - c) + d - a
    values = b + part / 2 * (c - a + part * (2 * a - 5 * b + 4 * c - d + part * cubic))
    return values.astype(np.float32, copy=False)


def decimate(samples: Samples, factor: int) -> Samples:
    """Means of `factor` samples; the first is centred (factor - 1) / 2 samples into the row."""
    whole = samples.shape[-1] // factor
    groups = samples[..., : whole * factor].reshape(*samples.shape[:-1], whole, factor)
    return groups @ np.full(factor, 1 / factor, np.float32)


def thinned(samples: Samples, first: Ints, count: int, factor: float) -> Samples:
    """`count` means of `factor` samples, which need not be a whole number, from `first` (n,)."""
    windows = cut(samples, first, int(np.ceil(count * factor)))
    if factor == 1:
        return windows
    edges = np.clip(factor * np.arange(count + 1) - np.arange(windows.shape[-1])[:, None], 0, 1)
    return windows @ (np.diff(edges) / factor).astype(np.float32)


def keys_kernel(lag: Floats) -> Floats:
    """The weights of Keys' cubic convolution."""
    lag = np.minimum(np.abs(lag), 2)
    return np.where(lag < 1, (1.5 * lag - 2.5) * lag**2 + 1, (1 - lag) * (lag - 2) ** 2 / 2)


def resampled(samples: Samples, step: float) -> Samples:
    """Every `step` samples, a whole number of 32nds, with Keys' kernel against aliasing."""
    width, stride = max(step, 1.0), round(32 * step)
    edge, count = int(2 * width) + 1, int((samples.shape[-1] - 1) / step) + 1
    kernel = keys_kernel((np.arange(-edge, stride + edge)[:, None] - step * np.arange(32)) / width)
    beyond = -(-count // 32) * stride + edge - samples.shape[-1]
    padded = np.pad(samples, [(0, 0), (0, 0), (edge, max(beyond, 0))], "edge")
    blocks = sliding_window_view(padded, len(kernel), axis=-1)[..., ::stride, :]
    result = blocks.reshape(-1, len(kernel)) @ (kernel / kernel.sum(axis=0)).astype(np.float32)
    return np.asarray(result.reshape(*samples.shape[:2], -1)[..., :count])


def running_max(values: Samples, before: int, after: int) -> Samples:
    """The largest value from `before` places back to `after` places on, along each row."""
    count, total = values.shape
    width = before + after + 1
    padded = np.zeros((count + 1, total + width), values.dtype)
    padded[:-1, before : before + total] = values
    flat, covered = padded.ravel(), 1
    while covered < width:
        step = min(covered, width - covered)
        flat = np.maximum(flat[:-step], flat[step:])
        covered += step
    return flat[: count * (total + width)].reshape(count, -1)[:, :total]


def row_median(values: Floats) -> Floats:
    """The median of each row's numbers, NaN if it has none; far quicker than numpy's nanmedian."""
    ordered = np.sort(values, axis=1)
    count = values.shape[1] - np.isnan(values) @ np.ones(values.shape[1], np.intp)
    rows = np.arange(len(values))
    middle: Floats = (ordered[rows, (count - 1) // 2] + ordered[rows, count // 2]) / 2
    return middle


def median(values: Floats | Samples, otherwise: float = np.nan) -> float:
    """The median of the finite values."""
    finite = np.sort(values[np.isfinite(values)])
    if not len(finite):
        return otherwise
    return float(finite[(len(finite) - 1) // 2] + finite[len(finite) // 2]) / 2


def vertex(before: ArrayLike, at: ArrayLike, after: ArrayLike) -> Floats:
    """How far the top of the parabola through three evenly spaced values is from the middle one."""
    rise, fall = np.subtract(at, before, dtype=float), np.subtract(at, after, dtype=float)
    offset: Floats = np.clip((rise - fall) / (2 * np.maximum(rise + fall, 1e-300)), -0.5, 0.5)
    return offset


def crest(values: Floats) -> float:
    """The fractional index of the greatest value."""
    top = int(values.argmax())
    return top + float(vertex(*values[top - 1 : top + 2])) if 0 < top < len(values) - 1 else top


def project(samples: Samples, direction: Floats) -> Samples:
    """Each recording's (n, components, time) motion along its own direction (n, components)."""
    along: Samples = np.einsum("nct,nc->nt", samples, direction.astype(np.float32))
    return along


def crests(values: Samples, apart: int, count: int) -> Ints:
    """The columns of each row's `count` highest local maxima; the highest again if too few."""
    heights = values * (values >= running_max(values, max(1, apart), max(1, apart)))
    rows = np.arange(len(values))
    columns = np.empty((count, len(values)), np.intp)
    columns[0] = heights.argmax(axis=1)
    for rank in range(1, count):
        heights[rows, columns[rank - 1]] = 0
        highest = heights.argmax(axis=1)
        columns[rank] = np.where(heights[rows, highest] > 0, highest, columns[0])
    return columns.T


def correlate(samples: Samples, kernel: Floats) -> Samples:
    """With the kernel at each place where it fits wholly, as one matrix product."""
    total = samples.shape[-1]
    lags = np.arange(total - len(kernel) + 1)
    matrix = np.zeros((total, len(lags)), np.float32)
    matrix[lags + np.arange(len(kernel))[:, None], lags] = kernel[:, None]
    return (samples.reshape(-1, total) @ matrix).reshape(*samples.shape[:2], -1)
