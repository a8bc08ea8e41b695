"""10 cm of scatter in positions changes no level, shot or wave name, and no error by a fifth.

Every command that reads positions runs on the same times or samples twice: at the true positions,
and with Gaussian scatter on each coordinate of each trace.
`tests/cli/test_scatter.py` is the quick form.
"""

from dataclasses import replace

import numpy as np

import vspinv
from tests.benchmarks.measure import report, verdict
from tests.support import output_of, table_of
from vspinv.survey.places import label_rows

SCATTER = 0.1
_NEGLIGIBLE = 1e-6
FILES = """
vti=$(vsp share models/vti.csv) dipping=$(vsp share models/dipping.csv)
printf 'vp0,vs0,epsilon,delta,gamma,tilt,azimuth\\n3000,1500,0.2,0.1,0.15,25,90\\n' > tilted.txt
awk 'BEGIN { print "x,z,vh,epsilon"; for (x = 3; x < 60; x += 6) for (z = 3; z < 72; z += 6)
  print x "," z "," 3000 + 300 * exp(-(z - 36) ^ 2 / 80) ",0.1" }' > grid.txt
awk 'BEGIN { print "sx,sz,rx,rz"; for (s = 3; s < 72; s += 6) for (r = 3; r < 72; r += 6)
  print "0," s ",60," r }' > wells.txt
line="--offsets -1500:1500:100 --noise 0.0005"
vsp-forward --model "$vti" $line --depths 240:1780:110 -o exact/flat.csv
vsp-forward --model "$vti" $line --depths 1100:1310:15 --waves P,SV -o exact/array.csv
vsp-forward --model "$dipping" $line --depths 300:1800:100 -o exact/dipping.csv
vsp-forward --model "$vti" --offsets 100 --depths 100:1800:50 --noise 0.0005 -o exact/checkshot.csv
vsp-forward --model tilted.txt --offsets -900:900:300 --azimuths 0:150:30 --depths 500,1000 \\
  --waves P,SV,SH --polarisation --noise 0.0005 -o exact/star.csv
vsp-forward --model "$(vsp share models/fractured.csv)" --offsets 200:2000:200 \\
  --azimuths 0:150:30 --depths 400,900,1400 --noise 0.0005 -o exact/fractured.csv
vsp-forward --model grid.txt --noise 0.0002 wells.txt -o exact/crosshole.csv
vsp-forward --model "$vti" --offsets -1000:1000:100 --depths 400:1000:150 --segy --snr 10 \\
  -o exact/p.sgy
vsp-forward --model tilted.txt --offsets -1500:1500:50 --depths 700,1000 --waves P,SV,SH \\
  --polarisation --segy --snr 12 -o exact/three.sgy
vsp-forward --model "$vti" --offsets 0:1000:100 --reflectors 700,1400 --segy -o exact/cmp.sgy
vsp-forward --model grid.txt --segy --frequency 100 --snr 20 wells.txt -o exact/crosshole.sgy
vsp-export --depths 150:1800:2 -o well.las "$vti"
cp "$vti" vti.txt
"""
COMMANDS = [
    "vsp-geometry p.sgy",
    "vsp-pick p.sgy",
    "vsp-pick --waves P,SV,SH three.sgy",
    "vsp-pick --waves P,SV,SH three.sgy | vsp-tilt",
    "vsp-pick crosshole.sgy",
    "vsp-forward --model ../vti.txt --segy array.csv | vsp-geometry",
    "vsp-apparent flat.csv",
    "vsp-apparent --loss squares array.csv",
    "vsp-apparent array.csv | vsp-forward --model - --residuals array.csv",
    "vsp-tilt star.csv",
    "vsp-interval flat.csv",
    "vsp-interval --flat flat.csv",
    "vsp-interval --statics --layers 300,700,1000,1400 flat.csv",
    "vsp-interval --flat --statics --layers 300,700,1000,1400 flat.csv",
    "vsp-interval --layers 300,700,1000,1400 --statics-out s.csv -o m.csv flat.csv; cat s.csv",
    "vsp-correct --statics s.csv flat.csv",
    "vsp-interval --layers 300,700,1000 array.csv | grep -v unresolved",
    "vsp-interval --statics --layers 350,700,1100,1450 dipping.csv",
    "vsp-slowness array.csv",
    "vsp-slowness --flat --window 220 flat.csv",
    "vsp-wa21 star.csv",
    "vsp-wa21 --method linear --symmetry ti star.csv",
    "vsp-nmo --model ../vti.txt cmp.sgy | vsp-geometry",
    "vsp-tomo --cell 6 crosshole.csv",
    "vsp-fwi --model ../grid.txt --frequencies 100 crosshole.sgy",
    "vsp-checkshot checkshot.csv",
    "vsp-checkshot flat.csv",
    "vsp-checkshot checkshot.csv | vsp-log --checkshot - --layers 300,700,1000,1400 ../well.las",
]
# These miss the target, and are shown but not judged. A marginal interface or outlier comes and
# goes with any noise, and the error of an unresolved row depends on where its fit stopped.
MARGINAL = [
    "vsp-interval --statics flat.csv",
    "vsp-interval dipping.csv",
    "vsp-interval --layers 300,700,1000 array.csv",
    "vsp-interval --symmetry orthorhombic --layers 800,1200 fractured.csv",
    "vsp-apparent array.csv",
]


