"""The options of every command that reads tables, or traces."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from vspinv.cli.common.values import NOT_NEGATIVE, NUMBER, POSITIVE
from vspinv.errors import InputError
from vspinv.io.tables.options import TableOptions
from vspinv.io.traces.options import HEADER_NAMES, HeaderWord, TraceOptions

Main = Callable[..., None]


class _Assignment(click.ParamType[tuple[str, str]]):
    name = "assignment"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, str]:
        name, equals, source = value.partition("=")
        if not (name.strip() and equals and source.strip()):
            self.fail(f"{value!r} is not {param.metavar if param else 'NAME=VALUE'}", param, ctx)
        return name.strip(), source.strip()


ASSIGNMENT = _Assignment()


class _Header(click.ParamType[HeaderWord]):
    name = "header"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> HeaderWord:
        try:
            return HeaderWord.parse(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


def _text_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except LookupError:
        raise ValueError(f"{name!r} is not a text encoding") from None
    return name


def _scalar(text: str) -> tuple[int, float]:
    byte, _, value = text.partition("=")
    try:
        return int(byte), float(value)
    except ValueError:
        raise ValueError(f"{text!r} is not BYTE=VALUE, such as 69=-100") from None


def wellhead_option(name: str) -> Callable[[Main], Main]:
    """Add --wellhead, passed on under `name`."""
    return click.option(
        "--wellhead",
        name,
        metavar="ELEVATION",
        type=NUMBER,
        help="Depths in the well count from this many metres above sea level, and sources from "
        "the sea. Both are brought to z = 0 at the wellhead.",
    )


def encoding_option(name: str) -> Callable[[Main], Main]:
    """Add --encoding, passed on under `name`."""
    return click.option(
        "--encoding",
        name,
        metavar="NAME",
        type=_text_encoding,
        help="The file's code page, such as cp1251, if it is not Unicode or Windows-1252.",
    )


well_option = click.option(
    "--well", metavar="NAME", help="Read this well from a listing or a survey that holds several."
)


def table_options(main: Main) -> Main:
    """Add --column, --names, --set, --decimal and --encoding, all passed on as `table_options`.

    They describe the command's FILE arguments, not tables that options such as --model name.
    """

    @click.option(
        "--column",
        "_columns",
        metavar="NAME=SOURCE",
        type=ASSIGNMENT,
        multiple=True,
        help="Read the column with this heading, or at this position from 1, as NAME, which may "
        "carry a unit: time_ms=FB, 'rz=3*-1'. Repeatable.",
    )
    @click.option(
        "--names",
        "_names",
        metavar="NAME,...",
        help="Name the columns from the left, where the header is absent or wrong.",
    )
    @click.option(
        "--set",
        "_constants",
        metavar="NAME=VALUE",
        type=ASSIGNMENT,
        multiple=True,
        help="Give a column one value in all rows: offset=165. Repeatable.",
    )
    @click.option(
        "--decimal",
        "_decimal",
        type=click.Choice(["point", "comma"]),
        help="The table's decimal mark, where a number such as 1,250 leaves it in doubt.",
    )
    @encoding_option("_encoding")
    @wraps(main)
    def with_options(
        _columns: tuple[tuple[str, str], ...],
        _names: str | None,
        _constants: tuple[tuple[str, str], ...],
        _decimal: str | None,
        _encoding: str | None,
        **others: Any,
    ) -> None:
        names = tuple(name.strip() for name in _names.split(",")) if _names else ()
        decimal = {"point": ".", "comma": ","}.get(_decimal or "")
        main(table_options=TableOptions(_columns, names, _constants, decimal, _encoding), **others)

    return with_options


def trace_options(main: Main) -> Main:
    """Add --header, --geometry and the others that override a file, passed as `trace_options`."""

    @click.option(
        "--header",
        "_headers",
        metavar="NAME=BYTE[:TYPE][*FACTOR]",
        type=_Header(),
        multiple=True,
        help=f"Read one of {', '.join(HEADER_NAMES)} from another trace header word: rz=gelev, "
        "'rz=237*0.001', rz=41:f4. Repeatable; see vsp-geometry --help.",
    )
    @click.option(
        "--geometry",
        "_geometry",
        metavar="TABLE",
        type=click.Path(readable=False),
        help="Take positions and delays from TABLE, joined by trace, or by shot and channel.",
    )
    @click.option(
        "--dt",
        "_interval",
        metavar="SECONDS",
        type=POSITIVE,
        help="The sample interval, in place of the headers'.",
    )
    @click.option(
        "--sample-format",
        "_sample_format",
        metavar="CODE",
        type=int,
        help="The SEG-Y sample format, in place of the header's: 1 is IBM, 5 IEEE.",
    )
    @click.option(
        "--scalar",
        "_scalars",
        metavar="BYTE=VALUE",
        type=_scalar,
        multiple=True,
        help="The SEG-Y scalar at 69, 71 or 215, in place of the header's: 69=-100. Repeatable.",
    )
    @click.option(
        "--first-sample",
        "_first_sample",
        metavar="SECONDS",
        type=NUMBER,
        help="The time of the first sample after the shot, in place of the headers' delay.",
    )
    @click.option(
        "--gauge-length",
        "_gauge_length",
        metavar="METRES",
        type=NOT_NEGATIVE,
        help="The gauge length of a fibre, in place of the file's.",
    )
    @wellhead_option("_wellhead")
    @wraps(main)
    def with_options(
        _headers: tuple[HeaderWord, ...],
        _geometry: str | None,
        _interval: float | None,
        _sample_format: int | None,
        _scalars: tuple[tuple[int, float], ...],
        _first_sample: float | None,
        _wellhead: float | None,
        _gauge_length: float | None,
        **others: Any,
    ) -> None:
        try:
            options = TraceOptions(
                _headers,
                _geometry,
                _interval,
                _sample_format,
                _wellhead,
                _first_sample,
                _scalars,
                _gauge_length,
            )
        except InputError as error:
            raise click.UsageError(str(error)) from None
        main(trace_options=options, **others)

    return with_options
