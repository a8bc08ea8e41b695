"""Files from the field, checkshots, logs and exports, through the installed commands.

python -m tests.benchmarks.bench_field [PART]...

The parts are the functions in `USUAL`, which run by default, and in `SLOW`. They need ../shared.
"""

import gzip
import re
import shlex
import sys
import tempfile
from pathlib import Path

import lasio
import numpy as np

from tests.benchmarks.measure import report
from tests.io.traces import test_other_formats as formats
from tests.support import ROOT, parse, shell
from tests.wells.cases import csv_text, las_text, slant_time, vertical_time

SHARED = ROOT.parent / "shared"
FAULTS, FIELD = SHARED / "faults", SHARED / "field"


def run(pipeline, stdin=b""):
    """The table that a pipeline writes, or None if it fails; and its lines on standard error."""
    done = shell(pipeline, stdin, WORK)
    return (None if done.returncode else parse(done.stdout)), done.stderr.decode().splitlines()


def table(pipeline, stdin=b""):
    found, lines = run(pipeline, stdin)
    if found is None:
        raise SystemExit("\n".join([pipeline, *lines]))
    return found


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def said(lines):
    for line in lines:
        print("    " + line.replace(f"{SHARED}/", ""))


def rock(options, name):
    model, lines = run(f"vsp-pick {options} {FAULTS / name} | vsp-apparent")
    worst = np.abs(model["vp0"] - 2510).argmax()
    figure = f"{model['vp0'][worst]:.1f}, {np.abs(model['epsilon']).max():.4f}"
    report(f"{name} {options}: worst vp0, epsilon", figure, "2510, 0")
    said(lines)


def faults():
    rock("--header rz=41", "land_datum.sgy")
    first = table(f"vsp-geometry {FAULTS}/su_offsets.sgy")["sx"][0]
    report("su_offsets.sgy: x of the first source", f"{first:g}", "-800")
    for name in ("no_depths.sgy", "float_words.sgy"):
        refused, (line,) = run(f"vsp-pick {FAULTS / name}")
        report(f"{name}: refused in one line", str(refused is None), "True")
        said([line])
        rock(shlex.join(shlex.split(re.search(r"--header \S+", line)[0])), name)
    picks, lines = run(f"vsp-pick {FAULTS}/junk_time_scalar.sgy")
    report("junk_time_scalar.sgy: first pick (s)", f"{picks['time'][0]:.4f}", "0.356")
    said(lines)
    for name in ("null_depth.csv", "two_way.txt"):
        speed = table(f"vsp-interval {FAULTS / name}")["vp0"]
        report(f"{name}: vp0", ", ".join(f"{it:.1f}" for it in speed), "2510")
    end = table(f"vsp-correct --deviation {FAULTS}/tie_in.csv", "offset,md,time\n0,1000,0.4\n")
    report("tie_in.csv: x, z at md 1000", f"{end['rx'][0]:.1f}, {end['rz'][0]:.1f}", "100, 976.6")
    a15 = table(f"vsp-medium --to stiffness {FAULTS}/lower_triangle.csv")["a15"][0]
    report("lower_triangle.csv: c15 (GPa)", f"{a15 * 2620 / 1e9:.2f}", "15.5")
    epsilon = table(f"vsp-medium --to thomsen {FAULTS}/love.csv")["epsilon"][0]
    report("love.csv: epsilon", f"{epsilon:.4f}", "0.025")
    report("comment.sgt: rx", str(table(f"vsp-correct {FAULTS}/comment.sgt")["rx"]), "10, 20")
    report("valid.sgt: times", str(table(f"vsp-correct {FAULTS}/valid.sgt")["time"]), "one, none")


def seg2():
    import segyio

    (WORK / "rock.csv").write_text("vp0\n2000\n")
    for path in sorted((FIELD / "seg2").iterdir()):
        data = path.read_bytes()
        samples, _ = formats.by_obspy(gzip.decompress(data) if path.suffix == ".gz" else data)
        # Moveout at no offset changes no sample, so this writes what was decoded.
        flat = "--geometry <(printf 'offset,sz\\n0,0\\n') --first-sample 0 --model rock.csv"
        shell(f"cat {path} | vsp-nmo {flat} -o decoded.sgy", cwd=WORK).check_returncode()
        with segyio.open(WORK / "decoded.sgy", ignore_geometry=True) as file:
            miss = np.abs(file.trace.raw[:] - samples).max() / np.abs(samples).max()
        report(f"{path.name} {samples.shape}: from ObsPy, of the peak", f"{miss:.1e}", "< 1e-6")
    picks, lines = run(f"vsp-pick {FIELD}/seg2/hammer_1.dat")
    report("hammer_1.dat with no option: picks ok", f"{(picks['status'] == 'ok').sum()} of 24")
    said(lines)


