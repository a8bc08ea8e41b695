"""The exceptions that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input or no usable result. The message is one line: where, the cause, the cure.

    A message, like a log line, names a setting as Python spells it, in backticks: `vp_vs`,
    `method='exact'`, `statics=False`. A command shows that as its own option.

    >>> vspinv.Stack((vspinv.Thomsen(2000, 1000),), interfaces=[500])
    Traceback (most recent call last):
    vspinv.errors.InputError: a stack needs one interface fewer than media, deepening in order
    """


class SettingError(InputError):
    """Settings that do not go together, or with this kind of input. For a command, bad usage.

    >>> vspinv.Tracing(all_branches=True, transducers=(0.01, 0.01))
    Traceback (most recent call last):
    vspinv.errors.SettingError: `all_branches` does not go with `transducers`, ...
    """


@contextmanager
def naming_the_file(file: str) -> Iterator[None]:
    """Put the file's name before an inversion's refusal, since physics knows no files."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{file}: {error}") from None
