"""Grid rays beside ttcrpy, and both tomographies at the size of Rao and Wang's survey.

With no argument it runs every part, in about ten minutes; or name some: rays, tomo, faults,
calibration, fwi, full.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.random import default_rng

from tests.benchmarks.measure import cpu_time, process_cost, report
from tests.rays.grid.panels import (
    between_the_reference_shots,
    blurred,
    elliptical_times,
    errors,
    grid_csv,
    grid_of,
    misses_over_errors,
    paper_grid,
    random_section,
    rays_csv,
    rms,
    wells,
)
from tests.support import ROOT, parse, table_of
from vspinv import read_picks
from vspinv.rays.grid.tracer import first_arrivals, trace

SHARED = ROOT.parent / "shared"
REFERENCE = SHARED / "reference"
FREQUENCIES = "--frequencies 110:300:10"


def model():
    """The reference model or, without it, beds like its own."""
    if REFERENCE.exists():
        return paper_grid(REFERENCE / "crosshole_model.csv")
    return grid_of(lambda x, z: 3200 + 250 * np.sin(z / 6), 0.15, (64, 111), corner=(0, 0, 942))


def run(what, pipeline, folder, target=""):
    cost = process_cost(f"cd {folder} && {pipeline} > out.csv")
    report(what, f"{cost.cpu:.1f} s, {cost.megabytes:.0f} MB", target)
    return parse((folder / "out.csv").read_text())


def rays(folder):
    grid = model()
    ends = wells(grid.panel)
    uniform = grid_of(3300.0, 0.25, (64, 111), corner=(0, 0, 942))
    error = first_arrivals(uniform, *ends) - elliptical_times(*ends, 3300, uniform.vv[0, 0])
    report("homogeneous ellipse, worst error", f"{1e3 * np.abs(error).max():.1e} ms", "0.02 ms")
    seconds, found = cpu_time(lambda: trace(grid, *ends))
    report("12,321 rays and Jacobian, 64 x 111 cells", f"{seconds:.2f} s")
    beside_ttcrpy(grid, ends, seconds, found.time)
    (folder / "grid.csv").write_text(grid_csv(grid))
    fine = grid.on(grid.panel.divided((64, 351)))
    for each in (ends, wells(fine.panel)):
        (folder / "rays.csv").write_text(rays_csv(*each))
        run(f"vsp-forward, {len(each[0]):,} rays", "vsp-forward --model grid.csv rays.csv", folder)


def beside_ttcrpy(grid, ends, seconds, time):
    try:
        from ttcrpy.rgrid import Grid2d
    except ImportError as error:
        report("ttcrpy", "skipped", f"not installed ({error})")
        return
    edges = np.linspace(0, 192, 65), np.linspace(942, 1275, 112)
    peer = Grid2d(*edges, cell_slowness=True, method="SPM", aniso="elliptical", nsnx=10, nsnz=10)
    peer.set_slowness(1 / grid.vh)
    peer.set_xi(grid.vh / grid.vv)
    source, receiver = (np.ascontiguousarray(each[:, ::2]) for each in ends)
    theirs, (their_time, _) = cpu_time(lambda: peer.raytrace(source, receiver, compute_L=True), 1)
    report("ttcrpy at 10 secondary nodes, over vspinv", f"{theirs / seconds:.1f} x", "5 x")
    report("ttcrpy's times less vspinv's, rms", f"{1e3 * rms(their_time - time):.3f} ms")


def tomo(folder):
    picks, truth = REFERENCE / "crosshole_picks.csv", model()
    residuals = "vsp-forward --model out.csv --residuals"
    for option in ("", "--method subspace", "--isotropic"):
        vh, epsilon = errors(run(f"vsp-tomo {option}", f"vsp-tomo {option} {picks}", folder), truth)
        fit = table_of(f"{residuals} {picks}", cwd=folder)
        rise, residual = np.abs(fit["rz"] - fit["sz"]), 1e3 * fit["residual"]
        goal = "" if option else "0.25 ms, 2 %, 0.048"
        report(
            "  residual, vh and epsilon, rms",
            f"{rms(residual):.3f} ms {vh:.2%} {epsilon:.3f}",
            goal,
        )
        near, far = rms(residual[rise < 50]), rms(residual[rise > 200])
        report(
            "  residual at vertical offsets under 50 m, over 200 m", f"{near:.2f} ms, {far:.2f} ms"
        )
    for name, goal in (("arrenaes", "0.8 ns"), ("radar", "1.5 ns")):
        radar = SHARED / "field" / f"{name}_picks.csv"
        run(f"vsp-tomo, {radar.name}", f"vsp-tomo --cell 0.25 {radar}", folder)
        residual = table_of(f"{residuals} {radar}", cwd=folder)["residual"]
        report("  residual, rms", f"{1e9 * rms(residual):.2f} ns", goal)


def faults(folder):
    """The reference picks with blunders of 2 to 20 ms, and with a common delay."""
    picks, truth, random = read_picks(REFERENCE / "crosshole_picks.csv"), model(), default_rng(0)
    size = random.uniform(0.002, 0.02, len(picks)) * random.choice([-1, 1, 1], len(picks))
    added = {"5 % blunders": size * (random.random(len(picks)) < 0.05), "4 ms late": 0.004}
    for name, more in added.items():
        rows = rays_csv(picks.survey.source, picks.survey.receiver, picks.time + more)
        (folder / "picks.csv").write_text(rows)
        table = run(f"vsp-tomo, {name}", "vsp-tomo --cell 3 picks.csv 2> said.txt", folder)
        report("  vh and epsilon, rms", "{:.2%} {:.3f}".format(*errors(table, truth)))
        report("  warning", (folder / "said.txt").read_text().strip() or "none")


def calibration(folder):
    ratios = np.array([misses_over_errors(*random_section(seed)) for seed in range(100, 130)])
    for name, each in zip(("vh", "epsilon"), ratios.T, strict=True):
        spread = f"{rms(each):.2f}; {each.min():.2f} to {each.max():.2f} in single sections"
        report(f"miss over error of {name}, 30 random sections", spread, "0.7 to 1.4")


def fwi(folder):
    shots, truth = REFERENCE / "crosshole_shots.sgy", model()
    (folder / "smooth.csv").write_text(grid_csv(blurred(truth, 9)))
    starts = {
        "the truth smoothed by 9 m": "cat smooth.csv",
        "vsp-pick | vsp-tomo": f"vsp-pick {shots} | vsp-tomo --cell 3",
    }
    for name, pipeline in starts.items():
        command = f"{pipeline} > start.csv && vsp-fwi --model start.csv {FREQUENCIES} {shots}"
        after = run(f"vsp-fwi from {name}", command, folder)
        before = {"epsilon": 0} | parse((folder / "start.csv").read_text())
        was, now = (errors(t, truth, between_the_reference_shots(t))[0] for t in (before, after))
        report("  vh error, rms", f"{was:.2%} to {now:.2%}", "falls" if "|" in name else "-40 %")


def full(folder):
    truth = model()
    start = blurred(truth, 9)
    (folder / "truth.csv").write_text(grid_csv(truth))
    (folder / "start.csv").write_text(grid_csv(start))
    (folder / "rays.csv").write_text(rays_csv(*wells(truth.panel)))
    cost = process_cost(
        f"cd {folder} && vsp-forward --model truth.csv --segy rays.csv -o shots.sgy"
    )
    report("vsp-forward --segy, 111 x 111 traces", f"{cost.cpu:.1f} s, {cost.megabytes:.0f} MB")
    command = f"vsp-fwi --model start.csv {FREQUENCIES} shots.sgy"
    after = run("vsp-fwi, 111 x 111 traces, 110 to 300 Hz", command, folder, "2000 MB")
    report(
        "  vh error, rms", f"{rms(start.vh / truth.vh - 1):.2%} to {errors(after, truth)[0]:.2%}"
    )


def main(names=()):
    for part in (rays, tomo, faults, calibration, fwi, full):
        if names and part.__name__ not in names:
            continue
        if part in (tomo, faults, fwi) and not REFERENCE.exists():
            report(f"vsp-{part.__name__} on the reference data", "skipped", "../shared is absent")
            continue
        with tempfile.TemporaryDirectory() as folder:
            part(Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:])