def fibre():
    channels = len(table(f"vsp-geometry {FIELD}/das/prodml.h5")["trace"])
    report("prodml.h5: channels", channels, "512")
    formats.write_fibre_shot(WORK / "shot.h5", "2024-05-17T09:29:59.950")
    ends = csv_text(distance=[100, 690], offset=300, depth=formats.DEPTHS[[0, -1]], delay=-0.05)
    (WORK / "fibre.csv").write_text(ends)
    speed = table("vsp-pick --geometry fibre.csv shot.h5 | vsp-interval")["vp0"]
    report("a shot written by DASCore: vp0", ", ".join(f"{it:.1f}" for it in speed), "2500")
    (WORK / "dascore.py").write_text("raise ImportError")
    _, lines = run("PYTHONPATH=. vsp-geometry shot.h5")
    (WORK / "dascore.py").unlink()
    report("without the extra: lines", len(lines), "1")
    said(lines)


def by_pytest(what, arguments):
    last = shell(f"pytest -q {arguments} | tail -1", cwd=ROOT).stdout.decode()
    report(what, last.partition(" in ")[0].partition(",")[0])


def damage():
    where = "tests/io/traces/test_other_formats.py -k 'damaged or refusal'"
    by_pytest("SEG-2: seeded damage and size limits", where)


def curtin():
    saved = FIELD / "curtin_as_saved.csv"
    published = np.loadtxt(saved, delimiter=",", skiprows=1, usecols=3, encoding="utf-8-sig")
    found = table(f"vsp-checkshot --method straight {FIELD}/curtin_picks.csv")
    miss = np.abs(found["time"] - published).max()
    report(f"Curtin, straight: from its {len(published)} vertical times (ns)", f"{1e9 * miss:.0f}")


def gradient():
    for first in (100.0, 600.0):
        depth = np.arange(first, 2001, 20)
        picks = csv_text(offset=500, depth=depth, time=slant_time(500, depth))
        misses = [
            np.abs(table(f"vsp-checkshot {option}", picks)["time"] - vertical_time(depth))
            for option in ("", "--method straight")
        ]
        figure = " and ".join(f"{1e3 * miss[depth >= 600].max():.3f}" for miss in misses)
        report(f"1700 + 0.8 z, levels from {first:g} m: rays and straight (ms)", figure, "rays < 1")


def earths():
    """One shot of a walkaway, against the mean of the picks from beside the well."""
    for name in ("well_flat_2", "well_dip_2", "array_flat_2", "array_dip_2"):
        picks = parse((SHARED / f"earths/{name}.csv").read_text())
        offsets = np.unique(picks["sx"])

        def shot(offset, options="", picks=picks, offsets=offsets):
            rows = picks["sx"] == offsets[np.abs(offsets - offset).argmin()]
            text = csv_text(**{column: values[rows] for column, values in picks.items()})
            return table(f"vsp-checkshot --replacement 1500 {options}", text)

        upright = shot(0, "--method straight")["time"]
        for offset in (500, -1000):
            found = shot(offset)
            ok = found["status"] == "ok"
            miss = (found["time"] - upright)[ok]
            figure = f"{1e3 * miss.mean():.1f}, {rms(miss / found['time_err'][ok]):.2f}"
            report(f"{name}, a shot at {offset} m: mean miss (ms), rms in errors", figure)


def torosa():
    wells = FIELD / "wells"
    theirs = lasio.read(wells / "torosa_contractor.las")
    for curve, log, top in (("DT", "contractor", 0), ("BATC", "logs", 2870.7)):
        tie = f"--checkshot {wells}/torosa_checkshots.csv --las tied.las"
        model = table(f"vsp-log {tie} {wells}/torosa_{log}.las")
        ours = lasio.read(WORK / "tied.las")
        rows = (ours.index >= top) & (ours.index <= theirs.index[-1])
        wanted = np.interp(ours.index, theirs.index, theirs["TIME"])[rows] / 2
        edges = np.r_[model["top"][0], model["bottom"]]
        times = 1e3 * np.r_[0, np.cumsum(np.diff(edges) / model["vp0"])]
        layers = np.interp(ours["TVD"][rows], edges, times) - np.interp(0, edges, times)
        figure = f"{rms(ours['TWT'][rows] / 2 - wanted):.2f}, {rms(layers - wanted):.2f}"
        what = f"Torosa-1 {curve}: log and its {len(edges) - 1} layers from TIME (ms rms)"
        report(what, figure, "< 0.5")
        drift = ours["DRIFT"][ours.index >= 2870.7]
        report("    drift (ms)", f"{drift.min():.1f} to {drift.max():.1f}", "6" * (curve != "DT"))


