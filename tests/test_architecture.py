"""Imports run one way, and heavy libraries load only when they are used."""

import ast
import re
import sys
from graphlib import CycleError, TopologicalSorter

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
    "plot": 5,
    "workflows": 6,
    "cli": 7,
}
LIBRARIES = {
    "numpy": set(RANK),
    "scipy": set(RANK),
    "segyio": {"io"},
    "dascore": {"io"},
    "lasio": {"io"},
    "matplotlib": {"plot", "workflows"},
    "jinja2": {"workflows"},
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


def is_forwarding(path):
    """Whether the module only keeps a released import path alive."""
    return path.read_text().startswith('"""A released import path')


def import_graph(package):
    """Each module's name, and the modules of the package that it imports, even in a function."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}

    def module_of(parts):
        return next(filter(paths.__contains__, (".".join(parts), ".".join(parts[:-1]))), None)

    return {name: set(map(module_of, imported(path))) - {None} for name, path in paths.items()}


def test_no_files_import_each_other_in_a_cycle():
    graph = import_graph(ROOT / "vspinv")
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_a_cycle_is_noticed(tmp_path):
    (package := tmp_path / "ring").mkdir()
    (package / "a.py").write_text("from ring import b")
    (package / "b.py").write_text("import ring.c")
    (package / "c.py").write_text("def late():\n    from ring.a import name")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(package)).prepare()


def test_nothing_imports_a_forwarding_module():
    forwarding = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for path in filter(is_forwarding, MODULES)
    }
    assert forwarding
    assert [name for name, uses in import_graph(ROOT / "vspinv").items() if uses & forwarding] == []


@pytest.mark.parametrize("package", RANK)
def test_a_package_imports_only_what_lies_below_it(package):
    for path in (ROOT / "vspinv" / package).rglob("*.py"):
        if is_forwarding(path):
            continue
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
        if not {"cli", "workflows", "io"} & set(path.relative_to(ROOT).parts)
        for number, line in enumerate(path.read_text().splitlines(), 1)
        if option.search(re.sub(r"vsp-\w+ --", "", line))
    ]
    assert named == []


def test_loading_the_commands_loads_no_heavy_library():
    modules = ", ".join(f"vspinv.cli.{name}" for name in COMMANDS)
    loaded = output_of(f"python -c 'import sys, {modules}; print(*sys.modules)'").decode().split()
    assert not {"scipy", "matplotlib", "jinja2", "segyio"} & set(loaded)
