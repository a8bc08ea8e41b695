"""`import vspinv` gives every public name, and the examples in their docstrings run."""

import doctest
import inspect
import re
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


@pytest.mark.parametrize("name", dir(vspinv))
def test_a_docstring_explains_every_parameter_and_has_an_example(name):
    public = getattr(vspinv, name)
    assert doctest.DocTestParser().get_examples(public.__doc__)
    is_error = inspect.isclass(public) and issubclass(public, Exception)
    parameters = () if is_error else inspect.signature(public).parameters
    with_bases = getattr(public, "__mro__", [public])
    prose = " ".join((each.__doc__ or "").partition(">>>")[0] for each in with_bases)
    assert set(parameters) - set(re.findall(r"\w+", prose)) == set()


def test_there_is_a_write_for_every_read():
    """The others read traces or a model for one use."""
    unwritten = [
        name
        for name in dir(vspinv)
        if name.startswith("read_") and not hasattr(vspinv, name.replace("read", "write", 1))
    ]
    assert unwritten == ["read_all_traces", "read_known", "read_start"]


def test_every_public_name_is_in_the_manual():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in dir(vspinv) if f"`{name}`" not in page] == []