def backus():
    vp, vs, density = np.array([[2500.0, 4500], [1100, 2700], [2200, 2600]])
    bed = np.tile([0, 0, 1, 1], 500)
    curves = {"VP.M/S": vp[bed], "VS.M/S": vs[bed], "RHOB.KG/M3": density[bed]}
    found = table("vsp-log", las_text({"DEPT.M": 0.1 * np.arange(len(bed))} | curves))
    modulus, rigidity = density * vp**2, density * vs**2
    c33, c44 = 1 / np.mean(1 / modulus), 1 / np.mean(1 / rigidity)
    c13 = c33 * np.mean(1 - 2 * rigidity / modulus)
    c11 = c13**2 / c33 + np.mean(4 * rigidity * (1 - rigidity / modulus))
    closed = {
        "vp0": np.sqrt(c33 / density.mean()),
        "vs0": np.sqrt(c44 / density.mean()),
        "epsilon": (c11 - c33) / (2 * c33),
        "delta": ((c13 + c44) ** 2 - (c33 - c44) ** 2) / (2 * c33 * (c33 - c44)),
        "gamma": (rigidity.mean() - c44) / (2 * c44),
    }
    miss = max(np.abs(found[name] / value - 1).max() for name, value in closed.items())
    report("two alternating beds: largest relative miss of Backus's five", f"{miss:.1e}")


def files():
    for path in sorted([*(FIELD / "las").iterdir(), *(FIELD / "wells").iterdir()]):
        if path.suffix == ".las":
            model, lines = run(f"vsp-log {path}")
            speeds = model and model["vp0"]
        else:
            model, lines = run(f"vsp-checkshot {path}")
            speeds = model and model["v_average"][model["depth"] > 0]
        figure = "refused" if model is None else f"{speeds.min():.0f} to {speeds.max():.0f}"
        report(f"{path.parent.name}/{path.name} (m/s)", figure)
        said(lines)


def start():
    """A sonic of the earth's own rock at the receivers, 2 % fast and finely bedded."""
    for name, sea in (("well_flat_2", ""), ("array_flat_2", "--seabed 100")):
        picks = SHARED / f"earths/{name}.csv"
        truth = parse((SHARED / f"earths/{name}_truth.csv").read_text())
        depth = np.arange(truth["z"][0], truth["z"][-1], 0.5)
        bedding = 1.02 + 0.05 * (-1) ** np.arange(len(depth))
        speed = np.interp(depth, truth["z"], truth["vp0"]) * bedding
        (WORK / "well.las").write_text(las_text({"DEPT.M": depth, "VP.M/S": speed}))
        log = f"vsp-checkshot {picks} | vsp-log --checkshot - {sea} well.las"
        for option in ("", f"--start <({log})", f"--known <({log} --bottom {depth[0]})"):
            model, lines = run(f"vsp-interval {option} {picks}")
            row = np.searchsorted(model["bottom"][:-1], truth["z"], "right")
            ok = model["status"][row] == "ok"
            misses = [np.abs(model[it][row] - truth[it]) for it in ("epsilon", "delta")]
            figure = ", ".join(f"{np.median(miss):.3f}" for miss in misses)
            figure += f", {100 * ok.mean():.0f}, {np.maximum(*misses)[ok].max(initial=0):.3f}"
            report(f"{name} {option[:7]}: median epsilon, delta; % ok; worst ok", figure)
            said(lines)


def exports():
    by_pytest("exports read back by segyio, lasio and ObsPy, with their times", "tests/io/export")


USUAL = (faults, seg2, fibre, damage, curtin, gradient, torosa, backus, files, exports)
SLOW = (earths, start)

if __name__ == "__main__":
    chosen = {part.__name__: part for part in USUAL + SLOW}
    if not SHARED.is_dir():
        raise SystemExit("skipped: ../shared is absent")
    with tempfile.TemporaryDirectory() as folder:
        WORK = Path(folder)
        for name in sys.argv[1:] or [part.__name__ for part in USUAL]:
            print(f"-- {name}")
            chosen[name]()
