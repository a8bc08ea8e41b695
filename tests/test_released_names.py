"""A program written against a released name keeps working."""

import inspect
import pkgutil
import re

from tests.support import DATA
from vspinv.io.picks import read_picks


def released_lines():
    lines = (DATA / "released_names.txt").read_text().splitlines()
    return [line for line in lines if not line.startswith("#")]


def faults(line):
    """How a line of released_names.txt no longer holds."""
    name, listed = re.fullmatch(r"([^(]+)(?:\((.*)\))?", line).groups()
    try:
        found = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        yield "is gone"
        return
    if listed is None:
        return
    by_place, _, by_name = (re.findall(r"(\w+)(=?)", part) for part in listed.partition("*"))
    now = inspect.signature(found).parameters
    positional = [name for name, each in now.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
    if positional[: len(by_place)] != [name for name, _ in by_place]:
        yield "has moved or renamed a positional parameter"
    released = dict(by_place + by_name)
    yield from (f"has lost {name}" for name in released if name not in now)
    for name, each in now.items():
        if each.default is each.empty and released.get(name, "="):
            yield f"needs a default for {name}"


def test_every_released_import_path_and_signature_holds():
    lines = released_lines()
    assert [f"{line} {fault}" for line in lines for fault in faults(line)] == []


def test_a_changed_signature_is_noticed():
    assert list(faults("vspinv.rays.stack:Stack(media=, depths)")) == [
        "has moved or renamed a positional parameter",
        "has lost depths",
        "needs a default for media",
        "needs a default for interfaces",
    ]


def test_the_released_reader_of_picks_still_gives_its_table(tmp_path):
    (tmp_path / "p.csv").write_text("depth,time,tool\n400,0.2,A\n")
    picks, table = read_picks(tmp_path / "p.csv")
    assert (picks.time.tolist(), table.text("tool").tolist()) == ([0.2], ["A"])
