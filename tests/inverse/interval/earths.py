"""Walkaways through folds, faults and lenses, timed by the grid tracer.

That tracer shares no code with the bent rays of the fit. Its rock is elliptical, with an axis that
stays vertical, and none of these shapes is one that the fit can match exactly.
"""

import csv
import runpy

import numpy as np

from vspinv.rays.grid.model import Grid, Panel
from vspinv.rays.grid.tracer import first_arrivals
from vspinv.survey.records import Picks, Survey

KINDS = ("fold", "fault", "lens")
LEVELS = {"array": np.arange(1800, 2386, 15.0), "well": np.arange(400, 2501, 70.0)}
_CELL = 20.0


def rock(kind, seed):
    """vp0 and epsilon as a function of x and z."""
    random = np.random.default_rng([KINDS.index(kind), seed])
    tops = np.cumsum(random.uniform(250, 550, 10))
    jumps, epsilons = random.uniform(-0.04, 0.06, 11), random.uniform(0, 0.2, 11)
    sign, gradient = random.choice([-1, 1]), random.uniform(0.5, 0.8)
    where, width = random.uniform(-1, 1), random.uniform(0.7, 1.4)
    level = random.uniform(300, 1500)

    def at(x, z):
        bed, factor = z + 0.0 * x, 1.0
        if kind == "fold":
            crest = 150 * sign / (1 + ((x - 400 * where) / (1500 * width)) ** 2)
            bed = z + crest * np.clip(z / 1200, 0, 1)
        elif kind == "fault":
            beyond = (x - np.sign(where) * (300 + 1200 * abs(where))) + 0.5 * sign * (z - 2000) > 0
            bed = z + 80 * width * sign * beyond * np.clip((z - 300) / 700, 0, 1)
        else:
            radius = np.hypot((x - 1200 * where) / (700 * width), (z - level) / 200)
            factor = 1 + 0.07 * sign * np.clip(2.5 * (1 - radius), 0, 1)
        layer = np.searchsorted(tops, bed)
        return (1750 + gradient * bed) * (1 + jumps[layer]) * factor, epsilons[layer]

    return at


def walkaway(kind, seed, layout):
    """Picks with 0.7 ms of noise and 1 ms of statics, and z, vp0, epsilon, delta at the well."""
    at, levels = rock(kind, seed), LEVELS[layout]
    panel = Panel(np.array([-3100.0, 0, -20]), np.array([1.0, 0]), (_CELL, _CELL), (310, 140))
    vp0, epsilon = at(panel.centres[..., 0], panel.centres[..., 2])
    grid = Grid(panel, vp0 * np.sqrt(1 + 2 * epsilon), vp0)
    offsets = np.arange(-3000, 3001, 100)
    survey, random = Survey.walkaway(offsets, levels), np.random.default_rng(seed)
    time = first_arrivals(grid, survey.source, survey.receiver)
    time += random.normal(0, 7e-4, len(time))
    time += np.tile(random.normal(0, 1e-3, len(offsets)), len(levels))
    z = np.arange(levels[0], levels[-1], 5.0)
    vp0, epsilon = at(0.0, z)
    return Picks(survey, time), np.column_stack([z, vp0, epsilon, epsilon])


def score(script, model, truth):
    """The figures that the scoring script gives the text of a model."""
    return runpy.run_path(str(script))["score"](list(csv.DictReader(model.splitlines())), truth)
