"""vsp man: man pages made from the commands' help, so that the two cannot differ."""

import inspect
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from vspinv import __version__
from vspinv.cli import umbrella
from vspinv.cli.common.command import describe

_EXIT_STATUS = (
    ("0", "Done."),
    ("1", "Bad input or no usable result; one line on standard error says why."),
    ("2", "Bad usage."),
    ("3", "With --strict, where a command has it: some row's status is not ok."),
)
_ESCAPES = {"\\": r"\e", "-": r"\-", "'": r"\(aq", "`": r"\(ga", "^": r"\(ha", "~": r"\(ti"}


@click.command("man")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """Write a man page for vsp and for each command into FOLDER.

    \b
    Example:
      vsp man ~/.local/share/man/man1 && man vsp-pick
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, page in _pages():
            (folder / f"{name}.1").write_text("\n".join(page) + "\n", encoding="ascii")
    except OSError as error:
        raise click.ClickException(describe(error)) from None


def _pages() -> Iterator[tuple[str, Iterator[str]]]:
    listed = [(f"vsp-{name}", job) for name, job in umbrella.COMMANDS.items()]
    listed += [(f"vsp {name}", job) for name, job in umbrella.TOOLS.items()]
    yield "vsp", _page("vsp", umbrella.main, listed)
    for name in umbrella.COMMANDS:
        command = umbrella.main.get_command(click.Context(umbrella.main), name)
        assert command is not None
        yield f"vsp-{name}", _page(f"vsp-{name}", command, [])


def _page(name: str, command: click.Command, listed: list[tuple[str, str]]) -> Iterator[str]:
    context = click.Context(command, info_name=name, **command.context_settings)
    paragraphs = inspect.cleandoc(f"{command.help}").split("\n\n")
    summary = " ".join(paragraphs[0].split()).partition(". ")[0].rstrip(".")
    yield f'.TH {_escaped(name.upper())} 1 "" "vspinv {__version__}" "vspinv manual"'
    yield from (".nh", ".ad l", ".SH NAME", _escaped(f"{name} - {summary}"), ".SH SYNOPSIS")
    yield from (f".B {_escaped(name)}", _escaped(" ".join(command.collect_usage_pieces(context))))
    yield ".SH DESCRIPTION"
    for paragraph in paragraphs:
        yield from _paragraph(paragraph)
    options = [it for it in command.get_params(context) if isinstance(it, click.Option)]
    records = (option.get_help_record(context) for option in options)
    yield from _definitions("OPTIONS", filter(None, records))
    if listed:
        yield from _definitions("COMMANDS", listed)
    yield from _definitions("EXIT STATUS", _EXIT_STATUS)
    if not listed:
        yield from (".SH SEE ALSO", ".BR vsp (1)")


def _paragraph(text: str) -> Iterator[str]:
    """Click leaves a paragraph that begins with a backspace as it is written, and so does this."""
    first, *rest = text.splitlines()
    yield ".PP"
    if first.strip() == "\b":
        yield from (".nf", *map(_escaped, rest), ".fi")
    else:
        yield _escaped(" ".join(text.split()))


def _definitions(title: str, entries: Iterable[tuple[str, str]]) -> Iterator[str]:
    yield f".SH {title}"
    for term, meaning in entries:
        yield from (".TP", rf"\fB{_escaped(term)}\fR", _escaped(" ".join(meaning.split())))


def _escaped(line: str) -> str:
    def escape(match: re.Match[str]) -> str:
        return _ESCAPES.get(match[0]) or rf"\[u{ord(match[0]):04X}]"

    return r"\&" * line.startswith(".") + re.sub(r"[-\\'`^~]|[^ -~]", escape, line)
