"""Physics names a setting as Python spells it, and the command line shows it as the option."""

import re

import click

_SETTING = re.compile(r"`(\w+)(?:=([^`]+))?`")


def as_options(message: str) -> str:
    """The message with `vp_vs` as --vp-vs, `to='wa'` as --to wa, `statics=False` as --no-statics.

    An option of the running command is found by its spelling, or by the name under which click
    passes it on: `click.option("--layers", "interfaces")` shows `interfaces` as --layers. Any
    other text in backticks, which may be a user's, stays as it is.
    """
    context = click.get_current_context(silent=True)
    options = {
        name: option
        for option in (context.command.params if context else ())
        if isinstance(option, click.Option)
        for name in (str(option.name).lstrip("_"), _long(option.opts).lstrip("-").replace("-", "_"))
    }

    def shown(setting: re.Match[str]) -> str:
        name, value = setting.groups()
        if name not in options:
            return setting[0]
        option = options[name]
        if value == "False":
            return _long(option.secondary_opts) if option.secondary_opts else setting[0]
        if value is None or option.is_flag:
            return _long(option.opts)
        return _long(option.opts) + " " + value.strip("'\"")

    return _SETTING.sub(shown, message)


def _long(spellings: list[str]) -> str:
    return max(spellings, key=len)
