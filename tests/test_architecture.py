"""Imports run one way, and heavy libraries load only when they are used."""

import ast
import re
import sys

import pytest

from tests.support import ROOT, output_of
from vspinv.cli.umbrella import COMMANDS

RANK = {
    "media": 1,
    "survey": 1,
    "rays": 2,
    "waves": 3,
    "wells": 3,
    "inverse": 4,
    "io": 5,
    "plot": 6,
    "cli": 7,
}
LIBRARIES = {
    "numpy": set(RANK),
    "scipy": set(RANK),
    "segyio": {"io"},
    "dascore": {"io"},
    "lasio": {"io"},
    "matplotlib": {"plot"},
    "click": {"cli"},
}
MODULES = sorted((ROOT / "vspinv").glob("*/**/*.py"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("package", RANK)
def test_a_package_imports_only_what_lies_below_it(package):
    for path in (ROOT / "vspinv" / package).rglob("*.py"):
        for library, *inside in imported(path):
            if library == "vspinv":
                assert inside[0] == package or RANK.get(inside[0], 0) < RANK[package], (
                    path,
                    inside,
                )
            elif library not in sys.stdlib_module_names:
                assert package in LIBRARIES[library], (path, library)


def test_no_module_takes_another_s_private_names():
    for path in MODULES:
        for parts in imported(path):
            assert not (
                parts[0] == "vspinv"
                and parts[-1].startswith("_")
                and not parts[-1].startswith("__")
            ), (path, parts)


def test_physics_names_no_option():
    """It writes `vp_vs`, which a command shows as the option. It may quote a command."""
    option = re.compile(r"(?<![\w-])--[a-z]")
    named = [
        f"{path.relative_to(ROOT)}:{number}"
        for path in MODULES
        if not {"cli", "io"} & set(path.relative_to(ROOT).parts)
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if option.search(re.sub(r"vsp-\w+ --", "", line))
    ]
    assert named == []


def test_loading_the_commands_loads_no_heavy_library():
    modules = ", ".join(f"vspinv.cli.{name}" for name in COMMANDS)
    loaded = output_of(f"python -c 'import sys, {modules}; print(*sys.modules)'").decode().split()
    assert not {"scipy", "matplotlib", "segyio"} & set(loaded)
