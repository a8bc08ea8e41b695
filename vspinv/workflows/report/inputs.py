"""Reading each input once: its checksum, what it is, and as much of it as a report needs."""

import hashlib
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from vspinv.arrays import Floats, Strings
from vspinv.io.las import is_las
from vspinv.io.source import Input, Source, open_source
from vspinv.io.tables.cells import looks_numeric
from vspinv.io.tables.columns import ANY_TABLE
from vspinv.io.tables.options import TableOptions
from vspinv.io.tables.reader import Table, read_table
from vspinv.io.traces.options import TraceOptions
from vspinv.io.traces.reader import holds_traces, read_traces
from vspinv.plot.style import short
from vspinv.workflows.plotting.choice import content_of, draw_table
from vspinv.workflows.plotting.request import PlotRequest
from vspinv.workflows.report.records import Records, summarise
from vspinv.workflows.report.wording import counted, listed, tallied

_BLOCK = 1 << 22
# Gathers are kept of this many trace files, the first.
_FILES_DRAWN = 4
_OUR_TEXT = ("reason", "fixed", "unresolved")
_LONGEST_TEXT, _MOST_HEADINGS = 200, 100


@dataclass(frozen=True, eq=False)
class File:
    """An input. `content` is "traces", "log", or what `content_of` says of a table.

    `text` is the whole of a table or a log, and `parsed` the table or the summary of the traces.
    """

    path: str
    name: str
    size: int
    sha256: str
    content: str
    text: bytes
    parsed: Table | Records | None

    @property
    def table(self) -> Table:
        assert isinstance(self.parsed, Table)
        return self.parsed

    @property
    def records(self) -> Records:
        assert isinstance(self.parsed, Records)
        return self.parsed

    @property
    def description(self) -> str:
        """What it is, with a table's own headings."""
        if not isinstance(self.parsed, Table):
            return "A LAS log." if self.parsed is None else "Traces."
        table = self.parsed
        headings = (short(table.heading(name), _LONGEST_TEXT) for name in table.names)
        return f"{counted(len(table), 'row')} of {listed(dict.fromkeys(headings), _MOST_HEADINGS)}."

    def source(self) -> Source:
        """The text, to be read again."""
        return Source(self.path, io.BytesIO(self.text).readinto)


class _Tap:
    """Digests what is read of a stream, which a pipe gives only once, and may `keep` it too."""

    def __init__(self, source: Source, keep: bool) -> None:
        self._from, self._keep = source, keep
        self.digest, self.size, self.kept = hashlib.sha256(), 0, list[bytes]()
        self.source = Source(source.name, self._read_into)

    def drain(self) -> None:
        while self.source.read(_BLOCK):
            pass

    def _read_into(self, buffer: memoryview) -> int:
        block = self._from.read(len(buffer))
        buffer[: len(block)] = block
        self.digest.update(block)
        self.size += len(block)
        if self._keep:
            self.kept.append(bytes(block))
        return len(block)


def read_files(
    paths: Sequence[Input], table_options: TableOptions, trace_options: TraceOptions
) -> list[File]:
    """The inputs in order. Each is named without its folder, unless two would then be alike."""
    files: list[File] = []
    for path in paths:
        is_drawn = sum(file.content == "traces" for file in files) < _FILES_DRAWN
        files.append(_read(path, table_options, trace_options, is_drawn))
    names = Counter(file.name for file in files)
    return [file if names[file.name] == 1 else replace(file, name=file.path) for file in files]


def _read(
    path: Input, table_options: TableOptions, trace_options: TraceOptions, is_drawn: bool
) -> File:
    is_on_disk = not isinstance(path, Source) and path != "-" and Path(path).is_file()
    parsed: Table | Records | None
    with open_source(path) as source:
        source.refuse_foreign()
        is_traces = holds_traces(source)
        tap = _Tap(source, keep=not is_traces)
        if is_traces:
            stream = source if is_on_disk else tap.source
            parsed = summarise(read_traces(stream, trace_options, need_geometry=False), is_drawn)
            content = "traces"
        elif is_las(source):
            content, parsed = "log", None
        else:
            parsed = read_table(tap.source, table_options)
            content = content_of(parsed)
        tap.drain()
    digest, size = tap.digest, tap.size
    if is_on_disk:
        # Of the file as it lies, gzipped or not, which is what sha256sum prints.
        with Path(source.name).open("rb") as file:
            digest, size = hashlib.file_digest(file, "sha256"), file.tell()
    name, text = Path(source.name).name, b"".join(tap.kept)
    return File(source.name, name, size, digest.hexdigest(), content, text, parsed)


def column(table: Table, name: str) -> Floats:
    """NaN where a cell is empty or the column absent."""
    return table.numbers(name, np.nan)


def depths(table: Table) -> Floats:
    return column(table, "rz" if "rz" in table else "depth")


def _remarks(table: Table) -> dict[str, Strings]:
    """The user's own columns of text, such as the names of formations."""
    found = {}
    for name in table.names:
        if name not in ANY_TABLE.columns and name not in _OUR_TEXT:
            words, row = np.unique(table.text(name), return_inverse=True)
            if not all(map(looks_numeric, filter(None, words.tolist()))):
                shortened = [short(word, _LONGEST_TEXT) for word in words.tolist()]
                found[short(name, _LONGEST_TEXT)] = np.array(shortened)[row]
    return found


def remark_columns(table: Table) -> dict[str, list[str]]:
    """The same for a listing, in quotes so that no heading can displace one of ours."""
    return {f"“{name}”": cells.tolist() for name, cells in _remarks(table).items()}


def remark_notes(table: Table) -> list[str]:
    """The same in sentences, for a table whose rows are not listed."""
    return [
        f"The column “{name}” holds {tallied(cells[cells != ''], spell=str)}."
        for name, cells in _remarks(table).items()
    ]


def plot_request(kind: str | None = None, model: Input | None = None) -> PlotRequest:
    return PlotRequest(kind, model, None, False, None, None, None, None)


def drawn(table: Table, kind: str | None = None) -> Figure:
    """What vsp-plot draws of a table."""
    return draw_table(plot_request(kind), table)
