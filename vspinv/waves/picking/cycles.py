"""Which lobe of each trace is the first, and with what polarity or direction.

Each station offers a few candidates, and the gather's best path chooses among them. Neighbours
move none of a trace's candidates, so statics survive.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vspinv.arrays import Floats, Samples
from vspinv.waves.picking.path import best_path, earlier
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.windows import row_median

# Candidates a station, and periods searched for them on either side of the rough onset.
TRIED, SEARCHED = 6, 2.0


@dataclass(frozen=True, eq=False)
class Choice:
    """A `place` in each segment, and its unit `motion` (n, components).

    clarity: how many times the noise it is.
    margin: log odds by which its trace alone prefers it to any other lobe.
    """

    place: Floats
    motion: Floats
    clarity: Floats
    margin: Floats


def choose(
    segments: Segments,
    place: Floats,
    score: Floats,
    motion: Samples,
    clarity: Samples,
    majority: float = 1.0,
) -> Choice:
    """The best path through candidates (n, k) with log odds `score` and `motion` (n, k, c).

    majority: the share by which one polarity must lead to be expected of every station.
    """
    chain, seen, rules = segments.chain, segments.seen, segments.rules
    score = score - score.max(axis=1, keepdims=True)
    time = segments.time_of(place) / segments.factor
    rows, order, column = np.arange(len(score)), chain.order, score.argmax(axis=1)
    # A turned tool scrambles the horizontal components, so the vertical alone tells polarity.
    up = motion[order, :, -1]
    reversal = rules.reversal * np.minimum(earlier(up)[..., None] * up[:, None, None], 0)
    # The first path learns the moveout and the usual polarity, and the second is held to them.
    for _ in range(2):
        link = reversal + _steps(time, np.where(seen, time[rows, column], np.nan), segments)
        usual = np.clip(motion[rows, column, -1][seen].mean() / majority, -1, 1)
        odds = score[order] + rules.reversal / 2 * usual * up
        worth = (odds * segments.found.weight[order, None]).astype(np.float32)
        on_path = best_path(worth, link, chain.gather[order], 2 * rules.skip, rules)
        last = column[order]
        column[order] = np.where(on_path < 0, odds.argmax(axis=1), on_path)
        if np.mean(column[order] != last) < 0.01:
            break
    other = np.abs(place - place[rows, column, None]) > segments.period / 4
    margin = score[rows, column] - score.max(axis=1, where=other, initial=-99)
    return Choice(
        place[rows, column],
        motion[rows, column].astype(float),
        clarity[rows, column].astype(float),
        margin,
    )


def _steps(time: Floats, guess: Floats, segments: Segments) -> Samples:
    """Log odds of each step between candidates' times (n, k), by the moveout of the `guess`."""
    chain = segments.chain
    guess, apart = guess[chain.order], np.diff(chain.walked[chain.order], prepend=0)
    step = np.diff(guess, prepend=np.nan)
    step[np.diff(chain.gather[chain.order], prepend=-1) != 0] = np.nan
    usual = np.nan_to_num(_running_median(step / np.maximum(apart, 1e-30))) * apart
    spread = np.nan_to_num(1.5 * _running_median(np.abs(step - usual)), nan=segments.period)
    variance = (spread**2 + (segments.period / 10) ** 2).astype(np.float32)
    late = (time[chain.order] - np.cumsum(usual)[:, None]).astype(np.float32)
    surprise = (earlier(late)[..., None] - late[:, None, None]) ** 2
    # Student's distribution, whose tails allow for statics.
    return np.asarray(-2.5 * np.log1p(surprise / (3 * variance[:, None, None, None])), np.float32)


def _running_median(values: Floats) -> Floats:
    return row_median(sliding_window_view(np.pad(values, 3, "reflect"), 7))
