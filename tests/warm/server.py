"""Runs each command in a fork of one process that has done the imports.

Imports are most of what a small command costs. A fork is still a process of its own, with the
pipeline's own pipes, signals and exit status. A command whose environment, limits or standard
streams could have changed its start is started afresh.
"""

import atexit
import fcntl
import gc
import marshal
import os
import pkgutil
import re
import select
import shlex
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import traceback
from contextlib import suppress
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

from tests.warm import client

_LIBRARIES = (
    *(f"scipy.{name}" for name in ("fft", "interpolate", "ndimage", "optimize", "sparse.csgraph")),
    *("matplotlib.backends.backend_agg", "lasio", "segyio"),
)
_READ_AT_START = re.compile(r"PYTHON|MPL|MATPLOTLIB|HOME|XDG_|TMPDIR|LANG|LC_|LD_|.*_THREADS")
_MOST_FILES = 64


def start(environment):
    """Start a server that lives as long as this process, and return the folder of its commands."""
    folder = Path(tempfile.mkdtemp(prefix="vsp-"))
    for name in _entry_points():
        words = [sys.executable, "-SI", client.__file__, folder / "socket", _installed(name)]
        (folder / name).write_text(f'#!/bin/sh\nexec {shlex.join(map(str, words))} "$@"\n')
        (folder / name).chmod(0o755)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(folder / "socket"))
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            cwd=Path(__file__).parents[2],
            env=environment,
            pass_fds=[listener.fileno()],
        )
    atexit.register(shutil.rmtree, folder)
    atexit.register(server.communicate)
    return folder


def serve(listener):
    """Serve until standard input closes."""
    started = _conditions(os.environ, client.limits())
    commands = {str(_installed(name)): entry.load() for name, entry in _entry_points().items()}
    package = import_module("vspinv")
    for name in (
        *_LIBRARIES,
        *(it.name for it in pkgutil.walk_packages(package.__path__, "vspinv.")),
    ):
        import_module(name)
    gc.freeze()
    signal.signal(signal.SIGCHLD, _reap)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    _attend(connection, commands, started)
                finally:
                    os._exit(0)


def _reap(number, frame):
    """Waiting for children, and not ignoring them, lets `time` count their CPU time."""
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def _attend(connection, commands, started):
    """Fork the command, and tell the client its process and then its status."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    received = socket.recv_fds(connection, 1, _MOST_FILES)[1]
    with connection.makefile("rb") as stream:
        arguments, numbers, folder, environment, mask, limits = marshal.loads(stream.read())
    if (process := os.fork()) == 0:
        connection.close()
        _take_files(received, numbers)
        os.chdir(folder)
        os.umask(mask)
        if _conditions(environment, limits) != started or not {0, 1, 2} <= set(numbers):
            client.set_limits(limits)
            os.execve(arguments[0], arguments, environment)
        os.environ.clear()
        os.environ.update(environment)
        os._exit(_run(commands[arguments[0]], arguments))
    for file in received:
        os.close(file)
    connection.sendall(b"%d\n" % process)
    connection.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(process, 0)[1]))


def _take_files(received, numbers):
    """Leave open the client's files alone, under the numbers that they had there."""
    spare = [fcntl.fcntl(file, fcntl.F_DUPFD, max(*numbers, *received) + 1) for file in received]
    for file in (0, 1, 2, *received):
        os.close(file)
    for file, number in zip(spare, numbers, strict=True):
        os.dup2(file, number)
        os.close(file)


def _run(command, arguments):
    """Run a command as the interpreter would, and return its exit status."""
    sys.argv = list(arguments)
    sys.stdin = os.fdopen(0, closefd=False)
    sys.stdout = os.fdopen(1, "w", closefd=False)
    sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
    try:
        status = command(prog_name=Path(arguments[0]).name)
    except SystemExit as leaving:
        status = leaving.code
    except BaseException:
        traceback.print_exc()
        status = 1
    try:
        sys.stdout.flush()
    except OSError:
        traceback.print_exc()
        status = 120
    return status or 0


def _conditions(environment, limits):
    kept = {name: value for name, value in environment.items() if _READ_AT_START.match(name)}
    return kept, limits


def _entry_points():
    return {entry.name: entry for entry in distribution("vspinv").entry_points}


def _installed(name):
    return Path(sys.executable).parent / name


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
