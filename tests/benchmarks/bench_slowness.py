"""vsp-slowness with no options on earths with structure, from both sides of the well and from one.

With no argument it runs every part; or name some: shapes, folds, files. They need ../shared.
"""

import io
import sys

import numpy as np

import vspinv
from tests.benchmarks.bench_earths import EARTHS as FILES
from tests.benchmarks.bench_earths import pick_files, truth_of
from tests.inverse.interval import earths
from tests.inverse.slowness.shooting import Section, basin, bell, step
from tests.support import parse

RELIEF = {
    "dip of 10 degrees": lambda x, z: 0.176 * x * step(z - 500, 200),
    "anticline of 100 m": lambda x, z: 100 * (1 - bell(x, 1500)) * step(z - 500, 250),
    "anticline of 150 m": lambda x, z: 150 * (1 - bell(x, 1200)) * step(z - 500, 250),
    "anticline of 150 m, broad": lambda x, z: 150 * (1 - bell(x, 1700)) * step(z - 500, 250),
    "anticline of 250 m, broad": lambda x, z: 250 * (1 - bell(x, 2000)) * step(z - 500, 250),
    "syncline of 120 m": lambda x, z: 120 * (bell(x - 500, 1300) - bell(500, 1300)) * z / 1800,
    "fault of 80 m": lambda x, z: 80 * step(x - 900, 120) * step(z - 500, 200),
}
LATERAL = {
    "lens of 6 % on the well": lambda x, z: -0.06 * bell(x, 500) * bell(z - 600, 150),
    "lens of 6 % beside it": lambda x, z: 0.06 * bell(x + 900, 400) * bell(z - 900, 200),
    "bowl of 3 %": lambda x, z: 0.03 * (1 - bell(x, 1500)) * step(1300 - z, 200),
    "trend of 3 % a kilometre": lambda x, z: 3e-5 * x,
}
EARTHS = (
    {"flat": Section(basin)}
    | {name: Section(basin, relief=shape) for name, shape in RELIEF.items()}
    | {name: Section(basin, lateral=shape) for name, shape in LATERAL.items()}
)


def verdict(picks, truth):
    model = io.BytesIO()
    vspinv.write_model(vspinv.fit_slowness(picks), model)
    dips = parse(model.getvalue()).get("bed_dip")
    found = earths.score(FILES.parent / "score.py", model.getvalue().decode(), truth)
    dip = "" if dips is None else f", dip up to {np.nanmax(dips):.1f}"
    return "{epsilon:.3f} {delta:.3f}, ok {ok:4.0%}, wrong {wrong:4.0%}".format(**found) + dip


def report(name, picks, truth):
    east = picks.take(picks.survey.source[:, 0] >= 0)
    print(f"{name:26} both sides: {verdict(picks, truth)}; one: {verdict(east, truth)}", flush=True)


def shapes():
    depth = np.arange(1800, 2100, 5.0)
    truth = np.column_stack([depth, *basin(depth)])
    for seed, (name, earth) in enumerate(EARTHS.items()):
        exact = earth.picks(np.arange(-2800, 2801, 70.0), np.arange(1800, 2101, 20.0))
        time = np.random.default_rng(seed).normal(exact.time, 4e-4)
        report(name, vspinv.Picks(exact.survey, time), truth)


def folds():
    for seed in range(2, 6):
        for layout in earths.LEVELS:
            report(f"{layout} fold {seed}", *earths.walkaway("fold", seed, layout))


def files():
    for name in (each for each in pick_files() if not each.startswith("settings")):
        report(name, vspinv.read_picks(FILES / f"{name}.csv"), truth_of(name))


def main(names=()):
    for part in [shapes, folds, files] * FILES.exists():
        if part.__name__ in names or not names:
            part()


if __name__ == "__main__":
    main(sys.argv[1:])
