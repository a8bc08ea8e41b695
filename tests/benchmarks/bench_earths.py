"""vsp-interval with no options, on earths that are not flat: its accuracy, and its speed.

`python -m tests.benchmarks.bench_earths speed` runs one part. All but `speed` need ../shared.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import vspinv
from tests.benchmarks.full_wave import records
from tests.benchmarks.measure import process_cost, report
from tests.inverse.cases import errors
from tests.inverse.interval import earths
from tests.support import ROOT
from vspinv.media.thomsen import axis_rotation
from vspinv.rays.bent.tolerances import FINE
from vspinv.rays.tracer import arrivals_in

EARTHS = ROOT.parent / "shared" / "earths"
NAMES = ("epsilon", "delta", "vp0", "ok", "wrong", "z")
PARAMETERS = ("vp0", "epsilon", "delta")


def scored(label, feed, truth, folder, options="", names=NAMES):
    process_cost(f"{feed} | vsp-interval {options} -o {folder}/model.csv")
    figures = earths.score(EARTHS.parent / "score.py", (folder / "model.csv").read_text(), truth)
    print(f"  {label:<22}", *(f"{name} {figures[name]:.3f}" for name in names), flush=True)
    return [figures[name] for name in names]


def sum_up(what, rows, targets):
    epsilon, delta, vp0, ok, wrong, z = np.transpose(rows)
    medians = "{:.3f}, {:.3f}, {:.2f} %".format(*np.median([epsilon, delta, vp0], axis=1))
    report(f"{what}: median epsilon, delta, vp0", medians, targets[0])
    report("  largest delta", f"{delta.max():.3f}", targets[1])
    means = f"{ok.mean():.1%}, {wrong.mean():.1%}, {np.sqrt(np.nanmean(z**2)):.2f}"
    report("  mean ok, mean wrong, rms z", means, targets[2])


def truth_of(name):
    return np.loadtxt(EARTHS / f"{name}_truth.csv", delimiter=",", skiprows=1)


def pick_files():
    return sorted(path.stem for path in EARTHS.glob("[aw]*_[12].csv"))


def both_sides(folder):
    rows = [scored(it, f"cat {EARTHS}/{it}.csv", truth_of(it), folder) for it in pick_files()]
    sum_up("sixteen earths", rows, ("0.02, 0.03, 1 %", "<= 0.07", "> 70 %, < 2 %, < 1.4"))


def one_side(folder):
    rows = []
    for name in pick_files():
        side = ">=" if name.endswith("1") else "<="
        feed = f"awk -F, 'NR == 1 || $1 {side} 0' {EARTHS}/{name}.csv"
        rows.append(scored(name, feed, truth_of(name), folder))
    sum_up("one side of them", rows, ("", "", "wrong < 5 %"))


def traces(folder):
    for name in ("marine", "dipping", "land"):
        scored(name, f"vsp-pick {EARTHS}/{name}.sgy.gz", truth_of(name), folder)


def benchmarks(folder):
    for name in ("hess", "marmousi2"):
        path = f"../field/benchmarks/{name}"
        scored(name, f"vsp-pick {EARTHS}/{path}.sgy.gz", truth_of(path), folder)


def cycle_skip(folder):
    late = 'NR == 1 {for (i = 1; i <= NF; i++) at[$i] = i} NR > 1 && $at["time"] != "" && '
    late += '$at["sx"] ^ 2 > 2200 ^ 2 {$at["time"] += 0.029} 1'
    feed = f"vsp-pick {EARTHS}/marine.sgy.gz | awk -F, -v OFS=, '{late}'"
    scored("marine, 29 ms late", feed, truth_of("marine"), folder)


def settings(folder):
    for path in sorted(EARTHS.glob("settings_*.csv")):
        name = path.stem.removeprefix("settings_")
        scored(f"settings {name}", f"cat {path}", truth_of(name), folder)


def azimuths(folder):
    names = [f"3d/{path.stem}" for path in sorted(EARTHS.glob("3d/*_[0-9].csv"))]
    is_cracked, figures = np.char.find(names, "cracked") >= 0, (*NAMES, "split", "wrong_split")
    for options in ("--symmetry auto", ""):
        rows = [
            scored(it, f"cat {EARTHS}/{it}.csv", truth_of(it), folder, options, figures)
            for it in names
        ]
        *usual, split, wrong_split = np.transpose(rows)
        targets = ("0.025", "", "> 50 %") if options else ("", "", "")
        sum_up(f"three dimensions {options}", np.transpose(usual), targets)
        splits = f"{np.median(split[is_cracked]):.3f}, {split[~is_cracked].max():.3f}"
        report("  split: median if cracked, else largest", splits, "0.025, 0.02" * bool(options))
        report("  mean wrong_split", f"{wrong_split.mean():.1%}", "< 3 %" if options else "< 5 %")


def values_at(result, depths):
    rock = result.earth.sample([[*result.earth.well, depth] for depth in depths])
    return np.column_stack([rock[name] for name in PARAMETERS])


def invariance(_):
    """Each earth mirrored, turned and rounded to 10 µs at once, at the middles of its `ok` rows."""
    moves, turn = [], axis_rotation(0, 37.3) * [-1, 1, 1]
    for name in pick_files():
        picks = vspinv.read_picks(EARTHS / f"{name}.csv")
        survey = vspinv.Survey.between(picks.survey.source @ turn, picks.survey.receiver @ turn)
        first, second = map(vspinv.fit_interval, (picks, vspinv.Picks(survey, picks.time.round(5))))
        rows = [row for row in first.layers if row.status == "ok"]
        if depths := [(row.top + row.bottom) / 2 for row in rows]:
            change = np.abs(values_at(first, depths) - values_at(second, depths))
            moves.append(np.max(change / errors(rows, PARAMETERS)))
            print(f"  {name:<22} {moves[-1]:.2f}", flush=True)
    report("largest move of an ok value / its error", f"{max(moves):.2f}", "<= 0.5")


def full_waves(folder):
    rows = []
    for seed in (3, 4, 5):
        cases = [("array", 0), ("array", 4 * (-1) ** seed), ("well", 3 * (seed % 3 - 1))]
        for (layout, dip), (traces, truth) in zip(cases, records(seed, cases), strict=True):
            vspinv.write_traces(traces, folder / "shots.sgy")
            feed = f"vsp-pick {folder}/shots.sgy"
            rows.append(scored(f"{layout} {seed}, dip {dip}", feed, truth, folder))
    sum_up("thin beds by finite differences", rows, ("0.03, 0.045", "", "> 70 %, < 3 %"))


def other_shapes(folder):
    rows = []
    for seed in (7, 8):
        for kind in earths.KINDS:
            for layout in earths.LEVELS:
                picks, truth = earths.walkaway(kind, seed, layout)
                vspinv.write_picks(picks, folder / "picks.csv")
                rows.append(
                    scored(f"{layout} {kind} {seed}", f"cat {folder}/picks.csv", truth, folder)
                )
    sum_up("folds, faults and lenses", rows, ("", "", "wrong < 5 %"))


def speed(folder):
    floor = process_cost(f"{sys.executable} -c 'import scipy.optimize'", 5).cpu
    for shots, step, target in ((125, 40, "<= 30"), (169, 1, "<= 300, 1000 MB")):
        survey = vspinv.Survey.walkaway(np.linspace(-2500, 2500, shots), np.arange(201, 1801, step))
        earth = vspinv.read_model(ROOT / "share/models/dipping.csv").earth()
        time = arrivals_in(earth, survey, FINE).time
        time += np.random.default_rng(0).normal(0, 7e-4, len(time))
        vspinv.write_picks(vspinv.Picks(survey, time), folder / "picks.csv")
        cost = process_cost(f"vsp-interval {folder}/picks.csv")
        figures = f"{cost.cpu / floor:.0f}, {cost.megabytes:.0f} MB"
        report(f"{len(survey):,} picks in dipping beds / import scipy.optimize", figures, target)
    if EARTHS.exists():
        cost = process_cost(f"vsp-interval --symmetry auto {EARTHS}/3d/star_crackeddip_3.csv")
        figures = f"{cost.cpu / floor:.0f}, {cost.megabytes:.0f} MB"
        report("3,360 picks on four lines, --symmetry auto", figures, "<= 150, 1000 MB")


def main():
    in_plane = [both_sides, one_side, invariance, settings, other_shapes]
    from_traces = [traces, benchmarks, cycle_skip, full_waves]
    parts = [speed, *[*in_plane, azimuths, *from_traces] * EARTHS.exists()]
    with tempfile.TemporaryDirectory() as name:
        for part in parts:
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                part(Path(name))


if __name__ == "__main__":
    main()
