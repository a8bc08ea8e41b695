"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Bad input or no usable result. The message is one line: where, the cause, the cure."""
