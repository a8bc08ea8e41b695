"""The accuracy of orthorhombic layers in docs/validation.md, on random earths."""

import numpy as np

from tests.benchmarks.measure import report
from tests.inverse.cases import errors, fitted, noisy, picks_in, values
from vspinv.inverse.interval import Plan, fit_interval
from vspinv.media.orthorhombic import Orthorhombic
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

NAMES = ["vp0", "epsilon_1", "epsilon_2", "delta_1", "delta_2", "delta_3", "azimuth"]
EARTHS = 10
# Those below this seed were in view during development.
SEEDS = range(10, 10 + EARTHS)


def walkaway(lines):
    return Survey.walkaway(np.arange(-1500, 1501, 300), [250, 500, 750, 1000], "P", lines)


def random_rock(random, vp0):
    while True:
        epsilons, deltas = random.uniform(0, 0.3, 2), random.uniform(-0.1, 0.15, 3)
        vs0, gammas = vp0 / random.uniform(1.7, 2.3), random.uniform(0, 0.2, 2)
        rock = Orthorhombic(vp0, vs0, *epsilons, *deltas, *gammas, random.uniform(0, 180))
        if rock.instability() is None:
            return rock


def random_earth(seed):
    random = np.random.default_rng(seed)
    rocks = [random_rock(random, random.uniform(*span)) for span in ((2000, 2600), (2600, 3400))]
    return Stack(tuple(rocks), [random.uniform(400, 700)])


def other_lines():
    for how in ("given", "chosen"):
        misses = []
        for earth in map(random_earth, SEEDS):
            plan = Plan(earth.interfaces if how == "given" else None, symmetry="orthorhombic")
            layers = fit_interval(picks_in(earth, walkaway(range(0, 180, 30))), plan=plan).layers
            found = Stack(tuple(it.medium for it in layers), [it.bottom for it in layers[:-1]])
            ours, true = (picks_in(each, walkaway([15, 100])).time for each in (found, earth))
            misses.append(1e3 * np.abs(ours - true).max())
        report(
            f"worst miss on two other lines, interfaces {how}, {EARTHS} earths",
            f"{max(misses):.1g} ms",
            "0.05 ms",
        )


def calibration():
    for lines in (range(0, 180, 30), (0, 50, 115)):
        scores = []
        for seed in SEEDS:
            earth = random_earth(seed)
            picks = noisy(picks_in(earth, walkaway(lines)), seed)
            layers = fit_interval(
                picks, plan=Plan(earth.interfaces, symmetry="orthorhombic")
            ).layers
            for layer, rock in zip(layers, earth.media, strict=True):
                if layer.status == "ok":
                    true = values([rock.facing(layer.medium.azimuth)], NAMES)
                    scores.append((fitted([layer], NAMES) - true) / errors([layer], NAMES))
        report(
            f"1 ms of noise, {len(lines)} lines: layers ok; rms and worst of miss/error",
            f"{len(scores)} of {2 * EARTHS}; {np.sqrt(np.mean(np.square(scores))):.2f}, "
            f"{np.abs(scores).max():.1f}",
        )


if __name__ == "__main__":
    other_lines()
    calibration()
