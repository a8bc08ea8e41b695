"""vsp-pick beside a script of segyio and ObsPy's windowed AIC, and its memory on a long pipe.

The peer runs in $PEER_PYTHON (default: this interpreter), and is left out if ObsPy is absent.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import process_cost, report
from tests.support import parse
from tests.waves.picking.records import Recording, event, noise, segy, walkaway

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


def main():
    peer_python = os.environ.get("PEER_PYTHON", sys.executable)
    with tempfile.TemporaryDirectory() as name:
        survey, picks = Path(name, "survey.sgy"), Path(name, "picks.csv")
        true = write_survey(survey)
        ours = process_cost(f"vsp-pick {survey} > {picks}", repeats=3)
        report(f"vsp-pick, {len(true):,} traces of {SAMPLES} samples", f"{ours.cpu:.2f} s")
        report("  within 5 ms, bias, scatter", accuracy(parse(picks.read_text())["time"], true))
        if subprocess.run([peer_python, "-c", "import obspy"], capture_output=True).returncode == 0:
            Path(name, "peer.py").write_text(PEER)
            near = 1000 * true + np.random.default_rng(0).uniform(-30, 30, len(true))
            np.save(Path(name, "near.npy"), near.astype(int))
            command = f"{peer_python} {name}/peer.py {survey} {name}/near.npy > {picks}"
            peer = process_cost(command, repeats=3)
            report("segyio and ObsPy's windowed AIC", f"{peer.cpu:.2f} s")
            report("  within 5 ms, bias, scatter", accuracy(np.loadtxt(picks), true))
            report("  vsp-pick's speed over it", f"{peer.cpu / ours.cpu:.2f}", "at least 0.5")
        report("vsp-pick, peak memory", f"{ours.megabytes:.0f} MB")
        for count in (500, 2_000, 5_000):
            fewer, more = (
                process_cost(f"head -c {3600 + n * (240 + 4 * SAMPLES)} {survey} | vsp-pick")
                for n in (count, 10 * count)
            )
            ratio = f"{more.megabytes / fewer.megabytes:.2f} times"
            report(f"  {10 * count:,} traces against {count:,}", ratio, "at most 1.2")
        copies = f"for _ in $(seq 9); do tail -c +3601 {survey}; done"
        tenfold = process_cost(f"(cat {survey}; {copies}) | vsp-pick")
        ratio = tenfold.megabytes / ours.megabytes
        report("  with ten times the traces, through a pipe", f"{ratio:.2f} times", "at most 1.2")


if __name__ == "__main__":
    main()
