"""The next model: the blocks and steps for which the evidence of the linear problem is greatest."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vspinv.arrays import Bools, Floats
from vspinv.inverse.interval.fitting import SEARCH_NOISE, Fit
from vspinv.inverse.interval.model import Model
from vspinv.inverse.interval.properties import AZIMUTHAL, KINDS, SPEED, VELOCITY
from vspinv.inverse.interval.site import GRADIENTS, USUAL_SIZES
from vspinv.inverse.solve.evidence import Linearised

# The score that a block must earn, which noise seldom does. It is also the odds against an
# interface at any one depth, to which each further kind of step there adds.
PENALTY = 7.0
_KIND_PENALTIES = np.array([1.0, 1.0, 6.0])
# What a bed of no thickness must earn besides, and the share of the depth at which that ends.
_THIN_PENALTY, _THIN = 40.0, 0.07
# The sizes that are tried for a block, as shares of the usual. The least counts as none.
_SHARES = np.geomspace(1e-2, 10, 61)
# These can stand in for layers, which no change of one thing at a time would bring back.
_PLIABLE = ("trend", "field", "fold", "lens", "fault", "delay")
# Depths at which an interface may lie, among the levels and for each survey's depth elsewhere.
_AMONG_LEVELS, _ELSEWHERE = 100, 16
_MOST_CHOSEN = 60
_FASTEST_ROCK = 7000.0
# As a share of the depth.
_CLOSE = 0.08
# The share of the variance below which what a free earth leaves sets the noise, and by how much.
_EXPLAINED, _MOST_SHARPENING = 0.4, 9.0
# Every set of kinds that a top may gain at once.
_OPTIONS = (np.arange(1, 2 ** len(KINDS))[:, None] >> np.array(KINDS) & 1).astype(bool)


def candidate_depths(model: Model) -> Floats:
    """Depths at and between the levels, and fewer above and below them; none near a top."""
    site, levels = model.site, model.site.levels
    parts = max(2, min(64 // len(levels), 12))
    count = min(_AMONG_LEVELS, parts * (len(levels) - 1) + 1)
    among = np.interp(np.linspace(0, len(levels) - 1, count), np.arange(len(levels)), levels)
    even = site.surface + site.depth * (np.arange(0.5, 1.2 * _ELSEWHERE) / _ELSEWHERE)
    among = np.r_[site.grid[site.grid < levels[0]], among]
    kept = list(model.tops)
    for depths, gap in ((among, site.thinnest), (even, site.depth / _ELSEWHERE / 2)):
        for depth in depths[depths > site.top]:
            if np.abs(depth - kept).min() > gap:
                kept.append(depth)
    return np.sort(kept[len(model.tops) :])


def penalty(model: Model) -> float:
    """What the model's blocks and steps must earn together: −2 ln of their prior odds."""
    shares = np.array([model.sizes.get(name, 0.0) / usual for name, usual in USUAL_SIZES.items()])
    steps = _layer_penalty(model, model.kinds) - _step_penalty(model.needed_kinds).sum()
    return float(steps + _size_penalty(shares).sum())


def next_model(fit: Fit, *, choose_layers: bool) -> tuple[Model, float]:
    """The best model of the linearised problem, and the rise in score that is expected of it."""
    depths = candidate_depths(fit.model) if choose_layers else np.empty(0)
    fine, problem = fit.widened(fit.model, depths)
    fine = replace(fine, movable=np.zeros_like(fine.movable))
    problem, now = _sharpened(problem, fine, fit), fine.x - fine.centre

    def score(model: Model) -> float:
        return problem.given(model.prior_std).score - penalty(model)

    def improved(model: Model) -> Model:
        """Layers have the first claim on a misfit that either they or a block could explain."""
        model = _with_best_steps(problem, model, choose_layers)
        if model.site.is_flat:
            return model
        return _with_best_steps(problem, _with_best_sizes(problem, model), choose_layers)

    best = max(map(improved, _starts(fine)), key=score)
    gain = score(best) - score(fine)
    if np.isfinite(fit.traced.rays.refractor).any() and not fit.traced.rays.earth.is_flat:
        # Turning rays can make the linear step far too long. So the next fit starts from the
        # model that best repeats the present times, and takes that step with care.
        problem = replace(problem, rhs=problem.normal @ now)
    best = best.at(fine.centre + problem.given(best.prior_std).mean)
    best = _tidied(best) if choose_layers else replace(best, movable=fit.model.movable)
    return _possible(best), gain


