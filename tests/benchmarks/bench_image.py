"""vsp-image on the elastic walkaways of ../shared/earths: its cost and its match to the log."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import vspinv
from tests.benchmarks.measure import process_cost, report
from tests.support import ROOT, output_of
from vspinv.waves.processing.filtering import band_passed

EARTHS = ROOT.parent / "shared" / "earths"
# Degrees, deepening eastward.
DIPS = {"marine": 0.0, "dipping": 4.0}
BAND, WINDOW = (8, 12, 45, 60), (1950, 2500)
ZONES = ((0, 200), (200, 400), (400, 600))
SHIFTS = np.arange(-40, 41)
IMAGE = "vsp-image --picks picks.csv --offsets -600:600:10 --depths 0:2600:5"
STEPS = {
    "vsp-interval": "vsp-interval picks.csv -o model.csv 2>/dev/null",
    "vsp-decon | vsp-separate": "vsp-decon --picks picks.csv --band 8,12,45,60 shots.sgy.gz"
    " | vsp-separate --picks picks.csv > up.sgy",
    "vsp-image": f"{IMAGE} --model model.csv up.sgy -o kirchhoff.sgy",
}


def true_reflectivity(name, depths):
    """The log's normal-incidence reflectivity, filtered in two-way time and put back in depth."""
    z, vp0, density = np.loadtxt(EARTHS / f"{name}_log.csv", delimiter=",", skiprows=1).T
    slice_time = 2 * np.gradient(z) / vp0
    time = np.cumsum(slice_time) - slice_time / 2
    clock = np.arange(0, time[-1] + 0.3, 5e-4)
    series = np.gradient(np.interp(clock, time, np.log(vp0 * density))).astype(np.float32)
    return np.interp(np.interp(depths, z, time), clock, band_passed(series, 5e-4, BAND))


def match(image, name, zone):
    """The correlation of all samples in a zone of offsets with the truth, at their own depths; and
    the shift in metres that would correlate best."""
    near = (np.abs(image.offsets) >= zone[0]) & (np.abs(image.offsets) <= zone[1])
    inside = (image.depths >= WINDOW[0]) & (image.depths <= WINDOW[1])
    at_well = image.depths[inside] - image.offsets[near, None] * np.tan(np.radians(DIPS[name]))
    truths = true_reflectivity(name, at_well.ravel() - SHIFTS[:, None])
    samples = image.amplitude[np.ix_(near, inside)].ravel()
    scores = np.corrcoef(samples, truths)[0, 1:]
    return scores[SHIFTS == 0][0], SHIFTS[scores.argmax()]


def without_anisotropy(earth):
    media = tuple(vspinv.Thomsen(medium.vp0, medium.vs0) for medium in earth.media)
    return replace(earth, stack=vspinv.Stack(media, earth.stack.interfaces))


def accuracy(folder, name):
    vspinv.write_model(
        without_anisotropy(vspinv.read_model(folder / "model.csv").earth()),
        folder / "isotropic.csv",
    )
    output_of(f"{IMAGE} --model model.csv --method map up.sgy -o map.sgy", cwd=folder)
    output_of(f"{IMAGE} --model isotropic.csv up.sgy -o isotropic.sgy 2>/dev/null", cwd=folder)
    for kind in ("kirchhoff", "map", "isotropic"):
        image = vspinv.read_image(folder / f"{kind}.sgy")
        for zone in ZONES:
            what = f"{name}, {kind}, {zone[0]} to {zone[1]} m from the well: correlation, shift"
            target = ">= 0.85, <= 10 m" * (kind == "kirchhoff" and zone == ZONES[0])
            report(what, "{:.2f}, {:+d} m".format(*match(image, name, zone)), target)


def speed(folder, costs):
    unit = process_cost(f"{sys.executable} -c 'import scipy.optimize'", repeats=3).cpu
    for step, cost in costs.items():
        report(
            f"{step}: over importing scipy.optimize, peak",
            f"{cost.cpu / unit:.0f} x, {cost.megabytes:.0f} MB",
        )
    cpu, peak = sum(it.cpu for it in costs.values()), max(it.megabytes for it in costs.values())
    report("from picks to the image", f"{cpu / unit:.0f} x, {peak:.0f} MB", "< 100 x, 1,000 MB")
    up = vspinv.read_all_traces(folder / "up.sgy")
    for copies in (1, 2, 4):
        moved = [
            replace(up, source=up.source + np.array([24.0 * it, 0, 0])) for it in range(copies)
        ]
        vspinv.write_traces(moved, folder / "more.sgy")
        command = IMAGE.replace("--picks picks.csv", "--model model.csv")
        cost = process_cost(f"cd {folder}; {command} more.sgy")
        figure = f"{cost.cpu / unit:.0f} x, {cost.megabytes:.0f} MB"
        report(f"vsp-image, {63 * copies} shots", figure, "linear")


def main():
    if not EARTHS.exists():
        report("imaging", "skipped", "../shared/earths is absent")
        return
    for name in DIPS:
        with tempfile.TemporaryDirectory() as where:
            folder = Path(where)
            (folder / "shots.sgy.gz").symlink_to(EARTHS / f"{name}.sgy.gz")
            output_of("vsp-pick shots.sgy.gz -o picks.csv", cwd=folder)
            costs = {step: process_cost(f"cd {folder}; {line}") for step, line in STEPS.items()}
            accuracy(folder, name)
            if name == "marine":
                speed(folder, costs)


if __name__ == "__main__":
    main()
