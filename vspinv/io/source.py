"""Input as a stream of bytes that can be looked at before it is read: file, pipe or gzip."""

import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from io import BufferedIOBase
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from vspinv.errors import InputError
from vspinv.io.ledger import current_ledger

_FIRST_STEP = 1 << 23
_GZIP = b"\x1f\x8b\x08"
_SIGNATURES = {
    rb"PK\x03\x04": "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"BZh\d1AY": "bzip2 data; pipe it through bzcat",
    rb"\xfd7zXZ": "xz data; pipe it through xzcat",
    rb"\x28\xb5\x2f\xfd": "zstd data; pipe it through zstdcat",
    rb"%PDF-": "a PDF document; give the data file",
    rb"\x89PNG": "a PNG picture; give the data file",
    rb"\x93NUMPY": "a NumPy array; export it as SEG-Y or CSV",
    rb"[ \d]{4}V1\.00RECORD": "DLIS; export it as SEG-Y",
    rb"\d{6}[DRQM][ \0][\w ]{12}\x07[\x00-\xff]": "miniSEED; convert it to SEG-Y first",
}


class Source:
    """A named byte stream with look-ahead, over the `readinto` of a binary file.

    `path` is set where the stream is the whole of a plain file. `clash` is set where the command's
    output will replace that file. Reading raises it, except after `allow_replacement`.
    """

    def __init__(
        self, name: str, read_into: Callable[[memoryview], int], path: Path | None = None
    ) -> None:
        self.name, self.path = name, path
        self.clash: InputError | None = None
        self._read_into = read_into
        self._ahead = memoryview(b"")
        self._ended = False

    def peek(self, size: int) -> memoryview:
        """The next `size` bytes, or all that remain, without using them up."""
        while (held := len(self._ahead)) < size and not self._ended:
            # A damaged header may ask for any size, so memory grows only with what has come.
            step = min(size, max(2 * held, _FIRST_STEP))
            # Always a new buffer, since earlier views are still in use; numpy's is not zeroed.
            buffer = np.empty(step, np.uint8).data
            buffer[:held] = self._ahead
            while held < step and (count := self._read_into(buffer[held:])):
                held += count
            self._ahead, self._ended = buffer[:held].toreadonly(), held < step
        return self._ahead[:size]

    def read(self, size: int) -> memoryview:
        """The next `size` bytes, or all that remain."""
        if self.clash:
            raise self.clash
        taken = self.peek(size)
        self._ahead = self._ahead[len(taken) :]
        self.path = None
        return taken

    def finish(self) -> None:
        """Take the stream as used up, by something that has read its `path`."""
        if self.clash:
            raise self.clash
        self._ahead, self._ended = memoryview(b""), True

    def allow_replacement(self) -> None:
        """Say that this is a table and is read whole, so that -o may name it, as `sort -o` may."""
        self.clash = None

    def refuse_foreign(self) -> None:
        """Raise if the stream is empty, or in a well-known format that is not read here."""
        start = bytes(self.peek(32))
        if not start:
            raise InputError(f"{self.name}: the input is empty; check what should have written it")
        for signature, advice in _SIGNATURES.items():
            if re.match(signature, start):
                raise InputError(f"{self.name}: this is {advice}")


class ColumnSource(Source):
    """A table that is in memory already, which the table reader takes in place of a file."""

    def __init__(self, name: str, columns: Mapping[str, NDArray[Any]]) -> None:
        super().__init__(name, lambda buffer: 0)
        self.columns = columns


Input = str | PathLike[str] | Source
Inputs = Input | Sequence[Input]


@contextmanager
def open_source(path: Input) -> Iterator[Source]:
    """Open a file, or standard input for "-". gzip is unpacked, whatever the name."""
    with ExitStack() as stack:
        if isinstance(path, Source):
            source = path
        elif str(path) != "-":
            file = stack.enter_context(Path(path).open("rb"))
            source = Source(str(path), file.readinto, Path(path) if file.seekable() else None)
        elif sys.stdin is None or sys.stdin.isatty():
            raise InputError("no input; name a file or pipe one in (--help shows how)")
        else:
            source = Source("standard input", cast(BufferedIOBase, sys.stdin.buffer).readinto)
        source = _unzipped(source) if source.peek(3) == _GZIP else source
        if not isinstance(path, Source) and (ledger := current_ledger()):
            source.clash = ledger.open_input(str(path), source.name)
        yield source


def each_source(paths: Inputs) -> Iterator[Source]:
    """The inputs in order, each open only in its turn. No path at all is standard input."""
    listed = [paths] if isinstance(paths, str | PathLike | Source) else paths or ["-"]
    for path in listed:
        with open_source(path) as source:
            yield source


def _unzipped(packed: Source) -> Source:
    import gzip
    import zlib

    class Packed:
        def read(self, size: int) -> bytes:
            return bytes(packed.read(size))

        def seek(self, offset: int) -> None:
            raise OSError("a stream cannot seek")

    stream = gzip.GzipFile(fileobj=Packed(), mode="rb")

    def read_into(buffer: memoryview) -> int:
        try:
            return stream.readinto(buffer)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(
                f"{packed.name}: the gzip data are cut short or damaged ({error}); copy it again"
            ) from None

    return Source(packed.name, read_into)
