"""`import vspinv` gives every public name, and the examples in their docstrings run."""

import doctest
import inspect
from pathlib import Path

import numpy as np
import pytest

import vspinv
from tests.support import ROOT, output_of


def test_importing_the_package_loads_nothing_else():
    loaded = output_of("python -c 'import sys, vspinv; print(*sys.modules)'").decode().split()
    assert [name for name in loaded if name.startswith(("vspinv.", "numpy"))] == ["vspinv.lazy"]


def test_an_unknown_name_is_an_attribute_error():
    assert not hasattr(vspinv, "fit_everything")
    assert vspinv.__all__ == dir(vspinv)


@pytest.mark.parametrize("name", dir(vspinv))
def test_the_examples_of_a_docstring_run(name, tmp_path, monkeypatch):
    """Each runs in an empty folder, and may use `vspinv`, `np` and `Path` unimported."""
    monkeypatch.chdir(tmp_path)
    public = getattr(vspinv, name)
    known = vars(inspect.getmodule(public)) | {"vspinv": vspinv, "np": np, "Path": Path}
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    for test in doctest.DocTestFinder().find(public, name, globs=known):
        runner.run(test)
    assert runner.failures == 0


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in dir(vspinv) if f"`{name}`" not in page] == []
