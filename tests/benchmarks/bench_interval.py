"""vsp-interval as a whole process."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import process_cost, report
from tests.support import parse


def survey(folder, layers, shots, levels_each=1):
    """Write a noisy walkaway through a random stack, and return its interfaces and epsilons."""
    random, edges = np.random.default_rng(0), np.linspace(0, 3000, layers + 1)
    vp0 = (1900 + 0.6 * edges[1:]) * random.uniform(0.95, 1.05, layers)
    epsilon = random.uniform(0.03, 0.2, layers)
    model = np.column_stack([edges[:-1], edges[1:], vp0, vp0 / 2, epsilon, epsilon / 2])
    header = "top,bottom,vp0,vs0,epsilon,delta"
    np.savetxt(folder / "true.csv", model, delimiter=",", header=header, comments="")
    step = edges[1] / levels_each
    process_cost(
        f"vsp-forward --model {folder}/true.csv --offsets -3375:3375:{6750 / (shots - 1)} "
        f"--depths {step}:3000:{step} --noise 0.001 -o {folder}/picks.csv"
    )
    return f"--layers {edges[1]}:{edges[-2]}:{edges[1]}", epsilon


def fit(folder, options, repeats):
    return process_cost(f"vsp-interval {options} {folder}/picks.csv -o {folder}/model.csv", repeats)


def main():
    floor = process_cost(f"{sys.executable} -c 'import numpy, click, scipy.optimize'", 5).cpu
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for layers, shots, target in ((15, 271, "<= 3"), (15, 2701, "<= 30"), (100, 10_001, "")):
            given, epsilon = survey(folder, layers, shots)
            given += " --flat"
            what = f"vsp-interval --flat, {layers} layers, {layers * shots:,} picks"
            cost = fit(folder, given, 3 if target else 1)
            miss = parse((folder / "model.csv").read_text())["epsilon"] - epsilon
            report(f"{what} / import scipy.optimize", f"{cost.cpu / floor:.1f}", target)
            report("  rms error in epsilon at 1 ms of noise", f"{np.sqrt(np.mean(miss**2)):.4f}")
            report("  peak memory", f"{cost.megabytes:.0f} MB", "" if target else "<= 2000 MB")
            if target:
                report(
                    "  the same, choosing its own layers",
                    f"{fit(folder, '--flat', 3).cpu / floor:.1f}",
                )
                unasked = fit(folder, given.removesuffix(" --flat"), 1)
                figures = f"{unasked.cpu / floor:.1f}, {unasked.megabytes:.0f} MB"
                report("  with given layers, and no --flat", figures, "<= 8" * (shots < 1000))


if __name__ == "__main__":
    main()
