"""Which cycle of each trace is the wavelet's first, and with what polarity or direction."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.waves.picking.matching import aligned
from vspinv.waves.picking.neighbours import Neighbours
from vspinv.waves.picking.wavelet import Wavelet
from vspinv.waves.picking.windows import crests, median, vertex

_TRIED = 5
# Log odds of a time that the neighbours did not predict, and half those of sharing the polarity
# of a unanimous gather and of unanimous neighbours.
_SURPRISE = -11.0
_GATHER_POLARITY = 5.0
_NEIGHBOUR_POLARITY = 1.0


class Choice(NamedTuple):
    """One of each station's cycles."""

    column: Ints
    place: Floats
    motion: Floats


@dataclass(frozen=True, eq=False)
class Cycles:
    """Places (n, k) where the wavelet might lie, their log likelihoods, unit motions (n, k, c)."""

    place: Floats
    score: Floats
    motion: Floats

    def best(self, prior: Floats | float = 0.0) -> "Choice":
        rows, column = np.arange(len(self.score)), (self.score + prior).argmax(axis=1)
        return Choice(column, self.place[rows, column], self.motion[rows, column])


def find_cycles(segments: Samples, wavelet: Wavelet, near: float, reach: float) -> Cycles:
    """The best matches within `reach` samples of `near` in segments (n, components, time)."""
    time = wavelet.frame.time
    first = max(0, int(near + time[0] - reach))
    last = min(segments.shape[-1] - len(time), int(near + time[0] + reach) + 1)
    searched = segments[..., first : last + len(time)]
    correlation = _correlate(searched, wavelet)
    power = np.einsum("nct,nct->nt", correlation, correlation)
    lag = crests(power, round(wavelet.frame.period / 6), _TRIED)
    rows = np.arange(len(segments))[:, None]
    before, at, after = (power[rows, np.clip(lag + step, 0, last - first)] for step in (-1, 0, 1))
    amplitude = correlation[rows, :, lag]
    windows = sliding_window_view(searched, len(time), axis=-1)[rows, :, lag]
    score = _likelihood(windows, wavelet, at.astype(float))
    place = first + lag + vertex(before, at, after) - time[0]
    return Cycles(place, score, amplitude / np.sqrt(at[..., None] + 1e-30).astype(float))


def find_squeezed_cycles(
    segments: Samples, wavelet: Wavelet, near: float, reach: float, squeeze: Floats
) -> Cycles:
    """`find_cycles` where each station's wavelet is shorter by the factor 1 + `squeeze`."""
    if not squeeze.any():
        return find_cycles(segments, wavelet, near, reach)
    _, components, length = segments.shape
    each = squeeze.repeat(components)
    time = np.arange(length, dtype=float) - near
    even = aligned(segments.reshape(-1, length), near + 0 * each, each, time)
    cycles = find_cycles(even.reshape(segments.shape), wavelet, near, reach)
    return replace(cycles, place=near + (cycles.place - near) / (1 + squeeze[:, None]))


def choose_cycles(
    cycles: Cycles, origin: Floats, period: float, neighbours: Neighbours, seen: Bools
) -> Choice:
    """Each station's cycle, by its own waveform and its neighbours' time and polarity.

    The neighbours choose among a trace's own matches and move none, so statics survive.
    """

    def favouring(motion: Floats) -> Floats:
        odds: Floats = np.einsum("nkc,nc->nk", cycles.motion, motion)
        return odds

    gather = neighbours.main.gather
    choice = cycles.best()
    for _ in range(2):
        choice = cycles.best(favouring(_usual_motion(choice.motion, seen, gather)))
    for _ in range(2):
        expected, error = neighbours.expect(np.where(seen, choice.place + origin, np.nan))
        miss = cycles.place + (origin - expected)[:, None]
        miss = np.nan_to_num(miss / np.hypot(error, period / 12)[:, None])
        nearby = neighbours.main.of(choice.motion * seen[:, None], 0).mean(axis=1)
        usual = _NEIGHBOUR_POLARITY * nearby + _usual_motion(choice.motion, seen, gather)
        last, choice = (
            choice,
            cycles.best(np.logaddexp(-(miss**2) / 2, _SURPRISE) + favouring(usual)),
        )
        if np.mean(choice.column != last.column) < 0.002:
            break
    return choice


def _usual_motion(motion: Floats, seen: Bools, gather: Ints) -> Floats:
    """The motion of each station's gather, in log odds that grow as the gathers agree within."""
    shown = motion * seen[:, None]
    summed = np.column_stack([np.bincount(gather, part) for part in shown.T])
    summed += 10 * shown.mean(axis=0)
    usual: Floats = (summed / (np.linalg.norm(summed, axis=1, keepdims=True) + 1e-9))[gather]
    agreement = float((shown * usual).sum()) / (int(seen.sum()) + 3)
    return _GATHER_POLARITY * agreement * usual


def _correlate(segments: Samples, wavelet: Wavelet) -> Samples:
    """The wavelet's amplitude at each lag, by the filter that suits a typical station."""
    length, total = len(wavelet.shape), segments.shape[-1]
    typical = median(np.abs(segments[::8, :, : (total + length) // 2]).max(axis=(1, 2)))
    response = wavelet.weights(np.array(typical**2)) * wavelet.modes
    kernel = wavelet.directions @ response / (response @ wavelet.modes + 1e-30)
    lags = np.arange(total - length + 1)
    matrix = np.zeros((total, len(lags)), np.float32)
    matrix[lags + np.arange(length)[:, None], lags] = kernel[:, None]
    return (segments.reshape(-1, total) @ matrix).reshape(*segments.shape[:2], -1)


def _likelihood(windows: Samples, wavelet: Wavelet, power: Floats) -> Floats:
    """Log likelihood of the wavelet against none in windows (n, k, components, time)."""
    flat = windows.reshape(-1, windows.shape[-1]) @ wavelet.directions.astype(np.float32)
    modes, model = flat.reshape(*windows.shape[:3], -1), wavelet.modes.astype(np.float32)
    weight = wavelet.weights(power)
    weighted = modes * weight[:, :, None]
    energy = np.einsum("nkcm,nkcm->nk", weighted, modes).astype(float)
    along = (weighted.reshape(flat.shape) @ model).reshape(windows.shape[:3])
    norm = (weight.reshape(-1, len(model)) @ model**2).reshape(power.shape)
    left = np.maximum(energy - (along**2).sum(axis=2) / (norm + 1e-30), 0)
    # The noise in a window is known only roughly, which makes the likelihood Student's.
    freedom = windows.shape[2] * max(4.0, float(np.trace(wavelet.noise)))
    score: Floats = 2 * freedom * np.log((3 * freedom + energy) / (3 * freedom + left))
    # The more the waveforms differ, the less one of them may claim against its neighbours.
    most = 14 + 1 / wavelet.mismatch
    score *= most / np.maximum(score.max(axis=1, keepdims=True), most)
    return score
