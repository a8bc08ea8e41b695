"""Grid rays beside ttcrpy, and both tomographies at the size of Rao and Wang's survey.

With no argument it runs every part; or name some. `targets` stands for the first six, which take
about six minutes: radar, blunders, delay, speed, pipeline, calibration, options, smoothed, rays,
full, undelayed.
"""

import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import default_rng

from tests.benchmarks.measure import cpu_time, process_cost, report
from tests.rays.grid.panels import (
    bedded_section,
    between_the_reference_shots,
    blurred,
    elliptical_times,
    errors,
    grid_csv,
    grid_of,
    paper_grid,
    random_section,
    rays_csv,
    rms,
    wells,
)
from tests.release.manual import RELEASES
from tests.support import ROOT, parse, shell, table_of
from vspinv import read_picks
from vspinv.rays.grid.tracer import first_arrivals, trace

SHARED = ROOT.parent / "shared"
REFERENCE = SHARED / "reference"
PICKS, SHOTS = REFERENCE / "crosshole_picks.csv", REFERENCE / "crosshole_shots.sgy"
SECONDS = {}  # of CPU, for each run
FIELDS = ("vh", "epsilon")
FREQUENCIES = "--frequencies 110:300:10"


def model():
    """The reference model or, without it, beds like its own."""
    if REFERENCE.exists():
        return paper_grid(REFERENCE / "crosshole_model.csv")
    return grid_of(lambda x, z: 3200 + 250 * np.sin(z / 6), 0.15, (64, 111), corner=(0, 0, 942))


def run(what, pipeline, folder, target=""):
    cost = process_cost(f"cd {folder} && {pipeline} > out.csv")
    SECONDS[what] = cost.cpu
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


def section(what, picks, folder, options="--cell 3"):
    """The table of vsp-tomo, which stays in out.csv, and its residuals in ms."""
    table = run(f"vsp-tomo, {what}", f"vsp-tomo {options} {picks} 2> said.txt", folder)
    for line in (folder / "said.txt").read_text().splitlines():
        print(f"    {line}")
    fit = table_of(f"vsp-forward --model out.csv --residuals {picks}", cwd=folder)
    return table, fit | {"residual": 1e3 * fit["residual"]}


def altered(folder, more):
    """A file of the reference picks with `more(count)` seconds added."""
    picks = read_picks(PICKS)
    time = picks.time + more(len(picks))
    (folder / "picks.csv").write_text(rays_csv(picks.survey.source, picks.survey.receiver, time))
    return "picks.csv"


@cache
def unaltered(folder):
    table, fit = section("the reference picks", PICKS, folder)
    figures = "{:.3f} ms {:.2%} {:.4f}".format(rms(fit["residual"]), *errors(table, model()))
    report("  residual, vh and epsilon, rms", figures, "0.25 ms, 2 %, 0.048")
    return table


def radar(folder):
    for name, goal in (("arrenaes", "0.8 ns"), ("radar", "1.5 ns")):
        table, fit = section(name, SHARED / "field" / f"{name}_picks.csv", folder, "--cell 0.25")
        report("  residual, rms", f"{1e6 * rms(fit['residual']):.2f} ns", goal)
    top = table["vh"][table["z"] < 1.2].min() / 1e9
    report("  least vh above 1.2 m", f"{top:.3f} m/ns", "0.12 m/ns")


def blunders(folder):
    def wild(count):
        random = default_rng(0)
        size = random.uniform(0.002, 0.02, count) * random.choice([-1, 1, 1], count)
        return size * (random.random(count) < 0.05)

    clean = errors(unaltered(folder), model())
    found = errors(section("5 % blunders of 2 to 20 ms", altered(folder, wild), folder)[0], model())
    for name, was, now in zip(("vh", "epsilon"), clean, found, strict=True):
        report(f"  {name}, rms, and over that without them", f"{now:.4f} {now / was:.2f}", "1.2")


def delay(folder):
    clean = unaltered(folder)
    late = section("4 ms late", altered(folder, lambda count: 0.004), folder)[0]
    moved = np.median(late["vh"]) / np.median(clean["vh"]) - 1
    report("  change of the median vh", f"{moved:+.2%}", "1.5 %, or a warning")