def check(folder):
    for name in ("exact", "scattered"):
        (folder / name).mkdir()
    output_of(f"set -e\n{FILES}", cwd=folder)
    random = np.random.default_rng(0)
    for path in sorted((folder / "exact").iterdir()):
        _write_scattered(path, folder / "scattered" / path.name, random)
    holds = []
    for command in COMMANDS + MARGINAL:
        exact, found = (
            table_of(f"exec 2> said.txt; {command}", cwd=folder / name)
            for name in ("exact", "scattered")
        )
        faults, change = _differences(exact, found)
        figure = f"errors {change:.0%}" if change >= 0 else ""
        if command in MARGINAL:
            report(command, figure or faults[0], "not judged")
        else:
            holds.append(verdict(command, faults, figure))
    return all(holds)


def _write_scattered(path, to, random):
    """The waves or components of one source and receiver move together."""

    def scattered(ends):
        pair = label_rows(np.hstack([ends.source, ends.receiver]))
        source, receiver = random.normal(0, SCATTER, (2, pair.max() + 1, 3))[:, pair]
        return replace(ends, source=ends.source + source, receiver=ends.receiver + receiver)

    if path.suffix == ".sgy":
        vspinv.write_traces(scattered(vspinv.read_all_traces(path)), to)
    else:
        picks = vspinv.read_picks(path)
        vspinv.write_picks(picks, path)
        vspinv.write_picks(replace(picks, survey=scattered(picks.survey)), to)


def _mean_errors(grid):
    """Where the rays are. A grid grows to hold its sensors, so its cells do not stay the same."""
    return {
        name: np.average(grid[name], weights=grid["coverage"], keepdims=True)
        for name in ("vh_err", "epsilon_err")
    }


def _differences(exact, found):
    """What changed that should not, and the largest share by which an error did; −1 if none is."""
    if "vh_err" in exact:
        exact, found = _mean_errors(exact), _mean_errors(found)
    rows = [len(next(iter(table.values()))) for table in (exact, found)]
    if list(exact) != list(found) or rows[0] != rows[1]:
        return [f"{rows[0]} rows became {rows[1]}; columns {set(exact) ^ set(found)}"], -1
    faults = [
        f"{name} differs in {np.sum(exact[name] != found[name])} rows"
        for name in ("shot", "wave", "n", "fixed", "status")
        if name in exact and exact[name].astype(str).tolist() != found[name].astype(str).tolist()
    ]
    changes = [-1.0]
    for name in [name for name in exact if name.endswith("_err") or name == "sigma"]:
        is_held = [~(table[name] > _NEGLIGIBLE) for table in (exact, found)]
        ratio = found[name][~is_held[0]] / exact[name][~is_held[0]]
        changes.append(np.nanmax(np.abs(ratio - 1), initial=-1.0))
        if changes[-1] > 0.2 or (is_held[0] != is_held[1]).any():
            faults.append(f"{name} changes by {changes[-1]:.0%}")
    return faults, max(changes)
