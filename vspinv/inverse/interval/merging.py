"""Which neighbouring layers to merge, so that each is distinct and resolved.

Merging adds two layers' columns of the Jacobian, so one set of rays scores every merger.
"""

from dataclasses import dataclass

import numpy as np

from vspinv.arrays import Bools, Floats, Ints
from vspinv.inverse.estimate import ANISOTROPY_LIMIT
from vspinv.inverse.interval.layers import Data, Layers
from vspinv.inverse.parameters import VELOCITIES
from vspinv.inverse.solve.normal_equations import posterior_covariance
from vspinv.survey.places import label_rows

# Errors to aim for, inside the limits so that the final fit still meets those.
_ANISOTROPY_GOAL = 0.7 * ANISOTROPY_LIMIT
_VELOCITY_GOAL = 0.02
# The rise in χ², a pick of the two layers, that a merger may cost for the sake of anisotropy.
_MERGER_COST = 0.15
# The rise that noise alone may give.
_CHANCE_COST = 15.0
# Layers that differ by less than this share of the traveltime are alike, however exact the picks.
FINEST = 1e-6
_FASTEST_ROCK = 7000.0
# Of the prior on a log velocity or an anisotropy.
_SPREAD = 0.5
# The kinds of unknown, which are followed by the other names that the layers have.
_DEPTH, _FIRST_KINDS = 0, ("depth", *VELOCITIES)


@dataclass(frozen=True, eq=False)
class _Linearised:
    """The fit as a linear problem, a column an unknown, in units of each one's spread.

    layer: the layer that a column belongs to; for a depth, the layer above it.
    kind: a number for its name, or `_DEPTH`.
    """

    normal: Floats
    gradient: Floats
    layer: Ints
    kind: Ints

    def solve(self, group: Ints) -> tuple[Floats, Floats]:
        """Each column's value, and their covariance, if the layers of each group are one."""
        column = label_rows(np.column_stack([group[self.layer], self.kind]))
        join = np.eye(column.max() + 1)[column]
        inside = np.diff(group, append=-1)[self.layer] == 0
        join[(self.kind == _DEPTH) & inside] = 0.0
        covariance = (
            join
            @ posterior_covariance(join.T @ self.normal @ join, np.ones(join.shape[1]))
            @ join.T
        )
        return covariance @ self.gradient, covariance

    def explained(self, group: Ints) -> float:
        """The fall in χ² that the linearised model predicts for these groups."""
        return float(self.gradient @ self.solve(group)[0])

    def cost_of_removing(self, interface: int, values: Floats, covariance: Floats) -> float:
        """The rise in χ² if the layers on its two sides are made equal (Wald's statistic)."""
        above, below = (
            np.flatnonzero((self.layer == side) & (self.kind != _DEPTH))
            for side in (interface, interface + 1)
        )
        _, first, second = np.intersect1d(self.kind[above], self.kind[below], return_indices=True)
        above, below = above[first], below[second]
        gap, against = values[above] - values[below], covariance[above] - covariance[below]
        return float(gap @ np.linalg.lstsq(against[:, above] - against[:, below], gap)[0])


