"""The last check of each pick, which needs no truth. Times here are in samples."""

import numpy as np

from vspinv.arrays import Bools, Floats, spread_out
from vspinv.waves.picking import windows
from vspinv.waves.picking.detection import Detection
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.rules import Rules
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.timing import Timing, TracePanel
from vspinv.waves.picking.windows import median


def check(
    time: Floats,
    crowding: Floats,
    match: Match,
    segments: Segments,
    found: Detection,
    panel: TracePanel,
) -> tuple[Bools, Bools]:
    """Which times are picks: possible, first, above the noise and in line with their neighbours.
    And which of the others are of an event that the neighbours disown.

    crowding: the share of each waveform that is another wave's.
    """
    rules, neighbours, components = segments.rules, panel.neighbours, panel.samples.shape[1]
    period = segments.period * segments.factor * match.stretch
    # Each further component gives noise another direction in which to look like an arrival.
    significance = np.sqrt(np.maximum(np.maximum(match.significance, 0) ** 2 - components + 1, 0))
    possible = (time > found.soonest - period / 8) & (time < found.latest)
    possible &= segments.origin + match.place * segments.factor > panel.start + rules.edge * period
    possible &= found.loud | (time > panel.start + rules.lead_in * period)
    possible &= match.error < rules.astray * segments.period
    if match.usual <= rules.unalike:
        possible &= ~_is_preceded(match, segments)

    likely = possible & found.seen & (significance > rules.supported[1])
    expected, scatter = neighbours.expect(np.where(likely, time, np.nan))
    miss, margin = np.abs(time - expected), rules.scatters * scatter
    # A ragged patch is no excuse for its own picks.
    in_line = miss < np.fmax(np.fmin(margin, 2 * median(margin)), rules.astray * period)
    # The wider the neighbours' margin, the more chances noise has to fill it.
    least = np.clip(median(significance[likely], 0) / 2, *rules.supported)
    supported = in_line & (significance**2 > least**2 + 2 * np.log(np.fmax(2 * margin / period, 1)))
    clear = (significance > rules.alone) & (match.likeness > rules.likeness)
    unaided = found.seen & np.isnan(miss)
    static = (miss < np.fmax(2 * margin, rules.static * period)) & (significance > 2 * rules.alone)
    sure = clear & (in_line | static | unaided) & (match.choice.margin > rules.surest)
    good = possible & (sure | supported | clear & unaided)
    late = time - neighbours.latest(np.where(good & supported, time, np.nan)) > rules.late * period
    good &= ~late

    plain, chain = match.amplitude > rules.plain, neighbours.chain
    enough = np.bincount(chain.gather, found.weight)[chain.gather] / 2
    # Where all is faint, the wavelet itself may have been learnt from a stretch on the wrong lobe.
    if (match.amplitude[good] > rules.plain / 2).any():
        enough = np.minimum(enough, rules.run)
    for _ in range(3):
        good &= neighbours.agree(good) > np.select([sure, clear, ~clear], rules.backing)
        run = chain.runs(good & (plain | (crowding < rules.crowded)), rules.gap)
        anchors, length = (np.bincount(run, good * worth)[run] for worth in (plain, found.weight))
        good &= (run > 0) & ((anchors > 0) | (length >= enough))
    disowned = (late | ~in_line & np.isfinite(miss)) & (neighbours.agree(good) > 0)
    return good, ~good & disowned & (clear | found.loud)


def _is_preceded(match: Match, segments: Segments) -> Bools:
    """Whether the two periods ahead of a pick hold an event, as those of other picks do not."""
    rules, period = segments.rules, segments.period
    ahead = match.windows(np.arange(-round(2.3 * period), -round(0.3 * period), 1.0))
    # In the arrival's own band, where a whine is not.
    step = max(1, round(period / 5))
    noise = segments.covariance(step).mean() + rules.white
    excess = windows.decimate(ahead, step).var(axis=1).astype(float) / noise - 1
    nearby = windows.row_median(np.column_stack([excess, segments.chain.of(excess)[:, 3:5]]))
    share = noise * excess / match.amplitude**2
    usual = 4 * max(median(share[segments.seen]), 0) + (3 * rules.leak) ** 2
    loud = (excess > rules.disturbed[0]) | (nearby > rules.disturbed[1])
    return np.asarray(loud & (share > rules.preceded**2 + usual))


def is_correlated(panel: TracePanel, timing: Timing, rules: Rules) -> bool:
    """Whether the picks lead up to one peak that rings alike for long ahead and behind."""
    rows, reach = np.flatnonzero(timing.good), round(4 * median(timing.period[timing.good]))
    rows = rows[spread_out(len(rows), 400)]
    first = (timing.time - panel.start)[rows].round().astype(np.intp) - reach
    each = windows.project(windows.cut(panel.samples[rows], first, 4 * reach), timing.motion[rows])
    each -= each.mean(axis=1, keepdims=True)
    each /= np.abs(each).max(axis=1, keepdims=True) + 1e-30
    stack = each.mean(axis=0)
    peak = reach + windows.crest(np.abs(stack[reach:-reach]))
    both = np.interp(peak + np.outer([-1, 1], np.arange(reach)), np.arange(len(stack)), stack)
    ahead, behind = both * np.sign(both[0, 0])
    # A Ricker wavelet or a short burst is over by six times its first zero, and an abrupt wavelet
    # is picked within its greatest lobe.
    zero = int((ahead + behind < 0).argmax())
    far = slice(6 * zero, 16 * zero)
    if len(rows) < 3 or not 0 < zero <= min(reach / 9, (peak - reach) / 2):
        return False
    even, odd = ((ahead + sign * behind)[far].var() for sign in (1, -1))
    # By the stacks of stretches of the panel, since neighbours may share their noise.
    parts = [
        part.mean(axis=0) for part in np.array_split(each[:, : round(peak)], min(len(rows), 8))
    ]
    noise = median(np.var(parts, axis=0, ddof=1)) / len(parts)
    least = (rules.side_lobe * ahead[0]) ** 2 + rules.ringing * noise
    rings = ahead[far].var() > least and even > rules.symmetry * odd
    return bool(rings and ahead.min() > -rules.beside_peak * ahead[0])
