"""Where a writer's bytes go: a file that is whole or absent, standard output, or a stream."""

import errno
import io
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any, BinaryIO, cast

from numpy.typing import ArrayLike

from vspinv.io.atomic import atomic_write
from vspinv.io.ledger import current_ledger
from vspinv.io.tables.writer import TableWriter

Output = str | PathLike[str] | BinaryIO


@contextmanager
def open_output(path: Output) -> Iterator[BinaryIO]:
    """The stream for a file's name, or for "-", which is standard output. A stream is itself."""
    if not isinstance(path, str | PathLike):
        yield _without_short_writes(path)
        return
    if ledger := current_ledger():
        ledger.open_output(os.fspath(path))
    if path == "-":
        sys.stdout.flush()
        yield _without_short_writes(sys.stdout.buffer)
        sys.stdout.buffer.flush()
    else:
        with atomic_write(os.fspath(path)) as stream:
            yield stream


def write_table(columns: Mapping[str, ArrayLike], path: Output) -> None:
    """Write columns as CSV.

    columns: arrays of one length, by name. NaN is an empty cell.
    path: a file, which appears whole or not at all; "-" for standard output; or a binary stream.

    >>> vspinv.write_table({"depth": [400, 500], "time": [0.2, np.nan]}, "table.csv")
    >>> Path("table.csv").read_text().split()
    ['depth,time', '400,0.2', '500,']
    """
    with open_output(path) as stream:
        TableWriter(stream).write(columns)


class _WholeWrites(io.BufferedIOBase):
    """An unbuffered stream that writes all that it is given, or raises.

    A raw write may take only a part, as when the disk fills, and says so only by its count.
    Standard output is raw under PYTHONUNBUFFERED.
    """

    def __init__(self, raw: io.RawIOBase) -> None:
        self._raw = raw

    def write(self, data: Any, /) -> int:
        whole = memoryview(data)
        left = whole.cast("B") if whole.nbytes else b""
        while left:
            if not (count := self._raw.write(left)):
                raise BlockingIOError(errno.EAGAIN, os.strerror(errno.EAGAIN))
            left = left[count:]
        return whole.nbytes

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._raw.isatty()


def _without_short_writes(stream: BinaryIO) -> BinaryIO:
    return cast(BinaryIO, _WholeWrites(stream)) if isinstance(stream, io.RawIOBase) else stream
