"""What lies ahead of the picks, where there should be only noise. Times here are in samples."""

import numpy as np

from vspinv.arrays import Bools, Floats, spread_out
from vspinv.waves.picking import windows
from vspinv.waves.picking.matching import Match
from vspinv.waves.picking.rules import Rules
from vspinv.waves.picking.segments import Segments
from vspinv.waves.picking.timing import Timing, TracePanel
from vspinv.waves.picking.windows import median

# Cells a period and a window, and the stations to either side that are pooled.
_CELLS, _WINDOW, _POOLED = 6, 16, 16


def is_preceded(time: Floats, match: Match, segments: Segments, panel: TracePanel) -> Bools:
    """Whether an event runs along ahead of the picks, too faint for any one trace to show.

    Neighbours then agree in one of three windows before their picks, and not in another.
    """
    rules, chain, found, length = segments.rules, segments.chain, segments.found, 3 * _WINDOW
    cell = max(1.0, segments.period * segments.factor / _CELLS)
    first = np.nan_to_num(time - panel.start - (length + _CELLS) * cell).astype(np.intp)
    cut = windows.thinned(panel.samples, first, length + 3 * _CELLS, cell)
    bend = windows.curvature(windows.project(cut, match.choice.motion), _CELLS // 3)
    noise = np.sqrt((bend[:, :length] ** 2).mean(axis=1, keepdims=True)) + 1e-20
    ahead, arrival = np.split(bend / noise, [length], axis=1)
    # What comes too soon for rock is crosstalk.
    ahead *= (panel.start + first)[:, None] + cell * np.arange(length) > found.soonest[:, None]
    beside = chain.rows[:, 3]
    shared = windows.decimate(ahead * ahead[beside], _WINDOW) * (beside >= 0)[:, None]
    # One very clear trace may not hide what the others show.
    slight = np.minimum(rules.preceded * np.abs(arrival).max(axis=1), 2) ** 2
    each = np.column_stack([shared, shared**2, slight, found.weight, np.ones(len(time))])
    sums, squares, rest = np.split(chain.blurred(each, _POOLED), 3, axis=1)
    slight, witnesses, count = rest.T
    excess = sums - np.maximum(sums.min(axis=1, keepdims=True), 0)
    # Channels that share their noise agree anywhere. The squared weights sum to 2/3 of the weights.
    beyond_chance = excess * (witnesses / count)[:, None] > rules.disturbed * np.sqrt(squares / 1.5)
    return np.asarray((beyond_chance & (excess > slight[:, None])).any(axis=1))


def is_correlated(panel: TracePanel, timing: Timing, among: Bools, rules: Rules) -> bool:
    """Whether these picks have no quiet ahead of them, and lead up to a symmetrical peak."""
    rows = np.flatnonzero(among & np.isfinite(timing.time))
    if len(rows) < 3:
        return False
    rows, quarter = rows[spread_out(len(rows), 400)], max(1, round(median(timing.period[rows]) / 4))
    picked = 16 * quarter
    first = (timing.time - panel.start)[rows].round().astype(np.intp) - picked - quarter
    each = windows.project(windows.cut(panel.samples[rows], first, 4 * picked), timing.motion[rows])
    each = windows.curvature(each, quarter)
    each /= np.abs(each).max(axis=1, keepdims=True) + 1e-30
    stack, ahead = each.mean(axis=0), slice(picked - 2 * quarter)
    # By the stacks of stretches of the panel, since neighbours may share their noise.
    parts = [part.mean(axis=0) for part in np.array_split(each[:, ahead], min(len(rows), 8))]
    noise = np.var(parts, axis=0, ddof=1).mean() / len(parts)
    lobe = np.abs(stack[picked : picked + 3 * quarter]).max()
    rings = stack[ahead].var() > (rules.side_lobe * lobe) ** 2 + rules.ringing * noise
    peak = picked + windows.crest(np.abs(stack[picked:-picked]))
    lags = np.outer([-1, 1], np.arange(peak - picked + 4 * quarter))
    before, after = np.interp(peak + lags, np.arange(len(stack)), stack)
    return bool(rings and (after + before).var() > rules.symmetry * (after - before).var())
