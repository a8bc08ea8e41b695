"""Stage 2: the best path through a gather, which takes one candidate on each recording.

The neighbours choose among a trace's own candidates and move none of them, so statics survive.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Bools, Floats, Ints, Samples
from vspinv.waves.picking.detection import Onsets
from vspinv.waves.picking.gathers import Gathers
from vspinv.waves.picking.windows import median, row_median

# A path links a row to one of this many before it, so it can pass over bad traces.
_REACH = 3
# Log odds against passing over a trace, and against changing polarity: bad channels and reversed
# wiring each occur about once in fifty traces. And against leaving one event for another.
_SKIP, _REVERSAL, _JUMP = 6.0, 4.0, 12.0
# The detector has seen the neighbours, so only this share of a trace's log odds is news.
_INDEPENDENT = 0.4
# Log odds for a first motion that most of the panel shares.
_USUAL_POLARITY = 0.7
# The detector's probability under which its best time is no better than the neighbours' trend.
_MISSED = 0.2
# Periods by which a pick is late if it has slipped to the second lobe.
_SLIP = 0.15, 0.7


def follow(found: Onsets, gathers: Gathers, period: float, alone: bool = False) -> Onsets:
    """One of the detector's candidates on each row, which it may have judged `alone`."""
    seen = found.presence[:, 0] > 0.5
    odds, polarity = np.log(found.probability), found.polarity.astype(np.float32)
    # Under a hundredth there is no event at all, however well its time would suit the neighbours.
    odds = (1 if alone else _INDEPENDENT) * odds + np.minimum(odds + np.log(100), 0)
    # Polarity tells the lobes of one event apart. It is too noisy to choose between events.
    polarity = np.where(
        np.abs(found.time - found.time[:, :1]) < 0.8 * period, polarity, polarity[:, :1]
    )
    usual = np.average(polarity[:, 0], weights=found.probability[:, 0])
    odds += _USUAL_POLARITY * np.sign(usual) * np.clip(4 * abs(usual) - 1, 0, 1) * polarity
    found = found.at(track(found.time, odds, gathers, period, seen, polarity))
    if abs(usual) > 0.5:
        found = _on_the_usual_lobe(found, found.polarity * usual > 0, gathers, period)
    # Where the detector has missed the wave, it is still timed where the neighbours have it.
    missed = found.presence < _MISSED
    if missed.any():
        expected, error = gathers.expected(np.where(found.presence > 0.5, found.time, np.nan))
        missed &= np.isfinite(expected) & (error < period / 2)
        found = replace(found, time=np.where(missed, expected, found.time))
    return found


def _on_the_usual_lobe(found: Onsets, is_usual: Bools, gathers: Gathers, period: float) -> Onsets:
    """With the rows that are reversed and also a lobe late moved back, to be timed on the first.

    Reversed wiring and turning rays change the polarity too, but leave the times in line.
    """
    known, place = (
        is_usual & (found.presence > 0.5),
        gathers.along + 1e-6 * np.arange(len(is_usual)),
    )
    if not known.any():
        return found
    expected = np.interp(place, place[known], found.time[known])
    first, last = (np.interp(place, place[known], gathers.number[known]), gathers.number)
    late = (found.time - expected) / period
    slipped = ~is_usual & (first == last) & (late > _SLIP[0]) & (late < _SLIP[1])
    slipped &= (place > place[known][0]) & (place < place[known][-1])
    return replace(found, time=np.where(slipped, expected, found.time))


def refilled(found: Onsets, time: Floats, good: Bools, gathers: Gathers, period: float) -> Onsets:
    """The track on the trend of the `good` picks at these times, where they leave it or a gap."""
    expected, error = gathers.expected(np.where(good, time, np.nan))
    gap = ~good | (np.abs(time - expected) > period / 4)
    gap &= (gathers.local_mean(good) > 0.6) & np.isfinite(expected) & (error < period / 2)
    expected += median((found.time - time)[good])
    return replace(
        found,
        time=np.where(gap, expected, found.time),
        probability=np.where(gap, 0.5, found.probability),
        presence=np.where(gap, 0.5, found.presence),
        earlier=np.where(gap, 0.5, found.earlier),
    )


