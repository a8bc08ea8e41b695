"""The next trial: the shapes, gradients and interfaces for which the evidence is greatest."""

from dataclasses import replace

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.interval.structure.evidence import Linearised, gains
from vspinv.inverse.interval.structure.fitting import Fitted
from vspinv.inverse.interval.structure.site import GRADIENT
from vspinv.inverse.interval.structure.trial import BODY_SIZES, KINDS, Trial
from vspinv.survey.layout import find_levels

# The usual standard deviation of each group, in the units of `Trial.sizes`; the simplest first.
USUAL = {
    "gradient": 1.0,
    "changes": 0.3,
    "dip": 0.1,
    "trend": 0.05,
    "delay": 0.01,
    "field": 0.01,
    "fold": 0.02,
    "level": 3e-4,
    "slant": 1e-4,
    "grazing": 2e-5,
}
# These can stand in for layers or faults, which no change of one thing at a time would bring back.
_PLIABLE = ("trend", "field", "fold")
_SHARES = np.geomspace(1e-2, 10, 31)
# The score that a group, an interface, its second kind of step, and a lens or fault must earn.
# Noise seldom earns a group's. The others are the odds against any one of the possible places.
_GROUP_PRICE, _INTERFACE_PRICE, _KIND_PRICE, _BODY_PRICE = 7.0, 7.0, 1.0, 12.0
# What a bed of no thickness must earn besides, and the share of the depth at which that ends.
_THIN_PRICE, _THIN = 40.0, 0.07
_OPTIONS = np.array([[1, 0], [0, 1], [1, 1]], dtype=bool)
# Depths at which an interface may lie, among the levels and for each survey's depth elsewhere.
_AMONG_LEVELS, _ELSEWHERE = 100, 16
_MOST_CHOSEN = 40
# No layer is thicker than this share of the depth, if the earth changes away from the well.
_THICKEST = 0.16


def candidate_depths(fit: Fitted) -> Floats:
    """Depths at and between the levels, and fewer above and below them; none near a top."""
    trial, site = fit.trial, fit.trial.site
    levels = find_levels(fit.data.picks.survey)[0]
    count = min(_AMONG_LEVELS, max(2 * len(levels) - 1, 24))
    among = np.interp(np.linspace(0, len(levels) - 1, count), np.arange(len(levels)), levels)
    even = site.surface + site.depth * (np.arange(0.5, 1.2 * _ELSEWHERE) / _ELSEWHERE)
    kept = list(trial.tops)
    for depths, gap in ((among, site.thinnest), (even, site.depth / _ELSEWHERE / 2)):
        for depth in depths[depths > site.top]:
            if np.abs(depth - kept).min() > gap:
                kept.append(depth)
    return np.sort(kept[len(trial.tops) :])


def price(trial: Trial) -> float:
    """What the trial's groups, bodies and interfaces must earn together."""
    gaps = np.diff(trial.tops[trial.kinds[:, 1]]) / trial.site.depth
    steps = _step_price(trial.kinds[1:]).sum() + _thin_price(gaps).sum()
    return float(
        steps
        + _BODY_PRICE * trial.bodies.sum()
        + _size_price(np.array([trial.sizes[name] / USUAL[name] for name in USUAL])).sum()
    )


def statics_gain(fit: Fitted) -> float:
    """The score that the shots' delays earn, less their price."""
    solution, shots = fit.solution, fit.data.shots
    if shots is None:
        return 0.0
    strength = np.bincount(shots, solution.weight) / solution.delay_precision
    earned = solution.delay**2 * solution.delay_precision * (1 + strength) - np.log1p(strength)
    return float(earned.sum()) / solution.inflation**2 - _GROUP_PRICE


def next_trial(fit: Fitted, choose_layers: bool) -> tuple[Trial, float]:
    """The best trial of the linearised problem, and the rise in score that is expected of it."""
    trial = fit.trial
    depths = candidate_depths(fit) if choose_layers else np.empty(0)
    problem, wider = widened(fit, depths, trial.centre)
    wider = replace(wider, movable=np.zeros_like(wider.movable))
    before = problem.given(wider.spread).score - price(trial)
    starts = [wider]
    if any(wider.sizes[name] for name in _PLIABLE):
        starts.append(replace(wider, sizes={**wider.sizes, **dict.fromkeys(_PLIABLE, 0.0)}))
    improved = [_improved(problem, start, choose_layers) for start in starts]
    wider = max(improved, key=lambda each: problem.given(each.spread).score - price(each))
    posterior = problem.given(wider.spread)
    best = wider.at(wider.centre + posterior.of(np.eye(len(wider.x)))[0])
    if choose_layers:
        best = best.only_tops(np.flatnonzero(best.kinds.any(axis=1)))
        best = replace(best, movable=np.arange(len(best.tops)) > 0)
        if best.spread[np.isin(best.groups, [*best.site.shapes])].any():
            best = with_thin_layers(best)
    return best, posterior.score - price(best) - before


def _improved(problem: Linearised, trial: Trial, choose_layers: bool) -> Trial:
    """Layers have the first claim on a misfit that either they or a shape could explain."""
    trial = _with_best_steps(problem, trial) if choose_layers else trial
    trial = _with_best_bodies(problem, with_best_sizes(problem, _with_best_bodies(problem, trial)))
    return _with_best_steps(problem, trial) if choose_layers else trial


def widened(fit: Fitted, depths: Floats, centre: Floats) -> tuple[Linearised, Trial]:
    """The fit's trial with more tops, and the linear problem in that one's unknowns."""
    trial, problem = fit.trial, Linearised.about(fit, depths, centre)
    count, width, own = len(trial.tops), len(trial.used), len(trial.x)
    order = np.argsort(np.r_[trial.tops, depths], kind="stable")
    steps = np.r_[: count * width, own : own + len(depths) * width].reshape(-1, width)[order]
    # A new top cannot move, so any column stands for it.
    tops = count * width + np.minimum(order, count - 1)
    index = np.r_[steps.ravel(), tops, count * (width + 1) : own]
    reordered = Linearised(problem.normal[np.ix_(index, index)], problem.pull[index])
    return reordered, trial.with_tops(depths)


