"""Stands in for an installed command: `client.py SOCKET COMMAND ARGUMENT...`.

It hands its open files to a process that the server forks, and ends as that ends. Only built-in
modules are imported, since the time to start is all that it is for.
"""
# ruff: noqa: PTH109, PTH123, PTH208

import _signal
import _socket
import marshal
import os
import resource
import sys

_LIMITS = (resource.RLIMIT_AS, resource.RLIMIT_FSIZE, resource.RLIMIT_NOFILE)


def open_files():
    names = os.listdir("/dev/fd")
    return [int(name) for name in names if os.access(f"/dev/fd/{name}", os.F_OK)]


def limits():
    return [resource.getrlimit(kind) for kind in _LIMITS]


def set_limits(values):
    for kind, value in zip(_LIMITS, values, strict=True):
        resource.setrlimit(kind, value)


def main(address, *arguments):
    files = open_files()
    request = marshal.dumps(
        (arguments, files, os.getcwd(), dict(os.environ), os.umask(0), limits())
    )
    server = _socket.socket(_socket.AF_UNIX)
    server.connect(address)
    numbers = b"".join(number.to_bytes(4, sys.byteorder) for number in files)
    server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, numbers)])
    server.sendall(request)
    server.shutdown(_socket.SHUT_WR)
    with open(server.detach(), "rb") as replies:
        process = int(replies.readline())
        for number in (_signal.SIGINT, _signal.SIGTERM):
            _signal.signal(number, lambda number, frame: os.kill(process, number))
        status = int(replies.readline())
    if status < 0:
        if -status != _signal.SIGKILL:
            _signal.signal(-status, _signal.SIG_DFL)
        _signal.raise_signal(-status)
    os._exit(status)


if __name__ == "__main__":
    main(*sys.argv[1:])
