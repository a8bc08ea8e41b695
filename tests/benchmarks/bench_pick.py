"""vsp-pick: its accuracy on field and synthetic records, its speed and its memory.

python -m tests.benchmarks.bench_pick [PART]...

The parts are the functions in `PARTS`; those in `SHARED_PARTS` need ../shared. The peer of `speed`
runs in $PEER_PYTHON (default: this interpreter), and is left out if ObsPy is absent.
"""

import logging
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import vspinv
from tests.benchmarks.measure import process_cost, report
from tests.support import ROOT, parse, shell, table_of
from tests.waves.picking import faults as drawn_faults
from tests.waves.picking import field as fields
from tests.waves.picking import gathers, records, test_faults
from tests.waves.picking import test_components as components
from tests.waves.picking import test_later_events as later_events
from tests.waves.picking import test_nuisances as nuisances
from tests.waves.picking.records import Recording, event, noise, segy, walkaway

SHARED = ROOT.parent / "shared"
DRAWS, GATHERS = 3, 150
LEVELS, SHOTS, SAMPLES, SNR = 125, 400, 2000, 10

# The peer is told the arrival to within 100 samples, which vsp-pick is not.
PEER = """
import sys
import numpy as np, segyio
from obspy.signal.trigger import aic_simple
near = np.load(sys.argv[2])
with segyio.open(sys.argv[1], ignore_geometry=True) as file:
    for number, trace in enumerate(file.trace):
        first = max(near[number] - 100, 0)
        print((first + np.argmin(aic_simple(trace[first : first + 200])[2:-2]) + 2) / 1000)
"""


def write_survey(path):
    """The survey in shot order, and its true times."""
    times = []
    with path.open("wb") as file:
        for number, offsets in enumerate(np.split(np.linspace(-1995, 1995, SHOTS), 20)):
            source, receiver, time = walkaway(offsets, 400 + 12.0 * np.arange(LEVELS))
            order = np.argsort(source[:, 0], kind="stable")
            samples = event(time[order], SAMPLES) + noise((len(time), SAMPLES), number) / SNR
            traces = Recording(samples, 1e-3, source[order], receiver[order]).traces()
            file.write(segy(traces)[3600 if number else 0 :])
            times.append(time[order])
    return np.concatenate(times)


def accuracy(picked, true):
    error = 1000 * (picked - true)
    close = np.abs(error) < 5
    return f"{close.mean():.1%}, {error[close].mean():+.2f} ± {error[close].std():.2f} ms"


def field():
    """The first half of the shots of hammer and class, and the first VSP gather, were in view."""
    miss = {
        name: fields.misses(name, table_of(f"vsp-pick {fields.path_of(name)}")["time"])
        for name in fields.TOLERANCE
    }
    miss["downgoing"] = np.concatenate([miss[f"downgoing_{number}"] for number in (1, 2, 3)])
    sets = {"downgoing": (47, 97), "core": (45, 95), "hammer": (24, 86), "safod_shot": (40, 97)}
    sets["class"] = 24, 75
    for name, (block, target) in sets.items():
        second = np.arange(len(miss[name])) // block % 2 == 1
        second[block:] |= name == "downgoing"
        halves = [fields.right_and_far(miss[name][half])[0] for half in (~second, second)]
        right, far = fields.right_and_far(miss[name])
        figure = f"{right:.0%} ({halves[0]:.0%}, {halves[1]:.0%}), {far:.1%}"
        report(f"{name}: right (by halves), far off", figure, f"{target} %, under 2 %")
    table = table_of(f"vsp-pick {SHARED}/field/refraction.sgy")
    time = table["time"]
    author = parse((SHARED / "field/refraction_picks.csv").read_text())
    inside = (time >= author["earliest"]) & (time <= author["latest"])
    shot = np.unique(table["shot"], return_inverse=True)[1]
    halves = ", ".join(f"{inside[shot % 2 == half].mean():.0%}" for half in (0, 1))
    figure = f"{inside.mean():.0%} ({halves}), {np.mean(np.abs(time - author['time']) > 0.006):.1%}"
    report("refraction: within the author's bounds, beyond 6 ms", figure, "82 %")
    table = table_of(f"vsp-pick {SHARED}/field/onsets/sand.sgy.gz")
    speed = np.abs(table["rx"] - table["sx"]) / table["time"]
    figure = f"{np.mean((speed > 60) & (speed < 400)):.0%}, {np.mean(speed > 400):.0%}"
    report("sand: at a possible speed, faster", figure, "70 %, under 2 %")


