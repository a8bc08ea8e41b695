"""Where a writer's bytes go: a file that is whole or absent, standard output, or a stream."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike, fspath
from typing import BinaryIO

from numpy.typing import ArrayLike

from vspinv.io.atomic import atomic_write
from vspinv.io.tables.writer import TableWriter

Output = str | PathLike[str] | BinaryIO


@contextmanager
def open_output(path: Output) -> Iterator[BinaryIO]:
    """The stream for a file's name, or for "-", which is standard output. A stream is itself."""
    if not isinstance(path, str | PathLike):
        yield path
    elif path == "-":
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_write(fspath(path)) as stream:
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
