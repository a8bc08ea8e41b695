"""The files that one command reads and writes, so that no output destroys another or an input.

Every reader and writer reports here as it opens a file. Outside `keeping_ledger`, as in a notebook,
nothing is recorded or refused.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from vspinv.errors import SettingError

# A file's resolved path and its (device, inode). Two names that share either are one file.
Identity = frozenset[str | tuple[int, int]]

_STDIN, _STDOUT = 0, 1


@dataclass
class _Output:
    """`label` names it in messages. The main output may replace a table that was read whole."""

    path: str
    label: str
    identity: Identity
    is_main: bool
    is_opened: bool = False


@dataclass
class Ledger:
    """The inputs opened so far, by name, and the outputs declared or opened."""

    inputs: dict[str, Identity] = field(default_factory=dict)
    _outputs: list[_Output] = field(default_factory=list)

    def declare_output(self, path: str, label: str, *, is_main: bool = False) -> None:
        """Reserve a file, so that a clash is refused before any work is done."""
        identity = _identity(path, _STDOUT)
        for other in self._outputs:
            if identity & other.identity:
                raise SettingError(
                    f"{other.label} and {label} would be written to the same place; "
                    "give each a file of its own"
                )
        for name, read in self.inputs.items():
            if identity & read:
                raise _overwriting(label, name)
        self._outputs.append(_Output(path, label, identity, is_main))

    def open_output(self, path: str) -> None:
        """Use up the file's reservation. A file that has none is checked now."""
        waiting = [it for it in self._outputs if it.path == path and not it.is_opened]
        if not waiting:
            self.declare_output(path, "standard output" if path == "-" else path)
        (waiting or self._outputs[-1:])[0].is_opened = True

    def open_input(self, path: str, name: str) -> SettingError | None:
        """Record an input. Returns the error to raise unless it is read as a whole table."""
        # A socket may be both standard streams, and what is written to it replaces nothing.
        is_file = path != "-" or stat.S_ISREG(os.fstat(_STDIN).st_mode)
        self.inputs[name] = identity = _identity(path, _STDIN) - {"-"} if is_file else frozenset()
        for output in self._outputs:
            if identity & output.identity:
                if output.is_main:
                    return _overwriting(output.label, name)
                raise _overwriting(output.label, name)
        return None


_current: ContextVar[Ledger | None] = ContextVar("ledger", default=None)
current_ledger = _current.get


@contextmanager
def keeping_ledger() -> Iterator[Ledger]:
    """Record and check every file that is opened inside the block."""
    token = _current.set(ledger := Ledger())
    try:
        yield ledger
    finally:
        _current.reset(token)


def _identity(path: str, standard_stream: int) -> Identity:
    name = path if path == "-" else os.path.realpath(path)
    try:
        found = os.fstat(standard_stream) if path == "-" else os.stat(path)  # noqa: PTH116
    except OSError:
        return frozenset([name])
    # A terminal or /dev/null takes any number of outputs, and holds nothing to lose.
    if stat.S_ISCHR(found.st_mode):
        return frozenset({name} & {"-"})
    return frozenset([name, (found.st_dev, found.st_ino)])


def _overwriting(label: str, name: str) -> SettingError:
    what = "the file on standard input" if name == "standard input" else f"the input {name}"
    return SettingError(f"{label} would overwrite {what}; write to another file")
