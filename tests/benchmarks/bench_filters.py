"""The trace filters against a segyio read of the same file, and their memory as it grows."""

import sys
import tempfile
from pathlib import Path

import numpy as np

import vspinv
from tests.benchmarks.bench_nmo import READ, USUAL
from tests.benchmarks.measure import process_cost, report
from tests.waves.processing.records import in_well, made, ricker

LEVELS, LENGTH, DT = 40, 2000, 0.001
COMMANDS = {
    "vsp-select --depths 0:5000": "<= 2",
    "vsp-filter --band 8,12,60,90": "<= 5",
    "vsp-correlate --sweep 10,80,1": "",
    "vsp-select --sort depth": "",
    "vsp-stack": "",
    "vsp-rotate --picks picks.csv": "",
}


def write_survey(folder, count):
    """Three components at 40 levels, and each shot fired twice."""
    random, receiver = np.random.default_rng(0), in_well(1000 + 15 * np.arange(LEVELS))
    noise = 0.05 * random.normal(size=(3 * LEVELS, LENGTH))
    offsets = np.linspace(-2000, 2000, count // (6 * LEVELS)).round(2).repeat(2)
    rays = [vspinv.Survey.between([offset, 0, 0], receiver) for offset in offsets]

    def records():
        for shot, survey in enumerate(rays, 1):
            wave = ricker(DT * np.arange(LENGTH) - survey.distance[:, None] / 2500 - 0.02)
            motion = survey.chord / survey.distance[:, None]
            samples = (motion[..., None] * wave[:, None]).reshape(-1, LENGTH)
            ends = (end.repeat(3, axis=0) for end in (survey.source, survey.receiver))
            yield made(samples + np.roll(noise, shot, axis=0), *ends, shot, [14, 13, 12])

    vspinv.write_traces(records(), folder / "in.sgy")
    survey = vspinv.arrays.joined(rays)
    vspinv.write_picks(vspinv.Picks(survey, survey.distance / 2500), folder / "picks.csv")


def main():
    peaks = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for count in (USUAL, 10 * USUAL):
            write_survey(folder, count)
            floor = process_cost(f"{sys.executable} -c '{READ}' {folder}/in.sgy", repeats=5)
            for command, target in COMMANDS.items():
                cost = process_cost(f"cd {folder}; {command} < in.sgy", 5 if target else 1)
                what = f"{command}, {count:,} traces"
                report(f"{what}: over a segyio process", f"{cost.cpu / floor.cpu:.1f} x", target)
                growth = cost.megabytes / peaks.setdefault(command, cost.megabytes)
                report(f"{what}: peak", f"{cost.megabytes:.0f} MB, {growth:.2f} x", "flat")


if __name__ == "__main__":
    main()
