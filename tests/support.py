"""Running the installed commands through real pipes, and finding data."""

import csv
import io
import os
import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# That in which commands may start warm. conftest.py fills it in; while it is empty, none does.
WARM_ENVIRONMENT = {}


def shared(name):
    """A file of the reference or field data that lie beside the checkout; skips without it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


@cache
def _warm_commands():
    from tests.warm import server

    return server.start(WARM_ENVIRONMENT)


def shell(pipeline, stdin=b"", cwd=None, *, cold=False):
    """Run a pipeline in bash. An internal error shows its traceback.

    Under pytest its commands skip their imports, unless it is `cold`; see `tests/warm/server.py`.
    """
    environment = os.environ | {"VSPINV_DEBUG": "1"}
    if environment["PATH"] == WARM_ENVIRONMENT.get("PATH") and not cold:
        environment["PATH"] = f"{_warm_commands()}{os.pathsep}{environment['PATH']}"
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", pipeline],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        cwd=cwd,
        env=environment,
        timeout=600,
        check=False,
    )


def output_of(pipeline, stdin=b"", cwd=None):
    """Standard output of a pipeline that must succeed in silence."""
    done = shell(pipeline, stdin, cwd)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout


def table_of(pipeline, stdin=b"", cwd=None):
    return parse(output_of(pipeline, stdin, cwd))


def refusal_of(pipeline, stdin=b"", cwd=None):
    """The one line of a pipeline that must exit 1."""
    done = shell(pipeline, stdin, cwd)
    lines = done.stderr.decode().splitlines()
    assert (done.returncode, len(lines)) == (1, 1), done.stderr.decode()
    return lines[0]


def run_blocks(page, folder, prelude=""):
    """Run a page's code in order. Yields each block, and None or what it said when it failed."""
    for language, code in BLOCK.findall(page.read_text()):
        script, stdin = (f"set -e\n{code}", "") if language == "sh" else ("python", code)
        done = shell(prelude + script, stdin, folder)
        yield code, done.stderr.decode() if done.returncode else None


def parse(text):
    """CSV as a dict of arrays, read without vspinv's own reader. Empty numbers are NaN."""
    header, *rows = csv.reader(io.StringIO(text.decode() if isinstance(text, bytes) else text))
    columns = {}
    for index, name in enumerate(header):
        cells = [row[index] for row in rows]
        try:
            columns[name] = np.array([float(cell or "nan") for cell in cells])
        except ValueError:
            columns[name] = np.array(cells)
    return columns
