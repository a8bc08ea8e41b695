"""The corridor stack and Q on the elastic surveys and in thin beds, and what the steps cost.

`python -m tests.benchmarks.bench_reflections surveys` runs one part. That one needs ../shared.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import vspinv
from tests.benchmarks.measure import process_cost, report
from tests.support import ROOT, parse
from tests.waves.processing.wavefields import cases

EARTHS = ROOT.parent / "shared" / "earths"


def best_match(twt, amplitude, synthetic_at):
    """The greatest correlation over shifts of up to 30 ms, and that shift in ms."""
    shifts = np.arange(-30, 30.1, 0.5)
    values = [np.corrcoef(amplitude, synthetic_at(twt - 1e-3 * it))[0, 1] for it in shifts]
    return f"{max(values):.3f} at {shifts[np.argmax(values)]:+.1f} ms"


def scored(name, stack):
    z, velocity, density = np.loadtxt(EARTHS / f"{name}_log.csv", delimiter=",", skiprows=1).T
    top, fine = np.r_[0, (z[1:] + z[:-1]) / 2], np.arange(0, 2.6, 5e-4)
    true = cases.true_synthetic(top, velocity, density, fine)
    inside = (stack["fold"] > 0) & (stack["ahead"] == 0)
    twt, amplitude, depth = (stack[it][inside] for it in ("twt", "amplitude", "depth"))
    # The picks drift from the log's time, as checkshots do from a sonic's.
    drift = twt - 2 * np.interp(depth, top, cases.one_way_times(top, velocity))
    tied = twt - np.polyval(np.polyfit(depth, drift, 2), depth)
    for label, time in (("tied to the picks", tied), ("in its own time from z = 0", twt)):
        figure = best_match(time, amplitude, lambda at: np.interp(at, fine, true))
        report(f"{name}: corridor stack against the log {label}", figure, "0.9")


def surveys():
    unit = process_cost("python -c 'import scipy.optimize'", 3).cpu
    for name in ("marine", "dipping", "land"):
        with tempfile.TemporaryDirectory() as folder:
            shots, picks = EARTHS / f"{name}.sgy.gz", f"--picks {folder}/picks.csv"
            process_cost(f"vsp-pick {shots} > {folder}/picks.csv 2>/dev/null")
            steps = {
                "vsp-decon": f"--band 8,12,45,60 {shots} > {folder}/decon.sgy 2>/dev/null",
                "vsp-separate": f"{folder}/decon.sgy > {folder}/up.sgy",
                "vsp-corridor": f"{folder}/up.sgy > {folder}/corridor.csv",
                "vsp-q": f"{shots} > {folder}/q.csv",
            }
            if name == "marine":
                steps["vsp-separate --method parametric"] = f"{folder}/decon.sgy"
            for command, arguments in steps.items():
                cost = process_cost(f"{command} {picks} {arguments}")
                if name == "marine":
                    figure = f"{cost.cpu / unit:.1f} imports, {cost.megabytes:.0f} MB"
                    report(f"marine: {command}, in imports of scipy.optimize", figure)
            stack, q = (parse(Path(folder, it).read_text()) for it in ("corridor.csv", "q.csv"))
        scored(name, stack)
        report(f"{name}: Q over the whole well", f"{q['q'][0]:.1f} ± {q['q_err'][0]:.1f}", "80")


def spacing():
    for step in (16, 32, 48, 70):
        values = []
        for seed in range(100, 105):
            traces, picks, beds = cases.thin_beds(seed, step=step)
            stack = vspinv.corridor_stack(cases.upgoing(traces, picks), picks)
            inside = (stack.fold > 0) & ~stack.is_ahead
            true = cases.true_synthetic(*beds[:3], stack.twt[inside])
            values.append(np.corrcoef(stack.amplitude[inside], true)[0, 1])
        figure = f"{min(values):.2f} to {max(values):.2f}"
        report(f"thin beds, levels {step} m apart: correlation in five earths", figure)


def attenuation():
    exact = [vspinv.fit_q(*cases.constant_q(lambda z, q=q: q)).q[0] / q for q in (20, 60, 200)]
    report(
        "constant Q of 20, 60 and 200: largest error",
        f"{np.abs(np.subtract(exact, 1)).max():.2%}",
        "3 %",
    )
    noisy = [vspinv.fit_q(*cases.constant_q(lambda z: 60, 0.05, seed)) for seed in range(100, 200)]
    q, error = np.transpose([(it.q[0], it.q_err[0]) for it in noisy])
    report(
        "Q of 60 in noise: mean, scatter, mean error",
        f"{q.mean():.1f}, {q.std():.2f}, {error.mean():.2f}",
    )
    beds = [vspinv.fit_q(*cases.thin_beds(it)[:2], [1050, 1300, 1550]) for it in range(100, 125)]
    z = np.array(
        [(it.inverse_q - 1 / np.array([50, 50, 120, 120])) / it.inverse_q_err for it in beds]
    )
    report("thin beds: mean and deviation of the miss in errors", f"{z.mean():.2f}, {z.std():.2f}")


if __name__ == "__main__":
    for part in (surveys, spacing, attenuation):
        if part.__name__ in (sys.argv[1:] or [part.__name__]) and (
            part is not surveys or EARTHS.exists()
        ):
            part()
