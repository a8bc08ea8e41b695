"""vsp-nmo against a segyio read of the same 2,000-sample traces."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import segyio

from tests.benchmarks.measure import cpu_time, process_cost, report
from tests.waves.moveout import gathers
from vspinv.io.traces.reader import TraceWriter
from vspinv.waves.traces import Traces

USUAL = 12_000
FOLD = 120
READ = "import segyio, sys; segyio.open(sys.argv[1], ignore_geometry=True).trace.raw[:]"


def write_gathers(path, offsets):
    samples = np.random.default_rng(0).normal(size=(FOLD, 2000)).astype(np.float32)
    ones, origin = np.ones(FOLD, dtype=np.intp), np.zeros((FOLD, 3))
    with path.open("wb") as stream:
        writer = TraceWriter(stream)
        for gather in offsets.reshape(-1, FOLD):
            source = np.outer(gather, [1, 0, 0])
            writer.write(
                Traces(samples, gathers.DT, 0.0 * ones, source, origin, ones, ones, ones, ones > 0)
            )


def read_in_turn(path):
    with segyio.open(path, ignore_geometry=True) as file:
        return sum(len(trace) for trace in file.trace)


def compare(folder, what, offsets, target=""):
    path = folder / "in.sgy"
    write_gathers(path, offsets)
    nmo = process_cost(f"vsp-nmo --model {folder}/model.csv < {path}", repeats=3)
    whole = process_cost(f"{sys.executable} -c '{READ}' {path}", repeats=3)
    alone, _ = cpu_time(lambda: read_in_turn(path))
    what = f"nmo, {len(offsets):,} traces, {what}"
    report(f"{what}: over a segyio process", f"{nmo.cpu / whole.cpu:.1f} x", target)
    report(f"{what}: over its loop alone", f"{nmo.cpu / alone:.1f} x")
    report(f"{what}: rate, peak", f"{len(offsets) / nmo.cpu:,.0f}/s, {nmo.megabytes:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        gathers.model_file(folder, gathers.FIVE_LAYERS)
        for count in (USUAL, 10 * USUAL):
            compare(folder, "repeating offsets", 25.0 * (1 + np.arange(count) % FOLD), "<= 8")
        compare(folder, "all offsets different", np.linspace(25, 3000, USUAL), "<= 8")
        scattered = np.random.default_rng(0).uniform(25, 3000, USUAL)
        compare(folder, "the same in any order", scattered, "<= 8")


if __name__ == "__main__":
    main()
