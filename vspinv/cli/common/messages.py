"""A command's lines on standard error, with a warning that many files draw said once."""

import logging
import re
import sys
from collections.abc import Container
from dataclasses import dataclass, field

from vspinv.cli.common.settings import as_options

_ABOUT_A_FILE = re.compile(r"(?P<file>.+?)(?:, (?:line|trace|row) \d+)?: (?P<cause>.*)", re.DOTALL)
_NUMBERS = re.compile(r"[-+]?\d[\d.,:]*(?:e[-+]?\d+)?")


@dataclass
class _Repeats:
    """The warnings of one kind from the first file that drew it, and the other such files."""

    file: str
    lines: list[str] = field(default_factory=list)
    other_files: set[str] = field(default_factory=set)


class Messages(logging.Handler):
    """Writes `command: message`, with settings spelt as options.

    Warnings that begin with the name of one of the `inputs`, and differ only in that and in their
    numbers, are of one kind. The first file's are said, with a count of the other files. With
    `wait` they are held until that count is known. At the level INFO every line is said.
    """

    def __init__(self, command: str, inputs: Container[str], level: int, *, wait: bool) -> None:
        super().__init__(level)
        self._command, self._inputs, self._wait = command, inputs, wait
        self._kinds: dict[str, _Repeats] = {}

    def emit(self, record: logging.LogRecord) -> None:
        line = as_options(record.getMessage())
        about = _ABOUT_A_FILE.fullmatch(line)
        is_counted = record.levelno == self.level == logging.WARNING
        if not (is_counted and about and about["file"] in self._inputs):
            # What was held comes before the summary that it may explain.
            if self._wait:
                self.flush()
            self._say(line)
            return
        kind = self._kinds.setdefault(_NUMBERS.sub("#", about["cause"]), _Repeats(about["file"]))
        if about["file"] != kind.file:
            kind.other_files.add(about["file"])
        elif line not in kind.lines:
            kind.lines.append(line)
            if not self._wait:
                self._say(line)

    def flush(self) -> None:
        """Say what was held, and the counts."""
        kinds, self._kinds = self._kinds, {}
        for kind in kinds.values():
            *lines, last = kind.lines
            if count := len(kind.other_files):
                last += f" (and so for {count:,} more file{'s' * (count > 1)}; -v lists them)"
            for line in [*lines, last] if self._wait else [last] * bool(count):
                self._say(line)

    def _say(self, line: str) -> None:
        try:
            sys.stderr.write(f"{self._command}: {line}\n")
            sys.stderr.flush()
        except (OSError, AttributeError):
            # Standard error is closed or full, which is no reason to lose the data.
            return
