"""What makes a function a filter: common options, exit codes and one-line errors."""

import gc
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, NoReturn

import click

from vspinv import __version__
from vspinv.cli.common.messages import Messages
from vspinv.cli.common.settings import as_options
from vspinv.errors import InputError, SettingError
from vspinv.io.ledger import Ledger, keeping_ledger

log = logging.getLogger("vspinv")

# The types of options that name files. No output may be another, or replace an input.
INPUT_FILE = click.Path(readable=False)
OUTPUT_FILE = click.Path(readable=False)


class Terminated(BaseException):
    """SIGTERM, as an exception, so that half-written output is cleaned up."""


class Filter(click.Command):
    """A command whose every failure is one line on standard error."""

    def main(self, *args: Any, **options: Any) -> Any:
        # What is imported by now lives until exit, and sweeping it then costs a tenth of start-up.
        gc.freeze()
        # Python's own threshold again, since a cycle may hold large arrays.
        gc.set_threshold(700)
        return super().main(*args, **options)

    def invoke(self, ctx: click.Context) -> Any:
        signal.signal(signal.SIGTERM, _terminate)
        try:
            with keeping_ledger() as ledger, _messages(ctx, ledger), warnings.catch_warnings():
                if not _debugging():
                    warnings.simplefilter("ignore")
                _declare_outputs(ctx, ledger)
                return super().invoke(ctx)
        except BrokenPipeError:
            _die_of(signal.SIGPIPE)
        except KeyboardInterrupt:
            _die_of(signal.SIGINT)
        except Terminated:
            _die_of(signal.SIGTERM)
        except SettingError as error:
            raise click.UsageError(describe(error), ctx) from None
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if _debugging() and not isinstance(error, InputError | OSError):
                raise
            log.error("%s", describe(error))
            _flush_or_drop_output()
            ctx.exit(1)


def command(name: str) -> Callable[[Callable[..., None]], click.Command]:
    """Make `vsp-NAME`, with -o (passed on as `output`), -v, --version and --help."""

    def decorate(function: Callable[..., None]) -> click.Command:
        settings = {
            "help_option_names": ["-h", "--help"],
            "show_default": True,
            "max_content_width": 100,
        }
        made = click.command(f"vsp-{name}", cls=Filter, context_settings=settings)(function)
        click.option(
            "-o",
            "--output",
            metavar="FILE",
            type=OUTPUT_FILE,
            help="Write FILE, whole or not at all.",
        )(made)
        click.option("-v", "--verbose", is_flag=True, help="Explain what was assumed.")(made)
        return click.version_option(
            __version__, package_name="vspinv", message="vspinv %(version)s"
        )(made)

    return decorate


input_files = click.argument("files", nargs=-1, metavar="[FILE]...", type=INPUT_FILE)


def describe(error: BaseException) -> str:
    """One line that says what went wrong."""
    if isinstance(error, InputError):
        text = as_options(str(error))
    elif isinstance(error, click.ClickException):
        text = error.format_message()
    elif isinstance(error, OSError):
        text = (
            f"{error.filename}: {error.strerror}"
            if error.filename
            else str(error.strerror or error)
        )
    elif isinstance(error, MemoryError):
        text = "out of memory; split the input"
    elif isinstance(error, KeyboardInterrupt | Terminated):
        text = "interrupted"
    else:
        text = f"internal error ({type(error).__name__}: {error}); VSPINV_DEBUG=1 shows where"
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _declare_outputs(ctx: click.Context, ledger: Ledger) -> None:
    main = ctx.params.get("output")
    if main is None:
        ledger.declare_output("-", "standard output", is_main=True)
    else:
        ledger.declare_output(main, f"-o {main}", is_main=True)
    for option in ctx.command.params:
        path = ctx.params.get(str(option.name))
        if option.type is OUTPUT_FILE and option.name != "output" and path is not None:
            ledger.declare_output(path, f"{max(option.opts, key=len)} {path}")


def _debugging() -> bool:
    return bool(os.environ.get("VSPINV_DEBUG"))


@contextmanager
def _messages(ctx: click.Context, ledger: Ledger) -> Iterator[None]:
    """Log to standard error from here on, and say all that is held when the block ends."""
    level = logging.INFO if ctx.params.pop("verbose") else logging.WARNING
    is_watched = sys.stderr is not None and sys.stderr.isatty()
    wait = len(ctx.params.get("files") or ()) > 1 and not is_watched
    handler = Messages(str(ctx.command.name), ledger.inputs, level, wait=wait)
    log.handlers[:] = [handler]
    log.propagate = False
    log.setLevel(level)
    try:
        yield
    finally:
        handler.flush()


def _flush_or_drop_output() -> None:
    """On a full disk Python would try again as it exits, and say so with exit status 120."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _terminate(number: int, frame: FrameType | None) -> NoReturn:
    raise Terminated


def _die_of(number: signal.Signals) -> NoReturn:
    """End quietly, by the signal itself, which is how shells and make recognise it."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)
