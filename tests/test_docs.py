"""The manual's commands run as they stand, and its links lead somewhere."""

import re

import pytest

from tests.support import BLOCK, ROOT, output_of, run_blocks
from vspinv.cli.umbrella import COMMANDS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_the_commands_of_a_page_run_in_order(page, tmp_path):
    for code, said in run_blocks(page, tmp_path):
        assert said is None, f"{code}\n{said}"


def test_links_lead_to_files_and_headings():
    for page in PAGES:
        for target, heading in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if heading:
                titles = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                anchors = [
                    re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles
                ]
                assert heading in anchors, (page.name, target, heading)


def test_the_readme_lists_every_page_and_command():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [name for name in COMMANDS if f"vsp-{name}" not in readme] == []


def test_the_demo_recovers_every_layer(tmp_path):
    rows = [
        line.split()
        for line in output_of(f"sh {ROOT}/share/demo.sh {tmp_path}").decode().splitlines()
        if "+-" in line
    ]
    assert len(rows) >= 5 and (tmp_path / "model.png").read_bytes().startswith(b"\x89PNG")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert re.search(r"layers are resolved, from [\d.]+ to 1800\sm", report)
    assert sum(row[-1] == "ok" for row in rows) >= len(rows) - 1
    for row in rows:
        for true, found, tolerance in ((1, 2, 30), (5, 6, 1.5), (7, 8, 0.015), (11, 12, 0.03)):
            assert float(row[found]) == pytest.approx(float(row[true]), abs=tolerance)