def with_best_sizes(problem: Linearised, trial: Trial) -> Trial:
    """Shapes can stand in for each other, so the search starts from none as well as from these."""
    groups, scale = trial.groups, trial.scale
    blocks = {name: np.flatnonzero((groups == name) & (scale > 0)) for name in USUAL}
    found = []
    for sizes in (
        dict(trial.sizes),
        {name: size * (name in ("changes", *BODY_SIZES)) for name, size in trial.sizes.items()},
    ):
        spread = replace(trial, sizes=sizes).spread
        for name, block in 2 * [each for each in blocks.items() if len(each[1])]:
            spread[block], tried = 0.0, USUAL[name] * _SHARES
            left = problem.given(spread).left_for(block[None], scale[block])
            gain = gains(*left, tried)[0] - _size_price(_SHARES)
            sizes[name] = float(tried[gain.argmax()]) if gain.max() > 0 else 0.0
            spread[block] = sizes[name] * scale[block]
        if sizes["changes"] and not sizes["gradient"]:
            # Where gradients change, the first layer has no special claim to none.
            sizes["gradient"] = USUAL["gradient"]
            spread = replace(trial, sizes=sizes).spread
        found.append((problem.given(spread).score - price(replace(trial, sizes=sizes)), sizes))
    return replace(trial, sizes=max(found, key=lambda each: each[0])[1])


def _step_price(kinds: Bools) -> Floats:
    count = kinds.sum(axis=-1)
    return np.where(count > 0, _INTERFACE_PRICE + _KIND_PRICE * (count - 1), 0.0)


def _thin_price(thickness: Floats) -> Floats:
    """Of a bed with its own anisotropy. A thin one more often fits interfering waves than rock."""
    return _THIN_PRICE * np.maximum(1 - thickness / _THIN, 0.0)


def _size_price(share: Floats) -> Floats:
    """Of a group at this share of its usual size, whose prior is exponential."""
    return np.where(share > 0, _GROUP_PRICE + 2 * share, 0.0)


def with_thin_layers(trial: Trial) -> Trial:
    """A layer has one dip and one lateral change, so a thick one is cut up."""
    edges, site = trial.edges, trial.site
    lenses = site.shapes["lens"].modes((trial.middles - site.surface) / site.depth)
    holds_lens = (
        np.abs(lenses[..., trial.bodies[: lenses.shape[-1]]]).max(axis=(1, 2), initial=0) > 0.2
    )
    pieces = np.ceil(np.diff(edges) * (1 + holds_lens) / (_THICKEST * site.depth)).astype(int)
    cuts = [
        np.linspace(edges[at], edges[at + 1], count + 1)[1:-1] for at, count in enumerate(pieces)
    ]
    return trial.with_tops(np.concatenate(cuts))


def _with_best_bodies(problem: Linearised, trial: Trial) -> Trial:
    """Take each lens or fault out and put back the best one, if any; then add more."""
    block, spread = np.flatnonzero(np.isin(trial.groups, [*BODY_SIZES])), trial.spread
    size = replace(trial, bodies=np.ones_like(trial.bodies)).spread

    def add_best() -> bool:
        absent = block[spread[block] == 0]
        left = problem.given(spread).left_for(absent[:, None], size[absent, None])
        net = gains(*left, np.ones(1))[:, 0] - _BODY_PRICE
        best = absent[net.argmax()]
        spread[best] = size[best] * (net.max() > 0)
        return bool(net.max() > 0)

    for body in block[trial.bodies]:
        spread[body] = 0.0
        add_best()
    while np.count_nonzero(spread[block]) < min(_MOST_CHOSEN, len(block) - 1) and add_best():
        pass
    return replace(trial, bodies=spread[block] > 0)


def _with_best_steps(problem: Linearised, trial: Trial) -> Trial:
    """Take each interface out and put back the best one anywhere, if any; then add more."""
    width = len(trial.used)
    blocks = np.arange(len(trial.tops) * width).reshape(-1, width)
    is_change = trial.used == GRADIENT
    scale = trial.step_scale * np.where(is_change, trial.sizes["changes"], 1.0)
    masks, spread, kinds = (_OPTIONS @ KINDS)[:, trial.used], trial.spread, trial.kinds.copy()

    def add_best() -> bool:
        normal, pull = problem.given(spread).left_for(blocks, scale)
        gain = [gains(normal * np.outer(mask, mask), pull * mask, np.ones(1)) for mask in masks]
        prices = _step_price(kinds[:, None] | _OPTIONS) - _step_price(kinds[:, None])
        gaps = np.abs(trial.tops[:, None] - trial.tops[kinds[:, 1]]).min(axis=1) / trial.site.depth
        prices += np.outer(_thin_price(gaps), _OPTIONS[:, 1])
        net = np.where(kinds @ _OPTIONS.T, -np.inf, np.hstack(gain) - prices)
        top, option = np.unravel_index(net.argmax(), net.shape)
        if net.max() > 0:
            kinds[top] |= _OPTIONS[option]
            spread[blocks[top]] += scale * masks[option]
        return bool(net.max() > 0)

    for top in np.flatnonzero(kinds.any(axis=1))[1:]:
        kinds[top], spread[blocks[top]] = False, 0.0
        add_best()
    while kinds.any(axis=1).sum() < _MOST_CHOSEN and add_best():
        pass
    return replace(trial, kinds=kinds)
