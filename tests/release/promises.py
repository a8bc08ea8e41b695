"""The promises that a release must keep. Name some parts to run those alone; a miss exits 1."""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.measure import process_cost, verdict
from tests.release import manual, scatter
from tests.support import output_of, table_of
from tests.test_released_names import faults, released_lines
from vspinv.cli.umbrella import COMMANDS

TWO_LAYERS = """\
top,bottom,vp0,vs0,epsilon_1,epsilon_2,delta_1,delta_2,delta_3,gamma_1,gamma_2,azimuth
0,600,2300,1250,0.22,0.09,0.12,-0.06,0.07,0.1,0.04,20
600,1200,3100,1650,0.11,0.26,-0.04,0.1,-0.09,0.05,0.13,75
"""


def names(folder):
    lines = released_lines()
    broken = [f"{line} {fault}" for line in lines for fault in faults(line)]
    return verdict(f"{len(lines)} released import paths and signatures hold", broken)


def start_up(folder):
    """The runs take turns, so that a busy spell cannot fall on one side of the ratio."""
    lines = ["python -c 'import numpy, click'", *(f"vsp-{name} --help" for name in COMMANDS)]
    floor, *costs = np.min([[process_cost(line).cpu for line in lines] for _ in range(5)], axis=0)
    ratios = dict(zip(lines[1:], np.array(costs) / floor, strict=True))
    slow = [f"{line}: {ratio:.2f}" for line, ratio in ratios.items() if ratio > 1.5]
    worst = f"{max(ratios.values()):.2f}"
    return verdict("each --help within 1.5 times the import of numpy and click", slow, worst)


def orthorhombic(folder):
    (folder / "true.csv").write_text(TWO_LAYERS)
    shots = "vsp-forward --model true.csv --offsets -1800:1800:200 --depths 300:1200:300 --azimuths"
    holds = []
    for layers in ("--layers 600", ""):
        fit = f"vsp-interval --symmetry orthorhombic {layers}"
        output_of(f"{shots} 0:150:30 | {fit} > fit.csv", cwd=folder)
        others = table_of(f"{shots} 15,100 | vsp-forward --model fit.csv --residuals", cwd=folder)
        miss = 1e3 * np.abs(others["residual"]).max()
        what = f"{fit}: two other lines within 0.05 ms"
        holds.append(verdict(what, [] if miss <= 0.05 else ["too far"], f"{miss:.1g} ms"))
    return all(holds)


PARTS = {
    "names": names,
    "help": start_up,
    "orthorhombic": orthorhombic,
    "scatter": scatter.check,
    "manual": manual.check,
}


def main(parts):
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    holds = []
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            holds.append(PARTS[part](Path(folder)))
    sys.exit(not all(holds))


if __name__ == "__main__":
    main(sys.argv[1:])
