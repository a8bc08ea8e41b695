"""vsp-slowness on earths with structure, from both sides of the well and from one."""

import numpy as np

from tests.inverse.slowness.shooting import Section, step
from vspinv.inverse.slowness import fit_slowness
from vspinv.survey.records import Picks


def rock(z):
    upper, lower = step(z - 900, 60), step(z - 1400, 60)
    return 1700 + 0.6 * z + 250 * upper + 200 * lower, 0.05 + 0.13 * upper, 0.02 + 0.05 * lower


def bell(x, width):
    return np.exp(-((x / width) ** 2) / 2)


RELIEF = {
    "dip of 10 degrees": lambda x, z: 0.176 * x * step(z - 500, 200),
    "anticline of 100 m": lambda x, z: 100 * (1 - bell(x, 1500)) * step(z - 500, 250),
    "anticline of 150 m": lambda x, z: 150 * (1 - bell(x, 1200)) * step(z - 500, 250),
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
    {"flat": Section(rock)}
    | {name: Section(rock, relief=shape) for name, shape in RELIEF.items()}
    | {name: Section(rock, lateral=shape) for name, shape in LATERAL.items()}
)


def verdict(picks):
    """The rms misses of epsilon and delta, and the windows that are `ok`, and wrongly so."""
    rows = [window.estimate for window in fit_slowness(picks)]
    miss = np.abs([[row.medium.epsilon - 0.18, row.medium.delta - 0.07] for row in rows])
    error = np.array([[row.errors.get(name, 1) for name in ("epsilon", "delta")] for row in rows])
    ok = np.array([row.status == "ok" for row in rows])
    wrong = ok & np.any((miss > 3 * error) & (miss > [0.03, 0.05]), axis=1)
    epsilon, delta = np.sqrt(np.mean(miss**2, axis=0))
    return f"{epsilon:.3f} {delta:.3f}, {ok.sum()} ok, {wrong.sum()} wrong of {len(rows)}"


def main():
    for seed, (name, earth) in enumerate(EARTHS.items()):
        exact = earth.picks(np.arange(-2800, 2801, 70.0), np.arange(1800, 2101, 20.0))
        noise = np.random.default_rng(seed).normal(0, 4e-4, len(exact))
        picks = Picks(exact.survey, exact.time + noise)
        east = picks.take(picks.survey.source[:, 0] >= 0)
        print(f"{name:26} both sides: {verdict(picks)}; one: {verdict(east)}", flush=True)


if __name__ == "__main__":
    main()
