"""vsp-plot as a filter."""

import os
import pty
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.support import output_of, refusal_of, shell

PICKS = "offset,depth,time\n0,900,0.40\n500,900,0.45\n900,900,0.54\n"


@pytest.mark.parametrize(
    ("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_a_pipe_and_a_file_get_the_same_bytes_whatever_the_users_settings(tmp_path, form, start):
    piped = output_of("vsp-plot" + f" --format {form}" * (form != "png"), PICKS)
    (tmp_path / "matplotlibrc").write_text("font.size: 30\ntext.usetex: True\nno.such: key\n")
    assert output_of(f"MPLBACKEND=none vsp-plot -o out.{form.upper()}", PICKS, tmp_path) == b""
    assert piped.startswith(start)
    assert (tmp_path / f"out.{form.upper()}").read_bytes() == piped


def test_it_is_silent_with_an_empty_environment_and_no_home_to_write_in(tmp_path):
    (tmp_path / "file").touch()
    picture = output_of(f"env -i HOME={tmp_path}/file/home {shutil.which('vsp-plot')}", PICKS)
    assert picture.startswith(b"\x89PNG")


def test_text_is_drawn_as_it_is_written():
    title, name = r"$\bad{x}$ 5% <a> & 井", "$x^$ _shale"
    svg = output_of(
        f"VSPINV_DEBUG= vsp-plot --format svg --title '{title}'", f"name,vp0\n{name},2000\nb,3000\n"
    )
    assert {title, name} <= {text.strip() for text in ElementTree.fromstring(svg).itertext()}


def test_missing_matplotlib_is_one_line_with_the_cure():
    script = (
        "import sys; sys.modules['matplotlib'] = None; from vspinv.cli.plot import main; main()"
    )
    assert "pip install matplotlib" in refusal_of(f'{sys.executable} -c "{script}"', PICKS)


def test_a_terminal_gets_no_binary():
    ours, terminal = pty.openpty()
    done = subprocess.run(
        ["vsp-plot"], input=PICKS.encode(), stdout=terminal, stderr=subprocess.PIPE
    )
    os.close(ours)
    os.close(terminal)
    assert (done.returncode, b"-o FILE" in done.stderr) == (2, True)


@pytest.mark.parametrize("options", ["-o out.bmp", "--model -", "--gain 2 -o out.png"])
def test_bad_usage_exits_2_and_writes_nothing(tmp_path, options):
    done = shell(f"vsp-plot {options}", PICKS, tmp_path)
    assert (done.returncode, done.stdout, list(tmp_path.iterdir())) == (2, b"", [])


def test_a_broken_table_makes_no_picture(tmp_path):
    assert "disk full" in refusal_of(
        "vsp-plot -o out.png", PICKS + "# error: disk full\n", tmp_path
    )
    assert not list(tmp_path.iterdir())
