"""How each repeat of a shot differs from the others: its trigger's delay, and its polarity."""

import numpy as np

from vspinv.arrays import MEDIAN_TO_DEVIATION, Bools, Floats, Samples
from vspinv.waves.processing.signals import fft_length, running_mean, shifted

# Standard deviations by which a correlation must exceed that of unrelated noise.
_SIGNIFICANCE = 5.0
# A window holds an arrival if its power is this many times the noise floor. It is of the same or
# the opposite polarity if the correlation coefficient there has at least this size.
_ARRIVAL_POWER, _COHERENT = 5.0, 0.8
# Opposite blows reverse their shear waves only, which hold at least this share of the energy.
_SHEAR_SHARE = 0.1
# No trigger is out by more than this share of the record.
_LONGEST_LAG = 0.25


def noise_floor(samples: Samples, window: int) -> Floats:
    """The variance of each trace's noise: the lower quartile of its power in sliding windows.

    Stretches of zeros, such as a mute or padding, hold no noise and do not count.
    """
    power = np.sort(running_mean(samples**2, window)[..., :: max(window // 2, 1)], axis=-1)
    silent = (power <= 1e-12 * power[..., -1:]).sum(axis=-1, keepdims=True)
    is_noiseless = silent > 0.75 * power.shape[-1]
    index = np.where(is_noiseless, 0, silent + (power.shape[-1] - silent) // 4)
    floor: Floats = np.take_along_axis(power, index, axis=-1)[..., 0]
    return np.maximum(floor, 1e-12 * power[..., -1] + 1e-300)


def register(
    records: Samples, noise: Floats, window: int, may_reverse: bool
) -> tuple[Floats, Bools]:
    """The lag in samples of each record behind their mean time, and which are opposite blows.

    Each record is compared, over all its channels, with the one of the highest signal-to-noise
    ratio. A record that shares no signal with that one gets no lag and keeps its polarity.

    records: (repeats, channels, length), without their means; zero where a trace is missing.
    noise: (repeats, channels) the variance of each trace's noise.
    window: samples in a few periods.
    may_reverse: whether to look for opposite blows.
    """
    energy = (records.astype(float) ** 2).mean(axis=2)
    # Every channel gets an equal say, whatever its distance from the source.
    scale = 1 / np.sqrt(np.maximum(energy, 1e-300))
    balanced, floor = (records * scale[..., None]).astype(np.float32), noise * scale**2
    best = int(np.log1p(energy / noise).sum(axis=1).argmax())
    lag, is_opposite = np.zeros(len(records)), np.zeros(len(records), bool)
    for other in np.flatnonzero(np.arange(len(records)) != best):
        pair = [best, other]
        lag[other], is_opposite[other] = _compare(balanced[pair], floor[pair], window, may_reverse)
    deviation = np.abs(lag - np.nanmedian(lag))
    usual = deviation <= 3 * MEDIAN_TO_DEVIATION * np.nanmedian(deviation) + window / 4
    return np.nan_to_num(lag - lag[usual].mean()), is_opposite ^ is_opposite[0]


def _compare(pair: Samples, floor: Floats, window: int, may_reverse: bool) -> tuple[float, bool]:
    """The lag of the second record behind the first, or NaN, and whether it is an opposite blow.

    In an opposite blow P correlates and S anticorrelates, so no one extreme of the correlation
    need lie at the true lag. Of the likely lags, that with the most coherent windows wins.
    """
    plain, scatter = _correlation(pair)
    squares = _correlation(pair**2 - (pair**2).mean(axis=2, keepdims=True))[0]
    lags = list(
        dict.fromkeys(_peak(it) for it in (plain, -plain, squares)[: 3 if may_reverse else 1])
    )
    moved = [shifted(pair[1], np.array(-float(round(lag)))) for lag in lags]
    products = [running_mean(pair[0] * each, window) for each in moved]
    scores = np.array([np.abs(product).sum() for product in products])
    best = int(scores.argmax())
    product, power = products[best], running_mean(np.stack([pair[0], moved[best]]) ** 2, window)
    is_arrival = (power > _ARRIVAL_POWER * floor[..., None]).all(axis=0)
    coherent = product[is_arrival & (product**2 > _COHERENT**2 * power.prod(axis=0))]
    overall = plain[len(plain) // 2 + round(lags[best])] / scatter
    if not len(coherent) and abs(overall) < _SIGNIFICANCE:
        return np.nan, False
    arrivals = np.sqrt(np.abs(power.prod(axis=0)[is_arrival])).sum()
    is_reversed = -coherent[coherent < 0].sum() > _SHEAR_SHARE * arrivals
    return lags[best], may_reverse and bool(is_reversed or overall < -_SIGNIFICANCE)


def _correlation(pair: Samples) -> tuple[Floats, float]:
    """The cross-correlation, summed over channels and centred on lag 0, and the standard deviation
    that it would have if the two were unrelated (Bartlett's formula)."""
    from scipy import fft

    length = pair.shape[2]
    reach = max(int(_LONGEST_LAG * length), 1)
    size = fft_length(length + reach)
    first, second = fft.rfft(pair, size)
    cross = first.conj() * second
    whole = fft.irfft(cross.sum(axis=0, dtype=complex), size)
    variance = 2 * (np.abs(cross).astype(float) ** 2).sum() / (size * length)
    return np.roll(whole, reach)[: 2 * reach + 1], float(np.sqrt(variance)) or np.inf


def _peak(correlation: Floats) -> float:
    """The lag of the maximum, between samples by the parabola through three."""
    top = int(correlation[1:-1].argmax()) + 1
    before, at, after = correlation[top - 1 : top + 2]
    curvature = before - 2 * at + after
    step = np.clip((before - after) / (2 * curvature), -0.5, 0.5) if curvature < 0 else 0.0
    return float(top - len(correlation) // 2 + step)
