"""Layered rays beside LayTracer, and the cost of the calls that inversions make."""

import tracemalloc
from dataclasses import replace

import numpy as np

from tests.benchmarks.measure import cpu_time, report
from tests.rays.layered.shooting import shot_rays
from vspinv.media.thomsen import PARAMETERS, Thomsen
from vspinv.media.voigt import Stiffness
from vspinv.rays.layered import thomsen_derivatives, trace
from vspinv.rays.stack import Stack
from vspinv.survey.records import Survey

BOTTOM = 2000.0


def gradient_stack(layers, epsilon=0.0, delta=0.0):
    """Velocity rises from 1800 to 4200 m/s, unevenly."""
    vp = np.linspace(1800, 4200, layers) + np.random.default_rng(0).uniform(-150, 150, layers)
    media = tuple(Thomsen(v, v / 2, epsilon, delta) for v in vp.tolist())
    return Stack(media, np.linspace(0, BOTTOM, layers + 1)[1:-1])


def walkaway(count):
    """Surface shots to 3 km, into 20 levels in the lower half."""
    return Survey.walkaway(np.linspace(10, 3000, count // 20), np.linspace(1010, 1990, 20))


def scattered(count):
    """No two rays share an end depth."""
    random = np.random.default_rng(1)
    source = random.uniform([10, 0, 0], [3000, 0, 50], (count, 3))
    return Survey.between(source, random.uniform([0, 0, 1010], [0, 0, 1990], (count, 3)))


def laytracer_rate(stack):
    """Rays a second, and the largest difference from our times."""
    import laytracer
    import pandas

    speeds = np.array([medium.vp0 for medium in stack.media])
    model = pandas.DataFrame({"Depth": [0, *stack.interfaces], "Vp": speeds, "Vs": speeds / 2})
    survey = walkaway(4000)
    sources, receivers = survey.source[:200], survey.receiver[::200]
    seconds, result = cpu_time(
        lambda: laytracer.trace_rays(
            sources, receivers, model, requested={"travel_times"}, n_jobs=1, verbose=False
        )
    )
    ours = trace(stack, Survey.between(sources[:, None], receivers)).time
    return len(survey) / seconds, np.abs(ours - result.travel_times).max()


def peak_megabytes(function):
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:.0f} MB"


def beside_laytracer():
    isotropic, vti = gradient_stack(20), gradient_stack(20, 0.15, 0.05)
    try:
        peer, difference = laytracer_rate(isotropic)
        report("LayTracer, 20 isotropic layers", f"{peer:,.0f} rays/s")
        report("  largest difference from our times", f"{difference:.1e} s", "1e-6 s")
    except ImportError:
        peer = None
        report("LayTracer", "not installed")
    for name, layout, target in (("shared", walkaway, 300), ("no shared", scattered, 50)):
        for kind, stack in (("isotropic", isotropic), ("VTI", vti)):
            for count in (100_000, 1_000_000):
                survey = layout(count)
                rate = count / cpu_time(lambda s=stack, r=survey: trace(s, r), 2)[0]
                what = f"{count:,} P rays, 20 {kind} layers, {name} end depths"
                figure = f"{rate / peer:.0f} x LayTracer" if peer else f"{rate:,.0f} rays/s"
                report(what, figure, f"{target} x")


def inversion_calls():
    vti = gradient_stack(15, 0.15, 0.05)
    levels = Survey.walkaway(np.linspace(-3375, 3375, 271), np.linspace(130, 1990, 15))
    nine = gradient_stack(9, 0.15, 0.05)
    media = [replace(m, tilt=90.0 * (k % 2), azimuth=55.0) for k, m in enumerate(nine.media)]
    lines = Survey.walkaway(np.linspace(200, 4950, 20), 0.0, "P", [0, 60, 120])
    reflectors = np.append(nine.interfaces, BOTTOM)[:, None]
    reflections = Survey.between(lines.source, lines.receiver, "P", reflectors)
    noise = np.random.default_rng(2).normal(0, 3e4, (6, 6))
    core = Stack.homogeneous(Stiffness(Thomsen(3000, 1600, 0.1, 0.05, 0.1).voigt + noise + noise.T))
    sphere = np.random.default_rng(3).normal(size=(500, 3))
    for what, stack, survey in (
        ("20 P rays, 15 VTI layers", vti, levels.take(slice(-20, None))),
        ("4,065 P rays, 15 VTI layers", vti, levels),
        ("4,065 SV rays, 15 VTI layers", vti, replace(levels, wave=np.full(len(levels), "SV"))),
        (
            "540 reflections, 9 VTI and HTI layers",
            Stack(tuple(media), nine.interfaces),
            reflections,
        ),
        ("500 P rays, triclinic core", core, Survey.between([0, 0, 0], sphere)),
        ("500 common S rays, triclinic core", core, Survey.between([0, 0, 0], sphere, "S")),
    ):
        report(f"{what}: cold, warm, derivatives", _three_costs(stack, survey))


def _three_costs(stack, survey):
    cold, rays = cpu_time(lambda: trace(replace(stack), survey), 9)
    warm, _ = cpu_time(lambda: trace(replace(stack), survey, guess=rays), 9)
    slopes, _ = cpu_time(lambda: thomsen_derivatives(stack, survey, rays, PARAMETERS[:4]), 9)
    return ", ".join(f"{1e3 * seconds:.1f}" for seconds in (cold, warm, slopes)) + " ms"


def missed_shear_branches():
    missed = shot = 0
    for kinds in (["triclinic"], ["triclinic"] * 3):
        for seed in range(150):
            stack, survey, time, _ = shot_rays(seed, kinds, ("fast", "slow")[seed % 2], 1)
            both = (replace(survey, wave=np.full(len(time), wave)) for wave in ("S1", "S2"))
            nearest = np.array([trace(stack, rays, near=time).time for rays in both])
            missed += (~np.isclose(nearest, time, rtol=1e-9, atol=0).any(axis=0)).sum()
            shot += len(time)
    report(
        "shear rays, shot through triclinic rocks, that the mesh misses", f"{missed} of {shot:,}"
    )


def main():
    beside_laytracer()
    inversion_calls()
    missed_shear_branches()
    for count, layers in ((100_000, 20), (1_000_000, 100)):
        stack, survey = gradient_stack(layers, 0.15, 0.05), walkaway(count)
        peak = peak_megabytes(lambda s=stack, r=survey: trace(s, r))
        report(f"peak memory of {count:,} rays through {layers} layers", peak)


if __name__ == "__main__":
    main()