def is_ragged(found: Onsets, gathers: Gathers, period: float) -> bool:
    """Whether large statics or sparse stations make neighbours poor guides to each other."""
    time = np.where(found.presence[:, 0] > 0.5, found.time[:, 0], np.nan)
    step = np.where(np.diff(gathers.number) == 0, np.diff(time), np.nan)
    return median(np.abs(step)) > 3 * period or median(np.abs(np.diff(step))) > period / 2


def track(
    time: Floats,
    log_odds: Floats,
    gathers: Gathers,
    period: float,
    seen: Bools,
    polarity: Samples | None = None,
) -> Ints:
    """The column of the candidates (n, k) that the likeliest path takes at each row.

    seen: the rows whose best candidates are good enough to show the moveout.
    polarity: (n, k) from −1 to 1, where it is known.
    """
    rows, best = np.arange(len(time)), log_odds.argmax(axis=1)
    score, column = (log_odds - log_odds[rows, best, None]).astype(np.float32), best
    reversal = np.float32(0)
    if polarity is not None:
        reversal = _REVERSAL * np.minimum(
            _earlier(polarity)[..., None] * polarity[:, None, None], 0
        )
    # The first path learns the moveout, and the second is held to it.
    for _ in range(2):
        link = reversal + _steps(time, np.where(seen, time[rows, column], np.nan), gathers, period)
        path, before = _viterbi(score, link, gathers), column
        column = np.where(path < 0, best, path)
        if np.mean(column != before) < 0.01:
            break
    return np.asarray(column)


def _viterbi(score: Samples, link: Samples, gathers: Gathers) -> Ints:
    """The path of greatest total log odds; -1 at the rows that it passes over.

    score: (n, k) of each candidate.  link: (n, reach, k, k) of a step to it from an earlier one.
    """
    count, width = score.shape
    link = np.maximum(link, np.float32(-_JUMP))
    link[np.arange(count)[:, None] + np.arange(-_REACH, 0) < gathers.bounds[0][:, None]] = 0
    link = link.reshape(count, -1, width)
    # A row is credited when it is taken, so passing over it is free.
    link += score[:, None] + np.float32(_SKIP)
    total = np.zeros((count + _REACH, width), np.float32)
    before = sliding_window_view(total.ravel(), _REACH * width)[::width, :, None]
    for steps, reached, here in zip(link, before, total[_REACH:], strict=False):
        steps += reached
        np.maximum.reduce(steps, out=here)
    chosen, node = np.full(count, -1), (count - _REACH) * width + int(total[-_REACH:].argmax())
    while node >= 0:
        row, column = divmod(node, width)
        chosen[row] = column
        node = (row - _REACH) * width + int(link[row, :, column].argmax())
    return chosen


def _steps(time: Floats, guess: Floats, gathers: Gathers, period: float) -> Samples:
    """Log odds of each step between candidates' times (n, k), by the moveout of the `guess`."""
    apart, step = np.diff(gathers.along, prepend=0), np.diff(guess, prepend=np.nan)
    step[gathers.bounds[0]] = np.nan
    usual = np.nan_to_num(_running_median(step / np.maximum(apart, 1e-30))) * apart
    spread = np.nan_to_num(1.5 * _running_median(np.abs(step - usual)), nan=period)
    variance = (spread**2 + (period / 10) ** 2).astype(np.float32)
    late = (time - np.cumsum(usual)[:, None]).astype(np.float32)
    surprise = (_earlier(late)[..., None] - late[:, None, None]) ** 2
    # Student's distribution, whose tails allow for statics.
    return np.asarray(-2.5 * np.log(1 + surprise / (3 * variance[:, None, None, None])), np.float32)


def _earlier(values: Samples) -> Samples:
    """(n, reach, k): the rows before each, the nearest last."""
    rows: Samples = values[np.maximum(np.arange(len(values))[:, None] + np.arange(-_REACH, 0), 0)]
    return rows


def _running_median(values: Floats) -> Floats:
    return row_median(sliding_window_view(np.pad(values, 3, "reflect"), 7))
