"""The last check of each pick, which needs no truth. Times here are in samples."""

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.waves.picking.ahead import is_preceded
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.rules import Rules
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.timing import TracePanel
from vspinv.waves.picking.windows import median


def check(
    time: Floats, crowding: Floats, match: Match, segments: Segments, panel: TracePanel
) -> tuple[Bools, Bools]:
    """Which times are picks: possible, first, above the noise and in line with their neighbours.
    And which of the others are of an event that the neighbours disown.

    crowding: the share of each waveform that is another wave's.
    """
    rules, neighbours, components = segments.rules, panel.neighbours, panel.samples.shape[1]
    found, period = segments.found, segments.period * segments.factor * match.stretch
    # Each further component gives noise another direction in which to look like an arrival.
    significance = np.sqrt(np.maximum(np.maximum(match.significance, 0) ** 2 - components + 1, 0))
    possible = _is_possible(time, period, match, segments, panel)
    likely = possible & found.seen & (significance > rules.supported[1])
    expected, scatter = neighbours.expect(np.where(likely, time, np.nan))
    miss, margin = np.abs(time - expected), rules.scatters * scatter
    # A ragged patch is no excuse for its own picks.
    usual = np.fmin(margin, 2 * median(margin))
    in_line = miss < np.fmax(usual, rules.astray * period)
    # The wider the neighbours' margin, the more chances noise has to fill it.
    least = np.clip(median(significance[likely], 0) / 2, *rules.supported)
    supported = in_line & (significance**2 > least**2 + 2 * np.log(np.fmax(2 * margin / period, 1)))
    clear = (significance > rules.alone) & (match.likeness > rules.likeness)
    unaided = found.seen & found.loud & np.isnan(miss)
    one_shot = neighbours.shot[neighbours.chain.rows[:, 0]] == neighbours.shot
    static = miss < np.fmax(
        2 * usual, np.where(one_shot & (time > expected), 2 * rules.late, rules.static) * period
    )
    static &= significance > 2 * rules.alone
    sure = clear & (in_line | static | unaided) & (match.choice.margin > rules.surest)
    good = possible & (sure | supported | clear & unaided)

    # Faint channels that share their noise may all be early together, so they convict no others.
    witness = good & supported & ((found.weight > 0.5) | (match.amplitude > rules.plain))
    astray = time - neighbours.latest(np.where(witness, time, np.nan)) > rules.late * period
    good = _backed(good & ~astray, sure, crowding, match, segments, panel)
    astray |= _has_slipped(np.where(good, time, np.nan), period, match, panel, rules)
    good &= ~astray
    astray |= ~good & ~in_line & np.isfinite(miss)
    return good, astray & (neighbours.agree(good) > 0) & (clear | (found.loudest > rules.evident))


def _is_possible(
    time: Floats, period: Floats, match: Match, segments: Segments, panel: TracePanel
) -> Bools:
    """Which times rock, the record and the search window allow, and nothing precedes."""
    rules, found, age = segments.rules, segments.found, time - panel.start
    possible = (time > found.earliest - period / 8) & (time < found.window[:, 1] + period / 2)
    possible &= age < panel.samples.shape[-1] - period / 4
    possible &= segments.origin + match.place * segments.factor > panel.start + rules.edge * period
    vouched = panel.neighbours.agree(found.loud, alone=0) > 0.5
    possible &= found.loud | vouched | (age > rules.lead_in * period)
    possible &= match.error < rules.astray * segments.period
    if rules.causal:
        # A search window is there to pass over what comes first.
        possible &= (found.window[:, 0] > 0) | ~is_preceded(time, match, segments, panel)
    return possible


def _backed(
    good: Bools, sure: Bools, crowding: Floats, match: Match, segments: Segments, panel: TracePanel
) -> Bools:
    """The picks that have enough others around them and, if faint, lead on from plain ones."""
    rules, neighbours, weight = segments.rules, panel.neighbours, segments.found.weight
    plain, chain = match.amplitude > rules.plain, neighbours.chain
    enough = np.bincount(chain.gather, weight)[chain.gather] / 2
    # Where all is faint, the wavelet itself may have been learnt from a stretch on the wrong lobe.
    if (match.amplitude[good] > rules.plain / 2).any():
        enough = np.minimum(enough, rules.run)
    # One gather cannot tell an arrival that fades from a few noisy channels. Those beside it can.
    needed = np.where(sure & plain if neighbours.across else sure, *rules.backing)
    for _ in range(3):
        good = good & (neighbours.agree(good) > needed)
        run = chain.runs(good & (plain | (crowding < rules.crowded)), rules.gap)
        anchors, length = (np.bincount(run, good * worth)[run] for worth in (plain, weight))
        good &= (run > 0) & ((anchors > 0) | (length >= enough))
    return good


def _has_slipped(
    time: Floats, period: Floats, match: Match, panel: TracePanel, rules: Rules
) -> Bools:
    """Which picks are on the lobe beside the others': reversed, and with a step where they meet.

    Reversed wiring and turning rays change the polarity too, but leave the times in line.
    """
    up, neighbours = match.choice.motion[:, -1], panel.neighbours
    flipped: Bools = np.isfinite(time) & (up * up[np.isfinite(time)].sum() < 0)
    if not flipped.any():
        return flipped
    expected, scatter = neighbours.expect(np.where(flipped, np.nan, time))
    step = np.abs(time - expected) - np.fmax(rules.scatters * scatter, rules.slip * period)
    run = neighbours.chain.runs(flipped, rules.gap)
    stepped = np.bincount(run, flipped * np.sign(np.nan_to_num(step)))[run] > 0
    # Without a wavelet, only its polarity tells a faint first lobe from a precursor.
    return np.asarray(flipped & (stepped | match.by_lobes & (match.amplitude < rules.plain)))
