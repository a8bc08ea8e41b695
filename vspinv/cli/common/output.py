"""Where a filter's data goes: standard output, or a file that is whole or absent."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

import click

from vspinv.cli.common.command import describe
from vspinv.io.atomic import atomic_write
from vspinv.io.tables.writer import TableWriter


@contextmanager
def byte_output(path: str | None) -> Iterator[BinaryIO]:
    """The stream for `-o path`; None or "-" is standard output."""
    if path is None or path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with atomic_write(path) as stream:
            yield stream


@contextmanager
def binary_output(path: str | None) -> Iterator[BinaryIO]:
    """The same, for data that would garble a terminal."""
    with byte_output(path) as stream:
        if stream.isatty():
            raise click.UsageError("the output is binary; redirect it, or give -o FILE")
        yield stream


@contextmanager
def table_output(path: str | None) -> Iterator[TableWriter]:
    """A table writer that marks the table as broken if the filter fails after it began."""
    with byte_output(path) as stream:
        writer = TableWriter(stream)
        try:
            yield writer
        except BaseException as error:
            with suppress(OSError):
                writer.fail(describe(error))
            raise
