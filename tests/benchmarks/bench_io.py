"""Reading and writing tables and traces, beside numpy's and segyio's own readers."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import segyio

from tests.benchmarks.measure import cpu_time, process_cost, report
from tests.support import ROOT
from vspinv.io.picks import read_picks
from vspinv.io.tables.writer import TableWriter
from vspinv.io.traces.reader import TraceWriter, read_traces


def picks_file(path, count):
    rng = np.random.default_rng(0)
    offset, depth = rng.integers(-200, 200, count) * 12.5, rng.integers(20, 200, count) * 15.0
    columns = {"shot": np.arange(count) // 100, "sx": offset, "sy": 0.0, "sz": 6.0, "rz": depth}
    columns |= {"wave": "P", "time": np.hypot(offset, depth) / rng.normal(2500, 5, count)}
    columns |= {"sigma": rng.uniform(5e-4, 2e-3, count), "status": "ok"}
    with path.open("wb") as stream:
        TableWriter(stream).write(columns)
    return columns


def segy_file(path, count, sample_format):
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = sample_format, np.arange(2000), count
    noise = np.random.default_rng(0).normal(size=(50, 2000)).astype("f4")
    with segyio.create(path, spec) as file:
        for row in range(count):
            file.header[row] = {37: row, 41: -1000, 115: 2000, 117: 1000}
            file.trace[row] = noise[row % 50]


def tables(path, count):
    writing, columns = cpu_time(lambda: picks_file(path, count), 1)
    peer, _ = cpu_time(
        lambda: np.loadtxt(path, "f8,f8,f8,f8,f8,U2,f8,f8,U2", "#", ",", skiprows=1), 1
    )
    reading, (picks, _) = cpu_time(lambda: read_picks(path), 1)
    error = np.abs(picks.time - columns["time"]).max()
    whole = process_cost(
        f"{sys.executable} -c 'from vspinv.io.picks import *; read_picks(\"{path}\")'"
    )
    report(
        f"read {count:,} picks, against numpy.loadtxt", f"{reading:.2f} s, {reading / peer:.1f}x"
    )
    report(
        "  peak memory; worst time after a round trip", f"{whole.megabytes:.0f} MB; {error:.0e} s"
    )
    report("  write them", f"{writing:.2f} s")


def traces(path, count, sample_format):
    def by_segyio():
        with segyio.open(path, ignore_geometry=True) as file:
            return sum(float(trace[0]) for trace in file.trace)

    def read():
        return sum(block.traces.samples[:, 0].sum(dtype=float) for block in read_traces(path))

    def rewrite():
        with Path("/dev/null").open("wb") as stream:
            writer = TraceWriter(stream)
            for block in read_traces(path):
                writer.rewrite(block, block.traces.samples)

    segy_file(path, count, sample_format)
    (peer, expected), (reading, found), (rewriting, _) = map(cpu_time, (by_segyio, read, rewrite))
    assert np.isclose(found, expected)
    piped = process_cost(f"cat {path} | vsp-geometry")
    what = f"{count:,} traces of format {sample_format}"
    report(
        f"{what}: read; read and rewrite, against segyio",
        f"{reading / peer:.1f}x; {rewriting / peer:.1f}x",
    )
    report(
        "  peak memory of vsp-geometry on a pipe", f"{piped.megabytes:.0f} MB", "same within 20 %"
    )


def exports(folder):
    model = ROOT / "share" / "models" / "dipping.csv"
    side = "0:2660:10"
    for what, options, target in (
        ("a million rows of LAS", "--format las --depths 0:999.999:0.001", "seconds"),
        (
            "19 million nodes",
            f"--format npz --offsets {side} --crosslines {side} --depths {side}",
            "1000 MB",
        ),
    ):
        cost = process_cost(f"vsp-export {options} {model} -o {folder}/exported 2> /dev/null")
        report(f"vsp-export, {what}", f"{cost.cpu:.1f} s, {cost.megabytes:.0f} MB", target)


def main():
    with tempfile.TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            tables(Path(folder, "picks.csv"), count)
        for count, sample_format in ((3_000, 5), (30_000, 5), (30_000, 1)):
            traces(Path(folder, "traces.sgy"), count, sample_format)
        exports(folder)


if __name__ == "__main__":
    main()