def rearrangements(fit: Fit) -> Iterator[Model]:
    """Models with an interface moved in a way that the linear problem cannot judge.

    Far shots reach a receiver just below an interface along the top of the fast rock, and one just
    above it do not. So a level that the fit misses may be on the wrong side of one; and two close
    steps may be imitating the one that lies between them.
    """
    model, site = fit.model, fit.model.site
    chosen = np.flatnonzero(model.kinds.any(axis=1) & ~model.needed_kinds.any(axis=1))
    if not len(chosen):
        return
    level = np.searchsorted(site.levels, fit.data.picks.survey.deepest).clip(
        max=len(site.levels) - 1
    )
    missed = np.bincount(level, fit.solution.is_outlier)
    for number in np.argsort(-missed)[: np.sum(missed > np.maximum(0.15 * np.bincount(level), 2))][
        :2
    ]:
        depth = site.levels[number]
        top = chosen[np.abs(model.tops[chosen] - depth).argmin()]
        above = site.levels[number - 1] if number else site.top
        if abs(model.tops[top] - depth) < _CLOSE * site.depth:
            across = depth if model.tops[top] < depth else depth - (depth - above) / 4
            yield _with_one_top(model, [top], across)
    gaps, spacing = np.diff(model.tops[chosen]), np.diff(site.levels).max(initial=0)
    pairs = [chosen[at : at + 2] for at in np.argsort(gaps) if gaps[at] < _CLOSE * site.depth]
    pairs = [
        pair
        for pair in pairs
        if not model.kinds[pair, VELOCITY].all() or np.ptp(model.tops[pair]) < 2 * spacing
    ]
    # First where the velocity steps are, which keeps the vertical time; and then midway.
    for evenness in (1e-6, 1e3):
        for pair in pairs:
            weights = np.abs(model.steps[pair, SPEED]) / site.speed + evenness
            yield _with_one_top(model, pair.tolist(), np.average(model.tops[pair], weights=weights))


def without_fastest(model: Model) -> Model | None:
    """The model less a layer that is faster than rock, as wrong picks ask for; None if none is."""
    units = np.flatnonzero(model.kinds.any(axis=1))
    speeds = model.values[units, SPEED] * ~model.needed_kinds[units].any(axis=1)
    # Radar and metal samples are faster throughout, and are judged by their own picks.
    if speeds.max() <= max(_FASTEST_ROCK, 2.5 * model.site.speed):
        return None
    tops = units[speeds.argmax() :][:2]
    if len(tops) == 1:
        return _tidied(model.only_tops(np.arange(tops[0])))
    return _with_one_top(model, tops.tolist(), model.tops[tops].mean())


def _with_one_top(model: Model, tops: list[int], depth: float) -> Model:
    """The model with the steps of some tops together at one depth."""
    moved = model.with_tops(np.array([depth]))
    rows, row = np.searchsorted(moved.tops, model.tops[tops]), np.searchsorted(moved.tops, depth)
    steps, kinds = moved.steps.copy(), moved.kinds.copy()
    steps[rows], kinds[rows] = 0.0, False
    steps[row] += model.steps[tops].sum(axis=0)
    kinds[row] |= model.kinds[tops].any(axis=0)
    return _tidied(replace(moved, steps=steps, kinds=kinds))


def _tidied(model: Model) -> Model:
    """The model with only the tops that have steps, free to move, and those that shapes need."""
    model = model.only_tops(np.flatnonzero(model.kinds.any(axis=1)))
    model = replace(model, movable=np.arange(len(model.tops)) > 0)
    return model.with_thin_layers() if any(map(model.sizes.get, model.site.shapes)) else model


def _sharpened(problem: Linearised, model: Model, fit: Fit) -> Linearised:
    """The problem at a lower noise level, if a free earth would explain most of the residuals.

    What is then taken for noise is signal, and would hide the evidence for its own cause.
    """
    solution = fit.solution
    room = (np.median(solution.noise) / (SEARCH_NOISE * model.site.time)) ** 2
    if solution.inflation < 1.2 or room < 2:
        return problem
    free = replace(model, sizes=USUAL_SIZES, kinds=np.ones_like(model.kinds))
    posterior, now = problem.given(free.prior_std), model.x - model.centre
    step = posterior.mean - now
    fall = step @ (2 * problem.rhs - problem.normal @ (2 * now + step)) * solution.inflation**2
    left = np.nansum(solution.weight * solution.residual**2) - fall
    share = left / max(len(fit.data) - posterior.determined.sum(), 1.0)
    factor = np.clip(_EXPLAINED / max(float(share), 1e-9), 1.0, min(room, _MOST_SHARPENING))
    return Linearised(factor * problem.normal, factor * problem.rhs)


def _starts(model: Model) -> list[Model]:
    """The model; and the same without pliable blocks, with gradients and without."""
    if model.site.is_flat:
        return [model]
    rigid = {name: size for name, size in model.sizes.items() if size and name not in _PLIABLE}
    gradients = {name: USUAL_SIZES[name] for name in GRADIENTS}
    is_level = not replace(model, sizes=rigid).is_rock
    without = {name: size for name, size in rigid.items() if name not in gradients}
    own = {name: size for name, size in model.sizes.items() if size}
    others = [sizes for sizes in (gradients | rigid, without)[: 1 + is_level] if sizes != own]
    return [replace(model, sizes=sizes) for sizes in (own, *others)]


