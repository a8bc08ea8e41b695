"""The last check of each pick, which needs no truth. Times here are in samples."""

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.waves.picking.detection import Detection
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.timing import Panel
from vspinv.waves.picking.windows import median, row_median


def check(
    time: Floats,
    match: Match,
    segments: Segments,
    found: Detection,
    panel: Panel,
    window: Floats,
    crowding: Floats,
) -> tuple[Bools, Bools]:
    """Which times are picks: possible, first, above the noise and in line with their neighbours.
    And which of the others are of an event that the neighbours disown.
    """
    rules, neighbours, components = segments.rules, panel.neighbours, panel.samples.shape[1]
    period = segments.period * segments.factor * match.stretch
    # Each further component gives noise another direction in which to look like an arrival.
    significance = np.sqrt(np.maximum(np.maximum(match.significance, 0) ** 2 - components + 1, 0))
    # A record of a few periods tells its noise poorly.
    significance *= np.minimum(panel.samples.shape[-1] / (3 * period), 1)
    earliest = np.maximum(found.soonest, panel.start) - period / 8
    latest = np.minimum(
        window[:, 1] + period / 2, panel.start + panel.samples.shape[-1] - period / 4
    )
    possible = (time > earliest) & (time < latest) & (match.error < segments.period / 4)
    possible &= ~_is_preceded(match, segments)

    likely = possible & found.seen & (significance > rules.supported)
    expected, scatter = neighbours.expect(np.where(likely, time, np.nan))
    miss = np.abs(time - expected)
    # A ragged patch is no excuse for its own picks.
    in_line = miss < np.fmax(4 * np.fmin(scatter, 2 * median(scatter)), rules.astray * period)
    # Where all arrivals are faint, less will do; but the wider the neighbours' margin, the more
    # chances noise has to fill it.
    least = np.clip(median(significance[likely], 0) / 2, 0.75 * rules.supported, rules.supported)
    supported = in_line & (
        significance**2 > least**2 + 2 * np.log(np.fmax(8 * scatter / period, 1))
    )

    clear = (significance > rules.alone) & (match.likeness > 0.3)
    static = np.where(
        np.isnan(miss), found.seen, miss < np.fmax(8 * scatter, rules.static * period)
    )
    sure = clear & static & (match.choice.margin > rules.surest)
    sure &= in_line | (significance > 2 * rules.alone)
    good = possible & (sure | supported | clear & found.seen & np.isnan(miss))
    late = time - neighbours.latest(np.where(good & supported, time, np.nan)) > rules.late * period
    good &= ~late
    plain, chain = match.amplitude > rules.plain, neighbours.main
    enough = np.minimum(rules.run, np.bincount(chain.gather)[chain.gather] / 2)
    for _ in range(3):
        good &= neighbours.agree(good) > np.select([sure, clear, ~clear], rules.backing)
        run = chain.runs(good & (plain | (crowding < rules.crowded)), rules.gap)
        sound = (np.bincount(run, good & plain)[run] > 0) | (np.bincount(run, good)[run] >= enough)
        good &= sound & (run > 0)
    return good, ~good & (late | ~in_line & np.isfinite(miss)) & (clear | found.loud)


def _is_preceded(match: Match, segments: Segments) -> Bools:
    """Whether the two periods ahead of a pick hold an event, as those of other picks do not."""
    rules, period = segments.rules, segments.period
    ahead = match.windows(np.arange(-round(2.3 * period), -round(0.3 * period), 1.0))
    excess = ahead.var(axis=1).astype(float) - 1
    nearby = row_median(np.column_stack([excess, segments.chain.of(excess)[:, 3:5]]))
    share = excess / match.amplitude**2
    usual = 4 * max(median(share[segments.seen]), 0) + (3 * rules.leak) ** 2
    # In units of the noise's power; noise alone does either about once in a thousand traces.
    preceded: Bools = ((excess > 4) | (nearby > 1.5)) & (share > rules.preceded**2 + usual)
    return preceded
