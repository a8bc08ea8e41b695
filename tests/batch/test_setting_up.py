"""vsp share, vsp man and vsp completion."""

import shutil

import pytest

from tests.support import ROOT, output_of, shell
from vspinv.cli.umbrella import COMMANDS
from vspinv.io.models import read_model


def test_share_finds_its_files_and_names_them_when_asked_for_another():
    assert output_of("vsp share survey.mk").decode() == f"{ROOT}/share/survey.mk\n"
    assert b"vsp share survey.mk" in output_of("vsp")
    done = shell("vsp share ../pyproject.toml")
    assert (done.returncode, b"models/vti.csv" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "share" / "models").iterdir()), ids=lambda it: it.name
)
def test_example_models_are_stacks(path):
    assert len(read_model(path).earth().stack.media) == len(path.read_text().splitlines()) - 1


def test_man_pages_hold_the_help(tmp_path):
    output_of("vsp man man1", cwd=tmp_path)
    assert {page.stem for page in (tmp_path / "man1").iterdir()} == {
        "vsp",
        *(f"vsp-{it}" for it in COMMANDS),
    }
    if not shutil.which("groff"):
        pytest.skip("groff is absent")
    text = output_of("groff -ww -man -Tutf8 -P-cbou man1/vsp-geometry.1", cwd=tmp_path).decode()
    for words in ("--dt SECONDS", "vsp-geometry --header 'rz=237*0.001' shot.sgy", "EXIT STATUS"):
        assert words in text
    output_of("for page in man1/*; do groff -ww -z -man -Tutf8 $page; done", cwd=tmp_path)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("vsp geo", "geometry"),
        ("vsp-correct --dev", "--deviation"),
        ("vsp correct --decimal c", "comma"),
    ],
)
def test_bash_completes(typed, expected):
    script = f"""
        eval "$(vsp completion bash)"
        COMP_WORDS=({typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
        $(complete -p $COMP_WORDS | sed 's/.*-F //'); echo "${{COMPREPLY[@]}}"
    """
    assert output_of(script).decode().strip() == expected