def faults():
    onset = parse((SHARED / "faults/onsets.csv").read_text())["time"]
    for name in ("common_mode", "drift", "crosstalk", "whine", "muted"):
        error = table_of(f"vsp-pick {SHARED}/faults/{name}.sgy.gz")["time"] - onset
        report(f"{name}.sgy.gz: within 3 ms", f"{np.mean(np.abs(error) < 0.003):.0%}", "95 %")


def sweep():
    path = SHARED / "faults/picking/sweep.sgy.gz"
    auto, peak = (parse(shell(f"vsp-pick {mode} {path}").stdout) for mode in ("", "--mode peak"))
    same = np.abs(auto["time"] - peak["time"]) < 0.001
    report("sweep.sgy.gz: picked, on the peak", f"{same.mean():.0%}", "93 %")


def kinds():
    for kind in drawn_faults.KINDS:
        right, far = np.array([test_faults.drawn(kind, 100 + seed)[:2] for seed in range(5)]).T
        figure = f"{right.mean():.0%} ({right.min():.0%}), {far.mean():.1%}"
        report(f"{kind.__name__}, 5 draws: right (the worst), far off", figure, "90 %, under 2 %")


def draws():
    for nuisance in nuisances.NUISANCES:
        error = np.abs([nuisances.errors_under(nuisance, 100 + seed) for seed in range(DRAWS)])
        figure = f"{(error < 0.003).mean(axis=1).min():.0%}"
        report(f"{nuisance.__name__}: within 3 ms in the worst of {DRAWS} draws", figure, "95 %")


def invariance():
    print(f"share of picks kept (at least 95 %): {', '.join(fields.CHANGES)}; all at once")
    together = {"cut": 1.6, "pad": 300, "decades": 2, "offset": 0.5, "rows": slice(0, None, 2)}
    for name in fields.TOLERANCE:
        kept = [fields.share_kept(name, **each) for each in (*fields.CHANGES.values(), together)]
        print(f"  {name:<12}", *(f"{share:5.0%}" for share in kept), flush=True)


def earths():
    for name in ("land", "marine", "dipping"):
        table = fields.walkaway_picks(name)
        late = np.abs(fields.off_the_rays(name, table))
        share = np.mean(table["status"][~np.isin(table["status"], ["dead", "zero"])] == "ok")
        figure = f"{share:.0%}, {np.sum(late > 0.008)}, {1000 * np.nanmax(late):.1f} ms"
        report(f"{name}: picked, over 8 ms from ray theory, the farthest", figure, "none over")
        ratio = 1.48 * np.nanmedian(late / table["sigma"])
        report(
            "  scatter about it, and over sigma", f"{1480 * np.nanmedian(late):.2f} ms, {ratio:.2f}"
        )


def safod():
    traces = fields.picked("safod_shot")[0]
    forms = {"as it is": traces.samples, "padded": np.pad(traces.samples, [(0, 0), (0, 500)])}
    forms["cut at 0.4 s"] = traces.samples[:, :1600]
    with tempfile.TemporaryDirectory() as name:
        for label, samples in forms.items():
            vspinv.write_traces(replace(traces, samples=samples), Path(name, "shot.sgy"))
            done = shell(
                "vsp-pick shot.sgy | tee picks.csv | vsp-interval > model.csv"
                " && vsp-forward --model model.csv --residuals picks.csv",
                cwd=name,
            )
            residual = parse(done.stdout)["residual"]
            figure = f"{1000 * np.nanmedian(np.abs(residual)):.2f} ms"
            report(f"SAFOD {label}, through vsp-interval: median residual", figure, "under 1.5")


def synthetic():
    source, receiver, time = walkaway(depths=range(400, 1500, 200))
    for wavelet in records.WAVELETS:
        arrivals = vspinv.pick(records.record(source, receiver, time, 5, wavelet=wavelet).traces())
        sigma = f"median sigma {1000 * np.nanmedian(arrivals.sigma):.2f}"
        report(
            f"{wavelet} at a ratio of 5: within 5 ms, bias, scatter",
            accuracy(arrivals.time, time),
            sigma,
        )
    source, receiver, waves = components.rock(axis=(0.2, 0.7, -0.7))
    found = components.picked(components.recorded(source, receiver, waves), waves)
    for name, (time, motion) in waves.items():
        angle = np.nanmedian(records.degrees_between(found[name].polarisation, motion))
        label = f"{name} about a tilted axis, ratio 12: the same"
        report(label, accuracy(found[name].time, time), f"motion within {angle:.0f}°")