def interfaces_to_keep(
    data: Data, layers: Layers, untouched: int, *, for_resolution: bool
) -> Bools:
    """Merge layers that are alike, the cheapest first, and if asked those that are unresolved.

    The top `untouched` interfaces stay.
    """
    group = np.arange(len(layers.unknowns))
    if len(group) == 1 or len(layers.x) == 0:
        return np.ones(len(group) - 1, dtype=bool)
    problem = _linearise(data, layers)
    is_velocity = (problem.kind != _DEPTH) & (problem.kind < len(_FIRST_KINDS))
    goal = (
        np.select([is_velocity, problem.kind == _DEPTH], [_VELOCITY_GOAL, np.inf], _ANISOTROPY_GOAL)
        / _SPREAD
    )
    picks = np.bincount(np.maximum(data.home_layer(layers), 0), minlength=len(group))
    impossible = _too_fast(data, layers)[problem.layer]
    while True:
        values, covariance = problem.solve(group)
        owner, alone = group[problem.layer], (np.bincount(group) == 1)[group[problem.layer]]
        weak = ((np.diag(covariance) > goal**2) | (impossible & alone)) & for_resolution
        sizes, choices = np.bincount(group, picks), []
        for interface in np.flatnonzero(np.diff(group)).tolist():
            beside = np.isin(owner, group[interface : interface + 2])
            if interface < untouched:
                continue
            cost = problem.cost_of_removing(interface, values, covariance)
            size = sizes[group[interface : interface + 2]].sum()
            allowed = _CHANCE_COST + _MERGER_COST * size * (weak & beside).any()
            if cost < allowed or (weak & beside & is_velocity).any():
                # Among costs that are all chance, small layers go first and sizes stay even.
                choices.append(((cost + _CHANCE_COST / 3) * size, interface))
        if choices:
            group[min(choices)[1] + 1 :] -= 1
        elif not _shift_one(problem, group, untouched):
            return np.diff(group) > 0


def _too_fast(data: Data, layers: Layers) -> Bools:
    """Layers faster than rock, as thin ones become where the earth is not flat."""
    # Radar and metal samples are faster throughout, and are judged by their own picks.
    limit = max(_FASTEST_ROCK, 2.5 * float(np.median(data.picks.survey.distance / data.picks.time)))
    return np.array([layer.medium(layer.x).vp0 > limit for layer in layers.unknowns])


def _shift_one(problem: _Linearised, group: Ints, untouched: int) -> bool:
    """Move an interface by one layer if that fits better: thin layers merge almost by chance."""
    explained = problem.explained(group)
    for interface in np.flatnonzero(np.diff(group)).tolist():
        for moved, joins in ((interface, interface + 1), (interface + 1, interface)):
            trial = group.copy()
            trial[moved] = group[joins]
            if (
                interface >= untouched
                and group[moved] in trial
                and problem.explained(trial) > explained * (1 + 1e-9) + 2
            ):
                group[:] = trial
                return True
    return False


def _linearise(data: Data, layers: Layers) -> _Linearised:
    """The problem in log velocities, anisotropies and depths, at the noise level that it leaves."""
    solution, x = data.fit(layers, iterations=0), layers.x
    names = [name for layer in layers.unknowns for name in layer.free]
    kinds = list(dict.fromkeys([*_FIRST_KINDS, *names]))
    kind = np.array([*map(kinds.index, names), *[_DEPTH] * len(layers.slides)])
    owner = np.repeat(
        np.arange(len(layers.unknowns)), [len(layer.free) for layer in layers.unknowns]
    )
    # Values are measured from one medium, so that merged layers share values and not just updates.
    now = np.where(kind == _DEPTH, 0.0, x)
    for name in set(names) & set(VELOCITIES):
        columns = kind == kinds.index(name)
        now[columns] = np.log(x[columns] / np.median(x[columns]))
    scales = np.outer(layers.spread, layers.spread)
    normal = solution.information * solution.inflation**2 * scales
    gradient = solution.gradient * layers.spread
    total = float(np.nansum(solution.weight * solution.residual**2))
    left = total - float(gradient @ posterior_covariance(normal, np.ones(len(x))) @ gradient)
    variance = left / max(len(data.picks) - len(x), len(data.picks) / 4)
    least = FINEST * data.picks.time if data.picks.sigma is None else data.picks.sigma
    least = np.maximum(least, data.least_noise * data.picks.time)
    variance = max(variance, float(np.median(least / solution.noise)) ** 2)
    return _Linearised(
        normal / variance,
        (gradient + normal @ now / _SPREAD) / variance,
        np.concatenate([owner, layers.sliding - len(layers.known)]),
        kind,
    )
