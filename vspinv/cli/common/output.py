"""Where a filter's data goes: standard output, or a file that is whole or absent."""

import logging
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import BinaryIO

import click

from vspinv.cli.common.command import describe
from vspinv.cli.common.feedback import ORDINARY_SHARE, sum_up
from vspinv.io.destination import open_output
from vspinv.io.tables.writer import Columns, TableWriter

log = logging.getLogger("vspinv")


def byte_output(path: str | None) -> AbstractContextManager[BinaryIO]:
    """The stream for `-o path`; None or "-" is standard output."""
    return open_output("-" if path is None else path)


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


def draw_without_display() -> None:
    """Call this before matplotlib loads."""
    # Its notes on font caches and unwritable homes are no business of cron's.
    logging.getLogger("matplotlib").setLevel(logging.CRITICAL)
    os.environ["MPLBACKEND"] = "agg"


def write_estimates(output: str | None, columns: Columns, things: str, strict: bool) -> None:
    """Write a table of results, then sum up its `status` column."""
    with table_output(output) as out:
        out.write(columns)
    assumed = dict.fromkeys(" ".join(columns["fixed"].tolist()).split())
    log.info("assumed and not fitted, in some or all rows: %s", ", ".join(assumed) or "nothing")
    statuses = Counter(columns["status"].tolist())
    # A few poor fits are ordinary in field data, but a row with no values never is.
    sum_up(statuses, things, strict, ordinary_share=0.0 if statuses["failed"] else ORDINARY_SHARE)
