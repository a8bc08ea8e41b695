"""The released manual runs on today's code, and what the released code writes from it opens."""

import os
import shlex
import sys
import tomllib

import numpy as np

import vspinv
from tests.benchmarks.measure import verdict
from tests.support import ROOT, output_of, parse, run_blocks

RELEASES = ("5afa8d8", "54d41b3")


def check(folder):
    holds = [_check_release(folder / release, release) for release in RELEASES]
    return all(holds)


def _check_release(folder, release):
    source = folder / "source"
    source.mkdir(parents=True)
    output_of(f"git archive {release} | tar -x -C {shlex.quote(str(source))}", cwd=ROOT)
    released = _commands_of(source)
    blocks, faults, pairs = 0, [], []
    for page in [source / "README.md", *sorted((source / "docs").glob("*.md"))]:
        then, now = folder / "then" / page.stem, folder / "now" / page.stem
        for place, prelude in ((then, released), (now, "")):
            place.mkdir(parents=True)
            outcomes = list(run_blocks(page, place, prelude))
            faults += [f"{place}: {code}{said}" for code, said in outcomes if said is not None]
        blocks += len(outcomes)
        written = [
            path for path in sorted(then.rglob("*")) if path.suffix in (".csv", ".sgy", ".las")
        ]
        pairs += [(path, now / path.relative_to(then)) for path in written]
    tables = [pair for pair in pairs if pair[0].suffix == ".csv"]
    changed = [f"{old.parent.name}/{old.name}" for old, new in tables if not _is_same(old, new)]
    holds = [
        verdict(f"the {blocks} blocks of the manual at {release} run", faults),
        verdict(
            f"the {len(tables)} tables that they write begin with the released columns",
            [f"{new}: {_header(new)}" for old, new in tables if not _begins_alike(old, new)],
        ),
        verdict(
            f"the {len(pairs)} files that {release} writes from them open",
            [f"{old}: {fault}" for old, _ in pairs if (fault := _why_not_opened(old))],
        ),
    ]
    print(f"  {len(changed)} tables have other values than they had: {', '.join(changed)}")
    return all(holds)


def _commands_of(source):
    """Shell lines that put the commands and the package in `source` before the installed ones."""
    scripts = tomllib.loads((source / "pyproject.toml").read_text())["project"]["scripts"]
    (source / "bin").mkdir()
    for name, entry in scripts.items():
        module = entry.removesuffix(":main")
        (source / "bin" / name).write_text(f"#!{sys.executable}\nfrom {module} import main\nmain()")
        (source / "bin" / name).chmod(0o755)
    path = shlex.quote(str(source))
    return f'export PYTHONPATH={path} PATH={path}/bin{os.pathsep}"$PATH"\n'


def _header(path):
    return path.read_text().partition("\n")[0] if path.exists() else ""


def _begins_alike(old, new):
    """`head_waves` is a finding, written only where a fit's rays include some, so it may go."""
    then, now = _header(old).split(","), _header(new).split(",")
    then = [name for name in then if name != "head_waves" or name in now]
    return now[: len(then)] == then


def _is_same(old, new):
    if old.read_bytes() == new.read_bytes():
        return True
    then, now = parse(old.read_text()), parse(new.read_text())
    return all(
        name in now
        and now[name].shape == cells.shape
        and now[name].dtype.kind == cells.dtype.kind
        and (
            np.allclose(now[name], cells, rtol=1e-4, atol=1e-7, equal_nan=True)
            if cells.dtype.kind == "f"
            else (now[name] == cells).all()
        )
        for name, cells in then.items()
    )


def _why_not_opened(path):
    """Results and picks are read with no options. The manual's odd inputs need their own."""
    names = set(_header(path).split(",")) if path.suffix == ".csv" else set()
    try:
        if path.suffix == ".sgy":
            vspinv.read_all_traces(path)
        elif path.suffix == ".las":
            vspinv.read_log(path)
        elif "v_rms" in names:
            vspinv.read_checkshots(path)
        elif "vh" in names:
            vspinv.read_grid(path)
        elif names & {"vp0", "vp_vertical", "a33", "alpha"}:
            model = vspinv.read_model(path, shear=False, quiet=True)
            assert len(model.media) == len(path.read_text().splitlines()) - 1
        elif "rz" in names:
            picks = vspinv.read_picks(path, need_times=False)
            assert len(picks) == len(path.read_text().splitlines()) - 1
    except (vspinv.InputError, AssertionError) as error:
        return str(error) or "rows were lost"
    return None
