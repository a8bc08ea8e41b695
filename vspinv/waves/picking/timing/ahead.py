"""What the traces share ahead of their first breaks: a sweep's side lobes, or a faint wave."""

import numpy as np

from vspinv.arrays import Bools
from vspinv.waves.picking.timing.matching import UNALIKE, Match
from vspinv.waves.picking.timing.segments import Segments
from vspinv.waves.picking.timing.template import by_own_wavelet
from vspinv.waves.picking.windows import median

# The rms, as a share of the peak, of side lobes that no filtering of a causal wavelet leaves.
_SIDE_LOBES = 0.008
# They count above this many times the power of the stack's noise.
_SIGNIFICANT = 4.0
# The detector's mean probability of a sweep that causal wavelets, however symmetrical, stay under.
_SUSPECTED = 0.75
# A wave ahead counts if its rms is this share of the arrival, which no ripple's is, and this many
# standard errors over so many neighbours to either side.
_FORERUNNER, _BEYOND_CHANCE, _POOLED = 0.025, 4.0, 24


def rings_ahead(segments: Segments) -> bool | None:
    """Whether the stack rings for two periods ahead of the first break, and more as that nears.

    None if it may: the stack is too noisy to show an ordinary sweep's side lobes, and either hints
    at them or the detector takes the traces for a sweep.
    """
    match, period = by_own_wavelet(segments), round(segments.period)
    rows = np.flatnonzero(segments.seen)
    belief = segments.track.zero_phase[rows].mean()
    suspected = belief > _SUSPECTED
    if len(rows) < 2 or median(segments.track.time) < 3 * period * segments.factor:
        return None if suspected else False
    rows = rows[np.argsort(segments.gathers.distance[rows], kind="stable")]
    end = median((segments.detected - match.place)[rows]) - 0.2 * period
    windows = (match.windows(end + np.arange(-3.0 * period, 0)) / match.amplitude[:, None])[rows]
    # Neighbours may share their noise, so it is measured between stretches of the panel.
    parts = np.array_split(np.arange(len(rows)), min(len(rows), 8))
    stacks = np.array(
        [np.average(windows[k], axis=0, weights=match.weight[rows[k]]) for k in parts]
    )
    stacks = stacks.reshape(len(parts), 3, period)
    stacks -= stacks.mean(axis=2, keepdims=True)
    (far, middle, near), noise = stacks.mean(axis=0).var(axis=1), stacks.var(axis=0, ddof=1).mean()
    least = _SIDE_LOBES**2 + _SIGNIFICANT * noise / len(parts)
    # Side lobes grow steadily toward the peak. A faint wave ahead of it begins, and then decays.
    if (
        min(middle, near) > least
        and 2 * far < middle + near
        and near < 10 * middle < 160 * far
        and middle < 1.5 * near
    ):
        return True
    suspected |= near > least and (middle > least / 2 or belief > _SUSPECTED / 3)
    suspected &= match.usual < UNALIKE
    return None if suspected and least > (3 * _SIDE_LOBES) ** 2 else False


def is_preceded(segments: Segments, match: Match) -> Bools:
    """Whether a wave too faint for any one trace runs along ahead of the arrivals.

    Neighbours then correlate in one of the three periods before them, and not in another.
    """
    period = round(segments.period)
    ahead, ramp = np.arange(-3.0 * period, 0) - 0.4 * period, np.arange(period) - (period - 1) / 2
    windows = match.windows(ahead).reshape(-1, 3, period)
    windows -= (
        windows.mean(axis=2, keepdims=True) + (windows @ ramp / (ramp @ ramp))[..., None] * ramp
    )
    # What comes in the first half of the traveltime is more likely a leak from the source.
    windows *= ahead[::period, None] > -(segments.track.time / segments.factor / 2)[:, None, None]
    size = np.sqrt((windows**2).mean(axis=(1, 2))) + 1e-9
    windows /= size[:, None, None]
    row, first = np.arange(len(size)), segments.gathers.bounds[0]
    beam = sum(np.roll(windows, k, axis=0) * (row - k >= first)[:, None, None] for k in (1, 2, 3))
    shared = (windows * beam).mean(axis=2) / 3
    slight = np.minimum(_FORERUNNER * match.amplitude / size, 2) ** 2
    each = np.column_stack([shared, shared**2, slight, np.ones(len(size))])
    sums, squares, rest = np.split(segments.gathers.smoothed(each, _POOLED), [3, 6], axis=1)
    usual = np.maximum(sums.min(axis=1, keepdims=True), 0)
    # Channels that share their noise correlate anywhere, and are worth fewer.
    worth = 1 - np.minimum(4 * usual / rest[:, 1:], 1)
    # A window has about three independent samples, and the beam three traces.
    variance = np.maximum(np.sort(squares, axis=1)[:, 1:2], rest[:, 1:] / 9)
    least = np.maximum(_BEYOND_CHANCE * np.sqrt(variance), rest[:, :1])
    return np.asarray(((sums - usual) * worth > least).any(axis=1) & (rest[:, 1] > _POOLED / 2.5))