def speed(folder):
    unaltered(folder)
    unpack = f"mkdir old && git -C {ROOT} archive {RELEASES[0]} | tar -xC old"
    if shell(unpack, cwd=folder).returncode:
        report("beside the release", "skipped", f"commit {RELEASES[0]} is absent")
        return
    old = f"PYTHONPATH=old {sys.executable} -c 'from vspinv.cli.tomo import main; main()'"
    run("the release on the same", f"{old} --cell 3 {PICKS}", folder)
    ratio = SECONDS["vsp-tomo, the reference picks"] / SECONDS["the release on the same"]
    report("  time now, over that", f"{ratio:.2f}", "1.5")


def pipeline(folder):
    start = f"vsp-pick < {SHOTS} | vsp-tomo --cell 3"
    sharpen(folder, "vsp-pick | vsp-tomo", start, "", "2.5 %, then better")


def sharpen(folder, name, start, options, goal):
    command = f"{start} > start.csv && vsp-fwi --model start.csv {options} {SHOTS}"
    after = run(f"vsp-fwi from {name}", command, folder)
    before = {"epsilon": 0} | parse((folder / "start.csv").read_text())
    was, now = (errors(t, model(), between_the_reference_shots(t))[0] for t in (before, after))
    report("  vh error, rms", f"{was:.2%} to {now:.2%}", goal)


def calibration(folder):
    ratios = []
    for seed in range(100, 130):
        truth, picks = random_section(seed)
        rows = rays_csv(picks.survey.source, picks.survey.receiver, picks.time)
        table = parse(shell("vsp-tomo --cell 4", rows).stdout)
        misses = [
            (table[name] - getattr(truth, name).ravel()) / table[f"{name}_err"] for name in FIELDS
        ]
        ratios.append([rms(each[table["coverage"] > 0]) for each in misses])
    for name, each in zip(FIELDS, np.transpose(ratios), strict=True):
        spread = f"{rms(each):.2f}; {each.min():.2f} to {each.max():.2f} in single sections"
        report(f"miss over error of {name}, 30 random sections", spread, "0.7 to 1.4")


def undelayed(folder):
    """Twenty bedded sections with no delay; the first few again with 4 ms."""
    for delay, count in ((0.0, 20), (0.004, 4)):
        passed = warned = 0
        for seed in range(200, 200 + count):
            truth, picks = bedded_section(seed, (48, 83))
            rows = rays_csv(picks.survey.source, picks.survey.receiver, picks.time + delay)
            done = shell("vsp-tomo -v --cell 3", rows)
            table, said = parse(done.stdout), done.stderr.decode()
            miss = table["vh"] - truth.vh.ravel()
            share, ratio = rms(miss / truth.vh.ravel()), rms(miss / table["vh_err"])
            passed += share < 0.03 or ratio < 1.5
            warned += "no common delay" not in said
            print(f"    vh {share:.1%}, {ratio:.1f} errors; {said.splitlines()[1][10:90]}")
        what = f"{count} sections {1e3 * delay:g} ms late"
        report(f"{what}: within 3 % or the errors; warned", f"{passed}; {warned}", f"{count}")


def options(folder):
    header, *rows = PICKS.read_text().splitlines()
    (folder / "few.csv").write_text("\n".join([header, *rows[::13]]) + "\n")
    for option in ("", "--method subspace", "--isotropic"):
        table, fit = section(f"every 13th pick {option}", "few.csv", folder, f"--cell 9 {option}")
        rise, residual = np.abs(fit["rz"] - fit["sz"]), fit["residual"]
        parts = map(rms, (residual, residual[rise < 50], residual[rise > 200]))
        report(
            "  residual: all, rise under 50 m, over 200 m", "{:.2f} {:.2f} {:.2f} ms".format(*parts)
        )
        report("  vh and epsilon, rms", "{:.2%} {:.3f}".format(*errors(table, model())))


def smoothed(folder):
    (folder / "smooth.csv").write_text(grid_csv(blurred(model(), 9)))
    sharpen(folder, "the truth smoothed by 9 m", "cat smooth.csv", FREQUENCIES, "-40 %")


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
    targets = (radar, blunders, delay, speed, pipeline, calibration)
    parts = {part.__name__: [part] for part in (*targets, options, smoothed, rays, full, undelayed)}
    groups = parts | {"targets": targets}
    with tempfile.TemporaryDirectory() as folder:
        for part in (part for name in names or parts for part in groups[name]):
            if REFERENCE.exists() or part in (calibration, rays, full, undelayed):
                part(Path(folder))
            else:
                report(part.__name__, "skipped", "../shared is absent")


if __name__ == "__main__":
    main(sys.argv[1:])
