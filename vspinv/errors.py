"""The exceptions that users are meant to see."""


class InputError(ValueError):
    """Bad input or no usable result. The message is one line: where, the cause, the cure.

    A message, like a log line, names a setting as Python spells it, in backticks: `vp_vs`,
    `method='exact'`, `statics=False`. A command shows that as its own option.
    """


class SettingError(InputError):
    """Settings that do not go together, or with this kind of input. For a command, bad usage."""