def random():
    """Seeds below 2,000 were in view during development."""
    made = map(gathers.random_gather, range(10_000, 10_000 + GATHERS))
    each = [(one.errors(vspinv.pick(one.recording.traces()).time), one.snr) for one in made]
    error, snr = (np.abs(np.concatenate(part)) for part in zip(*each, strict=True))
    right, wrong = error < gathers.TOLERANCE, error > gathers.TOLERANCE
    figure = f"{right.mean():.1%}, {right[snr > 8].mean():.1%}, {wrong.mean():.2%}"
    report(f"{len(error):,} traces: right, the same above a ratio of 8, wrong", figure)
    share = np.array([np.mean(np.abs(errors) > gathers.TOLERANCE) for errors, _ in each])
    figure = f"{np.sum(share > 0)}, {np.sum(share > 0.2)}"
    report(f"of {GATHERS:,} gathers: with any wrong pick, with over a fifth", figure)


def refusals():
    """Records on which no pick, or no wrong one, may be `ok`."""
    cases = list(product((1, 3, 12, 60), (40, 80, 150, 400), range(100, 104)))
    wrong = sum(nuisances.picks_of_noise(*case) > 0 for case in cases)
    report(f"{len(cases)} records of noise, of 40 to 400 samples: with any pick", f"{wrong}")
    for snr in (2, 3, 4, 6):
        error = np.array(
            [nuisances.fibre_errors(snr, gauge, 100 + gauge) for gauge in (1, 5, 10, 20)]
        )
        figure = f"{np.isfinite(error).mean():.0%}, {np.mean(np.abs(error) > 0.007):.1%}"
        report(f"fibres at a ratio of {snr}: picked, a quarter period out", figure)
    for snr in (2, 3, 4, 5):
        error = np.abs(
            [later_events.errors_behind_a_forerunner(snr, 100 + seed) for seed in range(12)]
        )
        figure = f"{np.mean(error < 0.25):.0%}, {np.mean(error > 0.25):.0%}"
        report(f"a first arrival at a ratio of {snr}, before a strong one: right, wrong", figure)
    source, receiver, time = walkaway([300], range(400, 1200, 15))
    for snr in (5, 8, 15, 50):
        sweep = records.record(source, receiver, time, snr, wavelet=records.klauder)
        error = np.abs(vspinv.pick(sweep.traces()).time - time)
        figure = f"{np.mean(error < 0.004):.0%}, {np.mean(error > 0.004):.0%}"
        report(f"correlated sweeps at a ratio of {snr}: on the peak, elsewhere", figure)


def speed():
    peer_python = os.environ.get("PEER_PYTHON", sys.executable)
    with tempfile.TemporaryDirectory() as name:
        survey, picks = Path(name, "survey.sgy"), Path(name, "picks.csv")
        true = write_survey(survey)
        ours = process_cost(f"vsp-pick {survey} > {picks}", repeats=2)
        report(f"vsp-pick, {len(true):,} traces of {SAMPLES} samples", f"{ours.cpu:.2f} s")
        report("  within 5 ms, bias, scatter", accuracy(parse(picks.read_text())["time"], true))
        if subprocess.run([peer_python, "-c", "import obspy"], capture_output=True).returncode == 0:
            Path(name, "peer.py").write_text(PEER)
            near = 1000 * true + np.random.default_rng(0).uniform(-30, 30, len(true))
            np.save(Path(name, "near.npy"), near.astype(int))
            command = f"{peer_python} {name}/peer.py {survey} {name}/near.npy > {picks}"
            peer = process_cost(command, repeats=2)
            report("segyio and ObsPy's windowed AIC", f"{peer.cpu:.2f} s")
            report("  within 5 ms, bias, scatter", accuracy(np.loadtxt(picks), true))
            report("  vsp-pick's speed over it", f"{peer.cpu / ours.cpu:.2f}", "at least 0.25")
        report("vsp-pick, peak memory", f"{ours.megabytes:.0f} MB", "under 300")
        copies = f"for _ in $(seq 2); do tail -c +3601 {survey}; done"
        longer = process_cost(f"(cat {survey}; {copies}) | vsp-pick")
        ratio = longer.megabytes / ours.megabytes
        report("  with three times the traces, through a pipe", f"{ratio:.2f} times", "at most 1.2")


SHARED_PARTS = [field, faults, sweep, invariance, earths, safod]
PARTS = [*SHARED_PARTS * SHARED.exists(), kinds, draws, synthetic, random, refusals, speed]


def main():
    logging.disable(logging.WARNING)
    for part in PARTS:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()


if __name__ == "__main__":
    main()
