"""Whole levels of wrong picks, which a robust loss cannot see: they get a layer of their own."""

import numpy as np

from vspinv.arrays import Bools, Floats, thinned
from vspinv.inverse.solve.least_squares import Prediction, Problem, solve
from vspinv.survey.records import Picks

_FACTOR = 2.0
_MINORITY = 0.25


def off_the_trend(picks: Picks) -> Bools:
    """The few picks whose distance over time is under half or over twice the trend with depth."""
    depth, speed = picks.survey.deepest, np.log(picks.survey.distance / picks.time)
    off = np.zeros(len(picks), dtype=bool)
    for wave in np.unique(picks.survey.wave):
        rows = np.flatnonzero(picks.survey.wave == wave)
        if np.ptp(speed[rows]) > np.log(_FACTOR):
            off[rows] = np.abs(_detrended(depth[rows], speed[rows])) > np.log(_FACTOR)
    return off if off.mean() < _MINORITY else np.zeros_like(off)


def _detrended(depth: Floats, value: Floats) -> Floats:
    design = np.column_stack([np.ones_like(depth), (depth - depth.mean()) / (np.ptp(depth) or 1)])
    rows = thinned(len(depth), 5000)
    some = design[rows]
    problem = Problem(lambda x: Prediction(some @ x, some.__getitem__), value[rows], np.ones(2))
    return value - design @ solve(problem, np.array([np.median(value), 0.0])).x
