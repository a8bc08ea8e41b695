"""What the commands that turn traces into traces share: their options, and how they run."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import click
import numpy as np
from click.core import ParameterSource

from vspinv import __version__
from vspinv.cli.common.command import INPUT_FILE
from vspinv.cli.common.feedback import progress
from vspinv.cli.common.output import binary_output
from vspinv.cli.common.values import NOT_NEGATIVE, NUMBER
from vspinv.io.traces.options import TraceOptions
from vspinv.waves.processing.choices import ORDERS, SENSORS

if TYPE_CHECKING:
    from vspinv.io.traces.writer import Form
    from vspinv.waves.traces import Traces

Stream = Iterable["Traces"]


class Numbers(click.ParamType[tuple[float, ...]]):
    """So many numbers that are not negative, with commas between."""

    name = "numbers"

    def __init__(self, count: int) -> None:
        self.count = count

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, ...]:
        words = value if isinstance(value, tuple) else value.split(",")
        if len(words) != self.count:
            self.fail(f"{value!r} is not {self.count} numbers with commas between", param, ctx)
        return tuple(NOT_NEGATIVE.convert(word, param, ctx) for word in words)


class Bounds(click.ParamType[tuple[float, float]]):
    """`MIN:MAX`, of any sign. An end that is left out is open, and one number is both ends."""

    name = "bounds"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[float, float]:
        words = value.split(":")
        if len(words) > 2 or not any(words):
            self.fail(f"{value!r} is not MIN:MAX", param, ctx)
        least = NUMBER.convert(words[0], param, ctx) if words[0] else -math.inf
        most = NUMBER.convert(words[-1], param, ctx) if words[-1] else math.inf
        if least > most:
            self.fail(f"{value!r} must have the smaller number first", param, ctx)
        return least, most


BAND, BOUNDS = Numbers(4), Bounds()
ORDER = click.Choice(ORDERS, case_sensitive=False)

picks_option = click.option(
    "--picks",
    metavar="FILE",
    required=True,
    type=INPUT_FILE,
    help="The first arrivals, from vsp-pick. They are joined to the traces by position.",
)
components_option = click.option(
    "--components",
    metavar="ORDER",
    type=ORDER,
    help="The order of each recording's three traces, such as zxy, where byte 29 does not tell.",
)
sensor_option = click.option(
    "--sensor",
    type=click.Choice(SENSORS),
    help="What recorded the traces, which sets the sign of reflections. By default geophones, "
    "unless byte 29 is 11 or the file gives a gauge length.",
)


def run_filter(
    function: Callable[..., "Traces"],
    files: tuple[str, ...],
    output: str | None,
    trace_options: TraceOptions,
    **settings: Any,
) -> None:
    """Read the files, pass them through a trace filter, and write the result.

    A setting `picks` is the name of their file.
    """
    from vspinv.waves.processing.gathers import needs_gathers
    from vspinv.workflows.stream import filter_blocks

    if "picks" in settings:
        from vspinv.io.picks import read_picks

        settings["picks"] = read_picks(settings["picks"])[0]
    run_stream(
        lambda blocks: filter_blocks(function, blocks, **settings),
        *(files, output, trace_options),
        need_geometry=needs_gathers(function),
    )


def run_stream(
    process: Callable[[Stream], Stream],
    files: Any,
    output: str | None,
    trace_options: TraceOptions,
    *,
    need_geometry: bool = True,
    form: "Form" = "filtered",
    keep_su: bool = True,
) -> None:
    """The same for any function from blocks of traces to blocks of traces."""
    from vspinv.io.traces.writer import TraceWriter
    from vspinv.workflows.stream import read_blocks

    with binary_output(output) as stream, progress("traces") as advance:
        writer = TraceWriter(stream, form, history(), keep_su)
        blocks = read_blocks(files, trace_options, advance, need_geometry=need_geometry)
        try:
            for traces in process(blocks):
                writer.write(traces)
        except BaseException:
            with suppress(OSError):
                writer.fail()
            raise


def history(leaving: tuple[str, ...] = ()) -> str:
    """The running command and the settings that it was given, but for files and `leaving`."""
    context, words = click.get_current_context(), []
    for option in context.command.params:
        name = str(option.name)
        is_given = context.get_parameter_source(name) == ParameterSource.COMMANDLINE
        is_given &= name not in leaving
        # The reader's own options have private names; they describe the input, not the step.
        is_setting = name in context.params and not name.startswith("_")
        if is_given and is_setting and not isinstance(option.type, click.Path):
            value = context.params[name]
            shown = "" if value is True else _shown(value, ":" if option.type is BOUNDS else ",")
            words += [max(option.opts, key=len), shown]
    return " ".join(filter(None, [str(context.command.name), __version__, *words]))[:200]


def _shown(value: Any, separator: str) -> str:
    if isinstance(value, tuple | list | np.ndarray):
        return separator.join(_shown(each, separator) for each in value[:40])
    return f"{value:.10g}" if isinstance(value, float) else str(value)
