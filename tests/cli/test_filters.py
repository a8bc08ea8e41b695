"""What every command shares: help, exit codes, atomic output, closed pipes, terminals."""

import os
import pty
import signal
import subprocess

import pytest

from tests.support import output_of, parse, refusal_of, shell
from vspinv.cli.umbrella import COMMANDS

ROCK = "vp0,vs0\n3000,1500\n"
MANY_RAYS = "vsp-forward --model - --offsets 0:2000:1 --depths 1:500:1"


def on_a_terminal(pipeline, stream):
    """The exit code, and all that a terminal on that stream was shown."""
    screen, terminal = pty.openpty()
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, stream: terminal}
    done = subprocess.run(
        pipeline, shell=True, input=ROCK.encode(), timeout=120, check=False, **streams
    )
    os.write(terminal, b".")
    shown = os.read(screen, 65536)[:-1]
    os.close(terminal)
    os.close(screen)
    return done.returncode, shown


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_an_example_and_a_wrong_option_is_bad_usage(name):
    text = output_of(f"vsp {name} --help").decode()
    assert "Example" in text and "--output" in text
    assert shell(f"vsp-{name} --no-such-option").returncode == 2


def test_vsp_alone_lists_the_commands():
    assert set(COMMANDS) <= set(output_of("vsp").decode().split())


def test_a_missing_file_is_named():
    assert refusal_of("vsp-interval absent.csv").startswith("vsp-interval: absent.csv")


def test_a_failure_leaves_the_old_output_and_no_scratch_file(tmp_path):
    (tmp_path / "model.csv").write_text("old")
    refusal_of("vsp-interval -o model.csv", "offset,depth\n0,1\n", tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("model.csv", "old")]


def test_a_closed_pipe_ends_quietly():
    done = shell(f"{MANY_RAYS} | head -n 2", ROCK)
    assert (done.stderr, parse(done.stdout)["time"][0]) == (b"", pytest.approx(1 / 3000))


def test_a_full_disk_is_one_line():
    assert "No space" in refusal_of(
        "vsp-forward --model - --offsets 0 --depths 5 > /dev/full", ROCK
    )


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_table_is_marked_and_is_refused_downstream(number, tmp_path):
    (tmp_path / "rock.csv").write_text(ROCK)
    with subprocess.Popen(
        MANY_RAYS.replace("--model -", "--model rock.csv").split(),
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        begun = process.stdout.read(1000)
        process.send_signal(number)
        rest, said = process.communicate()
    assert (process.returncode, said) == (-number, b"")
    assert "interrupted" in refusal_of("vsp-interval", begun + rest)


def test_a_terminal_shows_progress():
    code, shown = on_a_terminal(
        "vsp-forward --model - --offsets 0:900:100 --depths 500 | vsp-apparent", "stderr"
    )
    assert code == 0 and b"levels" in shown


def test_binary_data_is_not_written_to_a_terminal():
    assert on_a_terminal("vsp-forward --model - --offsets 0 --depths 500 --segy", "stdout") == (
        2,
        b"",
    )


@pytest.mark.parametrize("name", ["apparent", "tilt", "interval", "slowness", "wa21", "tomo"])
def test_every_traveltime_inversion_takes_the_same_options(name):
    words = set(output_of(f"vsp-{name} --help").decode().split())
    assert {"--fix", "--vp-vs", "--angles", "--loss", "--strict"} <= words
