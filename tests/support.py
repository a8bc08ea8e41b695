"""Running the installed commands through real pipes, and finding data."""

import csv
import io
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"


def shared(name):
    """A file of the reference or field data that lie beside the checkout; skips without it."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path


def shell(pipeline, stdin=b"", cwd=None):
    """Run a pipeline in bash. An internal error shows its traceback."""
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", pipeline],
        input=stdin.encode() if isinstance(stdin, str) else stdin,
        capture_output=True,
        cwd=cwd,
        env={**os.environ, "VSPINV_DEBUG": "1"},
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
