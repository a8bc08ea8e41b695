"""The package, installed outside the checkout. Run it with `make test-install`.

It fetches the dependencies, and the git case installs the last commit.
"""

import os
import sys

import pytest

from tests.batch.surveys import MAKE, contents, make_shots
from tests.support import ROOT, output_of, parse

PIP = "env/bin/pip --quiet --disable-pip-version-check"


@pytest.mark.parametrize(
    "install",
    [
        f'{PIP} wheel --no-deps "{ROOT}" && {PIP} install "$(echo vspinv-*.whl)[plot]"',
        f'{PIP} install "git+{ROOT.as_uri()}" matplotlib',
    ],
    ids=["wheel", "git"],
)
def test_the_pipeline_and_the_shared_files_work(install, tmp_path, monkeypatch):
    output_of(f'"{sys.executable}" -m venv env && ({install}) 2>&1', cwd=tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}/env/bin:{os.defpath}")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    assert output_of("vsp share survey.mk").decode().startswith(f"{tmp_path}/env/")
    make_shots(tmp_path)
    model = output_of("vsp-pick < shots/upper.sgy | vsp-interval --layers 300", cwd=tmp_path)
    assert parse(model)["vp0"] == pytest.approx([2000, 2400], rel=0.01)
    output_of(f"{MAKE} -j2 && vsp man man1 && vsp completion bash", cwd=tmp_path)
    assert contents(tmp_path / "results")["model.png"].startswith(b"\x89PNG")
    assert output_of('"$(vsp share cron.sh)" env/bin . DATA=shots', cwd=tmp_path) == b""
