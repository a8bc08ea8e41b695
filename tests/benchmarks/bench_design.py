"""vsp-design beside the scatter of noisy fits, the errors that they report, and their cost."""

import numpy as np

import vspinv
from tests.benchmarks.measure import cpu_time, report
from tests.support import ROOT

SIGMA, NAMES = 0.0007, ("vp0", "epsilon", "delta")
LAYOUTS = {
    "vti": (np.arange(-2000, 2001, 200), np.arange(200, 1701, 100), [90]),
    "dipping": (np.arange(-2000, 2001, 200), np.arange(300, 1801, 100), [90]),
    "fractured": (np.arange(-1500, 1501, 300), np.arange(300, 1501, 150), [0, 60, 120]),
}


def compare(name, flat, trials):
    path = ROOT / "share" / "models" / f"{name}.csv"
    earth, (offsets, depths, azimuths) = vspinv.read_model(path).earth(), LAYOUTS[name]
    survey = vspinv.Survey.walkaway(offsets, depths, azimuths=azimuths)
    plan, exact = (
        vspinv.Plan(start=vspinv.read_start(path), flat=flat),
        vspinv.traveltimes(earth, survey),
    )

    def fit(seed):
        time = np.random.default_rng(seed).normal(exact.time, SIGMA)
        return vspinv.fit_interval(vspinv.Picks(survey, time), plan=plan).layers

    cost, planned = cpu_time(lambda: vspinv.design_survey(earth, survey, SIGMA, plan=plan).layers)
    fits = [fit(seed) for seed in range(trials)]
    if flat:
        values = [[[getattr(row.medium, it) for it in NAMES] for row in rows] for rows in fits]
        found, what, target = np.std(values, axis=0), "their scatter", "0.75 to 1.25"
    else:
        errors = [[[row.errors[it] for it in NAMES] for row in rows] for rows in fits]
        found, what, target = np.median(errors, axis=0), "their median error", "0.7 to 1.3"
    ratio = np.array([[row.errors[it] for it in NAMES] for row in planned]) / found
    case = f"{name}{', --flat' * flat}"
    report(
        f"{case}, {trials} fits: the design over {what}",
        f"{ratio.min():.2f} to {ratio.max():.2f}",
        target,
    )
    if not flat:
        single = np.array([[row.errors[it] for it in NAMES] for row in planned]) / errors
        report(
            "  errors of single fits that it is within 30 % of",
            f"{np.mean(np.abs(single - 1) < 0.3):.0%}",
        )
    report("  its time over that of one fit", f"{cost / cpu_time(lambda: fit(0))[0]:.2f}", "< 1")


def main():
    for name in ("vti", "fractured"):
        compare(name, True, 200)
    for name in LAYOUTS:
        compare(name, False, 15)


if __name__ == "__main__":
    main()
