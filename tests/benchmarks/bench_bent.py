"""Bent rays through random earths of every symmetry: their accuracy, and their cost in a fit."""

import sys
from dataclasses import replace

import numpy as np

from tests.benchmarks.measure import cpu_time, process_cost, report
from tests.rays.bent.earths import CRACKED, awkward_survey, barely_bent, random_stack, with_beds
from tests.rays.bent.shooting import Shooter, downward
from vspinv.media.scaling import scaled
from vspinv.media.thomsen import Thomsen
from vspinv.rays.bent.tolerances import COARSE
from vspinv.rays.lattice import Lattice
from vspinv.rays.layered import trace
from vspinv.rays.stack import Stack
from vspinv.rays.tracer import trace_earth
from vspinv.survey.records import Survey

SEEDS = range(1000, 1020)


def structured(stack, random, folds=True):
    """Gradients, a dip that sets in with depth, a fold of 60 m and a lateral change of 3 %."""
    lattice, middle = Lattice(30, 700, (13, 13)), np.r_[stack.interfaces, 2700] - 50
    along, across = lattice.nodes.T
    return with_beds(
        stack,
        lattice,
        gradient=random.uniform(0.2, 0.9, len(middle)),
        middle=middle,
        slope=np.outer(middle / 2500, random.normal(0, 0.06, 2)),
        relief=folds * np.outer(middle / 2500, 30 * (1 - np.cos(along / 900 + across / 1200))),
        lateral=folds
        * np.outer(np.exp(-middle / 1000), 0.03 * np.sin(along / 1000 - across / 1500)),
        follows=True,
    )


def summary(found, exact):
    miss = np.abs(found - exact)[np.isfinite(exact)]
    sizes = "median {:.0e}, 99 % {:.0e}, most {:.0e} s".format(
        *np.nanpercentile(miss, [50, 99, 100])
    )
    return f"{sizes}; no time for {np.isnan(miss).sum()} of {len(miss):,}"


def beside_flat_layers():
    for wave, count in (("P", 150), ("S1", 12), ("S2", 12)):
        times = []
        for random in map(np.random.default_rng, SEEDS):
            stack = random_stack(random)
            survey = awkward_survey(random, stack, count)
            if wave != "P":
                places = random.uniform([-1500, -1500, 0], [1500, 1500, 0], (count, 3))
                survey = Survey.between(places, [0, 0, 2300], wave)
            options = {"head_waves": wave == "P"}
            bent = trace_earth(barely_bent(stack), survey, **options)
            times.append([bent.time, trace(stack, survey, **options).time])
        report(f"{wave} beside the layered tracer", summary(*np.hstack(times)))


def beside_shooting():
    exact, coarse = [], []
    for random in map(np.random.default_rng, SEEDS):
        earth = structured(random_stack(random), random)
        directions = [downward(*random.uniform(0, [25, 360])) for _ in range(3)]
        ends = [Shooter(earth, "P").shoot([0, 0, 0], each, 0.9)[0] for each in directions]
        exact.append(trace_earth(earth, Survey.between([0, 0, 0], ends), head_waves=False).time)
        survey = Survey.walkaway([-2500, -900, 1700], [500, 1200, 2300], "P", [15, 70, 130])
        coarse.append(
            [trace_earth(earth, survey, tolerances=COARSE).time, trace_earth(earth, survey).time]
        )
    report("P beside Hamiltonian shooting", summary(np.hstack(exact), np.full(3 * len(SEEDS), 0.9)))
    report("the tolerances of a fit beside the exact ones", summary(*np.hstack(coarse)))


def cost():
    floor = process_cost(f"{sys.executable} -c 'import scipy.optimize'", 5).cpu
    survey = Survey.walkaway(
        np.linspace(-2500, 2500, 40), np.linspace(1700, 2500, 21), "P", [0, 45, 90, 135]
    )
    for name, rock in (("VTI", Thomsen(3000, 1500, 0.12, 0.05)), ("orthorhombic", CRACKED)):
        for folds in (False, True):
            media = tuple(scaled(rock, factor) for factor in np.linspace(0.65, 1.25, 10))
            earth = structured(
                Stack(media, np.arange(270, 2700, 270)), np.random.default_rng(0), folds
            )
            guess = trace_earth(earth, survey, tolerances=COARSE)
            moved = replace(earth, beds=replace(earth.beds, gradient=earth.beds.gradient + 0.01))

            def step(moved=moved, guess=guess):
                found = trace_earth(moved, survey, guess=guess, tolerances=COARSE).derivatives()
                return found.by_stiffness(), found.by_parameter("gradient"), found.by_slope()

            what = (
                f"3,360 P rays and derivatives, 10 {'folded' if folds else 'dipping'} {name} layers"
            )
            report(f"{what} / import scipy.optimize", f"{cpu_time(step, 3)[0] / floor:.2f}")


def main():
    for part in (beside_flat_layers, beside_shooting, cost):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