def _with_best_sizes(problem: Linearised, model: Model) -> Model:
    """Each block in turn at the size that is best with the others as they are; twice round."""
    sizes, unit, std = dict(model.sizes), model.unit_std, model.prior_std
    names = [name for name in USUAL_SIZES if name in model.places and name != "skip"]
    for name in 2 * names:
        block, tried = model.places[name][unit[model.places[name]] > 0], USUAL_SIZES[name] * _SHARES
        std[block] = 0.0
        own = problem.given(std).remaining(block).scaled(unit[block])
        gain = own.scores(tried) - _size_penalty(_SHARES)
        sizes[name] = float(tried[gain.argmax()]) if gain.max() > 0 and gain.argmax() else 0.0
        std[block] = sizes[name] * unit[block]
    if sizes["gradient_steps"] or replace(model, sizes=sizes).is_rock:
        # Rock compacts, so only an earth that is even in every other way has a claim to none.
        sizes["gradient"] = max(sizes["gradient"], USUAL_SIZES["gradient"] / 2)
    return replace(model, sizes=sizes)


def _with_best_steps(problem: Linearised, model: Model, choose_layers: bool) -> Model:
    """Take each top's steps out and put back the best ones anywhere, if any; then add more."""
    # Given layers keep their steps, and only gain or lose azimuthal ones.
    needed = model.needed_kinds if choose_layers else model.kinds & (np.array(KINDS) != AZIMUTHAL)
    can_have = model.is_free @ (model.kind[:, None] == np.array(KINDS)) & ~needed
    if not can_have.any():
        return model
    blocks, kind = np.arange(model.steps.size).reshape(model.steps.shape), model.kind
    others = model.prior_std
    others[blocks] = 0.0
    steps = problem.given(others).remaining(blocks.ravel())
    std = replace(model, kinds=np.ones_like(needed)).prior_std[blocks]
    kinds, options = model.kinds | needed, _OPTIONS[~(_OPTIONS & ~can_have.any(axis=0)).any(axis=1)]
    apart = np.abs(model.tops[:, None] - model.tops) / model.site.depth

    def add_best() -> bool:
        posterior = steps.given((std * kinds[:, kind]).ravel())
        gain = posterior.gains(blocks, std * (options[:, None] & ~kinds)[..., kind])
        gain -= _step_penalty(kinds | options[:, None]) - _step_penalty(kinds)
        for own in set(KINDS) - {VELOCITY}:
            gaps = apart[:, kinds[:, own]].min(axis=1, initial=np.inf)
            gain -= np.outer(options[:, own], _thin_penalty(gaps))
        gain[options @ (kinds | ~can_have).T] = -np.inf
        option, top = np.unravel_index(gain.argmax(), gain.shape)
        kinds[top] |= options[option] & (gain.max() > 0)
        return bool(gain.max() > 0)

    def score() -> float:
        return steps.given((std * kinds[:, kind]).ravel()).score - _layer_penalty(model, kinds)

    for _ in range(2):
        before = kinds.copy()
        for top in np.flatnonzero((kinds & ~needed).any(axis=1)):
            kinds[top] = needed[top]
            add_best()
        while (kinds & ~needed).any(axis=1).sum() < _MOST_CHOSEN and add_best():
            pass
        # Two steps on either side of an interface stand in for it, and neither can go alone.
        best, kept = score(), kinds.copy()
        for pair in pairwise(np.flatnonzero((kinds & ~needed).any(axis=1))):
            if apart[pair] > 2 * _CLOSE:
                continue
            kinds[[*pair]] = needed[[*pair]]
            if add_best() and score() <= best:
                add_best()
            if (found := score()) > best:
                best, kept = found, kinds.copy()
            kinds[:] = kept
        if (kinds == before).all():
            break
    return replace(model, kinds=kinds)


def _possible(model: Model) -> Model:
    """The model, drawn toward isotropy and even velocities as far as stability needs."""
    shares = np.ones(len(model.properties))
    for attempt in range(12):
        if model.earth is not None:
            break
        # Anisotropy is the usual fault, so velocities are left alone at first.
        shares[(model.kind != VELOCITY) | (attempt > 3)] = 0.7
        centre = model.centre[: model.steps.size].reshape(model.steps.shape)
        model = replace(model, steps=centre + shares * (model.steps - centre))
    return model


def _layer_penalty(model: Model, kinds: Bools) -> float:
    gaps = [np.diff(model.tops[kinds[:, kind]]) for kind in KINDS if kind != VELOCITY]
    thin = _thin_penalty(np.concatenate(gaps) / model.site.depth)
    return float(_step_penalty(kinds).sum() + thin.sum())


def _step_penalty(kinds: Bools) -> Floats:
    return np.where(kinds.any(axis=-1), PENALTY - 1 + kinds @ _KIND_PENALTIES, 0.0)


def _thin_penalty(thickness: Floats) -> Floats:
    """Of a bed with its own anisotropy. A thin one more often fits interfering waves than rock."""
    return _THIN_PENALTY * np.maximum(1 - thickness / _THIN, 0.0)


def _size_penalty(share: Floats) -> Floats:
    """Of a block at this share of its usual size, whose prior is exponential."""
    return np.where(share > 0, PENALTY + 2 * share, 0.0)
