"""Triclinic plane waves beside the `christoffel` package, which takes a direction at a time."""

import tracemalloc

import numpy as np

from tests.benchmarks.measure import cpu_time, report
from vspinv.media.christoffel import plane_waves
from vspinv.media.voigt import from_upper
from vspinv.media.weak import isotropic_voigt

DENSITY = 2500.0
USUAL = 10_000


def peer_waves(voigt, directions):
    """Phase velocities, polarisations and ray velocities, in our units and order."""
    from christoffel.christoffel import Christoffel

    solver, rows = Christoffel(voigt * DENSITY / 1e9, DENSITY), []
    for direction in directions:
        solver.set_direction_cartesian(direction)
        rows.append(
            (solver.get_phase_velocity(), solver.get_eigenvec(), solver.get_group_velocity())
        )
    phase, polarisation, ray = (np.array(part)[:, ::-1] for part in zip(*rows, strict=True))
    return 1e3 * phase, polarisation, 1e3 * ray


def main():
    random = np.random.default_rng(0)
    voigt = isotropic_voigt(3700, 2000) + from_upper(random.normal(0, 4e5, 21))
    directions = random.normal(size=(10 * USUAL, 3))
    try:
        seconds, theirs = cpu_time(lambda: peer_waves(voigt, directions[:USUAL]), repeats=2)
    except ImportError:
        seconds, theirs = None, None
        report("christoffel", "not installed")
    for count in (USUAL, 10 * USUAL):
        some = directions[:count]
        own, ours = cpu_time(lambda some=some: plane_waves(voigt, some))
        tracemalloc.start()
        plane_waves(voigt, some)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        report(f"plane waves, {count:,} directions", f"{count / own:,.0f}/s, {peak:.0f} MB")
        if seconds:
            report("  beside christoffel", f"{seconds / USUAL * count / own:.0f} times", "20 times")
    if theirs:
        for name, part in (("phase", 0), ("ray", 2)):
            apart = np.abs(ours[part][:USUAL] - theirs[part]).max()
            report(f"  largest difference in {name} velocity", f"{apart:.1e} m/s")


if __name__ == "__main__":
    main()
